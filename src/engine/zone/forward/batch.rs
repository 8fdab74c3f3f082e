//! Symbolic states laid end to end, on their way to a store.

use super::NodeId;
use crate::dbm::lanes::{Entry, Lanes};

#[derive(Clone, Copy)]
pub(super) struct Record<'a, E: Entry> {
    pub key: &'a [u64],
    pub hash: u64,
    pub zone: &'a [Lanes<E>],
    pub parent: NodeId,
    pub action: u32,
}

struct Header {
    hash: u64,
    parent: NodeId,
    action: u32,
    zone_start: usize,
}

pub(super) struct Batch<E: Entry> {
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
