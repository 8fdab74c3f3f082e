//! The model as a whole: templates with their labels, used or not, instantiations and the system line.

use std::sync::Arc;

use super::Linter;
use super::functions::Parameter;
use super::names::{Access, Owner, Scope, Symbol, Variable};
use super::types::{Timed, Type};
use crate::syntax::ast::{self, Declaration, Expr, Instantiation, Name};
use crate::syntax::document::{Document, Edge, Location, Template};
use crate::syntax::{Dialect, is_identifier};

/// A template, or an instantiation of one.
#[derive(Debug)]
pub(super) struct Blueprint {
    parameters: Vec<Parameter>,
    /// Those that a size depends on, and that can therefore not be left free.
    sizing_parameters: Vec<usize>,
    pub members: Arc<Scope>,
}

impl Linter {
    pub(super) fn document(&mut self, document: &Document) {
        // XTA has all declarations in one list, and the templates apart from it.
        let is_of_system =
            |declaration: &&Declaration| matches!(declaration, Declaration::Instantiation(_) | Declaration::System(_));
        let (of_system, globals): (Vec<_>, Vec<_>) = document.globals.iter().partition(is_of_system);
        globals.into_iter().for_each(|declaration| self.declaration(declaration));
        document.templates.iter().for_each(|template| self.template(template));
        document.charts.iter().for_each(|chart| self.define_chart(chart));
        of_system.into_iter().chain(&document.system).for_each(|declaration| self.declaration(declaration));

        let locals = document.templates.iter().flat_map(|template| &template.declarations);
        let all = document.globals.iter().chain(locals).chain(&document.system);
        let priorities = all.filter_map(|declaration| match declaration {
            Declaration::ChannelPriority(_, span) => Some(span),
            _ => None,
        });
        for span in priorities.skip(1) {
            let warning = span.rejected("a model has at most one `chan priority`");
            self.warn(warning.with_help("a channel gets the level of the last list that names it"));
        }
    }

    fn declaration(&mut self, declaration: &Declaration) {
        let is_in_template = self.scopes.len() > 1;
        match declaration {
            Declaration::Variables(variables) => self.variables(variables),
            Declaration::Typedef(types) => self.typedef(types),
            Declaration::Function(function) => self.function(function),
            Declaration::External(imports) => {
                imports.iter().for_each(|import| self.define(&import.name, Symbol::Unchecked(Type::Unknown)));
            }
            Declaration::BeforeUpdate(updates, _) | Declaration::AfterUpdate(updates, _) => {
                updates.iter().for_each(|update| self.update(update));
            }
            Declaration::Instantiation(instantiation) if is_in_template => {
                self.warn(instantiation.name.0.warning("an instantiation inside a template is ignored"));
            }
            Declaration::System(names) if is_in_template => {
                self.reject(&names[0].0.0, "a system line inside a template is ignored");
            }
            Declaration::Instantiation(instantiation) => self.instantiation(instantiation),
            Declaration::System(names) => names.iter().for_each(|(name, _)| self.process(name)),
            Declaration::ChannelPriority(..) | Declaration::Dynamic(_) => {}
        }
    }

    /// Checks the parameters of a blueprint, and `body` in their scope.
    fn blueprint(&mut self, syntax: &[ast::Parameter], body: impl FnOnce(&mut Linter) -> Arc<Scope>) -> Symbol {
        self.sizing_parameters.clear();
        self.scoped(|linter| {
            let parameters = syntax.iter().enumerate().map(|(index, each)| linter.template_parameter(index, each));
            let parameters = parameters.collect();
            let members = body(linter);
            let sizing_parameters = std::mem::take(&mut linter.sizing_parameters);
            Symbol::Blueprint(Arc::new(Blueprint { parameters, sizing_parameters, members }))
        })
    }

    fn template_parameter(&mut self, index: usize, syntax: &ast::Parameter) -> Parameter {
        let mut parameter = self.parameter(syntax);
        if self.dialect == Dialect::Old {
            parameter.is_reference = !parameter.is_constant;
        } else if !parameter.is_reference && matches!(parameter.ty.element(), Type::Clock | Type::Channel(_)) {
            self.reject(&parameter.name, "a clock or a channel must be a reference parameter, with `&`");
        }
        let access = match parameter.is_constant {
            true if parameter.is_reference => Access::ReadOnly,
            true => Access::Known,
            false => Access::Writable,
        };
        let variable = Variable::new(parameter.ty.clone(), access, Owner::Model);
        self.define(&syntax.name, Symbol::Variable(Variable { template_parameters: vec![index], ..variable }));
        parameter
    }

    fn template(&mut self, template: &Template) {
        let blueprint = self.blueprint(&template.parameters, |linter| {
            template.declarations.iter().for_each(|declaration| linter.declaration(declaration));
            template.locations.iter().for_each(|location| linter.location(location));
            template.edges.iter().for_each(|edge| linter.edge(edge));
            linter.scopes[1].clone()
        });
        if template.initial.is_none() {
            self.reject(&template.name.0, "a template needs an initial location");
        }
        if !is_identifier(template.name.as_str()) {
            self.reject(&template.name.0, format!("`{}` is not a valid name", template.name.as_str()));
        }
        self.define(&template.name, blueprint);
    }

    fn location(&mut self, location: &Location) {
        for conjunct in &location.invariant {
            self.constraint("an invariant", conjunct, Timed::Invariant);
        }
        if location.is_named && !is_identifier(&location.name) {
            self.reject(&location.span, format!("`{}` is not a valid name", location.name));
        }
        self.define_location(&location.name, &location.span);
    }

    fn edge(&mut self, edge: &Edge) {
        for binder in &edge.select {
            // A name may hide an earlier one of the same edge.
            self.scopes.push(Arc::default());
            self.bind(binder, Access::ReadOnly);
        }
        for conjunct in &edge.guard {
            self.constraint("a guard", conjunct, Timed::Guard);
        }
        if let Some(sync) = &edge.sync {
            let ty = self.pure("a synchronisation", &sync.channel);
            if !matches!(ty, Type::Channel(_) | Type::Unknown) {
                self.reject(&sync.channel.span, format!("this is {}, where a channel is needed", ty.describe()));
            }
        }
        edge.update.iter().for_each(|update| self.update(update));
        self.scopes.truncate(self.scopes.len() - edge.select.len());
    }

    fn constraint(&mut self, what: &str, expr: &Expr, allowed: Timed) {
        let ty = self.pure(what, expr);
        match self.truth_of(&ty, &expr.span) {
            Type::Timed(Timed::Query) => {
                let cause = format!("{what} cannot negate a clock constraint, nor choose between two");
                self.warn(expr.span.rejected(cause).with_help("write `x >= 2` for `!(x < 2)`"));
            }
            Type::Timed(timed) if timed > allowed => {
                let warning = expr.span.rejected("an invariant cannot test a clock with `==`");
                self.warn(warning.with_help("write `x <= 5` to limit the stay"));
            }
            _ => {}
        }
    }

    fn blueprint_named(&mut self, name: &Name) -> Option<Arc<Blueprint>> {
        match self.look_up(name)? {
            Symbol::Blueprint(blueprint) => Some(blueprint),
            _ => None,
        }
    }

    fn instantiation(&mut self, instantiation: &Instantiation) {
        let Some(base) = self.blueprint_named(&instantiation.template) else { return };
        let blueprint = self.blueprint(&instantiation.parameters, |linter| {
            let mut values = Vec::new();
            for (index, argument) in instantiation.arguments.iter().enumerate() {
                let (value, uses) = linter.watching(|linter| linter.expression(argument));
                if base.sizing_parameters.contains(&index) {
                    super::add_new(&mut linter.sizing_parameters, &uses.template_parameters);
                }
                let parameter = base.parameters.get(index).filter(|_| linter.dialect == Dialect::Current);
                if let (Some(parameter), Some(variable)) = (parameter, &uses.variable)
                    && parameter.is_constant
                {
                    linter.reject(variable, "a constant's argument must be known before the model runs");
                }
                values.push(value);
            }
            linter.check_arguments(&base.parameters, &instantiation.arguments, &values, &instantiation.template.0);
            base.members.clone()
        });
        self.define(&instantiation.name, blueprint);
    }

    /// A name on the system line, whose parameters are all free.
    fn process(&mut self, name: &Name) {
        let Some(blueprint) = self.blueprint_named(name) else { return };
        for (index, parameter) in blueprint.parameters.iter().enumerate() {
            let shown = parameter.name.source();
            if blueprint.sizing_parameters.contains(&index) {
                self.reject(&parameter.name, format!("`{shown}` is left free, and a size depends on it"));
            } else if matches!(parameter.ty, Type::Boolean) {
                self.reject(
                    &parameter.name,
                    format!("`{shown}` is left free, which only an integer or a scalar can be"),
                );
            }
        }
    }
}
