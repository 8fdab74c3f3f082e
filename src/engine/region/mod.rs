//! The reference engine: the plain region graph, with no zones and no analysis of the model.

mod corners;
mod explore;
mod regions;
mod tctl;

use super::{Answer, Outcome, Task};
use crate::engine::shared::graph::{Fairness, Route};
use crate::network::condition::Condition;
use crate::query::Property;
use crate::run::Ending;
use explore::System;
use regions::Grid;

/// Gives up on a graph with more than `limit` nodes.
pub(crate) fn check(task: Task, property: &Property, limit: Option<usize>) -> Outcome {
    let grid = Grid::new(task.network.dimension() + tctl::SPARE_CLOCKS as usize);
    let mut system = System { task, space: task.space()?, grid, limit: limit.unwrap_or(usize::MAX), fault: None };
    match property {
        Property::Tctl(formula) => tctl::announce_constants(&system, formula),
        Property::Duration(invariant) => corners::announce_constants(&system, invariant),
        _ => {}
    }
    loop {
        // A graph on a grid that is too coarse is wrong, so each pass only learns constants until none is missing.
        let learnt = system.reachable(tctl::SPARE_CLOCKS).map(|mut base| {
            property.conditions().into_iter().for_each(|condition| _ = system.satisfying(&mut base, condition));
            base
        });
        task.budget.check()?;
        match system.grid.finer() {
            Some(finer) => system.grid = finer,
            None => return decide(&mut system, learnt?, property),
        }
    }
}

fn decide(system: &mut System, mut base: explore::Explored<()>, property: &Property) -> Outcome {
    let stats = vec![("regions", base.nodes.len() as u64)];
    if let Property::Reach { goal, negated } = property {
        // A goal that comes before any run-time error settles the query.
        let found = system.satisfying(&mut base, &goal.condition).minimum();
        let found = found.filter(|&node| {
            base.fault.as_ref().is_none_or(|fault| node <= fault.0 && !goal.condition.mentions_deadlock())
        });
        found.map_or_else(|| system.without_fault(&base), |_| Ok(()))?;
        let run = system.task.run(|| Ok(found.map(|node| system.path(&base, &base.route_to(node)))))?;
        return Ok(Answer { holds: found.is_some() != *negated, run, stats, ..Answer::default() });
    }
    system.without_fault(&base)?;
    let answer = match property {
        Property::Persist { trigger, always, negated } => {
            let answer = persist(system, base, trigger.as_ref().map(|atom| &atom.condition), &always.condition)?;
            Answer { holds: answer.holds != *negated, ..answer }
        }
        Property::Tctl(formula) => tctl::check(system, base, formula)?,
        Property::Duration(invariant) => corners::check(system, &base, invariant)?,
        Property::Reach { .. } | Property::Extremum { .. } => unreachable!("these were answered or refused before"),
    };
    Ok(Answer { stats: [stats, answer.stats].concat(), ..answer })
}

/// A maximal path goes round a cycle, which waiting for ever also does, or ends in a region without a successor.
fn persist(
    system: &mut System,
    mut base: explore::Explored<()>,
    trigger: Option<&Condition>,
    always: &Condition,
) -> Outcome {
    let within = system.satisfying(&mut base, always);
    let starts = match trigger {
        Some(trigger) => system.satisfying(&mut base, trigger),
        None => base.graph.nodes_where(|node| node == 0),
    };
    let graph = &base.graph;
    let ends = graph.nodes_where(|node| within[node] && graph.edges(node).is_empty());
    let (ending, cycling) = (graph.until(&within, ends.clone()), graph.always(&within, Fairness::NONE));
    let start = starts.ones().find(|&node| ending[node] || cycling[node]);
    let run = system.task.run(|| {
        Ok(start.map(|start| {
            let mut route = base.route_to(start);
            route.append(match ending[start] {
                true => Route { edges: graph.path(start, &within, &ends), loop_start: None },
                false => graph.lasso(start, &within, Fairness::NONE),
            });
            let path = system.path(&base, &route);
            if ending[start] { crate::run::Path { ending: Ending::Stuck, ..path } } else { path }
        }))
    })?;
    Ok(Answer { holds: start.is_some(), run, ..Answer::default() })
}
