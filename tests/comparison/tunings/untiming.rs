//! The tunings of the network encoding.

use super::{Generator, is_on};
use crate::tuning::Untiming;

pub(super) fn plain() -> Untiming {
    Untiming { counts_whole_units: false, divides_constants: false, forgets_inactive_clocks: false }
}

pub(super) fn random(draw: &mut Generator) -> Untiming {
    Untiming { counts_whole_units: is_on(draw), divides_constants: is_on(draw), forgets_inactive_clocks: is_on(draw) }
}
