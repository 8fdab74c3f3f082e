//! What a certificate is meant to prove.

use untime_syntax::source::Text;
use untime_syntax::syntax::ast::Expr;
use untime_syntax::syntax::document::Document;
use untime_syntax::syntax::query::{Query, parse};

use crate::formula::Formula;
use crate::language::{Builder, Code};
use crate::refusal::{Cause, Checked, Refusal, unsupported};

/// A query with its verdict.
#[derive(Clone, Debug)]
pub struct Claim {
    /// One of UPPAAL's five forms.
    pub query: String,
    /// Whether it is satisfied.
    pub holds: bool,
}

#[derive(Clone)]
pub(crate) struct Predicate {
    pub formula: Code<Formula>,
    pub is_negated: bool,
}

/// A maximal path on which `always` holds, from the start or else from a reachable state with `trigger`.
pub(crate) struct PathGoal {
    pub trigger: Option<Predicate>,
    pub always: Predicate,
}

pub(crate) enum Statement {
    Reachable(Predicate),
    Unreachable(Predicate),
    SomePath(PathGoal),
    NoPath(PathGoal),
}

impl Predicate {
    pub fn negated(&self) -> Predicate {
        Predicate { formula: self.formula.clone(), is_negated: !self.is_negated }
    }
}

impl Statement {
    pub fn of(claim: &Claim, model: &Document, builder: &mut Builder) -> Checked<Statement> {
        let parsed = parse(&Text::at_line("query", 1, claim.query.as_str()), model.dialect, &mut Vec::new());
        let query = parsed.map_err(|error| Refusal::new(Cause::Damaged, error.summary()))?;
        let mut predicate =
            |expr: &Expr| builder.predicate(expr).map(|formula| Predicate { formula, is_negated: false });
        let reaching = |exists, goal| if exists { Statement::Reachable(goal) } else { Statement::Unreachable(goal) };
        let keeping = |exists, trigger, always| {
            let path = PathGoal { trigger, always };
            if exists { Statement::SomePath(path) } else { Statement::NoPath(path) }
        };
        Ok(match &query {
            Query::Possibly(goal) => reaching(claim.holds, predicate(goal)?),
            Query::Invariantly(safe) => reaching(!claim.holds, predicate(safe)?.negated()),
            Query::PotentiallyAlways(always) => keeping(claim.holds, None, predicate(always)?),
            Query::Eventually(goal) => keeping(!claim.holds, None, predicate(goal)?.negated()),
            Query::LeadsTo(trigger, response) => {
                keeping(!claim.holds, Some(predicate(trigger)?), predicate(response)?.negated())
            }
            _ => return unsupported("a query that has none of UPPAAL's five forms"),
        })
    }
}
