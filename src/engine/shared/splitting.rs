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

/// Disjoint pieces, by the truth of what they were cut by.
#[derive(Default)]
struct Sides {
    holding: Vec<Piece>,
    failing: Vec<Piece>,
}

impl Sides {
    fn all_holding(pieces: Vec<Piece>) -> Sides {
        Sides { holding: pieces, failing: Vec::new() }
    }

    fn all_failing(pieces: Vec<Piece>) -> Sides {
        Sides { holding: Vec::new(), failing: pieces }
    }

    fn negated(self) -> Sides {
        Sides { holding: self.failing, failing: self.holding }
    }
}

/// The parts of a zone over all clocks that satisfy the predicate in a discrete state.
pub(crate) fn satisfying_in(
    space: &mut Space,
    state: StateId,
    zone: Zone,
    predicate: &Predicate,
    budget: &Budget,
) -> Result<Vec<Piece>, GaveUp> {
    let escapes = space.escapes_needed_by(state, predicate);
    let cutter = Cutter { row: &|clock| clock, escapes: &escapes, budget };
    cutter.satisfying(zone, predicate)
}

impl Cutter<'_> {
    /// Disjoint pieces that make up the part of `zone` where the predicate holds.
    pub fn satisfying(&self, zone: Zone, predicate: &Predicate) -> Result<Vec<Piece>, GaveUp> {
        let whole = Piece { zone, cuts: Vec::new() };
        Ok(self.cut(vec![whole], predicate)?.holding)
    }

    fn cut(&self, pieces: Vec<Piece>, predicate: &Predicate) -> Result<Sides, GaveUp> {
        let cut_by_operand = |pieces, operand: &Predicate| self.cut(pieces, operand);
        match predicate {
            Predicate::Constant(true) => Ok(Sides::all_holding(pieces)),
            Predicate::Constant(false) => Ok(Sides::all_failing(pieces)),
            Predicate::Clock(constraint) => self.cut_by_constraint(pieces, *constraint),
            Predicate::And(operands) => cut_by_conjunction(pieces, operands, cut_by_operand),
            Predicate::Or(operands) => cut_by_disjunction(pieces, operands, cut_by_operand),
            Predicate::Deadlock { is_negated: false } => self.cut_by_any_escape(pieces).map(Sides::negated),
            Predicate::Deadlock { is_negated: true } => self.cut_by_any_escape(pieces),
        }
    }

    /// The failing side is stuck. A piece that one escape frees as a whole is not cut, or the pieces would multiply.
    fn cut_by_any_escape(&self, pieces: Vec<Piece>) -> Result<Sides, GaveUp> {
        let mut sides = Sides::default();
        for mut piece in pieces {
            if let Some(escape) = self.escapes.iter().find(|escape| self.implies_all(&piece, escape)) {
                piece.cuts.extend(escape);
                sides.holding.push(piece);
                continue;
            }
            let parts =
                cut_by_disjunction(vec![piece], self.escapes, |parts, escape| self.cut_by_escape(parts, escape))?;
            sides.holding.extend(parts.holding);
            sides.failing.extend(parts.failing);
        }
        Ok(sides)
    }

    /// A piece that plainly misses the escape is not cut, for the same reason.
    fn cut_by_escape(&self, pieces: Vec<Piece>, escape: &[Constraint]) -> Result<Sides, GaveUp> {
        let mut missing = Vec::new();
        let mut undecided = Vec::new();
        for mut piece in pieces {
            let mut negations = escape.iter().map(|constraint| constraint.negated());
            match negations.find(|&negation| self.implies(&piece, negation)) {
                Some(negation) => {
                    piece.cuts.push(negation);
                    missing.push(piece);
                }
                None => undecided.push(piece),
            }
        }
        let sides =
            cut_by_conjunction(undecided, escape, |pieces, &constraint| self.cut_by_constraint(pieces, constraint))?;
        missing.extend(sides.failing);
        Ok(Sides { holding: sides.holding, failing: missing })
    }

    fn cut_by_constraint(&self, pieces: Vec<Piece>, constraint: Constraint) -> Result<Sides, GaveUp> {
        let mut sides = Sides::default();
        for mut piece in pieces {
            self.budget.check()?;
            let in_rows = self.in_rows(constraint);
            if !piece.zone.meets(in_rows) {
                piece.cuts.push(constraint.negated());
                sides.failing.push(piece);
            } else if piece.zone.implies(in_rows) {
                piece.cuts.push(constraint);
                sides.holding.push(piece);
            } else {
                sides.failing.extend(piece.part(constraint.negated(), in_rows.negated()));
                sides.holding.extend(piece.part(constraint, in_rows));
            }
        }
        Ok(sides)
    }

    fn implies(&self, piece: &Piece, constraint: Constraint) -> bool {
        piece.zone.implies(self.in_rows(constraint))
    }

    fn implies_all(&self, piece: &Piece, constraints: &[Constraint]) -> bool {
        constraints.iter().all(|&constraint| self.implies(piece, constraint))
    }

    fn in_rows(&self, constraint: Constraint) -> Constraint {
        Constraint::new((self.row)(constraint.left), (self.row)(constraint.right), constraint.bound)
    }
}

impl Piece {
    /// The part where `cut` holds. `in_rows` is the same constraint on the rows of the zone.
    fn part(&self, cut: Constraint, in_rows: Constraint) -> Option<Piece> {
        let zone = self.zone.clone().and(in_rows)?;
        Some(Piece { zone, cuts: [&self.cuts[..], &[cut]].concat() })
    }
}

/// Each operand cuts only the pieces in which those before it hold.
fn cut_by_conjunction<T>(
    pieces: Vec<Piece>,
    operands: &[T],
    cut: impl Fn(Vec<Piece>, &T) -> Result<Sides, GaveUp>,
) -> Result<Sides, GaveUp> {
    let mut sides = Sides::all_holding(pieces);
    for operand in operands {
        if sides.holding.is_empty() {
            break;
        }
        let by_operand = cut(sides.holding, operand)?;
        sides.holding = by_operand.holding;
        sides.failing.extend(by_operand.failing);
    }
    Ok(sides)
}

/// Each operand cuts only the pieces in which those before it fail.
fn cut_by_disjunction<T>(
    pieces: Vec<Piece>,
    operands: &[T],
    cut: impl Fn(Vec<Piece>, &T) -> Result<Sides, GaveUp>,
) -> Result<Sides, GaveUp> {
    let cut_by_negation = |pieces, operand: &T| cut(pieces, operand).map(Sides::negated);
    cut_by_conjunction(pieces, operands, cut_by_negation).map(Sides::negated)
}
