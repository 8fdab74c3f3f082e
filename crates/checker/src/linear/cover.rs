//! The polyhedra of a certificate, and whether some of them cover another together.

use std::hash::{Hash, Hasher};

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHasher};

use super::form::Base;
use super::{Face, Polyhedron, Relation};
use crate::ShouldStop;
use crate::refusal::{Checked, check_limits};

pub(crate) struct Polyhedra<'c> {
    faces: Vec<Face>,
    /// Each polyhedron, as indices into `faces`.
    conjunctions: &'c [Vec<u32>],
    /// By polyhedron.
    flats: Vec<Flat>,
}

/// The equations of a polyhedron in short. A state may have thousands of polyhedra that differ in their constants, and
/// this serves only to pass over those that cannot hold a point.
struct Flat {
    /// The same for all whose equations have the same terms.
    directions: usize,
    /// The hash of the sums of these terms, which are the same at all its points.
    position: u64,
}

fn hash_of(sums: impl Iterator<Item = Base>) -> u64 {
    let mut hasher = FxHasher::default();
    for sum in sums {
        sum.hash(&mut hasher);
    }
    hasher.finish()
}

impl<'c> Polyhedra<'c> {
    pub fn new(faces: Vec<Face>, conjunctions: &'c [Vec<u32>], should_stop: ShouldStop) -> Checked<Polyhedra<'c>> {
        let mut polyhedra = Polyhedra { faces, conjunctions, flats: Vec::new() };
        let mut all_terms = IndexSet::<_, FxBuildHasher>::default();
        let mut flats = Vec::new();
        for number in (0..).take(conjunctions.len()) {
            check_limits(should_stop)?;
            let terms: Vec<_> = polyhedra.equations(number).map(|equation| &equation.terms).collect();
            let position = hash_of(polyhedra.equations(number).map(|equation| Base::whole(-equation.constant)));
            flats.push(Flat { directions: all_terms.insert_full(terms).0, position });
        }
        polyhedra.flats = flats;
        Ok(polyhedra)
    }

    /// Those of the polyhedron with this number.
    pub fn faces(&self, number: u32) -> impl Iterator<Item = &Face> {
        self.conjunctions[number as usize].iter().map(|&face| &self.faces[face as usize])
    }

    fn equations(&self, number: u32) -> impl Iterator<Item = &Face> {
        self.faces(number).filter(|face| face.relation == Relation::Equal)
    }

    /// A part of `whole` whose sample lies in none of the holes, which are numbers of polyhedra. `None` if they cover it.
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

    fn holding_sample(&self, part: &Polyhedron, holes: &[u32], should_stop: ShouldStop) -> Checked<Vec<u32>> {
        let mut positions = FxHashMap::default();
        let mut holding = Vec::new();
        for &hole in holes {
            let flat = &self.flats[hole as usize];
            let is_first_of_its_kind = !positions.contains_key(&flat.directions);
            if is_first_of_its_kind {
                check_limits(should_stop)?;
                let sums = self.equations(hole).map(|equation| part.sampled(&equation.terms, 0));
                positions.insert(flat.directions, hash_of(sums));
            }
            if positions[&flat.directions] == flat.position {
                check_limits(should_stop)?;
                if self.faces(hole).all(|face| part.has_sample_within(face)) {
                    holding.push(hole);
                }
            }
        }
        Ok(holding)
    }
}
