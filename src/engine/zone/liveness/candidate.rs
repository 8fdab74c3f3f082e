//! From what a depth-first search found to an answer.

use std::sync::Arc;

use crate::certificate::Proof;
use crate::engine::{Answer, Outcome, Stats, Task};
use crate::run::Path;

/// What one search found, before any replay.
pub(super) struct Candidate {
    pub path: Option<Path>,
    pub stats: Stats,
    /// That there is no path, if one is wanted.
    pub proof: Option<Arc<Proof>>,
}

impl Candidate {
    /// Every witness is replayed, whether or not it is shown.
    pub fn replay(self, task: Task) -> Outcome {
        let Candidate { path, stats, proof } = self;
        let Some(path) = path else {
            return Ok(Answer { holds: false, stats, proof, ..Answer::default() });
        };
        let run = task.timer().run(&path, None)?;
        Ok(Answer { stats, ..Answer::shown_by(task, run) })
    }
}
