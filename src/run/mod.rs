//! From an engine's path to a timed run with exact delays, replayed on the concrete semantics.

pub(crate) mod evidence;
pub(crate) mod gain;
mod replay;
mod schedule;
mod timeline;

use num_rational::Ratio;

use crate::analysis::ranges::Ranges;
use crate::budget::{Budget, GaveUp};
use crate::clock::{Clock, Constraint, Reset};
use crate::network::code::Code;
use crate::network::condition::Condition;
use crate::network::{Firing, Network};
use crate::semantics::assumptions::Assumptions;
use crate::semantics::machine::{Fault, Oversight};
use crate::semantics::stepper::Stepper;
pub(crate) use replay::Refusal;
use schedule::Schedule;
pub(crate) use schedule::{Timing, in_units};

pub(crate) type Time = Ratio<i128>;

/// A delay, if time may pass, and then perhaps a move.
#[derive(Clone, Debug, Default)]
pub(crate) struct Step {
    /// No time passes in this step.
    pub instant: bool,
    /// Holds after the delay. It may speak of the clocks of an observer.
    pub require: Vec<Constraint>,
    /// The name of the move among those of its state.
    pub action: Option<u32>,
    /// Clocks of an observer that are set afterwards.
    pub resets: Vec<Reset>,
}

impl Step {
    pub fn action(action: u32) -> Step {
        Step { action: Some(action), ..Step::default() }
    }

    pub fn wait_until(require: Vec<Constraint>) -> Step {
        Step { require, ..Step::default() }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) enum Ending {
    #[default]
    Here,
    /// Time passes for ever.
    Forever,
    /// No action is possible, now or after a delay.
    Stuck,
    /// The steps from this one on can be taken again and again.
    Loop(usize),
    /// The last step's move fails, or else the query does in the last state.
    Fault(Fault),
}

/// What an engine found: steps from the initial state, without their delays.
#[derive(Clone, Debug, Default)]
pub(crate) struct Path {
    pub steps: Vec<Step>,
    pub ending: Ending,
}

impl Path {
    /// Continues this path, which ends `Here`.
    pub fn append(&mut self, rest: Path) {
        self.ending =
            if let Ending::Loop(start) = rest.ending { Ending::Loop(self.steps.len() + start) } else { rest.ending };
        self.steps.extend(rest.steps);
    }
}

/// What happens at one instant of a run.
#[derive(Clone, Debug)]
pub(crate) struct Event {
    pub time: Time,
    /// The sender first; none where the run only waits.
    pub edges: Vec<Firing>,
    pub channel: Option<u32>,
    /// Cells of the state with their new values.
    pub changes: Vec<(u32, i32)>,
    pub resets: Vec<Reset>,
}

#[derive(Clone, Debug)]
pub(crate) struct Run {
    pub events: Vec<Event>,
    /// The index in `Loop` is that of an event.
    pub ending: Ending,
    /// The loop can be repeated with the very delays that are shown.
    pub is_periodic: bool,
    /// The fault that it ends in is that of its last move, and not of a state or a query.
    pub has_failing_move: bool,
    pub account: Option<gain::Account>,
}

/// Turns paths of one network into runs.
#[derive(Clone, Copy)]
pub(crate) struct Timer<'a> {
    pub network: &'a Network,
    pub ranges: &'a Ranges,
    pub observer: Option<&'a Code>,
    pub budget: &'a Budget,
    pub assumptions: Option<&'a Assumptions>,
}

pub(crate) fn not_replayed(cause: &str) -> GaveUp {
    GaveUp(format!("internal error, please report it: the engine's run does not replay ({cause})"))
}

/// A loop is timed over this many turns.
const TURNS: usize = 4;

fn unrolled(steps: &[Step], start: usize) -> Vec<Step> {
    steps[..start].iter().chain(steps[start..].iter().cycle().take(TURNS * (steps.len() - start))).cloned().collect()
}

impl<'a> Timer<'a> {
    pub fn oversight(&self) -> Oversight<'a> {
        Oversight { budget: self.budget, assumptions: self.assumptions }
    }

    /// In the initial state, without the observer.
    pub fn stepper(&self) -> Stepper<'a> {
        Stepper::new(self.network, None, self.oversight())
    }

    fn earliest(&self, steps: &[Step]) -> Result<Option<(Schedule, Timing)>, GaveUp> {
        let schedule = Schedule::new(self, steps)?;
        Ok(schedule.earliest(self.budget)?.map(|timing| (schedule, timing)))
    }

    pub fn is_feasible(&self, steps: &[Step]) -> Result<bool, GaveUp> {
        Ok(self.earliest(steps)?.is_some())
    }

    /// The values of the model's clocks after some timing of the steps, and their denominator.
    pub fn final_clocks(&self, steps: &[Step]) -> Result<(Vec<i128>, i128), GaveUp> {
        let (schedule, timing) = self.earliest(steps)?.ok_or_else(|| not_replayed("no delays fit"))?;
        Ok((schedule.final_clocks(&timing, self.network.dimension()), timing.denominator))
    }

    /// Gives the path its earliest delays. `goal` is checked in the last state.
    pub fn run(&self, path: &Path, goal: Option<&Condition>) -> Result<Run, GaveUp> {
        if let Ending::Loop(start) = path.ending {
            return self.lasso(&path.steps, start);
        }
        let (_, timing) = self.earliest(&path.steps)?.ok_or_else(|| not_replayed("no delays fit"))?;
        Ok(replay::replay(self, path, &timing, goal)?)
    }

    /// The run of a path whose delays are given.
    pub fn run_at(&self, path: &Path, timing: &Timing) -> Result<Run, Refusal> {
        let run = replay::replay(self, path, timing, None)?;
        let Ending::Loop(start) = path.ending else { return Ok(run) };
        let acts = path.steps[start..].iter().any(|step| step.action.is_some());
        let waits = timing.instants[path.steps.len()] > timing.instants[start];
        if !(acts || (waits && run.is_periodic)) {
            return Err(Refusal::Unfit("the loop has no action, and time does not pass in it for ever"));
        }
        if !run.is_periodic && !self.is_feasible(&unrolled(&path.steps, start))? {
            return Err(Refusal::Unfit("no delays let the loop repeat"));
        }
        Ok(run)
    }

    /// Exact instants for the steps, each within `tolerance` units of the rough one.
    pub fn timing_near(&self, steps: &[Step], rough: &Timing, tolerance: i128) -> Result<Option<Timing>, GaveUp> {
        Schedule::new(self, steps)?.near(rough, tolerance, self.budget)
    }

    /// Makes each turn of the path's loop take time, if it can, by means of a clock that the path does not use.
    pub fn with_progress(&self, path: Path, tick: Clock) -> Result<Path, GaveUp> {
        let Ending::Loop(start) = path.ending else { return Ok(path) };
        for progress in [Constraint::at_least(tick, 1), Constraint::above(tick, 0)] {
            let mut steps = path.steps.clone();
            steps.insert(start, Step { instant: true, resets: vec![Reset::to_zero(tick)], ..Step::default() });
            steps.push(Step { instant: true, ..Step::wait_until(vec![progress]) });
            if self.is_feasible(&unrolled(&steps, start))? {
                return Ok(Path { steps, ..path });
            }
        }
        Ok(path)
    }

    /// Unrolls the loop a few times, in the hope of a turn that ends as it began.
    fn lasso(&self, steps: &[Step], start: usize) -> Result<Run, GaveUp> {
        let (length, unrolled) = (steps.len() - start, unrolled(steps, start));
        let (_, timing) = self.earliest(&unrolled)?.ok_or_else(|| not_replayed("no delays fit the loop"))?;
        let mut first = None;
        for turn in 0..TURNS {
            let start = start + turn * length;
            let path = Path { steps: unrolled[..start + length].to_vec(), ending: Ending::Loop(start) };
            let run = match replay::replay(self, &path, &timing, None) {
                // A dead variable may enter the loop with a value that it never has again.
                Err(_) if turn == 0 => continue,
                replayed => replayed?,
            };
            if run.is_periodic {
                return Ok(run);
            }
            first.get_or_insert(run);
        }
        Ok(first.expect("there is a second turn"))
    }
}
