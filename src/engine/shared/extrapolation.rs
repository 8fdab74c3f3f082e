//! Extrapolation of plain zones, in models that may have diagonal constraints (Bengtsson and Yi, 2004).
//!
//! Extrapolation could carry a zone across a diagonal constraint that the model tests. So the zone is first cut along
//! each of those, and every part is put back on its sides afterwards.

use crate::analysis::lu_bounds::{Ceilings, Diagonals};
use crate::clock::{Ceiling, Clock, Constraint};
use crate::dbm::zone::Zone;
use crate::engine::{Outcome, Task};

/// A part of a zone that no tested diagonal constraint crosses.
pub(in crate::engine) struct Strip {
    pub zone: Zone,
    /// The nearest of the tested constraints around it, each turned so that it holds.
    pub sides: Vec<Constraint>,
}

/// The zone of a discrete state, extrapolated by its ceilings without crossing a tested diagonal constraint.
pub(in crate::engine) fn extrapolate(task: Task, zone: Zone, ceilings: &Ceilings, state: &[i32]) -> Outcome<Vec<Zone>> {
    let mut in_state = Vec::new();
    ceilings.in_state(state, &mut in_state);
    let strips = cut_along_diagonals(task, zone, &ceilings.diagonals, &in_state)?;
    Ok(strips.into_iter().filter_map(|strip| strip.zone.extrapolated(&in_state).and_all(&strip.sides)).collect())
}

/// Cuts a zone along each tested diagonal constraint on two active clocks.
pub(in crate::engine) fn cut_along_diagonals(
    task: Task,
    zone: Zone,
    tested: &[Diagonals],
    ceilings: &[Ceiling],
) -> Outcome<Vec<Strip>> {
    let is_active = |clock: Clock| ceilings[clock as usize] != Ceiling::INACTIVE;
    let mut strips = vec![Strip { zone, sides: Vec::new() }];
    for diagonals in tested {
        if is_active(diagonals.left) && is_active(diagonals.right) {
            for strip in std::mem::take(&mut strips) {
                strip.cut(task, diagonals, &mut strips)?;
            }
        }
    }
    Ok(strips)
}

impl Strip {
    /// Appends its parts between neighbouring constants, from the lowest to the highest.
    fn cut(&self, task: Task, diagonals: &Diagonals, parts: &mut Vec<Strip>) -> Outcome<()> {
        let lowest = self.zone.at(diagonals.right as usize, diagonals.left as usize);
        let highest = self.zone.at(diagonals.left as usize, diagonals.right as usize);
        let mut lower_side = None;
        for upper_side in diagonals.around(lowest, highest) {
            task.budget.check()?;
            parts.extend(self.between(lower_side, Some(upper_side)));
            lower_side = Some(upper_side.negated());
        }
        task.budget.check()?;
        parts.extend(self.between(lower_side, None));
        Ok(())
    }

    fn between(&self, lower_side: Option<Constraint>, upper_side: Option<Constraint>) -> Option<Strip> {
        let new_sides: Vec<_> = lower_side.into_iter().chain(upper_side).collect();
        let zone = self.zone.clone().and_all(&new_sides)?;
        Some(Strip { zone, sides: [&self.sides[..], &new_sides].concat() })
    }
}
