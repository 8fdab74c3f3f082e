//! The plain zone: every clock, 64-bit bounds, no tricks. It is also the oracle for the packed matrices.

use crate::clock::{Bound, Clock, Constraint, Reset};

/// A convex set of valuations. It is closed (every bound is tight) and not empty; an operation that would empty it
/// takes it by value and gives `None`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Zone {
    dimension: usize,
    bounds: Box<[Bound]>,
}

impl Zone {
    /// `bound(i, j)` must describe a closed matrix.
    pub fn from_closed(dimension: usize, bound: impl Fn(usize, usize) -> Bound) -> Zone {
        Zone {
            dimension,
            bounds: (0..dimension * dimension).map(|index| bound(index / dimension, index % dimension)).collect(),
        }
    }

    pub fn everything(dimension: usize) -> Zone {
        Zone::from_closed(dimension, |i, j| if i == j || i == 0 { Bound::ZERO } else { Bound::UNBOUNDED })
    }

    pub fn origin(dimension: usize) -> Zone {
        Zone::from_closed(dimension, |_, _| Bound::ZERO)
    }

    /// The same valuations, with further clocks that may have any value.
    pub fn widened(&self, dimension: usize) -> Zone {
        Zone::from_closed(dimension, |i, j| match (i < self.dimension, j < self.dimension) {
            (true, known) => self.at(i, if known { j } else { 0 }),
            _ if i == j => Bound::ZERO,
            _ => Bound::UNBOUNDED,
        })
    }

    pub fn dimension(&self) -> usize {
        self.dimension
    }

    #[inline]
    pub fn at(&self, left: usize, right: usize) -> Bound {
        self.bounds[left * self.dimension + right]
    }

    #[inline]
    fn set(&mut self, left: usize, right: usize, bound: Bound) {
        self.bounds[left * self.dimension + right] = bound;
    }

    #[inline]
    pub fn implies(&self, constraint: Constraint) -> bool {
        self.at(constraint.left as usize, constraint.right as usize) <= constraint.bound
    }

    #[inline]
    pub fn meets(&self, constraint: Constraint) -> bool {
        !self.implies(constraint.negated())
    }

    /// The last clock is an observer's, and tells most zones apart, so its bounds are compared first.
    #[inline]
    pub fn includes(&self, other: &Zone) -> bool {
        other.at(0, self.dimension - 1) <= self.at(0, self.dimension - 1)
            && self.bounds.iter().zip(&other.bounds).rev().all(|(own, theirs)| theirs <= own)
    }

    /// False only if the zones are disjoint, and nearly always then.
    pub fn may_meet(&self, other: &Zone) -> bool {
        (0..self.dimension).all(|i| {
            (0..i)
                .all(|j| self.at(i, j) + other.at(j, i) >= Bound::ZERO && self.at(j, i) + other.at(i, j) >= Bound::ZERO)
        })
    }

    pub fn is_unbounded(&self) -> bool {
        (1..self.dimension).all(|clock| !self.at(clock, 0).is_finite())
    }

    /// Constraints that define the zone, bounds on single clocks first. Those that follow from such bounds are left out.
    pub fn constraints(&self) -> impl Iterator<Item = Constraint> + '_ {
        let clocks = || 1..self.dimension;
        let single = clocks().flat_map(|clock| [(0, clock), (clock, 0)]);
        let pairs = clocks().flat_map(move |i| clocks().map(move |j| (i, j)));
        let pairs = pairs.filter(|&(i, j)| i != j && self.at(i, j) < self.at(i, 0) + self.at(0, j));
        let constraints = single.chain(pairs).map(|(i, j)| Constraint::new(i as Clock, j as Clock, self.at(i, j)));
        constraints.filter(|constraint| constraint.bound.is_finite() && constraint.constant_truth().is_none())
    }

    pub fn and(mut self, constraint: Constraint) -> Option<Zone> {
        if self.implies(constraint) {
            return Some(self);
        }
        if !self.meets(constraint) {
            return None;
        }
        let (left, right) = (constraint.left as usize, constraint.right as usize);
        for i in 0..self.dimension {
            let to_right = self.at(i, left) + constraint.bound;
            if to_right < self.at(i, right) {
                for j in 0..self.dimension {
                    self.set(i, j, self.at(i, j).min(to_right + self.at(right, j)));
                }
            }
        }
        Some(self)
    }

    pub fn and_all<'a>(self, constraints: impl IntoIterator<Item = &'a Constraint>) -> Option<Zone> {
        constraints.into_iter().try_fold(self, |zone, &constraint| zone.and(constraint))
    }

    pub fn intersection(self, other: &Zone) -> Option<Zone> {
        if other.includes(&self) { Some(self) } else { other.constraints().try_fold(self, Zone::and) }
    }

    /// The smallest zone that holds both.
    pub fn hull(&self, other: &Zone) -> Zone {
        Zone {
            dimension: self.dimension,
            bounds: self.bounds.iter().zip(&other.bounds).map(|(a, b)| *a.max(b)).collect(),
        }
    }

    /// Appends disjoint zones that make up this one less the hole, and gives the part inside the hole.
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

    /// Extra-LU+ (Behrmann, Bouyer, Larsen and Pelánek, 2006), by its definition. `ceilings` holds the lower and upper
    /// ceiling of each clock, negative for none; that of clock 0 is not read.
    pub fn extrapolated(&self, ceilings: &[(i64, i64)]) -> Zone {
        let exceeds = |clock: usize, ceiling: i64| clock != 0 && self.at(0, clock) < Bound::weak(-ceiling);
        let mut zone = Zone::from_closed(self.dimension, |i, j| match self.at(i, j) {
            bound if i == j => bound,
            _ if i == 0 && exceeds(j, ceilings[j].1) => Bound::strict(-ceilings[j].1).min(Bound::ZERO),
            bound if i == 0 => bound,
            bound if bound > Bound::weak(ceilings[i].0) || exceeds(i, ceilings[i].0) || exceeds(j, ceilings[j].1) => {
                Bound::UNBOUNDED
            }
            bound => bound,
        });
        for through in 0..self.dimension {
            for i in 0..self.dimension {
                let first = zone.at(i, through);
                for j in (0..self.dimension).take_while(|_| first.is_finite()) {
                    zone.set(i, j, zone.at(i, j).min(first + zone.at(through, j)));
                }
            }
        }
        zone
    }

    /// What delays lead to.
    pub fn future(mut self) -> Zone {
        (1..self.dimension).for_each(|clock| self.set(clock, 0, Bound::UNBOUNDED));
        self
    }

    /// What leads here by a delay.
    pub fn past(mut self) -> Zone {
        for clock in 1..self.dimension {
            let lowest = (1..self.dimension).map(|other| self.at(other, clock)).min();
            self.set(0, clock, lowest.unwrap_or(Bound::ZERO));
        }
        self
    }

    pub fn after(mut self, resets: &[Reset]) -> Zone {
        for &Reset { clock, value } in resets {
            for other in (0..self.dimension).filter(|&other| other != clock as usize) {
                self.set(clock as usize, other, Bound::weak(value) + self.at(0, other));
                self.set(other, clock as usize, self.at(other, 0) + Bound::weak(-value));
            }
        }
        self
    }

    /// What the resets lead into the zone.
    pub fn before(self, resets: &[Reset]) -> Option<Zone> {
        resets.iter().try_fold(self, |zone, &Reset { clock, value }| {
            Some(zone.and(Constraint::at_most(clock, value))?.and(Constraint::at_least(clock, value))?.without(clock))
        })
    }

    /// Lets a clock have any value.
    pub fn without(mut self, clock: Clock) -> Zone {
        for other in (0..self.dimension).filter(|&other| other != clock as usize) {
            self.set(clock as usize, other, Bound::UNBOUNDED);
            self.set(other, clock as usize, self.at(other, 0));
        }
        self
    }

    /// The valuations from which every small enough delay leads into the zone.
    pub fn just_before(&self) -> Option<Zone> {
        self.constraints().map(Constraint::just_before).try_fold(Zone::everything(self.dimension), Zone::and)
    }

    /// The valuations that were in the zone during the last moments.
    pub fn just_after(&self) -> Option<Zone> {
        let positive = (1..self.dimension as Clock).map(|clock| Constraint::above(clock, 0));
        self.constraints()
            .map(Constraint::just_after)
            .chain(positive)
            .try_fold(Zone::everything(self.dimension), Zone::and)
    }
}
