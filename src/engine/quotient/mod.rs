//! Untiming: the model with an observer for the query, refined to a finite quotient on which CTL gives the verdict.
//! The built-in checker and NuSMV get the same graph and the same formula.
//!
//! `translation` makes the observer, `refinement` the blocks, and `kripke` the graph of the merged blocks.

mod captions;
mod ctl;
mod kripke;
mod labelled;
mod merging;
mod narrowing;
mod observer;
mod partition;
mod picture;
mod refinement;
mod simulation;
mod smv;
mod translation;
mod view;
mod witness;

use std::path::Path;

use untime_nusmv::Ctl;

use super::{Answer, Heading, Outcome, Stat, Stop, Task, VACUOUS};
use crate::clock::Clock;
use crate::engine::shared::graph::Route;
use crate::network::condition::Condition;
use crate::query::formula::Formula;
use crate::query::{Atom, Property};
use crate::run::Run;
use crate::run::evidence::{Evidence, examine};
use crate::semantics::space::Space;
use crate::tuning::Shortcut;
use ctl::Checker;
use kripke::{INITIAL_NODE, Kripke};
use labelled::Labelled;
use observer::{CLOCK_NAMES, Observer};
pub(crate) use picture::Picture;
use refinement::{NO_LIMIT, refine};
use simulation::{Simulation, simulate};
use translation::{Evaluated, observe_atom, observe_formula, observe_property};

struct Quotient<'a, 'q> {
    task: Task<'a>,
    space: Space<'a>,
    observer: Observer<'q>,
    kripke: Kripke,
    /// Present if the blocks are not a bisimulation.
    simulation: Option<Simulation>,
}

pub(crate) fn check(task: Task, property: &Property) -> Outcome {
    let quotient = Quotient::of_property(task, property, NO_LIMIT)?;
    let checker = Checker::new(&quotient.kripke, &quotient.observer, task.budget)?;
    let run = if task.wants_run { quotient.run_from_checker(&checker)? } else { None };
    Ok(quotient.answer(checker.verdict(), run))
}

pub(crate) fn check_by_nusmv(task: Task, property: &Property, program: &Path) -> Outcome {
    let mut quotient = Quotient::of_property(task, property, NO_LIMIT)?;
    // NuSMV shows only counterexamples, so the witness of an existential formula is that to its negation.
    let formula = quotient.observer.formula.clone();
    let is_negated = task.wants_run && formula.is_existential();
    let specification = if is_negated { Ctl::negated(formula) } else { formula };

    let file = quotient.smv_to_check(&specification)?;
    let should_stop = |child| task.budget.stops_child(child);
    let answer = file.check(program, task.wants_run, &should_stop);
    task.budget.forget_child();
    let answer = answer.map_err(|failure| quotient.stop_for(failure))?;
    let route = match &answer.counterexample {
        Some(counterexample) => Some(quotient.route_of(counterexample)?),
        None => None,
    };
    let holds = answer.holds != is_negated;
    let run = if task.wants_run { quotient.run_beside_nusmv(property, holds, route)? } else { None };
    Ok(quotient.answer(holds, run))
}

pub(crate) fn to_smv(task: Task, property: Option<&Property>, heading: &Heading) -> Outcome<String> {
    let Some(property) = property else {
        return Quotient::of_atom(task, &deadlock(), NO_LIMIT)?.smv_to_export(None, heading);
    };
    let mut quotient = Quotient::of_property(task, property, NO_LIMIT)?;
    let formula = quotient.observer.formula.clone();
    quotient.smv_to_export(Some(&formula), heading)
}

/// Gives up beyond `limit` blocks.
pub(crate) fn picture(task: Task, property: Option<&Property>, limit: Option<usize>) -> Outcome<Picture> {
    let limit = limit.unwrap_or(NO_LIMIT);
    match property {
        Some(property) => Quotient::of_property(task, property, limit)?.picture(),
        None => Quotient::of_atom(task, &deadlock(), limit)?.picture(),
    }
}

/// Without a query, the quotient still tells where this holds.
fn deadlock() -> Atom {
    Atom::new(Condition::DEADLOCK, "deadlock".into())
}

fn first_observer_clock(task: Task) -> Clock {
    task.network.dimension() as Clock
}

/// Decides a temporal operand of a `^k` operator in every reachable state, on a quotient of its own.
fn label<'a>(task: Task<'a>, space: &mut Space<'a>, formula: &Formula) -> Outcome<Labelled> {
    let mut label_operand = |operand: &Formula| label(task, space, operand);
    let observer = observe_formula(formula, Evaluated::Everywhere, first_observer_clock(task), &mut label_operand)?;
    let partition = refine(task, space, &observer, NO_LIMIT)?.expect("only a limit or a goal ends refinement early");
    let kripke = Kripke::new(task.network, partition, &observer, task.budget)?;
    let checker = Checker::new(&kripke, &observer, task.budget)?;

    let block_count = kripke.partition.blocks.len();
    let mut truth_by_class = vec![false; block_count];
    for node in checker.satisfying().ones() {
        truth_by_class[kripke.nodes[node].class as usize] = true;
    }
    let truth = (0..block_count).map(|block| truth_by_class[kripke.classes.of(block)]).collect();
    Ok(Labelled { partition: kripke.partition, truth })
}

impl<'a, 'q> Quotient<'a, 'q> {
    fn of_property(task: Task<'a>, property: &'q Property, limit: usize) -> Outcome<Quotient<'a, 'q>> {
        let mut space = task.space()?;
        let mut label_operand = |operand: &Formula| label(task, &mut space, operand);
        let observer = observe_property(property, first_observer_clock(task), &mut label_operand)?;
        Quotient::new(task, space, observer, limit)
    }

    fn of_atom(task: Task<'a>, atom: &'q Atom, limit: usize) -> Outcome<Quotient<'a, 'q>> {
        Quotient::new(task, task.space()?, observe_atom(atom), limit)
    }

    /// The bisimulation, or a simulation quotient if refinement gives way to one and there is no limit.
    fn new(task: Task<'a>, mut space: Space<'a>, observer: Observer<'q>, limit: usize) -> Outcome<Quotient<'a, 'q>> {
        let mut simulation = None;
        let partition = if let Some(partition) = refine(task, &mut space, &observer, limit)? {
            partition
        } else if let Some(goal) = observer.goal
            && limit == NO_LIMIT
        {
            task.shortcuts.add(Shortcut::SimulationQuotients, 1);
            let simulated = simulate(task, &mut space, goal)?;
            simulation = Some(simulated.simulation);
            simulated.partition
        } else {
            return Err(Stop::Unknown(format!("the quotient has more than {limit} blocks")));
        };
        let kripke = Kripke::new(task.network, partition, &observer, task.budget)?;
        Ok(Quotient { task, space, observer, kripke, simulation })
    }

    fn run_along(&self, route: &Route) -> Outcome<Run> {
        let timer = self.task.timer();
        let first_clock = first_observer_clock(self.task);
        let mut path = match &self.simulation {
            Some(simulation) => {
                let end = self.kripke.graph.end_of(INITIAL_NODE, &route.edges);
                simulation.path_to(self.kripke.nodes[end].class as usize, timer)?
            }
            None => witness::path(&self.kripke, route, first_clock),
        };
        if self.observer.is_fair {
            let spare_clock = first_clock + CLOCK_NAMES.len() as Clock;
            path = timer.with_progress(path, spare_clock)?;
        }
        Ok(timer.run(&path, None)?)
    }

    /// The run that shows the built-in checker's verdict, if one can.
    fn run_from_checker(&self, checker: &Checker) -> Outcome<Option<Run>> {
        let Some(route) = checker.explain_verdict() else { return Ok(None) };
        Ok(Some(self.run_along(&route)?))
    }

    /// NuSMV's own run, if it shows the verdict. For a nested formula NuSMV may follow an operand that does not, and
    /// for a Boolean combination it shows nothing. The built-in checker then finds the run; the verdict stays NuSMV's.
    fn run_beside_nusmv(&self, property: &Property, holds: bool, route: Option<Route>) -> Outcome<Option<Run>> {
        if let Some(route) = route
            && !route.edges.is_empty()
        {
            let mut run = self.run_along(&route)?;
            if examine(self.task.timer(), property, holds, &mut run)? == Evidence::Shown {
                return Ok(Some(run));
            }
        }
        let checker = Checker::new(&self.kripke, &self.observer, self.task.budget)?;
        if checker.verdict() != holds {
            return Ok(None);
        }
        self.run_from_checker(&checker)
    }

    fn answer(&self, holds: bool, run: Option<Run>) -> Answer {
        let kind_of_blocks = if self.simulation.is_some() { "simulation_blocks" } else { "blocks" };
        let stats = vec![
            Stat::new(kind_of_blocks, self.kripke.partition.blocks.len() as u64),
            Stat::new("merged_blocks", self.kripke.class_count() as u64),
            Stat::new("edges", self.kripke.edges.len() as u64),
        ];
        let mut warnings = Vec::new();
        if self.observer.is_fair && !self.has_fair_path() {
            warnings.push(VACUOUS.into());
        }
        Answer { holds, run, stats, warnings, ..Answer::default() }
    }

    fn has_fair_path(&self) -> bool {
        let all_nodes = self.kripke.graph.all_nodes();
        self.kripke.fairly_always(&all_nodes)[INITIAL_NODE]
    }
}
