//! Guards, invariants and state predicates as truths, with the faults of `semantics::residuals`.

use super::{Executor, Place, too_many_values};
use crate::clock::Constraint;
use crate::engine::Outcome;
use crate::engine::smv_network::terms::{ClockAtom, Term};
use crate::network::Junction;
use crate::network::condition::{ClockTest, Condition, Guard};

/// A test on clocks as it was written, with a constant for each clock.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct ClockUse {
    pub atom: ClockAtom,
    /// Where the data lead to it.
    pub condition: Term,
}

/// What the evaluation of a condition gives. The truths mean nothing where it faults.
pub(crate) struct Reading {
    pub holds: Term,
    /// The data do not make it false.
    pub may_hold: Term,
    /// The data make it true.
    must_hold: Term,
    pub fault: Term,
    /// It faults, and the clocks satisfy what was evaluated before. That is where a guard faults.
    pub timed_fault: Term,
    pub uses: Vec<ClockUse>,
}

/// The order in which the operands of a disjunction are evaluated.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Order {
    AsWritten,
    DataFirst,
}

impl Reading {
    fn of_data(holds: Term, fault: Term) -> Reading {
        Reading { holds, may_hold: holds, must_hold: holds, fault, timed_fault: fault, uses: Vec::new() }
    }

    fn of_clocks(holds: Term) -> Reading {
        Reading { may_hold: Term::TRUE, must_hold: Term::FALSE, ..Reading::of_data(holds, Term::FALSE) }
    }
}

impl Executor<'_> {
    /// Of a query.
    pub fn predicate(&mut self, condition: &Condition) -> Outcome<Reading> {
        self.condition(condition, Order::AsWritten)
    }

    /// Or an invariant. It is read with the clocks that have been set.
    pub fn guard(&mut self, guard: &Guard) -> Outcome<Reading> {
        let terms = self.terms;
        let mut reading = self.condition(guard.varying.as_ref().unwrap_or(&Condition::TRUE), Order::DataFirst)?;
        if reading.may_hold == Term::FALSE && reading.fault == Term::FALSE {
            return Ok(reading);
        }
        let mut fixed = Vec::new();
        for &Constraint { left, right, bound } in &guard.fixed {
            let atom = ClockAtom { left, right, bound: terms.number(bound.constant()), strictness: bound.strictness() };
            reading.uses.push(ClockUse { atom, condition: Term::TRUE });
            fixed.push(self.after_resets(atom)?);
        }
        let fixed = terms.all_of(fixed);
        reading.holds = terms.and(reading.holds, fixed);
        reading.timed_fault = terms.and(reading.timed_fault, fixed);
        Ok(reading)
    }

    fn condition(&mut self, condition: &Condition, order: Order) -> Outcome<Reading> {
        self.memory.check()?;
        match condition {
            Condition::Data(code) => {
                let evaluation = self.run(code)?;
                Ok(Reading::of_data(self.terms.is_not_zero(evaluation.value), evaluation.fault))
            }
            Condition::Clock(test) => self.clock_test(test),
            Condition::Deadlock { is_negated: false } => Ok(Reading::of_clocks(Term::DEADLOCK)),
            Condition::Deadlock { is_negated: true } => Ok(Reading::of_clocks(self.terms.not(Term::DEADLOCK))),
            Condition::And(operands) => self.joined(Junction::And, operands.iter().collect(), order),
            Condition::Or(operands) => {
                let mut operands: Vec<_> = operands.iter().collect();
                if order == Order::DataFirst {
                    operands.sort_by_key(|operand| operand.data().is_none());
                }
                self.joined(Junction::Or, operands, order)
            }
        }
    }

    /// The operands are evaluated up to one whose data settle the result.
    fn joined(&mut self, junction: Junction, operands: Vec<&Condition>, order: Order) -> Outcome<Reading> {
        let terms = self.terms;
        let mut whole = Reading::of_data(Term::of_truth(junction.neutral_truth()), Term::FALSE);
        for operand in operands {
            let is_evaluated = if junction == Junction::And { whole.may_hold } else { terms.not(whole.must_hold) };
            if is_evaluated == Term::FALSE {
                break;
            }
            let is_evaluated_in_time = if junction == Junction::And { whole.holds } else { is_evaluated };
            let part = self.condition(operand, order)?;
            for ClockUse { atom, condition } in part.uses {
                whole.uses.push(ClockUse { atom, condition: terms.and(is_evaluated, condition) });
            }
            whole.fault = terms.or(whole.fault, terms.and(is_evaluated, part.fault));
            whole.timed_fault = terms.or(whole.timed_fault, terms.and(is_evaluated_in_time, part.timed_fault));
            whole.holds = terms.junction(junction, [whole.holds, part.holds]);
            whole.may_hold = terms.junction(junction, [whole.may_hold, part.may_hold]);
            whole.must_hold = terms.junction(junction, [whole.must_hold, part.must_hold]);
        }
        Ok(whole)
    }

    fn clock_test(&mut self, test: &ClockTest) -> Outcome<Reading> {
        let terms = self.terms;
        let left = self.run(&test.left)?;
        let right = self.run(&test.right)?;
        let mut fault = terms.or(left.fault, right.fault);
        let mut limit = terms.number(test.limit.constant);
        for part in &test.limit.terms {
            let evaluation = self.run(&part.code)?;
            fault = terms.or(fault, evaluation.fault);
            limit = if part.is_subtracted {
                terms.minus(limit, evaluation.value)
            } else {
                terms.plus(evaluation.value, limit)
            };
        }
        let bound = if test.negative { terms.minus(Term::ZERO, limit) } else { limit };

        let mut reading = Reading::of_data(Term::FALSE, fault);
        for left_clock in self.clocks_among(left.value)? {
            for right_clock in self.clocks_among(right.value)? {
                self.memory.check()?;
                let condition =
                    terms.and(terms.is(left.value, left_clock.into()), terms.is(right.value, right_clock.into()));
                let atom = ClockAtom { left: left_clock, right: right_clock, bound, strictness: test.strictness };
                self.add_case(ClockUse { atom, condition }, &mut reading)?;
            }
        }
        Ok(reading)
    }

    /// Adds what the test says where it names these clocks. The data settle it as in `Constraint::constant_truth`.
    fn add_case(&self, case: ClockUse, reading: &mut Reading) -> Outcome<()> {
        let terms = self.terms;
        let ClockUse { atom, condition } = case;
        let allows_zero = terms.below(Term::ZERO, atom.bound, atom.strictness);
        let is_trivial = atom.left == atom.right;
        let may_hold = if is_trivial || atom.right == 0 { allows_zero } else { Term::TRUE };
        let must_hold = if is_trivial || atom.left == 0 { allows_zero } else { Term::FALSE };
        reading.may_hold = terms.or(reading.may_hold, terms.and(condition, may_hold));
        reading.must_hold = terms.or(reading.must_hold, terms.and(condition, must_hold));
        reading.holds = terms.or(reading.holds, terms.and(condition, self.after_resets(atom)?));
        if may_hold != must_hold {
            reading.uses.push(case);
        }
        Ok(())
    }

    /// What must hold of the clocks in the present state, for the atom to hold once some have been set.
    fn after_resets(&self, atom: ClockAtom) -> Outcome<Term> {
        let terms = self.terms;
        let read = |place| self.memory.read(&self.store, place);
        let with_left = |atom: ClockAtom| {
            let is_set = terms.is_not_zero(read(Place::IsSet(atom.left)));
            let once_set =
                ClockAtom { left: 0, bound: self.shifted(atom.bound, -1, read(Place::SetTo(atom.left))), ..atom };
            self.one_of_two(is_set, || self.atom(once_set), || self.atom(atom))
        };
        let is_set = terms.is_not_zero(read(Place::IsSet(atom.right)));
        let once_set =
            ClockAtom { right: 0, bound: self.shifted(atom.bound, 1, read(Place::SetTo(atom.right))), ..atom };
        self.one_of_two(is_set, || with_left(once_set), || with_left(atom))
    }

    /// `bound + sign * value`. A table that depends on clocks stays one, so that `atom` has only its entries to list.
    fn shifted(&self, bound: Term, sign: i64, value: Term) -> Term {
        let terms = self.terms;
        let facts = terms.facts(value);
        if facts.has_clock
            && facts.entries.is_some()
            && let Some(table) = terms.tabulate(value, &mut |entry| terms.plus(bound, terms.number(sign * entry)))
        {
            return table;
        }
        if sign < 0 { terms.minus(bound, value) } else { terms.plus(bound, value) }
    }

    fn one_of_two(
        &self,
        condition: Term,
        then: impl Fn() -> Outcome<Term>,
        otherwise: impl Fn() -> Outcome<Term>,
    ) -> Outcome<Term> {
        match condition {
            Term::TRUE => then(),
            Term::FALSE => otherwise(),
            _ => Ok(self.terms.choice(condition, then()?, otherwise()?)),
        }
    }

    /// A bound depends on clocks if the receiver of a broadcast, under a clock guard, writes to it.
    fn atom(&self, atom: ClockAtom) -> Outcome<Term> {
        let terms = self.terms;
        if !terms.facts(atom.bound).has_clock {
            return Ok(terms.clock_test(atom));
        }
        let mut with_bound = |bound| terms.clock_test(ClockAtom { bound: terms.number(bound), ..atom });
        terms.tabulate(atom.bound, &mut with_bound).ok_or_else(|| too_many_values(None))
    }
}
