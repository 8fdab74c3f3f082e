//! The optimisations of the `quotient` and `nusmv` engines.

use super::Walks;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Quotient {
    /// The bisimulation is built whole, and without any analysis, up to this much work, in blocks and moves.
    pub whole_work: usize,
    /// The same once the goal of a reachability query has been met.
    pub work_after_goal: usize,
    /// Beyond that, or beyond `most_edges` after all merging, UPPAAL's five forms turn to a simulation quotient.
    pub may_simulate: bool,
    pub most_edges: usize,
    /// The simulation looks for stuck states under LU bounds first.
    pub tries_lu_for_deadlock: bool,
    /// Convex hulls beside the simulation, once it has more nodes than `hulls_from`, and than `zones_per_state` for
    /// each discrete state.
    pub tries_hulls: bool,
    pub hulls_from: usize,
    pub zones_per_state: usize,
    /// Random walks beside the simulation, for goals.
    pub walks: Walks,
    /// In a simulation, and in a bisimulation beyond `whole_work`.
    pub forgets_dead_variables: bool,
    pub forgets_irrelevant_variables: bool,
    /// A graph of more than `many_edges` is merged across discrete states, if that divides its nodes by `least_gain`.
    pub merges_across_states: bool,
    pub many_edges: usize,
    pub least_gain: usize,
    /// A picture for a reachability query turns to the simulation only beyond this many blocks, and
    /// `crowded_per_place` for each place.
    pub crowded_blocks: usize,
    pub crowded_per_place: usize,
    /// NuSMV slows down with each variable, so beyond `many_variables` the state has only those that it needs.
    pub omits_variables: bool,
    pub many_variables: usize,
    /// The state is a plain number if its edges would need a diagram of more than `few_nodes`, and `nodes_per_edge`.
    pub may_number_states: bool,
    pub few_nodes: usize,
    pub nodes_per_edge: usize,
}

impl Quotient {
    pub const SHIPPED: Quotient = Quotient {
        whole_work: 250_000,
        work_after_goal: 8_000,
        may_simulate: true,
        most_edges: 30_000,
        tries_lu_for_deadlock: true,
        tries_hulls: true,
        hulls_from: 10_000,
        zones_per_state: 3,
        walks: Walks { is_on: true, least_zones: 10_000, zones_per_step: 4 },
        forgets_dead_variables: true,
        forgets_irrelevant_variables: true,
        merges_across_states: true,
        many_edges: 20_000,
        least_gain: 4,
        crowded_blocks: 30_000,
        crowded_per_place: 50,
        omits_variables: true,
        many_variables: 24,
        may_number_states: true,
        few_nodes: 2_000,
        nodes_per_edge: 1,
    };
}
