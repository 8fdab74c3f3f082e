//! The timing of a path as a system of differences. Instant 0 is the start, and instant `i + 1` ends step `i`.
//!
//! A clock's value is the time since its last reset, plus what it was set to. So each constraint on clocks is one on
//! the difference of two instants.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use num_integer::Integer;
use untime_lp::Difference;

use super::{Step, Timer, Timing, in_units, not_replayed};
use crate::budget::{Budget, GaveUp};
use crate::clock::{Bound, Clock, Constraint, Reset};
use crate::semantics::stay::Stay;
use crate::semantics::stepper::Stepper;

/// The most decimal places of the fraction by which an instant passes a strict bound.
const MOST_DIGITS: u32 = 12;
/// In place of the index of an instant.
const NO_INSTANT: usize = usize::MAX;

pub(super) struct Schedule {
    gaps: Vec<Gap>,
    /// By clock. Those that are missing at the end have not been set.
    last_resets: Vec<LastReset>,
    pub instant_count: usize,
}

/// The instant `left` less the instant `right` is within the bound.
#[derive(Clone, Copy)]
struct Gap {
    left: usize,
    right: usize,
    bound: Bound,
}

/// When a clock was set, and to what. By default, to 0 at the start.
#[derive(Clone, Copy, Default)]
struct LastReset {
    instant: usize,
    value: i64,
}

/// A whole time, and a number of infinitesimals after it: one for each strict bound that it has to pass.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct SymbolicTime {
    whole: i64,
    epsilons: i64,
}

impl SymbolicTime {
    const ZERO: SymbolicTime = SymbolicTime { whole: 0, epsilons: 0 };

    /// The earliest time such that this one less it is within the bound.
    fn earliest_within(self, bound: Bound) -> SymbolicTime {
        SymbolicTime { whole: self.whole - bound.constant(), epsilons: self.epsilons + i64::from(bound.is_strict()) }
    }

    /// Over the denominator, with one unit for an infinitesimal.
    fn numerator(self, denominator: i128) -> i128 {
        i128::from(self.whole) * denominator + i128::from(self.epsilons)
    }
}

impl Schedule {
    /// All that the guards, invariants and urgency along the steps ask of their instants. The last move may fault.
    pub fn new(timer: &Timer, steps: &[Step]) -> Result<Schedule, GaveUp> {
        let mut schedule = Schedule { gaps: Vec::new(), last_resets: Vec::new(), instant_count: steps.len() + 1 };
        schedule.reset(0, &timer.network.initial_clocks);
        let mut stepper = Stepper::new(timer.network, timer.observer, timer.oversight());
        let mut stay = Stay::default();
        if stepper.start().is_err() || stepper.invariant(&mut stay.invariant).is_err() {
            return Err(not_replayed("the start faults"));
        }
        for (now, step) in (1..).zip(steps) {
            timer.budget.check()?;
            schedule.limit(now - 1, now, Bound::ZERO);
            if !step.is_instant {
                stepper.find_pace(&mut stay).map_err(|_| not_replayed("a state faults"))?;
            }
            if step.is_instant || !stay.may_delay {
                schedule.limit(now, now - 1, Bound::ZERO);
            }
            schedule.require(now, &step.require);
            // A delay can break no other part of an invariant.
            schedule.require(now, stay.invariant.iter().filter(|constraint| constraint.is_upper()));
            if let Some(action) = step.action {
                let index = stepper.find(action).ok_or_else(|| not_replayed("there is no such move"))?;
                schedule.require(now, stepper.guard(index));
                stay.invariant.clear();
                match stepper.apply(index, &mut stay.invariant) {
                    Ok(true) => {}
                    Err(_) if now == steps.len() => break,
                    _ => return Err(not_replayed("a move fails")),
                }
                schedule.reset(now, stepper.machine.resets());
                schedule.require(now, &stay.invariant);
                stepper.machine.commit();
            }
            schedule.reset(now, &step.resets);
        }
        Ok(schedule)
    }

    /// Adds that the instant `left` less the instant `right` is within `bound`.
    pub fn limit(&mut self, left: usize, right: usize, bound: Bound) {
        self.gaps.push(Gap { left, right, bound });
    }

    /// Adds that the constraints hold at the instant `now`. The clock that was set later is the smaller one, so the
    /// sides change places.
    fn require<'a>(&mut self, now: usize, constraints: impl IntoIterator<Item = &'a Constraint>) {
        for constraint in constraints {
            let left = self.last_reset(constraint.left, now);
            let right = self.last_reset(constraint.right, now);
            self.limit(right.instant, left.instant, constraint.bound.shifted(right.value - left.value));
        }
    }

    /// Clock 0 is as if it were reset at every instant.
    fn last_reset(&self, clock: Clock, now: usize) -> LastReset {
        if clock == 0 {
            return LastReset { instant: now, value: 0 };
        }
        self.last_resets.get(clock as usize).copied().unwrap_or_default()
    }

    fn reset(&mut self, now: usize, resets: &[Reset]) {
        for reset in resets {
            let clock = reset.clock as usize;
            if clock >= self.last_resets.len() {
                self.last_resets.resize(clock + 1, LastReset::default());
            }
            self.last_resets[clock] = LastReset { instant: now, value: reset.value };
        }
    }

    /// The values of the first `dimension` clocks at the last instant, over the denominator of the timing.
    pub fn final_clocks(&self, timing: &Timing, dimension: usize) -> Vec<i128> {
        let now = self.instant_count - 1;
        let value_of = |clock: Clock| {
            let reset = self.last_reset(clock, now);
            timing.instants[now] - timing.instants[reset.instant] + i128::from(reset.value) * timing.denominator
        };
        (0..dimension as Clock).map(value_of).collect()
    }

    pub fn admits(&self, timing: &Timing) -> bool {
        let Timing { instants, denominator } = timing;
        self.gaps.iter().all(|gap| instants[gap.left] - instants[gap.right] <= in_units(gap.bound, *denominator))
    }

    /// The constraints with every strict one made weak.
    pub fn weakened(&self) -> Vec<Difference> {
        let weak = |gap: &Gap| Difference { left: gap.left, right: gap.right, at_most: gap.bound.constant() };
        self.gaps.iter().map(weak).collect()
    }

    /// Each instant as early as can be, with a strict bound passed by the largest round fraction that works. `None` if
    /// no timing fits.
    pub fn earliest(&self, budget: &Budget) -> Result<Option<Timing>, GaveUp> {
        let Some(times) = self.longest_paths(budget)? else { return Ok(None) };
        let timing_over = |denominator: i128| {
            let instants = times.iter().map(|time| time.numerator(denominator)).collect();
            Timing { instants, denominator }
        };
        let powers_of_ten = (1..=MOST_DIGITS).map(|digits| 10i128.pow(digits));
        let denominators = [1, 2].into_iter().chain(powers_of_ten);
        Ok(denominators.map(timing_over).find(|timing| self.admits(timing)))
    }

    /// The least solution, by Bellman-Ford with a queue: every instant starts at 0, and each gap pushes its right
    /// instant as late as its left one needs. `None` if the start is pushed, or instants push each other in a cycle.
    fn longest_paths(&self, budget: &Budget) -> Result<Option<Vec<SymbolicTime>>, GaveUp> {
        let count = self.instant_count;
        let mut gaps_from = vec![Vec::new(); count];
        for gap in &self.gaps {
            gaps_from[gap.left].push(*gap);
        }
        let mut times = vec![SymbolicTime::ZERO; count];
        let mut pushed_by = vec![NO_INSTANT; count];
        let mut queue: VecDeque<_> = (0..count).collect();
        let mut is_queued = vec![true; count];
        let mut visits = 0;
        while let Some(from) = queue.pop_front() {
            is_queued[from] = false;
            for &Gap { right: to, bound, .. } in &gaps_from[from] {
                let earliest = times[from].earliest_within(bound);
                if earliest > times[to] {
                    times[to] = earliest;
                    pushed_by[to] = from;
                    if !is_queued[to] {
                        is_queued[to] = true;
                        queue.push_back(to);
                    }
                }
            }
            visits += 1;
            // The search for a cycle takes linear time, and so is made once in so many visits.
            if times[0] > SymbolicTime::ZERO || (visits % count == 0 && has_cycle(&pushed_by)) {
                return Ok(None);
            }
            budget.check()?;
        }
        Ok(Some(times))
    }

    /// Instants within `tolerance` units of the rough ones, each with as few decimal places as the others allow. The
    /// rough denominator is a power of ten.
    pub fn near(&self, rough: &Timing, tolerance: i128, budget: &Budget) -> Result<Option<Timing>, GaveUp> {
        let denominator = rough.denominator;
        let window_around = |&instant: &i128| (instant - tolerance).max(0)..=instant + tolerance;
        let mut windows: Vec<_> = rough.instants.iter().map(window_around).collect();
        windows[0] = 0..=0;
        let from_roundest: Vec<_> =
            windows.iter().map(|window| roundest(window, denominator)..=*window.end()).collect();
        if let Some(timing) = self.earliest_within(&from_roundest, denominator, budget)? {
            return Ok(Some(timing));
        }
        self.earliest_within(&windows, denominator, budget)
    }

    /// The earliest instants, over a given denominator, that each lie in their window.
    fn earliest_within(
        &self,
        windows: &[RangeInclusive<i128>],
        denominator: i128,
        budget: &Budget,
    ) -> Result<Option<Timing>, GaveUp> {
        let mut instants: Vec<_> = windows.iter().map(|window| *window.start()).collect();
        let mut has_moved = true;
        while has_moved {
            budget.check()?;
            if instants.iter().zip(windows).any(|(instant, window)| instant > window.end()) {
                return Ok(None);
            }
            has_moved = false;
            for gap in &self.gaps {
                let earliest = instants[gap.left] - in_units(gap.bound, denominator);
                if earliest > instants[gap.right] {
                    instants[gap.right] = earliest;
                    has_moved = true;
                }
            }
        }
        Ok(Some(Timing { instants, denominator }))
    }
}

/// The first multiple in the window of the largest power of ten up to `denominator` that has one.
pub(super) fn roundest(window: &RangeInclusive<i128>, denominator: i128) -> i128 {
    let mut unit = denominator;
    while unit > 0 {
        let multiple = Integer::next_multiple_of(window.start(), &unit);
        if window.contains(&multiple) {
            return multiple;
        }
        unit /= 10;
    }
    *window.start()
}

/// Whether going from an instant to the one that pushed it last, again and again, ever comes back.
fn has_cycle(pushed_by: &[usize]) -> bool {
    let mut seen_from = vec![NO_INSTANT; pushed_by.len()];
    for start in 0..pushed_by.len() {
        let mut instant = start;
        while instant != NO_INSTANT && seen_from[instant] == NO_INSTANT {
            seen_from[instant] = start;
            instant = pushed_by[instant];
        }
        if instant != NO_INSTANT && seen_from[instant] == start {
            return true;
        }
    }
    false
}
