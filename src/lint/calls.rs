//! Calls, and the arguments of calls and instantiations.

use super::Linter;
use super::expressions::Value;
use super::functions::{Parameter, Signature};
use super::names::{Owner, Symbol, find_member};
use super::types::Type;
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind};

impl Linter {
    pub(super) fn call(&mut self, callee: &Expr, arguments: &[Expr], span: &Span) -> Type {
        let symbol = self.callee(callee);
        let values: Vec<Value> = arguments.iter().map(|argument| self.expression(argument)).collect();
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

    /// What `name` or `process.name` stands for.
    fn callee(&mut self, callee: &Expr) -> Option<Symbol> {
        match &callee.kind {
            ExprKind::Name(name) => self.look_up(name),
            ExprKind::Member(base, name) => {
                let Type::Process(members) = self.expression(base).ty else { return None };
                find_member(&members, name)
            }
            _ => None,
        }
    }

    /// What the function's body uses, the call uses.
    fn note_call(&mut self, signature: &Signature, arguments: &[Value], span: &Span) {
        if signature.reads_outside {
            self.uses.note_read_by_call(span);
        }
        if signature.changes_outside {
            self.uses.note_change(Owner::Model, span);
        }
        for parameter in signature.changed_parameters.iter() {
            if let Some(argument) = arguments.get(parameter)
                && let Some(owner) = argument.owner
            {
                self.uses.note_change(owner, span);
            }
        }
    }

    /// `values` are those of the `arguments`.
    pub(super) fn check_arguments(
        &mut self,
        parameters: &[Parameter],
        arguments: &[Expr],
        values: &[Value],
        call: &Span,
    ) {
        if parameters.len() != values.len() {
            self.reject(call, format!("the number of arguments must be {}", parameters.len()));
            return;
        }
        for (index, parameter) in parameters.iter().enumerate() {
            self.check_argument(parameter, &values[index], &arguments[index].span);
        }
    }

    fn check_argument(&mut self, parameter: &Parameter, value: &Value, span: &Span) {
        let is_variable = value.owner.is_some() || matches!(value.ty, Type::Unknown);
        if parameter.is_reference && !parameter.is_constant && !is_variable {
            self.reject(span, format!("the reference `{}` needs a variable", parameter.name.source()));
            return;
        }
        let fits = match (&parameter.ty, &value.ty) {
            (Type::Channel(needed), Type::Channel(given)) => given >= needed,
            (needed, given) if parameter.is_reference && is_variable => needed.is_equivalent_to(given),
            (needed, given) => needed.takes(given),
        };
        if !fits {
            self.reject(span, value.ty.mismatch(&parameter.ty));
        }
    }
}
