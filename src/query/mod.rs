//! Queries, compiled against a network into the few forms that engines decide.

pub(crate) mod duration;
pub(crate) mod formula;
pub(crate) mod monitor;

use crate::analysis::lu_bounds::clocks_read;
use crate::compile::{Compiled, Compiler, Measure, refuse_stopwatches};
use crate::network::condition::Condition;
use crate::source::{Diagnostic, one_line};
use crate::syntax::ast::Expr;
pub(crate) use crate::syntax::query::Extremum;
use crate::syntax::query::Query;
use duration::DurationInvariant;
use formula::Formula;

/// A state predicate, with its text for exports.
#[derive(Clone, Debug)]
pub(crate) struct Atom {
    pub condition: Condition,
    pub text: String,
    /// The condition is the negation of the text.
    pub is_negated: bool,
}

impl Atom {
    pub fn new(condition: Condition, text: String) -> Atom {
        Atom { condition, text, is_negated: false }
    }

    fn compile(compiler: &mut Compiler, expr: &Expr) -> Result<Atom, Diagnostic> {
        Ok(Atom::new(compiler.predicate(expr)?, one_line(expr.span.source())))
    }

    fn negated(self) -> Atom {
        Atom { condition: self.condition.negated(), is_negated: !self.is_negated, ..self }
    }

    /// The two are evaluated from the left.
    fn joined(self, conjunction: bool, right: Atom) -> Atom {
        let bracket = |atom: &Atom| match (atom.is_negated, atom.text.contains(if conjunction { "||" } else { "&&" })) {
            (false, false) => atom.text.clone(),
            (is_negated, _) => format!("{}({})", if is_negated { "!" } else { "" }, atom.text),
        };
        let text = format!("{} {} {}", bracket(&self), if conjunction { "&&" } else { "||" }, bracket(&right));
        Atom::new(Condition::junction(conjunction, [self.condition, right.condition]), text)
    }
}

#[derive(Debug)]
pub(crate) enum Property {
    /// `E<> goal`; or, if `negated`, its negation `A[] !goal`.
    Reach {
        goal: Atom,
        negated: bool,
    },
    /// `E[] always`, from the start or from some reachable state with `trigger`; negated for `A<>` and `-->`.
    Persist {
        trigger: Option<Atom>,
        always: Atom,
        negated: bool,
    },
    Extremum {
        kind: Extremum,
        condition: Condition,
        measures: Vec<Measure>,
    },
    Tctl(Formula),
    Duration(DurationInvariant),
}

impl Property {
    pub fn compile(model: &Compiled, query: &Query) -> Result<Property, Diagnostic> {
        let Compiled { network, ranges, .. } = model;
        let compiler = &mut Compiler::for_query(model);
        let property = match query {
            Query::Possibly(goal) => Property::Reach { goal: Atom::compile(compiler, goal)?, negated: false },
            Query::Invariantly(safe) => {
                Property::Reach { goal: Atom::compile(compiler, safe)?.negated(), negated: true }
            }
            Query::PotentiallyAlways(always) => {
                Property::Persist { trigger: None, always: Atom::compile(compiler, always)?, negated: false }
            }
            Query::Eventually(goal) => {
                Property::Persist { trigger: None, always: Atom::compile(compiler, goal)?.negated(), negated: true }
            }
            Query::LeadsTo(trigger, response) => {
                let trigger = Some(Atom::compile(compiler, trigger)?);
                Property::Persist { trigger, always: Atom::compile(compiler, response)?.negated(), negated: true }
            }
            Query::Extremum { kind, condition, expressions } => Property::Extremum {
                kind: *kind,
                condition: condition.as_ref().map_or(Ok(Condition::TRUE), |condition| compiler.predicate(condition))?,
                measures: expressions.iter().map(|expr| compiler.measure(expr)).collect::<Result<_, _>>()?,
            },
            Query::Duration(invariant) => Property::Duration(DurationInvariant::compile(compiler, invariant)?),
            Query::Tctl(formula) => Property::Tctl(Formula::compile(compiler, formula)?),
        };
        if !network.stopwatches.is_empty() {
            let mut read = clocks_read(network, ranges, &property.conditions());
            if let Property::Extremum { measures, .. } = &property {
                for measure in measures {
                    if let Measure::Clocks(term) = measure {
                        read.extend(clocks_read(network, ranges, &[&term.below(0, false)]));
                    }
                }
            }
            refuse_stopwatches(network, &read)?;
        }
        Ok(property)
    }

    /// Every state predicate in it.
    pub fn conditions(&self) -> Vec<&Condition> {
        match self {
            Property::Reach { goal, .. } => vec![&goal.condition],
            Property::Persist { trigger, always, .. } => {
                trigger.iter().chain([always]).map(|atom| &atom.condition).collect()
            }
            Property::Extremum { condition, .. } => vec![condition],
            Property::Tctl(formula) => formula.conditions(),
            Property::Duration(invariant) => invariant.terms.iter().map(|term| &term.condition).collect(),
        }
    }
}
