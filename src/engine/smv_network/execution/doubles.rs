//! SMV has no doubles, so each is computed here for every value that it can have.

use super::{Executor, too_many_values};
use crate::engine::Outcome;
use crate::engine::smv_network::terms::{MOST_VALUES, Term};
use crate::network::double::{Double, DoubleChoice, DoubleUse, compare, from_cells, to_cells};

/// One of a list in which exactly one condition holds.
#[derive(Clone, Copy)]
struct Case<T> {
    condition: Term,
    value: T,
}

type Cases<T> = Vec<Case<T>>;

fn mapped<T, U>(cases: Cases<T>, function: impl Fn(T) -> U) -> Cases<U> {
    cases.into_iter().map(|case| Case { condition: case.condition, value: function(case.value) }).collect()
}

impl Executor<'_> {
    pub(super) fn use_double(&mut self, used: &DoubleUse) -> Outcome<Term> {
        match used {
            DoubleUse::Store { address, operation, value } => {
                let address = self.value(address)?;
                let mut value = self.double(value)?;
                if let Some(operation) = operation {
                    let old = self.load_double(address)?;
                    value = self.combined(&old, &value, operation)?;
                }
                for half in [0, 1] {
                    let bits = self.integer(&value, |double| to_cells(double)[half]);
                    self.write(address, half as u32, bits)?;
                }
                Ok(address)
            }
            DoubleUse::Compare { operator, left, right } => {
                let left = self.double(left)?;
                let right = self.double(right)?;
                let truths = self.combined(&left, &right, |left, right| compare(*operator, left, right))?;
                Ok(self.integer(&truths, i32::from))
            }
            DoubleUse::Test(test, operand) => {
                let operand = self.double(operand)?;
                Ok(self.integer(&operand, |double| test(double).into()))
            }
            DoubleUse::ToInteger { convert, operand, .. } => {
                let integers = mapped(self.double(operand)?, convert);
                let failing = integers.iter().filter(|case| case.value.is_none());
                self.fail_if(self.terms.any_of(failing.map(|case| case.condition)));
                Ok(self.integer(&integers, Option::unwrap_or_default))
            }
        }
    }

    fn double(&mut self, double: &Double) -> Outcome<Cases<f64>> {
        match double {
            Double::Const(value) => Ok(vec![Case { condition: Term::TRUE, value: *value }]),
            Double::Load(address) => self.value(address).and_then(|address| self.load_double(address)),
            Double::OfInteger(code) => {
                let integer = self.value(code)?;
                Ok(mapped(self.cases_of(integer)?, f64::from))
            }
            Double::Unary(function, operand) => Ok(mapped(self.double(operand)?, function)),
            Double::Fold { first, rest } => {
                let mut left = self.double(first)?;
                for application in rest {
                    let right = self.double(&application.right)?;
                    left = self.combined(&left, &right, application.operation)?;
                }
                Ok(left)
            }
            Double::Ternary(function, operands) => {
                let first = self.double(&operands[0])?;
                let second = self.double(&operands[1])?;
                let third = self.double(&operands[2])?;
                let pairs = self.combined(&first, &second, |first, second| [first, second])?;
                self.combined(&pairs, &third, |[first, second], third| function(first, second, third))
            }
            Double::Choice(choice) => self.chosen_double(choice),
        }
    }

    fn chosen_double(&mut self, choice: &DoubleChoice) -> Outcome<Cases<f64>> {
        let test = self.holds(&choice.test)?;
        let mut cases = self.double_where(test, &choice.then)?;
        cases.extend(self.double_where(self.terms.not(test), &choice.otherwise)?);
        Ok(cases)
    }

    /// It is evaluated only where the condition holds, and has no case elsewhere.
    fn double_where(&mut self, condition: Term, double: &Double) -> Outcome<Cases<f64>> {
        let mut forks = Vec::new();
        self.skip_if(self.terms.not(condition), &mut forks);
        let cases = self.double(double)?;
        self.rejoin(forks);
        self.combined(&[Case { condition, value: () }], &cases, |(), value| value)
    }

    fn load_double(&mut self, address: Term) -> Outcome<Cases<f64>> {
        let low = self.load(address, 0)?;
        let high = self.load(address, 1)?;
        self.combined(&self.cases_of(low)?, &self.cases_of(high)?, |low, high| from_cells([low, high]))
    }

    fn cases_of(&self, integer: Term) -> Outcome<Cases<i32>> {
        let values = self.terms.values(integer).ok_or_else(|| too_many_values(None))?;
        let mut cases = Vec::new();
        for value in values {
            self.memory.check()?;
            cases.push(Case { condition: self.terms.is(integer, value), value: value as i32 });
        }
        Ok(cases)
    }

    fn combined<L: Copy, R: Copy, T>(
        &self,
        lefts: &[Case<L>],
        rights: &[Case<R>],
        combine: impl Fn(L, R) -> T,
    ) -> Outcome<Cases<T>> {
        self.memory.check()?;
        if lefts.len() * rights.len() > MOST_VALUES as usize {
            return Err(too_many_values(None));
        }
        let mut cases = Vec::new();
        for left in lefts {
            for right in rights {
                let condition = self.terms.and(left.condition, right.condition);
                if condition != Term::FALSE {
                    cases.push(Case { condition, value: combine(left.value, right.value) });
                }
            }
        }
        Ok(cases)
    }

    fn integer<T: Copy>(&self, cases: &[Case<T>], convert: impl Fn(T) -> i32) -> Term {
        let number_of = |case: &Case<T>| self.terms.number(convert(case.value).into());
        let Some((last, earlier)) = cases.split_last() else { return Term::ZERO };
        let mut integer = number_of(last);
        for case in earlier.iter().rev() {
            integer = self.terms.choice(case.condition, number_of(case), integer);
        }
        integer
    }
}
