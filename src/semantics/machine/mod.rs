//! Runs compiled code on one discrete state.
//!
//! The machine logs what is written to the state, so that one move after another can be made and undone without a
//! copy. It has no clocks, and only records which are set.

mod floating_point;
mod interpreter;
mod limits;

use std::mem;

use super::assumptions::Assumptions;
use super::names::SpelledNames;
use crate::budget::Budget;
use crate::clock::{Clock, Reset};
use crate::network::Edge;
use crate::network::code::{AUX, Address, Cell, Code, Program, Role};
use crate::network::select::{Choices, Selected};
use crate::source::{Diagnostic, Span, one_line};

/// Calls and turns of loops in one evaluation, after which a function counts as not returning.
pub(crate) const MAX_STEPS: i64 = 20_000_000;
/// A fault quotes no more characters of the source.
const LONGEST_QUOTE: usize = 80;

/// What every evaluation answers to.
#[derive(Clone, Copy)]
pub(crate) struct Oversight<'a> {
    pub budget: &'a Budget,
    pub assumptions: Option<&'a Assumptions>,
    /// The clocks whose rates count. Every other one is taken to run.
    pub stopwatches: &'a [Clock],
    pub spelled_names: &'a SpelledNames,
}

impl Oversight<'_> {
    /// For what is evaluated while a model or a query is read.
    pub fn none() -> Oversight<'static> {
        static UNLIMITED: Budget = Budget::new();
        static NO_NAMES: SpelledNames = SpelledNames::new(u64::MAX);
        Oversight { budget: &UNLIMITED, assumptions: None, stopwatches: &[], spelled_names: &NO_NAMES }
    }
}

/// A run-time error of the model, which ends a query.
pub(crate) type Fault = Diagnostic;

/// Evaluation stops: for `Machine::fault` if that is set, else to return `Machine::returned`.
struct Halt;

/// A cell of the state, with the value that it had.
struct Overwritten {
    cell: u32,
    old: i32,
}

pub(crate) struct Machine<'a> {
    program: &'a Program,
    state: Vec<i32>,
    /// The cells from the address `AUX` on.
    aux: Vec<i32>,
    /// The writes to the state since it was replaced.
    log: Vec<Overwritten>,
    resets: Vec<Reset>,
    /// A stack of the arguments that are known, of calls that have not yet begun.
    arguments: Vec<i32>,
    oversight: Oversight<'a>,
    /// No clock may be set to more without a miss of the assumptions.
    largest_reset: i64,
    /// The steps of all evaluations so far.
    steps: i64,
    /// The count of steps past which the present evaluation fails.
    last_step: i64,
    /// The count at the next look at both `last_step` and the limits of the query. It is never later.
    next_look: i64,
    returned: i32,
    fault: Option<Fault>,
}

impl<'a> Machine<'a> {
    /// A machine in the initial state.
    pub fn new(program: &'a Program, oversight: Oversight<'a>) -> Machine<'a> {
        let initial = |cells: &[Cell]| cells.iter().map(|cell| cell.initial).collect();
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
        let mut machine = Machine::with_memory(program, Vec::new(), mem::take(aux), Oversight::none());
        let result = machine.run_for(code, steps);
        *aux = machine.aux;
        result
    }

    #[inline]
    pub fn state(&self) -> &[i32] {
        &self.state
    }

    /// The calls and turns of loops in all evaluations so far.
    pub(super) fn steps(&self) -> u64 {
        self.steps as u64
    }

    #[inline]
    pub(super) fn assumptions(&self) -> Option<&'a Assumptions> {
        self.oversight.assumptions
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

    /// Makes the present state the loaded one: its writes can no longer be undone, and its resets are forgotten.
    #[inline]
    pub fn commit(&mut self) {
        self.log.clear();
        self.resets.clear();
    }

    /// The cells, to be overwritten with another state.
    pub fn state_to_replace(&mut self) -> &mut [i32] {
        self.commit();
        &mut self.state
    }

    /// The cells written since the state was loaded; some may repeat.
    pub fn written(&self) -> impl Iterator<Item = usize> {
        self.log.iter().map(|overwritten| overwritten.cell as usize)
    }

    /// The clocks set since the state was loaded.
    pub fn resets(&self) -> &[Reset] {
        &self.resets
    }

    /// Goes back to the state that was loaded.
    #[inline]
    pub fn undo(&mut self) {
        while let Some(Overwritten { cell, old }) = self.log.pop() {
            self.state[cell as usize] = old;
        }
        self.resets.clear();
    }

    /// Writes a cell of the state, without a check of its range.
    #[inline]
    pub(super) fn set(&mut self, cell: u32, value: i32) {
        let old = mem::replace(&mut self.state[cell as usize], value);
        self.log.push(Overwritten { cell, old });
    }

    #[inline]
    pub fn run(&mut self, code: &Code) -> Result<i32, Fault> {
        self.run_for(code, MAX_STEPS)
    }

    #[inline]
    pub fn holds(&mut self, code: &Code) -> Result<bool, Fault> {
        Ok(self.run(code)? != 0)
    }

    /// Like `run`, with another limit on the steps.
    #[inline]
    pub fn run_for(&mut self, code: &Code, steps: i64) -> Result<i32, Fault> {
        self.last_step = self.steps + steps;
        self.value(code).map_err(|Halt| {
            self.arguments.clear();
            self.fault.take().expect("a return stands inside a function")
        })
    }

    /// `cause` makes the message from the text of the span.
    #[cold]
    fn fail<T>(&mut self, span: &Span, cause: impl FnOnce(&str) -> String) -> Result<T, Halt> {
        let text: String = one_line(span.source()).chars().take(LONGEST_QUOTE).collect();
        self.fault = Some(span.error(cause(&text)));
        Err(Halt)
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
}
