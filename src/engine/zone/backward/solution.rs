//! The valuations from which a monitor can succeed, or time can diverge without its failing.

use std::rc::Rc;

use super::construction::{Coverage, Operands, build_product};
use super::fixpoint::{Fixpoint, Reason};
use super::product::{Product, Role, before_transition, start_location};
use super::ticking::{Component, lead_round, restarted};
use super::universes::{Reachable, StateSet};
use super::witness_builder::WitnessBuilder;
use crate::budget::{Budget, GaveUp};
use crate::clock::Clock;
use crate::dbm::federation::Federation;
use crate::dbm::zone::Zone;
use crate::engine::{Answer, Outcome};
use crate::query::monitor::Monitor;
use crate::run::Ending;
use crate::semantics::space::{Space, StateId};

/// Where a success of the monitor counts.
#[derive(Clone, Copy)]
enum Counting<'f> {
    Nowhere,
    Everywhere,
    /// By state.
    Within(&'f [Federation]),
}

impl Counting<'_> {
    fn part_of(self, state: StateId, zone: &Zone) -> Vec<Zone> {
        match self {
            Counting::Nowhere => Vec::new(),
            Counting::Everywhere => vec![zone.clone()],
            Counting::Within(sets) => sets[state as usize].within(zone).collect(),
        }
    }
}

pub(in crate::engine::zone) struct Solution {
    product: Product,
    fixpoint: Fixpoint,
    tick: Clock,
}

impl Solution {
    /// Where some time-divergent run meets the monitor's aim. `fair` has, by state, where time can diverge.
    pub fn of_operator(
        reachable: &mut Reachable,
        monitor: Monitor,
        coverage: Coverage,
        operands: Operands,
        fair: &[Federation],
    ) -> Outcome<Solution> {
        Solution::solve(reachable, monitor, coverage, operands, Counting::Within(fair))
    }

    /// Where time can diverge.
    pub fn fair(reachable: &mut Reachable) -> Outcome<Solution> {
        Solution::avoiding(reachable, Coverage::EVERYWHERE, &|_, _| Ok(Federation::default()))
    }

    /// Where time can diverge without meeting `avoided`.
    pub fn avoiding(reachable: &mut Reachable, coverage: Coverage, avoided: StateSet) -> Outcome<Solution> {
        Solution::solve(reachable, Monitor::avoiding(), coverage, Operands::only_right(avoided), Counting::Nowhere)
    }

    /// Where `goal` can be reached, whatever happens after it.
    pub fn reaching(reachable: &mut Reachable, coverage: Coverage, goal: StateSet) -> Outcome<Solution> {
        Solution::solve(reachable, Monitor::reaching(), coverage, Operands::only_right(goal), Counting::Everywhere)
    }

    fn solve(
        reachable: &mut Reachable,
        monitor: Monitor,
        coverage: Coverage,
        operands: Operands,
        counting: Counting,
    ) -> Outcome<Solution> {
        let budget = reachable.task.budget;
        let product = build_product(reachable, monitor, coverage, operands)?;
        let mut fixpoint = Fixpoint::default();
        for (index, location) in product.locations.iter().enumerate() {
            budget.check()?;
            if location.role == Role::Success {
                for zone in counting.part_of(location.state, &location.domain) {
                    fixpoint.add(index, zone, Reason::Success);
                }
            } else if monitor.succeeds_by_waiting() && location.lasts_forever() {
                fixpoint.add(index, location.domain.clone(), Reason::Forever);
            }
        }
        fixpoint.propagate(&product, budget, |_| true)?;
        let mut solution = Solution { product, fixpoint, tick: reachable.tick() };
        if monitor.succeeds_by_waiting() {
            solution.add_divergent_cycles(budget)?;
        }
        Ok(solution)
    }

    /// Each component comes after all that it leads to, so that many are full before their turn.
    fn add_divergent_cycles(&mut self, budget: &Budget) -> Result<(), GaveUp> {
        let product = &self.product;
        let mut component_of = vec![usize::MAX; product.locations.len()];
        for (number, locations) in product.components().into_iter().enumerate() {
            for &location in &locations {
                component_of[location] = number;
            }
            let component = Component { product, locations: &locations, number, component_of: &component_of };
            let is_full = |&location: &usize| self.fixpoint.is_full(product, location, budget).unwrap_or(false);
            if !component.has_cycle() || locations.iter().all(is_full) {
                continue;
            }
            let ticking = Rc::new(component.ticking(self.tick, budget)?);
            for &location in &locations {
                for zone in restarted(&ticking, location, self.tick).into_zones() {
                    self.fixpoint.add(location, zone, Reason::Diverges(ticking.clone()));
                }
            }
            self.fixpoint.propagate(product, budget, |_| true)?;
        }
        Ok(())
    }

    /// The valuations of the state in which the monitor, started there, can meet its aim. The coverage has to let it
    /// start there.
    pub fn at_start(&self, state: StateId) -> Federation {
        self.fixpoint.zones_in(start_location(state)).cloned().collect()
    }

    /// The valuations from which a move that sets the clock `set`, and not `kept`, leads into `at_start`.
    pub fn before_reset(&self, reachable: &mut Reachable, state: StateId, set: Clock, kept: Clock) -> Federation {
        let mut sources = Federation::default();
        for transition in reachable.space.transitions(state).iter() {
            let Some(target) = reachable.target_of(transition) else { continue };
            let sets = |clock| transition.resets.iter().any(|reset| reset.clock == clock);
            if sets(set) && !sets(kept) {
                let zones = self.at_start(target).into_zones().into_iter();
                sources.extend(zones.filter_map(|zone| before_transition(transition, zone, reachable.universe(state))));
            }
        }
        sources
    }

    /// How many zones it took.
    pub fn size(&self) -> usize {
        self.fixpoint.size()
    }

    /// Continues the witness, which is in `at_start`, until the aim is met.
    pub fn lead(&self, witness: &mut WitnessBuilder) -> Outcome<Ending> {
        let start = start_location(witness.state());
        let seed = self.fixpoint.lead_to_seed(&self.product, witness, start)?;
        if let Reason::Diverges(ticking) = &seed.reason {
            return lead_round(ticking, &self.product, witness, seed.location, self.tick);
        }
        witness.confirm(&seed.zone)?;
        Ok(if matches!(seed.reason, Reason::Forever) { Ending::Forever } else { Ending::Here })
    }
}

/// The answer holds if `goal` is reachable. Its run, if the task wants one, goes there, and `then` may continue it.
pub(in crate::engine::zone) fn run_into(
    reachable: &mut Reachable,
    goal: StateSet,
    then: &dyn Fn(&mut WitnessBuilder) -> Outcome<Ending>,
) -> Outcome {
    let solution = Solution::reaching(reachable, Coverage::INITIAL, goal)?;
    let mut witness = WitnessBuilder::new(reachable);
    if !witness.is_in(&solution.at_start(Space::INITIAL)) {
        return Ok(Answer { holds: false, ..Answer::default() });
    }
    let run = reachable.task.run(|| {
        solution.lead(&mut witness)?;
        let ending = then(&mut witness)?;
        Ok(Some(witness.into_path(ending)))
    })?;
    Ok(Answer { holds: true, run, ..Answer::default() })
}
