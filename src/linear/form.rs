//! Linear forms with a constant, and inequalities on them.

use smallvec::{SmallVec, smallvec};

use super::Number;
use crate::clock::{Constraint, Strictness};

pub(crate) type Variable = u32;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Term {
    pub variable: Variable,
    /// Not zero.
    pub coefficient: Number,
}

/// In the order of their variables, each of which occurs once.
pub(crate) type Terms = SmallVec<[Term; 1]>;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Form {
    pub terms: Terms,
    pub constant: Number,
}

/// `form <= 0` or `form < 0`.
#[derive(Clone, Debug)]
pub(crate) struct Inequality {
    pub form: Form,
    pub strictness: Strictness,
}

impl Form {
    pub fn constant(constant: Number) -> Form {
        Form { terms: Terms::new(), constant }
    }

    pub fn whole(constant: i64) -> Form {
        Form::constant(Number::whole(constant))
    }

    pub fn of_terms(terms: Terms) -> Form {
        Form { terms, constant: Number::ZERO }
    }

    pub fn variable(variable: Variable) -> Form {
        Form::of_terms(smallvec![Term { variable, coefficient: Number::ONE }])
    }

    pub fn is_constant(&self) -> bool {
        self.terms.is_empty()
    }

    fn position(&self, variable: Variable) -> Option<usize> {
        self.terms.binary_search_by_key(&variable, |term| term.variable).ok()
    }

    /// `None` if it is zero.
    pub fn coefficient(&self, variable: Variable) -> Option<&Number> {
        Some(&self.terms[self.position(variable)?].coefficient)
    }

    /// The factor is not zero.
    pub fn times(&self, factor: &Number) -> Form {
        let scaled = |term: &Term| Term { variable: term.variable, coefficient: &term.coefficient * factor };
        Form { terms: self.terms.iter().map(scaled).collect(), constant: &self.constant * factor }
    }

    pub fn negated(&self) -> Form {
        self.times(&Number::whole(-1))
    }

    pub fn plus(&self, other: &Form) -> Form {
        self.plus_multiple(&Number::ONE, other)
    }

    pub fn minus(&self, other: &Form) -> Form {
        self.plus_multiple(&Number::whole(-1), other)
    }

    /// The factor is not zero.
    pub fn plus_multiple(&self, factor: &Number, other: &Form) -> Form {
        let mut terms = Terms::new();
        let mut own = self.terms.iter().peekable();
        for added in &other.terms {
            while let Some(earlier) = own.next_if(|term| term.variable < added.variable) {
                terms.push(earlier.clone());
            }
            let mut coefficient = factor * &added.coefficient;
            if let Some(same) = own.next_if(|term| term.variable == added.variable) {
                coefficient = &coefficient + &same.coefficient;
            }
            if !coefficient.is_zero() {
                terms.push(Term { variable: added.variable, coefficient });
            }
        }
        terms.extend(own.cloned());
        Form { terms, constant: &self.constant + &(factor * &other.constant) }
    }

    /// The replacement may itself have the variable.
    pub fn substitute(&mut self, variable: Variable, replacement: &Form) {
        if let Some(position) = self.position(variable) {
            let coefficient = self.terms.remove(position).coefficient;
            *self = self.plus_multiple(&coefficient, replacement);
        }
    }

    /// With all variables replaced at once, each by the form that has its index.
    pub fn composed(&self, replacements: &[Form]) -> Form {
        let mut sum = Form::constant(self.constant.clone());
        for term in &self.terms {
            sum = sum.plus_multiple(&term.coefficient, &replacements[term.variable as usize]);
        }
        sum
    }

    /// No two variables get the same name.
    pub fn rename(&mut self, new_name: impl Fn(Variable) -> Variable) {
        for term in &mut self.terms {
            term.variable = new_name(term.variable);
        }
        self.terms.sort_unstable_by_key(|term| term.variable);
    }

    /// What one of its variables is where the form has the value of `result`.
    pub fn solved_for(&self, variable: Variable, result: &Form) -> Form {
        let mut rest = self.clone();
        let position = self.position(variable).expect("the form has the variable");
        let coefficient = rest.terms.remove(position).coefficient;
        result.minus(&rest).times(&(&Number::ONE / &coefficient))
    }

    /// The variables that the point lacks are 0.
    pub fn at(&self, point: &[Number]) -> Number {
        let mut sum = self.constant.clone();
        for term in &self.terms {
            if let Some(value) = point.get(term.variable as usize) {
                sum = &sum + &(&term.coefficient * value);
            }
        }
        sum
    }

    /// The least positive multiple in which no number is a fraction.
    pub fn with_whole_numbers(&self) -> Form {
        let mut form = self.clone();
        for position in 0..form.terms.len() {
            form = form.times(&form.terms[position].coefficient.denominator());
        }
        form.times(&form.constant.denominator())
    }
}

impl Inequality {
    pub fn at_most_zero(form: Form) -> Inequality {
        Inequality { form, strictness: Strictness::Weak }
    }

    /// What the constraint says of clocks with these values.
    pub fn of(constraint: Constraint, values: &[Form]) -> Inequality {
        let mut form = values[constraint.left as usize].minus(&values[constraint.right as usize]);
        form.constant = &form.constant - &Number::whole(constraint.bound.constant());
        Inequality { form, strictness: constraint.bound.strictness() }
    }

    pub fn negated(&self) -> Inequality {
        Inequality { form: self.form.negated(), strictness: self.strictness.opposite() }
    }

    /// Its truth, if it has no variable.
    pub fn constant_truth(&self) -> Option<bool> {
        let constant = &self.form.constant;
        let holds = if constant.is_zero() { self.strictness == Strictness::Weak } else { !constant.is_positive() };
        self.form.is_constant().then_some(holds)
    }
}
