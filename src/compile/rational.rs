//! Exact values of decimal constants.

use num_rational::Ratio;

use super::names::Symbol;
use super::{Built, Compiler};
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind, Operator};

pub(crate) type Rational = Ratio<i128>;

/// Numerators and denominators stay below this, so that one more operation cannot overflow.
const LIMIT: i128 = 1 << 60;

pub(crate) fn bounded(value: Rational, span: &Span) -> Built<Rational> {
    if value.numer().abs() < LIMIT && *value.denom() < LIMIT { Ok(value) } else { Err(too_many_digits(span)) }
}

fn too_many_digits(span: &Span) -> crate::source::Diagnostic {
    span.error("this number has more than the limit of 18 digits")
}

fn decimal(span: &Span) -> Built<Rational> {
    let text = span.source();
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let fraction = fraction.trim_end_matches('0');
    let digits = format!("{whole}{fraction}").parse::<i64>().ok();
    let exponent = exponent
        .parse::<i64>()
        .ok()
        .map(|exponent| exponent.saturating_sub(fraction.len() as i64))
        .filter(|power| (-18..=18).contains(power));
    let (digits, exponent) = digits.zip(exponent).ok_or_else(|| too_many_digits(span))?;
    bounded(Rational::from(i128::from(digits)) * Rational::from(10).pow(exponent as i32), span)
}

impl Compiler<'_> {
    /// Whether a decimal takes part in this arithmetic, so that its divisions are exact.
    pub fn has_decimal(&self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Decimal(_) => true,
            ExprKind::Name(name) => matches!(self.find(name.as_str()), Some(Symbol::Double { exact: Some(_), .. })),
            ExprKind::Negate(operand) => self.has_decimal(operand),
            ExprKind::Chain(first, rest) => {
                self.has_decimal(first) || rest.iter().any(|(_, operand)| self.has_decimal(operand))
            }
            _ => false,
        }
    }

    pub fn rational(&mut self, expr: &Expr) -> Built<Rational> {
        match &expr.kind {
            ExprKind::Decimal(literal) => decimal(literal),
            ExprKind::Name(name) if let Some(Symbol::Double { exact: Some(value), .. }) = self.find(name.as_str()) => {
                Ok(value)
            }
            ExprKind::Negate(operand) if self.has_decimal(operand) => Ok(-self.rational(operand)?),
            ExprKind::Chain(first, rest) if self.has_decimal(expr) => {
                let (mut value, mut is_decimal) = (self.rational(first)?, self.has_decimal(first));
                for (operator, operand) in rest {
                    let right = self.rational(operand)?;
                    is_decimal |= self.has_decimal(operand);
                    value = match operator {
                        Operator::Plus => value + right,
                        Operator::Minus => value - right,
                        Operator::Times => value * right,
                        Operator::Divide if right == 0.into() => return Err(operand.span.error("division by zero")),
                        Operator::Divide if is_decimal => value / right,
                        Operator::Divide => (value / right).trunc(),
                        _ => return Err(expr.span.error("decimals can be combined only by `+`, `-`, `*` and `/`")),
                    };
                    value = bounded(value, &expr.span)?;
                }
                Ok(value)
            }
            _ => Ok(i128::from(self.constant(expr)?).into()),
        }
    }
}
