//! The optimisations of the `lp` engine.

#[derive(Clone, Copy, Debug)]
pub(crate) struct Elimination {
    /// The conservative step is taken at the head of a star that has seen this many words.
    pub patience: usize,
}

impl Elimination {
    pub const SHIPPED: Elimination = Elimination { patience: 3000 };
}
