//! The engines. They share the model's discrete semantics and the types here, and otherwise work on their own.

mod cutting;
mod graph;
pub(crate) mod lp;
pub(crate) mod quotient;
mod reachability;
pub(crate) mod region;
pub(crate) mod zone;

use crate::budget::{Budget, GaveUp};
use crate::clock::Bound;
use crate::model::Network;
use crate::model::machine::{Fault, Machine};
use crate::query::duration::DurationInvariant;
use crate::run::gain::Supremum;
use crate::run::{Ending, Path, Run, Step, Timer};
use crate::source::{Severity, one_line};

/// One engine's work on one query.
#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    pub network: &'a Network,
    pub budget: &'a Budget,
    pub threads: usize,
    pub wants_run: bool,
}

/// What an exported file says about itself, each part on one line.
pub(crate) struct Heading {
    pub model: String,
    pub query: Option<String>,
}

impl Heading {
    /// Folders are left out, so that a file reads the same wherever it was made.
    pub fn new(model: &str, query: Option<&str>) -> Heading {
        Heading { model: one_line(model.rsplit(['/', '\\']).next().unwrap_or(model)), query: query.map(one_line) }
    }

    pub fn lines(&self) -> Vec<String> {
        let query = self.query.iter().map(|query| format!("Query: {query}"));
        [format!("Written by untime from {}", self.model)].into_iter().chain(query).collect()
    }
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

    /// Every engine assumes that the initial state satisfies its invariants.
    pub fn start_is_valid(&self) -> Outcome<()> {
        let mut machine = Machine::new(&self.network.program);
        for process in &self.network.processes {
            let (location, mut constraints) = (machine.state()[process.cell as usize] as usize, Vec::new());
            let holds = process.locations[location].invariant.conjoin(&mut machine, &mut constraints)?;
            if !holds || constraints.iter().any(|constraint| constraint.bound < Bound::ZERO) {
                let drawn = &self.network.document.templates[process.template].locations[location];
                let span = drawn.captions.first().map_or(&drawn.span, |caption| &caption.text);
                let message = format!("the initial state breaks the invariant of {}.{}", process.name, drawn.name);
                return Err(span.error(message).into());
            }
        }
        Ok(())
    }

    /// The run of a path, if one is wanted.
    pub fn run(&self, path: impl FnOnce() -> Outcome<Option<Path>>) -> Outcome<Option<Run>> {
        let path = if self.wants_run { path()? } else { None };
        Ok(path.map(|path| self.timer().run(&path, None)).transpose()?)
    }
}
