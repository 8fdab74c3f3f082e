//! Discrete states as a few machine words, which are called their keys.

mod key_table;

use crate::network::Network;
pub(crate) use key_table::{Interned, KeyTable, hash_key};

/// Where a cell lies in a key. It never spans two words.
#[derive(Clone, Copy)]
struct Field {
    word: u32,
    shift: u32,
    /// Before the shift.
    mask: u32,
    /// The value that is stored as 0.
    low: i32,
}

/// Gives each cell as many bits as its range needs.
#[derive(Clone)]
pub(crate) struct Packing {
    /// By cell.
    fields: Vec<Field>,
    /// The length of a key.
    pub words: usize,
}

/// Some bits of one word of a key.
pub(crate) struct WordBits {
    pub word: usize,
    pub bits: u64,
}

impl Packing {
    pub fn new(network: &Network) -> Packing {
        let mut fields = Vec::with_capacity(network.program.state.len());
        let mut word = 0;
        let mut used_bits = 0;
        for cell in &network.program.state {
            let width = u64::BITS - (cell.range.count() - 1).leading_zeros();
            if used_bits + width > u64::BITS {
                word += 1;
                used_bits = 0;
            }
            // A cell with one value has no bits, and so fits even in a full word.
            let shift = used_bits % u64::BITS;
            let mask = ((1u64 << width) - 1) as u32;
            fields.push(Field { word, shift, mask, low: cell.range.low });
            used_bits += width;
        }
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
            let other_fields = *word & !(u64::from(mask) << shift);
            let stored = state[cell].wrapping_sub(low) as u32;
            *word = other_fields | u64::from(stored) << shift;
        }
    }

    #[inline]
    pub fn unpack(&self, key: &[u64], state: &mut [i32]) {
        for (value, field) in state.iter_mut().zip(&self.fields) {
            let stored = (key[field.word as usize] >> field.shift) as u32 & field.mask;
            *value = (stored as i32).wrapping_add(field.low);
        }
    }

    /// Whether every bit of the cell is set in the key.
    pub fn has_all_bits_of(&self, cell: u32, key: &[u64]) -> bool {
        let field = self.fields[cell as usize];
        (key[field.word as usize] >> field.shift) as u32 & field.mask == field.mask
    }

    /// The words that hold the cells, each with their bits. Both come in ascending order.
    pub fn bits_of(&self, cells: impl Iterator<Item = usize>) -> Vec<WordBits> {
        let mut words = Vec::<WordBits>::new();
        for cell in cells {
            let field = self.fields[cell];
            let word = field.word as usize;
            let bits = u64::from(field.mask) << field.shift;
            match words.last_mut() {
                Some(last) if last.word == word => last.bits |= bits,
                _ => words.push(WordBits { word, bits }),
            }
        }
        words
    }
}
