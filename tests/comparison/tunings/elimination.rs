//! The tunings of the `lp` engine.

use super::Generator;
use crate::tuning::Elimination;

pub(super) fn plain() -> Elimination {
    Elimination::SHIPPED
}

pub(super) fn random(draw: &mut Generator) -> Elimination {
    Elimination { patience: draw.pick(&[2, 5, 30, 300]) }
}
