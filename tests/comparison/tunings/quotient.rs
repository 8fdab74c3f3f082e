//! The tunings of the `quotient` and `nusmv` engines.

use super::{Generator, is_on};
use crate::tuning::Quotient;

pub(super) fn plain() -> Quotient {
    Quotient { may_simulate: false, omits_variables: false, ..Quotient::SHIPPED }
}

pub(super) fn random(draw: &mut Generator) -> Quotient {
    Quotient {
        may_simulate: is_on(draw),
        crowded_blocks: draw.pick(&[0, 10, 40]),
        crowded_per_place: draw.pick(&[1, 8]),
        omits_variables: is_on(draw),
        many_variables: draw.pick(&[0, 4]),
    }
}
