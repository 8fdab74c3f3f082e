//! The labels of locations and edges, which XML and XTA write alike.

use super::Parsed;
use super::ast::{Expr, ExprKind};
use super::document::{Caption, Edge, LabelKind, Location, Position, Synchronisation};
use super::parser::Parser;
use super::precedence::Precedence;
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
                let sync = self.synchronisation()?;
                if edge.sync.is_some() {
                    return Err(self.since(&start).error("an edge can synchronise on one channel only"));
                }
                edge.sync = Some(sync);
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

    fn synchronisation(&mut self) -> Parsed<Synchronisation> {
        let channel = self.channel()?;
        let sends = self.eat("!");
        if !sends && !self.eat("?") {
            return Err(self.expected("`!` or `?` after the channel"));
        }
        Ok(Synchronisation { channel, sends })
    }

    /// A `?` that ends the label receives; one before that chooses between channels.
    fn channel(&mut self) -> Parsed<Expr> {
        let first = self.expression_from(Precedence::Or)?;
        let is_choice = self.at("?") && (self.is_name(1) || self.peek(1) == "(");
        if !is_choice {
            return Ok(first);
        }
        self.advance(1);
        let start = first.span.clone();
        let then = Box::new(self.expression()?);
        self.expect(":")?;
        let otherwise = Box::new(self.nested(Self::channel)?);
        let kind = ExprKind::Conditional { test: Box::new(first), then, otherwise };
        Ok(Expr { kind, span: self.since(&start) })
    }
}
