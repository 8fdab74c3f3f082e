//! Messages about the user's input.

use std::fmt;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use super::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Severity {
    Error,
    /// The input is valid, but has no exact symbolic meaning.
    Unsupported,
    Warning,
}

/// An error or a warning. Its `Display` form shows the file, line, template and label, with the text underlined.
#[derive(Clone, Debug)]
pub struct Diagnostic(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    severity: Severity,
    message: String,
    span: Option<Span>,
    help: Option<String>,
}

impl Diagnostic {
    pub(crate) fn new(severity: Severity, message: impl Into<String>) -> Diagnostic {
        Diagnostic(Box::new(Details { severity, message: message.into(), span: None, help: None }))
    }

    pub(crate) fn error(message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Error, message)
    }

    pub(crate) fn warning(message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Warning, message)
    }

    pub(crate) fn at(mut self, span: &Span) -> Diagnostic {
        self.0.span = Some(span.clone());
        self
    }

    pub(crate) fn with_help(mut self, help: impl Into<String>) -> Diagnostic {
        self.0.help = Some(help.into());
        self
    }

    /// Offers the candidate that `name` is most likely a misspelling of.
    pub(crate) fn suggesting<'a>(self, name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Diagnostic {
        match closest(name, candidates) {
            Some(candidate) => self.with_help(format!("did you mean `{candidate}`?")),
            None => self,
        }
    }

    /// The cause, without the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The file that the message is about, if it has a place.
    pub fn file(&self) -> Option<&str> {
        self.span().map(|span| &*span.text.file)
    }

    /// The line in that file, from 1.
    pub fn line(&self) -> Option<usize> {
        self.span().map(Span::line)
    }

    pub(crate) fn severity(&self) -> Severity {
        self.0.severity
    }

    pub(crate) fn span(&self) -> Option<&Span> {
        self.0.span.as_ref()
    }

    pub(crate) fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    fn part_of_model(&self) -> Option<String> {
        let text = &self.span()?.text;
        match (&text.template, &text.label) {
            (Some(template), Some(label)) => Some(format!("template {template}, {label}")),
            (Some(template), None) => Some(format!("template {template}")),
            (None, label) => label.clone(),
        }
    }

    /// The cause, the place and the help on one line.
    pub(crate) fn summary(&self) -> String {
        let mut summary = self.0.message.clone();
        if let Some(span) = self.span() {
            let part = self.part_of_model().map_or(String::new(), |part| format!(", {part}"));
            summary += &format!(" ({}:{}{part})", span.text.file, span.line());
        }
        if let Some(help) = self.help() {
            summary += &format!("; {help}");
        }
        summary
    }

    pub(crate) fn render(&self, coloured: bool) -> String {
        let level = match self.0.severity {
            Severity::Error => Level::ERROR,
            Severity::Unsupported => Level::WARNING.with_name("unsupported"),
            Severity::Warning => Level::WARNING,
        };
        let part = self.part_of_model().map(|part| format!("in {part}"));
        let mut group = annotate_snippets::Group::with_title(level.primary_title(&self.0.message));
        if let Some(span) = self.span() {
            let (excerpt, underlined) = excerpt(span);
            let annotation = AnnotationKind::Primary.span(underlined).label(part.as_deref());
            group = group.element(
                Snippet::source(excerpt).line_start(span.line()).path(&*span.text.file).annotation(annotation),
            );
        }
        if let Some(help) = self.help() {
            group = group.element(Level::HELP.message(help));
        }
        let renderer = if coloured { Renderer::styled() } else { Renderer::plain() };
        renderer.render(&[group])
    }
}

/// Keeps the first few warnings with each message. The last of those says on which lines the others are.
pub(crate) fn condensed(warnings: Vec<Diagnostic>) -> Vec<Diagnostic> {
    const MOST_ALIKE: usize = 3;
    const MOST_LINES: usize = 20;
    let mut by_message = indexmap::IndexMap::<String, Vec<Diagnostic>>::new();
    for warning in warnings {
        by_message.entry(warning.0.message.clone()).or_default().push(warning);
    }
    let mut kept = Vec::new();
    for mut alike in by_message.into_values() {
        let others = alike.split_off(alike.len().min(MOST_ALIKE));
        if let Some(last) = alike.last_mut().filter(|_| !others.is_empty()) {
            let mut lines: Vec<_> =
                others.iter().take(MOST_LINES).filter_map(Diagnostic::line).map(|line| line.to_string()).collect();
            lines.dedup();
            let ending = if others.len() > MOST_LINES { ", ..." } else { "" };
            let more = format!("{} more like this: line {}{ending}", others.len(), lines.join(", "));
            last.0.help = Some(last.help().map_or(more.clone(), |help| format!("{help}; {more}")));
        }
        kept.append(&mut alike);
    }
    kept
}

/// The line on which the span starts, shortened if it is long, and the part of it to underline.
fn excerpt(span: &Span) -> (String, std::ops::Range<usize>) {
    const CONTEXT: usize = 100;
    let (before, rest) = span.text.content.split_at(span.start as usize);
    let printable = |c: char| if c.is_control() { ' ' } else { c };
    let before: Vec<char> = before.chars().rev().take_while(|&c| c != '\n').take(CONTEXT).map(printable).collect();
    let mut line: String = before.into_iter().rev().collect();
    let (start, mut end) = (line.len(), line.len());
    for (offset, c) in rest.char_indices().take_while(|&(_, c)| c != '\n').take(CONTEXT) {
        line.push(printable(c));
        if offset < (span.end - span.start) as usize {
            end = line.len();
        }
    }
    (line, start..end)
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

impl std::error::Error for Diagnostic {}

fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST_COMPARED: usize = 80;
    let lower = name.to_lowercase();
    let allowed = (name.len() + 1) / 3;
    (candidates.into_iter())
        .filter(|candidate| name.len() <= LONGEST_COMPARED && candidate.len().abs_diff(name.len()) <= allowed)
        .map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= allowed)
        .min()
        .map(|(_, candidate)| candidate)
}
