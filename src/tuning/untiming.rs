//! The optimisations of the network encoding in SMV.

#[derive(Clone, Copy, Debug)]
pub(crate) struct Untiming {
    /// Clocks count whole units of time where that is exact.
    pub counts_whole_units: bool,
    /// The constants are divided by their common factor.
    pub divides_constants: bool,
    /// An inactive clock has one value.
    pub forgets_inactive_clocks: bool,
}

impl Untiming {
    pub const SHIPPED: Untiming =
        Untiming { counts_whole_units: true, divides_constants: true, forgets_inactive_clocks: true };
}
