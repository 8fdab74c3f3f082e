//! Convex sets as lists of dense inequalities. Every question is answered by eliminating all variables.

use std::cmp::Ordering;

use crate::clock::Strictness;
use crate::linear::{Form, Inequality, Interval, Limit, Number, Term, Variable};

pub(super) const VARIABLES: usize = 6;

/// It stands for the sum whose values are asked for, and for nothing else.
const MEASURE: usize = VARIABLES - 1;

pub(super) type Factors = [Number; VARIABLES];

/// `factors * variables + constant <= 0`, or `< 0`. Of two with equal factors the greater is the tighter.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Row {
    pub factors: Factors,
    pub constant: Number,
    pub is_strict: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Plain {
    pub rows: Vec<Row>,
}

impl Row {
    /// `factors * variables + constant <= 0`, on the first variables.
    pub fn weak(factors: &[i64], constant: i64) -> Row {
        let factors = std::array::from_fn(|variable| Number::whole(factors.get(variable).copied().unwrap_or(0)));
        Row { factors, constant: Number::whole(constant), is_strict: false }
    }

    pub fn of(inequality: &Inequality) -> Row {
        let Inequality { form, strictness } = inequality;
        let factors =
            std::array::from_fn(|variable| form.coefficient(variable as Variable).cloned().unwrap_or_default());
        Row { factors, constant: form.constant.clone(), is_strict: *strictness == Strictness::Strict }
    }

    pub fn inequality(&self) -> Inequality {
        let terms = (0..).zip(self.factors.clone()).map(|(variable, coefficient)| Term { variable, coefficient });
        let terms = terms.filter(|term| !term.coefficient.is_zero()).collect();
        let strictness = if self.is_strict { Strictness::Strict } else { Strictness::Weak };
        Inequality { form: Form { terms, constant: self.constant.clone() }, strictness }
    }

    /// With `>=` in place of `<=`.
    pub fn reversed(&self) -> Row {
        self.over(&Number::whole(-1))
    }

    pub fn negated(&self) -> Row {
        Row { is_strict: !self.is_strict, ..self.reversed() }
    }

    pub fn holds_at(&self, point: &[Number]) -> bool {
        let terms = self.factors.iter().zip(point).map(|(factor, value)| factor * value);
        let sum = terms.fold(self.constant.clone(), |sum, term| &sum + &term);
        sum < Number::ZERO || (sum.is_zero() && !self.is_strict)
    }

    fn over(&self, divisor: &Number) -> Row {
        let factors = self.factors.each_ref().map(|factor| factor / divisor);
        Row { factors, constant: &self.constant / divisor, is_strict: self.is_strict }
    }

    fn with_unit_factor(&self, variable: usize) -> Row {
        let factor = &self.factors[variable];
        self.over(&factor.clone().max(-factor))
    }

    fn plus(&self, other: &Row) -> Row {
        let factors = std::array::from_fn(|variable| &self.factors[variable] + &other.factors[variable]);
        Row { factors, constant: &self.constant + &other.constant, is_strict: self.is_strict || other.is_strict }
    }
}

impl Plain {
    pub fn of(inequalities: impl IntoIterator<Item = Inequality>) -> Plain {
        Plain { rows: inequalities.into_iter().map(|inequality| Row::of(&inequality)).collect() }
    }

    pub fn and(&self, rows: impl IntoIterator<Item = Row>) -> Plain {
        Plain { rows: self.rows.iter().cloned().chain(rows).collect() }
    }

    pub fn and_equation(&self, row: Row) -> Plain {
        self.and([row.reversed(), row])
    }

    /// What holds of the other variables for some value of this one.
    pub fn without(&self, variable: usize) -> Plain {
        let with_sign = |sign| self.rows.iter().filter(move |row| row.factors[variable].cmp(&Number::ZERO) == sign);
        let mut rows: Vec<_> = with_sign(Ordering::Equal).cloned().collect();
        for upper in with_sign(Ordering::Greater) {
            for lower in with_sign(Ordering::Less) {
                let sum = upper.with_unit_factor(variable).plus(&lower.with_unit_factor(variable));
                let leading = sum.factors.iter().position(|factor| !factor.is_zero());
                rows.push(leading.map_or(sum.clone(), |leading| sum.with_unit_factor(leading)));
            }
        }
        rows.sort_by(|left, right| right.cmp(left));
        rows.dedup_by(|looser, tighter| looser.factors == tighter.factors);
        Plain { rows }
    }

    fn on_measure_alone(&self) -> Plain {
        (0..MEASURE).fold(self.clone(), |rest, variable| rest.without(variable))
    }

    pub fn has_points(&self) -> bool {
        self.on_measure_alone().contains(&[])
    }

    /// The variables that the point lacks are 0.
    pub fn contains(&self, point: &[Number]) -> bool {
        self.rows.iter().all(|row| row.holds_at(point))
    }

    pub fn includes(&self, other: &Plain) -> bool {
        self.rows.iter().all(|row| !other.and([row.negated()]).has_points())
    }

    pub fn has_the_points_of(&self, other: &Plain) -> bool {
        self.includes(other) && other.includes(self)
    }

    /// Those that the left side of the row takes on its points, of which there are some.
    pub fn values_of(&self, row: &Row) -> Interval {
        let mut equation = Row { is_strict: false, ..row.clone() };
        equation.factors[MEASURE] = Number::whole(-1);
        let mut values = Interval::ALL;
        for limit in self.and_equation(equation).on_measure_alone().rows {
            let factor = &limit.factors[MEASURE];
            if !factor.is_zero() {
                let end = if factor.is_positive() { &mut values.upper } else { &mut values.lower };
                let value = -&limit.with_unit_factor(MEASURE).constant;
                *end = Limit::Finite { value, is_attained: !limit.is_strict }.min(end.clone());
            }
        }
        values
    }
}
