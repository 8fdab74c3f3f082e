//! From a truth about a state and inputs to one about the state alone: that some inputs make it true.
//!
//! Inputs are tried value by value. Parts that share no input are taken one by one, so the choices of the receivers of
//! a broadcast multiply only where they bear on each other.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::{Domain, Node, Rewriter, Term, Terms, VariableId};
use crate::budget::Budget;
use crate::engine::Outcome;
use crate::network::Junction;

/// It stands for the values that a truth does not mention. Choosing one enables nothing.
const OTHER_VALUE: i64 = -1;

/// The values that each input is compared with. Inputs occur in no other way.
type Mentions = BTreeMap<VariableId, BTreeSet<i64>>;

/// Conjuncts that are connected through their inputs.
#[derive(Default)]
struct Cluster {
    conjuncts: Vec<Term>,
    inputs: BTreeSet<VariableId>,
}

pub(crate) struct Eliminator<'a> {
    terms: &'a Terms,
    budget: &'a Budget,
    done: FxHashMap<Term, Term>,
}

impl<'a> Eliminator<'a> {
    pub fn new(terms: &'a Terms, budget: &'a Budget) -> Eliminator<'a> {
        Eliminator { terms, budget, done: FxHashMap::default() }
    }

    pub fn under_some_inputs(&mut self, truth: Term) -> Outcome<Term> {
        let terms = self.terms;
        if !terms.facts(truth).has_input {
            return Ok(truth);
        }
        if let Some(&done) = self.done.get(&truth) {
            return Ok(done);
        }
        self.budget.check()?;
        terms.check_size()?;
        let disjuncts = terms.split(Junction::Or, truth);
        let result = if disjuncts.len() > 1 {
            self.in_some_case(disjuncts)?
        } else {
            let mut parts = Vec::new();
            for cluster in self.clusters(terms.split(Junction::And, truth)) {
                parts.push(self.of_cluster(cluster)?);
            }
            terms.all_of(parts)
        };
        self.done.insert(truth, result);
        Ok(result)
    }

    fn in_some_case(&mut self, cases: Vec<Term>) -> Outcome<Term> {
        let mut results = Vec::new();
        for case in cases {
            results.push(self.under_some_inputs(case)?);
        }
        Ok(self.terms.any_of(results))
    }

    fn clusters(&self, conjuncts: Vec<Term>) -> Vec<Cluster> {
        let mut clusters: Vec<Cluster> = Vec::new();
        for conjunct in conjuncts {
            let inputs: BTreeSet<_> = self.mentions(conjunct).into_keys().collect();
            let mut joined = Cluster::default();
            for connected in clusters.extract_if(.., |cluster| !cluster.inputs.is_disjoint(&inputs)) {
                joined.conjuncts.extend(connected.conjuncts);
                joined.inputs.extend(connected.inputs);
            }
            joined.conjuncts.push(conjunct);
            joined.inputs.extend(inputs);
            clusters.push(joined);
        }
        clusters
    }

    fn of_cluster(&mut self, cluster: Cluster) -> Outcome<Term> {
        let terms = self.terms;
        let whole = terms.all_of(cluster.conjuncts.iter().copied());
        let Some(&input) = cluster.inputs.first() else { return Ok(whole) };
        // The sender and the partner come first, and nearly everything depends on them.
        let is_central = matches!(terms.variable(input).domain, Domain::Symbols(_));
        if !is_central && let Some(cases) = self.cases_of_disjunction(&cluster.conjuncts) {
            return self.in_some_case(cases);
        }
        let mut cases = Vec::new();
        let values = self.mentions(whole).remove(&input).unwrap_or_default();
        for value in values.into_iter().chain([OTHER_VALUE]) {
            self.budget.check()?;
            cases.push(Rewriter::of_input(terms, input, value).apply(whole));
        }
        self.in_some_case(cases)
    }

    /// Multiplies out a disjunction that ties several inputs together, if there is one.
    fn cases_of_disjunction(&self, conjuncts: &[Term]) -> Option<Vec<Term>> {
        let terms = self.terms;
        let ties =
            |&conjunct: &Term| self.mentions(conjunct).len() > 1 && terms.split(Junction::Or, conjunct).len() > 1;
        let position = conjuncts.iter().position(ties)?;
        let mut others = conjuncts.to_vec();
        let disjuncts = terms.split(Junction::Or, others.remove(position));
        let others = terms.all_of(others);
        Some(disjuncts.into_iter().map(|disjunct| terms.and(others, disjunct)).collect())
    }

    fn mentions(&self, truth: Term) -> Mentions {
        let terms = self.terms;
        let mut mentions = Mentions::new();
        terms.walk([truth], |term, node| {
            let has_input = terms.facts(term).has_input;
            if has_input
                && let Node::Compare(_, left, right) = *node
                && let Node::Variable(input) = terms.node(left)
                && let Some(value) = terms.constant(right)
            {
                mentions.entry(input).or_default().insert(value);
            }
            has_input
        });
        mentions
    }
}
