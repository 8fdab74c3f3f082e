//! Linear duration invariants, brought to the form `sum of coefficient * dur(p) <= bound`.

use num_integer::Integer;

use crate::compile::Compiler;
use crate::compile::rational::{Rational, bounded};
use crate::network::condition::{Condition, Predicate};
use crate::semantics::machine::Fault;
use crate::source::{Diagnostic, Span, one_line};
use crate::syntax::ast::{Expr, ExprKind, Operator, Quantifier};
use crate::syntax::query;

/// Keeps every rate in 64 bits, and every rate times a time in 128.
const MAX_WEIGHT: i128 = 1 << 44;

#[derive(Debug)]
pub(crate) struct DurationInvariant {
    pub all_windows: bool,
    pub shortest: i64,
    pub longest: Option<i64>,
    pub terms: Vec<Term>,
    /// The weights are the coefficients times this.
    pub scale: i128,
    pub bound: Rational,
}

#[derive(Debug)]
pub(crate) struct Term {
    pub weight: i64,
    /// It speaks of locations and variables only.
    pub condition: Condition,
    /// `dur(p)` or `len`.
    pub text: String,
}

type Compiled<T> = Result<T, Diagnostic>;

#[derive(Default)]
struct Linear {
    terms: Vec<(Rational, Condition, String)>,
    constant: Rational,
}

impl Linear {
    fn of(condition: Condition, text: String) -> Linear {
        Linear { terms: vec![(1.into(), condition, text)], constant: 0.into() }
    }

    fn times(mut self, factor: Rational, span: &Span) -> Compiled<Linear> {
        for coefficient in self.terms.iter_mut().map(|term| &mut term.0).chain([&mut self.constant]) {
            *coefficient = bounded(*coefficient * factor, span)?;
        }
        Ok(self)
    }

    fn plus(mut self, other: Linear, span: &Span) -> Compiled<Linear> {
        self.terms.extend(other.terms);
        Ok(Linear { constant: bounded(self.constant + other.constant, span)?, ..self })
    }
}

impl DurationInvariant {
    pub(super) fn compile(compiler: &mut Compiler, syntax: &query::Duration) -> Compiled<DurationInvariant> {
        let span = syntax.smaller.span.clone();
        let larger = linear(compiler, &syntax.larger)?.times((-1).into(), &span)?;
        let Linear { terms, constant } = linear(compiler, &syntax.smaller)?.plus(larger, &span)?;
        let too_large =
            || span.error("the coefficients, over their common denominator, add up to more than the limit of 2^44");
        let mut scale = 1i128;
        for (coefficient, ..) in &terms {
            scale = Some(scale.lcm(coefficient.denom())).filter(|&scale| scale <= MAX_WEIGHT).ok_or_else(too_large)?;
        }
        let mut total = 0;
        let weighted = |(coefficient, condition, text): (Rational, _, _)| {
            let weight = (coefficient * scale).to_integer();
            total += weight.abs();
            if total > MAX_WEIGHT { Err(too_large()) } else { Ok(Term { weight: weight as i64, condition, text }) }
        };
        let terms = terms.into_iter().map(weighted).collect::<Compiled<_>>()?;
        let mut limit =
            |limit: &Option<Expr>| limit.as_ref().map(|limit| compiler.constant(limit).map(i64::from)).transpose();
        let (shortest, longest) = (limit(&syntax.shortest)?.unwrap_or(0).max(0), limit(&syntax.longest)?);
        Ok(DurationInvariant { all_windows: syntax.all_windows, shortest, longest, terms, scale, bound: -constant })
    }

    /// The scaled gain per unit of time in the state in which `residual` evaluates conditions.
    pub fn rate(&self, mut residual: impl FnMut(&Condition) -> Result<Predicate, Fault>) -> Result<i64, Fault> {
        self.terms
            .iter()
            .map(|term| Ok(if residual(&term.condition)? == Predicate::Constant(true) { term.weight } else { 0 }))
            .sum()
    }

    pub fn unscaled(&self, gain: i128) -> Rational {
        Rational::new(gain, self.scale)
    }

    pub fn limits_length(&self) -> bool {
        self.shortest > 0 || self.longest.is_some()
    }
}

fn linear(compiler: &mut Compiler, expr: &Expr) -> Compiled<Linear> {
    let span = &expr.span;
    let is_arithmetic = |(operator, _): &(Operator, Expr)| {
        matches!(operator, Operator::Plus | Operator::Minus | Operator::Times | Operator::Divide)
    };
    match &expr.kind {
        ExprKind::Name(name) if name.as_str() == "len" => Ok(Linear::of(Condition::TRUE, "len".into())),
        ExprKind::Call(function, arguments) if function.span.source() == "dur" => match arguments.as_slice() {
            [predicate] => match compiler.predicate(predicate)? {
                data @ Condition::Data(_) => {
                    Ok(Linear::of(data, format!("dur({})", one_line(predicate.span.source()))))
                }
                _ => Err(predicate
                    .span
                    .error("a duration speaks of locations and variables, not of clocks or `deadlock`")),
            },
            _ => Err(span.error("`dur` takes one state predicate")),
        },
        ExprKind::Negate(operand) => linear(compiler, operand)?.times((-1).into(), span),
        ExprKind::Quantified(Quantifier::Sum, binder, body) => {
            compiler.binder_range(binder)?.values().try_fold(Linear::default(), |sum, value| {
                let mut term = compiler.with_constant(&binder.name, value, |compiler| linear(compiler, body))?;
                term.terms.iter_mut().for_each(|term| term.2 += &format!(" for {} = {value}", binder.name.as_str()));
                sum.plus(term, span)
            })
        }
        ExprKind::Chain(first, rest) if rest.iter().all(is_arithmetic) => {
            let (mut left, mut is_decimal) = (linear(compiler, first)?, compiler.has_decimal(first));
            for (operator, operand) in rest {
                is_decimal |= compiler.has_decimal(operand);
                left = combine(left, *operator, linear(compiler, operand)?, is_decimal, &first.span.to(&operand.span))?;
            }
            Ok(left)
        }
        _ => Ok(Linear { terms: Vec::new(), constant: compiler.rational(expr)? }),
    }
}

fn combine(left: Linear, operator: Operator, right: Linear, is_decimal: bool, span: &Span) -> Compiled<Linear> {
    match operator {
        Operator::Plus => left.plus(right, span),
        Operator::Minus => left.plus(right.times((-1).into(), span)?, span),
        Operator::Times if left.terms.is_empty() => right.times(left.constant, span),
        _ if !right.terms.is_empty() => Err(span.error("this is not linear in the durations")),
        Operator::Times => left.times(right.constant, span),
        _ if right.constant == 0.into() => Err(span.error("division by zero")),
        _ if left.terms.is_empty() && !is_decimal && !(left.constant / right.constant).is_integer() => Err(span
            .error("this division of integers has a remainder, so it could be read in two ways")
            .with_help("write a decimal, as in `3.0 / 2`")),
        _ => left.times(right.constant.recip(), span),
    }
}
