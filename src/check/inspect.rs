//! What is worth knowing about a model before any query: its size, its dead parts, and where it gets stuck.

use std::time::Duration;

use super::trace::{NamedLocation, Trace};
use super::{Decision, Engine, Model, Options};
use crate::compile::Compiled;
use crate::engine::{Outcome, Stop, Task, zone};
use crate::network::Network;
use crate::network::condition::Condition;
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
    pub unreachable_locations: Vec<NamedLocation>,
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

impl Explored {
    pub fn has_unknown_finding(&self) -> bool {
        [&self.deadlock, &self.timelock, &self.zeno_cycle].iter().any(|finding| matches!(finding, Finding::Unknown(_)))
    }
}

impl Model {
    pub(crate) fn inspect(&self, options: &Options) -> Inspection {
        let explored = self.supported().and_then(|model| explore(model, options));
        let explored = explored.map_err(|stop| Box::new(Decision::stopped(self.network(), Engine::Zone, stop)));
        let Some(network) = self.network() else {
            return Inspection { processes: Vec::new(), clocks: Vec::new(), variables: 0, channels: 0, explored };
        };
        Inspection {
            processes: network.processes.iter().map(|process| process.name.clone()).collect(),
            // The first is the reference clock.
            clocks: network.clocks[1..].to_vec(),
            variables: network.variables.len(),
            channels: network.channels.len(),
            explored,
        }
    }
}

fn explore(model: &Compiled, options: &Options) -> Outcome<Explored> {
    let census = options.supervised(model, |task| {
        if let Some(&clock) = task.stopwatches.first() {
            return Err(Stop::for_stopwatch(task.network, clock, "zones then hold more states than are reachable"));
        }
        task.check_initial_state()?;
        zone::census(task)
    })??;
    let forward = Options { trace: true, ..options.clone() };
    let backward = Options { timeout: options.timeout.or(Some(SEARCH_TIME)), ..forward.clone() };
    Ok(Explored {
        discrete_states: census.discrete_states,
        deadlock: find(deadlock, model, &forward),
        timelock: find(zone::timelock, model, &backward),
        zeno_cycle: find(zone::zeno_cycle, model, &backward),
        unreachable_locations: unreachable_locations(&model.network, &census),
        dead_edges: dead_edges(&model.network, &census),
    })
}

fn deadlock(task: Task) -> Outcome<Option<Run>> {
    Ok(zone::reach(task, &Condition::DEADLOCK)?.run)
}

fn find(search: fn(Task) -> Outcome<Option<Run>>, model: &Compiled, options: &Options) -> Finding {
    let outcome = options.supervised(model, search).map_err(Stop::from).flatten();
    match outcome {
        Ok(None) => Finding::Absent,
        Ok(Some(run)) => Finding::Found(Box::new(Trace::new(&model.network, &run))),
        Err(Stop::Unknown(reason) | Stop::Unsupported(reason)) => Finding::Unknown(reason),
        Err(Stop::Fault { fault, .. }) => Finding::Unknown(fault.summary()),
    }
}

fn unreachable_locations(network: &Network, census: &zone::Census) -> Vec<NamedLocation> {
    let mut unreachable = Vec::new();
    for (process, visited) in network.processes.iter().zip(&census.visited) {
        let template = network.template_of(process);
        for (location, &is_visited) in template.locations.iter().zip(visited) {
            if !is_visited && location.kind != LocationKind::Branchpoint {
                unreachable.push(NamedLocation { process: process.name.clone(), location: location.name.clone() });
            }
        }
    }
    unreachable
}

fn dead_edges(network: &Network, census: &zone::Census) -> Vec<DeadEdge> {
    let mut dead = Vec::new();
    for (process, fired) in network.processes.iter().zip(fired_as_drawn(network, census)) {
        let template = network.template_of(process);
        for (edge, has_fired) in template.edges.iter().zip(fired) {
            if !has_fired {
                dead.push(DeadEdge {
                    process: process.name.clone(),
                    from: template.locations[edge.source].name.clone(),
                    to: template.locations[edge.target].name.clone(),
                    line: edge.span.line(),
                });
            }
        }
    }
    dead
}

/// By process and edge of its template: whether an edge of the network that comes from it has fired.
fn fired_as_drawn(network: &Network, census: &zone::Census) -> Vec<Vec<bool>> {
    let mut fired = Vec::new();
    for process in &network.processes {
        let template = network.template_of(process);
        fired.push(vec![false; template.edges.len()]);
    }
    for (edge, &has_fired) in network.edges.iter().zip(&census.fired) {
        if has_fired {
            for &drawn in &edge.drawn {
                fired[edge.process as usize][drawn as usize] = true;
            }
        }
    }
    fired
}
