//! The heaviest paths of a weighted graph, by Bellman-Ford with a queue.

use std::collections::VecDeque;

use crate::budget::{Budget, GaveUp};
use crate::engine::shared::graph::Graph;

pub(super) enum Heaviest<'g> {
    Paths(Paths<'g>),
    /// The edges of a cycle of positive weight.
    GainingCycle(Vec<usize>),
}

/// The heaviest path to each node from any start.
pub(super) struct Paths<'g> {
    graph: &'g Graph,
    /// By node: the weight of its path; `None` while it has none.
    pub gains: Vec<Option<i128>>,
    /// By node; `None` if its path is empty.
    last_edges: Vec<Option<usize>>,
}

/// The starts are the first `start_count` nodes. `weight` takes an edge's source and the edge.
pub(super) fn heaviest_paths<'g>(
    graph: &'g Graph,
    start_count: usize,
    weight: impl Fn(usize, usize) -> i128,
    budget: &Budget,
) -> Result<Heaviest<'g>, GaveUp> {
    let gains = (0..graph.len()).map(|node| (node < start_count).then_some(0)).collect();
    let mut paths = Paths { graph, gains, last_edges: vec![None; graph.len()] };
    let mut queue = VecDeque::from_iter(0..start_count);
    let mut queued = graph.nodes_where(|node| node < start_count);
    let mut visits = 0;
    while let Some(node) = queue.pop_front() {
        budget.check()?;
        queued.remove(node);
        for edge in graph.edges(node) {
            let target = graph.target(edge);
            let gain = paths.gains[node].map(|gain| gain + weight(node, edge));
            if gain > paths.gains[target] {
                paths.gains[target] = gain;
                paths.last_edges[target] = Some(edge);
                if !queued[target] {
                    queued.insert(target);
                    queue.push_back(target);
                }
            }
        }
        // Looking for a cycle takes a pass over all nodes, so it is done only once in as many visits.
        visits += 1;
        if visits % graph.len() == 0
            && let Some(anchor) = paths.node_on_cycle()
        {
            return Ok(Heaviest::GainingCycle(paths.cycle_through(anchor)));
        }
    }
    Ok(Heaviest::Paths(paths))
}

impl Paths<'_> {
    /// The edges of the heaviest path to a node.
    pub fn leading_to(&self, end: usize) -> Vec<usize> {
        let mut edges: Vec<_> = self.edges_back_from(end).collect();
        edges.reverse();
        edges
    }

    fn edges_back_from(&self, end: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(self.last_edges[end], |&edge| self.last_edges[self.graph.source(edge)])
    }

    /// A node on a cycle of last edges. Such a cycle always gains.
    fn node_on_cycle(&self) -> Option<usize> {
        // By node: the end from which the walk backwards came to it.
        let mut seen_from = vec![None; self.graph.len()];
        for end in 0..self.graph.len() {
            let mut node = end;
            while let Some(edge) = self.last_edges[node] {
                node = self.graph.source(edge);
                match seen_from[node] {
                    None => seen_from[node] = Some(end),
                    Some(walk) if walk == end => return Some(node),
                    Some(_) => break,
                }
            }
        }
        None
    }

    fn cycle_through(&self, anchor: usize) -> Vec<usize> {
        let mut edges = Vec::new();
        for edge in self.edges_back_from(anchor) {
            edges.push(edge);
            if self.graph.source(edge) == anchor {
                break;
            }
        }
        edges.reverse();
        edges
    }
}
