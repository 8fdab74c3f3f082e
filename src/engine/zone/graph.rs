//! What a complete forward search found, as plain zones for the backward methods to stay within.

use super::forward::{NodeId, Search};
use crate::dbm::zone::Zone;
use crate::engine::reachability::fits_plain_zones;
use crate::engine::{Outcome, Task};
use crate::model::space::{Space, StateId};
use crate::model::stepper::Selection;

/// Numbers the reachable discrete states from 0, before any other, and shows each stored zone to `visit`.
pub(super) fn number_states<'a>(
    task: Task<'a>,
    search: &mut dyn Search,
    mut visit: impl FnMut(StateId, NodeId, Zone),
) -> Outcome<Space<'a>> {
    fits_plain_zones(task)?;
    let mut space = task.space()?;
    let nodes = search.nodes();
    let states = nodes
        .iter()
        .map(|&node| Ok(task.budget.check().map(|()| space.number(search.key(node)))??))
        .collect::<Outcome<Vec<_>>>()?;
    for (node, state) in nodes.into_iter().zip(states) {
        task.budget.check()?;
        let zone = search.zone(node);
        space.select(state, Selection::Meeting(&|guard| zone.clone().and_all(guard).is_some()));
        visit(state, node, zone);
    }
    Ok(space)
}
