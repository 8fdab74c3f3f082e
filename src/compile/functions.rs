//! Definitions of functions, and their statements.

use std::sync::Arc;

use super::memory::{Start, Storage};
use super::names::Symbol;
use super::operand::{Operand, Place, Root};
use super::{Built, Compiler, Effects};
use crate::network::code::{Address, Code, Function, Repeat};
use crate::network::double::DoubleUse;
use crate::network::types::{Range, Type};
use crate::source::Span;
use crate::syntax::ast::{self, Expr, Statement};

pub(super) struct Signature {
    pub index: u32,
    pub parameters: Vec<Parameter>,
    pub result: Type,
    pub effects: Effects,
    /// This variant keeps no doubles or strings. One that does is called where its arguments are kept too.
    pub exact: Option<Box<Signature>>,
}

/// What becomes of the doubles and strings among a function's parameters, locals and result.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Keeping {
    Kept,
    /// None has been met so far.
    NoneMet,
    Dropped,
}

impl std::fmt::Debug for Signature {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "function {}", self.index)
    }
}

pub(super) struct Parameter {
    pub ty: Type,
    pub by_reference: bool,
    /// The function writes through this reference.
    pub is_written: bool,
}

#[derive(Clone)]
pub(super) struct Returning {
    pub name: String,
    ty: Type,
    /// Where an array, a struct or a double is left for the caller.
    cells: Address,
    keeping: Keeping,
}

impl Returning {
    fn local_type(&mut self, declared: &Type) -> Type {
        if self.keeping == Keeping::Kept || !declared.has_kept_part() {
            return declared.clone();
        }
        self.keeping = Keeping::Dropped;
        declared.inexact()
    }
}

impl Compiler<'_> {
    pub(super) fn function(&mut self, function: &ast::Function) -> Built<()> {
        let (mut signature, keeping) = self.variant(function, Keeping::NoneMet)?;
        if keeping == Keeping::Dropped {
            let variants = self.memory.store.program.functions.len();
            match self.variant(function, Keeping::Kept) {
                Ok((exact, _)) if exact.effects.inexact.is_none() => signature.exact = Some(Box::new(exact)),
                _ => self.memory.store.program.functions.truncate(variants),
            }
        }
        self.define(&function.name, Symbol::Function(Arc::new(signature)))
    }

    fn variant(&mut self, function: &ast::Function, keeping: Keeping) -> Built<(Signature, Keeping)> {
        let name = &function.name;
        let declared = self.declared(&function.result)?;
        if declared.ty.has_identity() {
            return Err(function.result.span.error("a function cannot return a clock or a channel"));
        }
        let mut returning = Returning { name: name.as_str().into(), ty: Type::Void, cells: 0, keeping };
        let result = returning.local_type(&declared.ty);
        returning.cells = self.memory.allocate(Storage::Frame, "", &result, Range::ANY, Start::Later, &name.0)?;
        self.returning = Some(Returning { ty: result.clone(), ..returning });
        let compiled = self.apart(|compiler| {
            compiler.scoped(|compiler| {
                let (first, parameters) = compiler.function_parameters(&function.parameters)?;
                Ok((first, parameters, compiler.block(&function.body)?))
            })
        });
        let keeping = self.returning.take().map_or(keeping, |returning| returning.keeping);
        let ((first, mut parameters, body), effects) = compiled?;
        effects.writes_parameters.iter().for_each(|&index| parameters[index].is_written = true);
        let range = match result {
            Type::Void | Type::Inexact(_) => None,
            Type::Int(range) => Some(range.unwrap_or(declared.plain_range())),
            _ => Some(Range::ANY),
        };
        let functions = &mut self.memory.store.program.functions;
        functions.push(Function { parameters: first, body, result: range, name: name.0.clone() });
        Ok((Signature { index: functions.len() as u32 - 1, parameters, result, effects, exact: None }, keeping))
    }

    /// The type of a parameter or a local in the variant that is being compiled.
    pub(super) fn local_type(&mut self, declared: &Type) -> Type {
        self.returning.as_mut().expect("locals stand inside functions").local_type(declared)
    }

    /// The cells of the parameters follow one another, so all types are resolved before any is allocated.
    fn function_parameters(&mut self, syntax: &[ast::Parameter]) -> Built<(Address, Vec<Parameter>)> {
        let types = syntax.iter().map(|parameter| self.parameter_type(parameter)).collect::<Built<Vec<_>>>()?;
        let (first, mut parameters) = (self.memory.next_local(), Vec::new());
        for (index, (parameter, declared)) in syntax.iter().zip(types).enumerate() {
            let name = &parameter.name;
            let ty = self.local_type(&declared.ty);
            let by_reference = parameter.by_reference || ty.has_identity();
            let (address, root) = if by_reference {
                let cell = self.memory.reference();
                (Code::load(Code::Const(cell)), Root::Parameter(index, cell))
            } else {
                let cell =
                    self.memory.allocate(Storage::Frame, "", &ty, declared.plain_range(), Start::Later, &name.0)?;
                (Code::Const(cell), Root::Local(cell))
            };
            self.define(name, Symbol::Variable(Place { address, ty: ty.clone(), root, writable: !declared.constant }))?;
            parameters.push(Parameter { ty, by_reference, is_written: false });
        }
        Ok((first, parameters))
    }

    fn block(&mut self, statements: &[Statement]) -> Built<Code> {
        self.scoped(|compiler| {
            Ok(Code::effects(statements.iter().map(|each| compiler.statement(each)).collect::<Built<Vec<_>>>()?))
        })
    }

    /// Expressions that are run in order for their effects.
    pub(super) fn updates(&mut self, expressions: &[Expr]) -> Built<Code> {
        let update = |expr| self.unless_idle(|compiler| Ok(compiler.operand(expr)?.into_effects()));
        Ok(Code::effects(expressions.iter().map(update).collect::<Built<Vec<_>>>()?))
    }

    /// Drops code that doubles steer but that changes nothing else.
    fn unless_idle(&mut self, compile: impl FnOnce(&mut Self) -> Built<Code>) -> Built<Code> {
        let (changes, was_exact) = (self.effects.changes, self.effects.inexact.is_none());
        let code = compile(self)?;
        let is_idle = was_exact && self.effects.changes == changes;
        Ok(if self.effects.inexact.take_if(|_| is_idle).is_some() { Code::NOTHING } else { code })
    }

    fn statement(&mut self, statement: &Statement) -> Built<Code> {
        self.deeper(|compiler| compiler.unless_idle(|compiler| compiler.statement_by_kind(statement)))
    }

    fn statement_by_kind(&mut self, statement: &Statement) -> Built<Code> {
        Ok(match statement {
            Statement::Variables(variables) => self.local_variables(variables)?,
            Statement::Typedef(types) => self.typedef(types).map(|()| Code::NOTHING)?,
            Statement::Expr(expr) => self.operand(expr)?.into_effects(),
            Statement::Block(statements) => self.block(statements)?,
            Statement::If(branches, otherwise) => {
                let branch = |(test, then): &(Expr, Statement)| Ok((self.integer(test)?, self.statement(then)?));
                let branches = branches.iter().map(branch).collect::<Built<Vec<_>>>()?;
                Code::choice(
                    branches,
                    otherwise.as_ref().map_or(Ok(Code::NOTHING), |otherwise| self.statement(otherwise))?,
                )
            }
            Statement::Loop { setup, condition, step, tests_first, body, span } => {
                let setup = self.updates(setup)?;
                let condition = condition.as_ref().map_or(Ok(Code::Const(1)), |condition| self.integer(condition))?;
                let body = Code::effects([self.statement(body)?, self.updates(step)?]);
                Code::effects([setup, Code::While(Box::new([condition, body]), *tests_first, Box::new(span.clone()))])
            }
            Statement::ForEach(binder, body) => {
                let values = self.binder_range(binder)?;
                self.looping(Repeat::Sum, binder, values, &binder.name.0, |compiler| compiler.statement(body))?
            }
            Statement::Return(value, span) => self.return_statement(value.as_ref(), span)?,
            Statement::Assert(condition) => {
                self.effects.must_run = true;
                self.effects.changes += 1;
                Code::Assert(Box::new(self.integer(condition)?), Box::new(condition.span.clone()))
            }
        })
    }

    fn return_statement(&mut self, value: Option<&Expr>, span: &Span) -> Built<Code> {
        let Returning { name, ty, cells, .. } = self.returning.clone().expect("statements stand inside functions");
        let value = match (value.map(|value| self.operand(value)).transpose()?, &ty) {
            (None, Type::Void) => Code::NOTHING,
            (None, _) => return Err(span.error(format!("`{name}` must return {}", ty.describe()))),
            (Some(value), Type::Void | Type::Inexact(_)) => value.into_effects(),
            (Some(value), Type::Double) => {
                let value = self.double_of(value, span)?;
                DoubleUse::Store { address: Code::Const(cells), operation: None, value }.into_code()
            }
            (Some(value), Type::String) => self.string_of(value, span)?,
            (Some(value), Type::Bool) => self.integer_of(value, span)?.truth(),
            (Some(value), Type::Int(_)) => self.integer_of(value, span)?,
            (Some(Operand::Place(source)), _) if ty.has_shape_of(&source.ty) => {
                self.note_copy(&ty, &source.ty, span);
                Code::Copy(Box::new([Code::Const(cells), source.address]), ty.size(), Box::new(span.clone()))
            }
            (Some(value), _) => return Err(value.mismatch(&ty.describe(), span)),
        };
        self.effects.changes += 1;
        Ok(Code::Return(Box::new(value)))
    }
}
