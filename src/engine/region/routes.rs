//! From a route in a graph of regions to the steps of a run that goes through those very regions.

use super::region_graph::{Explored, NodeFault, RegionGraph, System};
use crate::clock::Clock;
use crate::engine::shared::graph::Route;
use crate::engine::{Outcome, Stop};
use crate::run::{Ending, Path, Step};

impl System<'_> {
    /// Fails if the exploration met a run-time error, with the run that leads there.
    pub fn fail_on_fault(&self, base: &RegionGraph) -> Outcome<()> {
        let Some(NodeFault { node, action, fault }) = &base.first_fault else { return Ok(()) };
        let mut steps = self.path(base, &base.route_to(*node)).steps;
        steps.push(Step { is_instant: true, action: *action, ..Step::default() });
        Err(Stop::fault_after(self.task.timer(), steps, fault.clone()))
    }

    /// A cycle without an action becomes a wait that lasts for ever.
    pub fn path<M>(&self, explored: &Explored<M>, route: &Route) -> Path {
        let mut path = Path::default();
        for (position, &edge) in route.edges.iter().enumerate() {
            if route.loop_start == Some(position) {
                let cycle = &route.edges[position..];
                if cycle.iter().all(|&edge| explored.labels[edge].is_delay()) {
                    return Path { ending: Ending::Forever, ..path };
                }
                path.ending = Ending::Loop(path.steps.len());
            }
            self.add_steps_of_edge(explored, edge, &mut path.steps);
        }
        path
    }

    fn add_steps_of_edge<M>(&self, explored: &Explored<M>, edge: usize, steps: &mut Vec<Step>) {
        let dimension = self.task.network.dimension();
        let label = &explored.labels[edge];
        // A move resets the model's clocks by itself.
        let resets: Vec<_> = label.resets.iter().copied().filter(|reset| reset.clock as usize >= dimension).collect();
        if !label.is_delay() {
            steps.push(Step { is_instant: true, action: label.action, resets, ..Step::default() });
            return;
        }

        let source = &explored.nodes[explored.graph.source(edge)].region;
        let target = &explored.nodes[explored.graph.target(edge)].region;
        let is_reset = |clock: Clock| resets.iter().any(|reset| reset.clock == clock);
        let mut arrival = self.grid.constraints(target, dimension);
        if source.is_instant() {
            // Clocks start at the instant that is left, before the delay.
            let passed = self.grid.passed_ceilings(source);
            arrival.extend(passed.into_iter().filter(|beyond| !is_reset(beyond.right)));
            steps.push(Step { is_instant: true, resets, ..Step::default() });
            steps.push(Step::wait_until(arrival));
        } else {
            // Clocks start at the instant that is reached, after the delay.
            arrival.retain(|constraint| !is_reset(constraint.left) && !is_reset(constraint.right));
            steps.push(Step { resets, ..Step::wait_until(arrival) });
        }
    }
}
