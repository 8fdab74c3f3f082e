//! TCTL formulas that a forward search with an observer decides: `EF`, `AG` and bounded response.
//!
//! If the search meets no goal, no run does, divergent or not. If it meets one, that counts only where time can still
//! diverge; where that is not seen quickly, the backward fixpoints take over.

use super::divergence::surely_diverges;
use crate::analysis::lu_bounds::Demands;
use crate::clock::{Bound, Clock};
use crate::engine::zone::forward::{Hit, Setup};
use crate::engine::{Answer, Outcome, Stop, Task};
use crate::network::Network;
use crate::network::code::Code;
use crate::network::condition::Condition;
use crate::network::types::Range;
use crate::query::formula::{Aim, Formula, Temporal, Window};
use crate::run::{Ending, Path};
use crate::tuning::Shortcut;

/// An existential formula as reachability. The observer has one clock and one flag.
struct Observation {
    observer: Option<Code>,
    goal: Condition,
}

/// `None` if the backward fixpoints have to decide.
pub(super) fn check(task: Task, formula: &Formula) -> Outcome<Option<Answer>> {
    match formula {
        Formula::Atom(_) => Ok(None),
        Formula::Not(operand) => Ok(check(task, operand)?.map(|answer| Answer { holds: !answer.holds, ..answer })),
        Formula::Exists(temporal) => {
            observation(task.network, temporal).map_or(Ok(None), |observation| search(task, &observation))
        }
        Formula::And(operands) | Formula::Or(operands) => {
            let mut last = None;
            for operand in operands {
                last = check(task, operand)?;
                if last.as_ref().is_none_or(|answer| answer.holds != matches!(formula, Formula::And(_))) {
                    break;
                }
            }
            Ok(last)
        }
    }
}

fn observation(network: &Network, temporal: &Temporal) -> Option<Observation> {
    let is_plain =
        |temporal: &Temporal, aim| temporal.aim == aim && temporal.left.is_true() && temporal.transient.is_none();
    let (clock, span) = (network.dimension() as Clock, &network.document.templates.first()?.name.0);
    let (trigger, deadline) = match (is_plain(temporal, Aim::Until).then_some(&temporal.right)?, temporal.window) {
        (Formula::Atom(goal), window) => {
            let in_time = window.begun(clock).into_iter().chain(window.unfinished(clock)).map(Condition::fixed);
            return Some(Observation {
                observer: None,
                goal: Condition::junction(true, [goal.condition.clone()].into_iter().chain(in_time)),
            });
        }
        (Formula::Exists(deadline), Window::ALWAYS) => (Code::Const(1), deadline),
        (Formula::And(operands), Window::ALWAYS) => match operands.as_slice() {
            [Formula::Atom(trigger), Formula::Exists(deadline)]
            | [Formula::Exists(deadline), Formula::Atom(trigger)] => (trigger.condition.data()?.clone(), deadline),
            _ => return None,
        },
        _ => return None,
    };
    let Formula::Atom(response) = &deadline.right else { return None };
    if !is_plain(deadline, Aim::NotUntil) || deadline.window.from != Bound::ZERO || deadline.window.is_empty() {
        return None;
    }
    // The oldest trigger without a response has the nearest deadline, so one clock serves for all.
    let (flag, late) = (network.observer_cell, deadline.window.unfinished(clock)?.negated());
    let set_flag = |value| Code::store(flag as i32, Code::Const(value), false, span);
    let start_clock = Code::SetClock(Box::new([Code::Const(clock as i32), Code::Const(0)]), Box::new(span.clone()));
    let begins = Code::junction(true, [Code::Within(flag, Range::only(0)), trigger]);
    let branches =
        vec![(response.condition.data()?.clone(), set_flag(0)), (begins, Code::effects([set_flag(1), start_clock]))];
    let goal = Condition::Data(Code::Within(flag, Range::only(1))).and(Condition::fixed(late));
    Some(Observation { observer: Some(Code::choice(branches, Code::NOTHING)), goal })
}

fn search(task: Task, Observation { observer, goal }: &Observation) -> Outcome<Option<Answer>> {
    let demands = Demands { conditions: vec![goal], two_sided: goal.mentions_deadlock(), observer_clocks: 1 };
    let setup = Setup::new(task, observer.as_ref(), &demands).observing_only(goal.codes());
    let mut exploration = setup.start()?;
    let found = match exploration.next_hits(&[Some(goal)]).map(|mut hits| hits.pop()) {
        // The backward way evaluates the same predicates, and finds the run to a fault of the observer.
        Err(Stop::Unknown(_)) if observer.is_some() && task.budget.check().is_ok() => return Ok(None),
        Ok(Some(Hit { steps, fault: Some(fault), .. })) => return Err(Stop::fault_after(setup.timer(), steps, fault)),
        found => found?.map(|hit| Path { steps: hit.steps, ending: Ending::Here }),
    };
    if !surely_diverges(task, &setup.ceilings, setup.timer(), found.as_ref().map_or(&[], |path| &path.steps))? {
        return Ok(None);
    }
    let run = found.as_ref().filter(|_| task.wants_run).map(|path| setup.timer().run(path, None)).transpose()?;
    task.shortcuts.add(Shortcut::ObservedOperators, 1);
    Ok(Some(Answer { holds: found.is_some(), run, stats: exploration.search().stats(), ..Answer::default() }))
}
