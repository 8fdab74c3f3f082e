//! `sup`, `inf` and `bounds`. There is a module for each kind of measure: `integer`, `one_clock` and `difference`.

mod difference;
mod integer;
mod intervals;
mod measuring;
mod one_clock;
mod tail;
mod unbounded;
mod values;

use crate::compile::{ClockTerm, Measure};
use crate::engine::{Answer, NO_RUN, Outcome, Stats, Task};
use crate::network::condition::Condition;
use crate::query::Extremum;
use crate::run::{Ending, Path};
use intervals::describe;
use measuring::{Measuring, lies_in};
use values::Values;

/// The run, if one is wanted, leads to the extreme value of the first measure.
pub(super) fn check(task: Task, kind: Extremum, condition: &Condition, measures: &[Measure]) -> Outcome {
    let mut measuring = Measuring { task, stats: Stats::new() };
    let mut texts = Vec::new();
    let mut of_first = None;
    for measure in measures {
        let values = match measure {
            Measure::Integer(code) => measuring.integer(kind, condition, code)?,
            Measure::Clocks(term) => measuring.clocks(kind, condition, term)?,
        };
        if values.intervals.is_empty() {
            texts = vec!["none".into()];
            break;
        }
        texts.push(describe(kind, &values.intervals));
        of_first.get_or_insert(values);
    }
    let mut answer = Answer { holds: true, value: Some(texts.join(", ")), stats: measuring.stats, ..Answer::default() };
    if task.wants_run
        && let Some(Values { intervals, steps: Some(steps) }) = of_first
    {
        let extreme = if kind == Extremum::Inf { intervals[0] } else { intervals[intervals.len() - 1] };
        let mut conjuncts = vec![condition.clone()];
        if let Some(part) = extreme.extreme_part(kind) {
            conjuncts.push(lies_in(&measures[0], part));
        }
        let goal = Condition::conjunction(conjuncts);
        match task.timer().run(&Path { steps, ending: Ending::Here }, Some(&goal)) {
            Ok(run) => answer.run = Some(run),
            Err(_) if task.budget.check().is_err() => answer.warnings.push(NO_RUN.into()),
            Err(gave_up) => return Err(gave_up.into()),
        }
    }
    Ok(answer)
}

impl Measuring<'_> {
    /// Brings the question to one about an added clock, or to `sup` or `bounds` of a difference.
    fn clocks(&mut self, kind: Extremum, condition: &Condition, term: &ClockTerm) -> Outcome<Values> {
        let has_plus = term.plus.constant() != Some(0);
        let has_minus = term.minus.constant() != Some(0);
        if !has_minus {
            return self.added_clock(kind, condition, term);
        }
        match kind {
            Extremum::Sup if has_plus => self.highest_difference(condition, term),
            Extremum::Bounds if has_plus => self.all_differences(condition, term),
            Extremum::Inf => self.by_negation(Extremum::Sup, condition, term),
            Extremum::Sup => self.by_negation(Extremum::Inf, condition, term),
            Extremum::Bounds => Ok(Values { steps: None, ..self.by_negation(Extremum::Bounds, condition, term)? }),
        }
    }

    /// The values of the term, from asking `kind` of its negation.
    fn by_negation(&mut self, kind: Extremum, condition: &Condition, term: &ClockTerm) -> Outcome<Values> {
        Ok(self.clocks(kind, condition, &term.clone().negated())?.negated())
    }
}
