//! What an engine gives back: a verdict, or the reason why there is none.

use std::sync::Arc;

use crate::budget::GaveUp;
use crate::certificate::{CertificateFile, Proof};
use crate::clock::Clock;
use crate::network::Network;
use crate::run::gain::Supremum;
use crate::run::{Ending, Path, Run, Step, Timer};
use crate::semantics::machine::Fault;
use crate::source::Severity;

pub(crate) const VACUOUS: &str =
    "no time-divergent run starts in the initial state, so every E formula is false and every A formula true";

pub(crate) const INCONCLUSIVE_RUN: &str = "no run is shown: the one that was found ends before it shows the verdict";

pub(crate) const NO_RUN: &str =
    "no run is shown: the one that was found is too long, or its delays have too many digits";

pub(crate) type Outcome<T = Answer> = Result<T, Stop>;

/// In the order in which they are shown.
pub(crate) type Stats = Vec<Stat>;

/// How many there were of something in an engine's work.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stat {
    /// Its key in JSON. Text has blanks for the underscores.
    pub name: &'static str,
    pub count: u64,
}

impl Stat {
    pub fn new(name: &'static str, count: u64) -> Stat {
        Stat { name, count }
    }
}

/// A definite verdict.
#[derive(Clone, Debug, Default)]
pub(crate) struct Answer {
    pub holds: bool,
    /// Of `sup`, `inf` and `bounds`.
    pub value: Option<String>,
    /// Of a duration invariant.
    pub supremum: Option<Supremum>,
    pub run: Option<Run>,
    /// Of a verdict that no run shows, if the task wants one.
    pub proof: Option<Arc<Proof>>,
    /// If the checker has accepted it, and it is to be saved.
    pub certificate: Option<CertificateFile>,
    pub stats: Stats,
    pub warnings: Vec<String>,
}

/// Why there is no verdict.
#[derive(Clone, Debug)]
pub(crate) enum Stop {
    Unknown(String),
    Unsupported(String),
    /// A run-time error.
    Fault {
        fault: Fault,
        /// The run that leads there, if the engine knows one.
        run: Option<Box<Run>>,
    },
}

impl From<GaveUp> for Stop {
    fn from(gave_up: GaveUp) -> Stop {
        Stop::Unknown(gave_up.reason)
    }
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Stop {
        if fault.severity() == Severity::Unsupported {
            Stop::Unsupported(fault.summary())
        } else {
            Stop::Fault { fault, run: None }
        }
    }
}

impl Stop {
    /// What cannot be done because the clock is a stopwatch. `consequence` ends the reason.
    pub fn for_stopwatch(network: &Network, clock: Clock, consequence: &str) -> Stop {
        let stopwatch = network.stopwatches.iter().find(|stopwatch| stopwatch.clock == clock);
        let span = &stopwatch.expect("the clock is a stopwatch").span;
        let name = &network.clocks[clock as usize];
        span.unsupported(format!("the clock `{name}` is a stopwatch, and {consequence}")).into()
    }

    /// A fault that the steps lead to.
    pub fn fault_after(timer: Timer, steps: Vec<Step>, fault: Fault) -> Stop {
        let fault = match Stop::from(fault) {
            Stop::Fault { fault, .. } => fault,
            unsupported => return unsupported,
        };
        let path = Path { steps, ending: Ending::Fault(fault.clone()) };
        match timer.run(&path, None) {
            Ok(run) => Stop::Fault { fault, run: Some(Box::new(run)) },
            Err(gave_up) => gave_up.into(),
        }
    }
}
