//! Exact linear arithmetic, for what stopwatches make of zones and paths. It knows nothing of automata.
//!
//! A `Form` is linear in some variables, with `Number`s as coefficients. A `System` bounds forms, and `simplex` solves
//! it. A `Polyhedron` is a convex set of clock valuations.

mod form;
mod limit;
mod number;
mod polyhedron;
mod simplex;
mod system;
#[cfg(test)]
mod tests;

use std::cell::Cell;

use crate::budget::{Budget, GaveUp};
pub(crate) use form::{Form, Inequality, Term, Terms, Variable};
pub(crate) use limit::{Interval, Limit};
pub(crate) use number::Number;
pub(crate) use polyhedron::Polyhedron;
pub(crate) use simplex::Simplex;
pub(crate) use system::System;

/// Checks the limits, and counts the work in a way that does not depend on the machine.
pub(crate) struct Meter<'a> {
    pub budget: &'a Budget,
    terms: Cell<u64>,
}

impl<'a> Meter<'a> {
    pub fn new(budget: &'a Budget) -> Meter<'a> {
        Meter { budget, terms: Cell::new(0) }
    }

    /// How many terms of forms have been computed.
    pub fn terms(&self) -> u64 {
        self.terms.get()
    }

    pub fn count(&self, terms: usize) -> Result<(), GaveUp> {
        self.terms.set(self.terms.get() + terms as u64);
        self.budget.check()
    }
}
