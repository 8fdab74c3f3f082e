//! `E<>` and `A[]`: whether a state that satisfies a goal is reachable, by forward search.
//!
//! LU bounds do not preserve `deadlock`: a widened zone may hold a stuck valuation that no run reaches. But it holds
//! every one that a run does reach. So the search under LU bounds comes first, a deadlock that it finds is confirmed on
//! the exact path, and only if that fails is the search repeated with two-sided ceilings, which are exact.

mod hulls;
mod portfolio;

use super::forward::{Exploration, Setup};
use super::stopwatch;
use crate::analysis::lu_bounds::Demands;
use crate::engine::{Answer, Outcome, Task};
use crate::network::condition::Condition;
use crate::run::not_replayed;
use crate::tuning::Shortcut;
use portfolio::{Portfolio, Resolution};

/// Takes the index of a goal, and whether it is reachable.
pub(super) type Deliver<'d> = &'d mut dyn FnMut(usize, Outcome);

/// The answer holds if the goal is reachable.
pub(crate) fn reach(task: Task, goal: &Condition) -> Outcome {
    let mut only = None;
    reach_all(task, &[goal], &mut |_, outcome| only = Some(outcome));
    only.expect("each goal gets an outcome")
}

/// Decides all goals in one exploration, and delivers each outcome once, as soon as it is known.
pub(crate) fn reach_all(task: Task, goals: &[&Condition], deliver: Deliver) {
    if !task.stopwatches.is_empty() {
        return stopwatch::reach_all(task, goals, deliver);
    }
    let mut undelivered: Vec<_> = goals.iter().copied().map(Some).collect();
    let attempts = task.learning(|task| {
        attempt(task, undelivered.clone(), &mut |goal, outcome| {
            if !task.is_void() {
                undelivered[goal] = None;
                deliver(goal, outcome);
            }
        });
        Ok(())
    });
    if let Err(stop) = attempts {
        for goal in indices_of_open(&undelivered) {
            deliver(goal, Err(stop.clone()));
        }
    }
}

/// Decides the goals that are not `None`, under one set of assumed bounds.
fn attempt(task: Task, goals: Vec<Option<&Condition>>, deliver: Deliver) {
    let mentions_deadlock = goals.iter().flatten().any(|goal| goal.mentions_deadlock());
    let mut undecided = goals;
    if task.tuning.search.tries_lu_for_deadlock || !mentions_deadlock {
        task.shortcuts.add(Shortcut::LuForDeadlock, usize::from(mentions_deadlock));
        undecided = search(task, undecided, Demands::default(), deliver);
        task.shortcuts.add(Shortcut::SpuriousDeadlocks, indices_of_open(&undecided).count());
    }
    let unconfirmed = search(task, undecided, Demands { two_sided: true, ..Demands::default() }, deliver);
    for goal in indices_of_open(&unconfirmed) {
        deliver(goal, Err(not_replayed("no delays fit").into()));
    }
}

/// One exploration for the goals that are not `None`. It gives those whose hit was a deadlock that no run reaches.
fn search<'g>(
    task: Task,
    goals: Vec<Option<&'g Condition>>,
    demands: Demands,
    deliver: Deliver,
) -> Vec<Option<&'g Condition>> {
    let mut spurious = vec![None; goals.len()];
    let conditions: Vec<_> = goals.iter().flatten().copied().collect();
    if conditions.is_empty() || task.is_void() {
        return spurious;
    }
    let observed: Vec<_> = conditions.iter().flat_map(|condition| condition.codes()).collect();
    let setup = Setup::new(task, None, &Demands { conditions, ..demands }).observing_only(observed);
    Portfolio::decide(&setup, &goals, &mut |goal, resolution| match resolution {
        Resolution::Decided(outcome) => deliver(goal, *outcome),
        Resolution::SpuriousDeadlock => spurious[goal] = goals[goal],
    });
    spurious
}

/// The answer for the goals that a complete search has not met.
pub(super) fn unreachable_by(exploration: &mut Exploration) -> Outcome {
    let search = exploration.search();
    Ok(Answer { holds: false, stats: search.stats(), proof: search.take_proof()?, ..Answer::default() })
}

pub(super) fn indices_of_open(goals: &[Option<&Condition>]) -> impl Iterator<Item = usize> {
    (0..goals.len()).filter(|&goal| goals[goal].is_some())
}
