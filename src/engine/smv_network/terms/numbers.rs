//! The constructors of numbers, and the values that a number can have.

use std::collections::BTreeSet;

use super::{Interval, Node, Operation, Term, Terms};

/// An index, an exponent and the like are written out for no more values than this.
pub(crate) const MOST_VALUES: i64 = 4096;

impl Terms {
    pub fn number(&self, value: i64) -> Term {
        self.intern(Node::Number(value))
    }

    /// 1 where the truth holds, else 0.
    pub fn count_of(&self, truth: Term) -> Term {
        self.choice(truth, Term::ONE, Term::ZERO)
    }

    pub fn plus(&self, left: Term, right: Term) -> Term {
        self.arithmetic(Operation::Plus, left, right)
    }

    pub fn minus(&self, left: Term, right: Term) -> Term {
        self.arithmetic(Operation::Minus, left, right)
    }

    pub fn times(&self, left: Term, factor: i64) -> Term {
        self.arithmetic(Operation::Times, left, self.number(factor))
    }

    pub fn min(&self, left: Term, right: Term) -> Term {
        self.arithmetic(Operation::Min, left, right)
    }

    pub fn max(&self, left: Term, right: Term) -> Term {
        self.arithmetic(Operation::Max, left, right)
    }

    pub fn sum(&self, parts: impl IntoIterator<Item = Term>) -> Term {
        parts.into_iter().fold(Term::ZERO, |sum, part| self.plus(sum, part))
    }

    pub fn arithmetic(&self, operation: Operation, left: Term, right: Term) -> Term {
        use Operation::*;
        let is_natural = self.interval(left).low >= 0;
        let is_ordered = self.interval(left).high <= self.interval(right).low;
        let is_reversed = self.interval(right).high <= self.interval(left).low;
        match (operation, self.constant(left), self.constant(right)) {
            (_, Some(left), Some(right)) => self.number(operation.apply(left, right)),
            (Plus | Times | BitAnd | BitOr | BitXor, Some(_), None) => self.arithmetic(operation, right, left),
            (Plus | BitOr | BitXor | ShiftRight, _, Some(0)) | (Times | Divide, _, Some(1)) => left,
            (Minus, _, Some(subtracted)) => self.plus(left, self.number(-subtracted)),
            (Minus, ..) if left == right => Term::ZERO,
            (Minus, Some(0), _) if let Node::Arithmetic(Minus, Term::ZERO, negated) = self.node(right) => negated,
            (Plus, _, Some(added))
                if let Node::Arithmetic(Plus, base, earlier) = self.node(left)
                    && let Some(earlier) = self.constant(earlier) =>
            {
                self.plus(base, self.number(earlier + added))
            }
            (Remainder, _, Some(divisor)) if is_natural && self.interval(left).high < divisor => left,
            (ShiftRight, _, Some(count)) if is_natural => self.arithmetic(Divide, left, self.number(1 << count)),
            (Min, ..) if is_ordered => left,
            (Max, ..) if is_reversed => left,
            (Min | Max, ..) if is_ordered || is_reversed => right,
            _ => self.intern(Node::Arithmetic(operation, left, right)),
        }
    }

    /// The low 32 bits, as a signed number.
    pub fn wrapped(&self, number: Term) -> Term {
        if Interval::OF_32_BITS.includes(self.interval(number)) {
            return number;
        }
        match self.constant(number) {
            Some(value) => self.number((value as i32).into()),
            None => self.intern(Node::Wrapped(number)),
        }
    }

    /// The number where it lies in the interval, and else some value that does.
    pub fn confined(&self, number: Term, interval: Interval) -> Term {
        match self.interval(number).meet(interval) {
            None => self.number(interval.low),
            Some(common) if common == self.interval(number) => number,
            Some(common) => self.intern(Node::Confined(number, common)),
        }
    }

    /// A superset of its values, in ascending order; `None` if they are too many.
    pub fn values(&self, number: Term) -> Option<Vec<i64>> {
        let mut values = BTreeSet::new();
        self.tabulate(number, &mut |value| {
            values.insert(value);
            Term::ZERO
        })?;
        Some(values.into_iter().collect())
    }

    /// What `entry` gives for the value of the number; `None` if it has too many.
    pub fn tabulate(&self, number: Term, entry: &mut dyn FnMut(i64) -> Term) -> Option<Term> {
        let facts = self.facts(number);
        if facts.entries.is_some_and(|entries| i64::from(entries) <= MOST_VALUES) {
            return Some(self.with_entries(number, 0, entry));
        }
        if facts.interval.count() > MOST_VALUES {
            return None;
        }
        let options: Vec<_> = (facts.interval.low..=facts.interval.high).map(entry).collect();
        Some(self.select(number, facts.interval.low, &options))
    }

    /// The same for a table to which `shift` is added.
    fn with_entries(&self, table: Term, shift: i64, entry: &mut dyn FnMut(i64) -> Term) -> Term {
        match self.node(table) {
            Node::Number(value) => entry(value + shift),
            Node::Arithmetic(_, base, added) => self.with_entries(base, shift + self.interval(added).low, entry),
            Node::Choice { condition, then, otherwise } => {
                let then = self.with_entries(then, shift, entry);
                self.choice(condition, then, self.with_entries(otherwise, shift, entry))
            }
            Node::Select { index, first, options } => {
                let options: Vec<_> = options.iter().map(|&option| self.with_entries(option, shift, entry)).collect();
                self.select(index, first, &options)
            }
            _ => unreachable!("a table has no other form"),
        }
    }
}
