//! Conjunctions of clock constraints as plain lists, for the guards that negation makes.

use super::stepper::MAX_MOVES;
use crate::clock::Constraint;

/// A cheap test that finds most conjunctions with no common valuation.
pub(crate) fn plainly_disjoint(first: &[Constraint], second: &[Constraint]) -> bool {
    first
        .iter()
        .any(|a| second.iter().any(|b| (a.left, a.right) == (b.right, b.left) && a.bound <= b.bound.complement()))
}

/// Disjoint conjunctions that make up `within` less each of `holes`; `None` if they are too many.
pub(crate) fn outside_all<'a>(
    within: Vec<Constraint>,
    holes: impl Iterator<Item = &'a [Constraint]>,
) -> Option<Vec<Vec<Constraint>>> {
    let mut pieces = vec![within];
    for hole in holes {
        for mut piece in std::mem::take(&mut pieces) {
            if plainly_disjoint(&piece, hole) {
                pieces.push(piece);
                continue;
            }
            for &constraint in hole {
                if !plainly_disjoint(&piece, &[constraint.negated()]) {
                    pieces.push([&piece[..], &[constraint.negated()]].concat());
                    piece.push(constraint);
                }
            }
            if pieces.len() > MAX_MOVES {
                return None;
            }
        }
    }
    Some(pieces)
}
