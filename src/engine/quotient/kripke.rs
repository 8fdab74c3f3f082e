//! The quotient as a graph with propositions and fairness, on which the CTL formula is decided.

use untime_nusmv as smv;

use super::merging::Classes;
use super::observer::{CLOCK_NAMES, Meaning, Observer};
use super::partition::{Block, EdgeKind, Pace, Partition, Place, TOP_LEVEL, Table, intern};
use crate::budget::{Budget, GaveUp};
use crate::clock::Clock;
use crate::engine::shared::graph::{Fairness, Graph, Route, Set};
use crate::network::Network;

/// The node that holds the initial state.
pub(super) const INITIAL_NODE: usize = 0;

/// A class of blocks, by its first. If the formula asks how it was entered, a class may be two nodes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Node {
    pub class: u32,
    pub is_entered_openly: bool,
}

pub(super) struct EdgeLabel {
    pub kind: EdgeKind,
    /// An index into `Kripke::marks`.
    resets: u32,
}

pub(super) struct Kripke {
    pub partition: Partition,
    pub classes: Classes,
    pub nodes: Table<Node>,
    pub graph: Graph,
    /// By edge of the graph.
    pub edges: Vec<EdgeLabel>,
    /// The clocks of each list of resets in the partition. An edge is marked with the clocks that it resets.
    marks: Vec<Vec<Clock>>,
    /// Those of the observer come first.
    pub propositions: Vec<smv::Proposition>,
    pub fairness: Vec<smv::Fairness>,
}

impl Kripke {
    /// The partition is stable. Its bisimilar blocks are merged.
    pub fn new(
        network: &Network,
        mut partition: Partition,
        observer: &Observer,
        budget: &Budget,
    ) -> Result<Kripke, GaveUp> {
        let classes = Classes::new(&partition, budget)?;
        let no_resets = partition.number_resets(&[]);
        let marks = partition.resets.iter().map(|resets| resets.iter().map(|reset| reset.clock).collect()).collect();
        let mut kripke = Kripke {
            partition,
            classes,
            nodes: Table::from_iter([Node { class: 0, is_entered_openly: false }]),
            graph: Graph::new(),
            edges: Vec::new(),
            marks,
            propositions: Vec::new(),
            fairness: Vec::new(),
        };
        kripke.explore(observer, no_resets, budget)?;
        kripke.label(network, observer);
        if observer.is_fair {
            kripke.demand_divergence(network);
        }
        Ok(kripke)
    }

    /// Adds the nodes breadth first. Each has the instant edges of its first block, and the delay out of its class.
    fn explore(&mut self, observer: &Observer, no_resets: u32, budget: &Budget) -> Result<(), GaveUp> {
        let tells_entries_apart = observer.tells_entries_apart();
        while let Some(&node) = self.nodes.get_index(self.graph.len()) {
            budget.check()?;
            let first = &self.partition.blocks[node.class as usize];
            let last = self.classes.end_of_waiting(&self.partition, node.class as usize);
            let mut targets = Vec::new();
            for edge in first.instant_edges().iter().chain(last.delay()) {
                let class = self.classes.of(edge.target_block()) as u32;
                let is_entered_openly = tells_entries_apart && edge.kind == EdgeKind::Delay { is_open: true };
                targets.push(intern(&mut self.nodes, Node { class, is_entered_openly }) as usize);
                self.edges.push(EdgeLabel { kind: edge.kind, resets: edge.resets });
            }
            let lasts_forever = last.lasts_forever();
            let ends_maximal_path = targets.is_empty() && !observer.is_fair;
            if lasts_forever || ends_maximal_path {
                let itself = self.graph.len();
                let kind = if lasts_forever { EdgeKind::Forever } else { EdgeKind::Stuck };
                targets.push(itself);
                self.edges.push(EdgeLabel { kind, resets: no_resets });
            }
            self.graph.add_node(targets);
        }
        Ok(())
    }

    pub fn first_block(&self, node: usize) -> &Block {
        &self.partition.blocks[self.nodes[node].class as usize]
    }

    pub fn place(&self, node: usize) -> Place {
        self.partition.place_of(self.nodes[node].class as usize)
    }

    fn pace(&self, node: usize) -> &Pace {
        &self.partition.paces[self.first_block(node).pace as usize]
    }

    pub fn class_count(&self) -> usize {
        self.classes.first_blocks().count()
    }

    /// By block, for those that are the first of a class. Like zones get like numbers in like places, which lets
    /// decision diagrams share more.
    pub fn numbers_within_places(&self) -> Vec<i32> {
        let blocks = &self.partition.blocks;
        let mut first_blocks: Vec<_> = self.classes.first_blocks().collect();
        first_blocks.sort_by_key(|&block| (blocks[block].place, &blocks[block].sides));
        let mut numbers = vec![0; blocks.len()];
        for of_one_place in first_blocks.chunk_by(|&block, &next| blocks[block].place == blocks[next].place) {
            for (number, &block) in (0..).zip(of_one_place) {
                numbers[block] = number;
            }
        }
        numbers
    }

    fn by_node(&self, holds: impl Fn(usize) -> bool) -> Vec<bool> {
        (0..self.nodes.len()).map(holds).collect()
    }

    /// Defines the observer's propositions.
    fn label(&mut self, network: &Network, observer: &Observer) {
        let mut atom_count = 0;
        for (index, meaning) in observer.propositions.iter().enumerate() {
            let name = match meaning {
                Meaning::Atom(atom) if observer.propositions.len() == 1 && atom.text == "deadlock" => atom.text.clone(),
                Meaning::Atom(_) => {
                    atom_count += 1;
                    format!("p{atom_count}")
                }
                Meaning::InWindow(_) => "in time".into(),
                Meaning::InScope(TOP_LEVEL) => "at top level".into(),
                Meaning::InScope(scope) => format!("in {}", observer.scopes[*scope].name),
                Meaning::EnteredOpenly => "no first instant".into(),
            };
            let holds = match meaning {
                Meaning::Atom(_) | Meaning::InWindow(_) => self.truth_of_tested(index, observer),
                Meaning::InScope(scope) => self.by_node(|node| self.place(node).scope as usize == *scope),
                Meaning::EnteredOpenly => self.by_node(|node| self.nodes[node].is_entered_openly),
            };
            self.define(name, in_words(meaning, network), holds);
        }
    }

    /// By node. The proposition is false outside the one scope that tests it.
    fn truth_of_tested(&self, proposition: usize, observer: &Observer) -> Vec<bool> {
        for (number, scope) in (0..).zip(&observer.scopes) {
            if let Ok(position) = scope.tested.binary_search(&proposition) {
                return self.by_node(|node| {
                    let labels = self.first_block(node).labels as usize;
                    self.place(node).scope == number && self.partition.labels[labels][position]
                });
            }
        }
        vec![false; self.nodes.len()]
    }

    /// Gives the index of the new proposition.
    fn define(&mut self, name: String, meaning: String, holds: Vec<bool>) -> usize {
        self.propositions.push(smv::Proposition { name, meaning, holds });
        self.propositions.len() - 1
    }

    /// Time diverges on a path where it passes again and again, and so is each clock reset or without an upper bound.
    /// Unlike a clock that ticks, this adds no block.
    fn demand_divergence(&mut self, network: &Network) {
        let lingers = self.by_node(|node| self.pace(node).may_linger);
        let proposition = self.define("time passes".into(), "a visit to the block takes time".into(), lingers);
        self.fairness.push(smv::Fairness { proposition, mark: None });

        let mut ever_bounded: Vec<_> = self.partition.paces.iter().flat_map(|pace| &pace.bounded).copied().collect();
        ever_bounded.sort_unstable();
        ever_bounded.dedup();
        for clock in ever_bounded {
            self.demand_reset_or_unbounded(clock, network);
        }
    }

    fn demand_reset_or_unbounded(&mut self, clock: Clock, network: &Network) {
        let name = network.clock_name(clock, &CLOCK_NAMES);
        let unbounded = self.by_node(|node| !self.pace(node).bounded.contains(&clock));
        let meaning = format!("the block has no upper bound on {name}");
        let proposition = self.define(format!("{name} unbounded"), meaning, unbounded);
        let is_ever_reset = self.marks.iter().any(|clocks| clocks.contains(&clock));
        let mark = is_ever_reset.then(|| (clock, format!("{name} reset")));
        self.fairness.push(smv::Fairness { proposition, mark });
    }

    pub fn marks_of(&self, edge: usize) -> &[Clock] {
        &self.marks[self.edges[edge].resets as usize]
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

fn in_words(meaning: &Meaning, network: &Network) -> String {
    match meaning {
        Meaning::Atom(atom) => atom.text.clone(),
        Meaning::InWindow(limits) => network.describe_constraints(limits, &CLOCK_NAMES),
        Meaning::InScope(TOP_LEVEL) => "no bounded operator has started, and the path has not stopped".into(),
        Meaning::InScope(_) => "the observer is in this scope".into(),
        Meaning::EnteredOpenly => "time led into this block across a weak bound".into(),
    }
}
