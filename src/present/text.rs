//! Results for a terminal. The styles are escape codes, which the stream strips where they are not wanted.

use std::fmt::Write;

use anstyle::{AnsiColor, Style};

use super::{Entry, describe_fit, describe_independence, describe_stats, describe_value, duration, grouped};
use crate::check::certify::Verification;
use crate::check::crosscheck::Agreement;
use crate::check::inspect::{DeadEdge, Explored, Finding, Inspection};
use crate::check::replay::Replayed;
use crate::check::{Decision, Engine, Verdict};
use crate::source::one_line;

const DIM: Style = Style::new().dimmed();
const BOLD: Style = Style::new().bold();
const VERDICT_WIDTH: usize = "unsupported".len();
/// A cell has a time, or one of the words `unknown` and `error`.
const CELL_WIDTH: usize = "100.0 s".len();
/// The spaces between two columns.
const GAP: usize = 2;
/// In characters.
const LONGEST_QUERY: usize = 300;

fn style(verdict: Verdict) -> Style {
    match verdict {
        Verdict::Satisfied => AnsiColor::Green.on_default(),
        Verdict::Violated | Verdict::Error => AnsiColor::Red.on_default(),
        Verdict::Unknown | Verdict::Unsupported => AnsiColor::Yellow.on_default(),
    }
}

fn write_indented(out: &mut String, indent: usize, text: &str) {
    for line in text.lines() {
        let _ = writeln!(out, "{:indent$}{line}", "");
    }
}

fn shortened(text: &str) -> String {
    match text.char_indices().nth(LONGEST_QUERY) {
        Some((end, _)) => format!("{} ...", &text[..end]),
        None => text.into(),
    }
}

/// How a list of results is laid out.
pub(crate) struct Layout {
    pub index_width: usize,
    pub shows_traces: bool,
    pub shows_stats: bool,
}

impl Layout {
    /// The verdict and the query on one line, and the details below the query.
    pub fn result(&self, entry: &Entry) -> String {
        let Entry { index, decision, .. } = entry;
        let width = self.index_width;
        let style = style(decision.verdict);
        let verdict = decision.verdict.name();
        let query = shortened(&entry.query.on_one_line());
        let mut out = format!("{index:>width$}  {style}{verdict:VERDICT_WIDTH$}{style:#}  {query}");
        if !decision.elapsed.is_zero() {
            let _ = write!(out, "  {DIM}({}, {}){DIM:#}", decision.engine.name(), duration(decision.elapsed));
        }
        out.push('\n');
        self.write_details(&mut out, width + GAP + VERDICT_WIDTH + GAP, decision);
        out
    }

    fn write_details(&self, out: &mut String, indent: usize, decision: &Decision) {
        if let Some(value) = describe_value(decision) {
            write_indented(out, indent, &value);
        }
        if self.shows_stats {
            write_indented(out, indent, &describe_stats(decision));
        }
        if let Some(cause) = &decision.cause {
            write_indented(out, indent, &cause.coloured());
        } else if let Some(reason) = &decision.reason {
            write_indented(out, indent, reason);
        }
        for warning in &decision.warnings {
            write_indented(out, indent, &warning.coloured());
        }
        if let Some(trace) = &decision.trace
            && (self.shows_traces || decision.verdict == Verdict::Error)
        {
            write_indented(out, indent, &trace.to_string());
        }
    }

    pub fn table_head(&self, engines: &[Engine]) -> String {
        let names: Vec<_> = engines.iter().map(|&engine| padded(engine.name(), engine)).collect();
        format!("{:width$}  {BOLD}{}{BOLD:#}\n", "", names.concat().trim_end(), width = self.index_width)
    }

    /// The query, below it a cell for each engine, and then what they say together.
    pub fn table_row(&self, entry: &Entry) -> String {
        let width = self.index_width;
        let indent = width + GAP;
        let query = shortened(&entry.query.on_one_line());
        let mut out = format!("\n{:>width$}  {query}\n", entry.index);
        let cells: String = entry.decisions().iter().map(engine_cell).collect();
        write_indented(&mut out, indent, cells.trim_end());
        write_indented(&mut out, indent, &conclusion(entry));
        self.write_details(&mut out, indent, &entry.decision);
        out
    }
}

/// The blanks that fill the engine's column after this text.
fn padding(text: &str, engine: Engine) -> String {
    " ".repeat(CELL_WIDTH.max(engine.name().len()).saturating_sub(text.len()) + GAP)
}

fn padded(text: &str, engine: Engine) -> String {
    format!("{text}{}", padding(text, engine))
}

/// The time in which the engine has decided, or else that it has not.
fn engine_cell(decision: &Decision) -> String {
    let (text, style) = match decision.verdict {
        Verdict::Satisfied | Verdict::Violated => (duration(decision.elapsed), style(decision.verdict)),
        Verdict::Unsupported => ("-".into(), DIM),
        verdict => (verdict.name().into(), style(verdict)),
    };
    format!("{style}{text}{style:#}{}", padding(&text, decision.engine))
}

/// `satisfied: 6 engines agree; independent: certificate`
fn conclusion(entry: &Entry) -> String {
    let Some(comparison) = &entry.engines else { return String::new() };
    let verdict = entry.decision.verdict;
    let styled = |word: &str, style: Style| format!("{style}{word}{style:#}");
    match comparison.agreement {
        Agreement::Agreed => {
            let verdict = styled(verdict.name(), style(verdict));
            format!("{verdict}: {} engines agree; {}", comparison.deciding(), describe_independence(comparison))
        }
        Agreement::Disagreed => styled("DISAGREE", style(Verdict::Error).bold()),
        Agreement::Unconfirmed if !verdict.is_definite() => styled(verdict.name(), style(verdict)),
        Agreement::Unconfirmed => {
            format!("{}: {}", styled(verdict.name(), style(verdict)), styled("unconfirmed", style(Verdict::Unknown)))
        }
    }
}

/// One reason why an engine took no part in a cross-check.
struct Absence<'a> {
    engine: Engine,
    reason: &'a str,
    /// The indices of the queries that it concerns.
    queries: Vec<String>,
}

fn find_absences(entries: &[Entry]) -> Vec<Absence<'_>> {
    let mut absences: Vec<Absence> = Vec::new();
    for entry in entries {
        // A reason that all engines give stands under its query.
        if entry.decisions().iter().all(|decision| decision.reason == entry.decision.reason) {
            continue;
        }
        for decision in entry.decisions() {
            if !matches!(decision.verdict, Verdict::Unknown | Verdict::Unsupported) {
                continue;
            }
            let engine = decision.engine;
            let reason = decision.reason().unwrap_or_default();
            let query = entry.index.to_string();
            match absences.iter_mut().find(|known| known.engine == engine && known.reason == reason) {
                Some(known) => known.queries.push(query),
                None => absences.push(Absence { engine, reason, queries: vec![query] }),
            }
        }
    }
    absences
}

/// A blank line, and then a line for each reason why an engine took no part. Empty if all took part.
pub(crate) fn absences(entries: &[Entry]) -> String {
    let absences = find_absences(entries);
    if absences.is_empty() {
        return String::new();
    }
    let mut out = String::from("\n");
    for Absence { engine, reason, queries } in absences {
        let _ = writeln!(out, "{DIM}{} took no part in {}: {reason}{DIM:#}", engine.name(), queries.join(", "));
    }
    out
}

/// `3 satisfied, 1 violated`, and after a cross-check also `; 4 agreed`
pub(crate) fn summary(entries: &[Entry]) -> String {
    let mut verdicts = Vec::new();
    for verdict in [Verdict::Satisfied, Verdict::Violated, Verdict::Unknown, Verdict::Unsupported, Verdict::Error] {
        let count = entries.iter().filter(|entry| entry.decision.verdict == verdict).count();
        if count > 0 {
            verdicts.push(format!("{count} {}", verdict.name()));
        }
    }
    let mut agreements = Vec::new();
    for agreement in [Agreement::Agreed, Agreement::Disagreed, Agreement::Unconfirmed] {
        let count = entries.iter().filter(|entry| entry.agreement() == Some(agreement)).count();
        if count > 0 {
            agreements.push(format!("{count} {}", agreement.name()));
        }
    }
    if agreements.is_empty() {
        verdicts.join(", ")
    } else {
        format!("{}; {}", verdicts.join(", "), agreements.join(", "))
    }
}

/// The run as far as it fits, and then the verdict, which a long run would push off the screen.
pub(crate) fn replay(replayed: &Replayed) -> String {
    let mut out = String::new();
    if let Some(subject) = &replayed.subject {
        let _ = writeln!(out, "{BOLD}{}  {}{BOLD:#}", replayed.index, shortened(&one_line(subject)));
    }
    if let Some(trace) = &replayed.trace {
        out += &trace.to_string();
    }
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

/// `proved: A[] not deadlock is satisfied`, or why not.
pub(crate) fn verification(verification: &Verification) -> String {
    let verdict = verification.finding.verdict();
    let word = match verdict {
        Verdict::Satisfied => "proved",
        Verdict::Violated => "not proved",
        _ => verdict.name(),
    };
    let style = style(verdict);
    let mut out = format!("{style}{word}{style:#}");
    if let (Some(claim), Some(claimed)) = (&verification.claim, verification.claimed_verdict()) {
        let _ = write!(out, ": `{}` is {}", shortened(&one_line(&claim.query)), claimed.name());
    }
    let _ = writeln!(out, "  {DIM}({}){DIM:#}", duration(verification.elapsed));
    write_indented(&mut out, GAP, &one_line(verification.finding.reason().unwrap_or_default()));
    out
}

pub(crate) fn inspection(inspection: &Inspection) -> String {
    let mut rows = LabelledRows::default();
    rows.names("processes", &inspection.processes);
    rows.names("clocks", &inspection.clocks);
    rows.row("variables", &inspection.variables.to_string());
    rows.row("channels", &inspection.channels.to_string());
    match &inspection.explored {
        Ok(explored) => rows.explored(explored),
        Err(stopped) => rows.stopped(stopped),
    }
    rows.out
}

/// The output of `inspect`: a label and a short text on each row, and details indented below it.
#[derive(Default)]
struct LabelledRows {
    out: String,
}

impl LabelledRows {
    fn row(&mut self, label: &str, text: &str) {
        const LABEL_WIDTH: usize = "unreachable locations".len();
        let _ = writeln!(self.out, "{BOLD}{label:LABEL_WIDTH$}{BOLD:#}  {text}");
    }

    fn below(&mut self, details: &str) {
        const INDENT: usize = 4;
        write_indented(&mut self.out, INDENT, details);
    }

    fn names(&mut self, label: &str, names: &[String]) {
        const MOST_NAMES: usize = 12;
        let shown = if names.len() > MOST_NAMES { names[..MOST_NAMES].join(", ") + ", ..." } else { names.join(", ") };
        self.row(label, &format!("{}  {DIM}{shown}{DIM:#}", names.len()));
    }

    fn stopped(&mut self, stopped: &Decision) {
        let mut details = String::new();
        let layout = Layout { index_width: 0, shows_traces: true, shows_stats: false };
        layout.write_details(&mut details, 0, stopped);
        self.row("discrete states", stopped.verdict.name());
        self.below(&details);
    }

    fn explored(&mut self, explored: &Explored) {
        self.row("discrete states", &grouped(explored.discrete_states));
        self.finding("deadlock", &explored.deadlock);
        self.finding("timelock", &explored.timelock);
        self.finding("Zeno cycle", &explored.zeno_cycle);
        self.count("unreachable locations", explored.unreachable_locations.len());
        for location in &explored.unreachable_locations {
            self.below(&format!("{location}\n"));
        }
        self.count("dead edges", explored.dead_edges.len());
        for DeadEdge { process, from, to, line } in &explored.dead_edges {
            self.below(&format!("{process}: {from} -> {to} (line {line})\n"));
        }
    }

    fn finding(&mut self, label: &str, finding: &Finding) {
        match finding {
            Finding::Absent => self.row(label, "none"),
            Finding::Found(trace) => {
                self.row(label, "found");
                self.below(&trace.to_string());
            }
            Finding::Unknown(reason) => self.row(label, &format!("unknown: {reason}")),
        }
    }

    fn count(&mut self, label: &str, count: usize) {
        let text = if count == 0 { "none".into() } else { count.to_string() };
        self.row(label, &text);
    }
}
