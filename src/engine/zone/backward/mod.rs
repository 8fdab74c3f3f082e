//! Backward fixpoints on federations, within what the forward search found reachable.
//!
//! Every set is kept inside a universe: for each discrete state, a zone around its reachable valuations. The
//! successors of a reachable valuation are reachable, so the sets are exact there, whatever they say elsewhere.

pub(super) mod fixpoint;
pub(super) mod maximal_paths;
pub(super) mod product;
pub(super) mod walk;

use std::rc::Rc;

use crate::analysis::lu_bounds::Demands;
use crate::clock::Clock;
use crate::dbm::federation::Federation;
use crate::dbm::zone::Zone;
use crate::engine::shared::splitting::satisfying_in;
use crate::engine::zone::forward::Setup;
use crate::engine::zone::forward::number_states;
use crate::engine::{Outcome, Stats, Task};
use crate::network::condition::Condition;
use crate::query::monitor::Monitor;
use crate::run::{Ending, Path, Run};
use crate::semantics::space::{Space, StateId};
use fixpoint::Solution;
use product::{Product, Scope};
use walk::Walk;

pub(super) struct Reachable<'a> {
    pub task: Task<'a>,
    pub space: Space<'a>,
    /// One for each reachable discrete state; those have the first numbers in `space`.
    pub universes: Vec<Zone>,
    pub stats: Stats,
}

impl<'a> Reachable<'a> {
    /// The zones have room for the clocks of a monitor, and a last one that measures progress.
    pub fn new(task: Task<'a>, evaluated: &[&Condition], monitor_clocks: usize) -> Outcome<Reachable<'a>> {
        let setup = Setup::new(task, None, &Demands { conditions: evaluated.to_vec(), ..Demands::default() });
        let mut search = setup.explore(evaluated)?;
        let mut hulls: Vec<Option<Zone>> = vec![None; search.discrete_states() as usize];
        let space = number_states(task, &mut *search, |state, _, zone| {
            let hull = &mut hulls[state as usize];
            *hull = Some(hull.as_ref().map_or(zone.clone(), |hull| hull.hull(&zone)));
        })?;
        let universes = hulls
            .into_iter()
            .flatten()
            .map(|hull| hull.widened(task.network.dimension() + monitor_clocks + 1))
            .collect();
        Ok(Reachable { task, space, universes, stats: search.stats() })
    }

    pub fn tick(&self) -> Clock {
        self.universes[0].dimension() as Clock - 1
    }

    pub fn universe(&self, state: StateId) -> &Zone {
        &self.universes[state as usize]
    }

    pub fn satisfying(&mut self, state: StateId, condition: &Condition) -> Outcome<Federation> {
        let predicate = self.space.residual(state, condition)?;
        let universe = self.universe(state).clone();
        let pieces = satisfying_in(&mut self.space, state, universe, &predicate, self.task.budget)?;
        Ok(pieces.into_iter().map(|piece| piece.zone).collect())
    }

    pub fn complement(&self, state: StateId, set: &Federation) -> Outcome<Federation> {
        Ok(set.complement_in(self.universe(state), self.task.budget)?)
    }

    /// The product with a monitor whose left operand is true.
    pub fn product(
        &mut self,
        monitor: Monitor,
        scope: Scope,
        mut right: impl FnMut(&mut Self, StateId) -> Outcome<Federation>,
    ) -> Outcome<Rc<Product>> {
        Product::build(self, monitor, scope, |own, state| {
            Ok([Federation::from_iter([own.universe(state).clone()]), right(own, state)?])
        })
    }

    /// Where time can diverge without meeting `avoided`.
    pub fn diverging(
        &mut self,
        scope: Scope,
        avoided: impl FnMut(&mut Self, StateId) -> Outcome<Federation>,
    ) -> Outcome<Solution> {
        let product = self.product(Monitor::avoiding(), scope, avoided)?;
        Solution::solve(self, product, &|_, _| Vec::new(), true)
    }

    /// Where `goal` can be reached, whatever happens after it.
    pub fn reaching(
        &mut self,
        scope: Scope,
        goal: impl FnMut(&mut Self, StateId) -> Outcome<Federation>,
    ) -> Outcome<Solution> {
        let product = self.product(Monitor::reaching(), scope, goal)?;
        Solution::solve(self, product, &|_, zone| vec![zone.clone()], false)
    }

    /// The valuations from which a move that sets the clock `set`, and not `kept`, leads into the solution.
    pub fn resetting_into(&mut self, state: StateId, set: Clock, kept: Clock, solution: &Solution) -> Federation {
        let mut sources = Federation::default();
        for transition in self.space.transitions(state).iter() {
            let sets = |clock| transition.resets.iter().any(|reset| reset.clock == clock);
            let Ok(target) = transition.target else { continue };
            if sets(set) && !sets(kept) && (target as usize) < self.universes.len() {
                let before = |zone: Zone| {
                    zone.before(&transition.resets)?
                        .and_all(transition.guard.iter())?
                        .intersection(self.universe(state))
                };
                sources.extend(solution.at_start(target).into_zones().into_iter().filter_map(before));
            }
        }
        sources
    }

    /// The run from the initial state into `goal`, which `then` may continue; `None` inside if there is none.
    pub fn run_into(
        &mut self,
        goal: impl FnMut(&mut Self, StateId) -> Outcome<Federation>,
        then: impl FnOnce(&mut Walk) -> Outcome<Ending>,
    ) -> Outcome<(bool, Option<Run>)> {
        let (solution, mut walk) = (self.reaching(Scope::INITIAL, goal)?, Walk::new(self));
        let is_reached = walk.is_in(&solution.at_start(Space::INITIAL));
        let run = self.task.run(|| {
            let ending = is_reached.then(|| solution.follow(&mut walk).and_then(|_| then(&mut walk))).transpose()?;
            Ok(ending.map(|ending| Path { steps: walk.steps, ending }))
        })?;
        Ok((is_reached, run))
    }
}
