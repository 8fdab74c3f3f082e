//! The traces of UPPAAL's concrete simulator: JSON, whose delays and clock values are rounded doubles.

use std::sync::Arc;

use serde::Deserialize;

use super::{
    Delays, NumberedEdge, Reading, RecordedClocks, RecordedEdge, RecordedEnding, RecordedStep, Recording, Snapshot,
    TraceFormat, from_json,
};
use crate::run::Timing;
use crate::source::{Diagnostic, Text};

/// Units in one unit of time.
const DENOMINATOR: i128 = 10i128.pow(15);
/// A time may be off by 1e-9, and by 1e-12 of the length of the run.
const ABSOLUTE_TOLERANCE: i128 = DENOMINATOR / 10i128.pow(9);
const RELATIVE_PRECISION: i128 = 10i128.pow(12);
/// Keeps the sums of times in units far within 128 bits.
const LONGEST_TIME: f64 = 1e15;

#[derive(Deserialize)]
struct File {
    init: State,
    #[serde(default)]
    transitions: Vec<Transition>,
}

#[derive(Deserialize)]
struct State {
    locs: Vec<i32>,
    vars: Vec<i32>,
    clocks: Vec<Units>,
}

#[derive(Deserialize)]
struct Transition {
    delay: Units,
    #[serde(default)]
    edges: Vec<Edge>,
    state: State,
}

/// What the processes do together.
#[derive(Deserialize)]
struct Edge {
    parts: Vec<Part>,
}

/// One `<transition>` of one process. The fields have UPPAAL's names.
#[derive(Deserialize)]
struct Part {
    procnum: usize,
    /// The position of the edge in its template.
    eid: usize,
    #[serde(default)]
    sel_vals: Vec<i32>,
}

/// A time over `DENOMINATOR`.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "f64")]
struct Units(i128);

impl TryFrom<f64> for Units {
    type Error = &'static str;

    fn try_from(time: f64) -> Result<Units, Self::Error> {
        if time.abs() > LONGEST_TIME {
            return Err("this time is beyond the limit of 1e15");
        }
        // Apart, so that a large whole number stays exact.
        let fraction = (time.fract() * DENOMINATOR as f64).round() as i128;
        Ok(Units(time.trunc() as i128 * DENOMINATOR + fraction))
    }
}

impl State {
    fn reading(&self) -> Reading {
        Reading::Values(self.clocks.iter().map(|&Units(value)| value).collect())
    }

    fn into_snapshot(self) -> Snapshot {
        Snapshot::Numbered { locations: self.locs, values: self.vars }
    }
}

impl Part {
    fn into_edge(self) -> RecordedEdge {
        RecordedEdge::Numbered(NumberedEdge {
            process: self.procnum,
            position: self.eid,
            selected: Some(self.sel_vals),
        })
    }
}

pub(super) fn read(text: &Arc<Text>) -> Result<Recording, Diagnostic> {
    let file: File = from_json(text)?;
    let mut now = 0;
    let mut instants = vec![now];
    let mut readings = vec![file.init.reading()];
    let mut steps = Vec::new();
    for transition in file.transitions {
        let Units(delay) = transition.delay;
        now += delay;
        instants.push(now);
        readings.push(transition.state.reading());
        let parts = transition.edges.into_iter().flat_map(|edge| edge.parts);
        let edges = parts.map(Part::into_edge).collect();
        steps.push(RecordedStep::new(edges, transition.state.into_snapshot()));
    }
    let clocks = RecordedClocks::Delays(Delays {
        timing: Timing { instants, denominator: DENOMINATOR },
        tolerance: ABSOLUTE_TOLERANCE + now.max(0) / RELATIVE_PRECISION,
        readings,
        ending: RecordedEnding::Here,
    });
    Ok(Recording {
        format: TraceFormat::Uctr,
        index: 1,
        subject: None,
        start: file.init.into_snapshot(),
        steps,
        clocks,
    })
}
