//! Duration invariants on the corners of regions (Bouyer, Brihaye, Bruyère and Raskin, 2007).
//!
//! A linear gain is best approached near corners, between which time passes in whole units. A node remembers how many
//! of its region's largest fractional parts are rounded up. The supremum is the weight of the heaviest path.

use std::cmp::Reverse;

use super::heaviest::{Heaviest, Paths, heaviest_paths};
use super::region_graph::{Explored, Label, Node, RegionGraph, Successor, System};
use crate::clock::{Clock, Constraint, Reset};
use crate::engine::{Answer, Outcome, Stat};
use crate::query::duration::DurationInvariant;
use crate::run::gain::{Accountant, Observation, Supremum};
use crate::run::{Run, Step};

/// How many of a region's largest fractional parts are rounded up. The others are rounded down.
type RoundedUp = u32;

type Corner = Node<RoundedUp>;

/// The corners that observations reach. Its first nodes are those in which they start.
struct CornerGraph<'s, 'a> {
    system: &'s System<'a>,
    base: &'s RegionGraph,
    invariant: &'s DurationInvariant,
    corners: Explored<RoundedUp>,
    /// By start: its region in `base`.
    origins: Vec<usize>,
    /// By corner: the gain for each unit of time.
    rates: Vec<i64>,
}

/// Tells the grid the limits on the length of an observation.
pub(super) fn announce_constants(system: &System, invariant: &DurationInvariant) {
    if !invariant.limits_length() {
        return;
    }
    system.grid.need(length_clock(system), invariant.shortest);
    if let Some(longest) = invariant.longest {
        system.grid.need(length_clock(system), longest);
    }
}

/// The supremum comes from the graph alone. The accountant only times the run that shows it.
pub(super) fn check(system: &mut System, base: &RegionGraph, invariant: &DurationInvariant) -> Outcome {
    let task = system.task;
    let graph = CornerGraph::new(system, base, invariant)?;
    let stats = vec![Stat::new("corners", graph.corners.nodes.len() as u64)];
    let weight = |source, edge| graph.weight(source, edge);
    let paths = match heaviest_paths(&graph.corners.graph, graph.origins.len(), weight, task.budget)? {
        Heaviest::Paths(paths) => paths,
        Heaviest::GainingCycle(cycle) => {
            let run = graph.run_gaining_without_end(&cycle)?;
            return Ok(Answer::of_duration(task, invariant, Supremum::Infinite, run, stats));
        }
    };
    if let Some(end) = graph.best_end(&paths)
        && let Some(gain) = paths.gains[end]
    {
        let run = graph.best_run(&paths, end, gain)?;
        return Ok(Answer::of_duration(task, invariant, Supremum::Finite(gain), run, stats));
    }
    Ok(Answer::of_duration(task, invariant, Supremum::None, None, stats))
}

/// It measures the observation.
fn length_clock(system: &System) -> Clock {
    system.spare_clocks().start
}

fn is_long_enough(system: &System, invariant: &DurationInvariant, corner: &Corner) -> bool {
    system.grid.satisfies(&corner.region, Constraint::at_least(length_clock(system), invariant.shortest))
}

fn is_short_enough(system: &System, invariant: &DurationInvariant, corner: &Corner) -> bool {
    let Some(longest) = invariant.longest else { return true };
    system.grid.satisfies(&corner.region, Constraint::at_most(length_clock(system), longest))
}

fn successors(system: &mut System, corner: &Corner) -> Vec<Successor<RoundedUp>> {
    let region = &corner.region;
    let rounded_up = corner.memory;
    let is_open = !region.is_instant();
    let is_lowest_of_open = is_open && rounded_up == 0;

    let mut successors = system.successors(corner);
    if is_lowest_of_open {
        // The next region touches an open one only in the corners where the largest fractional part is rounded up.
        successors.retain(|successor| !successor.label.is_delay());
    }
    for Successor { label, node } in &mut successors {
        if !label.is_delay() {
            node.memory = region.fractions_kept(rounded_up, &label.resets);
        } else if is_open {
            node.memory = rounded_up - 1;
        }
    }
    if is_lowest_of_open && system.space.stay(corner.state).may_delay {
        // The lowest and the highest corner of an open region are one unit of time apart.
        let highest = Node { memory: region.fractions(), ..corner.clone() };
        successors.push(Successor { label: Label::delay(), node: highest });
    }
    successors
}

/// The moves on the edges, with their delays left open.
fn moves<M>(explored: &Explored<M>, edges: &[usize]) -> Vec<Step> {
    edges.iter().filter_map(|&edge| explored.labels[edge].action).map(Step::action).collect()
}

impl<'s, 'a> CornerGraph<'s, 'a> {
    fn new(system: &'s mut System<'a>, base: &'s RegionGraph, invariant: &'s DurationInvariant) -> Outcome<Self> {
        let origin_count = if invariant.all_windows { base.nodes.len() } else { 1 };
        let mut starts = Vec::new();
        let mut origins = Vec::new();
        for (origin, node) in base.nodes.iter().enumerate().take(origin_count) {
            let region = system.grid.after(&node.region, &[Reset::to_zero(length_clock(system))]);
            for rounded_up in 0..=region.fractions() {
                starts.push(Node { state: node.state, region: region.clone(), memory: rounded_up });
                origins.push(origin);
            }
        }
        let corners = system.explore(starts, |system, corner| {
            if is_short_enough(system, invariant, corner) { successors(system, corner) } else { Vec::new() }
        })?;
        let mut rates = Vec::new();
        for corner in &corners.nodes {
            rates.push(invariant.rate(|condition| system.space.residual(corner.state, condition))?);
        }
        Ok(CornerGraph { system, base, invariant, corners, origins, rates })
    }

    /// Only a delay within one region takes time, and then one unit.
    fn weight(&self, source: usize, edge: usize) -> i128 {
        let Explored { nodes, graph, labels, .. } = &self.corners;
        let takes_time = labels[edge].is_delay() && nodes[source].region == nodes[graph.target(edge)].region;
        if takes_time { i128::from(self.rates[source]) * i128::from(self.system.grid.unit()) } else { 0 }
    }

    /// Of the corners in which an observation may end, the first with the largest gain.
    fn best_end(&self, paths: &Paths) -> Option<usize> {
        let may_end_in = |&index: &usize| {
            let corner = &self.corners.nodes[index];
            is_long_enough(self.system, self.invariant, corner) && is_short_enough(self.system, self.invariant, corner)
        };
        (0..self.corners.nodes.len()).filter(may_end_in).min_by_key(|&end| Reverse(paths.gains[end]))
    }

    fn accountant(&self) -> Accountant<'_> {
        Accountant { timer: self.system.task.timer(), invariant: self.invariant }
    }

    /// From the initial state to the region of a start.
    fn moves_before(&self, start: usize) -> Vec<Step> {
        moves(self.base, &self.base.route_to(self.origins[start]).edges)
    }

    /// The observation may start after a delay, and ends with one.
    fn best_run(&self, paths: &Paths, end: usize, gain: i128) -> Outcome<Option<Run>> {
        let edges = paths.leading_to(end);
        let start = edges.first().map_or(end, |&edge| self.corners.graph.source(edge));
        let mut steps = Vec::new();
        if self.invariant.all_windows {
            steps = self.moves_before(start);
            steps.push(Step::default());
        }
        let first_observed = steps.len();
        steps.extend(moves(&self.corners, &edges));
        steps.push(Step::default());
        Ok(self.accountant().best_run(Observation { steps, first_observed }, gain)?)
    }

    /// A state in which waiting gains for ever is shown rather than the cycle.
    fn run_gaining_without_end(&self, cycle: &[usize]) -> Outcome<Option<Run>> {
        let gains_by_waiting = |&corner: &usize| {
            self.rates[corner] > 0 && self.system.space.stay(self.corners.nodes[corner].state).may_last_forever()
        };
        if let Some(corner) = (0..self.corners.nodes.len()).find(gains_by_waiting) {
            return Ok(Some(self.accountant().waiting_run(self.moves_to(corner))?));
        }
        let lead = self.moves_to(self.corners.graph.source(cycle[0]));
        Ok(self.accountant().pumping_cycle(&lead, &moves(&self.corners, cycle))?)
    }

    /// From the initial state, through the first start that leads to the corner.
    fn moves_to(&self, corner: usize) -> Vec<Step> {
        let graph = &self.corners.graph;
        let all = graph.all_nodes();
        let goal = graph.nodes_where(|node| node == corner);
        let start = graph.until(&all, goal.clone()).minimum().expect("the corner leads to itself");
        let mut steps = self.moves_before(start);
        steps.extend(moves(&self.corners, &graph.path(start, &all, &goal)));
        steps
    }
}
