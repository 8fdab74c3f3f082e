//! Constraints on a matrix that has rows for the active clocks only. `rows` gives the row of each clock.

use crate::clock::{Bound, Constraint};
use crate::dbm::lanes::Entry;
use crate::dbm::packed::Matrix;

/// The row of a clock that the matrix does not have.
pub(super) const INACTIVE: u32 = u32::MAX;

/// The matrix's bound on the difference that the constraint is about.
#[inline(always)]
pub(super) fn bound_of<E: Entry>(matrix: &Matrix<E>, rows: &[u32], constraint: Constraint) -> Bound {
    matrix.at(rows[constraint.left as usize] as usize, rows[constraint.right as usize] as usize)
}

/// False if nothing is left.
#[inline(always)]
pub(super) fn constrain<E: Entry>(matrix: &mut Matrix<E>, rows: &[u32], constraint: Constraint) -> bool {
    matrix.constrain(
        rows[constraint.left as usize] as usize,
        rows[constraint.right as usize] as usize,
        constraint.bound,
    )
}

/// Whether some valuation satisfies all the constraints. The matrix is copied only if several of them cut it.
pub(super) fn meets<E: Entry>(matrix: &Matrix<E>, rows: &[u32], constraints: &[Constraint]) -> bool {
    let is_implied = |constraint: Constraint| bound_of(matrix, rows, constraint) <= constraint.bound;
    let mut cutting = constraints.iter().copied().filter(|&constraint| !is_implied(constraint));
    if cutting.clone().any(|constraint| is_implied(constraint.negated())) {
        return false;
    }
    if cutting.clone().count() <= 1 {
        return true;
    }
    let mut narrowed = matrix.clone();
    cutting.all(|constraint| constrain(&mut narrowed, rows, constraint))
}
