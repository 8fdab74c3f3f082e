//! Results as text, JSON and HTML. Nothing here prints.

pub(crate) mod html;
pub(crate) mod json;
pub(crate) mod text;

use std::time::Duration;

use crate::check::crosscheck::{Agreement, Comparison};
use crate::check::replay::{Fit, Replayed};
use crate::check::{Decision, Engine, Query};
use crate::recording::Difference;

/// One query with its result.
pub(crate) struct Entry {
    /// From 1.
    pub index: usize,
    pub query: Query,
    pub decision: Decision,
    /// Of a cross-check.
    pub engines: Option<Comparison>,
}

impl Entry {
    /// What each engine said; for a plain check, the one.
    fn decisions(&self) -> &[Decision] {
        match &self.engines {
            Some(comparison) => &comparison.decisions,
            None => std::slice::from_ref(&self.decision),
        }
    }

    /// `None` for a plain check.
    pub fn agreement(&self) -> Option<Agreement> {
        self.engines.as_ref().map(|comparison| comparison.agreement)
    }
}

/// `0.4 ms`, `12 ms`, `3.2 s`
fn duration(elapsed: Duration) -> String {
    // In seconds: from these on, rounding would give `10.0 ms` and `1000 ms`.
    const NEARLY_10_MS: f64 = 0.00995;
    const NEARLY_1_S: f64 = 0.9995;
    match elapsed.as_secs_f64() {
        seconds if seconds < NEARLY_10_MS => format!("{:.1} ms", seconds * 1e3),
        seconds if seconds < NEARLY_1_S => format!("{:.0} ms", seconds * 1e3),
        seconds => format!("{seconds:.1} s"),
    }
}

/// `1,234,567`
pub(crate) fn grouped(number: u64) -> String {
    if number < 1000 { number.to_string() } else { format!("{},{:03}", grouped(number / 1000), number % 1000) }
}

/// `value <=7`, or `supremum 500, bound 1000, slack 500`
fn describe_value(decision: &Decision) -> Option<String> {
    let value = decision.value.as_ref()?;
    Some(match (&decision.bound, &decision.slack) {
        (None, _) => format!("value {value}"),
        (Some(bound), None) => format!("supremum {value}, bound {bound}"),
        (Some(bound), Some(slack)) => format!("supremum {value}, bound {bound}, slack {slack}"),
    })
}

/// Of an agreement: `independent: certificate, nusmv-network`
fn describe_independence(comparison: &Comparison) -> String {
    let names: Vec<_> = comparison.independent().into_iter().map(Engine::name).collect();
    if names.is_empty() { "all run on one semantics".into() } else { format!("independent: {}", names.join(", ")) }
}

/// `the model has this run of 12 steps`
fn describe_fit(replayed: &Replayed) -> String {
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

/// `1,234 stored zones, 56 discrete states`
fn describe_stats(decision: &Decision) -> String {
    let stats = decision.stats.iter().map(|stat| format!("{} {}", grouped(stat.count), stat.name.replace('_', " ")));
    stats.collect::<Vec<_>>().join(", ")
}
