//! One valuation, with exact values.

use crate::linear::Number;
use crate::refusal::{Checked, unsupported};
use crate::system::Stay;
use crate::zone::{AT_MOST_ZERO, Constraint, MAX_CONSTANT, Reset, Zone, at_most};

#[derive(Clone)]
pub(crate) struct Point {
    /// By clock.
    pub values: Vec<Number>,
}

/// An instant within a delay, or the open end of an interval there.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Moment {
    time: Number,
    side: Side,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Side {
    JustBefore,
    At,
    JustAfter,
}

impl Point {
    /// The least zone around it. No constraint with an integer in it tells two valuations of that zone apart.
    pub fn region(&self) -> Checked<Zone> {
        let mut wholes = Vec::new();
        let mut fractions = Vec::new();
        for value in &self.values {
            let Some(whole) = value.floor().filter(|&whole| whole < MAX_CONSTANT) else {
                return unsupported("a run in which a clock grows this large");
            };
            wholes.push(whole);
            fractions.push(value - &Number::Whole(whole));
        }
        let mut sorted = fractions.clone();
        sorted.sort_unstable();
        let rank_of = |fraction| sorted.partition_point(|other| other < fraction);
        let ranks: Vec<_> = fractions.iter().map(rank_of).collect();
        // The next bound below `<= c` is `< c`, and the next above it `< c + 1`.
        let bound = |i: usize, j: usize| at_most(wholes[i] - wholes[j]) + ranks[i].cmp(&ranks[j]) as i64;
        Ok(Zone::of_tight_bounds(self.values.len(), bound))
    }

    pub fn reset(&mut self, resets: &[Reset]) {
        for reset in resets {
            self.values[usize::from(reset.clock)] = Number::Whole(reset.value);
        }
    }

    pub fn wait(&mut self, stay: &Stay, delay: &Number) {
        for (clock, value) in (0..).zip(&mut self.values) {
            if stay.runs(clock) {
                *value = &*value + delay;
            }
        }
    }

    /// The last one of a delay from here at which all the constraints hold.
    pub fn last_moment(&self, stay: &Stay, delay: &Number, constraints: &[Constraint]) -> Option<Moment> {
        let mut first = Moment { time: Number::ZERO, side: Side::At };
        let mut last = Moment { time: delay.clone(), side: Side::At };
        for &Constraint { left, right, bound } in constraints {
            let difference = &self.values[usize::from(left)] - &self.values[usize::from(right)];
            let room = &Number::Whole(bound >> 1) - &difference;
            let is_strict = bound & AT_MOST_ZERO == 0;
            if stay.runs(left) == stay.runs(right) {
                if room.sign().is_lt() || (room.sign().is_eq() && is_strict) {
                    return None;
                }
            } else if stay.runs(left) {
                last = last.min(Moment { time: room, side: if is_strict { Side::JustBefore } else { Side::At } });
            } else {
                first = first.max(Moment { time: -&room, side: if is_strict { Side::JustAfter } else { Side::At } });
            }
        }
        (first <= last).then_some(last)
    }
}
