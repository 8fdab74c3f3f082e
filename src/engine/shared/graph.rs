//! Finite graphs, with the sets of nodes that CTL needs and the paths that show them.

use std::cell::OnceCell;
use std::collections::VecDeque;
use std::collections::hash_map::Entry;
use std::ops::Range;

use fixedbitset::FixedBitSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;

pub(in crate::engine) type Set = FixedBitSet;

/// Nodes and edges are numbered from 0, the edges in the order of their sources.
pub(in crate::engine) struct Graph {
    /// By node, and once more after the last: where its edges begin.
    first_edges: Vec<u32>,
    /// By edge.
    targets: Vec<u32>,
    reversed: OnceCell<Box<Graph>>,
}

/// A path is fair if it meets each condition infinitely often.
#[derive(Clone, Copy)]
pub(in crate::engine) struct Fairness<'a> {
    /// How many there are. They are numbered from 0.
    pub conditions: usize,
    /// Takes a condition and an edge.
    pub meets: &'a dyn Fn(usize, usize) -> bool,
}

/// Edges that follow one another.
#[derive(Default)]
pub(in crate::engine) struct Route {
    pub edges: Vec<usize>,
    /// The edges from this position on form a cycle.
    pub loop_start: Option<usize>,
}

impl Fairness<'_> {
    pub const NONE: Fairness<'static> = Fairness { conditions: 0, meets: &|_, _| true };
}

pub(in crate::engine) fn complement(mut set: Set) -> Set {
    set.toggle_range(..);
    set
}

impl Graph {
    pub fn new() -> Graph {
        Graph { first_edges: vec![0], targets: Vec::new(), reversed: OnceCell::new() }
    }

    /// All nodes are added before anything is asked.
    pub fn add_node(&mut self, targets: impl IntoIterator<Item = usize>) {
        self.targets.extend(targets.into_iter().map(|target| target as u32));
        self.first_edges.push(u32::try_from(self.targets.len()).expect("fewer than 2^32 edges fit in memory"));
    }

    pub fn len(&self) -> usize {
        self.first_edges.len() - 1
    }

    pub fn edges(&self, node: usize) -> Range<usize> {
        self.first_edges[node] as usize..self.first_edges[node + 1] as usize
    }

    pub fn target(&self, edge: usize) -> usize {
        self.targets[edge] as usize
    }

    pub fn source(&self, edge: usize) -> usize {
        self.first_edges.partition_point(|&first| first as usize <= edge) - 1
    }

    pub fn successors(&self, node: usize) -> impl Iterator<Item = usize> + '_ {
        self.edges(node).map(|edge| self.target(edge))
    }

    pub fn predecessors(&self, node: usize) -> impl Iterator<Item = usize> + '_ {
        self.reversed.get_or_init(|| Box::new(self.reverse())).successors(node)
    }

    /// A counting sort of the edges by target. Each entry of `first_edges` starts at the end of its node's edges, and
    /// moves to their beginning as they are filled in.
    fn reverse(&self) -> Graph {
        let mut first_edges = vec![0; self.len() + 1];
        for &target in &self.targets {
            first_edges[target as usize] += 1;
        }
        for node in 1..=self.len() {
            first_edges[node] += first_edges[node - 1];
        }
        let mut targets = vec![0; self.targets.len()];
        for source in 0..self.len() {
            for target in self.successors(source) {
                first_edges[target] -= 1;
                targets[first_edges[target] as usize] = source as u32;
            }
        }
        Graph { first_edges, targets, reversed: OnceCell::new() }
    }

    pub fn nodes_where(&self, mut holds: impl FnMut(usize) -> bool) -> Set {
        let mut set = Set::with_capacity(self.len());
        set.extend((0..self.len()).filter(|&node| holds(node)));
        set
    }

    pub fn all_nodes(&self) -> Set {
        self.nodes_where(|_| true)
    }

    /// `E[within U goal]`
    pub fn until(&self, within: &Set, goal: Set) -> Set {
        let mut waiting: Vec<_> = goal.ones().collect();
        let mut holding = goal;
        while let Some(node) = waiting.pop() {
            for source in self.predecessors(node) {
                if within[source] && !holding[source] {
                    holding.insert(source);
                    waiting.push(source);
                }
            }
        }
        holding
    }

    /// `EG within`, on fair paths.
    pub fn always(&self, within: &Set, fairness: Fairness) -> Set {
        let components = self.fair_components(within, fairness);
        let on_fair_cycle = self.nodes_where(|node| components[node].is_some());
        self.until(within, on_fair_cycle)
    }

    /// For each node on a fair cycle within the set, the number of its strongly connected component.
    fn fair_components(&self, within: &Set, fairness: Fairness) -> Vec<Option<u32>> {
        let subgraph = self.subgraph(within);
        let mut numbers = vec![None; self.len()];
        for (number, component) in (0..).zip(kosaraju_scc(&subgraph)) {
            // A node outside the set has no edges in the subgraph, so it is a component by itself.
            if !within[component[0].index()] {
                continue;
            }
            for node in &component {
                numbers[node.index()] = Some(number);
            }
            let edges = component.iter().flat_map(|node| self.edges(node.index()));
            let inner_edges = edges.filter(|&edge| numbers[self.target(edge)] == Some(number));
            let has_cycle = inner_edges.clone().next().is_some();
            let is_met = |condition| inner_edges.clone().any(|edge| (fairness.meets)(condition, edge));
            let has_fair_cycle = has_cycle && (0..fairness.conditions).all(is_met);
            if !has_fair_cycle {
                for node in &component {
                    numbers[node.index()] = None;
                }
            }
        }
        numbers
    }

    /// The edges between the nodes of the set. Nodes keep their numbers.
    fn subgraph(&self, within: &Set) -> DiGraph<(), ()> {
        let mut subgraph = DiGraph::with_capacity(self.len(), 0);
        for source in within.ones() {
            let targets = self.successors(source).filter(|&target| within[target]);
            subgraph.extend_with_edges(targets.map(|target| (source as u32, target as u32)));
        }
        subgraph
    }

    /// The shortest path of one edge or more whose last edge is wanted, and whose nodes before that are `within`.
    fn path_ending(&self, from: usize, within: impl Fn(usize) -> bool, wanted: impl Fn(usize) -> bool) -> Vec<usize> {
        let mut entered_by = FxHashMap::default();
        let mut waiting = VecDeque::from([from]);
        while let Some(node) = waiting.pop_front() {
            if let Some(last) = self.edges(node).find(|&edge| wanted(edge)) {
                let edge_before = |&edge: &usize| entered_by.get(&self.source(edge)).copied();
                let mut path: Vec<_> = std::iter::successors(Some(last), edge_before).collect();
                path.reverse();
                return path;
            }
            for edge in self.edges(node) {
                let target = self.target(edge);
                if target != from
                    && within(target)
                    && let Entry::Vacant(entry) = entered_by.entry(target)
                {
                    entry.insert(edge);
                    waiting.push_back(target);
                }
            }
        }
        unreachable!("a path is asked for only where the sets say that there is one")
    }

    /// A shortest path that shows `E[within U goal]`, which holds at `from`.
    pub fn path(&self, from: usize, within: &Set, goal: &Set) -> Vec<usize> {
        if goal[from] {
            return Vec::new();
        }
        self.path_ending(from, |node| within[node], |edge| goal[self.target(edge)])
    }

    pub fn end_of(&self, from: usize, path: &[usize]) -> usize {
        path.last().map_or(from, |&edge| self.target(edge))
    }

    /// A path and a fair cycle that show `EG within`, which holds at `from`.
    pub fn lasso(&self, from: usize, within: &Set, fairness: Fairness) -> Route {
        let components = self.fair_components(within, fairness);
        let on_fair_cycle = self.nodes_where(|node| components[node].is_some());
        let mut edges = self.path(from, within, &on_fair_cycle);
        let loop_start = edges.len();
        let anchor = self.end_of(from, &edges);
        edges.extend(self.fair_cycle(anchor, |node| components[node] == components[anchor], fairness));
        Route { edges, loop_start: Some(loop_start) }
    }

    /// A cycle from `anchor` that meets one condition after the other, inside the anchor's fair component.
    fn fair_cycle(&self, anchor: usize, is_inside: impl Fn(usize) -> bool, fairness: Fairness) -> Vec<usize> {
        let mut cycle = Vec::new();
        for condition in 0..fairness.conditions {
            let meets = |edge| is_inside(self.target(edge)) && (fairness.meets)(condition, edge);
            if !cycle.iter().copied().any(meets) {
                let end = self.end_of(anchor, &cycle);
                cycle.extend(self.path_ending(end, &is_inside, meets));
            }
        }
        let end = self.end_of(anchor, &cycle);
        if cycle.is_empty() || end != anchor {
            cycle.extend(self.path_ending(end, &is_inside, |edge| self.target(edge) == anchor));
        }
        cycle
    }
}

impl Route {
    /// Continues this route, which has no cycle yet.
    pub fn append(&mut self, rest: Route) {
        self.loop_start = rest.loop_start.map(|start| self.edges.len() + start);
        self.edges.extend(rest.edges);
    }
}
