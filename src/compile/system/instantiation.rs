//! From a name on the system line, through instantiations, to processes.

use std::sync::Arc;

use super::System;
use super::blueprints::Blueprint;
use super::special_functions::Level;
use super::template_parameters::{Actual, Owner};
use crate::compile::Built;
use crate::compile::names::process_name;
use crate::network::Process;
use crate::network::types::{Range, Type};
use crate::syntax::ast::{Name, Parameter};
use crate::syntax::document::{LocationKind, Template};

const MAX_PROCESSES: u64 = 100_000;

impl<'d> System<'d> {
    /// One process for each combination of values of the free parameters.
    pub(super) fn instantiate_all(&mut self, name: &'d Name, priority: u32) -> Built<()> {
        let blueprint = self.blueprints.named(name)?;
        for values in self.combinations(blueprint, name)? {
            let full_name = process_name(name.as_str(), &values);
            if self.draft.names.processes.contains_key(&full_name) {
                return Err(name.span().error(format!("`{}` stands twice on the system line", name.as_str())));
            }
            let actuals = values.iter().map(|&value| Actual::constant(value, name.span())).collect();
            self.instantiate(blueprint, name, actuals, full_name, priority)?;
        }
        Ok(())
    }

    /// Opens the scope in which a blueprint's parameters are bound, and gives them.
    fn enter(&mut self, blueprint: Blueprint<'d>) -> &'d [Parameter] {
        self.compiler.scopes = self.draft.names.scopes[..blueprint.visible_scopes()].to_vec();
        self.compiler.scopes.push(Arc::default());
        blueprint.parameters(self.document)
    }

    /// All values for the parameters of the blueprint called `name`, in lexicographic order.
    fn combinations(&mut self, blueprint: Blueprint<'d>, name: &Name) -> Built<Vec<Vec<i32>>> {
        let mut combinations = vec![Vec::new()];
        for (position, parameter) in (0..).zip(self.enter(blueprint)) {
            let range = self.range_of_free(parameter, name)?;
            let count = combinations.len() as u64 * range.count();
            if self.draft.processes.len() as u64 + count > MAX_PROCESSES {
                let message = format!("the system would have more than the limit of {MAX_PROCESSES} processes");
                return Err(name.span().error(message));
            }
            // Each combination copies the values of the earlier parameters.
            self.compiler.spend(count * position, name.span())?;
            let mut longer = Vec::new();
            for earlier in &combinations {
                for value in range.values() {
                    longer.push([earlier.as_slice(), &[value]].concat());
                }
            }
            combinations = longer;
        }
        Ok(combinations)
    }

    fn range_of_free(&mut self, parameter: &Parameter, mention: &Name) -> Built<Range> {
        match self.compiler.parameter_type(parameter)?.ty {
            Type::Int(Some(range)) if !parameter.by_reference => Ok(range),
            Type::Bool if !parameter.by_reference => Ok(Range::BOOL),
            _ => {
                let message =
                    format!("the parameter `{}` of `{}` needs an argument", parameter.name.as_str(), mention.as_str());
                let help = "only bounded integers passed by value can be left free on the system line";
                Err(mention.span().error(message).with_help(help))
            }
        }
    }

    /// Passes the arguments down the instantiations to a template, and makes the process `name` of that.
    /// `mention` is where the source names the blueprint.
    fn instantiate(
        &mut self,
        mut blueprint: Blueprint<'d>,
        mut mention: &'d Name,
        mut actuals: Vec<Actual>,
        name: String,
        priority: u32,
    ) -> Built<()> {
        self.compiler.prefix = format!("{name}.");
        loop {
            let parameters = self.enter(blueprint);
            match blueprint {
                Blueprint::Chart => return Ok(()),
                Blueprint::Template(index) => {
                    let template = &self.document.templates[index];
                    let initial = initial_location(template)?;
                    let cell = self.compiler.memory.control_cell(template.locations.len(), initial);
                    self.compiler.bind_all(parameters, actuals, Owner::Template, mention)?;
                    return self.add_process(Process { name, template: index, cell, priority, locations: Vec::new() });
                }
                Blueprint::Instantiation { syntax, base, .. } => {
                    self.compiler.bind_all(parameters, actuals, Owner::Instantiation, mention)?;
                    actuals = self.compiler.actuals(&syntax.arguments)?;
                    blueprint = self.blueprints.get(base);
                    mention = &syntax.template;
                }
            }
        }
    }

    /// Needs its parameters bound in the innermost scope, which becomes that of its locals.
    fn add_process(&mut self, mut process: Process) -> Built<()> {
        let template = &self.document.templates[process.template];
        self.name_locations(process.template)?;
        for declaration in &template.declarations {
            self.declare(declaration, Level::Process)?;
        }
        let index = self.draft.processes.len();
        process.locations = self.compiler.automaton(template, index as u32, &mut self.draft.edges)?;
        let locals = self.compiler.scopes.pop().expect("a process has a scope of its own");
        self.draft.names.locals.push(locals);
        self.draft.names.processes.insert(process.name.clone(), index);
        self.draft.processes.push(process);
        Ok(())
    }

    /// This is done for the first process of a template, so a template without one may have two locations of a name.
    fn name_locations(&mut self, template_index: usize) -> Built<()> {
        let template = &self.document.templates[template_index];
        let by_name = &mut self.draft.names.locations[template_index];
        if !by_name.is_empty() {
            return Ok(());
        }
        for (index, location) in (0..).zip(&template.locations) {
            if by_name.insert(location.name.clone(), index).is_some() {
                let message =
                    format!("template {} has two locations called `{}`", template.name.as_str(), location.name);
                return Err(location.span.error(message));
            }
        }
        Ok(())
    }
}

fn initial_location(template: &Template) -> Built<usize> {
    match template.initial {
        Some(initial) if template.locations[initial].kind != LocationKind::Branchpoint => Ok(initial),
        _ => Err(template.name.span().error(format!("template {} has no initial location", template.name.as_str()))),
    }
}
