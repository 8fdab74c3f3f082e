//! The zones or polyhedra of a certificate, by their discrete states.
//!
//! A state with a forgotten variable stands for the states with every value there.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::numbers::{Input, push_cell};

/// The location of each process, and then the value of each variable unless it is forgotten.
pub(crate) type State = Vec<Option<i32>>;

#[derive(Clone, Copy)]
pub(crate) struct Entry {
    /// An index into `Certificate::zones`, or into `Certificate::polyhedra`.
    pub set: u32,
    pub rank: u32,
}

/// The states of a table at the positions `first`, `first + stride` and so on.
#[derive(Clone, Copy)]
pub(crate) struct Share {
    pub first: usize,
    pub stride: usize,
}

#[derive(Default)]
pub(crate) struct Table {
    process_count: usize,
    /// The length of its states.
    width: usize,
    entries: IndexMap<Box<[u8]>, Vec<Entry>, FxBuildHasher>,
    /// By locations: what the first state with them that forgets anything forgets, as an index into `forgotten_sets`.
    forgotten: FxHashMap<Box<[u8]>, usize>,
    forgotten_sets: IndexSet<Vec<usize>, FxBuildHasher>,
}

fn key_of(cells: &[Option<i32>]) -> Vec<u8> {
    let mut key = Vec::with_capacity(cells.len());
    for &cell in cells {
        push_cell(&mut key, cell);
    }
    key
}

impl Table {
    pub(super) fn new(process_count: usize, width: usize) -> Table {
        Table { process_count, width, ..Table::default() }
    }

    pub(super) fn insert(&mut self, state: &State, entry: Entry) {
        self.entries.entry(key_of(state).into()).or_insert_with(|| Vec::with_capacity(1)).push(entry);
        let forgotten: Vec<_> = (0..self.width).filter(|&cell| state[cell].is_none()).collect();
        if !forgotten.is_empty() {
            let locations = key_of(&state[..self.process_count]).into();
            self.forgotten.entry(locations).or_insert_with(|| self.forgotten_sets.insert_full(forgotten).0);
        }
    }

    /// Orders the entries of each state.
    pub(super) fn sort_by_key<K: Ord>(&mut self, key: impl Fn(&Entry) -> K) {
        for entries in self.entries.values_mut() {
            entries.sort_by_key(&key);
        }
    }

    /// The entries of a state of the table that stands for this one. Cells beyond the table's width are forgotten.
    pub fn find(&self, state: &State) -> &[Entry] {
        let mut state = state[..self.width].to_vec();
        if let Some(&set) = self.forgotten.get(key_of(&state[..self.process_count]).as_slice()) {
            for &cell in &self.forgotten_sets[set] {
                state[cell] = None;
            }
        }
        self.entries.get(key_of(&state).as_slice()).map_or(&[], Vec::as_slice)
    }

    pub(super) fn state_count(&self) -> usize {
        self.entries.len()
    }

    pub fn states(&self, share: Share) -> impl Iterator<Item = (State, &[Entry])> {
        self.entries.iter().skip(share.first).step_by(share.stride).map(|(key, entries)| {
            let mut input = Input(&key[..]);
            let state = (0..self.width).map(|_| input.cell().expect("a key is made of cells")).collect();
            (state, entries.as_slice())
        })
    }
}
