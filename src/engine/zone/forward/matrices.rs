//! Matrices, each stored once however many discrete states have it.

use hashbrown::HashTable;
use rustc_hash::FxHashMap;

use crate::dbm::lanes::{self, Entry, LANES, Lanes};

#[derive(Clone, Copy)]
struct Place {
    start: u32,
    length: u32,
    hash: u32,
    users: u32,
}

pub(super) struct Matrices<E: Entry> {
    /// Each has room for `2^chunk_bits` vectors, so that growing copies nothing.
    chunks: Vec<Vec<Lanes<E>>>,
    chunk_bits: u32,
    places: Vec<Place>,
    table: HashTable<u32>,
    /// Places without users, by length.
    free: FxHashMap<u32, Vec<u32>>,
}

/// The table takes its tags from the top of a 64-bit hash.
fn spread(hash: u32) -> u64 {
    u64::from(hash) * 0x1_0000_0001
}

impl<E: Entry> Matrices<E> {
    pub fn new(dimension: usize) -> Matrices<E> {
        let (chunks, places, table, free) = Default::default();
        let chunk_bits = (dimension * dimension.div_ceil(LANES)).max(1 << 17).next_power_of_two().trailing_zeros();
        Matrices { chunks, chunk_bits, places, table, free }
    }

    #[inline(always)]
    pub fn start(&self, zone: u32) -> u32 {
        self.places[zone as usize].start
    }

    #[inline(always)]
    fn split(&self, start: u32) -> (usize, usize) {
        ((start >> self.chunk_bits) as usize, (start & ((1 << self.chunk_bits) - 1)) as usize)
    }

    #[inline(always)]
    pub fn get(&self, zone: u32) -> &[Lanes<E>] {
        let place = self.places[zone as usize];
        self.at(place.start, place.length as usize)
    }

    #[inline(always)]
    pub fn at(&self, start: u32, length: usize) -> &[Lanes<E>] {
        &self.from(start)[..length]
    }

    /// The matrix that starts there, and whatever follows it.
    #[inline(always)]
    pub fn from(&self, start: u32) -> &[Lanes<E>] {
        let (chunk, offset) = self.split(start);
        &self.chunks[chunk][offset..]
    }

    #[inline(always)]
    pub fn intern(&mut self, entries: &[Lanes<E>]) -> u32 {
        let (hash, length) = (lanes::hash::<E>(entries), entries.len() as u32);
        if let Some(&zone) =
            self.table.find(spread(hash), |&zone| self.places[zone as usize].hash == hash && self.get(zone) == entries)
        {
            self.places[zone as usize].users += 1;
            return zone;
        }
        let zone = match self.free.get_mut(&length).and_then(Vec::pop) {
            Some(zone) => {
                let ((chunk, offset), place) = (self.split(self.start(zone)), &mut self.places[zone as usize]);
                (place.hash, place.users) = (hash, 1);
                self.chunks[chunk][offset..][..entries.len()].copy_from_slice(entries);
                zone
            }
            None => {
                if self.chunks.last().is_none_or(|chunk| chunk.len() + entries.len() > 1 << self.chunk_bits) {
                    self.chunks.push(Vec::with_capacity(1 << self.chunk_bits));
                }
                let chunk = self.chunks.len() - 1;
                let start = u32::try_from(chunk << self.chunk_bits | self.chunks[chunk].len())
                    .expect("the zones of one thread take less than 64 GiB");
                self.chunks[chunk].extend_from_slice(entries);
                self.places.push(Place { start, length, hash, users: 1 });
                self.places.len() as u32 - 1
            }
        };
        self.table.insert_unique(spread(hash), zone, |&zone| spread(self.places[zone as usize].hash));
        zone
    }

    pub fn release(&mut self, zone: u32) {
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
