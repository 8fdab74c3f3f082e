//! The polyhedra that were found, without those that an earlier one includes.
//!
//! A discrete state may have thousands, each on a line of its own. So they are kept by their *flat*: the least affine
//! space around them. For each set of directions, only one flat can hold a new polyhedron, and a hash table finds it.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::State;
use crate::budget::GaveUp;
use crate::linear::{Form, Meter, Polyhedron, System, Term};
use crate::semantics::packing::{KeyTable, hash_key};

/// Counted from 0, in the order in which they were found.
pub(crate) type NodeId = usize;

#[derive(PartialEq, Eq, Hash)]
struct Flat {
    /// The number of the key.
    key: u32,
    /// Their index.
    directions: usize,
    /// The constants in the values of the clocks, where they are not 0.
    offsets: Box<[Term]>,
}

struct Node {
    /// Its index.
    flat: usize,
    limits: System,
    /// A later one on the same flat includes it.
    is_subsumed: bool,
}

pub(crate) struct PassedList {
    keys: KeyTable,
    /// The values of the clocks without their constants.
    directions: IndexSet<Vec<Form>, FxBuildHasher>,
    /// By key: the indices of the directions of its flats.
    directions_by_key: Vec<Vec<usize>>,
    /// Each with its nodes that are not subsumed.
    flats: IndexMap<Flat, Vec<NodeId>, FxBuildHasher>,
    nodes: Vec<Node>,
}

impl PassedList {
    pub fn new(key_words: usize) -> PassedList {
        PassedList {
            keys: KeyTable::new(key_words),
            directions: IndexSet::default(),
            directions_by_key: Vec::new(),
            flats: IndexMap::default(),
            nodes: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn is_subsumed(&self, node: NodeId) -> bool {
        self.nodes[node].is_subsumed
    }

    pub fn state(&self, node: NodeId) -> State {
        let Node { flat, limits, .. } = &self.nodes[node];
        let (flat, _) = self.flats.get_index(*flat).expect("no flat is removed");
        let mut values = self.directions[flat.directions].clone();
        for offset in &flat.offsets {
            values[offset.variable as usize].constant = offset.coefficient.clone();
        }
        State { key: self.keys.key(flat.key).to_vec(), polyhedron: Polyhedron::new(values, limits.clone()) }
    }

    /// The flat with these directions that holds the polyhedron, if there is one.
    fn flat_around(&self, key: u32, directions: usize, polyhedron: &Polyhedron) -> Option<Flat> {
        let values = polyhedron.values();
        let mut offsets = Vec::new();
        for (variable, (value, direction)) in (0..).zip(values.iter().zip(&self.directions[directions])) {
            let along = direction.composed(values);
            if along.terms != value.terms {
                return None;
            }
            let coefficient = &value.constant - &along.constant;
            if !coefficient.is_zero() {
                offsets.push(Term { variable, coefficient });
            }
        }
        Some(Flat { key, directions, offsets: offsets.into() })
    }

    /// Whether some stored polyhedron includes that of the state.
    pub fn subsumes(&self, state: &State, meter: &Meter) -> Result<bool, GaveUp> {
        let Some(key) = self.keys.find(&state.key, hash_key(&state.key)) else { return Ok(false) };
        let polyhedron = &state.polyhedron;
        let mut sample = None;
        for &directions in &self.directions_by_key[key as usize] {
            meter.count(1)?;
            let Some(nodes) = self.flat_around(key, directions, polyhedron).and_then(|flat| self.flats.get(&flat))
            else {
                continue;
            };
            let sample = match &sample {
                Some(sample) => sample,
                None => sample.insert(polyhedron.sample(meter)?),
            };
            meter.count(nodes.len())?;
            for limits in nodes.iter().rev().map(|&node| &self.nodes[node].limits) {
                if limits.contains(sample) && polyhedron.is_within(limits, meter)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Stores the state, and marks those on its flat that it subsumes. False if it is subsumed itself.
    pub fn insert(&mut self, state: &State, meter: &Meter) -> Result<bool, GaveUp> {
        if self.subsumes(state, meter)? {
            return Ok(false);
        }
        let flat = self.own_flat(state);
        let entry = self.flats.entry(flat);
        let flat = entry.index();
        let on_flat = entry.or_default();
        let limits = state.polyhedron.limits();
        meter.count(on_flat.len())?;
        for &node in on_flat.iter() {
            let earlier = &mut self.nodes[node];
            earlier.is_subsumed =
                earlier.limits.may_imply(limits) && earlier.limits.implies(limits.inequalities(), meter)?;
        }
        on_flat.retain(|&node| !self.nodes[node].is_subsumed);
        on_flat.push(self.nodes.len());
        self.nodes.push(Node { flat, limits: limits.clone(), is_subsumed: false });
        Ok(true)
    }

    /// Numbers its key and its directions.
    fn own_flat(&mut self, state: &State) -> Flat {
        let key = self.keys.intern(&state.key, hash_key(&state.key)).number;
        self.directions_by_key.resize(self.keys.len(), Vec::new());
        let directions = state.polyhedron.values().iter().map(|value| Form::of_terms(value.terms.clone())).collect();
        let directions = self.directions.insert_full(directions).0;
        let known = &mut self.directions_by_key[key as usize];
        if !known.contains(&directions) {
            known.push(directions);
        }
        self.flat_around(key, directions, &state.polyhedron).expect("a normal polyhedron has its parameters as clocks")
    }
}
