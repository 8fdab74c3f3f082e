//! The processes of a model, with their locations and edges.

use std::ops::Range;

use rustc_hash::FxHashMap;
use untime_syntax::syntax::ast::{Declaration, Expr, Name, Prioritised};
use untime_syntax::syntax::document::{self, Document, LocationKind, Template};

use super::declarations::Binder;
use super::instances::{Blueprints, Declared};
use super::rates::Rate;
use super::{Address, Builder, Code, Kind, Operand, Scope, Symbol, Type, Value, located, sequence};
use crate::formula::Formula;
use crate::refusal::{Checked, check_limits, unsupported};

/// They run in this order, and make the initial state.
const HOOKS: [&str; 2] = ["__ON_CONSTRUCT__", "__ON_BEGIN__"];
const MAX_BRANCHPOINTS_IN_A_ROW: usize = 100;

#[derive(Default)]
pub(crate) struct Network {
    /// In the order of the system line.
    pub processes: Vec<Process>,
    /// By the address of a channel. The others, and edges without a channel, have the default.
    pub channel_priorities: FxHashMap<Address, u32>,
    pub default_priority: u32,
    pub has_priorities: bool,
    /// Of two lists the last counts.
    pub before_update: Option<Code<()>>,
    pub after_update: Option<Code<()>>,
    pub on_start: Vec<Code<()>>,
}

pub(crate) struct Process {
    pub name: String,
    /// The cell that holds the index of its location.
    pub address: Address,
    pub initial: usize,
    pub priority: u32,
    pub locations: Vec<Location>,
    /// Until the queries take them over.
    pub(super) names: Scope,
}

pub(crate) struct Location {
    pub name: String,
    pub kind: LocationKind,
    /// A conjunction.
    pub invariant: Vec<Code<Formula>>,
    pub rates: Vec<Rate>,
    pub edges: Vec<Edge>,
}

/// An edge of the template, with one way through the branchpoints after it.
#[derive(Clone)]
pub(crate) struct Edge {
    /// The positions of these edges in the template.
    pub drawn: Vec<u32>,
    pub target: usize,
    pub select: Vec<Binder>,
    /// A conjunction.
    pub guard: Vec<Code<Formula>>,
    pub sync: Option<Sync>,
    pub update: Code<()>,
}

#[derive(Clone)]
pub(crate) struct Sync {
    pub direction: Direction,
    pub channel: Code<Address>,
    /// The channel is one of these cells in every state.
    pub extent: Range<Address>,
    /// Whether one of them is an urgent channel.
    pub may_be_urgent: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    Send,
    Receive,
}

impl Builder<'_> {
    /// Afterwards the builder has the names that a query may use.
    pub fn network(&mut self, model: &Document) -> Checked<Network> {
        let mut network = Network::default();
        let mut instantiations = Vec::<Declared>::new();
        let mut system_line = &[][..];
        for (position, declaration) in model.globals.iter().chain(&model.system).enumerate() {
            let is_local_to_system = position >= model.globals.len();
            let is_scope_closed = self.scopes.len() == instantiations.last().map_or(1, |last| last.scopes);
            match declaration {
                Declaration::Instantiation(written) => {
                    instantiations.push(Declared { written, scopes: self.scopes.len() })
                }
                Declaration::System(names) => system_line = names,
                Declaration::ChannelPriority(items, _) => self.channel_priorities(items, &mut network)?,
                Declaration::BeforeUpdate(exprs, _) => network.before_update = Some(self.effects(exprs)?),
                Declaration::AfterUpdate(exprs, _) => network.after_update = Some(self.effects(exprs)?),
                other => {
                    if is_local_to_system && is_scope_closed {
                        self.scopes.push(Scope::default());
                    }
                    self.declare(other, "")?;
                }
            }
        }
        let blueprints = Blueprints { templates: &model.templates, instantiations: &instantiations };
        for Prioritised { item: name, priority } in system_line {
            network.has_priorities |= *priority > 0;
            for process in self.processes(name.as_str(), blueprints)? {
                network.processes.push(Process { priority: *priority, ..process });
            }
        }
        for hook in HOOKS {
            network.on_start.extend(self.calls_of(hook, system_line)?);
        }
        Ok(network)
    }

    /// Of the global function with this name, and then of that of each process.
    fn calls_of(&mut self, hook: &str, system_line: &[Prioritised<Name>]) -> Checked<Vec<Code<()>>> {
        let mut found = vec![self.lookup(hook)];
        for name in system_line {
            let instances = &self.instances[name.item.as_str()];
            found.extend(instances.iter().map(|instance| instance.names.get(hook).cloned()));
        }
        let mut calls = Vec::new();
        for symbol in found {
            if let Some(Symbol::Function(function)) = symbol {
                calls.push(self.call_function(function, &[])?.effect());
            }
        }
        Ok(calls)
    }

    fn channel_priorities(&mut self, items: &[Prioritised<Option<Expr>>], network: &mut Network) -> Checked<()> {
        network.has_priorities = true;
        for Prioritised { item, priority } in items {
            match item {
                Some(channels) => {
                    network.channel_priorities.extend(self.extent(channels)?.map(|cell| (cell, *priority)))
                }
                None => network.default_priority = *priority,
            }
        }
        Ok(())
    }

    /// The innermost scope has the parameters.
    pub(super) fn process(&mut self, template: &Template, name: &str) -> Checked<Process> {
        let Some(initial) = template.initial else { return unsupported("a template without an initial location") };
        for declaration in &template.declarations {
            self.declare(declaration, &format!("{name}."))?;
        }
        let mut drawn_from = vec![Vec::new(); template.locations.len()];
        for (position, written) in (0..).zip(&template.edges) {
            drawn_from[written.source].push(self.in_new_scope(|builder| builder.edge(written, position))?);
        }
        let address = self.allocate(&Type::INTEGER);
        let mut names = self.scopes.last().cloned().unwrap_or_default();
        let mut locations = Vec::new();
        for (index, written) in template.locations.iter().enumerate() {
            let mut edges = Vec::new();
            if written.kind != LocationKind::Branchpoint {
                for edge in &drawn_from[index] {
                    self.add_ways(edge.clone(), template, &drawn_from, &mut edges)?;
                }
            }
            let rates = self.rates(&written.invariant)?;
            let invariant = self.conjunction(&written.invariant)?;
            locations.push(Location { name: written.name.clone(), kind: written.kind, invariant, rates, edges });
            let is_there = Operand::computed(Type::INTEGER, move |memory| {
                Ok(Value::Int((memory.load(address)?.integer()? as usize == index).into()))
            });
            names.entry(written.name.clone()).or_insert(Symbol::Operand(is_there));
        }
        Ok(Process { name: name.into(), address, initial, priority: 0, locations, names })
    }

    fn conjunction(&mut self, exprs: &[Expr]) -> Checked<Vec<Code<Formula>>> {
        let mut conjuncts = Vec::new();
        for expr in exprs {
            self.add_conjuncts(expr, &mut conjuncts)?;
        }
        Ok(conjuncts)
    }

    fn edge(&mut self, written: &document::Edge, position: u32) -> Checked<Edge> {
        let select = written.select.iter().map(|binder| self.binder(binder)).collect::<Checked<_>>()?;
        let guard = self.conjunction(&written.guard)?;
        let sync = written.sync.as_ref().map(|sync| self.sync(sync)).transpose()?;
        let update = self.effects(&written.update)?;
        Ok(Edge { drawn: vec![position], target: written.target, select, guard, sync, update })
    }

    fn sync(&mut self, written: &document::Synchronisation) -> Checked<Sync> {
        let direction = if written.sends { Direction::Send } else { Direction::Receive };
        let channel = located(self.operand(&written.channel)?.address()?, &written.channel.span);
        let extent = self.extent(&written.channel)?;
        let cells = &self.memory.cells[extent.clone()];
        let may_be_urgent = cells.iter().any(|cell| matches!(cell.kind, Kind::Channel { is_urgent: true, .. }));
        Ok(Sync { direction, channel, extent, may_be_urgent })
    }

    /// Appends the edge, continued along each way through the branchpoints that it leads to.
    fn add_ways(
        &mut self,
        edge: Edge,
        template: &Template,
        drawn_from: &[Vec<Edge>],
        ways: &mut Vec<Edge>,
    ) -> Checked<()> {
        check_limits(self.memory.should_stop)?;
        if template.locations[edge.target].kind != LocationKind::Branchpoint {
            ways.push(edge);
            return Ok(());
        }
        for next in &drawn_from[edge.target] {
            let is_true = |conjunct| {
                self.memory.evaluate(conjunct).is_ok_and(|formula: Formula| formula.constant() == Some(true))
            };
            let has_guard = !next.guard.iter().all(is_true);
            if has_guard || (edge.sync.is_some() && next.sync.is_some()) || edge.drawn.len() > MAX_BRANCHPOINTS_IN_A_ROW
            {
                return unsupported("a guard, a second synchronisation or a cycle after a branchpoint");
            }
            let longer = Edge {
                drawn: [&edge.drawn[..], &next.drawn].concat(),
                target: next.target,
                select: [&edge.select[..], &next.select].concat(),
                guard: edge.guard.clone(),
                sync: edge.sync.clone().or(next.sync.clone()),
                update: sequence(vec![edge.update.clone(), next.update.clone()]),
            };
            self.add_ways(longer, template, drawn_from, ways)?;
        }
        Ok(())
    }
}
