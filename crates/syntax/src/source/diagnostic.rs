//! Messages about the user's input.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use indexmap::IndexMap;

use super::Span;

/// Of the warnings with one message, this many are shown.
const MAX_SHOWN_ALIKE: usize = 3;
/// Of the others, this many are listed by their lines.
const MAX_LISTED_ALIKE: usize = 20;
/// An excerpt has at most this many characters before the start of its span, and as many from there on.
const EXCERPT_REACH: usize = 100;
/// A name with more bytes gets no suggestion.
const MAX_COMPARED_NAME: usize = 80;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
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
    #[doc(hidden)]
    pub fn new(severity: Severity, message: impl Into<String>) -> Diagnostic {
        Diagnostic(Box::new(Details { severity, message: message.into(), span: None, help: None }))
    }

    #[doc(hidden)]
    pub fn error(message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Error, message)
    }

    #[doc(hidden)]
    pub fn warning(message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Warning, message)
    }

    #[doc(hidden)]
    pub fn at(mut self, span: &Span) -> Diagnostic {
        self.0.span = Some(span.clone());
        self
    }

    #[doc(hidden)]
    pub fn with_help(mut self, help: impl Into<String>) -> Diagnostic {
        self.0.help = Some(help.into());
        self
    }

    /// Adds to the help that it has.
    fn append_help(&mut self, more: String) {
        self.0.help = Some(match self.help() {
            Some(help) => format!("{help}; {more}"),
            None => more,
        });
    }

    /// Offers the candidate that `name` is most likely a misspelling of.
    #[doc(hidden)]
    pub fn suggesting<'a>(self, name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Diagnostic {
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

    #[doc(hidden)]
    pub fn severity(&self) -> Severity {
        self.0.severity
    }

    #[doc(hidden)]
    pub fn span(&self) -> Option<&Span> {
        self.0.span.as_ref()
    }

    #[doc(hidden)]
    pub fn help(&self) -> Option<&str> {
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
    #[doc(hidden)]
    pub fn summary(&self) -> String {
        let mut summary = self.0.message.clone();
        if let Some(span) = self.span() {
            let part = self.part_of_model().map(|part| format!(", {part}")).unwrap_or_default();
            summary += &format!(" ({}:{}{part})", span.text.file, span.line());
        }
        if let Some(help) = self.help() {
            summary += &format!("; {help}");
        }
        summary
    }

    /// As `Display` gives it, with the colours of a terminal.
    #[doc(hidden)]
    pub fn coloured(&self) -> String {
        self.render(&Renderer::styled())
    }

    fn render(&self, renderer: &Renderer) -> String {
        let level = match self.0.severity {
            Severity::Error => Level::ERROR,
            Severity::Unsupported => Level::WARNING.with_name("unsupported"),
            Severity::Warning => Level::WARNING,
        };
        let part = self.part_of_model().map(|part| format!("in {part}"));
        let mut group = Group::with_title(level.primary_title(&self.0.message));
        if let Some(span) = self.span() {
            let excerpt = Excerpt::around(span);
            let annotation = AnnotationKind::Primary.span(excerpt.underlined).label(part.as_deref());
            let snippet = Snippet::source(excerpt.line).line_start(span.line()).path(&*span.text.file);
            group = group.element(snippet.annotation(annotation));
        }
        if let Some(help) = self.help() {
            group = group.element(Level::HELP.message(help));
        }
        renderer.render(&[group])
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.render(&Renderer::plain()))
    }
}

impl std::error::Error for Diagnostic {}

/// The line on which a span starts, shortened if it is long.
struct Excerpt {
    line: String,
    /// The bytes of `line` that belong to the span.
    underlined: Range<usize>,
}

impl Excerpt {
    fn around(span: &Span) -> Excerpt {
        let (before, from_start) = span.text.content.split_at(span.start as usize);
        let backwards = before.chars().rev().take_while(|&character| character != '\n');
        let lead_in: Vec<char> = backwards.take(EXCERPT_REACH).collect();
        let mut line: String = lead_in.into_iter().rev().map(printable).collect();

        let mut underlined = line.len()..line.len();
        let forwards = from_start.char_indices().take_while(|&(_, character)| character != '\n');
        for (offset, character) in forwards.take(EXCERPT_REACH) {
            line.push(printable(character));
            if offset < (span.end - span.start) as usize {
                underlined.end = line.len();
            }
        }
        Excerpt { line, underlined }
    }
}

fn printable(character: char) -> char {
    if character.is_control() { ' ' } else { character }
}

/// Keeps the first few warnings with each message. The last of those says on which lines the others are.
pub fn condensed(warnings: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let mut by_message: IndexMap<String, Vec<Diagnostic>> = IndexMap::new();
    for warning in warnings {
        by_message.entry(warning.message().to_string()).or_default().push(warning);
    }
    let mut kept = Vec::new();
    for mut alike in by_message.into_values() {
        if alike.len() > MAX_SHOWN_ALIKE {
            let omitted = alike.split_off(MAX_SHOWN_ALIKE);
            alike[MAX_SHOWN_ALIKE - 1].append_help(describe_omitted(&omitted));
        }
        kept.append(&mut alike);
    }
    kept
}

fn describe_omitted(omitted: &[Diagnostic]) -> String {
    let listed = omitted.iter().take(MAX_LISTED_ALIKE);
    let mut lines: Vec<String> = listed.filter_map(Diagnostic::line).map(|line| line.to_string()).collect();
    lines.dedup();
    let ending = if omitted.len() > MAX_LISTED_ALIKE { ", ..." } else { "" };
    format!("{} more like this: line {}{ending}", omitted.len(), lines.join(", "))
}

/// The candidate that is the fewest edits from `name`, whatever the case; one edit in three letters is allowed.
/// Of several that are as close, the least wins, so that their order does not matter.
fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if name.len() > MAX_COMPARED_NAME {
        return None;
    }
    let lowercase = name.to_lowercase();
    let allowed_edits = (name.len() + 1) / 3;
    let (_, candidate) = candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(name.len()) <= allowed_edits)
        .map(|candidate| (strsim::osa_distance(&lowercase, &candidate.to_lowercase()), candidate))
        .filter(|&(edits, _)| edits <= allowed_edits)
        .min()?;
    Some(candidate)
}
