//! Untiming: the model with an observer for the query, refined to a finite quotient on which CTL gives the verdict.
//! The built-in checker and NuSMV get the same graph and the same formula.

mod ctl;
mod kripke;
mod merging;
mod narrowing;
mod observer;
mod partition;
mod picture;
mod refinement;
mod simulation;
mod smv;
mod witness;

use std::path::Path;

use untime_nusmv::Ctl;

use super::{Answer, Heading, Outcome, Stop, Task, VACUOUS};
use crate::clock::{Clock, Constraint};
use crate::engine::shared::graph::Route;
use crate::network::condition::Condition;
use crate::query::formula::Formula;
use crate::query::monitor::Mode;
use crate::query::{Atom, Property};
use crate::run::Run;
use crate::run::evidence::{Evidence, examine};
use crate::semantics::space::{Space, StateId};
use crate::tuning::Shortcut;
use ctl::Checker;
use kripke::Kripke;
use observer::{CLOCK_NAMES, Observer};
use partition::{Partition, Place};
pub(crate) use picture::Picture;
use refinement::refine;
use simulation::Simulation;

const HOW_TO_GET_NUSMV: &str = "NuSMV was not found; get it from https://nusmv.fbk.eu or run `scripts/get-nusmv` in \
    untime's source, then put it on the search path, or name it with --nusmv or $NUSMV";

struct Quotient<'a, 'q> {
    task: Task<'a>,
    space: Space<'a>,
    observer: Observer<'q>,
    kripke: Kripke,
    /// Present if the blocks are not a bisimulation.
    simulation: Option<Simulation>,
}

/// The truth of a formula in every reachable state.
struct Labelled {
    partition: Partition,
    /// By block.
    truth: Vec<bool>,
}

pub(crate) fn check(task: Task, property: &Property) -> Outcome {
    let quotient = Quotient::of_property(task, property, usize::MAX)?;
    let (observer, formula) = (&quotient.observer, &quotient.observer.formula);
    let checker = Checker::new(&quotient.kripke, formula, task.budget)?;
    let holds = checker.set(formula)[0];
    let route = task.wants_run.then(|| checker.explain(formula, 0, observer)).flatten();
    Ok(quotient.answer(holds, route.map(|route| quotient.run_along(&route)).transpose()?))
}

pub(crate) fn check_by_nusmv(task: Task, property: &Property, program: Option<&Path>) -> Outcome {
    let program = program.map(Path::to_path_buf).or_else(untime_nusmv::find);
    let program = program.ok_or_else(|| Stop::Unsupported(HOW_TO_GET_NUSMV.into()))?;
    let mut quotient = Quotient::of_property(task, property, usize::MAX)?;
    // NuSMV shows only counterexamples, so the witness of an existential formula is that to its negation.
    let formula = quotient.observer.formula.clone();
    let is_negated = task.wants_run && formula.is_existential();
    let file = quotient.write_smv(Some(&if is_negated { Ctl::negated(formula) } else { formula }), None)?;
    let answer = file.check(&program, task.wants_run, &|child| task.budget.stops_child(child));
    let answer = answer.map_err(|failure| quotient.stop_for(failure))?;
    let route = answer.counterexample.map(|counterexample| quotient.route_of(&counterexample)).transpose()?;
    let holds = answer.holds != is_negated;
    let run = if task.wants_run { quotient.run_beside_nusmv(property, holds, route)? } else { None };
    Ok(quotient.answer(holds, run))
}

pub(crate) fn to_smv(task: Task, property: Option<&Property>, heading: &Heading) -> Outcome<String> {
    with_quotient(task, property, usize::MAX, |quotient| {
        let formula = property.map(|_| quotient.observer.formula.clone());
        Ok(quotient.write_smv(formula.as_ref(), Some(heading))?.into_text())
    })
}

/// Gives up beyond `limit` blocks.
pub(crate) fn picture(task: Task, property: Option<&Property>, limit: Option<usize>) -> Outcome<Picture> {
    with_quotient(task, property, limit.unwrap_or(usize::MAX), |quotient| quotient.picture())
}

/// Without a query, the quotient still tells where `deadlock` holds.
fn with_quotient<T>(
    task: Task,
    property: Option<&Property>,
    limit: usize,
    work: impl FnOnce(&mut Quotient) -> Outcome<T>,
) -> Outcome<T> {
    let deadlock = Atom::new(Condition::Deadlock(true), "deadlock".into());
    work(&mut match property {
        Some(property) => Quotient::of_property(task, property, limit)?,
        None => Quotient::new(task, task.space()?, Observer::of_atom(first_clock(task), &deadlock), limit)?,
    })
}

/// Of the observer.
fn first_clock(task: Task) -> Clock {
    task.network.dimension() as Clock
}

impl<'a, 'q> Quotient<'a, 'q> {
    fn new(task: Task<'a>, mut space: Space<'a>, observer: Observer<'q>, limit: usize) -> Outcome<Quotient<'a, 'q>> {
        let (simulation, partition) = match (refine(task, &mut space, &observer, limit)?, observer.goal) {
            (Some(partition), _) => (None, partition),
            (None, Some(goal)) if limit == usize::MAX => {
                task.shortcuts.add(Shortcut::SimulationQuotients, 1);
                Simulation::new(task, &mut space, goal).map(|(graph, blocks)| (Some(graph), blocks))?
            }
            (None, _) => return Err(Stop::Unknown(format!("the quotient has more than {limit} blocks"))),
        };
        let kripke = Kripke::new(task.network, partition, &observer, task.budget)?;
        Ok(Quotient { task, space, observer, kripke, simulation })
    }

    fn of_property(task: Task<'a>, property: &'q Property, limit: usize) -> Outcome<Quotient<'a, 'q>> {
        let mut space = task.space()?;
        let observer = Observer::of_property(first_clock(task), property, &mut |operand| {
            Labelled::new(task, &mut space, operand)
        })?;
        Quotient::new(task, space, observer, limit)
    }

    fn run_along(&self, route: &Route) -> Outcome<Run> {
        let (task, kripke) = (self.task, &self.kripke);
        let mut path = match &self.simulation {
            Some(simulation) => {
                let block = kripke.nodes[kripke.graph.end_of(0, &route.edges)].class;
                simulation.path_to(block as usize, task.timer())?
            }
            None => witness::path(kripke, route, first_clock(task)),
        };
        if self.observer.is_fair {
            path = task.timer().with_progress(path, first_clock(task) + CLOCK_NAMES.len() as Clock)?;
        }
        Ok(task.timer().run(&path, None)?)
    }

    /// NuSMV's own run, if it shows the verdict. For a nested formula NuSMV may follow an operand that does not, and
    /// for a Boolean combination it shows nothing. The built-in checker then finds the run; the verdict stays NuSMV's.
    fn run_beside_nusmv(&self, property: &Property, holds: bool, route: Option<Route>) -> Outcome<Option<Run>> {
        if let Some(route) = route.filter(|route| !route.edges.is_empty()) {
            let mut run = self.run_along(&route)?;
            if examine(self.task.timer(), property, holds, &mut run)? == Evidence::Shown {
                return Ok(Some(run));
            }
        }
        let formula = &self.observer.formula;
        let checker = Checker::new(&self.kripke, formula, self.task.budget)?;
        let route = checker.explain(formula, 0, &self.observer).filter(|_| checker.set(formula)[0] == holds);
        route.map(|route| self.run_along(&route)).transpose()
    }

    fn answer(&self, holds: bool, run: Option<Run>) -> Answer {
        let (kripke, graph) = (&self.kripke, &self.kripke.graph);
        let is_vacuous = self.observer.is_fair
            && !kripke.with_fairness(|fairness| graph.always(&graph.nodes_where(|_| true), fairness))[0];
        let stats = vec![
            (
                if self.simulation.is_some() { "simulation_blocks" } else { "blocks" },
                kripke.partition.blocks.len() as u64,
            ),
            ("merged_blocks", kripke.class_count() as u64),
            ("edges", kripke.edges.len() as u64),
        ];
        let warnings = is_vacuous.then(|| VACUOUS.into()).into_iter().collect();
        Answer { holds, run, stats, warnings, ..Answer::default() }
    }
}

impl Labelled {
    fn new<'a>(task: Task<'a>, space: &mut Space<'a>, formula: &Formula) -> Outcome<Labelled> {
        let observer =
            Observer::of_formula(first_clock(task), formula, true, &mut |operand| Labelled::new(task, space, operand))?;
        let partition =
            refine(task, space, &observer, usize::MAX)?.expect("only a limit or a goal ends refinement early");
        let kripke = Kripke::new(task.network, partition, &observer, task.budget)?;
        let mut truth = vec![false; kripke.partition.blocks.len()];
        let checker = Checker::new(&kripke, &observer.formula, task.budget)?;
        checker.set(&observer.formula).ones().for_each(|node| truth[kripke.nodes[node].class as usize] = true);
        let truth = (0..truth.len()).map(|block| truth[kripke.classes.of(block)]).collect();
        Ok(Labelled { partition: kripke.partition, truth })
    }

    /// At a reachable valuation, which the caller knows by the truth of constraints on the model's clocks.
    fn holds(&self, state: StateId, holds: impl FnMut(Constraint) -> bool) -> bool {
        let place = self.partition.places.get_index_of(&Place { state, scope: 0, mode: Mode::default() });
        let block = place.and_then(|place| self.partition.descend(place as u32, holds).1);
        self.truth[block.expect("every reachable valuation has a block") as usize]
    }
}
