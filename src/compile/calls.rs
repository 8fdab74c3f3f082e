//! Calls of functions.

use super::constants::Watched;
use super::doubles::evaluate_double;
use super::functions::{Parameter, Signature};
use super::names::Symbol;
use super::operand::{Cause, Lvalue, Operand, Root, UNKEPT_VARIABLE};
use super::process_members::ProcessMember;
use super::{Built, Compiler, Externals};
use crate::network::code::{AUX, Argument, Code, CopyCells};
use crate::network::double::Double;
use crate::network::types::Type;
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind, Name};

/// Nested expressions and calls together, which bounds the machine's stack.
const MAX_EVALUATION_DEPTH: u32 = 10_000;
/// A call with constant arguments is replaced by its value if that takes no more steps than this.
const FOLDING_STEPS: i64 = 1000;
const EXTERNAL: Cause = "an external function";

/// A call of one of the model's functions.
struct Invocation<'s> {
    /// The variant of the function that the arguments allow.
    variant: &'s Signature,
    code: Code,
}

pub(super) fn check_argument_count(name: &str, expected: usize, given: usize, span: &Span) -> Built<()> {
    if expected == given {
        return Ok(());
    }
    let noun = if expected == 1 { "argument" } else { "arguments" };
    Err(span.error(format!("`{name}` takes {expected} {noun}, but gets {given}")))
}

impl Compiler<'_> {
    pub(super) fn call(&mut self, callee: &Expr, arguments: &[Expr], span: &Span) -> Built<Operand> {
        let name = callee.span.source();
        match self.callee_symbol(callee)? {
            Some(Symbol::Function(signature)) => {
                check_argument_count(name, signature.parameters.len(), arguments.len(), span)?;
                self.function_call(&signature, arguments, span)
            }
            Some(Symbol::Builtin(function)) => self.builtin_call(function, name, arguments, span),
            Some(Symbol::External { may_write }) => {
                let operands = self.operands(arguments)?;
                if self.settings.externals == Externals::Anything {
                    // It may keep a state of its own, and write through references.
                    self.effects.changes += 1;
                    self.effects.must_run |= may_write;
                    self.effects.note_inexact(EXTERNAL, span);
                }
                Ok(Operand::inexact(operands, EXTERNAL))
            }
            _ => Err(callee.span.error("this is not a function")),
        }
    }

    /// What `f` or, in a query, `P.f` stands for.
    fn callee_symbol(&mut self, callee: &Expr) -> Built<Option<Symbol>> {
        match &callee.kind {
            ExprKind::Name(name) if self.is_recursion(name) => Err(name.span().error("a function cannot call itself")),
            ExprKind::Name(name) => Ok(Some(self.look_up(name)?)),
            ExprKind::Member(base, name) => {
                let Some(process) = self.process_named(base)? else { return Ok(None) };
                match self.member_of_process(process, name)? {
                    ProcessMember::Local(symbol) => Ok(Some(symbol)),
                    ProcessMember::Location(_) => Ok(None),
                }
            }
            _ => Ok(None),
        }
    }

    /// A function is defined only after its body, where its name may therefore mean something outer.
    fn is_recursion(&self, callee: &Name) -> bool {
        let is_current = self.current_function.as_ref().is_some_and(|function| function.name == callee.as_str());
        is_current && self.find(callee.as_str()).is_none()
    }

    fn operands(&mut self, expressions: &[Expr]) -> Built<Vec<Operand>> {
        expressions.iter().map(|expr| self.operand(expr)).collect()
    }

    fn function_call(&mut self, signature: &Signature, arguments: &[Expr], span: &Span) -> Built<Operand> {
        let Watched { value: invocation, is_constant } =
            self.watching_constancy(|compiler| compiler.invocation(signature, arguments, span))?;
        let result = self.result_of(invocation, span)?;
        if is_constant && self.effects.inexact.is_none() {
            return Ok(self.folded(result, span));
        }
        Ok(result)
    }

    fn invocation<'s>(&mut self, signature: &'s Signature, arguments: &[Expr], span: &Span) -> Built<Invocation<'s>> {
        let operands = self.operands(arguments)?;
        let variant = signature.variant_for(&operands);
        let mut passed = Vec::new();
        for ((parameter, operand), argument) in variant.parameters.iter().zip(operands).zip(arguments) {
            passed.push(self.argument(parameter, operand, &argument.span)?);
        }
        self.effects.note_call(&variant.effects, self.depth, span);
        if self.effects.depth > MAX_EVALUATION_DEPTH {
            return Err(span.error(format!("calls nest deeper here than the limit of {MAX_EVALUATION_DEPTH} levels")));
        }
        let code = Code::Call { function: variant.index, arguments: passed, span: Box::new(span.clone()) };
        Ok(Invocation { variant, code })
    }

    fn argument(&mut self, parameter: &Parameter, operand: Operand, span: &Span) -> Built<Argument> {
        let ty = &parameter.ty;
        if let Operand::Lvalue(variable) = &operand
            && parameter.by_reference
            && variable.writable
        {
            // A variant that keeps no doubles would leave the old values in those of the caller.
            self.note_copy(&variable.ty, ty, span);
            if variable.ty.has_kept_part() && ty.has_inexact_part() {
                self.effects.changes += 1;
            }
        }
        if matches!(ty, Type::Inexact(_)) {
            let nowhere = Code::Sequence(vec![operand.into_effects(), Code::Const(AUX)]);
            return Ok(argument_at(nowhere, parameter));
        }
        match operand {
            Operand::Lvalue(variable) if parameter.by_reference && ty.has_shape_of(&variable.ty) => {
                self.reference_argument(parameter, variable, span)
            }
            value if parameter.is_written && !ty.is_aggregate() && !ty.has_identity() => {
                Err(value.mismatch("a variable, which the function changes", span))
            }
            value => self.value_argument(parameter, value, span),
        }
    }

    fn reference_argument(&mut self, parameter: &Parameter, variable: Lvalue, span: &Span) -> Built<Argument> {
        if parameter.is_written {
            if !variable.writable {
                return Err(span.error("the function changes this argument, but it is a constant"));
            }
            self.note_write(&variable, span);
        }
        Ok(Argument::Value(variable.address))
    }

    /// A reference that is only read may be given a value too, which then gets a temporary.
    fn value_argument(&mut self, parameter: &Parameter, operand: Operand, span: &Span) -> Built<Argument> {
        let ty = &parameter.ty;
        let value = match (ty, operand) {
            (Type::Double, operand) => {
                let value = self.double_of(operand, span)?;
                let temporary = self.stored_double(value, span)?;
                return Ok(argument_at(temporary, parameter));
            }
            (Type::String, operand) => self.string_of(operand, span)?,
            (Type::Bool, operand) => self.integer_of(operand, span)?.truth(),
            (Type::Int(_), operand) => self.integer_of(operand, span)?,
            (_, Operand::Lvalue(aggregate)) if ty.has_shape_of(&aggregate.ty) => {
                return Ok(Argument::Cells { address: aggregate.address, size: ty.size() });
            }
            (_, operand) => return Err(operand.mismatch(&ty.describe(), span)),
        };
        if !parameter.by_reference {
            return Ok(Argument::Value(value));
        }
        let temporary = self.memory.scratch(1, span)?;
        let store = Code::store(temporary, value, span);
        Ok(Argument::Value(Code::Sequence(vec![store, Code::Const(temporary)])))
    }

    fn result_of(&mut self, invocation: Invocation, span: &Span) -> Built<Operand> {
        let call = invocation.code;
        Ok(match &invocation.variant.result {
            Type::Void => Operand::Nothing(call),
            Type::Inexact(_) => Operand::Inexact { effects: call, cause: UNKEPT_VARIABLE },
            Type::Double => Operand::Double(Double::Load(call)),
            Type::String => Operand::String(call),
            ty if ty.is_aggregate() => {
                // The next call overwrites the function's own result.
                let cells = self.memory.scratch(ty.size(), span)?;
                let copy = CopyCells { target: Code::Const(cells), source: call, size: ty.size(), span: span.clone() };
                let address = Code::CopyCells(Box::new(copy));
                Operand::Lvalue(Lvalue { address, ty: ty.clone(), root: Root::Local(cells), writable: false })
            }
            _ => Operand::Integer(call),
        })
    }

    /// The number that a constant call gives. A call that fails or takes long is left to run with the model.
    fn folded(&mut self, result: Operand, span: &Span) -> Operand {
        let mut evaluate = |code: &Code| self.memory.evaluate(code, FOLDING_STEPS);
        match &result {
            Operand::Integer(call) if let Ok(value) = evaluate(call) => Operand::constant(value),
            Operand::Double(call) if let Ok(value) = evaluate_double(call, span, &mut evaluate) => {
                Operand::Double(Double::Const(value))
            }
            _ => result,
        }
    }
}

/// Passes what lies at an address.
fn argument_at(address: Code, parameter: &Parameter) -> Argument {
    if parameter.by_reference {
        Argument::Value(address)
    } else {
        Argument::Cells { address, size: parameter.ty.size() }
    }
}
