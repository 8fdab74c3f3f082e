//! Whether a run shows what a verdict claims. It is judged by the definitions, with nothing from any engine.
//!
//! `slices` cuts the run where the truth of a state predicate may change. That is enough for the plain queries. For
//! TCTL, `judge` goes through the formula, and `until` decides one operator along the slices.

mod judge;
mod slices;
mod until;

use super::{Ending, Run, Timer};
use crate::budget::GaveUp;
use crate::network::condition::Condition;
use crate::query::Property;
use slices::{Slice, Timeline};

/// In the order of truth, so that "and" is the least and "or" the greatest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Evidence {
    Refuted,
    /// The run ends too early to tell.
    Open,
    Shown,
}

impl Evidence {
    fn of(truth: bool) -> Evidence {
        if truth { Evidence::Shown } else { Evidence::Refuted }
    }

    fn negated(self) -> Evidence {
        match self {
            Evidence::Refuted => Evidence::Shown,
            Evidence::Open => Evidence::Open,
            Evidence::Shown => Evidence::Refuted,
        }
    }
}

/// `holds` is the verdict. The run may lose its claim to be periodic.
pub(crate) fn examine(timer: Timer, property: &Property, holds: bool, run: &mut Run) -> Result<Evidence, GaveUp> {
    match property {
        // Such a verdict says that there is no run to show.
        Property::Reach { negated, .. } | Property::Persist { negated, .. } if holds == *negated => {
            Ok(Evidence::Refuted)
        }
        Property::Reach { goal, .. } => ends_in(timer, &goal.condition, run),
        Property::Extremum { condition, .. } => ends_in(timer, condition, run),
        Property::Persist { trigger, always, .. } => {
            persists(timer, trigger.as_ref().map(|atom| &atom.condition), &always.condition, run)
        }
        Property::Tctl(formula) => {
            let claim = if holds { formula.clone() } else { formula.clone().negated() };
            judge::satisfies(timer, &claim, run)
        }
        Property::Duration(_) => {
            let agrees = run.account.as_ref().is_some_and(|account| account.breaks_bound() != holds);
            Ok(Evidence::of(agrees))
        }
    }
}

fn ends_in(timer: Timer, goal: &Condition, run: &mut Run) -> Result<Evidence, GaveUp> {
    let timeline = Timeline::new(timer, &[goal], run, 0)?;
    Ok(Evidence::of(timeline.slices.last().is_some_and(|last| last.truths[0] == Some(true))))
}

/// The run is maximal, and keeps `always` from its start or from a position with `trigger`.
fn persists(timer: Timer, trigger: Option<&Condition>, always: &Condition, run: &mut Run) -> Result<Evidence, GaveUp> {
    let mut conditions = vec![always];
    conditions.extend(trigger);
    let keeps = |slice: &Slice| slice.truths[0] == Some(true);
    let triggers = |slice: &Slice| slice.truths[1] == Some(true);

    let Timeline { slices, repeating_from } = Timeline::new(timer, &conditions, run, 0)?;
    let kept_from = slices.iter().rposition(|slice| !keeps(slice)).map_or(0, |broken| broken + 1);
    let starts_in_time = if trigger.is_some() { slices[kept_from..].iter().any(triggers) } else { kept_from == 0 };
    let breaks_in_loop = repeating_from.is_some_and(|repeating_from| repeating_from < kept_from);
    if !starts_in_time || breaks_in_loop {
        return Ok(Evidence::Refuted);
    }
    Ok(if matches!(run.ending, Ending::Here) { Evidence::Open } else { Evidence::Shown })
}
