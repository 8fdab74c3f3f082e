//! Conjunctions of clock constraints as plain lists, for the guards that negation makes.

use std::mem;

use super::MAX_MOVES;
use crate::clock::Constraint;

/// A cheap test that finds most conjunctions with no common valuation.
pub(super) fn plainly_disjoint(first: &[Constraint], second: &[Constraint]) -> bool {
    first.iter().any(|one| second.iter().any(|other| contradict(one, other)))
}

/// Whether they bound one difference from both sides, and leave it no value.
#[inline]
fn contradict(one: &Constraint, other: &Constraint) -> bool {
    one.left == other.right && one.right == other.left && one.bound <= other.bound.complement()
}

/// Disjoint conjunctions that make up `within` less each of `holes`; `None` if they are too many.
pub(super) fn outside_all<'a>(
    within: Vec<Constraint>,
    holes: impl Iterator<Item = &'a [Constraint]>,
) -> Option<Vec<Vec<Constraint>>> {
    let mut pieces = vec![within];
    for hole in holes {
        for mut piece in mem::take(&mut pieces) {
            if plainly_disjoint(&piece, hole) {
                pieces.push(piece);
                continue;
            }
            // Each constraint cuts off the part in which it is the first to fail. What is left lies in the hole.
            for &constraint in hole {
                let failure = [constraint.negated()];
                if !plainly_disjoint(&piece, &failure) {
                    pieces.push([piece.as_slice(), &failure].concat());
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
