//! Where time can diverge within one strongly connected component of a product.
//!
//! That is the greatest set from which a span of time can pass and end in the set again. The tick clock measures it.
//! Any span will do. It starts at the smallest constant, so that scaling the model changes nothing, and then doubles,
//! so that a run which can go on for long but not for ever is ruled out in few rounds.

use super::fixpoint::{Fixpoint, Reason};
use super::product::{LocationId, Product};
use super::witness_builder::WitnessBuilder;
use crate::budget::{Budget, GaveUp};
use crate::clock::{Clock, Constraint, Reset};
use crate::dbm::federation::Federation;
use crate::engine::Outcome;
use crate::run::Ending;

const ROUNDS_WITH_THE_FIRST_SPAN: usize = 3;
const LONGEST_SPAN: i64 = 1 << 40;

pub(super) struct Component<'p> {
    pub product: &'p Product,
    pub locations: &'p [LocationId],
    pub number: usize,
    /// By location of the product. It has `number` exactly for those of this component.
    pub component_of: &'p [usize],
}

impl Component<'_> {
    fn contains(&self, location: LocationId) -> bool {
        self.component_of[location] == self.number
    }

    pub fn has_cycle(&self) -> bool {
        self.product.edges_from(self.locations[0]).any(|edge| self.contains(edge.target))
    }

    /// The valuations that lead to a tick from which time can diverge. Its seeds are all ticks.
    pub fn ticking(&self, tick: Clock, budget: &Budget) -> Result<Fixpoint, GaveUp> {
        let mut span = self.smallest_constant().unwrap_or(1);
        let mut sets: Vec<Federation> =
            self.locations.iter().map(|&location| self.product.locations[location].everything()).collect();
        let mut rounds = 0;
        loop {
            let ticking = self.leading_to_tick(&sets, Constraint::at_least(tick, span), budget)?;
            let mut is_stable = true;
            for (&location, set) in self.locations.iter().zip(&mut sets) {
                budget.check()?;
                let previous = std::mem::replace(set, restarted(&ticking, location, tick));
                for zone in previous.zones() {
                    is_stable = is_stable && set.covers(zone, budget)?;
                }
            }
            if is_stable {
                return Ok(ticking);
            }
            rounds += 1;
            if rounds >= ROUNDS_WITH_THE_FIRST_SPAN {
                span = (2 * span).min(LONGEST_SPAN);
            }
        }
    }

    /// Of the guards and the domains, apart from 0.
    fn smallest_constant(&self) -> Option<i64> {
        let edges = self.locations.iter().flat_map(|&location| self.product.edges_from(location));
        let of_guards =
            edges.filter_map(|edge| edge.transition()).flat_map(|transition| transition.guard.iter().copied());
        let of_domains =
            self.locations.iter().flat_map(|&location| self.product.locations[location].domain.constraints());
        let constants = of_guards.chain(of_domains).map(|constraint| constraint.bound.constant().abs());
        constants.filter(|&constant| constant > 0).min()
    }

    /// What leads, within the component, to where the span has passed in `sets`, which has one for each location.
    fn leading_to_tick(
        &self,
        sets: &[Federation],
        has_passed: Constraint,
        budget: &Budget,
    ) -> Result<Fixpoint, GaveUp> {
        let mut fixpoint = Fixpoint::default();
        for (&location, set) in self.locations.iter().zip(sets) {
            for zone in set.zones() {
                if let Some(late) = zone.clone().and(has_passed)
                    && let Some(waiting) = self.product.locations[location].leading_to(late.clone())
                {
                    fixpoint.add(location, waiting, Reason::Tick(late));
                }
            }
        }
        fixpoint.propagate(self.product, budget, |location| self.contains(location))?;
        Ok(fixpoint)
    }
}

/// The valuations of a location that are in `ticking` once the tick clock is reset.
pub(super) fn restarted(ticking: &Fixpoint, location: LocationId, tick: Clock) -> Federation {
    ticking.zones_in(location).filter_map(|zone| zone.clone().before(&[Reset::to_zero(tick)])).collect()
}

/// Leads a witness that is in the `restarted` set of `location` from tick to tick, until it closes a loop.
pub(super) fn lead_round(
    ticking: &Fixpoint,
    product: &Product,
    witness: &mut WitnessBuilder,
    mut location: LocationId,
    tick: Clock,
) -> Outcome<Ending> {
    loop {
        witness.reset(&[Reset::to_zero(tick)]);
        if let Some(ending) = witness.close_loop(location) {
            return Ok(ending);
        }
        let seed = ticking.lead_to_seed(product, witness, location)?;
        let Reason::Tick(late) = &seed.reason else { unreachable!("a tick is the only goal of these pieces") };
        location = seed.location;
        witness.wait_for(late, &product.locations[location])?;
    }
}
