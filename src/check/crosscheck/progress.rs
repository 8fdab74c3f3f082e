//! One account of progress for engines that work side by side.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use crate::budget::{OnProgress, Progress};

pub(super) struct JointProgress {
    report: Option<OnProgress>,
    start: Instant,
    /// By piece of work: the states that it has reached.
    states: Arc<Mutex<Vec<u64>>>,
}

impl JointProgress {
    pub fn new(report: Option<OnProgress>) -> JointProgress {
        JointProgress { report, start: Instant::now(), states: Arc::default() }
    }

    /// For one more piece of work. It passes on the states of all, and the time since the first began.
    pub fn reporter(&self) -> Option<OnProgress> {
        let report = self.report.clone()?;
        let start = self.start;
        let states = self.states.clone();
        let own = {
            let mut states = states.lock().unwrap_or_else(PoisonError::into_inner);
            states.push(0);
            states.len() - 1
        };
        Some(Arc::new(move |progress| {
            // The lock is held during the report, so that the reported time never falls.
            let mut states = states.lock().unwrap_or_else(PoisonError::into_inner);
            states[own] = progress.states;
            report(Progress { states: states.iter().sum(), elapsed: start.elapsed(), ..progress });
        }))
    }
}
