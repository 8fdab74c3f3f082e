//! Runs that UPPAAL or untime saved, and whether a model has them.
//!
//! A reader gives a `Recording` without looking at the model. `discrete` then follows its locations and variables, and
//! `timed` its clocks if it has delays. Its zones are for `symbolic`, or for `approximate` if the model reads stopwatches.

mod approximate;
mod discrete;
mod edges;
mod layout;
mod results;
mod states;
mod symbolic;
mod timed;
mod uctr;
mod unread;
mod xtr;

use std::sync::Arc;

use indexmap::IndexMap;
use serde::de::DeserializeOwned;

use crate::budget::GaveUp;
use crate::clock::Constraint;
use crate::network::Network;
use crate::run::{Run, Timer, Timing};
use crate::semantics::machine::Fault;
use crate::source::{Diagnostic, Severity, Span, Text, decode};

pub(crate) use results::SCHEMA;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TraceFormat {
    Xtr,
    Uctr,
    /// Untime's own results.
    Json,
}

/// One run as a file has it.
pub(crate) struct Recording {
    pub format: TraceFormat,
    /// The number of the query that it belongs to; 1 where there is none.
    pub index: usize,
    /// That query, or what else the run shows.
    pub subject: Option<String>,
    start: Snapshot,
    steps: Vec<RecordedStep>,
    clocks: RecordedClocks,
}

struct RecordedStep {
    /// None where the run only waits.
    edges: Vec<RecordedEdge>,
    /// Only untime's JSON names it.
    channel: Option<String>,
    /// The stopwatches that stand still during its delay. Only untime's JSON may name them.
    stopped: Option<Vec<String>>,
    after: Snapshot,
    /// How the step disagrees with the rest of the file, if it does.
    contradiction: Option<String>,
    /// Its line in the file, where lines tell steps apart.
    line: Option<usize>,
}

impl RecordedStep {
    fn new(edges: Vec<RecordedEdge>, after: Snapshot) -> RecordedStep {
        RecordedStep { edges, channel: None, stopped: None, after, contradiction: None, line: None }
    }
}

/// UPPAAL numbers its edges, and untime names them.
enum RecordedEdge {
    Numbered(NumberedEdge),
    Named(NamedEdge),
}

/// One `<transition>`; a way through branchpoints has several.
struct NumberedEdge {
    process: usize,
    /// Its position in the template, from 0.
    position: usize,
    /// `None` where the format leaves them out.
    selected: Option<Vec<i32>>,
}

struct NamedEdge {
    process: String,
    from: String,
    to: String,
    selected: IndexMap<String, i32>,
}

/// What is recorded of a discrete state.
enum Snapshot {
    /// Everything, in UPPAAL's order.
    Numbered { locations: Vec<i32>, values: Vec<i32> },
    /// The location of each process.
    Start(IndexMap<String, String>),
    /// The variables that a step changes. Its edges tell the locations.
    Changes(IndexMap<String, i32>),
}

/// Each list has an entry for the start, and one for the state after each step.
enum RecordedClocks {
    /// In UPPAAL's numbering of clocks.
    Zones(Vec<Vec<Constraint>>),
    Delays(Delays),
}

/// The clocks of a concrete trace.
struct Delays {
    timing: Timing,
    /// By how many units of the timing an instant or a clock may be off.
    tolerance: i128,
    readings: Vec<Reading>,
    ending: RecordedEnding,
}

/// What a concrete trace says of the clocks in one state.
enum Reading {
    /// Every clock in UPPAAL's order, in units of the timing.
    Values(Vec<i128>),
    /// The clocks that were set, each with its value.
    Resets(IndexMap<String, i64>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum RecordedEnding {
    Here,
    Forever,
    Stuck,
    Loop {
        /// The index of the loop's first step.
        start: usize,
        /// The file claims that the loop can be repeated with the same delays.
        is_periodic: bool,
    },
    FailingMove,
    /// The last move fails, or the last state, or a query in it. The first release did not say which.
    Error,
}

/// How far the model follows a recording.
pub(crate) struct Followed {
    /// Up to the step before the difference; none if that is at the start.
    pub run: Option<Run>,
    pub difference: Option<Difference>,
}

pub(crate) struct Difference {
    /// From 1; 0 is the initial state.
    pub step: usize,
    pub line: Option<usize>,
    pub cause: String,
}

/// Why it stays open whether the model has the run.
pub(crate) enum Undecided {
    Limit(GaveUp),
    Unsupported(Diagnostic),
}

/// Why a step is not taken.
enum Halt {
    /// The model does not have it, for this cause.
    Differs(String),
    Undecided(Undecided),
}

impl Halt {
    /// Of two ways to take a step that both halt: the first, unless the other leaves it open.
    fn or(self, other: Halt) -> Halt {
        if matches!((&self, &other), (Halt::Differs(_), Halt::Undecided(_))) { other } else { self }
    }
}

impl From<GaveUp> for Undecided {
    fn from(gave_up: GaveUp) -> Undecided {
        Undecided::Limit(gave_up)
    }
}

impl From<GaveUp> for Halt {
    fn from(gave_up: GaveUp) -> Halt {
        Halt::Undecided(gave_up.into())
    }
}

impl From<Fault> for Halt {
    fn from(fault: Fault) -> Halt {
        match fault.severity() {
            Severity::Unsupported => Halt::Undecided(Undecided::Unsupported(fault)),
            _ => Halt::Differs(format!("the model has an error here: {}", fault.summary())),
        }
    }
}

impl TraceFormat {
    pub fn name(self) -> &'static str {
        match self {
            TraceFormat::Xtr => "xtr",
            TraceFormat::Uctr => "uctr",
            TraceFormat::Json => "json",
        }
    }
}

/// The runs in a file, of which there is at least one. The content tells the format.
pub(crate) fn read(name: &str, content: &[u8]) -> Result<Vec<Recording>, Diagnostic> {
    let text = Text::at_line(name, 1, decode(name, content)?);
    if !text.content.trim_start().starts_with('{') {
        return Ok(vec![xtr::read(&text)?]);
    }
    let fields: serde_json::Map<_, _> = from_json(&text)?;
    if fields.contains_key("init") { Ok(vec![uctr::read(&text)?]) } else { results::read(&text) }
}

fn from_json<T: DeserializeOwned>(text: &Arc<Text>) -> Result<T, Diagnostic> {
    serde_json::from_str(&text.content).map_err(|error| json_diagnostic(text, &error))
}

/// Points at the character that the error names by line and column, and takes those out of its message.
fn json_diagnostic(text: &Arc<Text>, error: &serde_json::Error) -> Diagnostic {
    let earlier_lines = text.content.split_inclusive('\n').take(error.line().saturating_sub(1));
    let offset = earlier_lines.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
    let start = text.content.floor_char_boundary(offset);
    let end = text.content.ceil_char_boundary(start + 1);
    let message = error.to_string();
    let cause = message.rsplit_once(" at line ").map_or(message.as_str(), |(cause, _)| cause);
    Span::new(text, start, end).error(format!("this is not a trace: {cause}"))
}

impl Recording {
    pub fn step_count(&self) -> usize {
        self.steps.len()
    }

    /// Whether it has as many processes as the model, where it says how many.
    pub fn has_processes_of(&self, network: &Network) -> bool {
        match &self.start {
            Snapshot::Numbered { locations, .. } => locations.len() == network.processes.len(),
            Snapshot::Start(_) | Snapshot::Changes(_) => true,
        }
    }

    /// Follows it on the timer's network, as far as it fits. The timer counts the stopwatches that the model tests.
    pub fn follow(&self, timer: Timer) -> Result<Followed, Undecided> {
        let mut tested = timer.network.stopwatches.iter().filter(|stopwatch| stopwatch.is_tested);
        if let Some(refusal) = tested.find_map(|stopwatch| stopwatch.refusal.clone()) {
            return Err(Undecided::Unsupported(refusal));
        }
        match &self.clocks {
            RecordedClocks::Zones(zones) => symbolic::follow(timer, self, zones),
            RecordedClocks::Delays(delays) => timed::follow(timer, self, delays),
        }
    }

    /// What a halt at a step comes to.
    fn difference(&self, step: usize, halt: Halt) -> Result<Difference, Undecided> {
        let line = step.checked_sub(1).and_then(|index| self.steps[index].line);
        match halt {
            Halt::Differs(cause) => Ok(Difference { step, line, cause }),
            Halt::Undecided(undecided) => Err(undecided),
        }
    }
}
