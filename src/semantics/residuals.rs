//! Evaluates the data in guards, invariants and state predicates, which leaves constraints on clocks: their residuals.

use super::machine::{Fault, Machine};
use crate::clock::Constraint;
use crate::network::Junction;
use crate::network::condition::{ClockTest, Condition, Guard, Offset, Predicate};

impl Offset {
    /// The sum of the terms.
    #[inline]
    pub fn varying_part(&self, machine: &mut Machine) -> Result<i64, Fault> {
        let mut sum = 0;
        for term in &self.terms {
            let value = i64::from(machine.run(&term.code)?);
            sum += if term.is_subtracted { -value } else { value };
        }
        Ok(sum)
    }
}

impl ClockTest {
    fn evaluate(&self, machine: &mut Machine) -> Result<Constraint, Fault> {
        let left = machine.run(&self.left)?;
        let right = machine.run(&self.right)?;
        let varying = self.limit.varying_part(machine)?;
        if let Some(assumptions) = machine.assumptions()
            && !self.limit.terms.is_empty()
        {
            assumptions.check_test(self, varying)?;
        }
        Ok(self.constraint(left, right, varying))
    }
}

impl Condition {
    /// Appends the constraints of a convex condition; false if no valuation can satisfy it.
    fn conjoin(&self, machine: &mut Machine, out: &mut Vec<Constraint>) -> Result<bool, Fault> {
        match self {
            Condition::Data(code) => machine.holds(code),
            Condition::Clock(test) => {
                let constraint = test.evaluate(machine)?;
                if let Some(truth) = constraint.constant_truth() {
                    return Ok(truth);
                }
                out.push(constraint);
                Ok(true)
            }
            Condition::Deadlock { .. } => unreachable!("`deadlock` is a word of queries only"),
            Condition::And(operands) => {
                for operand in operands {
                    if !operand.conjoin(machine, out)? {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
            Condition::Or(operands) => {
                for code in operands.iter().filter_map(Condition::data) {
                    if machine.holds(code)? {
                        return Ok(true);
                    }
                }
                // It is convex, so at most one operand has clocks.
                match operands.iter().find(|operand| operand.data().is_none()) {
                    Some(timed) => timed.conjoin(machine, out),
                    None => Ok(false),
                }
            }
        }
    }

    /// What the condition says about the clocks in the machine's state.
    pub fn residual(&self, machine: &mut Machine) -> Result<Predicate, Fault> {
        match self {
            Condition::Data(code) => Ok(Predicate::Constant(machine.holds(code)?)),
            Condition::Clock(test) => Ok(Predicate::of(test.evaluate(machine)?)),
            Condition::Deadlock { is_negated } => Ok(Predicate::Deadlock { is_negated: *is_negated }),
            Condition::And(operands) => residual_of_junction(Junction::And, operands, machine),
            Condition::Or(operands) => residual_of_junction(Junction::Or, operands, machine),
        }
    }
}

/// The operands are evaluated from the left, up to one that settles the result.
#[inline]
fn residual_of_junction(junction: Junction, operands: &[Condition], machine: &mut Machine) -> Result<Predicate, Fault> {
    let mut kept = Vec::new();
    for operand in operands {
        match operand.residual(machine)? {
            Predicate::Constant(value) if value == junction.neutral_truth() => {}
            settled @ Predicate::Constant(_) => return Ok(settled),
            open => kept.push(open),
        }
    }
    Ok(match kept.len() {
        0 => Predicate::Constant(junction.neutral_truth()),
        1 => kept.swap_remove(0),
        _ if junction == Junction::And => Predicate::And(kept),
        _ => Predicate::Or(kept),
    })
}

impl Guard {
    /// Appends the constraints; false if the variables break the guard. After false or a fault, some of the
    /// constraints may stand in `out`.
    #[inline]
    pub fn conjoin(&self, machine: &mut Machine, out: &mut Vec<Constraint>) -> Result<bool, Fault> {
        let holds = match &self.varying {
            None => true,
            Some(Condition::Data(code)) => machine.holds(code)?,
            Some(varying) => varying.conjoin(machine, out)?,
        };
        if holds {
            for &constraint in &self.fixed {
                out.push(constraint);
            }
        }
        Ok(holds)
    }
}
