//! The methods that take turns where stopwatches count.

/// Polyhedra alone are exact. The others only decide sooner, or decide what polyhedra never finish.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stopwatches {
    pub tries_zones: bool,
    /// A stopwatch that only the query reads is measured by priced zones too.
    pub prices_durations: bool,
    /// Zones no longer look for a goal after this many paths to it without delays that fit.
    pub most_spurious_hits: usize,
    /// Walks start with this turn, counted from 0. Their runs are long, so the others go first.
    pub first_turn_of_walks: u32,
    pub shortens_walks: bool,
    /// The effort of each method in the first turn, in about nanoseconds. It grows with each turn.
    pub first_effort: u64,
    /// Polyhedra need not come to an end, and give up at this many.
    pub most_polyhedra: usize,
}

impl Stopwatches {
    pub const SHIPPED: Stopwatches = Stopwatches {
        tries_zones: true,
        prices_durations: true,
        most_spurious_hits: 16,
        first_turn_of_walks: 9,
        shortens_walks: true,
        first_effort: 4_000_000,
        most_polyhedra: usize::MAX,
    };
}
