//! Symbolic states laid end to end, on their way to a passed list.

use super::NodeId;
use crate::dbm::lanes::{Entry, Lanes};
use crate::semantics::packing::hash_key;

/// The parent of an initial zone.
pub(super) const NO_PARENT: NodeId = NodeId::MAX;

/// A symbolic state, with the move that led to it.
#[derive(Clone, Copy)]
pub(super) struct Record<'a, E: Entry> {
    /// The discrete state, packed.
    pub key: &'a [u64],
    /// Of the key.
    pub hash: u64,
    pub zone: &'a [Lanes<E>],
    pub parent: NodeId,
    pub action: u32,
}

impl<'a, E: Entry> Record<'a, E> {
    /// For a search that keeps its own path.
    pub fn without_parent(key: &'a [u64], zone: &'a [Lanes<E>], action: u32) -> Record<'a, E> {
        Record { key, hash: hash_key(key), zone, parent: NO_PARENT, action }
    }
}

struct Header {
    hash: u64,
    parent: NodeId,
    action: u32,
    zone_start: usize,
}

pub(super) struct Batch<E: Entry> {
    /// The length of a key.
    words: usize,
    headers: Vec<Header>,
    keys: Vec<u64>,
    zones: Vec<Lanes<E>>,
}

impl<E: Entry> Batch<E> {
    pub fn new(words: usize) -> Batch<E> {
        Batch { words, headers: Vec::new(), keys: Vec::new(), zones: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.headers.len()
    }

    #[inline]
    pub fn push(&mut self, Record { key, hash, zone, parent, action }: Record<E>) {
        self.headers.push(Header { hash, parent, action, zone_start: self.zones.len() });
        self.keys.extend(key.iter().copied());
        self.zones.extend_from_slice(zone);
    }

    #[inline]
    pub fn hash(&self, index: usize) -> u64 {
        self.headers[index].hash
    }

    #[inline]
    pub fn get(&self, index: usize) -> Record<'_, E> {
        let Header { hash, parent, action, zone_start } = self.headers[index];
        let zone_end = self.headers.get(index + 1).map_or(self.zones.len(), |next| next.zone_start);
        Record {
            key: &self.keys[index * self.words..][..self.words],
            hash,
            zone: &self.zones[zone_start..zone_end],
            parent,
            action,
        }
    }

    pub fn truncate(&mut self, length: usize) {
        self.zones.truncate(self.headers.get(length).map_or(self.zones.len(), |header| header.zone_start));
        self.keys.truncate(length * self.words);
        self.headers.truncate(length);
    }
}
