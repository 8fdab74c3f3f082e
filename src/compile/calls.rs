//! Calls of functions.

use super::doubles::evaluated;
use super::functions::{Parameter, Signature};
use super::names::Symbol;
use super::operand::{DOUBLE, Operand, Place, Root, inexact};
use super::{Built, Compiler, Externals};
use crate::network::code::{AUX, Argument, Code};
use crate::network::double::Double;
use crate::network::types::Type;
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind};

/// Nested expressions and calls together, which bounds the machine's stack.
const MAX_EVALUATION_DEPTH: u32 = 10_000;
/// A call with constant arguments is replaced by its value if that takes no more steps than this.
const FOLDING_STEPS: i64 = 1000;
const EXTERNAL: &str = "an external function";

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
                let ((variant, call), is_constant) =
                    self.watching_constancy(|compiler| compiler.invocation(&signature, arguments, span))?;
                self.result(variant, call, is_constant && self.effects.inexact.is_none(), span)
            }
            Some(Symbol::Builtin(function)) => self.builtin_call(function, callee.span.source(), arguments, span),
            Some(Symbol::External { may_write }) => {
                let operands = arguments.iter().map(|argument| self.operand(argument)).collect::<Built<Vec<_>>>()?;
                if self.settings.externals == Externals::Anything {
                    // It may keep a state of its own, and write through references.
                    self.effects.changes += 1;
                    self.effects.must_run |= may_write;
                    self.effects.inexact.get_or_insert_with(|| inexact(EXTERNAL, span));
                }
                Ok(Operand::Inexact(Code::effects(operands.into_iter().map(Operand::into_effects)), EXTERNAL))
            }
            _ => Err(callee.span.error("this is not a function")),
        }
    }

    /// The variant of the function that these arguments allow, and the call of it.
    fn invocation<'s>(
        &mut self,
        signature: &'s Signature,
        arguments: &[Expr],
        span: &Span,
    ) -> Built<(&'s Signature, Code)> {
        let operands = arguments.iter().map(|argument| self.operand(argument)).collect::<Built<Vec<_>>>()?;
        let takes_them = |exact: &&Signature| {
            exact.parameters.iter().zip(&operands).all(|(parameter, operand)| operand.is_exact_for(&parameter.ty))
        };
        let signature = signature.exact.as_deref().filter(takes_them).unwrap_or(signature);
        let mut passed = Vec::new();
        for ((parameter, operand), argument) in signature.parameters.iter().zip(operands).zip(arguments) {
            passed.push(self.argument(parameter, operand, &argument.span)?);
        }
        let (own, called) = (&mut self.effects, &signature.effects);
        own.reads_state |= called.reads_state;
        own.inexact = own.inexact.take().or_else(|| called.inexact.clone());
        own.depth = own.depth.max(self.depth + called.depth);
        own.must_run |= called.must_run;
        own.changes += u32::from(called.must_run);
        if called.writes_state.is_some() {
            own.changes += 1;
            own.writes_state.get_or_insert_with(|| span.clone());
        }
        if own.depth > MAX_EVALUATION_DEPTH {
            return Err(span.error(format!("calls nest deeper here than the limit of {MAX_EVALUATION_DEPTH} levels")));
        }
        Ok((signature, Code::Call(signature.index, passed, Box::new(span.clone()))))
    }

    fn argument(&mut self, parameter: &Parameter, operand: Operand, span: &Span) -> Built<Argument> {
        let ty = &parameter.ty;
        if let Operand::Place(place) = &operand
            && parameter.by_reference
            && place.writable
        {
            // A variant that keeps no doubles would leave the old values in those of the caller.
            self.note_copy(&place.ty, ty, span);
            self.effects.changes += u32::from(place.ty.has_kept_part() && ty.has_inexact_part());
        }
        let by_value = match (operand, ty) {
            (operand, Type::Inexact(_)) => {
                let nowhere = Code::Sequence(vec![operand.into_effects(), Code::Const(AUX)]);
                return Ok(if parameter.by_reference {
                    Argument::Value(nowhere)
                } else {
                    Argument::Cells(nowhere, ty.size())
                });
            }
            (Operand::Place(place), _) if parameter.by_reference && ty.has_shape_of(&place.ty) => {
                if parameter.is_written {
                    if !place.writable {
                        return Err(span.error("the function changes this argument, but it is a constant"));
                    }
                    self.note_write(&place, span);
                }
                return Ok(Argument::Value(place.address));
            }
            (operand, _) if parameter.is_written && !ty.is_aggregate() && !ty.has_identity() => {
                return Err(operand.mismatch("a variable, which the function changes", span));
            }
            (operand, Type::Double) => {
                let value = self.double_of(operand, span)?;
                let address = self.stored_double(value, span)?;
                return Ok(if parameter.by_reference {
                    Argument::Value(address)
                } else {
                    Argument::Cells(address, ty.size())
                });
            }
            (operand, Type::String) => self.string_of(operand, span)?,
            (operand, Type::Bool) => self.integer_of(operand, span)?.truth(),
            (operand, Type::Int(_)) => self.integer_of(operand, span)?,
            (Operand::Place(place), _) if ty.has_shape_of(&place.ty) => {
                return Ok(Argument::Cells(place.address, ty.size()));
            }
            (operand, _) => return Err(operand.mismatch(&ty.describe(), span)),
        };
        if !parameter.by_reference {
            return Ok(Argument::Value(by_value));
        }
        let cell = self.memory.scratch(1, span)?;
        Ok(Argument::Value(Code::Sequence(vec![Code::store(cell, by_value, false, span), Code::Const(cell)])))
    }

    fn result(&mut self, signature: &Signature, call: Code, is_constant: bool, span: &Span) -> Built<Operand> {
        let mut fold = |code: &Code| self.memory.evaluate(code, FOLDING_STEPS);
        Ok(match &signature.result {
            Type::Void => Operand::Nothing(call),
            Type::Inexact(_) => Operand::Inexact(call, DOUBLE),
            Type::Double => {
                let result = Double::Load(call);
                let folded = is_constant.then(|| evaluated(&result, span, fold).ok()).flatten();
                Operand::Double(folded.map_or(result, Double::Const))
            }
            Type::String => Operand::String(call),
            ty if ty.is_aggregate() => {
                // The next call overwrites the function's own result.
                let cells = self.memory.scratch(ty.size(), span)?;
                let address = Code::Copy(Box::new([Code::Const(cells), call]), ty.size(), Box::new(span.clone()));
                Operand::Place(Place { address, ty: ty.clone(), root: Root::Local(cells), writable: false })
            }
            _ if is_constant => Operand::Value(fold(&call).map_or(call, Code::Const)),
            _ => Operand::Value(call),
        })
    }
}
