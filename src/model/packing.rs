//! Discrete states as a few machine words, and a table that numbers them.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::Network;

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
        let place = |cell: &super::code::Cell| {
            let bits = u64::BITS - (cell.possible().count() - 1).leading_zeros();
            if shift + bits > u64::BITS {
                (word, shift) = (word + 1, 0);
            }
            shift += bits;
            Field {
                word,
                shift: (shift - bits) % u64::BITS,
                mask: ((1u64 << bits) - 1) as u32,
                low: cell.possible().low,
            }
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

    #[inline]
    pub fn unpack(&self, key: &[u64], state: &mut [i32]) {
        for (value, field) in state.iter_mut().zip(&self.fields) {
            *value = (((key[field.word as usize] >> field.shift) as u32 & field.mask) as i32).wrapping_add(field.low);
        }
    }
}

/// Numbers keys of one length from 0, in the order in which they come.
pub(crate) struct KeyTable {
    words: usize,
    keys: Vec<u64>,
    table: HashTable<u32>,
}

#[inline]
pub(crate) fn hash_key(key: &[u64]) -> u64 {
    // Folding the two halves of a wide product lets every bit of a word reach every bit of the hash.
    key.iter().fold(FxBuildHasher.hash_one(key.len()), |hash, &word| {
        let product = u128::from(hash ^ word) * 0x9E37_79B9_7F4A_7C15;
        let folded = u128::from((product >> 64) as u64 ^ product as u64) * 0xD6E8_FEB8_6659_FD93;
        (folded >> 64) as u64 ^ folded as u64
    })
}

impl KeyTable {
    pub fn new(words: usize) -> KeyTable {
        KeyTable { words, keys: Vec::new(), table: HashTable::new() }
    }

    pub fn len(&self) -> usize {
        self.table.len()
    }

    #[inline]
    pub fn key(&self, number: u32) -> &[u64] {
        &self.keys[number as usize * self.words..][..self.words]
    }

    #[inline]
    pub fn find(&self, key: &[u64], hash: u64) -> Option<u32> {
        self.table.find(hash, |&number| self.key(number).iter().zip(key).all(|(a, b)| a == b)).copied()
    }

    /// The number of the key, and whether it is new.
    #[inline]
    pub fn intern(&mut self, key: &[u64], hash: u64) -> (u32, bool) {
        if let Some(number) = self.find(key, hash) {
            return (number, false);
        }
        let number = u32::try_from(self.len()).expect("fewer than 2^32 states fit in memory");
        self.keys.extend_from_slice(key);
        let (keys, words) = (&self.keys, self.words);
        self.table.insert_unique(hash, number, |&number| hash_key(&keys[number as usize * words..][..words]));
        (number, true)
    }
}
