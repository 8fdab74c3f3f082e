//! The report: one HTML file, with no script and nothing to fetch.

mod automata;
mod svg;
mod timeline;

use std::fmt::Write;
use std::time::Duration;

use super::{Entry, describe_fit, describe_stats, describe_value, duration, text};
use crate::check::replay::Replayed;
use crate::check::trace::Trace;
use crate::check::{Decision, Model, Options, Verdict};
use crate::engine::Heading;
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
    out.extend(model.warnings().iter().map(|warning| preformatted(&warning.to_string())));
    for replayed in replays {
        let subject =
            replayed.subject.as_ref().map_or("The trace".into(), |text| format!("<code>{}</code>", escape(text)));
        let class = replayed.fit.verdict().name();
        let _ = writeln!(out, "<h2>{}. {subject}</h2>", replayed.index);
        let _ = writeln!(out, "<p class=\"{class}\">{}</p>", escape(&describe_fit(replayed)));
        out.extend(replayed.trace.as_ref().map(|trace| run(model, trace)));
    }
    out + &drawing(model) + "</html>\n"
}

pub(crate) fn report(model: &Model, entries: &[Entry], options: &Options) -> String {
    let mut out = head(model, &text::summary(entries)) + &table(entries);
    out.extend(model.warnings().iter().map(|warning| preformatted(&warning.to_string())));
    out.extend(entries.iter().map(|entry| section(model, entry)));
    out += &drawing(model);
    if let Some(picture) =
        model.small_quotient(MOST_BLOCKS, &Options { timeout: Some(QUOTIENT_TIME), ..options.clone() })
    {
        let legend =
            picture.nodes.iter().enumerate().map(|(node, [state, zones])| format!("{node:>2}  {state}; {zones}\n"));
        let legend = preformatted(&legend.collect::<String>());
        out += &format!(
            "<h2>Its quotient</h2>\n{}<details><summary>The blocks</summary>{legend}</details>\n",
            automata::quotient(&picture)
        );
    }
    out + "</html>\n"
}

fn drawing(model: &Model) -> String {
    let Some(network) = model.network() else { return String::new() };
    format!("<h2>The model</h2>\n{}", automata::templates(network))
}

fn preformatted(text: &str) -> String {
    format!("<pre>{}</pre>\n", escape(text))
}

fn word(name: &str) -> String {
    format!("<span class=\"{name}\">{name}</span>")
}

fn table(entries: &[Entry]) -> String {
    let mut out = "<table>\n<tr><th></th><th>query</th>".to_string();
    for first in entries.iter().take(1) {
        out.extend(first.decisions().iter().map(|decision| format!("<th>{}</th>", decision.engine.name())));
        out.extend(first.engines.as_ref().map(|_| "<th>together</th>"));
    }
    let cell = |decision: &Decision| {
        let title = escape(&decision.reason.clone().unwrap_or_else(|| describe_stats(decision)));
        let content = match decision.verdict {
            Verdict::Unsupported => "<small>unsupported</small>".into(),
            verdict => format!("{} <small>{}</small>", word(verdict.name()), duration(decision.elapsed)),
        };
        format!("<td class=\"verdict\" title=\"{title}\">{content}</td>")
    };
    for entry @ Entry { index, query, engines, .. } in entries {
        let _ = write!(
            out,
            "</tr>\n<tr><th>{index}</th><td><a href=\"#query-{index}\"><code>{}</code></a></td>",
            escape(query.text())
        );
        out.extend(entry.decisions().iter().map(cell));
        out.extend(engines.iter().map(|(agreement, _)| format!("<td>{}</td>", word(agreement.name()))));
    }
    out + "</tr>\n</table>\n"
}

fn section(model: &Model, entry @ Entry { index, query, decision, .. }: &Entry) -> String {
    let mut out = format!(
        "<h2 id=\"query-{index}\">{index}. <code>{}</code> {}</h2>\n",
        escape(query.text()),
        word(decision.verdict.name())
    );
    let absent =
        entry.decisions().iter().filter(|each| each.verdict == Verdict::Unknown && each.reason != decision.reason);
    let absent = absent.map(|each| format!("{}: {}", each.engine.name(), each.reason().unwrap_or_default()));
    let notes =
        [Some(query.comment().to_string()), describe_value(decision), decision.reason.clone()].into_iter().flatten();
    out.extend(notes.chain(absent).filter(|note| !note.is_empty()).map(|note| format!("<p>{}</p>\n", escape(&note))));
    out.extend(decision.cause.iter().chain(&decision.warnings).map(|diagnostic| preformatted(&diagnostic.to_string())));
    out.extend(decision.trace.as_ref().map(|trace| run(model, trace)));
    out
}

fn run(model: &Model, trace: &Trace) -> String {
    let mut out = timeline::lanes(trace);
    out.extend(trace.account.as_ref().map(timeline::plot));
    out.extend(model.network().map(|network| automata::along(network, trace)));
    let steps = preformatted(&trace.to_string());
    let _ = writeln!(out, "<details><summary>The run step by step</summary>{steps}</details>");
    out
}
