//! TCTL, reduced to Boolean operators and one existential quantifier over runs.

use std::sync::Arc;

use super::Atom;
use crate::clock::{Bound, Clock, Constraint};
use crate::network::code::Code;
use crate::network::condition::Condition;

#[derive(Clone, Debug)]
pub(crate) enum Formula {
    Atom(Atom),
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    Exists(Arc<Temporal>),
}

/// What some time-divergent run does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Aim {
    /// It satisfies `left U right`.
    Until,
    /// It does not.
    NotUntil,
    /// It does not, and does not satisfy `G left` either.
    NotWeakUntil,
}

/// An until, with what a run is to do about it.
#[derive(Debug)]
pub(crate) struct Temporal {
    pub aim: Aim,
    pub left: Formula,
    pub right: Formula,
    pub window: Window,
    /// The `k` of `^k`: gaps in `left` and stretches of `right` count only if they last longer.
    pub transient: Option<i64>,
}

/// The times at which an operator looks for its right operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Window {
    /// A bound on the negated time.
    pub from: Bound,
    pub to: Bound,
}

impl Window {
    pub const ALWAYS: Window = Window { from: Bound::ZERO, to: Bound::UNBOUNDED };

    pub fn is_empty(self) -> bool {
        self.from + self.to < Bound::ZERO
    }

    /// That the window has begun, if it does not begin at once.
    pub fn begun(self, clock: Clock) -> Option<Constraint> {
        (self.from != Bound::ZERO).then_some(Constraint::new(0, clock, self.from))
    }

    /// That the window has not ended, if it ever does.
    pub fn unfinished(self, clock: Clock) -> Option<Constraint> {
        self.to.is_finite().then_some(Constraint::new(clock, 0, self.to))
    }
}

impl Formula {
    pub(super) fn truth() -> Formula {
        Formula::Atom(Atom::new(Condition::TRUE, "true".into()))
    }

    pub fn is_true(&self) -> bool {
        let Formula::Atom(atom) = self else { return false };
        atom.condition.data().and_then(Code::constant).is_some_and(|value| value != 0)
    }

    /// Negations end up directly before `Exists` or inside atoms.
    pub fn negated(self) -> Formula {
        match self {
            Formula::Atom(atom) => Formula::Atom(atom.negated()),
            Formula::Not(operand) => *operand,
            Formula::And(operands) => Formula::Or(operands.into_iter().map(Formula::negated).collect()),
            Formula::Or(operands) => Formula::And(operands.into_iter().map(Formula::negated).collect()),
            exists => Formula::Not(Box::new(exists)),
        }
    }

    /// Visits the formula and everything in it, operands first.
    fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Formula)) {
        match self {
            Formula::Atom(_) => {}
            Formula::Not(operand) => operand.walk(visit),
            Formula::And(operands) | Formula::Or(operands) => {
                for operand in operands {
                    operand.walk(visit);
                }
            }
            Formula::Exists(temporal) => {
                temporal.left.walk(visit);
                temporal.right.walk(visit);
            }
        }
        visit(self);
    }

    pub fn conditions(&self) -> Vec<&Condition> {
        let mut conditions = Vec::new();
        self.walk(&mut |part| {
            if let Formula::Atom(atom) = part {
                conditions.push(&atom.condition);
            }
        });
        conditions
    }

    pub fn operators(&self) -> Vec<&Temporal> {
        let mut operators = Vec::new();
        self.walk(&mut |part| {
            if let Formula::Exists(temporal) = part {
                operators.push(&**temporal);
            }
        });
        operators
    }
}
