//! The grammar of expressions, by precedence climbing.
//!
//! An expression that UPPAAL's older precedence would group differently gets a warning.

use super::Parsed;
use super::ast::{Binder, ChainLink, Expr, ExprKind, Fixity, Name, Operator, Quantifier};
use super::lexer::Kind;
use super::parser::Parser;
use super::precedence::{Precedence, binary_operator, compound_operator, is_assignment, is_word};
use crate::source::{Diagnostic, Span};

/// An operand, with what the older precedence would have to know of it.
struct Operand<'a> {
    expr: Expr,
    /// The outermost binary operator or `not` that it shows without parentheses; empty if there is none.
    outermost: &'a str,
    /// The operand ends in a `not` that, under the older precedence, would go on to the right.
    ends_in_not: bool,
}

/// The word in an operand that, under the older precedence, would bind less tightly than the operator between them.
fn regrouping_word<'a>(left: &Operand<'a>, symbol: &str, right: &Operand<'a>) -> Option<&'a str> {
    if is_word(symbol) {
        None
    } else if left.ends_in_not {
        Some("not")
    } else if symbol == "||" {
        [left.outermost, right.outermost].into_iter().find(|&word| matches!(word, "and" | "imply"))
    } else {
        None
    }
}

/// What stands between the first two operands of a chain that has no parentheses around it.
fn first_bare_operator(expr: &Expr) -> Option<Span> {
    let ExprKind::Chain { first, rest } = &expr.kind else { return None };
    let second = &rest.first()?.operand;
    let is_bare = first.span.start == expr.span.start;
    is_bare.then(|| first.span.gap_before(&second.span))
}

impl<'a> Parser<'a> {
    pub(super) fn expression(&mut self) -> Parsed<Expr> {
        self.nested(Self::conditional_or_assignment)
    }

    /// Expressions with commas between them; none at the end of the text or before `closing`.
    pub(super) fn expressions_until(&mut self, closing: &str) -> Parsed<Vec<Expr>> {
        if self.at(closing) { Ok(Vec::new()) } else { self.separated(Self::expression) }
    }

    /// An expression whose operators all have at least this precedence.
    pub(super) fn expression_from(&mut self, lowest: Precedence) -> Parsed<Expr> {
        let operand = self.nested(|parser| parser.operators_from(lowest))?;
        Ok(operand.expr)
    }

    /// These two rank below all binary operators, and group to the right.
    fn conditional_or_assignment(&mut self) -> Parsed<Expr> {
        let left = self.operators_from(Precedence::Or)?;
        let symbol = self.peek(0);
        if symbol != "?" && !is_assignment(symbol) {
            return Ok(left.expr);
        }
        let start = left.expr.span.clone();
        if is_word(left.outermost) {
            self.warn_of_older_precedence(&start.to(&self.span()), left.outermost, symbol);
        }
        self.advance(1);
        let kind = if symbol == "?" {
            let then = Box::new(self.expression()?);
            self.expect(":")?;
            let otherwise = Box::new(self.right_hand_side("?")?);
            ExprKind::Conditional { test: Box::new(left.expr), then, otherwise }
        } else {
            let value = Box::new(self.right_hand_side("=")?);
            ExprKind::Assign { target: Box::new(left.expr), operator: compound_operator(symbol), value }
        };
        Ok(Expr { kind, span: self.since(&start) })
    }

    /// The last operand of `symbol`.
    fn right_hand_side(&mut self, symbol: &str) -> Parsed<Expr> {
        let expr = self.expression()?;
        if let Some(gap) = first_bare_operator(&expr) {
            let operator = gap.source().trim();
            if is_word(operator) {
                self.warn_of_older_precedence(&expr.span, operator, symbol);
            }
        }
        Ok(expr)
    }

    fn operators_from(&mut self, lowest: Precedence) -> Parsed<Operand<'a>> {
        let ends_in_not = self.at("not");
        let outermost = if ends_in_not { "not" } else { "" };
        let mut left = Operand { expr: self.unary()?, outermost, ends_in_not };
        while let Some(next) = binary_operator(self.peek(0))
            && next.precedence >= lowest
        {
            left = self.chain(left, next.precedence)?;
        }
        Ok(left)
    }

    /// Takes the operators of this precedence that follow `left`, with their operands.
    fn chain(&mut self, mut left: Operand<'a>, precedence: Precedence) -> Parsed<Operand<'a>> {
        let start = left.expr.span.clone();
        let mut rest = Vec::new();
        while let Some(next) = binary_operator(self.peek(0))
            && next.precedence == precedence
        {
            let symbol = self.peek(0);
            // A chain of these is flat here, but not once it is compiled.
            if matches!(next.operator, Operator::Xor | Operator::Imply) {
                self.descend()?;
            }
            self.take_operator();
            let right = self.nested(|parser| parser.operators_from(precedence.tighter()))?;
            if let Some(word) = regrouping_word(&left, symbol, &right) {
                self.warn_of_older_precedence(&self.since(&start), word, symbol);
            }
            left.outermost = symbol;
            left.ends_in_not = right.ends_in_not;
            rest.push(ChainLink { operator: next.operator, operand: right.expr });
        }
        left.expr = Expr { kind: ExprKind::Chain { first: Box::new(left.expr), rest }, span: self.since(&start) };
        Ok(left)
    }

    /// Says nothing if the last warning starts at the same place.
    fn warn_of_older_precedence(&mut self, span: &Span, word: &str, symbol: &str) {
        let last_warned = self.notes.warnings.last().and_then(Diagnostic::span);
        if last_warned.is_some_and(|last| last.has_same_start_as(span)) {
            return;
        }
        let message = format!("`{word}` beside `{symbol}` reads differently under UPPAAL's older precedence");
        let help = format!("today `{word}` binds first here, as in UPPAAL 5; add parentheses to say which is meant");
        self.notes.warnings.push(span.warning(message).with_help(help));
    }

    fn unary(&mut self) -> Parsed<Expr> {
        // The dynamic template that it names makes the model unsupported.
        if self.at("spawn") && self.is_name(1) {
            self.advance(1);
        }
        let start = self.span();
        // Without its sign, the least integer does not fit in 32 bits.
        let kind = if self.eat_sequence(&["-", "2147483648"]) {
            ExprKind::Integer(i32::MIN)
        } else if matches!(self.peek(0), "!" | "not" | "-" | "+" | "++" | "--") {
            self.prefixed()?
        } else if let Some(quantifier) = self.peek_quantifier() {
            self.quantified(quantifier)?
        } else if let Some(temporal) = self.temporal()? {
            ExprKind::Temporal(Box::new(temporal))
        } else {
            return self.nested(Self::postfix);
        };
        Ok(Expr { kind, span: self.since(&start) })
    }

    /// A prefix operator with its operand.
    fn prefixed(&mut self) -> Parsed<ExprKind> {
        let symbol = self.peek(0);
        self.advance(1);
        let operand = Box::new(self.nested(Self::unary)?);
        Ok(match symbol {
            "+" => operand.kind,
            "-" => ExprKind::Negate(operand),
            "++" => ExprKind::Increment { target: operand, by: 1, fixity: Fixity::Prefix },
            "--" => ExprKind::Increment { target: operand, by: -1, fixity: Fixity::Prefix },
            _ => ExprKind::Not(operand),
        })
    }

    /// `sum` is not reserved, and may also name a function.
    fn peek_quantifier(&self) -> Option<Quantifier> {
        match (self.peek(0), self.peek(1)) {
            ("forall", "(") => Some(Quantifier::Forall),
            ("exists", "(") => Some(Quantifier::Exists),
            ("sum", "(") if self.peek(3) == ":" => Some(Quantifier::Sum),
            _ => None,
        }
    }

    /// `quantifier (name : type) body`
    fn quantified(&mut self, quantifier: Quantifier) -> Parsed<ExprKind> {
        self.advance(2);
        let binder = self.binder()?;
        self.expect(")")?;
        let body = self.expression()?;
        Ok(ExprKind::Quantified { quantifier, binder: Box::new(binder), body: Box::new(body) })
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
                    ExprKind::Index { array: operand, index: Box::new(index) }
                }
                "(" => {
                    let arguments = self.expressions_until(")")?;
                    self.expect(")")?;
                    ExprKind::Call(operand, arguments)
                }
                "." => ExprKind::Member(operand, self.name()?),
                "'" => ExprKind::Rate(operand),
                "++" => ExprKind::Increment { target: operand, by: 1, fixity: Fixity::Postfix },
                _ => ExprKind::Increment { target: operand, by: -1, fixity: Fixity::Postfix },
            };
            expr = Expr { kind, span: self.since(&start) };
        }
        Ok(expr)
    }

    /// Parentheses leave no node; they only widen the span of the expression inside.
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
            (_, "deadlock") if self.language.is_query() => ExprKind::Deadlock,
            _ if self.is_name(0) => ExprKind::Name(Name::new(span.clone())),
            _ => return Err(self.expected("an expression")),
        };
        self.advance(1);
        Ok(Expr { kind, span })
    }
}
