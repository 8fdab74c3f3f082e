//! Duration invariants by timed regular expressions and linear programs (Braberman and Dang Van Hung, 1998).

mod automaton;
mod elimination;
mod expression;
mod printing;
mod profile;

use untime_lp::{Alternative, Difference, Program, Solver, write_alternatives};

use super::{Answer, Heading, Outcome, Stats, Task};
use crate::query::duration::DurationInvariant;
use crate::run::Run;
use crate::run::gain::{Accountant, Supremum};
use automaton::Automaton;
use elimination::{Elimination, Interruption, Solved};
use expression::factorise;

struct Eliminated {
    /// The words that were each the best so far, or else a run that gains without end.
    words: Result<Vec<Solved>, Box<Run>>,
    stats: Stats,
    correction: Option<String>,
}

fn eliminate(task: Task, invariant: &DurationInvariant, solver: &Solver) -> Outcome<Eliminated> {
    let mut automaton = Automaton::new(task, Some(invariant))?;
    let (expression, nodes) = (factorise(&automaton.graph, task.budget)?, automaton.graph.nodes.len());
    let mut elimination = Elimination::new(task, &mut automaton, Accountant { timer: task.timer(), invariant }, solver);
    let words = match elimination.run(&expression) {
        Ok(solved) => Ok(solved),
        Err(Interruption::Gaining(run)) => Err(run),
        Err(Interruption::Stop(stop)) => return Err(stop),
    };
    let stats = vec![
        ("nodes", nodes as u64),
        ("words", elimination.word_count() as u64),
        ("linear_programs", elimination.programs),
    ];
    Ok(Eliminated { words, stats, correction: elimination.correction })
}

pub(crate) fn check(task: Task, invariant: &DurationInvariant, solver: &Solver) -> Outcome {
    task.learning(|task| decide(task, invariant, solver))
}

fn decide(task: Task, invariant: &DurationInvariant, solver: &Solver) -> Outcome {
    let Eliminated { words, stats, correction } = eliminate(task, invariant, solver)?;
    let (supremum, run) = match words.map(|mut solved| solved.pop()) {
        Ok(None) => (Supremum::None, None),
        Ok(Some(Solved { steps, first, gain, .. })) => {
            (Supremum::Finite(gain), Accountant { timer: task.timer(), invariant }.best_run(steps, first, gain)?)
        }
        Err(run) => (Supremum::Infinite, Some(*run)),
    };
    let warning =
        |cause| format!("a linear program was solved in exact arithmetic alone, because the solver failed: {cause}");
    let mut answer = Answer::of_duration(task, invariant, supremum, run, stats);
    answer.warnings.extend(correction.map(warning));
    Ok(answer)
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
    const MOST_WORDS: usize = 8;
    let (mut comments, mut scale) = (heading.lines(), invariant.scale);
    comments.push(format!("The invariant holds if the optimum is at most {}.", invariant.bound));
    let programs = match task.learning(|task| eliminate(task, invariant, &Solver::default()))?.words {
        Ok(solved) => {
            comments.push("Each word that survived pruning has its own variables: the times of its steps. Strict bounds are made weak.".into());
            comments.extend(
                solved.is_empty().then(|| "No observation has an allowed length, so the program is infeasible.".into()),
            );
            let titled = |word: Solved| {
                (format!("a word of {} steps, observed from step {}", word.steps.len(), word.first), word.program)
            };
            solved.into_iter().rev().take(MOST_WORDS).map(titled).collect()
        }
        Err(run) => {
            let gain = run.account.and_then(|account| account.pump).map_or(1.into(), |pump| pump.gain_per_turn);
            comments.push(format!("A cycle can be repeated and gains {gain} each time, so the program is unbounded."));
            scale = 1;
            let objective = vec![0, gain.ceil().to_integer().try_into().unwrap_or(i64::MAX)];
            vec![(
                "t1 is the number of turns".to_string(),
                Program { objective, differences: vec![Difference { left: 0, right: 1, at_most: 0 }] },
            )]
        }
    };
    let (mut text, alternatives): (_, Vec<_>) =
        (Vec::new(), programs.iter().map(|(title, program)| Alternative::new(program, title)).collect());
    write_alternatives(&mut text, &comments, &alternatives, scale).expect("writing to memory succeeds");
    Ok(String::from_utf8_lossy(&text).into_owned())
}
