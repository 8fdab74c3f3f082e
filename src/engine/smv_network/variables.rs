//! The processes and variables of the model as variables of the file, under their own names.

use super::system::{Definition, Update};
use super::terms::{Domain, Interval, Role, Term, Terms, VariableId};
use crate::engine::{Outcome, Stop};
use crate::network::{Network, Process};

const MAX_VARIABLES: usize = 50_000;

pub(super) struct Variables {
    /// By cell of the state: its value.
    pub state: Vec<Term>,
    /// By cell; `None` for one that never changes.
    pub by_cell: Vec<Option<VariableId>>,
    /// Those of the processes and variables that never change.
    pub constants: Vec<Definition>,
    /// By clock.
    pub clock_identifiers: Vec<String>,
}

impl Variables {
    /// `assumed` has the values of each cell. The model's names are handed out first, so that they stay as they are.
    pub fn new(network: &Network, terms: &Terms, assumed: &[Interval]) -> Outcome<Variables> {
        if network.variables.len() > MAX_VARIABLES {
            let reason = format!("the model has more than the limit of {MAX_VARIABLES} variables for a file in SMV");
            return Err(Stop::Unsupported(reason));
        }
        let cells = &network.program.state;
        let of_processes: Vec<_> = network.processes.iter().map(|process| terms.identifier(&process.name)).collect();
        let mut variables = Variables {
            state: cells.iter().map(|cell| terms.number(cell.initial.into())).collect(),
            by_cell: vec![None; cells.len()],
            constants: Vec::new(),
            clock_identifiers: Vec::new(),
        };
        for variable in &network.variables {
            let interval = assumed[variable.cell as usize];
            let domain = if variable.is_boolean { Domain::Boolean } else { Domain::Numbers(interval) };
            variables.add(terms, variable.cell, terms.identifier(&variable.name), domain, interval);
        }
        variables.clock_identifiers = network.clocks.iter().map(|name| terms.identifier(name)).collect();
        for (process, identifier) in network.processes.iter().zip(of_processes) {
            let domain = Domain::Symbols(location_symbols(network, terms, process));
            variables.add(terms, process.cell, identifier, domain, assumed[process.cell as usize]);
        }
        Ok(variables)
    }

    fn add(&mut self, terms: &Terms, cell: u32, identifier: String, domain: Domain, interval: Interval) {
        if interval.count() == 1 {
            self.constants.push(Definition { identifier, domain, value: terms.number(interval.low), comment: None });
            return;
        }
        let is_boolean = matches!(domain, Domain::Boolean);
        let variable = terms.declare(identifier, domain, Role::State);
        let value = terms.read(variable);
        self.by_cell[cell as usize] = Some(variable);
        self.state[cell as usize] = if is_boolean { terms.count_of(value) } else { value };
    }

    /// One for each cell that changes, still without the ways in which it does.
    pub fn updates(&self, network: &Network) -> Vec<Option<Update>> {
        let cells = self.by_cell.iter().zip(&network.program.state);
        cells.map(|(variable, cell)| variable.map(|variable| Update::new(variable, cell.initial.into()))).collect()
    }
}

/// Processes share the symbols of equal names. Within one process each location has its own.
fn location_symbols(network: &Network, terms: &Terms, process: &Process) -> Vec<String> {
    let mut symbols = indexmap::IndexSet::new();
    for location in 0..process.locations.len() {
        let name = network.location_name(process, location);
        if !symbols.insert(terms.symbol(name)) {
            symbols.insert(terms.identifier(name));
        }
    }
    symbols.into_iter().collect()
}
