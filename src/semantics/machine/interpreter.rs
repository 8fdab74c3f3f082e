//! What each form of `Code` does. Operands are evaluated from left to right.
//!
//! This is the hottest code of a search. `value` reads the leaves without a call, `compound` holds the common forms
//! in one small frame, and the others are kept out of line.

use super::limits::CELLS_PER_STEP;
use super::{Halt, Machine};
use crate::clock::{Clock, Reset};
use crate::network::code::{
    AUX, Address, Application, Argument, Assign, Branch, Code, CopyCells, Each, Element, Function, Repeat, SameCells,
    SetClock, While, Yield, operate,
};
use crate::source::Span;
use crate::syntax::ast::LoopTest;

impl Machine<'_> {
    #[inline(always)]
    pub(super) fn value(&mut self, code: &Code) -> Result<i32, Halt> {
        match *code {
            Code::Const(value) => Ok(value),
            Code::State(cell) => Ok(self.state[cell as usize]),
            Code::Aux(cell) => Ok(self.aux[cell as usize]),
            Code::Within(cell, range) => Ok(range.contains(self.state[cell as usize]).into()),
            _ => self.compound(code),
        }
    }

    fn compound(&mut self, code: &Code) -> Result<i32, Halt> {
        match code {
            Code::Const(_) | Code::State(_) | Code::Aux(_) | Code::Within(..) => {
                unreachable!("leaves are read in `value`")
            }
            Code::Load(address) => self.value(address).map(|address| self.read(address)),
            Code::Element(element) => self.address_of(element),
            Code::Not(operand) => Ok((self.value(operand)? == 0).into()),
            Code::Fold { first, rest, span } => self.fold(first, rest, span),
            Code::And(operands) => self.any_is(false, operands).map(|found| (!found).into()),
            Code::Or(operands) => self.any_is(true, operands).map(i32::from),
            Code::If { branches, otherwise } => self.take_branch(branches, otherwise),
            Code::Sequence(statements) => self.sequence(statements),
            Code::Assign(assign) => self.assign(assign),
            Code::SetClock(setting) => self.set_clock(setting),
            Code::Call { function, arguments, span } => self.call(*function, arguments, span),
            Code::Each(each) => self.each(each),
            Code::Return(value) => {
                self.returned = self.value(value)?;
                Err(Halt)
            }
            _ => self.rare(code),
        }
    }

    /// Kept apart so that the frame of `compound` stays small.
    #[inline(never)]
    fn rare(&mut self, code: &Code) -> Result<i32, Halt> {
        match code {
            Code::CopyCells(copy) => self.copy(copy),
            Code::Clear { first, size } => {
                self.clear(*first, *size);
                Ok(0)
            }
            Code::SameCells(cells) => self.are_same_cells(cells).map(i32::from),
            Code::While(repetition) => self.repeat(repetition),
            Code::Assert(condition, span) => match self.value(condition)? {
                0 => self.fail(span, |text| format!("the assertion `{text}` fails")),
                _ => Ok(0),
            },
            Code::NoProcess(span) => self.fail(span, |text| format!("`{text}` names no process")),
            Code::Double(used) => self.use_double(used),
            _ => unreachable!("the other forms are run in `compound`"),
        }
    }

    #[inline(always)]
    fn address_of(&mut self, element: &Element) -> Result<Address, Halt> {
        let array = self.value(&element.array)?;
        let index = self.value(&element.index)?;
        let indices = element.indices;
        if !indices.contains(index) {
            return self.fail(&element.span, |text| format!("the index {index} in `{text}` is outside {indices}"));
        }
        Ok(array + (index - indices.low) * element.stride)
    }

    #[inline(always)]
    fn fold(&mut self, first: &Code, rest: &[Application], span: &Span) -> Result<i32, Halt> {
        let mut left = self.value(first)?;
        for Application { operator, right } in rest {
            left = match operate(*operator, left, self.value(right)?) {
                Ok(value) => value,
                Err(cause) => return self.fail(span, |text| format!("{cause} in `{text}`")),
            };
        }
        Ok(left)
    }

    /// Evaluates the operands up to the first that has this truth.
    #[inline]
    fn any_is(&mut self, truth: bool, operands: &[Code]) -> Result<bool, Halt> {
        for operand in operands {
            if (self.value(operand)? != 0) == truth {
                return Ok(true);
            }
        }
        Ok(false)
    }

    #[inline(always)]
    fn take_branch(&mut self, branches: &[Branch], otherwise: &Code) -> Result<i32, Halt> {
        for Branch { condition, then } in branches {
            if self.value(condition)? != 0 {
                return self.value(then);
            }
        }
        self.value(otherwise)
    }

    #[inline(always)]
    fn sequence(&mut self, statements: &[Code]) -> Result<i32, Halt> {
        let mut last = 0;
        for statement in statements {
            last = self.value(statement)?;
        }
        Ok(last)
    }

    #[inline]
    fn assign(&mut self, assign: &Assign) -> Result<i32, Halt> {
        let address = self.value(&assign.address)?;
        let mut value = self.value(&assign.value)?;
        let old = self.read(address);
        if let Some(operator) = assign.operator {
            value = operate(operator, old, value)
                .or_else(|cause| self.fail(&assign.span, |text| format!("{cause} in `{text}`")))?;
        }
        if assign.boolean {
            value = (value != 0).into();
        }
        self.write(address, value, &assign.span)?;
        Ok(match assign.yields {
            Yield::NewValue => value,
            Yield::OldValue => old,
            Yield::Address => address,
        })
    }

    #[inline(always)]
    fn set_clock(&mut self, setting: &SetClock) -> Result<i32, Halt> {
        let SetClock { clock, value, span } = setting;
        let clock = self.value(clock)? as Clock;
        let value = self.value(value)?;
        if value < 0 {
            return self.fail(span, |text| format!("`{text}` gives a clock the negative value {value}"));
        }
        if let Some(assumptions) = self.assumptions()
            && i64::from(value) > self.largest_reset
        {
            self.fault = Some(assumptions.miss_reset(value.into()));
            return Err(Halt);
        }
        self.resets.retain(|reset| reset.clock != clock);
        self.resets.push(Reset { clock, value: value.into() });
        Ok(value)
    }

    #[inline(always)]
    fn copy(&mut self, copy: &CopyCells) -> Result<Address, Halt> {
        let target = self.value(&copy.target)?;
        let source = self.value(&copy.source)?;
        self.spend(copy.size / CELLS_PER_STEP, &copy.span)?;
        for offset in 0..copy.size as i32 {
            self.write(target + offset, self.read(source + offset), &copy.span)?;
        }
        Ok(target)
    }

    #[inline(always)]
    fn clear(&mut self, first: Address, size: u32) {
        self.steps += i64::from(size / CELLS_PER_STEP);
        let first = (first - AUX) as usize;
        for cell in first..first + size as usize {
            self.aux[cell] = self.program.aux[cell].initial;
        }
    }

    #[inline(always)]
    fn are_same_cells(&mut self, cells: &SameCells) -> Result<bool, Halt> {
        let left = self.value(&cells.left)?;
        let right = self.value(&cells.right)?;
        self.steps += i64::from(cells.size / CELLS_PER_STEP);
        Ok((0..cells.size as i32).all(|offset| self.read(left + offset) == self.read(right + offset)))
    }

    #[inline(always)]
    fn repeat(&mut self, repetition: &While) -> Result<i32, Halt> {
        let While { condition, body, test, span } = repetition;
        let mut goes_on = *test == LoopTest::AfterBody || self.value(condition)? != 0;
        while goes_on {
            self.spend(1, span)?;
            self.value(body)?;
            goes_on = self.value(condition)? != 0;
        }
        Ok(0)
    }

    #[inline(never)]
    fn each(&mut self, each: &Each) -> Result<i32, Halt> {
        let mut sum = 0i32;
        for value in each.values.values() {
            self.spend(1, &each.span)?;
            self.aux[(each.cell - AUX) as usize] = value;
            match (each.repeat, self.value(&each.body)?) {
                (Repeat::Sum, term) => sum = sum.wrapping_add(term),
                (Repeat::Forall, 0) => return Ok(0),
                (Repeat::Exists, 0) | (Repeat::Forall, _) => {}
                (Repeat::Exists, _) => return Ok(1),
            }
        }
        Ok(if each.repeat == Repeat::Forall { 1 } else { sum })
    }

    #[inline(never)]
    fn call(&mut self, function: u32, arguments: &[Argument], span: &Span) -> Result<i32, Halt> {
        let function = &self.program.functions[function as usize];
        self.fill_frame(function, arguments, span)?;
        let has_returned = match self.value(&function.body) {
            Err(Halt) if self.fault.is_some() => return Err(Halt),
            Err(Halt) => true,
            Ok(_) => false,
        };
        let Some(range) = function.result else { return Ok(0) };
        if !has_returned {
            return self.fail(&function.name, |name| format!("`{name}` ends without returning a value"));
        }
        if !range.contains(self.returned) {
            let value = self.returned;
            return self.fail(span, |text| format!("`{text}` returns {value}, which is outside the range {range}"));
        }
        Ok(self.returned)
    }

    /// An argument may call the same function, so the frame is filled only after all are known.
    #[inline(always)]
    fn fill_frame(&mut self, function: &Function, arguments: &[Argument], span: &Span) -> Result<(), Halt> {
        let first = self.arguments.len();
        for argument in arguments {
            match argument {
                Argument::Value(code) => {
                    let value = self.value(code)?;
                    self.arguments.push(value);
                }
                Argument::Cells { address, size } => {
                    let address = self.value(address)?;
                    for offset in 0..*size as i32 {
                        self.arguments.push(self.read(address + offset));
                    }
                }
            }
        }
        let count = self.arguments.len() - first;
        self.spend(1 + count as u32 / CELLS_PER_STEP, span)?;
        for offset in 0..count {
            self.write(function.parameters + offset as i32, self.arguments[first + offset], span)?;
        }
        self.arguments.truncate(first);
        Ok(())
    }
}
