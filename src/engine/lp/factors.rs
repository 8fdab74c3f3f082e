//! The regular expression of a graph's paths, with every subexpression shared.
//!
//! The words that end in a node are those that end in its predecessors, each followed by an edge. Where that would be
//! circular, one node of the cycles is the head of a star, whose body is the rest of them, ordered in the same way.

use std::cmp::Reverse;

use petgraph::Incoming;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use super::zone_graph::ZoneGraph;
use crate::budget::{Budget, GaveUp};

/// Deeper than this, the stack would not last.
const MAX_DEPTH: usize = 20_000;

/// In a list of factors, every edge leads forwards or to the head of a star around it.
pub(super) enum Factor {
    Node(usize),
    Star { head: usize, body: Vec<Factor> },
}

/// A strongly connected component.
struct Component {
    head: usize,
    /// Its other nodes.
    rest: Vec<usize>,
    has_cycle: bool,
}

/// Some nodes of the graph, each weighted with its number there, and the edges between them.
type Subgraph = DiGraph<usize, ()>;

pub(super) fn factorise(graph: &ZoneGraph, budget: &Budget) -> Result<Vec<Factor>, GaveUp> {
    let all_nodes: Vec<_> = (0..graph.nodes.len()).collect();
    factorise_part(graph, &all_nodes, budget)
}

/// The paths that stay among these nodes.
pub(super) fn factorise_part(graph: &ZoneGraph, nodes: &[usize], budget: &Budget) -> Result<Vec<Factor>, GaveUp> {
    factors_of(graph, nodes, budget, 0)
}

fn factors_of(graph: &ZoneGraph, nodes: &[usize], budget: &Budget, depth: usize) -> Result<Vec<Factor>, GaveUp> {
    budget.check()?;
    if depth > MAX_DEPTH {
        return Err(GaveUp::because(format!("the stars of the expression nest deeper than the limit of {MAX_DEPTH}")));
    }
    let mut factors = Vec::new();
    for Component { head, rest, has_cycle } in components(graph, nodes) {
        if has_cycle {
            let body = factors_of(graph, &rest, budget, depth + 1)?;
            factors.push(Factor::Star { head, body });
        } else {
            factors.push(Factor::Node(head));
        }
    }
    Ok(factors)
}

/// In the order of the edges.
fn components(graph: &ZoneGraph, nodes: &[usize]) -> Vec<Component> {
    let subgraph = subgraph(graph, nodes);
    kosaraju_scc(&subgraph).into_iter().rev().map(|members| Component::new(&subgraph, members)).collect()
}

fn subgraph(graph: &ZoneGraph, nodes: &[usize]) -> Subgraph {
    let mut subgraph = Subgraph::new();
    let indices: FxHashMap<_, _> = nodes.iter().map(|&node| (node, subgraph.add_node(node))).collect();
    for &node in nodes {
        for edge in &graph.nodes[node].edges {
            if let Some(&target_index) = indices.get(&edge.target) {
                subgraph.add_edge(indices[&node], target_index, ());
            }
        }
    }
    subgraph
}

impl Component {
    /// The head is the first node with the most ways in and out. It lies on many cycles, which keeps the nesting
    /// shallow.
    fn new(subgraph: &Subgraph, mut members: Vec<NodeIndex>) -> Component {
        let traffic = |node| subgraph.neighbors(node).count() * subgraph.neighbors_directed(node, Incoming).count();
        members.sort_unstable();
        let busiest = (0..members.len()).min_by_key(|&position| Reverse(traffic(members[position]))).unwrap_or(0);
        let head = members.remove(busiest);
        Component {
            head: subgraph[head],
            rest: members.iter().map(|&member| subgraph[member]).collect(),
            has_cycle: !members.is_empty() || subgraph.contains_edge(head, head),
        }
    }
}
