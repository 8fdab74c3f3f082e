//! The reachable discrete states, each with its universe: a zone around its reachable valuations.
//!
//! Every set of the backward methods is kept inside the universes. The successors of a reachable valuation are
//! reachable, so the sets are exact there, whatever they say elsewhere.

use crate::analysis::lu_bounds::Demands;
use crate::clock::Clock;
use crate::dbm::federation::Federation;
use crate::dbm::zone::Zone;
use crate::engine::shared::splitting::satisfying_in;
use crate::engine::zone::forward::{Setup, number_states};
use crate::engine::{Outcome, Stats, Task};
use crate::network::condition::Condition;
use crate::semantics::space::{Space, StateId, Transition};

/// A set of states, given by its valuations in each reachable discrete state.
pub(super) type StateSet<'f> = &'f dyn Fn(&mut Reachable, StateId) -> Outcome<Federation>;

pub(in crate::engine::zone) struct Reachable<'a> {
    pub task: Task<'a>,
    pub space: Space<'a>,
    /// One for each reachable discrete state; those have the first numbers in `space`.
    universes: Vec<Zone>,
    /// Of the forward search.
    pub stats: Stats,
}

impl<'a> Reachable<'a> {
    /// Searches forwards to the end. `evaluated` has to name every condition of the query.
    ///
    /// The zones have room for the clocks of a monitor, and a last one that measures progress.
    pub fn new(task: Task<'a>, evaluated: &[&Condition], monitor_clocks: usize) -> Outcome<Reachable<'a>> {
        let demands = Demands { conditions: evaluated.to_vec(), ..Demands::default() };
        let setup = Setup::new(task, None, &demands);
        let mut search = setup.explore(evaluated)?;
        let mut hulls: Vec<Option<Zone>> = vec![None; search.discrete_states() as usize];
        let space = number_states(task, &mut *search, |state, _, zone| match &mut hulls[state as usize] {
            Some(hull) => *hull = hull.hull(&zone),
            none => *none = Some(zone),
        })?;
        let dimension = task.network.dimension() + monitor_clocks + 1;
        let universes = hulls.into_iter().flatten().map(|hull| hull.with_dimension(dimension)).collect();
        Ok(Reachable { task, space, universes, stats: search.stats() })
    }

    pub fn state_count(&self) -> usize {
        self.universes.len()
    }

    /// Of every zone.
    pub fn dimension(&self) -> usize {
        self.universes[0].dimension()
    }

    /// The clock that measures progress. Neither the model nor a monitor uses it.
    pub fn tick(&self) -> Clock {
        self.dimension() as Clock - 1
    }

    pub fn universe(&self, state: StateId) -> &Zone {
        &self.universes[state as usize]
    }

    /// `None` if the move fails, or leads to a discrete state that is not reachable.
    pub fn target_of(&self, transition: &Transition) -> Option<StateId> {
        match transition.target {
            Ok(target) if (target as usize) < self.state_count() => Some(target),
            _ => None,
        }
    }

    pub fn everything(&self, state: StateId) -> Federation {
        Federation::from_iter([self.universe(state).clone()])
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
}
