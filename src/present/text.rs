//! Results for a terminal. The styles are escape codes, which the stream strips where they are not wanted.

use std::fmt::Write;

use anstyle::{AnsiColor, Style};

use super::{Entry, describe_fit, describe_stats, describe_value, duration, grouped};
use crate::check::crosscheck::Agreement;
use crate::check::inspect::{Finding, Inspection};
use crate::check::replay::Replayed;
use crate::check::trace::Trace;
use crate::check::{Decision, Engine, Verdict};
use crate::source::one_line;

const DIM: Style = Style::new().dimmed();
const BOLD: Style = Style::new().bold();
const VERDICT_WIDTH: usize = "unsupported".len();
const CELL_WIDTH: usize = "satisfied 100.0 s".len();
const LONGEST_QUERY: usize = 300;

fn style(verdict: Verdict) -> Style {
    match verdict {
        Verdict::Satisfied => AnsiColor::Green.on_default(),
        Verdict::Violated | Verdict::Error => AnsiColor::Red.on_default(),
        Verdict::Unknown | Verdict::Unsupported => AnsiColor::Yellow.on_default(),
    }
}

fn indented(out: &mut String, indent: usize, text: &str) {
    text.lines().for_each(|line| _ = writeln!(out, "{:indent$}{line}", ""));
}

fn shortened(text: &str) -> String {
    text.char_indices().nth(LONGEST_QUERY).map_or(text.into(), |(end, _)| format!("{} ...", &text[..end]))
}

/// How a list of results is laid out.
pub(crate) struct Layout {
    pub index_width: usize,
    pub shows_traces: bool,
    pub shows_stats: bool,
}

impl Layout {
    pub fn result(&self, entry: &Entry) -> String {
        let (Entry { index, decision, .. }, width) = (entry, self.index_width);
        let (style, verdict) = (style(decision.verdict), decision.verdict.name());
        let mut out = format!(
            "{index:>width$}  {style}{verdict:VERDICT_WIDTH$}{style:#}  {}",
            shortened(&entry.query.on_one_line())
        );
        if !decision.elapsed.is_zero() {
            let _ = write!(out, "  {DIM}({}, {}){DIM:#}", decision.engine.name(), duration(decision.elapsed));
        }
        out.push('\n');
        self.details(&mut out, width + VERDICT_WIDTH + 4, decision);
        out
    }

    fn details(&self, out: &mut String, indent: usize, decision: &Decision) {
        let stats = Some(describe_stats(decision)).filter(|_| self.shows_stats);
        let reason = decision.cause.as_ref().map(|cause| cause.render(true)).or(decision.reason.clone());
        let warnings = decision.warnings.iter().map(|warning| warning.render(true));
        let trace = decision.trace.as_ref().filter(|_| self.shows_traces || decision.verdict == Verdict::Error);
        let details = [describe_value(decision), stats, reason].into_iter().flatten().chain(warnings);
        details.chain(trace.map(Trace::to_string)).for_each(|text| indented(out, indent, &text));
    }

    pub fn table_head(&self, engines: &[Engine]) -> String {
        let names: String = engines.iter().map(|engine| format!("{:CELL_WIDTH$}  ", engine.name())).collect();
        format!("{:width$}  {BOLD}{names}together{BOLD:#}\n", "", width = self.index_width)
    }

    /// The query on a line of its own, and below it a cell for each engine.
    pub fn table_row(&self, entry: &Entry) -> String {
        let (width, indent) = (self.index_width, self.index_width + 2);
        let mut out = format!("\n{:>width$}  {}\n{:indent$}", entry.index, shortened(&entry.query.on_one_line()), "");
        for decision in entry.decisions() {
            let (style, verdict) = (style(decision.verdict), decision.verdict.name());
            let _ = match decision.verdict {
                Verdict::Unsupported => write!(out, "{DIM}{:CELL_WIDTH$}{DIM:#}  ", "-"),
                _ => write!(out, "{style}{verdict:9}{style:#} {DIM}{:>7}{DIM:#}  ", duration(decision.elapsed)),
            };
        }
        let (word, style) = match entry.engines.as_ref().map(|(agreement, _)| agreement) {
            Some(Agreement::Agreed) => ("agree", style(Verdict::Satisfied)),
            Some(Agreement::Disagreed) => ("DISAGREE", style(Verdict::Error).bold()),
            _ => ("unconfirmed", style(Verdict::Unknown)),
        };
        let _ = writeln!(out, "{style}{word}{style:#}");
        self.details(&mut out, indent, &entry.decision);
        out
    }
}

/// For each reason why an engine took no part, the queries that it concerns.
pub(crate) fn absences(entries: &[Entry]) -> String {
    let mut notes: Vec<(Engine, &str, Vec<String>)> = Vec::new();
    for entry in entries {
        for decision in
            entry.decisions().iter().filter(|each| matches!(each.verdict, Verdict::Unknown | Verdict::Unsupported))
        {
            let key = (decision.engine, decision.reason().unwrap_or_default());
            match notes.iter_mut().find(|note| (note.0, note.1) == key) {
                Some(note) => note.2.push(entry.index.to_string()),
                None => notes.push((key.0, key.1, vec![entry.index.to_string()])),
            }
        }
    }
    let note = |(engine, reason, indices): &(Engine, &str, Vec<String>)| {
        format!("{DIM}{} took no part in {}: {reason}{DIM:#}\n", engine.name(), indices.join(", "))
    };
    notes.iter().map(note).collect()
}

/// `3 satisfied, 1 violated`
pub(crate) fn summary(entries: &[Entry]) -> String {
    let verdicts = [Verdict::Satisfied, Verdict::Violated, Verdict::Unknown, Verdict::Unsupported, Verdict::Error];
    let by_verdict =
        verdicts.map(|wanted| (entries.iter().filter(|entry| entry.decision.verdict == wanted).count(), wanted.name()));
    let by_agreement = [Agreement::Agreed, Agreement::Disagreed, Agreement::Unconfirmed].map(|wanted| {
        (
            entries.iter().filter(|entry| entry.engines.as_ref().is_some_and(|each| each.0 == wanted)).count(),
            wanted.name(),
        )
    });
    let list = |counts: &[(usize, &str)]| {
        let counts = counts.iter().filter(|(count, _)| *count > 0).map(|(count, name)| format!("{count} {name}"));
        Some(counts.collect::<Vec<_>>().join(", ")).filter(|list| !list.is_empty())
    };
    [list(&by_verdict), list(&by_agreement)].into_iter().flatten().collect::<Vec<_>>().join("; ")
}

/// The run as far as it fits, and then the verdict, which a long run would push off the screen.
pub(crate) fn replay(replayed: &Replayed) -> String {
    let mut out = String::new();
    if let Some(subject) = &replayed.subject {
        let _ = writeln!(out, "{BOLD}{}  {}{BOLD:#}", replayed.index, shortened(&one_line(subject)));
    }
    out.extend(replayed.trace.as_ref().map(Trace::to_string));
    let verdict = replayed.fit.verdict();
    let word = match verdict {
        Verdict::Satisfied => "fits",
        Verdict::Violated => "does not fit",
        _ => verdict.name(),
    };
    let style = style(verdict);
    let _ = writeln!(out, "{style}{word}{style:#}: {}", one_line(&describe_fit(replayed)));
    out
}

pub(crate) fn inspection(inspection: &Inspection) -> String {
    const LABEL_WIDTH: usize = "unreachable locations".len();
    const MOST_NAMES: usize = 12;
    let mut out = String::new();
    let mut row = |label: &str, text: String, below: String| {
        let _ = writeln!(out, "{BOLD}{label:LABEL_WIDTH$}{BOLD:#}  {text}");
        indented(&mut out, 4, &below);
    };
    for (label, names) in [("processes", &inspection.processes), ("clocks", &inspection.clocks)] {
        let shown =
            names[..names.len().min(MOST_NAMES)].join(", ") + if names.len() > MOST_NAMES { ", ..." } else { "" };
        row(label, format!("{}  {DIM}{shown}{DIM:#}", names.len()), String::new());
    }
    row("variables", inspection.variables.to_string(), String::new());
    row("channels", inspection.channels.to_string(), String::new());
    let explored = match &inspection.explored {
        Ok(explored) => explored,
        Err(stopped) => {
            let mut details = String::new();
            Layout { index_width: 0, shows_traces: true, shows_stats: false }.details(&mut details, 0, stopped);
            row("discrete states", stopped.verdict.name().into(), details);
            return out;
        }
    };
    row("discrete states", grouped(explored.discrete_states), String::new());
    for (label, finding) in
        [("deadlock", &explored.deadlock), ("timelock", &explored.timelock), ("Zeno cycle", &explored.zeno_cycle)]
    {
        match finding {
            Finding::Absent => row(label, "none".into(), String::new()),
            Finding::Found(trace) => row(label, "found".into(), trace.to_string()),
            Finding::Unknown(reason) => row(label, format!("unknown: {reason}"), String::new()),
        }
    }
    let locations = explored.unreachable_locations.iter().map(|(process, location)| format!("{process}.{location}\n"));
    let edges = explored
        .dead_edges
        .iter()
        .map(|each| format!("{}: {} -> {} (line {})\n", each.process, each.from, each.to, each.line));
    let count = |count: usize| if count == 0 { "none".into() } else { count.to_string() };
    row("unreachable locations", count(locations.len()), locations.collect());
    row("dead edges", count(edges.len()), edges.collect());
    out
}
