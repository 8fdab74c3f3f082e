//! Runs compiled code on terms, in all states at once: calls are inlined, loops unrolled, and branches merged.
//!
//! It does what `semantics::machine` does to one state. A fault ends nothing here. Its condition is noted, and where
//! that holds the values mean nothing.

mod conditions;
mod control;
mod doubles;
mod operators;
mod store;

use std::collections::BTreeSet;
use std::mem;

use super::terms::{Interval, MOST_VALUES, Term, Terms};
use crate::clock::Clock;
use crate::engine::{Outcome, Stop};
use crate::network::Firing;
use crate::network::Junction;
use crate::network::code::{AUX, Address, Assign, Code, CopyCells, Element, Role, SameCells, SetClock, Yield};
use crate::network::select::Selected;
use crate::source::Span;
pub(super) use conditions::ClockUse;
use control::Exit;
pub(super) use store::{Memory, Place, Store};

/// The value of some code, and where it faults.
pub(super) struct Evaluation {
    pub value: Term,
    pub fault: Term,
}

pub(super) struct Executor<'a> {
    memory: Memory<'a>,
    terms: &'a Terms,
    store: Store,
    /// Where the evaluation gets here, given that it entered the present function.
    reach: Term,
    /// The conditions of the faults in the present function, in the same sense.
    faults: Vec<Term>,
    /// The `return`s of the present function so far.
    exits: Vec<Exit>,
    /// Calls and turns of loops in this evaluation.
    steps: usize,
    /// The cells of the state that were looked at.
    pub cells_read: BTreeSet<Address>,
    /// What a clock was set to.
    pub clock_values: Vec<Term>,
}

impl<'a> Executor<'a> {
    pub fn new(memory: Memory<'a>, store: Store) -> Executor<'a> {
        Executor {
            memory,
            terms: memory.terms,
            store,
            reach: Term::TRUE,
            faults: Vec::new(),
            exits: Vec::new(),
            steps: 0,
            cells_read: BTreeSet::new(),
            clock_values: Vec::new(),
        }
    }

    /// Gives the open names of the edge's `select` their values.
    pub fn choose(&mut self, firing: Firing) {
        let edge = &self.memory.task.network.edges[firing.edge as usize];
        for (selected, value) in edge.selected.iter().zip(edge.selected_values(firing.choice)) {
            if let Selected::Open { cell, .. } = *selected {
                self.store.insert(Place::Cell(cell), self.terms.number(value.into()));
            }
        }
    }

    pub fn run(&mut self, code: &Code) -> Outcome<Evaluation> {
        self.reach = Term::TRUE;
        self.steps = 0;
        let value = self.value(code)?;
        Ok(Evaluation { value, fault: self.terms.any_of(mem::take(&mut self.faults)) })
    }

    /// What has become of the state and the clocks. Locals are left out.
    pub fn into_store(mut self) -> Store {
        self.store.retain(|place, _| !matches!(place, Place::Cell(AUX..)));
        self.store
    }

    fn value(&mut self, code: &Code) -> Outcome<Term> {
        if self.reach == Term::FALSE {
            return Ok(Term::ZERO);
        }
        let terms = self.terms;
        match code {
            Code::Const(value) => Ok(terms.number((*value).into())),
            Code::State(cell) => Ok(self.read((*cell).into())),
            Code::Aux(cell) => Ok(self.read(i64::from(AUX) + i64::from(*cell))),
            Code::Within(cell, range) => {
                Ok(terms.count_of(terms.within(self.read((*cell).into()), Interval::of(*range))))
            }
            Code::Load(address) => self.value(address).and_then(|address| self.load(address, 0)),
            Code::Element(element) => self.address_of(element),
            Code::Not(operand) => Ok(terms.count_of(terms.not(self.holds(operand)?))),
            Code::Fold { first, rest, span } => self.fold(first, rest, span),
            Code::And(operands) => self.junction(Junction::And, operands),
            Code::Or(operands) => self.junction(Junction::Or, operands),
            Code::If { branches, otherwise } => self.take_branch(branches, otherwise),
            Code::Sequence(statements) => self.sequence(statements),
            Code::Assign(assign) => self.assign(assign),
            Code::CopyCells(copy) => self.copy(copy),
            Code::Clear { first, size } => Ok(self.clear(*first, *size)),
            Code::SameCells(cells) => self.are_same_cells(cells),
            Code::SetClock(setting) => self.set_clock(setting),
            Code::Call { function, arguments, span } => self.call(*function, arguments, span),
            Code::While(repetition) => self.repeat(repetition),
            Code::Each(each) => self.each(each),
            Code::Return(value) => self.leave_function(value),
            Code::Assert(condition, _) => self.holds(condition).map(|holds| self.fail_if(terms.not(holds))),
            Code::NoProcess(_) => Ok(self.fail_if(Term::TRUE)),
            Code::Double(used) => self.use_double(used),
        }
    }

    fn holds(&mut self, code: &Code) -> Outcome<Term> {
        Ok(self.terms.is_not_zero(self.value(code)?))
    }

    /// Gives the value of a statement.
    fn fail_if(&mut self, condition: Term) -> Term {
        self.faults.push(self.terms.and(self.reach, condition));
        // This ends a loop whose index has passed the end of its array.
        if condition == Term::TRUE {
            self.reach = Term::FALSE;
        }
        Term::ZERO
    }

    fn sequence(&mut self, statements: &[Code]) -> Outcome<Term> {
        let mut last = Term::ZERO;
        for statement in statements {
            self.memory.check()?;
            last = self.value(statement)?;
        }
        Ok(last)
    }

    fn read(&mut self, address: i64) -> Term {
        if self.memory.cell(address).is_none() {
            return Term::ZERO;
        }
        let address = address as Address;
        if address < AUX {
            self.cells_read.insert(address);
        }
        self.memory.read(&self.store, Place::Cell(address))
    }

    /// The value so many cells after the address.
    fn load(&mut self, address: Term, offset: u32) -> Outcome<Term> {
        self.memory.check()?;
        let terms = self.terms;
        let value = terms.tabulate(address, &mut |address| self.read(address + i64::from(offset)));
        value.ok_or_else(|| too_many_values(None))
    }

    /// Writes so many cells after the address.
    fn write(&mut self, address: Term, offset: u32, value: Term) -> Outcome<()> {
        if self.reach == Term::FALSE {
            return Ok(());
        }
        let terms = self.terms;
        let network = self.memory.task.network;
        for base in terms.values(address).ok_or_else(|| too_many_values(None))? {
            self.memory.check()?;
            let target = base + i64::from(offset);
            let Some(cell) = self.memory.cell(target).filter(|cell| cell.role != Role::Inexact) else { continue };
            // Where an address faults it is 0, which may be the cell of a location.
            let is_variable = network.variables.binary_search_by_key(&target, |variable| variable.cell.into()).is_ok();
            if target < i64::from(AUX) && !is_variable {
                continue;
            }
            let is_target = terms.is(address, base);
            let range = Interval::of(cell.range);
            self.fail_if(terms.unless(is_target, terms.within(value, range)));
            self.write_if(is_target, Place::Cell(target as Address), terms.confined(value, range));
        }
        Ok(())
    }

    fn write_if(&mut self, condition: Term, place: Place, value: Term) {
        let old = self.memory.read(&self.store, place);
        self.store.insert(place, self.terms.choice(condition, value, old));
    }

    fn address_of(&mut self, element: &Element) -> Outcome<Term> {
        let terms = self.terms;
        let array = self.value(&element.array)?;
        let index = self.value(&element.index)?;
        let indices = Interval::of(element.indices);
        self.fail_if(terms.not(terms.within(index, indices)));
        let Some(possible) = terms.interval(index).meet(indices) else { return Ok(array) };
        let array_count = terms.values(array).map_or(i64::MAX, |arrays| arrays.len() as i64);
        if possible.count().saturating_mul(array_count) > MOST_VALUES {
            return Err(too_many_values(Some(&element.span)));
        }
        let address = terms.tabulate(array, &mut |first| {
            let address_at = |index| terms.number(first + (index - indices.low) * i64::from(element.stride));
            let addresses: Vec<_> = (possible.low..=possible.high).map(address_at).collect();
            terms.select(index, possible.low, &addresses)
        });
        address.ok_or_else(|| too_many_values(Some(&element.span)))
    }

    fn assign(&mut self, assign: &Assign) -> Outcome<Term> {
        let address = self.value(&assign.address)?;
        let mut value = self.value(&assign.value)?;
        let needs_old = assign.operator.is_some() || assign.yields == Yield::OldValue;
        let old = if needs_old { self.load(address, 0)? } else { Term::ZERO };
        if let Some(operator) = assign.operator {
            value = self.operate(operator, old, value, &assign.span)?;
        }
        if assign.boolean {
            value = self.terms.count_of(self.terms.is_not_zero(value));
        }
        self.write(address, 0, value)?;
        Ok(match assign.yields {
            Yield::NewValue => value,
            Yield::OldValue => old,
            Yield::Address => address,
        })
    }

    fn set_clock(&mut self, setting: &SetClock) -> Outcome<Term> {
        let terms = self.terms;
        let clock = self.value(&setting.clock)?;
        let value = self.value(&setting.value)?;
        self.fail_if(terms.less(value, Term::ZERO));
        let natural = terms.max(value, Term::ZERO);
        self.clock_values.push(natural);
        for number in self.clocks_among(clock)? {
            let is_target = terms.is(clock, number.into());
            self.write_if(is_target, Place::IsSet(number), Term::ONE);
            self.write_if(is_target, Place::SetTo(number), natural);
        }
        Ok(value)
    }

    /// The clocks that a number may stand for, clock 0 included.
    fn clocks_among(&self, number: Term) -> Outcome<Vec<Clock>> {
        let dimension = self.memory.task.network.dimension() as i64;
        let values = self.terms.values(number).ok_or_else(|| too_many_values(None))?;
        Ok(values.into_iter().filter(|value| (0..dimension).contains(value)).map(|value| value as Clock).collect())
    }

    fn copy(&mut self, copy: &CopyCells) -> Outcome<Term> {
        let target = self.value(&copy.target)?;
        let source = self.value(&copy.source)?;
        for offset in 0..copy.size {
            self.spend(&copy.span)?;
            let value = self.load(source, offset)?;
            self.write(target, offset, value)?;
        }
        Ok(target)
    }

    fn clear(&mut self, first: Address, size: u32) -> Term {
        self.steps += size as usize;
        for address in first..first + size as Address {
            self.store.remove(&Place::Cell(address));
        }
        Term::ZERO
    }

    fn are_same_cells(&mut self, cells: &SameCells) -> Outcome<Term> {
        let left = self.value(&cells.left)?;
        let right = self.value(&cells.right)?;
        self.steps += cells.size as usize;
        let mut equalities = Vec::new();
        for offset in 0..cells.size {
            equalities.push(self.terms.equal(self.load(left, offset)?, self.load(right, offset)?));
        }
        Ok(self.terms.count_of(self.terms.all_of(equalities)))
    }
}

fn too_many_values(span: Option<&Span>) -> Stop {
    let cause = format!("would have to be written out in SMV for more than the limit of {MOST_VALUES} values");
    match span {
        Some(span) => span.unsupported(format!("this {cause}")).into(),
        None => Stop::Unsupported(format!("an expression {cause}")),
    }
}
