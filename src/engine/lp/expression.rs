//! The regular expression of a graph's paths, with every subexpression shared.
//!
//! The words that end in a node are those that end in its predecessors, each followed by an edge. Where that would be
//! circular, one node of the cycles is the head of a star, whose body is the rest of them, ordered in the same way.

use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;

use crate::budget::{Budget, GaveUp};
use crate::engine::shared::zone_graph::Reachability;

/// Deeper than this, the stack would not last.
const MAX_DEPTH: usize = 20_000;

/// In a list of factors, every edge leads forwards or to the head of a star around it.
pub(super) enum Factor {
    Node(usize),
    Star { head: usize, body: Vec<Factor> },
}

pub(super) fn factorise(graph: &Reachability, budget: &Budget) -> Result<Vec<Factor>, GaveUp> {
    within(graph, &(0..graph.nodes.len()).collect::<Vec<_>>(), budget, 0)
}

fn within(graph: &Reachability, nodes: &[usize], budget: &Budget, depth: usize) -> Result<Vec<Factor>, GaveUp> {
    budget.check()?;
    if depth > MAX_DEPTH {
        return Err(GaveUp(format!("the stars of the expression nest deeper than the limit of {MAX_DEPTH}")));
    }
    let factor = |(head, rest): (usize, Option<Vec<usize>>)| match rest {
        Some(rest) => Ok(Factor::Star { head, body: within(graph, &rest, budget, depth + 1)? }),
        None => Ok(Factor::Node(head)),
    };
    components(graph, nodes).into_iter().map(factor).collect()
}

/// The strongly connected components in the order of the edges, each as a head and, if it has a cycle, the rest.
fn components(graph: &Reachability, nodes: &[usize]) -> Vec<(usize, Option<Vec<usize>>)> {
    let mut inner = DiGraph::<usize, ()>::new();
    let indices: FxHashMap<_, _> = nodes.iter().map(|&node| (node, inner.add_node(node))).collect();
    for node in nodes {
        inner.extend_with_edges(
            graph.nodes[*node].edges.iter().filter_map(|(_, target)| Some((indices[node], *indices.get(target)?))),
        );
    }
    let split = |mut component: Vec<_>| {
        // The node with the most ways in and out lies on many cycles, which keeps the nesting shallow.
        let traffic = |node| inner.neighbors(node).count() * inner.neighbors_directed(node, petgraph::Incoming).count();
        component.sort_unstable();
        let busiest = (0..component.len()).rev().max_by_key(|&position| traffic(component[position])).unwrap_or(0);
        let head = component.remove(busiest);
        let has_cycle = !component.is_empty() || inner.contains_edge(head, head);
        (inner[head], has_cycle.then(|| component.into_iter().map(|node| inner[node]).collect()))
    };
    petgraph::algo::kosaraju_scc(&inner).into_iter().rev().map(split).collect()
}
