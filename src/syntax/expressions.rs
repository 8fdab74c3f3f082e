//! The grammar of expressions.

use super::Parsed;
use super::ast::{Binder, Expr, ExprKind, Operator, Quantifier};
use super::lexer::Kind;
use super::parser::Parser;
use crate::source::Span;

/// Precedence levels that other rules start at; a higher level binds tighter.
pub(super) const OR_LEVEL: u8 = 1;
pub(super) const ABOVE_AND: u8 = 3;
pub(super) const ABOVE_COMPARISON: u8 = 8;

pub(super) fn binary_operator(symbol: &str) -> Option<(Operator, u8)> {
    use Operator::*;
    Some(match symbol {
        "||" | "or" => (Or, OR_LEVEL),
        "xor" => (Xor, OR_LEVEL),
        "imply" => (Imply, OR_LEVEL),
        "&&" | "and" => (And, 2),
        "|" => (BitOr, ABOVE_AND),
        "^" => (BitXor, 4),
        "&" => (BitAnd, 5),
        "==" => (Equal, 6),
        "!=" => (NotEqual, 6),
        "<" => (Less, 7),
        "<=" | "=<" => (AtMost, 7),
        ">=" | "=>" => (AtLeast, 7),
        ">" => (Greater, 7),
        "<?" => (Min, ABOVE_COMPARISON),
        ">?" => (Max, ABOVE_COMPARISON),
        "<<" => (ShiftLeft, 9),
        ">>" => (ShiftRight, 9),
        "+" => (Plus, 10),
        "-" => (Minus, 10),
        "*" => (Times, 11),
        "/" => (Divide, 11),
        "%" => (Modulo, 11),
        "**" => (Power, 12),
        _ => return None,
    })
}

fn assignment_operator(symbol: &str) -> Option<Option<Operator>> {
    match symbol {
        "=" | ":=" => Some(None),
        "+=" | "-=" | "*=" | "/=" | "%=" | "&=" | "|=" | "^=" | "<<=" | ">>=" => {
            binary_operator(&symbol[..symbol.len() - 1]).map(|(operator, _)| Some(operator))
        }
        _ => None,
    }
}

/// Whether an operator is written as a word. Words once ranked below all symbols.
fn is_word(symbol: &str) -> bool {
    matches!(symbol, "not" | "and" | "or" | "imply")
}

/// An operand, with the outermost operator that it shows without parentheses.
struct Operand<'a> {
    expr: Expr,
    outermost: &'a str,
    /// The operand ends in a `not` that, under the older precedence, would go on to the right.
    ends_in_not: bool,
}

impl<'a> Parser<'a> {
    pub(super) fn expression(&mut self) -> Parsed<Expr> {
        self.nested(|parser| {
            let Operand { expr: left, outermost, .. } = parser.operators_from(OR_LEVEL)?;
            let start = left.span.clone();
            if is_word(outermost) && (parser.at("?") || assignment_operator(parser.peek(0)).is_some()) {
                parser.warn_of_older_precedence(&start.to(&parser.span()), outermost, parser.peek(0));
            }
            let kind = if parser.eat("?") {
                let then = parser.expression()?;
                parser.expect(":")?;
                ExprKind::Conditional(Box::new([left, then, parser.right_hand_side("?")?]))
            } else if let Some(operator) = assignment_operator(parser.peek(0)) {
                parser.advance(1);
                ExprKind::Assign { target: Box::new(left), operator, value: Box::new(parser.right_hand_side("=")?) }
            } else {
                return Ok(left);
            };
            Ok(Expr { kind, span: parser.since(&start) })
        })
    }

    fn right_hand_side(&mut self, symbol: &str) -> Parsed<Expr> {
        let expr = self.expression()?;
        if let ExprKind::Chain(first, rest) = &expr.kind
            && first.span.start == expr.span.start
        {
            let between = Span { start: first.span.end, end: rest[0].1.span.start, ..expr.span.clone() };
            if is_word(between.source().trim()) {
                self.warn_of_older_precedence(&expr.span, between.source().trim(), symbol);
            }
        }
        Ok(expr)
    }

    /// Expressions with commas between them; none at the end of the text or before `closing`.
    pub(super) fn expressions_until(&mut self, closing: &str) -> Parsed<Vec<Expr>> {
        if self.at(closing) { Ok(Vec::new()) } else { self.separated(Self::expression) }
    }

    /// An expression whose operators all have at least this precedence.
    pub(super) fn expression_from(&mut self, level: u8) -> Parsed<Expr> {
        self.nested(|parser| Ok(parser.operators_from(level)?.expr))
    }

    fn operators_from(&mut self, lowest: u8) -> Parsed<Operand<'a>> {
        let ends_in_not = self.at("not");
        let mut left = Operand { expr: self.unary()?, outermost: if ends_in_not { "not" } else { "" }, ends_in_not };
        while let Some((_, level)) = binary_operator(self.peek(0)).filter(|&(_, level)| level >= lowest) {
            let start = left.expr.span.clone();
            let mut rest: Vec<(Operator, Expr)> = Vec::new();
            while let Some((operator, _)) = binary_operator(self.peek(0)).filter(|found| found.1 == level) {
                let symbol = self.peek(0);
                if level == OR_LEVEL && operator != Operator::Or {
                    self.descend()?;
                }
                self.take_operator();
                let right = self.nested(|parser| parser.operators_from(level + 1))?;
                if !is_word(symbol) {
                    let regroups = |word: &str| matches!((word, symbol), ("and" | "imply", "||"));
                    let word = (left.ends_in_not.then_some("not"))
                        .or([left.outermost, right.outermost].into_iter().find(|word| regroups(word)));
                    if let Some(word) = word {
                        self.warn_of_older_precedence(&self.since(&start), word, symbol);
                    }
                }
                (left.outermost, left.ends_in_not) = (symbol, right.ends_in_not);
                rest.push((operator, right.expr));
            }
            left.expr = Expr { kind: ExprKind::Chain(Box::new(left.expr), rest), span: self.since(&start) };
        }
        Ok(left)
    }

    fn warn_of_older_precedence(&mut self, span: &Span, word: &str, symbol: &str) {
        if self
            .notes
            .warnings
            .last()
            .and_then(|last| last.span())
            .is_some_and(|last| std::sync::Arc::ptr_eq(&last.text, &span.text) && last.start == span.start)
        {
            return;
        }
        let message = format!("`{word}` beside `{symbol}` reads differently under UPPAAL's older precedence");
        let help = format!("today `{word}` binds first here, as in UPPAAL 5; add parentheses to say which is meant");
        self.notes.warnings.push(span.warning(message).with_help(help));
    }

    fn unary(&mut self) -> Parsed<Expr> {
        // The dynamic template that it names makes the model unsupported.
        self.advance(usize::from(self.at("spawn") && self.is_name(1)));
        let start = self.span();
        let symbol = self.peek(0);
        let kind = if self.eat_sequence(&["-", "2147483648"]) {
            ExprKind::Integer(i32::MIN)
        } else if matches!(symbol, "!" | "not" | "-" | "+" | "++" | "--") {
            self.advance(1);
            let operand = Box::new(self.nested(Self::unary)?);
            match symbol {
                "+" => operand.kind,
                "-" => ExprKind::Negate(operand),
                "++" => ExprKind::Increment { target: operand, by: 1, yields_old: false },
                "--" => ExprKind::Increment { target: operand, by: -1, yields_old: false },
                _ => ExprKind::Not(operand),
            }
        } else if let Some(quantifier) = self.quantifier() {
            self.advance(2);
            let binder = self.binder()?;
            self.expect(")")?;
            ExprKind::Quantified(quantifier, Box::new(binder), Box::new(self.expression()?))
        } else if let Some(temporal) = self.temporal()? {
            ExprKind::Temporal(Box::new(temporal))
        } else {
            return self.nested(Self::postfix);
        };
        Ok(Expr { kind, span: self.since(&start) })
    }

    fn quantifier(&self) -> Option<Quantifier> {
        match (self.peek(0), self.peek(1)) {
            ("forall", "(") => Some(Quantifier::Forall),
            ("exists", "(") => Some(Quantifier::Exists),
            ("sum", "(") if self.peek(3) == ":" => Some(Quantifier::Sum),
            _ => None,
        }
    }

    pub(super) fn binder(&mut self) -> Parsed<Binder> {
        self.notes.has_new_form = true;
        let name = self.name()?;
        self.expect(":")?;
        Ok(Binder { name, ty: self.type_name()? })
    }

    fn postfix(&mut self) -> Parsed<Expr> {
        let mut expr = self.primary()?;
        while let symbol @ ("[" | "(" | "." | "'" | "++" | "--") = self.peek(0) {
            self.descend()?;
            self.advance(1);
            let start = expr.span.clone();
            let operand = Box::new(expr);
            let kind = match symbol {
                "[" => {
                    let index = self.expression()?;
                    self.expect("]")?;
                    ExprKind::Index(operand, Box::new(index))
                }
                "(" => {
                    let arguments = self.expressions_until(")")?;
                    self.expect(")")?;
                    ExprKind::Call(operand, arguments)
                }
                "." => ExprKind::Member(operand, self.name()?),
                "'" => ExprKind::Rate(operand),
                _ => ExprKind::Increment { target: operand, by: if symbol == "++" { 1 } else { -1 }, yields_old: true },
            };
            expr = Expr { kind, span: self.since(&start) };
        }
        Ok(expr)
    }

    pub(super) fn primary(&mut self) -> Parsed<Expr> {
        let span = self.span();
        if self.eat("(") {
            let kind = self.expression()?.kind;
            self.expect(")")?;
            return Ok(Expr { kind, span: self.since(&span) });
        }
        let kind = match (self.kind(0), self.peek(0)) {
            (Kind::Integer, digits) => {
                ExprKind::Integer(digits.parse().map_err(|_| span.error("this number does not fit in 32 bits"))?)
            }
            (Kind::Decimal, _) => ExprKind::Decimal(span.clone()),
            (Kind::String, _) => ExprKind::String(span.clone()),
            (_, "true") => ExprKind::Boolean(true),
            (_, "false") => ExprKind::Boolean(false),
            (_, "deadlock") if self.in_query => ExprKind::Deadlock,
            _ if self.is_name(0) => ExprKind::Name(super::ast::Name(span.clone())),
            _ => return Err(self.expected("an expression")),
        };
        self.advance(1);
        Ok(Expr { kind, span })
    }
}
