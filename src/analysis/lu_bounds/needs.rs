//! The LU bounds that a single test or guard needs. One that depends on variables counts with every clock that it may
//! name, and every value that its limit is assumed to take.

use std::collections::BTreeMap;

use super::{Diagonals, Need};
use crate::analysis::ranges::Ranges;
use crate::clock::{Ceiling, Clock, Constraint};
use crate::network::Network;
use crate::network::condition::{ClockTest, Condition, Guard};
use crate::semantics::assumptions::{Assumptions, Progression};

/// The ceilings of the clocks that are active.
#[derive(Clone, Default)]
pub(super) struct Needs(BTreeMap<Clock, Ceiling>);

impl Needs {
    pub fn ceiling(&self, clock: Clock) -> Ceiling {
        self.0.get(&clock).copied().unwrap_or(Ceiling::INACTIVE)
    }

    pub fn active_clocks(&self) -> impl Iterator<Item = Clock> {
        self.0.keys().copied()
    }

    /// Whether that changed anything.
    pub fn raise(&mut self, need: Need) -> bool {
        let old = self.ceiling(need.clock);
        let new = old.join(need.ceiling);
        if new == old {
            return false;
        }
        self.0.insert(need.clock, new);
        true
    }

    pub fn listed(self) -> Vec<Need> {
        self.0.into_iter().map(|(clock, ceiling)| Need { clock, ceiling }).collect()
    }
}

/// Whether a test counts with its negation too, so that its constant is both an L and a U bound.
#[derive(Clone, Copy)]
pub(super) enum Sides {
    AsWritten,
    Both,
}

impl Sides {
    fn applied_to(self, written: Ceiling) -> Ceiling {
        match self {
            Sides::AsWritten => written,
            Sides::Both => Ceiling::both(written.largest()),
        }
    }
}

pub(super) struct Finder<'a> {
    pub network: &'a Network,
    /// They cover every test that is asked about.
    pub ranges: &'a Ranges,
    pub assumptions: Option<&'a Assumptions>,
    pub largest_reset: i64,
    /// How every test counts at least.
    pub sides: Sides,
    /// Those of the tests so far; some may repeat.
    pub diagonals: Vec<Diagonals>,
}

impl Finder<'_> {
    /// Raises `needs` to what a guard or an invariant needs.
    pub fn add_guard(&mut self, guard: &Guard, sides: Sides, needs: &mut Needs) {
        let mut found = Vec::new();
        for &Constraint { left, right, bound } in &guard.fixed {
            let constants = Progression::only(bound.constant());
            let constraints = Diagonals { left, right, constants, strictness: bound.strictness() };
            self.add_constraints(constraints, sides, &mut found);
        }
        for test in guard.varying.iter().flat_map(Condition::clock_tests) {
            self.add_test(test, sides, &mut found);
        }
        for need in found {
            needs.raise(need);
        }
    }

    /// Appends what a test needs.
    pub fn add_test(&mut self, test: &ClockTest, sides: Sides, out: &mut Vec<Need>) {
        for sums in self.sums_of_terms(test) {
            let from_lowest = test.signed(test.limit.constant + sums.low);
            let from_highest = test.signed(test.limit.constant + sums.high);
            let constants = Progression {
                low: from_lowest.min(from_highest),
                high: from_lowest.max(from_highest),
                stride: sums.stride,
            };
            for left in self.ranges.clocks_of(self.network, &test.left) {
                for right in self.ranges.clocks_of(self.network, &test.right) {
                    let constraints = Diagonals { left, right, constants, strictness: test.strictness };
                    self.add_constraints(constraints, sides, out);
                }
            }
        }
    }

    /// What the terms of the test's limit may add up to without a miss.
    fn sums_of_terms(&self, test: &ClockTest) -> Vec<Progression> {
        let varying = self.ranges.varying_part(&self.network.program, &test.limit);
        let possible = Progression { low: varying.low, high: varying.high, stride: varying.stride.max(1) };
        match self.assumptions {
            Some(assumptions) => assumptions.narrow(test, possible),
            None => vec![possible],
        }
    }

    /// Appends what the constraints need. Here either clock may be clock 0; the true diagonals are recorded.
    fn add_constraints(&mut self, tested: Diagonals, sides: Sides, out: &mut Vec<Need>) {
        let Diagonals { left, right, constants, .. } = tested;
        if left == right {
            return;
        }
        if right == 0 {
            let written = Ceiling { upper: constants.high.max(Ceiling::NONE), ..Ceiling::INACTIVE };
            out.push(Need { clock: left, ceiling: sides.applied_to(written) });
        } else if left == 0 {
            let written = Ceiling { lower: (-constants.low).max(Ceiling::NONE), ..Ceiling::INACTIVE };
            out.push(Need { clock: right, ceiling: sides.applied_to(written) });
        } else {
            // After one of the two is set, the difference is a bound on the other.
            let magnitude = constants.low.abs().max(constants.high.abs());
            let ceiling = Ceiling::both(magnitude + self.largest_reset);
            out.push(Need { clock: left, ceiling });
            out.push(Need { clock: right, ceiling });
            self.diagonals.push(tested);
        }
    }
}
