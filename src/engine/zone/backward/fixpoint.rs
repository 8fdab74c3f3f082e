//! The valuations of a product from which the monitor can succeed, or time can diverge without its failing.

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Reachable;
use super::product::{Product, Role};
use super::walk::Walk;
use crate::budget::{Budget, GaveUp};
use crate::clock::{Clock, Constraint, Reset};
use crate::dbm::federation::{Federation, partition};
use crate::dbm::zone::Zone;
use crate::engine::Outcome;
use crate::run::{Ending, not_replayed};
use crate::semantics::space::StateId;

/// Why a piece belongs to the set.
#[derive(Clone)]
enum Reason {
    /// This edge leads into this earlier piece.
    Edge(usize, usize),
    Success,
    Forever,
    /// Enough time has passed once the run is in this zone.
    Tick(Zone),
    /// Time diverges by these pieces, from tick to tick.
    Diverges(Rc<Pieces>),
}

struct Piece {
    location: usize,
    zone: Zone,
    reason: Reason,
    is_covered: bool,
}

/// A least fixpoint. Covered pieces stay, as reasons for others.
#[derive(Default)]
struct Pieces {
    all: Vec<Piece>,
    uncovered: FxHashMap<usize, Vec<usize>>,
    pending: VecDeque<usize>,
}

pub(in crate::engine::zone) struct Solution {
    product: Rc<Product>,
    pieces: Pieces,
    tick: Clock,
}

impl Pieces {
    fn at(&self, location: usize) -> impl Iterator<Item = &Zone> + Clone {
        self.uncovered.get(&location).into_iter().flatten().map(|&piece| &self.all[piece].zone)
    }

    fn add(&mut self, location: usize, zone: Zone, reason: Reason) {
        let (uncovered, all) = (self.uncovered.entry(location).or_default(), &mut self.all);
        if uncovered.iter().any(|&piece| all[piece].zone.includes(&zone)) {
            return;
        }
        let before = uncovered.len();
        uncovered.retain(|&piece| {
            all[piece].is_covered = zone.includes(&all[piece].zone);
            !all[piece].is_covered
        });
        if uncovered.len() < before {
            self.pending.push_front(all.len())
        } else {
            self.pending.push_back(all.len())
        }
        uncovered.push(all.len());
        all.push(Piece { location, zone, reason, is_covered: false });
    }

    fn propagate(
        &mut self,
        product: &Product,
        budget: &Budget,
        is_inside: impl Fn(usize) -> bool,
    ) -> Result<(), GaveUp> {
        while let Some(piece) = self.pending.pop_front() {
            for &index in &product.locations[self.all[piece].location].entering {
                let (edge, source) = (&product.edges[index], &product.locations[product.edges[index].source]);
                if !self.all[piece].is_covered
                    && is_inside(edge.source)
                    && self.at(edge.source).next() != Some(&source.domain)
                    && let Some(zone) = product.before(edge, &self.all[piece].zone)
                {
                    self.add(edge.source, zone, Reason::Edge(index, piece));
                }
            }
            budget.count(1)?;
        }
        Ok(())
    }

    fn covers(&self, location: usize, zone: &Zone, budget: &Budget) -> Result<bool, GaveUp> {
        Ok(self.at(location).any(|own| own.includes(zone)) || partition(self.at(location), zone, budget)?[1].is_empty())
    }

    /// Walks from the present location to a piece that has no edge as its reason.
    fn follow(&self, product: &Product, walk: &mut Walk, location: usize) -> Outcome<&Piece> {
        let holding = self
            .uncovered
            .get(&location)
            .into_iter()
            .flatten()
            .find(|&&piece| walk.point.lies_in(&self.all[piece].zone));
        let mut piece = &self.all[*holding.ok_or_else(|| not_replayed("a valuation lies in no piece"))?];
        while let Reason::Edge(edge, next) = piece.reason {
            piece = &self.all[next];
            walk.take(product, &product.edges[edge], &piece.zone)?;
        }
        Ok(piece)
    }
}

impl Solution {
    /// `succeeding` gives the part of a zone in a state where a success counts.
    pub fn solve(
        reachable: &Reachable,
        product: Rc<Product>,
        succeeding: &dyn Fn(StateId, &Zone) -> Vec<Zone>,
        by_waiting: bool,
    ) -> Outcome<Solution> {
        let (budget, tick, mut pieces) = (reachable.task.budget, reachable.tick(), Pieces::default());
        for (index, location) in product.locations.iter().enumerate() {
            budget.check()?;
            if location.role == Role::Success {
                succeeding(location.state, &location.domain)
                    .into_iter()
                    .for_each(|zone| pieces.add(index, zone, Reason::Success));
            } else if by_waiting && location.lasts_forever() {
                pieces.add(index, location.domain.clone(), Reason::Forever);
            }
        }
        pieces.propagate(&product, budget, |_| true)?;
        let mut component_of = vec![usize::MAX; product.locations.len()];
        for (number, component) in by_waiting.then(|| product.components()).into_iter().flatten().enumerate() {
            component.iter().for_each(|&location| component_of[location] = number);
            let is_inside = |location: usize| component_of[location] == number;
            let has_cycle =
                product.locations[component[0]].leaving.iter().any(|&edge| is_inside(product.edges[edge].target));
            let is_settled = |&location: &usize| {
                pieces.covers(location, &product.locations[location].domain, budget).unwrap_or(false)
            };
            if has_cycle && !component.iter().all(is_settled) {
                let ticking = Rc::new(diverging(&product, &component, tick, budget, is_inside)?);
                for &location in &component {
                    let zones = restarted(&ticking, location, tick).into_zones();
                    zones.into_iter().for_each(|zone| pieces.add(location, zone, Reason::Diverges(ticking.clone())));
                }
                pieces.propagate(&product, budget, |_| true)?;
            }
        }
        Ok(Solution { product, pieces, tick })
    }

    /// The valuations of the state in which the monitor, started there, can meet its aim.
    pub fn at_start(&self, state: StateId) -> Federation {
        self.pieces.at(state as usize).cloned().collect()
    }

    pub fn size(&self) -> usize {
        self.pieces.all.len()
    }

    /// Continues the walk, which is in `at_start`, until the aim is met.
    pub fn follow(&self, walk: &mut Walk) -> Outcome<Ending> {
        let Piece { location, zone, reason, .. } = self.pieces.follow(&self.product, walk, walk.state as usize)?;
        let Reason::Diverges(ticking) = reason else {
            walk.wait_for(zone, false)?;
            return Ok(if matches!(reason, Reason::Forever) { Ending::Forever } else { Ending::Here });
        };
        let mut location = *location;
        loop {
            walk.reset(&[Reset::to_zero(self.tick)]);
            if let Some(ending) = walk.close_loop(location) {
                return Ok(ending);
            }
            let piece = ticking.follow(&self.product, walk, location)?;
            let Reason::Tick(zone) = &piece.reason else { unreachable!("a tick is the only goal of these pieces") };
            location = piece.location;
            walk.wait_for(zone, self.product.locations[location].may_delay)?;
        }
    }
}

fn restarted(pieces: &Pieces, location: usize, tick: Clock) -> Federation {
    pieces.at(location).filter_map(|zone| zone.clone().before(&[Reset::to_zero(tick)])).collect()
}

/// The greatest set within a component from which a span of time can pass and end in the set again.
///
/// Any span will do. It starts at the smallest constant, so that scaling the model changes nothing, and then doubles,
/// so that a run which can go on for long but not for ever is ruled out in few rounds.
fn diverging(
    product: &Product,
    component: &[usize],
    tick: Clock,
    budget: &Budget,
    is_inside: impl Fn(usize) -> bool,
) -> Result<Pieces, GaveUp> {
    const LONGEST_SPAN: i64 = 1 << 40;
    let locations = || component.iter().map(|&index| (index, &product.locations[index]));
    let guards =
        locations().flat_map(|(_, location)| &location.leaving).filter_map(|&edge| product.edges[edge].transition());
    let constraints = guards
        .flat_map(|transition| transition.guard.iter().copied())
        .chain(locations().flat_map(|(_, location)| location.domain.constraints()));
    let mut span = constraints
        .map(|constraint| constraint.bound.constant().abs())
        .filter(|&constant| constant > 0)
        .min()
        .unwrap_or(1);
    let mut sets: Vec<Federation> =
        locations().map(|(_, location)| [location.domain.clone()].into_iter().collect()).collect();
    for round in 0.. {
        let mut pieces = Pieces::default();
        for ((index, location), set) in locations().zip(&sets) {
            for late in set.zones().iter().filter_map(|zone| zone.clone().and(Constraint::at_least(tick, span))) {
                location
                    .leading_to(late.clone())
                    .into_iter()
                    .for_each(|zone| pieces.add(index, zone, Reason::Tick(late.clone())));
            }
        }
        pieces.propagate(product, budget, &is_inside)?;
        let mut is_stable = true;
        for (&index, set) in component.iter().zip(&mut sets) {
            budget.check()?;
            let before = std::mem::replace(set, restarted(&pieces, index, tick));
            for zone in before.zones() {
                is_stable = is_stable && set.covers(zone, budget)?;
            }
        }
        if is_stable {
            return Ok(pieces);
        }
        span = if round >= 2 { (2 * span).min(LONGEST_SPAN) } else { span };
    }
    unreachable!("the rounds have no limit")
}
