//! `sup`, `inf` and `bounds`: of an integer here, and of a clock or a difference of clocks in the modules below.

mod clock;
mod difference;
mod intervals;
mod tail;
mod unbounded;

use crate::analysis::lu_bounds::{Demands, clocks_named};
use crate::clock::{Clock, Constraint};
use crate::compile::{ClockTerm, Measure};
use crate::engine::zone::forward::{NodeId, Setup};
use crate::engine::{Answer, NO_RUN, Outcome, Stats, Task};
use crate::network::code::Code;
use crate::network::condition::Condition;
use crate::query::Extremum;
use crate::run::{Ending, Path, Step};
use crate::source::{Span, Text};
use crate::syntax::ast::Operator;
use intervals::{Domain, Interval, describe, united};

/// The values found. For `sup` and `inf` only the extreme end need be right.
#[derive(Default)]
struct Values {
    /// United.
    intervals: Vec<Interval>,
    /// The steps to the extreme one.
    steps: Option<Vec<Step>>,
}

/// The place of the extreme value so far.
struct Best {
    values: Interval,
    node: NodeId,
    /// Where in the node the condition holds.
    cuts: Vec<Constraint>,
}

struct Measuring<'a> {
    task: Task<'a>,
    stats: Stats,
}

pub(super) fn check(task: Task, kind: Extremum, condition: &Condition, measures: &[Measure]) -> Outcome {
    let mut measuring = Measuring { task, stats: Stats::new() };
    let mut answer = Answer { holds: true, ..Answer::default() };
    let mut texts = Vec::new();
    let mut witness = None;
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
        witness.get_or_insert(values);
    }
    if let Some(Values { intervals, steps: Some(steps) }) = witness.filter(|_| task.wants_run) {
        let extreme = intervals[if kind == Extremum::Inf { 0 } else { intervals.len() - 1 }];
        let is_extreme = extreme.extreme_part(kind).map(|part| lies_in(&measures[0], part));
        let goal = Condition::junction(true, [condition.clone()].into_iter().chain(is_extreme));
        match task.timer().run(&Path { steps, ending: Ending::Here }, Some(&goal)) {
            Ok(run) => answer.run = Some(run),
            Err(_) if task.budget.check().is_err() => answer.warnings.push(NO_RUN.into()),
            Err(gave_up) => return Err(gave_up.into()),
        }
    }
    Ok(Answer { value: Some(texts.join(", ")), stats: measuring.stats, ..answer })
}

/// That the measure lies in the interval, which for an integer is one value.
fn lies_in(measure: &Measure, values: Interval) -> Condition {
    match measure {
        Measure::Integer(code) => equals(code, values.upper.constant() as i32),
        Measure::Clocks(term) => term_lies_in(term, values),
    }
}

fn term_lies_in(term: &ClockTerm, values: Interval) -> Condition {
    let mut sides = Vec::new();
    if values.upper.is_finite() {
        sides.push(term.below(values.upper.constant(), values.upper.is_strict()));
    }
    if values.lower.is_finite() {
        sides.push(term.below(-values.lower.constant(), !values.lower.is_strict()).negated());
    }
    Condition::junction(true, sides)
}

fn equals(code: &Code, value: i32) -> Condition {
    // A comparison cannot fault, and so needs no place.
    let nowhere = Span::whole(&Text::at_line("", 1, ""));
    Condition::Data(code.clone().binary(Operator::Equal, Code::Const(value), &nowhere))
}

impl Values {
    /// For `sup`.
    fn endless() -> Values {
        Values { intervals: vec![Interval::ALL], steps: None }
    }

    fn negated(self) -> Values {
        Values { intervals: self.intervals.into_iter().rev().map(Interval::negated).collect(), ..self }
    }

    fn add(&mut self, other: Values, kind: Extremum) {
        let merit = |values: &Values| values.intervals.iter().map(|interval| interval.merit(kind)).max();
        if merit(&other) > merit(self) {
            self.steps = other.steps;
        }
        self.intervals = united([&self.intervals[..], &other.intervals].concat(), Domain::Reals);
    }
}

impl Best {
    fn is_beaten(best: &Option<Best>, values: Interval, kind: Extremum) -> bool {
        best.as_ref().is_none_or(|best| values.merit(kind) > best.values.merit(kind))
    }
}

impl<'a> Measuring<'a> {
    /// For a search that tells where the condition and the tests hold, and evaluates `measured`.
    fn setup<'c>(
        &self,
        condition: &'c Condition,
        tests: &[&'c Condition],
        measured: impl Iterator<Item = &'c Code>,
    ) -> Setup<'a> {
        let conditions = [condition].into_iter().chain(tests.iter().copied()).collect();
        let demands = Demands { conditions, two_sided: condition.mentions_deadlock(), observer_clocks: 0 };
        Setup::new(self.task, None, &demands).observing_only(condition.codes().into_iter().chain(measured))
    }

    fn integer(&mut self, kind: Extremum, condition: &Condition, code: &Code) -> Outcome<Values> {
        let setup = self.setup(condition, &[], [code].into_iter());
        let mut search = setup.explore(&[])?;
        let mut intervals = Vec::new();
        let mut best = None;
        for node in search.nodes() {
            self.task.check()?;
            search.satisfying(node, condition, &mut |found| {
                let value = i64::from(found.machine.run(code)?);
                let values = Interval::between(value, value);
                if intervals.last() != Some(&values) {
                    intervals.push(values);
                }
                if Best::is_beaten(&best, values, kind) {
                    best = Some(Best { values, node, cuts: found.pieces[0].cuts.clone() });
                }
                Ok(())
            })?;
        }
        let steps = best.map(|best| [search.steps_to(best.node), vec![Step::wait_until(best.cuts)]].concat());
        self.stats = search.stats();
        Ok(Values { intervals: united(intervals, Domain::Integers), steps })
    }

    fn clocks(&mut self, kind: Extremum, condition: &Condition, term: &ClockTerm) -> Outcome<Values> {
        let has_plus = term.plus.constant() != Some(0);
        let has_minus = term.minus.constant() != Some(0);
        match kind {
            Extremum::Sup if has_plus && has_minus => self.highest_difference(condition, term),
            Extremum::Bounds if has_plus && has_minus => self.all_differences(condition, term),
            Extremum::Inf if has_minus => Ok(self.clocks(Extremum::Sup, condition, &term.clone().negated())?.negated()),
            Extremum::Sup if has_minus => Ok(self.clocks(Extremum::Inf, condition, &term.clone().negated())?.negated()),
            Extremum::Bounds if has_minus => {
                Ok(Values { steps: None, ..self.clocks(kind, condition, &term.clone().negated())?.negated() })
            }
            _ => {
                let mut values = Values::default();
                for (clock, condition) in self.cases(condition, term, &term.plus) {
                    values.add(self.one_clock(kind, &condition, clock, &term.offset)?, kind);
                }
                Ok(values)
            }
        }
    }

    /// Each clock that one side of the term may name, with the condition narrowed to where it does.
    fn cases(&self, condition: &Condition, term: &ClockTerm, side: &Code) -> Vec<(Clock, Condition)> {
        let clocks = clocks_named(self.task.network, self.task.ranges, &[&term.below(0, false)], side).into_iter();
        clocks.map(|clock| (clock, condition.clone().and(equals(side, clock as i32)))).collect()
    }
}
