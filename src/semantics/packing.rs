//! Discrete states as a few machine words, and a table that numbers them.

use crate::network::Network;

#[derive(Clone, Copy)]
struct Field {
    word: u32,
    shift: u32,
    mask: u32,
    low: i32,
}

/// Gives each cell as many bits as its range needs.
#[derive(Clone)]
pub(crate) struct Packing {
    fields: Vec<Field>,
    pub words: usize,
}

impl Packing {
    pub fn new(network: &Network) -> Packing {
        let (mut word, mut shift) = (0, 0);
        let place = |cell: &crate::network::code::Cell| {
            let bits = u64::BITS - (cell.range.count() - 1).leading_zeros();
            if shift + bits > u64::BITS {
                (word, shift) = (word + 1, 0);
            }
            shift += bits;
            Field { word, shift: (shift - bits) % u64::BITS, mask: ((1u64 << bits) - 1) as u32, low: cell.range.low }
        };
        let fields = network.program.state.iter().map(place).collect();
        Packing { fields, words: word as usize + 1 }
    }

    pub fn pack(&self, state: &[i32], key: &mut [u64]) {
        key.fill(0);
        self.repack(state, 0..state.len(), key);
    }

    /// Brings `key` up to date after the given cells have changed.
    #[inline]
    pub fn repack(&self, state: &[i32], changed: impl Iterator<Item = usize>, key: &mut [u64]) {
        for cell in changed {
            let Field { word, shift, mask, low } = self.fields[cell];
            let word = &mut key[word as usize];
            *word = *word & !(u64::from(mask) << shift) | u64::from(state[cell].wrapping_sub(low) as u32) << shift;
        }
    }

    /// The words that hold the cells, each with their bits. Both come in ascending order.
    pub fn bits_of(&self, cells: impl Iterator<Item = usize>) -> Vec<(usize, u64)> {
        let fields = cells.map(|cell| self.fields[cell]);
        let mut words: Vec<_> =
            fields.map(|field| (field.word as usize, u64::from(field.mask) << field.shift)).collect();
        words.dedup_by(|next, kept| {
            kept.1 |= if next.0 == kept.0 { next.1 } else { 0 };
            next.0 == kept.0
        });
        words
    }

    #[inline]
    pub fn unpack(&self, key: &[u64], state: &mut [i32]) {
        for (value, field) in state.iter_mut().zip(&self.fields) {
            *value = (((key[field.word as usize] >> field.shift) as u32 & field.mask) as i32).wrapping_add(field.low);
        }
    }
}

/// Numbers keys of one length from 0, in the order in which they come.
///
/// It probes linearly from a place that the hash alone gives, so that a caller can fetch ahead what a lookup will read.
pub(crate) struct KeyTable {
    words: usize,
    keys: Vec<u64>,
    /// The low half of a key's hash, and its number. The length is a power of two, and a quarter or more is vacant.
    entries: Vec<(u32, u32)>,
    count: usize,
}

const VACANT: u32 = u32::MAX;

#[inline]
pub(crate) fn hash_key(key: &[u64]) -> u64 {
    // Folding the two halves of a wide product lets every bit of a word reach every bit of the hash.
    let fold = |value: u64, factor: u128| {
        let product = u128::from(value) * factor;
        (product >> 64) as u64 ^ product as u64
    };
    fold(
        key.iter().fold(0x243F_6A88_85A3_08D3, |hash, &word| fold(hash ^ word, 0x9E37_79B9_7F4A_7C15)),
        0xD6E8_FEB8_6659_FD93,
    )
}

pub(crate) struct Interned {
    pub number: u32,
    pub is_new: bool,
}

impl KeyTable {
    pub fn new(words: usize) -> KeyTable {
        KeyTable { words, keys: Vec::new(), entries: vec![(0, VACANT); 16], count: 0 }
    }

    pub fn len(&self) -> usize {
        self.count
    }

    #[inline]
    pub fn key(&self, number: u32) -> &[u64] {
        &self.keys[number as usize * self.words..][..self.words]
    }

    /// Places keep their order when the table grows, so growing reads and writes memory from one end to the other.
    #[inline]
    fn home(&self, tag: u32) -> usize {
        ((u64::from(tag) * self.entries.len() as u64) >> 32) as usize
    }

    /// What a lookup reads first.
    #[inline]
    pub fn first_entry(&self, hash: u64) -> &(u32, u32) {
        &self.entries[self.home(hash as u32)]
    }

    /// The first number with this tag that `is_wanted`, or else the vacant place after them.
    #[inline(always)]
    fn probe(&self, tag: u32, is_wanted: impl Fn(u32) -> bool) -> Result<u32, usize> {
        let mut place = self.home(tag);
        loop {
            match self.entries[place] {
                (_, VACANT) => return Err(place),
                (found, number) if found == tag && is_wanted(number) => return Ok(number),
                _ => place = (place + 1) & (self.entries.len() - 1),
            }
        }
    }

    /// Nearly always the number of the key with this hash, without reading a key.
    #[inline]
    pub fn guess(&self, hash: u64) -> Option<u32> {
        self.probe(hash as u32, |_| true).ok()
    }

    #[inline(always)]
    fn search(&self, key: &[u64], hash: u64) -> Result<u32, usize> {
        self.probe(hash as u32, |number| self.key(number).iter().zip(key).all(|(a, b)| a == b))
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
        (self.entries[place], self.count) = ((hash as u32, number), self.count + 1);
        if 4 * self.count > 3 * self.entries.len() {
            self.grow();
        }
        Interned { number, is_new: true }
    }

    #[cold]
    fn grow(&mut self) {
        assert!(self.count < 1 << 31, "fewer than 2^31 states fit in memory");
        let larger = vec![(0, VACANT); 2 * self.entries.len()];
        for entry in std::mem::replace(&mut self.entries, larger).into_iter().filter(|entry| entry.1 != VACANT) {
            if let Err(place) = self.probe(entry.0, |_| false) {
                self.entries[place] = entry;
            }
        }
    }
}
