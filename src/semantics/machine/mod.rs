//! Runs compiled code on one discrete state.

mod doubles;

use super::assumptions::Assumptions;
use crate::budget::{Budget, GaveUp};
use crate::clock::{Clock, Reset};
use crate::network::Edge;
use crate::network::code::{AUX, Address, Argument, Assign, Code, Each, Program, Repeat, Role, Yield, operate};
use crate::network::select::{Choices, Selected};
use crate::source::{Diagnostic, Severity, Span, one_line};

/// Calls and turns of loops in one evaluation, after which a function counts as not returning.
pub(crate) const MAX_STEPS: i64 = 20_000_000;
/// The machine looks at the limits of the query after this many steps.
const STEPS_BETWEEN_LOOKS: i64 = 256;

/// What every evaluation answers to.
#[derive(Clone, Copy)]
pub(crate) struct Oversight<'a> {
    pub budget: &'a Budget,
    pub assumptions: Option<&'a Assumptions>,
}

impl Oversight<'_> {
    /// For what is evaluated while a model or a query is read.
    pub fn none() -> Oversight<'static> {
        static UNLIMITED: Budget = Budget::new();
        Oversight { budget: &UNLIMITED, assumptions: None }
    }
}

/// A run-time error of the model, which ends a query.
pub(crate) type Fault = Diagnostic;

/// Evaluation stops: for `Machine::fault` if that is set, else to return `Machine::returned`.
struct Halt;

pub(crate) struct Machine<'a> {
    program: &'a Program,
    state: Vec<i32>,
    aux: Vec<i32>,
    /// The cells of the state written since it was replaced, with their old values.
    log: Vec<(u32, i32)>,
    resets: Vec<Reset>,
    arguments: Vec<i32>,
    oversight: Oversight<'a>,
    /// No clock may be set to more without a miss of the assumptions.
    largest_reset: i64,
    /// The steps of all evaluations so far; the count at which the present one fails; and that of the next look at both
    /// this and the limits, which is never later.
    steps: i64,
    last_step: i64,
    next_look: i64,
    returned: i32,
    fault: Option<Fault>,
}

impl<'a> Machine<'a> {
    /// A machine in the initial state.
    pub fn new(program: &'a Program, oversight: Oversight<'a>) -> Machine<'a> {
        let initial = |cells: &[crate::network::code::Cell]| cells.iter().map(|cell| cell.initial).collect();
        Machine::with_memory(program, initial(&program.state), initial(&program.aux), oversight)
    }

    fn with_memory(program: &'a Program, state: Vec<i32>, aux: Vec<i32>, oversight: Oversight<'a>) -> Machine<'a> {
        Machine {
            program,
            state,
            aux,
            log: Vec::new(),
            resets: Vec::new(),
            arguments: Vec::new(),
            oversight,
            largest_reset: oversight.assumptions.map_or(i64::MAX, |assumed| assumed.largest_reset),
            steps: 0,
            last_step: 0,
            next_look: 0,
            returned: 0,
            fault: None,
        }
    }

    /// Runs code that does not touch the state, in `aux`, which is kept from call to call as the program grows.
    pub fn run_stateless(program: &Program, aux: &mut Vec<i32>, code: &Code, steps: i64) -> Result<i32, Fault> {
        aux.extend(program.aux[aux.len()..].iter().map(|cell| cell.initial));
        let mut machine = Machine::with_memory(program, Vec::new(), std::mem::take(aux), Oversight::none());
        let result = machine.run_for(code, steps);
        *aux = machine.aux;
        result
    }

    #[inline]
    pub fn state(&self) -> &[i32] {
        &self.state
    }

    #[inline]
    pub(crate) fn assumptions(&self) -> Option<&'a Assumptions> {
        self.oversight.assumptions
    }

    /// For a loop that may be long and has no way to fail. Once this is true, no result counts.
    #[inline]
    pub(crate) fn must_abandon(&self) -> bool {
        self.oversight.budget.check_or_abandon().is_err()
    }

    /// Gives the open names of the edge's `select` their values.
    #[inline(always)]
    pub fn choose(&mut self, edge: &Edge, choice: u32) {
        if matches!(edge.choices, Choices::One) {
            return;
        }
        for (selected, value) in edge.selected.iter().zip(edge.selected_values(choice)) {
            if let Selected::Open { cell, .. } = *selected {
                self.aux[(cell - AUX) as usize] = value;
            }
        }
    }

    /// Records the resets as if an update had made them.
    pub fn set_clocks(&mut self, resets: &[Reset]) {
        resets.clone_into(&mut self.resets);
    }

    /// The cells, to be overwritten with another state.
    pub fn state_to_replace(&mut self) -> &mut [i32] {
        self.log.clear();
        self.resets.clear();
        &mut self.state
    }

    /// The cells written since the state was loaded; some may repeat.
    pub fn written(&self) -> impl Iterator<Item = usize> {
        self.log.iter().map(|&(cell, _)| cell as usize)
    }

    /// The clocks set since the state was loaded.
    pub fn resets(&self) -> &[Reset] {
        &self.resets
    }

    /// Goes back to the state that was loaded.
    #[inline]
    pub fn undo(&mut self) {
        while let Some((cell, old)) = self.log.pop() {
            self.state[cell as usize] = old;
        }
        self.resets.clear();
    }

    #[inline]
    pub(crate) fn set(&mut self, cell: u32, value: i32) {
        self.log.push((cell, std::mem::replace(&mut self.state[cell as usize], value)));
    }

    #[inline]
    pub fn run(&mut self, code: &Code) -> Result<i32, Fault> {
        self.run_for(code, MAX_STEPS)
    }

    #[inline]
    pub fn holds(&mut self, code: &Code) -> Result<bool, Fault> {
        Ok(self.run(code)? != 0)
    }

    #[inline]
    pub(crate) fn run_for(&mut self, code: &Code, steps: i64) -> Result<i32, Fault> {
        self.last_step = self.steps + steps;
        self.value(code).map_err(|Halt| {
            self.arguments.clear();
            self.fault.take().expect("a return stands inside a function")
        })
    }

    #[cold]
    fn fail<T>(&mut self, span: &Span, cause: impl FnOnce(&str) -> String) -> Result<T, Halt> {
        self.fault = Some(span.error(cause(&one_line(span.source()).chars().take(80).collect::<String>())));
        Err(Halt)
    }

    #[inline(always)]
    fn value(&mut self, code: &Code) -> Result<i32, Halt> {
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
            Code::Element(element) => {
                let (array, index) = (self.value(&element.array)?, self.value(&element.index)?);
                let indices = element.indices;
                if !indices.contains(index) {
                    return self
                        .fail(&element.span, |text| format!("the index {index} in `{text}` is outside {indices}"));
                }
                Ok(array + (index - indices.low) * element.stride)
            }
            Code::Not(operand) => Ok((self.value(operand)? == 0).into()),
            Code::Fold(first, rest, span) => {
                let mut left = self.value(first)?;
                for (operator, right) in rest {
                    left = match operate(*operator, left, self.value(right)?) {
                        Ok(value) => value,
                        Err(cause) => return self.fail(span, |text| format!("{cause} in `{text}`")),
                    };
                }
                Ok(left)
            }
            Code::And(operands) => self.any_is(false, operands).map(|found| (!found).into()),
            Code::Or(operands) => self.any_is(true, operands).map(i32::from),
            Code::If(branches, otherwise) => {
                for (condition, then) in branches {
                    if self.value(condition)? != 0 {
                        return self.value(then);
                    }
                }
                self.value(otherwise)
            }
            Code::Sequence(statements) => statements.iter().try_fold(0, |_, statement| self.value(statement)),
            Code::Assign(assign) => self.assign(assign),
            Code::SetClock(operands, span) => {
                let (clock, value) = (self.value(&operands[0])? as Clock, self.value(&operands[1])?);
                if value < 0 {
                    return self.fail(span, |text| format!("`{text}` gives a clock the negative value {value}"));
                }
                if let Some(assumptions) = self.assumptions().filter(|_| i64::from(value) > self.largest_reset) {
                    self.fault = Some(assumptions.miss_reset(value.into()));
                    return Err(Halt);
                }
                self.resets.retain(|reset| reset.clock != clock);
                self.resets.push(Reset { clock, value: value.into() });
                Ok(value)
            }
            Code::Call(function, arguments, span) => self.call(*function, arguments, span),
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
            Code::Copy(addresses, size, span) => {
                let (target, source) = (self.value(&addresses[0])?, self.value(&addresses[1])?);
                self.spend(*size / 8, span)?;
                (0..*size as i32)
                    .try_for_each(|offset| self.write(target + offset, self.read(source + offset), span))?;
                Ok(target)
            }
            Code::Clear(first, size) => {
                self.steps += i64::from(*size / 8);
                let cells = (first - AUX) as usize..(first - AUX) as usize + *size as usize;
                cells.for_each(|cell| self.aux[cell] = self.program.aux[cell].initial);
                Ok(0)
            }
            Code::SameCells(addresses, size) => {
                let (left, right) = (self.value(&addresses[0])?, self.value(&addresses[1])?);
                self.steps += i64::from(*size / 8);
                Ok((0..*size as i32).all(|offset| self.read(left + offset) == self.read(right + offset)).into())
            }
            Code::While(parts, tests_first, span) => {
                let mut goes_on = !tests_first || self.value(&parts[0])? != 0;
                while goes_on {
                    self.spend(1, span)?;
                    self.value(&parts[1])?;
                    goes_on = self.value(&parts[0])? != 0;
                }
                Ok(0)
            }
            Code::Assert(condition, span) => match self.value(condition)? {
                0 => self.fail(span, |text| format!("the assertion `{text}` fails")),
                _ => Ok(0),
            },
            Code::NoProcess(span) => self.fail(span, |text| format!("`{text}` names no process")),
            Code::Double(used) => self.use_double(used),
            _ => unreachable!("the other forms are run in `compound`"),
        }
    }

    #[inline]
    fn any_is(&mut self, wanted: bool, operands: &[Code]) -> Result<bool, Halt> {
        for operand in operands {
            if (self.value(operand)? != 0) == wanted {
                return Ok(true);
            }
        }
        Ok(false)
    }

    #[inline]
    fn read(&self, address: Address) -> i32 {
        if address < AUX { self.state[address as usize] } else { self.aux[(address - AUX) as usize] }
    }

    #[inline]
    fn write(&mut self, address: Address, value: i32, span: &Span) -> Result<(), Halt> {
        if !self.program.cell(address).range.contains(value) {
            return self.write_outside_range(address, value, span);
        }
        if address < AUX {
            self.set(address as u32, value);
        } else {
            self.aux[(address - AUX) as usize] = value;
        }
        Ok(())
    }

    #[cold]
    fn write_outside_range(&mut self, address: Address, value: i32, span: &Span) -> Result<(), Halt> {
        let cell = self.program.cell(address);
        if cell.role == Role::Inexact {
            return Ok(());
        }
        self.fail(span, |text| format!("the value {value} in `{text}` is outside the range {}", cell.range))
    }

    #[inline]
    fn spend(&mut self, steps: u32, span: &Span) -> Result<(), Halt> {
        self.steps += i64::from(steps);
        if self.steps > self.next_look { self.look_at_limits(span) } else { Ok(()) }
    }

    #[cold]
    fn look_at_limits(&mut self, span: &Span) -> Result<(), Halt> {
        if self.steps > self.last_step {
            return self.fail(span, |_| format!("this does not return within the limit of {MAX_STEPS} steps"));
        }
        if let Err(GaveUp(reason)) = self.oversight.budget.check_or_abandon() {
            self.fault = Some(Diagnostic::new(Severity::Unsupported, reason));
            return Err(Halt);
        }
        self.next_look = self.last_step.min(self.steps + STEPS_BETWEEN_LOOKS);
        if self.log.len() > 2 * self.state.len() + STEPS_BETWEEN_LOOKS as usize {
            self.shorten_log();
        }
        Ok(())
    }

    /// A loop may write a cell millions of times, and only its first old value is needed.
    fn shorten_log(&mut self) {
        let mut is_logged = fixedbitset::FixedBitSet::with_capacity(self.state.len());
        self.log.retain(|&(cell, _)| !is_logged.put(cell as usize));
    }

    #[inline]
    fn assign(&mut self, assign: &Assign) -> Result<i32, Halt> {
        let (address, mut value) = (self.value(&assign.address)?, self.value(&assign.value)?);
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
        // An argument may call the same function, so the frame is filled only after all are known.
        let first = self.arguments.len();
        for argument in arguments {
            match argument {
                Argument::Value(code) => {
                    let value = self.value(code)?;
                    self.arguments.push(value);
                }
                Argument::Cells(address, size) => {
                    let address = self.value(address)?;
                    (0..*size as i32).for_each(|offset| self.arguments.push(self.read(address + offset)));
                }
            }
        }
        let count = self.arguments.len() - first;
        self.spend(1 + count as u32 / 8, span)?;
        for offset in 0..count {
            self.write(function.parameters + offset as i32, self.arguments[first + offset], span)?;
        }
        self.arguments.truncate(first);
        match (self.value(&function.body), function.result) {
            (Err(Halt), _) if self.fault.is_some() => Err(Halt),
            (_, None) => Ok(0),
            (Ok(_), Some(_)) => self.fail(&function.name, |name| format!("`{name}` ends without returning a value")),
            (Err(Halt), Some(range)) if range.contains(self.returned) => Ok(self.returned),
            (Err(Halt), Some(range)) => {
                let value = self.returned;
                self.fail(span, |text| format!("`{text}` returns {value}, which is outside the range {range}"))
            }
        }
    }
}
