//! The quotient as NuSMV sees it: the model's own variables, the observer, and a small block number for the clocks.

use untime_nusmv::{self as smv, Domain, Graph as _, Variable};

use super::kripke::Kripke;
use super::observer::Observer;
use super::partition::{Table, intern};
use crate::budget::{Budget, GaveUp};
use crate::network::Network;
use crate::query::monitor::Mode;
use crate::semantics::space::Space;

/// What a variable of the file stands for.
#[derive(Clone, Copy)]
enum Source {
    Observer,
    /// A location or a variable of the model.
    Cell(usize),
    Block,
    EnteredOpenly,
}

/// A value of the variable `observer`.
#[derive(PartialEq, Eq, Hash)]
struct ObserverState {
    scope: u32,
    mode: Mode,
}

/// The values that all nodes of one place share.
struct PlaceValues {
    observer: i32,
    cells: Box<[i32]>,
}

struct ModelVariable {
    cell: usize,
    variable: Variable,
}

pub(super) struct View<'k> {
    kripke: &'k Kripke,
    variables: Vec<Variable>,
    /// By variable.
    sources: Vec<Source>,
    /// By place.
    places: Vec<PlaceValues>,
    /// By block: the number of its class within its place.
    numbers: Vec<i32>,
}

impl smv::Graph for View<'_> {
    fn states(&self) -> usize {
        self.kripke.nodes.len()
    }

    fn variables(&self) -> &[Variable] {
        &self.variables
    }

    fn value(&self, state: usize, variable: usize) -> i32 {
        let node = self.kripke.nodes[state];
        let place = &self.places[self.kripke.first_block(state).place as usize];
        match self.sources[variable] {
            Source::Observer => place.observer,
            Source::Cell(cell) => place.cells[cell],
            Source::Block => self.numbers[node.class as usize],
            Source::EnteredOpenly => node.is_entered_openly.into(),
        }
    }

    fn edges(&self, state: usize) -> impl Iterator<Item = (usize, &[u32])> {
        self.kripke.graph.edges(state).map(|edge| (self.kripke.graph.target(edge), self.kripke.marks_of(edge)))
    }

    fn propositions(&self) -> &[smv::Proposition] {
        &self.kripke.propositions
    }

    fn fairness(&self) -> &[smv::Fairness] {
        &self.kripke.fairness
    }
}

impl<'k> View<'k> {
    pub fn new(kripke: &'k Kripke, observer: &Observer, network: &Network, space: &mut Space) -> View<'k> {
        let mut observer_states = Table::default();
        let mut places = Vec::with_capacity(kripke.partition.places.len());
        for place in &kripke.partition.places {
            let number = intern(&mut observer_states, ObserverState { scope: place.scope, mode: place.mode });
            places.push(PlaceValues { observer: number as i32, cells: space.cells(place.state).into() });
        }

        let numbers = kripke.numbers_within_places();
        let mut view = View { kripke, variables: Vec::new(), sources: Vec::new(), places, numbers };
        for ModelVariable { cell, variable } in model_variables(network) {
            view.add(Source::Cell(cell), variable);
        }
        if observer_states.len() > 1 {
            let names = observer_states.iter().map(|state| observer.describe(state.scope, state.mode)).collect();
            view.add(Source::Observer, Variable { name: "observer".into(), domain: Domain::Symbols(names) });
        }
        view.add(Source::Block, Variable { name: "block".into(), domain: Domain::Integer });
        if observer.tells_entries_apart() {
            view.add(Source::EnteredOpenly, Variable { name: "entered_openly".into(), domain: Domain::Boolean });
        }
        view
    }

    fn add(&mut self, source: Source, variable: Variable) {
        self.sources.push(source);
        self.variables.push(variable);
    }

    /// Leaves out each variable whose value follows from those before it. The others still tell all states apart.
    pub fn without_determined_variables(self, budget: &Budget) -> Result<View<'k>, GaveUp> {
        let informative = self.informative_variables(budget)?;
        let mut reduced = View { variables: Vec::new(), sources: Vec::new(), ..self };
        for (index, variable) in self.variables.into_iter().enumerate() {
            if informative[index] {
                reduced.add(self.sources[index], variable);
            }
        }
        Ok(reduced)
    }

    /// By variable: whether it tells apart two states that agree on all variables before it.
    fn informative_variables(&self, budget: &Budget) -> Result<Vec<bool>, GaveUp> {
        // States that agree on the variables so far are in one group.
        let mut group_of = vec![0; self.states()];
        let mut group_count = 1;
        let mut informative = Vec::new();
        for variable in 0..self.variables.len() {
            budget.check()?;
            let mut finer_groups = Table::default();
            for (state, group) in group_of.iter_mut().enumerate() {
                *group = intern(&mut finer_groups, (*group, self.value(state, variable)));
            }
            informative.push(finer_groups.len() > group_count);
            group_count = finer_groups.len();
        }
        Ok(informative)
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
