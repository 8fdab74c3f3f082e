//! The statements of functions, and the updates of edges.

use super::effects::Isolated;
use super::functions::CurrentFunction;
use super::operand::Operand;
use super::{Built, Compiler};
use crate::network::code::{Branch, Code, Repeat, While};
use crate::network::double::DoubleUse;
use crate::network::types::Type;
use crate::source::Span;
use crate::syntax::ast::{self, Expr, Statement};

impl Compiler<'_> {
    pub(super) fn block(&mut self, statements: &[Statement]) -> Built<Code> {
        self.scoped(|compiler| {
            let mut code = Vec::new();
            for statement in statements {
                code.push(compiler.statement(statement)?);
            }
            Ok(Code::effects(code))
        })
    }

    /// Expressions that are run in order for their effects.
    pub(super) fn updates(&mut self, expressions: &[Expr]) -> Built<Code> {
        let mut code = Vec::new();
        for expr in expressions {
            code.push(self.unless_idle(|compiler| Ok(compiler.operand(expr)?.into_effects()))?);
        }
        Ok(Code::effects(code))
    }

    /// Updates outside functions, for which it is an error to depend on a value that is not kept.
    pub(super) fn exact_updates(&mut self, expressions: &[Expr]) -> Built<Code> {
        let Isolated { value: code, effects } = self.isolated(|compiler| compiler.updates(expressions))?;
        match effects.inexact {
            Some(error) => Err(error),
            None => Ok(code),
        }
    }

    /// Drops code that doubles steer but that changes nothing else.
    fn unless_idle(&mut self, compile: impl FnOnce(&mut Self) -> Built<Code>) -> Built<Code> {
        let changes_before = self.effects.changes;
        let was_exact = self.effects.inexact.is_none();
        let code = compile(self)?;
        let became_inexact = was_exact && self.effects.inexact.is_some();
        if became_inexact && self.effects.changes == changes_before {
            self.effects.inexact = None;
            return Ok(Code::NOTHING);
        }
        Ok(code)
    }

    fn statement(&mut self, statement: &Statement) -> Built<Code> {
        self.deeper(|compiler| compiler.unless_idle(|compiler| compiler.statement_by_kind(statement)))
    }

    fn statement_by_kind(&mut self, statement: &Statement) -> Built<Code> {
        match statement {
            Statement::Variables(variables) => self.local_variables(variables),
            Statement::Typedef(types) => {
                self.typedef(types)?;
                Ok(Code::NOTHING)
            }
            Statement::Expr(expr) => Ok(self.operand(expr)?.into_effects()),
            Statement::Block(statements) => self.block(statements),
            Statement::If { branches, otherwise } => self.if_statement(branches, otherwise.as_deref()),
            Statement::Loop { setup, condition, step, test, body, span } => {
                let setup = self.updates(setup)?;
                let condition = match condition {
                    Some(condition) => self.integer(condition)?,
                    None => Code::Const(1),
                };
                let body = self.statement(body)?;
                let step = self.updates(step)?;
                let round = Code::effects([body, step]);
                let repetition = While { condition, body: round, test: *test, span: span.clone() };
                Ok(Code::effects([setup, Code::While(Box::new(repetition))]))
            }
            Statement::ForEach(binder, body) => {
                let values = self.binder_range(binder)?;
                // Unlike `forall` and `exists`, a sum never stops early.
                self.looping(Repeat::Sum, binder, values, binder.name.span(), |compiler| compiler.statement(body))
            }
            Statement::Return(value, span) => self.return_statement(value.as_ref(), span),
            Statement::Assert(condition) => {
                self.effects.must_run = true;
                self.effects.changes += 1;
                Ok(Code::Assert(Box::new(self.integer(condition)?), Box::new(condition.span.clone())))
            }
        }
    }

    fn if_statement(&mut self, branches: &[ast::Branch], otherwise: Option<&Statement>) -> Built<Code> {
        let mut compiled = Vec::new();
        for branch in branches {
            let condition = self.integer(&branch.condition)?;
            let then = self.statement(&branch.then)?;
            compiled.push(Branch { condition, then });
        }
        let otherwise = match otherwise {
            Some(statement) => self.statement(statement)?,
            None => Code::NOTHING,
        };
        Ok(Code::choice(compiled, otherwise))
    }

    fn return_statement(&mut self, value: Option<&Expr>, span: &Span) -> Built<Code> {
        let function = self.current_function.clone().expect("statements stand inside functions");
        let returned = match value {
            Some(expr) => {
                let value = self.operand(expr)?;
                self.returned(&function, value, span)?
            }
            None if matches!(function.result, Type::Void) => Code::NOTHING,
            None => return Err(span.error(format!("`{}` must return {}", function.name, function.result.describe()))),
        };
        self.effects.changes += 1;
        Ok(Code::Return(Box::new(returned)))
    }

    /// An integer or a string is returned itself; a double, an array or a struct by the address of a copy.
    fn returned(&mut self, function: &CurrentFunction, value: Operand, span: &Span) -> Built<Code> {
        let address = Code::Const(function.result_cells);
        match (&function.result, value) {
            (Type::Void | Type::Inexact(_), value) => Ok(value.into_effects()),
            (Type::Double, value) => {
                let value = self.double_of(value, span)?;
                Ok(DoubleUse::Store { address, operation: None, value }.into_code())
            }
            (Type::String, value) => self.string_of(value, span),
            (Type::Bool, value) => Ok(self.integer_of(value, span)?.truth()),
            (Type::Int(_), value) => self.integer_of(value, span),
            (ty, Operand::Lvalue(source)) if ty.has_shape_of(&source.ty) => Ok(self.copy(address, ty, source, span)),
            (ty, value) => Err(value.mismatch(&ty.describe(), span)),
        }
    }
}
