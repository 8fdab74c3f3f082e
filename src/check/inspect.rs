//! What is worth knowing about a model before any query: its size, its dead parts, and where it gets stuck.

use std::time::Duration;

use super::trace::Trace;
use super::{Decision, Engine, Model, Options};
use crate::compile::Compiled;
use crate::engine::{Outcome, Stop, Task, zone};
use crate::network::condition::Condition;
use crate::network::{Edge, Network};
use crate::run::Run;
use crate::syntax::document::LocationKind;

/// Without `--timeout`, for each of the two backward searches.
const SEARCH_TIME: Duration = Duration::from_secs(20);

pub(crate) struct Inspection {
    pub processes: Vec<String>,
    pub clocks: Vec<String>,
    pub variables: usize,
    pub channels: usize,
    /// The error says what stopped the exploration.
    pub explored: Result<Explored, Box<Decision>>,
}

pub(crate) struct Explored {
    pub discrete_states: u64,
    pub deadlock: Finding,
    pub timelock: Finding,
    pub zeno_cycle: Finding,
    /// Each is a process and a location.
    pub unreachable_locations: Vec<(String, String)>,
    pub dead_edges: Vec<DeadEdge>,
}

pub(crate) enum Finding {
    Absent,
    Found(Box<Trace>),
    Unknown(String),
}

/// An edge as it is drawn, which fires for no values of its `select`.
pub(crate) struct DeadEdge {
    pub process: String,
    pub from: String,
    pub to: String,
    pub line: usize,
}

impl Model {
    pub(crate) fn inspect(&self, options: &Options) -> Inspection {
        let network = self.network();
        Inspection {
            processes: network.iter().flat_map(|each| &each.processes).map(|process| process.name.clone()).collect(),
            clocks: network.map_or(Vec::new(), |network| network.clocks[1..].to_vec()),
            variables: network.map_or(0, |network| network.variables.len()),
            channels: network.map_or(0, |network| network.channels.len()),
            explored: (self.supported().and_then(|model| explore(model, options)))
                .map_err(|stop| Box::new(Decision::stopped(network, Engine::Zone, stop))),
        }
    }
}

fn explore(model: &Compiled, options: &Options) -> Outcome<Explored> {
    let network = &model.network;
    let census = options.supervised(model, |task| task.start_is_valid().and_then(|()| zone::census(task)))??;
    let find = |timeout, search: fn(Task) -> Outcome<Option<Run>>| {
        let options = Options { timeout: options.timeout.or(timeout), trace: true, ..options.clone() };
        let found = options.supervised(model, search);
        match found.map_err(Stop::from).flatten() {
            Ok(run) => run.map_or(Finding::Absent, |run| Finding::Found(Box::new(Trace::new(network, &run)))),
            Err(Stop::Unknown(reason) | Stop::Unsupported(reason)) => Finding::Unknown(reason),
            Err(Stop::Fault(fault, _)) => Finding::Unknown(fault.summary()),
        }
    };
    Ok(Explored {
        discrete_states: census.discrete_states,
        deadlock: find(None, |task| Ok(zone::reach(task, &Condition::Deadlock(true))?.run)),
        timelock: find(Some(SEARCH_TIME), zone::timelock),
        zeno_cycle: find(Some(SEARCH_TIME), zone::zeno_cycle),
        unreachable_locations: unreachable_locations(network, &census),
        dead_edges: dead_edges(network, &census),
    })
}

fn unreachable_locations(network: &Network, census: &zone::Census) -> Vec<(String, String)> {
    let mut unreachable = Vec::new();
    for (process, visited) in network.processes.iter().zip(&census.visited) {
        let locations = network.document.templates[process.template].locations.iter().zip(visited);
        let missed = locations.filter(|(location, visited)| !**visited && location.kind != LocationKind::Branchpoint);
        unreachable.extend(missed.map(|(location, _)| (process.name.clone(), location.name.clone())));
    }
    unreachable
}

fn dead_edges(network: &Network, census: &zone::Census) -> Vec<DeadEdge> {
    let template = |process: usize| &network.document.templates[network.processes[process].template];
    let mut fired: Vec<_> =
        (0..network.processes.len()).map(|index| vec![false; template(index).edges.len()]).collect();
    for (Edge { process, drawn, .. }, _) in network.edges.iter().zip(&census.fired).filter(|(_, fired)| **fired) {
        drawn.iter().for_each(|&drawn| fired[*process as usize][drawn as usize] = true);
    }
    let mut dead = Vec::new();
    for (index, fired) in fired.iter().enumerate() {
        let template = template(index);
        dead.extend(template.edges.iter().zip(fired).filter(|(_, fired)| !**fired).map(|(edge, _)| DeadEdge {
            process: network.processes[index].name.clone(),
            from: template.locations[edge.source].name.clone(),
            to: template.locations[edge.target].name.clone(),
            line: edge.span.line(),
        }));
    }
    dead
}
