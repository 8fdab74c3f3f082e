//! From syntax trees to a network: names, types, instantiation and compilation, in one pass for each process.

mod assignments;
mod automaton;
mod calls;
mod clocks;
mod declarations;
mod doubles;
mod expressions;
mod families;
mod functions;
mod link;
mod memory;
mod names;
mod operand;
mod prelude;
pub(crate) mod rational;
mod special;
mod system;
mod types;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::analysis::ranges::Ranges;
use crate::network::Network;
use crate::network::code::{Address, Code};
use crate::source::{Diagnostic, Span};
use crate::tuning;
pub(crate) use clocks::ClockTerm;
pub(crate) use link::refuse_stopwatches;
use memory::Memory;
use names::{Names, Scope};
pub(crate) use operand::Measure;
pub(crate) use system::build;

type Built<T> = Result<T, Diagnostic>;

/// Expressions compiled for one model or query, after instantiation, `select` and quantifiers have multiplied them.
const MAX_EXPRESSIONS: u64 = 10_000_000;

/// A network, with what compiling it has found out.
#[derive(Debug)]
pub(crate) struct Compiled {
    pub network: Network,
    pub ranges: Ranges,
    names: Names,
}

/// How a model is to be compiled.
#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub externals: Externals,
    pub selects: tuning::Selects,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings { externals: Externals::Anything, selects: tuning::Tuning::SHIPPED.selects }
    }
}

/// What a call of an external function is taken to do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Externals {
    Anything,
    /// It changes no variable. Only a recorded run, with all its values, can bear that out.
    Nothing,
}

/// What the code compiled so far may do when it runs.
#[derive(Clone, Default)]
struct Effects {
    reads_state: bool,
    /// The first place that changes a variable of the model or a clock.
    writes_state: Option<Span>,
    /// The reference parameters written, of the function being compiled.
    writes_parameters: Vec<usize>,
    /// It may not be dropped though it writes nothing itself: it asserts, or passes an address to an external function.
    must_run: bool,
    /// Counts the writes of every kind, and the returns.
    changes: u32,
    /// The earliest local that is mentioned.
    oldest_local: Option<Address>,
    /// A value that is not kept is used as an integer.
    inexact: Option<Diagnostic>,
    /// How deep evaluation nests, through calls.
    depth: u32,
}

/// Compiles the parts of a model, or of a query on a finished one.
pub(crate) struct Compiler<'a> {
    memory: Memory<'a>,
    /// Innermost last.
    scopes: Vec<Arc<Scope>>,
    effects: Effects,
    settings: Settings,
    /// The function whose body is being compiled.
    returning: Option<functions::Returning>,
    /// Inside an invariant: the clocks that it gives another rate than 1.
    rates: Option<Vec<(Code, Span)>>,
    /// By the text, the start and the end of a span.
    bound_sites: FxHashMap<(usize, u32, u32), u32>,
    /// What the names of new variables start with, such as `P(1).`.
    prefix: String,
    expressions: u64,
    /// How many copies the enclosing quantifiers make of the present expression.
    copies: u64,
    depth: u32,
}

impl<'a> Compiler<'a> {
    fn new(memory: Memory<'a>, scopes: Vec<Arc<Scope>>) -> Compiler<'a> {
        Compiler {
            memory,
            scopes,
            effects: Effects::default(),
            settings: Settings::default(),
            returning: None,
            rates: None,
            bound_sites: FxHashMap::default(),
            prefix: String::new(),
            expressions: 0,
            copies: 1,
            depth: 0,
        }
    }

    pub fn for_query(model: &'a Compiled) -> Compiler<'a> {
        Compiler::new(Memory::of_finished(model), model.names.scopes.clone())
    }

    /// Counts work against the limit on the size of a model.
    fn spend(&mut self, expressions: u64, span: &Span) -> Built<()> {
        self.expressions = self.expressions.saturating_add(expressions);
        if self.expressions > MAX_EXPRESSIONS {
            return Err(span.error(format!("this expands to more than the limit of {MAX_EXPRESSIONS} expressions")));
        }
        Ok(())
    }

    /// Compiles something with effects of its own, which the caller may or may not pass on.
    fn apart<T>(&mut self, compile: impl FnOnce(&mut Self) -> Built<T>) -> Built<(T, Effects)> {
        let outer = std::mem::take(&mut self.effects);
        let result = compile(self);
        let effects = std::mem::replace(&mut self.effects, outer);
        Ok((result?, effects))
    }

    /// Compiles what must have an exact value and change nothing; `what` names it in the error.
    fn pure<T>(&mut self, what: &str, compile: impl FnOnce(&mut Self) -> Built<T>) -> Built<T> {
        let (result, effects) = self.apart(compile)?;
        match (effects.writes_state, effects.inexact) {
            (Some(span), _) => {
                let error = span.error(format!("{what} must not change a variable"));
                Err(if span.source().contains('=') { error.with_help("a comparison is written `==`") } else { error })
            }
            (None, Some(inexact)) => Err(inexact),
            (None, None) => Ok(result),
        }
    }
}
