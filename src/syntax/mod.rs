//! From text to syntax trees: UPPAAL XML, XTA, query files and the language inside them. Names mean nothing here.

pub(crate) mod ast;
pub(crate) mod builtins;
mod declarations;
pub(crate) mod document;
mod expressions;
mod labels;
mod lexer;
mod notes;
mod nta;
mod parser;
pub(crate) mod query;
mod query_file;
mod statements;
mod temporal;
mod xml;
mod xta;

use crate::source::{Diagnostic, Text};
use document::Document;
pub(crate) use lexer::{is_identifier, symbol_between};
pub(crate) use notes::Dialect;
pub(crate) use query_file::split_queries;

type Parsed<T> = Result<T, Diagnostic>;

/// Parses a model. Its content decides the format, so that the file may have any name.
pub(crate) fn parse_model(file: &str, content: String) -> Parsed<Document> {
    let text = Text::at_line(file, 1, content);
    match text.content.trim_start().chars().next() {
        None => Err(Diagnostic::error(format!("{file} is empty"))),
        Some('<') => nta::read(&text),
        Some(_) => xta::read(&text),
    }
}
