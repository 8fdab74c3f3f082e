//! The unit of time: a common factor of all that clocks are compared with and set to.
//!
//! Dividing all times by one number maps runs to runs, so no verdict changes.

use std::cell::RefCell;

use num_integer::gcd;
use rustc_hash::FxHashMap;

use crate::engine::smv_network::terms::{Node, Operation, Term, Terms};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Division {
    time: Term,
    divisor: i64,
}

pub(crate) struct Unit {
    pub length: i64,
    factors: RefCell<FxHashMap<Term, i64>>,
    quotients: RefCell<FxHashMap<Division, Term>>,
}

impl Unit {
    /// The greatest that the form of the times shows.
    pub fn of(terms: &Terms, times: impl IntoIterator<Item = Term>) -> Unit {
        let unit = Unit { length: 1, factors: RefCell::default(), quotients: RefCell::default() };
        let length = times.into_iter().fold(0, |common, time| gcd(common, unit.factor(terms, time)));
        Unit { length: length.max(1), ..unit }
    }

    /// The number of units in a time that is a multiple of one.
    pub fn count(&self, terms: &Terms, time: Term) -> Term {
        self.divided(terms, time, self.length)
    }

    /// A number that divides every value of the term.
    fn factor(&self, terms: &Terms, time: Term) -> i64 {
        if let Some(&known) = self.factors.borrow().get(&time) {
            return known;
        }
        let node = terms.node(time);
        let factor = match node {
            Node::Number(value) => value.abs(),
            Node::Arithmetic(Operation::Times, left, right) => self.factor(terms, left) * self.factor(terms, right),
            _ if keeps_factors(&node) => {
                node.value_operands().into_iter().fold(0, |common, part| gcd(common, self.factor(terms, part)))
            }
            _ => 1,
        };
        self.factors.borrow_mut().insert(time, factor);
        factor
    }

    fn divided(&self, terms: &Terms, time: Term, divisor: i64) -> Term {
        if divisor == 1 {
            return time;
        }
        if let Some(&known) = self.quotients.borrow().get(&Division { time, divisor }) {
            return known;
        }
        let of_part = |part| self.divided(terms, part, divisor);
        let shows_factor = self.factor(terms, time) % divisor == 0;
        let quotient = match terms.node(time) {
            Node::Arithmetic(Operation::Times, left, right) if shows_factor => {
                let share = gcd(self.factor(terms, left), divisor);
                let right = self.divided(terms, right, divisor / share);
                terms.arithmetic(Operation::Times, self.divided(terms, left, share), right)
            }
            Node::Arithmetic(operation, left, right) if shows_factor => {
                terms.arithmetic(operation, of_part(left), of_part(right))
            }
            Node::Choice { condition, then, otherwise } => terms.choice(condition, of_part(then), of_part(otherwise)),
            Node::Select { index, first, options } => {
                let options: Vec<_> = options.iter().copied().map(of_part).collect();
                terms.select(index, first, &options)
            }
            _ => terms.arithmetic(Operation::Divide, time, terms.number(divisor)),
        };
        self.quotients.borrow_mut().insert(Division { time, divisor }, quotient);
        quotient
    }
}

/// Whether a common factor of its value operands is one of its own.
fn keeps_factors(node: &Node) -> bool {
    use Operation::{Max, Min, Minus, Plus};
    matches!(node, Node::Choice { .. } | Node::Select { .. } | Node::Arithmetic(Plus | Minus | Min | Max, ..))
}
