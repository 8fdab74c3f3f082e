//! The optimisations of the `quotient` and `nusmv` engines.

#[derive(Clone, Copy, Debug)]
pub(crate) struct Quotient {
    /// A reachability query turns to the coarser simulation quotient when the bisimulation is crowded.
    pub may_simulate: bool,
    /// It is crowded beyond this many blocks, and `crowded_per_place` for each place.
    pub crowded_blocks: usize,
    pub crowded_per_place: usize,
    /// NuSMV slows down with each variable, so beyond `many_variables` a file that nobody reads has only those it
    /// needs.
    pub omits_variables: bool,
    pub many_variables: usize,
}

impl Quotient {
    pub const SHIPPED: Quotient = Quotient {
        may_simulate: true,
        crowded_blocks: 30_000,
        crowded_per_place: 50,
        omits_variables: true,
        many_variables: 24,
    };
}
