//! Extrapolation in a model with diagonal constraints, which test the difference of two clocks.
//!
//! It must not carry a valuation across such a constraint. So a zone is first cut along each of them, and each piece is
//! put back on its side afterwards (Bengtsson and Yi, 2004).

use super::Setup;
use super::rows::{INACTIVE, constrain};
use crate::analysis::lu_bounds::Diagonals;
use crate::budget::{Budget, GaveUp};
use crate::clock::Constraint;
use crate::dbm::lanes::Entry;
use crate::dbm::packed::{Matrix, RowLimits};

struct Piece<E: Entry> {
    zone: Matrix<E>,
    /// The diagonal constraints, or their negations, that cut it out.
    sides: Vec<Constraint>,
}

/// `rows` has the row of each clock in `zone`. The results are closed and not empty.
#[cold]
pub(super) fn extrapolate_in_pieces<E: Entry>(
    setup: &Setup,
    zone: &Matrix<E>,
    rows: &[u32],
    limits: &RowLimits<E>,
) -> Result<Vec<Matrix<E>>, GaveUp> {
    let budget = setup.task.budget;
    let mut pieces = vec![Piece { zone: zone.clone(), sides: Vec::new() }];
    for &tested in &setup.ceilings.diagonals {
        if rows[tested.left as usize] != INACTIVE && rows[tested.right as usize] != INACTIVE {
            for whole in std::mem::take(&mut pieces) {
                slice(&whole, tested, rows, budget, &mut pieces)?;
            }
        }
    }
    let mut extrapolated = Vec::with_capacity(pieces.len());
    for Piece { mut zone, sides } in pieces {
        budget.check()?;
        zone.extrapolate(limits);
        for side in sides {
            constrain(&mut zone, rows, side);
        }
        extrapolated.push(zone);
    }
    Ok(extrapolated)
}

/// Appends the parts of a piece that lie between neighbouring constants of one difference.
fn slice<E: Entry>(
    whole: &Piece<E>,
    tested: Diagonals,
    rows: &[u32],
    budget: &Budget,
    slices: &mut Vec<Piece<E>>,
) -> Result<(), GaveUp> {
    let left = rows[tested.left as usize] as usize;
    let right = rows[tested.right as usize] as usize;
    let cuts = tested.around(whole.zone.at(right, left), whole.zone.at(left, right));
    // The first slice has no lower side, and the last no upper one.
    let mut lower_side = None;
    for upper_side in cuts.map(Some).chain([None]) {
        budget.check()?;
        let own_sides = lower_side.into_iter().chain(upper_side);
        let mut zone = whole.zone.clone();
        if own_sides.clone().all(|side| constrain(&mut zone, rows, side)) {
            let sides = whole.sides.iter().copied().chain(own_sides).collect();
            slices.push(Piece { zone, sides });
        }
        lower_side = upper_side.map(Constraint::negated);
    }
    Ok(())
}
