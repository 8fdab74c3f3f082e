//! A network of timed automata as it is compiled: processes, edges, channels, and the code in their labels.
//!
//! This is data only. `compile` makes it, `semantics` runs it, and `analysis` draws conclusions from it.

pub(crate) mod code;
pub(crate) mod condition;
mod describe;
pub(crate) mod double;
mod folding;
mod junction;
pub(crate) mod select;
pub(crate) mod types;

use std::ops::Range;

use crate::clock::{Clock, Reset};
use crate::source::{Diagnostic, Span};
use crate::syntax::document::{Document, LocationKind, Template};
use code::{Code, Program};
use condition::Guard;
pub(crate) use junction::Junction;
pub(crate) use select::Firing;
use select::{Choices, Selected};
use types::ChannelKind;

pub(crate) type EdgeId = u32;

#[derive(Debug)]
pub(crate) struct Network {
    /// The model as it was written, for names and drawings.
    pub document: Document,
    pub program: Program,
    pub processes: Vec<Process>,
    /// Those of all processes, in the order of the processes.
    pub edges: Vec<Edge>,
    /// The cells of the state that hold variables, in order.
    pub variables: Vec<Variable>,
    /// The names of the clocks, from clock 0 on.
    pub clocks: Vec<String>,
    /// Those that do not start at 0, in order.
    pub initial_clocks: Vec<Reset>,
    pub channels: Vec<Channel>,
    /// Runs before the updates of every move.
    pub before_update: Code,
    /// Runs after them.
    pub after_update: Code,
    /// The level of edges without a channel; `None` if nothing in the model has a priority.
    pub default_priority: Option<u32>,
    /// A cell of the state that only the observer of a query uses.
    pub observer_cell: u32,
    /// In the order of their clocks.
    pub stopwatches: Vec<Stopwatch>,
}

/// A clock that does not run at rate 1 everywhere.
#[derive(Debug)]
pub(crate) struct Stopwatch {
    pub clock: Clock,
    /// The part of an invariant that gives it another rate.
    pub span: Span,
    /// A guard or an invariant may read it, so it matters to every query.
    pub is_tested: bool,
    /// Why it cannot be followed, if that is known without running the model.
    pub refusal: Option<Diagnostic>,
}

/// `clock' == value` in an invariant.
#[derive(Debug)]
pub(crate) struct Rate {
    /// The rate applies where this holds.
    pub condition: Code,
    /// Gives the number of the clock.
    pub clock: Code,
    /// The clocks that it may name.
    pub candidates: Vec<Clock>,
    pub value: Result<Code, Irregular>,
    pub span: Span,
}

/// Why a rate has no exact meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Irregular {
    Misplaced,
    NotAnInteger,
    /// A constant, and not 1.
    Positive,
    Negative,
}

#[derive(Debug)]
pub(crate) struct Process {
    pub name: String,
    /// Its index in the document.
    pub template: usize,
    /// The cell of the state that holds the index of its location.
    pub cell: u32,
    pub priority: u32,
    pub locations: Vec<Location>,
}

#[derive(Debug)]
pub(crate) struct Location {
    pub kind: LocationKind,
    pub invariant: Guard,
    pub rates: Vec<Rate>,
    /// The edges from here that do not wait for a sender.
    pub initiating: Vec<EdgeId>,
    /// Those of them that may send on an urgent channel.
    pub urgent: Vec<EdgeId>,
}

/// An edge with values for its `select`, unless that is wide. One that passes branchpoints has one way through them.
#[derive(Debug)]
pub(crate) struct Edge {
    pub process: u32,
    pub source: u32,
    pub target: u32,
    pub guard: Guard,
    pub sync: Option<Synchronisation>,
    pub update: Code,
    /// The edges of the template that it stands for; never empty.
    pub drawn: Vec<u32>,
    /// One for each name of their `select`s.
    pub selected: Vec<Selected>,
    pub choices: Choices,
}

#[derive(Clone, Debug)]
pub(crate) struct Synchronisation {
    /// Gives the number of the channel.
    pub channel: Code,
    pub sends: bool,
}

#[derive(Debug)]
pub(crate) struct Channel {
    pub name: String,
    pub kind: ChannelKind,
    pub priority: u32,
    /// The edges that may receive on it, in the order of the system line.
    pub listeners: Vec<Listener>,
}

/// An edge that may receive on a channel.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Listener {
    /// The edge leaves the location `source` of the process with this cell.
    pub cell: u32,
    pub source: i32,
    pub edge: EdgeId,
}

#[derive(Debug)]
pub(crate) struct Variable {
    pub name: String,
    pub cell: u32,
    pub is_boolean: bool,
    /// It is a part of our states all the same.
    pub is_meta: bool,
}

impl Irregular {
    pub fn cause(self) -> &'static str {
        match self {
            Irregular::Misplaced => {
                "a rate has a meaning only under `&&` and `forall`, or as the one rate after `imply` or `||`"
            }
            Irregular::NotAnInteger => "its rate is not an integer that the variables determine",
            Irregular::Positive | Irregular::Negative => "its rate is neither 0 nor 1",
        }
    }
}

impl Rate {
    /// Why its clock cannot be followed.
    pub fn refusal(&self, clock_name: &str, cause: &str) -> Diagnostic {
        self.span.unsupported(format!("the clock `{clock_name}` is read, but {cause}"))
    }

    /// All that evaluating it may run.
    pub fn codes(&self) -> impl Iterator<Item = &Code> {
        [&self.condition, &self.clock].into_iter().chain(&self.value)
    }
}

impl Location {
    /// Whether it is made of constant upper bounds on clocks.
    pub fn has_plain_invariant(&self) -> bool {
        self.invariant.varying.is_none() && self.invariant.fixed.iter().all(|constraint| constraint.is_upper())
    }
}

impl Process {
    pub fn has_plain_invariants(&self) -> bool {
        self.locations.iter().all(Location::has_plain_invariant)
    }

    #[inline]
    pub fn location(&self, state: &[i32]) -> &Location {
        &self.locations[state[self.cell as usize] as usize]
    }
}

impl Network {
    /// The template as it was written.
    pub fn template_of(&self, process: &Process) -> &Template {
        &self.document.templates[process.template]
    }

    /// The number of clocks with clock 0, and so the first number that an observer may use.
    pub fn dimension(&self) -> usize {
        self.clocks.len()
    }

    /// Each clock with its first value, from clock 0 on.
    pub fn clocks_at_start(&self) -> impl Iterator<Item = Reset> {
        (0..self.dimension() as Clock).map(|clock| {
            match self.initial_clocks.binary_search_by_key(&clock, |initial| initial.clock) {
                Ok(position) => self.initial_clocks[position],
                Err(_) => Reset::to_zero(clock),
            }
        })
    }

    pub fn locations(&self) -> impl Iterator<Item = &Location> {
        self.processes.iter().flat_map(|process| &process.locations)
    }

    /// The clocks of the stopwatches that matter to every query, in order.
    pub fn tested_stopwatches(&self) -> Vec<Clock> {
        let tested = self.stopwatches.iter().filter(|stopwatch| stopwatch.is_tested);
        tested.map(|stopwatch| stopwatch.clock).collect()
    }

    /// Their indices in `edges`.
    pub fn edges_of(&self, process: u32) -> Range<usize> {
        let first_of = |process| self.edges.partition_point(|edge| edge.process < process);
        first_of(process)..first_of(process + 1)
    }

    pub fn processes_with_edges(&self) -> impl Iterator<Item = (&Process, &[Edge])> {
        (0..).zip(&self.processes).map(|(index, process)| (process, &self.edges[self.edges_of(index)]))
    }
}
