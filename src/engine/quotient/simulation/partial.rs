//! The partial graph of a query whose witness has been found: the exact zones along it, with all variables.
//!
//! Each path of that graph that a query can ask for is the witness, which has been replayed. So the formula has the
//! truth on it that the query has on the model.

use std::rc::Rc;

use super::lasting::Candidate;
use super::quest::{Finding, Lead};
use super::zones::{Role, ZoneEdge, ZoneNode, Zones};
use crate::budget::GaveUp;
use crate::dbm::zone::Zone;
use crate::engine::quotient::forgetting::{transition_named, with_closed_loop};
use crate::engine::quotient::kripke::{Founded, Kripke};
use crate::engine::shared::plain_zones::initial_zone;
use crate::engine::{Outcome, Task};
use crate::query::Property;
use crate::run::evidence::{Evidence, examine};
use crate::run::{Ending, Path, Run, Step, not_replayed};
use crate::semantics::space::{Space, StateId};
use crate::tuning::Shortcut;

/// The partial graph has one formula.
const QUERY: usize = 0;
/// A loop that takes longer to close is left to the bisimulation, whose verdict needs no run.
const MAX_REPEATED_STEPS: usize = 100_000;

/// The state and the valuations after some steps.
struct Follower {
    state: StateId,
    zone: Zone,
}

/// The partial graph, if the lead replays and shows what it should.
pub(super) fn confirmed<'a>(task: Task<'a>, property: &Property, lead: Lead) -> Outcome<Finding<'a>> {
    let Some(path) = feasible_path(task, lead.candidate)? else { return Ok(Finding::Spurious) };
    let Some(path) = with_closed_loop(task, path, MAX_REPEATED_STEPS)? else { return Ok(Finding::Spurious) };
    let Some(run) = replayed(task, property, &path)? else { return Ok(Finding::Spurious) };
    task.shortcuts.add(Shortcut::PartialGraphs, 1);

    let mut kripke = Kripke::new();
    let mut zones = Zones::new(task.space()?);
    add_nodes(task, &mut kripke, &mut zones, path, lead.watched_from)?;
    zones.pose(&mut kripke, property);
    zones.witness = Some(run);
    Ok(Finding::Witness(Box::new(Founded { kripke, basis: zones })))
}

fn feasible_path(task: Task, candidate: Candidate) -> Outcome<Option<Path>> {
    let Candidate { mut path, last_steps } = candidate;
    if last_steps.is_empty() {
        return Ok(Some(path));
    }
    for last in last_steps {
        path.steps.push(last);
        if task.timer().is_feasible(&path.steps)? {
            return Ok(Some(path));
        }
        path.steps.pop();
    }
    Ok(None)
}

fn replayed(task: Task, property: &Property, path: &Path) -> Outcome<Option<Run>> {
    let Ok(mut run) = task.timer().run(path, None) else {
        task.budget.check()?;
        return Ok(None);
    };
    let is_shown = examine(task.timer(), property, !property.is_negated(), &mut run)? == Evidence::Shown;
    Ok(is_shown.then_some(run))
}

/// One for each step, with the valuations at which it is taken. The last has a loop if the path is maximal.
fn add_nodes(
    task: Task,
    kripke: &mut Kripke,
    zones: &mut Zones,
    mut path: Path,
    watched_from: Option<usize>,
) -> Outcome<()> {
    if matches!(path.ending, Ending::Forever) {
        path.steps.push(Step::default());
    }
    let last = path.steps.len() - 1;
    let mut follower = Follower { state: Space::INITIAL, zone: initial_zone(task.network) };
    for (index, step) in path.steps.iter().enumerate() {
        task.budget.check()?;
        let role = match watched_from {
            Some(first) if index >= first => Role::Watched(QUERY),
            None if index == last => Role::Goal(QUERY),
            _ => Role::Reachable,
        };
        let target = match path.ending {
            Ending::Loop(start) if index == last => start,
            Ending::Forever | Ending::Stuck if index == last => last,
            _ => index + 1,
        };
        let state = follower.state;
        let zone = Rc::new(follower.take(&mut zones.space, step)?);
        zones.add(kripke, ZoneNode { role, state, zone, height: 0 }, &[ZoneEdge { target, action: step.action }]);
    }
    if watched_from.is_none() {
        zones.add(kripke, ZoneNode::elsewhere(task), &[ZoneEdge::to(last + 1)]);
    }
    Ok(())
}

impl Follower {
    /// Gives the valuations at which the step is taken.
    fn take(&mut self, space: &mut Space, step: &Step) -> Outcome<Zone> {
        let stay = space.stay(self.state).clone();
        let delayed = if stay.may_delay && !step.is_instant { self.zone.clone().future() } else { self.zone.clone() };
        let waited = delayed.and_all(stay.invariant.iter().chain(&step.require)).ok_or_else(infeasible)?;
        let Some(action) = step.action else {
            self.zone = waited.clone();
            return Ok(waited);
        };
        let transition = transition_named(space, self.state, action)?;
        let enabled = waited.and_all(transition.guard.iter()).ok_or_else(infeasible)?;
        self.state = transition.target?;
        self.zone = enabled.clone().after(&transition.resets);
        Ok(enabled)
    }
}

fn infeasible() -> GaveUp {
    not_replayed("a zone along it is empty")
}
