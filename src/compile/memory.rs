//! Hands out cells, clocks and channels.

use rustc_hash::FxHashMap;

use super::{Built, Compiled};
use crate::clock::{Clock, Reset};
use crate::network::code::{AUX, Address, Cell, Code, Program};
use crate::network::types::{DOUBLE_CELLS, Range, Type};
use crate::network::{Channel, Variable};
use crate::semantics::machine::{Fault, Machine};
use crate::source::{Diagnostic, Severity, Span};

pub(super) const MAX_CELLS: usize = 4_000_000;
const MAX_CLOCKS: usize = 16_384;
/// Left for the loop counters and temporaries of one query.
const SPARE_CELLS: usize = 2048;
/// The first cells outside the state stand for every value that is not kept.
pub(super) const UNKNOWN: Code = Code::Aux(0);
const SCRATCH: Cell = Cell::new(Range::ANY, 0);

/// What a model gains while it is built.
#[derive(Default)]
pub(super) struct Store {
    pub program: Program,
    pub variables: Vec<Variable>,
    pub clocks: Vec<String>,
    pub initial_clocks: Vec<Reset>,
    pub channels: Vec<Channel>,
    pub strings: FxHashMap<String, i32>,
    pub warnings: Vec<Diagnostic>,
}

impl Store {
    fn cells(&mut self, storage: Storage) -> &mut Vec<Cell> {
        if storage == Storage::State { &mut self.program.state } else { &mut self.program.aux }
    }

    /// The next cell of that storage. A variable, a clock or a channel is entered under its name.
    fn new_cell(&mut self, storage: Storage, name: &str, leaf: &Type, plain: Range, given: i32) -> Cell {
        if storage == Storage::State && leaf.is_integer() {
            let cell = self.program.state.len() as u32;
            self.variables.push(Variable {
                name: name.into(),
                cell,
                is_boolean: matches!(leaf, Type::Bool),
                is_meta: false,
            });
        }
        let fixed = |number: usize| Cell::new(Range::only(number as i32), number as i32);
        match *leaf {
            Type::Int(range) => Cell::new(range.unwrap_or(plain), given),
            Type::Bool => Cell::new(Range::BOOL, (given != 0).into()),
            Type::Double | Type::String => Cell::new(Range::ANY, given),
            Type::Clock => {
                if given != 0 {
                    self.initial_clocks.push(Reset { clock: self.clocks.len() as Clock, value: given.into() });
                }
                self.clocks.push(name.into());
                fixed(self.clocks.len() - 1)
            }
            Type::Channel(kind) => {
                self.channels.push(Channel { name: name.into(), kind, priority: 0, listeners: Vec::new() });
                fixed(self.channels.len() - 1)
            }
            _ => Cell::INEXACT,
        }
    }

    /// A template is compiled for each of its processes, but one warning is enough.
    pub fn warn_once(&mut self, warning: Diagnostic) {
        let is_known = |known: &Diagnostic| known.span().zip(warning.span()).is_some_and(|(a, b)| a.is_same_as(b));
        if !self.warnings.iter().any(is_known) {
            self.warnings.push(warning);
        }
    }
}

pub(super) struct Memory<'a> {
    /// For a query it gains nothing but strings.
    pub store: Store,
    /// For a query: the network, and the next of its spare cells.
    finished: Option<(&'a Compiled, Address)>,
    /// The cells outside the state, for evaluating constants.
    evaluation: Vec<i32>,
}

/// Where a variable lives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Storage {
    State,
    Constant,
    Frame,
}

/// What a variable holds at first.
#[derive(Clone, Copy)]
pub(super) enum Start<'v> {
    Given(&'v [i32]),
    /// It has no initialiser.
    Default,
    /// It is written before it is read.
    Later,
}

impl<'a> Memory<'a> {
    pub fn new() -> Memory<'a> {
        let mut store = Store { clocks: vec!["0".into()], ..Store::default() };
        store.program.aux.extend([SCRATCH; DOUBLE_CELLS as usize]);
        Memory { store, finished: None, evaluation: Vec::new() }
    }

    pub fn of_finished(model: &'a Compiled) -> Memory<'a> {
        Memory { store: Store::default(), finished: Some((model, model.names.spare)), evaluation: Vec::new() }
    }

    pub fn finished(&self) -> Option<&'a Compiled> {
        self.finished.map(|(model, _)| model)
    }

    pub fn program(&self) -> &Program {
        self.finished().map_or(&self.store.program, |model| &model.network.program)
    }

    /// The address that the next local will get.
    pub fn next_local(&self) -> Address {
        self.finished.map_or(AUX + self.store.program.aux.len() as Address, |(_, next)| next)
    }

    pub fn evaluate(&mut self, code: &Code, steps: i64) -> Result<i32, Fault> {
        let program = self.finished().map_or(&self.store.program, |model| &model.network.program);
        Machine::run_stateless(program, &mut self.evaluation, code, steps)
    }

    fn make_room(&self, cells: usize, span: &Span) -> Built<()> {
        let program = &self.store.program;
        if program.state.len() + program.aux.len() + cells > MAX_CELLS {
            return Err(span.error(format!("the model's data would have more than the limit of {MAX_CELLS} values")));
        }
        Ok(())
    }

    /// Cells outside the state that take any value.
    pub fn scratch(&mut self, size: u32, span: &Span) -> Built<Address> {
        let address = self.next_local();
        if let Some((model, next)) = &mut self.finished {
            *next += size as Address;
            if *next > model.names.spare + SPARE_CELLS as Address {
                return Err(
                    span.error(format!("the query needs more than the limit of {SPARE_CELLS} temporary values"))
                );
            }
        } else {
            self.make_room(size as usize, span)?;
            self.store.program.aux.extend(std::iter::repeat_n(SCRATCH, size as usize));
        }
        Ok(address)
    }

    /// Equal strings get equal numbers.
    pub fn string(&mut self, text: &str) -> i32 {
        let of_model = self.finished().map(|model| &model.names.strings);
        if let Some(&number) = of_model.and_then(|strings| strings.get(text)) {
            return number;
        }
        let next = of_model.map_or(0, FxHashMap::len) + self.store.strings.len() + 1;
        *self.store.strings.entry(text.into()).or_insert(next as i32)
    }

    pub fn reference(&mut self) -> Address {
        self.store.program.aux.push(Cell::REFERENCE);
        self.next_local() - 1
    }

    pub fn leave_spare_cells(&mut self) -> Address {
        self.store.program.aux.extend([SCRATCH; SPARE_CELLS]);
        self.next_local() - SPARE_CELLS as Address
    }

    /// A cell of the state that is no variable.
    pub fn control_cell(&mut self, count: usize, initial: usize) -> u32 {
        let state = &mut self.store.program.state;
        state.push(Cell::new(Range { low: 0, high: count as i32 - 1 }, initial as i32));
        state.len() as u32 - 1
    }

    /// Cells for a variable. A plain `int` has the range `plain`.
    pub fn allocate(
        &mut self,
        storage: Storage,
        name: &str,
        ty: &Type,
        plain: Range,
        start: Start,
        span: &Span,
    ) -> Built<Address> {
        self.make_room(ty.size() as usize, span)?;
        let first = self.store.cells(storage).len();
        let mut trouble = None;
        ty.for_each_cell(&mut name.to_string(), &mut |name, leaf| {
            for _ in 0..leaf.size() {
                let offset = self.store.cells(storage).len() - first;
                let given = if let Start::Given(values) = start { values[offset] } else { 0 };
                let mut cell = self.store.new_cell(storage, name, leaf, plain, given);
                if trouble.is_none() {
                    trouble = trouble_at_start(name, leaf, cell.range, given, start, span);
                }
                if !cell.range.contains(cell.initial) {
                    cell.initial = cell.range.low;
                }
                self.store.cells(storage).push(cell);
            }
        });
        if self.store.clocks.len() > MAX_CLOCKS + 1 {
            return Err(span.error(format!("the model would have more than the limit of {MAX_CLOCKS} clocks")));
        }
        match trouble {
            Some(warning) if warning.severity() == Severity::Warning => self.store.warn_once(warning),
            Some(error) => return Err(error),
            None => {}
        }
        Ok(if storage == Storage::State { 0 } else { AUX } + first as Address)
    }
}

fn trouble_at_start(
    name: &str,
    leaf: &Type,
    range: Range,
    given: i32,
    start: Start,
    span: &Span,
) -> Option<Diagnostic> {
    match (leaf, start) {
        (Type::Clock, _) if given < 0 => Some(span.error(format!("the clock `{name}` cannot start at {given}"))),
        (Type::Int(_), Start::Given(_)) if !range.contains(given) => {
            Some(span.error(format!("`{name}` starts at {given}, which is outside its range {range}")))
        }
        (Type::Int(_), Start::Default) if !range.contains(0) => {
            let warning =
                span.warning(format!("`{name}` starts at {}, the lower bound of its range {range}", range.low));
            Some(warning.with_help("it has no initialiser, and its range excludes 0"))
        }
        _ => None,
    }
}
