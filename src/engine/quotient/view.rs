//! The graph as NuSMV sees it: the model's own variables, the observer, and a small block number for the clocks.
//! A condensed graph has only the number of the class.

use rustc_hash::FxHashMap;
use untime_nusmv::{self as smv, Domain, Variable};

use super::captions::Captions;
use super::graph::Quotient;
use super::kripke::Kripke;
use crate::budget::GaveUp;
use crate::network::Network;

/// What a variable of the file stands for.
#[derive(Clone, Copy)]
pub(super) enum Source {
    Observer,
    /// A location or a variable of the model.
    Cell(usize),
    Block,
    EnteredOpenly,
    Class,
}

struct ModelVariable {
    cell: usize,
    variable: Variable,
}

/// The variables of the file, and their values in each node.
pub(super) struct Valuations {
    variables: Vec<Variable>,
    /// By variable.
    pub sources: Vec<Source>,
    /// Of the original graph.
    pub captions: Captions,
    /// By node: an index into `cells`.
    states: Vec<usize>,
    cells: Vec<Box<[i32]>>,
}

pub(super) struct View<'v> {
    pub kripke: &'v Kripke,
    pub valuations: &'v Valuations,
}

impl smv::Graph for View<'_> {
    fn states(&self) -> usize {
        self.kripke.graph.len()
    }

    fn variables(&self) -> &[Variable] {
        &self.valuations.variables
    }

    fn value(&self, node: usize, variable: usize) -> i32 {
        let caption = &self.valuations.captions.by_node[node];
        match self.valuations.sources[variable] {
            Source::Observer => caption.observer as i32,
            Source::Cell(cell) => self.valuations.cells_of(node)[cell],
            Source::Block => caption.block,
            Source::EnteredOpenly => caption.is_entered_openly.into(),
            Source::Class => node as i32,
        }
    }

    fn edges(&self, node: usize) -> impl Iterator<Item = (usize, &[u32])> {
        self.kripke.graph.edges(node).map(|edge| (self.kripke.graph.target(edge), self.kripke.marks_of(edge)))
    }

    fn propositions(&self) -> &[smv::Proposition] {
        &self.kripke.propositions
    }

    fn fairness(&self) -> &[smv::Fairness] {
        &self.kripke.fairness
    }
}

impl Valuations {
    pub fn new(quotient: &mut Quotient) -> Result<Valuations, GaveUp> {
        let mut valuations = Valuations {
            variables: Vec::new(),
            sources: Vec::new(),
            captions: quotient.captions(),
            states: Vec::new(),
            cells: Vec::new(),
        };
        if quotient.condensed.is_some() {
            valuations.add(Source::Class, "class", Domain::Integer);
            return Ok(valuations);
        }
        valuations.read_cells(quotient)?;
        for ModelVariable { cell, variable } in model_variables(quotient.task.network) {
            valuations.add(Source::Cell(cell), &variable.name, variable.domain);
        }
        if valuations.captions.observers.len() > 1 {
            valuations.add(Source::Observer, "observer", Domain::Symbols(valuations.captions.observers.clone()));
        }
        valuations.add(Source::Block, "block", Domain::Integer);
        if quotient.tells_entries_apart() {
            valuations.add(Source::EnteredOpenly, "entered_openly", Domain::Boolean);
        }
        Ok(valuations)
    }

    /// For a graph that is not condensed.
    pub fn cells_of(&self, node: usize) -> &[i32] {
        &self.cells[self.states[node]]
    }

    fn add(&mut self, source: Source, name: &str, domain: Domain) {
        self.sources.push(source);
        self.variables.push(Variable { name: name.into(), domain });
    }

    fn read_cells(&mut self, quotient: &mut Quotient) -> Result<(), GaveUp> {
        let mut numbers = FxHashMap::default();
        for caption in &self.captions.by_node {
            quotient.task.budget.check()?;
            let number = *numbers.entry(caption.state).or_insert(self.cells.len());
            if number == self.cells.len() {
                self.cells.push(quotient.basis.space().cells(caption.state).into());
            }
            self.states.push(number);
        }
        Ok(())
    }
}

/// One for the location of each process and one for each variable, in the order of their cells.
fn model_variables(network: &Network) -> Vec<ModelVariable> {
    let mut all = Vec::new();
    for process in &network.processes {
        let names = (0..process.locations.len()).map(|location| network.location_name(process, location).into());
        let variable = Variable { name: process.name.clone(), domain: Domain::Symbols(names.collect()) };
        all.push(ModelVariable { cell: process.cell as usize, variable });
    }
    for declared in &network.variables {
        let domain = if declared.is_boolean { Domain::Boolean } else { Domain::Integer };
        let variable = Variable { name: declared.name.clone(), domain };
        all.push(ModelVariable { cell: declared.cell as usize, variable });
    }
    all.sort_by_key(|variable| variable.cell);
    all
}
