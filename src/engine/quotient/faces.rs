//! Through which face time leads a valuation out of a convex set, as constraints on the valuation.

use crate::clock::Constraint;

/// What holds on `face` if `side` is not crossed earlier. A strict face already lies outside the set.
pub(super) fn not_crossed_before(face: Constraint, side: Constraint) -> Constraint {
    if face.bound.is_strict() { side.just_after() } else { side }
}

/// What a constraint says about the valuations from which time leads to `face`, where it is evaluated.
pub(super) fn on_reaching(face: Constraint, constraint: Constraint) -> Constraint {
    let clock = face.left;
    let value = face.bound.constant();
    if constraint.is_upper() {
        Constraint::new(constraint.left, clock, constraint.bound.shifted(-value))
    } else if constraint.is_lower() {
        Constraint::new(clock, constraint.right, constraint.bound.shifted(value))
    } else {
        constraint
    }
}
