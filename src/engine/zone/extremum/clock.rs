//! The values of one clock plus an integer.
//!
//! The values of a clock are exact up to its ceiling. So the ceiling is raised until the answer lies below it, or until
//! the clock is shown to have no bound.

use super::intervals::{Domain, Interval, Reading, united};
use super::tail::recurrence;
use super::unbounded;
use super::{Best, Measuring, Values};
use crate::analysis::lu_bounds::{Ceilings, Demands};
use crate::clock::{Bound, Clock, Constraint};
use crate::engine::zone::forward::{Hit, Search};
use crate::engine::{Outcome, Stop};
use crate::network::code::Code;
use crate::network::condition::{Condition, Offset};
use crate::query::Extremum;
use crate::run::Step;

const GROWTH: i64 = 4;
pub(super) const HIGHEST_CEILING: i64 = 1 << 40;
/// The ceiling is raised this often before the costlier test for an unbounded clock.
pub(super) const PLAIN_ROUNDS: usize = 2;
/// The values of an unbounded clock may have gaps for ever, so the look for their end stops at a search of this size.
const MOST_ZONES_FOR_A_TAIL: u64 = 4000;

struct Question<'q> {
    kind: Extremum,
    condition: &'q Condition,
    clock: Clock,
    offset: &'q Offset,
    /// Above this the clock's value bears on neither the model nor the condition; `None` if a difference reads it.
    floor: Option<i64>,
    /// Of the model and the condition.
    ceilings: &'q Ceilings,
}

enum Round {
    Settled(Values),
    /// The ceiling was too low, for a search of so many zones.
    Open(u64),
}

pub(super) fn too_large() -> Stop {
    Stop::Unknown("the value does not fit in 40 bits".into())
}

impl Measuring<'_> {
    pub(super) fn one_clock(
        &mut self,
        kind: Extremum,
        condition: &Condition,
        clock: Clock,
        offset: &Offset,
    ) -> Outcome<Values> {
        let ceilings = self.task.ceilings(&Demands { conditions: vec![condition], ..Demands::default() });
        let is_in_difference = ceilings.diagonals.iter().any(|tested| tested.left == clock || tested.right == clock);
        let floor = (!is_in_difference).then(|| ceilings.overall[clock as usize].max(ceilings.largest_reset));
        let question = Question { kind, condition, clock, offset, floor, ceilings: &ceilings };
        let mut ceiling = ceilings.largest().max(ceilings.largest_reset).max(1);
        let mut is_unbounded = false;
        for round in 0.. {
            if kind != Extremum::Inf && round == PLAIN_ROUNDS {
                is_unbounded = unbounded::is_unbounded(self.task, condition, clock, 0)?;
            }
            if is_unbounded && kind == Extremum::Sup {
                return Ok(Values::endless());
            }
            let zones = match self.up_to(&question, ceiling)? {
                Round::Settled(values) => return Ok(values),
                Round::Open(zones) => zones,
            };
            let is_highest = ceiling >= HIGHEST_CEILING && round >= PLAIN_ROUNDS;
            if is_unbounded && (is_highest || (round > PLAIN_ROUNDS && zones > MOST_ZONES_FOR_A_TAIL)) {
                let reason =
                    "the clock has no upper bound there, and its values were not seen to form finitely many intervals";
                return Err(Stop::Unknown(reason.into()));
            }
            if is_highest {
                break;
            }
            ceiling = (ceiling * GROWTH).min(HIGHEST_CEILING).max(ceiling);
        }
        Err(too_large())
    }

    fn up_to(&mut self, question: &Question, ceiling: i64) -> Outcome<Round> {
        let Question { kind, condition, clock, offset, .. } = *question;
        let when_low = condition.clone().and(Condition::fixed(Constraint::at_most(clock, ceiling)));
        // A value that is too high is not read off, but a fault in it must still be met.
        let evaluates = Condition::Data(Code::Sequence(offset.codes().cloned().chain([Code::Const(1)]).collect()));
        let is_high = Condition::fixed(Constraint::above(clock, ceiling));
        let when_high =
            condition.clone().and(is_high).and(if offset.terms.is_empty() { Condition::TRUE } else { evaluates });
        let tests = match kind {
            Extremum::Sup => vec![&when_high],
            Extremum::Inf => vec![&when_low],
            Extremum::Bounds => vec![&when_low, &when_high],
        };
        let setup = self.setup(condition, &tests, offset.codes());
        let mut exploration = setup.start()?;
        let hit = exploration.next_hits(&[(kind == Extremum::Sup).then_some(&when_high)])?.pop();
        let search = exploration.search();
        self.stats = search.stats();
        let values = match hit {
            Some(Hit { steps, fault: Some(fault), .. }) => {
                return Err(Stop::fault_after(self.task.timer(), steps, fault));
            }
            Some(Hit { steps, .. }) => self.can_wait_for_ever(&steps)?.then(Values::endless),
            None => self.read_off(question, ceiling, search)?,
        };
        Ok(values.map_or(Round::Open(search.stored_zones()), Round::Settled))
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
        let Question { kind, condition, clock, offset, .. } = *question;
        let mut readings = Vec::new();
        let mut best = None;
        let mut best_offset = 0;
        for node in search.nodes() {
            self.task.check()?;
            search.satisfying(node, condition, &mut |found| {
                let offset = offset.constant + offset.varying_part(found.machine)?;
                for piece in found.pieces {
                    let clock = Interval::of(&piece.zone, found.rows[clock as usize] as usize, 0);
                    let reading =
                        Reading { clock, offset, waits: found.stay.may_last_forever() && piece.zone.is_unbounded() };
                    if readings.last() != Some(&reading) {
                        readings.push(reading);
                    }
                    if Best::is_beaten(&best, reading.values(), kind) {
                        best = Some(Best { values: reading.values(), node, cuts: piece.cuts.clone() });
                        best_offset = offset;
                    }
                }
                Ok(())
            })?;
        }
        let Some(Best { values, node, mut cuts }) = best else { return Ok(Some(Values::default())) };
        let exact = Interval::between(0, ceiling);
        let on_clock = values.shifted(-best_offset);
        if kind == Extremum::Inf && on_clock.within(exact).is_none() {
            return Ok(None);
        }
        if kind == Extremum::Bounds && readings.iter().any(|reading| reading.clock.upper > exact.upper) {
            return self.with_tail(question, ceiling, search, &readings);
        }
        let steps = on_clock.extreme_part(kind).map(|part| {
            cuts.push(if kind == Extremum::Inf {
                Constraint::new(clock, 0, part.upper)
            } else {
                Constraint::new(0, clock, part.lower)
            });
            [search.steps_to(node), vec![Step::wait_until(cuts)]].concat()
        });
        Ok(Some(Values {
            intervals: united(readings.into_iter().map(Reading::values).collect(), Domain::Reals),
            steps,
        }))
    }

    /// All values, if they end in an infinite interval that holds whatever lies above the ceiling.
    fn with_tail(
        &self,
        question: &Question,
        ceiling: i64,
        search: &mut dyn Search,
        readings: &[Reading],
    ) -> Outcome<Option<Values>> {
        let exact = Interval::between(0, ceiling);
        let is_exact = |reading: &&Reading| reading.clock.within(exact).is_some();
        let mut tail =
            readings.iter().filter(is_exact).filter(|reading| reading.waits).map(|each| each.values().lower).max();
        if let (None, Some(floor)) = (tail, question.floor) {
            let found = recurrence(self.task, search, question.clock, floor, ceiling, question.ceilings)?;
            tail = found.and_then(|found| found.tail(readings));
        }
        let Some(lower) = tail else { return Ok(None) };
        let clipped = readings.iter().filter_map(|reading| Some(reading.clock.within(exact)?.shifted(reading.offset)));
        let intervals = united(clipped.chain([Interval { lower, upper: Bound::UNBOUNDED }]).collect(), Domain::Reals);
        let tail = intervals[intervals.len() - 1];
        let is_covered = |reading: &Reading| {
            reading.clock.upper <= exact.upper || Bound::strict(-ceiling - reading.offset) <= tail.lower
        };
        Ok(readings.iter().all(is_covered).then_some(Values { intervals, steps: None }))
    }
}
