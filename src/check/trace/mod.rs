//! A run in the model's own names, ready to be shown.

mod display;
mod stops;
pub(crate) mod work;

use std::fmt;

use crate::clock::{Clock, Reset};
use crate::network::{EdgeId, Firing, Network};
use crate::run::gain::Account;
use crate::run::{Change, Ending, Event, Run, Time};

#[derive(Clone, Debug)]
pub(crate) struct Trace {
    /// Each process with its initial location.
    pub start: Vec<NamedLocation>,
    /// Those that do not start at 0.
    pub initial_clocks: Vec<NamedValue>,
    /// The names of all that the model has, in its order.
    pub stopwatches: Vec<String>,
    pub steps: Vec<TraceStep>,
    /// As in a step, if time passes after the last one.
    pub stopped_at_end: Vec<usize>,
    pub ending: Ending,
    /// The loop can be repeated with the very delays that are shown.
    pub is_periodic: bool,
    pub has_failing_move: bool,
    /// Of a duration invariant.
    pub account: Option<Account>,
}

/// A delay, and the move that ends it.
#[derive(Clone, Debug)]
pub(crate) struct TraceStep {
    /// After the delay.
    pub time: Time,
    pub delay: Time,
    /// The stopwatches that stand still during the delay, as ascending indices into `Trace::stopwatches`.
    pub stopped: Vec<usize>,
    /// The move in words.
    pub text: String,
    pub channel: Option<String>,
    /// The sender first; none where the run only waits.
    pub edges: Vec<TraceEdge>,
    /// The variables that get new values.
    pub changes: Vec<NamedValue>,
    pub resets: Vec<NamedValue>,
    /// The stopwatches among those, as indices into `Trace::stopwatches`.
    pub reset_stopwatches: Vec<usize>,
}

#[derive(Clone, Debug)]
pub(crate) struct TraceEdge {
    pub id: EdgeId,
    /// An index into `Trace::start`.
    pub process: usize,
    pub from: String,
    pub to: String,
    pub selection: Vec<NamedValue>,
}

/// Shown as `Train.Near`.
#[derive(Clone, Debug)]
pub(crate) struct NamedLocation {
    pub process: String,
    pub location: String,
}

/// The value of a variable, a clock or a name in a `select`. Shown as `n = 3`.
#[derive(Clone, Debug)]
pub(crate) struct NamedValue {
    pub name: String,
    pub value: Value,
}

#[derive(Clone, Copy, Debug, serde::Serialize)]
#[serde(untagged)]
pub(crate) enum Value {
    Boolean(bool),
    Integer(i64),
}

impl Trace {
    pub fn new(network: &Network, run: &Run) -> Trace {
        let mut steps = Vec::with_capacity(run.events.len());
        let mut now = Time::from(0);
        for event in &run.events {
            steps.push(TraceStep::new(network, event, now));
            now = event.time;
        }
        Trace {
            start: initial_locations(network),
            initial_clocks: named_resets(network, &network.initial_clocks),
            stopwatches: network.stopwatches.iter().map(|watch| network.clocks[watch.clock as usize].clone()).collect(),
            steps,
            stopped_at_end: stopwatch_indices(network, run.stopped_at_end.iter().copied()),
            ending: run.ending.clone(),
            is_periodic: run.is_periodic,
            has_failing_move: run.has_failing_move,
            account: run.account.clone(),
        }
    }

    /// The index of the first step of the loop.
    pub fn loop_start(&self) -> Option<usize> {
        if let Ending::Loop(start) = self.ending { Some(start) } else { None }
    }

    /// Whether some stopwatch stands still while time passes.
    pub fn has_stops(&self) -> bool {
        let stops_afterwards = self.stopped_afterwards().is_some_and(|stopped| !stopped.is_empty());
        stops_afterwards || self.steps.iter().any(|step| !step.stopped.is_empty())
    }

    /// Those at the end, if they bear on the ending: a stopped clock lets time pass for ever, and enables no guard.
    fn stopped_afterwards(&self) -> Option<&[usize]> {
        match self.ending {
            Ending::Forever => Some(&self.stopped_at_end),
            Ending::Stuck if !self.stopped_at_end.is_empty() => Some(&self.stopped_at_end),
            _ => None,
        }
    }

    /// What happens after the last step, if the run does not simply stop there.
    pub fn afterwards(&self) -> Option<String> {
        match &self.ending {
            Ending::Here => None,
            Ending::Forever => Some("time passes for ever".into()),
            Ending::Stuck => Some("no action is possible, now or later".into()),
            Ending::Fault(fault) => Some(format!("error: {}", fault.message())),
            Ending::Loop(_) => Some(self.describe_loop()),
        }
    }

    fn describe_loop(&self) -> String {
        if let Some(account) = &self.account
            && let Some(pump) = &account.pump
        {
            format!("each turn of the loop gains {}; {} turns break the bound", pump.gain_per_turn, pump.turns)
        } else if self.is_periodic {
            "the loop repeats for ever".into()
        } else {
            "the loop repeats for ever, with delays that may differ from turn to turn".into()
        }
    }
}

impl TraceStep {
    fn new(network: &Network, event: &Event, since: Time) -> TraceStep {
        TraceStep {
            time: event.time,
            delay: event.time - since,
            stopped: stopwatch_indices(network, event.stopped.iter().copied()),
            text: network.describe_move(&event.edges, event.channel),
            channel: event.channel.map(|channel| network.channels[channel as usize].name.clone()),
            edges: event.edges.iter().map(|&firing| TraceEdge::new(network, firing)).collect(),
            changes: event.changes.iter().filter_map(|&change| named_variable(network, change)).collect(),
            resets: named_resets(network, &event.resets),
            reset_stopwatches: stopwatch_indices(network, event.resets.iter().map(|reset| reset.clock)),
        }
    }

    pub fn takes_time(&self) -> bool {
        self.delay > Time::from(0)
    }

    /// `n = 3, x = 0`
    pub fn describe_changes(&self) -> String {
        let changes: Vec<_> = self.changes.iter().chain(&self.resets).map(NamedValue::to_string).collect();
        changes.join(", ")
    }
}

impl TraceEdge {
    fn new(network: &Network, firing: Firing) -> TraceEdge {
        let edge = &network.edges[firing.edge as usize];
        let process = &network.processes[edge.process as usize];
        TraceEdge {
            id: firing.edge,
            process: edge.process as usize,
            from: network.location_name(process, edge.source as usize).into(),
            to: network.location_name(process, edge.target as usize).into(),
            selection: network.selection(firing).map(|(name, value)| NamedValue::integer(name, value.into())).collect(),
        }
    }
}

impl NamedValue {
    fn integer(name: &str, value: i64) -> NamedValue {
        NamedValue { name: name.into(), value: Value::Integer(value) }
    }
}

fn initial_locations(network: &Network) -> Vec<NamedLocation> {
    let mut locations = Vec::new();
    for process in &network.processes {
        let initial = network.program.state[process.cell as usize].initial;
        let location = network.location_name(process, initial as usize).into();
        locations.push(NamedLocation { process: process.name.clone(), location });
    }
    locations
}

/// Those of the clocks that are stopwatches, by their positions among these.
fn stopwatch_indices(network: &Network, clocks: impl Iterator<Item = Clock>) -> Vec<usize> {
    clocks.filter_map(|clock| network.stopwatches.binary_search_by_key(&clock, |watch| watch.clock).ok()).collect()
}

fn named_resets(network: &Network, resets: &[Reset]) -> Vec<NamedValue> {
    resets.iter().map(|reset| NamedValue::integer(&network.clocks[reset.clock as usize], reset.value)).collect()
}

/// `None` for a cell that holds no variable.
fn named_variable(network: &Network, Change { cell, value }: Change) -> Option<NamedValue> {
    let index = network.variables.binary_search_by_key(&cell, |variable| variable.cell).ok()?;
    let variable = &network.variables[index];
    let value = if variable.is_boolean { Value::Boolean(value != 0) } else { Value::Integer(value.into()) };
    Some(NamedValue { name: variable.name.clone(), value })
}

impl fmt::Display for NamedLocation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}.{}", self.process, self.location)
    }
}

impl fmt::Display for NamedValue {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.value {
            Value::Boolean(value) => write!(f, "{} = {value}", self.name),
            Value::Integer(value) => write!(f, "{} = {value}", self.name),
        }
    }
}
