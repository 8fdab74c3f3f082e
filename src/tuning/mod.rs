//! The switches and thresholds of the optimisations, and the counts of how often each was taken.
//!
//! No setting may change a verdict. Users get [`Tuning::SHIPPED`]. The random comparison of engines draws another value
//! for each seed, so that small models take the ways that are meant for large ones.

mod elimination;
mod quotient;
mod shortcuts;
mod stopwatches;
mod untiming;

pub(crate) use elimination::Elimination;
pub(crate) use quotient::Quotient;
pub(crate) use shortcuts::{Shortcut, ShortcutCounts};
pub(crate) use stopwatches::Stopwatches;
pub(crate) use untiming::Untiming;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    pub selects: Selects,
    pub learning: Learning,
    pub search: Search,
    pub threads: Threads,
    pub hulls: Hulls,
    pub walks: Walks,
    pub stopwatches: Stopwatches,
    pub quotient: Quotient,
    pub untiming: Untiming,
    pub elimination: Elimination,
}

/// A `select` is written out, so that its values fold into the code, if it has few choices or the network has room for
/// them. Otherwise its names stay open, and get their values as the model runs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Selects {
    pub may_stay_open: bool,
    /// Choices of an open `select` that fail its guard in every state are dropped beforehand.
    pub sieves: bool,
    pub few_choices: u64,
    pub room_for_edges: u64,
}

/// A search assumes a few values for each clock bound that depends on variables, and learns more when one misses.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Learning {
    pub is_on: bool,
    /// The range analysis is believed at once if it keeps a bound on one clock this small.
    pub small_bound: i64,
    /// The same if it gives a bound on a difference this few values.
    pub few_values: i64,
    /// A difference is cut at each value that was seen, up to this many, and then at each of a progression through
    /// them.
    pub most_single_values: usize,
    /// The next attempt assumes this many times the bound that missed. A late miss costs more than a high ceiling.
    pub headroom: i64,
}

/// The zone engine's forward search, and the queries that are given to it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Search {
    /// Safety queries that are asked together share one exploration.
    pub shares_exploration: bool,
    /// `EF`, `AG` and bounded response are tried forwards, with an observer, before the backward fixpoints.
    pub observes_tctl: bool,
    /// Stuck states are looked for under LU bounds first, and under two-sided ceilings only after a spurious one.
    pub tries_lu_for_deadlock: bool,
    pub forgets_dead_variables: bool,
    /// Entries have 16 bits wherever that is likely to do, at the risk of a restart.
    pub risks_16_bits: bool,
    /// Such a search restarts beyond this encoded entry, even if 16 bits would hold more.
    pub largest_risked_entry: i64,
    /// The widest vector instructions of this processor, in place of those that every processor has.
    pub uses_best_instructions: bool,
    /// Zones that subsume expanded ones go first, once more expansions turn out wasted than is tolerated.
    pub catches_up: bool,
    pub tolerated_waste_percent: usize,
    /// The search pauses at this many zones, and whenever they have doubled, to give hulls and walks their turn.
    pub first_pause: usize,
    /// For `-->`, the depth-first search starts from this many zones before the breadth-first one goes on.
    pub first_stage: usize,
    /// A portion of work ends after successors of about this many bytes, which the cache still holds when they are
    /// stored.
    pub portion_bytes: usize,
    /// The ways to receive a broadcast are named by number up to this many, and beyond that as they are met.
    pub most_numbered_ways: u64,
}

/// The forward search on several threads.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Threads {
    /// Threads start only on a search of this many zones, with `waiting_per_thread` for each of them.
    pub least_zones: usize,
    pub waiting_per_thread: usize,
    /// A sender waits while this many batches from each of the others lie unread, which bounds the memory in transit.
    pub most_unread: usize,
    /// Zones are handed to an idle thread this many at a time, by one that has at least twice as many left.
    pub jobs_at_a_time: usize,
}

/// The search of convex hulls beside the exact one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Hulls {
    pub is_on: bool,
    /// It gets its turn when the exact search has this many zones for each discrete state.
    pub crowded_from: f64,
    /// It may then have this many zones more than the exact search.
    pub head_start: usize,
}

/// Random walks beside the exact search. Their runs are long, so they start late.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Walks {
    pub is_on: bool,
    pub least_zones: usize,
    /// They get one step for this many zones of the exact search.
    pub zones_per_step: usize,
}

impl Tuning {
    pub const SHIPPED: Tuning = Tuning {
        selects: Selects { may_stay_open: true, sieves: true, few_choices: 64, room_for_edges: 20_000 },
        learning: Learning { is_on: true, small_bound: 64, few_values: 4, most_single_values: 16, headroom: 4 },
        search: Search {
            shares_exploration: true,
            observes_tctl: true,
            tries_lu_for_deadlock: true,
            forgets_dead_variables: true,
            risks_16_bits: true,
            largest_risked_entry: i64::MAX,
            uses_best_instructions: true,
            catches_up: true,
            tolerated_waste_percent: 60,
            first_pause: 1000,
            first_stage: 4096,
            portion_bytes: 1 << 19,
            most_numbered_ways: u64::MAX,
        },
        threads: Threads { least_zones: 5_000, waiting_per_thread: 256, most_unread: 48, jobs_at_a_time: 64 },
        hulls: Hulls { is_on: true, crowded_from: 2.5, head_start: 16_000 },
        walks: Walks { is_on: true, least_zones: 100_000, zones_per_step: 128 },
        stopwatches: Stopwatches::SHIPPED,
        quotient: Quotient::SHIPPED,
        untiming: Untiming::SHIPPED,
        elimination: Elimination::SHIPPED,
    };
}

impl Default for Tuning {
    fn default() -> Tuning {
        Tuning::SHIPPED
    }
}
