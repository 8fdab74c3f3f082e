//! One valuation led through the sets of the fixpoints, which leaves the steps of a witness behind.

use super::Reachable;
use super::product::{Edge, Kind, Product};
use crate::budget::Budget;
use crate::clock::{Clock, Reset};
use crate::dbm::federation::Federation;
use crate::dbm::point::Point;
use crate::dbm::zone::Zone;
use crate::engine::Outcome;
use crate::run::{Ending, Step, not_replayed};
use crate::semantics::space::{Space, StateId};

/// After this many places without a loop, the walk is shown as far as it has come.
const MAX_VISITS: usize = 5000;

/// A place where a loop might start.
struct Visit {
    location: usize,
    point: Point,
    step: usize,
    /// For each clock, the largest constant that the steps up to the next visit compare it with; negative for none.
    ceilings: Vec<i64>,
}

pub(in crate::engine::zone) struct Walk<'a> {
    budget: &'a Budget,
    pub state: StateId,
    pub point: Point,
    pub steps: Vec<Step>,
    /// The point has moved on by a moment that the steps do not have yet.
    owes_delay: bool,
    visits: Vec<Visit>,
    largest_reset: i64,
    dimension: usize,
}

impl<'a> Walk<'a> {
    pub fn new(reachable: &Reachable<'a>) -> Walk<'a> {
        let (budget, dimension) = (reachable.task.budget, reachable.tick() as usize + 1);
        let (steps, visits) = Default::default();
        Walk {
            budget,
            state: Space::INITIAL,
            point: Point::origin(dimension).after(&reachable.task.network.initial_clocks),
            steps,
            owes_delay: false,
            visits,
            largest_reset: 0,
            dimension,
        }
    }

    pub fn is_in(&self, set: &Federation) -> bool {
        set.zones().iter().any(|zone| self.point.lies_in(zone))
    }

    /// Adds a step that ends as soon as the valuation is in `zone`.
    pub fn wait_for(&mut self, zone: &Zone, may_delay: bool) -> Outcome<()> {
        self.budget.check()?;
        let delays = self.point.delays_into(zone.constraints()).filter(|delays| may_delay || *delays.start() == 0);
        self.point = self.point.delayed(*delays.ok_or_else(|| not_replayed("a zone is out of reach"))?.start());
        let require: Vec<_> = zone.constraints().collect();
        if let Some(visit) = self.visits.last_mut() {
            for (clock, constant) in require
                .iter()
                .flat_map(|each| [each.left, each.right].map(|clock| (clock, each.bound.constant().abs())))
            {
                visit.ceilings[clock as usize] = visit.ceilings[clock as usize].max(constant);
            }
        }
        self.steps.push(Step {
            instant: !(may_delay | std::mem::take(&mut self.owes_delay)),
            require,
            ..Step::default()
        });
        Ok(())
    }

    /// Sets clocks of an observer, now.
    pub fn reset(&mut self, resets: &[Reset]) {
        self.steps.push(Step { instant: true, resets: resets.to_vec(), ..Step::default() });
        self.point = self.point.clone().after(resets);
    }

    /// Waits for an edge, and takes it into `zone`.
    pub fn take(&mut self, product: &Product, edge: &Edge, zone: &Zone) -> Outcome<()> {
        let enabling = product.enabling(edge, zone).ok_or_else(|| not_replayed("an edge is disabled"))?;
        self.wait_for(&enabling, product.locations[edge.source].may_delay)?;
        let step = self.steps.last_mut().expect("a step was just added");
        (step.action, step.resets) = (edge.transition().map(|transition| transition.action), edge.resets.clone());
        let resets = edge.transition().map_or(&[][..], |transition| &transition.resets);
        self.largest_reset = resets.iter().fold(self.largest_reset, |largest, reset| largest.max(reset.value));
        (self.state, self.point) =
            (product.locations[edge.target].state, self.point.clone().after(resets).after(&edge.resets));
        if matches!(edge.kind, Kind::Leave) {
            (self.point, self.owes_delay) = (self.point.delayed(1), true);
            self.wait_for(zone, false)?;
        }
        Ok(())
    }

    /// The ending, if the steps since an earlier visit to the location can be repeated for ever: they can if none of
    /// their constraints tells the valuation then from the one now.
    pub fn close_loop(&mut self, location: usize) -> Option<Ending> {
        let mut ceilings = vec![-1; self.dimension];
        for visit in self.visits.iter().rev() {
            ceilings.iter_mut().zip(&visit.ceilings).for_each(|(all, own)| *all = *own.max(all));
            if visit.location == location {
                let tested = (0..).zip(&ceilings).skip(1).filter(|(_, ceiling)| **ceiling >= 0);
                let tested: Vec<_> =
                    tested.map(|(clock, ceiling)| (clock as Clock, ceiling + self.largest_reset)).collect();
                if visit.point.region(&tested, true) == self.point.region(&tested, true) {
                    return Some(Ending::Loop(visit.step));
                }
            }
        }
        self.visits.push(Visit {
            location,
            point: self.point.clone(),
            step: self.steps.len(),
            ceilings: vec![-1; self.dimension],
        });
        (self.visits.len() > MAX_VISITS).then_some(Ending::Here)
    }
}
