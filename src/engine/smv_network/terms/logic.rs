//! The constructors of truths and of choices.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{ClockAtom, Interval, Node, Operation, Relation, Term, Terms};
use crate::clock::Strictness;
use crate::network::Junction;

/// A longer junction within another stays one operand, or a loop that adds to it would take quadratic room.
const MOST_FLATTENED: usize = 4;

impl Terms {
    pub fn not(&self, truth: Term) -> Term {
        match self.node(truth) {
            Node::Truth(truth) => Term::of_truth(!truth),
            Node::Not(operand) => operand,
            _ => self.intern(Node::Not(truth)),
        }
    }

    pub fn all_of(&self, operands: impl IntoIterator<Item = Term>) -> Term {
        self.junction(Junction::And, operands)
    }

    pub fn any_of(&self, operands: impl IntoIterator<Item = Term>) -> Term {
        self.junction(Junction::Or, operands)
    }

    pub fn and(&self, left: Term, right: Term) -> Term {
        self.all_of([left, right])
    }

    pub fn or(&self, left: Term, right: Term) -> Term {
        self.any_of([left, right])
    }

    /// `left`, but not `right`.
    pub fn unless(&self, left: Term, right: Term) -> Term {
        self.and(left, self.not(right))
    }

    pub fn implies(&self, left: Term, right: Term) -> Term {
        self.or(self.not(left), right)
    }

    pub fn junction(&self, junction: Junction, operands: impl IntoIterator<Item = Term>) -> Term {
        let neutral = Term::of_truth(junction.neutral_truth());
        let settled = self.not(neutral);
        let mut kept = IndexSet::<Term, FxBuildHasher>::default();
        for operand in operands {
            match self.node(operand) {
                Node::Junction(inner, parts) if inner == junction && parts.len() <= MOST_FLATTENED => {
                    kept.extend(parts.iter());
                }
                _ if operand == neutral => {}
                _ => kept.extend([operand]),
            }
        }
        let has_opposite = |&operand: &Term| matches!(self.node(operand), Node::Not(inner) if kept.contains(&inner));
        if kept.contains(&settled) || kept.iter().any(has_opposite) {
            return settled;
        }
        match kept.len() {
            0 => neutral,
            1 => kept[0],
            _ => self.intern(Node::Junction(junction, kept.into_iter().collect())),
        }
    }

    /// The operands of a junction that is equivalent to the truth, as many as there are.
    pub fn split(&self, junction: Junction, truth: Term) -> Vec<Term> {
        let mut operands = Vec::new();
        let mut seen = FxHashSet::default();
        let mut pending = vec![truth];
        while let Some(part) = pending.pop() {
            if !seen.insert(part) {
                continue;
            }
            match self.node(part) {
                Node::Junction(inner, parts) if inner == junction => pending.extend(parts.iter().rev()),
                Node::Not(negated) => match self.node(negated) {
                    Node::Junction(inner, parts) if inner == junction.dual() => {
                        pending.extend(parts.iter().rev().map(|&part| self.not(part)));
                    }
                    _ => operands.push(part),
                },
                _ => operands.push(part),
            }
        }
        operands
    }

    /// Between two numbers, or two truths.
    pub fn choice(&self, condition: Term, then: Term, otherwise: Term) -> Term {
        if let Node::Not(opposite) = self.node(condition) {
            return self.choice(opposite, otherwise, then);
        }
        match [condition, then, otherwise] {
            [Term::TRUE, ..] => then,
            [Term::FALSE, ..] => otherwise,
            _ if then == otherwise => then,
            [_, Term::TRUE, _] => self.or(condition, otherwise),
            [_, Term::FALSE, _] => self.unless(otherwise, condition),
            [_, _, Term::TRUE] => self.implies(condition, then),
            [_, _, Term::FALSE] => self.and(condition, then),
            _ => self.intern(Node::Choice { condition, then, otherwise }),
        }
    }

    /// The option with the number `index`, counting from `first`. There is at least one. Where there is none with that
    /// number, it is any of them.
    pub fn select(&self, index: Term, first: i64, options: &[Term]) -> Term {
        let last = first + options.len() as i64 - 1;
        let Some(possible) = self.interval(index).meet(Interval { low: first, high: last }) else {
            return options[options.len() - 1];
        };
        // The last option stays, if need be, for the numbers that have none.
        let high = if self.interval(index).low < first { last } else { possible.high };
        let options = &options[(possible.low - first) as usize..=(high - first) as usize];
        let first = possible.low;
        if options.iter().all(|&option| option == options[0]) {
            return options[0];
        }
        if options.iter().all(|&option| option == Term::TRUE || option == Term::FALSE) {
            let before_last = self.within(index, Interval { low: first, high: high - 1 });
            let is_last = if self.interval(index) == possible { self.is(index, high) } else { self.not(before_last) };
            let chosen = (first..).zip(options).filter(|(_, option)| **option == Term::TRUE);
            return self
                .any_of(chosen.map(|(number, _)| if number == high { is_last } else { self.is(index, number) }));
        }
        self.intern(Node::Select { index, first, options: options.into() })
    }

    pub fn is(&self, number: Term, value: i64) -> Term {
        self.equal(number, self.number(value))
    }

    pub fn is_not_zero(&self, number: Term) -> Term {
        self.not(self.is(number, 0))
    }

    pub fn within(&self, number: Term, interval: Interval) -> Term {
        if interval.count() == 1 {
            return self.is(number, interval.low);
        }
        self.and(self.at_most(self.number(interval.low), number), self.at_most(number, self.number(interval.high)))
    }

    pub fn less(&self, left: Term, right: Term) -> Term {
        self.not(self.at_most(right, left))
    }

    /// `left < right`, or `<=`.
    pub fn below(&self, left: Term, right: Term, strictness: Strictness) -> Term {
        match strictness {
            Strictness::Strict => self.less(left, right),
            Strictness::Weak => self.at_most(left, right),
        }
    }

    pub fn equal(&self, left: Term, right: Term) -> Term {
        if left == right {
            Term::TRUE
        } else if self.interval(left).meet(self.interval(right)).is_none() {
            Term::FALSE
        } else if self.constant(left).is_some() {
            self.compare(Relation::Equal, right, left)
        } else {
            self.compare(Relation::Equal, left, right)
        }
    }

    pub fn at_most(&self, left: Term, right: Term) -> Term {
        if left == right || self.interval(left).high <= self.interval(right).low {
            Term::TRUE
        } else if self.interval(left).low > self.interval(right).high {
            Term::FALSE
        } else if let Some(least) = self.constant(left) {
            self.not(self.compare(Relation::AtMost, right, self.number(least - 1)))
        } else {
            self.compare(Relation::AtMost, left, right)
        }
    }

    pub(super) fn related(&self, relation: Relation, left: Term, right: Term) -> Term {
        match relation {
            Relation::Equal => self.equal(left, right),
            Relation::AtMost => self.at_most(left, right),
        }
    }

    /// The intervals leave it open, and `left` is no constant.
    fn compare(&self, relation: Relation, left: Term, right: Term) -> Term {
        let comparison = Node::Compare(relation, left, right);
        let Some(limit) = self.constant(right) else { return self.intern(comparison) };
        if let Some(&known) = self.arena.borrow().distributed.get(&comparison) {
            return known;
        }
        let facts = self.facts(left);
        let folds_well = facts.entries.is_some() || facts.interval == Interval::BOOLEAN;
        let of_branch = |branch: Term| self.related(relation, branch, right);
        let distributed = match self.node(left) {
            Node::Arithmetic(Operation::Plus, base, added) if let Some(added) = self.constant(added) => {
                self.related(relation, base, self.number(limit - added))
            }
            Node::Choice { condition, then, otherwise } if folds_well || self.constant(then).is_some() => {
                self.choice(condition, of_branch(then), of_branch(otherwise))
            }
            Node::Select { index, first, options } if folds_well => {
                let options: Vec<_> = options.iter().copied().map(of_branch).collect();
                self.select(index, first, &options)
            }
            _ => return self.intern(comparison),
        };
        self.arena.borrow_mut().distributed.insert(comparison, distributed);
        distributed
    }

    /// The atom may have its clocks in any order, and clock 0 on either side.
    pub fn clock_test(&self, atom: ClockAtom) -> Term {
        let ClockAtom { left, right, bound, strictness } = atom;
        if left == right {
            return self.below(Term::ZERO, bound, strictness);
        }
        if left == 0 || (right != 0 && right < left) {
            let bound = self.minus(Term::ZERO, bound);
            let opposite = ClockAtom { left: right, right: left, bound, strictness: strictness.opposite() };
            return self.not(self.clock_test(opposite));
        }
        if right == 0 && self.below(Term::ZERO, bound, strictness) == Term::FALSE {
            return Term::FALSE;
        }
        self.intern(Node::Clock(atom))
    }
}
