//! What an engine gives back: a verdict, or the reason why there is none.

use crate::budget::GaveUp;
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

/// Counts by name, in the order in which they are shown.
pub(crate) type Stats = Vec<(&'static str, u64)>;

/// A definite verdict.
#[derive(Clone, Debug, Default)]
pub(crate) struct Answer {
    pub holds: bool,
    /// Of `sup`, `inf` and `bounds`.
    pub value: Option<String>,
    /// Of a duration invariant.
    pub supremum: Option<Supremum>,
    pub run: Option<Run>,
    pub stats: Stats,
    pub warnings: Vec<String>,
}

/// Why there is no verdict.
#[derive(Clone, Debug)]
pub(crate) enum Stop {
    Unknown(String),
    Unsupported(String),
    /// A run-time error, with the run that leads there if the engine knows one.
    Fault(Fault, Option<Box<Run>>),
}

impl From<GaveUp> for Stop {
    fn from(GaveUp(reason): GaveUp) -> Stop {
        Stop::Unknown(reason)
    }
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Stop {
        if fault.severity() == Severity::Unsupported {
            Stop::Unsupported(fault.summary())
        } else {
            Stop::Fault(fault, None)
        }
    }
}

impl Stop {
    /// A fault that the steps lead to.
    pub fn fault_after(timer: Timer, steps: Vec<Step>, fault: Fault) -> Stop {
        let fault = match Stop::from(fault) {
            Stop::Fault(fault, _) => fault,
            unsupported => return unsupported,
        };
        let path = Path { steps, ending: Ending::Fault(fault.clone()) };
        match timer.run(&path, None) {
            Ok(run) => Stop::Fault(fault, Some(Box::new(run))),
            Err(gave_up) => gave_up.into(),
        }
    }
}
