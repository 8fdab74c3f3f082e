//! CTL formulas.

use std::rc::Rc;

/// A formula over the propositions of a graph. Subformulas may be shared.
#[derive(Debug)]
pub enum Ctl {
    /// Holds everywhere.
    True,
    /// The proposition with this index.
    Proposition(usize),
    /// Negation.
    Not(Rc<Ctl>),
    /// Conjunction.
    And(Vec<Rc<Ctl>>),
    /// Disjunction.
    Or(Vec<Rc<Ctl>>),
    /// `EX`
    Next(Rc<Ctl>),
    /// `E[.. U ..]`
    Until(Rc<Ctl>, Rc<Ctl>),
    /// `EG`
    Always(Rc<Ctl>),
}

impl Ctl {
    /// The negation, without a double one.
    pub fn negated(formula: Rc<Ctl>) -> Rc<Ctl> {
        if let Ctl::Not(operand) = &*formula { operand.clone() } else { Rc::new(Ctl::Not(formula)) }
    }

    /// The conjunction, without operands that are `True`.
    pub fn all(operands: impl IntoIterator<Item = Rc<Ctl>>) -> Rc<Ctl> {
        let mut operands: Vec<_> = operands.into_iter().filter(|operand| !matches!(**operand, Ctl::True)).collect();
        if operands.len() > 1 {
            Rc::new(Ctl::And(operands))
        } else {
            operands.pop().unwrap_or_else(|| Rc::new(Ctl::True))
        }
    }

    /// The formulas directly inside this one.
    pub fn operands(&self) -> Vec<&Rc<Ctl>> {
        match self {
            Ctl::True | Ctl::Proposition(_) => Vec::new(),
            Ctl::Not(operand) | Ctl::Next(operand) | Ctl::Always(operand) => vec![operand],
            Ctl::And(operands) | Ctl::Or(operands) => operands.iter().collect(),
            Ctl::Until(left, right) => vec![left, right],
        }
    }

    /// Whether a path can show that it holds.
    pub fn is_existential(&self) -> bool {
        match self {
            Ctl::True | Ctl::Proposition(_) | Ctl::Not(_) => false,
            Ctl::And(operands) | Ctl::Or(operands) => operands.iter().any(|operand| operand.is_existential()),
            Ctl::Next(_) | Ctl::Until(..) | Ctl::Always(_) => true,
        }
    }
}
