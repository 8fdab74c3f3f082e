//! The expression as it is read: its nodes from left to right, its outermost factors, and the heads of its stars.
//!
//! Choosing each head by the cycles that the outer ones leave takes quadratic time. So a large star takes its inner
//! ones from a single depth-first search (Tarjan, 1981): each edge back to an ancestor ends a turn, with the ancestor
//! as its head, and all other edges lead forwards in reverse postorder.

use std::ops::Range;

use fixedbitset::FixedBitSet;

use super::factors::{Factor, factorise_part};
use super::zone_graph::ZoneGraph;
use crate::budget::GaveUp;
use crate::engine::Task;
use crate::tuning::Shortcut;

/// Every edge leads forwards, or to a head within the same outermost factor.
pub(super) struct Outline {
    /// By position.
    pub nodes: Vec<usize>,
    /// By node.
    pub positions: Vec<usize>,
    /// The positions of each outermost factor: a node, or a star with all that it holds.
    pub factors: Vec<Range<usize>>,
    /// A set of nodes.
    pub heads: FixedBitSet,
}

/// What a depth-first search finds.
struct Search {
    postorder: Vec<usize>,
    /// The nodes to which an edge leads back from a descendant.
    heads: FixedBitSet,
}

/// A node on the stack of the search.
struct Visit {
    node: usize,
    edges_followed: usize,
}

impl Outline {
    pub fn new(task: Task, graph: &ZoneGraph) -> Result<Outline, GaveUp> {
        let node_count = graph.nodes.len();
        let search = Search::new(task, graph)?;
        let mut outline = Outline {
            nodes: Vec::with_capacity(node_count),
            positions: vec![0; node_count],
            factors: Vec::new(),
            heads: FixedBitSet::with_capacity(node_count),
        };
        for component in search.components(task, graph)? {
            let start = outline.nodes.len();
            let is_large = component.len() > task.tuning.elimination.largest_nested_star;
            if is_large || component.len() == 1 {
                task.shortcuts.add(Shortcut::SearchedStars, usize::from(is_large));
                outline.heads.extend(component.iter().copied().filter(|&node| search.heads[node]));
                outline.nodes.extend(component);
            } else {
                outline.append(&factorise_part(graph, &component, task.budget)?);
            }
            outline.factors.push(start..outline.nodes.len());
        }
        for (position, &node) in outline.nodes.iter().enumerate() {
            outline.positions[node] = position;
        }
        Ok(outline)
    }

    fn append(&mut self, factors: &[Factor]) {
        for factor in factors {
            match factor {
                Factor::Node(node) => self.nodes.push(*node),
                Factor::Star { head, body } => {
                    self.heads.insert(*head);
                    self.nodes.push(*head);
                    self.append(body);
                }
            }
        }
    }
}

impl Search {
    /// Subsumption can leave nodes that no edge leads to, so each node that is left starts a search of its own.
    fn new(task: Task, graph: &ZoneGraph) -> Result<Search, GaveUp> {
        let node_count = graph.nodes.len();
        let mut search = Search { postorder: Vec::new(), heads: FixedBitSet::with_capacity(node_count) };
        let mut seen = FixedBitSet::with_capacity(node_count);
        let mut finished = FixedBitSet::with_capacity(node_count);
        let mut stack = Vec::new();
        for root in 0..node_count {
            if !seen.put(root) {
                stack.push(Visit { node: root, edges_followed: 0 });
            }
            while let Some(visit) = stack.last_mut() {
                task.budget.check()?;
                let Some(edge) = graph.nodes[visit.node].edges.get(visit.edges_followed) else {
                    finished.insert(visit.node);
                    search.postorder.push(visit.node);
                    stack.pop();
                    continue;
                };
                visit.edges_followed += 1;
                if !seen.put(edge.target) {
                    stack.push(Visit { node: edge.target, edges_followed: 0 });
                } else if !finished[edge.target] {
                    search.heads.insert(edge.target);
                }
            }
        }
        Ok(search)
    }

    /// The strongly connected components in the order of the edges, each in reverse postorder. This is the second pass
    /// of Kosaraju's algorithm.
    fn components(&self, task: Task, graph: &ZoneGraph) -> Result<Vec<Vec<usize>>, GaveUp> {
        let mut sources = vec![Vec::new(); graph.nodes.len()];
        for (source, node) in graph.nodes.iter().enumerate() {
            for edge in &node.edges {
                sources[edge.target].push(source);
            }
        }
        let mut numbers: Vec<Option<usize>> = vec![None; graph.nodes.len()];
        let mut components: Vec<Vec<usize>> = Vec::new();
        for &node in self.postorder.iter().rev() {
            if let Some(number) = numbers[node] {
                components[number].push(node);
                continue;
            }
            let mut waiting = vec![node];
            while let Some(member) = waiting.pop() {
                task.budget.check()?;
                if numbers[member].is_none() {
                    numbers[member] = Some(components.len());
                    waiting.extend(&sources[member]);
                }
            }
            components.push(vec![node]);
        }
        Ok(components)
    }
}
