//! The grammar of whole queries.

use std::sync::Arc;

use super::Parsed;
use super::ast::{Expr, Operator};
use super::expressions::{ABOVE_COMPARISON, binary_operator};
use super::lexer::{Kind, tokenise};
use super::notes::{Dialect, Notes};
use super::parser::Parser;
use crate::source::{Diagnostic, Span, Text};

#[derive(Debug)]
pub(crate) enum Query {
    Possibly(Expr),
    Invariantly(Expr),
    PotentiallyAlways(Expr),
    Eventually(Expr),
    LeadsTo(Expr, Expr),
    Extremum { kind: Extremum, condition: Option<Expr>, expressions: Vec<Expr> },
    Duration(Duration),
    Tctl(Expr),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extremum {
    Sup,
    Inf,
    Bounds,
}

/// `smaller <= larger`, over observations whose length lies between `shortest` and `longest`.
#[derive(Debug)]
pub(crate) struct Duration {
    pub all_windows: bool,
    pub shortest: Option<Expr>,
    pub longest: Option<Expr>,
    pub smaller: Expr,
    pub larger: Expr,
}

/// Whether the text holds nothing but blanks and comments.
pub(crate) fn is_blank(text: &Arc<Text>) -> bool {
    tokenise(text, true).is_ok_and(|tokens| tokens.len() == 1)
}

/// `dialect` is that of the model.
pub(crate) fn parse(text: &Arc<Text>, dialect: Dialect, warnings: &mut Vec<Diagnostic>) -> Parsed<Query> {
    let mut notes = Notes::default();
    let mut parser = Parser::new(text, true, &mut notes)?;
    if let Some(construct) = parser.beyond_symbolic() {
        return Err(Span::whole(text).unsupported(construct));
    }
    let query = parser.query()?;
    parser.eat(";");
    parser.expect_end()?;
    warnings.extend(notes.into_warnings(dialect));
    Ok(query)
}

impl Parser<'_> {
    fn ahead(&self) -> impl Iterator<Item = usize> {
        (0..).take_while(|&ahead| self.kind(ahead) != Kind::End)
    }

    fn beyond_symbolic(&self) -> Option<String> {
        let has =
            |wanted: &str| self.ahead().any(|ahead| self.peek(ahead) == wanted && self.kind(ahead + 1) != Kind::End);
        let statistical = |word: &str| Some(format!("`{word}` is a statistical query, which has no exact verdict"));
        let game =
            |word: &str| Some(format!("`{word}` belongs to game and strategy queries, which untime does not decide"));
        match (self.peek(0), self.peek(1)) {
            (word @ "Pr", "[" | "(") | (word @ "simulate", _) => statistical(word),
            ("E", "[") if has(";") || has(":") && (has("max") || has("min")) && has("<=") && !has("U") => {
                statistical("E[..](max: ..)")
            }
            (word @ ("minE" | "maxE" | "minPr" | "maxPr" | "saveStrategy" | "loadStrategy"), "(" | "[" | "{") => {
                game(word)
            }
            (word @ "control_t", "*") => game(word),
            (word @ "strategy", _) if self.is_name(1) => game(word),
            ("sat", ":") => Some("`sat:` asks about a live sequence chart, which untime does not decide".into()),
            _ => self.ahead().find_map(|ahead| match self.peek(ahead) {
                word @ "control" if self.peek(ahead + 1) == ":" => game(word),
                word @ "under" if ahead > 0 && self.is_name(ahead + 1) && self.kind(ahead + 2) == Kind::End => {
                    game(word)
                }
                _ => None,
            }),
        }
    }

    fn query(&mut self) -> Parsed<Query> {
        let forms = [
            (["E", "<", ">"], Query::Possibly as fn(Expr) -> Query),
            (["A", "[", "]"], Query::Invariantly),
            (["E", "[", "]"], Query::PotentiallyAlways),
            (["A", "<", ">"], Query::Eventually),
        ];
        for (tokens, form) in forms {
            if self.eat_sequence(&tokens) {
                return Ok(form(self.expression()?));
            }
        }
        match (self.peek(0), self.peek(1)) {
            ("sup", ":" | "{") => self.extremum(Extremum::Sup),
            ("inf", ":" | "{") => self.extremum(Extremum::Inf),
            ("bounds", ":" | "{") => self.extremum(Extremum::Bounds),
            ("ldi", ":" | "{") => self.duration(),
            ("ldi", "[") if self.peek(2) == "]" => self.duration(),
            _ if self.ahead().any(|ahead| self.peek(ahead) == "-->") => {
                let trigger = self.expression()?;
                self.expect("-->")?;
                Ok(Query::LeadsTo(trigger, self.expression()?))
            }
            _ => {
                self.in_tctl = true;
                Ok(Query::Tctl(self.expression()?))
            }
        }
    }

    fn extremum(&mut self, kind: Extremum) -> Parsed<Query> {
        self.advance(1);
        let mut condition = None;
        if self.eat("{") {
            condition = Some(self.expression()?);
            self.expect("}")?;
        }
        self.expect(":")?;
        Ok(Query::Extremum { kind, condition, expressions: self.separated(Self::expression)? })
    }

    fn duration(&mut self) -> Parsed<Query> {
        self.advance(1);
        let all_windows = self.eat_sequence(&["[", "]"]);
        let (mut shortest, mut longest) = (None, None);
        if self.eat("{") {
            let mut ascending = None;
            if !self.at("len") {
                let limit = Some(self.expression_from(ABOVE_COMPARISON)?);
                *(if *ascending.insert(self.weak_comparison()?) { &mut shortest } else { &mut longest }) = limit;
            }
            self.expect("len")?;
            if ascending.is_none() || !self.at("}") {
                let place = self.span();
                let at_most = self.weak_comparison()?;
                if ascending.is_some_and(|ascending| ascending != at_most) {
                    return Err(place.error("expected limits of the form `a <= len <= b`"));
                }
                *(if at_most { &mut longest } else { &mut shortest }) = Some(self.expression_from(ABOVE_COMPARISON)?);
            }
            self.expect("}")?;
        }
        self.expect(":")?;
        let left = self.expression_from(ABOVE_COMPARISON)?;
        let at_most = self.weak_comparison()?;
        let right = self.expression_from(ABOVE_COMPARISON)?;
        let (smaller, larger) = if at_most { (left, right) } else { (right, left) };
        Ok(Query::Duration(Duration { all_windows, shortest, longest, smaller, larger }))
    }

    /// True for `<=`, false for `>=`.
    fn weak_comparison(&mut self) -> Parsed<bool> {
        let Some((operator @ (Operator::AtMost | Operator::AtLeast), _)) = binary_operator(self.peek(0)) else {
            return Err(self.expected("`<=` or `>=`"));
        };
        self.take_operator();
        Ok(operator == Operator::AtMost)
    }
}
