//! A second search beside the exact one, which keeps only the convex hull of the zones of each discrete state.
//!
//! Independent processes make a zone for each order of their resets, and the hull is one for all. It holds every
//! reachable valuation and perhaps more. So if it meets no goal and no run-time error, there is none. If it meets a goal,
//! the moves that led there are tried as a run; where no delays fit them, the goal is left to the exact search.

use super::forward::{Exploration, Hit, Setup};
use crate::engine::{Answer, Outcome};
use crate::model::condition::Condition;
use crate::run::{Ending, Path};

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

    /// Goes on up to `limit` zones, and gives the open goals that this decides.
    pub fn advance(&mut self, open: &[Option<&Condition>], limit: usize) -> Vec<(usize, Answer)> {
        self.unmet.iter_mut().zip(open).for_each(|(unmet, open)| *unmet = open.and(*unmet));
        let mut decided = Vec::new();
        if self.search(limit, &mut decided).is_err() {
            self.unmet.fill(None);
        }
        self.exploration.take_if(|_| self.unmet.iter().all(Option::is_none));
        decided
    }

    fn search(&mut self, limit: usize, decided: &mut Vec<(usize, Answer)>) -> Outcome<()> {
        let task = self.setup.task;
        while self.unmet.iter().any(Option::is_some) {
            let exploration = match &mut self.exploration {
                Some(exploration) => exploration,
                none => none.insert(self.setup.start_hulls()?),
            };
            let Some(hits) = exploration.hits_within(&self.unmet, limit)? else { break };
            let stats = exploration.search().stats();
            let answer = |holds, run| Answer { holds, run, stats: stats.clone(), ..Answer::default() };
            if hits.is_empty() {
                let unreachable = (0..self.unmet.len()).filter(|&goal| self.unmet[goal].take().is_some());
                decided.extend(unreachable.map(|goal| (goal, answer(false, None))));
            }
            for Hit { goal, steps, .. } in hits {
                if let Ok(run) = task.timer().run(&Path { steps, ending: Ending::Here }, self.unmet[goal].take()) {
                    decided.push((goal, answer(true, task.wants_run.then_some(run))));
                }
            }
        }
        Ok(())
    }
}
