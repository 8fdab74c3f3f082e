//! The grammar of function bodies.

use super::Parsed;
use super::ast::{Expr, ExprKind, Statement};
use super::parser::Parser;

impl Parser<'_> {
    pub(super) fn block(&mut self) -> Parsed<Vec<Statement>> {
        let opening = self.span();
        self.expect("{")?;
        let mut statements = Vec::new();
        let mut is_past_declarations = false;
        while !self.eat("}") {
            if self.at_end() {
                return Err(opening.error("this `{` is never closed"));
            }
            let start = self.span();
            let statement = self.statement()?;
            if !matches!(statement, Statement::Variables(_) | Statement::Typedef(_)) {
                is_past_declarations = true;
            } else if is_past_declarations {
                self.tolerate(&self.since(&start), "declarations must come first in a block");
            }
            statements.push(statement);
        }
        Ok(statements)
    }

    fn statement(&mut self) -> Parsed<Statement> {
        self.nested(|parser| {
            let span = parser.span();
            let statement = match parser.peek(0) {
                "{" => return Ok(Statement::Block(parser.block()?)),
                "typedef" => return Ok(Statement::Typedef(parser.typedef()?)),
                "if" => return parser.conditional(),
                "for" => return parser.for_loop(),
                "while" => {
                    let (condition, body) = (Some(parser.condition_after("while")?), Box::new(parser.statement()?));
                    return Ok(Statement::Loop {
                        setup: vec![],
                        condition,
                        step: vec![],
                        tests_first: true,
                        body,
                        span,
                    });
                }
                "do" => {
                    parser.advance(1);
                    let (body, condition) = (Box::new(parser.statement()?), Some(parser.condition_after("while")?));
                    Statement::Loop { setup: vec![], condition, step: vec![], tests_first: false, body, span }
                }
                "return" => {
                    parser.advance(1);
                    let value = (!parser.at(";")).then(|| parser.expression()).transpose()?;
                    Statement::Return(value, parser.since(&span))
                }
                "assert" => {
                    parser.advance(1);
                    Statement::Assert(parser.expression()?)
                }
                _ if parser.at_type() => return Ok(Statement::Variables(parser.variables()?)),
                _ => parser.expression_statement()?,
            };
            parser.expect(";")?;
            Ok(statement)
        })
    }

    fn expression_statement(&mut self) -> Parsed<Statement> {
        let start = self.span();
        let expressions = self.expressions_until(";")?;
        if expressions.len() > 1 {
            self.tolerate(&self.since(&start), "statements are separated by `;`, not by `,`");
        }
        Ok(Statement::Block(expressions.into_iter().map(Statement::Expr).collect()))
    }

    fn condition_after(&mut self, keyword: &str) -> Parsed<Expr> {
        self.expect(keyword)?;
        self.expect("(")?;
        let condition = self.condition()?;
        self.expect(")")?;
        Ok(condition)
    }

    fn condition(&mut self) -> Parsed<Expr> {
        let (start, mut earlier, mut last) = (self.span(), Vec::new(), self.expression()?);
        while self.eat(",") {
            earlier.push(std::mem::replace(&mut last, self.expression()?));
        }
        if earlier.is_empty() {
            return Ok(last);
        }
        let span = self.since(&start);
        let warning = span.warning("only the last of these expressions is the condition");
        self.notes.warnings.push(warning.with_help("write `&&` in place of `,` if all of them must hold"));
        Ok(Expr { kind: ExprKind::Last(earlier, Box::new(last)), span })
    }

    fn conditional(&mut self) -> Parsed<Statement> {
        let mut branches = Vec::new();
        loop {
            branches.push((self.condition_after("if")?, self.statement()?));
            if !self.eat("else") {
                return Ok(Statement::If(branches, None));
            }
            if !self.at("if") {
                return Ok(Statement::If(branches, Some(Box::new(self.statement()?))));
            }
        }
    }

    fn for_loop(&mut self) -> Parsed<Statement> {
        let span = self.span();
        self.advance(1);
        self.expect("(")?;
        if self.peek(1) == ":" {
            let binder = self.binder()?;
            self.expect(")")?;
            return Ok(Statement::ForEach(binder, Box::new(self.statement()?)));
        }
        let setup = self.expressions_until(";")?;
        self.expect(";")?;
        let condition = (!self.at(";")).then(|| self.condition()).transpose()?;
        self.expect(";")?;
        let step = self.expressions_until(")")?;
        self.expect(")")?;
        if setup.is_empty() || condition.is_none() || step.is_empty() {
            self.tolerate(&self.since(&span), "none of the three parts of a `for` can be left out");
        }
        Ok(Statement::Loop { setup, condition, step, tests_first: true, body: Box::new(self.statement()?), span })
    }
}
