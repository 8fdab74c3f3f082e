//! The cursor over tokens that every part of the grammar shares.

use std::sync::Arc;

use super::Parsed;
use super::ast::Name;
use super::lexer::{Kind, Language, Token, tokenise};
use super::notes::Notes;
use crate::source::{Diagnostic, Span, Text};

/// Bounds the depth of every syntax tree, and so of every walk over one.
const MAX_NESTING: usize = 1000;
/// A message shows no more characters of a token.
const MAX_SHOWN_CHARACTERS: usize = 40;

const RESERVED: [&str; 30] = [
    "and",
    "or",
    "not",
    "imply",
    "forall",
    "exists",
    "true",
    "false",
    "int",
    "bool",
    "clock",
    "chan",
    "double",
    "void",
    "scalar",
    "struct",
    "typedef",
    "const",
    "meta",
    "urgent",
    "broadcast",
    "if",
    "else",
    "for",
    "while",
    "do",
    "return",
    "system",
    "process",
    "default",
];

pub(super) struct Parser<'a> {
    text: &'a Arc<Text>,
    /// The last is of the kind `End`, and the cursor never passes it.
    tokens: Vec<Token>,
    /// The index of the current token.
    position: usize,
    depth: usize,
    pub language: Language,
    pub notes: &'a mut Notes,
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a Arc<Text>, language: Language, notes: &'a mut Notes) -> Parsed<Parser<'a>> {
        let tokens = tokenise(text, language)?;
        Ok(Parser { text, tokens, position: 0, depth: 0, language, notes })
    }

    /// Parses all of a piece of a model with `rule`.
    pub fn whole<T>(
        text: &'a Arc<Text>,
        notes: &'a mut Notes,
        rule: impl FnOnce(&mut Parser<'a>) -> Parsed<T>,
    ) -> Parsed<T> {
        let mut parser = Parser::new(text, Language::Model, notes)?;
        let result = rule(&mut parser)?;
        parser.expect_end()?;
        Ok(result)
    }

    fn token(&self, ahead: usize) -> Token {
        self.tokens[(self.position + ahead).min(self.tokens.len() - 1)]
    }

    pub fn kind(&self, ahead: usize) -> Kind {
        self.token(ahead).kind
    }

    /// The text of a token; empty at the end.
    pub fn peek(&self, ahead: usize) -> &'a str {
        let token = self.token(ahead);
        &self.text.content[token.start as usize..token.end as usize]
    }

    pub fn at(&self, text: &str) -> bool {
        self.peek(0) == text
    }

    pub fn at_sequence(&self, texts: &[&str]) -> bool {
        texts.iter().enumerate().all(|(ahead, text)| self.peek(ahead) == *text)
    }

    /// The distances of the tokens that are left, the current one first.
    pub fn distances_ahead(&self) -> impl Iterator<Item = usize> {
        (0..).take_while(|&ahead| self.kind(ahead) != Kind::End)
    }

    pub fn at_end(&self) -> bool {
        self.kind(0) == Kind::End
    }

    pub fn is_name(&self, ahead: usize) -> bool {
        self.kind(ahead) == Kind::Word && !RESERVED.contains(&self.peek(ahead))
    }

    /// Of the current token.
    pub fn span(&self) -> Span {
        let token = self.token(0);
        Span { text: self.text.clone(), start: token.start, end: token.end }
    }

    /// From `start` to the last token taken.
    pub fn since(&self, start: &Span) -> Span {
        let end = self.tokens[self.position.saturating_sub(1)].end;
        Span { text: self.text.clone(), start: start.start, end: end.max(start.start) }
    }

    pub fn advance(&mut self, tokens: usize) {
        self.position = (self.position + tokens).min(self.tokens.len() - 1);
    }

    /// Takes a binary operator.
    pub fn take_operator(&mut self) {
        if self.at("=>") || self.at("=<") {
            self.notes.reversed_comparison(self.span());
        }
        self.advance(1);
    }

    /// Warns of a form that UPPAAL's grammar lacks.
    pub fn tolerate(&mut self, span: &Span, cause: &str) {
        self.notes.warnings.push(span.rejected(cause));
    }

    /// Takes the current token if it is `text`, and tells whether it was.
    pub fn eat(&mut self, text: &str) -> bool {
        self.eat_sequence(&[text])
    }

    pub fn eat_sequence(&mut self, texts: &[&str]) -> bool {
        let found = self.at_sequence(texts);
        if found {
            self.advance(texts.len());
        }
        found
    }

    pub fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    pub fn expect_end(&self) -> Parsed<()> {
        if self.at_end() { Ok(()) } else { Err(self.span().error(format!("unexpected `{}`", self.shown_token()))) }
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        let found = if self.at_end() { "the end of the text".into() } else { format!("`{}`", self.shown_token()) };
        self.span().error(format!("expected {what}, found {found}"))
    }

    fn shown_token(&self) -> String {
        let mut shown = String::new();
        for character in self.peek(0).chars().take(MAX_SHOWN_CHARACTERS) {
            if character.is_control() {
                shown.extend(character.escape_default());
            } else {
                shown.push(character);
            }
        }
        shown
    }

    pub fn name(&mut self) -> Parsed<Name> {
        if !self.is_name(0) {
            return Err(self.expected("a name"));
        }
        let name = Name::new(self.span());
        self.advance(1);
        Ok(name)
    }

    /// One or more items with commas between them.
    pub fn separated<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Runs `rule` one level deeper; the rule may go deeper still with `descend`.
    pub fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let depth = self.depth;
        self.descend()?;
        let result = rule(self);
        self.depth = depth;
        result
    }

    /// Goes one level deeper, until the enclosing `nested` ends.
    pub fn descend(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(self.span().error(format!("this is nested deeper than the limit of {MAX_NESTING} levels")));
        }
        Ok(())
    }

    /// Skips `{ ... }` with everything inside.
    pub fn skip_braces(&mut self) -> Parsed<()> {
        let opening = self.span();
        self.expect("{")?;
        let mut open_braces = 1;
        while open_braces > 0 {
            if self.at_end() {
                return Err(opening.error("this `{` is never closed"));
            }
            match self.peek(0) {
                "{" => open_braces += 1,
                "}" => open_braces -= 1,
                _ => {}
            }
            self.advance(1);
        }
        Ok(())
    }
}
