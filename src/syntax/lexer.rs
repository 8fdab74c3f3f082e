//! Tokens of UPPAAL's language. Keywords are words like any other: which ones are reserved depends on the place.

use std::sync::Arc;

use super::Parsed;
use crate::source::{Span, Text};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Word,
    Integer,
    Decimal,
    String,
    Symbol,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token {
    pub kind: Kind,
    pub start: u32,
    pub end: u32,
}

/// Longest first. Any other character is a symbol by itself, for the parser to refuse.
const LONG_SYMBOLS: [&str; 28] = [
    "-u->", "<<=", ">>=", "->", "++", "--", "**", "<<", ">>", "<?", ">?", "<=", ">=", "=<", "=>", "==", "!=", "&&",
    "||", ":=", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=",
];

pub(super) fn tokenise(text: &Arc<Text>, in_query: bool) -> Parsed<Vec<Token>> {
    let content = &text.content;
    let mut tokens = Vec::new();
    let mut at = 0;
    while let Some(first) = content[at..].chars().next() {
        let rest = &content[at..];
        let unclosed =
            |what: &str, length| Span::new(text, at, at + length).error(format!("this {what} is never closed"));
        let (kind, length) = if first.is_whitespace() || matches!(first, '\u{feff}' | '\u{200b}') {
            (None, first.len_utf8())
        } else if rest.starts_with("\\\n") {
            (None, 2)
        } else if rest.starts_with("//") {
            (None, rest.find('\n').unwrap_or(rest.len()))
        } else if let Some(comment) = rest.strip_prefix("/*") {
            (None, comment.find("*/").ok_or_else(|| unclosed("comment", 2))? + 4)
        } else if let Some(string) = rest.strip_prefix('"') {
            (Some(Kind::String), string.find('"').ok_or_else(|| unclosed("string", 1))? + 2)
        } else if starts_word(first) {
            (Some(Kind::Word), run_of(rest, continues_word))
        } else if first.is_ascii_digit() {
            let (kind, length) = number(rest);
            (Some(kind), length)
        } else if in_query && rest.starts_with("-->") {
            (Some(Kind::Symbol), 3)
        } else {
            let long = LONG_SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol));
            (Some(Kind::Symbol), long.map_or(first.len_utf8(), |symbol| symbol.len()))
        };
        tokens.extend(kind.map(|kind| Token { kind, start: at as u32, end: (at + length) as u32 }));
        at += length;
    }
    let end = tokens.last().map_or(0, |token| token.end);
    tokens.push(Token { kind: Kind::End, start: end, end });
    Ok(tokens)
}

fn starts_word(first: char) -> bool {
    first.is_ascii_alphabetic() || first == '_'
}

fn continues_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"_$#".contains(&byte)
}

pub(crate) fn is_identifier(text: &str) -> bool {
    text.starts_with(starts_word) && text.bytes().all(continues_word)
}

/// The place of the operator between two operands, if it is written as `symbol`.
pub(crate) fn symbol_between(left: &Span, right: &Span, symbol: &str) -> Option<Span> {
    let gap = Span { start: left.end, end: right.start, ..left.clone() };
    if !gap.source().contains(symbol) {
        return None;
    }
    let token = tokenise(&Text::at_line("", 1, gap.source()), false).ok()?[0];
    let span = Span { start: gap.start + token.start, end: gap.start + token.end, ..gap };
    (span.source() == symbol).then_some(span)
}

fn run_of(text: &str, accepts: impl Fn(u8) -> bool) -> usize {
    text.bytes().take_while(|&byte| accepts(byte)).count()
}

fn number(text: &str) -> (Kind, usize) {
    let digits = |from: usize| run_of(&text[from..], |byte| byte.is_ascii_digit());
    let whole = digits(0);
    let mut length = whole;
    if text[length..].starts_with('.') && digits(length + 1) > 0 {
        length += 1 + digits(length + 1);
    }
    if text[length..].starts_with(['e', 'E']) {
        let exponent = length + 1 + usize::from(text[length + 1..].starts_with(['+', '-']));
        if digits(exponent) > 0 {
            length = exponent + digits(exponent);
        }
    }
    (if length == whole { Kind::Integer } else { Kind::Decimal }, length)
}
