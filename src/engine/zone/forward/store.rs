//! The zones seen so far. Each discrete state keeps those that no other of its zones covers; equal matrices are shared.

use hashbrown::HashTable;
use rustc_hash::FxHashMap;

use super::NodeId;
use super::batch::Record;
use crate::dbm::lanes::{self, Entry, Instructions, Lanes};
use crate::model::packing::KeyTable;

pub(super) const NO_PARENT: NodeId = NodeId::MAX;
const COVERED: u32 = u32::MAX;
const EXPANDED: u32 = 1 << 31;

/// A covered node keeps only its place in the tree of paths.
struct Node {
    state: u32,
    /// `COVERED`, or a number in `Zones`.
    zone: u32,
    parent: NodeId,
    /// With the flag `EXPANDED`.
    action: u32,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    signature: u64,
    zone: u32,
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

pub(super) struct Store<E> {
    keys: KeyTable,
    buckets: Vec<Bucket>,
    slots: Vec<Slot>,
    /// The starts of unused runs of slots, by class.
    free_slots: [Vec<u32>; 1 << Bucket::CLASS_BITS],
    nodes: Vec<Node>,
    zones: Zones<E>,
    instructions: Instructions,
    pub stored: u64,
}

pub(super) struct Inserted {
    pub node: u32,
    /// It covers a zone whose successors are already on their way.
    pub overtakes: bool,
}

impl<E: Entry> Store<E> {
    pub fn new(words: usize, instructions: Instructions) -> Store<E> {
        let (buckets, slots, free_slots, nodes) = Default::default();
        let zones =
            Zones { entries: Vec::new(), places: Vec::new(), table: HashTable::new(), free: FxHashMap::default() };
        Store { keys: KeyTable::new(words), buckets, slots, free_slots, nodes, zones, instructions, stored: 0 }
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
        let covers =
            |slot: &Slot| signature & !slot.signature == 0 && lanes::is_within(zone, self.zones.get(slot.zone));
        self.slots[bucket.slots()].iter().rev().any(covers)
    }

    pub fn covers(&self, record: Record<E>) -> bool {
        let bucket = self.keys.find(record.key, record.hash).map(|state| self.buckets[state as usize]);
        bucket.is_some_and(|bucket| self.bucket_covers(bucket, lanes::signature(record.zone), record.zone))
    }

    /// Stores the zone and drops those that it covers; `None` if it is covered itself.
    #[inline]
    pub fn insert(&mut self, record: Record<E>) -> Option<Inserted> {
        self.instructions.run(
            #[inline(always)]
            || {
                let (state, is_new) = self.keys.intern(record.key, record.hash);
                let signature = lanes::signature(record.zone);
                let mut overtakes = false;
                if is_new {
                    let start = self.take_slots(0);
                    self.buckets.push(Bucket::new(start, 0, 0));
                } else if self.bucket_covers(self.buckets[state as usize], signature, record.zone) {
                    return None;
                } else {
                    overtakes = self.evict(state, signature, record.zone);
                }
                let (zone, node) = (self.zones.intern(record.zone), self.nodes.len() as u32);
                self.nodes.push(Node { state, zone, parent: record.parent, action: record.action });
                self.append(state, Slot { signature, zone, node });
                Some(Inserted { node, overtakes })
            },
        )
    }

    /// Whether any of the evicted had been expanded.
    #[inline(always)]
    fn evict(&mut self, state: u32, signature: u64, zone: &[Lanes<E>]) -> bool {
        let bucket = self.buckets[state as usize];
        let slots = &mut self.slots[bucket.slots()];
        let (mut length, mut any_expanded) = (slots.len(), false);
        for position in (0..length).rev() {
            let slot = slots[position];
            if slot.signature & !signature == 0 && lanes::is_within(self.zones.get(slot.zone), zone) {
                let node = &mut self.nodes[slot.node as usize];
                (node.zone, any_expanded) = (COVERED, any_expanded || node.action & EXPANDED != 0);
                self.zones.release(slot.zone);
                self.stored -= 1;
                length -= 1;
                slots[position] = slots[length];
            }
        }
        self.buckets[state as usize] = Bucket::new(bucket.start as usize, length, bucket.class());
        any_expanded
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

#[derive(Clone, Copy)]
struct Place {
    start: u32,
    length: u32,
    hash: u32,
    users: u32,
}

/// Matrices, each stored once.
struct Zones<E> {
    entries: Vec<Lanes<E>>,
    places: Vec<Place>,
    table: HashTable<u32>,
    /// Places without users, by length.
    free: FxHashMap<u32, Vec<u32>>,
}

/// The table takes its tags from the top of a 64-bit hash.
fn spread(hash: u32) -> u64 {
    u64::from(hash) * 0x1_0000_0001
}

impl<E: Entry> Zones<E> {
    #[inline(always)]
    fn get(&self, zone: u32) -> &[Lanes<E>] {
        let place = self.places[zone as usize];
        &self.entries[place.start as usize..][..place.length as usize]
    }

    #[inline(always)]
    fn intern(&mut self, entries: &[Lanes<E>]) -> u32 {
        let (hash, length) = (lanes::hash(entries), entries.len() as u32);
        if let Some(&zone) =
            self.table.find(spread(hash), |&zone| self.places[zone as usize].hash == hash && self.get(zone) == entries)
        {
            self.places[zone as usize].users += 1;
            return zone;
        }
        let zone = match self.free.get_mut(&length).and_then(Vec::pop) {
            Some(zone) => {
                let place = &mut self.places[zone as usize];
                (place.hash, place.users) = (hash, 1);
                self.entries[place.start as usize..][..entries.len()].copy_from_slice(entries);
                zone
            }
            None => {
                let start = u32::try_from(self.entries.len()).expect("the zones of one thread take less than 64 GiB");
                self.entries.extend_from_slice(entries);
                self.places.push(Place { start, length, hash, users: 1 });
                self.places.len() as u32 - 1
            }
        };
        self.table.insert_unique(spread(hash), zone, |&zone| spread(self.places[zone as usize].hash));
        zone
    }

    fn release(&mut self, zone: u32) {
        let place = &mut self.places[zone as usize];
        place.users -= 1;
        if place.users == 0 {
            if let Ok(entry) = self.table.find_entry(spread(place.hash), |&other| other == zone) {
                entry.remove();
            }
            self.free.entry(place.length).or_default().push(zone);
        }
    }
}
