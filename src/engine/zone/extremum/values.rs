//! The values that a measure was found to take, and the way to the extreme one.

use super::intervals::{Domain, Interval, united};
use crate::clock::Constraint;
use crate::engine::zone::forward::{NodeId, Search};
use crate::query::Extremum;
use crate::run::Step;

/// For `sup` and `inf` only the extreme end need be right.
#[derive(Default)]
pub(super) struct Values {
    /// United.
    pub intervals: Vec<Interval>,
    /// The steps to the extreme one.
    pub steps: Option<Vec<Step>>,
}

impl Values {
    /// For `sup`.
    pub fn unbounded() -> Values {
        Values { intervals: vec![Interval::ALL], steps: None }
    }

    pub fn negated(self) -> Values {
        Values { intervals: self.intervals.into_iter().rev().map(Interval::negated).collect(), ..self }
    }

    pub fn add(&mut self, other: Values, kind: Extremum) {
        let merit = |values: &Values| values.intervals.iter().map(|interval| interval.merit(kind)).max();
        if merit(&other) > merit(self) {
            self.steps = other.steps;
        }
        self.intervals = united([&self.intervals[..], &other.intervals].concat(), Domain::Reals);
    }
}

/// Where in a search the extreme value so far was found.
pub(super) struct Best {
    pub values: Interval,
    pub node: NodeId,
    /// Where in the node the condition holds.
    pub cuts: Vec<Constraint>,
}

impl Best {
    pub fn is_beaten(best: Option<&Best>, values: Interval, kind: Extremum) -> bool {
        best.is_none_or(|best| values.merit(kind) > best.values.merit(kind))
    }

    /// From the initial state.
    pub fn into_steps(self, search: &dyn Search) -> Vec<Step> {
        let mut steps = search.steps_to(self.node);
        steps.push(Step::wait_until(self.cuts));
        steps
    }
}
