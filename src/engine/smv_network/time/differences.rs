//! Tests on the difference of two clocks. Regions do not settle them beyond the ceilings, so each is a truth in the
//! state.
//!
//! No delay changes it. When one of its clocks is set, it becomes a test of the other.

use std::collections::BTreeMap;

use super::resetting::Resets;
use super::unit::Unit;
use super::{Clocks, Demand};
use crate::clock::{Bound, Constraint};
use crate::engine::smv_network::execution::Memory;
use crate::engine::smv_network::system::{System, Update};
use crate::engine::smv_network::terms::{ClockAtom, Domain, Role, Term, Terms, VariableId};
use crate::engine::{Outcome, Stop};

const MAX_DIFFERENCES: usize = 1024;

pub(super) fn declare(
    memory: Memory,
    demands: &[Demand],
    unit: &Unit,
    identifiers: &[String],
) -> Outcome<BTreeMap<Constraint, VariableId>> {
    let terms = memory.terms;
    let too_many = || {
        Stop::Unsupported(format!("differences of clocks meet more than the limit of {MAX_DIFFERENCES} bounds in SMV"))
    };
    let mut differences = BTreeMap::new();
    for &Demand { atom, .. } in demands.iter().filter(|demand| demand.atom.left != 0 && demand.atom.right != 0) {
        for constant in terms.values(unit.count(terms, atom.bound)).ok_or_else(too_many)? {
            let written = Constraint::new(atom.left, atom.right, Bound::new(constant, atom.strictness));
            let constraint = if written.left < written.right { written } else { written.negated() };
            differences.entry(constraint).or_insert_with(|| {
                let relation = if constraint.bound.is_strict() { "below" } else { "at most" };
                let left = &identifiers[constraint.left as usize];
                let right = &identifiers[constraint.right as usize];
                let name = format!("{left} minus {right} {relation} {}", constraint.bound.constant());
                terms.declare(terms.identifier(&name), Domain::Boolean, Role::State)
            });
        }
        if differences.len() > MAX_DIFFERENCES {
            return Err(too_many());
        }
    }
    Ok(differences)
}

impl Clocks {
    /// The bound is in units. Its interval may hold values that it never has, and that have no variable.
    pub(super) fn truth_of_difference(&self, terms: &Terms, atom: ClockAtom) -> Term {
        let mut cases = Vec::new();
        for (constraint, &variable) in &self.differences {
            let is_alike = constraint.bound.strictness() == atom.strictness;
            if constraint.left == atom.left && constraint.right == atom.right && is_alike {
                cases.push(terms.and(terms.is(atom.bound, constraint.bound.constant()), terms.read(variable)));
            }
        }
        terms.any_of(cases)
    }

    pub(super) fn add_updates_of_differences(
        &self,
        memory: Memory,
        resets: &Resets,
        system: &mut System,
    ) -> Outcome<()> {
        let terms = memory.terms;
        let test = |atom| self.test_of_one_clock(terms, atom);
        for (&Constraint { left, right, bound }, &variable) in &self.differences {
            let strictness = bound.strictness();
            let limit = terms.number(bound.constant());
            let at_start = self.initial_value(memory, left) - self.initial_value(memory, right);
            let mut update = Update::new(variable, (Bound::weak(at_start) <= bound).into());
            let of_left = &resets.by_clock[&left].settings;
            let of_right = &resets.by_clock[&right].settings;
            for first in of_left {
                memory.check()?;
                let bound = terms.minus(limit, first.value);
                for second in of_right {
                    let holds = terms.below(Term::ZERO, terms.plus(bound, second.value), strictness);
                    update.add(terms.and(first.condition, second.condition), terms.count_of(holds));
                }
                update.add(first.condition, terms.count_of(test(ClockAtom { left: 0, right, bound, strictness })));
            }
            for second in of_right {
                let bound = terms.plus(limit, second.value);
                update.add(second.condition, terms.count_of(test(ClockAtom { left, right: 0, bound, strictness })));
            }
            system.updates.push(update);
        }
        Ok(())
    }

    /// The bound is in units, and clock 0 is on either side.
    fn test_of_one_clock(&self, terms: &Terms, atom: ClockAtom) -> Term {
        if atom.right == 0 {
            return self.truth_in_units(terms, atom);
        }
        let bound = terms.minus(Term::ZERO, atom.bound);
        let opposite = ClockAtom { left: atom.right, right: 0, bound, strictness: atom.strictness.opposite() };
        terms.not(self.truth_in_units(terms, opposite))
    }
}
