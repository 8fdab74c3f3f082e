//! The stopwatches of each process, by which a chart tells running from waiting. No verdict rests on this.

use std::collections::BTreeMap;

use super::stopwatch_indices;
use crate::analysis::lu_bounds::{Ceilings, Demands};
use crate::budget::{Limits, supervise};
use crate::clock::Clock;
use crate::compile::Compiled;
use crate::network::code::Code;
use crate::network::condition::{Condition, Guard};
use crate::network::{Network, Process};

/// A process is a task if it has any for its work.
#[derive(Clone, Default)]
pub(crate) struct TaskClocks {
    /// Those that it declares and tests, or that it alone tests. Who sets their rates does not matter.
    pub work: Vec<WorkClock>,
    /// Those that it stops only between jobs, as indices into `Trace::stopwatches`.
    pub response: Vec<usize>,
}

#[derive(Clone)]
pub(crate) struct WorkClock {
    /// An index into `Trace::stopwatches`.
    pub stopwatch: usize,
    /// By location of its process.
    pub uses: Vec<Use>,
}

/// What a process has to do with a clock in one location.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Use {
    /// It will be set before it is tested again.
    None,
    Later,
    /// The invariant or the guard of an edge from here tests it.
    Here,
}

/// By process.
pub(crate) fn task_clocks(model: &Compiled) -> Vec<TaskClocks> {
    let network = &model.network;
    let none = vec![TaskClocks::default(); network.processes.len()];
    if network.tested_stopwatches().is_empty() {
        return none;
    }
    // The analyses need a deep stack.
    let Ok(owned) = supervise(&Limits::default(), |_| owned_stopwatches(model)) else { return none };
    network.processes.iter().zip(owned).map(|(process, owned)| TaskClocks::new(network, process, owned)).collect()
}

impl TaskClocks {
    /// A stopwatch for work holds its value for later where it is stopped, and one for a response time does not.
    fn new(network: &Network, process: &Process, owned: Vec<WorkClock>) -> TaskClocks {
        let stops = stops_of(network, process);
        let is_paused = |clock: &WorkClock| match stops.get(&clock.stopwatch) {
            Some(locations) => locations.iter().any(|&location| clock.uses[location] != Use::None),
            None => true,
        };
        let mut work = owned;
        if work.iter().any(is_paused) {
            work.retain(is_paused);
        }
        let mut response = Vec::new();
        for (&stopwatch, locations) in &stops {
            let is_at_work = |clock: &WorkClock| locations.iter().any(|&location| clock.uses[location] == Use::Here);
            if !work.iter().any(|clock| clock.stopwatch == stopwatch || is_at_work(clock)) {
                response.push(stopwatch);
            }
        }
        TaskClocks { work, response }
    }
}

/// By stopwatch: the locations in which the process may stop it.
fn stops_of(network: &Network, process: &Process) -> BTreeMap<usize, Vec<usize>> {
    let mut stops = BTreeMap::<usize, Vec<usize>>::new();
    for (index, location) in process.locations.iter().enumerate() {
        let rates = location.rates.iter().filter(|rate| !matches!(rate.value, Ok(Code::Const(1)) | Err(_)));
        for stopwatch in stopwatch_indices(network, rates.flat_map(|rate| rate.candidates.iter().copied())) {
            stops.entry(stopwatch).or_default().push(index);
        }
    }
    stops
}

/// By process.
fn owned_stopwatches(model: &Compiled) -> Vec<Vec<WorkClock>> {
    let network = &model.network;
    let ceilings = Ceilings::new(network, &model.ranges, &Demands::default(), None);
    let processes = 0..network.processes.len();
    let mut by_process: Vec<_> = processes.map(|process| tested_by(model, &ceilings, process)).collect();
    let mut testers = vec![0; network.stopwatches.len()];
    for tested in by_process.iter().flatten() {
        testers[tested.stopwatch] += 1;
    }
    for (process, tested) in network.processes.iter().zip(&mut by_process) {
        let prefix = format!("{}.", process.name);
        let is_local = |index: usize| network.clocks[network.stopwatches[index].clock as usize].starts_with(&prefix);
        tested.retain(|tested| testers[tested.stopwatch] == 1 || is_local(tested.stopwatch));
    }
    by_process
}

fn tested_by(model: &Compiled, ceilings: &Ceilings, index: usize) -> Vec<WorkClock> {
    let network = &model.network;
    let process = &network.processes[index];
    let Some(active) = ceilings.by_cell.iter().find(|local| local.cell == process.cell) else { return Vec::new() };
    let mut tested: Vec<WorkClock> = Vec::new();
    for (location, needs) in active.by_value.iter().enumerate() {
        for stopwatch in stopwatch_indices(network, needs.iter().map(|need| need.clock)) {
            let position = tested.iter().position(|known| known.stopwatch == stopwatch).unwrap_or(tested.len());
            if position == tested.len() {
                tested.push(WorkClock { stopwatch, uses: vec![Use::None; process.locations.len()] });
            }
            tested[position].uses[location] = Use::Later;
        }
    }
    let invariants = process.locations.iter().map(|location| &location.invariant).enumerate();
    let guards = network.edges[network.edges_of(index as u32)].iter().map(|edge| (edge.source as usize, &edge.guard));
    for (location, guard) in invariants.chain(guards) {
        let read = stopwatch_indices(network, clocks_in(model, guard).into_iter());
        for clock in tested.iter_mut().filter(|clock| read.contains(&clock.stopwatch)) {
            clock.uses[location] = Use::Here;
        }
    }
    tested
}

fn clocks_in(model: &Compiled, guard: &Guard) -> Vec<Clock> {
    let mut clocks: Vec<_> = guard.fixed.iter().flat_map(|constraint| [constraint.left, constraint.right]).collect();
    for test in guard.varying.iter().flat_map(Condition::clock_tests) {
        clocks.extend(model.ranges.clocks_of(&model.network, &test.left));
        clocks.extend(model.ranges.clocks_of(&model.network, &test.right));
    }
    clocks
}
