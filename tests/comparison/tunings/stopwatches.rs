//! The tunings of the methods for stopwatches.

use super::is_on;
use crate::comparison::generator::Generator;
use crate::tuning::Stopwatches;

/// Polyhedra need not come to an end, so none of these tunings allows more.
pub(in crate::comparison) const MOST_POLYHEDRA: usize = 150;

/// Polyhedra alone.
pub(super) fn plain() -> Stopwatches {
    Stopwatches {
        tries_zones: false,
        prices_durations: false,
        first_turn_of_walks: u32::MAX,
        shortens_walks: false,
        most_polyhedra: MOST_POLYHEDRA,
        ..Stopwatches::SHIPPED
    }
}

/// With little effort in a turn, each of the methods is often the first to decide.
pub(super) fn random(draw: &mut Generator) -> Stopwatches {
    Stopwatches {
        tries_zones: is_on(draw),
        most_spurious_hits: draw.pick(&[1, 2, 16]),
        first_turn_of_walks: draw.pick(&[0, 0, 3]),
        shortens_walks: is_on(draw),
        first_effort: draw.pick(&[1, 500, 5000, 4_000_000]),
        most_polyhedra: draw.pick(&[3, 40, MOST_POLYHEDRA, MOST_POLYHEDRA]),
        prices_durations: is_on(draw),
    }
}
