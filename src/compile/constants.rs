//! Expressions whose values are known before the model runs.

use super::{Built, Compiler};
use crate::network::code::Code;
use crate::semantics::machine::MAX_STEPS;
use crate::source::{Diagnostic, Span};
use crate::syntax::ast::Expr;

/// Most constants need no more steps than this. The rest are charged, so that many of them cannot take for ever.
const FREE_STEPS: i64 = 10_000;
/// What one of the rest counts as, in expressions.
const COST_OF_A_SLOW_CONSTANT: u64 = 10_000;

pub(super) struct Watched<T> {
    pub value: T,
    /// It is the same in every state: it reads no variable but its own locals, and changes nothing.
    pub is_constant: bool,
}

impl Compiler<'_> {
    /// Compiles something, and tells whether it is constant. Its effects are passed on.
    pub(super) fn watching_constancy<T>(&mut self, compile: impl FnOnce(&mut Self) -> Built<T>) -> Built<Watched<T>> {
        let first_inner_local = self.memory.next_local();
        let outer_reads_state = std::mem::take(&mut self.effects.reads_state);
        let outer_oldest_local = self.effects.oldest_local.take();
        let changes_before = self.effects.changes;

        let result = compile(self);

        let effects = &mut self.effects;
        let mentions_outer_local = effects.oldest_local.is_some_and(|cell| cell < first_inner_local);
        let is_constant = !effects.reads_state && effects.changes == changes_before && !mentions_outer_local;
        effects.reads_state |= outer_reads_state;
        if let Some(cell) = outer_oldest_local {
            effects.note_local(cell);
        }
        Ok(Watched { value: result?, is_constant })
    }

    /// The value of an expression that must be constant.
    pub fn constant(&mut self, expr: &Expr) -> Built<i32> {
        let Watched { value: code, is_constant } =
            self.pure("a constant", |compiler| compiler.watching_constancy(|compiler| compiler.integer(expr)))?;
        // Folding may have removed the variables that it mentions.
        if !is_constant && code.constant().is_none() {
            return Err(not_constant(&expr.span));
        }
        self.evaluate(&code, &expr.span)
    }

    /// Runs code that does not read the state.
    pub(super) fn evaluate(&mut self, code: &Code, span: &Span) -> Built<i32> {
        if let Some(value) = code.constant() {
            return Ok(value);
        }
        if let Ok(value) = self.memory.evaluate(code, FREE_STEPS) {
            return Ok(value);
        }
        self.spend(COST_OF_A_SLOW_CONSTANT, span)?;
        self.memory.evaluate(code, MAX_STEPS)
    }
}

pub(super) fn not_constant(span: &Span) -> Diagnostic {
    span.error("this must be a constant, but it depends on a variable")
}
