//! What a complete forward search found, as plain zones for the backward methods to stay within.

use super::forward::{NodeId, Search};
use crate::dbm::zone::Zone;
use crate::engine::{Outcome, Task};
use crate::model::space::{Space, StateId};

/// Beyond this many clocks one plain zone takes tens of megabytes.
const MAX_DIMENSION: usize = 2000;

/// Numbers the reachable discrete states from 0, before any other, and shows each stored zone to `visit`.
pub(super) fn number_states<'a>(
    task: Task<'a>,
    search: &mut dyn Search,
    mut visit: impl FnMut(StateId, NodeId, Zone),
) -> Outcome<Space<'a>> {
    if task.network.dimension() > MAX_DIMENSION {
        return Err(crate::engine::Stop::Unknown(format!("this kind of query has a limit of {MAX_DIMENSION} clocks")));
    }
    let mut space = Space::new(task.network)?;
    for node in search.nodes() {
        task.budget.check()?;
        visit(space.number(search.key(node))?, node, search.zone(node));
    }
    Ok(space)
}
