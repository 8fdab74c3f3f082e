//! Duration invariants on the corners of regions (Bouyer, Brihaye, Bruyère and Raskin, 2007).
//!
//! A linear gain is best approached near corners, between which time passes in whole units. A node remembers how many
//! of its region's largest fractional parts are rounded up. The supremum is the weight of the heaviest path.

use std::collections::VecDeque;

use super::explore::{Explored, Label, Node, Successors, System};
use crate::clock::{Constraint, Reset};
use crate::engine::{Answer, Outcome};
use crate::query::duration::DurationInvariant;
use crate::run::Step;
use crate::run::gain::{Accountant, Supremum};

/// The heaviest path to each node from any start.
struct Paths {
    gains: Vec<Option<i128>>,
    last_edges: Vec<Option<usize>>,
}

pub(super) fn announce_constants(system: &System, invariant: &DurationInvariant) {
    for limit in invariant.longest.into_iter().chain([invariant.shortest]).filter(|_| invariant.limits_length()) {
        system.grid.need(system.first_spare_clock(), limit);
    }
}

pub(super) fn check(system: &mut System, base: &Explored<()>, invariant: &DurationInvariant) -> Outcome {
    let (task, length) = (system.task, system.first_spare_clock());
    let (mut starts, mut origins) = (Vec::new(), Vec::new());
    for (index, node) in base.nodes.iter().enumerate().take(if invariant.all_windows { usize::MAX } else { 1 }) {
        let region = system.grid.after(&node.region, &[Reset::to_zero(length)]);
        starts.extend((0..=region.fractions()).map(|memory| Node {
            state: node.state,
            region: region.clone(),
            memory,
        }));
        origins.resize(starts.len(), index);
    }
    let is_short = |system: &System, node: &Node<u32>| {
        invariant.longest.is_none_or(|most| system.grid.satisfies(&node.region, Constraint::at_most(length, most)))
    };
    let corners = system
        .explore(starts, |system, node| if is_short(system, node) { successors(system, node) } else { Vec::new() })?;
    let stats = vec![("corners", corners.nodes.len() as u64)];
    let rates =
        corners.nodes.iter().map(|node| invariant.rate(|condition| system.space.residual(node.state, condition)));
    let rates = rates.collect::<Result<Vec<_>, _>>()?;
    let weight = |source: usize, edge: usize| {
        let takes_time = corners.labels[edge].action.is_none()
            && corners.nodes[source].region == corners.nodes[corners.graph.target(edge)].region;
        if takes_time { i128::from(rates[source]) * i128::from(system.grid.unit()) } else { 0 }
    };
    let actions = |labels: &[Label], edges: &[usize]| {
        edges.iter().filter_map(|&edge| labels[edge].action.map(Step::action)).collect::<Vec<_>>()
    };
    let prefix = |start: usize| actions(&base.labels, &base.route_to(origins[start]).edges);
    let accountant = Accountant { timer: task.timer(), invariant };

    let (supremum, run) = match heaviest_paths(system, &corners, origins.len(), weight)? {
        Ok(paths) => {
            let is_long = |node: &Node<u32>| {
                system.grid.satisfies(&node.region, Constraint::at_least(length, invariant.shortest))
            };
            let endings = corners.nodes.iter().enumerate().filter(|(_, node)| is_long(node) && is_short(system, node));
            match endings.map(|(node, _)| (paths.gains[node], std::cmp::Reverse(node))).max() {
                Some((Some(gain), std::cmp::Reverse(end))) => {
                    let (start, edges) = paths.leading_to(&corners, end);
                    let before = if invariant.all_windows {
                        [prefix(start), vec![Step::default()]].concat()
                    } else {
                        Vec::new()
                    };
                    let steps = [&before[..], &actions(&corners.labels, &edges), &[Step::default()]].concat();
                    (Supremum::Finite(gain), accountant.best_run(steps, before.len(), gain)?)
                }
                _ => (Supremum::None, None),
            }
        }
        Err(cycle) => {
            let waits =
                |node: &usize| rates[*node] > 0 && system.space.stay(corners.nodes[*node].state).may_last_forever();
            let waiting = (0..corners.nodes.len()).find(waits);
            let anchor = waiting.unwrap_or_else(|| corners.graph.source(cycle[0]));
            let (all, goal) = (corners.graph.nodes_where(|_| true), corners.graph.nodes_where(|node| node == anchor));
            let start = corners.graph.until(&all, goal.clone()).minimum().expect("the anchor leads to itself");
            let lead = [prefix(start), actions(&corners.labels, &corners.graph.path(start, &all, &goal))].concat();
            match waiting {
                Some(_) => (Supremum::Infinite, Some(accountant.waiting_run(lead)?)),
                None => (Supremum::Infinite, accountant.pumping_cycle(&lead, &actions(&corners.labels, &cycle))?),
            }
        }
    };
    Ok(Answer::of_duration(task, invariant, supremum, run, stats))
}

fn successors(system: &mut System, node: &Node<u32>) -> Successors<u32> {
    let (region, rounded_up, mut successors) = (&node.region, node.memory, system.successors(node));
    let is_open = !region.is_instant() && system.space.stay(node.state).may_delay;
    successors.retain_mut(|(label, next)| match label.action {
        Some(_) => {
            next.memory = region.fractions_kept(rounded_up, &label.resets);
            true
        }
        None if region.is_instant() => true,
        None => rounded_up.checked_sub(1).map(|fewer| next.memory = fewer).is_some(),
    });
    // The lowest and the highest corner of an open region are one unit of time apart.
    let highest = Node { memory: region.fractions(), ..node.clone() };
    successors.extend((is_open && rounded_up == 0).then_some((Label { action: None, resets: Vec::new() }, highest)));
    successors
}

/// Bellman-Ford from the first `starts` nodes; the inner error is a cycle that gains.
fn heaviest_paths(
    system: &System,
    corners: &Explored<u32>,
    starts: usize,
    weight: impl Fn(usize, usize) -> i128,
) -> Outcome<Result<Paths, Vec<usize>>> {
    let (graph, count) = (&corners.graph, corners.nodes.len());
    let mut paths =
        Paths { gains: (0..count).map(|node| (node < starts).then_some(0)).collect(), last_edges: vec![None; count] };
    let (mut queue, mut queued) = (VecDeque::from_iter(0..starts), graph.nodes_where(|node| node < starts));
    for visit in 1.. {
        let Some(node) = queue.pop_front() else { break };
        system.task.budget.check()?;
        queued.remove(node);
        for edge in graph.edges(node) {
            let (target, gain) = (graph.target(edge), paths.gains[node].map(|gain| gain + weight(node, edge)));
            if gain > paths.gains[target] {
                (paths.gains[target], paths.last_edges[target]) = (gain, Some(edge));
                queue.extend((!queued.put(target)).then_some(target));
            }
        }
        if visit % count == 0
            && let Some(cycle) = paths.cycle(corners)
        {
            return Ok(Err(cycle));
        }
    }
    Ok(Ok(paths))
}

impl Paths {
    fn backwards<'p>(&'p self, corners: &'p Explored<u32>, end: usize) -> impl Iterator<Item = (usize, usize)> + 'p {
        let step = move |node: usize| self.last_edges[node].map(|edge| (corners.graph.source(edge), edge));
        std::iter::successors(step(end), move |&(node, _)| step(node))
    }

    fn leading_to(&self, corners: &Explored<u32>, end: usize) -> (usize, Vec<usize>) {
        let (nodes, mut edges): (Vec<_>, Vec<_>) = self.backwards(corners, end).unzip();
        edges.reverse();
        (nodes.last().copied().unwrap_or(end), edges)
    }

    /// A cycle of last edges always gains.
    fn cycle(&self, corners: &Explored<u32>) -> Option<Vec<usize>> {
        let mut seen_from = vec![usize::MAX; self.gains.len()];
        let anchor = (0..seen_from.len()).find_map(|end| {
            let mut nodes = self.backwards(corners, end).map(|(node, _)| node);
            let (node, seen) = nodes.find_map(|node| {
                Some((node, std::mem::replace(&mut seen_from[node], end))).filter(|each| each.1 != usize::MAX)
            })?;
            (seen == end).then_some(node)
        })?;
        let length = self.backwards(corners, anchor).position(|(node, _)| node == anchor)? + 1;
        let mut edges: Vec<_> = self.backwards(corners, anchor).take(length).map(|(_, edge)| edge).collect();
        edges.reverse();
        Some(edges)
    }
}
