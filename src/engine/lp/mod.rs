//! Duration invariants by timed regular expressions and linear programs (Braberman and Dang Van Hung, 1998).
//!
//! The observations of the model are the words of an `automaton`, and so of a regular expression made of `factors`. The
//! `elimination` of its stars leaves finitely many words, and the `optimum` is the best of their linear programs.

mod automaton;
mod definitions;
mod elimination;
mod factors;
mod optimum;
mod printing;
mod profile;
mod program_file;
mod words;

use untime_lp::Solver;

use super::{Answer, Heading, Outcome, Stat, Stats, Task};
use crate::query::duration::DurationInvariant;
use crate::run::Run;
use crate::run::gain::{Accountant, Supremum};
use automaton::Automaton;
use elimination::{Elimination, Interruption};
use factors::factorise;
use optimum::{Optimiser, SolvedWord};
use words::Words;

/// What the method finds out about the supremum.
enum Gain {
    /// The words that were each the best so far. The last has the supremum.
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
    let solution = task.learning(|task| solve(task, invariant, &Solver::default()))?;
    Ok(match solution.gain {
        Gain::Bounded(words) => program_file::of_words(&words, invariant, heading),
        Gain::Unbounded(run) => program_file::of_gaining_run(&run, invariant, heading),
    })
}

fn decide(task: Task, invariant: &DurationInvariant, solver: &Solver) -> Outcome {
    let Solution { gain, stats, correction } = solve(task, invariant, solver)?;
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

fn solve(task: Task, invariant: &DurationInvariant, solver: &Solver) -> Outcome<Solution> {
    let mut automaton = Automaton::new(task, Some(invariant))?;
    let expression = factorise(&automaton.graph, task.budget)?;
    let node_count = automaton.graph.nodes.len();
    let mut words = Words::new(node_count);
    let accountant = Accountant { timer: task.timer(), invariant };
    let mut optimiser = Optimiser::new(task, accountant, solver);

    let eliminated = Elimination::new(task, &mut automaton, accountant, &mut words).run(&expression);
    let gain = match eliminated {
        Ok(()) => Gain::Bounded(optimiser.best_words(&mut automaton, &words)?),
        Err(Interruption::Gaining(run)) => Gain::Unbounded(run),
        Err(Interruption::Stop(stop)) => return Err(stop),
    };
    let stats = vec![
        Stat::new("nodes", node_count as u64),
        Stat::new("words", words.count() as u64),
        Stat::new("linear_programs", optimiser.programs),
    ];
    Ok(Solution { gain, stats, correction: optimiser.correction })
}
