//! The tunings of the `lp` engine.

use super::{Generator, is_on};
use crate::tuning::Elimination;

pub(super) fn plain() -> Elimination {
    Elimination {
        selects_moves: false,
        looks_for_waits: false,
        largest_nested_star: usize::MAX,
        widens_profiles: false,
        compares_lengths: false,
        bounds_words: false,
        drops_idle_starts: false,
        head_start: 0,
        ahead_percent: 0,
        ..Elimination::SHIPPED
    }
}

pub(super) fn random(draw: &mut Generator) -> Elimination {
    Elimination {
        patience: draw.pick(&[1, 1, 2, 5, 30, 300]),
        selects_moves: is_on(draw),
        looks_for_waits: is_on(draw),
        largest_nested_star: draw.pick(&[1, 1, 4, usize::MAX]),
        widens_profiles: is_on(draw),
        compares_lengths: is_on(draw),
        bounds_words: is_on(draw),
        drops_idle_starts: is_on(draw),
        head_start: draw.pick(&[0, 0, 3, 100]),
        ahead_percent: draw.pick(&[0, 30, 100, 400]),
    }
}
