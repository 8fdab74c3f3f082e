//! One valuation led through the sets of the fixpoints, which leaves the steps of a witness behind.

use super::product::{Edge, EdgeKind, Location, LocationId, Product};
use super::universes::Reachable;
use crate::budget::Budget;
use crate::clock::{Ceiling, Clock, Constraint, Reset};
use crate::dbm::federation::Federation;
use crate::dbm::point::{Differences, Point, TestedClock};
use crate::dbm::zone::Zone;
use crate::engine::Outcome;
use crate::run::{Ending, Path, Step, not_replayed};
use crate::semantics::space::{Space, StateId};

/// After this many visits without a loop, the witness is shown as far as it has come.
const MAX_VISITS: usize = 5000;

/// Where a loop might start.
struct Visit {
    location: LocationId,
    point: Point,
    /// The index of the first step after it.
    step: usize,
    /// For each clock, the largest constant that the steps up to the next visit compare it with, or `Ceiling::NONE`.
    ceilings: Vec<i64>,
}

/// Whether time passes in a step.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Delay {
    Allowed,
    Forbidden,
    /// The point has moved on by a moment that the steps do not have yet, and moves no further.
    Owed,
}

pub(in crate::engine::zone) struct WitnessBuilder<'a> {
    budget: &'a Budget,
    /// The discrete state and the valuation that the steps lead to.
    state: StateId,
    point: Point,
    steps: Vec<Step>,
    visits: Vec<Visit>,
    /// The largest value that a move so far has set a clock to.
    largest_reset: i64,
    dimension: usize,
}

impl Visit {
    fn raise_ceilings(&mut self, constraints: &[Constraint]) {
        for constraint in constraints {
            for clock in [constraint.left, constraint.right] {
                let ceiling = &mut self.ceilings[clock as usize];
                *ceiling = (*ceiling).max(constraint.bound.constant().abs());
            }
        }
    }
}

impl<'a> WitnessBuilder<'a> {
    /// In the initial state.
    pub fn new(reachable: &Reachable<'a>) -> WitnessBuilder<'a> {
        let dimension = reachable.dimension();
        WitnessBuilder {
            budget: reachable.task.budget,
            state: Space::INITIAL,
            point: Point::origin(dimension).after(&reachable.task.network.initial_clocks),
            steps: Vec::new(),
            visits: Vec::new(),
            largest_reset: 0,
            dimension,
        }
    }

    pub fn state(&self) -> StateId {
        self.state
    }

    pub fn is_in(&self, set: &Federation) -> bool {
        set.zones().iter().any(|zone| self.is_in_zone(zone))
    }

    pub fn is_in_zone(&self, zone: &Zone) -> bool {
        self.point.lies_in(zone)
    }

    pub fn into_path(self, ending: Ending) -> Path {
        Path { steps: self.steps, ending }
    }

    /// Sets clocks of an observer, now.
    pub fn reset(&mut self, resets: &[Reset]) {
        self.steps.push(Step { is_instant: true, resets: resets.to_vec(), ..Step::default() });
        self.point = self.point.clone().after(resets);
    }

    /// Adds a step that requires the valuation to be in `zone` now.
    pub(super) fn confirm(&mut self, zone: &Zone) -> Outcome<()> {
        self.step_into(zone, Delay::Forbidden)
    }

    /// Adds a step within the location that ends as soon as the valuation is in `zone`.
    pub(super) fn wait_for(&mut self, zone: &Zone, location: &Location) -> Outcome<()> {
        self.step_into(zone, if location.may_delay { Delay::Allowed } else { Delay::Forbidden })
    }

    fn step_into(&mut self, zone: &Zone, delay: Delay) -> Outcome<()> {
        self.budget.check()?;
        let shortest = match self.point.delays_into(zone.constraints()) {
            Some(delays) if delay == Delay::Allowed || *delays.start() == 0 => *delays.start(),
            _ => return Err(not_replayed("a zone is out of reach").into()),
        };
        self.point = self.point.delayed(shortest);
        let require: Vec<_> = zone.constraints().collect();
        if let Some(visit) = self.visits.last_mut() {
            visit.raise_ceilings(&require);
        }
        self.steps.push(Step { is_instant: delay == Delay::Forbidden, require, ..Step::default() });
        Ok(())
    }

    /// Waits for an edge, and takes it into `zone`.
    pub(super) fn take(&mut self, product: &Product, edge: &Edge, zone: &Zone) -> Outcome<()> {
        let enabling = product.enabling(edge, zone).ok_or_else(|| not_replayed("an edge is disabled"))?;
        self.wait_for(&enabling, &product.locations[edge.source])?;
        let step = self.steps.last_mut().expect("a step was just added");
        step.action = edge.transition().map(|transition| transition.action);
        step.resets = edge.resets.clone();

        let model_resets: &[Reset] = edge.transition().map_or(&[], |transition| &transition.resets);
        for reset in model_resets {
            self.largest_reset = self.largest_reset.max(reset.value);
        }
        self.state = product.locations[edge.target].state;
        self.point = self.point.clone().after(model_resets).after(&edge.resets);
        if matches!(edge.kind, EdgeKind::Leave) {
            self.point = self.point.delayed(1);
            self.step_into(zone, Delay::Owed)?;
        }
        Ok(())
    }

    /// The ending, if a loop closes in the location or the witness has grown too long. Otherwise notes the visit.
    pub(super) fn close_loop(&mut self, location: LocationId) -> Option<Ending> {
        if let Some(start) = self.loop_start(location) {
            return Some(Ending::Loop(start));
        }
        self.visits.push(Visit {
            location,
            point: self.point.clone(),
            step: self.steps.len(),
            ceilings: vec![Ceiling::NONE; self.dimension],
        });
        (self.visits.len() > MAX_VISITS).then_some(Ending::Here)
    }

    /// The steps since an earlier visit to the location can be repeated for ever if none of their constraints tells the
    /// valuation then from the one now. Gives the first of those steps, for the latest such visit.
    fn loop_start(&self, location: LocationId) -> Option<usize> {
        let mut ceilings_since = vec![Ceiling::NONE; self.dimension];
        for visit in self.visits.iter().rev() {
            for (since, &of_visit) in ceilings_since.iter_mut().zip(&visit.ceilings) {
                *since = of_visit.max(*since);
            }
            if visit.location == location && self.shares_region(&visit.point, &ceilings_since) {
                return Some(visit.step);
            }
        }
        None
    }

    fn shares_region(&self, earlier: &Point, ceilings: &[i64]) -> bool {
        let mut tested = Vec::new();
        for (clock, &ceiling) in ceilings.iter().enumerate().skip(1) {
            if ceiling != Ceiling::NONE {
                tested.push(TestedClock { clock: clock as Clock, ceiling: ceiling + self.largest_reset });
            }
        }
        earlier.region(&tested, Differences::Tested) == self.point.region(&tested, Differences::Tested)
    }
}
