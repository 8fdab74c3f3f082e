//! A run cut into slices of time, within each of which some state predicates keep their truth.

use crate::budget::GaveUp;
use crate::clock::{Clock, Constraint};
use crate::network::condition::{Condition, Predicate, TimedLeaf};
use crate::run::{Ending, Event, Run, Time, Timer, Valuation, not_replayed};
use crate::semantics::stay::{Drift, Stay};
use crate::semantics::stepper::{Selection, Stepper};

/// A loop that repeats its delays is followed this often, so that stretches across its ends are seen whole.
const TURNS: i128 = 3;

/// An instant, or the moments just before or after one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Moment {
    pub time: Time,
    pub side: Side,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Side {
    Before,
    At,
    After,
}

/// One position, or all between two instants.
pub(super) struct Slice {
    pub first: Moment,
    pub last: Moment,
    /// By condition; `None` where evaluating it faults.
    pub truths: Vec<Option<bool>>,
}

pub(super) struct Timeline {
    /// In the order of the run. Several may lie at one instant, one for each state that the run has then.
    pub slices: Vec<Slice>,
    /// If the run has no end: the slices from this one on come again and again.
    pub repeating_from: Option<usize>,
}

/// Goes along a run, and cuts it wherever an event or the passing of time may change a truth.
struct Cutter<'a> {
    timer: Timer<'a>,
    stepper: Stepper<'a>,
    conditions: &'a [&'a Condition],
    now: Time,
    /// By clock: when it was 0, or would have been had it run all the time until now.
    origins: Vec<Time>,
    /// Of the present state.
    stay: Stay,
    slices: Vec<Slice>,
    /// The constraints that the conditions have tested, each in the form in which it held.
    held: Vec<Constraint>,
}

/// What the conditions say about the clocks in one discrete state.
struct Residuals {
    /// By condition; `None` where evaluating it faults.
    predicates: Vec<Option<Predicate>>,
    /// Conjunctions whose union is the complement of `deadlock`, from now on. Left empty unless a predicate asks.
    escapes: Vec<Vec<Constraint>>,
}

impl Moment {
    pub fn at(time: Time) -> Moment {
        Moment { time, side: Side::At }
    }
}

impl Timeline {
    /// A wait without end is followed for `margin` after its last change. The run stops counting as periodic if the
    /// same delays would change the truth of a condition's clock constraint.
    pub fn new(timer: Timer, conditions: &[&Condition], run: &mut Run, margin: i64) -> Result<Timeline, GaveUp> {
        let origins = timer.network.clocks_at_start().map(|clock| Time::from(-i128::from(clock.value))).collect();
        let mut cutter = Cutter {
            timer,
            stepper: timer.stepper(),
            conditions,
            now: 0.into(),
            origins,
            stay: Stay::default(),
            slices: Vec::new(),
            held: Vec::new(),
        };
        cutter.enter_state()?;
        let repeating_from = match run.ending {
            Ending::Loop(start) => {
                cutter.follow(&run.events[..start], 0.into())?;
                Some(cutter.go_round(run, start)?)
            }
            Ending::Forever | Ending::Stuck => {
                cutter.follow(&run.events, 0.into())?;
                cutter.wait_as_long_as_possible(margin)?
            }
            Ending::Here | Ending::Fault(_) => {
                cutter.follow(&run.events, 0.into())?;
                cutter.stay_until(Moment::at(cutter.now))?;
                None
            }
        };
        Ok(Timeline { slices: cutter.slices, repeating_from })
    }
}

impl Cutter<'_> {
    /// The events happen `shift` later than they say.
    fn follow(&mut self, events: &[Event], shift: Time) -> Result<(), GaveUp> {
        for event in events {
            self.stay_until(Moment::at(event.time + shift))?;
            let state = self.stepper.machine.state_to_replace();
            for change in &event.changes {
                state[change.cell as usize] = change.value;
            }
            for reset in &event.resets {
                self.origins[reset.clock as usize] = self.now - i128::from(reset.value);
            }
            self.enter_state()?;
        }
        Ok(())
    }

    fn enter_state(&mut self) -> Result<(), GaveUp> {
        self.stay = self.stepper.stay().map_err(|_| not_replayed("a state faults"))?;
        Ok(())
    }

    /// Follows the loop that starts at the event `start`, and gives the first slice of the last turn.
    fn go_round(&mut self, run: &mut Run, start: usize) -> Result<usize, GaveUp> {
        let turn = &run.events[start..];
        let length = turn.last().map_or(0.into(), |last| last.time - self.now);
        let mut first_slice = self.slices.len();
        self.held.clear();
        let before = self.values();
        self.follow(turn, 0.into())?;
        run.is_periodic = run.is_periodic && !self.outgrows_a_constraint(turn, &before);
        if run.is_periodic {
            for earlier_turns in 1..TURNS {
                first_slice = self.slices.len();
                self.follow(turn, length * earlier_turns)?;
            }
        }
        self.stay_until(Moment::at(self.now))?;
        Ok(first_slice)
    }

    /// Whether a constraint that held in this turn bounds a difference that grows with every turn.
    fn outgrows_a_constraint(&self, turn: &[Event], before: &[Time]) -> bool {
        let after = self.values();
        let growth = |clock: Clock| {
            let is_set = turn.iter().any(|event| event.sets(clock));
            if is_set { 0.into() } else { after[clock as usize] - before[clock as usize] }
        };
        self.held.iter().any(|held| growth(held.left) > growth(held.right))
    }

    /// By clock.
    fn values(&self) -> Vec<Time> {
        (0..self.origins.len() as Clock).map(|clock| self.value(clock, self.now)).collect()
    }

    /// At a time in the present state.
    fn value(&self, clock: Clock, time: Time) -> Time {
        match clock {
            0 => 0.into(),
            _ if self.stay.runs(clock) => time - self.origins[clock as usize],
            _ => self.now - self.origins[clock as usize],
        }
    }

    /// By how much the constraint's difference lies above its constant.
    fn excess(&self, constraint: Constraint, time: Time) -> Time {
        self.value(constraint.left, time) - self.value(constraint.right, time) - i128::from(constraint.bound.constant())
    }

    /// Gives the first slice that repeats, if the wait has no end.
    fn wait_as_long_as_possible(&mut self, margin: i64) -> Result<Option<usize>, GaveUp> {
        if let Some(end) = self.end_of_stay() {
            self.stay_until(end)?;
            return Ok(None);
        }
        let residuals = self.residuals();
        let last_change = self.boundaries(&residuals).into_iter().fold(self.now, Time::max);
        self.stay_until(Moment::at(last_change + i128::from(margin) + 2))?;
        // The last stretch of time, and the instant that ends it.
        Ok(Some(self.slices.len() - 2))
    }

    /// The last moment of the present state, if time cannot pass in it for ever.
    fn end_of_stay(&self) -> Option<Moment> {
        if !self.stay.may_delay {
            return Some(Moment::at(self.now));
        }
        let last_moment = |upper: &Constraint| {
            let side = if upper.bound.is_strict() { Side::Before } else { Side::At };
            self.boundary(*upper).map(|time| Moment { time, side })
        };
        let uppers = self.stay.invariant.iter().filter(|&&constraint| self.stay.drift(constraint) == Drift::Tightens);
        uppers.filter_map(last_moment).min()
    }

    fn residuals(&mut self) -> Residuals {
        let machine = &mut self.stepper.machine;
        let predicates: Vec<_> = self.conditions.iter().map(|condition| condition.residual(machine).ok()).collect();
        let mut escapes = Vec::new();
        if predicates.iter().flatten().any(Predicate::mentions_deadlock) {
            let clocks = Valuation::of(&self.values());
            let delays = clocks.delays(&self.stay);
            let can_be_met = |guard: &[Constraint]| !clocks.narrowed(delays, guard, &self.stay).is_empty();
            self.stepper.collect(Selection::Unnamed(&can_be_met));
            escapes = self.stepper.escapes_by_listed_moves(&self.stay);
        }
        Residuals { predicates, escapes }
    }

    /// The time at which the truth of a constraint changes, if waiting can change it.
    fn boundary(&self, constraint: Constraint) -> Option<Time> {
        match self.stay.drift(constraint) {
            Drift::Tightens => Some(self.now - self.excess(constraint, self.now)),
            Drift::Loosens => Some(self.now + self.excess(constraint, self.now)),
            Drift::None => None,
        }
    }

    fn boundaries(&self, residuals: &Residuals) -> Vec<Time> {
        let mut constraints = residuals.escapes.concat();
        for predicate in residuals.predicates.iter().flatten() {
            predicate.add_constraints(&mut constraints);
        }
        constraints.into_iter().filter_map(|constraint| self.boundary(constraint)).collect()
    }

    /// Adds the slices of the present discrete state, from now until `end`.
    fn stay_until(&mut self, end: Moment) -> Result<(), GaveUp> {
        self.timer.budget.check()?;
        let residuals = self.residuals();
        let mut instants = self.boundaries(&residuals);
        instants.retain(|instant| (self.now..end.time).contains(instant));
        instants.extend([self.now, end.time]);
        instants.sort_unstable();
        instants.dedup();
        for instant in instants {
            if instant > self.now {
                let first = Moment { time: self.now, side: Side::After };
                self.add_slice(first, Moment { time: instant, side: Side::Before }, &residuals);
            }
            if Moment::at(instant) <= end {
                self.add_slice(Moment::at(instant), Moment::at(instant), &residuals);
            }
            for clock in self.stay.stopped.ones() {
                self.origins[clock] += instant - self.now;
            }
            self.now = instant;
        }
        Ok(())
    }

    /// No boundary lies inside the slice, so its middle stands for all of it.
    fn add_slice(&mut self, first: Moment, last: Moment, residuals: &Residuals) {
        let middle = (first.time + last.time) / 2;
        let mut leaf_holds = |leaf| match leaf {
            TimedLeaf::Clock(constraint) => self.test(constraint, middle),
            TimedLeaf::Deadlock => {
                !residuals.escapes.iter().any(|escape| escape.iter().all(|&part| self.test(part, middle)))
            }
        };
        let truth_of = |predicate: &Option<Predicate>| Some(predicate.as_ref()?.holds(&mut leaf_holds));
        let truths = residuals.predicates.iter().map(truth_of).collect();
        self.slices.push(Slice { first, last, truths });
    }

    /// Whether the constraint holds at a time in the present state. The answer is noted in `held`.
    fn test(&mut self, constraint: Constraint, time: Time) -> bool {
        let excess = self.excess(constraint, time);
        let holds = excess < 0.into() || (excess == 0.into() && !constraint.bound.is_strict());
        self.held.push(if holds { constraint } else { constraint.negated() });
        holds
    }
}
