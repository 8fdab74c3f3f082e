//! The labels of locations and edges, which XML and XTA write alike.

use super::Parsed;
use super::ast::{Expr, ExprKind};
use super::document::{Caption, Edge, LabelKind, Location, Position, Synchronisation};
use super::expressions::OR_LEVEL;
use super::parser::Parser;
use crate::source::{Diagnostic, Span};

pub(super) fn urgent_and_committed(location: &Span) -> Diagnostic {
    location.rejected("a location cannot be both urgent and committed").with_help("it counts as committed here")
}

impl Parser<'_> {
    pub(super) fn invariant_label(&mut self, location: &mut Location, position: Option<Position>) -> Parsed<()> {
        let start = self.span();
        if !self.at_end() {
            location.invariant.extend(self.conjuncts()?);
            location.captions.push(Caption { kind: LabelKind::Invariant, text: self.since(&start), position });
        }
        Ok(())
    }

    pub(super) fn edge_label(&mut self, kind: LabelKind, edge: &mut Edge, position: Option<Position>) -> Parsed<()> {
        let start = self.span();
        if self.at_end() {
            return Ok(());
        }
        match kind {
            LabelKind::Select => edge.select.extend(self.separated(Self::binder)?),
            LabelKind::Guard | LabelKind::Invariant => edge.guard.extend(self.conjuncts()?),
            LabelKind::Update => edge.update.extend(self.separated(Self::expression)?),
            LabelKind::Sync => {
                let channel = self.channel()?;
                let sends = self.eat("!");
                if !sends && !self.eat("?") {
                    return Err(self.expected("`!` or `?` after the channel"));
                }
                if edge.sync.replace(Synchronisation { channel, sends }).is_some() {
                    return Err(self.since(&start).error("an edge can synchronise on one channel only"));
                }
            }
        }
        edge.captions.push(Caption { kind, text: self.since(&start), position });
        Ok(())
    }

    fn conjuncts(&mut self) -> Parsed<Vec<Expr>> {
        let start = self.span();
        let conjuncts = self.separated(Self::expression)?;
        if conjuncts.len() > 1 {
            self.notes.old_form(&self.since(&start), "a `,` between conditions", "write `&&`");
        }
        Ok(conjuncts)
    }

    /// A `?` that ends the label receives; one before that chooses between channels.
    fn channel(&mut self) -> Parsed<Expr> {
        let first = self.expression_from(OR_LEVEL)?;
        if !self.at("?") || !(self.is_name(1) || self.peek(1) == "(") {
            return Ok(first);
        }
        self.advance(1);
        let (start, then) = (first.span.clone(), self.expression()?);
        self.expect(":")?;
        let kind = ExprKind::Conditional(Box::new([first, then, self.nested(Self::channel)?]));
        Ok(Expr { kind, span: self.since(&start) })
    }
}
