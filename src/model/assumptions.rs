//! Which values the clock bounds that depend on variables really take.
//!
//! The range analysis gives a guarded counter its whole type, and a ceiling from that can make millions of zones. So an
//! engine works under small assumed values, and every evaluation of a bound checks them. One that fails is a miss: the
//! attempt is void, and the next one assumes more. An attempt without a miss is exact. Its ceilings are right for the
//! model in which each such evaluation leads to an error, and it has not come to that error.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use num_integer::gcd;

use super::Network;
use super::condition::ClockTest;
use super::machine::Fault;
use super::ranges::Values;
use crate::source::{Diagnostic, Severity};

/// The range analysis is believed at once if it gives no more than this: in size, or for a difference in number.
const SMALL_LIMIT: i64 = if cfg!(test) { 0 } else { 64 };
const FEW_CUTS: i64 = if cfg!(test) { 1 } else { 4 };
/// A difference is cut at each value that was seen, up to this many. Beyond that, at each of a progression through them.
const MOST_SINGLE_CUTS: usize = if cfg!(test) { 2 } else { 16 };
/// The next attempt assumes this many times the bound that missed. A late miss costs more than a high ceiling.
const HEADROOM: i64 = if cfg!(test) { 2 } else { 4 };
/// After so many attempts or states, learning takes larger steps, which bounds the work that is lost.
const PATIENT_ATTEMPTS: u32 = 4;
const PATIENT_STATES: u64 = 10_000;

/// What the range analysis says about the bounds at one place in the source, in all processes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Site {
    pub values: Values,
    pub is_difference: bool,
}

/// The numbers `low`, `low + stride`, … up to `high`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Progression {
    pub low: i64,
    pub high: i64,
    /// At least 1.
    pub stride: i64,
}

/// What is assumed of the terms of the bounds at one site.
#[derive(Clone, Default)]
struct Assumed {
    /// Nothing is: the range analysis holds.
    is_free: bool,
    /// Of a bound on one clock: the terms add no more than this to its constant.
    reach: i64,
    /// Of a bound on a difference: the terms add up to one of these.
    values: Vec<Progression>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Miss {
    Reach { site: u32, reach: i64 },
    Value { site: u32, value: i64 },
    Reset(i64),
}

pub(crate) struct Assumptions {
    /// The sites of a query come after the model's, and are added when they miss.
    by_site: Vec<Assumed>,
    pub(super) largest_reset: i64,
    attempt: u32,
    has_missed: AtomicBool,
    misses: Mutex<Vec<Miss>>,
}

impl Progression {
    pub fn only(value: i64) -> Progression {
        Progression { low: value, high: value, stride: 1 }
    }

    fn contains(self, value: i64) -> bool {
        (self.low..=self.high).contains(&value) && (value - self.low) % self.stride == 0
    }

    /// The part from `low` to `high`, if there is any.
    fn within(self, low: i64, high: i64) -> Option<Progression> {
        let low = self.low.max(low + (self.low - low).rem_euclid(self.stride));
        let high = self.high.min(high - (high - self.low).rem_euclid(self.stride));
        (low <= high).then_some(Progression { low, high, stride: self.stride })
    }
}

impl Site {
    fn magnitude(self) -> i64 {
        self.values.low.abs().max(self.values.high.abs())
    }
}

impl Assumed {
    fn admit_reach(&mut self, reach: i64, site: Option<&Site>) {
        self.reach = self.reach.max(HEADROOM * reach);
        self.is_free |= site.is_some_and(|site| !site.is_difference && site.magnitude() <= 2 * self.reach);
    }

    fn admit_value(&mut self, value: i64) {
        if self.values.iter().any(|known| known.contains(value)) {
            return;
        }
        self.values.push(Progression::only(value));
        if self.values.len() <= MOST_SINGLE_CUTS && self.values[0].low == self.values[0].high {
            return;
        }
        let mut all = Progression { stride: 0, ..Progression::only(value) };
        for known in &self.values {
            all.stride = gcd(all.stride, known.low - value);
            all.stride = gcd(all.stride, if known.low == known.high { 0 } else { known.stride });
            all.low = all.low.min(known.low);
            all.high = all.high.max(known.high);
        }
        // The end that has grown is likely to grow again.
        let width = all.high - all.low;
        all.low -= if value == all.low { width } else { 0 };
        all.high += if value == all.high { width } else { 0 };
        self.values = vec![all];
    }
}

impl Assumptions {
    pub fn new(network: &Network) -> Assumptions {
        let assumed = |site: &Site| {
            let is_free =
                if site.is_difference { site.values.count() <= FEW_CUTS } else { site.magnitude() <= SMALL_LIMIT };
            Assumed { is_free, ..Assumed::default() }
        };
        let largest_reset = network.ranges.largest_fixed_reset.max(SMALL_LIMIT);
        Assumptions::of(network.bound_sites.iter().map(assumed).collect(), largest_reset, 1)
    }

    fn of(by_site: Vec<Assumed>, largest_reset: i64, attempt: u32) -> Assumptions {
        Assumptions { by_site, largest_reset, attempt, has_missed: false.into(), misses: Mutex::default() }
    }

    /// Whether all that was computed under these assumptions is void.
    #[inline]
    pub fn has_missed(&self) -> bool {
        self.has_missed.load(Relaxed)
    }

    pub fn attempt(&self) -> u32 {
        self.attempt
    }

    /// Those for the next attempt, given how many states the void ones have cost.
    pub fn widened(self, network: &Network, lost_states: u64) -> Assumptions {
        let is_impatient = self.attempt >= PATIENT_ATTEMPTS || lost_states > PATIENT_STATES;
        let mut next = Assumptions::of(self.by_site, self.largest_reset, self.attempt + 1);
        for miss in self.misses.into_inner().unwrap_or_else(PoisonError::into_inner) {
            let sites = match miss {
                Miss::Reach { site, .. } | Miss::Value { site, .. } => site as usize..site as usize + 1,
                Miss::Reset(value) => {
                    next.largest_reset = next.largest_reset.max(2 * value);
                    continue;
                }
            };
            next.by_site.resize(next.by_site.len().max(sites.end), Assumed::default());
            for site in if is_impatient { 0..next.by_site.len() } else { sites } {
                match miss {
                    Miss::Reach { reach, .. } => next.by_site[site].admit_reach(reach, network.bound_sites.get(site)),
                    Miss::Value { value, .. } => next.by_site[site].admit_value(value),
                    Miss::Reset(_) => {}
                }
            }
        }
        for (assumed, site) in next.by_site.iter_mut().zip(&network.bound_sites) {
            assumed.is_free |= is_impatient && !site.is_difference && !site.values.is_widened;
        }
        next
    }

    fn at(&self, test: &ClockTest) -> &Assumed {
        static NOTHING_YET: Assumed = Assumed { is_free: false, reach: 0, values: Vec::new() };
        self.by_site.get(test.limit.site as usize).unwrap_or(&NOTHING_YET)
    }

    /// `varying` is the sum of the terms of the test's limit.
    #[inline]
    pub(super) fn check_test(&self, test: &ClockTest, varying: i64) -> Result<(), Fault> {
        let assumed = self.at(test);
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

    pub(super) fn miss_reset(&self, value: i64) -> Fault {
        self.miss(Miss::Reset(value))
    }

    /// The fault keeps the bound from matrices that are not made for it. No user sees it.
    #[cold]
    fn miss(&self, miss: Miss) -> Fault {
        const MOST_RECORDED: usize = 1000;
        self.has_missed.store(true, Relaxed);
        let mut misses = self.misses.lock().unwrap_or_else(PoisonError::into_inner);
        if misses.len() < MOST_RECORDED && !misses.contains(&miss) {
            misses.push(miss);
        }
        Diagnostic::new(Severity::Unsupported, "a clock bound is not among those assumed")
    }

    /// The part of `possible`, the sums of the test's terms, that is assumed to occur.
    pub(super) fn narrow(&self, test: &ClockTest, possible: Progression) -> Vec<Progression> {
        let assumed = self.at(test);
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
