//! State predicates on the symbolic state that an expander has loaded.

use super::expander::{DEAD, Expander, bound_of, constrain};
use crate::clock::{Clock, Constraint, before_some_delay};
use crate::dbm::lanes::Entry;
use crate::dbm::zone::Zone;
use crate::engine::cutting::{Cutter, Piece};
use crate::engine::{Outcome, Stop};
use crate::model::condition::{Condition, Predicate};
use crate::model::machine::{Fault, Machine};
use crate::model::stay::Stay;

/// Where a condition holds within one symbolic state.
pub(crate) struct Satisfying<'s, 'a> {
    pub machine: &'s mut Machine<'a>,
    pub stay: &'s Stay,
    pub pieces: &'s [Piece],
    /// The row of each clock in the pieces.
    pub rows: &'s [u32],
}

pub(crate) type Visit<'v> = &'v mut dyn FnMut(Satisfying) -> Outcome<()>;

impl<E: Entry> Expander<'_, E> {
    /// Constraints under which the condition holds somewhere in the state.
    #[inline]
    pub fn witness(&mut self, condition: &Condition) -> Outcome<Option<Vec<Constraint>>> {
        match condition.residual(&mut self.stepper.machine)? {
            Predicate::Constant(holds) => Ok(holds.then(Vec::new)),
            predicate => {
                let may_delay = self.restrict_to_invariant()?;
                if self.plain_truth(&predicate, may_delay) == Some(false) {
                    return Ok(None);
                }
                Ok(self.pieces(&predicate, may_delay)?.0.into_iter().next().map(|piece| piece.cuts))
            }
        }
    }

    pub fn satisfying(&mut self, condition: &Condition, visit: Visit) -> Outcome<()> {
        let predicate = condition.residual(&mut self.stepper.machine)?;
        if predicate == Predicate::Constant(false) {
            return Ok(());
        }
        let may_delay = self.restrict_to_invariant()?;
        match self.pieces(&predicate, may_delay)? {
            (pieces, _) if pieces.is_empty() => Ok(()),
            (pieces, stay) => {
                visit(Satisfying { machine: &mut self.stepper.machine, stay: &stay, pieces: &pieces, rows: &self.rows })
            }
        }
    }

    /// Extrapolation may have dropped the invariant. This leaves it in `invariant` and the zone within it in `guarded`,
    /// and tells whether time may pass.
    pub fn restrict_to_invariant(&mut self) -> Result<bool, Fault> {
        self.invariant.clear();
        self.stepper.invariant(&mut self.invariant)?;
        self.guarded.copy_from(&self.source);
        self.invariant.iter().for_each(|&constraint| _ = constrain(&mut self.guarded, &self.rows, constraint));
        self.stepper.may_delay()
    }

    /// `guarded` over all clocks.
    pub fn whole_zone(&self) -> Zone {
        Zone::from_closed(self.rows.len(), |i, j| match (self.rows[i], self.rows[j]) {
            _ if i == j => crate::clock::Bound::ZERO,
            (DEAD, _) => crate::clock::Bound::UNBOUNDED,
            (left, DEAD) => self.guarded.at(left as usize, 0),
            (left, right) => self.guarded.at(left as usize, right as usize),
        })
    }

    fn implies(&self, constraint: Constraint) -> bool {
        bound_of(&self.guarded, &self.rows, constraint) <= constraint.bound
    }

    /// The truth of the predicate where it is the same all over the zone, and that is easy to see.
    fn plain_truth(&mut self, predicate: &Predicate, may_delay: bool) -> Option<bool> {
        let (conjunction, operands) = match predicate {
            Predicate::Constant(holds) => return Some(*holds),
            Predicate::Clock(constraint) => {
                return [true, false]
                    .into_iter()
                    .find(|&holds| self.implies(if holds { *constraint } else { constraint.negated() }));
            }
            Predicate::Deadlock(holds) => return self.one_move_frees_all(may_delay).then_some(!holds),
            Predicate::And(operands) => (true, operands),
            Predicate::Or(operands) => (false, operands),
        };
        let mut truth = Some(conjunction);
        for operand in operands {
            match self.plain_truth(operand, may_delay) {
                Some(value) if value != conjunction => return Some(value),
                Some(_) => {}
                None => truth = None,
            }
        }
        truth
    }

    /// Leaves in `out` what must hold when the move is made; false if it is plainly impossible.
    fn enabling(&mut self, action: usize, out: &mut Vec<Constraint>) -> bool {
        let possible = self.stepper.enabling(action, out).unwrap_or(true);
        self.stepper.machine.undo();
        possible
    }

    fn one_move_frees_all(&mut self, may_delay: bool) -> bool {
        let mut enabling = std::mem::take(&mut self.spare);
        let frees_all = |own: &Self, needed: &mut Vec<Constraint>| {
            // Without a lower bound there is nothing to wait for, and so no invariant to get in the way.
            if !may_delay || needed.iter().all(|constraint| !constraint.is_lower()) {
                return needed.iter().all(|&constraint| own.implies(constraint));
            }
            needed.extend(&own.invariant);
            before_some_delay(needed).all(|constraint| own.implies(constraint))
        };
        let found = (0..self.moves).any(|action| {
            self.stepper.guard(action).clone_into(&mut enabling);
            frees_all(self, &mut enabling) && self.enabling(action, &mut enabling) && frees_all(self, &mut enabling)
        });
        self.spare = enabling;
        found
    }

    fn pieces(&mut self, predicate: &Predicate, may_delay: bool) -> Result<(Vec<Piece>, Stay), Stop> {
        let stay = Stay { invariant: self.invariant.clone(), may_delay };
        let (mut escapes, mut enabling) = (Vec::new(), Vec::new());
        for action in (0..self.moves).filter(|_| predicate.mentions_deadlock()) {
            escapes.extend(self.enabling(action, &mut enabling).then(|| stay.escape(&enabling)));
        }
        let size = self.rows.iter().filter(|&&row| row != DEAD).count();
        let cutter = Cutter {
            row: &|clock| self.rows[clock as usize] as Clock,
            escapes: &escapes,
            budget: self.setup.task.budget,
        };
        Ok((cutter.satisfying(Zone::from_closed(size, |i, j| self.guarded.at(i, j)), predicate)?, stay))
    }
}
