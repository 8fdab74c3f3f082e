//! The proof that the gain has no bound: a run whose loop gains on every turn, and can be repeated without end.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Account, Accountant, Observation, Pump, Stage};
use crate::analysis::lu_bounds::{Ceilings, Demands};
use crate::budget::GaveUp;
use crate::dbm::point::{Differences, Point, TestedClock};
use crate::run::schedule::Schedule;
use crate::run::timer::with_turns;
use crate::run::{Ending, Path, Run, Step, Time, Timing, not_replayed};

/// A given cycle is tried with so many turns, one number after the other.
const TURNS_TO_SETTLE: [usize; 3] = [4, 16, 64];
/// Of the cycles that gain along a path, at most so many are tried, spread evenly.
const MOST_CYCLES_TRIED: usize = 8;
/// The turn that is shown falls short of the corner's gain by less than one part in so many.
const SHORTFALL_PARTS: i128 = 10;

/// The last time that a path was in some state and region.
struct Visit {
    step: usize,
    /// Since the start of the path, in scaled units.
    gained: i128,
}

impl Accountant<'_> {
    /// The run that takes the steps and then waits, in a state where waiting gains and has no end. Its loop is a wait
    /// of one unit of time.
    pub fn waiting_run(&self, mut steps: Vec<Step>) -> Result<Run, GaveUp> {
        let mut timing = self.timer.earliest(&steps)?.ok_or_else(|| not_replayed("no delays fit"))?;
        let start = steps.len();
        timing.instants.push(timing.instants[start] + timing.denominator);
        steps.push(Step::default());
        let stages = self.stages(&steps)?;
        // Confirms that nothing ends the wait.
        self.timer.run(&Path { steps: steps.clone(), ending: Ending::Forever }, None)?;
        self.pumped_run(steps, start, &stages, &timing, &timing)
    }

    /// Like `pumping_run`, for a given cycle, which may need some turns to settle into the timing that gains.
    pub fn pumping_cycle(&self, lead: &[Step], cycle: &[Step]) -> Result<Option<Run>, GaveUp> {
        for turns in TURNS_TO_SETTLE {
            let mut steps = with_turns(lead, cycle, turns);
            steps.push(Step::default());
            if let Some(run) = self.pumping_run(&Observation { steps, first_observed: lead.len() })? {
                return Ok(Some(run));
            }
        }
        Ok(None)
    }

    /// Looks along the observation for a cycle that gains and can be repeated any number of times.
    ///
    /// The best timing of the observed steps, with strict bounds made weak, has integer delays. Where it comes
    /// to the same state and clock values twice, the part between can be repeated as it is.
    pub fn pumping_run(&self, observation: &Observation) -> Result<Option<Run>, GaveUp> {
        let steps = &observation.steps;
        let schedule = Schedule::new(&self.timer, steps)?;
        let stages = self.stages(steps)?;
        let Some(corner) = self.best_corner(&schedule, &stages, observation.first_observed)? else { return Ok(None) };
        let cycles = self.gaining_cycles(&stages, &corner.timing);
        let stride = cycles.len().div_ceil(MOST_CYCLES_TRIED).max(1);
        for Range { start, end } in cycles.into_iter().step_by(stride) {
            let corner = corner.timing.truncated(end);
            if let Some(run) = self.run_if_repeatable(&steps[..end], start, &stages[..end], &corner)? {
                return Ok(Some(run));
            }
        }
        Ok(None)
    }

    /// The ranges of steps that gain, and lead from a state and a region to the next visit of the same.
    fn gaining_cycles(&self, stages: &[Stage], corner: &Timing) -> Vec<Range<usize>> {
        let timer = self.timer;
        let ceilings = Ceilings::new(timer.network, timer.ranges, &Demands::default(), timer.assumptions);
        let differences = if ceilings.diagonals.is_empty() { Differences::Untested } else { Differences::Tested };
        let mut in_state = Vec::new();
        let mut clocks: Vec<i128> = timer.network.clocks_at_start().map(|clock| clock.value.into()).collect();
        let mut gained = 0;
        let mut visits = FxHashMap::default();
        let mut cycles = Vec::new();
        for (step, stage) in stages.iter().enumerate() {
            ceilings.in_state(&stage.state, &mut in_state);
            let point = Point::from_fractions(&clocks, 1);
            let region = point.region(&TestedClock::all_active(&in_state), differences);
            if let Some(earlier) = visits.insert((&stage.state, region), Visit { step, gained })
                && gained > earlier.gained
            {
                cycles.push(earlier.step..step);
            }

            let delay = corner.delay_of(step);
            gained += i128::from(stage.rate) * delay;
            for clock in &mut clocks[1..] {
                *clock += delay;
            }
            for reset in &stage.resets {
                clocks[reset.clock as usize] = reset.value.into();
            }
        }
        cycles
    }

    /// Needs a corner under which the steps from `start` on can be repeated. `None` if the strict bounds forbid that.
    fn run_if_repeatable(
        &self,
        steps: &[Step],
        start: usize,
        stages: &[Stage],
        corner: &Timing,
    ) -> Result<Option<Run>, GaveUp> {
        let schedule = Schedule::new(&self.timer, steps)?;
        if !schedule.admits(corner) {
            let unrolled = with_turns(steps, &steps[start..], decisive_turns(&stages[start..]));
            if !self.timer.is_feasible(&unrolled)? {
                return Ok(None);
            }
        }
        let margin = self.gain(stages, corner, start..steps.len()) / SHORTFALL_PARTS;
        let approach = self.approach(&schedule, corner.clone(), stages, start, margin)?;
        self.pumped_run(steps.to_vec(), start, stages, corner, &approach.timing).map(Some)
    }

    /// The run that loops from step `start`. `corner` is the timing whose turn can be repeated, and `shown` the run's.
    fn pumped_run(
        &self,
        steps: Vec<Step>,
        start: usize,
        stages: &[Stage],
        corner: &Timing,
        shown: &Timing,
    ) -> Result<Run, GaveUp> {
        let first = if self.invariant.all_windows { start } else { 0 };
        let end = steps.len();
        let gain_per_turn = self.gain(stages, corner, start..end);
        if gain_per_turn <= 0.into() {
            return Err(not_replayed("its cycle does not gain"));
        }
        let missing_gain = self.invariant.bound - self.gain(stages, corner, first..start);
        let turns_to_break = (missing_gain / gain_per_turn).floor() + 1;

        // The window also has to be long enough. A timing that only approaches the corner may fall just short of it.
        let length =
            |from: usize, to: usize| Time::new(corner.instants[to] - corner.instants[from], corner.denominator);
        let missing_time = Time::from(i128::from(self.invariant.shortest)) - length(first, start);
        let missing_turns = missing_time / length(start, end);
        let is_at_corner = corner.instants == shown.instants;
        let turns_to_last = if is_at_corner { missing_turns.ceil() } else { missing_turns.floor() + 1 };

        let turns = turns_to_break.max(turns_to_last).to_integer().max(1);
        let account = Account { pump: Some(Pump { gain_per_turn, turns }), ..self.account(shown, stages, first) };
        self.run_with(account, &Path { steps, ending: Ending::Loop(start) }, shown)
    }
}

/// If the strict bounds allow so many more turns of a cycle, they allow any number.
///
/// The weak bounds allow any number of turns, so the strict ones fail only on a cycle of tight constraints. In a
/// periodic graph with `d` instants that reach across a turn, the shortest such cycle spans at most `2 d²` turns.
fn decisive_turns(cycle: &[Stage]) -> usize {
    let reset_clocks: FxHashSet<_> = cycle.iter().flat_map(|stage| &stage.resets).map(|reset| reset.clock).collect();
    let reaching_across = reset_clocks.len() + 2;
    2 * reaching_across * reaching_across + 2
}
