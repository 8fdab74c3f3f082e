//! What a measure can reach along the moves of one path, with its loops repeated as often as one likes.

use std::ops::Range;

use super::survey::{Reading, Survey};
use crate::engine::{Outcome, Task};
use crate::linear::Limit;
use crate::run::Step;
use crate::run::trail::Trail;
use crate::tuning::Shortcut;

/// A loop that is tried passes its first state so many times.
const VISITS: [usize; 6] = [1, 2, 3, 4, 6, 12];
/// Loops that end at so many places of the path are tried.
const ENDS: usize = 4;

/// A path whose last step waits until the condition of the query holds.
pub(super) struct Approach {
    pub measure: usize,
    pub reading: Reading,
    pub steps: Vec<Step>,
}

/// What an approach has reached.
pub(super) struct Reach {
    /// Of the difference of the measure's clocks.
    pub limit: Limit,
    /// It is infinite by a loop.
    pub is_pumped: bool,
}

/// Whether loops are tried.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pumping {
    Never,
    /// If the clocks of the measure pass this value on the path.
    Above(i64),
}

impl Approach {
    /// Notes in the survey what it reaches. `None` if no delays fit it.
    pub fn follow(self, task: Task, survey: &mut Survey, pumping: Pumping) -> Outcome<Option<Reach>> {
        let timer = task.timer();
        let trail = Trail::of_steps(&timer, &self.steps)?;
        let Some(mut peak) = trail.peak(&timer, self.reading.difference)? else { return Ok(None) };
        let is_high = matches!(pumping, Pumping::Above(least) if peak.limit > Limit::whole(least));
        let mut is_pumped = false;
        // The cuts of `deadlock` leave out the moves that larger clocks would make possible.
        if is_high && peak.limit != Limit::Infinite && !survey.condition.mentions_deadlock() {
            for turn in loops_to_try(&trail) {
                if trail.can_pump(&timer, turn, self.reading.difference)? {
                    task.shortcuts.add(Shortcut::PumpedLoops, 1);
                    peak.limit = Limit::Infinite;
                    is_pumped = true;
                    break;
                }
            }
        }
        task.check()?;
        let limit = self.reading.limit(&peak.limit);
        let tally = &mut survey.tallies[self.measure];
        if tally.is_beaten_by(&limit) {
            if self.measure == 0 {
                let is_shown = task.wants_run && limit != Limit::Infinite;
                survey.witness = is_shown.then(|| trail.moves_at(peak.timing));
            }
            tally.reached = Some(limit);
        }
        Ok(Some(Reach { limit: peak.limit, is_pumped }))
    }
}

/// Legs that end in the discrete state in which they start. Late ones come first, since the others may lead to them.
fn loops_to_try(trail: &Trail) -> Vec<Range<usize>> {
    let legs = &trail.legs;
    let mut is_seen = vec![false; legs.len()];
    let mut is_revisit = |position: &usize| std::mem::replace(&mut is_seen[legs[*position].state as usize], true);
    let revisits: Vec<_> = (0..legs.len()).filter(|position| is_revisit(position)).collect();
    let mut loops = Vec::new();
    for &end in revisits.iter().rev().step_by(revisits.len().div_ceil(ENDS).max(1)) {
        let earlier: Vec<_> = (0..end).rev().filter(|&start| legs[start].state == legs[end].state).collect();
        loops.extend(VISITS.iter().filter_map(|visits| earlier.get(visits - 1)).map(|&start| start..end));
    }
    loops
}
