//! Learns which values the clock bounds that depend on variables really take.
//!
//! The range analysis gives a guarded counter its whole type, and a ceiling from that can make millions of zones. So an
//! engine works under small assumed values, and every evaluation of a bound checks them. One that fails is a miss: the
//! attempt is void, and the next one assumes more. An attempt without a miss is exact. Its ceilings are right for the
//! model in which each such evaluation leads to an error, and it has not come to that error.

use std::mem;

use num_integer::gcd;

use super::ranges::{Ranges, Site};
use crate::semantics::assumptions::{Assumed, Assumptions, Miss, Progression};
use crate::tuning;

/// After so many attempts or states, learning takes larger steps, which bounds the work that is lost.
const PATIENT_ATTEMPTS: usize = 4;
const PATIENT_STATES: u64 = 10_000;

/// The assumptions of the present attempt, and how to widen them.
pub(crate) struct Learner<'a> {
    sites: &'a [Site],
    tuning: tuning::Learning,
    pub assumptions: Assumptions,
    /// Counted from 1.
    pub attempt: usize,
}

impl<'a> Learner<'a> {
    pub fn new(ranges: &'a Ranges, tuning: tuning::Learning) -> Learner<'a> {
        let first_assumption = |site: &Site| {
            let is_free = if site.is_difference {
                site.values.count() <= tuning.few_values
            } else {
                site.values.magnitude() <= tuning.small_bound
            };
            Assumed { is_free, ..Assumed::default() }
        };
        let by_site = ranges.bound_sites.iter().map(first_assumption).collect();
        let largest_reset = ranges.largest_fixed_reset.max(tuning.small_bound);
        let assumptions = Assumptions::new(by_site, largest_reset);
        Learner { sites: &ranges.bound_sites, tuning, assumptions, attempt: 1 }
    }

    /// How many sites are assumed to take fewer values than the range analysis allows.
    pub fn narrowed_sites(&self) -> usize {
        self.assumptions.by_site.iter().filter(|assumed| !assumed.is_free).count()
    }

    /// Goes on to the next attempt, which admits all that this one missed. The void ones have cost `lost_states`.
    pub fn widen(&mut self, lost_states: u64) {
        let is_impatient = self.attempt >= PATIENT_ATTEMPTS || lost_states > PATIENT_STATES;
        let mut by_site = mem::take(&mut self.assumptions.by_site);
        let mut largest_reset = self.assumptions.largest_reset;
        for miss in self.assumptions.misses() {
            let missed_site = match miss {
                Miss::Reach { site, .. } | Miss::Value { site, .. } => site as usize,
                Miss::Reset(value) => {
                    largest_reset = largest_reset.max(2 * value);
                    continue;
                }
            };
            if by_site.len() <= missed_site {
                by_site.resize(missed_site + 1, Assumed::default());
            }
            // Once it is impatient, every site learns from the miss of any.
            let learning_sites = if is_impatient { 0..by_site.len() } else { missed_site..missed_site + 1 };
            for site in learning_sites {
                match miss {
                    Miss::Reach { reach, .. } => self.admit_reach(&mut by_site[site], site, reach),
                    Miss::Value { value, .. } => self.admit_value(&mut by_site[site], value),
                    Miss::Reset(_) => {}
                }
            }
        }
        if is_impatient {
            // Where the range analysis did not have to widen, a bound on one clock is left to it.
            for (assumed, site) in by_site.iter_mut().zip(self.sites) {
                assumed.is_free |= !site.is_difference && !site.values.is_widened;
            }
        }
        self.assumptions = Assumptions::new(by_site, largest_reset);
        self.attempt += 1;
    }

    /// For a bound on one clock. Nothing is assumed any more once that is near what the range analysis allows.
    fn admit_reach(&self, assumed: &mut Assumed, site: usize, reach: i64) {
        assumed.reach = assumed.reach.max(self.tuning.headroom * reach);
        let saves_little = |site: &Site| !site.is_difference && site.values.magnitude() <= 2 * assumed.reach;
        assumed.is_free |= self.sites.get(site).is_some_and(saves_little);
    }

    /// For a bound on a difference. A few values are kept one by one, and more as one progression.
    fn admit_value(&self, assumed: &mut Assumed, value: i64) {
        if assumed.values.iter().any(|known| known.contains(value)) {
            return;
        }
        assumed.values.push(Progression::only(value));
        let are_single = assumed.values[0].low == assumed.values[0].high;
        if !are_single || assumed.values.len() > self.tuning.most_single_values {
            assumed.values = vec![progression_through(&assumed.values, value)];
        }
    }
}

/// One progression that holds all the `known` ones, of which `newest` is a value.
fn progression_through(known: &[Progression], newest: i64) -> Progression {
    let mut all = Progression { stride: 0, ..Progression::only(newest) };
    for part in known {
        all.stride = gcd(all.stride, part.low - newest);
        if part.low != part.high {
            all.stride = gcd(all.stride, part.stride);
        }
        all.low = all.low.min(part.low);
        all.high = all.high.max(part.high);
    }
    // The end that has grown is likely to grow again.
    let width = all.high - all.low;
    if newest == all.low {
        all.low -= width;
    }
    if newest == all.high {
        all.high += width;
    }
    all
}
