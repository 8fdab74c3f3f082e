//! Cuts a block until each of its edges leads all of it into one block.

use super::{Dependant, Refiner};
use crate::clock::{Bound, Clock, Constraint};
use crate::dbm::zone::Zone;
use crate::engine::Outcome;
use crate::engine::quotient::narrowing::Narrowing;
use crate::engine::quotient::partition::{BlockId, Edge, Origin, Pace, intern};

impl Refiner<'_, '_> {
    /// Leaves the block stable with respect to its targets as they are now. If it shrinks, the edges into it have to be
    /// checked again.
    pub(super) fn stabilise(&mut self, id: BlockId) -> Outcome<()> {
        let block = &mut self.partition.blocks[id as usize];
        let mut narrowing = Narrowing::new(block.marker.clone(), block.sides.clone());
        let may_delay = block.may_delay;
        // The delay is always found anew, since any cut may move the exit.
        let old_delay = block.delay().copied();
        if old_delay.is_some() {
            block.edges.pop();
        }

        for index in 0..block.edges.len() {
            self.check_edge(id, index, &mut narrowing)?;
        }
        let may_linger = may_delay && self.observer.is_fair && self.decide_lingering(&mut narrowing);
        let mut has_shrunk = self.record_cuts(id, &mut narrowing);

        if may_delay && let Some(delay) = self.decide_delay(id, &mut narrowing)? {
            self.add_delay(id, delay, old_delay);
        }
        has_shrunk |= self.record_cuts(id, &mut narrowing);

        if self.observer.is_fair {
            let pace = Pace { may_linger, bounded: bounded_clocks(narrowing.zone()) };
            self.partition.blocks[id as usize].pace = intern(&mut self.partition.paces, pace);
        }
        if has_shrunk {
            self.recheck_dependants(id);
        }
        Ok(())
    }

    /// Unless the edge has a target, follows it from the marker, and keeps what it leads into the same block.
    fn check_edge(&mut self, id: BlockId, index: usize, narrowing: &mut Narrowing) -> Outcome<()> {
        let edge = self.partition.blocks[id as usize].edges[index];
        if edge.target.is_some() {
            return Ok(());
        }
        let image = narrowing.marker.clone().after(&self.partition.resets[edge.resets as usize]);
        let target = self.locate(edge.place, image, Some(Origin { block: id, kind: edge.kind }))?;
        self.partition.blocks[id as usize].edges[index].target = Some(target);
        self.dependants[target as usize].push(Dependant { source: id, edge: index as u32 });

        let resets = &self.partition.resets[edge.resets as usize];
        let target_sides = &self.partition.blocks[target as usize].sides;
        narrowing.keep_all(target_sides.iter().map(|side| side.before(resets)));
        Ok(())
    }

    /// Whether a visit to the block shows that time passes. On a face `x == c` no time can pass within it, but it has
    /// passed since `x` was reset, unless a reset can give `c` or more. So only such low faces are cut off.
    fn decide_lingering(&self, narrowing: &mut Narrowing) -> bool {
        let is_low_face = |side: &Constraint| {
            side.is_upper() && !side.bound.is_strict() && side.bound.constant() <= self.task.ranges.largest_reset
        };
        let low_faces: Vec<_> = narrowing.sides.iter().copied().filter(is_low_face).collect();
        for face in low_faces {
            let before_face = Constraint { bound: Bound::strict(face.bound.constant()), ..face };
            if !narrowing.decide(before_face) {
                return false;
            }
        }
        true
    }

    fn add_delay(&mut self, id: BlockId, delay: Edge, old_delay: Option<Edge>) {
        let edges = &mut self.partition.blocks[id as usize].edges;
        let is_dependant_already = old_delay.and_then(|old| old.target) == delay.target;
        if !is_dependant_already {
            self.dependants[delay.target_block()].push(Dependant { source: id, edge: edges.len() as u32 });
        }
        edges.push(delay);
    }

    /// Tells the partition what has been cut off the block, and gives whether there was anything.
    fn record_cuts(&mut self, id: BlockId, narrowing: &mut Narrowing) -> bool {
        let cuts = narrowing.take_cuts();
        if cuts.is_empty() {
            return false;
        }
        let old_leaf = self.partition.blocks[id as usize].leaf;
        let leaf = self.partition.assign(old_leaf, id, cuts);
        narrowing.prune();
        let block = &mut self.partition.blocks[id as usize];
        block.leaf = leaf;
        block.sides = narrowing.sides.to_vec();
        true
    }

    fn recheck_dependants(&mut self, id: BlockId) {
        for dependant in self.dependants[id as usize].drain(..) {
            let source = dependant.source as usize;
            // A delay may have gone since, or lead elsewhere.
            let Some(edge) = self.partition.blocks[source].edges.get_mut(dependant.edge as usize) else { continue };
            if edge.target != Some(id) {
                continue;
            }
            edge.target = None;
            if !self.is_queued[source] {
                self.is_queued[source] = true;
                self.queue.push_back(dependant.source);
            }
        }
    }
}

fn bounded_clocks(zone: &Zone) -> Vec<Clock> {
    let bounded = (1..zone.dimension()).filter(|&clock| zone.at(clock, 0).is_finite());
    bounded.map(|clock| clock as Clock).collect()
}
