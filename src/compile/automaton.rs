//! The automaton of one process: its locations with their invariants, and then its edges.

use super::clocks::UnlinkedStopwatch;
use super::edges::Drawing;
use super::{Built, Compiler};
use crate::network::condition::{Condition, Guard};
use crate::network::{Edge, Location};
use crate::syntax::ast::Expr;
use crate::syntax::document::Template;

/// What the processes of a network add up to.
#[derive(Default)]
pub(super) struct Automata {
    pub edges: Vec<Edge>,
    pub stopwatches: Vec<UnlinkedStopwatch>,
}

impl Compiler<'_> {
    /// Gives the locations of a process, and adds the rest to `automata`. Its parameters and locals are in scope.
    pub(super) fn automaton(
        &mut self,
        template: &Template,
        process: u32,
        automata: &mut Automata,
    ) -> Built<Vec<Location>> {
        self.spend((template.locations.len() + template.edges.len()) as u64, template.name.span())?;
        self.stopwatches = Some(Vec::new());
        let mut locations = Vec::new();
        for location in &template.locations {
            let invariant = Guard::new(self.convex_conjunction("an invariant", &location.invariant)?);
            locations.push(Location { kind: location.kind, invariant, initiating: Vec::new(), urgent: Vec::new() });
        }
        automata.stopwatches.extend(self.stopwatches.take().unwrap_or_default());
        self.draw_edges(&mut Drawing::new(template, process, &mut locations, &mut automata.edges))?;
        Ok(locations)
    }

    /// A guard or an invariant; `what` names it in errors.
    pub(super) fn convex_conjunction(&mut self, what: &str, conjuncts: &[Expr]) -> Built<Condition> {
        let mut conditions = Vec::new();
        for conjunct in conjuncts {
            let condition = self.pure(what, |compiler| compiler.condition(conjunct))?;
            if !condition.is_convex() {
                let error = conjunct.span.error(format!("{what} cannot offer a choice between clock constraints"));
                return Err(error.with_help(
                    "`||` with clocks on both sides and `!=` on a clock are for queries; draw one edge for each case",
                ));
            }
            conditions.push(condition);
        }
        Ok(Condition::conjunction(conditions))
    }
}
