//! Backward fixpoints on federations, within what the forward search found reachable.
//!
//! Every set is kept inside a universe: for each discrete state, a zone around its reachable valuations. The
//! successors of a reachable valuation are reachable, so the sets are exact there, whatever they say elsewhere.

mod endless;
mod fixpoint;
mod product;
mod tctl;
mod walk;

use std::rc::Rc;

use super::forward::Setup;
use super::graph::number_states;
use crate::clock::{Clock, Constraint, Reset};
use crate::dbm::federation::Federation;
use crate::dbm::zone::Zone;
use crate::engine::cutting::satisfying_in;
use crate::engine::{Answer, Outcome, Stats, Task};
use crate::model::ceilings::Demands;
use crate::model::condition::Condition;
use crate::model::space::{Space, StateId};
use crate::query::monitor::Monitor;
use crate::run::{Ending, Path, Run};
use endless::Endless;
use fixpoint::Solution;
use product::{Product, Scope};
pub(crate) use tctl::check;
use walk::Walk;

struct Reachable<'a> {
    task: Task<'a>,
    space: Space<'a>,
    /// One for each reachable discrete state; those have the first numbers in `space`.
    universes: Vec<Zone>,
    stats: Stats,
}

impl<'a> Reachable<'a> {
    /// The zones have room for the clocks of a monitor, and a last one that measures progress.
    fn new(task: Task<'a>, evaluated: &[&Condition], monitor_clocks: usize) -> Outcome<Reachable<'a>> {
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

    fn tick(&self) -> Clock {
        self.universes[0].dimension() as Clock - 1
    }

    fn universe(&self, state: StateId) -> &Zone {
        &self.universes[state as usize]
    }

    fn satisfying(&mut self, state: StateId, condition: &Condition) -> Outcome<Federation> {
        let predicate = self.space.residual(state, condition)?;
        let universe = self.universe(state).clone();
        let pieces = satisfying_in(&mut self.space, state, universe, &predicate, self.task.budget)?;
        Ok(pieces.into_iter().map(|piece| piece.zone).collect())
    }

    fn complement(&self, state: StateId, set: &Federation) -> Outcome<Federation> {
        Ok(set.complement_in(self.universe(state), self.task.budget)?)
    }

    /// The product with a monitor whose left operand is true.
    fn product(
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
    fn diverging(
        &mut self,
        scope: Scope,
        avoided: impl FnMut(&mut Self, StateId) -> Outcome<Federation>,
    ) -> Outcome<Solution> {
        let product = self.product(Monitor::avoiding(), scope, avoided)?;
        Solution::solve(self, product, &|_, _| Vec::new(), true)
    }

    /// Where `goal` can be reached, whatever happens after it.
    fn reaching(
        &mut self,
        scope: Scope,
        goal: impl FnMut(&mut Self, StateId) -> Outcome<Federation>,
    ) -> Outcome<Solution> {
        let product = self.product(Monitor::reaching(), scope, goal)?;
        Solution::solve(self, product, &|_, zone| vec![zone.clone()], false)
    }

    /// The valuations from which a move that sets the clock `set`, and not `kept`, leads into the solution.
    fn resetting_into(&mut self, state: StateId, set: Clock, kept: Clock, solution: &Solution) -> Federation {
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
    fn run_into(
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

/// UPPAAL's `E[] always`, from the start or from some reachable state with `trigger`.
pub(super) fn persist(task: Task, trigger: Option<&Condition>, always: &Condition) -> Outcome {
    let mut reachable = Reachable::new(task, &trigger.into_iter().chain([always]).collect::<Vec<_>>(), 0)?;
    let (scope, broken) =
        (if trigger.is_some() { Scope::EVERYWHERE } else { Scope::INITIAL }, always.clone().negated());
    let product = reachable.product(Monitor::avoiding(), scope, |own, state| own.satisfying(state, &broken))?;
    let endless = Endless::solve(&mut reachable, product, Some(&broken))?;
    let (holds, run) = match trigger {
        Some(trigger) => {
            let goal =
                |own: &mut Reachable, state| Ok(own.satisfying(state, trigger)?.intersection(endless.at_start(state)));
            reachable.run_into(goal, |walk| endless.follow(walk))?
        }
        None => {
            let mut walk = Walk::new(&reachable);
            let holds = walk.is_in(endless.at_start(Space::INITIAL));
            (
                holds,
                task.run(|| {
                    Ok(holds
                        .then(|| endless.follow(&mut walk))
                        .transpose()?
                        .map(|ending| Path { steps: walk.steps, ending }))
                })?,
            )
        }
    };
    Ok(Answer { holds, run, stats: reachable.stats, ..Answer::default() })
}

/// A clock takes ever larger values under a condition exactly if time can diverge without its being reset, all the
/// while in states from which the condition can be reached without a reset. Its difference from the clock `less` does
/// if that one is also reset on the way to the condition.
pub(super) fn is_unbounded(task: Task, condition: &Condition, clock: Clock, less: Clock) -> Outcome<bool> {
    let mut reachable = Reachable::new(Task { wants_run: false, ..task }, &[condition], 0)?;
    let scope = Scope { without_reset_of: Some(clock), ..Scope::EVERYWHERE };
    let mut hopeful = reachable.reaching(scope, |own, state| own.satisfying(state, condition))?;
    if less != 0 {
        hopeful = reachable.reaching(scope, |own, state| Ok(own.resetting_into(state, less, clock, &hopeful)))?;
    }
    let growing = reachable.diverging(scope, |own, state| own.complement(state, &hopeful.at_start(state)))?;
    Ok(reachable.run_into(|_, state| Ok(growing.at_start(state)), |_| Ok(Ending::Here))?.0)
}

/// A run to a state from which time cannot diverge.
pub(crate) fn timelock(task: Task) -> Outcome<Option<Run>> {
    let mut reachable = Reachable::new(Task { wants_run: true, ..task }, &[], 0)?;
    let fair = reachable.diverging(Scope::EVERYWHERE, |_, _| Ok(Federation::default()))?;
    Ok(reachable.run_into(|own, state| own.complement(state, &fair.at_start(state)), |_| Ok(Ending::Here))?.1)
}

/// A run with infinitely many actions in finite time. In the end, all that is left of it takes less than one unit.
pub(crate) fn zeno_cycle(task: Task) -> Outcome<Option<Run>> {
    let mut reachable = Reachable::new(Task { wants_run: true, ..task }, &[], 0)?;
    let (late, restart) = (Constraint::at_least(reachable.tick(), 1), [Reset::to_zero(reachable.tick())]);
    let product = reachable.product(Monitor::avoiding(), Scope::EVERYWHERE, |own, state| {
        Ok(own.universe(state).clone().and(late).into_iter().collect())
    })?;
    let endless = Endless::solve(&mut reachable, product, None)?;
    let goal = |_: &mut Reachable, state| {
        Ok(endless.at_start(state).zones().iter().filter_map(|zone| zone.clone().before(&restart)).collect())
    };
    let then = |walk: &mut Walk| {
        walk.reset(&restart);
        endless.follow(walk)
    };
    Ok(reachable.run_into(goal, then)?.1)
}
