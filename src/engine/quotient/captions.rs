//! What the nodes and edges of a graph stand for, in the terms of the model.

use rustc_hash::FxHashMap;

use super::blocks::Blocks;
use super::graph::{Basis, Quotient};
use super::narrowing::essential_constraints;
use super::observer::CLOCK_NAMES;
use super::partition::{EdgeKind, Table, intern};
use super::picture::{Arrow, NodeCaption, Picture};
use super::simulation::{Role, Zones};
use crate::engine::{Outcome, Task};
use crate::semantics::space::StateId;

/// No two nodes have the same.
#[derive(Clone, Copy)]
pub(super) struct Caption {
    pub state: StateId,
    /// An index into `Captions::observers`.
    pub observer: u32,
    /// Counted among the nodes that agree on the two above.
    pub block: i32,
    pub is_entered_openly: bool,
}

pub(super) struct Captions {
    pub by_node: Vec<Caption>,
    /// The states of the observer, in words.
    pub observers: Vec<String>,
}

impl Captions {
    fn of_blocks(blocks: &Blocks) -> Captions {
        let bisimulation = &blocks.bisimulation;
        let numbers = bisimulation.numbers_within_places();
        let mut observers = Table::default();
        let mut by_node = Vec::new();
        for (index, node) in bisimulation.nodes.iter().enumerate() {
            let place = bisimulation.place(index);
            by_node.push(Caption {
                state: place.state,
                observer: intern(&mut observers, (place.scope, place.mode)),
                block: numbers[node.class as usize],
                is_entered_openly: node.is_entered_openly,
            });
        }
        let observers = observers.into_iter().map(|(scope, mode)| blocks.observer.describe(scope, mode)).collect();
        Captions { by_node, observers }
    }

    fn of_zones(zones: &Zones) -> Captions {
        let mut observers = Table::default();
        let mut counts = FxHashMap::default();
        let mut by_node = Vec::new();
        for node in &zones.nodes {
            let role = if let Role::Goal(_) = node.role { Role::Reachable } else { node.role };
            let observer = intern(&mut observers, role);
            let count = counts.entry((node.state, observer)).or_insert(0);
            by_node.push(Caption { state: node.state, observer, block: *count, is_entered_openly: false });
            *count += 1;
        }
        let describe = |role| match role {
            Role::Reachable | Role::Goal(_) => "idle".into(),
            Role::Watched(query) => format!("watching p{}", query + 1),
            Role::Elsewhere => "elsewhere".into(),
        };
        Captions { by_node, observers: observers.into_iter().map(describe).collect() }
    }

    /// What follows the discrete state in the description of a node.
    pub fn describe_observer(&self, caption: Caption) -> String {
        if self.observers.len() > 1 {
            format!(", observer: {}", self.observers[caption.observer as usize])
        } else {
            String::new()
        }
    }
}

/// All of these speak of the original graph, whether or not it has been condensed.
impl Quotient<'_, '_> {
    pub fn captions(&self) -> Captions {
        match &self.basis {
            Basis::Blocks(blocks) => Captions::of_blocks(blocks),
            Basis::Zones(zones) => Captions::of_zones(zones),
        }
    }

    /// By node: its valuations, in words.
    pub fn describe_zones(&self) -> Outcome<Vec<String>> {
        let zones = match &self.basis {
            Basis::Blocks(blocks) => return describe_classes(self.task, blocks),
            Basis::Zones(zones) => zones,
        };
        let mut descriptions = Vec::new();
        for node in &zones.nodes {
            self.task.budget.check()?;
            descriptions.push(self.task.network.describe_constraints(&essential_constraints(&node.zone), &CLOCK_NAMES));
        }
        Ok(descriptions)
    }

    pub fn picture(&mut self) -> Outcome<Picture> {
        let captions = self.captions();
        let mut picture = Picture { nodes: Vec::new(), arrows: Vec::new() };
        for (node, zones) in self.describe_zones()?.into_iter().enumerate() {
            self.task.budget.check()?;
            let caption = captions.by_node[node];
            let discrete = self.task.network.describe_state(self.basis.space().cells(caption.state));
            picture.nodes.push(NodeCaption { state: discrete + &captions.describe_observer(caption), zones });
            for edge in self.original.graph.edges(node) {
                picture.arrows.extend(self.arrow(node, caption.state, edge));
            }
        }
        Ok(picture)
    }

    /// The loop of a stuck node is not drawn.
    fn arrow(&mut self, from: usize, state: StateId, edge: usize) -> Option<Arrow> {
        let to = self.original.graph.target(edge);
        let blocks = match &mut self.basis {
            Basis::Blocks(blocks) => blocks,
            Basis::Zones(zones) => {
                let label = zones.space.describe(state, zones.actions[edge]?);
                return Some(Arrow { from, to, label, is_delay: false });
            }
        };
        let kind = blocks.bisimulation.edges[edge];
        let label = match kind {
            EdgeKind::Action(action) => blocks.space.describe(state, action),
            EdgeKind::Start(scope) => format!("start {}", blocks.observer.scopes[scope as usize].name),
            EdgeKind::Reading => "observe".into(),
            EdgeKind::Delay { .. } | EdgeKind::Forever => "delay".into(),
            EdgeKind::Stuck => return None,
        };
        let is_delay = matches!(kind, EdgeKind::Delay { .. } | EdgeKind::Forever);
        Some(Arrow { from, to, label, is_delay })
    }
}

/// By node: the union of the blocks of its class.
fn describe_classes(task: Task, blocks: &Blocks) -> Outcome<Vec<String>> {
    let bisimulation = &blocks.bisimulation;
    let mut by_first_block = vec![String::new(); bisimulation.partition.blocks.len()];
    for (index, block) in bisimulation.partition.blocks.iter().enumerate() {
        task.budget.check()?;
        let union = &mut by_first_block[bisimulation.classes.of(index)];
        if !union.is_empty() {
            *union += " || ";
        }
        *union += &task.network.describe_constraints(&block.sides, &CLOCK_NAMES);
    }
    Ok(bisimulation.nodes.iter().map(|node| by_first_block[node.class as usize].clone()).collect())
}
