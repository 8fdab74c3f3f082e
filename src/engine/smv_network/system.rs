//! The content of an SMV file, as terms.

use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::ctl::Ctl;
use super::terms::{Domain, Term, Terms, VariableId};

/// One line of a `case`.
#[derive(Clone, Copy)]
pub(super) struct Arm {
    pub condition: Term,
    pub value: Term,
}

/// How a variable of the state starts and changes.
pub(super) struct Update {
    pub variable: VariableId,
    pub initial: i64,
    /// The first that applies gives the next value, as a number. If none does, the variable stays as it is.
    pub arms: Vec<Arm>,
    pub comment: Option<String>,
}

/// A name for the user's own specifications.
pub(super) struct Definition {
    pub identifier: String,
    pub domain: Domain,
    /// A number.
    pub value: Term,
    pub comment: Option<String>,
}

/// Truths that stand together under one comment.
pub(super) struct Section {
    pub comment: String,
    pub truths: Vec<Term>,
}

pub(super) enum Claim {
    Invariant(Term),
    Ctl(Rc<Ctl>),
}

pub(super) struct Specification {
    /// Needed where a file has several.
    pub name: Option<String>,
    pub claim: Claim,
}

#[derive(Default)]
pub(super) struct System {
    pub updates: Vec<Update>,
    pub definitions: Vec<Definition>,
    /// For each value of the input `step`, where it may be chosen.
    pub steps: Vec<Arm>,
    /// What else must hold of a state and the inputs.
    pub constraints: Vec<Section>,
    /// A fair path has each of these again and again.
    pub fairness: Vec<Section>,
    pub specifications: Vec<Specification>,
}

impl Update {
    pub fn new(variable: VariableId, initial: i64) -> Update {
        Update { variable, initial, arms: Vec::new(), comment: None }
    }

    pub fn commented(self, comment: &str) -> Update {
        Update { comment: Some(comment.into()), ..self }
    }

    pub fn add(&mut self, condition: Term, value: Term) {
        if condition != Term::FALSE {
            self.arms.push(Arm { condition, value });
        }
    }

    pub fn terms(&self) -> impl Iterator<Item = Term> {
        self.arms.iter().flat_map(|arm| [arm.condition, arm.value])
    }
}

impl System {
    pub fn constrain(&mut self, comment: &str, truths: impl IntoIterator<Item = Term>) {
        let truths: Vec<_> = truths.into_iter().filter(|&truth| truth != Term::TRUE).collect();
        if !truths.is_empty() {
            self.constraints.push(Section { comment: comment.into(), truths });
        }
    }

    /// All but those of the updates.
    pub fn outer_terms(&self) -> Vec<Term> {
        let mut terms: Vec<_> = self.definitions.iter().map(|definition| definition.value).collect();
        terms.extend(self.steps.iter().flat_map(|arm| [arm.condition, arm.value]));
        terms.extend(self.constraints.iter().chain(&self.fairness).flat_map(|section| &section.truths));
        for specification in &self.specifications {
            match &specification.claim {
                Claim::Invariant(truth) => terms.push(*truth),
                Claim::Ctl(formula) => formula.add_truths(&mut terms),
            }
        }
        terms
    }

    pub fn all_terms(&self) -> Vec<Term> {
        let mut terms = self.outer_terms();
        terms.extend(self.updates.iter().flat_map(Update::terms));
        terms
    }

    pub fn rewrite(&mut self, rewritten: &mut impl FnMut(Term) -> Term) {
        for arm in self.updates.iter_mut().flat_map(|update| &mut update.arms).chain(&mut self.steps) {
            *arm = Arm { condition: rewritten(arm.condition), value: rewritten(arm.value) };
        }
        for definition in &mut self.definitions {
            definition.value = rewritten(definition.value);
        }
        for truth in self.constraints.iter_mut().chain(&mut self.fairness).flat_map(|section| &mut section.truths) {
            *truth = rewritten(*truth);
        }
        for specification in &mut self.specifications {
            match &mut specification.claim {
                Claim::Invariant(truth) => *truth = rewritten(*truth),
                Claim::Ctl(formula) => *formula = formula.rewritten(rewritten),
            }
        }
    }

    /// Leaves out the variables that have no bearing on any step, on a specification, or on `observed`. Gives their
    /// number.
    pub fn omit_idle_variables(&mut self, terms: &Terms, observed: Vec<Term>) -> usize {
        let updates: FxHashMap<_, _> = self.updates.iter().map(|update| (update.variable, update)).collect();
        let mut needed = BTreeSet::new();
        let mut roots = [observed, self.outer_terms()].concat();
        while !roots.is_empty() {
            let found = terms.variables_in(roots);
            let new = found.into_iter().filter(|&variable| needed.insert(variable));
            roots = new.filter_map(|variable| updates.get(&variable)).flat_map(|update| update.terms()).collect();
        }
        self.updates.extract_if(.., |update| !needed.contains(&update.variable)).count()
    }
}
