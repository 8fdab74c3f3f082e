//! When one piece of a profile makes another needless.
//!
//! It has to gain as much for the same clocks. The length may be a better one: more is better if only a least length is
//! asked for, and less is better under an upper limit, once the least length is reached.

use crate::clock::{Clock, Constraint};
use crate::dbm::priced::{Leeway, Priced};
use crate::engine::Task;
use crate::query::duration::DurationInvariant;

pub(super) struct Dominance {
    length: Clock,
    /// Which lengths are better; `None` if only equal ones are compared.
    leeway: Option<Leeway>,
    long_enough: Constraint,
    /// How many pieces were dominated only for a better length.
    pub by_length: usize,
}

impl Dominance {
    pub fn new(task: Task, invariant: &DurationInvariant, length: Clock) -> Dominance {
        let compares_lengths = task.tuning.elimination.compares_lengths && invariant.limits_length();
        let better = if invariant.longest.is_some() { Leeway::Lower } else { Leeway::Higher };
        let long_enough = Constraint::at_least(length, invariant.shortest);
        Dominance { length, leeway: compares_lengths.then_some(better), long_enough, by_length: 0 }
    }

    pub fn holds(&mut self, winner: &Priced, loser: &Priced) -> bool {
        let applies = |&leeway: &Leeway| leeway == Leeway::Higher || winner.zone.implies(self.long_enough);
        let Some(leeway) = self.leeway.filter(applies) else { return winner.dominates(loser) };
        let holds = winner.dominates_with(loser, self.length, leeway);
        self.by_length += usize::from(holds && !winner.zone.includes(&loser.zone));
        holds
    }
}
