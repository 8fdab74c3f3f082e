//! Values, and the operators on them. Integers compute as in C on 32 bits, and wrap.

use std::cmp::Ordering;

use untime_syntax::syntax::ast::Operator;
use untime_syntax::syntax::builtins::{self, exact_integer};

use crate::formula::Formula;
use crate::refusal::{Checked, fault, unsupported};
use crate::zone::{Clock, Constraint, MAX_CONSTANT, at_most};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Value {
    Int(i32),
    Double(f64),
    /// A string, by its number. Equal strings have the same.
    Text(usize),
    /// `plus - minus + offset`, which does not wrap.
    Clocks {
        plus: Clock,
        minus: Clock,
        offset: i64,
    },
    /// It comes from a double or a string of the state, a random number, a stopwatch that is not followed, an external
    /// function, or an operation that has no exact value. It may be passed on, but must not decide anything.
    Inexact,
}

impl Value {
    pub fn integer(self) -> Checked<i32> {
        match self {
            Value::Int(value) => Ok(value),
            Value::Double(value) if let Some(whole) = exact_integer(value) => Ok(whole),
            _ => unsupported("the model depends on a value that is not followed exactly, or is no integer"),
        }
    }

    pub fn truth(self) -> Checked<bool> {
        match self {
            Value::Double(value) => Ok(value != 0.0),
            _ => Ok(self.integer()? != 0),
        }
    }

    pub fn double(self) -> Option<f64> {
        match self {
            Value::Int(value) => Some(value.into()),
            Value::Double(value) => Some(value),
            Value::Text(_) | Value::Clocks { .. } | Value::Inexact => None,
        }
    }

    fn has_clocks(self) -> bool {
        matches!(self, Value::Clocks { .. })
    }
}

/// Any operator but the connectives, which look at their right side only if they need it.
pub(super) fn operate(operator: Operator, left: Value, right: Value) -> Checked<Value> {
    if let (Value::Int(left), Value::Int(right)) = (left, right) {
        return Ok(Value::Int(on_integers(operator, left, right)?));
    }
    if let (Some(left), Some(right)) = (left.double(), right.double()) {
        return on_doubles(operator, left, right);
    }
    if let (Value::Text(left), Value::Text(right)) = (left, right)
        && operator.is_equality()
    {
        return Ok(Value::Int(compares(operator, Some(left.cmp(&right))).into()));
    }
    let with_clocks = match operator {
        Operator::Plus => ClockSum::of(left).zip(ClockSum::of(right)),
        Operator::Minus => ClockSum::of(left).zip(ClockSum::of(right).map(ClockSum::negated)),
        _ => None,
    };
    Ok(with_clocks.and_then(|(left, right)| left.plus(right)).unwrap_or(Value::Inexact))
}

fn compares(operator: Operator, ordering: Option<Ordering>) -> bool {
    match operator {
        Operator::Less => ordering.is_some_and(Ordering::is_lt),
        Operator::AtMost => ordering.is_some_and(Ordering::is_le),
        Operator::AtLeast => ordering.is_some_and(Ordering::is_ge),
        Operator::Greater => ordering.is_some_and(Ordering::is_gt),
        Operator::Equal => ordering == Some(Ordering::Equal),
        _ => ordering != Some(Ordering::Equal),
    }
}

fn on_integers(operator: Operator, left: i32, right: i32) -> Checked<i32> {
    Ok(match operator {
        Operator::Divide | Operator::Modulo if right == 0 => return fault("division by zero"),
        Operator::Power if right < 0 => return fault("a negative exponent"),
        Operator::ShiftLeft | Operator::ShiftRight if right < 0 => return fault("a negative shift count"),
        Operator::Plus => left.wrapping_add(right),
        Operator::Minus => left.wrapping_sub(right),
        Operator::Times => left.wrapping_mul(right),
        Operator::Divide => left.wrapping_div(right),
        Operator::Modulo => left.wrapping_rem(right),
        Operator::Power => left.wrapping_pow(right as u32),
        Operator::ShiftLeft => left.unbounded_shl(right as u32),
        Operator::ShiftRight => left.unbounded_shr(right as u32),
        Operator::Min => left.min(right),
        Operator::Max => left.max(right),
        Operator::BitAnd => left & right,
        Operator::BitXor => left ^ right,
        Operator::BitOr => left | right,
        _ if operator.is_comparison() => compares(operator, Some(left.cmp(&right))).into(),
        _ => return unsupported("a connective as an operator on values"),
    })
}

fn on_doubles(operator: Operator, left: f64, right: f64) -> Checked<Value> {
    Ok(Value::Double(match operator {
        Operator::Plus => left + right,
        Operator::Minus => left - right,
        Operator::Times => left * right,
        Operator::Divide => left / right,
        Operator::Power => left.powf(right),
        Operator::Min => left.min(right),
        Operator::Max => left.max(right),
        _ if operator.is_comparison() => return Ok(Value::Int(compares(operator, left.partial_cmp(&right)).into())),
        _ => return unsupported("this operator on a double"),
    }))
}

/// A comparison, of numbers or with clocks.
pub(super) fn compare(operator: Operator, left: Value, right: Value) -> Checked<Formula> {
    if !left.has_clocks() && !right.has_clocks() {
        return Ok(Formula::Constant(operate(operator, left, right)?.truth()?));
    }
    let Value::Clocks { plus, minus, offset } = operate(Operator::Minus, left, right)? else {
        return unsupported("a constraint that is not on a clock or on the difference of two");
    };
    let is_at_most = Formula::Test(Constraint { left: plus, right: minus, bound: at_most(-offset) });
    let is_at_least = Formula::Test(Constraint { left: minus, right: plus, bound: at_most(offset) });
    Ok(match operator {
        Operator::AtMost => is_at_most,
        Operator::AtLeast => is_at_least,
        Operator::Less => is_at_least.negated(),
        Operator::Greater => is_at_most.negated(),
        Operator::Equal => is_at_most.and(is_at_least),
        _ => is_at_most.and(is_at_least).negated(),
    })
}

/// A function of C's library.
pub(super) fn apply(function: builtins::Function, arguments: &[Value]) -> Checked<Value> {
    use builtins::Function;
    let Some(doubles) = arguments.iter().map(|value| value.double()).collect::<Option<Vec<_>>>() else {
        return Ok(Value::Inexact);
    };
    Ok(match (function, doubles.as_slice()) {
        (Function::Abs, [_]) => Value::Int(arguments[0].integer()?.wrapping_abs()),
        (Function::Unary(compute), &[only]) => Value::Double(compute(only)),
        (Function::Binary(compute), &[first, second]) => Value::Double(compute(first, second)),
        (Function::Ternary(compute), &[first, second, third]) => Value::Double(compute(first, second, third)),
        (Function::Test(compute), &[only]) => Value::Int(compute(only).into()),
        (Function::ToInteger(compute), &[only]) => match compute(only) {
            Some(integer) => Value::Int(integer),
            None => return fault("a double is beyond the integers"),
        },
        _ => Value::Inexact,
    })
}

/// The fields of `Value::Clocks`. A number has clock 0 on both sides.
#[derive(Clone, Copy)]
struct ClockSum {
    plus: Clock,
    minus: Clock,
    offset: i64,
}

impl ClockSum {
    fn of(value: Value) -> Option<ClockSum> {
        match value {
            Value::Clocks { plus, minus, offset } => Some(ClockSum { plus, minus, offset }),
            number => Some(ClockSum { plus: 0, minus: 0, offset: number.integer().ok()?.into() }),
        }
    }

    fn negated(self) -> ClockSum {
        ClockSum { plus: self.minus, minus: self.plus, offset: -self.offset }
    }

    /// `None` if two clocks have the same sign.
    fn plus(self, other: ClockSum) -> Option<Value> {
        let only_one = |first: Clock, second: Clock| (first == 0 || second == 0).then_some(first.max(second));
        let plus = only_one(self.plus, other.plus)?;
        let minus = only_one(self.minus, other.minus)?;
        let offset = self.offset + other.offset;
        (offset.abs() < MAX_CONSTANT).then_some(Value::Clocks { plus, minus, offset })
    }
}
