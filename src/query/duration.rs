//! Linear duration invariants (Braberman and Dang Van Hung), brought to the form
//! `sum of coefficient * dur(p) <= bound`.

use num_integer::Integer;

use crate::compile::rational::{Rational, bounded};
use crate::compile::{Built, Compiler};
use crate::network::condition::{Condition, Predicate};
use crate::semantics::machine::Fault;
use crate::source::{Diagnostic, Span, one_line};
use crate::syntax::ast::{Binder, ChainLink, Expr, ExprKind, Operator, Quantifier};
use crate::syntax::query;

/// Keeps every rate in 64 bits, and every rate times a time in 128.
const MAX_WEIGHT: i128 = 1 << 44;

#[derive(Debug)]
pub(crate) struct DurationInvariant {
    /// An observation may begin at any point of a run, and not only at its start.
    pub all_windows: bool,
    /// The least length of an observation.
    pub shortest: i64,
    pub longest: Option<i64>,
    pub terms: Vec<Term>,
    /// The weights are the coefficients times this.
    pub scale: i128,
    /// It is not scaled.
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

/// A sum of durations with coefficients, and a constant.
#[derive(Default)]
struct Linear {
    summands: Vec<Summand>,
    constant: Rational,
}

/// A `Term` before it is scaled.
struct Summand {
    coefficient: Rational,
    condition: Condition,
    text: String,
}

/// What the numbers in a chain of operators have been so far.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Numbers {
    Integers,
    WithDecimal,
}

impl DurationInvariant {
    pub(super) fn compile(compiler: &mut Compiler, syntax: &query::Duration) -> Built<DurationInvariant> {
        let span = &syntax.smaller.span;
        let subtracted = linear(compiler, &syntax.larger)?.negated(span)?;
        let difference = linear(compiler, &syntax.smaller)?.plus(subtracted, span)?;
        let scale = common_denominator(&difference.summands, span)?;
        let terms = scaled(difference.summands, scale, span)?;
        let shortest = match &syntax.shortest {
            Some(expr) => compiler.constant(expr)?.max(0).into(),
            None => 0,
        };
        let longest = match &syntax.longest {
            Some(expr) => Some(compiler.constant(expr)?.into()),
            None => None,
        };
        let bound = -difference.constant;
        Ok(DurationInvariant { all_windows: syntax.all_windows, shortest, longest, terms, scale, bound })
    }

    /// The scaled gain per unit of time in the state in which `residual` evaluates conditions.
    pub fn rate(&self, mut residual: impl FnMut(&Condition) -> Result<Predicate, Fault>) -> Result<i64, Fault> {
        let mut rate = 0;
        for term in &self.terms {
            if residual(&term.condition)? == Predicate::Constant(true) {
                rate += term.weight;
            }
        }
        Ok(rate)
    }

    pub fn unscaled(&self, gain: i128) -> Rational {
        Rational::new(gain, self.scale)
    }

    pub fn limits_length(&self) -> bool {
        self.shortest > 0 || self.longest.is_some()
    }
}

fn common_denominator(summands: &[Summand], span: &Span) -> Built<i128> {
    let mut denominator: i128 = 1;
    for summand in summands {
        denominator = denominator.lcm(summand.coefficient.denom());
        if denominator > MAX_WEIGHT {
            return Err(too_heavy(span));
        }
    }
    Ok(denominator)
}

/// `scale` is a common denominator.
fn scaled(summands: Vec<Summand>, scale: i128, span: &Span) -> Built<Vec<Term>> {
    let mut terms = Vec::new();
    let mut total = 0;
    for Summand { coefficient, condition, text } in summands {
        let weight = (coefficient * scale).to_integer();
        total += weight.abs();
        if total > MAX_WEIGHT {
            return Err(too_heavy(span));
        }
        terms.push(Term { weight: weight as i64, condition, text });
    }
    Ok(terms)
}

fn too_heavy(span: &Span) -> Diagnostic {
    span.error("the coefficients, over their common denominator, add up to more than the limit of 2^44")
}

impl Linear {
    fn duration_of(condition: Condition, text: String) -> Linear {
        Linear { summands: vec![Summand { coefficient: 1.into(), condition, text }], constant: 0.into() }
    }

    fn is_constant(&self) -> bool {
        self.summands.is_empty()
    }

    /// The factor that it is, if it has no durations.
    fn as_factor(&self, span: &Span) -> Built<Rational> {
        if self.is_constant() { Ok(self.constant) } else { Err(span.error("this is not linear in the durations")) }
    }

    fn plus(mut self, other: Linear, span: &Span) -> Built<Linear> {
        self.summands.extend(other.summands);
        self.constant = bounded(self.constant + other.constant, span)?;
        Ok(self)
    }

    fn times(mut self, factor: Rational, span: &Span) -> Built<Linear> {
        for summand in &mut self.summands {
            summand.coefficient = bounded(summand.coefficient * factor, span)?;
        }
        self.constant = bounded(self.constant * factor, span)?;
        Ok(self)
    }

    fn negated(self, span: &Span) -> Built<Linear> {
        self.times((-1).into(), span)
    }

    fn divided_by(self, divisor: Rational, numbers: Numbers, span: &Span) -> Built<Linear> {
        if divisor == 0.into() {
            return Err(span.error("division by zero"));
        }
        let is_of_integers = self.is_constant() && numbers == Numbers::Integers;
        if is_of_integers && !(self.constant / divisor).is_integer() {
            let error = span.error("this division of integers has a remainder, so it could be read in two ways");
            return Err(error.with_help("write a decimal, as in `3.0 / 2`"));
        }
        self.times(divisor.recip(), span)
    }
}

fn is_arithmetic(operator: Operator) -> bool {
    matches!(operator, Operator::Plus | Operator::Minus | Operator::Times | Operator::Divide)
}

fn linear(compiler: &mut Compiler, expr: &Expr) -> Built<Linear> {
    let span = &expr.span;
    match &expr.kind {
        ExprKind::Name(name) if name.as_str() == "len" => Ok(Linear::duration_of(Condition::TRUE, "len".into())),
        ExprKind::Call(function, arguments) if function.span.source() == "dur" => duration(compiler, arguments, span),
        ExprKind::Negate(operand) => linear(compiler, operand)?.negated(span),
        ExprKind::Quantified { quantifier: Quantifier::Sum, binder, body } => sum(compiler, binder, body, span),
        ExprKind::Chain { first, rest } if rest.iter().all(|link| is_arithmetic(link.operator)) => {
            arithmetic(compiler, first, rest)
        }
        _ => Ok(Linear { summands: Vec::new(), constant: compiler.rational(expr)? }),
    }
}

/// `dur(arguments)`
fn duration(compiler: &mut Compiler, arguments: &[Expr], span: &Span) -> Built<Linear> {
    let [predicate] = arguments else { return Err(span.error("`dur` takes one state predicate")) };
    let condition = compiler.predicate(predicate)?;
    if condition.data().is_none() {
        return Err(predicate.span.error("a duration speaks of locations and variables, not of clocks or `deadlock`"));
    }
    Ok(Linear::duration_of(condition, format!("dur({})", one_line(predicate.span.source()))))
}

fn sum(compiler: &mut Compiler, binder: &Binder, body: &Expr, span: &Span) -> Built<Linear> {
    let mut sum = Linear::default();
    for value in compiler.binder_range(binder)?.values() {
        let mut instance = compiler.with_constant(&binder.name, value, |compiler| linear(compiler, body))?;
        for summand in &mut instance.summands {
            summand.text += &format!(" for {} = {value}", binder.name.as_str());
        }
        sum = sum.plus(instance, span)?;
    }
    Ok(sum)
}

/// A chain of `+`, `-`, `*` and `/`.
fn arithmetic(compiler: &mut Compiler, first: &Expr, rest: &[ChainLink]) -> Built<Linear> {
    let mut left = linear(compiler, first)?;
    let mut numbers = if compiler.has_decimal(first) { Numbers::WithDecimal } else { Numbers::Integers };
    for ChainLink { operator, operand } in rest {
        if compiler.has_decimal(operand) {
            numbers = Numbers::WithDecimal;
        }
        let right = linear(compiler, operand)?;
        let span = &first.span.to(&operand.span);
        left = match operator {
            Operator::Plus => left.plus(right, span)?,
            Operator::Minus => left.plus(right.negated(span)?, span)?,
            Operator::Times if left.is_constant() => right.times(left.constant, span)?,
            Operator::Times => left.times(right.as_factor(span)?, span)?,
            _ => left.divided_by(right.as_factor(span)?, numbers, span)?,
        };
    }
    Ok(left)
}
