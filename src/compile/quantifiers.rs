//! `forall`, `exists` and `sum`, as loops or written out.

use super::names::Symbol;
use super::operand::{Lvalue, Operand};
use super::{Built, Compiler};
use crate::network::Junction;
use crate::network::code::{Code, Each, Repeat};
use crate::network::condition::Condition;
use crate::network::types::Range;
use crate::source::Span;
use crate::syntax::ast::{Binder, Expr, Operator, Quantifier};

/// Quantifiers that make no more copies than this are written out, so that their variables fold away.
const UNROLLED_COPIES: u64 = 64;

impl Compiler<'_> {
    pub(super) fn quantified(
        &mut self,
        quantifier: Quantifier,
        binder: &Binder,
        body: &Expr,
        span: &Span,
    ) -> Built<Operand> {
        let values = self.binder_range(binder)?;
        let copies = self.copies.saturating_mul(values.count());
        if copies > UNROLLED_COPIES
            && let Some(code) = self.quantifier_as_loop(quantifier, binder, values, body, span)
        {
            return Ok(Operand::Integer(code));
        }
        self.spend(values.count(), span)?;
        let outer_copies = std::mem::replace(&mut self.copies, copies);
        let instances = self.instances(binder, values, body);
        self.copies = outer_copies;
        let instances = instances?;
        if quantifier == Quantifier::Sum {
            return self.sum(instances, span);
        }
        let mut conditions = Vec::new();
        for instance in instances {
            conditions.push(self.condition_of(instance, &body.span)?);
        }
        let junction = if quantifier == Quantifier::Forall { Junction::And } else { Junction::Or };
        Ok(Operand::of_condition(Condition::junction(junction, conditions)))
    }

    /// A loop cannot range over clock constraints, rates or processes. For those bodies it gives `None`, and leaves
    /// the effects as they were.
    fn quantifier_as_loop(
        &mut self,
        quantifier: Quantifier,
        binder: &Binder,
        values: Range,
        body: &Expr,
        span: &Span,
    ) -> Option<Code> {
        let repeat = match quantifier {
            Quantifier::Forall => Repeat::Forall,
            Quantifier::Exists => Repeat::Exists,
            Quantifier::Sum => Repeat::Sum,
        };
        let effects_before = self.effects.clone();
        let rates = self.rates.take();
        let looped = self.looping(repeat, binder, values, span, |compiler| {
            let operand = compiler.operand(body)?;
            match compiler.loaded(operand) {
                Operand::Integer(code) => Ok(code),
                _ => Err(span.error("not a loop")),
            }
        });
        self.rates = rates;
        if looped.is_err() {
            self.effects = effects_before;
        }
        looped.ok()
    }

    /// Compiles the body with the binder's name standing for a counter.
    pub(super) fn looping(
        &mut self,
        repeat: Repeat,
        binder: &Binder,
        values: Range,
        span: &Span,
        compile_body: impl FnOnce(&mut Self) -> Built<Code>,
    ) -> Built<Code> {
        self.scoped(|compiler| {
            let cell = compiler.memory.scratch(1, span)?;
            compiler.define(&binder.name, Symbol::Variable(Lvalue::counter(cell, values)))?;
            let body = compile_body(compiler)?;
            Ok(Code::Each(Box::new(Each { repeat, cell, values, body, span: span.clone() })))
        })
    }

    /// The body, once for each value.
    fn instances(&mut self, binder: &Binder, values: Range, body: &Expr) -> Built<Vec<Operand>> {
        let mut instances = Vec::new();
        for value in values.values() {
            instances.push(self.with_constant(&binder.name, value, |compiler| compiler.operand(body))?);
        }
        Ok(instances)
    }

    fn sum(&mut self, terms: Vec<Operand>, span: &Span) -> Built<Operand> {
        let mut sum = Operand::constant(0);
        for term in terms {
            sum = self.binary(sum, Operator::Plus, term, span)?;
        }
        Ok(sum)
    }
}
