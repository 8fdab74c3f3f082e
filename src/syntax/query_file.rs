//! `.q` files: one query on each line.

use std::sync::Arc;

use super::Parsed;
use super::document::SavedQuery;
use crate::source::{Span, Text, count_lines};

/// The queries of a file, each with the comment before it. A backslash or a block comment joins lines.
pub(crate) fn split_queries(file: &str, content: String) -> Parsed<Vec<SavedQuery>> {
    let whole = Text::at_line(file, 1, content);
    let mut splitter = Splitter { file: whole.file.clone(), line: 1, ..Splitter::default() };
    let mut rest = whole.content.as_str();
    while let Some(first) = rest.chars().next() {
        let line_end = || rest.find('\n').unwrap_or(rest.len());
        let length = if rest.starts_with("//") {
            line_end()
        } else if let Some(comment) = rest.strip_prefix("/*") {
            let at = whole.content.len() - rest.len();
            let length = comment
                .find("*/")
                .ok_or_else(|| Span::new(&whole, at, at + 2).error("this comment is never closed"))?;
            if splitter.formula.is_empty() {
                splitter.comment = comment[..length].trim().to_string();
            }
            splitter.blank(count_lines(&comment.as_bytes()[..length]));
            length + 4
        } else if first == '\\' && rest[1..].chars().take_while(|&c| c != '\n').all(char::is_whitespace) {
            splitter.blank(1);
            (line_end() + 1).min(rest.len())
        } else if first == '\n' {
            splitter.finish_query();
            splitter.line += 1;
            1
        } else {
            splitter.push(first);
            first.len_utf8()
        };
        rest = &rest[length..];
    }
    splitter.finish_query();
    Ok(splitter.queries)
}

#[derive(Default)]
struct Splitter {
    file: Arc<str>,
    line: usize,
    first_line: usize,
    formula: String,
    comment: String,
    queries: Vec<SavedQuery>,
}

impl Splitter {
    fn push(&mut self, c: char) {
        if self.formula.is_empty() {
            self.first_line = self.line;
        }
        if !self.formula.is_empty() || !(c.is_whitespace() || c == '\u{feff}') {
            self.formula.push(c);
        }
    }

    /// White space that keeps the formula's lines in step with the file's.
    fn blank(&mut self, lines: usize) {
        self.push(' ');
        (0..lines).for_each(|_| self.push('\n'));
        self.line += lines;
    }

    fn finish_query(&mut self) {
        if !self.formula.is_empty() {
            let formula = Text::at_line(self.file.clone(), self.first_line, self.formula.trim_end());
            self.queries.push(SavedQuery { formula, comment: std::mem::take(&mut self.comment) });
            self.formula.clear();
        }
    }
}
