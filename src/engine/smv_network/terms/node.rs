//! The forms of a term, and what is known of each without looking at a state.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use super::{Interval, Term, VariableId};
use crate::clock::{Clock, Strictness};
use crate::network::Junction;

/// Arithmetic on all integers: nothing wraps. Division and remainder are those of C, and no divisor is ever 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operation {
    Plus,
    Minus,
    Times,
    Divide,
    Remainder,
    Min,
    Max,
    BitAnd,
    BitOr,
    BitXor,
    /// By a constant.
    ShiftRight,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Relation {
    Equal,
    AtMost,
}

/// `left - right < bound`, or `<=`. `left` is not clock 0, and `right` is clock 0 or comes after `left`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ClockAtom {
    pub left: Clock,
    pub right: Clock,
    /// It speaks of no clock.
    pub bound: Term,
    pub strictness: Strictness,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    Truth(bool),
    Number(i64),
    Variable(VariableId),
    Not(Term),
    Junction(Junction, Rc<[Term]>),
    Compare(Relation, Term, Term),
    Choice {
        condition: Term,
        then: Term,
        otherwise: Term,
    },
    /// The option with the number `index`, counting from `first`; the last one if there is no such option.
    Select {
        index: Term,
        first: i64,
        options: Rc<[Term]>,
    },
    Arithmetic(Operation, Term, Term),
    /// The low 32 bits, as a signed number.
    Wrapped(Term),
    /// The value if it lies in the interval, and else the low end of that.
    Confined(Term, Interval),
    /// A truth with the label of this number.
    Named(usize, Term),
    /// This and `Deadlock` stand in until it is known how the clocks are encoded.
    Clock(ClockAtom),
    Deadlock,
}

/// What holds of a term in every state and under all inputs, reachable or not.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Facts {
    pub is_truth: bool,
    pub interval: Interval,
    /// It has no more values than this.
    pub variety: i64,
    /// If it is a table, that is a choice among constants: the number of its entries, with each copy counted.
    pub entries: Option<u32>,
    /// It is written as a word, and not as an integer.
    pub is_wide: bool,
    pub has_input: bool,
    /// Or `deadlock`.
    pub has_clock: bool,
    pub depth: u32,
}

impl Hash for ClockAtom {
    fn hash<H: Hasher>(&self, state: &mut H) {
        [self.left, self.right].hash(state);
        self.bound.hash(state);
    }
}

impl Node {
    pub fn operands(&self) -> Vec<Term> {
        match self {
            Node::Truth(_) | Node::Number(_) | Node::Variable(_) | Node::Deadlock => Vec::new(),
            Node::Not(operand) | Node::Wrapped(operand) | Node::Confined(operand, _) | Node::Named(_, operand) => {
                vec![*operand]
            }
            Node::Junction(_, operands) => operands.to_vec(),
            Node::Compare(_, left, right) | Node::Arithmetic(_, left, right) => vec![*left, *right],
            Node::Choice { condition, then, otherwise } => vec![*condition, *then, *otherwise],
            Node::Select { index, options, .. } => [&[*index], &**options].concat(),
            Node::Clock(atom) => vec![atom.bound],
        }
    }

    /// The operands that its value is made of, as opposed to those that choose among them.
    pub fn value_operands(&self) -> Vec<Term> {
        match self {
            Node::Choice { then, otherwise, .. } => vec![*then, *otherwise],
            Node::Select { options, .. } => options.to_vec(),
            Node::Arithmetic(..) | Node::Wrapped(_) | Node::Confined(..) => self.operands(),
            _ => Vec::new(),
        }
    }
}

impl Operation {
    pub fn apply(self, left: i64, right: i64) -> i64 {
        match self {
            Operation::Plus => left + right,
            Operation::Minus => left - right,
            Operation::Times => left.saturating_mul(right),
            Operation::Divide => left.checked_div(right).unwrap_or(0),
            Operation::Remainder => left.checked_rem(right).unwrap_or(0),
            Operation::Min => left.min(right),
            Operation::Max => left.max(right),
            Operation::BitAnd => left & right,
            Operation::BitOr => left | right,
            Operation::BitXor => left ^ right,
            Operation::ShiftRight => left >> right,
        }
    }

    pub fn is_bitwise(self) -> bool {
        matches!(self, Operation::BitAnd | Operation::BitOr | Operation::BitXor | Operation::ShiftRight)
    }

    pub(super) fn interval(self, left: Interval, right: Interval) -> Interval {
        let apply = |left, right| self.apply(left, right);
        match self {
            Operation::Divide if right.low >= 0 => {
                left.by_corners(Interval { low: right.low.max(1), high: right.high.max(1) }, apply)
            }
            Operation::Divide => Interval { low: -left.magnitude(), high: left.magnitude() },
            Operation::Remainder => {
                let largest = (right.magnitude() - 1).max(0);
                Interval { low: left.low.clamp(-largest, 0), high: left.high.clamp(0, largest) }
            }
            Operation::BitAnd if left.low >= 0 && right.low >= 0 => Interval::up_to(left.high.min(right.high)),
            Operation::BitAnd if right.low >= 0 => Interval::up_to(right.high),
            Operation::BitAnd | Operation::BitOr | Operation::BitXor => left.join(right).filled(),
            _ => left.by_corners(right, apply),
        }
    }
}
