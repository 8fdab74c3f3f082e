//! Sums of multiples of variables, a constant, and a multiple of ε.
//!
//! ε is positive, and so small that it decides a comparison only between equal constants. `f > 0` is then `f - ε >= 0`.

use std::cmp::Ordering;
use std::fmt;

use super::Number;

pub(super) type Variable = usize;

#[derive(Clone, Debug)]
pub(super) struct Term {
    pub variable: Variable,
    /// It is not zero.
    pub coefficient: Number,
}

#[derive(Clone, Debug)]
pub(super) struct Form {
    /// In the order of their variables.
    pub terms: Vec<Term>,
    pub base: Base,
}

/// `constant + epsilons * ε`: the value of a form where all variables are zero.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Base {
    constant: Number,
    epsilons: Number,
}

impl Base {
    pub(super) const EPSILON: Base = Base { constant: Number::ZERO, epsilons: Number::ONE };

    pub(super) fn whole(constant: i64) -> Base {
        Base { constant: Number::Whole(constant), epsilons: Number::ZERO }
    }

    /// How it compares with zero.
    pub(super) fn sign(&self) -> Ordering {
        self.constant.sign().then(self.epsilons.sign())
    }

    pub(super) fn add_multiple(&mut self, factor: &Number, other: &Base) {
        self.constant = &self.constant + &(factor * &other.constant);
        self.epsilons = &self.epsilons + &(factor * &other.epsilons);
    }
}

impl fmt::Display for Base {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.epsilons.sign() {
            Ordering::Less => write!(f, "just below {}", self.constant),
            Ordering::Equal => write!(f, "at {}", self.constant),
            Ordering::Greater => write!(f, "just above {}", self.constant),
        }
    }
}

impl Form {
    pub fn whole(constant: i64) -> Form {
        Form { terms: Vec::new(), base: Base::whole(constant) }
    }

    pub fn variable(variable: Variable) -> Form {
        Form { terms: vec![Term { variable, coefficient: Number::ONE }], base: Base::whole(0) }
    }

    pub fn times(&self, factor: &Number) -> Form {
        let mut product = Form::whole(0);
        product.add_multiple(factor, self);
        product
    }

    fn position_of(&self, variable: Variable) -> Result<usize, usize> {
        self.terms.binary_search_by_key(&variable, |term| term.variable)
    }

    pub fn add_term(&mut self, variable: Variable, mut coefficient: Number) {
        let found = self.position_of(variable);
        if let Ok(position) = found {
            coefficient = &coefficient + &self.terms.remove(position).coefficient;
        }
        if coefficient != Number::ZERO {
            let (Ok(position) | Err(position)) = found;
            self.terms.insert(position, Term { variable, coefficient });
        }
    }

    pub fn add_multiple(&mut self, factor: &Number, other: &Form) {
        self.base.add_multiple(factor, &other.base);
        for term in &other.terms {
            self.add_term(term.variable, factor * &term.coefficient);
        }
    }

    pub fn substitute(&mut self, variable: Variable, value: &Form) {
        if let Ok(position) = self.position_of(variable) {
            let replaced = self.terms.remove(position);
            self.add_multiple(&replaced.coefficient, value);
        }
    }

    /// The value of one of its variables, in terms of the others, at which it is zero.
    pub fn solved_for(mut self, variable: Variable) -> Form {
        let position = self.position_of(variable).expect("it has the variable");
        let solved = self.terms.remove(position);
        self.times(&(&Number::MINUS_ONE / &solved.coefficient))
    }
}
