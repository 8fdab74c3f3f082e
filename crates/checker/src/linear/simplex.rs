//! Systems of linear inequalities that are kept solved, by the dual simplex method with Bland's rule.
//!
//! A variable is *free*, or else a *slack*, which is not negative. A row says that a form in slacks is not negative, and
//! all rows hold where the variables are zero. To keep that so, variables are exchanged for others; the caller's
//! `values` are forms that are rewritten along with the rows.

use super::Number;
use super::form::{Form, Term, Variable};
use crate::ShouldStop;
use crate::refusal::{Checked, check_limits};
use crate::zone::MAX_CLOCKS;

/// Those before it are free.
const FIRST_SLACK: Variable = MAX_CLOCKS + 1;

#[derive(Clone, Debug)]
struct Row {
    /// It is equal to the form, and occurs in no form.
    slack: Variable,
    form: Form,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Simplex {
    rows: Vec<Row>,
    slack_count: usize,
}

fn free_variable(form: &Form) -> Option<Variable> {
    form.terms.iter().map(|term| term.variable).rfind(|&variable| variable < FIRST_SLACK)
}

/// Whether the form can grow by this term.
fn raises(term: &Term) -> bool {
    term.variable < FIRST_SLACK || term.coefficient.sign().is_gt()
}

/// Whether it is negative whatever the rows are.
fn is_always_negative(form: &Form) -> bool {
    form.base.sign().is_lt() && !form.terms.iter().any(raises)
}

impl Simplex {
    pub fn new_slack(&mut self) -> Variable {
        self.slack_count += 1;
        FIRST_SLACK + self.slack_count
    }

    /// Whether `form >= 0` has a solution together with the rows.
    pub fn allows(&self, form: Form, should_stop: ShouldStop) -> Checked<bool> {
        if is_always_negative(&form) {
            return Ok(false);
        }
        Ok(form.base.sign().is_ge() || self.clone().require(form, &mut [], should_stop)?)
    }

    /// Adds `form == 0`. False if there is no solution then, and the system is of no further use.
    pub fn require_zero(&mut self, form: Form, values: &mut [Form], should_stop: ShouldStop) -> Checked<bool> {
        if let Some(free) = free_variable(&form) {
            self.substitute(free, &form.solved_for(free), values);
            return Ok(true);
        }
        // The first half may exchange the variables of the second, so that goes in as a row beside it.
        let slack = self.new_slack();
        self.rows.push(Row { slack, form: form.times(&Number::MINUS_ONE) });
        self.require(form, values, should_stop)
    }

    /// Adds `form >= 0`. False if there is no solution then, and the system is of no further use.
    pub fn require(&mut self, form: Form, values: &mut [Form], should_stop: ShouldStop) -> Checked<bool> {
        let row = Row { slack: self.new_slack(), form };
        if let Some(free) = free_variable(&row.form) {
            self.exchange(row, free, values);
            return Ok(true);
        }
        self.rows.push(row);
        while let Some(position) = self.first_broken_row() {
            check_limits(should_stop)?;
            let broken = self.rows.swap_remove(position);
            let Some(raising) = broken.form.terms.iter().find(|term| raises(term)) else { return Ok(false) };
            let slack = raising.variable;
            let form = self.exchange(broken, slack, values);
            self.rows.push(Row { slack, form });
        }
        self.simplify(values);
        Ok(true)
    }

    fn first_broken_row(&self) -> Option<usize> {
        let broken = (0..self.rows.len()).filter(|&position| self.rows[position].form.base.sign().is_lt());
        broken.min_by_key(|&position| self.rows[position].slack)
    }

    /// Writes all forms with the slack of the row instead of one of its variables, and gives the value of that.
    fn exchange(&mut self, mut row: Row, variable: Variable, values: &mut [Form]) -> Form {
        row.form.add_term(row.slack, Number::MINUS_ONE);
        let value = row.form.solved_for(variable);
        self.substitute(variable, &value, values);
        value
    }

    fn substitute(&mut self, variable: Variable, value: &Form, values: &mut [Form]) {
        for form in self.rows.iter_mut().map(|row| &mut row.form).chain(values) {
            form.substitute(variable, value);
        }
    }

    /// A row that is at zero and cannot grow holds its slacks at zero. One that cannot fall says nothing.
    fn simplify(&mut self, values: &mut [Form]) {
        for position in 0..self.rows.len() {
            let form = &self.rows[position].form;
            if form.base.sign().is_eq() && !form.terms.iter().any(raises) {
                for term in form.terms.clone() {
                    self.substitute(term.variable, &Form::whole(0), values);
                }
            }
        }
        self.rows.retain(|row| !row.form.terms.iter().all(raises));
    }
}
