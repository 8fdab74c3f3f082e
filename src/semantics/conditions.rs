//! Evaluates the data in guards, invariants and state predicates, which leaves constraints on clocks.

use super::machine::{Fault, Machine};
use crate::clock::Constraint;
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
        if let Some(assumptions) = machine.assumptions().filter(|_| !self.limit.terms.is_empty()) {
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
                out.extend(constraint.constant_truth().is_none().then_some(constraint));
                Ok(constraint.constant_truth() != Some(false))
            }
            Condition::Deadlock(_) => unreachable!("`deadlock` is a word of queries only"),
            Condition::And(operands) => {
                operands.iter().try_fold(true, |all, each| Ok(all && each.conjoin(machine, out)?))
            }
            Condition::Or(operands) => {
                for code in operands.iter().filter_map(Condition::data) {
                    if machine.holds(code)? {
                        return Ok(true);
                    }
                }
                operands
                    .iter()
                    .find(|each| each.data().is_none())
                    .map_or(Ok(false), |timed| timed.conjoin(machine, out))
            }
        }
    }

    /// What the condition says about the clocks in the machine's state.
    pub fn residual(&self, machine: &mut Machine) -> Result<Predicate, Fault> {
        let (conjunction, operands) = match self {
            Condition::Data(code) => return Ok(Predicate::Constant(machine.holds(code)?)),
            Condition::Clock(test) => return Ok(Predicate::of(test.evaluate(machine)?)),
            Condition::Deadlock(holds) => return Ok(Predicate::Deadlock(*holds)),
            Condition::And(operands) => (true, operands),
            Condition::Or(operands) => (false, operands),
        };
        let mut kept = Vec::new();
        for operand in operands {
            match operand.residual(machine)? {
                Predicate::Constant(value) if value == conjunction => {}
                settled @ Predicate::Constant(_) => return Ok(settled),
                open => kept.push(open),
            }
        }
        Ok(match <[Predicate; 1]>::try_from(kept) {
            Ok([only]) => only,
            Err(kept) if kept.is_empty() => Predicate::Constant(conjunction),
            Err(kept) if conjunction => Predicate::And(kept),
            Err(kept) => Predicate::Or(kept),
        })
    }
}

impl Guard {
    /// Appends the constraints. After false or a fault, some of them may stand in `out`.
    #[inline]
    pub fn conjoin(&self, machine: &mut Machine, out: &mut Vec<Constraint>) -> Result<bool, Fault> {
        let holds = match &self.varying {
            None => true,
            Some(Condition::Data(code)) => machine.holds(code)?,
            Some(varying) => varying.conjoin(machine, out)?,
        };
        if holds {
            self.fixed.iter().for_each(|&constraint| out.push(constraint));
        }
        Ok(holds)
    }
}
