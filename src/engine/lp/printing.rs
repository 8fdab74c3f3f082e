//! The timed regular expression as text: its definitions, its letters and their constraints.

use std::collections::BTreeMap;

use super::automaton::Automaton;
use super::definitions::{ByNode, Definitions, IncomingEdge, followed_by};
use super::factors::Factor;
use super::zone_graph::Edge;
use crate::clock::{Clock, Constraint, Reset};
use crate::engine::{Heading, Outcome, Task};
use crate::network::Network;
use crate::query::duration::DurationInvariant;

const HOW_TO_READ: &str = "\
# A word is a path of the reachability graph; `|` is choice and `*` repetition. A clock in a constraint is
# the time since the last letter that set it. `endN` leads from node N into the trap, where the observation ends.
";

/// What the letters and the nodes stand for. Each text is the lines of one section.
struct Legend<'a> {
    network: &'a Network,
    nodes: String,
    letters: String,
    constraints: String,
    letter_count: usize,
    /// For each clock, the letters that set it.
    setters: BTreeMap<Clock, Vec<String>>,
    /// By node.
    incoming: Vec<Vec<IncomingEdge>>,
}

pub(super) fn print(
    task: Task,
    automaton: &mut Automaton,
    expression: &[Factor],
    invariant: Option<&DurationInvariant>,
    heading: &Heading,
) -> Outcome<String> {
    let node_count = automaton.graph.nodes.len();
    let mut legend = Legend::new(task.network, node_count);
    for node in 0..node_count {
        task.budget.check()?;
        legend.add_node(automaton, node, invariant);
        legend.add_letters_from(automaton, node);
    }
    let expression = spell(task, automaton, expression, &legend)?;

    let mut text: String = heading.lines().iter().map(|line| format!("# {line}\n")).collect();
    text += HOW_TO_READ;
    if automaton.all_windows {
        text += "# `open` starts the observation.\n";
    }
    add_section(&mut text, "expression", &expression);
    add_section(&mut text, "constraints", &legend.constraints);
    add_section(&mut text, "clocks", &legend.clocks(automaton));
    add_section(&mut text, "letters", &legend.letters);
    add_section(&mut text, "nodes", &legend.nodes);
    Ok(text)
}

fn add_section(text: &mut String, title: &str, lines: &str) {
    *text += &format!("\n{title}\n");
    *text += lines;
}

/// The lines that define `R`, the words into the trap, and the names that it uses.
fn spell(task: Task, automaton: &Automaton, expression: &[Factor], legend: &Legend) -> Outcome<String> {
    let mut definitions = Definitions::new(task.budget, &legend.incoming);
    let start = ByNode::from([(0, "start".into())]);
    let mut observed = definitions.words_from(&start, expression)?;
    if automaton.all_windows {
        let openings = observed.iter().map(|(&node, words)| (node, followed_by(words, "open"))).collect();
        observed = definitions.words_from(&openings, expression)?;
    }
    let into_trap: Vec<_> = observed.iter().map(|(node, words)| format!("{words} end{node}")).collect();
    let mut lines = format!("  R = {}\n", into_trap.join("\n    | "));
    for (number, words) in (1..).zip(&definitions.texts) {
        lines += &format!("  R{number} = {words}\n");
    }
    Ok(lines)
}

impl<'a> Legend<'a> {
    fn new(network: &'a Network, node_count: usize) -> Legend<'a> {
        Legend {
            network,
            nodes: String::new(),
            letters: String::new(),
            constraints: String::new(),
            letter_count: 0,
            setters: BTreeMap::new(),
            incoming: vec![Vec::new(); node_count],
        }
    }

    fn add_node(&mut self, automaton: &mut Automaton, index: usize, invariant: Option<&DurationInvariant>) {
        let node = &automaton.graph.nodes[index];
        let constraints: Vec<_> = node.zone.constraints().collect();
        let zone = self.network.describe_constraints(&constraints, &[]);
        let state = self.network.describe_state(automaton.space.cells(node.state));
        self.nodes += &format!("  n{index}: {state}; {zone}");
        if let Some(invariant) = invariant {
            self.nodes += &format!("; gains {}", invariant.unscaled(automaton.rates[index].into()));
        }
        if !automaton.space.stay(node.state).may_delay {
            self.nodes += "; no time passes";
        }
        self.nodes += "\n";
    }

    /// One for each edge of the node, and one into the trap.
    fn add_letters_from(&mut self, automaton: &mut Automaton, source: usize) {
        let node = &automaton.graph.nodes[source];
        let stay = automaton.space.stay(node.state).clone();
        let transitions = automaton.space.transitions(node.state);
        for &Edge { transition, target } in &node.edges {
            let transition = &transitions[transition];
            self.letter_count += 1;
            let letter = format!("t{}", self.letter_count);
            let description = automaton.space.describe(node.state, transition.action);
            self.letters += &format!("  {letter}: n{source} to n{target}, {description}\n");
            self.add_constraints(&letter, &transition.guard, &stay.invariant);
            for reset in transition.resets.iter() {
                self.setters.entry(reset.clock).or_default().push(setting(&letter, reset));
            }
            self.incoming[target].push(IncomingEdge { source, letter });
        }
        self.add_constraints(&format!("end{source}"), &automaton.trap_guard, &stay.invariant);
    }

    fn add_constraints(&mut self, letter: &str, guard: &[Constraint], invariant: &[Constraint]) {
        let constraints = [guard, invariant].concat();
        if !constraints.is_empty() {
            let description = self.network.describe_constraints(&constraints, &["len"]);
            self.constraints += &format!("  at {letter}: {description}\n");
        }
    }

    /// A line for each clock of the model, and one for the length.
    fn clocks(&self, automaton: &Automaton) -> String {
        let mut lines = String::new();
        for initial in self.network.clocks_at_start().skip(1) {
            let mut letters = vec![setting("start", &initial)];
            if let Some(setters) = self.setters.get(&initial.clock) {
                letters.extend_from_slice(setters);
            }
            lines += &format!("  {}: set by {}\n", self.network.clock_name(initial.clock, &[]), letters.join(", "));
        }
        let opener = if automaton.all_windows { "open" } else { "start" };
        lines + &format!("  len: set by {opener}\n")
    }
}

/// `t3`, or `t3 (to 5)`
fn setting(letter: &str, reset: &Reset) -> String {
    if reset.value == 0 { letter.into() } else { format!("{letter} (to {})", reset.value) }
}
