//! A formula that has been decided beforehand, so that a monitor can read it like a state predicate.

use super::partition::{Partition, Place};
use crate::clock::Constraint;
use crate::semantics::space::StateId;

/// The truth of a formula in every reachable state.
pub(super) struct Labelled {
    pub partition: Partition,
    /// By block.
    pub truth: Vec<bool>,
}

impl Labelled {
    /// At a reachable valuation, which the caller knows by the truth of constraints on the model's clocks.
    pub fn holds(&self, state: StateId, satisfies: impl FnMut(Constraint) -> bool) -> bool {
        let place = self.partition.places.get_index_of(&Place::at_top_level(state));
        let block = place.and_then(|place| self.partition.descend(place as u32, satisfies).block);
        self.truth[block.expect("every reachable valuation has a block") as usize]
    }
}
