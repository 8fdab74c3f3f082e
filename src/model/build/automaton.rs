//! The locations and edges of one process.

use super::operand::{Operand, Place};
use super::{Built, Compiler};
use crate::model::code::Code;
use crate::model::condition::{Condition, Guard};
use crate::model::types::Type;
use crate::model::{Edge, EdgeId, Location, Sync};
use crate::source::Span;
use crate::syntax::ast::{Binder, Expr};
use crate::syntax::document::{self, LocationKind, Template};

/// The values that the `select` of one edge may combine.
const MAX_SELECTIONS: u64 = 1_000_000;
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
    selected: Vec<i32>,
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
                    selected,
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
        if !way.drawn.is_empty() && (!edge.guard.is_empty() || edge.sync.is_some()) {
            return Err(edge.span.error("an edge from a branchpoint cannot have a guard or a synchronisation"));
        }
        way.drawn.push(index);
        self.select(drawing, edge, &edge.select, 1, way)
    }

    fn select(
        &mut self,
        drawing: &mut Drawing,
        edge: &document::Edge,
        binders: &[Binder],
        count: u64,
        way: Way,
    ) -> Built<()> {
        let Some((binder, later)) = binders.split_first() else { return self.labels(drawing, edge, way) };
        let values = self.binder_range(binder)?;
        let count = count * values.count();
        if count > MAX_SELECTIONS {
            return Err(binder
                .name
                .0
                .error(format!("this `select` has more than the limit of {MAX_SELECTIONS} choices")));
        }
        values.values().try_for_each(|value| {
            let mut way = way.clone();
            way.selected.push(value);
            self.with_constant(&binder.name, value, |compiler| compiler.select(drawing, edge, later, count, way))
        })
    }

    fn labels(&mut self, drawing: &mut Drawing, edge: &document::Edge, mut way: Way) -> Built<()> {
        self.spend(2, &edge.span)?;
        way.guard = way.guard.and(self.convex("a guard", &edge.guard)?);
        if let Some(sync) = &edge.sync {
            way.sync = Some((self.pure("a synchronisation", |compiler| compiler.channel(&sync.channel))?, sync.sends));
        }
        way.update = Code::effects([way.update, self.exact_updates(&edge.update)?]);
        if drawing.template.locations[edge.target].kind == LocationKind::Branchpoint {
            return drawing.leaving[edge.target]
                .clone()
                .into_iter()
                .try_for_each(|next| self.follow(drawing, next, way.clone()));
        }
        let (guard, sync) = (Guard::new(way.guard), way.sync.map(|(channel, sends)| Sync { channel, sends }));
        if !guard.is_false() {
            if sync.as_ref().is_none_or(|sync| sync.sends) {
                drawing.locations[way.source].active.push(drawing.edges.len() as EdgeId);
            }
            let (source, target, Way { update, drawn, selected, .. }) =
                (way.source as u32, edge.target as u32, Way { guard: Condition::TRUE, sync: None, ..way });
            drawing.edges.push(Edge { process: drawing.process, source, target, guard, sync, update, drawn, selected });
        }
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
