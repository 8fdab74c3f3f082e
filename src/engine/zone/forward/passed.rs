//! The passed list: every zone that was found, whether it still waits or not.
//!
//! Each discrete state has a bucket with those of its zones that no other subsumes, which here is plain inclusion. A
//! signature of 64 bits settles most inclusions without reading a matrix.

use std::ops::Range;

use super::batch::{Batch, NO_PARENT, Record};
use super::matrices::{Matrices, MatrixId};
use super::{Keeping, NodeId, Setup};
use crate::budget::Budget;
use crate::dbm::lanes::{self, Entry, Instructions, Lanes, Vector, prefetch};
use crate::semantics::packing::{Interned, KeyTable};

/// The most records that `PassedList::warm` takes at a time.
pub(super) const WARMED: usize = 32;
/// A list this small lies in the cache anyway.
const CACHED_NODES: usize = 4000;
const CACHE_LINE: usize = 64;
/// The processor fetches the rest of a longer matrix by itself.
const PREFETCHED_LINES: usize = 8;

const SUBSUMED: MatrixId = MatrixId::MAX;
const EXPANDED: u32 = 1 << 31;

/// A subsumed node stays, for its part in the tree of paths.
struct Node {
    state: u32,
    /// Or `SUBSUMED`.
    zone: MatrixId,
    parent: NodeId,
    /// With the flag `EXPANDED`.
    action: u32,
}

/// A zone in a bucket.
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

    fn slots(self) -> Range<usize> {
        self.start as usize..(self.start + (self.length_and_class >> Self::CLASS_BITS)) as usize
    }
}

pub(super) struct PassedList<E: Entry> {
    /// Numbers the discrete states.
    keys: KeyTable,
    /// By discrete state.
    buckets: Vec<Bucket>,
    slots: Vec<Slot>,
    /// The starts of unused runs of slots, by class.
    free_slots: [Vec<u32>; 1 << Bucket::CLASS_BITS],
    nodes: Vec<Node>,
    zones: Matrices<E>,
    instructions: Instructions,
    /// Working space, if each state keeps only the hull of its zones.
    hull: Option<Vec<Lanes<E>>>,
    /// The nodes that are not subsumed.
    pub stored: u64,
}

pub(super) struct Inserted {
    /// Of its node.
    pub index: u32,
    /// How many expanded zones it subsumes.
    pub wasted: usize,
}

/// The move that led to a node.
pub(super) struct Origin {
    pub parent: NodeId,
    pub action: u32,
}

impl<E: Entry> PassedList<E> {
    pub fn new(setup: &Setup, keeping: Keeping) -> PassedList<E> {
        PassedList {
            keys: KeyTable::new(setup.packing.words),
            buckets: Vec::new(),
            slots: Vec::new(),
            free_slots: Default::default(),
            nodes: Vec::new(),
            zones: Matrices::new(setup.ceilings.dimension()),
            instructions: setup.instructions,
            hull: match keeping {
                Keeping::Maximal => None,
                Keeping::Hull => Some(Vec::new()),
            },
            stored: 0,
        }
    }

    pub fn discrete_states(&self) -> usize {
        self.keys.len()
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub fn key(&self, index: u32) -> &[u64] {
        self.keys.key(self.nodes[index as usize].state)
    }

    /// `None` if the node has been subsumed.
    #[inline]
    pub fn zone(&self, index: u32) -> Option<&[Lanes<E>]> {
        match self.nodes[index as usize].zone {
            SUBSUMED => None,
            zone => Some(self.zones.get(zone)),
        }
    }

    /// `None` for an initial zone.
    pub fn origin(&self, index: u32) -> Option<Origin> {
        let Node { parent, action, .. } = self.nodes[index as usize];
        (parent != NO_PARENT).then_some(Origin { parent, action: action & !EXPANDED })
    }

    pub fn mark_expanded(&mut self, index: u32) {
        self.nodes[index as usize].action |= EXPANDED;
    }

    /// Whether some stored zone includes the record's.
    pub fn subsumes(&self, record: Record<E>) -> bool {
        let Some(state) = self.keys.find(record.key, record.hash) else { return false };
        self.bucket_subsumes(self.buckets[state as usize], lanes::signature::<E>(record.zone), record.zone)
    }

    #[inline(always)]
    fn bucket_subsumes(&self, bucket: Bucket, signature: u64, zone: &[Lanes<E>]) -> bool {
        for slot in self.slots[bucket.slots()].iter().rev() {
            if signature & !slot.signature == 0 && lanes::is_within::<E>(zone, self.zones.at(slot.start, zone.len())) {
                return true;
            }
        }
        false
    }

    /// Empties the batch into the list, and reports each zone that is new. Once a limit is reached the rest is dropped.
    pub fn insert_all(&mut self, batch: &mut Batch<E>, budget: &Budget, mut report: impl FnMut(Inserted)) {
        for first in (0..batch.len()).step_by(WARMED) {
            if budget.check().is_err() {
                break;
            }
            let records = first..batch.len().min(first + WARMED);
            if self.nodes.len() > CACHED_NODES {
                self.warm(batch, records.clone());
            }
            for record in records {
                if let Some(inserted) = self.insert(batch.get(record)) {
                    report(inserted);
                }
            }
        }
        batch.truncate(0);
    }

    /// Fetches what inserting the records will read, one level of indirection after the other, so that the waits for
    /// memory overlap.
    fn warm(&self, batch: &Batch<E>, records: Range<usize>) {
        for record in records.clone() {
            prefetch(self.keys.first_entry(batch.hash(record)));
        }
        let mut states = [None; WARMED];
        for (state, record) in states.iter_mut().zip(records.clone()) {
            *state = self.keys.guess(batch.hash(record));
            if let Some(state) = *state {
                prefetch(&self.keys.key(state)[0]);
                prefetch(&self.buckets[state as usize]);
            }
        }
        let newest_slots = states.map(|state| self.slots[self.buckets[state? as usize].slots()].last());
        for &slot in newest_slots.iter().flatten() {
            prefetch(slot);
        }
        for (slot, record) in newest_slots.iter().zip(records) {
            let Some(slot) = slot else { continue };
            let matrix = self.zones.from(slot.start).iter().take(batch.get(record).zone.len());
            for line in matrix.step_by(CACHE_LINE / size_of::<Lanes<E>>()).take(PREFETCHED_LINES) {
                prefetch(line);
            }
        }
    }

    /// Stores the zone and drops those that it subsumes; `None` if it is subsumed itself.
    #[inline]
    pub fn insert(&mut self, record: Record<E>) -> Option<Inserted> {
        self.instructions.run(
            #[inline(always)]
            || {
                let Interned { number: state, is_new } = self.keys.intern(record.key, record.hash);
                let signature = lanes::signature::<E>(record.zone);
                if is_new {
                    let start = self.take_slots(0);
                    self.buckets.push(Bucket::new(start, 0, 0));
                } else if self.bucket_subsumes(self.buckets[state as usize], signature, record.zone) {
                    return None;
                } else if self.hull.is_some() {
                    return Some(self.add_to_hull(state, record));
                }
                Some(self.add(state, signature, record))
            },
        )
    }

    /// Replaces the one zone of the state by its hull with the record's.
    #[inline(always)]
    fn add_to_hull(&mut self, state: u32, record: Record<E>) -> Inserted {
        let mut hull = self.hull.take().unwrap_or_default();
        let only_slot = self.slots[self.buckets[state as usize].start as usize];
        let known = self.zones.at(only_slot.start, record.zone.len());
        hull.clear();
        hull.extend(known.iter().zip(record.zone).map(|(known, new)| known.most(*new)));
        let inserted = self.add(state, lanes::signature::<E>(&hull), Record { zone: &hull, ..record });
        self.hull = Some(hull);
        inserted
    }

    #[inline(always)]
    fn add(&mut self, state: u32, signature: u64, record: Record<E>) -> Inserted {
        let wasted = self.evict_subsumed(state, signature, record.zone);
        let zone = self.zones.intern(record.zone);
        let index = self.nodes.len() as u32;
        self.nodes.push(Node { state, zone, parent: record.parent, action: record.action });
        self.append(state, Slot { signature, start: self.zones.start(zone), node: index });
        Inserted { index, wasted }
    }

    /// Gives how many of the evicted had been expanded.
    #[inline(always)]
    fn evict_subsumed(&mut self, state: u32, signature: u64, zone: &[Lanes<E>]) -> usize {
        let bucket = self.buckets[state as usize];
        let slots = &mut self.slots[bucket.slots()];
        let mut length = slots.len();
        let mut expanded = 0;
        for position in (0..length).rev() {
            let slot = slots[position];
            if slot.signature & !signature == 0 && lanes::is_within::<E>(self.zones.at(slot.start, zone.len()), zone) {
                let node = &mut self.nodes[slot.node as usize];
                expanded += usize::from(node.action & EXPANDED != 0);
                self.zones.release(node.zone);
                node.zone = SUBSUMED;
                self.stored -= 1;
                length -= 1;
                slots[position] = slots[length];
            }
        }
        self.buckets[state as usize] = Bucket::new(bucket.start as usize, length, bucket.class());
        expanded
    }

    /// The start of an unused run of `2^class` slots.
    fn take_slots(&mut self, class: u32) -> usize {
        if let Some(start) = self.free_slots[class as usize].pop() {
            return start as usize;
        }
        let start = self.slots.len();
        self.slots.resize(start + (1 << class), Slot::default());
        start
    }

    /// A full bucket moves to a run of twice its size.
    #[inline]
    fn append(&mut self, state: u32, slot: Slot) {
        let bucket = self.buckets[state as usize];
        let length = bucket.slots().len();
        let mut start = bucket.start as usize;
        let mut class = bucket.class();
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
