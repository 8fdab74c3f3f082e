//! Finds the blocks of one place that are bisimilar, although their union need not be convex.
//!
//! Blocks with the same place, labels and pace start in one class, and classes are split until the blocks of each
//! behave alike. A delay that stays within a class is not seen, so blocks on one line of time can merge too.

use std::collections::VecDeque;
use std::iter;

use rustc_hash::FxHashMap;

use super::partition::{Block, BlockId, Edge, EdgeKind, Partition};
use crate::budget::{Budget, GaveUp};

/// A class is known by its first block.
pub(super) struct Classes {
    /// By block.
    class_of: Vec<BlockId>,
}

/// What can be seen of a block without leaving it.
#[derive(PartialEq, Eq, Hash)]
struct Appearance {
    place: u32,
    labels: u32,
    pace: u32,
}

/// An edge, with the class of its target.
#[derive(PartialEq, Eq, Hash)]
struct ClassEdge {
    kind: EdgeKind,
    resets: u32,
    target: BlockId,
}

/// What comes of waiting within a class.
#[derive(PartialEq, Eq, Hash)]
enum Waiting {
    Leaves(ClassEdge),
    LastsForever,
    Stops,
}

/// Blocks stay together if they agree on this.
#[derive(PartialEq, Eq, Hash)]
struct Signature {
    class: BlockId,
    waiting: Waiting,
    instant_edges: Vec<ClassEdge>,
}

struct Reassignment {
    block: BlockId,
    class: BlockId,
}

impl Classes {
    /// The partition is stable.
    pub fn new(partition: &Partition, budget: &Budget) -> Result<Classes, GaveUp> {
        let mut classes = Classes::by_appearance(partition);
        let members = blocks_by_place(partition);
        let predecessors = predecessors_by_place(partition, &members);
        let mut queue: VecDeque<_> = (0..members.len()).rev().collect();
        let mut is_queued = vec![true; members.len()];
        while let Some(place) = queue.pop_front() {
            is_queued[place] = false;
            let mut has_changed = false;
            while members[place].len() > 1 && classes.split(partition, &members[place]) {
                budget.check()?;
                has_changed = true;
            }
            if !has_changed {
                continue;
            }
            for &source in &predecessors[place] {
                if source != place && !is_queued[source] {
                    is_queued[source] = true;
                    queue.push_back(source);
                }
            }
        }
        Ok(classes)
    }

    fn by_appearance(partition: &Partition) -> Classes {
        let mut first_blocks = FxHashMap::default();
        let mut class_of = Vec::new();
        for (id, block) in (0..).zip(&partition.blocks) {
            let appearance = Appearance { place: block.place, labels: block.labels, pace: block.pace };
            class_of.push(*first_blocks.entry(appearance).or_insert(id));
        }
        Classes { class_of }
    }

    pub fn of(&self, block: usize) -> usize {
        self.class_of[block] as usize
    }

    /// One for each class, in ascending order.
    pub fn first_blocks(&self) -> impl Iterator<Item = usize> {
        (0..self.class_of.len()).filter(|&block| self.of(block) == block)
    }

    /// The blocks that time leads through while the class stays the same, from this one on.
    pub fn waiting(&self, partition: &Partition, start: usize) -> impl Iterator<Item = usize> {
        iter::successors(Some(start), move |&block| {
            let next = partition.blocks[block].delay()?.target_block();
            (self.of(next) == self.of(start)).then_some(next)
        })
    }

    /// The last of the blocks that `waiting` gives.
    pub fn end_of_waiting<'p>(&self, partition: &'p Partition, start: usize) -> &'p Block {
        let last = self.waiting(partition, start).last().unwrap_or(start);
        &partition.blocks[last]
    }

    /// Splits the classes of one place by their signatures, and gives whether any fell apart.
    fn split(&mut self, partition: &Partition, members: &[BlockId]) -> bool {
        let mut sizes = FxHashMap::<BlockId, u32>::default();
        for &block in members {
            *sizes.entry(self.class_of[block as usize]).or_default() += 1;
        }
        // All signatures speak of the old classes, so none changes before the last is known.
        let mut first_blocks = FxHashMap::default();
        let mut reassignments = Vec::new();
        for &block in members {
            let old_class = self.class_of[block as usize];
            if sizes[&old_class] == 1 {
                continue;
            }
            let class = *first_blocks.entry(self.signature(partition, block as usize)).or_insert(block);
            if class != old_class {
                reassignments.push(Reassignment { block, class });
            }
        }
        for reassignment in &reassignments {
            self.class_of[reassignment.block as usize] = reassignment.class;
        }
        !reassignments.is_empty()
    }

    fn signature(&self, partition: &Partition, block: usize) -> Signature {
        let last = self.end_of_waiting(partition, block);
        let waiting = match last.delay() {
            Some(delay) => Waiting::Leaves(self.class_edge(delay)),
            None if last.lasts_forever() => Waiting::LastsForever,
            None => Waiting::Stops,
        };
        let instant_edges = partition.blocks[block].instant_edges().iter().map(|edge| self.class_edge(edge)).collect();
        Signature { class: self.class_of[block], waiting, instant_edges }
    }

    fn class_edge(&self, edge: &Edge) -> ClassEdge {
        ClassEdge { kind: edge.kind, resets: edge.resets, target: self.class_of[edge.target_block()] }
    }
}

fn blocks_by_place(partition: &Partition) -> Vec<Vec<BlockId>> {
    let mut members = vec![Vec::new(); partition.places.len()];
    for (id, block) in (0..).zip(&partition.blocks) {
        members[block.place as usize].push(id);
    }
    members
}

/// The places from which an edge leads into each, in ascending order and without repetition.
fn predecessors_by_place(partition: &Partition, members: &[Vec<BlockId>]) -> Vec<Vec<usize>> {
    let mut predecessors = vec![Vec::new(); partition.places.len()];
    for (place, blocks) in members.iter().enumerate() {
        for edge in blocks.iter().flat_map(|&block| &partition.blocks[block as usize].edges) {
            let sources = &mut predecessors[edge.place as usize];
            if sources.last() != Some(&place) {
                sources.push(place);
            }
        }
    }
    predecessors
}
