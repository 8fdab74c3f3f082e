//! The zones or the polyhedra of a certificate, on the clocks of the model.

use crate::certificate::{Certificate, Entry, State};
use crate::linear::{Conjunction, Face, Flat, Polyhedra, Polyhedron};
use crate::refusal::{Checked, check_limits};
use crate::system::{Stay, System};
use crate::valuations::Valuations;
use crate::zone::{Constraint, Zone, outside};

/// So many polyhedra of one state share the work of finding its transitions.
const POLYHEDRA_AT_ONCE: usize = 256;

pub(crate) enum Sets<'c> {
    Zones(Vec<Vec<Constraint>>),
    Polyhedra(Polyhedra<'c>),
}

impl<'c> Sets<'c> {
    pub fn new(certificate: &'c Certificate, system: &System) -> Checked<Sets<'c>> {
        if certificate.polyhedra.is_empty() {
            let mut zones = certificate.zones.clone();
            for constraint in zones.iter_mut().flatten() {
                constraint.left = system.clocks[usize::from(constraint.left)];
                constraint.right = system.clocks[usize::from(constraint.right)];
            }
            return Ok(Sets::Zones(zones));
        }
        let mut faces: Vec<_> = certificate.faces.iter().cloned().collect();
        for term in faces.iter_mut().flat_map(|face| &mut face.terms) {
            term.clock = system.clocks[usize::from(term.clock)];
        }
        Ok(Sets::Polyhedra(Polyhedra { faces, conjunctions: &certificate.polyhedra }))
    }

    /// A zone of one valuation, as the same kind of set.
    pub fn point(&self, zone: Zone) -> Valuations {
        let polyhedra = matches!(self, Sets::Polyhedra(_)).then(|| vec![Polyhedron::point(zone.lowest_values())]);
        Valuations { zone, polyhedra }
    }

    /// The most entries that `valuations` takes.
    pub fn batch_size(&self) -> usize {
        if matches!(self, Sets::Polyhedra(_)) { POLYHEDRA_AT_ONCE } else { 1 }
    }

    /// Those of the entries that satisfy the invariant, if there are any.
    pub fn valuations(&self, system: &System, stay: &Stay, batch: &[Entry]) -> Checked<Option<Valuations>> {
        let mut zone = system.everything();
        let own_constraints = if let Sets::Zones(zones) = self { &zones[batch[0].set as usize][..] } else { &[] };
        for &constraint in own_constraints.iter().chain(&stay.invariant) {
            check_limits(system.should_stop())?;
            let Some(narrower) = zone.and(constraint) else { return Ok(None) };
            zone = narrower;
        }
        let Sets::Polyhedra(all) = self else { return Ok(Some(Valuations { zone, polyhedra: None })) };
        let invariant: Vec<_> = stay.invariant.iter().copied().map(Face::from).collect();
        let mut polyhedra = Vec::new();
        for entry in batch {
            let faces = all.faces(entry.set).chain(&invariant);
            polyhedra.extend(Polyhedron::everything(zone.dimension()).and_all(faces, system.should_stop())?);
        }
        Ok((!polyhedra.is_empty()).then_some(Valuations { zone, polyhedra: Some(polyhedra) }))
    }

    /// In words, some of the valuations that lie in none of the sets with these numbers. `None` if there are none.
    pub fn missing(
        &self,
        system: &System,
        state: &State,
        needed: Valuations,
        holes: &[u32],
    ) -> Checked<Option<String>> {
        let zones = match self {
            Sets::Zones(zones) => zones,
            Sets::Polyhedra(all) => {
                let needed = needed.polyhedra.expect("polyhedra lead to polyhedra");
                return missing_sample(system, state, needed, all, holes);
            }
        };
        let holes: Vec<_> = holes.iter().map(|&hole| &zones[hole as usize]).collect();
        let Some(polyhedra) = needed.polyhedra else {
            let missing = outside(needed.zone, &holes, system.should_stop())?.pop();
            return Ok(missing.map(|zone| system.describe(state, &zone)));
        };
        let mut faces = Vec::new();
        let mut conjunctions = Vec::new();
        for hole in &holes {
            check_limits(system.should_stop())?;
            let first = faces.len() as u32;
            faces.extend(hole.iter().copied().map(Face::from));
            conjunctions.push(Conjunction { faces: (first..faces.len() as u32).collect(), flat: Flat::of(&[]) });
        }
        let numbers: Vec<_> = (0..).take(holes.len()).collect();
        missing_sample(system, state, polyhedra, &Polyhedra { faces, conjunctions: &conjunctions }, &numbers)
    }
}

fn missing_sample(
    system: &System,
    state: &State,
    needed: Vec<Polyhedron>,
    all: &Polyhedra,
    holes: &[u32],
) -> Checked<Option<String>> {
    for polyhedron in needed {
        if let Some(part) = all.uncovered(polyhedron, holes, system.should_stop())? {
            return Ok(Some(system.describe_sample(state, &part)));
        }
    }
    Ok(None)
}
