//! A zone as few constraints (Larsen, Larsson, Pettersson and Yi, 1997).

use crate::clock::{Bound, Clock, Constraint};
use crate::dbm::zone::Zone;

/// Together with the fact that no clock is negative, they define the zone.
///
/// Clocks at a fixed distance form a class, and each is tied to the first of its class. Between those no cycle has the
/// weight 0, so all bounds that follow from two others can be dropped at once.
pub(super) fn minimal_constraints(zone: &Zone) -> Vec<Constraint> {
    let constraint = |left: usize, right: usize| Constraint::new(left as Clock, right as Clock, zone.at(left, right));
    let mut constraints = Vec::new();
    let mut leaders: Vec<usize> = Vec::new();
    for clock in 0..zone.dimension() {
        match leaders.iter().find(|&&leader| zone.at(leader, clock) + zone.at(clock, leader) == Bound::ZERO) {
            Some(&leader) => constraints.extend([constraint(leader, clock), constraint(clock, leader)]),
            None => leaders.push(clock),
        }
    }
    for &left in &leaders {
        for &right in &leaders {
            let bound = zone.at(left, right);
            let is_shortcut =
                |&via: &usize| via != left && via != right && zone.at(left, via) + zone.at(via, right) <= bound;
            if left != right && bound.is_finite() && !leaders.iter().any(is_shortcut) {
                constraints.push(constraint(left, right));
            }
        }
    }
    constraints.retain(|constraint| constraint.constant_truth().is_none());
    constraints
}
