//! Calls of functions.

use super::functions::Signature;
use super::names::Symbol;
use super::operand::{DOUBLE, Operand, Place, Root, inexact};
use super::{Built, Compiler};
use crate::model::code::{Argument, Code};
use crate::model::types::Type;
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind, Operator};

/// Nested expressions and calls together, which bounds the machine's stack.
const MAX_EVALUATION_DEPTH: u32 = 10_000;
/// A call with constant arguments is replaced by its value if that takes no more steps than this.
const FOLDING_STEPS: i64 = 1000;
pub(super) const EXTERNAL: &str = "an external function";

pub(super) fn check_argument_count(name: &str, expected: usize, given: usize, span: &Span) -> Built<()> {
    let noun = if expected == 1 { "argument" } else { "arguments" };
    if expected == given {
        Ok(())
    } else {
        Err(span.error(format!("`{name}` takes {expected} {noun}, but gets {given}")))
    }
}

impl Compiler<'_> {
    pub(super) fn call(&mut self, callee: &Expr, arguments: &[Expr], span: &Span) -> Built<Operand> {
        let symbol = match &callee.kind {
            ExprKind::Name(name)
                if self.returning.as_ref().is_some_and(|own| own.name == name.as_str())
                    && self.find(name.as_str()).is_none() =>
            {
                return Err(name.0.error("a function cannot call itself"));
            }
            ExprKind::Name(name) => Some(self.look_up(name)?),
            ExprKind::Member(base, name) => match self.process_named(base)? {
                Some(process) => self.member_of_process(process, name)?.err(),
                None => None,
            },
            _ => None,
        };
        match symbol {
            Some(Symbol::Function(signature)) => {
                check_argument_count(callee.span.source(), signature.parameters.len(), arguments.len(), span)?;
                let (call, is_constant) =
                    self.watching_constancy(|compiler| compiler.invocation(&signature, arguments, span))?;
                self.result(&signature, call, is_constant && self.effects.inexact.is_none(), span)
            }
            Some(Symbol::Abs) => {
                check_argument_count("abs", 1, arguments.len(), span)?;
                self.absolute(&arguments[0], span)
            }
            Some(Symbol::Opaque(cause)) => {
                let effects = arguments
                    .iter()
                    .map(|argument| Ok(self.operand(argument)?.into_effects()))
                    .collect::<Built<Vec<_>>>()?;
                if cause == EXTERNAL {
                    // It may keep a state of its own, and write through references.
                    self.effects.changes += 1;
                    self.effects.inexact.get_or_insert_with(|| inexact(cause, span));
                }
                Ok(Operand::Inexact(Code::effects(effects), cause))
            }
            _ => Err(callee.span.error("this is not a function")),
        }
    }

    fn absolute(&mut self, argument: &Expr, span: &Span) -> Built<Operand> {
        let operand = self.operand(argument)?;
        let value = match self.loaded(operand) {
            inexact @ Operand::Inexact(..) => return Ok(inexact),
            other => self.integer_of(other, &argument.span)?,
        };
        let magnitude = |value: Code| {
            value.clone().binary(Operator::Max, Code::Const(0).binary(Operator::Minus, value, span), span)
        };
        if matches!(value, Code::Const(_) | Code::State(_) | Code::Aux(_)) {
            return Ok(Operand::Value(magnitude(value)));
        }
        let cell = self.memory.scratch(1, span)?;
        Ok(Operand::Value(Code::Sequence(vec![
            Code::store(cell, value, false, span),
            magnitude(Code::load(Code::Const(cell))),
        ])))
    }

    fn invocation(&mut self, signature: &Signature, arguments: &[Expr], span: &Span) -> Built<Code> {
        let mut passed = Vec::new();
        for (parameter, argument) in signature.parameters.iter().zip(arguments) {
            let (operand, span) = (self.operand(argument)?, &argument.span);
            passed.push(match (operand, &parameter.ty) {
                (operand, Type::Inexact) => {
                    Argument::Value(Code::Sequence(vec![operand.into_effects(), Code::Const(0)]))
                }
                (Operand::Place(place), ty) if parameter.by_reference && ty.has_shape_of(&place.ty) => {
                    if parameter.is_written {
                        if !place.writable {
                            return Err(span.error("the function changes this argument, but it is a constant"));
                        }
                        self.note_write(&place, span);
                    }
                    Argument::Value(place.address)
                }
                (operand, ty) if ty.is_integer() && !parameter.is_written => {
                    let value = self.integer_of(operand, span)?;
                    let value = if matches!(ty, Type::Bool) { value.truth() } else { value };
                    if parameter.by_reference {
                        let cell = self.memory.scratch(1, span)?;
                        Argument::Value(Code::Sequence(vec![Code::store(cell, value, false, span), Code::Const(cell)]))
                    } else {
                        Argument::Value(value)
                    }
                }
                (Operand::Place(place), ty) if ty.has_shape_of(&place.ty) => Argument::Cells(place.address, ty.size()),
                (operand, ty) if ty.is_integer() => {
                    return Err(operand.mismatch("a variable, which the function changes", span));
                }
                (operand, ty) => return Err(operand.mismatch(&ty.describe(), span)),
            });
        }
        let (own, called) = (&mut self.effects, &signature.effects);
        own.reads_state |= called.reads_state;
        own.inexact = own.inexact.take().or_else(|| called.inexact.clone());
        own.depth = own.depth.max(self.depth + called.depth);
        if called.writes_state.is_some() {
            own.changes += 1;
            own.writes_state.get_or_insert_with(|| span.clone());
        }
        if own.depth > MAX_EVALUATION_DEPTH {
            return Err(span.error(format!("calls nest deeper here than the limit of {MAX_EVALUATION_DEPTH} levels")));
        }
        Ok(Code::Call(signature.index, passed, Box::new(span.clone())))
    }

    fn result(&mut self, signature: &Signature, call: Code, is_constant: bool, span: &Span) -> Built<Operand> {
        Ok(match &signature.result {
            Type::Void => Operand::Nothing(call),
            Type::Inexact => Operand::Inexact(call, DOUBLE),
            ty if ty.is_aggregate() => {
                // The next call overwrites the function's own result.
                let cells = self.memory.scratch(ty.size(), span)?;
                let address = Code::Copy(Box::new([Code::Const(cells), call]), ty.size(), Box::new(span.clone()));
                Operand::Place(Place { address, ty: ty.clone(), root: Root::Local(cells), writable: false })
            }
            _ if is_constant => Operand::Value(self.memory.evaluate(&call, FOLDING_STEPS).map_or(call, Code::Const)),
            _ => Operand::Value(call),
        })
    }
}
