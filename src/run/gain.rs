//! Runs for duration invariants: the timing of a path that gains most, and the proof that a cycle gains without end.

use num_integer::Integer;
use rustc_hash::{FxHashMap, FxHashSet};
use untime_lp::{Optimum, Program};

use super::schedule::{Schedule, Timing};
use super::{Ending, Path, Run, Step, Time, Timer, not_replayed, replay};
use crate::analysis::lu_bounds::{Ceiling, Ceilings, Demands};
use crate::budget::GaveUp;
use crate::clock::{Bound, Clock, Reset};
use crate::compile::rational::Rational;
use crate::dbm::point::Point;
use crate::network::condition::Predicate;
use crate::query::duration::DurationInvariant;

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
            Supremum::Finite(gain) => invariant.unscaled(gain) <= invariant.bound,
            other => other == Supremum::None,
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

/// The sums of a duration invariant along a run, whose window lasts to its end.
#[derive(Clone, Debug)]
pub(crate) struct Account {
    pub window_start: Time,
    /// For each term its text, its coefficient and its duration.
    pub terms: Vec<(String, Rational, Time)>,
    /// The sum at the start of the window and after each delay in it.
    pub curve: Vec<(Time, Rational)>,
    pub bound: Rational,
    pub pump: Option<Pump>,
}

/// The run's loop gains on every turn.
#[derive(Clone, Debug)]
pub(crate) struct Pump {
    pub gain_per_turn: Rational,
    /// This many turns break the bound.
    pub turns: i128,
}

impl Account {
    pub fn total(&self) -> Rational {
        self.curve.last().map_or(0.into(), |&(_, sum)| sum)
    }
}

/// What holds during the delay of a step, and what its move does.
struct Stage {
    state: Vec<i32>,
    holds: Vec<bool>,
    rate: i64,
    resets: Vec<Reset>,
}

struct Near {
    timing: Timing,
    is_within_margin: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Accountant<'a> {
    pub timer: Timer<'a>,
    pub invariant: &'a DurationInvariant,
}

impl Accountant<'_> {
    fn stages(&self, steps: &[Step]) -> Result<Vec<Stage>, GaveUp> {
        let mut stepper = self.timer.stepper();
        let stage = |step: &Step| {
            let mut holds = Vec::new();
            for term in &self.invariant.terms {
                holds.push(term.condition.residual(&mut stepper.machine).ok()? == Predicate::Constant(true));
            }
            let rate =
                self.invariant.terms.iter().zip(&holds).filter(|(_, holds)| **holds).map(|(term, _)| term.weight).sum();
            let state = stepper.machine.state_to_replace().to_vec();
            if let Some(action) = step.action {
                let index = stepper.find(action)?;
                stepper.apply(index, &mut Vec::new()).ok()?.then_some(())?;
            }
            Some(Stage { state, holds, rate, resets: stepper.machine.resets().to_vec() })
        };
        steps.iter().map(stage).collect::<Option<_>>().ok_or_else(|| not_replayed("a move fails"))
    }

    fn program_of(schedule: &Schedule, stages: &[Stage], first: usize) -> Program {
        let mut objective = vec![0; schedule.instants];
        for (index, stage) in stages.iter().enumerate().skip(first) {
            objective[index] -= stage.rate;
            objective[index + 1] += stage.rate;
        }
        Program { objective, differences: schedule.closure() }
    }

    fn schedule(&self, steps: &[Step], first: usize) -> Result<Schedule, GaveUp> {
        let mut schedule = Schedule::new(&self.timer, steps)?;
        schedule.limit(first, steps.len(), Bound::weak(-self.invariant.shortest));
        self.invariant.longest.into_iter().for_each(|longest| schedule.limit(steps.len(), first, Bound::weak(longest)));
        Ok(schedule)
    }

    /// The linear program of a path that is observed from step `first` on; `None` if no timing fits.
    ///
    /// Strict bounds are made weak, which keeps the supremum as long as the strict ones can be met.
    pub fn program(&self, steps: &[Step], first: usize) -> Result<Option<Program>, GaveUp> {
        let (schedule, stages) = (self.schedule(steps, first)?, self.stages(steps)?);
        Ok(schedule.earliest(self.timer.budget)?.map(|_| Self::program_of(&schedule, &stages, first)))
    }

    fn optimum(&self, program: &Program) -> Result<Option<(i128, Timing)>, GaveUp> {
        let optimum = program.solve_exactly(&|| self.timer.budget.check().is_err());
        self.timer.budget.check()?;
        let Some(Optimum::Finite(gain, point)) = optimum else { return Ok(None) };
        Ok(Some((gain, Timing { instants: point.into_iter().map(i128::from).collect(), denominator: 1 })))
    }

    /// The run along the steps that reaches `gain`, or comes close enough to it to be on the same side of the bound.
    ///
    /// `None` if the delays of such a run have too many digits. The steps are confirmed to have that supremum either way.
    pub fn best_run(&self, steps: Vec<Step>, first: usize, gain: i128) -> Result<Option<Run>, GaveUp> {
        let (schedule, stages) = (self.schedule(&steps, first)?, self.stages(&steps)?);
        let best = self.optimum(&Self::program_of(&schedule, &stages, first))?.filter(|(optimum, _)| *optimum == gain);
        let (_, corner) = best.ok_or_else(|| not_replayed("its path has another supremum"))?;
        let margin = self.invariant.unscaled(gain) - self.invariant.bound;
        let is_violated = margin > 0.into();
        let near = self.near(&schedule, corner, &stages, first, if is_violated { margin } else { 1.into() })?;
        if is_violated && !near.is_within_margin {
            return Ok(None);
        }
        self.account(&Path { steps, ending: Ending::Here }, &near.timing, &stages, first).map(Some)
    }

    /// A timing that meets the strict bounds and gains less than `margin` below the corner of their closure, or else the
    /// nearest whose sums fit in 128 bits.
    fn near(
        &self,
        schedule: &Schedule,
        corner: Timing,
        stages: &[Stage],
        first: usize,
        margin: Rational,
    ) -> Result<Near, GaveUp> {
        if schedule.admits(&corner) {
            return Ok(Near { timing: corner, is_within_margin: true });
        }
        let inside = schedule.earliest(self.timer.budget)?.ok_or_else(|| not_replayed("no delays fit"))?;
        let loss = self.gain(stages, &corner, first..stages.len()) - self.gain(stages, &inside, first..stages.len());
        let last = stages.len();
        let horizon = 1 + corner.instants[last].max(inside.instants[last] / inside.denominator + 1);
        let weight: i128 = self.invariant.terms.iter().map(|term| i128::from(term.weight).abs()).sum();
        let largest_share = (1 << 120) / (weight.max(1) * horizon).max(self.invariant.scale) / inside.denominator;
        let mut share = 10;
        while loss / share >= margin && share <= largest_share / 10 {
            share *= 10;
        }
        let mixed = |(corner, inner): (&i128, &i128)| corner * inside.denominator * (share - 1) + inner;
        let instants = corner.instants.iter().zip(&inside.instants).map(mixed).collect();
        let timing = Timing { instants, denominator: inside.denominator * share };
        Ok(Near { timing, is_within_margin: loss / share < margin })
    }

    fn gain(&self, stages: &[Stage], timing: &Timing, steps: std::ops::Range<usize>) -> Rational {
        let gain =
            |index: usize| i128::from(stages[index].rate) * (timing.instants[index + 1] - timing.instants[index]);
        self.invariant.unscaled(steps.map(gain).sum()) / timing.denominator
    }

    fn account(&self, path: &Path, timing: &Timing, stages: &[Stage], first: usize) -> Result<Run, GaveUp> {
        let time = |instant: usize| Time::new(timing.instants[instant], timing.denominator);
        let term = |(index, term): (usize, &crate::query::duration::Term)| {
            let duration = (first..stages.len())
                .filter(|&step| stages[step].holds[index])
                .map(|step| time(step + 1) - time(step))
                .sum();
            (term.text.clone(), self.invariant.unscaled(term.weight.into()), duration)
        };
        let mut curve = vec![(time(first), 0.into())];
        for step in (first..stages.len()).filter(|&step| time(step + 1) > time(step)) {
            curve.push((time(step + 1), curve[curve.len() - 1].1 + self.gain(stages, timing, step..step + 1)));
        }
        let terms = self.invariant.terms.iter().enumerate().map(term).collect();
        let account = Account { window_start: time(first), terms, curve, bound: self.invariant.bound, pump: None };
        Ok(Run { account: Some(account), ..replay::replay(&self.timer, path, timing, None)? })
    }

    /// The run that takes the steps and then waits, in a state where waiting gains and has no end.
    pub fn waiting_run(&self, mut steps: Vec<Step>) -> Result<Run, GaveUp> {
        let (_, mut timing) = self.timer.earliest(&steps)?.ok_or_else(|| not_replayed("no delays fit"))?;
        timing.instants.push(timing.instants[steps.len()] + timing.denominator);
        steps.push(Step::default());
        let (stages, start) = (self.stages(&steps)?, steps.len() - 1);
        self.timer.run(&Path { steps: steps.clone(), ending: Ending::Forever }, None)?;
        self.pumped(steps, start, &stages, &timing, &timing)
    }

    /// `corner` is the timing whose turn can be repeated, and `timing` the one to show.
    fn pumped(
        &self,
        steps: Vec<Step>,
        start: usize,
        stages: &[Stage],
        corner: &Timing,
        timing: &Timing,
    ) -> Result<Run, GaveUp> {
        let (first, end) = (if self.invariant.all_windows { start } else { 0 }, steps.len());
        let gain_per_turn = self.gain(stages, corner, start..end);
        if gain_per_turn <= 0.into() {
            return Err(not_replayed("its cycle does not gain"));
        }
        let length =
            |from: usize, to: usize| Time::new(corner.instants[to] - corner.instants[from], corner.denominator);
        let to_break = (self.invariant.bound - self.gain(stages, corner, first..start)) / gain_per_turn;
        let to_last = (Time::from(i128::from(self.invariant.shortest)) - length(first, start)) / length(start, end);
        let to_last = if corner.instants == timing.instants { to_last.ceil() } else { to_last.floor() + 1 };
        let turns = (to_break.floor() + 1).max(to_last).to_integer().max(1);
        let mut run = self.account(&Path { steps, ending: Ending::Loop(start) }, timing, stages, first)?;
        run.account.iter_mut().for_each(|account| account.pump = Some(Pump { gain_per_turn, turns }));
        Ok(run)
    }

    /// The same for a given cycle, which may need some turns to settle into the timing that gains.
    pub fn pumping_cycle(&self, lead: &[Step], cycle: &[Step]) -> Result<Option<Run>, GaveUp> {
        for turns in [4, 16, 64] {
            let turns = cycle.iter().cycle().take(turns * cycle.len());
            let steps: Vec<_> = lead.iter().chain(turns).cloned().chain([Step::default()]).collect();
            if let Some(run) = self.pumping_run(&steps, lead.len())? {
                return Ok(Some(run));
            }
        }
        Ok(None)
    }

    /// Looks along the steps for a cycle that gains and can be repeated any number of times.
    ///
    /// The best timing of the steps from `first` on, with strict bounds made weak, has integer delays. Where it comes
    /// to the same state and clock values twice, the part between can be repeated as it is.
    pub fn pumping_run(&self, steps: &[Step], first: usize) -> Result<Option<Run>, GaveUp> {
        const CANDIDATES: usize = 8;
        let (schedule, stages) = (Schedule::new(&self.timer, steps)?, self.stages(steps)?);
        let Some((_, corner)) = self.optimum(&Self::program_of(&schedule, &stages, first))? else { return Ok(None) };
        let ceilings =
            Ceilings::new(self.timer.network, self.timer.ranges, &Demands::default(), self.timer.assumptions);
        let mut clocks: Vec<i128> = self.timer.network.clocks_at_start().map(|clock| clock.value.into()).collect();
        let (mut in_state, mut gained) = (Vec::new(), 0);
        let (mut seen, mut candidates) = (FxHashMap::default(), Vec::new());
        for (index, stage) in stages.iter().enumerate() {
            ceilings.in_state(&stage.state, &mut in_state);
            let live: Vec<_> = (0..)
                .zip(&in_state)
                .filter(|(_, ceiling)| **ceiling != Ceiling::INACTIVE)
                .map(|(clock, ceiling)| (clock as Clock, ceiling.largest()))
                .collect();
            let region = Point::from_fractions(&clocks, 1).region(&live, !ceilings.diagonals.is_empty());
            candidates.extend(
                seen.insert((&stage.state, region), (index, gained))
                    .filter(|&(_, before)| gained > before)
                    .map(|(start, _)| (start, index)),
            );
            let delay = corner.instants[index + 1] - corner.instants[index];
            gained += i128::from(stage.rate) * delay;
            clocks[1..].iter_mut().for_each(|clock| *clock += delay);
            stage.resets.iter().for_each(|reset| clocks[reset.clock as usize] = reset.value.into());
        }
        let stride = Integer::div_ceil(&candidates.len(), &CANDIDATES).max(1);
        for (start, end) in candidates.into_iter().step_by(stride) {
            if let Some(run) = self.repeatable(&steps[..end], start, &stages[..end], &corner)? {
                return Ok(Some(run));
            }
        }
        Ok(None)
    }

    /// The weak bounds allow any number of turns, so the strict ones fail only on a cycle of tight constraints. In a
    /// periodic graph with `d` instants that reach across a turn, the shortest such cycle spans at most `2 d²` turns.
    fn repeatable(
        &self,
        steps: &[Step],
        start: usize,
        stages: &[Stage],
        corner: &Timing,
    ) -> Result<Option<Run>, GaveUp> {
        let corner = Timing { instants: corner.instants[..=steps.len()].to_vec(), denominator: 1 };
        let schedule = Schedule::new(&self.timer, steps)?;
        if !schedule.admits(&corner) {
            let width = 2 + stages[start..]
                .iter()
                .flat_map(|stage| &stage.resets)
                .map(|reset| reset.clock)
                .collect::<FxHashSet<_>>()
                .len();
            let turns = steps[start..].iter().cycle().take((2 * width * width + 2) * (steps.len() - start));
            if !self.timer.is_feasible(&steps.iter().chain(turns).cloned().collect::<Vec<_>>())? {
                return Ok(None);
            }
        }
        let margin = self.gain(stages, &corner, start..steps.len()) / 10;
        let near = self.near(&schedule, corner.clone(), stages, start, margin)?;
        self.pumped(steps.to_vec(), start, stages, &corner, &near.timing).map(Some)
    }
}
