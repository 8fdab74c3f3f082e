//! The engines. They share the model's discrete semantics and the types here, and otherwise work on their own.

pub(crate) mod lp;
pub(crate) mod quotient;
pub(crate) mod region;
mod shared;
pub(crate) mod zone;

use crate::analysis::learning::Learner;
use crate::analysis::lu_bounds::{Ceilings, Demands};
use crate::analysis::ranges::Ranges;
use crate::budget::{Budget, GaveUp};
use crate::clock::Bound;
use crate::network::Network;
use crate::network::select::Choices;
use crate::query::Property;
use crate::query::duration::DurationInvariant;
use crate::run::evidence::{Evidence, examine};
use crate::run::gain::Supremum;
use crate::run::{Ending, Path, Run, Step, Timer};
use crate::semantics::assumptions::Assumptions;
use crate::semantics::machine::{Fault, Machine, Oversight};
use crate::semantics::space::Space;
use crate::source::{Severity, one_line};
use crate::tuning::{Shortcut, ShortcutCounts, Tuning};

/// One engine's work on one query.
#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    pub network: &'a Network,
    pub ranges: &'a Ranges,
    pub budget: &'a Budget,
    pub tuning: &'a Tuning,
    pub shortcuts: &'a ShortcutCounts,
    pub threads: usize,
    pub wants_run: bool,
    /// Without them, ceilings come from the range analysis alone.
    pub assumptions: Option<&'a Assumptions>,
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

pub(crate) const INCONCLUSIVE_RUN: &str = "no run is shown: the one that was found ends before it shows the verdict";

pub(crate) const NO_RUN: &str =
    "no run is shown: the one that was found is too long, or its delays have too many digits";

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
    /// The answer, once its run is seen to show what the verdict claims, with the shortcuts that led to it.
    pub fn examined(mut self, task: Task, property: &Property) -> Outcome {
        self.stats.extend(task.shortcuts_taken());
        let Some(run) = &mut self.run else { return Ok(self) };
        match examine(task.timer(), property, self.holds, run)? {
            Evidence::Shown => {}
            Evidence::Open => {
                self.run = None;
                self.warnings.push(INCONCLUSIVE_RUN.into());
            }
            Evidence::Refuted => {
                return Err(Stop::Unknown(
                    "internal error, please report it: the engine's run contradicts its verdict".into(),
                ));
            }
        }
        Ok(self)
    }

    /// A violation comes with its run, unless that cannot be written down.
    fn of_duration(
        task: Task,
        invariant: &DurationInvariant,
        supremum: Supremum,
        run: Option<Run>,
        stats: Stats,
    ) -> Answer {
        let holds = supremum.is_within(invariant);
        let wants_run = task.wants_run || !holds;
        let lacks_run = wants_run && run.is_none() && supremum != Supremum::None;
        Answer {
            holds,
            supremum: Some(supremum),
            run: run.filter(|_| wants_run),
            stats,
            warnings: if lacks_run { vec![NO_RUN.into()] } else { Vec::new() },
            ..Answer::default()
        }
    }
}

impl<'a> Task<'a> {
    pub fn timer(&self) -> Timer<'a> {
        Timer {
            network: self.network,
            ranges: self.ranges,
            observer: None,
            budget: self.budget,
            assumptions: self.assumptions,
        }
    }

    pub fn oversight(&self) -> Oversight<'a> {
        self.timer().oversight()
    }

    pub fn space(&self) -> Outcome<Space<'a>> {
        Ok(Space::new(self.network, self.oversight())?)
    }

    pub fn ceilings(&self, demands: &Demands) -> Ceilings {
        Ceilings::new(self.network, self.ranges, demands, self.assumptions)
    }

    /// Whether all that is computed for this task will be thrown away.
    pub fn is_void(&self) -> bool {
        self.assumptions.is_some_and(Assumptions::has_missed)
    }

    /// Fails if a limit is reached, or the work is void.
    pub fn check(&self) -> Outcome<()> {
        self.budget.check()?;
        if self.is_void() { Err(Stop::Unknown("a clock bound is not among those assumed".into())) } else { Ok(()) }
    }

    /// Makes attempts under ever wider assumptions about the clock bounds, and gives the first that keeps to them.
    pub fn learning<T>(&self, mut attempt: impl FnMut(Task) -> Outcome<T>) -> Outcome<T> {
        if !self.tuning.learning.is_on {
            return attempt(*self);
        }
        let states_before = self.budget.states();
        let mut learner = Learner::new(self.ranges, self.tuning.learning);
        self.shortcuts.raise_to(Shortcut::AssumedBounds, learner.narrowed_sites());
        loop {
            let outcome = attempt(Task { assumptions: Some(&learner.assumptions), ..*self });
            if !learner.assumptions.has_missed() {
                return outcome;
            }
            self.budget.check()?;
            learner.widen(self.budget.states() - states_before);
            self.shortcuts.raise_to(Shortcut::AttemptsAtBounds, learner.attempt);
        }
    }

    /// The shortcuts so far, with those that the compiler took.
    fn shortcuts_taken(&self) -> Stats {
        let edges = &self.network.edges;
        let open = edges.iter().filter(|edge| !matches!(edge.choices, Choices::One));
        let sieved = edges.iter().filter(|edge| matches!(edge.choices, Choices::Sieved(_)));
        self.shortcuts.raise_to(Shortcut::OpenSelects, open.count());
        self.shortcuts.raise_to(Shortcut::SievedSelects, sieved.count());
        let taken = Shortcut::ALL.into_iter().filter(|&shortcut| self.shortcuts.get(shortcut) > 0);
        taken.map(|shortcut| (shortcut.name(), self.shortcuts.get(shortcut))).collect()
    }

    /// Every engine assumes that the initial state satisfies its invariants.
    pub fn start_is_valid(&self) -> Outcome<()> {
        let mut machine = Machine::new(&self.network.program, self.oversight());
        for process in &self.network.processes {
            let (location, mut constraints) = (machine.state()[process.cell as usize] as usize, Vec::new());
            let holds = process.locations[location].invariant.conjoin(&mut machine, &mut constraints)?;
            let mut at_start = constraints.iter().map(|constraint| constraint.before(&self.network.initial_clocks));
            if !holds || at_start.any(|constraint| constraint.bound < Bound::ZERO) {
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
