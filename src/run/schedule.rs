//! The timing of a path as a system of differences. Instant 0 is the start, and instant `i + 1` ends step `i`.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use num_integer::Integer;
use untime_lp::Difference;

use super::{Step, Timer, not_replayed};
use crate::budget::{Budget, GaveUp};
use crate::clock::{Bound, Constraint, Reset};
use crate::semantics::stepper::Stepper;

pub(super) struct Schedule {
    /// Each says that the first instant less the second is within the bound.
    differences: Vec<(usize, usize, Bound)>,
    /// For each clock, the instant of its last reset and the value that it got.
    resets: Vec<(usize, i64)>,
    pub instants: usize,
}

/// The instants, over a common denominator.
#[derive(Clone, Debug)]
pub(crate) struct Timing {
    pub instants: Vec<i128>,
    pub denominator: i128,
}

impl Schedule {
    pub fn new(timer: &Timer, steps: &[Step]) -> Result<Schedule, GaveUp> {
        let mut schedule = Schedule { differences: Vec::new(), resets: Vec::new(), instants: steps.len() + 1 };
        schedule.reset(0, &timer.network.initial_clocks);
        let mut stepper = Stepper::new(timer.network, timer.observer, timer.oversight());
        let mut invariant = Vec::new();
        stepper
            .start()
            .and_then(|()| stepper.invariant(&mut invariant))
            .map_err(|_| not_replayed("the start faults"))?;
        for (now, step) in (1..).zip(steps) {
            timer.budget.check()?;
            schedule.differences.push((now - 1, now, Bound::ZERO));
            if step.instant || !stepper.may_delay().map_err(|_| not_replayed("a state faults"))? {
                schedule.differences.push((now, now - 1, Bound::ZERO));
            }
            schedule.require(now, &step.require);
            schedule.require(now, invariant.iter().filter(|constraint| constraint.is_upper()));
            if let Some(action) = step.action {
                let action = stepper.find(action).ok_or_else(|| not_replayed("there is no such move"))?;
                schedule.require(now, stepper.guard(action));
                invariant.clear();
                match stepper.apply(action, &mut invariant) {
                    Ok(true) => {}
                    Err(_) if now == steps.len() => break,
                    _ => return Err(not_replayed("a move fails")),
                }
                schedule.reset(now, stepper.machine.resets());
                schedule.require(now, &invariant);
                stepper.machine.state_to_replace();
            }
            schedule.reset(now, &step.resets);
        }
        Ok(schedule)
    }

    fn last_reset(&self, clock: u32, now: usize) -> (usize, i64) {
        if clock == 0 { (now, 0) } else { self.resets.get(clock as usize).copied().unwrap_or((0, 0)) }
    }

    fn require<'a>(&mut self, now: usize, constraints: impl IntoIterator<Item = &'a Constraint>) {
        for constraint in constraints {
            let ((left, left_value), (right, right_value)) =
                (self.last_reset(constraint.left, now), self.last_reset(constraint.right, now));
            self.differences.push((right, left, constraint.bound.shifted(right_value - left_value)));
        }
    }

    fn reset(&mut self, now: usize, resets: &[Reset]) {
        for reset in resets {
            self.resets.resize(self.resets.len().max(reset.clock as usize + 1), (0, 0));
            self.resets[reset.clock as usize] = (now, reset.value);
        }
    }

    /// Adds that the instant `left` less the instant `right` is within `bound`.
    pub fn limit(&mut self, left: usize, right: usize, bound: Bound) {
        self.differences.push((left, right, bound));
    }

    pub fn final_clocks(&self, timing: &Timing, dimension: usize) -> Vec<i128> {
        let now = self.instants - 1;
        let value = |(instant, value): (usize, i64)| {
            timing.instants[now] - timing.instants[instant] + i128::from(value) * timing.denominator
        };
        (0..dimension as u32).map(|clock| value(self.last_reset(clock, now))).collect()
    }

    pub fn admits(&self, timing: &Timing) -> bool {
        self.differences.iter().all(|&(left, right, bound)| {
            timing.instants[left] - timing.instants[right] <= in_units(bound, timing.denominator)
        })
    }

    /// The constraints with every strict one made weak.
    pub fn closure(&self) -> Vec<Difference> {
        self.differences
            .iter()
            .map(|&(left, right, bound)| Difference { left, right, at_most: bound.constant() })
            .collect()
    }

    /// Each instant as early as can be, with a strict bound passed by the largest round fraction that works.
    pub fn earliest(&self, budget: &Budget) -> Result<Option<Timing>, GaveUp> {
        let Some(instants) = self.longest_paths(budget)? else { return Ok(None) };
        let timing = |denominator: i128| {
            let exact = |&(whole, epsilons): &(i64, i64)| i128::from(whole) * denominator + i128::from(epsilons);
            Timing { instants: instants.iter().map(exact).collect(), denominator }
        };
        let denominators = [1, 2].into_iter().chain((1..=12).map(|digits| 10i128.pow(digits)));
        Ok(denominators.map(timing).find(|timing| self.admits(timing)))
    }

    /// Instants within `tolerance` units of the rough ones, each with as few decimal places as the others allow. The
    /// rough denominator is a power of ten.
    pub fn near(&self, rough: &Timing, tolerance: i128, budget: &Budget) -> Result<Option<Timing>, GaveUp> {
        let window = |&instant: &i128| (instant - tolerance).max(0)..=instant + tolerance;
        let mut windows: Vec<_> = rough.instants.iter().map(window).collect();
        windows[0] = 0..=0;
        let from_roundest: Vec<_> =
            windows.iter().map(|window| roundest(window, rough.denominator)..=*window.end()).collect();
        for windows in [from_roundest, windows] {
            if let Some(instants) = self.earliest_within(&windows, rough.denominator, budget)? {
                return Ok(Some(Timing { instants, denominator: rough.denominator }));
            }
        }
        Ok(None)
    }

    /// The earliest instants, over a given denominator, that each lie in their window.
    fn earliest_within(
        &self,
        windows: &[RangeInclusive<i128>],
        denominator: i128,
        budget: &Budget,
    ) -> Result<Option<Vec<i128>>, GaveUp> {
        let mut instants: Vec<_> = windows.iter().map(|window| *window.start()).collect();
        let mut has_moved = true;
        while has_moved {
            budget.check()?;
            if instants.iter().zip(windows).any(|(instant, window)| instant > window.end()) {
                return Ok(None);
            }
            has_moved = false;
            for &(left, right, bound) in &self.differences {
                let earliest = instants[left] - in_units(bound, denominator);
                has_moved |= earliest > instants[right];
                instants[right] = instants[right].max(earliest);
            }
        }
        Ok(Some(instants))
    }

    /// Bellman-Ford, with each instant as a whole part and a number of infinitesimals.
    fn longest_paths(&self, budget: &Budget) -> Result<Option<Vec<(i64, i64)>>, GaveUp> {
        let mut pushing = vec![Vec::new(); self.instants];
        self.differences.iter().for_each(|&(left, right, bound)| pushing[left].push((right, bound)));
        let (mut instants, mut causes) = (vec![(0, 0); self.instants], vec![usize::MAX; self.instants]);
        let (mut queue, mut queued): (VecDeque<_>, _) = ((0..self.instants).collect(), vec![true; self.instants]);
        let mut visits = 0;
        while let Some(from) = queue.pop_front() {
            queued[from] = false;
            for &(to, bound) in &pushing[from] {
                let (whole, epsilons) = instants[from];
                let earliest = (whole - bound.constant(), epsilons + i64::from(bound.is_strict()));
                if earliest > instants[to] {
                    (instants[to], causes[to]) = (earliest, from);
                    if !std::mem::replace(&mut queued[to], true) {
                        queue.push_back(to);
                    }
                }
            }
            visits += 1;
            if instants[0] > (0, 0) || (visits % self.instants == 0 && has_cycle(&causes)) {
                return Ok(None);
            }
            budget.check()?;
        }
        Ok(Some(instants))
    }
}

/// The largest numerator over `denominator` that is within the bound.
pub(crate) fn in_units(bound: Bound, denominator: i128) -> i128 {
    i128::from(bound.constant()) * denominator - i128::from(bound.is_strict())
}

/// The first multiple in the window of the largest power of ten up to `denominator` that has one.
fn roundest(window: &RangeInclusive<i128>, denominator: i128) -> i128 {
    let units = std::iter::successors(Some(denominator), |unit| Some(unit / 10).filter(|&unit| unit > 0));
    let mut multiples = units.map(|unit| Integer::next_multiple_of(window.start(), &unit));
    multiples.find(|multiple| window.contains(multiple)).unwrap_or(*window.start())
}

fn has_cycle(causes: &[usize]) -> bool {
    let mut seen_from = vec![usize::MAX; causes.len()];
    (0..causes.len()).any(|start| {
        let mut at = start;
        while at != usize::MAX && seen_from[at] == usize::MAX {
            (seen_from[at], at) = (start, causes[at]);
        }
        at != usize::MAX && seen_from[at] == start
    })
}
