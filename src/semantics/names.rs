//! Names for the ways to receive a broadcast, where those are too many to number.
//!
//! Thirty receivers with clock guards have more ways than 32 bits can tell apart, but a search meets only a few. Each of
//! those is spelled out here, and gets the next free name.

use std::sync::{Mutex, MutexGuard, PoisonError};

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::network::Firing;

/// The names of numbered moves lie below this one, and those of spelled ways below twice as much.
pub(super) const FIRST_SPELLED: u32 = 1 << 30;

/// It means one move in each state that has it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Spelling {
    pub sender: Firing,
    /// For each process that may receive: the index of its reaction.
    pub reactions: Vec<u32>,
}

/// Shared by all searches and replays that pass paths to each other.
pub(crate) struct SpelledNames {
    /// A broadcast with more ways is spelled even if they could be numbered.
    pub(super) most_numbered_ways: u64,
    spellings: Mutex<IndexSet<Spelling, FxBuildHasher>>,
}

impl SpelledNames {
    pub const fn new(most_numbered_ways: u64) -> SpelledNames {
        SpelledNames { most_numbered_ways, spellings: Mutex::new(IndexSet::with_hasher(FxBuildHasher)) }
    }

    fn spellings(&self) -> MutexGuard<'_, IndexSet<Spelling, FxBuildHasher>> {
        self.spellings.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn count(&self) -> usize {
        self.spellings().len()
    }

    pub(super) fn name(&self, spelling: Spelling) -> u32 {
        let index = self.spellings().insert_full(spelling).0;
        assert!(index < FIRST_SPELLED as usize, "fewer than 2^30 spellings fit in memory");
        FIRST_SPELLED + index as u32
    }

    /// `None` for the name of a numbered move.
    pub(super) fn spelling(&self, name: u32) -> Option<Spelling> {
        let index = name.checked_sub(FIRST_SPELLED)?;
        self.spellings().get_index(index as usize).cloned()
    }
}
