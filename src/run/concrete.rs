//! The concrete semantics: one state, exact clock values, no abstraction. Every run passes here before it is shown.

use super::{Change, Ending, Event, Path, Run, Step, Time, TimedMoves, Timer, Timing, Valuation, not_replayed};
use crate::budget::GaveUp;
use crate::clock::{Clock, Constraint};
use crate::network::Firing;
use crate::network::condition::{Condition, TimedLeaf};
use crate::semantics::stay::Stay;
use crate::semantics::stepper::{Selection, Stepper};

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

fn ensure(holds: bool, cause: &'static str) -> Result<(), Refusal> {
    if holds { Ok(()) } else { Err(Refusal::Unfit(cause)) }
}

/// Makes every delay and move of the path, and checks its ending. `goal` is checked in the last state.
///
/// The timing has an instant for the start and for each step, and may have more.
pub(super) fn replay(timer: &Timer, path: &Path, timing: &Timing, goal: Option<&Condition>) -> Result<Run, Refusal> {
    Replay::start(timer, path, timing)?.finish(timer, goal)
}

/// The same for moves that are known by their edges. The ending is no loop.
pub(super) fn replay_unnamed(
    timer: &Timer,
    moves: &TimedMoves,
    ending: Ending,
    goal: Option<&Condition>,
) -> Result<Run, Refusal> {
    let step = |edges: &Vec<Firing>| if edges.is_empty() { Step::default() } else { Step::action(0) };
    let path = Path { steps: moves.edges.iter().map(step).collect(), ending };
    let replay = Replay { edges: Some(&moves.edges), ..Replay::start(timer, &path, &moves.timing)? };
    replay.finish(timer, goal)
}

struct Replay<'a> {
    path: &'a Path,
    /// By step, if its action names nothing.
    edges: Option<&'a [Vec<Firing>]>,
    timing: &'a Timing,
    stepper: Stepper<'a>,
    clocks: Valuation,
    /// Of the present state.
    stay: Stay,
    events: Vec<Event>,
    /// `None` until the loop is entered.
    turn: Option<Turn>,
    has_failing_move: bool,
}

/// The turn of a loop: how it began, and what it has tested since.
struct Turn {
    first_event: usize,
    state: Vec<i32>,
    clocks: Valuation,
    tested: Vec<Constraint>,
}

impl<'a> Replay<'a> {
    fn start(timer: &Timer<'a>, path: &'a Path, timing: &'a Timing) -> Result<Replay<'a>, Refusal> {
        let mut replay = Replay {
            path,
            edges: None,
            timing,
            stepper: timer.stepper(),
            clocks: Valuation::at_start(timer.network, timing.denominator),
            stay: Stay::default(),
            events: Vec::new(),
            turn: None,
            has_failing_move: false,
        };
        let variables_fit = replay.stepper.invariant(&mut replay.stay.invariant).unwrap_or(false);
        // After a fault no time passes, and the run can only end in it.
        let _ = replay.stepper.find_pace(&mut replay.stay);
        ensure(variables_fit && replay.test_invariant(), "the start breaks an invariant")?;
        Ok(replay)
    }

    fn finish(mut self, timer: &Timer, goal: Option<&Condition>) -> Result<Run, Refusal> {
        for index in 0..self.path.steps.len() {
            timer.budget.check()?;
            self.take_step(index)?;
        }
        self.check_ending()?;
        if let Some(goal) = goal {
            self.check_goal(goal)?;
        }
        Ok(self.into_run())
    }

    /// Only the last move of a path that ends in a fault may fail.
    fn take_step(&mut self, index: usize) -> Result<(), Refusal> {
        let time = self.timing.time(index + 1);
        let is_last = index + 1 == self.path.steps.len();
        if matches!(self.path.ending, Ending::Loop(start) if start == index) {
            self.enter_loop(self.timing.time(index));
        }
        self.delay(self.timing.delay_of(index))?;
        if let Some(action) = self.path.steps[index].action {
            let listed = self.find_move(index, action).ok_or(Refusal::Unfit("there is no such move"))?;
            self.make_move(listed, time)?;
            let may_fail = is_last && matches!(self.path.ending, Ending::Fault(_));
            ensure(may_fail || !self.has_failing_move, "a move fails")?;
        } else if is_last {
            self.record_wait_until(time);
        }
        Ok(())
    }

    /// Lists the move of a step, and gives its index.
    fn find_move(&mut self, step: usize, action: u32) -> Option<usize> {
        let Some(edges) = self.edges else { return self.stepper.find(action) };
        let listed = self.stepper.collect(Selection::Unnamed(&|guard| self.clocks.satisfies(guard)));
        self.clocks.possible_move(&self.stepper, listed, &edges[step])
    }

    fn enter_loop(&mut self, time: Time) {
        self.record_wait_until(time);
        self.turn = Some(Turn {
            first_event: self.events.len(),
            state: self.stepper.machine.state().to_vec(),
            clocks: self.clocks.clone(),
            tested: Vec::new(),
        });
    }

    /// Adds an event in which nothing happens, unless the run has already got that far.
    fn record_wait_until(&mut self, time: Time) {
        if self.is_after_last_event(time) {
            let event = self.event_at(time);
            self.events.push(event);
        }
    }

    fn is_after_last_event(&self, time: Time) -> bool {
        time > self.events.last().map_or(0.into(), |event| event.time)
    }

    /// One in which nothing has happened yet.
    fn event_at(&mut self, time: Time) -> Event {
        let stopped = if self.is_after_last_event(time) { self.stepper.all_stopped() } else { Vec::new() };
        Event { stopped, ..Event::waiting(time) }
    }

    /// An invariant is convex, so it holds throughout a delay if it holds at both ends.
    fn delay(&mut self, delay: i128) -> Result<(), Refusal> {
        ensure(delay == 0 || (delay > 0 && self.stay.may_delay), "time cannot pass")?;
        self.clocks.delay(delay, &self.stay);
        ensure(self.test_invariant(), "a delay breaks an invariant")
    }

    /// A move that fails is no refusal: it sets `has_failing_move`, and its event changes nothing.
    fn make_move(&mut self, index: usize, time: Time) -> Result<(), Refusal> {
        let guard = self.stepper.guard(index);
        ensure(self.clocks.satisfies(guard), "a guard is false")?;
        if let Some(turn) = &mut self.turn {
            turn.tested.extend(guard);
        }
        let edges = self.stepper.edges(index).to_vec();
        let mut event = Event { edges, channel: self.stepper.channel(index), ..self.event_at(time) };
        let before = self.stepper.machine.state().to_vec();

        self.stay.invariant.clear();
        let applied = self.stepper.apply(index, &mut self.stay.invariant);
        let variables_fit = matches!(applied, Ok(true));
        // A fault in the guard of an urgent edge, or in a rate, counts against the move that leads to its state.
        self.has_failing_move = applied.is_err() || (variables_fit && self.stepper.find_pace(&mut self.stay).is_err());
        if !self.has_failing_move {
            self.arrive(&before, &mut event);
            ensure(variables_fit && self.test_invariant(), "a move breaks an invariant")?;
        }
        self.events.push(event);
        Ok(())
    }

    /// Keeps the state and the resets that the machine holds after a move, and notes them in its event.
    fn arrive(&mut self, before: &[i32], event: &mut Event) {
        event.resets = self.stepper.machine.resets().to_vec();
        self.clocks.reset(&event.resets);
        self.stepper.machine.commit();
        let after = self.stepper.machine.state();
        for (cell, &value) in after.iter().enumerate() {
            if value != before[cell] {
                event.changes.push(Change { cell: cell as u32, value });
            }
        }
    }

    fn check_ending(&mut self) -> Result<(), Refusal> {
        match self.path.ending {
            Ending::Here => Ok(()),
            Ending::Forever => ensure(self.stay.may_last_forever(), "time cannot pass for ever"),
            Ending::Stuck => ensure(self.is_deadlocked(), "the last state has an action"),
            Ending::Fault(_) => {
                let ends_in_move = self.path.steps.last().is_some_and(|step| step.action.is_some());
                ensure(self.has_failing_move || !ends_in_move, "the last move does not fail")
            }
            Ending::Loop(_) => {
                let closes = self.turn.as_ref().is_some_and(|turn| turn.state == self.stepper.machine.state());
                ensure(closes, "the loop does not close")
            }
        }
    }

    fn check_goal(&mut self, goal: &Condition) -> Result<(), Refusal> {
        let predicate = goal.residual(&mut self.stepper.machine).map_err(|_| Refusal::Unfit("the goal faults"))?;
        let holds = predicate.holds(&mut |leaf| match leaf {
            TimedLeaf::Clock(constraint) => self.clocks.satisfies(&[constraint]),
            TimedLeaf::Deadlock => self.is_deadlocked(),
        });
        ensure(holds, "the last state misses the goal")
    }

    fn into_run(mut self) -> Run {
        let is_periodic = self.turn.as_ref().is_some_and(|turn| self.repeats(turn));
        let ending = match self.turn {
            Some(turn) => Ending::Loop(turn.first_event),
            None => self.path.ending.clone(),
        };
        let may_wait = self.stay.may_delay && !self.has_failing_move;
        Run {
            events: self.events,
            ending,
            stopped_at_end: if may_wait { self.stepper.all_stopped() } else { Vec::new() },
            is_periodic,
            has_failing_move: self.has_failing_move,
            account: None,
        }
    }

    /// Each clock is back at its value, or only grows and is only ever required to be large.
    fn repeats(&self, turn: &Turn) -> bool {
        let is_back = |clock: Clock| self.clocks.values[clock as usize] == turn.clocks.values[clock as usize];
        let is_reset = |clock: Clock| self.events[turn.first_event..].iter().any(|event| event.sets(clock));
        let is_bounded = |clock: Clock| turn.tested.iter().any(|constraint| constraint.left == clock);
        (0..self.clocks.values.len() as Clock).all(|clock| is_back(clock) || !(is_reset(clock) || is_bounded(clock)))
    }

    /// Whether the clocks satisfy the invariant. Inside the loop it then counts as tested.
    fn test_invariant(&mut self) -> bool {
        if let Some(turn) = &mut self.turn {
            turn.tested.extend(&self.stay.invariant);
        }
        self.clocks.satisfies(&self.stay.invariant)
    }

    fn is_deadlocked(&mut self) -> bool {
        let delays = self.clocks.delays(&self.stay);
        let can_be_met = |constraints: &[Constraint]| !self.clocks.narrowed(delays, constraints, &self.stay).is_empty();
        self.stepper.collect(Selection::Unnamed(&can_be_met));
        !self.stepper.enablings().iter().any(|enabling| can_be_met(enabling))
    }
}
