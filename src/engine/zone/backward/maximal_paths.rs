//! The valuations of a product that start a maximal path in UPPAAL's sense, where time need not diverge.

use std::collections::VecDeque;
use std::rc::Rc;

use super::Reachable;
use super::product::{Location, Product, Role};
use super::walk::Walk;
use crate::dbm::federation::Federation;
use crate::dbm::zone::Zone;
use crate::engine::Outcome;
use crate::network::condition::Condition;
use crate::run::{Ending, not_replayed};
use crate::semantics::space::StateId;

pub(in crate::engine::zone) struct Endless {
    product: Rc<Product>,
    /// By location: the greatest fixpoint, and where a path may end.
    sets: Vec<Federation>,
    ends: Vec<Vec<Zone>>,
}

/// Where a path can wait for ever, or has no action left and waits as long as it can without meeting `broken`.
fn ends(reachable: &mut Reachable, location: &Location, broken: &Condition) -> Outcome<Vec<Zone>> {
    if location.lasts_forever() {
        return Ok(vec![location.domain.clone()]);
    }
    let stuck = reachable.satisfying(location.state, &Condition::Deadlock(true))?;
    let mut doomed = Federation::default();
    if location.may_delay && !stuck.is_empty() {
        doomed.extend(reachable.satisfying(location.state, broken)?.into_zones().into_iter().map(Zone::past));
    }
    Ok(doomed.complement_in(&location.domain, reachable.task.budget)?.intersection(&stuck).into_zones())
}

impl Endless {
    /// The monitor fails where `broken` holds. Without it, only paths with infinitely many actions count.
    pub fn solve(reachable: &mut Reachable, product: Rc<Product>, broken: Option<&Condition>) -> Outcome<Endless> {
        let budget = reachable.task.budget;
        let ends_of = |location: &Location| {
            broken
                .filter(|_| location.role != Role::Start)
                .map_or(Ok(Vec::new()), |broken| ends(reachable, location, broken))
        };
        let ends = product.locations.iter().map(ends_of).collect::<Outcome<Vec<_>>>()?;
        let mut sets: Vec<Federation> =
            product.locations.iter().map(|location| [location.domain.clone()].into_iter().collect()).collect();
        let mut is_queued = vec![true; sets.len()];
        for component in product.components() {
            let mut queue = VecDeque::from(component);
            while let Some(index) = queue.pop_front() {
                budget.count(1)?;
                is_queued[index] = false;
                let location = &product.locations[index];
                let mut set: Federation =
                    ends[index].iter().filter_map(|end| location.leading_to(end.clone())).collect();
                for edge in location.leaving.iter().map(|&edge| &product.edges[edge]) {
                    if set.zones().first() != Some(&location.domain) {
                        set.extend(sets[edge.target].zones().iter().filter_map(|zone| product.before(edge, zone)));
                    }
                }
                if !sets[index]
                    .zones()
                    .iter()
                    .try_fold(true, |all, zone| set.covers(zone, budget).map(|covers| all && covers))?
                {
                    sets[index] = set;
                    let sources = location.entering.iter().map(|&edge| product.edges[edge].source);
                    queue.extend(sources.filter(|&source| !std::mem::replace(&mut is_queued[source], true)));
                }
            }
        }
        Ok(Endless { product, sets, ends })
    }

    pub fn at_start(&self, state: StateId) -> &Federation {
        &self.sets[state as usize]
    }

    /// Continues the walk, which is in `at_start`, to the end of a path or round its loop.
    pub fn follow(&self, walk: &mut Walk) -> Outcome<Ending> {
        let (product, mut index) = (&*self.product, walk.state as usize);
        loop {
            let location = &product.locations[index];
            let is_ahead = |zone: Option<Zone>| zone.is_some_and(|zone| walk.point.lies_in(&zone));
            if let Some(end) = self.ends[index].iter().find(|end| is_ahead(location.leading_to((*end).clone()))) {
                walk.wait_for(end, location.may_delay)?;
                return Ok(if location.lasts_forever() { Ending::Forever } else { Ending::Stuck });
            }
            let mut choices = location
                .leaving
                .iter()
                .map(|&edge| &product.edges[edge])
                .flat_map(|edge| self.sets[edge.target].zones().iter().map(move |zone| (edge, zone)));
            let (edge, zone) = choices
                .find(|(edge, zone)| is_ahead(product.before(edge, zone)))
                .ok_or_else(|| not_replayed("a valuation has no way on"))?;
            walk.take(product, edge, zone)?;
            index = edge.target;
            if let Some(ending) = edge.transition().and_then(|_| walk.close_loop(index)) {
                return Ok(ending);
            }
        }
    }
}
