//! The values assumed for clock bounds that depend on variables, and the check of each evaluation against them.
//!
//! An evaluation that fails the check is a miss. It makes void all that was computed under these assumptions, and
//! `analysis::learning` widens them for the next attempt.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use crate::network::condition::ClockTest;
use crate::source::{Diagnostic, Severity};

const MOST_RECORDED_MISSES: usize = 1000;

/// The numbers `low`, `low + stride`, … up to `high`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Progression {
    pub low: i64,
    pub high: i64,
    /// At least 1.
    pub stride: i64,
}

/// What is assumed of the terms of the bounds at one site: one place in the source, in all processes.
#[derive(Clone, Default)]
pub(crate) struct Assumed {
    /// Nothing is assumed: the range analysis holds.
    pub is_free: bool,
    /// Of a bound on one clock: the terms add no more than this to its constant.
    pub reach: i64,
    /// Of a bound on a difference: the terms add up to one of these.
    pub values: Vec<Progression>,
}

/// What an evaluation would have needed to be assumed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Miss {
    Reach {
        site: u32,
        reach: i64,
    },
    Value {
        site: u32,
        value: i64,
    },
    /// A clock is set to this value.
    Reset(i64),
}

pub(crate) struct Assumptions {
    /// The sites of a query come after the model's, and are added when they miss.
    pub by_site: Vec<Assumed>,
    /// No clock is set to more.
    pub largest_reset: i64,
    has_missed: AtomicBool,
    misses: Mutex<Vec<Miss>>,
}

impl Progression {
    pub fn only(value: i64) -> Progression {
        Progression { low: value, high: value, stride: 1 }
    }

    pub fn contains(self, value: i64) -> bool {
        (self.low..=self.high).contains(&value) && (value - self.low) % self.stride == 0
    }

    /// The part from `low` to `high`, if there is any.
    fn within(self, low: i64, high: i64) -> Option<Progression> {
        let rounded_up = low + (self.low - low).rem_euclid(self.stride);
        let rounded_down = high - (high - self.low).rem_euclid(self.stride);
        let low = self.low.max(rounded_up);
        let high = self.high.min(rounded_down);
        (low <= high).then_some(Progression { low, high, stride: self.stride })
    }
}

impl Assumptions {
    pub fn new(by_site: Vec<Assumed>, largest_reset: i64) -> Assumptions {
        Assumptions { by_site, largest_reset, has_missed: AtomicBool::new(false), misses: Mutex::default() }
    }

    /// Whether all that was computed under these assumptions is void.
    #[inline]
    pub fn has_missed(&self) -> bool {
        self.has_missed.load(Relaxed)
    }

    pub fn misses(&self) -> Vec<Miss> {
        self.misses.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    fn assumed_for(&self, test: &ClockTest) -> &Assumed {
        static NOTHING_YET: Assumed = Assumed { is_free: false, reach: 0, values: Vec::new() };
        self.by_site.get(test.limit.site as usize).unwrap_or(&NOTHING_YET)
    }

    /// `varying` is the sum of the terms of the test's limit.
    #[inline]
    pub(super) fn check_test(&self, test: &ClockTest, varying: i64) -> Result<(), Diagnostic> {
        let assumed = self.assumed_for(test);
        let site = test.limit.site;
        if assumed.is_free {
            Ok(())
        } else if test.is_difference() {
            let is_assumed = assumed.values.iter().any(|values| values.contains(varying));
            if is_assumed { Ok(()) } else { Err(self.miss(Miss::Value { site, value: varying })) }
        } else {
            let reach = direction(test) * varying;
            if reach <= assumed.reach { Ok(()) } else { Err(self.miss(Miss::Reach { site, reach })) }
        }
    }

    pub(super) fn miss_reset(&self, value: i64) -> Diagnostic {
        self.miss(Miss::Reset(value))
    }

    /// The fault keeps the bound from matrices that are not made for it. No user sees it.
    #[cold]
    fn miss(&self, miss: Miss) -> Diagnostic {
        self.has_missed.store(true, Relaxed);
        let mut misses = self.misses.lock().unwrap_or_else(PoisonError::into_inner);
        if misses.len() < MOST_RECORDED_MISSES && !misses.contains(&miss) {
            misses.push(miss);
        }
        Diagnostic::new(Severity::Unsupported, "a clock bound is not among those assumed")
    }

    /// The part of `possible`, the sums of the test's terms, that is assumed to occur.
    pub fn narrow(&self, test: &ClockTest, possible: Progression) -> Vec<Progression> {
        let assumed = self.assumed_for(test);
        if assumed.is_free || test.limit.terms.is_empty() {
            vec![possible]
        } else if test.is_difference() {
            assumed.values.iter().filter_map(|values| values.within(possible.low, possible.high)).collect()
        } else if direction(test) > 0 {
            Vec::from_iter(possible.within(possible.low, assumed.reach))
        } else {
            Vec::from_iter(possible.within(-assumed.reach, possible.high))
        }
    }
}

/// 1 if a larger limit compares the one clock of the test with a larger constant, else -1.
fn direction(test: &ClockTest) -> i64 {
    test.signed(if test.right.constant() == Some(0) { 1 } else { -1 })
}
