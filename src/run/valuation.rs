//! Exact values of the clocks, and the delays after which they satisfy constraints.

use num_integer::Integer;

use super::{Time, in_units};
use crate::clock::{Constraint, Reset};
use crate::network::{Firing, Network};
use crate::semantics::stay::{Drift, Stay};
use crate::semantics::stepper::Stepper;

#[derive(Clone)]
pub(crate) struct Valuation {
    /// By clock, over the denominator.
    pub values: Vec<i128>,
    denominator: i128,
}

/// An interval of delays. Its ends count half units, so that an odd one is the open end at the unit beside it.
#[derive(Clone, Copy)]
pub(crate) struct Window {
    from: i128,
    to: i128,
}

impl Window {
    const ENDLESS: i128 = i128::MAX;
    pub const ANY: Window = Window { from: 0, to: Window::ENDLESS };

    pub fn is_empty(self) -> bool {
        self.from > self.to
    }

    /// The least whole number of units that is not before it.
    pub fn first(self) -> i128 {
        (self.from + 1) >> 1
    }

    /// The largest that is not after it; `None` if it has no end.
    pub fn last(self) -> Option<i128> {
        (self.to != Window::ENDLESS).then_some(self.to >> 1)
    }

    pub fn contains(self, delay: i128) -> bool {
        (self.from..=self.to).contains(&(2 * delay))
    }

    /// Whether it has this delay or a longer one.
    pub fn lasts_until(self, delay: i128) -> bool {
        self.from.max(2 * delay) <= self.to
    }

    pub fn has_whole_unit(self) -> bool {
        self.last().is_none_or(|last| self.first() <= last)
    }
}

impl Valuation {
    pub fn at_start(network: &Network, denominator: i128) -> Valuation {
        let values = network.clocks_at_start().map(|clock| i128::from(clock.value) * denominator).collect();
        Valuation { values, denominator }
    }

    /// By clock. They are those of a run, and so have a common denominator of moderate size.
    pub(super) fn of(values: &[Time]) -> Valuation {
        let denominator = values.iter().fold(1, |common: i128, value| common.lcm(value.denom()));
        Valuation { values: values.iter().map(|value| (value * denominator).to_integer()).collect(), denominator }
    }

    pub fn delay(&mut self, delay: i128, stay: &Stay) {
        if delay != 0 {
            for (clock, value) in (0..).zip(&mut self.values) {
                if stay.runs(clock) {
                    *value += delay;
                }
            }
        }
    }

    pub fn reset(&mut self, resets: &[Reset]) {
        for reset in resets {
            self.values[reset.clock as usize] = i128::from(reset.value) * self.denominator;
        }
    }

    #[inline]
    fn difference(&self, constraint: Constraint) -> i128 {
        self.values[constraint.left as usize] - self.values[constraint.right as usize]
    }

    pub fn satisfies(&self, constraints: &[Constraint]) -> bool {
        constraints
            .iter()
            .all(|&constraint| self.difference(constraint) <= in_units(constraint.bound, self.denominator))
    }

    /// The index of the listed move that has these edges, and whose guard holds now.
    pub(super) fn possible_move(&self, stepper: &Stepper, listed: usize, edges: &[Firing]) -> Option<usize> {
        (0..listed).find(|&index| stepper.edges(index) == edges && self.satisfies(stepper.guard(index)))
    }

    /// The delays that the stay allows.
    pub fn delays(&self, stay: &Stay) -> Window {
        let by_urgency = if stay.may_delay { Window::ANY } else { Window { from: 0, to: 0 } };
        self.narrowed(by_urgency, &stay.invariant, stay)
    }

    /// Those of the delays after which the constraints hold.
    pub fn narrowed(&self, mut delays: Window, constraints: &[Constraint], stay: &Stay) -> Window {
        for &constraint in constraints {
            let room = i128::from(constraint.bound.constant()) * self.denominator - self.difference(constraint);
            let halves = 2 * room - i128::from(constraint.bound.is_strict());
            match stay.drift(constraint) {
                Drift::Tightens => delays.to = delays.to.min(halves),
                Drift::Loosens => delays.from = delays.from.max(-halves),
                Drift::None if halves < 0 => delays.to = -1,
                Drift::None => {}
            }
        }
        delays
    }
}
