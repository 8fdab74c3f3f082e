//! The values of one clock plus an integer.
//!
//! The values of a clock are exact up to its ceiling. So the ceiling is raised until the answer lies below it, or until
//! the clock is shown to have no bound.

use super::intervals::{Domain, Interval, Reading, united};
use super::measuring::{HIGHEST_CEILING, Measuring, PLAIN_ROUNDS, too_large};
use super::tail::recurrence;
use super::unbounded::is_unbounded;
use super::values::{Best, Values};
use crate::analysis::lu_bounds::{Ceilings, Demands};
use crate::clock::{Bound, Clock, Constraint};
use crate::compile::ClockTerm;
use crate::engine::zone::forward::Search;
use crate::engine::{Outcome, Stop};
use crate::network::code::Code;
use crate::network::condition::{Condition, Offset};
use crate::query::Extremum;
use crate::run::Step;

/// Each round multiplies the ceiling by this.
const GROWTH: i64 = 4;
/// The values of an unbounded clock may have gaps for ever, so the look for their end stops at a search of this size.
const MOST_ZONES_FOR_A_TAIL: u64 = 4000;

const NO_TAIL: &str =
    "the clock has no upper bound there, and its values were not seen to form finitely many intervals";

struct Question<'q> {
    kind: Extremum,
    condition: &'q Condition,
    clock: Clock,
    offset: &'q Offset,
    /// Of the model and the condition.
    ceilings: Ceilings,
}

/// What came of a search with one ceiling.
enum RoundResult {
    Settled(Values),
    /// The ceiling was too low.
    Open {
        stored_zones: u64,
    },
}

/// What a complete search shows of the clock where the condition holds.
#[derive(Default)]
struct Survey {
    readings: Vec<Reading>,
    best: Option<Best>,
    /// What is added to the clock in `best`.
    best_offset: i64,
}

impl Question<'_> {
    /// Above this the clock's value bears on neither the model nor the condition; `None` if a diagonal constraint reads
    /// it.
    fn floor(&self) -> Option<i64> {
        let Question { clock, ref ceilings, .. } = *self;
        if ceilings.diagonals.iter().any(|tested| tested.left == clock || tested.right == clock) {
            return None;
        }
        Some(ceilings.overall[clock as usize].max(ceilings.largest_reset))
    }

    /// The condition, with the clock at most at the ceiling.
    fn when_low(&self, ceiling: i64) -> Condition {
        self.condition.clone().and(Condition::fixed(Constraint::at_most(self.clock, ceiling)))
    }

    /// The condition, with the clock above the ceiling. Such a value is not read off, but a fault in it must still be
    /// met.
    fn when_high(&self, ceiling: i64) -> Condition {
        let is_high = Condition::fixed(Constraint::above(self.clock, ceiling));
        let evaluates_offset = if self.offset.terms.is_empty() {
            Condition::TRUE
        } else {
            Condition::Data(Code::Sequence(self.offset.codes().cloned().chain([Code::Const(1)]).collect()))
        };
        self.condition.clone().and(is_high).and(evaluates_offset)
    }
}

impl Measuring<'_> {
    /// The term subtracts no clock. Which one it adds may depend on the state.
    pub fn added_clock(&mut self, kind: Extremum, condition: &Condition, term: &ClockTerm) -> Outcome<Values> {
        let mut values = Values::default();
        for case in self.cases(condition, term, &term.plus) {
            let condition = &case.condition;
            let ceilings = self.task.ceilings(&Demands { conditions: vec![condition], ..Demands::default() });
            let question = Question { kind, condition, clock: case.clock, offset: &term.offset, ceilings };
            values.add(self.raise_ceiling_until_settled(&question)?, kind);
        }
        Ok(values)
    }

    fn raise_ceiling_until_settled(&mut self, question: &Question) -> Outcome<Values> {
        let Question { kind, condition, clock, ref ceilings, .. } = *question;
        let mut ceiling = ceilings.largest().max(ceilings.largest_reset).max(1);
        let mut has_no_bound = false;
        for round in 0.. {
            if kind != Extremum::Inf && round == PLAIN_ROUNDS {
                has_no_bound = is_unbounded(self.task, condition, clock, 0)?;
            }
            if has_no_bound && kind == Extremum::Sup {
                return Ok(Values::unbounded());
            }
            let stored_zones = match self.search_up_to(question, ceiling)? {
                RoundResult::Settled(values) => return Ok(values),
                RoundResult::Open { stored_zones } => stored_zones,
            };
            let is_highest = ceiling >= HIGHEST_CEILING && round >= PLAIN_ROUNDS;
            let is_too_costly = round > PLAIN_ROUNDS && stored_zones > MOST_ZONES_FOR_A_TAIL;
            if has_no_bound && (is_highest || is_too_costly) {
                return Err(Stop::Unknown(NO_TAIL.into()));
            }
            if is_highest {
                break;
            }
            ceiling = (ceiling * GROWTH).min(HIGHEST_CEILING).max(ceiling);
        }
        Err(too_large())
    }

    /// For `sup` the search stops at the first value above the ceiling.
    fn search_up_to(&mut self, question: &Question, ceiling: i64) -> Outcome<RoundResult> {
        let when_low = question.when_low(ceiling);
        let when_high = question.when_high(ceiling);
        let tests = match question.kind {
            Extremum::Sup => vec![&when_high],
            Extremum::Inf => vec![&when_low],
            Extremum::Bounds => vec![&when_low, &when_high],
        };
        let measured: Vec<_> = question.offset.codes().collect();
        let setup = self.setup(question.condition, &tests, &measured);
        let mut exploration = setup.start()?;
        let goal = (question.kind == Extremum::Sup).then_some(&when_high);
        let hit = exploration.next_hits(&[goal])?.pop();
        let search = exploration.search();
        self.stats = search.stats();
        let values = match hit {
            Some(hit) => {
                let steps = hit.into_steps(self.task.timer())?;
                self.can_wait_for_ever(&steps)?.then(Values::unbounded)
            }
            None => self.read_off(question, ceiling, search)?,
        };
        Ok(match values {
            Some(values) => RoundResult::Settled(values),
            None => RoundResult::Open { stored_zones: search.stored_zones() },
        })
    }

    /// After the steps, and with what the last one requires staying true.
    fn can_wait_for_ever(&self, steps: &[Step]) -> Outcome<bool> {
        let mut space = self.task.space()?;
        let state = space.follow(steps.iter().filter_map(|step| step.action));
        let stays_true = steps.last().is_some_and(|last| !last.require.iter().any(|cut| cut.is_upper()));
        Ok(stays_true && state.is_some_and(|state| space.stay(state).may_last_forever()))
    }

    /// The values in a complete search, if its ceiling is high enough to show them.
    fn read_off(&self, question: &Question, ceiling: i64, search: &mut dyn Search) -> Outcome<Option<Values>> {
        let Question { kind, clock, .. } = *question;
        let Survey { readings, best, best_offset } = self.survey(question, search)?;
        let Some(mut best) = best else { return Ok(Some(Values::default())) };
        let exact = Interval::between(0, ceiling);
        let best_on_clock = best.values.shifted(-best_offset);
        if kind == Extremum::Inf && best_on_clock.within(exact).is_none() {
            return Ok(None);
        }
        if kind == Extremum::Bounds && readings.iter().any(|reading| reading.clock.upper > exact.upper) {
            return self.with_tail(question, ceiling, search, &readings);
        }
        let mut steps = None;
        if let Some(part) = best_on_clock.extreme_part(kind) {
            best.cuts.push(match kind {
                Extremum::Inf => Constraint::new(clock, 0, part.upper),
                Extremum::Sup | Extremum::Bounds => Constraint::new(0, clock, part.lower),
            });
            steps = Some(best.into_steps(search));
        }
        let intervals = united(readings.into_iter().map(Reading::values).collect(), Domain::Reals);
        Ok(Some(Values { intervals, steps }))
    }

    fn survey(&self, question: &Question, search: &mut dyn Search) -> Outcome<Survey> {
        let Question { kind, condition, clock, offset, .. } = *question;
        let mut survey = Survey::default();
        for node in search.nodes() {
            self.task.check()?;
            search.satisfying(node, condition, &mut |found| {
                let offset = offset.constant + offset.varying_part(found.machine)?;
                for piece in found.pieces {
                    let reading = Reading {
                        clock: Interval::of(&piece.zone, found.rows[clock as usize] as usize, 0),
                        offset,
                        waits: found.stay.may_last_forever() && piece.zone.is_unbounded(),
                    };
                    if survey.readings.last() != Some(&reading) {
                        survey.readings.push(reading);
                    }
                    if Best::is_beaten(survey.best.as_ref(), reading.values(), kind) {
                        survey.best = Some(Best { values: reading.values(), node, cuts: piece.cuts.clone() });
                        survey.best_offset = offset;
                    }
                }
                Ok(())
            })?;
        }
        Ok(survey)
    }

    /// All values, if they end in an infinite interval that holds whatever lies above the ceiling.
    fn with_tail(
        &self,
        question: &Question,
        ceiling: i64,
        search: &mut dyn Search,
        readings: &[Reading],
    ) -> Outcome<Option<Values>> {
        let Some(lower) = self.tail_start(question, ceiling, search, readings)? else { return Ok(None) };
        let exact = Interval::between(0, ceiling);
        let mut intervals: Vec<_> = readings.iter().filter_map(|reading| reading.values_within(exact)).collect();
        intervals.push(Interval { lower, upper: Bound::UNBOUNDED });
        let intervals = united(intervals, Domain::Reals);
        let tail = intervals[intervals.len() - 1];
        let is_covered = |reading: &Reading| {
            let above_ceiling = Bound::strict(-ceiling - reading.offset);
            reading.clock.upper <= exact.upper || above_ceiling <= tail.lower
        };
        Ok(readings.iter().all(is_covered).then_some(Values { intervals, steps: None }))
    }

    /// The lower end of an infinite interval of values: from a state that waits for ever, or else from states that
    /// recur.
    fn tail_start(
        &self,
        question: &Question,
        ceiling: i64,
        search: &mut dyn Search,
        readings: &[Reading],
    ) -> Outcome<Option<Bound>> {
        let exact = Interval::between(0, ceiling);
        let waiting = readings.iter().filter(|reading| reading.waits && reading.clock.within(exact).is_some());
        if let Some(lowest) = waiting.map(|reading| reading.values().lower).max() {
            return Ok(Some(lowest));
        }
        let Some(floor) = question.floor() else { return Ok(None) };
        let found = recurrence(self.task, search, question.clock, floor, ceiling, &question.ceilings)?;
        Ok(found.and_then(|recurrence| recurrence.tail(readings)))
    }
}
