//! Exact values of decimal constants.

use num_rational::Ratio;

use super::names::Symbol;
use super::operand::Operand;
use super::{Built, Compiler};
use crate::model::code::Code;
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
    let text = span.source().trim_matches(|c: char| !c.is_ascii_digit());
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
    /// A lone decimal such as `2.0` is an integer, where nothing is computed from it any more.
    pub(super) fn whole_operand(&mut self, expr: &Expr) -> Built<Operand> {
        let is_lone = matches!(expr.kind, ExprKind::Decimal | ExprKind::Name(_)) && self.has_decimal(expr);
        let whole = is_lone.then(|| self.rational(expr).ok()).flatten().filter(Rational::is_integer);
        whole
            .and_then(|value| value.to_integer().try_into().ok())
            .map_or_else(|| self.operand(expr), |value| Ok(Operand::Value(Code::Const(value))))
    }

    /// Whether a decimal takes part in this arithmetic, so that its divisions are exact.
    pub fn has_decimal(&self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Decimal => true,
            ExprKind::Name(name) => matches!(self.find(name.as_str()), Some(Symbol::Decimal(_))),
            ExprKind::Negate(operand) => self.has_decimal(operand),
            ExprKind::Chain(first, rest) => {
                self.has_decimal(first) || rest.iter().any(|(_, operand)| self.has_decimal(operand))
            }
            _ => false,
        }
    }

    pub fn rational(&mut self, expr: &Expr) -> Built<Rational> {
        match &expr.kind {
            ExprKind::Decimal => decimal(&expr.span),
            ExprKind::Name(name) if let Some(Symbol::Decimal(value)) = self.find(name.as_str()) => Ok(*value),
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
