//! Narrows a block around its marker until whatever is asked of the marker has one answer in all of it.

use std::mem;

use crate::clock::{Bound, Constraint};
use crate::dbm::point::Point;
use crate::dbm::zone::Zone;
use crate::network::condition::{Predicate, TimedLeaf};

/// A block while it is being narrowed. The marker always lies in it.
pub(super) struct Narrowing {
    pub marker: Point,
    /// `None` only while a side is being added.
    zone: Option<Zone>,
    /// They define the zone.
    pub sides: Vec<Constraint>,
    /// How many of the last sides have cut something off that the partition does not know of yet.
    unrecorded: usize,
}

impl Narrowing {
    /// The marker satisfies the sides.
    pub fn new(marker: Point, sides: Vec<Constraint>) -> Narrowing {
        let zone = Zone::everything(marker.dimension()).and_all(&sides);
        Narrowing { marker, zone, sides, unrecorded: 0 }
    }

    pub fn zone(&self) -> &Zone {
        self.zone.as_ref().expect("the marker lies in its block")
    }

    /// The sides that have cut something off since the last call.
    pub fn take_cuts(&mut self) -> &[Constraint] {
        let count = mem::take(&mut self.unrecorded);
        &self.sides[self.sides.len() - count..]
    }

    /// The marker satisfies the constraint.
    fn keep(&mut self, constraint: Constraint) {
        debug_assert!(self.marker.satisfies(constraint));
        if !self.zone().implies(constraint) {
            self.zone = self.zone.take().and_then(|zone| zone.and(constraint));
            self.sides.push(constraint);
            self.unrecorded += 1;
        }
    }

    /// The marker satisfies the constraints. Bounds on single clocks come first: within them a diagonal constraint cuts
    /// between regions, and so refinement ends.
    pub fn keep_all(&mut self, constraints: impl Iterator<Item = Constraint> + Clone) {
        for bound in constraints.clone().filter(|constraint| !constraint.is_diagonal()) {
            self.keep(bound);
        }
        for diagonal in constraints.filter(|constraint| constraint.is_diagonal()) {
            self.keep(diagonal);
        }
    }

    /// The truth of the constraint at the marker, and from now on in all of the block.
    pub fn decide(&mut self, constraint: Constraint) -> bool {
        let holds = self.marker.satisfies(constraint);
        self.keep(if holds { constraint } else { constraint.negated() });
        holds
    }

    /// Like `decide`. One cut rules a conjunction out, if possible along a single clock.
    pub fn decide_all(&mut self, conjunction: &[Constraint]) -> bool {
        let failing = conjunction.iter().filter(|&&constraint| !self.marker.satisfies(constraint));
        let Some(&refutation) = failing.min_by_key(|constraint| constraint.is_diagonal()) else {
            self.keep_all(conjunction.iter().copied());
            return true;
        };
        if self.holds_somewhere(conjunction) {
            if refutation.is_diagonal() {
                // Then all the bounds on single clocks hold, and come first as in `keep_all`.
                self.keep_all(conjunction.iter().copied().filter(|constraint| !constraint.is_diagonal()));
            }
            self.keep(refutation.negated());
        }
        false
    }

    fn holds_somewhere(&self, conjunction: &[Constraint]) -> bool {
        if !conjunction.iter().all(|&constraint| self.zone().meets(constraint)) {
            return false;
        }
        conjunction.len() == 1 || self.zone().clone().and_all(conjunction).is_some()
    }

    /// Like `decide`. The union of `escapes` is the complement of `deadlock`.
    pub fn decide_predicate(&mut self, predicate: &Predicate, escapes: &[Vec<Constraint>]) -> bool {
        predicate.holds(&mut |leaf| match leaf {
            TimedLeaf::Clock(constraint) => self.decide(constraint),
            TimedLeaf::Deadlock => !self.decide_any(escapes),
        })
    }

    /// Like `decide`, for a union of conjunctions. Of those that hold, it keeps the one that needs the fewest cuts.
    fn decide_any(&mut self, conjunctions: &[Vec<Constraint>]) -> bool {
        let holding = conjunctions.iter().filter(|conjunction| self.holds_at_marker(conjunction));
        match holding.min_by_key(|conjunction| self.cuts_needed(conjunction)) {
            Some(cheapest) => self.decide_all(cheapest),
            None => conjunctions.iter().any(|conjunction| self.decide_all(conjunction)),
        }
    }

    fn holds_at_marker(&self, conjunction: &[Constraint]) -> bool {
        conjunction.iter().all(|&constraint| self.marker.satisfies(constraint))
    }

    fn cuts_needed(&self, conjunction: &[Constraint]) -> usize {
        conjunction.iter().filter(|&&constraint| !self.zone().implies(constraint)).count()
    }

    /// Drops the sides that follow from the others, since each would needlessly cut the predecessors.
    /// It reorders the sides, so the cuts must have been taken.
    pub fn prune(&mut self) {
        let zone = self.zone.as_ref().expect("the marker lies in its block");
        self.sides.retain(|&side| is_essential(side, zone));
        self.sides.sort_unstable();
        self.sides.dedup();
    }
}

/// Constraints that define the zone, without those that follow from the others.
pub(super) fn essential_constraints(zone: &Zone) -> Vec<Constraint> {
    let mut essential: Vec<_> = zone.constraints().filter(|&side| is_essential(side, zone)).collect();
    let defined = Zone::everything(zone.dimension()).and_all(&essential).expect("it includes the zone");
    // Where clocks are at fixed distances, the detour that makes a side needless may itself have been left out.
    essential.extend(zone.constraints().filter(|&side| !defined.implies(side)));
    essential
}

/// Whether the side is tight, and no detour over a third clock implies it. A clock at a fixed distance from one of the
/// side's own is no detour, or sides could be dropped in favour of each other.
fn is_essential(side: Constraint, zone: &Zone) -> bool {
    let i = side.left as usize;
    let j = side.right as usize;
    let are_tied = |i, k| zone.at(i, k) + zone.at(k, i) == Bound::ZERO;
    let is_detour = |k| zone.at(i, k) + zone.at(k, j) <= side.bound && !are_tied(i, k) && !are_tied(j, k);
    zone.at(i, j) == side.bound && !(0..zone.dimension()).any(is_detour)
}
