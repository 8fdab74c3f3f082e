//! The grammar of TCTL operators. Their letters are not reserved, so the tokens after them decide.

use super::Parsed;
use super::ast::{Expr, Modality, Operator, Temporal};
use super::expressions::{ABOVE_AND, ABOVE_COMPARISON, binary_operator};
use super::lexer::Kind;
use super::parser::Parser;

/// Comparisons of the time with a constant.
type Limits = Vec<(Operator, Expr)>;

impl Parser<'_> {
    pub(super) fn temporal(&mut self) -> Parsed<Option<Temporal>> {
        let word = self.peek(0);
        if !self.in_query || !matches!(word, "E" | "A" | "EF" | "AF" | "EG" | "AG") {
            return Ok(None);
        }
        let universal = word.starts_with('A');
        let is_uppaal_form = word.len() == 1 && matches!((self.peek(1), self.peek(2)), ("<", ">") | ("[", "]"));
        let is_operand_next =
            matches!(self.kind(1), Kind::Word | Kind::Integer) && binary_operator(self.peek(1)).is_none();
        if is_uppaal_form || (!self.in_tctl && word.len() == 2 && is_operand_next) {
            let error = self.span().error("UPPAAL's operators `E<>`, `A[]`, `E[]`, `A<>` and `-->` do not nest");
            return Err(error.with_help("write the whole query in TCTL, such as `AG (p imply AF q)`"));
        }
        if !self.in_tctl {
            return Ok(None);
        }
        if word.len() == 2 && (is_operand_next || matches!(self.peek(1), "(" | "[" | "^" | "!" | "-")) {
            self.advance(1);
            let modality = if word.ends_with('F') { Modality::Eventually } else { Modality::Always };
            let (transient, limits) = self.modifiers()?;
            let right = self.expression_from(ABOVE_AND)?;
            return Ok(Some(Temporal { universal, modality, transient, limits, left: None, right }));
        }
        if word.len() == 2 || !self.brackets_hold_an_until() {
            return Ok(None);
        }
        self.advance(2);
        let left = Some(self.expression()?);
        let modality = match self.peek(0) {
            "U" => Modality::Until,
            "W" => Modality::WeakUntil,
            "P" if universal => Modality::Precedes,
            _ => return Err(self.expected(if universal { "`U`, `W` or `P`" } else { "`U` or `W`" })),
        };
        self.advance(1);
        let (transient, limits) = self.modifiers()?;
        let right = self.expression()?;
        self.expect("]")?;
        Ok(Some(Temporal { universal, modality, transient, limits, left, right }))
    }

    /// Tells `A[f U g]` from an element of an array called `A`.
    fn brackets_hold_an_until(&self) -> bool {
        let mut depth = 0;
        for ahead in 1.. {
            match self.peek(ahead) {
                "[" | "(" => depth += 1,
                "]" | ")" => depth -= 1,
                "U" | "W" | "P" if depth == 1 => {
                    let before = self.peek(ahead - 1);
                    let ends_operand = self.is_name(ahead - 1) || self.kind(ahead - 1) == Kind::Integer;
                    if ends_operand || matches!(before, ")" | "]" | "true" | "false") {
                        return self.peek(1) == "[";
                    }
                }
                _ => {}
            }
            if depth <= 0 || self.kind(ahead) == Kind::End {
                break;
            }
        }
        false
    }

    /// `(^k)? ([limits])?`
    fn modifiers(&mut self) -> Parsed<(Option<Expr>, Limits)> {
        let transient = if self.eat("^") { Some(self.primary()?) } else { None };
        if !self.eat("[") {
            return Ok((transient, Vec::new()));
        }
        let start = self.span();
        let limits = self.separated(|parser| {
            let comparison = binary_operator(parser.peek(0)).map(|found| found.0);
            let comparison = comparison.filter(|&found| found.is_comparison() && found != Operator::NotEqual);
            if comparison.is_some() {
                parser.take_operator();
            }
            Ok((comparison, parser.expression_from(ABOVE_COMPARISON)?))
        })?;
        if limits.len() > 2 || matches!(limits[..], [(None, _)]) {
            return Err(self.since(&start).error("expected time limits such as `<=5`, `==3`, `>2,<=5` or `2,5`"));
        }
        self.expect("]")?;
        let limits = limits.into_iter().zip([Operator::AtLeast, Operator::AtMost]);
        Ok((transient, limits.map(|((given, limit), closed)| (given.unwrap_or(closed), limit)).collect()))
    }
}
