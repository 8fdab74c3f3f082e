//! From an engine's path to a timed run with exact delays, replayed on the concrete semantics.
//!
//! A `Timer` does it: `schedule` finds the delays of a `Path`, or `trail` where stopwatches count, and `concrete` makes
//! the `Run` from them. `gain` chooses delays for duration invariants, and `evidence` checks that a run shows its verdict.

mod concrete;
pub(crate) mod evidence;
pub(crate) mod gain;
mod naming;
mod schedule;
mod stays;
mod timer;
pub(crate) mod trail;
mod valuation;

use num_rational::Ratio;

use crate::budget::GaveUp;
use crate::clock::{Bound, Clock, Constraint, Reset};
use crate::network::Firing;
use crate::semantics::machine::Fault;
pub(crate) use concrete::Refusal;
use gain::Account;
pub(crate) use naming::TimedMoves;
pub(crate) use stays::during_stay;
pub(crate) use timer::Timer;
pub(crate) use valuation::{Valuation, Window};

pub(crate) type Time = Ratio<i128>;

/// A delay, if time may pass, and then perhaps a move.
#[derive(Clone, Debug, Default)]
pub(crate) struct Step {
    /// No time passes in this step.
    pub is_instant: bool,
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
        self.ending = match rest.ending {
            Ending::Loop(start) => Ending::Loop(self.steps.len() + start),
            ending => ending,
        };
        self.steps.extend(rest.steps);
    }
}

/// The instants of a path, over a common denominator. Instant 0 is the start, and instant `i + 1` ends step `i`.
#[derive(Clone, Debug)]
pub(crate) struct Timing {
    pub instants: Vec<i128>,
    pub denominator: i128,
}

impl Timing {
    pub fn time(&self, instant: usize) -> Time {
        Time::new(self.instants[instant], self.denominator)
    }

    /// Over the denominator.
    pub fn delay_of(&self, step: usize) -> i128 {
        self.instants[step + 1] - self.instants[step]
    }

    /// The timing of the first steps alone.
    pub fn truncated(&self, step_count: usize) -> Timing {
        Timing { instants: self.instants[..=step_count].to_vec(), denominator: self.denominator }
    }
}

/// The largest numerator over `denominator` that is within the bound.
pub(crate) fn in_units(bound: Bound, denominator: i128) -> i128 {
    i128::from(bound.constant()) * denominator - i128::from(bound.is_strict())
}

/// What happens at one instant of a run.
#[derive(Clone, Debug)]
pub(crate) struct Event {
    pub time: Time,
    /// The stopwatches that stood still since the event before, in order. None if no time has passed.
    pub stopped: Vec<Clock>,
    /// The sender first; none where the run only waits.
    pub edges: Vec<Firing>,
    pub channel: Option<u32>,
    pub changes: Vec<Change>,
    pub resets: Vec<Reset>,
}

/// A cell of the state gets a new value.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Change {
    pub cell: u32,
    pub value: i32,
}

impl Event {
    /// Nothing happens.
    fn waiting(time: Time) -> Event {
        Event { time, stopped: Vec::new(), edges: Vec::new(), channel: None, changes: Vec::new(), resets: Vec::new() }
    }

    fn sets(&self, clock: Clock) -> bool {
        self.resets.iter().any(|reset| reset.clock == clock)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Run {
    pub events: Vec<Event>,
    /// The index in `Loop` is that of an event.
    pub ending: Ending,
    /// The stopwatches that stand still if time passes after the last event, in order.
    pub stopped_at_end: Vec<Clock>,
    /// The loop can be repeated with the very delays that are shown.
    pub is_periodic: bool,
    /// The fault that it ends in is that of its last move, and not of a state or a query.
    pub has_failing_move: bool,
    /// Only the runs of duration invariants have one.
    pub account: Option<Account>,
}

pub(crate) fn not_replayed(cause: &str) -> GaveUp {
    GaveUp::because(format!("internal error, please report it: the engine's run does not replay ({cause})"))
}
