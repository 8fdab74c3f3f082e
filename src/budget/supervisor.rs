//! The caller's side of the limits: it starts the work on a thread, and watches the time, the memory and the user.

use std::any::Any;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use super::memory_watch::MemoryWatch;
use super::{Budget, GaveUp, STACK_BYTES};

const WATCH_PERIOD: Duration = Duration::from_millis(5);
const INTERRUPTED: &str = "interrupted";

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

impl Limits {
    pub fn is_interrupted(&self) -> bool {
        self.interrupt.as_ref().is_some_and(|flag| flag.load(Relaxed))
    }
}

/// Runs `work` on a deep stack, and tells it through the budget when a limit is reached.
///
/// A broken invariant in an engine must end in no verdict, so a panic comes back as a reason.
pub(crate) fn supervise<T: Send>(limits: &Limits, work: impl FnOnce(&Budget) -> T + Send) -> Result<T, GaveUp> {
    let mut result = None;
    run_watched(limits, Box::new(|budget| result = Some(work(budget))))?;
    Ok(result.expect("the work has ended in good order"))
}

/// It is not generic, so that starting a thread is compiled only once.
fn run_watched(limits: &Limits, work: Box<dyn FnOnce(&Budget) + Send + '_>) -> Result<(), GaveUp> {
    if limits.is_interrupted() {
        return Err(GaveUp::because(INTERRUPTED));
    }
    let budget = &Budget::new();
    let mut watch = Watch { limits, budget, start: Instant::now(), memory: MemoryWatch::new(limits.memory_mib) };
    // Nothing is sent. The channel closes when the work ends, even by a panic.
    let (running, finished) = mpsc::channel::<()>();
    thread::scope(|scope| {
        let worker = thread::Builder::new()
            .stack_size(STACK_BYTES)
            .spawn_scoped(scope, move || {
                let _running = running;
                work(budget)
            })
            .map_err(|error| GaveUp::because(format!("cannot start a thread: {error}")))?;
        while finished.recv_timeout(WATCH_PERIOD) == Err(mpsc::RecvTimeoutError::Timeout) {
            watch.look();
        }
        let result = worker.join();
        budget.vouch()?;
        result.map_err(internal_error)
    })
}

fn internal_error(panic: Box<dyn Any + Send>) -> GaveUp {
    let formatted = panic.downcast_ref::<String>().map(String::as_str);
    let literal = panic.downcast_ref::<&str>().copied();
    let message = formatted.or(literal).unwrap_or("a broken invariant");
    GaveUp::because(format!("internal error, please report it: {message}"))
}

struct Watch<'a> {
    limits: &'a Limits,
    budget: &'a Budget,
    start: Instant,
    memory: MemoryWatch,
}

impl Watch<'_> {
    /// Stops the work if it has reached a limit, and reports its progress.
    fn look(&mut self) {
        let elapsed = self.start.elapsed();
        let sample = self.memory.sample(self.budget.running_child());
        if self.limits.is_interrupted() {
            self.budget.stop(INTERRUPTED.into());
        } else if let Some(timeout) = self.limits.timeout
            && elapsed >= timeout
        {
            self.budget.stop(format!("the time limit of {} s was reached", timeout.as_secs_f64()));
        } else if let Some(reason) = sample.reason_to_stop {
            self.budget.stop(reason);
        }
        if let Some(report) = &self.limits.on_progress {
            report(Progress { states: self.budget.states(), elapsed, bytes: sample.resident_bytes });
        }
    }
}
