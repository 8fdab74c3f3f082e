//! Text as users save it, places in that text, and messages about those places.

mod decode;
mod diagnostic;

use std::fmt::Display;
use std::sync::Arc;

pub use decode::{BYTE_ORDER_MARK, decode, read_file, read_stream};
pub use diagnostic::Diagnostic;
pub use diagnostic::{Severity, condensed};

/// One piece of source that is parsed on its own: a label, a declaration block, a query or a whole file.
#[derive(Debug)]
pub struct Text {
    pub content: String,
    pub file: Arc<str>,
    /// The line of the file on which `content` starts, from 1.
    pub first_line: usize,
    /// The name of the template that it belongs to.
    pub template: Option<String>,
    /// Which part of the model this is, such as `guard of edge A -> B`.
    pub label: Option<String>,
}

impl Text {
    pub fn at_line(file: impl Into<Arc<str>>, first_line: usize, content: impl Into<String>) -> Arc<Text> {
        Arc::new(Text { content: content.into(), file: file.into(), first_line, template: None, label: None })
    }
}

/// A range of bytes in a text.
#[derive(Clone, Debug)]
pub struct Span {
    pub text: Arc<Text>,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(text: &Arc<Text>, start: usize, end: usize) -> Span {
        Span { text: text.clone(), start: start as u32, end: end as u32 }
    }

    pub fn whole(text: &Arc<Text>) -> Span {
        Span::new(text, 0, text.content.len())
    }

    /// From the start of this span to the end of `last`.
    pub fn to(&self, last: &Span) -> Span {
        Span { text: self.text.clone(), start: self.start, end: last.end.max(self.start) }
    }

    /// The gap from the end of this span to the start of `next`.
    pub fn gap_before(&self, next: &Span) -> Span {
        Span { text: self.text.clone(), start: self.end, end: next.start }
    }

    pub fn has_same_start_as(&self, other: &Span) -> bool {
        Arc::ptr_eq(&self.text, &other.text) && self.start == other.start
    }

    pub fn source(&self) -> &str {
        self.text.content.get(self.start as usize..self.end as usize).unwrap_or_default()
    }

    /// The line of the file on which it starts, from 1.
    pub fn line(&self) -> usize {
        self.text.first_line + count_lines(&self.text.content.as_bytes()[..self.start as usize])
    }

    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Error, message).at(self)
    }

    pub fn warning(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Warning, message).at(self)
    }

    /// A warning about something that untime reads and UPPAAL does not.
    pub fn rejected(&self, cause: impl Display) -> Diagnostic {
        self.warning(format!("UPPAAL would reject this: {cause}"))
    }

    pub fn unsupported(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Unsupported, message).at(self)
    }
}

/// The number of line ends.
pub fn count_lines(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| byte == b'\n').count()
}

/// The text on one line, with each run of white space or control characters as one blank.
pub fn one_line(text: &str) -> String {
    let is_separator = |character: char| character.is_whitespace() || character.is_control();
    let words: Vec<&str> = text.split(is_separator).filter(|word| !word.is_empty()).collect();
    words.join(" ")
}
