//! What a complete forward search found, as plain zones for the backward methods to stay within.

use super::forward::{NodeId, Search};
use crate::dbm::zone::Zone;
use crate::engine::reachability::fits_plain_zones;
use crate::engine::{Outcome, Task};
use crate::model::space::{Space, StateId};

/// Numbers the reachable discrete states from 0, before any other, and shows each stored zone to `visit`.
pub(super) fn number_states<'a>(
    task: Task<'a>,
    search: &mut dyn Search,
    mut visit: impl FnMut(StateId, NodeId, Zone),
) -> Outcome<Space<'a>> {
    fits_plain_zones(task)?;
    let mut space = Space::new(task.network)?;
    for node in search.nodes() {
        task.budget.check()?;
        visit(space.number(search.key(node))?, node, search.zone(node));
    }
    Ok(space)
}
