//! `E<>` and `A[]` with stopwatches. Zones, polyhedra and walks take turns on the same goals.

mod by_polyhedra;
mod by_zones;

use super::effort::Turn;
use super::refuse_inexact_deadlock;
use super::walks::{Met, Walks};
use crate::analysis::lu_bounds::Demands;
use crate::engine::zone::forward::Setup;
use crate::engine::zone::reachability::{Deliver, indices_of_open};
use crate::engine::{Outcome, Task};
use crate::network::condition::Condition;
use by_polyhedra::Polyhedra;
use by_zones::Zones;

/// While zones are the better hope for a proof, polyhedra get one part in this many of their effort.
const SHARE_OF_RESERVE: u64 = 8;

/// The goals of a search. Each gets one outcome, which holds if it is reachable.
struct Goals<'g, 'd> {
    /// `None` for those that have theirs.
    open: Vec<Option<&'g Condition>>,
    deliver: Deliver<'d>,
}

/// What goes on from one attempt of the zones to the next, since it assumes nothing about clock bounds.
struct Portfolio<'a, 'd> {
    goals: Goals<'a, 'd>,
    polyhedra: Polyhedra<'a>,
    walks: Walks<'a>,
    turn: Turn,
}

impl<'g> Goals<'g, '_> {
    fn are_closed(&self) -> bool {
        self.open.iter().all(Option::is_none)
    }

    fn close(&mut self, goal: usize, outcome: Outcome) {
        if self.open[goal].take().is_some() {
            (self.deliver)(goal, outcome);
        }
    }

    fn close_all(&mut self, outcome: &Outcome) {
        for goal in Vec::from_iter(indices_of_open(&self.open)) {
            self.close(goal, outcome.clone());
        }
    }

    /// Those of the open ones.
    fn demands(&self) -> Demands<'g> {
        let conditions: Vec<_> = self.open.iter().flatten().copied().collect();
        let two_sided = conditions.iter().any(|condition| condition.mentions_deadlock());
        Demands { conditions, two_sided, ..Demands::default() }
    }
}

/// Decides all goals together, and delivers each outcome once, as soon as it is known.
pub(crate) fn reach_all(task: Task, conditions: &[&Condition], deliver: Deliver) {
    let mut goals = Goals { open: conditions.iter().copied().map(Some).collect(), deliver };
    for (goal, condition) in conditions.iter().enumerate() {
        if let Err(refusal) = refuse_inexact_deadlock(task, &[condition]) {
            goals.close(goal, Err(refusal));
        }
    }
    let polyhedra = Polyhedra::new(task, goals.demands());
    let mut portfolio = Portfolio { goals, polyhedra, walks: Walks::new(task), turn: Turn::first(task) };
    if let Err(stop) = task.learning(|task| portfolio.take_turns(task)) {
        portfolio.goals.close_all(&Err(stop));
    }
}

impl Portfolio<'_, '_> {
    /// Goes on until no goal is open. The error is the outcome of those that are, unless the task is void.
    fn take_turns(&mut self, task: Task) -> Outcome<()> {
        let demands = self.goals.demands();
        let observed = demands.conditions.iter().flat_map(|condition| condition.codes());
        let setup = Setup::new(task, None, &demands).observing_only(observed);
        let mut zones = Zones::new(&setup, &self.goals.open);
        while !self.goals.are_closed() {
            zones.advance(&mut self.goals, self.turn)?;
            let is_reserve = self.polyhedra.is_wide() && zones.may_prove_all(&self.goals);
            let turn = if is_reserve { self.turn.divided_by(SHARE_OF_RESERVE) } else { self.turn };
            self.polyhedra.advance(&mut self.goals, turn)?;
            if self.turn.number >= task.tuning.stopwatches.first_turn_of_walks {
                while let Some(Met { goal, outcome }) = self.walks.advance(&self.goals.open, self.turn)? {
                    self.goals.close(goal, outcome);
                }
            }
            if let Some(reason) = self.polyhedra.reason_for_giving_up().filter(|_| zones.has_ended()) {
                return Err(reason.clone());
            }
            self.turn = self.turn.next();
        }
        Ok(())
    }
}
