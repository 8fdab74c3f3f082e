//! What UPPAAL would reject, found on the syntax trees with UPPAAL's own rules for names and types.
//!
//! untime's compiler is more lenient, and sees only the templates that become processes. A finding here is a warning,
//! and changes no verdict. The one error is a `=>` that was meant as an implication.

mod calls;
mod declarations;
mod expressions;
mod functions;
mod names;
mod operators;
mod parameter_set;
mod templates;
mod types;
mod uses;

use std::fmt::Display;
use std::sync::Arc;

use crate::source::{Diagnostic, Span};
use crate::syntax::Dialect;
use crate::syntax::ast::Expr;
use crate::syntax::document::Document;
use crate::syntax::query::Query;
use names::Scope;
use parameter_set::ParameterSet;
use types::Type;
use uses::Uses;

/// The global names of a model with their types, for its queries.
#[derive(Debug, Default)]
pub(crate) struct Vocabulary {
    globals: Arc<Scope>,
    dialect: Dialect,
}

struct Linter {
    dialect: Dialect,
    is_in_query: bool,
    /// The global one first.
    scopes: Vec<Arc<Scope>>,
    /// Those of the expressions since the innermost `watching` began.
    uses: Uses,
    /// The result type of the function whose body is being checked; `None` outside functions.
    function_result: Option<Type>,
    /// The parameters of the present template that the size of an array or a scalar set depends on.
    sizing_parameters: ParameterSet,
    /// How many have been declared, which numbers them.
    scalar_sets: u32,
    warnings: Vec<Diagnostic>,
    /// The first.
    error: Option<Diagnostic>,
}

pub(crate) fn lint_model(document: &Document, warnings: &mut Vec<Diagnostic>) -> Result<Vocabulary, Diagnostic> {
    let mut linter = Linter::new(document.dialect, Arc::default());
    linter.document(document);
    let vocabulary = Vocabulary { globals: linter.scopes[0].clone(), dialect: document.dialect };
    linter.finish(warnings)?;
    Ok(vocabulary)
}

impl Vocabulary {
    /// untime's queries go beyond UPPAAL's, so only the rules for scalar sets and for `=>` apply to them.
    pub fn lint_query(&self, query: &Query, warnings: &mut Vec<Diagnostic>) -> Result<(), Diagnostic> {
        let mut linter = Linter { is_in_query: true, ..Linter::new(self.dialect, self.globals.clone()) };
        for expr in expressions_of(query) {
            linter.expression(expr);
        }
        linter.finish(warnings)
    }
}

fn expressions_of(query: &Query) -> Vec<&Expr> {
    match query {
        Query::Possibly(formula)
        | Query::Invariantly(formula)
        | Query::PotentiallyAlways(formula)
        | Query::Eventually(formula)
        | Query::Tctl(formula) => vec![formula],
        Query::LeadsTo(trigger, response) => vec![trigger, response],
        Query::Extremum { condition, expressions, .. } => condition.iter().chain(expressions).collect(),
        Query::Duration(invariant) => vec![&invariant.smaller, &invariant.larger],
    }
}

impl Linter {
    fn new(dialect: Dialect, globals: Arc<Scope>) -> Linter {
        Linter {
            dialect,
            is_in_query: false,
            scopes: vec![globals],
            uses: Uses::default(),
            function_result: None,
            sizing_parameters: ParameterSet::default(),
            scalar_sets: 0,
            warnings: Vec::new(),
            error: None,
        }
    }

    fn finish(mut self, warnings: &mut Vec<Diagnostic>) -> Result<(), Diagnostic> {
        warnings.append(&mut self.warnings);
        match self.error {
            Some(error) => Err(error),
            None => Ok(()),
        }
    }

    /// Says nothing in a query.
    fn warn(&mut self, warning: Diagnostic) {
        if !self.is_in_query {
            self.warnings.push(warning);
        }
    }

    /// Warns that UPPAAL would reject this.
    fn reject(&mut self, span: &Span, cause: impl Display) {
        self.warn(span.rejected(cause));
    }
}
