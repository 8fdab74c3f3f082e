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
pub(crate) const UNBOUNDED: Bound = Bound::MAX;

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

    /// The bounds have to be those of some set of valuations, each as tight as it can be.
    pub fn of_tight_bounds(dimension: usize, bound: impl Fn(usize, usize) -> Bound) -> Zone {
        let mut bounds = Vec::with_capacity(dimension * dimension);
        for i in 0..dimension {
            bounds.extend((0..dimension).map(|j| bound(i, j)));
        }
        Zone { dimension, bounds }
    }

    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// By clock: its lower bound.
    pub fn lowest_values(&self) -> Vec<i64> {
        (0..self.dimension).map(|clock| -(self.at(0, clock) >> 1)).collect()
    }

    /// The clocks that are not among these, which are in order, and not clock 0.
    pub fn running(&self, stopped: &[Clock]) -> Vec<usize> {
        (1..self.dimension).filter(|&clock| stopped.binary_search(&(clock as Clock)).is_err()).collect()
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
    fn finite_bounds(&self) -> impl Iterator<Item = Constraint> {
        let constraint = |i, j| Constraint { left: i as Clock, right: j as Clock, bound: self.at(i, j) };
        let lower = (1..self.dimension).map(move |j| constraint(0, j));
        let upper = (1..self.dimension).map(move |i| constraint(i, 0));
        let differences = (1..self.dimension).flat_map(move |i| (1..self.dimension).map(move |j| constraint(i, j)));
        lower.chain(upper).chain(differences).filter(|one| one.left != one.right && one.bound != UNBOUNDED)
    }

    pub fn constraints(&self) -> Vec<Constraint> {
        self.finite_bounds().collect()
    }

    /// Some of its bounds, which are enough to cut it out of a wider zone. Each takes quadratic time.
    pub fn constraints_within(&self, wider: &Zone) -> impl Iterator<Item = Constraint> {
        let mut so_far = Some(wider.clone());
        let mut bounds = self.finite_bounds();
        std::iter::from_fn(move || {
            let zone = so_far.take().filter(|zone| zone.bounds != self.bounds)?;
            let constraint = bounds.find(|&constraint| !zone.implies(constraint))?;
            so_far = zone.and(constraint);
            Some(constraint)
        })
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

    /// With all larger values of these clocks.
    pub fn with_larger(mut self, clocks: &[Clock]) -> Zone {
        for clock in clocks.iter().copied().map(usize::from) {
            for other in (0..self.dimension).filter(|&other| other != clock) {
                self.set(clock, other, UNBOUNDED);
            }
        }
        self
    }

    /// A bound on how much the difference in the constraint can grow, from any of its valuations, before that fails.
    pub fn room_within(&self, constraint: Constraint) -> Bound {
        sum(constraint.bound, self.at(constraint.right.into(), constraint.left.into()))
    }

    /// A zone around what the delays within `longest` lead to. It has no more if they have no bound and no clock is stopped.
    ///
    /// Only the lead of a running clock over a stopped one grows, and clock 0 is always stopped.
    pub fn future(mut self, stopped: &[Clock], longest: Bound) -> Zone {
        for clock in self.running(stopped) {
            for other in stopped.iter().copied().map(usize::from).chain([0]) {
                self.set(clock, other, sum(self.at(clock, other), longest));
            }
        }
        self
    }

    /// What leads here by a delay. A running clock keeps the lower bound that its distances to the others imply.
    ///
    /// `None` if it ties a running clock to a stopped one, since the result need not be a zone then.
    pub fn past(mut self, stopped: &[Clock]) -> Option<Zone> {
        let running = self.running(stopped);
        let stopped: Vec<_> = stopped.iter().copied().map(usize::from).collect();
        let is_tied = |i, j| self.at(i, j) < sum(self.at(i, 0), self.at(0, j));
        if running.iter().any(|&clock| stopped.iter().any(|&other| is_tied(clock, other) || is_tied(other, clock))) {
            return None;
        }
        for &clock in &running {
            let lower = running.iter().map(|&other| self.at(other, clock)).fold(AT_MOST_ZERO, Bound::min);
            self.set(0, clock, lower);
            for &other in &stopped {
                self.set(other, clock, sum(self.at(other, 0), lower));
            }
        }
        Some(self)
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
