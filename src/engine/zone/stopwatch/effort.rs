//! The turns that the methods take. Their effort is estimated from counts, in about nanoseconds.

use crate::engine::zone::forward::{Exploration, Progress, Setup};
use crate::engine::{Outcome, Task};
use crate::network::condition::Condition;

/// Each turn adds one part in this many to the effort so far.
const GROWTH: u64 = 4;
/// A search of zones is asked for its effort whenever it has grown by one part in this many.
const STRIDE: usize = 16;
const EFFORT_PER_RIVAL: u64 = 40;

#[derive(Clone, Copy)]
pub(super) struct Turn {
    /// Counted from 0.
    pub number: u32,
    /// Of each method, in this turn and all before it.
    pub effort: u64,
}

impl Turn {
    pub fn first(task: Task) -> Turn {
        Turn { number: 0, effort: task.tuning.stopwatches.first_effort }
    }

    /// For a method that gets one part in this many of the usual effort.
    pub fn divided_by(self, parts: u64) -> Turn {
        Turn { effort: self.effort / parts, ..self }
    }

    pub fn next(self) -> Turn {
        Turn { number: self.number + 1, effort: self.effort.saturating_add(self.effort / GROWTH + 1) }
    }
}

/// A search of zones that pauses at the end of each turn.
pub(super) struct PacedSearch<'s> {
    pub exploration: Exploration<'s>,
    /// It has been allowed this many zones.
    limit: usize,
}

impl<'s> PacedSearch<'s> {
    pub fn start(setup: &'s Setup<'s>) -> Outcome<PacedSearch<'s>> {
        Ok(PacedSearch { exploration: setup.start()?, limit: 0 })
    }

    /// Each zone is also compared with the others of its discrete state.
    fn effort(&mut self) -> u64 {
        let search = self.exploration.search();
        let rivals = search.stored_zones() / search.discrete_states().max(1);
        search.effort() + EFFORT_PER_RIVAL * rivals * search.stored_zones()
    }

    pub fn advance(&mut self, goals: &[Option<&Condition>], turn: Turn) -> Outcome<Progress> {
        while self.effort() < turn.effort {
            match self.exploration.advance(goals, self.limit)? {
                Progress::Paused => self.limit += self.limit / STRIDE + 1,
                progress => return Ok(progress),
            }
        }
        Ok(Progress::Paused)
    }
}
