//! Narrows a block around its marker until whatever is asked of the marker has one answer in all of it.

use crate::clock::{Bound, Constraint};
use crate::dbm::point::Point;
use crate::dbm::zone::Zone;
use crate::network::condition::Predicate;

pub(super) struct Cut {
    pub marker: Point,
    /// `None` only while it is being narrowed.
    zone: Option<Zone>,
    /// They define the zone.
    pub sides: Vec<Constraint>,
    /// The last sides, which have cut something off that the partition does not know of yet.
    pub unrecorded: usize,
}

impl Cut {
    /// The marker satisfies the sides.
    pub fn new(marker: Point, sides: Vec<Constraint>) -> Cut {
        Cut { zone: Zone::everything(marker.dimension()).and_all(&sides), marker, sides, unrecorded: 0 }
    }

    pub fn zone(&self) -> &Zone {
        self.zone.as_ref().expect("the marker lies in its block")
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

    /// Bounds on single clocks come first: within them a difference cuts between regions, and so refinement ends.
    pub fn keep_all(&mut self, constraints: impl Iterator<Item = Constraint> + Clone) {
        constraints.clone().filter(|each| !each.is_diagonal()).for_each(|each| self.keep(each));
        constraints.filter(|each| each.is_diagonal()).for_each(|each| self.keep(each));
    }

    pub fn decide(&mut self, constraint: Constraint) -> bool {
        let holds = self.marker.satisfies(constraint);
        self.keep(if holds { constraint } else { constraint.negated() });
        holds
    }

    pub fn decide_all(&mut self, conjunction: &[Constraint]) -> bool {
        let failing =
            conjunction.iter().filter(|&&each| !self.marker.satisfies(each)).min_by_key(|each| each.is_diagonal());
        let Some(&failing) = failing else {
            self.keep_all(conjunction.iter().copied());
            return true;
        };
        let may_hold = conjunction.iter().all(|&each| self.zone().meets(each))
            && (conjunction.len() == 1 || self.zone().clone().and_all(conjunction).is_some());
        if may_hold && failing.is_diagonal() {
            self.keep_all(conjunction.iter().copied().filter(|each| !each.is_diagonal()));
        }
        if may_hold {
            self.keep(failing.negated());
        }
        false
    }

    /// The union of `escapes` is the complement of `deadlock`.
    pub fn decide_predicate(&mut self, predicate: &Predicate, escapes: &[Vec<Constraint>]) -> bool {
        predicate.holds(&mut |leaf| match leaf {
            Some(constraint) => self.decide(constraint),
            None => {
                let open = escapes.iter().filter(|escape| escape.iter().all(|&each| self.marker.satisfies(each)));
                let cheapest =
                    open.min_by_key(|escape| escape.iter().filter(|&&each| !self.zone().implies(each)).count());
                !cheapest.into_iter().chain(escapes).any(|escape| self.decide_all(escape))
            }
        })
    }

    /// Drops the sides that follow from the others, since each would needlessly cut the predecessors.
    pub fn prune(&mut self) {
        let zone = self.zone.as_ref().expect("the marker lies in its block");
        let are_tied = |i, j| zone.at(i, j) + zone.at(j, i) == Bound::ZERO;
        self.sides.retain(|side| {
            let (i, j) = (side.left as usize, side.right as usize);
            let is_detour = |k| zone.at(i, k) + zone.at(k, j) <= side.bound && !are_tied(i, k) && !are_tied(j, k);
            zone.at(i, j) == side.bound && !(0..zone.dimension()).any(is_detour)
        });
        self.sides.sort_unstable();
        self.sides.dedup();
    }
}
