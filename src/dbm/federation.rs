//! Unions of zones.

use super::zone::Zone;
use crate::budget::{Budget, GaveUp};
use crate::clock::Constraint;

/// A union of zones over the same clocks. None of them includes another, but they may overlap.
#[derive(Clone, Debug, Default)]
pub(crate) struct Federation(Vec<Zone>);

/// Disjoint zones that make up the parts of a zone inside and outside some union.
pub(crate) struct Split {
    pub inside: Vec<Zone>,
    pub outside: Vec<Zone>,
}

impl FromIterator<Zone> for Federation {
    fn from_iter<I: IntoIterator<Item = Zone>>(zones: I) -> Federation {
        let mut federation = Federation::default();
        federation.extend(zones);
        federation
    }
}

impl Extend<Zone> for Federation {
    fn extend<I: IntoIterator<Item = Zone>>(&mut self, zones: I) {
        for zone in zones {
            self.add(zone);
        }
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
            let Some(union) = self.0.iter().find_map(|known| convex_union(known, &zone)) else { break };
            zone = union;
        }
        self.0.push(zone);
    }

    /// The parts of the federation's zones that lie in `zone`.
    pub fn within<'a>(&'a self, zone: &'a Zone) -> impl Iterator<Item = Zone> + 'a {
        self.0.iter().filter(|member| member.may_meet(zone)).filter_map(|member| member.clone().intersection(zone))
    }

    pub fn intersection(&self, other: &Federation) -> Federation {
        other.0.iter().flat_map(|zone| self.within(zone)).collect()
    }

    /// Cuts `zone` along the border of the federation.
    pub fn split(&self, zone: &Zone, budget: &Budget) -> Result<Split, GaveUp> {
        split_by(self.0.iter(), zone, budget)
    }

    /// What is left of `zone` without the federation.
    pub fn complement_in(&self, zone: &Zone, budget: &Budget) -> Result<Federation, GaveUp> {
        let mut complement = Federation::default();
        for piece in self.split(zone, budget)?.outside {
            budget.check()?;
            complement.add(piece);
        }
        Ok(complement)
    }

    /// Whether the union includes `zone`, though perhaps no single member does.
    pub fn covers(&self, zone: &Zone, budget: &Budget) -> Result<bool, GaveUp> {
        if self.0.iter().any(|member| member.includes(zone)) {
            return Ok(true);
        }
        Ok(self.split(zone, budget)?.outside.is_empty())
    }
}

/// Cuts `zone` along the border of the union of `holes`.
pub(crate) fn split_by<'a>(
    holes: impl Iterator<Item = &'a Zone>,
    zone: &Zone,
    budget: &Budget,
) -> Result<Split, GaveUp> {
    let mut inside = Vec::new();
    let mut outside = vec![zone.clone()];
    for hole in holes {
        for piece in std::mem::take(&mut outside) {
            budget.check()?;
            inside.extend(piece.split_off(hole, &mut outside));
        }
    }
    Ok(Split { inside, outside })
}

/// The union of two zones, if it is a zone. It is then their hull.
fn convex_union(first: &Zone, second: &Zone) -> Option<Zone> {
    let clocks = || 0..first.dimension();
    let leave_no_gap = |i, j| (first.at(i, j) + second.at(j, i)).constant() >= 0;
    if !clocks().all(|i| clocks().all(|j| leave_no_gap(i, j))) {
        return None;
    }
    // Wherever the hull reaches past a side of the first zone, the second has to fill it.
    let hull = first.hull(second);
    let is_filled_beyond =
        |side: Constraint| hull.clone().and(side.negated()).is_some_and(|beyond| second.includes(&beyond));
    let is_exact = first.constraints().filter(|&side| !hull.implies(side)).all(is_filled_beyond);
    is_exact.then_some(hull)
}
