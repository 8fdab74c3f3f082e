//! The places, classes and edges of the quotient in words.

use rustc_hash::FxHashMap;

use super::Quotient;
use super::observer::CLOCK_NAMES;
use super::partition::EdgeKind;
use super::picture::{Arrow, NodeCaption, Picture};
use crate::engine::Outcome;

pub(super) struct ClassDescription {
    first_block: usize,
    pub place: u32,
    /// Within the place.
    pub number: i32,
    /// The union of its blocks.
    pub zones: String,
}

impl Quotient<'_, '_> {
    pub fn describe_place(&mut self, number: u32) -> String {
        let place = self.kripke.partition.places[number as usize];
        let state = self.task.network.describe_state(self.space.cells(place.state));
        if self.observer.scopes.len() > 1 {
            format!("{state}, observer: {}", self.observer.describe(place.scope, place.mode))
        } else {
            state
        }
    }

    /// In the order of places, and of numbers within them.
    pub fn describe_classes(&self) -> Outcome<Vec<ClassDescription>> {
        let blocks = &self.kripke.partition.blocks;
        let classes = &self.kripke.classes;
        let numbers = self.kripke.numbers_within_places();
        let mut order: Vec<_> = (0..blocks.len()).collect();
        // The sort is stable, so each class starts with its first block.
        order.sort_by_key(|&block| (blocks[block].place, numbers[classes.of(block)]));

        let describe_zone = |&block: &usize| self.task.network.describe_constraints(&blocks[block].sides, &CLOCK_NAMES);
        let mut descriptions = Vec::new();
        for members in order.chunk_by(|&block, &next| classes.of(block) == classes.of(next)) {
            self.task.budget.check()?;
            let first_block = members[0];
            let zones: Vec<_> = members.iter().map(describe_zone).collect();
            descriptions.push(ClassDescription {
                first_block,
                place: blocks[first_block].place,
                number: numbers[first_block],
                zones: zones.join(" || "),
            });
        }
        Ok(descriptions)
    }

    pub fn picture(&mut self) -> Outcome<Picture> {
        let descriptions = self.describe_classes()?;
        let by_first_block: FxHashMap<_, _> = descriptions.iter().map(|class| (class.first_block, class)).collect();
        let mut picture = Picture { nodes: Vec::new(), arrows: Vec::new() };
        for node in 0..self.kripke.nodes.len() {
            self.task.budget.check()?;
            let class = by_first_block[&(self.kripke.nodes[node].class as usize)];
            picture.nodes.push(NodeCaption { state: self.describe_place(class.place), zones: class.zones.clone() });
            for edge in self.kripke.graph.edges(node) {
                if let Some(arrow) = self.arrow(node, edge) {
                    picture.arrows.push(arrow);
                }
            }
        }
        Ok(picture)
    }

    /// The loop of a stuck node is not drawn.
    fn arrow(&mut self, from: usize, edge: usize) -> Option<Arrow> {
        let kind = self.kripke.edges[edge].kind;
        let label = match kind {
            EdgeKind::Action(action) => self.space.describe(self.kripke.place(from).state, action),
            EdgeKind::Start(scope) => format!("start {}", self.observer.scopes[scope as usize].name),
            EdgeKind::Reading => "observe".into(),
            EdgeKind::Delay { .. } | EdgeKind::Forever => "delay".into(),
            EdgeKind::Stuck => return None,
        };
        let is_delay = matches!(kind, EdgeKind::Delay { .. } | EdgeKind::Forever);
        Some(Arrow { from, to: self.kripke.graph.target(edge), label, is_delay })
    }
}
