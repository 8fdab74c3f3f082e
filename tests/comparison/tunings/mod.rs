//! The tunings under which the engines are compared.

mod elimination;
mod quotient;
mod stopwatches;
mod untiming;

use super::generator::Generator;
use crate::tuning::{Hulls, Learning, Search, Selects, Threads, Tuning, Walks};
pub(super) use stopwatches::MOST_POLYHEDRA;

/// Every optimisation is off.
pub(super) fn plain() -> Tuning {
    let shipped = Tuning::SHIPPED;
    Tuning {
        selects: Selects { may_stay_open: false, sieves: false, ..shipped.selects },
        learning: Learning { is_on: false, ..shipped.learning },
        search: Search {
            shares_exploration: false,
            observes_tctl: false,
            tries_lu_for_deadlock: false,
            forgets_dead_variables: false,
            risks_16_bits: false,
            uses_best_instructions: false,
            catches_up: false,
            ..shipped.search
        },
        hulls: Hulls { is_on: false, ..shipped.hulls },
        walks: Walks { is_on: false, ..shipped.walks },
        stopwatches: stopwatches::plain(),
        quotient: quotient::plain(),
        untiming: untiming::plain(),
        elimination: elimination::plain(),
        ..shipped
    }
}

/// Mostly one whose thresholds are so low that small models pass them. It names every field, so that a new one cannot
/// be forgotten.
pub(super) fn random(draw: &mut Generator) -> Tuning {
    if draw.one_in(20) {
        return Tuning::SHIPPED;
    }
    Tuning {
        selects: Selects {
            may_stay_open: is_on(draw),
            sieves: is_on(draw),
            few_choices: draw.pick(&[1, 2, 3]),
            room_for_edges: draw.pick(&[0, 0, 8]),
        },
        learning: Learning {
            is_on: is_on(draw),
            small_bound: draw.pick(&[0, 0, 2]),
            few_values: draw.pick(&[1, 1, 2]),
            most_single_values: draw.pick(&[1, 2, 16]),
            headroom: draw.pick(&[1, 2, 4]),
        },
        search: random_search(draw),
        threads: Threads {
            least_zones: draw.pick(&[1, 4, 20]),
            waiting_per_thread: draw.pick(&[1, 1, 2]),
            most_unread: draw.pick(&[1, 2, 48]),
            jobs_at_a_time: draw.pick(&[1, 1, 2]),
        },
        hulls: Hulls { is_on: is_on(draw), crowded_from: draw.pick(&[0.0, 1.1]), head_start: draw.pick(&[0, 64]) },
        walks: Walks { is_on: is_on(draw), least_zones: draw.pick(&[1, 4, 16]), zones_per_step: draw.pick(&[1, 1, 2]) },
        quotient: quotient::random(draw),
        untiming: untiming::random(draw),
        elimination: elimination::random(draw),
        stopwatches: stopwatches::random(draw),
    }
}

fn random_search(draw: &mut Generator) -> Search {
    Search {
        shares_exploration: is_on(draw),
        observes_tctl: is_on(draw),
        tries_lu_for_deadlock: is_on(draw),
        forgets_dead_variables: is_on(draw),
        risks_16_bits: is_on(draw),
        largest_risked_entry: draw.pick(&[3, 6, i64::MAX, i64::MAX]),
        uses_best_instructions: is_on(draw),
        catches_up: is_on(draw),
        tolerated_waste_percent: draw.pick(&[0, 0, 60]),
        first_pause: draw.pick(&[1, 4, 16]),
        first_stage: draw.pick(&[1, 4, 4096]),
        portion_bytes: draw.pick(&[1, 2 << 10, 1 << 19]),
        most_numbered_ways: draw.pick(&[0, 2, u64::MAX]),
    }
}

/// Mostly on, so that the optimisations also meet each other.
fn is_on(draw: &mut Generator) -> bool {
    !draw.one_in(4)
}
