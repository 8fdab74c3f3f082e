//! The values of the cells as terms: in the present state, and after some code has run.

use std::collections::BTreeMap;

use crate::clock::Clock;
use crate::engine::smv_network::terms::{Term, Terms};
use crate::engine::{Outcome, Task};
use crate::network::code::{AUX, Address, Cell};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Place {
    Cell(Address),
    /// 1 if the clock has been set.
    IsSet(Clock),
    /// The value that it was set to.
    SetTo(Clock),
}

/// What has been written since the present state.
pub(crate) type Store = BTreeMap<Place, Term>;

/// The present state, whichever that is.
#[derive(Clone, Copy)]
pub(crate) struct Memory<'a> {
    pub task: Task<'a>,
    pub terms: &'a Terms,
    /// By cell of the state.
    pub state: &'a [Term],
}

impl Memory<'_> {
    pub fn check(&self) -> Outcome<()> {
        self.task.check()?;
        self.terms.check_size()
    }

    /// `None` for what a reference holds before a call fills it.
    pub fn cell(&self, address: i64) -> Option<Cell> {
        let program = &self.task.network.program;
        let cells = if address < AUX.into() { &program.state } else { &program.aux };
        let index = usize::try_from(address).ok()? % AUX as usize;
        cells.get(index).copied()
    }

    pub fn read(&self, store: &Store, place: Place) -> Term {
        if let Some(&written) = store.get(&place) {
            return written;
        }
        match place {
            Place::Cell(address) if address < AUX => self.state[address as usize],
            Place::Cell(address) => self.terms.number(self.task.network.program.cell(address).initial.into()),
            Place::IsSet(_) | Place::SetTo(_) => Term::ZERO,
        }
    }

    /// Makes `store` what `other` is where the condition holds.
    pub fn merge(&self, store: &mut Store, condition: Term, other: &Store) {
        let mut places: Vec<_> = store.keys().copied().collect();
        places.extend(other.keys().filter(|place| !store.contains_key(place)));
        for place in places {
            let merged = self.terms.choice(condition, self.read(other, place), self.read(store, place));
            store.insert(place, merged);
        }
    }
}
