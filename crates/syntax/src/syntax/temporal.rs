//! The grammar of TCTL operators. Their letters are not reserved, so the tokens after them decide.

use super::Parsed;
use super::ast::{Expr, Modality, Operator, PathQuantifier, Temporal, TimeLimit};
use super::lexer::{Kind, Language};
use super::parser::Parser;
use super::precedence::{ABOVE_AND, ABOVE_COMPARISON, binary_operator};
use crate::source::Diagnostic;

/// A time limit such as `<=5`, or an end of the closed interval `2,5`.
struct WrittenLimit {
    comparison: Option<Operator>,
    time: Expr,
}

/// `word` starts with `A` or `E`.
fn path_quantifier(word: &str) -> PathQuantifier {
    if word.starts_with('A') { PathQuantifier::Universal } else { PathQuantifier::Existential }
}

impl Parser<'_> {
    /// `None`, with nothing taken, if no temporal operator starts here.
    pub(super) fn temporal(&mut self) -> Parsed<Option<Temporal>> {
        if !self.language.is_query() {
            return Ok(None);
        }
        let is_tctl = self.language == Language::Tctl;
        match self.peek(0) {
            "E" | "A" if self.box_or_diamond_follows() => Err(self.nested_operator_error()),
            "E" | "A" if is_tctl && self.brackets_hold_an_until() => self.binary_temporal().map(Some),
            "EF" | "AF" | "EG" | "AG" => {
                let operand_follows = self.word_or_number_follows();
                if is_tctl && (operand_follows || matches!(self.peek(1), "(" | "[" | "^" | "!" | "-")) {
                    self.unary_temporal().map(Some)
                } else if operand_follows {
                    Err(self.nested_operator_error())
                } else {
                    Ok(None)
                }
            }
            _ => Ok(None),
        }
    }

    fn box_or_diamond_follows(&self) -> bool {
        matches!((self.peek(1), self.peek(2)), ("[", "]") | ("<", ">"))
    }

    /// A word that is a binary operator does not count.
    fn word_or_number_follows(&self) -> bool {
        matches!(self.kind(1), Kind::Word | Kind::Integer) && binary_operator(self.peek(1)).is_none()
    }

    fn nested_operator_error(&self) -> Diagnostic {
        let error = self.span().error("UPPAAL's operators `E<>`, `A[]`, `E[]`, `A<>` and `-->` do not nest");
        error.with_help("write the whole query in TCTL, such as `AG (p imply AF q)`")
    }

    /// Tells `A[f U g]` from an element of an array called `A`.
    fn brackets_hold_an_until(&self) -> bool {
        if self.peek(1) != "[" {
            return false;
        }
        let mut depth = 0;
        for ahead in self.distances_ahead().skip(1) {
            match self.peek(ahead) {
                "[" | "(" => depth += 1,
                "]" | ")" => depth -= 1,
                "U" | "W" | "P" if depth == 1 && self.ends_operand(ahead - 1) => return true,
                _ => {}
            }
            if depth == 0 {
                break;
            }
        }
        false
    }

    fn ends_operand(&self, ahead: usize) -> bool {
        self.is_name(ahead)
            || self.kind(ahead) == Kind::Integer
            || matches!(self.peek(ahead), ")" | "]" | "true" | "false")
    }

    /// `EF^k[limits] right`, and the same with `AF`, `EG` or `AG`.
    fn unary_temporal(&mut self) -> Parsed<Temporal> {
        let word = self.peek(0);
        let quantifier = path_quantifier(word);
        let modality = if word.ends_with('F') { Modality::Eventually } else { Modality::Always };
        self.advance(1);
        let transient = self.transient_length()?;
        let limits = self.time_limits()?;
        let right = self.expression_from(ABOVE_AND)?;
        Ok(Temporal { quantifier, modality, transient, limits, left: None, right })
    }

    /// `A[left U^k[limits] right]`, and the same with `E`, `W` or `P`.
    fn binary_temporal(&mut self) -> Parsed<Temporal> {
        let quantifier = path_quantifier(self.peek(0));
        let is_universal = quantifier == PathQuantifier::Universal;
        self.advance(2);
        let left = Some(self.expression()?);
        let modality = match self.peek(0) {
            "U" => Modality::Until,
            "W" => Modality::WeakUntil,
            "P" if is_universal => Modality::Precedes,
            _ if is_universal => return Err(self.expected("`U`, `W` or `P`")),
            _ => return Err(self.expected("`U` or `W`")),
        };
        self.advance(1);
        let transient = self.transient_length()?;
        let limits = self.time_limits()?;
        let right = self.expression()?;
        self.expect("]")?;
        Ok(Temporal { quantifier, modality, transient, limits, left, right })
    }

    /// `^k`, which may be left out.
    fn transient_length(&mut self) -> Parsed<Option<Expr>> {
        if self.eat("^") { self.primary().map(Some) } else { Ok(None) }
    }

    /// `[limits]`, which may be left out.
    fn time_limits(&mut self) -> Parsed<Vec<TimeLimit>> {
        if !self.eat("[") {
            return Ok(Vec::new());
        }
        let start = self.span();
        let written = self.separated(Self::time_limit)?;
        let is_lone_number = written.len() == 1 && written[0].comparison.is_none();
        if written.len() > 2 || is_lone_number {
            return Err(self.since(&start).error("expected time limits such as `<=5`, `==3`, `>2,<=5` or `2,5`"));
        }
        self.expect("]")?;
        let closed_interval = [Operator::AtLeast, Operator::AtMost];
        let mut limits = Vec::new();
        for (limit, closed_end) in written.into_iter().zip(closed_interval) {
            limits.push(TimeLimit { comparison: limit.comparison.unwrap_or(closed_end), time: limit.time });
        }
        Ok(limits)
    }

    fn time_limit(&mut self) -> Parsed<WrittenLimit> {
        let operator = binary_operator(self.peek(0)).map(|binary| binary.operator);
        let comparison = operator.filter(|&operator| operator.is_comparison() && operator != Operator::NotEqual);
        if comparison.is_some() {
            self.take_operator();
        }
        let time = self.expression_from(ABOVE_COMPARISON)?;
        Ok(WrittenLimit { comparison, time })
    }
}
