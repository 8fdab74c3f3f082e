//! State predicates on the symbolic state that an expander has loaded.

use super::expander::Expander;
use super::rows::{INACTIVE, bound_of, constrain};
use crate::clock::{Bound, Clock, Constraint, before_some_delay};
use crate::dbm::lanes::Entry;
use crate::dbm::zone::Zone;
use crate::engine::Outcome;
use crate::engine::shared::splitting::{Cutter, Piece};
use crate::network::condition::{Condition, Predicate};
use crate::semantics::machine::{Fault, Machine};
use crate::semantics::stay::Stay;

/// Where a condition holds within one symbolic state.
pub(crate) struct Satisfying<'s, 'a> {
    pub machine: &'s mut Machine<'a>,
    pub stay: &'s Stay,
    pub pieces: &'s [Piece],
    /// The row of each clock in the pieces.
    pub rows: &'s [u32],
}

impl Satisfying<'_, '_> {
    /// On `left - right` in one of the pieces. An inactive clock may have any value.
    pub fn bound_in(&self, piece: &Piece, left: Clock, right: Clock) -> Bound {
        match (self.rows[left as usize], self.rows[right as usize]) {
            _ if left == right => Bound::ZERO,
            (INACTIVE, _) => Bound::UNBOUNDED,
            (left, INACTIVE) => piece.zone.at(left as usize, 0),
            (left, right) => piece.zone.at(left as usize, right as usize),
        }
    }
}

pub(crate) type Visitor<'v> = &'v mut dyn FnMut(Satisfying) -> Outcome<()>;

impl<E: Entry> Expander<'_, E> {
    /// Constraints under which the condition holds somewhere in the state.
    #[inline]
    pub fn witness(&mut self, condition: &Condition) -> Outcome<Option<Vec<Constraint>>> {
        let predicate = condition.residual(&mut self.stepper.machine)?;
        if let Predicate::Constant(holds) = predicate {
            return Ok(holds.then(Vec::new));
        }
        self.restrict_to_invariant()?;
        if self.plain_truth(&predicate) == Some(false) {
            return Ok(None);
        }
        let first_piece = self.pieces(&predicate)?.into_iter().next();
        Ok(first_piece.map(|piece| piece.cuts))
    }

    /// Calls `visit` if the condition holds somewhere in the state.
    pub fn satisfying(&mut self, condition: &Condition, visit: Visitor) -> Outcome<()> {
        let predicate = condition.residual(&mut self.stepper.machine)?;
        if predicate == Predicate::Constant(false) {
            return Ok(());
        }
        self.restrict_to_invariant()?;
        let pieces = self.pieces(&predicate)?;
        if pieces.is_empty() {
            return Ok(());
        }
        visit(Satisfying { machine: &mut self.stepper.machine, stay: &self.stay, pieces: &pieces, rows: &self.rows })
    }

    /// Extrapolation may have dropped the invariant. This fills in `stay`, and leaves the zone within it in `guarded`.
    pub fn restrict_to_invariant(&mut self) -> Result<(), Fault> {
        self.stay.invariant.clear();
        self.stepper.invariant(&mut self.stay.invariant)?;
        self.guarded.copy_from(&self.source);
        for &constraint in &self.stay.invariant {
            constrain(&mut self.guarded, &self.rows, constraint);
        }
        self.stepper.find_pace(&mut self.stay)
    }

    /// `guarded` over all clocks. An inactive one may have any value.
    pub fn whole_zone(&self) -> Zone {
        Zone::from_closed(self.rows.len(), |i, j| match (self.rows[i], self.rows[j]) {
            _ if i == j => Bound::ZERO,
            (INACTIVE, _) => Bound::UNBOUNDED,
            (left, INACTIVE) => self.guarded.at(left as usize, 0),
            (left, right) => self.guarded.at(left as usize, right as usize),
        })
    }

    fn implies(&self, constraint: Constraint) -> bool {
        bound_of(&self.guarded, &self.rows, constraint) <= constraint.bound
    }

    /// The truth of the predicate where it is the same all over `guarded`, and that is easy to see.
    fn plain_truth(&mut self, predicate: &Predicate) -> Option<bool> {
        let operands = match predicate {
            Predicate::Constant(holds) => return Some(*holds),
            Predicate::Clock(constraint) if self.implies(*constraint) => return Some(true),
            Predicate::Clock(constraint) if self.implies(constraint.negated()) => return Some(false),
            Predicate::Deadlock { is_negated } if self.one_move_frees_all() => return Some(*is_negated),
            Predicate::Clock(_) | Predicate::Deadlock { .. } => return None,
            Predicate::And(operands) | Predicate::Or(operands) => operands,
        };
        // One operand with this truth settles the whole.
        let settling = matches!(predicate, Predicate::Or(_));
        let mut truth = Some(!settling);
        for operand in operands {
            match self.plain_truth(operand) {
                Some(value) if value == settling => return Some(value),
                Some(_) => {}
                None => truth = None,
            }
        }
        truth
    }

    /// Leaves in `out` what must hold when the move with this index is made; false if it is plainly impossible.
    fn enabling(&mut self, index: usize, out: &mut Vec<Constraint>) -> bool {
        let possible = self.stepper.enabling(index, out).unwrap_or(true);
        self.stepper.machine.undo();
        possible
    }

    /// Whether there is one move that every valuation can make, now or after a delay. The guard alone rules out most.
    fn one_move_frees_all(&mut self) -> bool {
        let mut needed = std::mem::take(&mut self.spare);
        let found = (0..self.moves).any(|index| {
            self.stepper.guard(index).clone_into(&mut needed);
            self.all_can_meet(&mut needed) && self.enabling(index, &mut needed) && self.all_can_meet(&mut needed)
        });
        self.spare = needed;
        found
    }

    /// Whether every valuation meets the constraints, now or after a delay. It may add the invariant to them.
    fn all_can_meet(&self, needed: &mut Vec<Constraint>) -> bool {
        // Without a lower bound there is nothing to wait for, and so no invariant to get in the way.
        if !self.stay.may_delay || needed.iter().all(|constraint| !constraint.is_lower()) {
            return needed.iter().all(|&constraint| self.implies(constraint));
        }
        if !self.stay.stopped.is_clear() {
            return self.stay.escape(needed).into_iter().all(|constraint| self.implies(constraint));
        }
        needed.extend(&self.stay.invariant);
        before_some_delay(needed).all(|constraint| self.implies(constraint))
    }

    /// The parts of `guarded` where the predicate holds.
    fn pieces(&mut self, predicate: &Predicate) -> Outcome<Vec<Piece>> {
        let escapes =
            if predicate.mentions_deadlock() { self.stepper.escapes_by_listed_moves(&self.stay) } else { Vec::new() };
        let size = self.rows.iter().filter(|&&row| row != INACTIVE).count();
        let zone = Zone::from_closed(size, |i, j| self.guarded.at(i, j));
        let cutter = Cutter {
            row: &|clock| self.rows[clock as usize] as Clock,
            escapes: &escapes,
            budget: self.setup.task.budget,
        };
        Ok(cutter.satisfying(zone, predicate)?)
    }
}
