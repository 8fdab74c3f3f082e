//! The quotient as a graph with propositions and fairness, on which the CTL formula is decided.

use untime_nusmv as smv;

use super::merging::Classes;
use super::observer::{CLOCK_NAMES, Meaning, Observer};
use super::partition::{Kind, Partition, Place, Table};
use crate::budget::{Budget, GaveUp};
use crate::clock::Clock;
use crate::engine::shared::graph::{Fairness, Graph};
use crate::network::Network;

/// A class of blocks, by its first. If the formula asks how it was entered, a class may be two nodes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Node {
    pub class: u32,
    pub is_open: bool,
}

pub(super) struct Kripke {
    pub partition: Partition,
    pub classes: Classes,
    pub nodes: Table<Node>,
    pub graph: Graph,
    /// By edge: what it is, and its resets as an index into `marks`.
    pub edges: Vec<(Kind, u32)>,
    /// The clocks of each list of resets.
    pub marks: Vec<Vec<Clock>>,
    /// Those of the observer come first.
    pub propositions: Vec<smv::Proposition>,
    pub fairness: Vec<smv::Fairness>,
}

impl Kripke {
    pub fn new(
        network: &Network,
        mut partition: Partition,
        observer: &Observer,
        budget: &Budget,
    ) -> Result<Kripke, GaveUp> {
        let (classes, no_resets) = (Classes::new(&partition, budget)?, partition.number_resets(&[]));
        let tells_entries_apart = observer.propositions.iter().any(|each| matches!(each, Meaning::EnteredOpenly));
        let (mut nodes, mut graph, mut edges) =
            (Table::from_iter([Node { class: 0, is_open: false }]), Graph::new(), Vec::new());
        while let Some(&node) = nodes.get_index(graph.len()) {
            budget.check()?;
            let class = node.class as usize;
            let (block, last) = (
                &partition.blocks[class],
                &partition.blocks[classes.waiting(&partition, class).last().unwrap_or(class)],
            );
            let instant = block.edges.iter().filter(|edge| !matches!(edge.kind, Kind::Delay { .. }));
            let mut targets = Vec::new();
            for edge in instant.chain(last.delay()) {
                let is_open = tells_entries_apart && edge.kind == Kind::Delay { is_open: true };
                targets.push(nodes.insert_full(Node { class: classes.of(edge.block()) as u32, is_open }).0);
                edges.push((edge.kind, edge.resets));
            }
            if last.lasts_forever() || (targets.is_empty() && !observer.is_fair) {
                targets.push(graph.len());
                edges.push((if last.lasts_forever() { Kind::Forever } else { Kind::Stuck }, no_resets));
            }
            graph.add_node(targets);
        }
        let marks = partition.resets.iter().map(|resets| resets.iter().map(|reset| reset.clock).collect()).collect();
        let mut kripke =
            Kripke { partition, classes, nodes, graph, edges, marks, propositions: Vec::new(), fairness: Vec::new() };
        kripke.label(network, observer);
        if observer.is_fair {
            kripke.demand_divergence(network);
        }
        Ok(kripke)
    }

    pub fn place(&self, node: usize) -> Place {
        self.partition.place_of(self.nodes[node].class as usize)
    }

    pub fn class_count(&self) -> usize {
        (0..self.partition.blocks.len()).filter(|&block| self.classes.of(block) == block).count()
    }

    fn define(&mut self, name: String, meaning: String, holds: impl Fn(&Kripke, usize) -> bool) -> usize {
        let holds = (0..self.nodes.len()).map(|node| holds(self, node)).collect();
        self.propositions.push(smv::Proposition { name, meaning, holds });
        self.propositions.len() - 1
    }

    fn label(&mut self, network: &Network, observer: &Observer) {
        let mut atoms = 0;
        for (index, meaning) in observer.propositions.iter().enumerate() {
            let (name, text) = match meaning {
                Meaning::Atom(atom) if observer.propositions.len() == 1 && atom.text == "deadlock" => {
                    (atom.text.clone(), atom.text.clone())
                }
                Meaning::Atom(atom) => {
                    atoms += 1;
                    (format!("p{atoms}"), atom.text.clone())
                }
                Meaning::InWindow(limits) => ("in time".into(), network.describe_constraints(limits, &CLOCK_NAMES)),
                Meaning::InScope(0) => {
                    ("at top level".into(), "no bounded operator has started, and the path has not stopped".into())
                }
                Meaning::InScope(scope) => {
                    (format!("in {}", observer.scopes[*scope].name), "the observer is in this scope".into())
                }
                Meaning::EnteredOpenly => {
                    ("no first instant".into(), "time led into this block across a weak bound".into())
                }
            };
            let tested =
                |(scope, each): (u32, &super::observer::Scope)| Some((scope, each.tested.binary_search(&index).ok()?));
            let tested = (0..).zip(&observer.scopes).find_map(tested);
            self.define(name, text, |own, node| match meaning {
                Meaning::InScope(scope) => own.place(node).scope as usize == *scope,
                Meaning::EnteredOpenly => own.nodes[node].is_open,
                Meaning::Atom(_) | Meaning::InWindow(_) => tested.is_some_and(|(scope, position)| {
                    let labels = own.partition.blocks[own.nodes[node].class as usize].labels;
                    own.place(node).scope == scope && own.partition.labels[labels as usize][position]
                }),
            });
        }
    }

    /// Time diverges on a path where it passes again and again, and so is each clock reset or without an upper bound.
    /// Unlike a clock that ticks, this adds no block.
    fn demand_divergence(&mut self, network: &Network) {
        fn pace(own: &Kripke, node: usize) -> &super::partition::Pace {
            &own.partition.paces[own.partition.blocks[own.nodes[node].class as usize].pace as usize]
        }
        let proposition = self.define("time passes".into(), "a visit to the block takes time".into(), |own, node| {
            pace(own, node).may_linger
        });
        self.fairness.push(smv::Fairness { proposition, mark: None });
        let bounded: std::collections::BTreeSet<_> =
            self.partition.paces.iter().flat_map(|pace| pace.bounded.clone()).collect();
        for clock in bounded {
            let name = network.clock_name(clock, &CLOCK_NAMES);
            let is_unbounded = |own: &Kripke, node| !pace(own, node).bounded.contains(&clock);
            let proposition = self.define(
                format!("{name} unbounded"),
                format!("the block has no upper bound on {name}"),
                is_unbounded,
            );
            let is_reset = self.marks.iter().any(|clocks| clocks.contains(&clock));
            self.fairness.push(smv::Fairness { proposition, mark: is_reset.then(|| (clock, format!("{name} reset"))) });
        }
    }

    pub fn marks_of(&self, edge: usize) -> &[Clock] {
        &self.marks[self.edges[edge].1 as usize]
    }

    pub fn with_fairness<T>(&self, work: impl FnOnce(Fairness) -> T) -> T {
        let meets = |condition: usize, edge: usize| {
            let smv::Fairness { proposition, mark } = &self.fairness[condition];
            self.propositions[*proposition].holds[self.graph.target(edge)]
                || mark.as_ref().is_some_and(|(clock, _)| self.marks_of(edge).contains(clock))
        };
        work(Fairness { conditions: self.fairness.len(), meets: &meets })
    }
}
