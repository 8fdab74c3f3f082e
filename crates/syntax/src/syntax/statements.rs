//! The grammar of function bodies.

use super::Parsed;
use super::ast::{Branch, Expr, ExprKind, LoopTest, Statement};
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
            let is_declaration = matches!(statement, Statement::Variables(_) | Statement::Typedef(_));
            if !is_declaration {
                is_past_declarations = true;
            } else if is_past_declarations {
                self.tolerate(&self.since(&start), "declarations must come first in a block");
            }
            statements.push(statement);
        }
        Ok(statements)
    }

    fn statement(&mut self) -> Parsed<Statement> {
        self.nested(|parser| match parser.peek(0) {
            "{" => parser.block().map(Statement::Block),
            "typedef" => parser.typedef().map(Statement::Typedef),
            "if" => parser.if_statement(),
            "for" => parser.for_loop(),
            "while" => parser.while_loop(),
            "do" => parser.do_loop(),
            "return" => parser.return_statement(),
            "assert" => parser.assertion(),
            _ if parser.at_type() => parser.variables().map(Statement::Variables),
            _ => parser.expression_statement(),
        })
    }

    /// Of a branch or a loop. A declaration gets a block, so that no later code can read a variable that it did not set.
    fn body(&mut self) -> Parsed<Statement> {
        let start = self.span();
        let statement = self.statement()?;
        if !matches!(statement, Statement::Variables(_) | Statement::Typedef(_)) {
            return Ok(statement);
        }
        self.tolerate(&self.since(&start), "a declaration needs a block around it, and ends with that");
        Ok(Statement::Block(vec![statement]))
    }

    fn return_statement(&mut self) -> Parsed<Statement> {
        let start = self.span();
        self.expect("return")?;
        let value = if self.at(";") { None } else { Some(self.expression()?) };
        let span = self.since(&start);
        self.expect(";")?;
        Ok(Statement::Return(value, span))
    }

    fn assertion(&mut self) -> Parsed<Statement> {
        self.expect("assert")?;
        let condition = self.expression()?;
        self.expect(";")?;
        Ok(Statement::Assert(condition))
    }

    fn expression_statement(&mut self) -> Parsed<Statement> {
        let start = self.span();
        let expressions = self.expressions_until(";")?;
        if expressions.len() > 1 {
            self.tolerate(&self.since(&start), "statements are separated by `;`, not by `,`");
        }
        self.expect(";")?;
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
        let start = self.span();
        let mut earlier = Vec::new();
        let mut last = self.expression()?;
        while self.eat(",") {
            earlier.push(last);
            last = self.expression()?;
        }
        if earlier.is_empty() {
            return Ok(last);
        }
        let span = self.since(&start);
        let warning = span.warning("only the last of these expressions is the condition");
        self.notes.warnings.push(warning.with_help("write `&&` in place of `,` if all of them must hold"));
        Ok(Expr { kind: ExprKind::Comma { earlier, last: Box::new(last) }, span })
    }

    /// A chain of `else if`s is one statement, so that a long one is not a deep tree.
    fn if_statement(&mut self) -> Parsed<Statement> {
        let mut branches = Vec::new();
        loop {
            let condition = self.condition_after("if")?;
            let then = self.body()?;
            branches.push(Branch { condition, then });
            if !self.eat("else") {
                return Ok(Statement::If { branches, otherwise: None });
            }
            if !self.at("if") {
                let otherwise = Some(Box::new(self.body()?));
                return Ok(Statement::If { branches, otherwise });
            }
        }
    }

    fn while_loop(&mut self) -> Parsed<Statement> {
        let span = self.span();
        let condition = Some(self.condition_after("while")?);
        let body = Box::new(self.body()?);
        Ok(Statement::Loop { setup: Vec::new(), condition, step: Vec::new(), test: LoopTest::BeforeBody, body, span })
    }

    fn do_loop(&mut self) -> Parsed<Statement> {
        let span = self.span();
        self.expect("do")?;
        let body = Box::new(self.body()?);
        let condition = Some(self.condition_after("while")?);
        self.expect(";")?;
        Ok(Statement::Loop { setup: Vec::new(), condition, step: Vec::new(), test: LoopTest::AfterBody, body, span })
    }

    /// `for (name : type) body`, or `for (setup; condition; step) body`.
    fn for_loop(&mut self) -> Parsed<Statement> {
        let span = self.span();
        self.expect("for")?;
        self.expect("(")?;
        if self.peek(1) == ":" {
            let binder = self.binder()?;
            self.expect(")")?;
            return Ok(Statement::ForEach(binder, Box::new(self.body()?)));
        }
        let setup = self.expressions_until(";")?;
        self.expect(";")?;
        let condition = if self.at(";") { None } else { Some(self.condition()?) };
        self.expect(";")?;
        let step = self.expressions_until(")")?;
        self.expect(")")?;
        if setup.is_empty() || condition.is_none() || step.is_empty() {
            self.tolerate(&self.since(&span), "none of the three parts of a `for` can be left out");
        }
        let body = Box::new(self.body()?);
        Ok(Statement::Loop { setup, condition, step, test: LoopTest::BeforeBody, body, span })
    }
}
