//! The zones seen so far. Each discrete state keeps those that no other of its zones covers; equal matrices are shared.

use std::ops::Range;

use super::batch::{Batch, Record};
use super::matrices::Matrices;
use super::{Keeping, NodeId, Setup};
use crate::budget::Budget;
use crate::dbm::lanes::{self, Entry, Instructions, Lanes, Vector, prefetch};
use crate::model::packing::KeyTable;

pub(super) const NO_PARENT: NodeId = NodeId::MAX;
/// The most records that `Store::warm` takes at a time.
pub(super) const WARMED: usize = 32;
const COVERED: u32 = u32::MAX;
const EXPANDED: u32 = 1 << 31;

/// A covered node keeps only its place in the tree of paths.
struct Node {
    state: u32,
    /// `COVERED`, or a number in `Matrices`.
    zone: u32,
    parent: NodeId,
    /// With the flag `EXPANDED`.
    action: u32,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    signature: u64,
    /// Where the matrix starts. All those of one discrete state are equally long.
    start: u32,
    node: u32,
}

/// A run of slots. It has room for `2^class` of them.
#[derive(Clone, Copy)]
struct Bucket {
    start: u32,
    length_and_class: u32,
}

impl Bucket {
    const CLASS_BITS: u32 = 5;

    fn new(start: usize, length: usize, class: u32) -> Bucket {
        let start = u32::try_from(start).expect("fewer than 2^32 zones fit in memory");
        Bucket { start, length_and_class: (length as u32) << Self::CLASS_BITS | class }
    }

    fn class(self) -> u32 {
        self.length_and_class & ((1 << Self::CLASS_BITS) - 1)
    }

    fn slots(self) -> std::ops::Range<usize> {
        self.start as usize..(self.start + (self.length_and_class >> Self::CLASS_BITS)) as usize
    }
}

pub(super) struct Store<E: Entry> {
    keys: KeyTable,
    buckets: Vec<Bucket>,
    slots: Vec<Slot>,
    /// The starts of unused runs of slots, by class.
    free_slots: [Vec<u32>; 1 << Bucket::CLASS_BITS],
    nodes: Vec<Node>,
    zones: Matrices<E>,
    instructions: Instructions,
    /// Working space, if each state keeps only the hull of its zones.
    hull: Option<Vec<Lanes<E>>>,
    pub stored: u64,
}

pub(super) struct Inserted {
    pub node: u32,
    /// How many expanded zones it covers.
    pub wasted: usize,
}

impl<E: Entry> Store<E> {
    pub fn new(setup: &Setup, keeping: Keeping) -> Store<E> {
        let (buckets, slots, free_slots, nodes) = Default::default();
        let (zones, instructions) = (Matrices::new(setup.ceilings.dimension()), setup.instructions);
        Store {
            keys: KeyTable::new(setup.packing.words),
            buckets,
            slots,
            free_slots,
            nodes,
            zones,
            instructions,
            hull: (keeping == Keeping::Hull).then(Vec::new),
            stored: 0,
        }
    }

    pub fn discrete_states(&self) -> usize {
        self.keys.len()
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub fn key(&self, node: u32) -> &[u64] {
        self.keys.key(self.nodes[node as usize].state)
    }

    /// `None` if the node has been covered.
    #[inline]
    pub fn zone(&self, node: u32) -> Option<&[Lanes<E>]> {
        let zone = self.nodes[node as usize].zone;
        (zone != COVERED).then(|| self.zones.get(zone))
    }

    pub fn origin(&self, node: u32) -> (NodeId, u32) {
        let node = &self.nodes[node as usize];
        (node.parent, node.action & !EXPANDED)
    }

    pub fn mark_expanded(&mut self, node: u32) {
        self.nodes[node as usize].action |= EXPANDED;
    }

    #[inline(always)]
    fn bucket_covers(&self, bucket: Bucket, signature: u64, zone: &[Lanes<E>]) -> bool {
        for slot in self.slots[bucket.slots()].iter().rev() {
            if signature & !slot.signature == 0 && lanes::is_within::<E>(zone, self.zones.at(slot.start, zone.len())) {
                return true;
            }
        }
        false
    }

    /// Fetches what inserting the records will read, one level of indirection after the other, so that the waits for
    /// memory overlap.
    fn warm(&self, batch: &Batch<E>, records: Range<usize>) {
        const CACHE_LINE: usize = 64;
        let mut states = [None; WARMED];
        records.clone().for_each(|index| prefetch(self.keys.first_entry(batch.hash(index))));
        for (state, index) in states.iter_mut().zip(records.clone()) {
            *state = self.keys.guess(batch.hash(index));
            if let Some(state) = *state {
                prefetch(&self.keys.key(state)[0]);
                prefetch(&self.buckets[state as usize]);
            }
        }
        let newest = states.map(|state| self.slots[self.buckets[state? as usize].slots()].last());
        newest.iter().flatten().for_each(|&slot| prefetch(slot));
        for (slot, index) in newest.iter().zip(records) {
            let zone = slot.map_or(&[][..], |slot| self.zones.from(slot.start));
            zone.iter()
                .take(batch.get(index).zone.len())
                .step_by(CACHE_LINE / size_of::<Lanes<E>>())
                .take(8)
                .for_each(prefetch);
        }
    }

    pub fn covers(&self, record: Record<E>) -> bool {
        let bucket = self.keys.find(record.key, record.hash).map(|state| self.buckets[state as usize]);
        bucket.is_some_and(|bucket| self.bucket_covers(bucket, lanes::signature::<E>(record.zone), record.zone))
    }

    /// Empties the batch into the store, and reports each zone that is new. Once a limit is reached the rest is dropped.
    pub fn insert_all(&mut self, batch: &mut Batch<E>, budget: &Budget, mut report: impl FnMut(Inserted)) {
        // A store this small lies in the cache anyway.
        const CACHED_NODES: usize = 4000;
        for first in (0..batch.len()).step_by(WARMED).take_while(|_| budget.check().is_ok()) {
            let records = first..batch.len().min(first + WARMED);
            if self.nodes.len() > CACHED_NODES {
                self.warm(batch, records.clone());
            }
            records.filter_map(|index| self.insert(batch.get(index))).for_each(&mut report);
        }
        batch.truncate(0);
    }

    /// Stores the zone and drops those that it covers; `None` if it is covered itself.
    #[inline]
    pub fn insert(&mut self, record: Record<E>) -> Option<Inserted> {
        self.instructions.run(
            #[inline(always)]
            || {
                let (state, is_new) = self.keys.intern(record.key, record.hash);
                let signature = lanes::signature::<E>(record.zone);
                if is_new {
                    let start = self.take_slots(0);
                    self.buckets.push(Bucket::new(start, 0, 0));
                } else if self.bucket_covers(self.buckets[state as usize], signature, record.zone) {
                    return None;
                } else if let Some(mut hull) = self.hull.take() {
                    let known =
                        self.zones.at(self.slots[self.buckets[state as usize].start as usize].start, record.zone.len());
                    hull.clear();
                    hull.extend(known.iter().zip(record.zone).map(|(known, new)| known.most(*new)));
                    let inserted = self.add(state, lanes::signature::<E>(&hull), Record { zone: &hull, ..record });
                    self.hull = Some(hull);
                    return Some(inserted);
                }
                Some(self.add(state, signature, record))
            },
        )
    }

    #[inline(always)]
    fn add(&mut self, state: u32, signature: u64, record: Record<E>) -> Inserted {
        let wasted = self.evict(state, signature, record.zone);
        let (zone, node) = (self.zones.intern(record.zone), self.nodes.len() as u32);
        self.nodes.push(Node { state, zone, parent: record.parent, action: record.action });
        self.append(state, Slot { signature, start: self.zones.start(zone), node });
        Inserted { node, wasted }
    }

    /// Gives how many of the evicted had been expanded.
    #[inline(always)]
    fn evict(&mut self, state: u32, signature: u64, zone: &[Lanes<E>]) -> usize {
        let bucket = self.buckets[state as usize];
        let slots = &mut self.slots[bucket.slots()];
        let (mut length, mut expanded) = (slots.len(), 0);
        for position in (0..length).rev() {
            let slot = slots[position];
            if slot.signature & !signature == 0 && lanes::is_within::<E>(self.zones.at(slot.start, zone.len()), zone) {
                let node = &mut self.nodes[slot.node as usize];
                expanded += usize::from(node.action & EXPANDED != 0);
                self.zones.release(std::mem::replace(&mut node.zone, COVERED));
                self.stored -= 1;
                length -= 1;
                slots[position] = slots[length];
            }
        }
        self.buckets[state as usize] = Bucket::new(bucket.start as usize, length, bucket.class());
        expanded
    }

    fn take_slots(&mut self, class: u32) -> usize {
        self.free_slots[class as usize].pop().map(|start| start as usize).unwrap_or_else(|| {
            self.slots.resize(self.slots.len() + (1 << class), Slot::default());
            self.slots.len() - (1 << class)
        })
    }

    #[inline]
    fn append(&mut self, state: u32, slot: Slot) {
        let bucket = self.buckets[state as usize];
        let (mut start, length, mut class) = (bucket.start as usize, bucket.slots().len(), bucket.class());
        if length == 1 << class {
            self.free_slots[class as usize].push(bucket.start);
            class += 1;
            start = self.take_slots(class);
            self.slots.copy_within(bucket.slots(), start);
        }
        self.slots[start + length] = slot;
        self.buckets[state as usize] = Bucket::new(start, length + 1, class);
        self.stored += 1;
    }
}
