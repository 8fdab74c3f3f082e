//! What is left of a guard, an invariant or a query once the locations and variables are known.

use crate::ShouldStop;
use crate::refusal::{Checked, check_limits, unsupported};
use crate::zone::{Constraint, Zone, outside};

#[derive(Clone, Debug)]
pub(crate) enum Formula {
    Constant(bool),
    Test(Constraint),
    /// `deadlock` has this truth.
    Deadlock(bool),
    All(Vec<Formula>),
    Any(Vec<Formula>),
}

impl Formula {
    pub fn constant(&self) -> Option<bool> {
        if let Formula::Constant(truth) = self { Some(*truth) } else { None }
    }

    pub fn negated(&self) -> Formula {
        match self {
            Formula::Constant(truth) => Formula::Constant(!truth),
            Formula::Test(constraint) => Formula::Test(constraint.negated()),
            Formula::Deadlock(truth) => Formula::Deadlock(!truth),
            Formula::All(operands) => Formula::Any(operands.iter().map(Formula::negated).collect()),
            Formula::Any(operands) => Formula::All(operands.iter().map(Formula::negated).collect()),
        }
    }

    pub fn and(self, right: Formula) -> Formula {
        match (self, right) {
            (Formula::Constant(false), _) | (_, Formula::Constant(false)) => Formula::Constant(false),
            (Formula::Constant(true), other) | (other, Formula::Constant(true)) => other,
            (Formula::All(mut operands), right) => {
                operands.push(right);
                Formula::All(operands)
            }
            (left, right) => Formula::All(vec![left, right]),
        }
    }

    pub fn or(self, right: Formula) -> Formula {
        match (self, right) {
            (Formula::Constant(true), _) | (_, Formula::Constant(true)) => Formula::Constant(true),
            (Formula::Constant(false), other) | (other, Formula::Constant(false)) => other,
            (Formula::Any(mut operands), right) => {
                operands.push(right);
                Formula::Any(operands)
            }
            (left, right) => Formula::Any(vec![left, right]),
        }
    }

    pub fn mentions_deadlock(&self) -> bool {
        match self {
            Formula::Constant(_) | Formula::Test(_) => false,
            Formula::Deadlock(_) => true,
            Formula::All(operands) | Formula::Any(operands) => operands.iter().any(Formula::mentions_deadlock),
        }
    }

    /// Appends the constraints of a conjunction.
    pub fn conjuncts(&self, constraints: &mut Vec<Constraint>) -> Checked<()> {
        match self {
            Formula::Constant(true) => {}
            Formula::Test(constraint) => constraints.push(*constraint),
            Formula::All(operands) => {
                for operand in operands {
                    operand.conjuncts(constraints)?;
                }
            }
            _ => return unsupported("an invariant that is not a conjunction"),
        }
        Ok(())
    }

    /// Disjoint zones that make up the part of `zone` where it holds. `deadlock` holds outside the `escapes`.
    pub fn restrict(&self, zone: Zone, escapes: &[Vec<Constraint>], should_stop: ShouldStop) -> Checked<Vec<Zone>> {
        check_limits(should_stop)?;
        let restrict_each = |formula: &Formula, zones: Vec<Zone>| -> Checked<Vec<Zone>> {
            let mut parts = Vec::new();
            for zone in zones {
                parts.append(&mut formula.restrict(zone, escapes, should_stop)?);
            }
            Ok(parts)
        };
        match self {
            Formula::Constant(false) => Ok(Vec::new()),
            Formula::Constant(true) => Ok(vec![zone]),
            Formula::Test(constraint) => Ok(Vec::from_iter(zone.and(*constraint))),
            Formula::Deadlock(true) => outside(zone, escapes, should_stop),
            Formula::Deadlock(false) => {
                let stuck = outside(zone.clone(), escapes, should_stop)?;
                let holes: Vec<_> = stuck.iter().map(Zone::constraints).collect();
                outside(zone, &holes, should_stop)
            }
            Formula::All(operands) => operands.iter().try_fold(vec![zone], |zones, next| restrict_each(next, zones)),
            Formula::Any(operands) => {
                let mut holding = Vec::new();
                let mut undecided = vec![zone];
                for operand in operands {
                    holding.append(&mut restrict_each(operand, undecided.clone())?);
                    undecided = restrict_each(&operand.negated(), undecided)?;
                }
                Ok(holding)
            }
        }
    }
}
