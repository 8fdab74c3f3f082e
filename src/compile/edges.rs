//! From the drawn edges of a template to the edges of a process.
//!
//! A way leads from a location, through any branchpoints, to a location. Each way becomes one edge for each value of
//! its `select`s. A wide `select` may instead stay open: one edge whose names get their values as the model runs.

use std::sync::Arc;

use super::effects::Isolated;
use super::names::{Scope, Symbol};
use super::operand::{Lvalue, Operand};
use super::{Built, Compiler};
use crate::network::code::Code;
use crate::network::condition::{Condition, Guard};
use crate::network::select::{Choices, Selected};
use crate::network::types::{Range, Type};
use crate::network::{Edge, EdgeId, Location, Synchronisation};
use crate::semantics::machine::{Machine, Oversight};
use crate::syntax::ast::{Binder, Expr, ExprKind, Operator};
use crate::syntax::document::{self, LocationKind, Template};

/// The values that the `select` of one edge may combine.
const MAX_SELECTIONS: u64 = 1_000_000;
/// What an edge counts as, in expressions, beside its labels.
const COST_OF_AN_EDGE: u64 = 2;
/// Trying this many choices of an open `select` counts as one expression towards the size of the model.
const CHOICES_FOR_AN_EXPRESSION: u64 = 64;
/// A guard that takes longer for one choice is left to be tried as the model runs.
const SIEVING_STEPS: i64 = 100;
/// Bounds the recursion over the names of one `select`, and over branchpoints in a row.
const MAX_LEVELS: usize = 100;

/// A process whose edges are being compiled.
pub(super) struct Drawing<'a> {
    template: &'a Template,
    process: u32,
    /// The edges of the template that leave each location.
    leaving: Vec<Vec<u32>>,
    locations: &'a mut [Location],
    /// Those of the whole network.
    edges: &'a mut Vec<Edge>,
}

/// The part of an edge that is compiled so far.
#[derive(Clone)]
struct Way {
    source: usize,
    guard: Condition,
    sync: Option<Synchronisation>,
    update: Code,
    /// The edges of the template that it has taken.
    drawn: Vec<u32>,
    /// How many choices its `select`s have in all.
    choice_count: u64,
    selected: Vec<Selected>,
    /// What the names of its `select`s hide. Past a branchpoint they mean that again.
    hidden: Arc<Scope>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Width {
    WrittenOut,
    Open,
}

impl<'a> Drawing<'a> {
    pub fn new(
        template: &'a Template,
        process: u32,
        locations: &'a mut [Location],
        edges: &'a mut Vec<Edge>,
    ) -> Drawing<'a> {
        let mut leaving = vec![Vec::new(); locations.len()];
        for (index, edge) in (0..).zip(&template.edges) {
            leaving[edge.source].push(index);
        }
        Drawing { template, process, leaving, locations, edges }
    }

    fn is_branchpoint(&self, location: usize) -> bool {
        self.template.locations[location].kind == LocationKind::Branchpoint
    }

    fn add(&mut self, edge: Edge) {
        let waits_for_a_sender = edge.sync.as_ref().is_some_and(|sync| !sync.sends);
        if !waits_for_a_sender {
            self.locations[edge.source as usize].initiating.push(self.edges.len() as EdgeId);
        }
        self.edges.push(edge);
    }

    /// Takes back the edges from `first` on. They all leave `source`.
    fn take_back(&mut self, first: usize, source: usize) {
        self.edges.truncate(first);
        self.locations[source].initiating.retain(|&edge| (edge as usize) < first);
    }
}

impl Way {
    fn starting_at(source: usize) -> Way {
        Way {
            source,
            guard: Condition::TRUE,
            sync: None,
            update: Code::NOTHING,
            drawn: Vec::new(),
            choice_count: 1,
            selected: Vec::new(),
            hidden: Arc::default(),
        }
    }

    /// `None` if its guard is false.
    fn into_edge(self, process: u32, target: usize) -> Option<Edge> {
        let guard = Guard::new(self.guard);
        if guard.is_false() {
            return None;
        }
        Some(Edge {
            process,
            source: self.source as u32,
            target: target as u32,
            guard,
            sync: self.sync,
            update: self.update,
            drawn: self.drawn,
            choices: Choices::all_of(&self.selected),
            selected: self.selected,
        })
    }
}

impl Compiler<'_> {
    pub(super) fn draw_edges(&mut self, drawing: &mut Drawing) -> Built<()> {
        for (index, edge) in (0..).zip(&drawing.template.edges) {
            if !drawing.is_branchpoint(edge.source) {
                self.follow(drawing, index, Way::starting_at(edge.source))?;
            }
        }
        Ok(())
    }

    /// Extends `way` by an edge of the template, once for each value of its `select`.
    fn follow(&mut self, drawing: &mut Drawing, index: u32, mut way: Way) -> Built<()> {
        let edge = &drawing.template.edges[index as usize];
        let levels = way.drawn.len() + way.selected.len() + edge.select.len();
        if way.drawn.contains(&index) || levels > MAX_LEVELS {
            return Err(edge.span.error(format!(
                "branchpoints form a cycle here, or they and `select` nest deeper than the limit of {MAX_LEVELS}"
            )));
        }
        if !way.drawn.is_empty() && !edge.guard.is_empty() {
            return Err(edge.span.unsupported("UPPAAL's manual gives no meaning to a guard after a branchpoint"));
        }
        way.drawn.push(index);
        if drawing.is_branchpoint(edge.target) {
            way.hidden = Arc::new(self.hidden_by(&edge.select));
        }
        let earlier_edges = drawing.edges.len();
        if self.preferred_width(&edge.select, earlier_edges) == Width::Open {
            if self.select(drawing, edge, &edge.select, Width::Open, way.clone()).is_ok() {
                return Ok(());
            }
            // Some label needs a name as a constant.
            drawing.take_back(earlier_edges, way.source);
        }
        self.select(drawing, edge, &edge.select, Width::WrittenOut, way)
    }

    /// What the names of the binders mean at present.
    fn hidden_by(&self, binders: &[Binder]) -> Scope {
        let mut hidden = Scope::default();
        for binder in binders {
            let name = binder.name.as_str();
            if let Some(symbol) = self.find(name) {
                hidden.insert(name.into(), symbol);
            }
        }
        hidden
    }

    fn preferred_width(&mut self, binders: &[Binder], earlier_edges: usize) -> Width {
        let mut choices: u64 = 1;
        for binder in binders {
            // A range may depend on an earlier binder, which has no value yet.
            let values = self.binder_range(binder).map_or(1, Range::count);
            choices = choices.saturating_mul(values);
        }
        let tuning = self.settings.selects;
        let edges_if_written_out = choices.saturating_add(earlier_edges as u64);
        let is_wide = choices > tuning.few_choices && edges_if_written_out > tuning.room_for_edges;
        if tuning.may_stay_open && is_wide { Width::Open } else { Width::WrittenOut }
    }

    /// Binds the names that are left of the edge's `select`, and goes on to its other labels.
    fn select(
        &mut self,
        drawing: &mut Drawing,
        edge: &document::Edge,
        binders: &[Binder],
        width: Width,
        mut way: Way,
    ) -> Built<()> {
        let Some((binder, later)) = binders.split_first() else { return self.labels(drawing, edge, way) };
        let name = &binder.name;
        let values = self.binder_range(binder)?;
        way.choice_count = way.choice_count.saturating_mul(values.count());
        if way.choice_count > MAX_SELECTIONS {
            let message = format!("this `select` has more than the limit of {MAX_SELECTIONS} choices");
            return Err(name.span().error(message));
        }
        if width == Width::Open && values.count() > 1 && !picks_channel_to_receive_on(edge, binder) {
            let cell = self.memory.scratch(1, name.span())?;
            way.selected.push(Selected::Open { cell, values });
            return self.scoped(|compiler| {
                compiler.define(name, Symbol::Variable(Lvalue::counter(cell, values)))?;
                compiler.select(drawing, edge, later, width, way)
            });
        }
        for value in values.values() {
            let mut way = way.clone();
            way.selected.push(Selected::Fixed(value));
            self.with_constant(name, value, |compiler| compiler.select(drawing, edge, later, width, way))?;
        }
        Ok(())
    }

    /// Adds the guard, the synchronisation and the update to `way`, which then branches or ends.
    fn labels(&mut self, drawing: &mut Drawing, edge: &document::Edge, mut way: Way) -> Built<()> {
        self.spend(COST_OF_AN_EDGE, &edge.span)?;
        way.guard = way.guard.and(self.convex_conjunction("a guard", &edge.guard, Compiler::condition)?);
        if let Some(sync) = &edge.sync {
            way.sync = Some(self.sync_label(sync, &way)?);
        }
        way.update = Code::effects([way.update, self.exact_updates(&edge.update)?]);
        if drawing.is_branchpoint(edge.target) {
            self.scopes.push(way.hidden.clone());
            let followed = self.follow_branches(drawing, edge.target, &way);
            self.scopes.pop();
            return followed;
        }
        let Some(mut compiled) = way.into_edge(drawing.process, edge.target) else { return Ok(()) };
        if self.settings.selects.sieves {
            self.sieve(&mut compiled, &edge.guard)?;
        }
        drawing.add(compiled);
        Ok(())
    }

    fn follow_branches(&mut self, drawing: &mut Drawing, branchpoint: usize, way: &Way) -> Built<()> {
        for branch in drawing.leaving[branchpoint].clone() {
            self.follow(drawing, branch, way.clone())?;
        }
        Ok(())
    }

    /// In UPPAAL's traces a way through branchpoints synchronises as one edge, whichever part has the label.
    fn sync_label(&mut self, sync: &document::Synchronisation, way: &Way) -> Built<Synchronisation> {
        let span = &sync.channel.span;
        let channel = self.pure("a synchronisation", |compiler| compiler.channel(&sync.channel))?;
        if way.sync.is_some() {
            return Err(span.unsupported("this way through a branchpoint synchronises twice"));
        }
        if channel.constant().is_none() && way.update.constant().is_none() {
            let cause = "UPPAAL's manual leaves open whether this channel is chosen before the earlier update";
            return Err(span.unsupported(cause));
        }
        Ok(Synchronisation { channel, sends: sync.sends })
    }

    fn channel(&mut self, expr: &Expr) -> Built<Code> {
        match self.operand(expr)? {
            Operand::Lvalue(channel @ Lvalue { ty: Type::Channel(_), .. }) => Ok(self.content(channel)),
            other => Err(other.mismatch("a channel", &expr.span)),
        }
    }

    /// Drops the choices for which the start of the guard is false in every state, as writing them out would.
    fn sieve(&mut self, edge: &mut Edge, guard: &[Expr]) -> Built<()> {
        let Choices::Open(count) = edge.choices else { return Ok(()) };
        let test = self.stateless_start(guard)?;
        if test.constant().is_some() {
            return Ok(());
        }
        self.spend(u64::from(count) / CHOICES_FOR_AN_EXPRESSION, &guard[0].span)?;
        let mut machine = Machine::new(&self.memory.store.program, Oversight::none());
        let mut kept = Vec::new();
        for choice in 0..count {
            machine.choose(edge, choice);
            let Ok(value) = machine.run_for(&test, SIEVING_STEPS) else { return Ok(()) };
            if value != 0 {
                kept.push(choice);
            }
        }
        edge.choices = Choices::Sieved(kept.into());
        Ok(())
    }

    /// The conjuncts of a guard before the first that reads the state or a clock.
    fn stateless_start(&mut self, guard: &[Expr]) -> Built<Code> {
        let mut stateless = Vec::new();
        for conjunct in guard.iter().flat_map(conjuncts) {
            let Isolated { value: condition, effects } = self.isolated(|compiler| compiler.condition(conjunct))?;
            match condition {
                Condition::Data(code) if !effects.reads_state => stateless.push(code),
                _ => break,
            }
        }
        Ok(Code::conjunction(stateless))
    }
}

/// Such a name is always written out: a sender then finds its receivers without trying every value.
fn picks_channel_to_receive_on(edge: &document::Edge, binder: &Binder) -> bool {
    let Some(sync) = &edge.sync else { return false };
    let is_separator = |character: char| !character.is_ascii_alphanumeric() && character != '_';
    !sync.sends && sync.channel.span.source().split(is_separator).any(|word| word == binder.name.as_str())
}

/// The operands of a chain of `&&`, or else the expression itself.
fn conjuncts(expr: &Expr) -> Vec<&Expr> {
    match &expr.kind {
        ExprKind::Chain { first, rest } if rest.iter().all(|link| link.operator == Operator::And) => {
            let mut operands = vec![&**first];
            operands.extend(rest.iter().map(|link| &link.operand));
            operands
        }
        _ => vec![expr],
    }
}
