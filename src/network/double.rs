//! Computation on doubles, as in C. Doubles are constants and locals of functions; none is ever a part of the state.

use super::code::Code;
use crate::source::Span;
use crate::syntax::ast::Operator;

pub(crate) type Operation = fn(f64, f64) -> f64;

#[derive(Clone, Debug)]
pub(crate) enum Double {
    Const(f64),
    /// From the two cells at an address.
    Load(Code),
    OfInteger(Code),
    Unary(fn(f64) -> f64, Box<Double>),
    /// Applies operations from left to right.
    Fold {
        first: Box<Double>,
        rest: Vec<DoubleApplication>,
    },
    Ternary(fn(f64, f64, f64) -> f64, Box<[Double; 3]>),
    Choice(Box<DoubleChoice>),
}

/// `test ? then : otherwise`
#[derive(Clone, Debug)]
pub(crate) struct DoubleChoice {
    pub test: Code,
    pub then: Double,
    pub otherwise: Double,
}

/// An operation with its right operand. The left one is the value so far.
#[derive(Clone, Debug)]
pub(crate) struct DoubleApplication {
    pub operation: Operation,
    pub right: Double,
}

/// Where doubles meet the rest of the code, whose values are integers.
#[derive(Clone, Debug)]
pub(crate) enum DoubleUse {
    /// Gives the address.
    Store {
        address: Code,
        /// That of a compound assignment, such as `+=`.
        operation: Option<Operation>,
        value: Double,
    },
    Compare {
        operator: Operator,
        left: Double,
        right: Double,
    },
    Test(fn(f64) -> bool, Double),
    /// Faults where `convert` gives `None`.
    ToInteger {
        convert: fn(f64) -> Option<i32>,
        operand: Double,
        span: Span,
    },
}

/// The two cells that hold a double, the low bits first.
pub(crate) fn to_cells(value: f64) -> [i32; 2] {
    let bits = value.to_bits();
    [bits as i32, (bits >> 32) as i32]
}

pub(crate) fn from_cells([low, high]: [i32; 2]) -> f64 {
    f64::from_bits(u64::from(high as u32) << 32 | u64::from(low as u32))
}

/// `None` for an operator that takes integers only.
pub(crate) fn operation(operator: Operator) -> Option<Operation> {
    Some(match operator {
        Operator::Plus => |left, right| left + right,
        Operator::Minus => |left, right| left - right,
        Operator::Times => |left, right| left * right,
        Operator::Divide => |left, right| left / right,
        Operator::Power => f64::powf,
        Operator::Min => f64::min,
        Operator::Max => f64::max,
        _ => return None,
    })
}

/// `operator` is a comparison.
pub(crate) fn compare(operator: Operator, left: f64, right: f64) -> bool {
    match operator {
        Operator::Less => left < right,
        Operator::AtMost => left <= right,
        Operator::AtLeast => left >= right,
        Operator::Greater => left > right,
        Operator::Equal => left == right,
        _ => left != right,
    }
}

impl Double {
    pub fn of_integer(code: Code) -> Double {
        match code {
            Code::Const(value) => Double::Const(value.into()),
            code => Double::OfInteger(code),
        }
    }

    pub fn unary(self, function: fn(f64) -> f64) -> Double {
        match self {
            Double::Const(value) => Double::Const(function(value)),
            operand => Double::Unary(function, Box::new(operand)),
        }
    }

    pub fn binary(self, operation: Operation, right: Double) -> Double {
        match (self, right) {
            (Double::Const(left), Double::Const(right)) => Double::Const(operation(left, right)),
            (Double::Fold { first, mut rest }, right) => {
                rest.push(DoubleApplication { operation, right });
                Double::Fold { first, rest }
            }
            (left, right) => Double::Fold { first: Box::new(left), rest: vec![DoubleApplication { operation, right }] },
        }
    }

    pub fn ternary(function: fn(f64, f64, f64) -> f64, operands: [Double; 3]) -> Double {
        match operands {
            [Double::Const(first), Double::Const(second), Double::Const(third)] => {
                Double::Const(function(first, second, third))
            }
            operands => Double::Ternary(function, Box::new(operands)),
        }
    }

    /// All integer code that evaluating it may run.
    pub fn codes(&self) -> Vec<&Code> {
        let mut codes = Vec::new();
        self.add_codes(&mut codes);
        codes
    }

    fn add_codes<'a>(&'a self, out: &mut Vec<&'a Code>) {
        match self {
            Double::Const(_) => {}
            Double::Load(code) | Double::OfInteger(code) => out.push(code),
            Double::Unary(_, operand) => operand.add_codes(out),
            Double::Fold { first, rest } => {
                first.add_codes(out);
                for application in rest {
                    application.right.add_codes(out);
                }
            }
            Double::Ternary(_, operands) => {
                for operand in operands.iter() {
                    operand.add_codes(out);
                }
            }
            Double::Choice(choice) => {
                out.push(&choice.test);
                choice.then.add_codes(out);
                choice.otherwise.add_codes(out);
            }
        }
    }

    /// The code to run when only the effects matter.
    pub fn into_effects(self) -> Code {
        DoubleUse::Test(f64::is_nan, self).into_code()
    }
}

impl DoubleUse {
    pub fn into_code(self) -> Code {
        match self {
            DoubleUse::Compare { operator, left: Double::Const(left), right: Double::Const(right) } => {
                Code::Const(compare(operator, left, right).into())
            }
            DoubleUse::Test(test, Double::Const(value)) => Code::Const(test(value).into()),
            DoubleUse::ToInteger { convert, operand: Double::Const(value), .. }
                if let Some(integer) = convert(value) =>
            {
                Code::Const(integer)
            }
            other => Code::Double(Box::new(other)),
        }
    }

    /// All integer code that it may run.
    pub fn codes(&self) -> Vec<&Code> {
        let mut codes = Vec::new();
        match self {
            DoubleUse::Store { address, value, .. } => {
                codes.push(address);
                value.add_codes(&mut codes);
            }
            DoubleUse::Compare { left, right, .. } => {
                left.add_codes(&mut codes);
                right.add_codes(&mut codes);
            }
            DoubleUse::Test(_, operand) | DoubleUse::ToInteger { operand, .. } => operand.add_codes(&mut codes),
        }
        codes
    }
}
