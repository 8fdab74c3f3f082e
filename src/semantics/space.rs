//! Discrete states with their transitions, numbered and kept as an engine asks for them.

use std::hash::Hash;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::machine::{Fault, Oversight};
use super::packing::{KeyTable, Packing, hash_key};
use super::stay::Stay;
use super::stepper::{Selection, Stepper};
use crate::clock::{Constraint, Reset};
use crate::network::Network;
use crate::network::condition::{Condition, Predicate};

pub(crate) type StateId = u32;

#[derive(Clone, Debug)]
pub(crate) struct Transition {
    /// The name of the move.
    pub action: u32,
    /// The guard, with what the target's invariant needs beyond the source's.
    pub guard: Rc<[Constraint]>,
    pub resets: Rc<[Reset]>,
    pub target: Result<StateId, Fault>,
}

pub(crate) struct Space<'a> {
    stepper: Stepper<'a>,
    packing: Packing,
    keys: KeyTable,
    stays: Vec<Rc<Stay>>,
    /// In the order of their names, and whether they are all.
    transitions: Vec<Option<(Rc<[Transition]>, bool)>>,
    guards: FxHashSet<Rc<[Constraint]>>,
    resets: FxHashSet<Rc<[Reset]>>,
}

/// The one copy of a list. Most transitions have the guard and the resets of many others.
fn shared<T: Copy + Eq + Hash>(known: &mut FxHashSet<Rc<[T]>>, list: &[T]) -> Rc<[T]> {
    known.get(list).cloned().unwrap_or_else(|| {
        let list = Rc::<[T]>::from(list);
        known.insert(list.clone());
        list
    })
}

impl<'a> Space<'a> {
    /// State 0 is the initial one.
    pub const INITIAL: StateId = 0;

    pub fn new(network: &'a Network, oversight: Oversight<'a>) -> Result<Space<'a>, Fault> {
        let (stepper, packing) = (Stepper::new(network, None, oversight), Packing::new(network));
        let keys = KeyTable::new(packing.words);
        let (stays, transitions, guards, resets) = Default::default();
        let mut space = Space { stepper, packing, keys, stays, transitions, guards, resets };
        let mut key = vec![0; space.packing.words];
        space.packing.pack(space.stepper.machine.state(), &mut key);
        space.number_current(&key)?;
        Ok(space)
    }

    /// The same states and transitions, with what is evaluated from now on under other oversight.
    pub fn under<'b>(self, network: &'b Network, oversight: Oversight<'b>) -> Space<'b> {
        let Space { packing, keys, stays, transitions, guards, resets, .. } = self;
        Space { stepper: Stepper::new(network, None, oversight), packing, keys, stays, transitions, guards, resets }
    }

    pub fn len(&self) -> usize {
        self.stays.len()
    }

    /// The number of the machine's state, whose variables satisfy its invariant.
    fn number_current(&mut self, key: &[u64]) -> Result<StateId, Fault> {
        let hash = hash_key(key);
        if let Some(state) = self.keys.find(key, hash) {
            return Ok(state);
        }
        self.stays.push(Rc::new(self.stepper.stay()?));
        self.transitions.push(None);
        Ok(self.keys.intern(key, hash).number)
    }

    /// The number of a reachable state, packed with `Packing`.
    pub fn number(&mut self, key: &[u64]) -> Result<StateId, Fault> {
        self.packing.unpack(key, self.stepper.machine.state_to_replace());
        self.number_current(key)
    }

    pub fn cells(&mut self, state: StateId) -> &[i32] {
        self.packing.unpack(self.keys.key(state), self.stepper.machine.state_to_replace());
        self.stepper.machine.state()
    }

    pub fn stay(&self, state: StateId) -> &Rc<Stay> {
        &self.stays[state as usize]
    }

    pub fn residual(&mut self, state: StateId, condition: &Condition) -> Result<Predicate, Fault> {
        self.cells(state);
        condition.residual(&mut self.stepper.machine)
    }

    /// The state that moves lead to from the initial one.
    pub fn follow(&mut self, actions: impl IntoIterator<Item = u32>) -> Option<StateId> {
        actions.into_iter().try_fold(Space::INITIAL, |state, action| {
            self.select(state, Selection::Named(action))
                .iter()
                .find(|transition| transition.action == action)?
                .target
                .clone()
                .ok()
        })
    }

    /// A move of the state, in words.
    pub fn describe(&mut self, state: StateId, action: u32) -> String {
        self.cells(state);
        let index = self.stepper.find(action).expect("the state has this move");
        self.stepper.network.describe_move(self.stepper.edges(index), self.stepper.channel(index))
    }

    /// Conjunctions whose union is the complement of `deadlock`; none unless the predicate needs them.
    pub fn escapes(&mut self, state: StateId, predicate: &Predicate) -> Vec<Vec<Constraint>> {
        if !predicate.mentions_deadlock() {
            return Vec::new();
        }
        self.transitions(state).iter().map(|transition| self.stay(state).escape(&transition.guard)).collect()
    }

    /// All of them, or else those that were selected beforehand.
    pub fn transitions(&mut self, state: StateId) -> Rc<[Transition]> {
        self.transitions[state as usize]
            .as_ref()
            .map(|(known, _)| known.clone())
            .unwrap_or_else(|| self.select(state, Selection::All))
    }

    /// Adds to the transitions that the state is known to have.
    pub fn select(&mut self, state: StateId, selection: Selection) -> Rc<[Transition]> {
        let mut transitions = match &self.transitions[state as usize] {
            Some((all, true)) => return all.clone(),
            some => some.as_ref().map_or(Vec::new(), |(known, _)| known.to_vec()),
        };
        self.cells(state);
        let (stay, known, count) = (self.stay(state).clone(), transitions.len(), self.stepper.collect(selection));
        let (mut key, mut guard) = (Vec::new(), Vec::new());
        transitions.reserve(count);
        for index in 0..count {
            let action = self.stepper.name(index);
            guard.clear();
            if transitions[..known].binary_search_by_key(&action, |known| known.action).is_ok() {
                continue;
            }
            let target = self.stepper.enabling(index, &mut guard).and_then(|possible| {
                let machine = &self.stepper.machine;
                self.keys.key(state).clone_into(&mut key);
                self.packing.repack(machine.state(), machine.written(), &mut key);
                possible.then(|| self.number_current(&key)).transpose()
            });
            if let Some(target) = target.transpose() {
                guard.retain(|constraint| !stay.invariant.contains(constraint));
                let resets = shared(&mut self.resets, self.stepper.machine.resets());
                transitions.push(Transition { action, guard: shared(&mut self.guards, &guard), resets, target });
            }
            self.stepper.machine.undo();
        }
        transitions.sort_by_key(|transition| transition.action);
        self.transitions[state as usize].insert((transitions.into(), self.stepper.has_listed_all())).0.clone()
    }
}
