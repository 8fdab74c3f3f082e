//! The report: one HTML file, with no script and nothing to fetch.

mod automata;
mod blocks;
mod gantt;
mod plot;
mod svg;
mod timeline;

use std::fmt::Write;
use std::time::Duration;

use super::{Entry, describe_fit, describe_independence, describe_stats, describe_value, duration, text};
use crate::check::crosscheck::Agreement;
use crate::check::replay::Replayed;
use crate::check::trace::Trace;
use crate::check::{Decision, Model, Options, Verdict};
use crate::engine::Heading;
use crate::engine::quotient::Picture;
use svg::escape;

/// The quotient is shown only if it is this small, and quick to find.
const MOST_BLOCKS: usize = 80;
const QUOTIENT_TIME: Duration = Duration::from_secs(2);

/// The start of a report, up to its title and the line below that.
fn head(model: &Model, summary: &str) -> String {
    let title = escape(&Heading::new(&model.name, None).model);
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{title}: untime</title>\n<style>\n{}</style>\n<h1>{title}</h1>\n<p class=\"faint\">{}. untime {}</p>\n",
        include_str!("style.css"),
        escape(summary),
        env!("CARGO_PKG_VERSION"),
    )
}

pub(crate) fn replay_report(model: &Model, file: &str, replays: &[Replayed]) -> String {
    let mut out = head(model, &format!("Replay of {}", Heading::new(file, None).model));
    out += &warnings(model);
    for replayed in replays {
        out += &replay_section(model, replayed);
    }
    out += &model_section(model);
    out + "</html>\n"
}

pub(crate) fn report(model: &Model, entries: &[Entry], options: &Options) -> String {
    let mut out = head(model, &text::summary(entries));
    out += &table(entries);
    out += &warnings(model);
    for entry in entries {
        out += &query_section(model, entry);
    }
    out += &model_section(model);
    let options = Options { timeout: Some(QUOTIENT_TIME), ..options.clone() };
    if let Some(picture) = model.small_quotient(MOST_BLOCKS, &options) {
        out += &quotient_section(&picture);
    }
    out + "</html>\n"
}

fn preformatted(text: &str) -> String {
    format!("<pre>{}</pre>\n", escape(text))
}

fn code(text: &str) -> String {
    format!("<code>{}</code>", escape(text))
}

/// The name of a verdict or an agreement, in its colour.
fn coloured(name: &str) -> String {
    format!("<span class=\"{name}\">{name}</span>")
}

fn warnings(model: &Model) -> String {
    model.warnings().iter().map(|warning| preformatted(&warning.to_string())).collect()
}

/// A row for each query, and a column for each engine.
fn table(entries: &[Entry]) -> String {
    let mut out = String::from("<table>\n<tr><th></th><th>query</th>");
    if let Some(first) = entries.first() {
        for decision in first.decisions() {
            let _ = write!(out, "<th>{}</th>", decision.engine.name());
        }
        if first.agreement().is_some() {
            out += "<th>together</th>";
        }
    }
    out += "</tr>\n";
    for entry in entries {
        out += &table_row(entry);
    }
    out + "</table>\n"
}

fn table_row(entry: &Entry) -> String {
    let index = entry.index;
    let query = code(entry.query.text());
    let mut out = format!("<tr><th>{index}</th><td><a href=\"#query-{index}\">{query}</a></td>");
    for decision in entry.decisions() {
        out += &table_cell(decision);
    }
    if let Some(comparison) = &entry.engines {
        let is_agreed = comparison.agreement == Agreement::Agreed;
        let independence = if is_agreed { describe_independence(comparison) } else { String::new() };
        let _ = write!(out, "<td>{} <small>{independence}</small></td>", coloured(comparison.agreement.name()));
    }
    out + "</tr>\n"
}

fn table_cell(decision: &Decision) -> String {
    let title = match &decision.reason {
        Some(reason) => escape(reason),
        None => escape(&describe_stats(decision)),
    };
    let content = match decision.verdict {
        Verdict::Unsupported => "<small>unsupported</small>".into(),
        verdict => format!("{} <small>{}</small>", coloured(verdict.name()), duration(decision.elapsed)),
    };
    format!("<td class=\"verdict\" title=\"{title}\">{content}</td>")
}

fn query_section(model: &Model, entry: &Entry) -> String {
    let Entry { index, decision, .. } = entry;
    let query = code(entry.query.text());
    let verdict = coloured(decision.verdict.name());
    let mut out = format!("<h2 id=\"query-{index}\">{index}. {query} {verdict}</h2>\n");
    for note in notes(entry) {
        let _ = writeln!(out, "<p>{}</p>", escape(&note));
    }
    for diagnostic in decision.cause.iter().chain(&decision.warnings) {
        out += &preformatted(&diagnostic.to_string());
    }
    if let Some(trace) = &decision.trace {
        out += &run(model, trace);
    }
    out
}

/// The query's comment, its value, and the reasons of the engines that could not tell.
fn notes(entry: &Entry) -> Vec<String> {
    let joint = &entry.decision;
    let mut notes = vec![
        entry.query.comment().to_string(),
        describe_value(joint).unwrap_or_default(),
        joint.reason.clone().unwrap_or_default(),
    ];
    for decision in entry.decisions() {
        if decision.verdict == Verdict::Unknown && decision.reason != joint.reason {
            notes.push(format!("{}: {}", decision.engine.name(), decision.reason().unwrap_or_default()));
        }
    }
    notes.retain(|note| !note.is_empty());
    notes
}

fn replay_section(model: &Model, replayed: &Replayed) -> String {
    let subject = match &replayed.subject {
        Some(subject) => code(subject),
        None => "The trace".into(),
    };
    let class = replayed.fit.verdict().name();
    let mut out = format!("<h2>{}. {subject}</h2>\n", replayed.index);
    let _ = writeln!(out, "<p class=\"{class}\">{}</p>", escape(&describe_fit(replayed)));
    if let Some(trace) = &replayed.trace {
        out += &run(model, trace);
    }
    out
}

fn run(model: &Model, trace: &Trace) -> String {
    let moves = timeline::figure(trace);
    let mut out = match model.compiled.as_ref().ok().and_then(|model| gantt::figures(model, trace)) {
        Some(chart) => format!("{chart}<details><summary>The run move by move</summary>{moves}</details>\n"),
        None => moves,
    };
    if let Some(account) = &trace.account {
        out += &plot::figure(account);
    }
    if let Some(network) = model.network() {
        out += &automata::along(network, trace);
    }
    let steps = preformatted(&trace.to_string());
    let _ = writeln!(out, "<details><summary>The run step by step</summary>{steps}</details>");
    out
}

fn model_section(model: &Model) -> String {
    let Some(network) = model.network() else { return String::new() };
    format!("<h2>The model</h2>\n{}", automata::templates(network))
}

fn quotient_section(picture: &Picture) -> String {
    let mut legend = String::new();
    for (node, caption) in picture.nodes.iter().enumerate() {
        let _ = writeln!(legend, "{node:>2}  {}; {}", caption.state, caption.zones);
    }
    let legend = preformatted(&legend);
    let figure = blocks::figure(picture);
    format!("<h2>Its quotient</h2>\n{figure}<details><summary>The blocks</summary>{legend}</details>\n")
}
