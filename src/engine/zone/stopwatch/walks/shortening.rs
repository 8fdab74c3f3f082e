//! Takes out of a walk what lies between two visits of one discrete state, where the rest still has delays.

use std::cmp::Reverse;
use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::budget::GaveUp;
use crate::clock::Constraint;
use crate::run::trail::Trail;
use crate::run::{TimedMoves, Timer};

/// The trails that are tried have no more legs than this in all.
const MOST_LEGS: usize = 400_000;

/// The last step has no action, and has to end where the cuts hold. The result has the earliest delays.
pub(super) fn without_loops(timer: &Timer, moves: &TimedMoves, cuts: Vec<Constraint>) -> Result<TimedMoves, GaveUp> {
    let mut steps = moves.steps(timer)?;
    steps.last_mut().expect("a walk ends with a wait").require = cuts;
    let mut trail = Trail::of_steps(timer, &steps)?;
    let mut tried_legs = 0;
    let mut loops = loops_of(&trail);
    while let Some(legs) = loops.pop().filter(|_| tried_legs < MOST_LEGS) {
        let shorter = Trail { legs: [&trail.legs[..legs.start], &trail.legs[legs.end..]].concat() };
        tried_legs += trail.legs.len();
        if shorter.timing(timer)?.is_some() {
            trail = shorter;
            loops = loops_of(&trail);
        }
    }
    trail.timed_moves(timer)
}

/// From each visit of a state to its next and to its last. The longest come last.
fn loops_of(trail: &Trail) -> Vec<Range<usize>> {
    let mut later_visits: FxHashMap<u32, Range<usize>> = FxHashMap::default();
    let mut loops = Vec::new();
    for (position, leg) in trail.legs.iter().enumerate().rev() {
        let visits = later_visits.entry(leg.state).or_insert(position..position);
        loops.extend([position..visits.start, position..visits.end]);
        visits.start = position;
    }
    loops.retain(|legs| !legs.is_empty());
    loops.dedup();
    loops.sort_by_key(|legs| (legs.len(), Reverse(legs.start)));
    loops
}
