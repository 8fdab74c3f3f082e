//! The values of a difference of two clocks, plus an integer.
//!
//! Extrapolated zones keep a difference only where it is tested. So each search asks whether some value is possible,
//! and the path that it finds, followed on exact zones, gives values that are.

use super::intervals::{Domain, Interval, united};
use super::measuring::{HIGHEST_CEILING, Measuring, PLAIN_ROUNDS, term_lies_in, too_large};
use super::unbounded::is_unbounded;
use super::values::Values;
use crate::clock::{Bound, Clock, Constraint};
use crate::compile::ClockTerm;
use crate::dbm::zone::Zone;
use crate::engine::shared::plain_zones::{check_plain_zones_fit, initial_zone};
use crate::engine::{Outcome, Stop};
use crate::network::condition::Condition;
use crate::query::Extremum;
use crate::run::{Step, during_stay, not_replayed};
use crate::semantics::stepper::Stepper;

/// `bounds` gives up after this many paths that each have new values.
const MOST_PATHS: usize = 200;

/// The values at the end of one path, and the steps to the highest.
struct Attained {
    values: Interval,
    steps: Option<Vec<Step>>,
}

/// The bound halfway between two in their order, in which `< c` comes just before `<= c`.
fn halfway(low: Bound, high: Bound) -> Bound {
    let gap = high.encoded() - low.encoded();
    Bound::from_encoded(low.encoded() + gap / 2)
}

impl Measuring<'_> {
    /// Doubles the step above the best value until nothing lies beyond, and then halves the gap.
    pub fn highest_difference(&mut self, condition: &Condition, term: &ClockTerm) -> Outcome<Values> {
        let Some(mut best) = self.find(condition, term, Condition::TRUE)? else { return Ok(Values::default()) };
        // No value lies beyond it.
        let mut limit = Bound::UNBOUNDED;
        let mut step = 0;
        let mut improvements = 0;
        while best.values.upper < limit {
            let known = best.values.upper;
            if known.constant().abs() + step > HIGHEST_CEILING {
                return Err(too_large());
            }
            let tried = if limit.is_finite() { halfway(known, limit) } else { known.shifted(step) };
            let beyond = term.within(tried).negated();
            let Some(better) = self.find(condition, term, beyond)? else {
                limit = tried;
                continue;
            };
            step = 2 * step + (better.values.upper.constant() - known.constant()).min(HIGHEST_CEILING);
            best = better;
            improvements += 1;
            if improvements == PLAIN_ROUNDS && !limit.is_finite() && self.has_unbounded_case(condition, term)? {
                return Ok(Values::unbounded());
            }
        }
        Ok(Values { intervals: vec![best.values], steps: best.steps })
    }

    /// Asks for a value that is not known yet, until there is none.
    pub fn all_differences(&mut self, condition: &Condition, term: &ClockTerm) -> Outcome<Values> {
        let mut intervals: Vec<Interval> = Vec::new();
        for _ in 0..MOST_PATHS {
            let is_new = Condition::conjunction(intervals.iter().map(|&known| term_lies_in(term, known).negated()));
            let Some(found) = self.find(condition, term, is_new)? else { return Ok(Values { intervals, steps: None }) };
            intervals.push(found.values);
            intervals = united(intervals, Domain::Reals);
        }
        Err(Stop::Unknown(format!("the values of the difference were not covered by the limit of {MOST_PATHS} runs")))
    }

    fn has_unbounded_case(&self, condition: &Condition, term: &ClockTerm) -> Outcome<bool> {
        for plus in self.cases(condition, term, &term.plus) {
            for minus in self.cases(&plus.condition, term, &term.minus) {
                if plus.clock != minus.clock && is_unbounded(self.task, &minus.condition, plus.clock, minus.clock)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Searches for a state in which both conditions hold.
    fn find(&mut self, condition: &Condition, term: &ClockTerm, wanted: Condition) -> Outcome<Option<Attained>> {
        check_plain_zones_fit(self.task)?;
        // The term is evaluated wherever the condition holds, so that a fault in it comes with its run.
        let reads_term = Condition::Or(vec![term.any_test(), Condition::TRUE]);
        let goal = Condition::conjunction([condition.clone(), reads_term, wanted]);
        let setup = self.setup(&goal, &[], &[]);
        let mut exploration = setup.start()?;
        let hit = exploration.next_hits(&[Some(&goal)])?.pop();
        self.stats = exploration.search().stats();
        let Some(hit) = hit else { return Ok(None) };
        let steps = hit.into_steps(self.task.timer())?;
        Ok(Some(self.attained(term, steps)?))
    }

    /// The last step only waits.
    fn attained(&self, term: &ClockTerm, mut steps: Vec<Step>) -> Outcome<Attained> {
        let mut stepper = self.task.timer().stepper();
        let zone = self.exact_zone_after(&steps, &mut stepper)?;
        let machine = &mut stepper.machine;
        let plus = machine.run(&term.plus)? as Clock;
        let minus = machine.run(&term.minus)? as Clock;
        let offset = term.offset.constant + term.offset.varying_part(machine)?;
        let difference = Interval::of(&zone, plus as usize, minus as usize);
        let values = difference.shifted(offset);
        let Some(highest) = difference.extreme_part(Extremum::Sup) else { return Ok(Attained { values, steps: None }) };
        let is_highest = Constraint::new(minus, plus, highest.lower);
        steps.push(Step { is_instant: true, ..Step::wait_until(vec![is_highest]) });
        Ok(Attained { values, steps: Some(steps) })
    }

    /// Takes the stepper along, from the initial state.
    fn exact_zone_after(&self, steps: &[Step], stepper: &mut Stepper) -> Outcome<Zone> {
        let no_delays = || not_replayed("no delays fit");
        let mut zone = initial_zone(self.task.network);
        for step in steps {
            self.task.check()?;
            zone = during_stay(zone, &stepper.stay()?).ok_or_else(no_delays)?;
            zone = zone.and_all(&step.require).ok_or_else(no_delays)?;
            if let Some(action) = step.action {
                let index = stepper.find(action).ok_or_else(|| not_replayed("there is no such move"))?;
                zone = zone.and_all(stepper.guard(index)).ok_or_else(no_delays)?;
                stepper.apply(index, &mut Vec::new())?;
                zone = zone.after(stepper.machine.resets());
                stepper.machine.commit();
            }
        }
        Ok(zone)
    }
}
