//! From the system line to processes, and their names in queries.

use std::rc::Rc;

use untime_syntax::syntax::ast::{Expr, ExprKind, Instantiation, Parameter};
use untime_syntax::syntax::document::Template;

use super::declarations::copying;
use super::expressions::one_of;
use super::network::Process;
use super::{Access, Builder, Operand, Scope, Symbol, Type, Value, code};
use crate::refusal::{Checked, check_limits, fault, unsupported};

/// A template sees the global declarations, and not those of the system.
const GLOBAL_SCOPES: usize = 1;

/// A process, as a query sees it.
pub(super) struct Instance {
    /// The values of the free parameters.
    arguments: Vec<i32>,
    pub names: Scope,
}

/// What a name on the system line may stand for.
#[derive(Clone, Copy)]
pub(super) struct Blueprints<'d> {
    pub templates: &'d [Template],
    pub instantiations: &'d [Declared<'d>],
}

#[derive(Clone, Copy)]
pub(super) struct Declared<'d> {
    pub written: &'d Instantiation,
    /// How many scopes there were at its place. It sees only those.
    pub scopes: usize,
}

enum Blueprint<'d> {
    Template(&'d Template),
    /// With what its right side may name.
    Instantiation(Declared<'d>, Blueprints<'d>),
}

impl<'d> Blueprints<'d> {
    fn find(self, name: &str) -> Checked<Blueprint<'d>> {
        if let Some(index) = self.instantiations.iter().rposition(|declared| declared.written.name.as_str() == name) {
            let earlier = Blueprints { instantiations: &self.instantiations[..index], ..self };
            return Ok(Blueprint::Instantiation(self.instantiations[index], earlier));
        }
        match self.templates.iter().rfind(|template| template.name.as_str() == name) {
            Some(template) => Ok(Blueprint::Template(template)),
            None => unsupported(format!("`{name}` is not a template")),
        }
    }
}

impl Builder<'_> {
    /// One for each combination of the free parameters.
    pub(super) fn processes(&mut self, name: &str, blueprints: Blueprints) -> Checked<Vec<Process>> {
        let (parameters, scopes) = match blueprints.find(name)? {
            Blueprint::Template(template) => (&template.parameters, GLOBAL_SCOPES),
            Blueprint::Instantiation(Declared { written, scopes }, _) => (&written.parameters, scopes),
        };
        let mut combinations = vec![Vec::new()];
        for parameter in parameters {
            let values = self.seeing_only(scopes, |builder| builder.resolve(&parameter.ty, &[]))?.values()?;
            for earlier in std::mem::take(&mut combinations) {
                check_limits(self.memory.should_stop)?;
                combinations.extend(values.clone().map(|value| [&earlier[..], &[value]].concat()));
            }
        }
        let mut processes = Vec::new();
        let mut instances = Vec::new();
        for arguments in combinations {
            check_limits(self.memory.should_stop)?;
            let listed: Vec<_> = arguments.iter().map(i32::to_string).collect();
            let full_name = if listed.is_empty() { name.into() } else { format!("{name}({})", listed.join(",")) };
            let as_operand = |&value: &i32| Operand::computed(Type::INTEGER, move |_| Ok(Value::Int(value)));
            let operands = arguments.iter().map(as_operand).collect();
            let mut process = self.instantiate(blueprints.find(name)?, operands, &full_name)?;
            instances.push(Instance { arguments, names: std::mem::take(&mut process.names) });
            processes.push(process);
        }
        self.instances.insert(name.into(), instances.into());
        Ok(processes)
    }

    fn instantiate(&mut self, blueprint: Blueprint, arguments: Vec<Operand>, name: &str) -> Checked<Process> {
        match blueprint {
            Blueprint::Instantiation(Declared { written, scopes }, earlier) => {
                let passed_on = self.seeing_only(scopes, |builder| {
                    builder.bind_parameters(&written.parameters, arguments, None)?;
                    written.arguments.iter().map(|argument| builder.operand(argument)).collect()
                })?;
                self.instantiate(earlier.find(written.template.as_str())?, passed_on, name)
            }
            Blueprint::Template(template) => self.seeing_only(GLOBAL_SCOPES, |builder| {
                builder.bind_parameters(&template.parameters, arguments, Some(name))?;
                builder.process(template, name)
            }),
        }
    }

    /// Works in a new scope, within the first so many.
    fn seeing_only<T>(&mut self, scopes: usize, work: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        let hidden = self.scopes.split_off(scopes);
        let result = self.in_new_scope(work);
        self.scopes.extend(hidden);
        result
    }

    /// A value that is not `const` becomes a variable of the `process`, if there is one.
    fn bind_parameters(
        &mut self,
        parameters: &[Parameter],
        arguments: Vec<Operand>,
        process: Option<&str>,
    ) -> Checked<()> {
        if parameters.len() != arguments.len() {
            return unsupported("an instance with another number of arguments");
        }
        for (parameter, argument) in parameters.iter().zip(arguments) {
            let name = parameter.name.as_str();
            let ty = self.resolve(&parameter.ty, &parameter.dimensions)?;
            // As in version 3, a variable is passed by reference even without `&`.
            if let Access::Variable(address) = &argument.access {
                if !argument.ty.has_shape_of(&ty) {
                    return unsupported(format!("`{name}` refers to a variable of another type"));
                }
                let address = self.memory.evaluate(address)?;
                self.define(name, Symbol::Operand(Operand::variable(ty, address)));
                continue;
            }
            let address = self.allocate(&ty);
            let initialise = copying(argument, &ty, address)?;
            let operand = match process {
                Some(process) if !self.is_constant(&parameter.ty) => {
                    self.add_to_state(&ty, address, &format!("{process}.{name}"), &initialise)?;
                    Operand::variable(ty, address)
                }
                _ => {
                    self.memory.evaluate(&initialise)?;
                    Operand::constant(ty, address)
                }
            };
            self.define(name, Symbol::Operand(operand));
        }
        Ok(())
    }

    /// Whether it is `P` or `P(i)`. A variable of the same name goes first.
    pub(super) fn names_process(&self, expr: &Expr) -> bool {
        let is_struct = |name| matches!(self.lookup(name), Some(Symbol::Operand(Operand { ty: Type::Struct(_), .. })));
        match &expr.kind {
            ExprKind::Name(name) => self.instances.contains_key(name.as_str()) && !is_struct(name.as_str()),
            ExprKind::Call(callee, _) => self.names_process(callee),
            _ => false,
        }
    }

    /// `process.name`, or with `call` a call of that function.
    pub(super) fn member(&mut self, process: &Expr, name: &str, call: Option<&[Expr]>) -> Checked<Operand> {
        let (family, written) = match &process.kind {
            ExprKind::Call(callee, arguments) => (&callee.kind, arguments.as_slice()),
            family => (family, &[][..]),
        };
        let ExprKind::Name(family) = family else { return unsupported("a member without a process") };
        let Some(instances) = self.instances.get(family.as_str()).map(Rc::clone) else {
            return unsupported("a member without a process");
        };
        let written = written.iter().map(|argument| self.value(argument)).collect::<Checked<Vec<_>>>()?;
        let candidates = instances.clone();
        let which = code(move |memory| {
            let arguments = written.iter().map(|argument| argument(memory)?.integer()).collect::<Checked<Vec<_>>>()?;
            let found = candidates.binary_search_by(|instance| instance.arguments.cmp(&arguments));
            found.or_else(|_| fault("there is no such process"))
        });
        let member_of = |builder: &mut Self, instance: &Instance| match (instance.names.get(name), call) {
            (Some(Symbol::Operand(operand)), None) => Ok(operand.clone()),
            (Some(Symbol::Function(function)), Some(arguments)) => builder.call_function(function.clone(), arguments),
            _ => unsupported(format!("the process has no `{name}`")),
        };
        if let Ok(index) = self.memory.evaluate(&which) {
            return member_of(self, &instances[index]);
        }
        let choices = instances.iter().map(|instance| member_of(self, instance)).collect::<Checked<Vec<_>>>()?;
        if choices.is_empty() { unsupported("a template without processes") } else { one_of(which, choices) }
    }
}
