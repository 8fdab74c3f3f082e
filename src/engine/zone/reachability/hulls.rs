//! A second search beside the exact one, which keeps only the convex hull of the zones of each discrete state
//! (Daws and Tripakis, 1998).
//!
//! Independent processes make a zone for each order of their resets, and the hull is one for all. It holds every
//! reachable valuation and perhaps more. So if it meets no goal and no run-time error, there is none. If it meets a
//! goal, the moves that led there are tried as a run; where no delays fit them, the goal is left to the exact search.

use super::unreachable_by;
use crate::engine::zone::forward::{Exploration, Hit, Progress, Setup};
use crate::engine::{Answer, Outcome, Stats};
use crate::network::condition::Condition;
use crate::run::{Ending, Path};

pub(super) struct Hulls<'s> {
    setup: &'s Setup<'s>,
    /// It starts at its first turn, and is dropped when no goal is left to it.
    exploration: Option<Exploration<'s>>,
    /// The goals that it has not met.
    unmet: Vec<Option<&'s Condition>>,
}

pub(super) struct Decided {
    pub goal: usize,
    /// It holds if the goal is reachable.
    pub answer: Answer,
}

impl<'s> Hulls<'s> {
    pub fn new(setup: &'s Setup<'s>, goals: &[Option<&'s Condition>]) -> Hulls<'s> {
        Hulls { setup, exploration: None, unmet: goals.to_vec() }
    }

    /// Goes on up to `limit` zones, and gives the open goals that this decides.
    pub fn advance(&mut self, open: &[Option<&Condition>], limit: usize) -> Vec<Decided> {
        for (unmet, open) in self.unmet.iter_mut().zip(open) {
            if open.is_none() {
                *unmet = None;
            }
        }
        let mut decided = Vec::new();
        // A run-time error in a hull may be one that no run reaches.
        if self.search(limit, &mut decided).is_err() {
            self.unmet.fill(None);
        }
        if self.unmet.iter().all(Option::is_none) {
            self.exploration = None;
        }
        decided
    }

    fn search(&mut self, limit: usize, decided: &mut Vec<Decided>) -> Outcome<()> {
        while self.unmet.iter().any(Option::is_some) {
            let exploration = match &mut self.exploration {
                Some(exploration) => exploration,
                none => none.insert(self.setup.start_hulls()?),
            };
            let progress = exploration.advance(&self.unmet, limit)?;
            let stats = exploration.search().stats();
            match progress {
                Progress::Paused => break,
                Progress::Complete => {
                    let answer = unreachable_by(exploration)?;
                    self.close_as_unreachable(&answer, decided);
                }
                Progress::Hits(hits) => decided.extend(hits.into_iter().filter_map(|hit| self.try_as_run(hit, &stats))),
            }
        }
        Ok(())
    }

    fn close_as_unreachable(&mut self, answer: &Answer, decided: &mut Vec<Decided>) {
        for (goal, unmet) in self.unmet.iter_mut().enumerate() {
            if unmet.take().is_some() {
                decided.push(Decided { goal, answer: answer.clone() });
            }
        }
    }

    /// Either way the hulls have no more to say about the goal.
    fn try_as_run(&mut self, hit: Hit, stats: &Stats) -> Option<Decided> {
        let task = self.setup.task;
        let goal = self.unmet[hit.goal].take();
        let run = task.timer().run(&Path { steps: hit.steps, ending: Ending::Here }, goal).ok()?;
        let answer = Answer { stats: stats.clone(), ..Answer::shown_by(task, run) };
        Some(Decided { goal: hit.goal, answer })
    }
}
