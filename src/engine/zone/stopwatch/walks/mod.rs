//! Random walks on concrete clock values (Kiviriga, Larsen and Nyman, 2021).
//!
//! They need neither a passed list nor a linear program, so they reach depths and rare timings that no search will. Walks
//! of each length get the same number of steps. The `walker` takes them, by the `taste` of each, from the start or from
//! one of the `camps`.

mod camps;
mod history;
mod shortening;
mod taste;
mod walker;

use super::effort::Turn;
use crate::engine::{Answer, Outcome, Stat, Task};
use crate::network::condition::Condition;
use crate::run::{Ending, Run};
use crate::tuning::Shortcut;
use shortening::without_loops;
use walker::{Progress, Walk, Walker};

const SHORTEST_WALK: u64 = 32;
/// Each length is this many times the one before.
const GROWTH: u64 = 8;
/// A walk keeps its moves, so this many lengths bound its memory.
const MOST_LENGTHS: usize = 7;
/// Finding a shorter walk gets one part in this many of the effort that has found the first.
const SHARE_OF_SHORTENING: u64 = 4;
/// Of a step beside that of the stepper, in about nanoseconds.
const EFFORT_PER_STEP: u64 = 100;

/// A goal that a walk has met.
pub(super) struct Met {
    /// Its index.
    pub goal: usize,
    pub outcome: Outcome,
}

pub(super) struct Walks<'a> {
    task: Task<'a>,
    walker: Walker<'a>,
    /// From the shortest on: how many steps the walks of each length have taken.
    steps_by_length: Vec<u64>,
    /// The index of the present walk's length.
    length: usize,
    /// The present walk may take this many more.
    steps_left: u64,
}

impl<'a> Walks<'a> {
    pub fn new(task: Task<'a>) -> Walks<'a> {
        let task = Task { assumptions: None, ..task };
        Walks { task, walker: Walker::new(task), steps_by_length: vec![0], length: 0, steps_left: 0 }
    }

    fn steps(&self) -> u64 {
        self.steps_by_length.iter().sum()
    }

    fn effort(&self) -> u64 {
        self.walker.stepper.effort() + EFFORT_PER_STEP * self.steps()
    }

    /// Goes on to the end of the turn, or until one of the goals is met.
    pub fn advance(&mut self, goals: &[Option<&Condition>], turn: Turn) -> Outcome<Option<Met>> {
        let Some(walk) = self.walk_until(goals, turn.effort, usize::MAX)? else { return Ok(None) };
        self.task.shortcuts.add(Shortcut::ConcreteWitnesses, 1);
        let goal = walk.goal;
        Ok(Some(Met { goal, outcome: self.answer(walk, goals[goal].expect("only open goals are met")) }))
    }

    /// Up to this effort in all. A walk that meets a goal has fewer than `too_many` moves.
    fn walk_until(&mut self, goals: &[Option<&Condition>], effort: u64, too_many: usize) -> Outcome<Option<Walk>> {
        while self.effort() < effort && goals.iter().any(Option::is_some) {
            self.task.budget.count(1)?;
            if self.steps_left == 0 {
                self.begin();
            }
            self.steps_left -= 1;
            self.steps_by_length[self.length] += 1;
            let progress = if self.walker.history.len() < too_many { self.walker.step(goals) } else { Progress::Ended };
            if !matches!(progress, Progress::Moved) {
                self.steps_left = 0;
            }
            if let Progress::Met(walk) = progress {
                return Ok(Some(walk));
            }
        }
        Ok(None)
    }

    /// Starts a walk of the length that has had the fewest steps. A new length joins once the others have had as many.
    fn begin(&mut self) {
        let lengths = self.steps_by_length.len();
        if lengths < MOST_LENGTHS && self.steps_by_length.iter().all(|&steps| steps >= steps_of(lengths)) {
            self.steps_by_length.push(0);
        }
        let least_served = (0..self.steps_by_length.len()).min_by_key(|&length| self.steps_by_length[length]);
        self.length = least_served.expect("there is a shortest length");
        self.steps_left = steps_of(self.length);
        self.walker.begin();
    }

    /// The walk is replayed whether or not it is shown, and shortened if it is.
    fn answer(&mut self, walk: Walk, goal: &Condition) -> Outcome {
        let task = self.task;
        let stats = vec![Stat::new("walked_steps", self.steps())];
        let mut run = walk.moves.replay(&task.timer(), Ending::Here, Some(goal))?;
        if task.wants_run && task.tuning.stopwatches.shortens_walks {
            let length = run.events.len();
            // A limit that is reached now leaves the run as it is.
            if let Ok(shorter) = self.shortened(walk, goal) {
                run = shorter;
            }
            task.shortcuts.add(Shortcut::SavedSteps, length.saturating_sub(run.events.len()));
        }
        Ok(Answer { stats, ..Answer::shown_by(task, run) })
    }

    fn shortened(&mut self, mut walk: Walk, goal: &Condition) -> Outcome<Run> {
        let timer = self.task.timer();
        let effort = self.effort() + self.effort() / SHARE_OF_SHORTENING;
        while let Some(shorter) = self.walk_until(&[Some(goal)], effort, walk.moves.edges.len() - 1)? {
            walk = shorter;
        }
        if let Some(cuts) = walk.cuts {
            walk.moves = without_loops(&timer, &walk.moves, cuts)?;
        }
        Ok(walk.moves.replay(&timer, Ending::Here, Some(goal))?)
    }
}

/// Of a walk whose length has this index.
fn steps_of(length: usize) -> u64 {
    SHORTEST_WALK * GROWTH.pow(length as u32)
}
