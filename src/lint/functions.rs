//! Functions, with their parameters and statements.

use std::sync::Arc;

use super::Linter;
use super::names::{Access, Owner, Symbol, Variable};
use super::parameter_set::ParameterSet;
use super::types::Type;
use crate::source::Span;
use crate::syntax::ast::{self, Expr, LoopTest, Statement};

/// What a call needs to know of a function. The last three fields are the `Uses` of its body.
#[derive(Debug)]
pub(super) struct Signature {
    pub parameters: Vec<Parameter>,
    pub result: Type,
    pub reads_outside: bool,
    pub changes_outside: bool,
    pub changed_parameters: ParameterSet,
}

/// Of a function or a template.
#[derive(Debug)]
pub(super) struct Parameter {
    pub name: Span,
    pub ty: Type,
    pub is_constant: bool,
    pub is_reference: bool,
}

impl Parameter {
    /// UPPAAL passes clocks and channels only by a reference that is written `&`.
    pub fn lacks_ampersand(&self) -> bool {
        !self.is_reference && self.ty.element().is_clock_or_channel()
    }
}

/// Whether the statement ends in a `return` by its form alone, which is all that UPPAAL looks at.
fn returns(statement: &Statement) -> bool {
    match statement {
        Statement::Return(..) => true,
        Statement::Block(statements) => block_returns(statements),
        Statement::If { branches, otherwise: Some(otherwise) } => {
            returns(otherwise) && branches.iter().all(|branch| returns(&branch.then))
        }
        Statement::Loop { test: LoopTest::AfterBody, body, .. } => returns(body),
        _ => false,
    }
}

/// An empty block passes.
fn block_returns(statements: &[Statement]) -> bool {
    statements.last().is_none_or(returns)
}

impl Linter {
    pub(super) fn parameter(&mut self, syntax: &ast::Parameter) -> Parameter {
        let base = self.declared_type(&syntax.ty);
        Parameter {
            name: syntax.name.span().clone(),
            ty: self.with_dimensions(base.ty, &syntax.dimensions),
            is_constant: base.is_constant,
            is_reference: syntax.by_reference,
        }
    }

    pub(super) fn function(&mut self, function: &ast::Function) {
        let result = self.declared_type(&function.result).ty;
        if matches!(result, Type::Array(_) | Type::String) {
            self.reject(&function.result.span, format!("a function cannot return {}", result.describe()));
        }
        if !matches!(result, Type::Void) && !block_returns(&function.body) {
            self.reject(function.name.span(), format!("`{}` must end in a `return`", function.name.as_str()));
        }
        self.function_result = Some(result.clone());
        let watched = self.watching(|linter| linter.scoped(|linter| linter.parameters_and_body(function)));
        self.function_result = None;
        let signature = Signature {
            parameters: watched.result,
            result,
            reads_outside: watched.uses.reads_outside,
            changes_outside: watched.uses.changes_outside,
            changed_parameters: watched.uses.changed_parameters,
        };
        self.define(&function.name, Symbol::Function(Arc::new(signature)));
    }

    /// The two share one scope.
    fn parameters_and_body(&mut self, function: &ast::Function) -> Vec<Parameter> {
        let mut parameters = Vec::new();
        for (index, syntax) in function.parameters.iter().enumerate() {
            let parameter = self.parameter(syntax);
            if parameter.lacks_ampersand() {
                let message = "a clock or a channel is passed by reference here, but UPPAAL needs `&` for that";
                self.warn(parameter.name.warning(message));
            }
            let access = if parameter.is_constant { Access::ReadOnly } else { Access::Writable };
            let owner = if parameter.is_reference { Owner::Caller(index) } else { Owner::Function };
            self.define(&syntax.name, Symbol::Variable(Variable::new(parameter.ty.clone(), access, owner)));
            parameters.push(parameter);
        }
        self.statements(&function.body);
        parameters
    }

    fn statements(&mut self, statements: &[Statement]) {
        for statement in statements {
            self.statement(statement);
        }
    }

    fn statement(&mut self, statement: &Statement) {
        match statement {
            Statement::Variables(variables) => self.variables(variables),
            Statement::Typedef(types) => self.typedef(types),
            Statement::Expr(expr) => self.update(expr),
            Statement::Block(statements) => self.scoped(|linter| linter.statements(statements)),
            Statement::If { branches, otherwise } => {
                for branch in branches {
                    self.condition(&branch.condition);
                    self.statement(&branch.then);
                }
                if let Some(otherwise) = otherwise {
                    self.statement(otherwise);
                }
            }
            Statement::Loop { setup, condition, step, body, .. } => {
                self.updates(setup);
                self.updates(step);
                if let Some(condition) = condition {
                    self.condition(condition);
                }
                self.statement(body);
            }
            Statement::ForEach(binder, body) => self.scoped(|linter| {
                linter.bind(binder, Access::ReadOnly);
                linter.statement(body);
            }),
            Statement::Return(value, span) => self.return_statement(value.as_ref(), span),
            Statement::Assert(condition) => {
                self.pure_expression("an assertion", condition);
            }
        }
    }

    fn return_statement(&mut self, value: Option<&Expr>, span: &Span) {
        let result = self.function_result.clone().unwrap_or(Type::Unknown);
        let is_void = matches!(result, Type::Void);
        let Some(value) = value else {
            if !is_void {
                self.reject(span, "this function must return a value");
            }
            return;
        };
        let given = self.expression(value).ty;
        if is_void {
            self.reject(span, "a `void` function cannot return a value");
        } else {
            self.check_takes(&result, &given, &value.span);
        }
    }
}
