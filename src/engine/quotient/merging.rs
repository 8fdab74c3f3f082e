//! Finds the blocks of one place that are bisimilar, although their union need not be convex.
//!
//! A delay that stays within a class is not seen, so blocks on one line of time can merge too.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::partition::{Edge, Kind, Partition};
use crate::budget::{Budget, GaveUp};

/// For each block, the first block of its class.
pub(super) struct Classes(Vec<u32>);

/// Where waiting leads out of a class, or else whether it goes on for ever.
type Exit = Result<(Kind, u32, u32), bool>;

impl Classes {
    pub fn new(partition: &Partition, budget: &Budget) -> Result<Classes, GaveUp> {
        let (mut members, mut entering) =
            (vec![Vec::new(); partition.places.len()], vec![Vec::new(); partition.places.len()]);
        let (mut firsts, mut classes) = (FxHashMap::default(), Classes(Vec::new()));
        for (id, block) in (0..).zip(&partition.blocks) {
            members[block.place as usize].push(id);
            classes.0.push(*firsts.entry((block.place, block.labels, block.pace)).or_insert(id));
        }
        for (place, members) in (0..).zip(&members) {
            for edge in members.iter().flat_map(|&block| &partition.blocks[block as usize].edges) {
                let sources = &mut entering[edge.place as usize];
                sources.extend((sources.last() != Some(&place)).then_some(place));
            }
        }
        let (mut queue, mut is_queued): (VecDeque<_>, _) =
            ((0..members.len()).rev().collect(), vec![true; members.len()]);
        while let Some(place) = queue.pop_front() {
            let mut has_changed = false;
            while members[place].len() > 1 && classes.split(partition, &members[place]) {
                budget.check()?;
                has_changed = true;
            }
            is_queued[place] = false;
            let sources = entering[place].iter().filter(|_| has_changed);
            queue
                .extend(sources.filter(|&&source| source != place && !std::mem::replace(&mut is_queued[source], true)));
        }
        Ok(classes)
    }

    pub fn of(&self, block: usize) -> usize {
        self.0[block] as usize
    }

    /// The blocks that time leads through while the class stays the same, from this one on.
    pub fn waiting<'p>(&'p self, partition: &'p Partition, block: usize) -> impl Iterator<Item = usize> + 'p {
        let next = move |&at: &usize| {
            partition.blocks[at].delay().map(Edge::block).filter(|&next| self.of(next) == self.of(block))
        };
        std::iter::successors(Some(block), next)
    }

    /// Whether any class fell apart.
    fn split(&mut self, partition: &Partition, members: &[u32]) -> bool {
        let mut sizes = FxHashMap::<u32, u32>::default();
        members.iter().for_each(|&block| *sizes.entry(self.0[block as usize]).or_default() += 1);
        let (mut firsts, mut moves) = (FxHashMap::default(), Vec::new());
        for &id in members.iter().filter(|&&block| sizes[&self.0[block as usize]] > 1) {
            let (block, class) = (&partition.blocks[id as usize], self.0[id as usize]);
            let last = &partition.blocks[self.waiting(partition, id as usize).last().unwrap_or(id as usize)];
            let exit: Exit =
                last.delay().map(|edge| (edge.kind, edge.resets, self.0[edge.block()])).ok_or(last.lasts_forever());
            let instant = &block.edges[..block.edges.len() - usize::from(block.delay().is_some())];
            let instant: Vec<_> = instant.iter().map(|edge| (edge.kind, edge.resets, self.0[edge.block()])).collect();
            let first = *firsts.entry((class, exit, instant)).or_insert(id);
            moves.extend((first != class).then_some((id, first)));
        }
        moves.iter().for_each(|&(block, class)| self.0[block as usize] = class);
        !moves.is_empty()
    }
}
