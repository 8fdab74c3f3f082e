//! What compiled code may do when it runs, and ways to find that out for a part of it.

use super::{Built, Compiler};
use crate::network::code::Address;
use crate::source::{Diagnostic, Span, one_line};

/// An error quotes this many characters of an expression.
const LONGEST_QUOTATION: usize = 60;

/// What the code compiled so far may do when it runs.
#[derive(Clone, Default)]
pub(super) struct Effects {
    pub reads_state: bool,
    /// The first expression that changes a variable of the model or a clock.
    pub writes_state: Option<Span>,
    /// The indices of the reference parameters written, of the function being compiled.
    pub writes_parameters: Vec<usize>,
    /// It may not be dropped though it writes nothing itself: it asserts, or passes an address to an external function.
    pub must_run: bool,
    /// Counts the writes of every kind, and the returns. Code that leaves the count as it was may be dropped.
    pub changes: u32,
    /// The earliest local that is mentioned.
    pub oldest_local: Option<Address>,
    /// A value that is not kept is used as an integer. This becomes an error unless the code is dropped.
    pub inexact: Option<Diagnostic>,
    /// How deep evaluation nests, through calls.
    pub depth: u32,
}

/// Something compiled, with effects that the enclosing code has not been told of.
pub(super) struct Isolated<T> {
    pub value: T,
    pub effects: Effects,
}

impl Effects {
    pub fn note_state_write(&mut self, span: &Span) {
        self.writes_state.get_or_insert_with(|| span.clone());
    }

    pub fn note_local(&mut self, cell: Address) {
        let oldest = self.oldest_local.get_or_insert(cell);
        *oldest = cell.min(*oldest);
    }

    /// The first cause is the one that is reported.
    pub fn note_inexact(&mut self, cause: &str, span: &Span) {
        if self.inexact.is_none() {
            let text: String = one_line(span.source()).chars().take(LONGEST_QUOTATION).collect();
            let message = format!("`{text}` depends on {cause}, which has no exact symbolic meaning");
            self.inexact = Some(span.unsupported(message));
        }
    }

    /// Adds the effects of a function's body, for a call that is nested `depth` deep.
    pub fn note_call(&mut self, called: &Effects, depth: u32, span: &Span) {
        self.reads_state |= called.reads_state;
        if self.inexact.is_none() {
            self.inexact = called.inexact.clone();
        }
        self.depth = self.depth.max(depth + called.depth);
        if called.must_run {
            self.must_run = true;
            self.changes += 1;
        }
        if called.writes_state.is_some() {
            self.changes += 1;
            self.note_state_write(span);
        }
    }
}

impl Compiler<'_> {
    /// Compiles something with effects of its own, which the caller may or may not pass on.
    pub(super) fn isolated<T>(&mut self, compile: impl FnOnce(&mut Self) -> Built<T>) -> Built<Isolated<T>> {
        let outer = std::mem::take(&mut self.effects);
        let result = compile(self);
        let effects = std::mem::replace(&mut self.effects, outer);
        Ok(Isolated { value: result?, effects })
    }

    /// Compiles what must have an exact value and change nothing; `what` names it in the error.
    pub(super) fn pure<T>(&mut self, what: &str, compile: impl FnOnce(&mut Self) -> Built<T>) -> Built<T> {
        let Isolated { value, effects } = self.isolated(compile)?;
        if let Some(write) = &effects.writes_state {
            return Err(forbidden_write(what, write));
        }
        match effects.inexact {
            Some(error) => Err(error),
            None => Ok(value),
        }
    }

    /// Compiles an expression or a statement inside the present one.
    pub(super) fn deeper<T>(&mut self, compile: impl FnOnce(&mut Self) -> T) -> T {
        self.depth += 1;
        self.effects.depth = self.effects.depth.max(self.depth);
        let result = compile(self);
        self.depth -= 1;
        result
    }
}

fn forbidden_write(what: &str, write: &Span) -> Diagnostic {
    let error = write.error(format!("{what} must not change a variable"));
    if write.source().contains('=') { error.with_help("a comparison is written `==`") } else { error }
}
