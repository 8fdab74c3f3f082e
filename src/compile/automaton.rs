//! The automaton of one process: its locations with their invariants, and then its edges.

use super::edges::Drawing;
use super::{Built, Compiler};
use crate::network::code::Code;
use crate::network::condition::{Condition, Guard};
use crate::network::{Edge, Location};
use crate::syntax::ast::Expr;
use crate::syntax::document::{self, Template};

impl Compiler<'_> {
    /// Gives the locations of a process, and appends its edges. Its parameters and locals are in scope.
    pub(super) fn automaton(
        &mut self,
        template: &Template,
        process: u32,
        edges: &mut Vec<Edge>,
    ) -> Built<Vec<Location>> {
        self.spend((template.locations.len() + template.edges.len()) as u64, template.name.span())?;
        let mut locations = Vec::new();
        for location in &template.locations {
            locations.push(self.location(location)?);
        }
        self.draw_edges(&mut Drawing::new(template, process, &mut locations, edges))?;
        Ok(locations)
    }

    fn location(&mut self, drawn: &document::Location) -> Built<Location> {
        self.rates = Some(Vec::new());
        let everywhere = |compiler: &mut Self, conjunct: &Expr| compiler.invariant_part(conjunct, &Code::Const(1));
        let invariant = self.convex_conjunction("an invariant", &drawn.invariant, everywhere);
        let rates = self.rates.take().unwrap_or_default();
        let invariant = Guard::new(invariant?);
        Ok(Location { kind: drawn.kind, invariant, rates, initiating: Vec::new(), urgent: Vec::new() })
    }

    /// A guard or an invariant; `what` names it in errors.
    pub(super) fn convex_conjunction(
        &mut self,
        what: &str,
        conjuncts: &[Expr],
        compile: fn(&mut Self, &Expr) -> Built<Condition>,
    ) -> Built<Condition> {
        let mut conditions = Vec::new();
        for conjunct in conjuncts {
            let condition = self.pure(what, |compiler| compile(compiler, conjunct))?;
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
