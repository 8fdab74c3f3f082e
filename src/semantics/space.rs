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
    /// The fault is that of the move, or of finding out how time may pass after it.
    pub target: Result<StateId, Fault>,
}

/// The transitions of one state that have been found.
struct Known {
    /// In the order of their names.
    transitions: Rc<[Transition]>,
    are_all: bool,
}

pub(crate) struct Space<'a> {
    stepper: Stepper<'a>,
    packing: Packing,
    keys: KeyTable,
    /// By state.
    stays: Vec<Rc<Stay>>,
    /// By state; `None` until an engine asks.
    known: Vec<Option<Known>>,
    /// Most transitions have the guard and the resets of many others, so each list is kept once.
    guards: FxHashSet<Rc<[Constraint]>>,
    resets: FxHashSet<Rc<[Reset]>>,
}

/// The one copy of a list.
fn shared<T: Copy + Eq + Hash>(copies: &mut FxHashSet<Rc<[T]>>, list: &[T]) -> Rc<[T]> {
    if let Some(copy) = copies.get(list) {
        return copy.clone();
    }
    let copy = Rc::<[T]>::from(list);
    copies.insert(copy.clone());
    copy
}

impl<'a> Space<'a> {
    /// State 0 is the initial one.
    pub const INITIAL: StateId = 0;

    pub fn new(network: &'a Network, oversight: Oversight<'a>) -> Result<Space<'a>, Fault> {
        let packing = Packing::new(network);
        let mut space = Space {
            stepper: Stepper::new(network, None, oversight),
            keys: KeyTable::new(packing.words),
            packing,
            stays: Vec::new(),
            known: Vec::new(),
            guards: FxHashSet::default(),
            resets: FxHashSet::default(),
        };
        let mut key = vec![0; space.packing.words];
        space.packing.pack(space.stepper.machine.state(), &mut key);
        space.number_current(&key)?;
        Ok(space)
    }

    /// The same states and transitions, with what is evaluated from now on under other oversight.
    pub fn under<'b>(self, network: &'b Network, oversight: Oversight<'b>) -> Space<'b> {
        let Space { packing, keys, stays, known, guards, resets, .. } = self;
        Space { stepper: Stepper::new(network, None, oversight), packing, keys, stays, known, guards, resets }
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
        self.known.push(None);
        Ok(self.keys.intern(key, hash).number)
    }

    /// The number of a reachable state, packed with `Packing`.
    pub fn number(&mut self, key: &[u64]) -> Result<StateId, Fault> {
        self.packing.unpack(key, self.stepper.machine.state_to_replace());
        self.number_current(key)
    }

    /// Makes it the machine's state.
    fn load(&mut self, state: StateId) {
        self.packing.unpack(self.keys.key(state), self.stepper.machine.state_to_replace());
    }

    pub fn cells(&mut self, state: StateId) -> &[i32] {
        self.load(state);
        self.stepper.machine.state()
    }

    pub fn stay(&self, state: StateId) -> &Rc<Stay> {
        &self.stays[state as usize]
    }

    pub fn residual(&mut self, state: StateId, condition: &Condition) -> Result<Predicate, Fault> {
        self.load(state);
        condition.residual(&mut self.stepper.machine)
    }

    /// The state that moves lead to from the initial one.
    pub fn follow(&mut self, actions: impl IntoIterator<Item = u32>) -> Option<StateId> {
        let mut state = Space::INITIAL;
        for action in actions {
            let transitions = self.select(state, Selection::Named(action));
            let taken = transitions.iter().find(|transition| transition.action == action)?;
            state = *taken.target.as_ref().ok()?;
        }
        Some(state)
    }

    /// A move of the state, in words.
    pub fn describe(&mut self, state: StateId, action: u32) -> String {
        self.load(state);
        let index = self.stepper.find(action).expect("the state has this move");
        self.stepper.network.describe_move(self.stepper.edges(index), self.stepper.channel(index))
    }

    /// Conjunctions whose union is the complement of `deadlock`; none unless the predicate needs them.
    pub fn escapes_needed_by(&mut self, state: StateId, predicate: &Predicate) -> Vec<Vec<Constraint>> {
        if !predicate.mentions_deadlock() {
            return Vec::new();
        }
        let transitions = self.transitions(state);
        let stay = self.stay(state);
        transitions.iter().map(|transition| stay.escape(&transition.guard)).collect()
    }

    /// All of them, or else those that were selected beforehand.
    pub fn transitions(&mut self, state: StateId) -> Rc<[Transition]> {
        match &self.known[state as usize] {
            Some(known) => known.transitions.clone(),
            None => self.select(state, Selection::All),
        }
    }

    /// Adds to the transitions that the state is known to have.
    pub fn select(&mut self, state: StateId, selection: Selection) -> Rc<[Transition]> {
        let mut transitions = match &self.known[state as usize] {
            Some(known) if known.are_all => return known.transitions.clone(),
            Some(known) => known.transitions.to_vec(),
            None => Vec::new(),
        };
        self.load(state);
        let move_count = self.stepper.collect(selection);
        self.add_transitions(state, move_count, &mut transitions);
        transitions.sort_unstable_by_key(|transition| transition.action);
        let transitions = Rc::<[Transition]>::from(transitions);
        let are_all = self.stepper.has_listed_all();
        self.known[state as usize] = Some(Known { transitions: transitions.clone(), are_all });
        transitions
    }

    /// Appends those of the listed moves that are possible, and are not among the sorted `transitions` yet.
    fn add_transitions(&mut self, state: StateId, move_count: usize, transitions: &mut Vec<Transition>) {
        let known_count = transitions.len();
        let stay = self.stay(state).clone();
        let mut key = Vec::new();
        let mut guard = Vec::new();
        transitions.reserve(move_count);
        for index in 0..move_count {
            let action = self.stepper.name(index);
            if transitions[..known_count].binary_search_by_key(&action, |known| known.action).is_ok() {
                continue;
            }
            let target = match self.stepper.enabling(index, &mut guard) {
                Ok(true) => Some(self.number_target(state, &mut key)),
                Ok(false) => None,
                Err(fault) => Some(Err(fault)),
            };
            if let Some(target) = target {
                guard.retain(|constraint| !stay.invariant.contains(constraint));
                let resets = shared(&mut self.resets, self.stepper.machine.resets());
                transitions.push(Transition { action, guard: shared(&mut self.guards, &guard), resets, target });
            }
            self.stepper.machine.undo();
        }
    }

    /// The number of the machine's state after a move from `source`. `key` is room to pack it in.
    fn number_target(&mut self, source: StateId, key: &mut Vec<u64>) -> Result<StateId, Fault> {
        let machine = &self.stepper.machine;
        self.keys.key(source).clone_into(key);
        self.packing.repack(machine.state(), machine.written(), key);
        self.number_current(key)
    }
}
