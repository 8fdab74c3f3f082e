//! Duration invariants by timed regular expressions and linear programs (Braberman and Dang Van Hung, 1998).
//!
//! The observations of the model are the words of an `automaton`, and so of a regular expression made of `factors`. The
//! `elimination` of its stars, in the order of its `outline`, leaves finitely many `words`, and the `optimum` is the best
//! of their linear programs. A word is dropped for its `profile` or its `promise`, a `scout` takes some ahead of their
//! turn, and `turns` finds those that gain without end.

mod automaton;
mod definitions;
mod dominance;
mod elimination;
mod factors;
mod optimum;
mod outline;
mod printing;
mod profile;
mod program_file;
mod promise;
mod scout;
mod turns;
mod words;
mod zone_graph;

use untime_lp::Solver;

use super::{Answer, Heading, Outcome, Stat, Stats, Task};
use crate::query::duration::DurationInvariant;
use crate::run::Run;
use crate::run::gain::{Accountant, Supremum};
use crate::tuning::Shortcut;
use automaton::Automaton;
use dominance::Dominance;
use elimination::{Elimination, Interruption};
use factors::factorise;
use optimum::{Optimiser, SolvedWord};
use outline::Outline;
use words::Words;

/// What the method finds out about the supremum.
enum Gain {
    /// Words in the order of their gains. The last has the supremum.
    Bounded(Vec<SolvedWord>),
    /// A run that gains without end.
    Unbounded(Box<Run>),
}

struct Solution {
    gain: Gain,
    stats: Stats,
    /// Why the solver's answer had to be corrected, the first time.
    correction: Option<String>,
}

pub(crate) fn check(task: Task, invariant: &DurationInvariant, solver: &Solver) -> Outcome {
    task.learning(|task| decide(task, invariant, solver))
}

/// Without an invariant, the expression of all runs from the start.
pub(crate) fn to_tcre(task: Task, invariant: Option<&DurationInvariant>, heading: &Heading) -> Outcome<String> {
    task.learning(|task| {
        let mut automaton = Automaton::new(task, invariant)?;
        let expression = factorise(&automaton.graph, task.budget)?;
        printing::print(task, &mut automaton, &expression, invariant, heading)
    })
}

/// One program whose optimum is the supremum.
pub(crate) fn to_lp(task: Task, invariant: &DurationInvariant, heading: &Heading) -> Outcome<String> {
    let solution = task.learning(|task| solve(task, invariant, &Solver::default(), program_file::MOST_WORDS))?;
    Ok(match solution.gain {
        Gain::Bounded(words) => program_file::of_words(&words, invariant, heading),
        Gain::Unbounded(run) => program_file::of_gaining_run(&run, invariant, heading),
    })
}

fn decide(task: Task, invariant: &DurationInvariant, solver: &Solver) -> Outcome {
    let Solution { gain, stats, correction } = solve(task, invariant, solver, 1)?;
    let mut answer = match gain {
        Gain::Bounded(mut words) => match words.pop() {
            Some(SolvedWord { observation, gain, .. }) => {
                let accountant = Accountant { timer: task.timer(), invariant };
                let run = accountant.best_run(observation, gain)?;
                Answer::of_duration(task, invariant, Supremum::Finite(gain), run, stats)
            }
            None => Answer::of_duration(task, invariant, Supremum::None, None, stats),
        },
        Gain::Unbounded(run) => Answer::of_duration(task, invariant, Supremum::Infinite, Some(*run), stats),
    };
    if let Some(cause) = correction {
        let warning =
            format!("a linear program was solved in exact arithmetic alone, because the solver failed: {cause}");
        answer.warnings.push(warning);
    }
    Ok(answer)
}

/// `wanted` is the number of best words whose programs are of interest.
fn solve(task: Task, invariant: &DurationInvariant, solver: &Solver, wanted: usize) -> Outcome<Solution> {
    let mut automaton = Automaton::new(task, Some(invariant))?;
    let node_count = automaton.graph.nodes.len();
    let mut words = Words::new(node_count, Dominance::new(task, invariant, automaton.length));
    let accountant = Accountant { timer: task.timer(), invariant };
    let mut optimiser = Optimiser::new(task, accountant, solver);

    let gain = match eliminate(task, &mut automaton, accountant, &mut words) {
        Ok(()) => Gain::Bounded(optimiser.best_words(&mut automaton, &words, wanted)?),
        Err(Interruption::Gaining(run)) => Gain::Unbounded(run),
        Err(Interruption::Stop(stop)) => return Err(stop),
    };
    let stats = vec![
        Stat::new("nodes", node_count as u64),
        Stat::new("words", words.count() as u64),
        Stat::new("linear_programs", optimiser.programs),
    ];
    task.shortcuts.add(Shortcut::WorseLengths, words.dominance.by_length);
    Ok(Solution { gain, stats, correction: optimiser.correction })
}

fn eliminate<'a>(
    task: Task<'a>,
    automaton: &mut Automaton<'a>,
    accountant: Accountant,
    words: &mut Words,
) -> Result<(), Interruption> {
    if task.tuning.elimination.looks_for_waits
        && accountant.invariant.longest.is_none()
        && let Some(node) = automaton.gaining_wait()
    {
        task.shortcuts.add(Shortcut::GainingWaits, 1);
        let run = accountant.waiting_run(automaton.graph.steps_to(node))?;
        return Err(Interruption::Gaining(Box::new(run)));
    }
    let outline = Outline::new(task, &automaton.graph)?;
    Elimination::new(task, automaton, &outline, accountant, words).run()
}
