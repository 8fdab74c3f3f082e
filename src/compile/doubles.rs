//! Doubles and strings.
//!
//! Their values are kept in constants and inside functions. In the state they are not, as in UPPAAL's symbolic engine:
//! code that only writes those is dropped, and code that they steer is unsupported.

use super::operand::{Lvalue, Operand, Root, UNKEPT_VARIABLE};
use super::{Built, Compiler};
use crate::network::code::Code;
use crate::network::double::{Double, DoubleUse, from_cells, operation, to_cells};
use crate::network::types::{DOUBLE_CELLS, Type};
use crate::semantics::machine::Fault;
use crate::source::Span;
use crate::syntax::ast::Operator;
use crate::syntax::builtins::exact_integer;

impl Operand {
    /// A whole constant such as `2.0` is an integer where a clock needs one.
    pub(super) fn or_whole(self) -> Operand {
        match self {
            Operand::Double(Double::Const(value)) if let Some(integer) = exact_integer(value) => {
                Operand::constant(integer)
            }
            Operand::Double(Double::OfInteger(integer)) => Operand::Integer(integer),
            other => other,
        }
    }

    /// Whether a variable of the type can take it without losing anything that the type keeps.
    pub(super) fn is_exact_for(&self, ty: &Type) -> bool {
        if !ty.has_kept_part() {
            return true;
        }
        match self {
            Operand::Lvalue(source) if matches!(ty, Type::Double) => {
                source.ty.is_integer() || matches!(source.ty, Type::Double)
            }
            Operand::Lvalue(source) => ty.has_shape_of(&source.ty) && !source.ty.has_inexact_part(),
            Operand::Integer(_) | Operand::Double(_) => matches!(ty, Type::Double),
            Operand::String(_) => matches!(ty, Type::String),
            _ => false,
        }
    }
}

/// Code gives integers only, so `evaluate` is asked for each cell of the double in turn.
pub(super) fn evaluate_double(
    double: &Double,
    span: &Span,
    evaluate: &mut dyn FnMut(&Code) -> Result<i32, Fault>,
) -> Result<f64, Fault> {
    let code_for = |convert| DoubleUse::ToInteger { convert, operand: double.clone(), span: span.clone() }.into_code();
    let low = evaluate(&code_for(|value| Some(to_cells(value)[0])))?;
    let high = evaluate(&code_for(|value| Some(to_cells(value)[1])))?;
    Ok(from_cells([low, high]))
}

impl Compiler<'_> {
    pub(super) fn load_double(&self, lvalue: Lvalue) -> Double {
        match lvalue.address.constant() {
            Some(address) if lvalue.root == Root::Constant => {
                let program = self.memory.program();
                Double::Const(from_cells([program.cell(address).initial, program.cell(address + 1).initial]))
            }
            _ => Double::Load(lvalue.address),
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
            inexact @ Operand::Inexact { .. } => self.integer_of(inexact, span),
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
            self.effects.note_inexact(UNKEPT_VARIABLE, span);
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
            None if operator.is_comparison() => {
                Operand::Integer(DoubleUse::Compare { operator, left, right }.into_code())
            }
            None => Operand::inexact([Operand::Double(left), Operand::Double(right)], "a double as an integer"),
        })
    }
}
