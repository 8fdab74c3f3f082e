//! Tokens of UPPAAL's language. Keywords are words like any other: which ones are reserved depends on the place.

use std::sync::Arc;

use super::Parsed;
use crate::source::{BYTE_ORDER_MARK, Span, Text};

/// What a text is written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Language {
    Model,
    /// `-->` is one symbol, and `deadlock` a keyword.
    Query,
    /// A query in which `EF`, `A[` and the like start temporal operators; elsewhere they are names.
    Tctl,
}

impl Language {
    pub fn is_query(self) -> bool {
        self != Language::Model
    }
}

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

const LEADS_TO: &str = "-->";
/// A backslash joins two lines.
const LINE_JOIN: &str = "\\\n";
const QUOTE: &str = "\"";
const ZERO_WIDTH_SPACE: char = '\u{200b}';

/// What a piece of text starts with.
enum Lexeme {
    /// Lengths are in bytes.
    Token { kind: Kind, length: usize },
    /// White space or a comment.
    Blank { length: usize },
    /// A comment or a string that goes on to the end of the text.
    Unclosed { what: &'static str, opening: &'static str },
}

/// The last token is always an empty one of the kind `End`.
pub(super) fn tokenise(text: &Arc<Text>, language: Language) -> Parsed<Vec<Token>> {
    let mut tokens = Vec::new();
    let mut offset = 0;
    while let Some(lexeme) = first_lexeme(&text.content[offset..], language) {
        match lexeme {
            Lexeme::Token { kind, length } => {
                tokens.push(Token { kind, start: offset as u32, end: (offset + length) as u32 });
                offset += length;
            }
            Lexeme::Blank { length } => offset += length,
            Lexeme::Unclosed { what, opening } => {
                let span = Span::new(text, offset, offset + opening.len());
                return Err(span.error(format!("this {what} is never closed")));
            }
        }
    }
    let end = tokens.last().map_or(0, |token| token.end);
    tokens.push(Token { kind: Kind::End, start: end, end });
    Ok(tokens)
}

/// `None` if the text is empty.
fn first_lexeme(text: &str, language: Language) -> Option<Lexeme> {
    let first = text.chars().next()?;
    Some(if first.is_whitespace() || matches!(first, BYTE_ORDER_MARK | ZERO_WIDTH_SPACE) {
        Lexeme::Blank { length: first.len_utf8() }
    } else if text.starts_with(LINE_JOIN) {
        Lexeme::Blank { length: LINE_JOIN.len() }
    } else if text.starts_with("//") {
        Lexeme::Blank { length: line_length(text) }
    } else if let Some(inside) = text.strip_prefix("/*") {
        match inside.find("*/") {
            Some(length) => Lexeme::Blank { length: "/*".len() + length + "*/".len() },
            None => Lexeme::Unclosed { what: "comment", opening: "/*" },
        }
    } else if let Some(inside) = text.strip_prefix(QUOTE) {
        match inside.find(QUOTE) {
            Some(length) => Lexeme::Token { kind: Kind::String, length: length + 2 * QUOTE.len() },
            None => Lexeme::Unclosed { what: "string", opening: QUOTE },
        }
    } else if starts_word(first) {
        Lexeme::Token { kind: Kind::Word, length: prefix_length(text, continues_word) }
    } else if first.is_ascii_digit() {
        number(text)
    } else {
        let length = long_symbol(text, language).map_or(first.len_utf8(), str::len);
        Lexeme::Token { kind: Kind::Symbol, length }
    })
}

fn long_symbol(text: &str, language: Language) -> Option<&'static str> {
    if language.is_query() && text.starts_with(LEADS_TO) {
        return Some(LEADS_TO);
    }
    LONG_SYMBOLS.iter().copied().find(|symbol| text.starts_with(symbol))
}

/// `digits (. digits)? (e (+|-)? digits)?`
fn number(text: &str) -> Lexeme {
    let digits_from = |offset: usize| prefix_length(&text[offset..], |byte| byte.is_ascii_digit());
    let whole_length = digits_from(0);
    let mut length = whole_length;
    if text[length..].starts_with('.') && digits_from(length + 1) > 0 {
        length += 1 + digits_from(length + 1);
    }
    if text[length..].starts_with(['e', 'E']) {
        let mut exponent_start = length + 1;
        if text[exponent_start..].starts_with(['+', '-']) {
            exponent_start += 1;
        }
        if digits_from(exponent_start) > 0 {
            length = exponent_start + digits_from(exponent_start);
        }
    }
    let kind = if length == whole_length { Kind::Integer } else { Kind::Decimal };
    Lexeme::Token { kind, length }
}

/// Of the first line, without its end.
pub(super) fn line_length(text: &str) -> usize {
    text.find('\n').unwrap_or(text.len())
}

fn prefix_length(text: &str, accepts: impl Fn(u8) -> bool) -> usize {
    text.bytes().take_while(|&byte| accepts(byte)).count()
}

fn starts_word(first: char) -> bool {
    first.is_ascii_alphabetic() || first == '_'
}

fn continues_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"_$#".contains(&byte)
}

pub fn is_identifier(text: &str) -> bool {
    text.starts_with(starts_word) && text.bytes().all(continues_word)
}

/// The place of the operator between two operands, if it is written as `symbol`.
pub fn symbol_between(left: &Span, right: &Span, symbol: &str) -> Option<Span> {
    let gap = left.gap_before(right);
    if !gap.source().contains(symbol) {
        return None;
    }
    let tokens = tokenise(&Text::at_line("", 1, gap.source()), Language::Model).ok()?;
    let first = tokens[0];
    let span = Span { start: gap.start + first.start, end: gap.start + first.end, ..gap };
    (span.source() == symbol).then_some(span)
}
