//! The timed regular expression as text: its definitions, its letters and their constraints.

use std::collections::BTreeMap;
use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::automaton::Automaton;
use super::expression::Factor;
use crate::clock::{Clock, Constraint, Reset};
use crate::engine::{Heading, Outcome, Task};
use crate::query::duration::DurationInvariant;

/// A union of concatenations; empty if there is no word.
type Words = Vec<String>;

/// For each node, the name of the words that end there.
type Named = BTreeMap<usize, String>;

struct Printer<'p> {
    task: Task<'p>,
    /// By node: the letters that lead there, each with its source.
    entering: Vec<Vec<(usize, String)>>,
    definitions: Vec<String>,
    /// By head: the star of its turns, and the words from it to the nodes of its body.
    stars: FxHashMap<usize, (String, Named)>,
}

fn followed_by(first: &str, second: &str) -> String {
    format!("{first} {second}").trim().into()
}

impl Printer<'_> {
    /// A short concatenation needs no name of its own.
    fn name(&mut self, words: Words) -> Option<String> {
        if words.len() > 1 || words.first()?.len() > 40 {
            self.definitions.push(words.join(" | "));
            return Some(format!("R{}", self.definitions.len()));
        }
        words.into_iter().next()
    }

    fn leading_into(&self, node: usize, known: &Named) -> Words {
        self.entering[node]
            .iter()
            .filter_map(|(source, letter)| Some(followed_by(known.get(source)?, letter)))
            .collect()
    }

    /// Adds the words that end in the factors' nodes, from those that are known and those that `start` there.
    fn define(
        &mut self,
        factors: &[Factor],
        known: &mut Named,
        start: &dyn Fn(usize) -> Option<String>,
    ) -> Outcome<()> {
        for factor in factors {
            self.task.budget.check()?;
            let (&Factor::Node(node) | &Factor::Star { head: node, .. }) = factor;
            if let Factor::Star { body, .. } = factor {
                self.define(body, known, start)?;
            }
            let Some(entered) = self.name(start(node).into_iter().chain(self.leading_into(node, known)).collect())
            else {
                continue;
            };
            let Factor::Star { body, .. } = factor else {
                known.insert(node, entered);
                continue;
            };
            let (star, from_head) = self.star(node, body)?;
            let turned = self.name(vec![followed_by(&entered, &star)]).unwrap_or_default();
            for (inner, rest) in from_head {
                let words = known.remove(&inner).into_iter().chain([followed_by(&turned, &rest)]).collect();
                known.extend(self.name(words).map(|name| (inner, name)));
            }
        }
        Ok(())
    }

    fn star(&mut self, head: usize, body: &[Factor]) -> Outcome<(String, Named)> {
        if !self.stars.contains_key(&head) {
            let mut from_head = Named::from([(head, String::new())]);
            self.define(body, &mut from_head, &|_| None)?;
            let turn = self.name(self.leading_into(head, &from_head)).unwrap_or_default();
            self.stars
                .insert(head, (if turn.contains([' ', '*']) { format!("({turn})*") } else { turn + "*" }, from_head));
        }
        Ok(self.stars[&head].clone())
    }
}

pub(super) fn print(
    task: Task,
    automaton: &mut Automaton,
    expression: &[Factor],
    invariant: Option<&DurationInvariant>,
    heading: &Heading,
) -> Outcome<String> {
    let (network, count) = (task.network, automaton.graph.nodes.len());
    let mut printer =
        Printer { task, entering: vec![Vec::new(); count], definitions: Vec::new(), stars: FxHashMap::default() };
    let (mut nodes, mut letters, mut constraints) = (String::new(), String::new(), String::new());
    let (mut resetting, mut number) = (BTreeMap::<Clock, Vec<String>>::new(), 0);
    let mut constrain = |letter: &str, all: Vec<Constraint>| {
        let _ = all
            .first()
            .map(|_| writeln!(constraints, "  at {letter}: {}", network.describe_constraints(&all, &["len"])));
    };
    for (index, node) in automaton.graph.nodes.iter().enumerate() {
        task.budget.check()?;
        let (stay, transitions) = (automaton.space.stay(node.state).clone(), automaton.space.transitions(node.state));
        let rate = invariant.map_or(String::new(), |invariant| {
            format!("; gains {}", invariant.unscaled(automaton.rates[index].into()))
        });
        let zone = network.describe_constraints(&node.zone.constraints().collect::<Vec<_>>(), &[]);
        let state = network.describe_state(automaton.space.cells(node.state));
        let _ = writeln!(
            nodes,
            "  n{index}: {state}; {zone}{rate}{}",
            if stay.may_delay { "" } else { "; no time passes" }
        );
        for &(transition, target) in &node.edges {
            number += 1;
            let (letter, transition) = (format!("t{number}"), &transitions[transition]);
            let text = automaton.space.describe(node.state, transition.action);
            let _ = writeln!(letters, "  {letter}: n{index} to n{target}, {text}");
            constrain(&letter, [&transition.guard[..], &stay.invariant].concat());
            for reset in transition.resets.iter() {
                resetting.entry(reset.clock).or_default().push(setting(&letter, reset));
            }
            printer.entering[target].push((index, letter));
        }
        constrain(&format!("end{index}"), [&automaton.trap_guard[..], &stay.invariant].concat());
    }

    let (mut known, mut whole) = (Named::new(), Words::new());
    printer.define(expression, &mut known, &|node| (node == 0).then(|| "start".into()))?;
    if automaton.all_windows {
        let before = std::mem::take(&mut known);
        printer.define(expression, &mut known, &|node| Some(followed_by(before.get(&node)?, "open")))?;
    }
    whole.extend(known.iter().map(|(node, words)| format!("{words} end{node}")));

    let mut out: String = heading.lines().iter().map(|line| format!("# {line}\n")).collect();
    out +=
        "# A word is a path of the reachability graph; `|` is choice and `*` repetition. A clock in a constraint is\n";
    out += "# the time since the last letter that set it. `endN` leads from node N into the trap, where the observation ends.\n";
    out += if automaton.all_windows { "# `open` starts the observation.\n" } else { "" };
    let _ = write!(out, "\nexpression\n  R = {}\n", whole.join("\n    | "));
    printer.definitions.iter().zip(1..).for_each(|(words, number)| _ = writeln!(out, "  R{number} = {words}"));
    let _ = write!(out, "\nconstraints\n{constraints}\nclocks\n");
    for initial in network.clocks_at_start().skip(1) {
        let mut letters = vec![setting("start", &initial)];
        letters.extend(resetting.remove(&initial.clock).unwrap_or_default());
        let _ = writeln!(out, "  {}: set by {}", network.clock_name(initial.clock, &[]), letters.join(", "));
    }
    let _ = write!(
        out,
        "  len: set by {}\n\nletters\n{letters}\nnodes\n{nodes}",
        if automaton.all_windows { "open" } else { "start" }
    );
    Ok(out)
}

/// `t3`, or `t3 (to 5)`
fn setting(letter: &str, reset: &Reset) -> String {
    if reset.value == 0 { letter.into() } else { format!("{letter} (to {})", reset.value) }
}
