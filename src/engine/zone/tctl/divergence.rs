//! A quick, incomplete search for a time-divergent run from one concrete state.

use rustc_hash::FxHashMap;

use crate::analysis::lu_bounds::{Ceiling, Ceilings};
use crate::clock::Clock;
use crate::dbm::point::Point;
use crate::engine::{Outcome, Task};
use crate::run::{Step, not_replayed};
use crate::semantics::space::StateId;

const MAX_VISITS: usize = 50_000;

struct Visit {
    state: StateId,
    point: Point,
    /// The delays of a whole unit or more on the way here.
    long_delays: usize,
}

/// True only if time can diverge after the steps.
///
/// A run that returns to a region can go round for ever. If it delays a whole unit on the way, then every clock that it
/// does not reset was beyond its ceiling all along, and so the turns need not get shorter.
pub(super) fn surely_diverges(
    task: Task,
    ceilings: &Ceilings,
    timer: crate::run::Timer,
    steps: &[Step],
) -> Outcome<bool> {
    let mut space = task.space()?;
    let state =
        space.follow(steps.iter().filter_map(|step| step.action)).ok_or_else(|| not_replayed("a move fails"))?;
    let (values, denominator) = timer.final_clocks(steps)?;
    let mut pending = vec![Ok(Visit { state, point: Point::from_fractions(&values, denominator), long_delays: 0 })];
    // A region on the stack has its count of long delays; one that is finished has none.
    let (mut seen, mut in_state) = (FxHashMap::default(), Vec::new());
    while let Some(next) = pending.pop().filter(|_| seen.len() < MAX_VISITS) {
        task.budget.check()?;
        let Visit { state, point, long_delays } = match next {
            Ok(visit) => visit,
            Err(finished) => {
                seen.insert(finished, None);
                continue;
            }
        };
        let stay = space.stay(state).clone();
        ceilings.in_state(space.cells(state), &mut in_state);
        let live = (0..).zip(&in_state[..values.len()]).filter(|(_, ceiling)| **ceiling != Ceiling::INACTIVE);
        let live: Vec<_> = live.map(|(clock, ceiling)| (clock as Clock, ceiling.largest())).collect();
        let key = (state, point.region(&live, !ceilings.diagonals.is_empty()));
        match seen.get(&key) {
            _ if stay.may_last_forever() => return Ok(true),
            Some(&Some(earlier)) if earlier < long_delays => return Ok(true),
            Some(_) => continue,
            None => seen.insert(key.clone(), Some(long_delays)),
        };
        pending.push(Err(key));
        for transition in space.transitions(state).iter().rev() {
            let (Ok(target), Some(delays)) =
                (&transition.target, point.delays_into(transition.guard.iter().chain(&stay.invariant).copied()))
            else {
                continue;
            };
            for delay in [*delays.start(), if stay.may_delay { *delays.end() } else { 0 }] {
                if delays.contains(&delay) && (stay.may_delay || delay == 0) {
                    let long_delays = long_delays + usize::from(delay >= point.unit());
                    pending.push(Ok(Visit {
                        state: *target,
                        point: point.delayed(delay).after(&transition.resets),
                        long_delays,
                    }));
                }
            }
        }
    }
    Ok(false)
}
