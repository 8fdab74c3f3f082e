//! Exact values of decimal constants.

use num_rational::Ratio;

use super::names::Symbol;
use super::{Built, Compiler};
use crate::source::{Diagnostic, Span};
use crate::syntax::ast::{ChainLink, Expr, ExprKind, Operator};

pub(crate) type Rational = Ratio<i128>;

/// Numerators and denominators stay below this, so that one more operation cannot overflow.
const LIMIT: i128 = 1 << 60;
/// The largest power of ten below `LIMIT`.
const MAX_EXPONENT: i64 = 18;

pub(crate) fn bounded(value: Rational, span: &Span) -> Built<Rational> {
    if value.numer().abs() < LIMIT && *value.denom() < LIMIT { Ok(value) } else { Err(too_many_digits(span)) }
}

fn too_many_digits(span: &Span) -> Diagnostic {
    span.error("this number has more than the limit of 18 digits")
}

/// The value of a literal such as `1.25e-3`.
fn decimal(span: &Span) -> Built<Rational> {
    let text = span.source();
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let fraction = fraction.trim_end_matches('0');
    let Ok(digits) = format!("{whole}{fraction}").parse::<i64>() else { return Err(too_many_digits(span)) };
    let Ok(exponent) = exponent.parse::<i64>() else { return Err(too_many_digits(span)) };
    let power = exponent.saturating_sub(fraction.len() as i64);
    if !(-MAX_EXPONENT..=MAX_EXPONENT).contains(&power) {
        return Err(too_many_digits(span));
    }
    bounded(Rational::from(i128::from(digits)) * Rational::from(10).pow(power as i32), span)
}

impl Compiler<'_> {
    /// Whether a decimal takes part in this arithmetic, so that its divisions are exact.
    pub fn has_decimal(&self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Decimal(_) => true,
            ExprKind::Name(name) => matches!(self.find(name.as_str()), Some(Symbol::Double { exact: Some(_), .. })),
            ExprKind::Negate(operand) => self.has_decimal(operand),
            ExprKind::Chain { first, rest } => {
                self.has_decimal(first) || rest.iter().any(|link| self.has_decimal(&link.operand))
            }
            _ => false,
        }
    }

    /// The value of a constant expression. Up to its first decimal, a chain divides as integers do.
    pub fn rational(&mut self, expr: &Expr) -> Built<Rational> {
        match &expr.kind {
            ExprKind::Decimal(literal) => decimal(literal),
            ExprKind::Name(name) if let Some(Symbol::Double { exact: Some(value), .. }) = self.find(name.as_str()) => {
                Ok(value)
            }
            ExprKind::Negate(operand) if self.has_decimal(operand) => Ok(-self.rational(operand)?),
            ExprKind::Chain { first, rest } if self.has_decimal(expr) => self.rational_chain(first, rest, &expr.span),
            _ => Ok(i128::from(self.constant(expr)?).into()),
        }
    }

    fn rational_chain(&mut self, first: &Expr, rest: &[ChainLink], span: &Span) -> Built<Rational> {
        let mut left = self.rational(first)?;
        let mut is_decimal = self.has_decimal(first);
        for ChainLink { operator, operand } in rest {
            let right = self.rational(operand)?;
            is_decimal |= self.has_decimal(operand);
            let result = match operator {
                Operator::Plus => left + right,
                Operator::Minus => left - right,
                Operator::Times => left * right,
                Operator::Divide if right == 0.into() => return Err(operand.span.error("division by zero")),
                Operator::Divide if is_decimal => left / right,
                Operator::Divide => (left / right).trunc(),
                _ => return Err(span.error("decimals can be combined only by `+`, `-`, `*` and `/`")),
            };
            left = bounded(result, span)?;
        }
        Ok(left)
    }
}
