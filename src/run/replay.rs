//! The concrete semantics: one state, exact clock values, no abstraction. Every run passes here before it is shown.

use super::schedule::{Timing, in_units};
use super::{Ending, Event, Path, Run, Time, Timer, not_replayed};
use crate::budget::GaveUp;
use crate::clock::Constraint;
use crate::network::condition::Condition;
use crate::semantics::machine::Fault;
use crate::semantics::stay::Stay;
use crate::semantics::stepper::Stepper;

/// Why a timed path gives no run.
pub(crate) enum Refusal {
    Limit(GaveUp),
    Unfit(&'static str),
}

impl From<GaveUp> for Refusal {
    fn from(gave_up: GaveUp) -> Refusal {
        Refusal::Limit(gave_up)
    }
}

/// For a path that an engine found.
impl From<Refusal> for GaveUp {
    fn from(refusal: Refusal) -> GaveUp {
        match refusal {
            Refusal::Limit(gave_up) => gave_up,
            Refusal::Unfit(cause) => not_replayed(cause),
        }
    }
}

struct Replay<'a> {
    stepper: Stepper<'a>,
    /// Over `denominator`.
    clocks: Vec<i128>,
    denominator: i128,
    invariant: Vec<Constraint>,
    /// Inside the loop: every constraint that it has tested.
    tested: Option<Vec<Constraint>>,
}

fn ensure(holds: bool, cause: &'static str) -> Result<(), Refusal> {
    if holds { Ok(()) } else { Err(Refusal::Unfit(cause)) }
}

pub(super) fn replay(timer: &Timer, path: &Path, timing: &Timing, goal: Option<&Condition>) -> Result<Run, Refusal> {
    let clocks = timer.network.clocks_at_start().map(|clock| i128::from(clock.value) * timing.denominator).collect();
    let mut replay = Replay {
        stepper: timer.stepper(),
        clocks,
        denominator: timing.denominator,
        invariant: Vec::new(),
        tested: None,
    };
    ensure(
        replay.stepper.invariant(&mut replay.invariant).unwrap_or(false) && replay.invariant_holds(),
        "the start breaks an invariant",
    )?;
    let (mut events, mut ending, mut at_loop, mut faulted) = (Vec::<Event>::new(), path.ending.clone(), None, false);
    for (index, step) in path.steps.iter().enumerate() {
        timer.budget.check()?;
        let time = Time::new(timing.instants[index + 1], timing.denominator);
        if matches!(path.ending, Ending::Loop(start) if start == index) {
            events.extend(waiting(&events, Time::new(timing.instants[index], timing.denominator)));
            (ending, replay.tested) = (Ending::Loop(events.len()), Some(Vec::new()));
            at_loop = Some((replay.stepper.machine.state().to_vec(), replay.clocks.clone()));
        }
        replay.delay(timing.instants[index + 1] - timing.instants[index])?;
        match step.action {
            Some(action) => {
                let (event, fault) = replay.take(action, time)?;
                events.push(event);
                faulted = fault.is_some();
                ensure(
                    !faulted || (index + 1 == path.steps.len() && matches!(path.ending, Ending::Fault(_))),
                    "a move fails",
                )?;
            }
            None if index + 1 == path.steps.len() => events.extend(waiting(&events, time)),
            None => {}
        }
    }
    match &path.ending {
        Ending::Forever => ensure(
            replay.may_delay() && !replay.invariant.iter().any(|each| each.is_upper()),
            "time cannot pass for ever",
        )?,
        Ending::Stuck => ensure(replay.is_deadlocked(), "the last state has an action")?,
        Ending::Fault(_) => ensure(
            faulted || path.steps.last().is_none_or(|step| step.action.is_none()),
            "the last move does not fail",
        )?,
        Ending::Loop(_) => ensure(
            at_loop.as_ref().is_some_and(|(state, _)| state == replay.stepper.machine.state()),
            "the loop does not close",
        )?,
        Ending::Here => {}
    }
    if let Some(goal) = goal {
        let predicate = goal.residual(&mut replay.stepper.machine).map_err(|_| Refusal::Unfit("the goal faults"))?;
        let holds = predicate.holds(&mut |leaf| match leaf {
            Some(constraint) => replay.satisfies(&[constraint]),
            None => replay.is_deadlocked(),
        });
        ensure(holds, "the last state misses the goal")?;
    }
    let is_periodic = matches!((&ending, &at_loop), (Ending::Loop(start), Some((_, before))) if replay.repeats(before, &events[*start..]));
    Ok(Run { events, ending, is_periodic, has_failing_move: faulted, account: None })
}

/// An event in which nothing happens, unless the run has already got that far.
fn waiting(events: &[Event], time: Time) -> Option<Event> {
    let (edges, changes, resets) = Default::default();
    (time > events.last().map_or(0.into(), |event| event.time)).then_some(Event {
        time,
        edges,
        channel: None,
        changes,
        resets,
    })
}

impl Replay<'_> {
    fn satisfies(&self, constraints: &[Constraint]) -> bool {
        constraints.iter().all(|constraint| {
            let difference = self.clocks[constraint.left as usize] - self.clocks[constraint.right as usize];
            difference <= in_units(constraint.bound, self.denominator)
        })
    }

    fn invariant_holds(&mut self) -> bool {
        self.tested.iter_mut().for_each(|tested| tested.extend(&self.invariant));
        self.satisfies(&self.invariant)
    }

    fn may_delay(&mut self) -> bool {
        self.stepper.may_delay().unwrap_or(false)
    }

    /// An invariant is convex, so it holds throughout a delay if it holds at both ends.
    fn delay(&mut self, delay: i128) -> Result<(), Refusal> {
        ensure(delay == 0 || (delay > 0 && self.may_delay()), "time cannot pass")?;
        self.clocks[1..].iter_mut().for_each(|clock| *clock += delay);
        ensure(self.invariant_holds(), "a delay breaks an invariant")
    }

    fn take(&mut self, action: u32, time: Time) -> Result<(Event, Option<Fault>), Refusal> {
        let action = self.stepper.find(action).ok_or(Refusal::Unfit("there is no such move"))?;
        ensure(self.satisfies(self.stepper.guard(action)), "a guard is false")?;
        self.tested.iter_mut().for_each(|tested| tested.extend(self.stepper.guard(action)));
        let (edges, channel) = (self.stepper.edges(action).to_vec(), self.stepper.channel(action));
        let before = self.stepper.machine.state().to_vec();
        self.invariant.clear();
        let outcome = self
            .stepper
            .apply(action, &mut self.invariant)
            .and_then(|holds| if holds { self.stepper.may_delay().map(|_| true) } else { Ok(false) });
        let mut event = Event { time, edges, channel, changes: Vec::new(), resets: Vec::new() };
        let Ok(holds) = outcome else { return Ok((event, outcome.err())) };
        event.resets = self.stepper.machine.resets().to_vec();
        event
            .resets
            .iter()
            .for_each(|reset| self.clocks[reset.clock as usize] = i128::from(reset.value) * self.denominator);
        let after = self.stepper.machine.state_to_replace();
        event.changes = (0..)
            .zip(after.iter().zip(before))
            .filter(|(_, (new, old))| **new != *old)
            .map(|(cell, (new, _))| (cell, *new))
            .collect();
        ensure(holds && self.invariant_holds(), "a move breaks an invariant")?;
        Ok((event, None))
    }

    fn is_deadlocked(&mut self) -> bool {
        let stay = Stay { invariant: self.invariant.clone(), may_delay: self.may_delay() };
        !self.stepper.escapes(&stay).iter().any(|escape| self.satisfies(escape))
    }

    /// Each clock is back at its value, or only grows and is only ever required to be large.
    fn repeats(&self, before: &[i128], turn: &[Event]) -> bool {
        let is_reset = |clock| turn.iter().flat_map(|event| &event.resets).any(|reset| reset.clock == clock);
        let is_bounded = |clock| self.tested.iter().flatten().any(|constraint| constraint.left == clock);
        (0..)
            .zip(before.iter().zip(&self.clocks))
            .all(|(clock, (before, after))| before == after || !(is_reset(clock) || is_bounded(clock)))
    }
}
