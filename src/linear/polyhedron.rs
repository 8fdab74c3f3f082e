//! Convex sets of clock valuations with any linear faces.
//!
//! Most clocks of a task set are tied to each other, so a polyhedron gives each clock as a form in a few parameters, and
//! has inequalities on those alone. Its size then grows with the number of clocks, and not with their square.

use std::rc::Rc;

use super::{Form, Inequality, Interval, Meter, Number, Simplex, System, Variable};
use crate::budget::GaveUp;
use crate::clock::{Clock, Constraint};

/// The parameter for the length of a delay. Clock 0 names no other.
const DELAY: Variable = 0;

/// It is not empty. A polyhedron is *normal* if no equation holds among its parameters, and these are the first clocks
/// that the earlier ones do not determine, under their own numbers. Equal normal ones have equal `values`.
#[derive(Clone, Debug)]
pub(crate) struct Polyhedron {
    /// By clock.
    values: Rc<Vec<Form>>,
    /// On the parameters.
    limits: System,
}

/// A parameter that has been made the value of a clock.
struct Naming {
    parameter: Variable,
    clock: Clock,
}

impl Polyhedron {
    /// The limits have solutions.
    pub fn new(values: Vec<Form>, limits: System) -> Polyhedron {
        Polyhedron { values: Rc::new(values), limits }
    }

    pub fn values(&self) -> &[Form] {
        &self.values
    }

    pub fn limits(&self) -> &System {
        &self.limits
    }

    /// Whether some valuation satisfies all the constraints.
    pub fn meets(&self, constraints: &[Constraint], meter: &Meter) -> Result<bool, GaveUp> {
        Ok(self.and(constraints, meter)?.is_some())
    }

    /// The valuations that satisfy the constraints; `None` if there are none.
    pub fn and(&self, constraints: &[Constraint], meter: &Meter) -> Result<Option<Polyhedron>, GaveUp> {
        meter.count(constraints.len())?;
        let mut limits = self.limits.clone();
        for &constraint in constraints {
            limits.add(Inequality::of(constraint, &self.values));
            if limits.is_contradicted {
                return Ok(None);
            }
        }
        let is_solvable = limits == self.limits || limits.is_solvable(meter)?;
        Ok(is_solvable.then(|| Polyhedron { values: self.values.clone(), limits }))
    }

    pub fn set(&mut self, clock: Clock, value: i64) {
        let value = Form::whole(value);
        if self.values[clock as usize] != value {
            Rc::make_mut(&mut self.values)[clock as usize] = value;
        }
    }

    /// Adds all that delays lead to in which these clocks run. It has not been delayed since it was normal.
    pub fn delay(&mut self, running: impl Iterator<Item = Clock>) {
        let delay = Form::variable(DELAY);
        let values = Rc::make_mut(&mut self.values);
        for clock in running {
            values[clock as usize] = values[clock as usize].plus(&delay);
        }
        self.limits.add(Inequality::at_most_zero(delay.negated()));
    }

    /// Those that each of the clocks takes.
    pub fn ranges(&self, clocks: &[Clock], meter: &Meter) -> Result<Vec<Interval>, GaveUp> {
        self.limits.values_of(clocks.iter().map(|&clock| &self.values[clock as usize]), meter)
    }

    /// The values of `left - right`.
    pub fn range_of(&self, left: Clock, right: Clock, meter: &Meter) -> Result<Interval, GaveUp> {
        let difference = self.values[left as usize].minus(&self.values[right as usize]);
        Ok(self.limits.values_of([&difference].into_iter(), meter)?.remove(0))
    }

    /// One of its valuations, by clock.
    pub fn sample(&self, meter: &Meter) -> Result<Vec<Number>, GaveUp> {
        let point = Simplex::solved(&self.limits, meter)?.expect("a polyhedron is not empty").point();
        Ok(self.values.iter().map(|value| value.at(&point)).collect())
    }

    /// Whether it satisfies the limits of a normal polyhedron.
    pub fn is_within(&self, limits: &System, meter: &Meter) -> Result<bool, GaveUp> {
        let on_own_parameters = |limit: Inequality| Inequality { form: limit.form.composed(&self.values), ..limit };
        self.limits.implies(limits.inequalities().map(on_own_parameters), meter)
    }

    /// Both are normal.
    pub fn includes(&self, other: &Polyhedron, meter: &Meter) -> Result<bool, GaveUp> {
        meter.count(self.values.len())?;
        let mut pairs = self.values.iter().zip(other.values.iter());
        let has_its_equations = pairs.all(|(own, others)| own.composed(&other.values) == *others);
        Ok(has_its_equations && other.is_within(&self.limits, meter)?)
    }

    /// The same valuations as a normal polyhedron, without a limit that the others imply.
    pub fn normalised(mut self, meter: &Meter) -> Result<Polyhedron, GaveUp> {
        meter.count(self.values.len())?;
        while let Some(equation) = self.limits.equation(meter)? {
            let parameter = equation.terms[0].variable;
            self.substitute(parameter, &equation.solved_for(parameter, &Form::whole(0)));
        }
        let namings = self.make_clocks_parameters();
        let name_of =
            |parameter| namings.iter().find(|naming| naming.parameter == parameter).map(|naming| naming.clock);
        self.limits.minimise(meter)?;
        for parameter in self.limits.variables() {
            if name_of(parameter).is_none() {
                self.limits.eliminate(parameter, meter)?;
                self.limits.minimise(meter)?;
            }
        }
        if namings.iter().any(|naming| naming.parameter != naming.clock) {
            let new_name = |parameter| name_of(parameter).expect("the others have been eliminated");
            for value in Rc::make_mut(&mut self.values) {
                value.rename(new_name);
            }
            self.limits.rename(new_name);
        }
        Ok(self)
    }

    /// Changes the parameters so that each one that a clock depends on is itself the value of a clock.
    fn make_clocks_parameters(&mut self) -> Vec<Naming> {
        let mut namings: Vec<Naming> = Vec::new();
        for clock in 1..self.values.len() {
            let value = &self.values[clock];
            let mut parameters = value.terms.iter().map(|term| term.variable);
            let unnamed = parameters.find(|&parameter| namings.iter().all(|naming| naming.parameter != parameter));
            let Some(parameter) = unnamed else { continue };
            let itself = Form::variable(parameter);
            if *value != itself {
                self.substitute(parameter, &value.solved_for(parameter, &itself));
            }
            namings.push(Naming { parameter, clock: clock as Clock });
        }
        namings
    }

    fn substitute(&mut self, parameter: Variable, replacement: &Form) {
        for value in Rc::make_mut(&mut self.values) {
            value.substitute(parameter, replacement);
        }
        self.limits.substitute(parameter, replacement);
    }
}
