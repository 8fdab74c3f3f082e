//! Queries, compiled against a network into the few forms that engines decide.

pub(crate) mod duration;
pub(crate) mod formula;
pub(crate) mod monitor;
mod reduction;

use rustc_hash::FxHashSet;

use crate::analysis::lu_bounds::clocks_read;
use crate::clock::Clock;
use crate::compile::{Built, Compiled, Compiler, Measure};
use crate::network::Junction;
use crate::network::condition::Condition;
use crate::source::one_line;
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

    fn compile(compiler: &mut Compiler, expr: &Expr) -> Built<Atom> {
        Ok(Atom::new(compiler.predicate(expr)?, one_line(expr.span.source())))
    }

    fn negated(self) -> Atom {
        Atom { condition: self.condition.negated(), is_negated: !self.is_negated, ..self }
    }

    /// The two are evaluated from the left.
    fn joined(self, junction: Junction, right: Atom) -> Atom {
        let text = format!("{} {} {}", self.text_within(junction), junction.symbol(), right.text_within(junction));
        let condition = Condition::junction(junction, [self.condition, right.condition]);
        Atom::new(condition, text)
    }

    /// The text of the condition as an operand of the junction.
    fn text_within(&self, junction: Junction) -> String {
        if self.is_negated {
            format!("!({})", self.text)
        } else if self.text.contains(junction.dual().symbol()) {
            format!("({})", self.text)
        } else {
            self.text.clone()
        }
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
    /// `sup`, `inf` or `bounds` of each measure, over the reachable states that satisfy the condition.
    Extremum {
        kind: Extremum,
        condition: Condition,
        measures: Vec<Measure>,
    },
    Tctl(Formula),
    Duration(DurationInvariant),
}

impl Property {
    pub fn compile(model: &Compiled, query: &Query) -> Built<Property> {
        Property::of_query(&mut Compiler::for_query(model), query)
    }

    /// The clocks of the stopwatches that it or the model may read, in order. The others cannot bear on its verdict.
    pub fn stopwatches(&self, model: &Compiled) -> Built<Vec<Clock>> {
        let all = &model.network.stopwatches;
        let read = if all.is_empty() { FxHashSet::default() } else { FxHashSet::from_iter(self.clocks_read(model)) };
        let mut clocks = Vec::new();
        for stopwatch in all.iter().filter(|stopwatch| stopwatch.is_tested || read.contains(&stopwatch.clock)) {
            if let Some(refusal) = &stopwatch.refusal {
                return Err(refusal.clone());
            }
            clocks.push(stopwatch.clock);
        }
        Ok(clocks)
    }

    fn of_query(compiler: &mut Compiler, query: &Query) -> Built<Property> {
        Ok(match query {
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
                let trigger = Atom::compile(compiler, trigger)?;
                let response = Atom::compile(compiler, response)?;
                Property::Persist { trigger: Some(trigger), always: response.negated(), negated: true }
            }
            Query::Extremum { kind, condition, expressions } => {
                let condition = match condition {
                    Some(condition) => compiler.predicate(condition)?,
                    None => Condition::TRUE,
                };
                let measures = expressions.iter().map(|expr| compiler.measure(expr)).collect::<Built<_>>()?;
                Property::Extremum { kind: *kind, condition, measures }
            }
            Query::Duration(invariant) => Property::Duration(DurationInvariant::compile(compiler, invariant)?),
            Query::Tctl(formula) => Property::Tctl(reduction::reduce_query(compiler, formula)?),
        })
    }

    /// Those that it may test or measure.
    fn clocks_read(&self, model: &Compiled) -> Vec<Clock> {
        let Compiled { network, ranges, .. } = model;
        let mut clocks = clocks_read(network, ranges, &self.conditions());
        if let Property::Extremum { measures, .. } = self {
            for measure in measures {
                if let Measure::Clocks(term) = measure {
                    clocks.extend(clocks_read(network, ranges, &[&term.any_test()]));
                }
            }
        }
        clocks
    }

    /// Whether it is one of UPPAAL's forms that hold where there is no witness.
    pub fn is_negated(&self) -> bool {
        matches!(self, Property::Reach { negated: true, .. } | Property::Persist { negated: true, .. })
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
