//! The reference engine: the plain region graph, with no zones and no analysis of the model.

mod corners;
mod grid;
mod heaviest;
mod monitor;
mod region_graph;
mod routes;
mod tctl;

use super::{Answer, Outcome, Stat, Task};
use crate::engine::shared::graph::{Fairness, Route};
use crate::network::condition::Condition;
use crate::query::Property;
use crate::run::{Ending, Path};
use region_graph::{RegionGraph, System};

/// Gives up on a graph with more than `limit` nodes.
pub(crate) fn check(task: Task, property: &Property, limit: Option<usize>) -> Outcome {
    check_together(task, &[property], limit)?.remove(0)
}

/// One outcome for each query, from one graph of the model.
pub(crate) fn check_together(task: Task, properties: &[&Property], limit: Option<usize>) -> Outcome<Vec<Outcome>> {
    let mut system = System::new(task, limit.unwrap_or(usize::MAX))?;
    for property in properties {
        match property {
            Property::Tctl(formula) => monitor::announce_constants(&system, formula),
            Property::Duration(invariant) => corners::announce_constants(&system, invariant),
            _ => {}
        }
    }
    let mut base = explore_on_fine_grid(&mut system, properties)?;
    let regions = Stat::new("regions", base.nodes.len() as u64);
    let fault_of_model = base.first_fault.clone();
    let mut outcomes = Vec::new();
    for property in properties {
        // The fault of one query must not end another.
        base.first_fault = fault_of_model.clone();
        for condition in property.conditions() {
            system.satisfying(&mut base, condition);
        }
        let mut outcome = decide(&mut system, &mut base, property);
        if let Ok(answer) = &mut outcome {
            answer.stats.insert(0, regions);
        }
        outcomes.push(outcome);
    }
    Ok(outcomes)
}

/// A graph on a grid that is too coarse is wrong, so each pass only learns constants until none is missing.
fn explore_on_fine_grid(system: &mut System, properties: &[&Property]) -> Outcome<RegionGraph> {
    loop {
        let mut explored = system.reachable();
        if let Ok(base) = &mut explored {
            // The grid learns the constants of the queries as these are tested.
            let fault_of_model = base.first_fault.clone();
            for condition in properties.iter().flat_map(|property| property.conditions()) {
                system.satisfying(base, condition);
            }
            base.first_fault = fault_of_model;
        }
        system.task.budget.check()?;
        match system.grid.finer() {
            Some(finer) => system.grid = finer,
            None => return explored,
        }
    }
}

fn decide(system: &mut System, base: &mut RegionGraph, property: &Property) -> Outcome {
    match property {
        Property::Reach { goal, negated } => {
            let answer = reach(system, base, &goal.condition)?;
            Ok(Answer { holds: answer.holds != *negated, ..answer })
        }
        Property::Persist { trigger, always, negated } => {
            system.fail_on_fault(base)?;
            let trigger = trigger.as_ref().map(|atom| &atom.condition);
            let answer = persist(system, base, trigger, &always.condition)?;
            Ok(Answer { holds: answer.holds != *negated, ..answer })
        }
        Property::Tctl(formula) => {
            system.fail_on_fault(base)?;
            tctl::check(system, base, formula)
        }
        Property::Duration(invariant) => {
            system.fail_on_fault(base)?;
            corners::check(system, base, invariant)
        }
        Property::Extremum { .. } => unreachable!("this was refused before"),
    }
}

/// A goal that comes before any run-time error settles the query, unless it speaks of `deadlock`.
fn reach(system: &mut System, base: &mut RegionGraph, goal: &Condition) -> Outcome {
    let settles = |node: usize, base: &RegionGraph| match &base.first_fault {
        Some(fault) => node <= fault.node && !goal.mentions_deadlock(),
        None => true,
    };
    match system.satisfying(base, goal).minimum() {
        Some(node) if settles(node, base) => {
            let run = system.task.run(|| Ok(Some(system.path(base, &base.route_to(node)))))?;
            Ok(Answer { holds: true, run, ..Answer::default() })
        }
        _ => {
            system.fail_on_fault(base)?;
            Ok(Answer { holds: false, ..Answer::default() })
        }
    }
}

/// A maximal path goes round a cycle, which waiting for ever also does, or ends in a region without a successor.
fn persist(system: &mut System, base: &mut RegionGraph, trigger: Option<&Condition>, always: &Condition) -> Outcome {
    let within = system.satisfying(base, always);
    let starts = match trigger {
        Some(trigger) => system.satisfying(base, trigger),
        None => base.graph.nodes_where(|node| node == 0),
    };
    let graph = &base.graph;
    let stuck = graph.nodes_where(|node| within[node] && graph.edges(node).is_empty());
    let gets_stuck = graph.until(&within, stuck.clone());
    let cycles = graph.always(&within, Fairness::NONE);
    let Some(start) = starts.ones().find(|&node| gets_stuck[node] || cycles[node]) else {
        return Ok(Answer { holds: false, ..Answer::default() });
    };
    let run = system.task.run(|| {
        let mut route = base.route_to(start);
        if gets_stuck[start] {
            route.append(Route { edges: graph.path(start, &within, &stuck), loop_start: None });
            Ok(Some(Path { ending: Ending::Stuck, ..system.path(base, &route) }))
        } else {
            route.append(graph.lasso(start, &within, Fairness::NONE));
            Ok(Some(system.path(base, &route)))
        }
    })?;
    Ok(Answer { holds: true, run, ..Answer::default() })
}
