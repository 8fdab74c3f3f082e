//! A hash table that numbers packed states.

use std::mem;

/// The length of a new table.
const FIRST_LENGTH: usize = 16;

/// The hash starts from the fraction of pi, and its factors are odd numbers with well mixed bits.
const SEED: u64 = 0x243F_6A88_85A3_08D3;
const FACTOR_OF_WORDS: u128 = 0x9E37_79B9_7F4A_7C15;
const LAST_FACTOR: u128 = 0xD6E8_FEB8_6659_FD93;

#[inline]
pub(crate) fn hash_key(key: &[u64]) -> u64 {
    let hash = key.iter().fold(SEED, |hash, &word| folded_product(hash ^ word, FACTOR_OF_WORDS));
    folded_product(hash, LAST_FACTOR)
}

/// Folding the two halves of a wide product lets every bit of a word reach every bit of the hash.
#[inline]
fn folded_product(value: u64, factor: u128) -> u64 {
    let product = u128::from(value) * factor;
    (product >> 64) as u64 ^ product as u64
}

/// Numbers keys of one length from 0, in the order in which they come.
///
/// It probes linearly from a place that the hash alone gives, so that a caller can fetch ahead what a lookup will read.
pub(crate) struct KeyTable {
    /// The length of a key.
    words: usize,
    /// One after the other, by number.
    keys: Vec<u64>,
    /// The length is a power of two, and a quarter or more is vacant.
    entries: Vec<Entry>,
    count: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct Entry {
    /// The low half of the key's hash.
    tag: u32,
    number: u32,
}

impl Entry {
    const VACANT: Entry = Entry { tag: 0, number: u32::MAX };

    #[inline(always)]
    fn is_vacant(self) -> bool {
        self.number == Entry::VACANT.number
    }
}

pub(crate) struct Interned {
    pub number: u32,
    pub is_new: bool,
}

impl KeyTable {
    pub fn new(words: usize) -> KeyTable {
        KeyTable { words, keys: Vec::new(), entries: vec![Entry::VACANT; FIRST_LENGTH], count: 0 }
    }

    pub fn len(&self) -> usize {
        self.count
    }

    #[inline]
    pub fn key(&self, number: u32) -> &[u64] {
        &self.keys[number as usize * self.words..][..self.words]
    }

    /// The place where probing starts. Places keep their order when the table grows, so growing reads and writes
    /// memory from one end to the other.
    #[inline]
    fn home(&self, tag: u32) -> usize {
        ((u64::from(tag) * self.entries.len() as u64) >> 32) as usize
    }

    /// What a lookup reads first.
    #[inline]
    pub fn first_entry(&self, hash: u64) -> &Entry {
        &self.entries[self.home(hash as u32)]
    }

    /// The first number with this tag that `is_wanted`, or else the vacant place after them.
    #[inline(always)]
    fn probe(&self, tag: u32, is_wanted: impl Fn(u32) -> bool) -> Result<u32, usize> {
        let mut place = self.home(tag);
        loop {
            let entry = &self.entries[place];
            if entry.is_vacant() {
                return Err(place);
            }
            if entry.tag == tag && is_wanted(entry.number) {
                return Ok(entry.number);
            }
            place = (place + 1) & (self.entries.len() - 1);
        }
    }

    /// Nearly always the number of the key with this hash, without reading a key.
    #[inline]
    pub fn guess(&self, hash: u64) -> Option<u32> {
        self.probe(hash as u32, |_| true).ok()
    }

    /// The number of the key, or else the vacant place for it.
    #[inline(always)]
    fn search(&self, key: &[u64], hash: u64) -> Result<u32, usize> {
        self.probe(hash as u32, |number| self.key(number).iter().zip(key).all(|(stored, wanted)| stored == wanted))
    }

    #[inline]
    pub fn find(&self, key: &[u64], hash: u64) -> Option<u32> {
        self.search(key, hash).ok()
    }

    /// The number of the key, and whether it is new.
    #[inline(always)]
    pub fn intern(&mut self, key: &[u64], hash: u64) -> Interned {
        let place = match self.search(key, hash) {
            Ok(number) => return Interned { number, is_new: false },
            Err(place) => place,
        };
        let number = self.count as u32;
        self.keys.extend(key.iter().copied());
        self.entries[place] = Entry { tag: hash as u32, number };
        self.count += 1;
        if 4 * self.count > 3 * self.entries.len() {
            self.grow();
        }
        Interned { number, is_new: true }
    }

    #[cold]
    fn grow(&mut self) {
        assert!(self.count < 1 << 31, "fewer than 2^31 states fit in memory");
        let larger = vec![Entry::VACANT; 2 * self.entries.len()];
        for entry in mem::replace(&mut self.entries, larger) {
            if !entry.is_vacant()
                && let Err(place) = self.probe(entry.tag, |_| false)
            {
                self.entries[place] = entry;
            }
        }
    }
}
