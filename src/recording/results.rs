//! The traces in untime's own JSON, from any command and any release.

use std::ops::Range;
use std::sync::Arc;

use indexmap::IndexMap;
use num_integer::Integer;
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::{
    Delays, NamedEdge, Reading, RecordedClocks, RecordedEdge, RecordedEnding, RecordedStep, Recording, Snapshot,
    TraceFormat, from_json,
};
use crate::run::{Time, Timing};
use crate::source::{Diagnostic, Text};

/// The version of the JSON documents: the one that is written, and the latest that is read.
pub(crate) const SCHEMA: u32 = 1;
/// Leaves room in 128 bits for a denominator times a constant of the model, and for sums of those.
const LARGEST_DENOMINATOR: i128 = 1 << 90;
const NUMERATORS: Range<i128> = -(1 << 124)..1 << 124;

/// Read first, since the rest of a later schema may not parse.
#[derive(Deserialize)]
struct Version {
    schema: Option<u32>,
}

#[derive(Deserialize)]
struct Document {
    /// One for each query.
    #[serde(default)]
    results: Vec<Finding>,
    /// These four are from `inspect`.
    deadlock: Option<Finding>,
    timelock: Option<Finding>,
    zeno_cycle: Option<Finding>,
    stopped: Option<Finding>,
    /// The document may also be one result that was taken out of a whole.
    index: Option<usize>,
    query: Option<String>,
    trace: Option<Trace>,
    /// Or one trace.
    steps: Option<IgnoredAny>,
}

#[derive(Deserialize)]
struct Finding {
    index: Option<usize>,
    query: Option<String>,
    trace: Option<Trace>,
}

#[derive(Deserialize)]
struct Trace {
    start: IndexMap<String, String>,
    #[serde(default)]
    initial_clocks: IndexMap<String, i64>,
    steps: Vec<Step>,
    ending: Ending,
    loop_start: Option<usize>,
    #[serde(default)]
    periodic: bool,
    #[serde(default)]
    last_move_fails: bool,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Ending {
    Here,
    Forever,
    Stuck,
    Loop,
    Error,
}

#[derive(Deserialize)]
struct Step {
    delay: Exact,
    time: Option<Exact>,
    stopped: Option<Vec<String>>,
    channel: Option<String>,
    edges: Vec<Edge>,
    changes: IndexMap<String, Value>,
    resets: IndexMap<String, i64>,
}

#[derive(Deserialize)]
struct Edge {
    process: String,
    from: String,
    to: String,
    #[serde(default)]
    select: IndexMap<String, i32>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected `true`, `false` or a 32-bit integer")]
enum Value {
    Boolean(bool),
    Integer(i32),
}

impl Value {
    fn as_integer(&self) -> i32 {
        match *self {
            Value::Boolean(truth) => truth.into(),
            Value::Integer(integer) => integer,
        }
    }
}

/// A time that is written as a fraction.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
struct Exact(Time);

impl TryFrom<String> for Exact {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Exact, Self::Error> {
        let (numerator, denominator) = text.split_once('/').unwrap_or((&text, "1"));
        match (numerator.parse::<i128>(), denominator.parse::<i128>()) {
            (Ok(numerator), Ok(denominator @ 1..)) if NUMERATORS.contains(&numerator) => {
                Ok(Exact(Time::new(numerator, denominator)))
            }
            _ => Err("expected a time such as \"5\" or \"3/2\""),
        }
    }
}

pub(super) fn read(text: &Arc<Text>) -> Result<Vec<Recording>, Diagnostic> {
    let file = &text.file;
    if let Some(schema) = from_json::<Version>(text)?.schema.filter(|&schema| schema > SCHEMA) {
        return Err(Diagnostic::error(format!("{file} has schema {schema}, and so comes from a later untime")));
    }
    let mut recordings = Vec::new();
    for Finding { index, query, trace } in findings(text)? {
        let Some(trace) = trace else { continue };
        let index = index.unwrap_or(recordings.len() + 1);
        let refuse = |cause| Diagnostic::error(format!("trace {index} of {file} {cause}"));
        recordings.push(trace.into_recording(index, query).map_err(refuse)?);
    }
    if recordings.is_empty() {
        let help = "`untime check --trace --json` writes one for each query that has a witness or a counterexample";
        return Err(Diagnostic::error(format!("{file} holds no trace")).with_help(help));
    }
    Ok(recordings)
}

/// All that may have a trace, whichever command wrote the document.
fn findings(text: &Arc<Text>) -> Result<Vec<Finding>, Diagnostic> {
    let document: Document = from_json(text)?;
    let mut findings = document.results;
    let of_inspection = [
        ("deadlock", document.deadlock),
        ("timelock", document.timelock),
        ("Zeno cycle", document.zeno_cycle),
        ("error", document.stopped),
    ];
    for (subject, finding) in of_inspection {
        if let Some(finding) = finding {
            findings.push(Finding { query: Some(subject.into()), ..finding });
        }
    }
    let is_bare_trace = document.steps.is_some();
    let trace = if is_bare_trace { Some(from_json(text)?) } else { document.trace };
    findings.push(Finding { index: document.index, query: document.query, trace });
    Ok(findings)
}

impl Trace {
    /// An error completes a sentence whose subject is the trace.
    fn into_recording(self, index: usize, subject: Option<String>) -> Result<Recording, &'static str> {
        let timing = self.timing().ok_or("has delays with too many digits")?;
        let ending = self.ending()?;
        let mut readings = vec![Reading::Resets(self.initial_clocks)];
        let mut steps = Vec::new();
        for (instant, mut step) in (1..).zip(self.steps) {
            readings.push(Reading::Resets(std::mem::take(&mut step.resets)));
            steps.push(step.into_recorded(timing.time(instant)));
        }
        let start = Snapshot::Start(self.start);
        let clocks = RecordedClocks::Delays(Delays { timing, tolerance: 0, readings, ending });
        Ok(Recording { format: TraceFormat::Json, index, subject, start, steps, clocks })
    }

    /// Over the least common denominator of the delays; `None` if the numbers grow too large.
    fn timing(&self) -> Option<Timing> {
        let mut denominator: i128 = 1;
        for Step { delay: Exact(delay), .. } in &self.steps {
            let factor = delay.denom() / denominator.gcd(delay.denom());
            denominator = denominator.checked_mul(factor).filter(|&product| product <= LARGEST_DENOMINATOR)?;
        }
        let mut now: i128 = 0;
        let mut instants = vec![now];
        for Step { delay: Exact(delay), .. } in &self.steps {
            let units = delay.numer().checked_mul(denominator / delay.denom())?;
            now = now.checked_add(units).filter(|sum| NUMERATORS.contains(sum))?;
            instants.push(now);
        }
        Some(Timing { instants, denominator })
    }

    fn ending(&self) -> Result<RecordedEnding, &'static str> {
        Ok(match self.ending {
            Ending::Here => RecordedEnding::Here,
            Ending::Forever => RecordedEnding::Forever,
            Ending::Stuck => RecordedEnding::Stuck,
            Ending::Error if self.last_move_fails => RecordedEnding::FailingMove,
            Ending::Error => RecordedEnding::Error,
            Ending::Loop => {
                let start = self.loop_start.filter(|&start| start < self.steps.len());
                let start = start.ok_or("ends in a loop, but its `loop_start` names none of its steps")?;
                RecordedEnding::Loop { start, is_periodic: self.periodic }
            }
        })
    }
}

impl Step {
    /// `time` is the sum of the delays up to its own.
    fn into_recorded(self, time: Time) -> RecordedStep {
        let contradiction = match self.time {
            Some(Exact(stated)) if stated != time => {
                Some(format!("its time is given as {stated}, which is not the sum of the delays"))
            }
            _ => None,
        };
        let changes = self.changes.into_iter().map(|(name, value)| (name, value.as_integer())).collect();
        RecordedStep {
            edges: self.edges.into_iter().map(Edge::into_recorded).collect(),
            channel: self.channel,
            stopped: self.stopped,
            after: Snapshot::Changes(changes),
            contradiction,
            line: None,
        }
    }
}

impl Edge {
    fn into_recorded(self) -> RecordedEdge {
        let Edge { process, from, to, select } = self;
        RecordedEdge::Named(NamedEdge { process, from, to, selected: select })
    }
}
