//! The valuations that start a maximal path in UPPAAL's sense, where time need not diverge.
//!
//! They are the greatest set in a product from which a path can end, or else take an edge into the set again.

use std::collections::VecDeque;

use super::construction::{Coverage, Operands, build_product};
use super::product::{Edge, Location, LocationId, Product, Role, start_location};
use super::universes::{Reachable, StateSet};
use super::witness_builder::WitnessBuilder;
use crate::budget::Budget;
use crate::dbm::federation::Federation;
use crate::dbm::zone::Zone;
use crate::engine::Outcome;
use crate::network::condition::Condition;
use crate::query::monitor::Monitor;
use crate::run::{Ending, not_replayed};
use crate::semantics::space::StateId;

pub(in crate::engine::zone) struct MaximalPaths {
    product: Product,
    /// By location: the greatest fixpoint.
    sets: Vec<Federation>,
    /// By location: where a path may end.
    ends: Vec<Vec<Zone>>,
}

/// An edge, and a zone of its target from which a path goes on.
struct WayOn<'p> {
    edge: &'p Edge,
    zone: &'p Zone,
}

/// Where a path can wait for ever, or has no action left and waits as long as it can without meeting `broken`.
fn ends_in(reachable: &mut Reachable, location: &Location, broken: &Condition) -> Outcome<Vec<Zone>> {
    if location.role == Role::Start {
        return Ok(Vec::new());
    }
    if location.lasts_forever() {
        return Ok(vec![location.domain.clone()]);
    }
    let stuck = reachable.satisfying(location.state, &Condition::DEADLOCK)?;
    let mut doomed = Federation::default();
    if location.may_delay && !stuck.is_empty() {
        let broken = reachable.satisfying(location.state, broken)?;
        doomed.extend(broken.into_zones().into_iter().map(Zone::past));
    }
    let safe = doomed.complement_in(&location.domain, reachable.task.budget)?;
    Ok(safe.intersection(&stuck).into_zones())
}

impl MaximalPaths {
    /// Those on which `always` holds.
    pub fn keeping(reachable: &mut Reachable, coverage: Coverage, always: &Condition) -> Outcome<MaximalPaths> {
        let broken = always.clone().negated();
        let avoided: StateSet = &|reachable, state| reachable.satisfying(state, &broken);
        let product = build_product(reachable, Monitor::avoiding(), coverage, Operands::only_right(avoided))?;
        let mut ends = Vec::new();
        for location in &product.locations {
            ends.push(ends_in(reachable, location, &broken)?);
        }
        MaximalPaths::solve(product, ends, reachable.task.budget)
    }

    /// Those with infinitely many actions that never meet `avoided`.
    pub fn acting_forever(reachable: &mut Reachable, coverage: Coverage, avoided: StateSet) -> Outcome<MaximalPaths> {
        let product = build_product(reachable, Monitor::avoiding(), coverage, Operands::only_right(avoided))?;
        let no_ends = vec![Vec::new(); product.locations.len()];
        MaximalPaths::solve(product, no_ends, reachable.task.budget)
    }

    /// Shrinks the sets until they are stable, each component after all that it leads to.
    fn solve(product: Product, ends: Vec<Vec<Zone>>, budget: &Budget) -> Outcome<MaximalPaths> {
        let sets = product.locations.iter().map(Location::everything).collect();
        let mut paths = MaximalPaths { product, sets, ends };
        // The locations of later components count as waiting, which keeps them out of the list until their turn.
        let mut is_waiting = vec![true; paths.sets.len()];
        for component in paths.product.components() {
            let mut waiting = VecDeque::from(component);
            while let Some(location) = waiting.pop_front() {
                budget.count(1)?;
                is_waiting[location] = false;
                if !paths.shrink(location, budget)? {
                    continue;
                }
                for &edge in &paths.product.locations[location].entering {
                    let source = paths.product.edges[edge].source;
                    if !is_waiting[source] {
                        is_waiting[source] = true;
                        waiting.push_back(source);
                    }
                }
            }
        }
        Ok(paths)
    }

    /// Keeps the valuations of a location from which a path can end or go on, and tells whether any were lost.
    fn shrink(&mut self, index: LocationId, budget: &Budget) -> Outcome<bool> {
        let location = &self.product.locations[index];
        let mut kept: Federation = self.ends[index].iter().filter_map(|end| location.leading_to(end.clone())).collect();
        for edge in self.product.edges_from(index) {
            let is_full = kept.zones().first() == Some(&location.domain);
            if !is_full {
                kept.extend(self.sets[edge.target].zones().iter().filter_map(|zone| self.product.before(edge, zone)));
            }
        }
        let mut has_shrunk = false;
        for zone in self.sets[index].zones() {
            has_shrunk |= !kept.covers(zone, budget)?;
        }
        if has_shrunk {
            self.sets[index] = kept;
        }
        Ok(has_shrunk)
    }

    /// The valuations of the state in which such a path starts. The coverage has to let one start there.
    pub fn at_start(&self, state: StateId) -> &Federation {
        &self.sets[start_location(state)]
    }

    /// Continues the witness, which is in `at_start`, to the end of a path or round its loop.
    pub fn lead(&self, witness: &mut WitnessBuilder) -> Outcome<Ending> {
        let mut index = start_location(witness.state());
        loop {
            if let Some(end) = self.end_ahead(index, witness) {
                let location = &self.product.locations[index];
                witness.wait_for(end, location)?;
                return Ok(if location.lasts_forever() { Ending::Forever } else { Ending::Stuck });
            }
            let WayOn { edge, zone } =
                self.way_on(index, witness).ok_or_else(|| not_replayed("a valuation has no way on"))?;
            witness.take(&self.product, edge, zone)?;
            index = edge.target;
            if edge.transition().is_some()
                && let Some(ending) = witness.close_loop(index)
            {
                return Ok(ending);
            }
        }
    }

    fn end_ahead(&self, index: LocationId, witness: &WitnessBuilder) -> Option<&Zone> {
        let location = &self.product.locations[index];
        let is_ahead = |end: &Zone| location.leading_to(end.clone()).is_some_and(|before| witness.is_in_zone(&before));
        self.ends[index].iter().find(|end| is_ahead(end))
    }

    fn way_on(&self, index: LocationId, witness: &WitnessBuilder) -> Option<WayOn<'_>> {
        for edge in self.product.edges_from(index) {
            for zone in self.sets[edge.target].zones() {
                if self.product.before(edge, zone).is_some_and(|before| witness.is_in_zone(&before)) {
                    return Some(WayOn { edge, zone });
                }
            }
        }
        None
    }
}
