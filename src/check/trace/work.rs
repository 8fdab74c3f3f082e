//! The stopwatches that measure the work of a process, by which a chart tells running from waiting. No verdict rests on this.
//!
//! They are those that it declares and tests, and those that it alone tests. Who sets their rates does not matter.

use super::stopwatch_indices;
use crate::analysis::lu_bounds::{Ceilings, Demands};
use crate::budget::{Limits, supervise};
use crate::clock::Clock;
use crate::compile::Compiled;
use crate::network::condition::{Condition, Guard};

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
pub(crate) fn work_clocks(model: &Compiled) -> Vec<Vec<WorkClock>> {
    let none = || vec![Vec::new(); model.network.processes.len()];
    if model.network.tested_stopwatches().is_empty() {
        return none();
    }
    // The analyses need a deep stack.
    supervise(&Limits::default(), |_| owned_stopwatches(model)).unwrap_or_else(|_| none())
}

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
