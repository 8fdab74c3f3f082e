//! Discrete states with their transitions, numbered and kept as an engine asks for them.

use std::rc::Rc;

use super::Network;
use super::condition::{Condition, Predicate};
use super::machine::Fault;
use super::packing::{KeyTable, Packing, hash_key};
use super::stepper::Stepper;
use crate::clock::{Constraint, Reset, before_some_delay};

pub(crate) type StateId = u32;

/// How time may pass in a discrete state.
#[derive(Debug)]
pub(crate) struct Stay {
    pub invariant: Vec<Constraint>,
    pub may_delay: bool,
}

impl Stay {
    /// The valuations from which a move is possible, now or after a delay, given what must hold when it is made.
    pub fn escape(&self, enabling: &[Constraint]) -> Vec<Constraint> {
        if self.may_delay {
            before_some_delay(&[enabling, &self.invariant].concat()).collect()
        } else {
            enabling.to_vec()
        }
    }

    pub fn may_last_forever(&self) -> bool {
        self.may_delay && !self.invariant.iter().any(|constraint| constraint.is_upper())
    }
}

#[derive(Debug)]
pub(crate) struct Transition {
    /// The index of the move.
    pub action: u32,
    /// The guard, with what the target's invariant needs beyond the source's.
    pub guard: Vec<Constraint>,
    pub resets: Vec<Reset>,
    pub target: Result<StateId, Fault>,
}

pub(crate) struct Space<'a> {
    stepper: Stepper<'a>,
    packing: Packing,
    keys: KeyTable,
    stays: Vec<Rc<Stay>>,
    transitions: Vec<Option<Rc<[Transition]>>>,
}

impl<'a> Space<'a> {
    /// State 0 is the initial one.
    pub const INITIAL: StateId = 0;

    pub fn new(network: &'a Network) -> Result<Space<'a>, Fault> {
        let (stepper, packing) = (Stepper::new(network, None), Packing::new(network));
        let keys = KeyTable::new(packing.words);
        let mut space = Space { stepper, packing, keys, stays: Vec::new(), transitions: Vec::new() };
        let mut key = vec![0; space.packing.words];
        space.packing.pack(space.stepper.machine.state(), &mut key);
        space.number_current(&key)?;
        Ok(space)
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
        let mut invariant = Vec::new();
        self.stepper.invariant(&mut invariant)?;
        self.stays.push(Rc::new(Stay { invariant, may_delay: self.stepper.may_delay()? }));
        self.transitions.push(None);
        Ok(self.keys.intern(key, hash).0)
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
            self.transitions(state).iter().find(|transition| transition.action == action)?.target.clone().ok()
        })
    }

    /// A stepper that has collected the moves of the state.
    pub fn moves(&mut self, state: StateId) -> &Stepper<'a> {
        self.cells(state);
        self.stepper.collect();
        &self.stepper
    }

    /// Conjunctions whose union is the complement of `deadlock`; none unless the predicate needs them.
    pub fn escapes(&mut self, state: StateId, predicate: &Predicate) -> Vec<Vec<Constraint>> {
        if !predicate.mentions_deadlock() {
            return Vec::new();
        }
        self.transitions(state).iter().map(|transition| self.stay(state).escape(&transition.guard)).collect()
    }

    pub fn transitions(&mut self, state: StateId) -> Rc<[Transition]> {
        if let Some(known) = &self.transitions[state as usize] {
            return known.clone();
        }
        self.cells(state);
        let (stay, mut transitions, mut key) = (self.stay(state).clone(), Vec::new(), Vec::new());
        for action in 0..self.stepper.collect() {
            let mut guard = Vec::new();
            let target = self.stepper.enabling(action, &mut guard).and_then(|possible| {
                let machine = &self.stepper.machine;
                self.keys.key(state).clone_into(&mut key);
                self.packing.repack(machine.state(), machine.written(), &mut key);
                possible.then(|| self.number_current(&key)).transpose()
            });
            if let Some(target) = target.transpose() {
                guard.retain(|constraint| !stay.invariant.contains(constraint));
                transitions.push(Transition {
                    action: action as u32,
                    guard,
                    resets: self.stepper.machine.resets().to_vec(),
                    target,
                });
            }
            self.stepper.machine.undo();
        }
        self.transitions[state as usize].insert(transitions.into()).clone()
    }
}
