//! Whether a run shows what a verdict claims. It is judged by the definitions, with nothing from any engine.
//!
//! One run cannot show a formula about all runs, nor two existential ones at once. So it has to show one existential
//! operand at each level, and gets the benefit of the doubt for the other temporal ones.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::timeline::{Moment, Side, Timeline};
use super::{Ending, Run, Time, Timer};
use crate::budget::{Budget, GaveUp};
use crate::clock::Bound;
use crate::network::condition::Condition;
use crate::query::Property;
use crate::query::formula::{Aim, Formula, Temporal, Window};

/// The sums of nested time limits that are tried. With more of them, a run that is not seen to fit is left open.
const MOST_OFFSETS: usize = 256;

/// In the order of truth, so that "and" is the least and "or" the greatest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Evidence {
    Refuted,
    /// The run ends too early to tell.
    Open,
    Shown,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Position {
    slice: usize,
    time: Time,
}

/// A slice, or the part of it from some position on.
#[derive(Clone, Copy)]
struct Part {
    slice: usize,
    first: Moment,
    last: Moment,
}

struct Judge<'a> {
    budget: &'a Budget,
    timeline: &'a Timeline,
    /// The index of each condition in the timeline.
    indices: FxHashMap<*const Condition, usize>,
    known: FxHashMap<(*const Temporal, Position), Evidence>,
}

impl Evidence {
    fn of(truth: bool) -> Evidence {
        if truth { Evidence::Shown } else { Evidence::Refuted }
    }

    fn negated(self) -> Evidence {
        if self == Evidence::Open { self } else { Evidence::of(self == Evidence::Refuted) }
    }
}

/// `holds` is the verdict. The run may lose its claim to be periodic.
pub(crate) fn examine(timer: Timer, property: &Property, holds: bool, run: &mut Run) -> Result<Evidence, GaveUp> {
    match property {
        Property::Reach { negated, .. } | Property::Persist { negated, .. } if holds == *negated => {
            Ok(Evidence::Refuted)
        }
        Property::Reach { goal, .. } => ends_in(timer, &goal.condition, run),
        Property::Extremum { condition, .. } => ends_in(timer, condition, run),
        Property::Persist { trigger, always, .. } => {
            persists(timer, trigger.as_ref().map(|atom| &atom.condition), &always.condition, run)
        }
        Property::Tctl(formula) => {
            satisfies(timer, &if holds { formula.clone() } else { formula.clone().negated() }, run)
        }
        Property::Duration(_) => {
            let breaks_bound =
                |account: &super::gain::Account| account.pump.is_some() || account.total() > account.bound;
            Ok(Evidence::of(run.account.as_ref().is_some_and(|account| breaks_bound(account) != holds)))
        }
    }
}

fn ends_in(timer: Timer, goal: &Condition, run: &mut Run) -> Result<Evidence, GaveUp> {
    let timeline = Timeline::new(timer, &[goal], run, 0)?;
    Ok(Evidence::of(timeline.slices.last().is_some_and(|last| last.truths[0] == Some(true))))
}

/// The run is maximal, and keeps `always` from its start or from a position with `trigger`.
fn persists(timer: Timer, trigger: Option<&Condition>, always: &Condition, run: &mut Run) -> Result<Evidence, GaveUp> {
    let conditions: Vec<_> = [always].into_iter().chain(trigger).collect();
    let Timeline { slices, repeating_from } = Timeline::new(timer, &conditions, run, 0)?;
    let kept_from = slices.iter().rposition(|slice| slice.truths[0] != Some(true)).map_or(0, |broken| broken + 1);
    let starts_in_time = match trigger {
        Some(_) => slices[kept_from..].iter().any(|slice| slice.truths[1] == Some(true)),
        None => kept_from == 0,
    };
    if !starts_in_time || repeating_from.is_some_and(|repeating_from| repeating_from < kept_from) {
        return Ok(Evidence::Refuted);
    }
    Ok(if matches!(run.ending, Ending::Here) { Evidence::Open } else { Evidence::Shown })
}

fn satisfies(timer: Timer, claim: &Formula, run: &mut Run) -> Result<Evidence, GaveUp> {
    let conditions = claim.conditions();
    let margin = claim.operators().into_iter().flat_map(own_offsets).map(i64::abs).sum();
    let timeline = Timeline::new(timer, &conditions, run, margin)?;
    let indices = conditions.iter().enumerate().map(|(index, &condition)| (&raw const *condition, index)).collect();
    let mut judge = Judge { budget: timer.budget, timeline: &timeline, indices, known: FxHashMap::default() };
    judge.shows(claim, Position { slice: 0, time: 0.into() })
}

fn is_existential(formula: &Formula) -> bool {
    match formula {
        Formula::Atom(_) | Formula::Not(_) => false,
        Formula::And(operands) | Formula::Or(operands) => operands.iter().any(is_existential),
        Formula::Exists(_) => true,
    }
}

/// The operand that the run goes on to show once the operator's own aim is met.
fn followed(temporal: &Temporal) -> Option<&Formula> {
    let goes_on = temporal.aim == Aim::Until && temporal.transient.is_none();
    Some(&temporal.right).filter(|right| goes_on && is_existential(right))
}

/// As the start of an operator moves along the run, its truth changes only this long before a slice begins or ends.
fn own_offsets(temporal: &Temporal) -> Vec<i64> {
    let Window { from, to } = temporal.window;
    let limits = [0, -from.constant(), if to.is_finite() { to.constant() } else { 0 }];
    let k = temporal.transient.unwrap_or(0);
    limits.into_iter().flat_map(|limit| [limit - k, limit, limit + k]).collect()
}

/// The same for a formula, through its followed operands; `None` if they are too many.
fn offsets(formula: &Formula) -> Option<BTreeSet<i64>> {
    let mut all = BTreeSet::from([0]);
    match formula {
        Formula::Atom(_) | Formula::Not(_) => {}
        Formula::And(operands) | Formula::Or(operands) => {
            for operand in operands {
                all.extend(offsets(operand)?);
            }
        }
        Formula::Exists(temporal) => {
            let inner = followed(temporal).map_or(Some(all.clone()), offsets)?;
            all.extend(own_offsets(temporal).into_iter().flat_map(|own| inner.iter().map(move |inner| own + inner)));
        }
    }
    (all.len() <= MOST_OFFSETS).then_some(all)
}

/// The moments of a window that starts at some time. The last is `None` if it has no end.
struct Limits {
    first: Moment,
    last: Option<Moment>,
}

impl Limits {
    fn new(window: Window, start: Time) -> Limits {
        let side = |bound: Bound, inwards| if bound.is_strict() { inwards } else { Side::At };
        let first = Moment { time: start - i128::from(window.from.constant()), side: side(window.from, Side::After) };
        let last = |to: Bound| Moment { time: start + i128::from(to.constant()), side: side(to, Side::Before) };
        Limits { first, last: window.to.is_finite().then(|| last(window.to)) }
    }

    fn clip(&self, part: Part) -> Option<Part> {
        let first = part.first.max(self.first);
        let last = self.last.map_or(part.last, |last| last.min(part.last));
        (first <= last).then_some(Part { first, last, ..part })
    }

    fn is_over_after(&self, part: Part) -> bool {
        self.last.is_some_and(|last| part.last > last || self.first > last)
    }
}

impl<'a> Judge<'a> {
    /// `None` where it depends on a temporal operator, or an atom faults.
    fn truth(&self, formula: &Formula, slice: usize) -> Option<bool> {
        let (settling, operands) = match formula {
            Formula::Atom(atom) => {
                return self.timeline.slices[slice].truths[self.indices[&(&raw const atom.condition)]];
            }
            Formula::Not(_) | Formula::Exists(_) => return None,
            Formula::And(operands) => (false, operands),
            Formula::Or(operands) => (true, operands),
        };
        let truths: Vec<_> = operands.iter().map(|operand| self.truth(operand, slice)).collect();
        if truths.contains(&Some(settling)) { Some(settling) } else { (!truths.contains(&None)).then_some(!settling) }
    }

    fn may_hold(&self, formula: &Formula, slice: usize) -> bool {
        self.truth(formula, slice) != Some(false)
    }

    fn must_hold(&self, formula: &Formula, slice: usize) -> bool {
        self.truth(formula, slice) == Some(true)
    }

    fn shows(&mut self, formula: &Formula, at: Position) -> Result<Evidence, GaveUp> {
        self.budget.check()?;
        match formula {
            _ if !self.may_hold(formula, at.slice) => Ok(Evidence::Refuted),
            _ if !is_existential(formula) => Ok(Evidence::Shown),
            Formula::And(operands) | Formula::Or(operands) => {
                let is_choice = matches!(formula, Formula::Or(_));
                let mut best = Evidence::Refuted;
                for operand in operands.iter().filter(|operand| is_choice || is_existential(operand)) {
                    best = best.max(self.shows(operand, at)?);
                }
                Ok(best)
            }
            Formula::Exists(temporal) => {
                let key = (&raw const **temporal, at);
                if !self.known.contains_key(&key) {
                    let evidence = self.meets_aim(temporal, at)?;
                    self.known.insert(key, evidence);
                }
                Ok(self.known[&key])
            }
            Formula::Atom(_) | Formula::Not(_) => unreachable!("these are not existential"),
        }
    }

    fn meets_aim(&mut self, temporal: &Temporal, at: Position) -> Result<Evidence, GaveUp> {
        let Temporal { left, right, .. } = temporal;
        if let Some(operand) = followed(temporal) {
            return self.leads_to(temporal, operand, at);
        }
        if temporal.aim == Aim::Until {
            return Ok(self.until(
                temporal,
                at,
                |slice| self.may_hold(left, slice),
                |slice| self.may_hold(right, slice),
            ));
        }
        let until = self.until(temporal, at, |slice| self.must_hold(left, slice), |slice| self.must_hold(right, slice));
        if temporal.aim == Aim::NotUntil {
            return Ok(until.negated());
        }
        let left_fails = self.until(temporal, at, |_| true, |slice| !self.must_hold(left, slice));
        Ok(until.negated().min(left_fails))
    }

    /// The rest of the run, which starts with an instant.
    fn parts_from(&self, start: Position) -> impl Iterator<Item = Part> + use<'a> {
        let slices = &self.timeline.slices;
        let instant = Part { slice: start.slice, first: Moment::at(start.time), last: Moment::at(start.time) };
        let rest =
            Part { first: Moment { time: start.time, side: Side::After }, last: slices[start.slice].last, ..instant };
        let later = (start.slice + 1..slices.len()).map(|slice| Part {
            slice,
            first: slices[slice].first,
            last: slices[slice].last,
        });
        [instant].into_iter().chain((rest.first <= rest.last).then_some(rest)).chain(later)
    }

    /// The slices that repeat for ever, if time passes in them.
    fn diverging_turn(&self) -> Option<std::ops::Range<usize>> {
        let slices = &self.timeline.slices;
        let first = self.timeline.repeating_from?;
        (slices[first].first.time < slices[slices.len() - 1].last.time).then_some(first..slices.len())
    }

    /// Of an until that no position of the timeline has met, and that is not past hope at its end.
    fn beyond_the_end(&self, right: impl Fn(usize) -> bool) -> Evidence {
        if self.diverging_turn().is_some_and(|mut turn| !turn.any(right)) { Evidence::Refuted } else { Evidence::Open }
    }

    /// The parts in which a plain until may be met, and what it comes to if it is met in none of them.
    fn serving_parts(
        &self,
        window: Window,
        start: Position,
        left: impl Fn(usize) -> bool,
        right: impl Fn(usize) -> bool,
    ) -> (Vec<Part>, Evidence) {
        let limits = Limits::new(window, start.time);
        let mut serving = Vec::new();
        for part in self.parts_from(start) {
            // Between two instants every position has earlier ones in the same slice.
            if right(part.slice) && (left(part.slice) || part.first.side == Side::At) {
                serving.extend(limits.clip(part));
            }
            if !left(part.slice) || limits.is_over_after(part) {
                return (serving, Evidence::Refuted);
            }
        }
        (serving, self.beyond_the_end(right))
    }

    fn until(
        &self,
        temporal: &Temporal,
        start: Position,
        left: impl Fn(usize) -> bool,
        right: impl Fn(usize) -> bool,
    ) -> Evidence {
        if let Some(k) = temporal.transient {
            return self.transient_until(temporal.window, k.into(), start, left, right);
        }
        let (serving, otherwise) = self.serving_parts(temporal.window, start, left, right);
        if serving.is_empty() { otherwise } else { Evidence::Shown }
    }

    fn transient_until(
        &self,
        window: Window,
        k: i128,
        start: Position,
        left: impl Fn(usize) -> bool,
        right: impl Fn(usize) -> bool,
    ) -> Evidence {
        let limits = Limits::new(window, start.time);
        // When the present gap in the left operand, and the present stretch of the right one, have lasted `k`.
        let mut gap_end = None;
        let mut stretch_end = None;
        let mut is_too_late = false;
        let mut stretch_counts = false;
        for part in self.parts_from(start) {
            let after_k = Moment::at(part.first.time + k);
            gap_end = if left(part.slice) { None } else { gap_end.or(Some(after_k)) };
            stretch_end = if right(part.slice) { stretch_end.or(Some(after_k)) } else { None };
            let in_time = Part { last: gap_end.map_or(part.last, |end| part.last.min(end)), ..part };
            stretch_counts = right(part.slice) && (stretch_counts || (!is_too_late && limits.clip(in_time).is_some()));
            if stretch_counts && stretch_end.is_some_and(|end| part.last > end) {
                return Evidence::Shown;
            }
            is_too_late |= in_time.last < part.last || limits.is_over_after(part);
            if is_too_late && !stretch_counts {
                return Evidence::Refuted;
            }
        }
        // Stretches that end within each turn stay as short as they were.
        let stays_unmet = |mut turn: std::ops::Range<usize>| {
            limits.first <= self.timeline.slices[turn.start].first.max(Moment::at(start.time)) && !turn.all(&right)
        };
        if self.diverging_turn().is_some_and(stays_unmet) { Evidence::Refuted } else { self.beyond_the_end(right) }
    }

    /// A plain until whose right operand has to be shown in its turn.
    fn leads_to(&mut self, temporal: &Temporal, operand: &Formula, start: Position) -> Result<Evidence, GaveUp> {
        let left = |slice| self.may_hold(&temporal.left, slice);
        let (serving, mut best) =
            self.serving_parts(temporal.window, start, left, |slice| self.may_hold(operand, slice));
        let offsets = offsets(operand);
        if offsets.is_none() {
            best = Evidence::Open;
        }
        for part in serving {
            for time in self.times_to_try(part, offsets.iter().flatten().copied()) {
                best = best.max(self.shows(operand, Position { slice: part.slice, time })?);
                if best == Evidence::Shown {
                    return Ok(best);
                }
            }
        }
        Ok(best)
    }

    /// The times in the part at which a formula with these offsets may change its truth, and one between each two.
    fn times_to_try(&self, part: Part, offsets: impl Iterator<Item = i64>) -> Vec<Time> {
        let slices = &self.timeline.slices;
        let mut times = BTreeSet::from([part.first.time, part.last.time]);
        for offset in offsets.map(i128::from) {
            let first = slices.partition_point(|slice| slice.first.time - offset < part.first.time);
            let shifted = slices[first..].iter().map(|slice| slice.first.time - offset);
            times.extend(shifted.take_while(|&time| time < part.last.time));
        }
        let middles: Vec<_> = times.iter().zip(times.iter().skip(1)).map(|(early, late)| (early + late) / 2).collect();
        times.extend(middles);
        times.into_iter().filter(|&time| (part.first..=part.last).contains(&Moment::at(time))).collect()
    }
}
