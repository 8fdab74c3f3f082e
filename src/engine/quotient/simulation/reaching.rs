//! The reachability graph, breadth first and one node at a time.
//!
//! An edge may lead into a larger zone than its image. So every run follows a path of the graph, and each valuation of
//! a node is simulated by one that the node's own steps reach.

use std::iter;
use std::rc::Rc;

use super::explorer::{Entry, Explorer, includes};
use crate::dbm::zone::Zone;
use crate::engine::shared::plain_zones::initial_zone;
use crate::engine::{Outcome, Stop};
use crate::run::Step;
use crate::semantics::space::{Space, StateId};

/// A move, with the node at its other end.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub action: u32,
    pub node: u32,
}

pub(super) struct Node {
    pub state: StateId,
    pub zone: Rc<Zone>,
    pub edges: Vec<Link>,
    /// The move that found it; `None` in the initial state.
    arrival: Option<Link>,
    /// A later node that subsumes it.
    subsumed_by: Option<u32>,
}

/// What a discrete state keeps of the zones that arrive in it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Storage {
    /// Those that no other subsumes.
    Zones,
    /// Their convex hull. The steps to such a node need not be those of a run.
    Hulls,
}

/// Node 0 holds the initial state.
pub(super) struct Reaching {
    storage: Storage,
    /// How many discrete states have a node.
    pub state_count: usize,
    pub nodes: Vec<Node>,
    /// By state: the nodes that no other subsumes.
    passed: Vec<Vec<u32>>,
    /// The nodes from this one on have not been expanded.
    next: usize,
}

impl Reaching {
    pub fn new(explorer: &mut Explorer, storage: Storage) -> Outcome<Reaching> {
        let mut reaching = Reaching { storage, state_count: 0, nodes: Vec::new(), passed: Vec::new(), next: 0 };
        let start = Entry { state: Space::INITIAL, zone: initial_zone(explorer.task.network) };
        reaching.arrive(explorer, start, None)?;
        Ok(reaching)
    }

    /// The node to expand next.
    pub fn next_waiting(&mut self) -> Option<usize> {
        let node = (self.next..self.nodes.len()).find(|&node| self.nodes[node].subsumed_by.is_none())?;
        self.next = node + 1;
        Some(node)
    }

    /// The node that has taken the place of this one, or itself.
    pub fn representative(&self, mut node: usize) -> usize {
        while let Some(larger) = self.nodes[node].subsumed_by {
            node = larger as usize;
        }
        node
    }

    pub fn steps_to(&self, node: usize) -> Vec<Step> {
        let backwards = iter::successors(self.nodes[node].arrival, |link| self.nodes[link.node as usize].arrival);
        let mut steps: Vec<_> = backwards.map(|link| Step::action(link.action)).collect();
        steps.reverse();
        steps
    }

    /// Adds the node's edges. Gives the first run-time error among its moves, with the run to it.
    pub fn expand(&mut self, explorer: &mut Explorer, source: usize) -> Outcome<Option<Stop>> {
        let zone = self.nodes[source].zone.clone();
        let mut edges = Vec::new();
        let mut error = None;
        for transition in explorer.transitions(self.nodes[source].state, &zone).iter() {
            let action = transition.action;
            match explorer.take(&zone, transition) {
                Ok(None) => {}
                Ok(Some(entry)) => {
                    let targets = self.arrive(explorer, entry, Some(Link { action, node: source as u32 }))?;
                    edges.extend(targets.into_iter().map(|node| Link { action, node }));
                }
                Err(_) if error.is_some() => {}
                Err(fault) => {
                    let mut steps = self.steps_to(source);
                    steps.push(Step::action(action));
                    error = Some(Stop::fault_after(explorer.task.timer(), steps, fault));
                }
            }
        }
        edges.shrink_to_fit();
        self.nodes[source].edges = edges;
        Ok(error)
    }

    /// The nodes that hold the entry and what delays make of it.
    fn arrive(&mut self, explorer: &mut Explorer, entry: Entry, arrival: Option<Link>) -> Outcome<Vec<u32>> {
        self.passed.resize(explorer.space.len(), Vec::new());
        let state = entry.state;
        let mut targets = Vec::new();
        for mut zone in explorer.settle(entry, &[])? {
            let passed = &self.passed[state as usize];
            if let Some(&known) = passed.iter().rfind(|&&known| includes(&self.nodes[known as usize].zone, &zone)) {
                targets.push(known);
                continue;
            }
            match passed.first() {
                None => self.state_count += 1,
                Some(&known) if self.storage == Storage::Hulls => {
                    zone = explorer.shared(zone.hull(&self.nodes[known as usize].zone));
                }
                Some(_) => {}
            }
            explorer.task.budget.count(1)?;
            targets.push(self.add(Node { state, zone, edges: Vec::new(), arrival, subsumed_by: None }));
        }
        Ok(targets)
    }

    /// The new node takes the place of those that it subsumes.
    fn add(&mut self, node: Node) -> u32 {
        let new = self.nodes.len() as u32;
        let passed = &mut self.passed[node.state as usize];
        passed.retain(|&known| {
            let known = &mut self.nodes[known as usize];
            if node.zone.includes(&known.zone) {
                known.subsumed_by = Some(new);
            }
            known.subsumed_by.is_none()
        });
        passed.push(new);
        self.nodes.push(node);
        new
    }
}
