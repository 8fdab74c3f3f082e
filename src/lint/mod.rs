//! What UPPAAL would reject, found on the syntax trees with UPPAAL's own rules for names and types.
//!
//! untime's compiler is more lenient, and sees only the templates that become processes. A finding here is a warning,
//! and changes no verdict. The one error is a `=>` that was meant as an implication.

mod declarations;
mod expressions;
mod functions;
mod names;
mod operators;
mod templates;
mod types;

use std::sync::Arc;

use crate::source::{Diagnostic, Span};
use crate::syntax::Dialect;
use crate::syntax::ast::{Expr, ExprKind};
use crate::syntax::document::Document;
use crate::syntax::query::Query;
use names::Scope;

/// The global names of a model with their types, for its queries.
#[derive(Debug, Default)]
pub(crate) struct Vocabulary {
    globals: Arc<Scope>,
    dialect: Dialect,
}

/// What an expression, or the body of a function, does beside giving a value.
#[derive(Default)]
struct Uses {
    /// The first value that UPPAAL does not know before the model runs.
    variable: Option<Span>,
    /// The first name of an enclosing quantifier.
    quantified: Option<Span>,
    /// The first change of a variable.
    change: Option<Span>,
    /// Whether it reads, and whether it changes, a variable that is declared outside the present function.
    reads_outside: bool,
    changes_outside: bool,
    /// The reference parameters of the present function that it changes.
    changed_parameters: Vec<usize>,
    /// The parameters of the present template that it depends on.
    template_parameters: Vec<usize>,
}

struct Linter {
    dialect: Dialect,
    is_in_query: bool,
    /// The global one first.
    scopes: Vec<Arc<Scope>>,
    uses: Uses,
    function: Option<functions::Enclosing>,
    /// The parameters of the present template that the size of an array or a scalar set depends on.
    sizing_parameters: Vec<usize>,
    scalar_sets: u32,
    warnings: Vec<Diagnostic>,
    error: Option<Diagnostic>,
}

pub(crate) fn lint_model(document: &Document, warnings: &mut Vec<Diagnostic>) -> Result<Vocabulary, Diagnostic> {
    let mut linter = Linter::new(document.dialect, Arc::default());
    linter.document(document);
    let vocabulary = Vocabulary { globals: linter.scopes[0].clone(), dialect: document.dialect };
    linter.finish(warnings).map(|()| vocabulary)
}

impl Vocabulary {
    /// untime's queries go beyond UPPAAL's, so only the rules for scalar sets and for `=>` apply to them.
    pub fn lint_query(&self, query: &Query, warnings: &mut Vec<Diagnostic>) -> Result<(), Diagnostic> {
        let mut linter = Linter { is_in_query: true, ..Linter::new(self.dialect, self.globals.clone()) };
        let expressions: Vec<&Expr> = match query {
            Query::Possibly(only)
            | Query::Invariantly(only)
            | Query::PotentiallyAlways(only)
            | Query::Eventually(only)
            | Query::Tctl(only) => vec![only],
            Query::LeadsTo(trigger, response) => vec![trigger, response],
            Query::Extremum { condition, expressions, .. } => condition.iter().chain(expressions).collect(),
            Query::Duration(invariant) => vec![&invariant.smaller, &invariant.larger],
        };
        for expr in expressions {
            linter.expression(expr);
        }
        linter.finish(warnings)
    }
}

impl Linter {
    fn new(dialect: Dialect, globals: Arc<Scope>) -> Linter {
        Linter {
            dialect,
            is_in_query: false,
            scopes: vec![globals],
            uses: Uses::default(),
            function: None,
            sizing_parameters: Vec::new(),
            scalar_sets: 0,
            warnings: Vec::new(),
            error: None,
        }
    }

    fn finish(mut self, warnings: &mut Vec<Diagnostic>) -> Result<(), Diagnostic> {
        warnings.append(&mut self.warnings);
        self.error.map_or(Ok(()), Err)
    }

    fn warn(&mut self, warning: Diagnostic) {
        if !self.is_in_query {
            self.warnings.push(warning);
        }
    }

    fn reject(&mut self, span: &Span, cause: impl std::fmt::Display) {
        self.warn(span.rejected(cause));
    }

    /// Runs `check`, and tells what its expressions use. That counts for the enclosing ones too.
    fn watching<T>(&mut self, check: impl FnOnce(&mut Linter) -> T) -> (T, Uses) {
        let outer = std::mem::take(&mut self.uses);
        let result = check(self);
        let inner = std::mem::replace(&mut self.uses, outer);
        self.uses.add(&inner);
        (result, inner)
    }

    /// An expression that may change nothing; `what` names it in the warning.
    fn pure(&mut self, what: &str, expr: &Expr) -> types::Type {
        let (value, uses) = self.watching(|linter| linter.expression(expr));
        if let Some(change) = uses.change {
            self.reject(&change, format!("{what} must not change a variable"));
        }
        value.ty
    }

    /// An expression that is there for its effect.
    fn update(&mut self, expr: &Expr) {
        let ty = self.expression(expr).ty;
        let is_equation = matches!(&expr.kind, ExprKind::Chain(_, rest) if rest[0].0.is_equality());
        let help = "an assignment is written `=`";
        if matches!(ty, types::Type::Timed(_)) {
            let warning = expr.span.rejected("this tests a clock where an update is expected, and does nothing");
            self.warn(if is_equation { warning.with_help(help) } else { warning });
        } else if is_equation {
            self.warn(expr.span.warning("this comparison stands as an update, and does nothing").with_help(help));
        }
    }
}

impl Uses {
    fn add(&mut self, other: &Uses) {
        self.variable = self.variable.take().or_else(|| other.variable.clone());
        self.change = self.change.take().or_else(|| other.change.clone());
        self.reads_outside |= other.reads_outside;
        self.changes_outside |= other.changes_outside;
        add_new(&mut self.changed_parameters, &other.changed_parameters);
        add_new(&mut self.template_parameters, &other.template_parameters);
    }
}

/// `known` is sorted, and stays so.
fn add_new(known: &mut Vec<usize>, more: &[usize]) {
    for parameter in more {
        if let Err(position) = known.binary_search(parameter) {
            known.insert(position, *parameter);
        }
    }
}
