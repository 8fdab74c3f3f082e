//! Functions, their statements, and the arguments of calls and instantiations.

use std::sync::Arc;

use super::Linter;
use super::expressions::Value;
use super::names::{Access, Owner, Symbol, Variable};
use super::types::Type;
use crate::source::Span;
use crate::syntax::ast::{self, Expr, ExprKind, Statement};

#[derive(Debug)]
pub(super) struct Signature {
    parameters: Vec<Parameter>,
    result: Type,
    reads_outside: bool,
    changes_outside: bool,
    changed_parameters: Vec<usize>,
}

#[derive(Debug)]
pub(super) struct Parameter {
    pub name: Span,
    pub ty: Type,
    pub is_constant: bool,
    pub is_reference: bool,
}

/// The function whose body is being checked.
pub(super) struct Enclosing {
    result: Type,
}

/// Whether the statement ends in a `return` by its form alone, which is all that UPPAAL looks at.
fn returns(statement: &Statement) -> bool {
    match statement {
        Statement::Return(..) => true,
        Statement::Block(statements) => statements.last().is_none_or(returns),
        Statement::If(branches, Some(otherwise)) => {
            returns(otherwise) && branches.iter().all(|(_, then)| returns(then))
        }
        Statement::Loop { tests_first: false, body, .. } => returns(body),
        _ => false,
    }
}

impl Linter {
    pub(super) fn parameter(&mut self, syntax: &ast::Parameter) -> Parameter {
        let base = self.declared(&syntax.ty);
        Parameter {
            name: syntax.name.0.clone(),
            ty: self.with_dimensions(base.ty, &syntax.dimensions),
            is_constant: base.is_constant,
            is_reference: syntax.by_reference,
        }
    }

    pub(super) fn function(&mut self, function: &ast::Function) {
        let result = self.declared(&function.result).ty;
        if matches!(result, Type::Array(_) | Type::String) {
            self.reject(&function.result.span, format!("a function cannot return {}", result.describe()));
        }
        if !matches!(result, Type::Void) && !function.body.last().is_none_or(returns) {
            self.reject(&function.name.0, format!("`{}` must end in a `return`", function.name.as_str()));
        }
        self.function = Some(Enclosing { result: result.clone() });
        let (parameters, uses) = self.watching(|linter| linter.scoped(|linter| linter.parameters_and_body(function)));
        self.function = None;
        let signature = Signature {
            parameters,
            result,
            reads_outside: uses.reads_outside,
            changes_outside: uses.changes_outside,
            changed_parameters: uses.changed_parameters,
        };
        self.define(&function.name, Symbol::Function(Arc::new(signature)));
    }

    /// The two share one scope.
    fn parameters_and_body(&mut self, function: &ast::Function) -> Vec<Parameter> {
        let mut parameters = Vec::new();
        for (index, syntax) in function.parameters.iter().enumerate() {
            let parameter = self.parameter(syntax);
            if !parameter.is_reference && matches!(parameter.ty.element(), Type::Clock | Type::Channel(_)) {
                let message = "a clock or a channel is passed by reference here, but UPPAAL needs `&` for that";
                self.warn(parameter.name.warning(message));
            }
            let access = if parameter.is_constant { Access::ReadOnly } else { Access::Writable };
            let owner = if parameter.is_reference { Owner::Caller(index) } else { Owner::Function };
            self.define(&syntax.name, Symbol::Variable(Variable::new(parameter.ty.clone(), access, owner)));
            parameters.push(parameter);
        }
        function.body.iter().for_each(|statement| self.statement(statement));
        parameters
    }

    fn statement(&mut self, statement: &Statement) {
        match statement {
            Statement::Variables(variables) => self.variables(variables),
            Statement::Typedef(types) => self.typedef(types),
            Statement::Expr(expr) => self.update(expr),
            Statement::Block(statements) => {
                self.scoped(|linter| statements.iter().for_each(|statement| linter.statement(statement)));
            }
            Statement::If(branches, otherwise) => {
                for (test, then) in branches {
                    self.condition(test);
                    self.statement(then);
                }
                otherwise.iter().for_each(|otherwise| self.statement(otherwise));
            }
            Statement::Loop { setup, condition, step, body, .. } => {
                setup.iter().chain(step).for_each(|expr| self.update(expr));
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
                self.pure("an assertion", condition);
            }
        }
    }

    fn return_statement(&mut self, value: Option<&Expr>, span: &Span) {
        let result = self.function.as_ref().map_or(Type::Unknown, |function| function.result.clone());
        match (value, &result) {
            (None, Type::Void) => {}
            (None, _) => self.reject(span, "this function must return a value"),
            (Some(value), Type::Void) => {
                self.expression(value);
                self.reject(span, "a `void` function cannot return a value");
            }
            (Some(value), _) => {
                let given = self.expression(value).ty;
                self.check_takes(&result, &given, &value.span);
            }
        }
    }

    pub(super) fn call(&mut self, callee: &Expr, arguments: &[Expr], span: &Span) -> Type {
        let symbol = match &callee.kind {
            ExprKind::Name(name) => self.look_up(name),
            ExprKind::Member(base, name) => match self.expression(base).ty {
                Type::Process(members) => members.get(name.as_str()).map(|entry| entry.symbol.clone()),
                _ => None,
            },
            _ => None,
        };
        let values: Vec<_> = arguments.iter().map(|argument| self.expression(argument)).collect();
        match symbol {
            Some(Symbol::Function(signature)) => {
                self.check_arguments(&signature.parameters, arguments, &values, span);
                self.note_call(&signature, &values, span);
                signature.result.clone()
            }
            Some(Symbol::Unchecked(result)) => result,
            Some(Symbol::Blueprint(blueprint)) if self.is_in_query => Type::Process(blueprint.members.clone()),
            Some(_) => {
                self.reject(&callee.span, "this is not a function");
                Type::Unknown
            }
            None => Type::Unknown,
        }
    }

    fn note_call(&mut self, signature: &Signature, arguments: &[Value], span: &Span) {
        if signature.reads_outside {
            self.uses.variable.get_or_insert_with(|| span.clone());
            self.uses.reads_outside = true;
        }
        if signature.changes_outside {
            self.note_change(Owner::Model, span);
        }
        for owner in signature.changed_parameters.iter().filter_map(|&index| arguments.get(index)?.owner) {
            self.note_change(owner, span);
        }
    }

    pub(super) fn check_arguments(&mut self, parameters: &[Parameter], syntax: &[Expr], values: &[Value], call: &Span) {
        if parameters.len() != values.len() {
            return self.reject(call, format!("the number of arguments must be {}", parameters.len()));
        }
        for ((parameter, argument), value) in parameters.iter().zip(syntax).zip(values) {
            let is_variable = value.owner.is_some() || matches!(value.ty, Type::Unknown);
            if parameter.is_reference && !parameter.is_constant && !is_variable {
                self.reject(&argument.span, format!("the reference `{}` needs a variable", parameter.name.source()));
                continue;
            }
            let fits = match (&parameter.ty, &value.ty) {
                (Type::Channel(needed), Type::Channel(given)) => given >= needed,
                (needed, given) if parameter.is_reference && is_variable => needed.is_equivalent_to(given),
                (needed, given) => needed.takes(given),
            };
            if !fits {
                self.reject(&argument.span, value.ty.mismatch(&parameter.ty));
            }
        }
    }
}
