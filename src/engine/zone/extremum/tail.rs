//! The proof that a clock takes every value from some value on, although no state lets it grow for ever.
//!
//! Above some floor the clock's value bears on nothing. Suppose that all which the rest of the model can be when the
//! clock shows `t`, it can also be when the clock shows `t + p`. Then whatever happens at a value from `t` on happens
//! again `p` later, and an unbroken interval longer than `p` repeats without a gap.

use rustc_hash::FxHashMap;

use super::intervals::{Domain, Interval, Reading, united};
use crate::analysis::lu_bounds::Ceilings;
use crate::clock::{Bound, Ceiling, Clock, Constraint};
use crate::dbm::federation::Federation;
use crate::dbm::zone::Zone;
use crate::engine::shared::plain_zones::check_plain_zones_fit;
use crate::engine::zone::forward::Search;
use crate::engine::{Outcome, Task};

pub(super) struct Recurrence {
    /// From `t` to the ceiling.
    clock: Interval,
    /// `p`.
    period: i64,
}

/// The search is complete, with `ceiling` for the clock on both sides. An extrapolated zone holds every valuation that
/// is reachable, and each of its own is simulated by a reachable one with the same value of the clock.
pub(super) fn recurrence(
    task: Task,
    search: &mut dyn Search,
    clock: Clock,
    floor: i64,
    ceiling: i64,
    of_model: &Ceilings,
) -> Outcome<Option<Recurrence>> {
    check_plain_zones_fit(task)?;
    let later = ceiling / 2;
    let unrepeated = unrepeated_values(task, search, clock, later, of_model)?;
    // `later` is `t + p`, and `t` is the highest integer below it that repeats there.
    let mut start = later - 1;
    for values in unrepeated.iter().rev() {
        if values.within(Interval::between(start, start)).is_some() {
            let lowest = -values.lower.constant();
            start = if values.lower.is_strict() { lowest } else { lowest - 1 };
        }
    }
    if start <= floor {
        return Ok(None);
    }
    Ok(Some(Recurrence { clock: Interval::between(start, ceiling), period: later - start }))
}

/// The values of the clock, up to `later`, at which the rest of the model can be something that it cannot be at
/// `later`. They are united.
fn unrepeated_values(
    task: Task,
    search: &mut dyn Search,
    clock: Clock,
    later: i64,
    of_model: &Ceilings,
) -> Outcome<Vec<Interval>> {
    let by_state = zones_by_state(task, search)?;
    let at_later = [Constraint::at_least(clock, later), Constraint::at_most(clock, later)];
    let two_sided: Vec<_> = of_model.overall.iter().copied().map(Ceiling::both).collect();
    let rest_at_later = |zone: &Zone| {
        let rest = zone.clone().and_all(&at_later)?.without(clock);
        // Other clocks grow with this one, and count as the same once they are past their ceilings.
        Some(if of_model.diagonals.is_empty() { rest.extrapolated(&two_sided) } else { rest })
    };
    let mut unrepeated = Vec::new();
    for zones in by_state.values() {
        let repeated: Federation = zones.iter().filter_map(rest_at_later).collect();
        for zone in zones {
            let Some(earlier) = zone.clone().and(Constraint::at_most(clock, later)) else { continue };
            task.check()?;
            let outside = repeated.split(&earlier, task.budget)?.outside;
            unrepeated.extend(outside.iter().map(|zone| Interval::of(zone, clock as usize, 0)));
        }
    }
    Ok(united(unrepeated, Domain::Reals))
}

/// By the key of their discrete state.
fn zones_by_state(task: Task, search: &mut dyn Search) -> Outcome<FxHashMap<Vec<u64>, Vec<Zone>>> {
    let mut by_state = FxHashMap::<Vec<u64>, Vec<Zone>>::default();
    for node in search.nodes() {
        task.check()?;
        let zone = search.zone(node);
        by_state.entry(search.key(node).to_vec()).or_default().push(zone);
    }
    Ok(by_state)
}

impl Recurrence {
    /// The lower end of an infinite interval of values, if the readings show one.
    pub fn tail(&self, readings: &[Reading]) -> Option<Bound> {
        let repeating = readings.iter().filter_map(|reading| reading.values_within(self.clock));
        let is_long = |values: &Interval| values.upper.constant() + values.lower.constant() > self.period;
        united(repeating.collect(), Domain::Reals).into_iter().find(is_long).map(|values| values.lower)
    }
}
