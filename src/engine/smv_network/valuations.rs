//! The states of NuSMV's trace, as values of the variables.

use rustc_hash::FxHashMap;
use untime_nusmv::Trace;

use super::terms::{Domain, Rewriter, Role, Term, Terms, VariableId};
use crate::engine::{Outcome, Stop};

/// A state, with the inputs of the step that leaves it. One that is missing is 0.
#[derive(Clone, Default)]
pub(super) struct Valuation {
    state: FxHashMap<VariableId, i64>,
    inputs: FxHashMap<VariableId, i64>,
}

impl Valuation {
    pub fn value_of(&self, variable: VariableId) -> i64 {
        self.state.get(&variable).or(self.inputs.get(&variable)).copied().unwrap_or(0)
    }

    pub fn has_state_of(&self, other: &Valuation) -> bool {
        self.state == other.state
    }

    /// A test of truths, which have no clock atoms.
    pub fn tester<'a>(&'a self, terms: &'a Terms) -> impl FnMut(Term) -> bool {
        let mut evaluator = Rewriter::of_all(terms, |variable| self.value_of(variable));
        move |truth| evaluator.apply(truth) == Term::TRUE
    }
}

pub(super) fn unreadable(cause: &str) -> Stop {
    Stop::Unknown(format!("NuSMV's output cannot be read: {cause}"))
}

/// At least one. `variables` are all that the file has.
pub(super) fn valuations(terms: &Terms, variables: &[VariableId], trace: Option<&Trace>) -> Outcome<Vec<Valuation>> {
    let trace = trace.ok_or_else(|| unreadable("a counterexample is missing"))?;
    let by_identifier: FxHashMap<_, _> =
        variables.iter().map(|&variable| (terms.variable(variable).identifier.clone(), variable)).collect();
    let mut valuations: Vec<Valuation> = Vec::new();
    let mut present = Valuation::default();
    for changes in &trace.changes {
        for change in changes {
            let Some((identifier, text)) = change.split_once(" = ") else { continue };
            let Some(&variable) = by_identifier.get(identifier) else { continue };
            let declared = terms.variable(variable);
            let value =
                read_value(&declared.domain, text).ok_or_else(|| unreadable("a value in its trace is unknown"))?;
            let values = if declared.role == Role::Input { &mut present.inputs } else { &mut present.state };
            values.insert(variable, value);
        }
        if let Some(earlier) = valuations.last_mut() {
            earlier.inputs.clone_from(&present.inputs);
        }
        valuations.push(present.clone());
    }
    Ok(valuations)
}

fn read_value(domain: &Domain, text: &str) -> Option<i64> {
    match domain {
        Domain::Boolean => ["FALSE", "TRUE"].iter().position(|&known| known == text).map(|index| index as i64),
        Domain::Symbols(symbols) => symbols.iter().position(|symbol| symbol == text).map(|index| index as i64),
        Domain::Numbers(_) => match text.split_once('_') {
            // A word, such as `-0sd8_5`.
            Some((format, digits)) if format.starts_with('-') => digits.parse().ok().map(|value: i64| -value),
            Some((_, digits)) => digits.parse().ok(),
            None => text.parse().ok(),
        },
    }
}
