//! The locations and edges of one process.

use std::sync::Arc;

use super::names::{Scope, Symbol};
use super::operand::{Operand, Place, Root};
use super::{Built, Compiler};
use crate::network::code::Code;
use crate::network::condition::{Condition, Guard};
use crate::network::select::{Choices, Selected};
use crate::network::types::{Range, Type};
use crate::network::{Edge, EdgeId, Location, Sync};
use crate::semantics::machine::{Machine, Oversight};
use crate::source::Span;
use crate::syntax::ast::{Binder, Expr, ExprKind, Operator};
use crate::syntax::document::{self, LocationKind, Template};

/// The values that the `select` of one edge may combine.
const MAX_SELECTIONS: u64 = 1_000_000;
/// Trying this many choices of an open `select` counts as one expression towards the size of the model.
const CHOICES_FOR_AN_EXPRESSION: u64 = 64;
/// A guard that takes longer for one choice is left to be tried as the model runs.
const SIEVING_STEPS: i64 = 100;
/// Bounds the recursion over the names of one `select`, and over branchpoints in a row.
const MAX_LEVELS: usize = 100;

/// What the processes of a network add up to.
#[derive(Default)]
pub(super) struct Automata {
    pub edges: Vec<Edge>,
    /// Clocks with a rate other than 1.
    pub rates: Vec<(Code, Span)>,
}

/// The part of an edge that is compiled so far.
#[derive(Clone)]
struct Way {
    source: usize,
    guard: Condition,
    sync: Option<(Code, bool)>,
    update: Code,
    drawn: Vec<u32>,
    /// How many ways its `select`s have in all.
    count: u64,
    selected: Vec<Selected>,
    /// What the names of its `select`s hide. Past a branchpoint they mean that again.
    hidden: Arc<Scope>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Width {
    WrittenOut,
    Open,
}

/// Such a name is always written out: a sender then finds its receivers without trying every value.
fn picks_channel_to_receive_on(edge: &document::Edge, binder: &Binder) -> bool {
    edge.sync.as_ref().filter(|sync| !sync.sends).is_some_and(|sync| {
        let mut words = sync.channel.span.source().split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
        words.any(|word| word == binder.name.as_str())
    })
}

/// The operands of a chain of `&&`, or else the expression itself.
fn conjuncts(expr: &Expr) -> Vec<&Expr> {
    match &expr.kind {
        ExprKind::Chain(first, rest) if rest.iter().all(|(operator, _)| *operator == Operator::And) => {
            [&**first].into_iter().chain(rest.iter().map(|(_, operand)| operand)).collect()
        }
        _ => vec![expr],
    }
}

struct Drawing<'a> {
    template: &'a Template,
    process: u32,
    /// The edges of the template that leave each location.
    leaving: Vec<Vec<u32>>,
    locations: Vec<Location>,
    edges: &'a mut Vec<Edge>,
}

impl Compiler<'_> {
    pub(super) fn automaton(&mut self, template: &Template, process: u32, all: &mut Automata) -> Built<Vec<Location>> {
        self.spend((template.locations.len() + template.edges.len()) as u64, &template.name.0)?;
        self.rates = Some(Vec::new());
        let location = |location: &document::Location| {
            let invariant = Guard::new(self.convex("an invariant", &location.invariant)?);
            Ok(Location { kind: location.kind, invariant, active: Vec::new(), urgent: Vec::new() })
        };
        let locations = template.locations.iter().map(location).collect::<Built<Vec<_>>>()?;
        all.rates.extend(self.rates.take().unwrap_or_default());
        let mut leaving = vec![Vec::new(); locations.len()];
        (0..).zip(&template.edges).for_each(|(index, edge)| leaving[edge.source].push(index));
        let mut drawing = Drawing { template, process, leaving, locations, edges: &mut all.edges };
        for (index, edge) in (0..).zip(&template.edges) {
            if template.locations[edge.source].kind != LocationKind::Branchpoint {
                let (drawn, selected) = Default::default();
                let way = Way {
                    source: edge.source,
                    guard: Condition::TRUE,
                    sync: None,
                    update: Code::NOTHING,
                    drawn,
                    count: 1,
                    selected,
                    hidden: Arc::default(),
                };
                self.follow(&mut drawing, index, way)?;
            }
        }
        Ok(drawing.locations)
    }

    fn convex(&mut self, what: &str, conjuncts: &[Expr]) -> Built<Condition> {
        let conjunct = |expr: &Expr| {
            let condition = self.pure(what, |compiler| compiler.condition(expr))?;
            if !condition.is_convex() {
                let error = expr.span.error(format!("{what} cannot offer a choice between clock constraints"));
                return Err(error.with_help(
                    "`||` with clocks on both sides and `!=` on a clock are for queries; draw one edge for each case",
                ));
            }
            Ok(condition)
        };
        Ok(Condition::junction(true, conjuncts.iter().map(conjunct).collect::<Built<Vec<_>>>()?))
    }

    /// Extends `way` by an edge of the template, once for each value of its `select`.
    fn follow(&mut self, drawing: &mut Drawing, index: u32, mut way: Way) -> Built<()> {
        let edge = &drawing.template.edges[index as usize];
        if way.drawn.contains(&index) || way.drawn.len() + way.selected.len() + edge.select.len() > MAX_LEVELS {
            return Err(edge.span.error(format!(
                "branchpoints form a cycle here, or they and `select` nest deeper than the limit of {MAX_LEVELS}"
            )));
        }
        if !way.drawn.is_empty() && !edge.guard.is_empty() {
            return Err(edge.span.unsupported("UPPAAL's manual gives no meaning to a guard after a branchpoint"));
        }
        way.drawn.push(index);
        if drawing.template.locations[edge.target].kind == LocationKind::Branchpoint {
            let outer = |binder: &Binder| Some((binder.name.as_str().into(), self.find(binder.name.as_str())?));
            way.hidden = Arc::new(edge.select.iter().filter_map(outer).collect());
        }
        let choices = edge.select.iter().map(|binder| self.binder_range(binder).map_or(1, Range::count));
        let choices = choices.fold(1, u64::saturating_mul);
        let written = drawing.edges.len();
        let tuning = self.settings.selects;
        let is_wide = choices > tuning.few_choices && choices.saturating_add(written as u64) > tuning.room_for_edges;
        if tuning.may_stay_open && is_wide {
            if self.select(drawing, edge, &edge.select, Width::Open, way.clone()).is_ok() {
                return Ok(());
            }
            // Some label needs a name as a constant.
            drawing.edges.truncate(written);
            drawing.locations[way.source].active.retain(|&edge| (edge as usize) < written);
        }
        self.select(drawing, edge, &edge.select, Width::WrittenOut, way)
    }

    fn select(
        &mut self,
        drawing: &mut Drawing,
        edge: &document::Edge,
        binders: &[Binder],
        width: Width,
        mut way: Way,
    ) -> Built<()> {
        let Some((binder, later)) = binders.split_first() else { return self.labels(drawing, edge, way) };
        let values = self.binder_range(binder)?;
        way.count = way.count.saturating_mul(values.count());
        if way.count > MAX_SELECTIONS {
            return Err(binder
                .name
                .0
                .error(format!("this `select` has more than the limit of {MAX_SELECTIONS} choices")));
        }
        if width == Width::Open && values.count() > 1 && !picks_channel_to_receive_on(edge, binder) {
            let cell = self.memory.scratch(1, &binder.name.0)?;
            way.selected.push(Selected::Open { cell, values });
            let place = Place {
                address: Code::Const(cell),
                ty: Type::Int(Some(values)),
                root: Root::Local(cell),
                writable: false,
            };
            return self.scoped(|compiler| {
                compiler.define(&binder.name, Symbol::Variable(place))?;
                compiler.select(drawing, edge, later, width, way)
            });
        }
        values.values().try_for_each(|value| {
            let mut way = way.clone();
            way.selected.push(Selected::Fixed(value));
            self.with_constant(&binder.name, value, |compiler| compiler.select(drawing, edge, later, width, way))
        })
    }

    fn labels(&mut self, drawing: &mut Drawing, edge: &document::Edge, mut way: Way) -> Built<()> {
        self.spend(2, &edge.span)?;
        way.guard = way.guard.and(self.convex("a guard", &edge.guard)?);
        if let Some(sync) = &edge.sync {
            let channel = self.pure("a synchronisation", |compiler| compiler.channel(&sync.channel))?;
            // In UPPAAL's traces a way through branchpoints synchronises as one edge, whichever part has the label.
            if way.sync.is_some() {
                return Err(sync.channel.span.unsupported("this way through a branchpoint synchronises twice"));
            }
            if channel.constant().is_none() && way.update.constant().is_none() {
                let cause = "UPPAAL's manual leaves open whether this channel is chosen before the earlier update";
                return Err(sync.channel.span.unsupported(cause));
            }
            way.sync = Some((channel, sync.sends));
        }
        way.update = Code::effects([way.update, self.exact_updates(&edge.update)?]);
        if drawing.template.locations[edge.target].kind == LocationKind::Branchpoint {
            self.scopes.push(way.hidden.clone());
            let mut branches = drawing.leaving[edge.target].clone().into_iter();
            let followed = branches.try_for_each(|next| self.follow(drawing, next, way.clone()));
            self.scopes.pop();
            return followed;
        }
        let (guard, sync) = (Guard::new(way.guard), way.sync.map(|(channel, sends)| Sync { channel, sends }));
        if !guard.is_false() {
            if sync.as_ref().is_none_or(|sync| sync.sends) {
                drawing.locations[way.source].active.push(drawing.edges.len() as EdgeId);
            }
            let mut compiled = Edge {
                process: drawing.process,
                source: way.source as u32,
                target: edge.target as u32,
                guard,
                sync,
                update: way.update,
                drawn: way.drawn,
                choices: Choices::all_of(&way.selected),
                selected: way.selected,
            };
            if self.settings.selects.sieves {
                self.sieve(&mut compiled, &edge.guard)?;
            }
            drawing.edges.push(compiled);
        }
        Ok(())
    }

    /// Drops the choices for which the start of the guard is false in every state, as writing them out would.
    fn sieve(&mut self, edge: &mut Edge, guard: &[Expr]) -> Built<()> {
        let Choices::Open(count) = edge.choices else { return Ok(()) };
        let mut stateless = Vec::new();
        for conjunct in guard.iter().flat_map(conjuncts) {
            match self.apart(|compiler| compiler.condition(conjunct))? {
                (Condition::Data(code), effects) if !effects.reads_state => stateless.push(code),
                _ => break,
            }
        }
        let test = Code::junction(true, stateless);
        if test.constant().is_some() {
            return Ok(());
        }
        self.spend(u64::from(count) / CHOICES_FOR_AN_EXPRESSION, &guard[0].span)?;
        let mut machine = Machine::new(&self.memory.store.program, Oversight::none());
        let mut kept = Vec::new();
        for choice in 0..count {
            machine.choose(edge, choice);
            let Ok(value) = machine.run_for(&test, SIEVING_STEPS) else { return Ok(()) };
            kept.extend((value != 0).then_some(choice));
        }
        edge.choices = Choices::Sieved(kept.into());
        Ok(())
    }

    pub(super) fn exact_updates(&mut self, expressions: &[Expr]) -> Built<Code> {
        let (code, effects) = self.apart(|compiler| compiler.updates(expressions))?;
        effects.inexact.map_or(Ok(code), Err)
    }

    fn channel(&mut self, expr: &Expr) -> Built<Code> {
        match self.operand(expr)? {
            Operand::Place(place @ Place { ty: Type::Channel(_), .. }) => Ok(self.content(place)),
            other => Err(other.mismatch("a channel", &expr.span)),
        }
    }
}
