//! The tunings of the network encoding.

use super::{Generator, is_on};
use crate::tuning::Untiming;

pub(super) fn plain() -> Untiming {
    Untiming {
        counts_whole_units: false,
        divides_constants: false,
        forgets_inactive_clocks: false,
        leaps_from: i64::MAX,
        looks_where_time_ends: false,
        most_paired_clocks: usize::MAX,
        guesses_ranges_from: i64::MAX,
        omits_idle_variables: false,
        ends_settled_paths: false,
        orders_variables: false,
        ..Untiming::SHIPPED
    }
}

pub(super) fn random(draw: &mut Generator) -> Untiming {
    Untiming {
        counts_whole_units: is_on(draw),
        // Without it NuSMV would count to the large constants one by one.
        divides_constants: is_on(draw) || draw.has_large_constants(),
        forgets_inactive_clocks: is_on(draw),
        leaps_from: draw.pick(&[1, 1, i64::MAX]),
        looks_where_time_ends: is_on(draw),
        most_paired_clocks: draw.pick(&[0, 8]),
        most_integer_values: draw.pick(&[2, 4, 64]),
        guesses_ranges_from: draw.pick(&[1, i64::MAX]),
        first_guess: draw.pick(&[0, 1]),
        omits_idle_variables: is_on(draw),
        ends_settled_paths: is_on(draw),
        orders_variables: is_on(draw),
    }
}
