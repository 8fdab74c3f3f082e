//! CTL formulas.

use std::fmt::Write;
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

    /// Appends the formula or its negation, with universal operators where they read better. Shared parts are written
    /// out each time, so it gives up once `out` is longer than `limit`.
    pub(crate) fn write(&self, negated: bool, names: &[String], limit: usize, out: &mut String) -> std::fmt::Result {
        let prefixed = |operators: [&str; 2], operand: &Ctl, out: &mut String| {
            write!(out, "({} ", operators[usize::from(negated)])?;
            operand.write(negated, names, limit, out)?;
            write!(out, ")")
        };
        let bang = if negated { "!" } else { "" };
        match self {
            _ if out.len() > limit => Err(std::fmt::Error),
            Ctl::True => write!(out, "{}", if negated { "FALSE" } else { "TRUE" }),
            Ctl::Proposition(index) => write!(out, "{bang}{}", names[*index]),
            Ctl::Not(operand) => operand.write(!negated, names, limit, out),
            Ctl::And(operands) | Ctl::Or(operands) => {
                let is_conjunction = matches!(self, Ctl::And(_)) != negated;
                let (connective, neutral) = if is_conjunction { (" & ", "TRUE") } else { (" | ", "FALSE") };
                write!(out, "({}", if operands.is_empty() { neutral } else { "" })?;
                for (position, operand) in operands.iter().enumerate() {
                    write!(out, "{}", if position > 0 { connective } else { "" })?;
                    operand.write(negated, names, limit, out)?;
                }
                write!(out, ")")
            }
            Ctl::Next(operand) => prefixed(["EX", "AX"], operand, out),
            Ctl::Always(operand) => prefixed(["EG", "AF"], operand, out),
            Ctl::Until(left, right) if matches!(**left, Ctl::True) => prefixed(["EF", "AG"], right, out),
            Ctl::Until(left, right) => {
                write!(out, "{bang}E[")?;
                left.write(false, names, limit, out)?;
                write!(out, " U ")?;
                right.write(false, names, limit, out)?;
                write!(out, "]")
            }
        }
    }
}
