//! Cuts a zone into the parts where a state predicate holds and where it does not.

use crate::budget::{Budget, GaveUp};
use crate::clock::{Clock, Constraint};
use crate::dbm::zone::Zone;
use crate::network::condition::Predicate;
use crate::semantics::space::{Space, StateId};

#[derive(Clone)]
pub(crate) struct Piece {
    pub zone: Zone,
    /// Constraints that hold in it and settle the predicate.
    pub cuts: Vec<Constraint>,
}

pub(crate) struct Cutter<'a> {
    /// The row of each clock in the zone.
    pub row: &'a dyn Fn(Clock) -> Clock,
    /// Conjunctions whose union is the complement of `deadlock`.
    pub escapes: &'a [Vec<Constraint>],
    pub budget: &'a Budget,
}

/// Indexed by truth.
type Sides = [Vec<Piece>; 2];

/// The parts of a zone over all clocks that satisfy the predicate in a discrete state.
pub(crate) fn satisfying_in(
    space: &mut Space,
    state: StateId,
    zone: Zone,
    predicate: &Predicate,
    budget: &Budget,
) -> Result<Vec<Piece>, GaveUp> {
    Cutter { row: &|clock| clock, escapes: &space.escapes(state, predicate), budget }.satisfying(zone, predicate)
}

impl Cutter<'_> {
    /// Disjoint pieces that make up the part of `zone` where the predicate holds.
    pub fn satisfying(&self, zone: Zone, predicate: &Predicate) -> Result<Vec<Piece>, GaveUp> {
        let [_, holding] = self.cut(vec![Piece { zone, cuts: Vec::new() }], predicate)?;
        Ok(holding)
    }

    fn cut(&self, pieces: Vec<Piece>, predicate: &Predicate) -> Result<Sides, GaveUp> {
        match predicate {
            Predicate::Constant(truth) => Ok(sides(*truth, pieces, Vec::new())),
            Predicate::Clock(constraint) => self.cut_by(pieces, *constraint),
            Predicate::And(operands) => self.chain(pieces, true, operands, |pieces, operand| self.cut(pieces, operand)),
            Predicate::Or(operands) => self.chain(pieces, false, operands, |pieces, operand| self.cut(pieces, operand)),
            Predicate::Deadlock(holds) => {
                let mut sides_of_all = Sides::default();
                for piece in pieces {
                    let [mut stuck, mut free] = self.cut_by_escapes(piece)?;
                    sides_of_all[0].append(&mut stuck);
                    sides_of_all[1].append(&mut free);
                }
                let [stuck, free] = sides_of_all;
                Ok(sides(*holds, stuck, free))
            }
        }
    }

    fn chain<T>(
        &self,
        mut open: Vec<Piece>,
        conjunction: bool,
        operands: &[T],
        cut: impl Fn(Vec<Piece>, &T) -> Result<Sides, GaveUp>,
    ) -> Result<Sides, GaveUp> {
        let mut settled = Vec::new();
        for operand in operands {
            if open.is_empty() {
                break;
            }
            let mut sides = cut(open, operand)?;
            settled.append(&mut sides[usize::from(!conjunction)]);
            open = std::mem::take(&mut sides[usize::from(conjunction)]);
        }
        Ok(sides(conjunction, open, settled))
    }

    fn in_rows(&self, constraint: Constraint) -> Constraint {
        Constraint::new((self.row)(constraint.left), (self.row)(constraint.right), constraint.bound)
    }

    /// An escape that frees the whole piece, or plainly misses it, cuts nothing; or the pieces would multiply.
    fn cut_by_escapes(&self, mut piece: Piece) -> Result<Sides, GaveUp> {
        let implies = |piece: &Piece, constraint| piece.zone.implies(self.in_rows(constraint));
        if let Some(escape) = self.escapes.iter().find(|escape| escape.iter().all(|&each| implies(&piece, each))) {
            piece.cuts.extend(escape);
            return Ok([Vec::new(), vec![piece]]);
        }
        self.chain(vec![piece], false, self.escapes, |pieces, escape| {
            let (mut met, mut missed) = (Vec::new(), Vec::new());
            for mut piece in pieces {
                let refuting = escape.iter().map(|each| each.negated()).find(|&each| implies(&piece, each));
                piece.cuts.extend(refuting);
                if refuting.is_some() { missed.push(piece) } else { met.push(piece) }
            }
            let [stuck, free] = self.chain(met, true, escape, |pieces, &each| self.cut_by(pieces, each))?;
            missed.extend(stuck);
            Ok([missed, free])
        })
    }

    fn cut_by(&self, pieces: Vec<Piece>, constraint: Constraint) -> Result<Sides, GaveUp> {
        let mut sides = Sides::default();
        for mut piece in pieces {
            self.budget.check()?;
            let in_rows = self.in_rows(constraint);
            if piece.zone.implies(in_rows) || !piece.zone.meets(in_rows) {
                let holds = piece.zone.meets(in_rows);
                piece.cuts.push(if holds { constraint } else { constraint.negated() });
                sides[usize::from(holds)].push(piece);
                continue;
            }
            for (side, (cut, in_rows)) in
                sides.iter_mut().zip([(constraint.negated(), in_rows.negated()), (constraint, in_rows)])
            {
                side.extend(
                    piece
                        .zone
                        .clone()
                        .and(in_rows)
                        .map(|zone| Piece { zone, cuts: [&piece.cuts[..], &[cut]].concat() }),
                );
            }
        }
        Ok(sides)
    }
}

fn sides(truth: bool, these: Vec<Piece>, others: Vec<Piece>) -> Sides {
    if truth { [others, these] } else { [these, others] }
}
