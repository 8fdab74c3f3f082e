//! The merged blocks as a graph, with the propositions and the fairness of the observer.

use untime_nusmv as smv;

use super::kripke::{Founded, Kripke, MarkedEdge, NO_MARKS};
use super::merging::Classes;
use super::observer::{CLOCK_NAMES, Meaning, Observer};
use super::partition::{Block, EdgeKind, Pace, Partition, Place, TOP_LEVEL, Table, intern};
use crate::budget::{Budget, GaveUp};
use crate::clock::Clock;
use crate::network::Network;

/// A class of blocks, by its first. If the formula asks how it was entered, a class may be two nodes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Node {
    pub class: u32,
    pub is_entered_openly: bool,
}

/// What the nodes and edges of the graph stand for.
pub(super) struct Bisimulation {
    pub partition: Partition,
    pub classes: Classes,
    pub nodes: Table<Node>,
    /// By edge of the graph.
    pub edges: Vec<EdgeKind>,
}

impl Bisimulation {
    /// The partition is stable. Its bisimilar blocks are merged.
    pub fn with_graph(
        network: &Network,
        partition: Partition,
        observer: &Observer,
        budget: &Budget,
    ) -> Result<Founded<Bisimulation>, GaveUp> {
        let classes = Classes::new(&partition, budget)?;
        let nodes = Table::from_iter([Node { class: 0, is_entered_openly: false }]);
        let mut bisimulation = Bisimulation { partition, classes, nodes, edges: Vec::new() };
        let mut kripke = Kripke::new();
        kripke.formulas = observer.formulas.clone();
        kripke.divergences = observer.scopes.iter().filter_map(|scope| scope.divergence.clone()).collect();
        bisimulation.explore(&mut kripke, observer, budget)?;
        bisimulation.label(&mut kripke, network, observer);
        if observer.is_fair {
            bisimulation.demand_divergence(&mut kripke, network);
        }
        Ok(Founded { kripke, basis: bisimulation })
    }

    /// By list of resets in the partition: the marks of an edge that makes them. Only fairness reads marks.
    fn number_marks(&self, kripke: &mut Kripke, observer: &Observer) -> Vec<u32> {
        let mut numbers = Vec::new();
        for resets in &self.partition.resets {
            let clocks = resets.iter().map(|reset| reset.clock).collect();
            numbers.push(if observer.is_fair { kripke.number_marks(clocks) } else { NO_MARKS });
        }
        numbers
    }

    /// Adds the nodes breadth first. Each has the instant edges of its first block, and the delay out of its class.
    fn explore(&mut self, kripke: &mut Kripke, observer: &Observer, budget: &Budget) -> Result<(), GaveUp> {
        let tells_entries_apart = observer.tells_entries_apart();
        let marks = self.number_marks(kripke, observer);
        while let Some(&node) = self.nodes.get_index(kripke.graph.len()) {
            budget.check()?;
            let first = &self.partition.blocks[node.class as usize];
            let last = self.classes.end_of_waiting(&self.partition, node.class as usize);
            let mut edges = Vec::new();
            for edge in first.instant_edges().iter().chain(last.delay()) {
                let class = self.classes.of(edge.target_block()) as u32;
                let is_entered_openly = tells_entries_apart && edge.kind == EdgeKind::Delay { is_open: true };
                let target = intern(&mut self.nodes, Node { class, is_entered_openly });
                edges.push(MarkedEdge { target, marks: marks[edge.resets as usize] });
                self.edges.push(edge.kind);
            }
            let lasts_forever = last.lasts_forever();
            let ends_maximal_path = edges.is_empty() && !observer.is_fair;
            if lasts_forever || ends_maximal_path {
                edges.push(MarkedEdge { target: kripke.graph.len() as u32, marks: NO_MARKS });
                self.edges.push(if lasts_forever { EdgeKind::Forever } else { EdgeKind::Stuck });
            }
            kripke.add_node(&edges);
        }
        Ok(())
    }

    fn first_block(&self, node: usize) -> &Block {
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
    fn label(&self, kripke: &mut Kripke, network: &Network, observer: &Observer) {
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
            kripke.define(name, in_words(meaning, network), holds);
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

    /// Time diverges on a path where it passes again and again, and so is each clock reset or without an upper bound.
    /// Unlike a clock that ticks, this adds no block.
    fn demand_divergence(&self, kripke: &mut Kripke, network: &Network) {
        let lingers = self.by_node(|node| self.pace(node).may_linger);
        let proposition = kripke.define("time passes".into(), "a visit to the block takes time".into(), lingers);
        kripke.fairness.push(smv::Fairness { proposition, mark: None });

        let mut ever_bounded: Vec<_> = self.partition.paces.iter().flat_map(|pace| &pace.bounded).copied().collect();
        ever_bounded.sort_unstable();
        ever_bounded.dedup();
        for clock in ever_bounded {
            self.demand_reset_or_unbounded(kripke, clock, network);
        }
    }

    fn demand_reset_or_unbounded(&self, kripke: &mut Kripke, clock: Clock, network: &Network) {
        let name = network.clock_name(clock, &CLOCK_NAMES);
        let unbounded = self.by_node(|node| !self.pace(node).bounded.contains(&clock));
        let meaning = format!("the block has no upper bound on {name}");
        let proposition = kripke.define(format!("{name} unbounded"), meaning, unbounded);
        let is_ever_reset = self.partition.resets.iter().flatten().any(|reset| reset.clock == clock);
        let mark = is_ever_reset.then(|| (clock, format!("{name} reset")));
        kripke.fairness.push(smv::Fairness { proposition, mark });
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
