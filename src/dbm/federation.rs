//! Unions of zones.

use super::zone::Zone;
use crate::budget::{Budget, GaveUp};

/// No zone of a federation includes another.
#[derive(Clone, Debug, Default)]
pub(crate) struct Federation(Vec<Zone>);

impl FromIterator<Zone> for Federation {
    fn from_iter<I: IntoIterator<Item = Zone>>(zones: I) -> Federation {
        let mut federation = Federation::default();
        federation.extend(zones);
        federation
    }
}

impl Extend<Zone> for Federation {
    fn extend<I: IntoIterator<Item = Zone>>(&mut self, zones: I) {
        zones.into_iter().for_each(|zone| self.add(zone));
    }
}

impl Federation {
    pub fn zones(&self) -> &[Zone] {
        &self.0
    }

    pub fn into_zones(self) -> Vec<Zone> {
        self.0
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Joins the zone with another wherever the two make up a zone, which keeps complements small.
    pub fn add(&mut self, mut zone: Zone) {
        if self.0.iter().any(|known| known.includes(&zone)) {
            return;
        }
        loop {
            self.0.retain(|known| !zone.includes(known));
            match self.0.iter().find_map(|known| convex_union(known, &zone)) {
                Some(union) => zone = union,
                None => return self.0.push(zone),
            }
        }
    }

    pub fn within<'a>(&'a self, zone: &'a Zone) -> impl Iterator<Item = Zone> + 'a {
        self.0.iter().filter(|own| own.may_meet(zone)).filter_map(|own| own.clone().intersection(zone))
    }

    pub fn intersection(&self, other: &Federation) -> Federation {
        other.0.iter().flat_map(|zone| self.within(zone)).collect()
    }

    /// Disjoint zones that make up the parts of `zone` inside and outside the federation.
    pub fn partition(&self, zone: &Zone, budget: &Budget) -> Result<[Vec<Zone>; 2], GaveUp> {
        partition(self.0.iter(), zone, budget)
    }

    /// What is left of `zone` without the federation.
    pub fn complement_in(&self, zone: &Zone, budget: &Budget) -> Result<Federation, GaveUp> {
        let mut complement = Federation::default();
        let [_, outside] = self.partition(zone, budget)?;
        outside.into_iter().try_for_each(|piece| budget.check().map(|()| complement.add(piece)))?;
        Ok(complement)
    }

    pub fn covers(&self, zone: &Zone, budget: &Budget) -> Result<bool, GaveUp> {
        Ok(self.0.iter().any(|own| own.includes(zone)) || self.partition(zone, budget)?[1].is_empty())
    }
}

/// Disjoint zones that make up the parts of `zone` inside and outside the union of `holes`.
pub(crate) fn partition<'a>(
    holes: impl Iterator<Item = &'a Zone>,
    zone: &Zone,
    budget: &Budget,
) -> Result<[Vec<Zone>; 2], GaveUp> {
    let (mut inside, mut outside) = (Vec::new(), vec![zone.clone()]);
    for hole in holes {
        for piece in std::mem::take(&mut outside) {
            budget.check()?;
            inside.extend(piece.split_off(hole, &mut outside));
        }
    }
    Ok([inside, outside])
}

fn convex_union(first: &Zone, second: &Zone) -> Option<Zone> {
    let clocks = || 0..first.dimension();
    let touch = |i, j| (first.at(i, j) + second.at(j, i)).constant() >= 0;
    if !clocks().all(|i| clocks().all(|j| touch(i, j))) {
        return None;
    }
    let hull = first.hull(second);
    let is_filled = |side: crate::clock::Constraint| {
        hull.clone().and(side.negated()).is_some_and(|beyond| second.includes(&beyond))
    };
    let exact = first.constraints().filter(|&side| !hull.implies(side)).all(is_filled);
    exact.then_some(hull)
}
