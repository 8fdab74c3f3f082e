//! `.q` files: one query on each line.

use std::sync::Arc;

use super::Parsed;
use super::document::SavedQuery;
use super::lexer::line_length;
use crate::source::{BYTE_ORDER_MARK, Span, Text, count_lines};

/// The queries of a file, each with the comment before it. A backslash or a block comment joins lines.
pub fn split_queries(file: &str, content: String) -> Parsed<Vec<SavedQuery>> {
    let text = Text::at_line(file, 1, content);
    let mut splitter = Splitter { file: text.file.clone(), line: 1, ..Splitter::default() };
    let mut rest = text.content.as_str();
    while let Some(first) = rest.chars().next() {
        if rest.starts_with("//") {
            rest = &rest[line_length(rest)..];
        } else if let Some(inside) = rest.strip_prefix("/*") {
            let Some((comment, after)) = inside.split_once("*/") else {
                let start = text.content.len() - rest.len();
                return Err(Span::new(&text, start, start + "/*".len()).error("this comment is never closed"));
            };
            splitter.block_comment(comment);
            rest = after;
        } else if let Some(next_line) = after_line_join(rest) {
            splitter.push_blank(1);
            rest = next_line;
        } else {
            splitter.character(first);
            rest = &rest[first.len_utf8()..];
        }
    }
    splitter.finish_query();
    Ok(splitter.queries)
}

/// The text from the next line on, if this one has only a backslash and white space left.
fn after_line_join(text: &str) -> Option<&str> {
    let after_backslash = text.strip_prefix('\\')?;
    let after_blanks = after_backslash.trim_start_matches(|blank: char| blank != '\n' && blank.is_whitespace());
    if after_blanks.is_empty() { Some("") } else { after_blanks.strip_prefix('\n') }
}

#[derive(Default)]
struct Splitter {
    file: Arc<str>,
    /// The line that is being read.
    line: usize,
    /// The line on which `formula` starts.
    first_line: usize,
    /// What has been read of the present query. It never starts with white space.
    formula: String,
    /// The last block comment before the present query.
    comment: String,
    queries: Vec<SavedQuery>,
}

impl Splitter {
    fn character(&mut self, character: char) {
        if character == '\n' {
            self.finish_query();
            self.line += 1;
        } else {
            self.push(character);
        }
    }

    fn block_comment(&mut self, comment: &str) {
        if self.formula.is_empty() {
            self.comment = comment.trim().to_string();
        }
        self.push_blank(count_lines(comment.as_bytes()));
    }

    fn push(&mut self, character: char) {
        if self.formula.is_empty() {
            if character.is_whitespace() || character == BYTE_ORDER_MARK {
                return;
            }
            self.first_line = self.line;
        }
        self.formula.push(character);
    }

    /// White space that keeps the formula's lines in step with the file's.
    fn push_blank(&mut self, line_ends: usize) {
        self.push(' ');
        for _ in 0..line_ends {
            self.push('\n');
        }
        self.line += line_ends;
    }

    fn finish_query(&mut self) {
        if !self.formula.is_empty() {
            let formula = Text::at_line(self.file.clone(), self.first_line, self.formula.trim_end());
            self.queries.push(SavedQuery { formula, comment: std::mem::take(&mut self.comment) });
            self.formula.clear();
        }
    }
}
