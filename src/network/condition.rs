//! Conditions on locations, variables and clocks, and what is left of them once the discrete state is known.

use std::mem;

use super::Junction;
use super::code::Code;
use crate::clock::{Bound, Clock, Constraint, Strictness};

/// An integer beside a clock. The clock makes the sum exact, so it does not wrap as the model's own arithmetic does.
#[derive(Clone, Debug, Default)]
pub(crate) struct Offset {
    pub constant: i64,
    pub terms: Vec<OffsetTerm>,
    /// If it has terms: the number of its place in the source, under which their values are assumed and learnt.
    pub site: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct OffsetTerm {
    pub code: Code,
    pub is_subtracted: bool,
}

/// `left - right < limit`, or `<=`. The first two give the numbers of clocks.
#[derive(Clone, Debug)]
pub(crate) struct ClockTest {
    pub left: Code,
    pub right: Code,
    pub limit: Offset,
    /// The bound is `-limit`, so that a test and its negation have the same limit.
    pub negative: bool,
    pub strictness: Strictness,
}

impl Offset {
    pub fn codes(&self) -> impl Iterator<Item = &Code> {
        self.terms.iter().map(|term| &term.code)
    }
}

impl ClockTest {
    /// What a value of the limit, or of a part of it, adds to the bound.
    pub fn signed(&self, limit: i64) -> i64 {
        if self.negative { -limit } else { limit }
    }

    /// `left` and `right` are the numbers of the clocks, and `varying` is the sum of the terms of the limit.
    pub fn constraint(&self, left: i32, right: i32, varying: i64) -> Constraint {
        let bound = Bound::new(self.signed(self.limit.constant + varying), self.strictness);
        Constraint::new(left as Clock, right as Clock, bound)
    }

    /// The constraint, if it is the same in every state.
    pub fn fixed(&self) -> Option<Constraint> {
        if !self.limit.terms.is_empty() {
            return None;
        }
        Some(self.constraint(self.left.constant()?, self.right.constant()?, 0))
    }

    /// Whether it may be a diagonal constraint.
    pub fn is_difference(&self) -> bool {
        self.left.constant() != Some(0) && self.right.constant() != Some(0)
    }

    pub fn codes(&self) -> impl Iterator<Item = &Code> {
        [&self.left, &self.right].into_iter().chain(self.limit.codes())
    }
}

/// Negations stand only at the leaves. A condition without clocks or `deadlock` is always one `Data`.
#[derive(Clone, Debug)]
pub(crate) enum Condition {
    Data(Code),
    Clock(Box<ClockTest>),
    Deadlock { is_negated: bool },
    And(Vec<Condition>),
    Or(Vec<Condition>),
}

impl Condition {
    pub const TRUE: Condition = Condition::Data(Code::Const(1));
    pub const DEADLOCK: Condition = Condition::Deadlock { is_negated: false };

    pub fn fixed(constraint: Constraint) -> Condition {
        Condition::Clock(Box::new(ClockTest {
            left: Code::Const(constraint.left as i32),
            right: Code::Const(constraint.right as i32),
            limit: Offset { constant: constraint.bound.constant(), ..Offset::default() },
            negative: false,
            strictness: constraint.bound.strictness(),
        }))
    }

    pub fn data(&self) -> Option<&Code> {
        if let Condition::Data(code) = self { Some(code) } else { None }
    }

    /// Neighbours without clocks become one `Data`.
    pub fn junction(junction: Junction, operands: impl IntoIterator<Item = Condition>) -> Condition {
        let mut kept = Vec::new();
        // The operands since the last one in `kept`.
        let mut data = Vec::new();
        for operand in operands {
            match operand {
                Condition::Data(Code::Const(value)) if (value != 0) == junction.neutral_truth() => {}
                Condition::Data(settling @ Code::Const(_)) => {
                    kept.clear();
                    data.push(settling);
                    break;
                }
                Condition::Data(code) => data.push(code),
                timed => {
                    if !data.is_empty() {
                        kept.push(Condition::Data(Code::junction(junction, mem::take(&mut data))));
                    }
                    match timed {
                        Condition::And(inner) if junction == Junction::And => kept.extend(inner),
                        Condition::Or(inner) if junction == Junction::Or => kept.extend(inner),
                        timed => kept.push(timed),
                    }
                }
            }
        }
        if kept.is_empty() || !data.is_empty() {
            kept.push(Condition::Data(Code::junction(junction, data)));
        }
        match kept.len() {
            1 => kept.remove(0),
            _ if junction == Junction::And => Condition::And(kept),
            _ => Condition::Or(kept),
        }
    }

    pub fn conjunction(operands: impl IntoIterator<Item = Condition>) -> Condition {
        Condition::junction(Junction::And, operands)
    }

    pub fn and(self, other: Condition) -> Condition {
        Condition::junction(Junction::And, [self, other])
    }

    pub fn or(self, other: Condition) -> Condition {
        Condition::junction(Junction::Or, [self, other])
    }

    pub fn negated(self) -> Condition {
        match self {
            Condition::Data(code) => Condition::Data(code.negated()),
            Condition::Clock(mut test) => {
                mem::swap(&mut test.left, &mut test.right);
                test.negative = !test.negative;
                test.strictness = test.strictness.opposite();
                Condition::Clock(test)
            }
            Condition::Deadlock { is_negated } => Condition::Deadlock { is_negated: !is_negated },
            Condition::And(operands) => Condition::Or(operands.into_iter().map(Condition::negated).collect()),
            Condition::Or(operands) => Condition::And(operands.into_iter().map(Condition::negated).collect()),
        }
    }

    pub fn for_each_leaf<'a>(&'a self, visit: &mut impl FnMut(&'a Condition)) {
        match self {
            Condition::And(operands) | Condition::Or(operands) => {
                for operand in operands {
                    operand.for_each_leaf(visit);
                }
            }
            leaf => visit(leaf),
        }
    }

    /// All that evaluating it may run.
    pub fn codes(&self) -> Vec<&Code> {
        let mut codes = Vec::new();
        self.for_each_leaf(&mut |leaf| match leaf {
            Condition::Data(code) => codes.push(code),
            Condition::Clock(test) => codes.extend(test.codes()),
            _ => {}
        });
        codes
    }

    pub fn clock_tests(&self) -> Vec<&ClockTest> {
        let mut tests = Vec::new();
        self.for_each_leaf(&mut |leaf| {
            if let Condition::Clock(test) = leaf {
                tests.push(&**test);
            }
        });
        tests
    }

    pub fn mentions_deadlock(&self) -> bool {
        match self {
            Condition::And(operands) | Condition::Or(operands) => operands.iter().any(Condition::mentions_deadlock),
            leaf => matches!(leaf, Condition::Deadlock { .. }),
        }
    }

    /// Whether the clock valuations that satisfy it form a zone in every discrete state.
    pub fn is_convex(&self) -> bool {
        match self {
            Condition::And(operands) => operands.iter().all(Condition::is_convex),
            Condition::Or(operands) => {
                let timed = operands.iter().filter(|operand| operand.data().is_none());
                timed.count() <= 1 && operands.iter().all(Condition::is_convex)
            }
            _ => true,
        }
    }
}

/// A condition within one discrete state.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Predicate {
    Constant(bool),
    Clock(Constraint),
    Deadlock { is_negated: bool },
    And(Vec<Predicate>),
    Or(Vec<Predicate>),
}

/// What a predicate asks of a valuation.
#[derive(Clone, Copy)]
pub(crate) enum TimedLeaf {
    Clock(Constraint),
    Deadlock,
}

impl Predicate {
    pub const DEADLOCK: Predicate = Predicate::Deadlock { is_negated: false };

    pub fn of(constraint: Constraint) -> Predicate {
        match constraint.constant_truth() {
            Some(truth) => Predicate::Constant(truth),
            None => Predicate::Clock(constraint),
        }
    }

    pub fn mentions_deadlock(&self) -> bool {
        match self {
            Predicate::And(operands) | Predicate::Or(operands) => operands.iter().any(Predicate::mentions_deadlock),
            leaf => matches!(leaf, Predicate::Deadlock { .. }),
        }
    }

    /// Appends the constraints in it.
    pub fn add_constraints(&self, out: &mut Vec<Constraint>) {
        match self {
            Predicate::Clock(constraint) => out.push(*constraint),
            Predicate::And(operands) | Predicate::Or(operands) => {
                for operand in operands {
                    operand.add_constraints(out);
                }
            }
            Predicate::Constant(_) | Predicate::Deadlock { .. } => {}
        }
    }

    /// Its truth at one valuation. The leaves are asked from the left, and no further than needed.
    pub fn holds(&self, leaf_holds: &mut impl FnMut(TimedLeaf) -> bool) -> bool {
        match self {
            Predicate::Constant(value) => *value,
            Predicate::Clock(constraint) => leaf_holds(TimedLeaf::Clock(*constraint)),
            Predicate::Deadlock { is_negated } => leaf_holds(TimedLeaf::Deadlock) != *is_negated,
            Predicate::And(operands) => operands.iter().all(|operand| operand.holds(leaf_holds)),
            Predicate::Or(operands) => operands.iter().any(|operand| operand.holds(leaf_holds)),
        }
    }
}

/// A guard or an invariant, sorted by how much work each part needs.
#[derive(Debug, Default)]
pub(crate) struct Guard {
    /// What depends on the variables.
    pub varying: Option<Condition>,
    /// The constraints that are the same in every state.
    pub fixed: Vec<Constraint>,
    /// Clocks whose tests were left out because no clock is negative.
    pub taken_as_positive: Vec<Clock>,
}

impl Guard {
    /// `condition` is convex.
    pub fn new(condition: Condition) -> Guard {
        let operands = if let Condition::And(operands) = condition { operands } else { vec![condition] };
        let mut fixed = Vec::new();
        let mut varying = Vec::new();
        let mut taken_as_positive = Vec::new();
        for operand in operands {
            if let Condition::Clock(test) = &operand
                && let Some(constraint) = test.fixed()
            {
                match constraint.constant_truth() {
                    None => fixed.push(constraint),
                    Some(true) => taken_as_positive.push(constraint.right),
                    // Only the varying part can make a guard fail without a look at the clocks.
                    Some(false) => varying.push(operand),
                }
            } else {
                varying.push(operand);
            }
        }
        let varying = match Condition::conjunction(varying) {
            Condition::Data(Code::Const(value)) if value != 0 => None,
            varying => Some(varying),
        };
        Guard { varying, fixed, taken_as_positive }
    }

    pub fn is_false(&self) -> bool {
        matches!(self.varying, Some(Condition::Data(Code::Const(0))))
    }

    pub fn reads_clocks(&self) -> bool {
        !self.fixed.is_empty() || self.varying.as_ref().is_some_and(|varying| varying.data().is_none())
    }
}
