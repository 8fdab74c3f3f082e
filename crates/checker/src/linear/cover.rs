//! The polyhedra of a certificate, and whether some of them cover another together.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHasher;

use super::form::Base;
use super::{Face, Polyhedron, Relation};
use crate::ShouldStop;
use crate::refusal::{Checked, check_limits};

pub(crate) struct Polyhedra<'c> {
    pub faces: Vec<Face>,
    pub conjunctions: &'c [Conjunction],
}

/// A polyhedron as it is stored.
pub(crate) struct Conjunction {
    /// Indices into the list of all faces.
    pub faces: Vec<u32>,
    pub flat: Flat,
}

/// The equations of a polyhedron in short. A state may have thousands of polyhedra that differ in their constants, and
/// this serves only to pass over those that cannot hold a point.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Flat {
    /// The hash of the terms of each.
    directions: u64,
    /// The hash of the sums of those terms, which are the same at all its points.
    position: u64,
}

fn hash_of(items: impl Iterator<Item = impl Hash>) -> u64 {
    let mut hasher = FxHasher::default();
    for item in items {
        item.hash(&mut hasher);
    }
    hasher.finish()
}

impl Flat {
    pub fn of(faces: &[Face]) -> Flat {
        let equations = || faces.iter().filter(|face| face.relation == Relation::Equal);
        Flat {
            directions: hash_of(equations().map(|equation| &equation.terms)),
            position: hash_of(equations().map(|equation| Base::whole(-equation.constant))),
        }
    }
}

impl Polyhedra<'_> {
    /// Those of the polyhedron with this number.
    pub fn faces(&self, number: u32) -> impl Iterator<Item = &Face> {
        self.conjunctions[number as usize].faces.iter().map(|&face| &self.faces[face as usize])
    }

    fn equations(&self, number: u32) -> impl Iterator<Item = &Face> {
        self.faces(number).filter(|face| face.relation == Relation::Equal)
    }

    /// A part of `whole` whose sample lies in none of the holes, which are numbers of polyhedra in the order of their
    /// flats. `None` if they cover it.
    ///
    /// It ends, since no part of what is left by a hole has its sample in that hole.
    pub fn uncovered(&self, whole: Polyhedron, holes: &[u32], should_stop: ShouldStop) -> Checked<Option<Polyhedron>> {
        let mut parts = vec![whole];
        'parts: while let Some(part) = parts.pop() {
            let around_sample = self.holding_sample(&part, holes, should_stop)?;
            for &hole in &around_sample {
                if self.includes(hole, &part, should_stop)? {
                    continue 'parts;
                }
            }
            let widest = around_sample.into_iter().min_by_key(|&hole| self.equations(hole).count());
            let Some(hole) = widest else { return Ok(Some(part)) };
            part.cut_out(self.faces(hole), &mut parts, should_stop)?;
        }
        Ok(None)
    }

    fn includes(&self, hole: u32, part: &Polyhedron, should_stop: ShouldStop) -> Checked<bool> {
        for face in self.faces(hole) {
            if !part.implies(face, should_stop)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn holding_sample(&self, part: &Polyhedron, mut holes: &[u32], should_stop: ShouldStop) -> Checked<Vec<u32>> {
        let flat_of = |hole: &u32| self.conjunctions[*hole as usize].flat;
        let mut holding = Vec::new();
        while let Some(first) = holes.first() {
            check_limits(should_stop)?;
            let sums = self.equations(*first).map(|equation| part.sampled(&equation.terms, 0));
            let wanted = Flat { position: hash_of(sums), ..flat_of(first) };
            let start = holes.partition_point(|hole| flat_of(hole) < wanted);
            for &hole in holes[start..].iter().take_while(|hole| flat_of(hole) == wanted) {
                check_limits(should_stop)?;
                if self.faces(hole).all(|face| part.has_sample_within(face)) {
                    holding.push(hole);
                }
            }
            holes = &holes[holes.partition_point(|hole| flat_of(hole).directions <= wanted.directions)..];
        }
        Ok(holding)
    }
}
