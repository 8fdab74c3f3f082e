//! From text to syntax trees: UPPAAL XML, XTA, query files and the language inside them. Names mean nothing here.
//!
//! The parser works by recursive descent. `parser` has the cursor over the tokens, and each part of the grammar adds
//! its rules to it as methods. A rule starts at the current token, and leaves the cursor after what it has read.

pub mod ast;
pub mod builtins;
mod declarations;
pub mod document;
mod expressions;
mod labels;
mod lexer;
mod notes;
mod parser;
mod precedence;
pub mod query;
mod query_file;
mod statements;
mod temporal;
mod types;
mod unsupported;
mod xml;
mod xta;

use crate::source::{Diagnostic, Text};
use document::Document;
pub use lexer::{is_identifier, symbol_between};
pub use notes::Dialect;
pub use query_file::split_queries;

type Parsed<T> = Result<T, Diagnostic>;

/// Parses a model. Its content decides the format, so that the file may have any name.
pub fn parse_model(file: &str, content: String) -> Parsed<Document> {
    let text = Text::at_line(file, 1, content);
    match text.content.trim_start().chars().next() {
        None => Err(Diagnostic::error(format!("{file} is empty"))),
        Some('<') => xml::read(&text),
        Some(_) => xta::read(&text),
    }
}
