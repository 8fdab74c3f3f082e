//! Random walks on concrete clock values (Kiviriga, Larsen and Nyman, 2021).
//!
//! They store nothing and need no linear program, so they reach depths and rare timings that no search will. Walks of
//! each length get the same number of steps, and each walk has its own taste for short or long delays.

mod shortening;
mod walker;

use super::effort::Turn;
use crate::engine::{Answer, Outcome, Stat, Task};
use crate::network::condition::Condition;
use crate::run::{Ending, Path};
use crate::tuning::Shortcut;
use shortening::without_loops;
use walker::{Progress, Walk, Walker};

const SHORTEST_WALK: u64 = 16;
/// Each length is this many times the one before.
const GROWTH: u64 = 4;
/// The steps that go into finding a shorter walk, for each that went into finding the first.
const SHARE_OF_SHORTENING: u64 = 4;

pub(super) struct Walks<'a> {
    task: Task<'a>,
    walker: Walker<'a>,
    /// From the shortest on: how many steps the walks of each length have taken.
    steps_by_length: Vec<u64>,
    /// The index of the present walk's length, unless a new one is due.
    present: Option<usize>,
}

impl<'a> Walks<'a> {
    pub fn new(task: Task<'a>) -> Walks<'a> {
        let task = Task { assumptions: None, ..task };
        Walks { task, walker: Walker::new(task), steps_by_length: vec![0], present: None }
    }

    fn steps(&self) -> u64 {
        self.steps_by_length.iter().sum()
    }

    /// Goes on to the end of the turn, or until one of the goals is met, and then gives its index and its outcome.
    pub fn advance(&mut self, goals: &[Option<&Condition>], turn: Turn) -> Outcome<Option<(usize, Outcome)>> {
        let Some(walk) = self.walk_until(goals, turn.steps(), u64::MAX)? else { return Ok(None) };
        self.task.shortcuts.add(Shortcut::ConcreteWitnesses, 1);
        let goal = walk.goal;
        Ok(Some((goal, self.answer(walk, goals[goal].expect("only open goals are met")))))
    }

    /// Up to this many steps in all, on walks of at most `longest` moves.
    fn walk_until(&mut self, goals: &[Option<&Condition>], steps: u64, longest: u64) -> Outcome<Option<Walk>> {
        while self.steps() < steps && goals.iter().any(Option::is_some) {
            self.task.budget.check()?;
            let length = match self.present {
                Some(length) => length,
                None => self.begin(),
            };
            self.steps_by_length[length] += 1;
            let progress = self.walker.step(goals);
            let is_at_end = self.walker.length() > moves_of(length).min(longest);
            if is_at_end || !matches!(progress, Progress::Moved) {
                self.present = None;
            }
            if let Progress::Met(walk) = progress {
                return Ok(Some(walk));
            }
        }
        Ok(None)
    }

    /// Starts a walk of the length that has had the fewest steps. A new length joins once the others have had as many.
    fn begin(&mut self) -> usize {
        let lengths = self.steps_by_length.len();
        if self.steps_by_length.iter().all(|&steps| steps >= moves_of(lengths)) {
            self.steps_by_length.push(0);
        }
        let least_served = (0..self.steps_by_length.len()).min_by_key(|&length| self.steps_by_length[length]);
        self.walker.begin();
        *self.present.insert(least_served.expect("there is a shortest length"))
    }

    /// The walk is replayed whether or not it is shown, and shortened if it is.
    fn answer(&mut self, mut walk: Walk, goal: &Condition) -> Outcome {
        let task = self.task;
        let stats = vec![Stat::new("walked_steps", self.steps())];
        let first_length = walk.moves.len();
        let shortens = task.wants_run && task.tuning.stopwatches.shortens_walks;
        if shortens {
            let steps = self.steps() + self.steps() / SHARE_OF_SHORTENING;
            while let Some(longest) = walk.moves.len().checked_sub(2)
                && let Ok(Some(shorter)) = self.walk_until(&[Some(goal)], steps, longest as u64)
            {
                walk = shorter;
            }
        }
        let Walk { moves, mut timing, cuts, .. } = walk;
        let mut steps = task.timer().steps_of(moves.iter().map(Vec::as_slice), &timing)?;
        if let Some(cuts) = cuts.filter(|_| shortens)
            && let Ok(shortened) = without_loops(task, &steps, cuts)
        {
            steps = shortened.steps;
            timing = shortened.timing;
        }
        task.shortcuts.add(Shortcut::SavedSteps, first_length - steps.len());
        let run = task.timer().replay(&Path { steps, ending: Ending::Here }, &timing, Some(goal))?;
        Ok(Answer { stats, ..Answer::shown_by(task, run) })
    }
}

/// Of a walk whose length has this index.
fn moves_of(length: usize) -> u64 {
    SHORTEST_WALK.saturating_mul(GROWTH.saturating_pow(length as u32))
}
