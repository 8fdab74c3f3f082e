//! The cells that code reads and writes, with the checks on each access.

use std::ops::Range;

use super::Code;
use super::types::Kind;
use super::value::Value;
use crate::ShouldStop;
use crate::refusal::{Checked, check_limits, fault, unproved, unsupported};
use crate::zone::{Clock, Reset};

pub(crate) type Address = usize;

/// An evaluation with more calls and turns of loops counts as one that does not end.
const MAX_TURNS: u64 = 50_000_000;
const TURNS_BETWEEN_CHECKS: u64 = 1 << 12;

pub(crate) struct Cell {
    pub kind: Kind,
    /// `None` if it is forgotten, or has no value yet.
    pub value: Option<Value>,
    /// Of a location or a variable of the state.
    pub name: Option<String>,
}

impl Cell {
    pub const INEXACT: Cell = Cell { kind: Kind::Inexact, value: Some(Value::Inexact), name: None };
}

/// A cell of the state, with its first value.
pub(crate) struct Variable {
    pub address: Address,
    pub initial: i32,
}

pub(crate) struct Memory<'s> {
    pub cells: Vec<Cell>,
    pub variables: Vec<Variable>,
    /// Their names, from clock 0 on.
    pub clocks: Vec<String>,
    /// Those that give the clocks their first values.
    pub initial_resets: Vec<Reset>,
    /// Those of the update that is running. `None` in all other code, which must leave the state alone.
    resets: Option<Vec<Reset>>,
    turns: u64,
    pub should_stop: ShouldStop<'s>,
}

impl<'s> Memory<'s> {
    pub fn new(should_stop: ShouldStop<'s>) -> Memory<'s> {
        Memory {
            cells: Vec::new(),
            variables: Vec::new(),
            clocks: vec!["0".into()],
            initial_resets: Vec::new(),
            resets: None,
            turns: 0,
            should_stop,
        }
    }

    /// Runs code that must not change the state.
    pub fn evaluate<T>(&mut self, code: &Code<T>) -> Checked<T> {
        self.begin_evaluation();
        code(self)
    }

    pub(super) fn begin_evaluation(&mut self) {
        self.turns = 0;
    }

    /// Runs code that may, and gives the clocks that it sets, in order.
    pub fn update(&mut self, code: &Code<()>) -> Checked<Vec<Reset>> {
        self.resets = Some(Vec::new());
        let result = self.evaluate(code);
        let resets = self.resets.take().unwrap_or_default();
        result.map(|()| resets)
    }

    pub(super) fn count_turn(&mut self) -> Checked<()> {
        self.turns += 1;
        if self.turns > MAX_TURNS {
            return fault("a function does not return");
        }
        if self.turns.is_multiple_of(TURNS_BETWEEN_CHECKS) {
            check_limits(self.should_stop)?;
        }
        Ok(())
    }

    pub fn load(&self, address: Address) -> Checked<Value> {
        let cell = &self.cells[address];
        match (cell.value, &cell.name) {
            (Some(value), _) => Ok(value),
            (None, Some(name)) => unproved(format!("`{name}` is read, but the certificate has forgotten it")),
            (None, None) => unsupported("a value that is not known here"),
        }
    }

    /// Without any check.
    pub fn set(&mut self, address: Address, value: i32) {
        self.cells[address].value = Some(Value::Int(value));
    }

    pub fn replace(&mut self, address: Address, value: Option<i32>) {
        self.cells[address].value = value.map(Value::Int);
    }

    pub fn integer_at(&self, address: Address) -> Option<i32> {
        if let Some(Value::Int(value)) = self.cells[address].value { Some(value) } else { None }
    }

    /// `None` unless the cell is a clock with an exact value.
    pub(super) fn clock_at(&self, address: Address) -> Option<Clock> {
        if let Some(Value::Clocks { plus, .. }) = self.cells[address].value { Some(plus) } else { None }
    }

    pub(super) fn forget(&mut self, addresses: Range<Address>) {
        for cell in self.cells[addresses].iter_mut().filter(|cell| cell.kind != Kind::Inexact) {
            cell.value = None;
        }
    }

    pub(super) fn store(&mut self, address: Address, value: Value) -> Checked<()> {
        let cell = &mut self.cells[address];
        if cell.name.is_some() && self.resets.is_none() {
            return unsupported("a side effect outside an update");
        }
        cell.value = Some(match cell.kind {
            Kind::Inexact => return Ok(()),
            Kind::Clock => return self.set_clock(address, value),
            Kind::Channel { .. } => return unsupported("an assignment to a channel"),
            Kind::Bool => Value::Int(value.truth()?.into()),
            Kind::Double => value.double().map_or(Value::Inexact, Value::Double),
            Kind::Text => value,
            Kind::Int { low, high, .. } => match value.integer()? {
                integer if (low..=high).contains(&integer) => Value::Int(integer),
                integer => return fault(format!("the value {integer} is outside the range [{low},{high}]")),
            },
        });
        Ok(())
    }

    pub(super) fn store_all(&mut self, first: Address, values: Vec<Value>) -> Checked<()> {
        for (address, value) in (first..).zip(values) {
            self.store(address, value)?;
        }
        Ok(())
    }

    fn set_clock(&mut self, address: Address, value: Value) -> Checked<()> {
        let value = i64::from(value.integer()?);
        let (Some(Value::Clocks { plus: clock, .. }), Some(resets)) = (self.cells[address].value, &mut self.resets)
        else {
            return unsupported("a clock is set outside an update");
        };
        if value < 0 {
            return fault("a clock is set to a negative value");
        }
        resets.push(Reset { clock, value });
        Ok(())
    }
}
