//! Limits on time and memory. Work runs on its own thread while the caller watches it, so a check costs one load.

mod memory_watch;
mod operating_system;
mod supervisor;

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering::Relaxed};

pub(crate) use memory_watch::affordable_threads;
pub(crate) use supervisor::{Limits, OnProgress, Progress, supervise};

/// Deep enough for the deepest nesting that the parser admits, in an unoptimised build too.
pub(crate) const STACK_BYTES: usize = 64 << 20;
/// In place of a process id.
const NO_CHILD: u32 = 0;

/// Why an engine stopped without a verdict.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct GaveUp {
    pub reason: String,
}

impl GaveUp {
    pub fn because(reason: impl Into<String>) -> GaveUp {
        GaveUp { reason: reason.into() }
    }
}

/// The engine's side of the limits.
pub(crate) struct Budget {
    /// Why the work has to stop.
    reason: OnceLock<GaveUp>,
    /// An evaluation was broken off, and an engine may have taken that for a fault or a value of the model.
    is_abandoned: AtomicBool,
    states: AtomicU64,
    /// The process id of the outside program now running, whose memory counts as ours.
    child: AtomicU32,
}

impl Budget {
    pub const fn new() -> Budget {
        Budget {
            reason: OnceLock::new(),
            is_abandoned: AtomicBool::new(false),
            states: AtomicU64::new(0),
            child: AtomicU32::new(NO_CHILD),
        }
    }

    /// Like `check`, for work that leaves a wrong result if it stops. From then on no result counts.
    pub fn check_or_abandon(&self) -> Result<(), GaveUp> {
        self.check().inspect_err(|_| self.is_abandoned.store(true, Relaxed))
    }

    /// Fails if no result counts any more.
    pub fn vouch(&self) -> Result<(), GaveUp> {
        if self.is_abandoned.load(Relaxed) { self.check() } else { Ok(()) }
    }

    pub fn states(&self) -> u64 {
        self.states.load(Relaxed)
    }

    #[inline]
    pub fn check(&self) -> Result<(), GaveUp> {
        match self.reason.get() {
            None => Ok(()),
            Some(reason) => Err(reason.clone()),
        }
    }

    /// Counts states for the progress line, and checks the limits.
    pub fn count(&self, states: usize) -> Result<(), GaveUp> {
        self.states.fetch_add(states as u64, Relaxed);
        self.check()
    }

    /// Whether the outside program with this process id has to end.
    pub fn stops_child(&self, process: u32) -> bool {
        self.child.store(process, Relaxed);
        self.check().is_err()
    }

    /// The outside program has ended, so its memory is no longer looked for.
    pub fn forget_child(&self) {
        self.child.store(NO_CHILD, Relaxed);
    }

    fn running_child(&self) -> Option<u32> {
        match self.child.load(Relaxed) {
            NO_CHILD => None,
            process => Some(process),
        }
    }

    /// Every check fails from now on, with the first reason that was given.
    fn stop(&self, reason: String) {
        self.reason.get_or_init(|| GaveUp { reason });
    }
}
