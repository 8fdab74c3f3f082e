//! Whether a run shows a TCTL formula.
//!
//! One run cannot show a formula about all runs, nor two existential ones at once. So it has to show one existential
//! operand at each level, and gets the benefit of the doubt for the other temporal ones.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::Evidence;
use super::slices::{Moment, Timeline};
use super::until::{Part, Position, Until};
use crate::budget::{Budget, GaveUp};
use crate::network::condition::Condition;
use crate::query::formula::{Aim, Formula, Temporal, Window};
use crate::run::{Run, Time, Timer};

/// The sums of nested time limits that are tried. With more of them, a run that is not seen to fit is left open.
const MOST_OFFSETS: usize = 256;

/// Parts of the formula are known by their addresses.
struct Judge<'a> {
    budget: &'a Budget,
    timeline: &'a Timeline,
    /// The index of each condition in the timeline.
    indices: FxHashMap<*const Condition, usize>,
    judged: FxHashMap<Question, Evidence>,
}

/// Whether the rest of the run from a position shows an operator.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Question {
    temporal: *const Temporal,
    start: Position,
}

pub(super) fn satisfies(timer: Timer, claim: &Formula, run: &mut Run) -> Result<Evidence, GaveUp> {
    let conditions = claim.conditions();
    // No nest of operators looks further ahead than this.
    let margin = claim.operators().into_iter().flat_map(operator_offsets).map(i64::abs).sum();
    let timeline = Timeline::new(timer, &conditions, run, margin)?;
    let indices = conditions.iter().enumerate().map(|(index, &condition)| (&raw const *condition, index)).collect();
    let mut judge = Judge { budget: timer.budget, timeline: &timeline, indices, judged: FxHashMap::default() };
    judge.shows(claim, Position { slice: 0, time: 0.into() })
}

impl Judge<'_> {
    fn shows(&mut self, formula: &Formula, start: Position) -> Result<Evidence, GaveUp> {
        self.budget.check()?;
        if !self.may_hold(formula, start.slice) {
            return Ok(Evidence::Refuted);
        }
        if !is_existential(formula) {
            return Ok(Evidence::Shown);
        }
        match formula {
            Formula::And(operands) | Formula::Or(operands) => {
                let is_choice = matches!(formula, Formula::Or(_));
                let mut best = Evidence::Refuted;
                for operand in operands.iter().filter(|operand| is_choice || is_existential(operand)) {
                    best = best.max(self.shows(operand, start)?);
                }
                Ok(best)
            }
            Formula::Exists(temporal) => self.shows_operator(temporal, start),
            Formula::Atom(_) | Formula::Not(_) => unreachable!("these are not existential"),
        }
    }

    fn shows_operator(&mut self, temporal: &Temporal, start: Position) -> Result<Evidence, GaveUp> {
        let question = Question { temporal, start };
        if let Some(&evidence) = self.judged.get(&question) {
            return Ok(evidence);
        }
        let evidence = match followed_operand(temporal) {
            Some(operand) => self.leads_to(temporal, operand, start)?,
            None => self.meets_aim(temporal, start),
        };
        self.judged.insert(question, evidence);
        Ok(evidence)
    }

    /// Where the truth of an operand is in doubt, it is taken as suits the aim.
    fn meets_aim(&self, temporal: &Temporal, start: Position) -> Evidence {
        let Temporal { left, right, .. } = temporal;
        let until = |left: &dyn Fn(usize) -> bool, right: &dyn Fn(usize) -> bool| {
            Until { timeline: self.timeline, temporal, start, left, right }.evidence()
        };
        let surely_until = || until(&|slice| self.must_hold(left, slice), &|slice| self.must_hold(right, slice));
        match temporal.aim {
            Aim::Until => until(&|slice| self.may_hold(left, slice), &|slice| self.may_hold(right, slice)),
            Aim::NotUntil => surely_until().negated(),
            Aim::NotWeakUntil => {
                let left_fails = until(&|_| true, &|slice| !self.must_hold(left, slice));
                surely_until().negated().min(left_fails)
            }
        }
    }

    /// A plain until whose right operand has to be shown in its turn.
    fn leads_to(&mut self, temporal: &Temporal, operand: &Formula, start: Position) -> Result<Evidence, GaveUp> {
        let left = |slice| self.may_hold(&temporal.left, slice);
        let right = |slice| self.may_hold(operand, slice);
        let chances = Until { timeline: self.timeline, temporal, start, left: &left, right: &right }.chances();
        let offsets = formula_offsets(operand);
        let mut best = if offsets.is_some() { chances.otherwise } else { Evidence::Open };
        let offsets = offsets.unwrap_or_default();
        for part in chances.parts {
            for time in self.times_to_try(part, &offsets) {
                best = best.max(self.shows(operand, Position { slice: part.slice, time })?);
                if best == Evidence::Shown {
                    return Ok(best);
                }
            }
        }
        Ok(best)
    }

    /// The times in the part at which a formula with these offsets may change its truth, and one between each two.
    fn times_to_try(&self, part: Part, offsets: &BTreeSet<i64>) -> Vec<Time> {
        let slices = &self.timeline.slices;
        let mut times = vec![part.first.time, part.last.time];
        for &offset in offsets {
            let offset = i128::from(offset);
            let first = slices.partition_point(|slice| slice.first.time - offset < part.first.time);
            let shifted = slices[first..].iter().map(|slice| slice.first.time - offset);
            times.extend(shifted.take_while(|&time| time < part.last.time));
        }
        times.sort_unstable();
        let middles: Vec<_> = times.windows(2).map(|pair| (pair[0] + pair[1]) / 2).collect();
        times.extend(middles);
        times.sort_unstable();
        times.dedup();
        times.into_iter().filter(|&time| (part.first..=part.last).contains(&Moment::at(time))).collect()
    }

    fn may_hold(&self, formula: &Formula, slice: usize) -> bool {
        self.truth(formula, slice) != Some(false)
    }

    fn must_hold(&self, formula: &Formula, slice: usize) -> bool {
        self.truth(formula, slice) == Some(true)
    }

    /// `None` where it depends on a temporal operator, or an atom faults.
    fn truth(&self, formula: &Formula, slice: usize) -> Option<bool> {
        match formula {
            Formula::Atom(atom) => {
                let index = self.indices[&(&raw const atom.condition)];
                self.timeline.slices[slice].truths[index]
            }
            Formula::Not(_) | Formula::Exists(_) => None,
            Formula::And(operands) => self.some_operand_is(false, operands, slice).map(|one_fails| !one_fails),
            Formula::Or(operands) => self.some_operand_is(true, operands, slice),
        }
    }

    /// `None` if none is known to have that truth, and some may.
    fn some_operand_is(&self, truth: bool, operands: &[Formula], slice: usize) -> Option<bool> {
        let mut answer = Some(false);
        for operand in operands {
            match self.truth(operand, slice) {
                Some(known) if known == truth => return Some(true),
                Some(_) => {}
                None => answer = None,
            }
        }
        answer
    }
}

fn is_existential(formula: &Formula) -> bool {
    match formula {
        Formula::Atom(_) | Formula::Not(_) => false,
        Formula::And(operands) | Formula::Or(operands) => operands.iter().any(is_existential),
        Formula::Exists(_) => true,
    }
}

/// The operand that the run goes on to show once the operator's own aim is met.
fn followed_operand(temporal: &Temporal) -> Option<&Formula> {
    let is_plain_until = temporal.aim == Aim::Until && temporal.transient.is_none();
    if is_plain_until && is_existential(&temporal.right) { Some(&temporal.right) } else { None }
}

/// As the start of an operator moves along the run, its truth changes only this long before a slice begins or ends.
fn operator_offsets(temporal: &Temporal) -> Vec<i64> {
    let Window { from, to } = temporal.window;
    let limits = [0, -from.constant(), if to.is_finite() { to.constant() } else { 0 }];
    let transient = temporal.transient.unwrap_or(0);
    limits.into_iter().flat_map(|limit| [limit - transient, limit, limit + transient]).collect()
}

/// The same for a formula, through its followed operands; `None` if they are too many.
fn formula_offsets(formula: &Formula) -> Option<BTreeSet<i64>> {
    let mut offsets = BTreeSet::from([0]);
    match formula {
        Formula::Atom(_) | Formula::Not(_) => {}
        Formula::And(operands) | Formula::Or(operands) => {
            for operand in operands {
                offsets.extend(formula_offsets(operand)?);
            }
        }
        Formula::Exists(temporal) => {
            let of_operand = match followed_operand(temporal) {
                Some(operand) => formula_offsets(operand)?,
                None => BTreeSet::from([0]),
            };
            for outer in operator_offsets(temporal) {
                offsets.extend(of_operand.iter().map(|inner| outer + inner));
            }
        }
    }
    (offsets.len() <= MOST_OFFSETS).then_some(offsets)
}
