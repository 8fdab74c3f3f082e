//! Hands out cells, clocks and channels.

use super::Built;
use crate::model::code::{AUX, Address, Cell, Code, Program};
use crate::model::machine::{Fault, Machine};
use crate::model::types::{Range, Type};
use crate::model::{Channel, Network, Variable};
use crate::source::{Diagnostic, Span};

pub(super) const MAX_CELLS: usize = 4_000_000;
const MAX_CLOCKS: usize = 16_384;
/// Left for the loop counters and temporaries of one query.
const SPARE_CELLS: usize = 2048;
/// The first cell outside the state: it stands for every value that is not kept.
pub(super) const UNKNOWN: Code = Code::Aux(0);
const SCRATCH: Cell = Cell { range: Range::ANY, initial: 0 };

/// What a model gains while it is built.
#[derive(Default)]
pub(super) struct Store {
    pub program: Program,
    pub variables: Vec<Variable>,
    pub clocks: Vec<String>,
    pub channels: Vec<Channel>,
    pub warnings: Vec<Diagnostic>,
}

impl Store {
    /// A template is compiled for each of its processes, but one warning is enough.
    pub fn warn_once(&mut self, warning: Diagnostic) {
        let is_known = |known: &Diagnostic| known.span().zip(warning.span()).is_some_and(|(a, b)| a.is_same_as(b));
        if !self.warnings.iter().any(is_known) {
            self.warnings.push(warning);
        }
    }
}

pub(super) struct Memory<'a> {
    /// Stays empty for a query.
    pub store: Store,
    /// For a query: the network, and the next of its spare cells.
    finished: Option<(&'a Network, Address)>,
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

impl<'a> Memory<'a> {
    pub fn new() -> Memory<'a> {
        let mut store = Store { clocks: vec!["0".into()], ..Store::default() };
        store.program.aux.push(SCRATCH);
        Memory { store, finished: None, evaluation: Vec::new() }
    }

    pub fn of_finished(network: &'a Network) -> Memory<'a> {
        Memory { store: Store::default(), finished: Some((network, network.names.spare)), evaluation: Vec::new() }
    }

    pub fn finished(&self) -> Option<&'a Network> {
        self.finished.map(|(network, _)| network)
    }

    pub fn program(&self) -> &Program {
        self.finished().map_or(&self.store.program, |network| &network.program)
    }

    /// The address that the next local will get.
    pub fn next_local(&self) -> Address {
        self.finished.map_or(AUX + self.store.program.aux.len() as Address, |(_, next)| next)
    }

    pub fn evaluate(&mut self, code: &Code, steps: i64) -> Result<i32, Fault> {
        let program = self.finished().map_or(&self.store.program, |network| &network.program);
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
        if let Some((network, next)) = &mut self.finished {
            *next += size as Address;
            if *next > network.names.spare + SPARE_CELLS as Address {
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
        state.push(Cell { range: Range { low: 0, high: count as i32 - 1 }, initial: initial as i32 });
        state.len() as u32 - 1
    }

    /// Cells for a variable, with the given values or else zeros. A plain `int` has the range `plain`.
    pub fn allocate(
        &mut self,
        storage: Storage,
        name: &str,
        ty: &Type,
        plain: Range,
        values: Option<&[i32]>,
        span: &Span,
    ) -> Built<Address> {
        self.make_room(ty.size() as usize, span)?;
        let Store { program, variables, clocks, channels, .. } = &mut self.store;
        let (cells, base) = if storage == Storage::State { (&mut program.state, 0) } else { (&mut program.aux, AUX) };
        let (first, mut outside) = (cells.len(), None);
        ty.for_each_cell(&mut name.to_string(), &mut |name, leaf| {
            let given = values.map(|values| values[cells.len() - first]);
            let fixed = |number: usize| Cell { range: Range::only(number as i32), initial: number as i32 };
            let cell = match *leaf {
                Type::Int(range) => Cell { range: range.unwrap_or(plain), initial: given.unwrap_or(0) },
                Type::Bool => Cell { range: Range::BOOL, initial: (given.unwrap_or(0) != 0).into() },
                Type::Clock => {
                    clocks.push(name.into());
                    fixed(clocks.len() - 1)
                }
                Type::Channel(kind) => {
                    channels.push(Channel { name: name.into(), kind, priority: 0, listeners: Vec::new() });
                    fixed(channels.len() - 1)
                }
                _ => fixed(0),
            };
            if storage == Storage::State && leaf.is_integer() {
                variables.push(Variable {
                    name: name.into(),
                    cell: cells.len() as u32,
                    is_boolean: matches!(leaf, Type::Bool),
                });
            }
            if !cell.range.contains(cell.initial) && storage != Storage::Frame && outside.is_none() {
                outside =
                    Some(format!("`{name}` starts at {}, which is outside its range {}", cell.initial, cell.range));
            }
            cells.push(cell);
        });
        if clocks.len() > MAX_CLOCKS + 1 {
            return Err(span.error(format!("the model would have more than the limit of {MAX_CLOCKS} clocks")));
        }
        match outside {
            Some(message) if values.is_some() || storage != Storage::State => return Err(span.error(message)),
            Some(message) => self.store.warn_once(
                span.warning(message).with_help("it has no initialiser; UPPAAL may refuse to start such a model"),
            ),
            None => {}
        }
        Ok(base + first as Address)
    }
}
