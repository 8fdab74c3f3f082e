//! Binds the parameters of templates and instantiations to their arguments.

use crate::compile::calls::check_argument_count;
use crate::compile::constants::{Watched, not_constant};
use crate::compile::initialisers::Part;
use crate::compile::names::Symbol;
use crate::compile::operand::{Lvalue, Operand, Root};
use crate::compile::types::Declared;
use crate::compile::{Built, Compiler};
use crate::network::code::Code;
use crate::source::{Diagnostic, Span};
use crate::syntax::ast::{Expr, Name, Parameter};

/// An argument.
pub(super) struct Actual {
    value: Operand,
    is_constant: bool,
    span: Span,
}

/// What a parameter belongs to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Owner {
    /// One that is passed by value is a variable of the process, unless it is declared constant.
    Template,
    /// One that is passed by value is a constant.
    Instantiation,
}

impl Actual {
    pub fn constant(value: i32, span: &Span) -> Actual {
        Actual { value: Operand::constant(value), is_constant: true, span: span.clone() }
    }
}

impl Compiler<'_> {
    pub(super) fn actuals(&mut self, arguments: &[Expr]) -> Built<Vec<Actual>> {
        let mut actuals = Vec::new();
        for argument in arguments {
            let Watched { value, is_constant } = self
                .pure("an argument", |compiler| compiler.watching_constancy(|compiler| compiler.operand(argument)))?;
            actuals.push(Actual { value, is_constant, span: argument.span.clone() });
        }
        Ok(actuals)
    }

    /// Defines the parameters in the innermost scope. `mention` is where the source names their owner.
    pub(super) fn bind_all(
        &mut self,
        parameters: &[Parameter],
        actuals: Vec<Actual>,
        owner: Owner,
        mention: &Name,
    ) -> Built<()> {
        check_argument_count(mention.as_str(), parameters.len(), actuals.len(), mention.span())?;
        self.spend(1 + parameters.len() as u64, mention.span())?;
        for (parameter, actual) in parameters.iter().zip(actuals) {
            self.bind(parameter, actual, owner)?;
        }
        Ok(())
    }

    fn bind(&mut self, parameter: &Parameter, actual: Actual, owner: Owner) -> Built<()> {
        let name = &parameter.name;
        let mut declared = self.parameter_type(parameter)?;
        if let Operand::Lvalue(variable) = &actual.value {
            // In the 3.x syntax a parameter that is not constant is a reference without saying so.
            let is_implicit_reference = variable.root == Root::State && !declared.constant;
            if parameter.by_reference || declared.ty.has_identity() || is_implicit_reference {
                return self.bind_reference(parameter, declared, variable, &actual);
            }
        }
        let Actual { value, is_constant, span } = actual;
        let needs_variable = declared.ty.has_identity() || (parameter.by_reference && !declared.constant);
        if needs_variable {
            return Err(value.mismatch(&format!("a variable for the reference `{}`", name.as_str()), &span));
        }
        if !is_constant {
            return Err(not_constant(&span));
        }
        declared.constant |= owner == Owner::Instantiation;
        let whole = Part { offset: 0, ty: declared.ty.clone(), value, span: span.clone() };
        self.define_stored(name, declared, Some(vec![whole]), &span)
    }

    /// Makes the parameter another name of `variable`, which is the value of `actual`.
    fn bind_reference(
        &mut self,
        parameter: &Parameter,
        declared: Declared,
        variable: &Lvalue,
        actual: &Actual,
    ) -> Built<()> {
        let name = &parameter.name;
        let span = &actual.span;
        if !declared.ty.has_shape_of(&variable.ty) {
            return Err(actual.value.mismatch(&format!("{} for `{}`", declared.ty.describe(), name.as_str()), span));
        }
        if !parameter.by_reference && !declared.ty.has_identity() {
            self.memory.store.warn_once(implicit_reference(name));
        }
        if variable.address.constant().is_none() && !actual.is_constant {
            return Err(span.error("a reference must name a fixed variable, with constant indices in range"));
        }
        let address = Code::Const(self.evaluate(&variable.address, span)?);
        let ty = if declared.ty.is_integer() {
            variable.ty.clone()
        } else if variable.ty.has_inexact_part() {
            declared.ty.inexact()
        } else {
            declared.ty
        };
        let writable = variable.writable && !declared.constant;
        self.define(name, Symbol::Variable(Lvalue { address, ty, root: variable.root, writable }))
    }
}

fn implicit_reference(name: &Name) -> Diagnostic {
    let message = format!("`{}` is given a variable, so it is a reference, as in UPPAAL 3", name.as_str());
    name.span().warning(message).with_help("later versions of UPPAAL would reject it; write `&` before the name")
}
