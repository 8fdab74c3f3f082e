//! Results as text, JSON and HTML. Nothing here prints.

pub(crate) mod html;
pub(crate) mod json;
pub(crate) mod text;

use std::time::Duration;

use crate::check::crosscheck::{Agreement, Comparison};
use crate::check::replay::{Fit, Replayed};
use crate::check::{Decision, Query};
use crate::recording::Difference;

/// One query with its result.
pub(crate) struct Entry {
    /// From 1.
    pub index: usize,
    pub query: Query,
    pub decision: Decision,
    /// Of a cross-check: how the engines compare, and what each said.
    pub engines: Option<(Agreement, Vec<Decision>)>,
}

impl Entry {
    pub fn of_comparison(index: usize, query: Query, comparison: Comparison) -> Entry {
        Entry { index, query, decision: comparison.joint, engines: Some((comparison.agreement, comparison.decisions)) }
    }

    /// What each engine said; for a plain check, the one.
    pub fn decisions(&self) -> &[Decision] {
        self.engines.as_ref().map_or(std::slice::from_ref(&self.decision), |(_, decisions)| decisions)
    }
}

/// `0.4 ms`, `12 ms`, `3.2 s`
pub(crate) fn duration(elapsed: Duration) -> String {
    match elapsed.as_secs_f64() {
        seconds if seconds < 0.00995 => format!("{:.1} ms", seconds * 1e3),
        seconds if seconds < 0.9995 => format!("{:.0} ms", seconds * 1e3),
        seconds => format!("{seconds:.1} s"),
    }
}

/// `1,234,567`
pub(crate) fn grouped(number: u64) -> String {
    if number < 1000 { number.to_string() } else { format!("{},{:03}", grouped(number / 1000), number % 1000) }
}

/// `supremum 500, bound 1000, slack 500`
pub(crate) fn describe_value(decision: &Decision) -> Option<String> {
    let (value, slack) = (decision.value.as_ref()?, decision.slack.as_ref());
    let slack = slack.map_or(String::new(), |slack| format!(", slack {slack}"));
    Some(
        decision
            .bound
            .as_ref()
            .map_or(format!("value {value}"), |bound| format!("supremum {value}, bound {bound}{slack}")),
    )
}

/// `the model has this run of 12 steps`
pub(crate) fn describe_fit(replayed: &Replayed) -> String {
    let steps = replayed.steps;
    match &replayed.fit {
        Fit::Whole => format!("the model has this run of {steps} {}", if steps == 1 { "step" } else { "steps" }),
        Fit::Differs(Difference { step: 0, cause, .. }) => format!("the initial state differs: {cause}"),
        Fit::Differs(Difference { step, line, cause }) => {
            let line = line.map_or(String::new(), |line| format!(" (line {line})"));
            format!("step {step} of {steps}{line} differs: {cause}")
        }
        Fit::Unknown(reason) | Fit::Unsupported(reason) => reason.clone(),
    }
}

pub(crate) fn describe_stats(decision: &Decision) -> String {
    let stats = decision.stats.iter().map(|(name, count)| format!("{} {}", grouped(*count), name.replace('_', " ")));
    stats.collect::<Vec<_>>().join(", ")
}
