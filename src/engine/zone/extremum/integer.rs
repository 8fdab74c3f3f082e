//! The values of an integer, read off one complete search.

use super::intervals::{Domain, Interval, united};
use super::measuring::Measuring;
use super::values::{Best, Values};
use crate::engine::Outcome;
use crate::network::code::Code;
use crate::network::condition::Condition;
use crate::query::Extremum;

impl Measuring<'_> {
    pub fn integer(&mut self, kind: Extremum, condition: &Condition, code: &Code) -> Outcome<Values> {
        let setup = self.setup(condition, &[], &[code]);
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
                if Best::is_beaten(best.as_ref(), values, kind) {
                    best = Some(Best { values, node, cuts: found.pieces[0].cuts.clone() });
                }
                Ok(())
            })?;
        }
        let steps = best.map(|best| best.into_steps(&*search));
        self.stats = search.stats();
        Ok(Values { intervals: united(intervals, Domain::Integers), steps })
    }
}
