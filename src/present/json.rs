//! The JSON documents. Exact numbers that need not be integers are strings, such as `"3/2"`.

use std::path::PathBuf;
use std::time::Duration;

use serde_json::{Map, Value, json};

use super::{Entry, describe_fit};
use crate::check::certify::Verification;
use crate::check::inspect::{DeadEdge, Explored, Finding, Inspection};
use crate::check::replay::{Fit, Replayed};
use crate::check::trace::{NamedLocation, NamedValue, Trace, TraceEdge, TraceStep};
use crate::check::{Decision, Engine, Verdict};
use crate::recording::SCHEMA;
use crate::run::Ending;
use crate::run::gain::{Account, MeasuredTerm};
use crate::source::{Diagnostic, Severity};

/// How many characters of the source a diagnostic quotes.
const LONGEST_QUOTE: usize = 200;

/// A field that does not apply is left out.
fn without_nulls(mut object: Value) -> Value {
    if let Value::Object(fields) = &mut object {
        fields.retain(|_, value| !value.is_null());
    }
    object
}

/// `more` holds further fields of the top level, or other content for these.
pub(crate) fn document(entries: &[Entry], diagnostics: &[Diagnostic], more: Value) -> String {
    let results: Vec<_> = entries.iter().map(entry).collect();
    let mut diagnostics: Vec<_> = diagnostics.iter().map(|general| diagnostic(general, None)).collect();
    for Entry { index, decision, .. } in entries {
        for of_query in decision.cause.iter().chain(&decision.warnings) {
            diagnostics.push(diagnostic(of_query, Some(*index)));
        }
    }
    let mut document = json!({ "schema": SCHEMA, "results": results, "diagnostics": diagnostics });
    if let Value::Object(fields) = more {
        for (name, value) in fields {
            document[name] = value;
        }
    }
    format!("{document:#}\n")
}

/// `index` is that of the query that it is about.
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
        "text": span.map(|span| span.source().chars().take(LONGEST_QUOTE).collect::<String>()),
        "help": diagnostic.help(),
        "index": index,
    }))
}

fn entry(entry: &Entry) -> Value {
    let mut joint = result(entry, &entry.decision);
    if let Some(comparison) = &entry.engines {
        joint["agreement"] = comparison.agreement.name().into();
        joint["independent"] = comparison.independent().into_iter().map(Engine::name).collect();
        joint["engines"] = comparison.decisions.iter().map(|decision| result(entry, decision)).collect();
    }
    joint
}

fn result(entry: &Entry, decision: &Decision) -> Value {
    let mut stats: Map<_, _> = decision.stats.iter().map(|stat| (stat.name.into(), stat.count.into())).collect();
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
    let start: Map<_, _> = trace.start.iter().map(|start| (start.process.clone(), json!(start.location))).collect();
    let has_stopwatches = !trace.stopwatches.is_empty();
    without_nulls(json!({
        "start": start,
        "initial_clocks": (!trace.initial_clocks.is_empty()).then(|| values(&trace.initial_clocks)),
        "stopwatches": has_stopwatches.then_some(&trace.stopwatches),
        "steps": trace.steps.iter().map(|step| trace_step(trace, step)).collect::<Value>(),
        "stopped_at_end": has_stopwatches.then(|| stopwatch_names(trace, &trace.stopped_at_end)),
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

fn trace_step(trace: &Trace, step: &TraceStep) -> Value {
    let has_rates = step.takes_time() && !trace.stopwatches.is_empty();
    without_nulls(json!({
        "delay": step.delay.to_string(),
        "time": step.time.to_string(),
        "stopped": has_rates.then(|| stopwatch_names(trace, &step.stopped)),
        "channel": step.channel,
        "edges": step.edges.iter().map(|edge| trace_edge(trace, edge)).collect::<Value>(),
        "changes": values(&step.changes),
        "resets": values(&step.resets),
    }))
}

fn stopwatch_names(trace: &Trace, indices: &[usize]) -> Value {
    indices.iter().map(|&index| trace.stopwatches[index].as_str()).collect()
}

fn trace_edge(trace: &Trace, edge: &TraceEdge) -> Value {
    without_nulls(json!({
        "process": trace.start[edge.process].process,
        "from": edge.from,
        "to": edge.to,
        "select": (!edge.selection.is_empty()).then(|| values(&edge.selection)),
    }))
}

fn values(values: &[NamedValue]) -> Map<String, Value> {
    values.iter().map(|named| (named.name.clone(), json!(named.value))).collect()
}

fn window(account: &Account) -> Value {
    let terms = account.terms.iter().map(|MeasuredTerm { text, coefficient, duration }| {
        json!({ "term": text, "coefficient": coefficient.to_string(), "duration": duration.to_string() })
    });
    without_nulls(json!({
        "start": account.window_start.to_string(),
        "end": account.window_end().to_string(),
        "terms": terms.collect::<Value>(),
        "sum": account.total().to_string(),
        "gain_per_turn": account.pump.as_ref().map(|pump| pump.gain_per_turn.to_string()),
        "turns": account.pump.as_ref().map(|pump| pump.turns.to_string()),
    }))
}

/// One text that `export` has made.
pub(crate) struct Exported {
    /// That of the query; `None` for the model alone.
    pub index: Option<usize>,
    pub path: Option<PathBuf>,
    /// If it went into no file.
    pub content: Option<String>,
}

/// The field that `export` adds to the top level.
pub(crate) fn exports(exports: &[Exported]) -> Value {
    json!({ "exports": exports.iter().map(export).collect::<Value>() })
}

fn export(exported: &Exported) -> Value {
    without_nulls(json!({
        "index": exported.index,
        "path": exported.path.as_ref().map(|path| path.display().to_string()),
        "content": exported.content,
    }))
}

/// The `results` of `replay`.
pub(crate) fn replays(replays: &[Replayed]) -> Value {
    json!({ "results": replays.iter().map(replay).collect::<Value>() })
}

fn replay(replayed: &Replayed) -> Value {
    let difference = if let Fit::Differs(difference) = &replayed.fit { Some(difference) } else { None };
    let reason = if let Fit::Whole = replayed.fit { None } else { Some(describe_fit(replayed)) };
    without_nulls(json!({
        "index": replayed.index,
        "query": replayed.subject,
        "verdict": replayed.fit.verdict().name(),
        "engine": "replay",
        "format": replayed.format.name(),
        "reason": reason,
        "step": difference.map(|difference| difference.step),
        "line": difference.and_then(|difference| difference.line),
        "trace": replayed.trace.as_ref().map(trace),
        "stats": { "steps": replayed.steps, "seconds": seconds(replayed.elapsed) },
    }))
}

/// The `results` of `verify`.
pub(crate) fn verification(verification: &Verification) -> Value {
    let result = without_nulls(json!({
        "index": 1,
        "query": verification.claim.as_ref().map(|claim| &claim.query),
        "verdict": verification.finding.verdict().name(),
        "engine": "verify",
        "claim": verification.claimed_verdict().map(Verdict::name),
        "reason": verification.finding.reason(),
        "stats": { "seconds": seconds(verification.elapsed) },
    }));
    json!({ "results": [result] })
}

/// The fields that `inspect` adds to the top level.
pub(crate) fn inspection(inspection: &Inspection) -> Value {
    let mut fields = json!({
        "processes": inspection.processes,
        "clocks": inspection.clocks,
        "variables": inspection.variables,
        "channels": inspection.channels,
    });
    match &inspection.explored {
        Ok(explored) => add_explored(&mut fields, explored),
        Err(decision) => fields["stopped"] = stopped(decision),
    }
    fields
}

fn add_explored(fields: &mut Value, explored: &Explored) {
    fields["discrete_states"] = explored.discrete_states.into();
    fields["deadlock"] = finding(&explored.deadlock);
    fields["timelock"] = finding(&explored.timelock);
    fields["zeno_cycle"] = finding(&explored.zeno_cycle);
    fields["unreachable_locations"] = explored.unreachable_locations.iter().map(location).collect();
    fields["dead_edges"] = explored.dead_edges.iter().map(dead_edge).collect();
}

fn finding(finding: &Finding) -> Value {
    match finding {
        Finding::Absent => json!({ "status": "none" }),
        Finding::Found(run) => json!({ "status": "found", "trace": trace(run) }),
        Finding::Unknown(reason) => json!({ "status": "unknown", "reason": reason }),
    }
}

fn location(named: &NamedLocation) -> Value {
    json!({ "process": named.process, "location": named.location })
}

fn dead_edge(edge: &DeadEdge) -> Value {
    json!({ "process": edge.process, "from": edge.from, "to": edge.to, "line": edge.line })
}

fn stopped(decision: &Decision) -> Value {
    without_nulls(json!({
        "verdict": decision.verdict.name(),
        "reason": decision.reason,
        "trace": decision.trace.as_ref().map(trace),
    }))
}
