//! Finite graphs, with the sets of nodes that CTL needs and the paths that show them.

use std::cell::OnceCell;
use std::collections::VecDeque;
use std::ops::Range;

use fixedbitset::FixedBitSet;
use petgraph::graph::DiGraph;

pub(in crate::engine) type Set = FixedBitSet;

/// Nodes and edges are numbered from 0, the edges in the order of their sources.
pub(in crate::engine) struct Graph {
    first_edges: Vec<u32>,
    targets: Vec<u32>,
    reversed: OnceCell<Box<Graph>>,
}

/// A path is fair if it meets each condition infinitely often.
#[derive(Clone, Copy)]
pub(in crate::engine) struct Fairness<'a> {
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

    fn reverse(&self) -> Graph {
        let (mut first_edges, mut targets) = (vec![0; self.len() + 1], vec![0; self.targets.len()]);
        self.targets.iter().for_each(|&target| first_edges[target as usize] += 1);
        (1..=self.len()).for_each(|node| first_edges[node] += first_edges[node - 1]);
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

    /// `E[within U goal]`
    pub fn until(&self, within: &Set, mut goal: Set) -> Set {
        let mut pending: Vec<_> = goal.ones().collect();
        while let Some(node) = pending.pop() {
            pending.extend(self.predecessors(node).filter(|&source| within[source] && !goal.put(source)));
        }
        goal
    }

    /// `EG within`, on fair paths.
    pub fn always(&self, within: &Set, fairness: Fairness) -> Set {
        let components = self.fair_components(within, fairness);
        self.until(within, self.nodes_where(|node| components[node].is_some()))
    }

    /// For each node on a fair cycle within the set, the number of its strongly connected component.
    fn fair_components(&self, within: &Set, fairness: Fairness) -> Vec<Option<u32>> {
        let mut inner = DiGraph::<(), ()>::with_capacity(self.len(), 0);
        for source in within.ones() {
            let targets = self.successors(source).filter(|&target| within[target]);
            inner.extend_with_edges(targets.map(|target| (source as u32, target as u32)));
        }
        let mut numbers = vec![None; self.len()];
        for (number, component) in (0..).zip(petgraph::algo::kosaraju_scc(&inner)) {
            component.iter().for_each(|node| numbers[node.index()] = Some(number));
            let edges = component.iter().flat_map(|node| self.edges(node.index()).filter(|_| within[node.index()]));
            let inside = edges.filter(|&edge| numbers[self.target(edge)] == Some(number));
            let is_met = |condition| inside.clone().any(|edge| (fairness.meets)(condition, edge));
            if inside.clone().next().is_none() || !(0..fairness.conditions).all(is_met) {
                component.iter().for_each(|node| numbers[node.index()] = None);
            }
        }
        numbers
    }

    /// The shortest path of one edge or more whose last edge is wanted, and whose nodes before that are `within`.
    fn path_ending(&self, from: usize, within: impl Fn(usize) -> bool, wanted: impl Fn(usize) -> bool) -> Vec<usize> {
        let (mut entered_by, mut pending) = (rustc_hash::FxHashMap::default(), VecDeque::from([from]));
        while let Some(node) = pending.pop_front() {
            if let Some(last) = self.edges(node).find(|&edge| wanted(edge)) {
                let earlier = |&edge: &usize| entered_by.get(&self.source(edge)).copied();
                let mut path: Vec<_> = std::iter::successors(Some(last), earlier).collect();
                path.reverse();
                return path;
            }
            for edge in self.edges(node).filter(|&edge| self.target(edge) != from && within(self.target(edge))) {
                entered_by.entry(self.target(edge)).or_insert_with(|| {
                    pending.push_back(self.target(edge));
                    edge
                });
            }
        }
        unreachable!("a path is asked for only where the sets say that there is one")
    }

    /// A shortest path that shows `E[within U goal]`, which holds at `from`.
    pub fn path(&self, from: usize, within: &Set, goal: &Set) -> Vec<usize> {
        if goal[from] {
            Vec::new()
        } else {
            self.path_ending(from, |node| within[node], |edge| goal[self.target(edge)])
        }
    }

    pub fn end_of(&self, from: usize, path: &[usize]) -> usize {
        path.last().map_or(from, |&edge| self.target(edge))
    }

    /// A path and a fair cycle that show `EG within`, which holds at `from`.
    pub fn lasso(&self, from: usize, within: &Set, fairness: Fairness) -> Route {
        let components = self.fair_components(within, fairness);
        let mut edges = self.path(from, within, &self.nodes_where(|node| components[node].is_some()));
        let (start, anchor) = (edges.len(), self.end_of(from, &edges));
        let is_inside = |node: usize| components[node] == components[anchor];
        for condition in 0..fairness.conditions {
            let meets = |edge| is_inside(self.target(edge)) && (fairness.meets)(condition, edge);
            if !edges[start..].iter().copied().any(meets) {
                edges.extend(self.path_ending(self.end_of(from, &edges), is_inside, meets));
            }
        }
        if edges.len() == start || self.end_of(from, &edges) != anchor {
            edges.extend(self.path_ending(self.end_of(from, &edges), is_inside, |edge| self.target(edge) == anchor));
        }
        Route { edges, loop_start: Some(start) }
    }
}

impl Route {
    /// Continues this route, which has no cycle yet.
    pub fn append(&mut self, rest: Route) {
        self.loop_start = rest.loop_start.map(|start| self.edges.len() + start);
        self.edges.extend(rest.edges);
    }
}
