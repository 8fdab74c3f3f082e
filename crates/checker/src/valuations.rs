//! What a proof speaks of: a zone, or some polyhedra.
//!
//! Guards, invariants and queries cut out zones, so `system` knows nothing else. Polyhedra go there as a zone around
//! them, and each part of that zone which comes back stands for what they have within it.

use crate::ShouldStop;
use crate::linear::{Face, Polyhedron};
use crate::refusal::{Checked, check_limits};
use crate::system::Stay;
use crate::zone::{Reset, Zone};

/// They are not none. Each operation gives all that it should; where it gives more, a proof is only harder.
#[derive(Clone)]
pub(crate) struct Valuations {
    pub zone: Zone,
    /// Without them, it is the whole zone.
    pub polyhedra: Option<Vec<Polyhedron>>,
}

impl Valuations {
    /// All of the zone, in the form whose delays are exact.
    pub fn as_polyhedron(zone: Zone, should_stop: ShouldStop) -> Checked<Valuations> {
        let everything = Zone::everything(zone.dimension());
        let mut faces: Vec<_> = everything.constraints().into_iter().map(Face::from).collect();
        faces.extend(faces_within(&zone, &everything, should_stop)?);
        let polyhedron = Polyhedron::everything(zone.dimension()).and_all(&faces, should_stop)?;
        Ok(Valuations { zone, polyhedra: Some(Vec::from_iter(polyhedron)) })
    }

    /// Those in a part of its zone, if there are any.
    pub fn within(&self, part: Zone, should_stop: ShouldStop) -> Checked<Option<Valuations>> {
        let Some(polyhedra) = &self.polyhedra else { return Ok(Some(Valuations { zone: part, polyhedra: None })) };
        let faces = faces_within(&part, &self.zone, should_stop)?;
        let polyhedra = cut(polyhedra.iter().cloned(), &faces, should_stop)?;
        Ok((!polyhedra.is_empty()).then_some(Valuations { zone: part, polyhedra: Some(polyhedra) }))
    }

    /// What the resets lead to.
    pub fn after(self, resets: &[Reset]) -> Valuations {
        let reset = |polyhedra: Vec<Polyhedron>| polyhedra.into_iter().map(|one| one.after(resets)).collect();
        Valuations { zone: self.zone.after(resets), polyhedra: self.polyhedra.map(reset) }
    }

    /// With what the allowed delays lead to. They lie within the invariant.
    pub fn delayed(self, stay: &Stay, should_stop: ShouldStop) -> Checked<Valuations> {
        let zone = stay.around_future(self.zone);
        match self.polyhedra {
            Some(polyhedra) if stay.may_delay => {
                let running = zone.running(&stay.stopped);
                let futures = polyhedra.into_iter().map(|polyhedron| polyhedron.future(&running));
                let deadlines: Vec<_> = stay.deadlines().map(Face::from).collect();
                Ok(Valuations { zone, polyhedra: Some(cut(futures, &deadlines, should_stop)?) })
            }
            polyhedra => Ok(Valuations { zone, polyhedra }),
        }
    }
}

/// Those that cut the zone out of a wider one.
fn faces_within(zone: &Zone, wider: &Zone, should_stop: ShouldStop) -> Checked<Vec<Face>> {
    let mut faces = Vec::new();
    for constraint in zone.constraints_within(wider) {
        check_limits(should_stop)?;
        faces.push(constraint.into());
    }
    Ok(faces)
}

fn cut(wholes: impl Iterator<Item = Polyhedron>, faces: &[Face], should_stop: ShouldStop) -> Checked<Vec<Polyhedron>> {
    let mut parts = Vec::new();
    for whole in wholes {
        parts.extend(whole.and_all(faces, should_stop)?);
    }
    Ok(parts)
}
