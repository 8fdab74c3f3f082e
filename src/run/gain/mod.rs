//! Runs for duration invariants: the timing of a path that gains most, and the sums along it.
//!
//! The *gain* is the left side of the invariant. Along a fixed path it is linear in the instants, so its supremum is
//! that of a linear program over the path's schedule, with strict bounds made weak. The optimum is a *corner*: a timing
//! with integer instants, which may lie on a strict bound and then is only approached by runs.

mod pumping;

use std::ops::Range;

use untime_lp::{Optimum, Program};

use super::concrete::replay;
use super::schedule::Schedule;
use super::{Ending, Path, Run, Step, Time, Timer, Timing, not_replayed};
use crate::budget::GaveUp;
use crate::clock::{Bound, Reset};
use crate::compile::rational::Rational;
use crate::network::condition::Predicate;
use crate::query::duration::DurationInvariant;
use crate::semantics::stepper::Stepper;

/// The numerators and denominators of a run's sums stay below this, which leaves some room in 128 bits.
const LARGEST_SUM: i128 = 1 << 120;

/// The supremum of the left side, in the invariant's scaled units.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Supremum {
    /// No observation has an allowed length.
    None,
    Finite(i128),
    Infinite,
}

impl Supremum {
    pub fn is_within(self, invariant: &DurationInvariant) -> bool {
        match self {
            Supremum::None => true,
            Supremum::Finite(gain) => invariant.unscaled(gain) <= invariant.bound,
            Supremum::Infinite => false,
        }
    }

    pub fn describe(self, invariant: &DurationInvariant) -> String {
        match self {
            Supremum::None => "none".into(),
            Supremum::Finite(gain) => invariant.unscaled(gain).to_string(),
            Supremum::Infinite => "inf".into(),
        }
    }
}

/// Steps from the initial state, with a window that lasts to their end.
pub(crate) struct Observation {
    pub steps: Vec<Step>,
    /// The index of the step with which the window opens.
    pub first_observed: usize,
}

/// The sums of a duration invariant along a run, whose window lasts to its end.
#[derive(Clone, Debug)]
pub(crate) struct Account {
    pub window_start: Time,
    pub terms: Vec<MeasuredTerm>,
    /// The sum at the start of the window and after each delay in it.
    pub curve: Vec<SumAtTime>,
    pub bound: Rational,
    pub pump: Option<Pump>,
}

/// A term of the invariant, with the time for which its predicate holds in the window.
#[derive(Clone, Debug)]
pub(crate) struct MeasuredTerm {
    pub text: String,
    pub coefficient: Rational,
    pub duration: Time,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct SumAtTime {
    pub time: Time,
    pub sum: Rational,
}

/// The run's loop gains on every turn.
#[derive(Clone, Debug)]
pub(crate) struct Pump {
    pub gain_per_turn: Rational,
    /// This many turns break the bound.
    pub turns: i128,
}

impl Account {
    pub fn window_end(&self) -> Time {
        self.curve.last().map_or(self.window_start, |last| last.time)
    }

    pub fn total(&self) -> Rational {
        self.curve.last().map_or(0.into(), |last| last.sum)
    }

    pub(super) fn breaks_bound(&self) -> bool {
        self.pump.is_some() || self.total() > self.bound
    }
}

/// What holds during the delay of a step, and what its move does.
struct Stage {
    state: Vec<i32>,
    /// By term of the invariant.
    holds: Vec<bool>,
    /// The scaled gain per unit of time.
    rate: i64,
    resets: Vec<Reset>,
}

/// The optimum of a path's linear program.
struct Corner {
    /// In scaled units.
    gain: i128,
    timing: Timing,
}

/// A timing near a corner that meets the strict bounds too.
struct Approach {
    timing: Timing,
    is_within_margin: bool,
}

/// Times paths for one duration invariant. Wherever a method takes `first`, it is the first observed step.
#[derive(Clone, Copy)]
pub(crate) struct Accountant<'a> {
    pub timer: Timer<'a>,
    pub invariant: &'a DurationInvariant,
}

impl Accountant<'_> {
    /// The linear program of an observation; `None` if no timing fits.
    ///
    /// Strict bounds are made weak, which keeps the supremum as long as the strict ones can be met.
    pub fn program(&self, observation: &Observation) -> Result<Option<Program>, GaveUp> {
        let schedule = self.schedule_with_window(observation)?;
        let stages = self.stages(&observation.steps)?;
        if schedule.earliest(self.timer.budget)?.is_none() {
            return Ok(None);
        }
        Ok(Some(program_of(&schedule, &stages, observation.first_observed)))
    }

    /// The run along the steps that reaches `gain`, or comes close enough to it to be on the same side of the bound.
    ///
    /// `None` if the delays of such a run have too many digits. The steps are confirmed to have that supremum either
    /// way.
    pub fn best_run(&self, observation: Observation, gain: i128) -> Result<Option<Run>, GaveUp> {
        let schedule = self.schedule_with_window(&observation)?;
        let Observation { steps, first_observed: first } = observation;
        let stages = self.stages(&steps)?;
        let Some(corner) = self.best_corner(&schedule, &stages, first)?.filter(|corner| corner.gain == gain) else {
            return Err(not_replayed("its path has another supremum"));
        };
        let excess = self.invariant.unscaled(gain) - self.invariant.bound;
        let is_violated = excess > 0.into();
        let margin = if is_violated { excess } else { 1.into() };
        let approach = self.approach(&schedule, corner.timing, &stages, first, margin)?;
        if is_violated && !approach.is_within_margin {
            return Ok(None);
        }
        let path = Path { steps, ending: Ending::Here };
        let account = self.account(&approach.timing, &stages, first);
        self.run_with(account, &path, &approach.timing).map(Some)
    }

    /// The schedule of the steps, in which the window has a length that the invariant allows.
    fn schedule_with_window(&self, observation: &Observation) -> Result<Schedule, GaveUp> {
        let Observation { steps, first_observed } = observation;
        let mut schedule = Schedule::new(&self.timer, steps)?;
        schedule.limit(*first_observed, steps.len(), Bound::weak(-self.invariant.shortest));
        if let Some(longest) = self.invariant.longest {
            schedule.limit(steps.len(), *first_observed, Bound::weak(longest));
        }
        Ok(schedule)
    }

    /// One for each step.
    fn stages(&self, steps: &[Step]) -> Result<Vec<Stage>, GaveUp> {
        let mut stepper = self.timer.stepper();
        let stages: Option<_> = steps.iter().map(|step| self.stage(&mut stepper, step)).collect();
        stages.ok_or_else(|| not_replayed("a move fails"))
    }

    /// Takes the step. `None` if its move fails, or the condition of a term does.
    fn stage(&self, stepper: &mut Stepper, step: &Step) -> Option<Stage> {
        let mut holds = Vec::new();
        let mut rate = 0;
        for term in &self.invariant.terms {
            let term_holds = term.condition.residual(&mut stepper.machine).ok()? == Predicate::Constant(true);
            holds.push(term_holds);
            if term_holds {
                rate += term.weight;
            }
        }
        stepper.machine.commit();
        let state = stepper.machine.state().to_vec();
        if let Some(action) = step.action {
            let index = stepper.find(action)?;
            if !matches!(stepper.apply(index, &mut Vec::new()), Ok(true)) {
                return None;
            }
        }
        Some(Stage { state, holds, rate, resets: stepper.machine.resets().to_vec() })
    }

    /// `None` if the gain has no bound, or no timing fits.
    fn best_corner(&self, schedule: &Schedule, stages: &[Stage], first: usize) -> Result<Option<Corner>, GaveUp> {
        let optimum = program_of(schedule, stages, first).solve_exactly(&|| self.timer.budget.check().is_err());
        self.timer.budget.check()?;
        let Some(Optimum::Finite(gain, point)) = optimum else { return Ok(None) };
        let timing = Timing { instants: point.into_iter().map(i128::from).collect(), denominator: 1 };
        Ok(Some(Corner { gain, timing }))
    }

    /// A timing that meets the strict bounds and gains less than `margin` below the corner, or else the nearest whose
    /// sums fit in 128 bits.
    ///
    /// Timings are convex, so the line from a corner to a timing that meets the strict bounds meets them everywhere but
    /// in the corner. The result lies a tenth of the way along it, or a hundredth, and so on.
    fn approach(
        &self,
        schedule: &Schedule,
        corner: Timing,
        stages: &[Stage],
        first: usize,
        margin: Rational,
    ) -> Result<Approach, GaveUp> {
        if schedule.admits(&corner) {
            return Ok(Approach { timing: corner, is_within_margin: true });
        }
        let inside = schedule.earliest(self.timer.budget)?.ok_or_else(|| not_replayed("no delays fit"))?;
        let last = stages.len();
        let loss = self.gain(stages, &corner, first..last) - self.gain(stages, &inside, first..last);

        let horizon = 1 + corner.instants[last].max(inside.instants[last] / inside.denominator + 1);
        let total_weight: i128 = self.invariant.terms.iter().map(|term| i128::from(term.weight).abs()).sum();
        let largest_factor = (total_weight.max(1) * horizon).max(self.invariant.scale);
        let most_parts = LARGEST_SUM / largest_factor / inside.denominator;
        let mut parts = 10;
        while loss / parts >= margin && parts <= most_parts / 10 {
            parts *= 10;
        }

        let mixed = |(at_corner, within): (&i128, &i128)| at_corner * inside.denominator * (parts - 1) + within;
        let instants = corner.instants.iter().zip(&inside.instants).map(mixed).collect();
        let timing = Timing { instants, denominator: inside.denominator * parts };
        Ok(Approach { timing, is_within_margin: loss / parts < margin })
    }

    /// What the delays of these steps gain, in the invariant's own units.
    fn gain(&self, stages: &[Stage], timing: &Timing, steps: Range<usize>) -> Rational {
        let scaled = steps.map(|step| i128::from(stages[step].rate) * timing.delay_of(step)).sum();
        self.invariant.unscaled(scaled) / timing.denominator
    }

    fn account(&self, timing: &Timing, stages: &[Stage], first: usize) -> Account {
        let window_start = timing.time(first);
        let mut sum = Rational::from(0);
        let mut curve = vec![SumAtTime { time: window_start, sum }];
        for step in (first..stages.len()).filter(|&step| timing.delay_of(step) > 0) {
            sum += self.gain(stages, timing, step..step + 1);
            curve.push(SumAtTime { time: timing.time(step + 1), sum });
        }
        let mut terms = Vec::new();
        for (index, term) in self.invariant.terms.iter().enumerate() {
            let counted = (first..stages.len()).filter(|&step| stages[step].holds[index]);
            let duration = counted.map(|step| timing.time(step + 1) - timing.time(step)).sum();
            let coefficient = self.invariant.unscaled(term.weight.into());
            terms.push(MeasuredTerm { text: term.text.clone(), coefficient, duration });
        }
        Account { window_start, terms, curve, bound: self.invariant.bound, pump: None }
    }

    fn run_with(&self, account: Account, path: &Path, timing: &Timing) -> Result<Run, GaveUp> {
        let run = replay(&self.timer, path, timing, None)?;
        Ok(Run { account: Some(account), ..run })
    }
}

/// The variables are the instants. Each step gains its rate times its end less its start.
fn program_of(schedule: &Schedule, stages: &[Stage], first: usize) -> Program {
    let mut objective = vec![0; schedule.instant_count];
    for (step, stage) in stages.iter().enumerate().skip(first) {
        objective[step] -= stage.rate;
        objective[step + 1] += stage.rate;
    }
    Program { objective, differences: schedule.weakened() }
}
