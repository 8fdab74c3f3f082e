//! The proof that a clock takes every value from some value on, although no state lets it grow for ever.
//!
//! Above some floor the clock's value bears on nothing. Suppose that all which the rest of the model can be when the
//! clock shows `t`, it can also be when the clock shows `t + p`. Then whatever happens at a value from `t` on happens
//! again `p` later, and an unbroken interval longer than `p` repeats without a gap.

use rustc_hash::FxHashMap;

use super::intervals::{Domain, Interval, Reading, united};
use crate::analysis::lu_bounds::Ceilings;
use crate::clock::{Bound, Clock, Constraint};
use crate::dbm::federation::Federation;
use crate::dbm::zone::Zone;
use crate::engine::shared::zone_graph::fits_plain_zones;
use crate::engine::zone::forward::Search;
use crate::engine::{Outcome, Task};

pub(super) struct Recurrence {
    /// From `t` to the ceiling.
    clock: Interval,
    period: i64,
}

/// The search is complete, with `ceiling` for the clock on both sides. A widened zone holds every valuation that is
/// reachable, and each of its own is simulated by a reachable one with the same value of the clock.
pub(super) fn recurrence(
    task: Task,
    search: &mut dyn Search,
    clock: Clock,
    floor: i64,
    ceiling: i64,
    of_model: &Ceilings,
) -> Outcome<Option<Recurrence>> {
    fits_plain_zones(task)?;
    let later = ceiling / 2;
    let mut by_state = FxHashMap::<Vec<u64>, Vec<Zone>>::default();
    for node in search.nodes() {
        task.check()?;
        let zone = search.zone(node);
        by_state.entry(search.key(node).to_vec()).or_default().push(zone);
    }
    let at_later = [Constraint::at_least(clock, later), Constraint::at_most(clock, later)];
    // Other clocks grow with this one, and count as the same once they are past their ceilings.
    let two_sided: Vec<_> = of_model.overall.iter().map(|&ceiling| (ceiling, ceiling)).collect();
    let widened = |zone: Zone| if of_model.diagonals.is_empty() { zone.extrapolated(&two_sided) } else { zone };
    let slice_at_later = |zone: &Zone| Some(widened(zone.clone().and_all(&at_later)?.without(clock)));
    let mut unrepeated = Vec::new();
    for zones in by_state.values() {
        let repeated: Federation = zones.iter().filter_map(slice_at_later).collect();
        for earlier in zones.iter().filter_map(|zone| zone.clone().and(Constraint::at_most(clock, later))) {
            task.check()?;
            let [_, outside] = repeated.partition(&earlier, task.budget)?;
            unrepeated.extend(outside.iter().map(|zone| Interval::of(zone, clock as usize, 0)));
        }
    }
    let mut start = later - 1;
    for values in united(unrepeated, Domain::Reals).iter().rev() {
        if values.within(Interval::between(start, start)).is_some() {
            start = -values.lower.constant() - i64::from(!values.lower.is_strict());
        }
    }
    Ok((start > floor).then(|| Recurrence { clock: Interval::between(start, ceiling), period: later - start }))
}

impl Recurrence {
    /// The lower end of an infinite interval of values, if the readings show one.
    pub fn tail(&self, readings: &[Reading]) -> Option<Bound> {
        let repeating =
            readings.iter().filter_map(|reading| Some(reading.clock.within(self.clock)?.shifted(reading.offset)));
        let is_long = |values: &Interval| values.upper.constant() + values.lower.constant() > self.period;
        united(repeating.collect(), Domain::Reals).into_iter().find(is_long).map(|values| values.lower)
    }
}
