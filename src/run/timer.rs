//! Gives paths their delays, and has them replayed.

use super::concrete::{Refusal, replay};
use super::schedule::Schedule;
use super::trail::Trail;
use super::{Ending, Path, Run, Step, Timing, not_replayed};
use crate::analysis::ranges::Ranges;
use crate::budget::{Budget, GaveUp};
use crate::clock::{Clock, Constraint, Reset};
use crate::dbm::point::Point;
use crate::network::Network;
use crate::network::code::Code;
use crate::network::condition::Condition;
use crate::semantics::assumptions::Assumptions;
use crate::semantics::machine::Oversight;
use crate::semantics::names::SpelledNames;
use crate::semantics::stepper::Stepper;

/// A loop is timed over this many turns.
const TURNS: usize = 4;
/// Those that are tried for a loop with stopwatches.
const PERIODS: [Period; 4] = [
    Period { turns_before: 0, turns: 1 },
    Period { turns_before: 1, turns: 1 },
    Period { turns_before: 2, turns: 2 },
    Period { turns_before: 6, turns: 6 },
];

/// Some turns of a loop that end as they began.
struct Period {
    turns_before: usize,
    turns: usize,
}

/// Turns paths of one network into runs.
#[derive(Clone, Copy)]
pub(crate) struct Timer<'a> {
    pub network: &'a Network,
    pub ranges: &'a Ranges,
    /// Runs after every move while delays are chosen, so that its resets count. A replay leaves it out.
    pub observer: Option<&'a Code>,
    pub budget: &'a Budget,
    pub assumptions: Option<&'a Assumptions>,
    /// The clocks whose rates count.
    pub stopwatches: &'a [Clock],
    pub spelled_names: &'a SpelledNames,
}

impl<'a> Timer<'a> {
    pub fn oversight(&self) -> Oversight<'a> {
        let Timer { budget, assumptions, stopwatches, spelled_names, .. } = *self;
        Oversight { budget, assumptions, stopwatches, spelled_names }
    }

    /// In the initial state, without the observer.
    pub fn stepper(&self) -> Stepper<'a> {
        Stepper::new(self.network, None, self.oversight())
    }

    /// `None` if no delays fit the steps.
    pub fn earliest(&self, steps: &[Step]) -> Result<Option<Timing>, GaveUp> {
        if self.stopwatches.is_empty() {
            Schedule::new(self, steps)?.earliest(self.budget)
        } else {
            Trail::of_steps(self, steps)?.timing(self)
        }
    }

    pub fn is_feasible(&self, steps: &[Step]) -> Result<bool, GaveUp> {
        Ok(self.earliest(steps)?.is_some())
    }

    /// The values of the model's clocks after some timing of the steps. No stopwatch counts.
    pub fn final_point(&self, steps: &[Step]) -> Result<Point, GaveUp> {
        let schedule = Schedule::new(self, steps)?;
        let timing = schedule.earliest(self.budget)?.ok_or_else(|| not_replayed("no delays fit"))?;
        let values = schedule.final_clocks(&timing, self.network.dimension());
        Ok(Point::from_fractions(&values, timing.denominator))
    }

    /// Gives the path its earliest delays. `goal` is checked in the last state, unless the path ends in a loop.
    pub fn run(&self, path: &Path, goal: Option<&Condition>) -> Result<Run, GaveUp> {
        self.run_if_any(path, goal)?.ok_or_else(|| not_replayed("no delays fit"))
    }

    /// The same for a path that may be spurious. With stopwatches, a loop counts only if it can repeat its delays.
    pub fn run_if_any(&self, path: &Path, goal: Option<&Condition>) -> Result<Option<Run>, GaveUp> {
        match path.ending {
            Ending::Loop(start) if self.stopwatches.is_empty() => self.lasso(&path.steps, start).map(Some),
            Ending::Loop(start) => self.periodic_lasso(&path.steps, start),
            _ => Ok(self.earliest(&path.steps)?.map(|timing| replay(self, path, &timing, goal)).transpose()?),
        }
    }

    /// The run of a path whose delays are given.
    pub fn run_at(&self, path: &Path, timing: &Timing) -> Result<Run, Refusal> {
        let run = replay(self, path, timing, None)?;
        let Ending::Loop(start) = path.ending else { return Ok(run) };
        let acts = path.steps[start..].iter().any(|step| step.action.is_some());
        let takes_time = timing.instants[path.steps.len()] > timing.instants[start];
        let waits_for_ever = takes_time && run.is_periodic;
        if !acts && !waits_for_ever {
            return Err(Refusal::Unfit("the loop has no action, and time does not pass in it for ever"));
        }
        if !run.is_periodic && !self.is_feasible(&unrolled(&path.steps, start))? {
            return Err(Refusal::Unfit("no delays let the loop repeat"));
        }
        Ok(run)
    }

    /// Exact instants for the steps, each within `tolerance` units of the rough one.
    pub fn timing_near(&self, steps: &[Step], rough: &Timing, tolerance: i128) -> Result<Option<Timing>, GaveUp> {
        if self.stopwatches.is_empty() {
            Schedule::new(self, steps)?.near(rough, tolerance, self.budget)
        } else {
            Trail::of_steps(self, steps)?.timing_near(self, rough, tolerance)
        }
    }

    /// Makes each turn of the path's loop take time, if it can, by means of a clock that the path does not use.
    pub fn with_progress(&self, path: Path, tick: Clock) -> Result<Path, GaveUp> {
        let Ending::Loop(start) = path.ending else { return Ok(path) };
        for progress in [Constraint::at_least(tick, 1), Constraint::above(tick, 0)] {
            let mut steps = path.steps.clone();
            steps.insert(start, Step { is_instant: true, resets: vec![Reset::to_zero(tick)], ..Step::default() });
            steps.push(Step { is_instant: true, ..Step::wait_until(vec![progress]) });
            if self.is_feasible(&unrolled(&steps, start))? {
                return Ok(Path { steps, ..path });
            }
        }
        Ok(path)
    }

    /// Unrolls the loop a few times, in the hope of a turn that ends as it began. Without one, the run shows the first
    /// turn that closes.
    fn lasso(&self, steps: &[Step], start: usize) -> Result<Run, GaveUp> {
        let turn_length = steps.len() - start;
        let unrolled = unrolled(steps, start);
        let timing = self.earliest(&unrolled)?.ok_or_else(|| not_replayed("no delays fit the loop"))?;
        let mut first_closed = None;
        for turn in 0..TURNS {
            let turn_start = start + turn * turn_length;
            let path = Path { steps: unrolled[..turn_start + turn_length].to_vec(), ending: Ending::Loop(turn_start) };
            let run = match replay(self, &path, &timing, None) {
                // A dead variable may enter the loop with a value that it never has again.
                Err(_) if turn == 0 => continue,
                replayed => replayed?,
            };
            if run.is_periodic {
                return Ok(run);
            }
            first_closed.get_or_insert(run);
        }
        Ok(first_closed.expect("there is a second turn"))
    }

    /// With stopwatches, any number of turns may have delays though no endless run has. So a turn has to end as it began.
    fn periodic_lasso(&self, steps: &[Step], start: usize) -> Result<Option<Run>, GaveUp> {
        let (lead, cycle) = steps.split_at(start);
        for Period { turns_before, turns } in PERIODS {
            let steps = with_turns(lead, cycle, turns_before + turns);
            let turn = start + turns_before * cycle.len()..steps.len();
            let Some(timing) = Trail::of_steps(self, &steps)?.periodic_timing(self, turn.clone())? else { continue };
            match replay(self, &Path { steps, ending: Ending::Loop(turn.start) }, &timing, None) {
                Ok(run) if run.is_periodic => return Ok(Some(run)),
                Err(Refusal::Limit(gave_up)) => return Err(gave_up),
                // A dead variable may enter the loop with a value that it never has again.
                Ok(_) | Err(Refusal::Unfit(_)) => {}
            }
        }
        Ok(None)
    }
}

/// The steps before `start`, and then `TURNS` turns of the others.
fn unrolled(steps: &[Step], start: usize) -> Vec<Step> {
    let (lead, cycle) = steps.split_at(start);
    with_turns(lead, cycle, TURNS)
}

/// The lead, and then the cycle so many times.
pub(super) fn with_turns(lead: &[Step], cycle: &[Step], turns: usize) -> Vec<Step> {
    let repeated = cycle.iter().cycle().take(turns * cycle.len());
    lead.iter().chain(repeated).cloned().collect()
}
