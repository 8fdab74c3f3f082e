//! The optimisations of the `lp` engine.

#[derive(Clone, Copy, Debug)]
pub(crate) struct Elimination {
    /// The conservative step is taken at the head of a star that has seen this many words.
    pub patience: usize,
    /// Only those ways to receive a broadcast are listed that meet a zone of the graph.
    pub selects_moves: bool,
    /// A node in which waiting gains without end is looked for before any word is read.
    pub looks_for_waits: bool,
    /// A star over more nodes takes the heads of its inner stars from one depth-first search.
    pub largest_nested_star: usize,
    /// In a profile, clocks on which the gain does not depend are extrapolated by their LU bounds.
    pub widens_profiles: bool,
    /// A word also dominates those whose length is worse.
    pub compares_lengths: bool,
    /// A word is not continued if it cannot beat the best so far.
    pub bounds_words: bool,
    /// Nor is one that has gained nothing, if the window may as well open later.
    pub drops_idle_starts: bool,
    /// So many of the most promising words are continued before the expression is read.
    pub head_start: usize,
    /// And so many for each hundred that are continued in their turn.
    pub ahead_percent: usize,
}

impl Elimination {
    pub const SHIPPED: Elimination = Elimination {
        patience: 10_000,
        selects_moves: true,
        looks_for_waits: true,
        largest_nested_star: 64,
        widens_profiles: true,
        compares_lengths: true,
        bounds_words: true,
        drops_idle_starts: true,
        head_start: 2000,
        ahead_percent: 100,
    };
}
