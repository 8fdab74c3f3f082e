//! Hands out cells, clocks and channels.

use rustc_hash::FxHashMap;

use super::{Built, Compiled};
use crate::clock::{Clock, Reset};
use crate::network::code::{AUX, Address, Cell, Code, Program};
use crate::network::types::{ChannelKind, DOUBLE_CELLS, Range, Type};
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
    /// Their names, from clock 0 on.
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

    /// Adds the next cell of a variable, and gives its range. The cell belongs to the leaf called `name`.
    fn add_cell(&mut self, allocation: &Allocation, name: &str, leaf: &Type, given: i32) -> Range {
        if allocation.storage == Storage::State && leaf.is_integer() {
            let cell = self.program.state.len() as u32;
            let is_boolean = matches!(leaf, Type::Bool);
            self.variables.push(Variable { name: name.into(), cell, is_boolean, is_meta: false });
        }
        let mut cell = match *leaf {
            Type::Int(range) => Cell::new(range.unwrap_or(allocation.plain_range), given),
            Type::Bool => Cell::new(Range::BOOL, (given != 0).into()),
            Type::Double | Type::String => Cell::new(Range::ANY, given),
            Type::Clock => cell_holding(self.add_clock(name, given)),
            Type::Channel(kind) => cell_holding(self.add_channel(name, kind)),
            _ => Cell::INEXACT,
        };
        if !cell.range.contains(cell.initial) {
            cell.initial = cell.range.low;
        }
        self.cells(allocation.storage).push(cell);
        cell.range
    }

    /// Gives its number.
    fn add_clock(&mut self, name: &str, initial: i32) -> usize {
        let number = self.clocks.len();
        if initial != 0 {
            self.initial_clocks.push(Reset { clock: number as Clock, value: initial.into() });
        }
        self.clocks.push(name.into());
        number
    }

    /// Gives its number.
    fn add_channel(&mut self, name: &str, kind: ChannelKind) -> usize {
        self.channels.push(Channel { name: name.into(), kind, priority: 0, listeners: Vec::new() });
        self.channels.len() - 1
    }

    /// A template is compiled for each of its processes, but one warning is enough.
    pub fn warn_once(&mut self, warning: Diagnostic) {
        let mut known_spans = self.warnings.iter().filter_map(Diagnostic::span);
        let is_known = warning.span().is_some_and(|span| known_spans.any(|known| known.has_same_start_as(span)));
        if !is_known {
            self.warnings.push(warning);
        }
    }
}

/// The cell of a clock or a channel.
fn cell_holding(number: usize) -> Cell {
    Cell::new(Range::only(number as i32), number as i32)
}

pub(super) struct Memory<'a> {
    /// For a query it gains nothing but strings.
    pub store: Store,
    finished: Option<Finished<'a>>,
    /// The cells outside the state, for evaluating constants.
    evaluation: Vec<i32>,
}

/// The model that a query is compiled against.
#[derive(Clone, Copy)]
struct Finished<'a> {
    model: &'a Compiled,
    next_spare_cell: Address,
}

/// A variable that needs cells.
pub(super) struct Allocation<'v> {
    pub storage: Storage,
    pub name: &'v str,
    pub ty: &'v Type,
    /// The range of a plain `int`.
    pub plain_range: Range,
    pub start: Start<'v>,
    /// Where errors and warnings point.
    pub span: &'v Span,
}

/// Where a variable lives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Storage {
    State,
    Constant,
    /// Among the cells of a function.
    Frame,
}

/// What a variable holds at first.
#[derive(Clone, Copy)]
pub(super) enum Start<'v> {
    /// A value for each cell.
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
        let finished = Finished { model, next_spare_cell: model.names.spare };
        Memory { store: Store::default(), finished: Some(finished), evaluation: Vec::new() }
    }

    /// `None` while a model is compiled, and that model while a query on it is.
    pub fn finished(&self) -> Option<&'a Compiled> {
        self.finished.map(|finished| finished.model)
    }

    pub fn program(&self) -> &Program {
        self.finished().map_or(&self.store.program, |model| &model.network.program)
    }

    /// The address that the next local will get.
    pub fn next_local(&self) -> Address {
        match self.finished {
            Some(finished) => finished.next_spare_cell,
            None => AUX + self.store.program.aux.len() as Address,
        }
    }

    /// Runs code that does not read the state.
    pub fn evaluate(&mut self, code: &Code, steps: i64) -> Result<i32, Fault> {
        let program = self.finished().map_or(&self.store.program, |model| &model.network.program);
        Machine::run_stateless(program, &mut self.evaluation, code, steps)
    }

    fn check_room(&self, cells: usize, span: &Span) -> Built<()> {
        let program = &self.store.program;
        if program.state.len() + program.aux.len() + cells > MAX_CELLS {
            return Err(span.error(format!("the model's data would have more than the limit of {MAX_CELLS} values")));
        }
        Ok(())
    }

    /// Cells outside the state that take any value.
    pub fn scratch(&mut self, size: u32, span: &Span) -> Built<Address> {
        let address = self.next_local();
        if let Some(finished) = &mut self.finished {
            finished.next_spare_cell += size as Address;
            if finished.next_spare_cell > finished.model.names.spare + SPARE_CELLS as Address {
                let message = format!("the query needs more than the limit of {SPARE_CELLS} temporary values");
                return Err(span.error(message));
            }
        } else {
            self.check_room(size as usize, span)?;
            self.store.program.aux.extend(std::iter::repeat_n(SCRATCH, size as usize));
        }
        Ok(address)
    }

    /// Equal strings get equal numbers, from 1 on. Those of a query come after the model's.
    pub fn string(&mut self, text: &str) -> i32 {
        let of_model = self.finished().map(|model| &model.names.strings);
        if let Some(&number) = of_model.and_then(|strings| strings.get(text)) {
            return number;
        }
        let next = of_model.map_or(0, FxHashMap::len) + self.store.strings.len() + 1;
        *self.store.strings.entry(text.into()).or_insert(next as i32)
    }

    /// The cell of a reference parameter.
    pub fn reference(&mut self) -> Address {
        let address = self.next_local();
        self.store.program.aux.push(Cell::REFERENCE);
        address
    }

    /// Gives the first of them.
    pub fn leave_spare_cells(&mut self) -> Address {
        let first = self.next_local();
        self.store.program.aux.extend([SCRATCH; SPARE_CELLS]);
        first
    }

    /// A cell of the state that is no variable, with values below `count`.
    pub fn control_cell(&mut self, count: usize, initial: usize) -> u32 {
        let state = &mut self.store.program.state;
        state.push(Cell::new(Range { low: 0, high: count as i32 - 1 }, initial as i32));
        state.len() as u32 - 1
    }

    /// Gives the address of the variable. Its integers in the state, clocks and channels are entered under their names.
    pub fn allocate(&mut self, allocation: &Allocation) -> Built<Address> {
        let Allocation { storage, ty, span, .. } = *allocation;
        self.check_room(ty.size() as usize, span)?;
        let first = self.store.cells(storage).len() as Address;
        let trouble = self.add_cells(allocation);
        // Clock 0 does not count.
        if self.store.clocks.len() > MAX_CLOCKS + 1 {
            return Err(span.error(format!("the model would have more than the limit of {MAX_CLOCKS} clocks")));
        }
        match trouble {
            Some(warning) if warning.severity() == Severity::Warning => self.store.warn_once(warning),
            Some(error) => return Err(error),
            None => {}
        }
        Ok(if storage == Storage::State { first } else { AUX + first })
    }

    /// Gives the first error or warning about the values that they start with.
    fn add_cells(&mut self, allocation: &Allocation) -> Option<Diagnostic> {
        let mut offset = 0;
        let mut trouble = None;
        allocation.ty.for_each_cell(&mut allocation.name.to_string(), &mut |name, leaf| {
            for _ in 0..leaf.size() {
                let given = match allocation.start {
                    Start::Given(values) => values[offset],
                    Start::Default | Start::Later => 0,
                };
                let range = self.store.add_cell(allocation, name, leaf, given);
                if trouble.is_none() {
                    trouble = allocation.trouble_at_start(name, leaf, range, given);
                }
                offset += 1;
            }
        });
        trouble
    }
}

impl Allocation<'_> {
    fn trouble_at_start(&self, name: &str, leaf: &Type, range: Range, given: i32) -> Option<Diagnostic> {
        let span = self.span;
        match (leaf, self.start) {
            (Type::Clock, _) if given < 0 => Some(span.error(format!("the clock `{name}` cannot start at {given}"))),
            (Type::Int(_), Start::Given(_)) if !range.contains(given) => {
                Some(span.error(format!("`{name}` starts at {given}, which is outside its range {range}")))
            }
            (Type::Int(_), Start::Default) if !range.contains(0) => {
                let message = format!("`{name}` starts at {}, the lower bound of its range {range}", range.low);
                Some(span.warning(message).with_help("it has no initialiser, and its range excludes 0"))
            }
            _ => None,
        }
    }
}
