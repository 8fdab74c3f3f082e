//! A formula in the syntax of SMV, with universal operators where they read better.

use std::rc::Rc;

use crate::{Ctl, Failure};

/// `E[f U g]` may repeat its operands, so a deeply nested formula is written out at a length that is exponential.
const LONGEST_FORMULA: usize = 1 << 20;

/// Whether a formula is written, or its negation.
#[derive(Clone, Copy)]
enum Polarity {
    Positive,
    Negative,
}

/// An operator with one operand, and the dual that stands for its negation.
struct Prefix {
    existential: &'static str,
    dual: &'static str,
}

const NEXT: Prefix = Prefix { existential: "EX", dual: "AX" };
const ALWAYS: Prefix = Prefix { existential: "EG", dual: "AF" };
const EVENTUALLY: Prefix = Prefix { existential: "EF", dual: "AG" };

struct Connective {
    separator: &'static str,
    /// What it gives without operands.
    neutral: &'static str,
}

const AND: Connective = Connective { separator: " & ", neutral: "TRUE" };
const OR: Connective = Connective { separator: " | ", neutral: "FALSE" };

struct Printer<'a> {
    /// By proposition.
    names: &'a [String],
    text: String,
}

/// Shared parts are written out each time, so it gives up once the text is too long.
pub(crate) fn specification(formula: &Ctl, names: &[String]) -> Result<String, Failure> {
    let mut printer = Printer { names, text: String::new() };
    printer.write(formula, Polarity::Positive)?;
    Ok(printer.text)
}

impl Polarity {
    fn choose<T>(self, if_positive: T, if_negative: T) -> T {
        match self {
            Polarity::Positive => if_positive,
            Polarity::Negative => if_negative,
        }
    }

    fn opposite(self) -> Polarity {
        self.choose(Polarity::Negative, Polarity::Positive)
    }

    fn sign(self) -> &'static str {
        self.choose("", "!")
    }
}

impl Printer<'_> {
    fn write(&mut self, formula: &Ctl, polarity: Polarity) -> Result<(), Failure> {
        if self.text.len() > LONGEST_FORMULA {
            return Err(Failure::FormulaTooLong);
        }
        match formula {
            Ctl::True => self.text += polarity.choose("TRUE", "FALSE"),
            Ctl::Proposition(index) => {
                self.text += polarity.sign();
                self.text += &self.names[*index];
            }
            Ctl::Not(operand) => self.write(operand, polarity.opposite())?,
            Ctl::And(operands) => self.write_joined(polarity.choose(AND, OR), operands, polarity)?,
            Ctl::Or(operands) => self.write_joined(polarity.choose(OR, AND), operands, polarity)?,
            Ctl::Next(operand) => self.write_prefixed(NEXT, operand, polarity)?,
            Ctl::Always(operand) => self.write_prefixed(ALWAYS, operand, polarity)?,
            Ctl::Until(left, right) if matches!(**left, Ctl::True) => {
                self.write_prefixed(EVENTUALLY, right, polarity)?
            }
            Ctl::Until(left, right) => self.write_until(left, right, polarity)?,
        }
        Ok(())
    }

    fn write_joined(
        &mut self,
        connective: Connective,
        operands: &[Rc<Ctl>],
        polarity: Polarity,
    ) -> Result<(), Failure> {
        self.text += "(";
        if operands.is_empty() {
            self.text += connective.neutral;
        }
        for (position, operand) in operands.iter().enumerate() {
            if position > 0 {
                self.text += connective.separator;
            }
            self.write(operand, polarity)?;
        }
        self.text += ")";
        Ok(())
    }

    fn write_prefixed(&mut self, prefix: Prefix, operand: &Ctl, polarity: Polarity) -> Result<(), Failure> {
        self.text += "(";
        self.text += polarity.choose(prefix.existential, prefix.dual);
        self.text += " ";
        self.write(operand, polarity)?;
        self.text += ")";
        Ok(())
    }

    /// SMV has no dual of until, so a negation stays outside.
    fn write_until(&mut self, left: &Ctl, right: &Ctl, polarity: Polarity) -> Result<(), Failure> {
        self.text += polarity.sign();
        self.text += "E[";
        self.write(left, Polarity::Positive)?;
        self.text += " U ";
        self.write(right, Polarity::Positive)?;
        self.text += "]";
        Ok(())
    }
}
