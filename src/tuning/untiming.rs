//! The optimisations of the network encoding in SMV.

#[derive(Clone, Copy, Debug)]
pub(crate) struct Untiming {
    /// Clocks count whole units of time where that is exact.
    pub counts_whole_units: bool,
    /// The constants are divided by their common factor.
    pub divides_constants: bool,
    /// An inactive clock has one value, and an active one counts only up to its ceiling at the present locations.
    pub forgets_inactive_clocks: bool,
    /// A step may pass many units of time, if some clock counts at least so many.
    pub leaps_from: i64,
    /// A reachable `deadlock` is looked for only where time ends.
    pub looks_where_time_ends: bool,
    /// For `deadlock`, the invariants of up to so many clocks are compared with each guard one by one.
    pub most_paired_clocks: usize,
    /// A number with more values than this is a word.
    pub most_integer_values: i64,
    /// What follows is for the engine only. It guesses the range of a counter whose type has more values than this.
    pub guesses_ranges_from: i64,
    /// The first guess is from 0 to this.
    pub first_guess: i64,
    /// Variables that have no bearing on the verdict are left out.
    pub omits_idle_variables: bool,
    /// For `E[]` and `A<>`, a path ends where it has settled the query.
    pub ends_settled_paths: bool,
    /// NuSMV is given an order of the variables.
    pub orders_variables: bool,
}

impl Untiming {
    pub const SHIPPED: Untiming = Untiming {
        counts_whole_units: true,
        divides_constants: true,
        forgets_inactive_clocks: true,
        leaps_from: 32,
        looks_where_time_ends: true,
        most_paired_clocks: 8,
        most_integer_values: 64,
        guesses_ranges_from: 64,
        first_guess: 3,
        omits_idle_variables: true,
        ends_settled_paths: true,
        orders_variables: true,
    };
}
