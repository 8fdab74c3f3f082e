//! A second search beside the exact one, which keeps only the convex hull of the zones of each discrete state.
//!
//! Independent processes make a zone for each order of their resets, and the hull is one for all. It holds every
//! reachable valuation and perhaps more. So if it meets no goal and no run-time error, there is none; what it does meet
//! is left to the exact search.

use super::forward::{Exploration, Setup};
use crate::engine::{Outcome, Stats};
use crate::model::condition::Condition;

pub(super) struct Hulls<'s> {
    setup: &'s Setup<'s>,
    exploration: Option<Exploration<'s>>,
    /// The goals that it has not met.
    unmet: Vec<Option<&'s Condition>>,
}

impl<'s> Hulls<'s> {
    pub fn new(setup: &'s Setup<'s>, goals: &[Option<&'s Condition>]) -> Hulls<'s> {
        Hulls { setup, exploration: None, unmet: goals.to_vec() }
    }

    /// Goes on up to `limit` zones. Once it is complete, gives the open goals that are unreachable.
    pub fn advance(&mut self, open: &[Option<&Condition>], limit: usize) -> Option<(Vec<usize>, Stats)> {
        self.unmet.iter_mut().zip(open).for_each(|(unmet, open)| *unmet = open.and(*unmet));
        let outcome = self.search(limit);
        if matches!(outcome, Ok(None)) && self.unmet.iter().any(Option::is_some) {
            return None;
        }
        let unreachable = (0..open.len()).filter(|&goal| self.unmet[goal].take().is_some()).collect();
        self.exploration = None;
        outcome.ok().flatten().map(|stats| (unreachable, stats))
    }

    fn search(&mut self, limit: usize) -> Outcome<Option<Stats>> {
        while self.unmet.iter().any(Option::is_some) {
            let exploration = match &mut self.exploration {
                Some(exploration) => exploration,
                none => none.insert(self.setup.start_hulls()?),
            };
            match exploration.hits_within(&self.unmet, limit)? {
                None => break,
                Some(hits) if hits.is_empty() => return Ok(Some(exploration.search().stats())),
                Some(hits) => hits.iter().for_each(|hit| self.unmet[hit.goal] = None),
            }
        }
        Ok(None)
    }
}
