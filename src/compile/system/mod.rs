//! The system as a whole: the declarations outside templates, then the processes of the system line, then the network.

mod blueprints;
mod channel_priorities;
mod instantiation;
mod special_functions;
mod template_parameters;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::link::link;
use super::memory::Memory;
use super::names::Names;
use super::{Built, Compiled, Compiler, Settings};
use crate::network::code::Code;
use crate::network::{Edge, Network, Process};
use crate::source::{Diagnostic, Span};
use crate::syntax::ast::{Declaration, Expr, Name, Prioritised, Variables};
use crate::syntax::document::Document;
use blueprints::Blueprints;
use channel_priorities::ChannelPriorities;
use special_functions::{Level, SpecialCall, run_before_queries};

/// The observer of a query keeps a flag in the state.
const OBSERVER_VALUES: usize = 2;

type SystemLine = [Prioritised<Name>];

/// A model that is being compiled.
struct System<'d> {
    document: &'d Document,
    blueprints: Blueprints<'d>,
    compiler: Compiler<'static>,
    draft: Draft,
}

/// What goes into the network, beside the compiler's memory.
#[derive(Default)]
struct Draft {
    names: Names,
    processes: Vec<Process>,
    edges: Vec<Edge>,
    before_update: Hook,
    after_update: Hook,
    special_calls: Vec<SpecialCall>,
    channel_priorities: ChannelPriorities,
}

/// `before_update` or `after_update`.
#[derive(Default)]
struct Hook {
    /// A template adds its own once for each of its processes.
    updates: Vec<Code>,
    declared_at: Option<Span>,
}

pub(crate) fn build(
    file: &str,
    document: Document,
    settings: Settings,
    warnings: &mut Vec<Diagnostic>,
) -> Built<Compiled> {
    let mut system = System {
        document: &document,
        blueprints: Blueprints::of_templates(&document)?,
        compiler: Compiler { settings, ..Compiler::new(Memory::new(), vec![Arc::default()]) },
        draft: Draft::default(),
    };
    system.draft.names.locations.resize(document.templates.len(), FxHashMap::default());
    let Some(line) = system.declare_outside_templates()? else {
        let error = Diagnostic::error(format!("{file} has no system line"));
        return Err(error.with_help("list the processes at its end, as in `system P, Q;`"));
    };
    for process in line {
        system.instantiate_all(&process.item, process.priority)?;
    }
    let System { mut compiler, draft, .. } = system;
    warnings.append(&mut compiler.memory.store.warnings);
    draft.finish(compiler, document)
}

impl<'d> System<'d> {
    /// Gives the system line, and leaves the scopes that instantiations and queries see in `names`.
    fn declare_outside_templates(&mut self) -> Built<Option<&'d SystemLine>> {
        let document = self.document;
        let global_count = document.globals.len();
        let mut line = None;
        for (index, declaration) in document.globals.iter().chain(&document.system).enumerate() {
            // Templates see only the first scope.
            if index == global_count {
                self.compiler.scopes.push(Arc::default());
            }
            match declaration {
                Declaration::Instantiation(instantiation) => {
                    self.blueprints.add_instantiation(instantiation, self.compiler.scopes.len())?;
                }
                Declaration::System(processes) if line.is_some() => {
                    return Err(processes[0].item.span().error("a model has one system line"));
                }
                Declaration::System(processes) => line = Some(processes.as_slice()),
                // What hides a global name must not do so for the instantiations before it.
                Declaration::Variables(variables) if index > global_count && self.hides_a_global(variables) => {
                    self.compiler.scopes.push(Arc::default());
                    self.declare(declaration, Level::Global)?;
                }
                other => self.declare(other, Level::Global)?,
            }
        }
        self.draft.names.scopes = self.compiler.scopes.clone();
        Ok(line)
    }

    fn hides_a_global(&self, variables: &Variables) -> bool {
        let globals = &self.compiler.scopes[0];
        variables.declarators.iter().any(|declarator| globals.contains_key(declarator.name.as_str()))
    }

    fn declare(&mut self, declaration: &Declaration, level: Level) -> Built<()> {
        let System { compiler, draft, .. } = self;
        match declaration {
            Declaration::BeforeUpdate(updates, span) => draft.before_update.add(compiler, updates, span)?,
            Declaration::AfterUpdate(updates, span) => draft.after_update.add(compiler, updates, span)?,
            Declaration::Function(function) => {
                compiler.declare(declaration)?;
                if let Some(call) = compiler.special_call(function, level)? {
                    draft.special_calls.push(call);
                }
            }
            Declaration::ChannelPriority(priorities, _) => {
                for Prioritised { item: channels, priority } in priorities {
                    draft.channel_priorities.add(compiler, channels.as_ref(), *priority)?;
                }
            }
            other => compiler.declare(other)?,
        }
        Ok(())
    }
}

impl Hook {
    fn add(&mut self, compiler: &mut Compiler, updates: &[Expr], span: &Span) -> Built<()> {
        if let Some(earlier) = self.declared_at.replace(span.clone())
            && !earlier.has_same_start_as(span)
        {
            let message = format!("this `{}` is ignored: as in UPPAAL, only the last one counts", span.source());
            compiler.memory.store.warn_once(earlier.warning(message));
            self.updates.clear();
        }
        self.updates.push(compiler.exact_updates(updates)?);
        Ok(())
    }
}

impl Draft {
    /// Needs every process compiled.
    fn finish(self, mut compiler: Compiler, document: Document) -> Built<Compiled> {
        let spare = compiler.memory.leave_spare_cells();
        let observer_cell = compiler.memory.control_cell(OBSERVER_VALUES, 0);
        let mut store = compiler.memory.store;
        let bound_sites = compiler.bound_sites.len() as u32;
        let names = Names { spare, strings: store.strings, ..self.names };

        run_before_queries(&self.special_calls, &mut store.program, &mut store.initial_clocks)?;

        self.channel_priorities.apply_to(&mut store.channels);
        let default_priority = self.channel_priorities.default_priority;
        let has_priorities = self.processes.iter().any(|process| process.priority > 0)
            || store.channels.iter().any(|channel| channel.priority != default_priority);

        let mut network = Network {
            document,
            program: store.program,
            processes: self.processes,
            edges: self.edges,
            variables: store.variables,
            clocks: store.clocks,
            initial_clocks: store.initial_clocks,
            channels: store.channels,
            before_update: Code::effects(self.before_update.updates),
            after_update: Code::effects(self.after_update.updates),
            default_priority: has_priorities.then_some(default_priority),
            observer_cell,
            stopwatches: Vec::new(),
        };
        let ranges = link(&mut network, bound_sites)?;
        Ok(Compiled { network, ranges, names })
    }
}
