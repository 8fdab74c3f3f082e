//! `sup`, `inf` and `bounds`.
//!
//! The values of a clock are exact up to its ceiling. So the ceiling is raised until the answer lies below it, or until
//! the clock is shown to have no bound.

use super::backward;
use super::forward::{Hit, NodeId, Setup};
use crate::clock::{Bound, Clock, Constraint};
use crate::engine::{Answer, Outcome, Stats, Stop, Task};
use crate::model::build::Measure;
use crate::model::ceilings::{Ceilings, Demands};
use crate::model::code::Code;
use crate::model::condition::Condition;
use crate::model::space::Space;
use crate::query::Extremum;
use crate::run::{Ending, Path, Step};

const GROWTH: i64 = 4;
/// The ceiling is raised this often before the costlier test for an unbounded clock.
const PLAIN_ROUNDS: usize = 2;

/// Values from `-lower` to `upper`.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Interval {
    lower: Bound,
    upper: Bound,
}

/// The values found, in order, and the steps to the extreme one.
#[derive(Default)]
struct Values {
    intervals: Vec<Interval>,
    steps: Option<Vec<Step>>,
}

/// A merit, with the node that has it and the constraints under which it does.
type Best = (Bound, NodeId, Vec<Constraint>);

struct Measuring<'a> {
    task: Task<'a>,
    kind: Extremum,
    condition: &'a Condition,
    stats: Stats,
}

pub(super) fn check(task: Task, kind: Extremum, condition: &Condition, measures: &[Measure]) -> Outcome {
    let mut measuring = Measuring { task, kind, condition, stats: Stats::new() };
    let (mut texts, mut first_steps) = (Vec::new(), None);
    for measure in measures {
        let (values, offset) = match measure {
            Measure::Integer(code) => (measuring.integer(code)?, 0),
            Measure::Clock(clock, offset) => (measuring.clock(*clock)?, *offset),
        };
        if values.intervals.is_empty() {
            texts = vec!["none".into()];
            break;
        }
        texts.push(describe(kind, &values.intervals, offset));
        first_steps.get_or_insert(values.steps);
    }
    let run = task.run(|| Ok(first_steps.flatten().map(|steps| Path { steps, ending: Ending::Here })))?;
    Ok(Answer { holds: true, value: Some(texts.join(", ")), run, stats: measuring.stats, ..Answer::default() })
}

fn describe(kind: Extremum, intervals: &[Interval], offset: i64) -> String {
    let equal = |bound: Bound| if bound.is_strict() { "" } else { "=" };
    let interval = |&Interval { lower, upper }: &Interval| {
        let opening = format!("{}{}", if lower.is_strict() { '(' } else { '[' }, offset - lower.constant());
        match upper.is_finite() {
            true => format!("{opening},{}{}", upper.constant() + offset, if upper.is_strict() { ')' } else { ']' }),
            false => format!("{opening},inf)"),
        }
    };
    match (kind, intervals[0].lower, intervals[intervals.len() - 1].upper) {
        (Extremum::Sup, _, Bound::UNBOUNDED) => "inf".into(),
        (Extremum::Sup, _, upper) => format!("<{}{}", equal(upper), upper.constant() + offset),
        (Extremum::Inf, lower, _) => format!(">{}{}", equal(lower), offset - lower.constant()),
        (Extremum::Bounds, ..) => intervals.iter().map(interval).collect::<Vec<_>>().join(" "),
    }
}

/// Sorts the intervals and joins those that touch, or for integers follow one another.
fn united(mut intervals: Vec<Interval>, are_integers: bool) -> Vec<Interval> {
    intervals.sort_by_key(|interval| std::cmp::Reverse(interval.lower));
    intervals.dedup_by(|next, kept| {
        let touches = kept.upper >= next.lower.complement()
            || (are_integers && kept.upper.constant() + 1 == -next.lower.constant());
        kept.upper = if touches { kept.upper.max(next.upper) } else { kept.upper };
        touches
    });
    intervals
}

impl Measuring<'_> {
    fn setup<'s>(&'s self, tests: &[&Condition], measured: Option<&Code>) -> Setup<'s> {
        let conditions = [self.condition].into_iter().chain(tests.iter().copied()).collect();
        let demands = Demands { conditions, two_sided: self.condition.mentions_deadlock(), observer_clocks: 0 };
        Setup::new(self.task, None, &demands).observing_only(self.condition.codes().into_iter().chain(measured))
    }

    fn with(&self, constraint: Constraint) -> Condition {
        self.condition.clone().and(Condition::fixed(constraint))
    }

    /// How good an interval is as the extreme one.
    fn merit(&self, interval: Interval) -> Bound {
        if self.kind == Extremum::Inf { interval.lower } else { interval.upper }
    }

    fn integer(&mut self, code: &Code) -> Outcome<Values> {
        let setup = self.setup(&[], Some(code));
        let mut search = setup.explore(&[])?;
        let (mut intervals, mut best) = (Vec::new(), None::<Best>);
        for node in search.nodes() {
            self.task.budget.check()?;
            search.satisfying(node, self.condition, &mut |found| {
                let value = i64::from(found.machine.run(code)?);
                let interval = Interval { lower: Bound::weak(-value), upper: Bound::weak(value) };
                intervals.extend((intervals.last() != Some(&interval)).then_some(interval));
                if best.as_ref().is_none_or(|(merit, ..)| self.merit(interval) > *merit) {
                    best = Some((self.merit(interval), node, found.pieces[0].cuts.clone()));
                }
                Ok(())
            })?;
        }
        let steps = best.map(|(_, node, cuts)| [search.steps_to(node), vec![Step::wait_until(cuts)]].concat());
        let stats = search.stats();
        drop(search);
        self.stats = stats;
        Ok(Values { intervals: united(intervals, true), steps })
    }

    fn clock(&mut self, clock: Clock) -> Outcome<Values> {
        let ceilings =
            Ceilings::new(self.task.network, &Demands { conditions: vec![self.condition], ..Demands::default() });
        let mut ceiling = ceilings.largest().clamp(1, i32::MAX.into());
        let mut unbounded = None;
        for round in 0.. {
            if self.kind != Extremum::Inf
                && round == PLAIN_ROUNDS
                && backward::is_unbounded(self.task, self.condition, clock)?
            {
                if self.kind == Extremum::Sup {
                    return Ok(endless());
                }
                unbounded = Some(round);
            }
            if let (Some(values), stats) = self.up_to(clock, ceiling)? {
                self.stats = stats;
                return Ok(values);
            }
            if unbounded.is_some_and(|since| round > since) {
                return Err(Stop::Unknown(
                    "the clock has no upper bound there, and its values were not seen to form finitely many intervals"
                        .into(),
                ));
            }
            if ceiling == i64::from(i32::MAX) {
                break;
            }
            ceiling = (ceiling * GROWTH).min(i32::MAX.into());
        }
        if self.kind == Extremum::Sup && backward::is_unbounded(self.task, self.condition, clock)? {
            return Ok(endless());
        }
        Err(Stop::Unknown("the value does not fit in 32 bits".into()))
    }

    /// The values, if this ceiling is high enough to show them.
    fn up_to(&self, clock: Clock, ceiling: i64) -> Outcome<(Option<Values>, Stats)> {
        let (low, high) = (Constraint::at_most(clock, ceiling), Constraint::above(clock, ceiling));
        let (when_low, when_high) = (self.with(low), self.with(high));
        let setup = match self.kind {
            Extremum::Sup => self.setup(&[&when_high], None),
            Extremum::Inf => self.setup(&[&when_low], None),
            Extremum::Bounds => self.setup(&[&when_low, &when_high], None),
        };
        let mut exploration = setup.start()?;
        let hit = exploration.next_hits(&[(self.kind == Extremum::Sup).then_some(&when_high)])?.pop();
        let search = exploration.search();
        if let Some(Hit { steps, fault, .. }) = hit {
            if let Some(fault) = fault {
                return Err(Stop::fault_after(self.task.timer(), steps, fault));
            }
            let mut space = Space::new(self.task.network)?;
            let waits = space
                .follow(steps.iter().filter_map(|step| step.action))
                .is_some_and(|state| space.stay(state).may_last_forever());
            let stays_true = steps.last().is_some_and(|last| !last.require.iter().any(|cut| cut.is_upper()));
            return Ok(((waits && stays_true).then(endless), search.stats()));
        }
        let (mut intervals, mut best, mut exceeds, mut has_tail) = (Vec::new(), None::<Best>, false, false);
        for node in search.nodes() {
            self.task.budget.check()?;
            search.satisfying(node, self.condition, &mut |found| {
                let row = found.rows[clock as usize] as usize;
                for piece in found.pieces {
                    let interval = Interval { lower: piece.zone.at(0, row), upper: piece.zone.at(row, 0) };
                    let is_tail =
                        found.stay.may_last_forever() && piece.zone.is_unbounded() && interval.lower > high.bound;
                    (exceeds, has_tail) = (exceeds || interval.upper > low.bound, has_tail || is_tail);
                    intervals.extend((intervals.last() != Some(&interval)).then_some(interval));
                    if best.as_ref().is_none_or(|(merit, ..)| self.merit(interval) > *merit) {
                        best = Some((self.merit(interval), node, piece.cuts.clone()));
                    }
                }
                Ok(())
            })?;
        }
        let is_exact = match self.kind {
            Extremum::Sup => true,
            Extremum::Inf => best.as_ref().is_none_or(|(lowest, ..)| *lowest > high.bound),
            Extremum::Bounds => !exceeds || has_tail,
        };
        let steps = best.filter(|(merit, ..)| merit.is_finite()).map(|(merit, node, mut cuts)| {
            let near = Bound::new(-merit.constant() + i64::from(merit.is_strict()), merit.is_strict());
            cuts.push(if self.kind == Extremum::Inf {
                Constraint::new(clock, 0, near)
            } else {
                Constraint::new(0, clock, near)
            });
            [search.steps_to(node), vec![Step::wait_until(cuts)]].concat()
        });
        Ok((is_exact.then(|| Values { intervals: united(intervals, false), steps }), search.stats()))
    }
}

fn endless() -> Values {
    Values { intervals: vec![Interval { lower: Bound::ZERO, upper: Bound::UNBOUNDED }], steps: None }
}
