//! The engines. They share the model's discrete semantics and the types here, and otherwise work on their own.

pub(crate) mod lp;
pub(crate) mod quotient;
pub(crate) mod region;
pub(crate) mod zone;

use crate::budget::{Budget, GaveUp};
use crate::model::Network;
use crate::model::machine::Fault;
use crate::query::duration::DurationInvariant;
use crate::run::gain::Supremum;
use crate::run::{Ending, Path, Run, Step, Timer};
use crate::source::Severity;

/// One engine's work on one query.
#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    pub network: &'a Network,
    pub budget: &'a Budget,
    pub threads: usize,
    pub wants_run: bool,
}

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

pub(crate) type Outcome<T = Answer> = Result<T, Stop>;

pub(crate) const VACUOUS: &str =
    "no time-divergent run starts in the initial state, so every E formula is false and every A formula true";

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
        match Stop::from(fault) {
            Stop::Fault(fault, _) => match timer.run(&Path { steps, ending: Ending::Fault(fault.clone()) }, None) {
                Ok(run) => Stop::Fault(fault, Some(Box::new(run))),
                Err(gave_up) => gave_up.into(),
            },
            other => other,
        }
    }
}

impl Answer {
    /// A violation always comes with its run.
    fn of_duration(
        task: Task,
        invariant: &DurationInvariant,
        supremum: Supremum,
        run: Option<Run>,
        stats: Stats,
    ) -> Answer {
        let holds = supremum.is_within(invariant);
        Answer {
            holds,
            supremum: Some(supremum),
            run: run.filter(|_| task.wants_run || !holds),
            stats,
            ..Answer::default()
        }
    }
}

impl<'a> Task<'a> {
    pub fn timer(&self) -> Timer<'a> {
        Timer::new(self.network, self.budget)
    }

    /// The run of a path, if one is wanted.
    pub fn run(&self, path: impl FnOnce() -> Outcome<Option<Path>>) -> Outcome<Option<Run>> {
        let path = if self.wants_run { path()? } else { None };
        Ok(path.map(|path| self.timer().run(&path, None)).transpose()?)
    }
}
