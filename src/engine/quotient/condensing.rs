//! Merges the nodes of a large graph that its formulas cannot tell apart, whatever discrete states they lie in.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::kripke::{INITIAL_NODE, Kripke, MarkedEdge};
use super::partition::{Table, intern};
use crate::budget::{Budget, GaveUp};
use crate::engine::shared::graph::Route;

/// A graph with a node for each class of the nodes of another.
pub(super) struct Condensed {
    pub kripke: Kripke,
    /// By original node.
    class_of: Vec<u32>,
    /// By class.
    pub first_members: Vec<usize>,
    /// By class.
    pub sizes: Vec<usize>,
}

/// Splits classes until the nodes of each have the same labels, and edges with the same marks into the same classes.
struct Splitter<'k> {
    kripke: &'k Kripke,
    /// By node.
    class_of: Vec<u32>,
    /// By class.
    sizes: Vec<usize>,
}

impl Condensed {
    /// The nodes of a class have the same labels. A class gets the edges of all its nodes, so no path is lost.
    pub fn new(original: &Kripke, classes: &[u32]) -> Condensed {
        // Classes are numbered by their first nodes, so that the initial one comes first.
        let mut numbers = Table::default();
        let class_of: Vec<_> = classes.iter().map(|&class| intern(&mut numbers, class)).collect();
        let mut members = vec![Vec::new(); numbers.len()];
        for (node, &class) in class_of.iter().enumerate() {
            members[class as usize].push(node);
        }
        let first_members: Vec<_> = members.iter().map(|nodes| nodes[0]).collect();
        let mut kripke = original.for_members(&first_members);
        for nodes in &members {
            kripke.add_node(&edges_into_classes(original, nodes, &class_of));
        }
        Condensed { kripke, class_of, first_members, sizes: members.iter().map(Vec::len).collect() }
    }

    /// The route of the original that this one stands for, if the classes are a bisimulation. A turn of a cycle may end
    /// in another node of the class that it began in, so turns are made until a node recurs.
    pub fn lift(&self, original: &Kripke, route: &Route, budget: &Budget) -> Result<Route, GaveUp> {
        let (prefix, cycle) = route.edges.split_at(route.loop_start.unwrap_or(route.edges.len()));
        let mut lifted = Route::default();
        self.follow(original, prefix, &mut lifted.edges);
        let mut turn_starts = FxHashMap::default();
        while !cycle.is_empty() {
            budget.check()?;
            let node = original.graph.end_of(INITIAL_NODE, &lifted.edges);
            lifted.loop_start = turn_starts.insert(node, lifted.edges.len());
            if lifted.loop_start.is_some() {
                break;
            }
            self.follow(original, cycle, &mut lifted.edges);
        }
        Ok(lifted)
    }

    /// Continues `lifted` by an edge of the original for each of these.
    fn follow(&self, original: &Kripke, edges: &[usize], lifted: &mut Vec<usize>) {
        for &edge in edges {
            let wanted = self.kripke.edge(edge);
            let mut leaving = original.graph.edges(original.graph.end_of(INITIAL_NODE, lifted));
            let like = leaving.find(|&edge| into_class(original.edge(edge), &self.class_of) == wanted);
            lifted.push(like.expect("the nodes of a class have like edges"));
        }
    }
}

/// By node: its class in the coarsest bisimulation, which keeps all of fair CTL. `None` beyond `most` classes.
pub(super) fn bisimilar_classes(kripke: &Kripke, most: usize, budget: &Budget) -> Result<Option<Vec<u32>>, GaveUp> {
    let mut splitter = Splitter::by_labels(kripke);
    let mut suspects: Vec<_> = (0..kripke.graph.len()).collect();
    while !suspects.is_empty() {
        budget.check()?;
        let moved = splitter.split(&suspects);
        if splitter.sizes.len() > most {
            return Ok(None);
        }
        suspects = moved.into_iter().flat_map(|node| kripke.graph.predecessors(node)).collect();
        suspects.sort_unstable();
        suspects.dedup();
    }
    Ok(Some(splitter.class_of))
}

impl Splitter<'_> {
    fn by_labels(kripke: &Kripke) -> Splitter<'_> {
        let mut labels = Table::default();
        let nodes = 0..kripke.graph.len();
        let class_of: Vec<_> = nodes.map(|node| intern(&mut labels, kripke.labels_of(node))).collect();
        let mut sizes = vec![0; labels.len()];
        for &class in &class_of {
            sizes[class as usize] += 1;
        }
        Splitter { kripke, class_of, sizes }
    }

    /// Gives the nodes that got a new class. The suspects are all nodes at first, and later those with an edge into a
    /// new class. So each differs from the nodes of its class that are no suspects, and those still agree.
    fn split(&mut self, suspects: &[usize]) -> Vec<usize> {
        let mut by_class = BTreeMap::<u32, FxHashMap<Vec<MarkedEdge>, Vec<usize>>>::new();
        for &node in suspects {
            let signature = edges_into_classes(self.kripke, &[node], &self.class_of);
            by_class.entry(self.class_of[node]).or_default().entry(signature).or_default().push(node);
        }
        let mut moved = Vec::new();
        for (class, by_signature) in by_class {
            let mut groups: Vec<_> = by_signature.into_values().collect();
            groups.sort_unstable_by_key(|group| (group.len(), group[0]));
            let are_all_suspects = groups.iter().map(Vec::len).sum::<usize>() == self.sizes[class as usize];
            if are_all_suspects {
                // The largest group keeps the class.
                groups.pop();
            }
            for group in groups {
                for &node in &group {
                    self.class_of[node] = self.sizes.len() as u32;
                }
                self.sizes[class as usize] -= group.len();
                self.sizes.push(group.len());
                moved.extend(group);
            }
        }
        moved
    }
}

fn into_class(edge: MarkedEdge, class_of: &[u32]) -> MarkedEdge {
    MarkedEdge { target: class_of[edge.target as usize], ..edge }
}

/// Those of all the nodes, in order and without repetition.
fn edges_into_classes(kripke: &Kripke, nodes: &[usize], class_of: &[u32]) -> Vec<MarkedEdge> {
    let leaving = nodes.iter().flat_map(|&node| kripke.graph.edges(node));
    let mut edges: Vec<_> = leaving.map(|edge| into_class(kripke.edge(edge), class_of)).collect();
    edges.sort_unstable();
    edges.dedup();
    edges
}
