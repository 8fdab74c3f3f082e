//! The model as a whole: templates with their labels, used or not, instantiations and the system line.

use std::sync::Arc;

use super::Linter;
use super::expressions::Value;
use super::functions::Parameter;
use super::names::{Access, Owner, Scope, Symbol, Variable};
use super::parameter_set::ParameterSet;
use super::types::{Timed, Type};
use super::uses::Watched;
use crate::syntax::ast::{self, Declaration, Expr, Instantiation, Name};
use crate::syntax::document::{Document, Edge, Location, Template};
use crate::syntax::{Dialect, is_identifier};

/// A template, or an instantiation of one.
#[derive(Debug)]
pub(super) struct Blueprint {
    parameters: Vec<Parameter>,
    /// Those that a size depends on, and that can therefore not be left free.
    sizing_parameters: ParameterSet,
    /// The names inside the template: parameters, declarations and locations.
    pub members: Arc<Scope>,
}

fn is_of_system(declaration: &Declaration) -> bool {
    matches!(declaration, Declaration::Instantiation(_) | Declaration::System(_))
}

impl Linter {
    pub(super) fn document(&mut self, document: &Document) {
        // XTA has all declarations in one list, and the templates apart from it.
        for declaration in document.globals.iter().filter(|declaration| !is_of_system(declaration)) {
            self.declaration(declaration);
        }
        for template in &document.templates {
            self.template(template);
        }
        for chart in &document.charts {
            self.define_chart(chart);
        }
        for declaration in document.globals.iter().filter(|declaration| is_of_system(declaration)) {
            self.declaration(declaration);
        }
        for declaration in &document.system {
            self.declaration(declaration);
        }
        self.check_channel_priorities(document);
    }

    fn check_channel_priorities(&mut self, document: &Document) {
        let locals = document.templates.iter().flat_map(|template| &template.declarations);
        let declarations = document.globals.iter().chain(locals).chain(&document.system);
        let priorities = declarations.filter_map(|declaration| match declaration {
            Declaration::ChannelPriority(_, span) => Some(span),
            _ => None,
        });
        for span in priorities.skip(1) {
            let warning = span.rejected("a model has at most one `chan priority`");
            self.warn(warning.with_help("a channel gets the level of the last list that names it"));
        }
    }

    fn declaration(&mut self, declaration: &Declaration) {
        let is_in_template = !self.is_in_global_scope();
        match declaration {
            Declaration::Variables(variables) => self.variables(variables),
            Declaration::Typedef(types) => self.typedef(types),
            Declaration::Function(function) => self.function(function),
            Declaration::External(imports) => {
                for import in imports {
                    self.define(&import.name, Symbol::Unchecked(Type::Unknown));
                }
            }
            Declaration::BeforeUpdate(updates, _) | Declaration::AfterUpdate(updates, _) => self.updates(updates),
            Declaration::Instantiation(instantiation) if is_in_template => {
                self.warn(instantiation.name.span().warning("an instantiation inside a template is ignored"));
            }
            Declaration::Instantiation(instantiation) => self.instantiation(instantiation),
            Declaration::System(processes) if is_in_template => {
                self.reject(processes[0].item.span(), "a system line inside a template is ignored");
            }
            Declaration::System(processes) => {
                for process in processes {
                    self.process(&process.item);
                }
            }
            Declaration::ChannelPriority(..) | Declaration::Dynamic(_) => {}
        }
    }

    /// Checks the parameters of a blueprint, and in their scope `body`, which gives the members.
    fn blueprint(&mut self, syntax: &[ast::Parameter], body: impl FnOnce(&mut Linter) -> Arc<Scope>) -> Symbol {
        self.sizing_parameters = ParameterSet::default();
        self.scoped(|linter| {
            let mut parameters = Vec::new();
            for (index, parameter) in syntax.iter().enumerate() {
                parameters.push(linter.template_parameter(index, parameter));
            }
            let members = body(linter);
            let sizing_parameters = std::mem::take(&mut linter.sizing_parameters);
            Symbol::Blueprint(Arc::new(Blueprint { parameters, sizing_parameters, members }))
        })
    }

    fn template_parameter(&mut self, index: usize, syntax: &ast::Parameter) -> Parameter {
        let mut parameter = self.parameter(syntax);
        if self.dialect == Dialect::Old {
            parameter.is_reference = !parameter.is_constant;
        } else if parameter.lacks_ampersand() {
            self.reject(&parameter.name, "a clock or a channel must be a reference parameter, with `&`");
        }
        let access = if !parameter.is_constant {
            Access::Writable
        } else if parameter.is_reference {
            Access::ReadOnly
        } else {
            Access::Known
        };
        let mut variable = Variable::new(parameter.ty.clone(), access, Owner::Model);
        variable.template_parameters.add(index);
        self.define(&syntax.name, Symbol::Variable(variable));
        parameter
    }

    fn template(&mut self, template: &Template) {
        let blueprint = self.blueprint(&template.parameters, |linter| linter.template_body(template));
        if template.initial.is_none() {
            self.reject(template.name.span(), "a template needs an initial location");
        }
        if !is_identifier(template.name.as_str()) {
            self.reject(template.name.span(), format!("`{}` is not a valid name", template.name.as_str()));
        }
        self.define(&template.name, blueprint);
    }

    /// Gives the template's scope, which is the one inside the global scope.
    fn template_body(&mut self, template: &Template) -> Arc<Scope> {
        for declaration in &template.declarations {
            self.declaration(declaration);
        }
        for location in &template.locations {
            self.location(location);
        }
        for edge in &template.edges {
            self.edge(edge);
        }
        self.scopes[1].clone()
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
            let ty = self.pure_expression("a synchronisation", &sync.channel);
            if !matches!(ty, Type::Channel(_) | Type::Unknown) {
                self.reject(&sync.channel.span, format!("this is {}, where a channel is needed", ty.describe()));
            }
        }
        self.updates(&edge.update);
        self.scopes.truncate(self.scopes.len() - edge.select.len());
    }

    /// A conjunct of a guard or an invariant.
    fn constraint(&mut self, what: &str, expr: &Expr, allowed: Timed) {
        let ty = self.pure_expression(what, expr);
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
            let arguments = &instantiation.arguments;
            let mut values = Vec::new();
            for (index, argument) in arguments.iter().enumerate() {
                values.push(linter.template_argument(&base, index, argument));
            }
            linter.check_arguments(&base.parameters, arguments, &values, instantiation.template.span());
            base.members.clone()
        });
        self.define(&instantiation.name, blueprint);
    }

    /// The argument for the parameter of `base` with this index, which need not exist.
    fn template_argument(&mut self, base: &Blueprint, index: usize, argument: &Expr) -> Value {
        let Watched { result: value, uses } = self.watching(|linter| linter.expression(argument));
        if base.sizing_parameters.contains(index) {
            self.sizing_parameters.add_all(&uses.template_parameters);
        }
        let is_for_constant = base.parameters.get(index).is_some_and(|parameter| parameter.is_constant);
        if is_for_constant
            && self.dialect == Dialect::Current
            && let Some(unknown) = &uses.variable
        {
            self.reject(unknown, "a constant's argument must be known before the model runs");
        }
        value
    }

    /// A name on the system line, whose parameters are all free.
    fn process(&mut self, name: &Name) {
        let Some(blueprint) = self.blueprint_named(name) else { return };
        for (index, parameter) in blueprint.parameters.iter().enumerate() {
            let shown = parameter.name.source();
            if blueprint.sizing_parameters.contains(index) {
                self.reject(&parameter.name, format!("`{shown}` is left free, and a size depends on it"));
            } else if matches!(parameter.ty, Type::Boolean) {
                let cause = format!("`{shown}` is left free, which only an integer or a scalar can be");
                self.reject(&parameter.name, cause);
            }
        }
    }
}
