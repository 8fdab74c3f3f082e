//! The graph with propositions and fairness on which CTL is decided, whatever its nodes stand for.

use std::rc::Rc;

use untime_nusmv::{self as smv, Ctl};

use super::partition::{Table, intern};
use crate::clock::Clock;
use crate::engine::shared::graph::{Fairness, Graph, Route, Set};

/// The node that holds the initial state.
pub(super) const INITIAL_NODE: usize = 0;

/// The number of the empty list of marks.
pub(super) const NO_MARKS: u32 = 0;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct MarkedEdge {
    pub target: u32,
    /// From `Kripke::number_marks`.
    pub marks: u32,
}

pub(super) struct Kripke {
    pub graph: Graph,
    /// By edge: an index into `marks`.
    marks_by_edge: Vec<u32>,
    /// Where fairness asks for it, an edge is marked with the clocks that it resets.
    marks: Table<Vec<Clock>>,
    pub propositions: Vec<smv::Proposition>,
    /// There is some exactly if only time-divergent runs count.
    pub fairness: Vec<smv::Fairness>,
    /// One for each query that the graph serves.
    pub formulas: Vec<Rc<Ctl>>,
    /// The subformulas which say that time can diverge. A witness need not show that.
    pub divergences: Vec<Rc<Ctl>>,
}

/// A graph, with what its nodes and edges stand for.
pub(super) struct Founded<B> {
    pub kripke: Kripke,
    pub basis: B,
}

impl Kripke {
    /// It has no nodes yet.
    pub fn new() -> Kripke {
        Kripke {
            graph: Graph::new(),
            marks_by_edge: Vec::new(),
            marks: Table::from_iter([Vec::new()]),
            propositions: Vec::new(),
            fairness: Vec::new(),
            formulas: Vec::new(),
            divergences: Vec::new(),
        }
    }

    /// A graph for the same formulas, without nodes. It will have one for each of `members`, with its propositions.
    pub fn for_members(&self, members: &[usize]) -> Kripke {
        let mut kripke = Kripke {
            marks: self.marks.clone(),
            fairness: self.fairness.clone(),
            formulas: self.formulas.clone(),
            divergences: self.divergences.clone(),
            ..Kripke::new()
        };
        for smv::Proposition { name, meaning, holds } in &self.propositions {
            kripke.define(name.clone(), meaning.clone(), members.iter().map(|&node| holds[node]).collect());
        }
        kripke
    }

    pub fn number_marks(&mut self, clocks: Vec<Clock>) -> u32 {
        intern(&mut self.marks, clocks)
    }

    pub fn add_node(&mut self, edges: &[MarkedEdge]) {
        self.graph.add_node(edges.iter().map(|edge| edge.target as usize));
        self.marks_by_edge.extend(edges.iter().map(|edge| edge.marks));
    }

    /// Gives the index of the new proposition.
    pub fn define(&mut self, name: String, meaning: String, holds: Vec<bool>) -> usize {
        self.propositions.push(smv::Proposition { name, meaning, holds });
        self.propositions.len() - 1
    }

    pub fn edge_count(&self) -> usize {
        self.marks_by_edge.len()
    }

    pub fn edge(&self, edge: usize) -> MarkedEdge {
        MarkedEdge { target: self.graph.target(edge) as u32, marks: self.marks_by_edge[edge] }
    }

    pub fn marks_of(&self, edge: usize) -> &[Clock] {
        &self.marks[self.marks_by_edge[edge] as usize]
    }

    /// The truth of each proposition at the node.
    pub fn labels_of(&self, node: usize) -> Vec<bool> {
        self.propositions.iter().map(|proposition| proposition.holds[node]).collect()
    }

    pub fn is_fair(&self) -> bool {
        !self.fairness.is_empty()
    }

    pub fn is_divergence(&self, formula: &Rc<Ctl>) -> bool {
        self.divergences.iter().any(|divergence| Rc::ptr_eq(divergence, formula))
    }

    fn meets_fairness(&self, condition: usize, edge: usize) -> bool {
        let smv::Fairness { proposition, mark } = &self.fairness[condition];
        self.propositions[*proposition].holds[self.graph.target(edge)]
            || mark.as_ref().is_some_and(|(clock, _)| self.marks_of(edge).contains(clock))
    }

    fn with_fairness<T>(&self, work: impl FnOnce(Fairness) -> T) -> T {
        let meets = |condition, edge| self.meets_fairness(condition, edge);
        work(Fairness { conditions: self.fairness.len(), meets: &meets })
    }

    /// `EG within`, on fair paths.
    pub fn fairly_always(&self, within: &Set) -> Set {
        self.with_fairness(|fairness| self.graph.always(within, fairness))
    }

    /// Shows `fairly_always(within)`, which holds at the node.
    pub fn fair_lasso(&self, node: usize, within: &Set) -> Route {
        self.with_fairness(|fairness| self.graph.lasso(node, within, fairness))
    }
}
