//! Walks through terms, and makes them anew with some of their leaves replaced.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{ClockAtom, Facts, Node, Term, Terms, VariableId};

/// What becomes of the name of a term that changes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Labels {
    /// It means what it did.
    Kept,
    Dropped,
}

/// `None` for a leaf that stays.
type Replacement<'a> = Box<dyn Fn(&Node) -> Option<Term> + 'a>;

/// Replaces variables, clock atoms and `deadlock`. Each shared term is visited once.
pub(crate) struct Rewriter<'a> {
    terms: &'a Terms,
    labels: Labels,
    /// False for a term in which nothing is replaced.
    may_change: fn(&Facts) -> bool,
    replacement: Replacement<'a>,
    done: FxHashMap<Term, Term>,
}

impl<'a> Rewriter<'a> {
    pub fn of_clocks(terms: &'a Terms, labels: Labels, replacement: impl Fn(&Node) -> Option<Term> + 'a) -> Self {
        let may_change = |facts: &Facts| facts.has_clock;
        Rewriter { terms, labels, may_change, replacement: Box::new(replacement), done: FxHashMap::default() }
    }

    /// Gives one input a value.
    pub fn of_input(terms: &'a Terms, input: VariableId, value: i64) -> Self {
        let replacement = move |node: &Node| (*node == Node::Variable(input)).then(|| terms.number(value));
        Rewriter { may_change: |facts| facts.has_input, ..Rewriter::of_clocks(terms, Labels::Dropped, replacement) }
    }

    /// Gives all variables values, so that a term without clock atoms becomes a constant.
    pub fn of_all(terms: &'a Terms, value_of: impl Fn(VariableId) -> i64 + 'a) -> Self {
        let replacement = move |node: &Node| {
            let Node::Variable(variable) = *node else { return None };
            let value = value_of(variable);
            let is_truth = terms.facts(terms.read(variable)).is_truth;
            Some(if is_truth { Term::of_truth(value != 0) } else { terms.number(value) })
        };
        Rewriter { may_change: |_| true, ..Rewriter::of_clocks(terms, Labels::Dropped, replacement) }
    }

    pub fn apply(&mut self, term: Term) -> Term {
        if !(self.may_change)(&self.terms.facts(term)) {
            return term;
        }
        if let Some(&done) = self.done.get(&term) {
            return done;
        }
        let node = self.terms.node(term);
        let result = (self.replacement)(&node).unwrap_or_else(|| {
            let old = node.operands();
            let new: Vec<_> = old.iter().map(|&operand| self.apply(operand)).collect();
            if new == old { term } else { self.with_operands(node, &new) }
        });
        self.done.insert(term, result);
        result
    }

    fn with_operands(&self, node: Node, operands: &[Term]) -> Term {
        let terms = self.terms;
        let first = operands[0];
        match node {
            Node::Not(_) => terms.not(first),
            Node::Junction(junction, _) => terms.junction(junction, operands.iter().copied()),
            Node::Compare(relation, ..) => terms.related(relation, first, operands[1]),
            Node::Choice { .. } => terms.choice(first, operands[1], operands[2]),
            Node::Select { first: first_number, .. } => terms.select(first, first_number, &operands[1..]),
            Node::Arithmetic(operation, ..) => terms.arithmetic(operation, first, operands[1]),
            Node::Wrapped(_) => terms.wrapped(first),
            Node::Confined(_, interval) => terms.confined(first, interval),
            Node::Named(label, _) if self.labels == Labels::Kept && terms.constant(first).is_none() => {
                terms.intern(Node::Named(label, first))
            }
            Node::Named(..) => first,
            Node::Clock(atom) => terms.clock_test(ClockAtom { bound: first, ..atom }),
            Node::Truth(_) | Node::Number(_) | Node::Variable(_) | Node::Deadlock => unreachable!("it has operands"),
        }
    }
}

impl Terms {
    /// Visits the roots and all that is in them once each, but nothing within a term for which `visit` says false.
    pub fn walk(&self, roots: impl IntoIterator<Item = Term>, mut visit: impl FnMut(Term, &Node) -> bool) {
        let mut seen = FxHashSet::default();
        let mut pending = Vec::from_iter(roots);
        while let Some(term) = pending.pop() {
            let node = self.node(term);
            if seen.insert(term) && visit(term, &node) {
                pending.extend(node.operands());
            }
        }
    }

    pub fn variables_in(&self, roots: impl IntoIterator<Item = Term>) -> BTreeSet<VariableId> {
        let mut variables = BTreeSet::new();
        self.walk(roots, |_, node| {
            if let Node::Variable(variable) = node {
                variables.insert(*variable);
            }
            true
        });
        variables
    }
}
