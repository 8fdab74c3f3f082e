//! The machine's evaluation of doubles.

use super::{Halt, Machine};
use crate::network::code::{AUX, Address};
use crate::network::double::{Double, DoubleApplication, DoubleUse, compare, from_cells, to_cells};

impl Machine<'_> {
    pub(super) fn use_double(&mut self, used: &DoubleUse) -> Result<i32, Halt> {
        match used {
            DoubleUse::Store { address, operation, value } => {
                let address = self.value(address)?;
                let mut value = self.double(value)?;
                if let Some(operation) = operation {
                    value = operation(self.read_double(address), value);
                }
                self.write_double(address, value);
                Ok(address)
            }
            DoubleUse::Compare { operator, left, right } => {
                Ok(compare(*operator, self.double(left)?, self.double(right)?).into())
            }
            DoubleUse::Test(test, operand) => Ok(test(self.double(operand)?).into()),
            DoubleUse::ToInteger { convert, operand, span } => {
                let value = self.double(operand)?;
                match convert(value) {
                    Some(integer) => Ok(integer),
                    None => self.fail(span, |text| format!("`{text}` of {value:?} is no 32-bit integer")),
                }
            }
        }
    }

    fn read_double(&self, address: Address) -> f64 {
        from_cells([self.read(address), self.read(address + 1)])
    }

    /// No double is a part of the state.
    fn write_double(&mut self, address: Address, value: f64) {
        let cells = to_cells(value);
        let first = (address - AUX) as usize;
        self.aux[first..][..cells.len()].copy_from_slice(&cells);
    }

    fn double(&mut self, double: &Double) -> Result<f64, Halt> {
        Ok(match double {
            Double::Const(value) => *value,
            Double::Load(address) => {
                let address = self.value(address)?;
                self.read_double(address)
            }
            Double::OfInteger(code) => self.value(code)?.into(),
            Double::Unary(function, operand) => function(self.double(operand)?),
            Double::Fold { first, rest } => {
                let mut left = self.double(first)?;
                for DoubleApplication { operation, right } in rest {
                    left = operation(left, self.double(right)?);
                }
                left
            }
            Double::Ternary(function, operands) => {
                let [first, second, third] = &**operands;
                function(self.double(first)?, self.double(second)?, self.double(third)?)
            }
            Double::Choice(choice) => {
                let side = if self.value(&choice.test)? != 0 { &choice.then } else { &choice.otherwise };
                self.double(side)?
            }
        })
    }
}
