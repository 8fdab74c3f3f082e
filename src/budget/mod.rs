//! Limits on time and memory. Work runs on its own thread while the caller watches it, so a check costs one load.

mod memory;
mod system;

use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use memory::MemoryWatch;
pub(crate) use memory::affordable_threads;

/// Deep enough for the deepest nesting that the parser admits, in an unoptimised build too.
pub(crate) const STACK_BYTES: usize = 64 << 20;
const WATCH_PERIOD: Duration = Duration::from_millis(5);

/// Why an engine stopped without a verdict.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct GaveUp(pub String);

/// What the work in progress has reached.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Progress {
    pub states: u64,
    pub elapsed: Duration,
    pub bytes: u64,
}

pub(crate) type OnProgress = Arc<dyn Fn(Progress) + Send + Sync>;

#[derive(Clone, Default)]
pub(crate) struct Limits {
    pub timeout: Option<Duration>,
    pub memory_mib: Option<u64>,
    pub interrupt: Option<Arc<AtomicBool>>,
    pub on_progress: Option<OnProgress>,
}

/// The engine's side of the limits.
pub(crate) struct Budget {
    reason: OnceLock<GaveUp>,
    /// An evaluation was broken off, and an engine may have taken that for a fault or a value of the model.
    is_abandoned: AtomicBool,
    states: AtomicU64,
    /// The outside program now running, whose memory counts as ours; 0 for none.
    child: AtomicU32,
}

impl Budget {
    pub const fn new() -> Budget {
        Budget {
            reason: OnceLock::new(),
            is_abandoned: AtomicBool::new(false),
            states: AtomicU64::new(0),
            child: AtomicU32::new(0),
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
        self.reason.get().map_or(Ok(()), |reason| Err(reason.clone()))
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
}

/// Runs `work` on a deep stack, and tells it through the budget when a limit is reached.
///
/// A broken invariant in an engine must end in no verdict, so a panic comes back as a reason.
pub(crate) fn supervise<T: Send>(limits: &Limits, work: impl FnOnce(&Budget) -> T + Send) -> Result<T, GaveUp> {
    let interrupted = || limits.interrupt.as_ref().is_some_and(|flag| flag.load(Relaxed));
    if interrupted() {
        return Err(GaveUp("interrupted".into()));
    }
    let budget = Budget::new();
    let start = Instant::now();
    let mut memory = MemoryWatch::new(limits.memory_mib);
    let (running, finished) = mpsc::channel::<()>();
    thread::scope(|scope| {
        let budget = &budget;
        let worker = thread::Builder::new()
            .stack_size(STACK_BYTES)
            .spawn_scoped(scope, move || {
                let _running = running;
                work(budget)
            })
            .map_err(|error| GaveUp(format!("cannot start a thread: {error}")))?;
        while finished.recv_timeout(WATCH_PERIOD) == Err(mpsc::RecvTimeoutError::Timeout) {
            let elapsed = start.elapsed();
            let sample = memory.sample(Some(budget.child.load(Relaxed)).filter(|&id| id != 0));
            let late = limits.timeout.filter(|&timeout| elapsed >= timeout);
            let reason = (interrupted().then(|| "interrupted".to_string()))
                .or_else(|| late.map(|timeout| format!("the time limit of {} s was reached", timeout.as_secs_f64())))
                .or(sample.reason_to_stop);
            if let Some(reason) = reason {
                budget.reason.get_or_init(|| GaveUp(reason));
            }
            if let Some(report) = &limits.on_progress {
                report(Progress { states: budget.states(), elapsed, bytes: sample.resident_bytes });
            }
        }
        let result = worker.join();
        budget.vouch()?;
        result.map_err(|panic| {
            let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            GaveUp(format!("internal error, please report it: {}", message.unwrap_or("a broken invariant")))
        })
    })
}
