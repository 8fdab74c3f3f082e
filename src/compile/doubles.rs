//! Doubles and strings, and the predeclared functions.
//!
//! Their values are kept in constants and inside functions. In the state they are not, as in UPPAAL's symbolic engine:
//! code that only writes those is dropped, and code that they steer is unsupported.

use super::calls::check_argument_count;
use super::operand::{CLOCK_AS_NUMBER, DOUBLE, Operand, Place, Root, inexact};
use super::{Built, Compiler};
use crate::network::code::Code;
use crate::network::double::{Double, DoubleUse, from_cells, operation, to_cells};
use crate::network::types::{DOUBLE_CELLS, Type};
use crate::semantics::machine::Fault;
use crate::source::Span;
use crate::syntax::ast::{Expr, Operator};
use crate::syntax::builtins::{Function, whole};

impl Operand {
    /// A whole constant such as `2.0` is an integer where a clock needs one.
    pub(super) fn or_whole(self) -> Operand {
        match self {
            Operand::Double(Double::Const(value)) if let Some(integer) = whole(value) => {
                Operand::Value(Code::Const(integer))
            }
            Operand::Double(Double::OfInteger(integer)) => Operand::Value(integer),
            other => other,
        }
    }

    /// Whether a variable of the type can take it without losing anything that the type keeps.
    pub(super) fn is_exact_for(&self, ty: &Type) -> bool {
        match self {
            _ if !ty.has_kept_part() => true,
            Operand::Place(place) if matches!(ty, Type::Double) => {
                place.ty.is_integer() || matches!(place.ty, Type::Double)
            }
            Operand::Place(place) => ty.has_shape_of(&place.ty) && !place.ty.has_inexact_part(),
            Operand::Value(_) | Operand::Double(_) => matches!(ty, Type::Double),
            Operand::String(_) => matches!(ty, Type::String),
            _ => false,
        }
    }
}

/// The double that `evaluate` finds, cell by cell.
pub(super) fn evaluated(
    double: &Double,
    span: &Span,
    mut evaluate: impl FnMut(&Code) -> Result<i32, Fault>,
) -> Result<f64, Fault> {
    let mut cell = |part| evaluate(&DoubleUse::ToInteger(part, double.clone(), span.clone()).into_code());
    Ok(from_cells([cell(|value| Some(to_cells(value)[0]))?, cell(|value| Some(to_cells(value)[1]))?]))
}

impl Compiler<'_> {
    pub(super) fn load_double(&self, place: Place) -> Double {
        match place.address.constant() {
            Some(address) if place.root == Root::Constant => {
                Double::Const(from_cells([address, address + 1].map(|cell| self.memory.program().cell(cell).initial)))
            }
            _ => Double::Load(place.address),
        }
    }

    pub(super) fn double_of(&mut self, operand: Operand, span: &Span) -> Built<Double> {
        match self.loaded(operand) {
            Operand::Double(double) => Ok(double),
            other => Ok(Double::of_integer(self.integer_of(other, span)?)),
        }
    }

    /// The number of a string.
    pub(super) fn string_of(&mut self, operand: Operand, span: &Span) -> Built<Code> {
        match self.loaded(operand) {
            Operand::String(number) => Ok(number),
            inexact @ Operand::Inexact(..) => self.integer_of(inexact, span),
            other => Err(other.mismatch("a string", span)),
        }
    }

    /// The address of cells that hold the double.
    pub(super) fn stored_double(&mut self, value: Double, span: &Span) -> Built<Code> {
        let address = Code::Const(self.memory.scratch(DOUBLE_CELLS, span)?);
        Ok(DoubleUse::Store { address, operation: None, value }.into_code())
    }

    /// Notes a copy that would give a kept double or string a value that is not kept.
    pub(super) fn note_copy(&mut self, target: &Type, source: &Type, span: &Span) {
        if target.has_kept_part() && source.has_inexact_part() {
            self.effects.inexact.get_or_insert_with(|| inexact(DOUBLE, span));
        }
    }

    /// Both operands are integers or doubles.
    pub(super) fn double_operation(
        &mut self,
        left: Operand,
        operator: Operator,
        right: Operand,
        span: &Span,
    ) -> Built<Operand> {
        let left = self.double_of(left, span)?;
        let right = self.double_of(right, span)?;
        Ok(match operation(operator) {
            Some(operation) => Operand::Double(left.binary(operation, right)),
            None if operator.is_comparison() => Operand::Value(DoubleUse::Compare(operator, [left, right]).into_code()),
            None => {
                Operand::Inexact(Code::effects([left.into_effects(), right.into_effects()]), "a double as an integer")
            }
        })
    }

    pub(super) fn builtin_call(
        &mut self,
        function: Function,
        name: &str,
        arguments: &[Expr],
        span: &Span,
    ) -> Built<Operand> {
        let mut operands = Vec::new();
        for argument in arguments {
            let operand = self.operand(argument)?;
            operands.push(self.loaded(operand));
        }
        let unkept = operands.iter().find_map(|operand| match operand {
            Operand::Inexact(_, cause) => Some(*cause),
            Operand::Clocks(_) | Operand::Timed(_) => Some(CLOCK_AS_NUMBER),
            _ => None,
        });
        let undetermined = matches!(function, Function::Undetermined).then_some("a random or undefined number");
        if let Some(cause) = unkept.or(undetermined) {
            return Ok(Operand::Inexact(Code::effects(operands.into_iter().map(Operand::into_effects)), cause));
        }
        let expected = match function {
            Function::Ternary(_) => 3,
            Function::Binary(_) => 2,
            _ => 1,
        };
        check_argument_count(name, expected, operands.len(), span)?;
        if let (Function::Abs, Operand::Value(value)) = (function, &operands[0]) {
            return self.absolute(value.clone(), span);
        }
        let mut doubles = Vec::new();
        for (operand, argument) in operands.into_iter().zip(arguments) {
            doubles.push(self.double_of(operand, &argument.span)?);
        }
        let mut next = || doubles.remove(0);
        Ok(match function {
            Function::Abs => Operand::Double(next().unary(f64::abs)),
            Function::Unary(function) => Operand::Double(next().unary(function)),
            Function::Binary(function) => Operand::Double(next().binary(function, next())),
            Function::Ternary(function) => Operand::Double(Double::ternary(function, [next(), next(), next()])),
            Function::ToInteger(convert) => {
                Operand::Value(DoubleUse::ToInteger(convert, next(), span.clone()).into_code())
            }
            Function::Test(test) => Operand::Value(DoubleUse::Test(test, next()).into_code()),
            Function::Undetermined => unreachable!("its value is not kept"),
        })
    }

    fn absolute(&mut self, value: Code, span: &Span) -> Built<Operand> {
        let magnitude = |value: Code| {
            value.clone().binary(Operator::Max, Code::Const(0).binary(Operator::Minus, value, span), span)
        };
        if matches!(value, Code::Const(_) | Code::State(_) | Code::Aux(_)) {
            return Ok(Operand::Value(magnitude(value)));
        }
        let cell = self.memory.scratch(1, span)?;
        let stored = Code::store(cell, value, false, span);
        Ok(Operand::Value(Code::Sequence(vec![stored, magnitude(Code::load(Code::Const(cell)))])))
    }
}
