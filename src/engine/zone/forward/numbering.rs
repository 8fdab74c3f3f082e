//! Hands what a complete forward search found to the methods that work on plain zones and numbered states.

use super::{NodeId, Search};
use crate::dbm::zone::Zone;
use crate::engine::shared::plain_zones::check_plain_zones_fit;
use crate::engine::{Outcome, Task};
use crate::semantics::space::{Space, StateId};
use crate::semantics::stepper::Selection;

/// Numbers the reachable discrete states from 0, before any other, and shows each stored zone to `visit`. The space
/// then has the transitions whose guards meet those zones.
pub(crate) fn number_states<'a>(
    task: Task<'a>,
    search: &mut dyn Search,
    mut visit: impl FnMut(StateId, NodeId, Zone),
) -> Outcome<Space<'a>> {
    check_plain_zones_fit(task)?;
    let mut space = task.space()?;
    let nodes = search.nodes();
    let mut states = Vec::with_capacity(nodes.len());
    for &node in &nodes {
        task.budget.check()?;
        states.push(space.number(search.key(node))?);
    }
    for (node, state) in nodes.into_iter().zip(states) {
        task.budget.check()?;
        let zone = search.zone(node);
        space.select(state, Selection::Meeting(&|guard| zone.clone().and_all(guard).is_some()));
        visit(state, node, zone);
    }
    Ok(space)
}
