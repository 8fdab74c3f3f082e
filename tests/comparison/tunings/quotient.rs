//! The tunings of the `quotient` and `nusmv` engines.

use super::{Generator, is_on};
use crate::tuning::{Quotient, Walks};

pub(super) fn plain() -> Quotient {
    let shipped = Quotient::SHIPPED;
    Quotient {
        may_simulate: false,
        tries_hulls: false,
        walks: Walks { is_on: false, ..shipped.walks },
        forgets_dead_variables: false,
        forgets_irrelevant_variables: false,
        merges_across_states: false,
        omits_variables: false,
        may_number_states: false,
        ..shipped
    }
}

pub(super) fn random(draw: &mut Generator) -> Quotient {
    Quotient {
        whole_work: draw.pick(&[0, 0, 30, 250_000]),
        work_after_goal: draw.pick(&[0, 30]),
        may_simulate: is_on(draw),
        most_edges: draw.pick(&[10, 30_000]),
        tries_lu_for_deadlock: is_on(draw),
        tries_hulls: is_on(draw),
        hulls_from: draw.pick(&[0, 8]),
        zones_per_state: draw.pick(&[0, 1]),
        walks: Walks { is_on: is_on(draw), least_zones: draw.pick(&[0, 4]), zones_per_step: draw.pick(&[1, 2]) },
        forgets_dead_variables: is_on(draw),
        forgets_irrelevant_variables: is_on(draw),
        merges_across_states: is_on(draw),
        many_edges: draw.pick(&[0, 0, 20]),
        least_gain: draw.pick(&[1, 1, 2]),
        crowded_blocks: draw.pick(&[0, 10, 40]),
        crowded_per_place: draw.pick(&[1, 8]),
        omits_variables: is_on(draw),
        many_variables: draw.pick(&[0, 4]),
        may_number_states: is_on(draw),
        few_nodes: draw.pick(&[0, 20]),
        nodes_per_edge: draw.pick(&[0, 1]),
    }
}
