//! One until along the slices of a run, given in which of them its operands hold.

use std::iter::once;
use std::ops::Range;

use super::Evidence;
use super::slices::{Moment, Side, Timeline};
use crate::query::formula::{Temporal, Window};
use crate::run::Time;

/// A point of the run. Its time alone does not tell, since a run may pass through several states at one instant.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Position {
    pub slice: usize,
    pub time: Time,
}

/// A slice, or the part of it from some position on.
#[derive(Clone, Copy)]
pub(super) struct Part {
    pub slice: usize,
    pub first: Moment,
    pub last: Moment,
}

/// `left U right` on the rest of a run.
pub(super) struct Until<'a> {
    pub timeline: &'a Timeline,
    /// Only its window and its `^k` are read.
    pub temporal: &'a Temporal,
    pub start: Position,
    /// Whether the operand holds in the slice with this index.
    pub left: &'a dyn Fn(usize) -> bool,
    pub right: &'a dyn Fn(usize) -> bool,
}

/// Where a plain until may be met.
pub(super) struct Chances {
    pub parts: Vec<Part>,
    /// What it comes to if it is met in none of them.
    pub otherwise: Evidence,
}

/// The moments of a window that starts at some time.
struct Limits {
    first: Moment,
    /// `None` if it has no end.
    last: Option<Moment>,
}

impl Limits {
    fn new(Window { from, to }: Window, start: Time) -> Limits {
        let side = if from.is_strict() { Side::After } else { Side::At };
        let first = Moment { time: start - i128::from(from.constant()), side };
        if !to.is_finite() {
            return Limits { first, last: None };
        }
        let side = if to.is_strict() { Side::Before } else { Side::At };
        Limits { first, last: Some(Moment { time: start + i128::from(to.constant()), side }) }
    }

    /// What lies in the window, if anything does.
    fn clip(&self, part: Part) -> Option<Part> {
        let first = part.first.max(self.first);
        let last = self.last.map_or(part.last, |last| last.min(part.last));
        (first <= last).then_some(Part { first, last, ..part })
    }

    /// Whether the part reaches past the end of the window, or the window is empty.
    fn is_over_after(&self, part: Part) -> bool {
        self.last.is_some_and(|last| part.last > last || self.first > last)
    }
}

impl Until<'_> {
    pub fn evidence(&self) -> Evidence {
        if let Some(transient) = self.temporal.transient {
            return self.evidence_with_transients(transient.into());
        }
        let chances = self.chances();
        if chances.parts.is_empty() { chances.otherwise } else { Evidence::Shown }
    }

    /// Needs an until without `^k`.
    pub fn chances(&self) -> Chances {
        let Until { left, right, .. } = self;
        let limits = Limits::new(self.temporal.window, self.start.time);
        let mut parts = Vec::new();
        for part in self.rest_of_run() {
            // Between two instants every position has earlier ones in the same slice.
            if right(part.slice) && (left(part.slice) || part.first.side == Side::At) {
                parts.extend(limits.clip(part));
            }
            if !left(part.slice) || limits.is_over_after(part) {
                return Chances { parts, otherwise: Evidence::Refuted };
            }
        }
        Chances { parts, otherwise: self.beyond_the_end() }
    }

    /// The until of Bel Mokadem, Bérard, Bouyer and Laroussinie, which overlooks what lasts no longer than `transient`.
    ///
    /// It is met by a *stretch* of the right operand that lasts longer, and has a position in the window before which
    /// no *gap* in the left operand has lasted longer.
    fn evidence_with_transients(&self, transient: i128) -> Evidence {
        let Until { left, right, .. } = self;
        let limits = Limits::new(self.temporal.window, self.start.time);
        // When the present gap, and the present stretch, have lasted `transient`.
        let mut gap_end = None;
        let mut stretch_end = None;
        // No later position can be the one in the window.
        let mut is_too_late = false;
        // The present stretch has had such a position.
        let mut stretch_counts = false;
        for part in self.rest_of_run() {
            let end_if_new = Moment::at(part.first.time + transient);
            gap_end = if left(part.slice) { None } else { Some(gap_end.unwrap_or(end_if_new)) };
            let in_time = Part { last: gap_end.map_or(part.last, |end| part.last.min(end)), ..part };
            if right(part.slice) {
                let end = *stretch_end.get_or_insert(end_if_new);
                stretch_counts = stretch_counts || (!is_too_late && limits.clip(in_time).is_some());
                if stretch_counts && part.last > end {
                    return Evidence::Shown;
                }
            } else {
                stretch_end = None;
                stretch_counts = false;
            }
            is_too_late |= in_time.last < part.last || limits.is_over_after(part);
            if is_too_late && !stretch_counts {
                return Evidence::Refuted;
            }
        }
        if self.stretches_stay_short(&limits) { Evidence::Refuted } else { self.beyond_the_end() }
    }

    /// Stretches that end within each turn stay as short as they were, once the window has begun.
    fn stretches_stay_short(&self, limits: &Limits) -> bool {
        let Some(mut turn) = self.diverging_turn() else { return false };
        let seen_from = self.timeline.slices[turn.start].first.max(Moment::at(self.start.time));
        limits.first <= seen_from && !turn.all(self.right)
    }

    /// Of an until that no position of the timeline has met, and that is not past hope at its end.
    fn beyond_the_end(&self) -> Evidence {
        let never_holds_again = self.diverging_turn().is_some_and(|mut turn| !turn.any(self.right));
        if never_holds_again { Evidence::Refuted } else { Evidence::Open }
    }

    /// The slices that repeat for ever, if time passes in them.
    fn diverging_turn(&self) -> Option<Range<usize>> {
        let slices = &self.timeline.slices;
        let first = self.timeline.repeating_from?;
        let takes_time = slices[first].first.time < slices[slices.len() - 1].last.time;
        takes_time.then_some(first..slices.len())
    }

    /// The instant of the start, what is left of its slice, and the later slices.
    fn rest_of_run(&self) -> impl Iterator<Item = Part> {
        let slices = &self.timeline.slices;
        let Position { slice, time } = self.start;
        let instant = Part { slice, first: Moment::at(time), last: Moment::at(time) };
        let remainder = Part { slice, first: Moment { time, side: Side::After }, last: slices[slice].last };
        let remainder = (remainder.first <= remainder.last).then_some(remainder);
        let whole = |slice: usize| Part { slice, first: slices[slice].first, last: slices[slice].last };
        once(instant).chain(remainder).chain((slice + 1..slices.len()).map(whole))
    }
}
