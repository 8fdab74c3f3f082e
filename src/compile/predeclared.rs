//! The predeclared names as symbols of the compiler, and calls of the functions among them.

use super::calls::check_argument_count;
use super::names::Symbol;
use super::operand::{CLOCK_AS_NUMBER, Cause, Lvalue, Operand, Root};
use super::types::Declared;
use super::{Built, Compiler};
use crate::network::code::{AUX, Code};
use crate::network::double::{Double, DoubleUse};
use crate::network::types::{DOUBLE_CELLS, Range, Type};
use crate::source::Span;
use crate::syntax::ast::{Expr, Operator};
use crate::syntax::builtins::{Builtin, Function, builtin};

pub(super) fn predeclared(name: &str) -> Option<Symbol> {
    Some(match builtin(name)? {
        Builtin::Integer(value) => Symbol::Constant(value),
        Builtin::Double(value) => Symbol::Double { value, exact: None },
        Builtin::Type { low, high } => {
            Symbol::Type(Declared { ty: Type::Int(Some(Range { low, high })), constant: false, meta: false })
        }
        Builtin::Function(function) => Symbol::Builtin(function),
        Builtin::Cost => Symbol::Variable(Lvalue {
            address: Code::Const(AUX),
            ty: Type::Inexact(DOUBLE_CELLS),
            root: Root::Constant,
            writable: true,
        }),
    })
}

impl Compiler<'_> {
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
        if let Some(cause) = cause_of_unkept_result(function, &operands) {
            return Ok(Operand::inexact(operands, cause));
        }
        check_argument_count(name, arity(function), operands.len(), span)?;
        if matches!(function, Function::Abs)
            && let Operand::Integer(value) = &operands[0]
        {
            return Ok(Operand::Integer(self.absolute(value.clone(), span)?));
        }
        let mut doubles = Vec::new();
        for (operand, argument) in operands.into_iter().zip(arguments) {
            doubles.push(self.double_of(operand, &argument.span)?);
        }
        Ok(apply(function, doubles, span))
    }

    /// `max(value, -value)`, with `value` evaluated once unless it is a mere read.
    fn absolute(&mut self, value: Code, span: &Span) -> Built<Code> {
        if matches!(value, Code::Const(_) | Code::State(_) | Code::Aux(_)) {
            return Ok(magnitude(value, span));
        }
        let temporary = self.memory.scratch(1, span)?;
        let store = Code::store(temporary, value, span);
        let load = Code::load(Code::Const(temporary));
        Ok(Code::Sequence(vec![store, magnitude(load, span)]))
    }
}

fn magnitude(value: Code, span: &Span) -> Code {
    let opposite = Code::Const(0).binary(Operator::Minus, value.clone(), span);
    value.binary(Operator::Max, opposite, span)
}

/// The operands are loaded.
fn cause_of_unkept_result(function: Function, operands: &[Operand]) -> Option<Cause> {
    for operand in operands {
        match operand {
            Operand::Inexact { cause, .. } => return Some(cause),
            Operand::Clocks(_) | Operand::Timed(_) => return Some(CLOCK_AS_NUMBER),
            _ => {}
        }
    }
    matches!(function, Function::Undetermined).then_some("a random or undefined number")
}

fn arity(function: Function) -> usize {
    match function {
        Function::Ternary(_) => 3,
        Function::Binary(_) => 2,
        _ => 1,
    }
}

/// There are as many arguments as the function takes.
fn apply(function: Function, mut arguments: Vec<Double>, span: &Span) -> Operand {
    let mut next = || arguments.remove(0);
    match function {
        Function::Abs => Operand::Double(next().unary(f64::abs)),
        Function::Unary(function) => Operand::Double(next().unary(function)),
        Function::Binary(function) => Operand::Double(next().binary(function, next())),
        Function::Ternary(function) => Operand::Double(Double::ternary(function, [next(), next(), next()])),
        Function::ToInteger(convert) => {
            Operand::Integer(DoubleUse::ToInteger { convert, operand: next(), span: span.clone() }.into_code())
        }
        Function::Test(test) => Operand::Integer(DoubleUse::Test(test, next()).into_code()),
        Function::Undetermined => unreachable!("its value is not kept"),
    }
}
