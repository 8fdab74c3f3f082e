//! The plain zone: every clock, 64-bit bounds, no tricks. It is also the oracle for the packed matrices.

use crate::clock::{Bound, Ceiling, Clock, Constraint, Reset};

/// A convex set of valuations, in none of which a clock is negative.
///
/// It is closed (every bound is tight) and not empty. Every operation needs that and leaves it so; one that would empty
/// the zone takes it by value and gives `None`. An operation on two zones needs them to have the same dimension.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Zone {
    /// The number of clocks, with clock 0.
    dimension: usize,
    /// Row after row.
    bounds: Box<[Bound]>,
}

impl Zone {
    /// `bound(i, j)` must describe a closed matrix that is not empty.
    pub fn from_closed(dimension: usize, bound: impl Fn(usize, usize) -> Bound) -> Zone {
        let bounds = (0..dimension * dimension).map(|index| bound(index / dimension, index % dimension)).collect();
        Zone { dimension, bounds }
    }

    pub fn everything(dimension: usize) -> Zone {
        Zone::from_closed(dimension, |i, j| if i == j || i == 0 { Bound::ZERO } else { Bound::UNBOUNDED })
    }

    /// All clocks are 0.
    pub fn origin(dimension: usize) -> Zone {
        Zone::from_closed(dimension, |_, _| Bound::ZERO)
    }

    /// The same valuations, with further clocks that may have any value. Closed as it is built: a new clock may be 0,
    /// so its column is that of clock 0.
    pub fn with_dimension(&self, dimension: usize) -> Zone {
        let is_new = |clock: usize| clock >= self.dimension;
        Zone::from_closed(dimension, |i, j| {
            if is_new(i) {
                if i == j { Bound::ZERO } else { Bound::UNBOUNDED }
            } else {
                self.at(i, if is_new(j) { 0 } else { j })
            }
        })
    }

    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The tightest bound on `left - right`.
    #[inline]
    pub fn at(&self, left: usize, right: usize) -> Bound {
        self.bounds[left * self.dimension + right]
    }

    /// The caller sees to it that the matrix ends up closed.
    #[inline]
    fn set(&mut self, left: usize, right: usize, bound: Bound) {
        self.bounds[left * self.dimension + right] = bound;
    }

    /// Whether every valuation satisfies the constraint.
    #[inline]
    pub fn implies(&self, constraint: Constraint) -> bool {
        self.at(constraint.left as usize, constraint.right as usize) <= constraint.bound
    }

    /// Whether some valuation satisfies the constraint.
    #[inline]
    pub fn meets(&self, constraint: Constraint) -> bool {
        !self.implies(constraint.negated())
    }

    /// Compares entry by entry, which is exact because `other` is closed.
    ///
    /// The last clock is an observer's, and tells most zones apart, so its bounds are compared first.
    #[inline]
    pub fn includes(&self, other: &Zone) -> bool {
        let last = self.dimension - 1;
        other.at(0, last) <= self.at(0, last)
            && self.bounds.iter().zip(&other.bounds).rev().all(|(outer, inner)| inner <= outer)
    }

    /// False only if the zones are disjoint, and nearly always then: it looks for negative cycles of two entries.
    pub fn may_meet(&self, other: &Zone) -> bool {
        let are_compatible = |i, j| self.at(i, j) + other.at(j, i) >= Bound::ZERO;
        (0..self.dimension).all(|i| (0..i).all(|j| are_compatible(i, j) && are_compatible(j, i)))
    }

    /// Whether no clock has an upper bound, so that no delay leaves the zone.
    pub fn is_unbounded(&self) -> bool {
        (1..self.dimension).all(|clock| !self.at(clock, 0).is_finite())
    }

    /// Constraints that define the zone, bounds on single clocks first. Those that follow from such bounds are left
    /// out.
    pub fn constraints(&self) -> impl Iterator<Item = Constraint> + '_ {
        let clocks = || 1..self.dimension;
        let single = clocks().flat_map(|clock| [(0, clock), (clock, 0)]);
        let pairs = clocks().flat_map(move |i| clocks().map(move |j| (i, j)));
        let diagonal = pairs.filter(|&(i, j)| i != j && self.at(i, j) < self.at(i, 0) + self.at(0, j));
        let constraints = single.chain(diagonal).map(|(i, j)| Constraint::new(i as Clock, j as Clock, self.at(i, j)));
        constraints.filter(|constraint| constraint.bound.is_finite() && constraint.constant_truth().is_none())
    }

    /// The valuations that satisfy the constraint; `None` if there are none.
    ///
    /// Only paths through the new entry can be shorter than before, so closing takes quadratic time (Rokicki, 1993).
    pub fn and(mut self, constraint: Constraint) -> Option<Zone> {
        if self.implies(constraint) {
            return Some(self);
        }
        if !self.meets(constraint) {
            return None;
        }
        let left = constraint.left as usize;
        let right = constraint.right as usize;
        for i in 0..self.dimension {
            let to_right = self.at(i, left) + constraint.bound;
            if to_right < self.at(i, right) {
                self.relax(i, to_right, right);
            }
        }
        Some(self)
    }

    /// Tightens row `i` by the paths that reach the clock `through` within `offset`.
    #[inline(always)]
    fn relax(&mut self, i: usize, offset: Bound, through: usize) {
        for j in 0..self.dimension {
            self.set(i, j, self.at(i, j).min(offset + self.at(through, j)));
        }
    }

    /// The valuations that satisfy all the constraints; `None` if there are none.
    pub fn and_all<'a>(self, constraints: impl IntoIterator<Item = &'a Constraint>) -> Option<Zone> {
        constraints.into_iter().try_fold(self, |zone, &constraint| zone.and(constraint))
    }

    /// `None` exactly if the zones are disjoint.
    pub fn intersection(self, other: &Zone) -> Option<Zone> {
        if other.includes(&self) { Some(self) } else { other.constraints().try_fold(self, Zone::and) }
    }

    /// The smallest zone that holds both. The looser entries of two closed matrices make a closed one.
    pub fn hull(&self, other: &Zone) -> Zone {
        let bounds = self.bounds.iter().zip(&other.bounds).map(|(first, second)| *first.max(second)).collect();
        Zone { dimension: self.dimension, bounds }
    }

    /// Appends disjoint zones that make up this one less the hole, and gives the part inside the hole, if there is one.
    pub fn split_off(mut self, hole: &Zone, outside: &mut Vec<Zone>) -> Option<Zone> {
        if !self.may_meet(hole) {
            outside.push(self);
            return None;
        }
        for constraint in hole.constraints() {
            if !self.implies(constraint) {
                outside.extend(self.clone().and(constraint.negated()));
                self = self.and(constraint)?;
            }
        }
        Some(self)
    }

    /// Extra-LU+ (Behrmann, Bouyer, Larsen and Pelánek, 2006), by its definition, and closed again. The result includes
    /// this zone.
    ///
    /// `ceilings` has one for each clock; that of clock 0 does not count.
    pub fn extrapolated(&self, ceilings: &[Ceiling]) -> Zone {
        let mut zone = Zone::from_closed(self.dimension, |i, j| self.extrapolated_entry(i, j, ceilings));
        zone.close();
        zone
    }

    #[inline]
    fn extrapolated_entry(&self, i: usize, j: usize, ceilings: &[Ceiling]) -> Bound {
        let bound = self.at(i, j);
        if i == j {
            return bound;
        }
        let is_beyond = |clock: usize, ceiling: i64| clock != 0 && self.at(0, clock) < Bound::weak(-ceiling);
        let upper = ceilings[j].upper;
        if i == 0 {
            return if is_beyond(j, upper) { Bound::strict(-upper).min(Bound::ZERO) } else { bound };
        }
        let lower = ceilings[i].lower;
        let is_dropped = bound > Bound::weak(lower) || is_beyond(i, lower) || is_beyond(j, upper);
        if is_dropped { Bound::UNBOUNDED } else { bound }
    }

    /// Floyd-Warshall. Needs a matrix that is not empty, and leaves it closed.
    fn close(&mut self) {
        for through in 0..self.dimension {
            for i in 0..self.dimension {
                let offset = self.at(i, through);
                if offset.is_finite() {
                    self.relax(i, offset, through);
                }
            }
        }
    }

    /// What delays lead to. Dropping all upper bounds leaves the other entries tight.
    pub fn future(mut self) -> Zone {
        for clock in 1..self.dimension {
            self.set(clock, 0, Bound::UNBOUNDED);
        }
        self
    }

    /// What leads here by a delay. It stays closed: each clock keeps the lower bound that follows from its distances to
    /// the other clocks, which are not negative.
    pub fn past(mut self) -> Zone {
        for clock in 1..self.dimension {
            let lowest = (1..self.dimension).map(|other| self.at(other, clock)).min();
            self.set(0, clock, lowest.unwrap_or(Bound::ZERO));
        }
        self
    }

    /// What the resets lead to. It stays closed: a clock gets the row and column of clock 0, shifted by its value.
    pub fn after(mut self, resets: &[Reset]) -> Zone {
        for reset in resets {
            let clock = reset.clock as usize;
            for other in (0..self.dimension).filter(|&other| other != clock) {
                self.set(clock, other, Bound::weak(reset.value) + self.at(0, other));
                self.set(other, clock, self.at(other, 0) + Bound::weak(-reset.value));
            }
        }
        self
    }

    /// What the resets lead into the zone; `None` if no valuation of it has their values.
    pub fn before(mut self, resets: &[Reset]) -> Option<Zone> {
        for &Reset { clock, value } in resets {
            let at_value = self.and(Constraint::at_most(clock, value))?.and(Constraint::at_least(clock, value))?;
            self = at_value.without(clock);
        }
        Some(self)
    }

    /// Lets a clock have any value. It stays closed: the clock may be 0, so its column is that of clock 0.
    pub fn without(mut self, clock: Clock) -> Zone {
        let clock = clock as usize;
        for other in (0..self.dimension).filter(|&other| other != clock) {
            self.set(clock, other, Bound::UNBOUNDED);
            self.set(other, clock, self.at(other, 0));
        }
        self
    }

    /// The valuations from which every small enough delay leads into the zone; `None` if no time can pass in it.
    pub fn just_before(&self) -> Option<Zone> {
        self.constraints().map(Constraint::just_before).try_fold(Zone::everything(self.dimension), Zone::and)
    }

    /// The valuations that were in the zone during the last moments; `None` if no time can pass in it.
    pub fn just_after(&self) -> Option<Zone> {
        let positive = (1..self.dimension as Clock).map(|clock| Constraint::above(clock, 0));
        let mut constraints = self.constraints().map(Constraint::just_after).chain(positive);
        constraints.try_fold(Zone::everything(self.dimension), Zone::and)
    }
}
