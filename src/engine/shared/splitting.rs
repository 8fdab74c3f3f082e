//! Cuts a zone, or another convex set, into the parts where a state predicate holds and where it does not.

use crate::budget::{Budget, GaveUp};
use crate::clock::{Clock, Constraint};
use crate::dbm::zone::Zone;
use crate::network::condition::Predicate;
use crate::semantics::space::{Space, StateId};

/// A convex set of valuations that is not empty.
pub(crate) trait Convex: Clone {
    /// Whether some valuation satisfies the constraint.
    fn has_part(&self, constraint: Constraint) -> Result<bool, GaveUp>;

    /// Those that do.
    fn part(&self, constraint: Constraint) -> Result<Option<Self>, GaveUp>;
}

impl Convex for Zone {
    #[inline]
    fn has_part(&self, constraint: Constraint) -> Result<bool, GaveUp> {
        Ok(self.meets(constraint))
    }

    fn part(&self, constraint: Constraint) -> Result<Option<Zone>, GaveUp> {
        Ok(self.clone().and(constraint))
    }
}

#[derive(Clone)]
pub(crate) struct Piece<Z = Zone> {
    pub zone: Z,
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
struct Sides<Z> {
    holding: Vec<Piece<Z>>,
    failing: Vec<Piece<Z>>,
}

impl<Z> Sides<Z> {
    fn all_holding(pieces: Vec<Piece<Z>>) -> Sides<Z> {
        Sides { holding: pieces, failing: Vec::new() }
    }

    fn all_failing(pieces: Vec<Piece<Z>>) -> Sides<Z> {
        Sides { holding: Vec::new(), failing: pieces }
    }

    fn negated(self) -> Sides<Z> {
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
    pub fn satisfying<Z: Convex>(&self, zone: Z, predicate: &Predicate) -> Result<Vec<Piece<Z>>, GaveUp> {
        let whole = Piece { zone, cuts: Vec::new() };
        Ok(self.cut(vec![whole], predicate)?.holding)
    }

    fn cut<Z: Convex>(&self, pieces: Vec<Piece<Z>>, predicate: &Predicate) -> Result<Sides<Z>, GaveUp> {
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
    fn cut_by_any_escape<Z: Convex>(&self, pieces: Vec<Piece<Z>>) -> Result<Sides<Z>, GaveUp> {
        let mut sides = Sides::all_holding(Vec::new());
        for mut piece in pieces {
            if let Some(escape) = self.escape_of_all(&piece)? {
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
    fn cut_by_escape<Z: Convex>(&self, pieces: Vec<Piece<Z>>, escape: &[Constraint]) -> Result<Sides<Z>, GaveUp> {
        let mut missing = Vec::new();
        let mut undecided = Vec::new();
        for mut piece in pieces {
            match self.first_missed(&piece, escape.iter().copied())? {
                Some(missed) => {
                    piece.cuts.push(missed.negated());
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

    fn cut_by_constraint<Z: Convex>(&self, pieces: Vec<Piece<Z>>, constraint: Constraint) -> Result<Sides<Z>, GaveUp> {
        let mut sides = Sides::all_holding(Vec::new());
        for mut piece in pieces {
            self.budget.check()?;
            let in_rows = self.in_rows(constraint);
            if !piece.zone.has_part(in_rows)? {
                piece.cuts.push(constraint.negated());
                sides.failing.push(piece);
            } else if !piece.zone.has_part(in_rows.negated())? {
                piece.cuts.push(constraint);
                sides.holding.push(piece);
            } else {
                sides.failing.extend(piece.part(constraint.negated(), in_rows.negated())?);
                sides.holding.extend(piece.part(constraint, in_rows)?);
            }
        }
        Ok(sides)
    }

    /// The first of the constraints that no valuation of the piece satisfies.
    fn first_missed<Z: Convex>(
        &self,
        piece: &Piece<Z>,
        constraints: impl Iterator<Item = Constraint>,
    ) -> Result<Option<Constraint>, GaveUp> {
        for constraint in constraints {
            if !piece.zone.has_part(self.in_rows(constraint))? {
                return Ok(Some(constraint));
            }
        }
        Ok(None)
    }

    /// The first escape that every valuation of the piece satisfies.
    fn escape_of_all<Z: Convex>(&self, piece: &Piece<Z>) -> Result<Option<&[Constraint]>, GaveUp> {
        'escapes: for escape in self.escapes {
            for &constraint in escape {
                if piece.zone.has_part(self.in_rows(constraint.negated()))? {
                    continue 'escapes;
                }
            }
            return Ok(Some(escape));
        }
        Ok(None)
    }

    fn in_rows(&self, constraint: Constraint) -> Constraint {
        Constraint::new((self.row)(constraint.left), (self.row)(constraint.right), constraint.bound)
    }
}

impl<Z: Convex> Piece<Z> {
    /// The part where `cut` holds. `in_rows` is the same constraint on the rows of the zone.
    fn part(&self, cut: Constraint, in_rows: Constraint) -> Result<Option<Piece<Z>>, GaveUp> {
        let part = self.zone.part(in_rows)?;
        Ok(part.map(|zone| Piece { zone, cuts: [&self.cuts[..], &[cut]].concat() }))
    }
}

/// Each operand cuts only the pieces in which those before it hold.
fn cut_by_conjunction<Z, T>(
    pieces: Vec<Piece<Z>>,
    operands: &[T],
    cut: impl Fn(Vec<Piece<Z>>, &T) -> Result<Sides<Z>, GaveUp>,
) -> Result<Sides<Z>, GaveUp> {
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
fn cut_by_disjunction<Z, T>(
    pieces: Vec<Piece<Z>>,
    operands: &[T],
    cut: impl Fn(Vec<Piece<Z>>, &T) -> Result<Sides<Z>, GaveUp>,
) -> Result<Sides<Z>, GaveUp> {
    let cut_by_negation = |pieces, operand: &T| cut(pieces, operand).map(Sides::negated);
    cut_by_conjunction(pieces, operands, cut_by_negation).map(Sides::negated)
}
