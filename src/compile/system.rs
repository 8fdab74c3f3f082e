//! The system as a whole: from the system line, through instantiations, to processes.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::automaton::Automata;
use super::calls::check_argument_count;
use super::declarations::Part;
use super::link::link;
use super::memory::{Memory, Store};
use super::names::{Names, Scope, Symbol, process_name};
use super::operand::{Operand, Place, Root, not_constant};
use super::special::{Level, SpecialCall, run_before_queries};
use super::types::Declared;
use super::{Built, Compiled, Compiler, Settings};
use crate::network::code::Code;
use crate::network::types::{Range, Type};
use crate::network::{Network, Process};
use crate::source::{Diagnostic, Span};
use crate::syntax::ast::{Declaration, Expr, Instantiation, Name, Parameter, Variables};
use crate::syntax::document::{Document, LocationKind, Template};

const MAX_PROCESSES: u64 = 100_000;

/// What a name on the system line, or to the right of `=`, can stand for.
#[derive(Clone, Copy)]
enum Blueprint<'d> {
    Template(usize),
    /// With the index of the blueprint that it instantiates, and the number of scopes that it sees.
    Instantiation(&'d Instantiation, usize, usize),
    Chart,
}

struct Actual {
    value: Operand,
    is_constant: bool,
    span: Span,
}

/// `before_update` or `after_update`.
#[derive(Default)]
struct Hook {
    /// A template adds its own once for each of its processes.
    updates: Vec<Code>,
    declared_at: Option<Span>,
}

impl Hook {
    fn add(&mut self, compiler: &mut Compiler, updates: &[Expr], span: &Span) -> Built<()> {
        if let Some(earlier) = self.declared_at.replace(span.clone()).filter(|earlier| !earlier.is_same_as(span)) {
            let message = format!("this `{}` is ignored: as in UPPAAL, only the last one counts", span.source());
            compiler.memory.store.warn_once(earlier.warning(message));
            self.updates.clear();
        }
        self.updates.push(compiler.exact_updates(updates)?);
        Ok(())
    }
}

struct System<'d> {
    document: &'d Document,
    compiler: Compiler<'static>,
    blueprints: Vec<Blueprint<'d>>,
    by_name: FxHashMap<&'d str, usize>,
    names: Names,
    processes: Vec<Process>,
    automata: Automata,
    before_update: Hook,
    after_update: Hook,
    special_calls: Vec<SpecialCall>,
    channel_levels: Vec<(usize, u32)>,
    default_level: Option<u32>,
}

pub(crate) fn build(
    file: &str,
    document: Document,
    settings: Settings,
    warnings: &mut Vec<Diagnostic>,
) -> Built<Compiled> {
    let compiler = Compiler { settings, ..Compiler::new(Memory::new(), vec![Arc::default()]) };
    let mut system = System {
        document: &document,
        compiler,
        blueprints: Vec::new(),
        by_name: FxHashMap::default(),
        names: Names::default(),
        processes: Vec::new(),
        automata: Automata::default(),
        before_update: Hook::default(),
        after_update: Hook::default(),
        special_calls: Vec::new(),
        channel_levels: Vec::new(),
        default_level: None,
    };
    let line = system.declarations()?.ok_or_else(|| {
        Diagnostic::error(format!("{file} has no system line"))
            .with_help("list the processes at its end, as in `system P, Q;`")
    })?;
    line.iter().try_for_each(|(name, priority)| system.instantiate_all(name, *priority))?;
    let System {
        mut compiler,
        mut names,
        processes,
        automata,
        before_update,
        after_update,
        special_calls,
        channel_levels,
        default_level,
        ..
    } = system;
    names.spare = compiler.memory.leave_spare_cells();
    let observer_cell = compiler.memory.control_cell(2, 0);
    let Store { mut program, variables, clocks, mut initial_clocks, mut channels, strings, warnings: mut found } =
        compiler.memory.store;
    warnings.append(&mut found);
    names.strings = strings;
    names.bound_sites = compiler.bound_sites.len() as u32;
    run_before_queries(&special_calls, &mut program, &mut initial_clocks)?;
    channels.iter_mut().for_each(|channel| channel.priority = default_level.unwrap_or(0));
    channel_levels.iter().for_each(|&(channel, level)| channels[channel].priority = level);
    let has_priorities = processes.iter().any(|process| process.priority > 0)
        || channels.iter().any(|channel| channel.priority != default_level.unwrap_or(0));
    let mut network = Network {
        document,
        program,
        processes,
        edges: automata.edges,
        variables,
        clocks,
        initial_clocks,
        channels,
        before_update: Code::effects(before_update.updates),
        after_update: Code::effects(after_update.updates),
        default_priority: has_priorities.then_some(default_level.unwrap_or(0)),
        observer_cell,
        stopwatches: Vec::new(),
    };
    let ranges = link(&mut network, &automata.rates, names.bound_sites)?;
    Ok(Compiled { network, ranges, names })
}

impl<'d> System<'d> {
    /// Goes through the declarations outside templates, and gives the system line.
    fn declarations(&mut self) -> Built<Option<&'d [(Name, u32)]>> {
        let document = self.document;
        document.charts.iter().for_each(|chart| _ = self.add_blueprint(chart.as_str(), Blueprint::Chart));
        for (index, template) in document.templates.iter().enumerate() {
            if self.add_blueprint(template.name.as_str(), Blueprint::Template(index)).is_some() {
                return Err(template
                    .name
                    .0
                    .error(format!("there are two templates called `{}`", template.name.as_str())));
            }
        }
        self.names.locations.resize(document.templates.len(), FxHashMap::default());
        let mut line = None;
        for (index, declaration) in document.globals.iter().chain(&document.system).enumerate() {
            if index == document.globals.len() {
                self.compiler.scopes.push(Arc::default());
            }
            match declaration {
                Declaration::Instantiation(instantiation) => {
                    let (name, base) = (&instantiation.name, self.blueprint(&instantiation.template)?);
                    let blueprint = Blueprint::Instantiation(instantiation, base, self.compiler.scopes.len());
                    let hidden = self.add_blueprint(name.as_str(), blueprint);
                    if let Some(Blueprint::Instantiation(..)) = hidden {
                        return Err(name.0.error(format!("`{}` is declared twice", name.as_str())));
                    }
                }
                Declaration::System(names) if line.is_some() => {
                    return Err(names[0].0.0.error("a model has one system line"));
                }
                Declaration::System(names) => line = Some(names.as_slice()),
                // What hides a global name must not do so for the instantiations before it.
                Declaration::Variables(variables)
                    if index > document.globals.len() && self.hides_a_global(variables) =>
                {
                    self.compiler.scopes.push(Arc::default());
                    self.declare(declaration, Level::Global)?;
                }
                other => self.declare(other, Level::Global)?,
            }
        }
        self.names.scopes = self.compiler.scopes.clone();
        Ok(line)
    }

    fn hides_a_global(&self, variables: &Variables) -> bool {
        variables.declarators.iter().any(|each| self.compiler.scopes[0].contains_key(each.name.as_str()))
    }

    fn declare(&mut self, declaration: &Declaration, level: Level) -> Built<()> {
        match declaration {
            Declaration::BeforeUpdate(updates, span) => self.before_update.add(&mut self.compiler, updates, span)?,
            Declaration::AfterUpdate(updates, span) => self.after_update.add(&mut self.compiler, updates, span)?,
            Declaration::Function(function) => {
                self.compiler.declare(declaration)?;
                self.special_calls.extend(self.compiler.special_call(function, level)?);
            }
            Declaration::ChannelPriority(levels, _) => {
                for (channels, level) in levels {
                    match channels {
                        Some(channels) => self.prioritise(channels, *level)?,
                        None => self.default_level = Some(*level),
                    }
                }
            }
            other => self.compiler.declare(other)?,
        }
        Ok(())
    }

    fn prioritise(&mut self, channels: &Expr, level: u32) -> Built<()> {
        match self.compiler.operand(channels)? {
            Operand::Place(Place { address: Code::Const(first), ty, .. })
                if !ty.has_cell(&|cell| !matches!(cell, Type::Channel(_))) =>
            {
                let program = self.compiler.memory.program();
                self.channel_levels
                    .extend((first..first + ty.size() as i32).map(|cell| (program.cell(cell).initial as usize, level)));
                Ok(())
            }
            other => Err(other.mismatch("a fixed channel or an array of channels", &channels.span)),
        }
    }

    /// Gives the blueprint that had the name before.
    fn add_blueprint(&mut self, name: &'d str, blueprint: Blueprint<'d>) -> Option<Blueprint<'d>> {
        self.blueprints.push(blueprint);
        self.by_name.insert(name, self.blueprints.len() - 1).map(|hidden| self.blueprints[hidden])
    }

    fn blueprint(&self, name: &Name) -> Built<usize> {
        self.by_name.get(name.as_str()).copied().ok_or_else(|| {
            name.0
                .error(format!("there is no template `{}`", name.as_str()))
                .suggesting(name.as_str(), self.by_name.keys().copied())
        })
    }

    /// Opens the scope in which a blueprint's parameters are bound, and gives them.
    fn enter(&mut self, blueprint: Blueprint<'d>) -> &'d [Parameter] {
        let (parameters, visible) = match blueprint {
            Blueprint::Template(index) => (self.document.templates[index].parameters.as_slice(), 1),
            Blueprint::Instantiation(instantiation, _, visible) => (instantiation.parameters.as_slice(), visible),
            Blueprint::Chart => (&[][..], 0),
        };
        self.compiler.scopes = self.names.scopes[..visible].iter().cloned().chain([Arc::<Scope>::default()]).collect();
        parameters
    }

    /// One process for each combination of values of the free parameters.
    fn instantiate_all(&mut self, name: &Name, priority: u32) -> Built<()> {
        let blueprint = self.blueprints[self.blueprint(name)?];
        let mut combinations = vec![Vec::new()];
        for parameter in self.enter(blueprint) {
            let range = match self.compiler.parameter_type(parameter)?.ty {
                Type::Int(Some(range)) if !parameter.by_reference => range,
                Type::Bool if !parameter.by_reference => Range::BOOL,
                _ => {
                    let error = name.0.error(format!(
                        "the parameter `{}` of `{}` needs an argument",
                        parameter.name.as_str(),
                        name.as_str()
                    ));
                    return Err(
                        error.with_help("only bounded integers passed by value can be left free on the system line")
                    );
                }
            };
            if self.processes.len() as u64 + combinations.len() as u64 * range.count() > MAX_PROCESSES {
                return Err(name
                    .0
                    .error(format!("the system would have more than the limit of {MAX_PROCESSES} processes")));
            }
            self.compiler.spend(combinations.len() as u64 * range.count() * combinations[0].len() as u64, &name.0)?;
            combinations = combinations
                .iter()
                .flat_map(|first| range.values().map(move |value| [&first[..], &[value]].concat()))
                .collect();
        }
        for values in combinations {
            let actual =
                |&value| Actual { value: Operand::Value(Code::Const(value)), is_constant: true, span: name.0.clone() };
            let full_name = process_name(name.as_str(), &values);
            if self.names.processes.contains_key(&full_name) {
                return Err(name.0.error(format!("`{}` stands twice on the system line", name.as_str())));
            }
            self.instantiate(blueprint, values.iter().map(actual).collect(), full_name, priority, name)?;
        }
        Ok(())
    }

    fn instantiate<'n>(
        &mut self,
        mut blueprint: Blueprint<'d>,
        mut actuals: Vec<Actual>,
        name: String,
        priority: u32,
        mut used: &'n Name,
    ) -> Built<()>
    where
        'd: 'n,
    {
        self.compiler.prefix = format!("{name}.");
        loop {
            let parameters = self.enter(blueprint);
            match blueprint {
                Blueprint::Chart => return Ok(()),
                Blueprint::Template(index) => {
                    let template = &self.document.templates[index];
                    let cell = self.compiler.memory.control_cell(template.locations.len(), initial_location(template)?);
                    self.bind_all(parameters, actuals, false, used)?;
                    return self.add_process(Process { name, template: index, cell, priority, locations: Vec::new() });
                }
                Blueprint::Instantiation(instantiation, base, _) => {
                    self.bind_all(parameters, actuals, true, used)?;
                    actuals =
                        instantiation.arguments.iter().map(|argument| self.actual(argument)).collect::<Built<_>>()?;
                    (blueprint, used) = (self.blueprints[base], &instantiation.template);
                }
            }
        }
    }

    fn actual(&mut self, argument: &Expr) -> Built<Actual> {
        let compile = |compiler: &mut Compiler| compiler.watching_constancy(|compiler| compiler.operand(argument));
        let (value, is_constant) = self.compiler.pure("an argument", compile)?;
        Ok(Actual { value, is_constant, span: argument.span.clone() })
    }

    fn bind_all(
        &mut self,
        parameters: &[Parameter],
        actuals: Vec<Actual>,
        values_are_constant: bool,
        used: &Name,
    ) -> Built<()> {
        check_argument_count(used.as_str(), parameters.len(), actuals.len(), &used.0)?;
        self.compiler.spend(1 + parameters.len() as u64, &used.0)?;
        parameters
            .iter()
            .zip(actuals)
            .try_for_each(|(parameter, actual)| self.bind(parameter, actual, values_are_constant))
    }

    fn bind(
        &mut self,
        parameter: &Parameter,
        Actual { value, is_constant, span }: Actual,
        values_are_constant: bool,
    ) -> Built<()> {
        let (compiler, name) = (&mut self.compiler, &parameter.name);
        let Declared { ty, constant, meta } = compiler.parameter_type(parameter)?;
        match value {
            // In the 3.x syntax a parameter that is not constant is a reference without saying so.
            Operand::Place(place)
                if parameter.by_reference || ty.has_identity() || (place.root == Root::State && !constant) =>
            {
                if !ty.has_shape_of(&place.ty) {
                    return Err(
                        Operand::Place(place).mismatch(&format!("{} for `{}`", ty.describe(), name.as_str()), &span)
                    );
                }
                if !parameter.by_reference && !ty.has_identity() {
                    let warning = name.0.warning(format!(
                        "`{}` is given a variable, so it is a reference, as in UPPAAL 3",
                        name.as_str()
                    ));
                    compiler.memory.store.warn_once(
                        warning.with_help("later versions of UPPAAL would reject it; write `&` before the name"),
                    );
                }
                let address = match place.address {
                    fixed @ Code::Const(_) => fixed,
                    address if is_constant => Code::Const(compiler.evaluate(&address, &span)?),
                    _ => {
                        return Err(
                            span.error("a reference must name a fixed variable, with constant indices in range")
                        );
                    }
                };
                let ty = match ty {
                    _ if ty.is_integer() => place.ty,
                    _ if place.ty.has_inexact_part() => ty.inexact(),
                    _ => ty,
                };
                compiler.define(
                    name,
                    Symbol::Variable(Place { address, ty, root: place.root, writable: place.writable && !constant }),
                )
            }
            value if ty.has_identity() || (parameter.by_reference && !constant) => {
                Err(value.mismatch(&format!("a variable for the reference `{}`", name.as_str()), &span))
            }
            _ if !is_constant => Err(not_constant(&span)),
            value => {
                let whole = Part { offset: 0, ty: ty.clone(), value, span: span.clone() };
                let declared = Declared { ty, constant: constant || values_are_constant, meta };
                compiler.define_stored(name, declared, Some(vec![whole]), &span)
            }
        }
    }

    fn add_process(&mut self, mut process: Process) -> Built<()> {
        let template = &self.document.templates[process.template];
        let by_name = &mut self.names.locations[process.template];
        if by_name.is_empty() {
            for (index, location) in (0..).zip(&template.locations) {
                if by_name.insert(location.name.clone(), index).is_some() {
                    return Err(location.span.error(format!(
                        "template {} has two locations called `{}`",
                        template.name.as_str(),
                        location.name
                    )));
                }
            }
        }
        template.declarations.iter().try_for_each(|declaration| self.declare(declaration, Level::Process))?;
        process.locations = self.compiler.automaton(template, self.processes.len() as u32, &mut self.automata)?;
        self.names.locals.extend(self.compiler.scopes.pop());
        self.names.processes.insert(process.name.clone(), self.processes.len());
        self.processes.push(process);
        Ok(())
    }
}

fn initial_location(template: &Template) -> Built<usize> {
    let initial = template.initial.filter(|&initial| template.locations[initial].kind != LocationKind::Branchpoint);
    initial.ok_or_else(|| template.name.0.error(format!("template {} has no initial location", template.name.as_str())))
}
