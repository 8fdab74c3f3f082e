//! A run in the model's own names, ready to be shown.

use std::fmt;

use crate::clock::Reset;
use crate::network::{EdgeId, Firing, Network};
use crate::run::gain::Account;
use crate::run::{Ending, Event, Run, Time};

#[derive(Clone, Debug)]
pub(crate) struct Trace {
    /// Each process with its initial location.
    pub start: Vec<(String, String)>,
    /// Those that do not start at 0.
    pub initial_clocks: Vec<(String, i64)>,
    pub steps: Vec<TraceStep>,
    pub ending: Ending,
    /// The loop can be repeated with the very delays that are shown.
    pub is_periodic: bool,
    pub has_failing_move: bool,
    pub account: Option<Account>,
}

#[derive(Clone, Debug)]
pub(crate) struct TraceStep {
    pub time: Time,
    pub delay: Time,
    /// The move in words.
    pub text: String,
    pub channel: Option<String>,
    /// The sender first; none where the run only waits.
    pub edges: Vec<TraceEdge>,
    pub changes: Vec<(String, Value)>,
    pub resets: Vec<(String, i64)>,
}

#[derive(Clone, Debug)]
pub(crate) struct TraceEdge {
    pub id: EdgeId,
    /// An index into `Trace::start`.
    pub process: usize,
    pub from: String,
    pub to: String,
    pub selection: Vec<(String, i32)>,
}

#[derive(Clone, Copy, Debug, serde::Serialize)]
#[serde(untagged)]
pub(crate) enum Value {
    Boolean(bool),
    Integer(i32),
}

fn named(network: &Network, resets: &[Reset]) -> Vec<(String, i64)> {
    resets.iter().map(|reset| (network.clocks[reset.clock as usize].clone(), reset.value)).collect()
}

impl Trace {
    pub fn new(network: &Network, run: &Run) -> Trace {
        let start = network.processes.iter().map(|process| {
            let location = network.program.state[process.cell as usize].initial;
            (process.name.clone(), network.location_name(process, location as usize).into())
        });
        let earlier = std::iter::once(0.into()).chain(run.events.iter().map(|event| event.time));
        Trace {
            start: start.collect(),
            initial_clocks: named(network, &network.initial_clocks),
            steps: run.events.iter().zip(earlier).map(|(event, since)| TraceStep::new(network, event, since)).collect(),
            ending: run.ending.clone(),
            is_periodic: run.is_periodic,
            has_failing_move: run.has_failing_move,
            account: run.account.clone(),
        }
    }

    pub fn loop_start(&self) -> Option<usize> {
        if let Ending::Loop(start) = self.ending { Some(start) } else { None }
    }

    /// What happens after the last step, if the run does not simply stop there.
    pub fn afterwards(&self) -> Option<String> {
        let pump = self.account.as_ref().and_then(|account| account.pump.as_ref());
        Some(match (&self.ending, pump) {
            (Ending::Here, _) => return None,
            (Ending::Forever, _) => "time passes for ever".into(),
            (Ending::Stuck, _) => "no action is possible, now or later".into(),
            (Ending::Fault(fault), _) => format!("error: {}", fault.message()),
            (Ending::Loop(_), Some(pump)) => {
                format!("each turn of the loop gains {}; {} turns break the bound", pump.gain_per_turn, pump.turns)
            }
            (Ending::Loop(_), None) if self.is_periodic => "the loop repeats for ever".into(),
            (Ending::Loop(_), None) => {
                "the loop repeats for ever, with delays that may differ from turn to turn".into()
            }
        })
    }
}

impl TraceStep {
    fn new(network: &Network, event: &Event, since: Time) -> TraceStep {
        let edge = |&firing: &Firing| {
            let edge = &network.edges[firing.edge as usize];
            let name =
                |location: u32| network.location_name(&network.processes[edge.process as usize], location as usize);
            TraceEdge {
                id: firing.edge,
                process: edge.process as usize,
                from: name(edge.source).into(),
                to: name(edge.target).into(),
                selection: network.selection(firing).map(|(name, value)| (name.into(), value)).collect(),
            }
        };
        let change = |&(cell, value): &(u32, i32)| {
            let variable = &network.variables[network.variables.binary_search_by_key(&cell, |each| each.cell).ok()?];
            let value = if variable.is_boolean { Value::Boolean(value != 0) } else { Value::Integer(value) };
            Some((variable.name.clone(), value))
        };
        TraceStep {
            time: event.time,
            delay: event.time - since,
            text: network.describe_move(&event.edges, event.channel),
            channel: event.channel.map(|channel| network.channels[channel as usize].name.clone()),
            edges: event.edges.iter().map(edge).collect(),
            changes: event.changes.iter().filter_map(change).collect(),
            resets: named(network, &event.resets),
        }
    }

    /// `n = 3, x = 0`
    pub fn describe_changes(&self) -> String {
        let changes = self.changes.iter().map(|(name, value)| match value {
            Value::Boolean(value) => format!("{name} = {value}"),
            Value::Integer(value) => format!("{name} = {value}"),
        });
        changes
            .chain(self.resets.iter().map(|(name, value)| format!("{name} = {value}")))
            .collect::<Vec<_>>()
            .join(", ")
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let start: Vec<_> = self.start.iter().map(|(process, location)| format!("{process}.{location}")).collect();
        let clocks: Vec<_> = self.initial_clocks.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        let clocks = if clocks.is_empty() { String::new() } else { format!("  {{{}}}", clocks.join(", ")) };
        let mut rows = vec![(Time::from(0), format!("start in {}{clocks}", start.join(", ")))];
        let mut window = self.account.as_ref().map(|account| account.window_start);
        for (index, step) in self.steps.iter().enumerate() {
            let mut now = step.time - step.delay;
            rows.extend((self.loop_start() == Some(index)).then(|| (now, "-- the loop starts".into())));
            let mut wait_until = |until: Time, rows: &mut Vec<_>| {
                rows.extend((until > now).then(|| (until, format!("waited {}", until - now))));
                now = until;
            };
            if let Some(start) = window.take_if(|start| *start <= step.time) {
                wait_until(start, &mut rows);
                rows.push((start, "-- the window starts".into()));
            }
            wait_until(step.time, &mut rows);
            let changes = step.describe_changes();
            let changes = if changes.is_empty() { changes } else { format!("  {{{changes}}}") };
            rows.extend((!step.edges.is_empty()).then(|| (step.time, format!("{}{changes}", step.text))));
        }
        rows.extend(window.map(|start| (start, "-- the window starts".into())));
        let width = rows.iter().map(|(time, _)| time.to_string().len()).max().unwrap_or(0);
        rows.iter().try_for_each(|(time, text)| writeln!(f, "t = {:<width$}  {text}", time.to_string()))?;
        self.afterwards().iter().try_for_each(|afterwards| writeln!(f, "then {afterwards}"))?;
        let Some(account) = &self.account else { return Ok(()) };
        let end = account.curve.last().map_or(account.window_start, |&(time, _)| time);
        writeln!(f, "in the window from t = {} to t = {end}:", account.window_start)?;
        for (text, coefficient, duration) in &account.terms {
            writeln!(f, "  {text} = {duration}, times {coefficient} gives {}", coefficient * duration)?;
        }
        writeln!(f, "  the sum is {}, against a bound of {}", account.total(), account.bound)
    }
}
