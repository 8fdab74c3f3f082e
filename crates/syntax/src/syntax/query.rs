//! The grammar of whole queries.

use std::sync::Arc;

use super::Parsed;
use super::ast::{Expr, Operator};
use super::lexer::{Language, tokenise};
use super::notes::{Dialect, Notes};
use super::parser::Parser;
use super::precedence::{ABOVE_COMPARISON, binary_operator};
use crate::source::{Diagnostic, Span, Text};

#[derive(Debug)]
pub enum Query {
    /// `E<>`
    Possibly(Expr),
    /// `A[]`
    Invariantly(Expr),
    /// `E[]`
    PotentiallyAlways(Expr),
    /// `A<>`
    Eventually(Expr),
    /// `trigger --> response`
    LeadsTo(Expr, Expr),
    /// `sup{condition}: expressions`
    Extremum {
        kind: Extremum,
        condition: Option<Expr>,
        expressions: Vec<Expr>,
    },
    Duration(Duration),
    Tctl(Expr),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extremum {
    Sup,
    Inf,
    Bounds,
}

/// `smaller <= larger`, over observations whose length lies between `shortest` and `longest`.
#[derive(Debug)]
pub struct Duration {
    /// `ldi[]`: an observation may start at any time, and not only with the run.
    pub all_windows: bool,
    pub shortest: Option<Expr>,
    pub longest: Option<Expr>,
    pub smaller: Expr,
    pub larger: Expr,
}

/// The limits on `len`, the length of an observation.
#[derive(Default)]
struct LengthLimits {
    shortest: Option<Expr>,
    longest: Option<Expr>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum WeakComparison {
    AtMost,
    AtLeast,
}

/// Whether the text holds nothing but blanks and comments.
pub fn is_blank(text: &Arc<Text>) -> bool {
    tokenise(text, Language::Query).is_ok_and(|tokens| tokens.len() == 1)
}

/// `dialect` is that of the model.
pub fn parse(text: &Arc<Text>, dialect: Dialect, warnings: &mut Vec<Diagnostic>) -> Parsed<Query> {
    let mut notes = Notes::default();
    let mut parser = Parser::new(text, Language::Query, &mut notes)?;
    if let Some(reason) = parser.why_unsupported() {
        return Err(Span::whole(text).unsupported(reason));
    }
    let query = parser.query()?;
    parser.eat(";");
    parser.expect_end()?;
    warnings.extend(notes.into_warnings(dialect));
    Ok(query)
}

impl Parser<'_> {
    fn query(&mut self) -> Parsed<Query> {
        match (self.peek(0), self.peek(1), self.peek(2)) {
            ("E", "<", ">") => self.predicate_after_operator().map(Query::Possibly),
            ("A", "[", "]") => self.predicate_after_operator().map(Query::Invariantly),
            ("E", "[", "]") => self.predicate_after_operator().map(Query::PotentiallyAlways),
            ("A", "<", ">") => self.predicate_after_operator().map(Query::Eventually),
            ("sup", ":" | "{", _) => self.extremum(Extremum::Sup),
            ("inf", ":" | "{", _) => self.extremum(Extremum::Inf),
            ("bounds", ":" | "{", _) => self.extremum(Extremum::Bounds),
            ("ldi", ":" | "{", _) | ("ldi", "[", "]") => self.duration(),
            _ if self.distances_ahead().any(|ahead| self.peek(ahead) == "-->") => self.leads_to(),
            _ => {
                self.language = Language::Tctl;
                self.expression().map(Query::Tctl)
            }
        }
    }

    /// The predicate after the three tokens of `E<>` and its like.
    fn predicate_after_operator(&mut self) -> Parsed<Expr> {
        self.advance(3);
        self.expression()
    }

    fn leads_to(&mut self) -> Parsed<Query> {
        let trigger = self.expression()?;
        self.expect("-->")?;
        let response = self.expression()?;
        Ok(Query::LeadsTo(trigger, response))
    }

    fn extremum(&mut self, kind: Extremum) -> Parsed<Query> {
        self.advance(1);
        let mut condition = None;
        if self.eat("{") {
            condition = Some(self.expression()?);
            self.expect("}")?;
        }
        self.expect(":")?;
        let expressions = self.separated(Self::expression)?;
        Ok(Query::Extremum { kind, condition, expressions })
    }

    /// `ldi[]{limits}: left <= right`, where `[]` and `{limits}` may be left out.
    fn duration(&mut self) -> Parsed<Query> {
        self.expect("ldi")?;
        let all_windows = self.eat_sequence(&["[", "]"]);
        let mut limits = LengthLimits::default();
        if self.eat("{") {
            limits = self.length_limits()?;
            self.expect("}")?;
        }
        let LengthLimits { shortest, longest } = limits;
        self.expect(":")?;
        let left = self.expression_from(ABOVE_COMPARISON)?;
        let comparison = self.weak_comparison()?;
        let right = self.expression_from(ABOVE_COMPARISON)?;
        Ok(Query::Duration(match comparison {
            WeakComparison::AtMost => Duration { all_windows, shortest, longest, smaller: left, larger: right },
            WeakComparison::AtLeast => Duration { all_windows, shortest, longest, smaller: right, larger: left },
        }))
    }

    /// `a <= len <= b` or `b >= len >= a`, where one of the two limits may be left out.
    fn length_limits(&mut self) -> Parsed<LengthLimits> {
        let mut limits = LengthLimits::default();
        let mut comparison_before = None;
        if !self.at("len") {
            let limit = self.expression_from(ABOVE_COMPARISON)?;
            let comparison = self.weak_comparison()?;
            match comparison {
                WeakComparison::AtMost => limits.shortest = Some(limit),
                WeakComparison::AtLeast => limits.longest = Some(limit),
            }
            comparison_before = Some(comparison);
        }
        self.expect("len")?;
        if comparison_before.is_some() && self.at("}") {
            return Ok(limits);
        }
        let symbol = self.span();
        let comparison = self.weak_comparison()?;
        if comparison_before.is_some_and(|before| before != comparison) {
            return Err(symbol.error("expected limits of the form `a <= len <= b`"));
        }
        let limit = self.expression_from(ABOVE_COMPARISON)?;
        match comparison {
            WeakComparison::AtMost => limits.longest = Some(limit),
            WeakComparison::AtLeast => limits.shortest = Some(limit),
        }
        Ok(limits)
    }

    fn weak_comparison(&mut self) -> Parsed<WeakComparison> {
        let comparison = match binary_operator(self.peek(0)).map(|binary| binary.operator) {
            Some(Operator::AtMost) => WeakComparison::AtMost,
            Some(Operator::AtLeast) => WeakComparison::AtLeast,
            _ => return Err(self.expected("`<=` or `>=`")),
        };
        self.take_operator();
        Ok(comparison)
    }
}
