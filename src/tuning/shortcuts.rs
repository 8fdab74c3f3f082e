//! How often the work on a query took each shortcut, or the way back from one.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// What is counted. The random comparison of engines fails unless it sees each of [`Shortcut::ALL`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shortcut {
    /// Edges whose `select` was not written out.
    OpenSelects,
    /// Those of them whose choices were sieved.
    SievedSelects,
    /// Places in the model where a clock bound was assumed to stay below what the range analysis allows.
    AssumedBounds,
    /// The attempts, if an assumed bound missed.
    AttemptsAtBounds,
    /// The queries, if several shared the exploration.
    SharedExploration,
    /// Temporal operators that a forward search decided.
    ObservedOperators,
    /// Searches for stuck states under LU bounds.
    LuForDeadlock,
    /// Stuck states that they found and no run reaches.
    SpuriousDeadlocks,
    /// Variables that are forgotten in some states.
    DeadVariables,
    /// Searches that started with entries which might overflow.
    RiskedEntries,
    /// Those that started again with wider ones.
    OverflowRestarts,
    /// Zones that went ahead of the next level.
    CaughtUpZones,
    /// How often the threads were started.
    ParallelRounds,
    /// Zones that a thread left to idle ones.
    HandedOverZones,
    /// Goals that the convex hulls decided.
    HullVerdicts,
    /// Goals that a random walk met.
    WalkWitnesses,
    /// Ways to receive a broadcast that were named as they were met.
    SpelledWays,
    /// Verdicts and bounds with stopwatches that zones proved.
    ApproximateProofs,
    /// Paths through such zones that a linear program gave delays.
    ConfirmedPaths,
    /// Those that no delays fit.
    SpuriousPaths,
    /// Goals that a walk on concrete values met.
    ConcreteWitnesses,
    /// The steps by which such walks were shortened.
    SavedSteps,
    /// How often a value with stopwatches lay above its ceiling.
    RaisedCeilings,
    /// Values with stopwatches that a loop showed to have no bound.
    PumpedLoops,
    /// Values of a stopwatch that priced zones settled.
    PricedStopwatches,
    /// Quotients by simulation, in place of a large bisimulation.
    SimulationQuotients,
    /// Graphs that hold only the witness of their query.
    PartialGraphs,
    /// Variables that the quotient forgets although they are read, because nothing that matters depends on them.
    IrrelevantVariables,
    /// Nodes that were saved by merging across discrete states.
    MergedAcrossStates,
    /// Variables that were left out of the state of the file for NuSMV.
    OmittedVariables,
    /// The states of a file for NuSMV that tells them apart by a number alone.
    NumberedStates,
    /// Clocks of the network encoding that count whole units of time.
    WholeNumberClocks,
    /// The common factor of the constants, if the network encoding divided them by one.
    TimeUnit,
    /// Clocks of the network encoding that have one value where they are inactive.
    ForgottenClocks,
    /// Clocks of the network encoding that may pass many units in one step.
    LeapingClocks,
    /// Whether the network encoding looks for `deadlock` only where time ends.
    StuckSearches,
    /// Variables whose ranges the network encoding has guessed.
    GuessedRanges,
    /// The attempts, if a guess was too narrow.
    AttemptsAtRanges,
    /// Variables that were left out of the network encoding.
    IdleVariables,
    /// Whether a path of the network encoding ends where it has settled the query.
    SettledSearches,
    /// Variables whose order NuSMV was given.
    OrderedVariables,
    /// Relaxations of a star in the `lp` engine.
    ConservativeSteps,
    /// Ways to receive a broadcast, or first parts of them, that missed a zone of its graph.
    UnlistedMoves,
    /// Nodes in which waiting gains for ever, found before any word was read.
    GainingWaits,
    /// Stars that have their heads from one depth-first search.
    SearchedStars,
    /// Pieces of profiles that extrapolation made larger.
    WidenedProfiles,
    /// Pieces of profiles that were dominated only because their length is worse.
    WorseLengths,
    /// Words whose promise did not beat the best.
    OutbidWords,
    /// Words that had gained nothing, where the window may open later.
    IdleStarts,
    /// Words that were continued ahead of their turn.
    WordsAhead,
}

impl Shortcut {
    /// In the order of their declaration.
    pub const ALL: [Shortcut; 50] = [
        Shortcut::OpenSelects,
        Shortcut::SievedSelects,
        Shortcut::AssumedBounds,
        Shortcut::AttemptsAtBounds,
        Shortcut::SharedExploration,
        Shortcut::ObservedOperators,
        Shortcut::LuForDeadlock,
        Shortcut::SpuriousDeadlocks,
        Shortcut::DeadVariables,
        Shortcut::RiskedEntries,
        Shortcut::OverflowRestarts,
        Shortcut::CaughtUpZones,
        Shortcut::ParallelRounds,
        Shortcut::HandedOverZones,
        Shortcut::HullVerdicts,
        Shortcut::WalkWitnesses,
        Shortcut::SpelledWays,
        Shortcut::ApproximateProofs,
        Shortcut::ConfirmedPaths,
        Shortcut::SpuriousPaths,
        Shortcut::ConcreteWitnesses,
        Shortcut::SavedSteps,
        Shortcut::RaisedCeilings,
        Shortcut::PumpedLoops,
        Shortcut::PricedStopwatches,
        Shortcut::SimulationQuotients,
        Shortcut::PartialGraphs,
        Shortcut::IrrelevantVariables,
        Shortcut::MergedAcrossStates,
        Shortcut::OmittedVariables,
        Shortcut::NumberedStates,
        Shortcut::WholeNumberClocks,
        Shortcut::TimeUnit,
        Shortcut::ForgottenClocks,
        Shortcut::LeapingClocks,
        Shortcut::StuckSearches,
        Shortcut::GuessedRanges,
        Shortcut::AttemptsAtRanges,
        Shortcut::IdleVariables,
        Shortcut::SettledSearches,
        Shortcut::OrderedVariables,
        Shortcut::ConservativeSteps,
        Shortcut::UnlistedMoves,
        Shortcut::GainingWaits,
        Shortcut::SearchedStars,
        Shortcut::WidenedProfiles,
        Shortcut::WorseLengths,
        Shortcut::OutbidWords,
        Shortcut::IdleStarts,
        Shortcut::WordsAhead,
    ];

    /// Its name in the statistics.
    pub fn name(self) -> &'static str {
        match self {
            Shortcut::OpenSelects => "open_selects",
            Shortcut::SievedSelects => "sieved_selects",
            Shortcut::AssumedBounds => "assumed_bounds",
            Shortcut::AttemptsAtBounds => "attempts_at_bounds",
            Shortcut::SharedExploration => "queries_in_search",
            Shortcut::ObservedOperators => "observed_operators",
            Shortcut::LuForDeadlock => "lu_deadlock_searches",
            Shortcut::SpuriousDeadlocks => "spurious_deadlocks",
            Shortcut::DeadVariables => "dead_variables",
            Shortcut::RiskedEntries => "searches_risking_16_bits",
            Shortcut::OverflowRestarts => "overflow_restarts",
            Shortcut::CaughtUpZones => "caught_up_zones",
            Shortcut::ParallelRounds => "parallel_rounds",
            Shortcut::HandedOverZones => "handed_over_zones",
            Shortcut::HullVerdicts => "hull_verdicts",
            Shortcut::WalkWitnesses => "walk_witnesses",
            Shortcut::SpelledWays => "spelled_ways",
            Shortcut::ApproximateProofs => "approximate_proofs",
            Shortcut::ConfirmedPaths => "confirmed_paths",
            Shortcut::SpuriousPaths => "spurious_paths",
            Shortcut::ConcreteWitnesses => "concrete_witnesses",
            Shortcut::SavedSteps => "saved_steps",
            Shortcut::RaisedCeilings => "raised_ceilings",
            Shortcut::PumpedLoops => "pumped_loops",
            Shortcut::PricedStopwatches => "priced_stopwatches",
            Shortcut::SimulationQuotients => "simulation_quotients",
            Shortcut::PartialGraphs => "partial_graphs",
            Shortcut::IrrelevantVariables => "irrelevant_variables",
            Shortcut::MergedAcrossStates => "merged_across_states",
            Shortcut::OmittedVariables => "omitted_smv_variables",
            Shortcut::NumberedStates => "numbered_smv_states",
            Shortcut::WholeNumberClocks => "whole_number_clocks",
            Shortcut::TimeUnit => "time_unit",
            Shortcut::ForgottenClocks => "forgotten_clocks",
            Shortcut::LeapingClocks => "leaping_clocks",
            Shortcut::StuckSearches => "stuck_searches",
            Shortcut::GuessedRanges => "guessed_ranges",
            Shortcut::AttemptsAtRanges => "attempts_at_ranges",
            Shortcut::IdleVariables => "idle_variables",
            Shortcut::SettledSearches => "settled_searches",
            Shortcut::OrderedVariables => "ordered_variables",
            Shortcut::ConservativeSteps => "conservative_steps",
            Shortcut::UnlistedMoves => "unlisted_moves",
            Shortcut::GainingWaits => "gaining_waits",
            Shortcut::SearchedStars => "searched_stars",
            Shortcut::WidenedProfiles => "widened_profiles",
            Shortcut::WorseLengths => "worse_lengths",
            Shortcut::OutbidWords => "outbid_words",
            Shortcut::IdleStarts => "idle_starts",
            Shortcut::WordsAhead => "words_ahead",
        }
    }
}

/// Shared by all searches and threads that work on one query.
pub(crate) struct ShortcutCounts {
    counts: [AtomicU64; Shortcut::ALL.len()],
}

impl Default for ShortcutCounts {
    fn default() -> ShortcutCounts {
        ShortcutCounts { counts: [const { AtomicU64::new(0) }; Shortcut::ALL.len()] }
    }
}

impl ShortcutCounts {
    /// For events, which add up.
    pub fn add(&self, shortcut: Shortcut, events: usize) {
        self.counts[shortcut as usize].fetch_add(events as u64, Relaxed);
    }

    /// For sizes, which several searches of one query would report again.
    pub fn raise_to(&self, shortcut: Shortcut, size: usize) {
        self.counts[shortcut as usize].fetch_max(size as u64, Relaxed);
    }

    pub fn get(&self, shortcut: Shortcut) -> u64 {
        self.counts[shortcut as usize].load(Relaxed)
    }
}
