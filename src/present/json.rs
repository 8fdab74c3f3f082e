//! The JSON documents. Exact numbers that need not be integers are strings, such as `"3/2"`.

use std::time::Duration;

use serde_json::{Map, Value, json};

use super::{Entry, describe_fit};
use crate::check::Decision;
use crate::check::inspect::{Finding, Inspection};
use crate::check::replay::{Fit, Replayed};
use crate::check::trace::{Trace, TraceEdge, TraceStep};
use crate::recording::SCHEMA;
use crate::run::Ending;
use crate::run::gain::Account;
use crate::source::{Diagnostic, Severity};

/// A field that does not apply is left out.
pub(crate) fn without_nulls(mut object: Value) -> Value {
    object.as_object_mut().into_iter().for_each(|fields| fields.retain(|_, value| !value.is_null()));
    object
}

fn object<V: serde::Serialize>(pairs: &[(String, V)]) -> Value {
    pairs.iter().map(|(name, value)| (name.clone(), json!(value))).collect::<Map<_, _>>().into()
}

/// `more` holds further fields of the top level, or other content for these.
pub(crate) fn document(entries: &[Entry], diagnostics: &[Diagnostic], more: Value) -> String {
    let of_queries = entries.iter().flat_map(|entry| {
        entry.decision.cause.iter().chain(&entry.decision.warnings).map(|each| diagnostic(each, Some(entry.index)))
    });
    let diagnostics: Vec<_> = diagnostics.iter().map(|each| diagnostic(each, None)).chain(of_queries).collect();
    let results: Vec<_> = entries.iter().map(entry).collect();
    let mut document = json!({ "schema": SCHEMA, "results": results, "diagnostics": diagnostics });
    more.as_object().into_iter().flatten().for_each(|(name, value)| document[name] = value.clone());
    format!("{document:#}\n")
}

fn diagnostic(diagnostic: &Diagnostic, index: Option<usize>) -> Value {
    let span = diagnostic.span();
    without_nulls(json!({
        "severity": match diagnostic.severity() {
            Severity::Error => "error",
            Severity::Unsupported => "unsupported",
            Severity::Warning => "warning",
        },
        "message": diagnostic.message(),
        "file": diagnostic.file(),
        "line": diagnostic.line(),
        "template": span.map(|span| &span.text.template),
        "label": span.map(|span| &span.text.label),
        "text": span.map(|span| span.source().chars().take(200).collect::<String>()),
        "help": diagnostic.help(),
        "index": index,
    }))
}

fn entry(entry: &Entry) -> Value {
    let mut joint = result(entry, &entry.decision);
    if let Some((agreement, decisions)) = &entry.engines {
        joint["agreement"] = agreement.name().into();
        joint["engines"] = decisions.iter().map(|decision| result(entry, decision)).collect();
    }
    joint
}

fn result(entry: &Entry, decision: &Decision) -> Value {
    let mut stats: Map<_, _> = decision.stats.iter().map(|&(name, count)| (name.into(), count.into())).collect();
    stats.insert("seconds".into(), seconds(decision.elapsed).into());
    without_nulls(json!({
        "index": entry.index,
        "query": entry.query.text(),
        "verdict": decision.verdict.name(),
        "engine": decision.engine.name(),
        "value": decision.value,
        "bound": decision.bound,
        "slack": decision.slack,
        "reason": decision.reason,
        "trace": decision.trace.as_ref().map(trace),
        "stats": (!decision.elapsed.is_zero()).then_some(stats),
    }))
}

fn seconds(elapsed: Duration) -> f64 {
    elapsed.as_micros() as f64 / 1e6
}

fn trace(trace: &Trace) -> Value {
    let edge = |edge: &TraceEdge| {
        let select = (!edge.selection.is_empty()).then(|| object(&edge.selection));
        without_nulls(
            json!({ "process": trace.start[edge.process].0, "from": edge.from, "to": edge.to, "select": select }),
        )
    };
    let step = |step: &TraceStep| {
        without_nulls(json!({
            "delay": step.delay.to_string(),
            "time": step.time.to_string(),
            "channel": step.channel,
            "edges": step.edges.iter().map(edge).collect::<Value>(),
            "changes": object(&step.changes),
            "resets": object(&step.resets),
        }))
    };
    without_nulls(json!({
        "start": object(&trace.start),
        "initial_clocks": (!trace.initial_clocks.is_empty()).then(|| object(&trace.initial_clocks)),
        "steps": trace.steps.iter().map(step).collect::<Value>(),
        "ending": match trace.ending {
            Ending::Here => "here",
            Ending::Forever => "forever",
            Ending::Stuck => "stuck",
            Ending::Loop(_) => "loop",
            Ending::Fault(_) => "error",
        },
        "loop_start": trace.loop_start(),
        "periodic": trace.loop_start().map(|_| trace.is_periodic),
        "last_move_fails": trace.has_failing_move.then_some(true),
        "window": trace.account.as_ref().map(window),
    }))
}

fn window(account: &Account) -> Value {
    let terms = account.terms.iter().map(|(text, coefficient, duration)| {
        json!({ "term": text, "coefficient": coefficient.to_string(), "duration": duration.to_string() })
    });
    without_nulls(json!({
        "start": account.window_start.to_string(),
        "end": account.curve.last().map(|(time, _)| time.to_string()),
        "terms": terms.collect::<Value>(),
        "sum": account.total().to_string(),
        "gain_per_turn": account.pump.as_ref().map(|pump| pump.gain_per_turn.to_string()),
        "turns": account.pump.as_ref().map(|pump| pump.turns.to_string()),
    }))
}

/// The `results` of `replay`.
pub(crate) fn replays(replays: &[Replayed]) -> Value {
    let result = |replayed: &Replayed| {
        let difference = if let Fit::Differs(difference) = &replayed.fit { Some(difference) } else { None };
        without_nulls(json!({
            "index": replayed.index,
            "query": replayed.subject,
            "verdict": replayed.fit.verdict().name(),
            "engine": "replay",
            "format": replayed.format.name(),
            "reason": (!matches!(replayed.fit, Fit::Whole)).then(|| describe_fit(replayed)),
            "step": difference.map(|difference| difference.step),
            "line": difference.and_then(|difference| difference.line),
            "trace": replayed.trace.as_ref().map(trace),
            "stats": { "steps": replayed.steps, "seconds": seconds(replayed.elapsed) },
        }))
    };
    json!({ "results": replays.iter().map(result).collect::<Value>() })
}

/// The fields that `inspect` adds to the top level.
pub(crate) fn inspection(inspection: &Inspection) -> Value {
    let finding = |finding: &Finding| match finding {
        Finding::Absent => json!({ "status": "none" }),
        Finding::Found(run) => json!({ "status": "found", "trace": trace(run) }),
        Finding::Unknown(reason) => json!({ "status": "unknown", "reason": reason }),
    };
    let (explored, stopped) = (inspection.explored.as_ref().ok(), inspection.explored.as_ref().err());
    without_nulls(json!({
        "processes": inspection.processes,
        "clocks": inspection.clocks,
        "variables": inspection.variables,
        "channels": inspection.channels,
        "discrete_states": explored.map(|each| each.discrete_states),
        "deadlock": explored.map(|each| finding(&each.deadlock)),
        "timelock": explored.map(|each| finding(&each.timelock)),
        "zeno_cycle": explored.map(|each| finding(&each.zeno_cycle)),
        "unreachable_locations": explored.map(|each| {
            let location = |(process, location): &(_, _)| json!({ "process": process, "location": location });
            each.unreachable_locations.iter().map(location).collect::<Value>()
        }),
        "dead_edges": explored.map(|each| {
            let edges = each.dead_edges.iter();
            edges.map(|edge| json!({ "process": edge.process, "from": edge.from, "to": edge.to, "line": edge.line })).collect::<Value>()
        }),
        "stopped": stopped.map(|stopped| {
            let run = stopped.trace.as_ref().map(trace);
            without_nulls(json!({ "verdict": stopped.verdict.name(), "reason": stopped.reason, "trace": run }))
        }),
    }))
}
