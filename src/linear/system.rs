//! Conjunctions of linear inequalities, with projection and the removal of those that are implied.

use std::mem;

use super::{Form, Inequality, Interval, Limit, Meter, Number, Simplex, Terms, Variable};
use crate::budget::GaveUp;
use crate::clock::Strictness;

/// Parallel inequalities are kept together, which finds most contradictions and equations without a linear program.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct System {
    /// In the order of their directions.
    pub(super) bands: Vec<Band>,
    /// Some inequality, or two parallel ones, have no solution.
    pub(super) is_contradicted: bool,
}

/// The values that a sum of terms may take.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Band {
    /// The first coefficient is 1.
    pub direction: Terms,
    pub values: Interval,
}

impl Band {
    fn inequalities(&self) -> impl Iterator<Item = Inequality> {
        let sum = Form::of_terms(self.direction.clone());
        let within = |sum: Form, limit: &Limit| {
            let value: &Number = limit.value()?;
            Some(Inequality { form: Form { constant: -value, ..sum }, strictness: limit.strictness() })
        };
        let from_below = within(sum.negated(), &self.values.lower);
        from_below.into_iter().chain(within(sum, &self.values.upper))
    }

    fn has(&self, variable: Variable) -> bool {
        self.direction.iter().any(|term| term.variable == variable)
    }
}

impl System {
    pub fn inequalities(&self) -> impl Iterator<Item = Inequality> {
        self.bands.iter().flat_map(Band::inequalities)
    }

    pub fn add(&mut self, inequality: Inequality) {
        if let Some(holds) = inequality.constant_truth() {
            self.is_contradicted |= !holds;
            return;
        }
        let leading = &inequality.form.terms[0].coefficient;
        let is_upper = leading.is_positive();
        let Form { terms: direction, constant } = inequality.form.times(&(&Number::ONE / leading));
        let position = match self.bands.binary_search_by(|band| band.direction.cmp(&direction)) {
            Ok(position) => position,
            Err(position) => {
                self.bands.insert(position, Band { direction, values: Interval::ALL });
                position
            }
        };
        let values = &mut self.bands[position].values;
        let limit = Limit::new(if is_upper { -&constant } else { constant }, inequality.strictness);
        let side = if is_upper { &mut values.upper } else { &mut values.lower };
        if limit < *side {
            *side = limit;
            self.is_contradicted |= values.is_empty();
        }
    }

    /// Adds that the form is zero.
    pub fn add_equation(&mut self, form: Form) {
        self.add(Inequality::at_most_zero(form.negated()));
        self.add(Inequality::at_most_zero(form));
    }

    /// Whether each inequality has one variable, so that they bear on each other only within a band.
    fn is_box(&self) -> bool {
        self.bands.iter().all(|band| band.direction.len() == 1)
    }

    pub fn is_plainly_unsolvable(&self) -> bool {
        self.is_contradicted
    }

    pub fn is_solvable(&self, meter: &Meter) -> Result<bool, GaveUp> {
        if self.is_contradicted || self.is_box() {
            return Ok(!self.is_contradicted);
        }
        Ok(Simplex::solved(self, meter)?.is_some())
    }

    /// Whether some solution satisfies the inequality. The system has solutions.
    pub fn meets(&self, inequality: Inequality, meter: &Meter) -> Result<bool, GaveUp> {
        if let Some(holds) = inequality.constant_truth() {
            return Ok(holds);
        }
        let mut both = self.clone();
        both.add(inequality);
        both.is_solvable(meter)
    }

    /// Whether every solution satisfies the other system. This one has solutions.
    pub fn implies(&self, other: impl IntoIterator<Item = Inequality>, meter: &Meter) -> Result<bool, GaveUp> {
        for inequality in other {
            if self.meets(inequality.negated(), meter)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// False only if it does not imply the other: each inequality of a minimal system is tight, so a parallel one of the
    /// other cannot be tighter. This one is minimal.
    pub fn may_imply(&self, other: &System) -> bool {
        let is_no_tighter = |others: &Limit, own: &Limit| {
            *own == Limit::Infinite || others.value() >= own.value() || *others == Limit::Infinite
        };
        other.bands.iter().all(|band| {
            let Ok(position) = self.bands.binary_search_by(|own| own.direction.cmp(&band.direction)) else {
                return true;
            };
            let own = &self.bands[position].values;
            is_no_tighter(&band.values.lower, &own.lower) && is_no_tighter(&band.values.upper, &own.upper)
        })
    }

    /// The variables that the point lacks are 0.
    pub fn contains(&self, point: &[Number]) -> bool {
        self.bands.iter().all(|band| band.values.contains(&Form::of_terms(band.direction.clone()).at(point)))
    }

    /// Those that each form takes on the solutions, of which there are some.
    pub fn values_of<'f>(&self, forms: impl Iterator<Item = &'f Form>, meter: &Meter) -> Result<Vec<Interval>, GaveUp> {
        if self.is_box() {
            return Ok(forms.map(|form| self.values_in_box(form)).collect());
        }
        let mut simplex = Simplex::solved(self, meter)?.expect("the system has solutions");
        let values_of = |form: &Form| {
            let lower = simplex.maximise(&form.negated())?;
            Ok(Interval { lower, upper: simplex.maximise(form)? })
        };
        forms.map(values_of).collect()
    }

    fn values_in_box(&self, form: &Form) -> Interval {
        let mut values = Interval::only(&form.constant);
        for term in &form.terms {
            let Some(band) = self.bands.iter().find(|band| band.has(term.variable)) else { return Interval::ALL };
            values = values.plus(&band.values.times(&term.coefficient));
        }
        values
    }

    /// Each once, in order.
    pub fn variables(&self) -> Vec<Variable> {
        let mut variables: Vec<_> =
            self.bands.iter().flat_map(|band| &band.direction).map(|term| term.variable).collect();
        variables.sort_unstable();
        variables.dedup();
        variables
    }

    /// Removes the inequalities that have the variable, and gives them.
    fn take_those_with(&mut self, variable: Variable) -> Vec<Inequality> {
        let taken: Vec<_> = self.bands.extract_if(.., |band| band.has(variable)).collect();
        taken.iter().flat_map(Band::inequalities).collect()
    }

    /// The replacement may itself have the variable.
    pub fn substitute(&mut self, variable: Variable, replacement: &Form) {
        for mut inequality in self.take_those_with(variable) {
            inequality.form.substitute(variable, replacement);
            self.add(inequality);
        }
    }

    /// No two variables get the same name.
    pub fn rename(&mut self, new_name: impl Fn(Variable) -> Variable) {
        for mut inequality in mem::take(&mut self.bands).iter().flat_map(Band::inequalities) {
            inequality.form.rename(&new_name);
            self.add(inequality);
        }
    }

    /// Leaves what holds of the other variables for some value of this one, by the method of Fourier and Motzkin.
    pub fn eliminate(&mut self, variable: Variable, meter: &Meter) -> Result<(), GaveUp> {
        let mut uppers = Vec::new();
        let mut lowers = Vec::new();
        for Inequality { form, strictness } in self.take_those_with(variable) {
            let coefficient = form.coefficient(variable).expect("it was taken for this variable");
            let magnitude = coefficient.clone().max(-coefficient);
            let side = if coefficient.is_positive() { &mut uppers } else { &mut lowers };
            side.push(Inequality { form: form.times(&(&Number::ONE / &magnitude)), strictness });
        }
        for upper in &uppers {
            for lower in &lowers {
                meter.count(upper.form.terms.len() + lower.form.terms.len())?;
                let strictness = upper.strictness.max(lower.strictness);
                self.add(Inequality { form: upper.form.plus(&lower.form), strictness });
            }
        }
        Ok(())
    }

    /// A form that has variables and is zero on all solutions, of which there are some.
    pub fn equation(&self, meter: &Meter) -> Result<Option<Form>, GaveUp> {
        for band in &self.bands {
            if let Some(value) = band.values.single_value() {
                return Ok(Some(Form { terms: band.direction.clone(), constant: -value }));
            }
        }
        if self.is_box() {
            return Ok(None);
        }
        let strictly = |inequality| Inequality { strictness: Strictness::Strict, ..inequality };
        if System::from_iter(self.inequalities().map(strictly)).is_solvable(meter)? {
            return Ok(None);
        }
        for inequality in self.inequalities() {
            if !self.meets(strictly(inequality.clone()), meter)? {
                return Ok(Some(inequality.form));
            }
        }
        unreachable!("the mean of solutions that each satisfy one inequality strictly would satisfy all strictly")
    }

    /// Drops the inequalities that the others imply. The system has solutions.
    pub fn minimise(&mut self, meter: &Meter) -> Result<(), GaveUp> {
        if self.is_box() {
            return Ok(());
        }
        let mut simplex = Simplex::solved(self, meter)?.expect("the system has solutions");
        for (index, band) in self.bands.iter_mut().enumerate().rev() {
            band.values = simplex.drop_implied_ends(index)?;
        }
        self.bands.retain(|band| band.values != Interval::ALL);
        Ok(())
    }
}

impl FromIterator<Inequality> for System {
    fn from_iter<I: IntoIterator<Item = Inequality>>(inequalities: I) -> System {
        let mut system = System::default();
        for inequality in inequalities {
            system.add(inequality);
        }
        system
    }
}
