//! The quotient as NuSMV sees it: the model's own variables, the observer, and a small block number for the clocks.

use std::rc::Rc;

use untime_nusmv::{self as smv, Counterexample, Ctl, Domain, Failure, Graph as _, Smv, Variable};

use super::Quotient;
use super::kripke::Kripke;
use super::observer::Meaning;
use super::partition::Table;
use crate::budget::{Budget, GaveUp};
use crate::engine::shared::graph::Route;
use crate::engine::{Heading, Outcome, Stop};
use crate::query::monitor::Mode;
use crate::tuning::Shortcut;

/// What a variable of the file stands for.
#[derive(Clone, Copy)]
enum Source {
    Observer,
    Cell(usize),
    Block,
    Entry,
}

pub(super) struct View<'k> {
    kripke: &'k Kripke,
    variables: Vec<Variable>,
    sources: Vec<Source>,
    /// By place: the observer's value, and the cells of the state.
    places: Vec<(i32, Box<[i32]>)>,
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
        let (observer, cells) = &self.places[self.kripke.partition.blocks[node.class as usize].place as usize];
        match self.sources[variable] {
            Source::Observer => *observer,
            Source::Cell(cell) => cells[cell],
            Source::Block => self.numbers[node.class as usize],
            Source::Entry => node.is_open.into(),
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
    fn new(quotient: &'k mut Quotient) -> View<'k> {
        let (network, partition) = (quotient.task.network, &quotient.kripke.partition);
        let mut modes = Table::<(u32, Mode)>::default();
        let place = |at: &super::partition::Place| {
            (modes.insert_full((at.scope, at.mode)).0 as i32, quotient.space.cells(at.state).into())
        };
        let places = partition.places.iter().map(place).collect();

        let locations = network.processes.iter().map(|process| {
            let names = (0..process.locations.len()).map(|location| network.location_name(process, location).into());
            (process.cell, Variable { name: process.name.clone(), domain: Domain::Symbols(names.collect()) })
        });
        let values = network.variables.iter().map(|each| {
            (
                each.cell,
                Variable {
                    name: each.name.clone(),
                    domain: if each.is_boolean { Domain::Boolean } else { Domain::Integer },
                },
            )
        });
        let mut cells: Vec<_> = locations.chain(values).collect();
        cells.sort_by_key(|(cell, _)| *cell);
        let mut all: Vec<_> =
            cells.into_iter().map(|(cell, variable)| (Source::Cell(cell as usize), variable)).collect();
        if modes.len() > 1 {
            let names = modes.iter().map(|&(scope, mode)| quotient.observer.describe(scope, mode)).collect();
            all.push((Source::Observer, Variable { name: "observer".into(), domain: Domain::Symbols(names) }));
        }
        all.push((Source::Block, Variable { name: "block".into(), domain: Domain::Integer }));
        if quotient.observer.propositions.iter().any(|each| matches!(each, Meaning::EnteredOpenly)) {
            all.push((Source::Entry, Variable { name: "entered_openly".into(), domain: Domain::Boolean }));
        }
        let (sources, variables) = all.into_iter().unzip();
        View { kripke: &quotient.kripke, variables, sources, places, numbers: quotient.kripke.numbers_within_places() }
    }

    /// Leaves out each variable whose value follows from those before it. The others still tell all states apart.
    fn without_determined_variables(self, budget: &Budget) -> Result<View<'k>, GaveUp> {
        let (mut groups, mut count, mut kept) = (vec![0; self.states()], 1, Vec::new());
        for variable in 0..self.variables.len() {
            budget.check()?;
            let mut finer = Table::default();
            for (state, group) in groups.iter_mut().enumerate() {
                *group = finer.insert_full((*group, self.value(state, variable))).0;
            }
            kept.extend((finer.len() > count).then_some(variable));
            count = finer.len();
        }
        let sources = kept.iter().map(|&variable| self.sources[variable]).collect();
        let variables = (0..).zip(self.variables).filter(|(index, _)| kept.binary_search(index).is_ok());
        Ok(View { variables: variables.map(|(_, variable)| variable).collect(), sources, ..self })
    }
}

impl Quotient<'_, '_> {
    /// `heading` is absent for a file that nobody will read.
    pub fn write_smv(&mut self, formula: Option<&Rc<Ctl>>, heading: Option<&Heading>) -> Outcome<Smv> {
        let (budget, mut header) = (self.task.budget, heading.map_or(Vec::new(), Heading::lines));
        let (blocks, classes) = (self.kripke.partition.blocks.len(), self.kripke.class_count());
        let (kind, steps) = match self.simulation {
            None => ("A time-abstracting bisimulation quotient", "an action, or a delay into the next block"),
            Some(_) => (
                "The bisimulation is too large, so this is a simulation quotient, exact for this query only",
                "a delay and an action",
            ),
        };
        header.push(format!("{kind}: {blocks} blocks, {classes} after merging."));
        header.push(format!("A step is {steps}. The legend at the end gives each block's zone."));
        header.push(match self.observer.is_fair {
            true => "The fair paths that never stop are the runs in which time diverges.".into(),
            false => "Paths are UPPAAL's maximal ones: a block that can wait for ever, or do nothing more, has a loop."
                .into(),
        });
        if self.observer.scopes.len() > 1 {
            header.push(
                "A bounded operator takes one step (EX) into its own scope, which resets the clock `elapsed`.".into(),
            );
        }
        if self.observer.has_labelled_operand() {
            header.push(
                "The temporal operands of the ^k operators were labelled beforehand by untime; NuSMV decides the rest."
                    .into(),
            );
        }
        let task = self.task;
        let tuning = task.tuning.quotient;
        let mut view = View::new(self);
        let variable_count = view.variables.len();
        if tuning.omits_variables && heading.is_none() && variable_count > tuning.many_variables {
            view = view.without_determined_variables(budget)?;
            task.shortcuts.raise_to(Shortcut::OmittedVariables, variable_count - view.variables.len());
        }
        let written = Smv::new(&view, formula.map(|formula| &**formula), &header, &|| budget.check().is_err());
        let mut file = written.map_err(|failure| self.stop_for(failure))?;
        if heading.is_some() {
            file.remark("");
            file.remark("Legend");
            let mut last = None;
            for class in self.describe_classes()? {
                if last.replace(class.place) != Some(class.place) {
                    file.remark(&self.describe_place(class.place));
                }
                file.remark(&format!("  block {}: {}", class.number, class.zones));
            }
        }
        Ok(file)
    }

    pub fn stop_for(&self, failure: Failure) -> Stop {
        self.task.budget.check().map_or_else(Stop::from, |()| Stop::Unknown(failure.to_string()))
    }

    /// The edges behind NuSMV's path.
    pub fn route_of(&self, Counterexample { states, loop_start }: &Counterexample) -> Outcome<Route> {
        let (kripke, graph) = (&self.kripke, &self.kripke.graph);
        let edge = |pair: &[(usize, Vec<u32>)]| {
            let has_marks = |edge: usize| pair[1].1.iter().all(|mark| kripke.marks_of(edge).contains(mark));
            graph.edges(pair[0].0).find(|&edge| graph.target(edge) == pair[1].0 && has_marks(edge))
        };
        let edges = states.windows(2).map(edge).collect::<Option<_>>();
        let edges = edges
            .ok_or_else(|| self.stop_for(Failure::Unreadable("its trace takes an edge that does not exist".into())))?;
        Ok(Route { edges, loop_start: *loop_start })
    }
}
