//! From syntax trees to a network: names, types, instantiation and compilation, in one pass for each process.
//!
//! `system` drives the work on a model, and `link` ends it. Most other files add methods to `Compiler`, each for one
//! part of the language. An expression compiles to an `Operand`, and leaves its `Effects` in the compiler.

mod assignments;
mod automaton;
mod binary;
mod calls;
mod clocks;
mod constants;
mod declarations;
mod doubles;
mod edges;
mod effects;
mod expressions;
mod functions;
mod initialisers;
mod link;
mod memory;
mod names;
mod operand;
mod predeclared;
mod process_members;
mod quantifiers;
mod rates;
pub(crate) mod rational;
mod statements;
mod system;
mod ternary;
mod types;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::analysis::ranges::Ranges;
use crate::network::{Network, Rate};
use crate::source::{Diagnostic, Span};
use crate::tuning;
pub(crate) use clocks::ClockTerm;
use clocks::SiteKey;
use effects::Effects;
use functions::CurrentFunction;
use memory::Memory;
use names::{Names, Scope};
pub(crate) use operand::Measure;
pub(crate) use system::build;

pub(crate) type Built<T> = Result<T, Diagnostic>;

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

/// Compiles the parts of a model, or of a query on a finished one.
///
/// Some callers catch an error and try another way, so what is set for a nested part is put back on errors too.
pub(crate) struct Compiler<'a> {
    memory: Memory<'a>,
    /// Innermost last.
    scopes: Vec<Arc<Scope>>,
    effects: Effects,
    settings: Settings,
    /// The function whose body is being compiled.
    current_function: Option<CurrentFunction>,
    /// Those of the invariant that is being compiled. `None` where no rate may stand.
    rates: Option<Vec<Rate>>,
    /// The number of each site: a clock bound in the source that depends on variables.
    bound_sites: FxHashMap<SiteKey, u32>,
    /// What the names of new variables start with, such as `P(1).`.
    prefix: String,
    /// The work so far, out of `MAX_EXPRESSIONS`.
    spent: u64,
    /// How many copies the enclosing quantifiers make of the present expression.
    copies: u64,
    /// How many expressions and statements enclose the present one.
    depth: u32,
}

impl<'a> Compiler<'a> {
    fn new(memory: Memory<'a>, scopes: Vec<Arc<Scope>>) -> Compiler<'a> {
        Compiler {
            memory,
            scopes,
            effects: Effects::default(),
            settings: Settings::default(),
            current_function: None,
            rates: None,
            bound_sites: FxHashMap::default(),
            prefix: String::new(),
            spent: 0,
            copies: 1,
            depth: 0,
        }
    }

    pub fn for_query(model: &'a Compiled) -> Compiler<'a> {
        Compiler::new(Memory::of_finished(model), model.names.scopes.clone())
    }

    /// Counts work against the limit on the size of a model.
    fn spend(&mut self, expressions: u64, span: &Span) -> Built<()> {
        self.spent = self.spent.saturating_add(expressions);
        if self.spent > MAX_EXPRESSIONS {
            return Err(span.error(format!("this expands to more than the limit of {MAX_EXPRESSIONS} expressions")));
        }
        Ok(())
    }
}
