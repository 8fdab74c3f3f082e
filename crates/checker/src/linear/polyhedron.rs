//! A polyhedron gives each clock as a form, over the solutions of a system of inequalities.
//!
//! So an equation costs nothing once it is added, and no variable is ever projected away.

use std::cmp::Ordering;

use super::Number;
use super::form::{Base, Form};
use super::simplex::Simplex;
use crate::ShouldStop;
use crate::refusal::{Checked, check_limits};
use crate::zone::{AT_MOST_ZERO, Clock, Constraint, Reset};

/// The sum of the terms and the constant stands in this relation to zero.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Face {
    pub terms: Vec<Multiple>,
    pub constant: i64,
    pub relation: Relation,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Multiple {
    pub clock: Clock,
    pub factor: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Relation {
    Below,
    AtMost,
    Equal,
}

/// It is not empty. Its *sample* is the valuation at which all variables are zero.
#[derive(Clone, Debug)]
pub(crate) struct Polyhedron {
    /// By clock.
    values: Vec<Form>,
    simplex: Simplex,
}

impl From<Constraint> for Face {
    fn from(Constraint { left, right, bound }: Constraint) -> Face {
        let terms = vec![Multiple { clock: left, factor: 1 }, Multiple { clock: right, factor: -1 }];
        let relation = if bound & AT_MOST_ZERO == 0 { Relation::Below } else { Relation::AtMost };
        Face { terms, constant: -(bound >> 1), relation }
    }
}

impl Relation {
    fn admits(self, sign: Ordering) -> bool {
        match self {
            Relation::Below => sign.is_lt(),
            Relation::AtMost => sign.is_le(),
            Relation::Equal => sign.is_eq(),
        }
    }
}

/// A form that is not negative just where this one is positive.
fn strictly(mut form: Form) -> Form {
    form.base.add_multiple(&Number::MINUS_ONE, &Base::EPSILON);
    form
}

impl Polyhedron {
    /// Negative values are in it too.
    pub fn everything(dimension: usize) -> Polyhedron {
        let values = [Form::whole(0)].into_iter().chain((1..dimension).map(Form::variable)).collect();
        Polyhedron { values, simplex: Simplex::default() }
    }

    pub fn point(values: Vec<i64>) -> Polyhedron {
        Polyhedron { values: values.into_iter().map(Form::whole).collect(), simplex: Simplex::default() }
    }

    /// By clock.
    pub fn sample(&self) -> impl Iterator<Item = &Base> {
        self.values.iter().map(|value| &value.base)
    }

    /// The sum of the terms and the constant, at the sample.
    pub(super) fn sampled(&self, terms: &[Multiple], constant: i64) -> Base {
        let mut sum = Base::whole(constant);
        for term in terms {
            sum.add_multiple(&Number::Whole(term.factor), &self.values[usize::from(term.clock)].base);
        }
        sum
    }

    pub(super) fn has_sample_within(&self, face: &Face) -> bool {
        face.relation.admits(self.sampled(&face.terms, face.constant).sign())
    }

    /// The sum of the terms and the constant.
    fn form_of(&self, face: &Face) -> Form {
        let mut sum = Form::whole(face.constant);
        for term in &face.terms {
            sum.add_multiple(&Number::Whole(term.factor), &self.values[usize::from(term.clock)]);
        }
        sum
    }

    /// The face fails just where one of these forms is not negative.
    fn breaches(&self, face: &Face) -> Vec<Form> {
        let sum = self.form_of(face);
        match face.relation {
            Relation::Below => vec![sum],
            Relation::AtMost => vec![strictly(sum)],
            Relation::Equal => vec![strictly(sum.times(&Number::MINUS_ONE)), strictly(sum)],
        }
    }

    pub(super) fn implies(&self, face: &Face, should_stop: ShouldStop) -> Checked<bool> {
        check_limits(should_stop)?;
        for breach in self.breaches(face) {
            if self.simplex.allows(breach, should_stop)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// `None` if nothing is left.
    pub fn and_all<'f>(
        mut self,
        faces: impl IntoIterator<Item = &'f Face>,
        should_stop: ShouldStop,
    ) -> Checked<Option<Polyhedron>> {
        for face in faces {
            check_limits(should_stop)?;
            let room = self.form_of(face).times(&Number::MINUS_ONE);
            let has_solutions = match face.relation {
                Relation::Below => self.simplex.require(strictly(room), &mut self.values, should_stop)?,
                Relation::AtMost => self.simplex.require(room, &mut self.values, should_stop)?,
                Relation::Equal => self.simplex.require_zero(room, &mut self.values, should_stop)?,
            };
            if !has_solutions {
                return Ok(None);
            }
        }
        Ok(Some(self))
    }

    /// Appends, for each face of the hole, the parts in which that is the first to fail.
    pub(super) fn cut_out<'f>(
        mut self,
        hole: impl Iterator<Item = &'f Face>,
        parts: &mut Vec<Polyhedron>,
        should_stop: ShouldStop,
    ) -> Checked<()> {
        for face in hole {
            if self.implies(face, should_stop)? {
                continue;
            }
            for breach in self.breaches(face) {
                let mut part = self.clone();
                if part.simplex.require(breach, &mut part.values, should_stop)? {
                    parts.push(part);
                }
            }
            let Some(rest) = self.and_all([face], should_stop)? else { break };
            self = rest;
        }
        Ok(())
    }

    /// What the resets lead to.
    pub fn after(mut self, resets: &[Reset]) -> Polyhedron {
        for reset in resets {
            self.values[usize::from(reset.clock)] = Form::whole(reset.value);
        }
        self
    }

    /// What delays lead to in which these clocks run.
    pub fn future(mut self, running: &[usize]) -> Polyhedron {
        let delay = self.simplex.new_slack();
        for &clock in running {
            self.values[clock].add_term(delay, Number::ONE);
        }
        self
    }
}
