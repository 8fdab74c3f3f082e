//! Finds legs of a trail that end in the discrete state in which they start, and are likely to repeat their delays.

use std::mem;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Trail;
use crate::network::Network;
use crate::run::{Timing, Valuation};

/// A turn that is picked by its discrete state alone passes that so many times.
const VISITS: [usize; 6] = [1, 2, 3, 4, 6, 12];
/// Turns of each kind end at so many places of the trail.
const ENDS: usize = 4;

/// A discrete state, with the values of the clocks that its leg bounds from above.
#[derive(PartialEq, Eq, Hash)]
struct Phase {
    state: u32,
    values: Vec<i128>,
}

/// Evenly spread, from the last on, since the earlier parts of a trail may only lead to its loop.
fn spread<T>(all: &[T]) -> impl Iterator<Item = &T> {
    all.iter().rev().step_by(all.len().div_ceil(ENDS).max(1))
}

impl Trail {
    /// A few, of a trail that was made from steps. The timing, if there is one, is any that fits.
    pub fn likely_turns(&self, network: &Network, timing: Option<&Timing>) -> Vec<Range<usize>> {
        let mut turns = Vec::new();
        if let Some(timing) = timing {
            turns.extend(spread(&self.returns_to_phases(network, timing)).cloned());
        }
        for &end in spread(&self.revisits()) {
            let earlier: Vec<_> =
                (0..end).rev().filter(|&start| self.legs[start].state == self.legs[end].state).collect();
            turns.extend(VISITS.iter().filter_map(|visits| earlier.get(visits - 1)).map(|&start| start..end));
        }
        turns
    }

    /// The legs that start in the state of an earlier one.
    fn revisits(&self) -> Vec<usize> {
        let mut is_seen = vec![false; self.legs.len()];
        (0..self.legs.len()).filter(|&leg| mem::replace(&mut is_seen[self.legs[leg].state as usize], true)).collect()
    }

    /// Periodic tasks meet in the same phase only after the least common multiple of their periods.
    fn returns_to_phases(&self, network: &Network, timing: &Timing) -> Vec<Range<usize>> {
        let mut clocks = Valuation::at_start(network, timing.denominator);
        let mut last_visits = FxHashMap::default();
        let mut turns = Vec::new();
        for (position, leg) in self.legs.iter().enumerate() {
            let values = leg.stay.invariant.iter().map(|constraint| clocks.values[constraint.left as usize]).collect();
            if let Some(start) = last_visits.insert(Phase { state: leg.state, values }, position) {
                turns.push(start..position);
            }
            clocks.delay(timing.delay_of(position), &leg.stay);
            clocks.reset(&leg.resets);
        }
        turns
    }
}
