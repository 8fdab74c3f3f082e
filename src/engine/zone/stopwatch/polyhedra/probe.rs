//! State predicates on the polyhedron that an explorer has loaded.

use super::Explorer;
use crate::budget::GaveUp;
use crate::clock::Constraint;
use crate::engine::Outcome;
use crate::engine::shared::splitting::{Convex, Cutter, Piece};
use crate::linear::{Meter, Polyhedron};
use crate::network::condition::{Condition, Predicate};

/// A polyhedron, with what its linear programs answer to.
#[derive(Clone)]
struct Metered<'m> {
    polyhedron: Polyhedron,
    meter: &'m Meter<'m>,
}

impl Convex for Metered<'_> {
    fn has_part(&self, constraint: Constraint) -> Result<bool, GaveUp> {
        self.polyhedron.meets(&[constraint], self.meter)
    }

    fn part(&self, constraint: Constraint) -> Result<Option<Self>, GaveUp> {
        let part = self.polyhedron.and(&[constraint], self.meter)?;
        Ok(part.map(|polyhedron| Metered { polyhedron, meter: self.meter }))
    }
}

impl Explorer<'_> {
    /// The parts where the condition holds. A fault comes without its run.
    pub fn satisfying(&mut self, condition: &Condition) -> Outcome<Vec<Piece<Polyhedron>>> {
        let predicate = condition.residual(&mut self.stepper.machine)?;
        if predicate == Predicate::Constant(false) {
            return Ok(Vec::new());
        }
        let escapes =
            if predicate.mentions_deadlock() { self.stepper.escapes_by_listed_moves(&self.stay) } else { Vec::new() };
        self.pieces(&predicate, &escapes)
    }

    /// The parts from which no move is possible, and no delay leads to where one of the constraints fails.
    pub fn stuck_within(&mut self, constraints: &[Constraint]) -> Outcome<Vec<Piece<Polyhedron>>> {
        let mut escapes = self.stepper.escapes_by_listed_moves(&self.stay);
        escapes.extend(constraints.iter().map(|constraint| self.stay.escape(&[constraint.negated()])));
        self.pieces(&Predicate::DEADLOCK, &escapes)
    }

    fn pieces(&self, predicate: &Predicate, escapes: &[Vec<Constraint>]) -> Outcome<Vec<Piece<Polyhedron>>> {
        let cutter = Cutter { row: &|clock| clock, escapes, budget: self.task.budget };
        let whole = Metered { polyhedron: self.source.polyhedron.clone(), meter: &self.meter };
        let pieces = cutter.satisfying(whole, predicate)?.into_iter();
        Ok(pieces.map(|Piece { zone, cuts }| Piece { zone: zone.polyhedron, cuts }).collect())
    }
}
