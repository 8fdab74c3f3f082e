//! Convex sets of clock valuations, as plain difference bound matrices.

use crate::ShouldStop;
use crate::refusal::{Checked, check_limits};

/// Clock 0 is always zero.
pub(crate) type Clock = u16;

/// With these two limits, no sum in a matrix that is built from a list of constraints overflows.
pub(crate) const MAX_CLOCKS: usize = 4096;
pub(crate) const MAX_CONSTANT: i64 = 1 << 46;

/// `< c` is `2c`, and `<= c` is `2c + 1`, so that the tighter bound is the smaller.
pub(crate) type Bound = i64;
pub(crate) const AT_MOST_ZERO: Bound = 1;
const UNBOUNDED: Bound = Bound::MAX;

pub(crate) fn at_most(constant: i64) -> Bound {
    2 * constant + 1
}

fn sum(first: Bound, second: Bound) -> Bound {
    if first == UNBOUNDED || second == UNBOUNDED {
        return UNBOUNDED;
    }
    // It panics where it would wrap.
    (first & !1).strict_add(second & !1) | (first & second & 1)
}

/// `left - right` lies within `bound`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Constraint {
    pub left: Clock,
    pub right: Clock,
    pub bound: Bound,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Reset {
    pub clock: Clock,
    pub value: i64,
}

impl Constraint {
    pub fn negated(self) -> Constraint {
        Constraint { left: self.right, right: self.left, bound: 1 - self.bound }
    }

    /// What must hold before the resets for this to hold after them.
    pub fn before(mut self, resets: &[Reset]) -> Constraint {
        for reset in resets.iter().rev() {
            if self.left == reset.clock {
                self.left = 0;
                self.bound -= 2 * reset.value;
            }
            if self.right == reset.clock {
                self.right = 0;
                self.bound += 2 * reset.value;
            }
        }
        self
    }
}

/// It is not empty, and each of its bounds is tight. No clock is negative in it.
#[derive(Clone, Debug)]
pub(crate) struct Zone {
    /// The number of clocks, with clock 0.
    dimension: usize,
    /// The bound on `i - j` stands at `i * dimension + j`.
    bounds: Vec<Bound>,
}

impl Zone {
    /// All clocks are 0.
    pub fn origin(dimension: usize) -> Zone {
        Zone { dimension, bounds: vec![AT_MOST_ZERO; dimension * dimension] }
    }

    pub fn everything(dimension: usize) -> Zone {
        let mut zone = Zone { dimension, bounds: vec![UNBOUNDED; dimension * dimension] };
        for clock in 0..dimension {
            zone.set(0, clock, AT_MOST_ZERO);
            zone.set(clock, clock, AT_MOST_ZERO);
        }
        zone
    }

    fn at(&self, i: usize, j: usize) -> Bound {
        self.bounds[i * self.dimension + j]
    }

    fn set(&mut self, i: usize, j: usize, bound: Bound) {
        self.bounds[i * self.dimension + j] = bound;
    }

    /// False if repeated steps have made an entry so large that the next could overflow.
    pub fn is_moderate(&self) -> bool {
        self.bounds.iter().all(|&bound| bound == UNBOUNDED || bound.abs() < MAX_CONSTANT << 8)
    }

    pub fn implies(&self, constraint: Constraint) -> bool {
        self.at(constraint.left.into(), constraint.right.into()) <= constraint.bound
    }

    pub fn is_within(&self, conjunction: &[Constraint]) -> bool {
        conjunction.iter().all(|&constraint| self.implies(constraint))
    }

    pub fn includes(&self, other: &Zone) -> bool {
        self.bounds.iter().zip(&other.bounds).all(|(outer, inner)| inner <= outer)
    }

    /// Its finite bounds. Those on single clocks come first, since they often imply the others.
    pub fn constraints(&self) -> Vec<Constraint> {
        let mut constraints = Vec::new();
        for i in 0..self.dimension {
            for j in (0..self.dimension).filter(|&j| j != i && self.at(i, j) != UNBOUNDED) {
                constraints.push(Constraint { left: i as Clock, right: j as Clock, bound: self.at(i, j) });
            }
        }
        constraints.sort_by_key(|constraint| constraint.left != 0 && constraint.right != 0);
        constraints
    }

    /// `None` if nothing is left. A path that gets shorter uses the new bound once.
    pub fn and(mut self, constraint: Constraint) -> Option<Zone> {
        if self.implies(constraint) {
            return Some(self);
        }
        if self.implies(constraint.negated()) {
            return None;
        }
        let left = usize::from(constraint.left);
        let right = usize::from(constraint.right);
        for i in 0..self.dimension {
            let to_right = sum(self.at(i, left), constraint.bound);
            if to_right < self.at(i, right) {
                for j in 0..self.dimension {
                    self.set(i, j, self.at(i, j).min(sum(to_right, self.at(right, j))));
                }
            }
        }
        Some(self)
    }

    pub fn and_all(self, conjunction: &[Constraint]) -> Option<Zone> {
        conjunction.iter().try_fold(self, |zone, &constraint| zone.and(constraint))
    }

    /// What delays lead to.
    pub fn future(mut self) -> Zone {
        for clock in 1..self.dimension {
            self.set(clock, 0, UNBOUNDED);
        }
        self
    }

    /// What leads here by a delay. A clock keeps the lower bound that its distances to the others imply.
    pub fn past(mut self) -> Zone {
        for clock in 1..self.dimension {
            let lower = (1..self.dimension).map(|other| self.at(other, clock)).fold(AT_MOST_ZERO, Bound::min);
            self.set(0, clock, lower);
        }
        self
    }

    /// What the resets lead to.
    pub fn after(mut self, resets: &[Reset]) -> Zone {
        for reset in resets {
            let clock = usize::from(reset.clock);
            for other in (0..self.dimension).filter(|&other| other != clock) {
                self.set(clock, other, sum(at_most(reset.value), self.at(0, other)));
                self.set(other, clock, sum(self.at(other, 0), at_most(-reset.value)));
            }
        }
        self
    }
}

/// Disjoint zones that make up the part of `zone` outside all the holes.
pub(crate) fn outside(zone: Zone, holes: &[impl AsRef<[Constraint]>], should_stop: ShouldStop) -> Checked<Vec<Zone>> {
    for hole in holes {
        check_limits(should_stop)?;
        if zone.is_within(hole.as_ref()) {
            return Ok(Vec::new());
        }
    }
    let mut parts = vec![zone];
    for hole in holes {
        for part in std::mem::take(&mut parts) {
            check_limits(should_stop)?;
            cut_out(part, hole.as_ref(), &mut parts);
        }
    }
    Ok(parts)
}

/// Appends, for each constraint of the hole, the part in which that is the first to fail.
fn cut_out(zone: Zone, hole: &[Constraint], parts: &mut Vec<Zone>) {
    if zone.clone().and_all(hole).is_none() {
        parts.push(zone);
        return;
    }
    let mut rest = zone;
    for &constraint in hole {
        if !rest.implies(constraint) {
            parts.extend(rest.clone().and(constraint.negated()));
            rest = rest.and(constraint).expect("the zone meets the hole");
        }
    }
}
