//! Untiming: the model with an observer for the query, reduced to a finite graph on which CTL gives the verdict.
//! The built-in checker and NuSMV get the same graph and the same formula.
//!
//! `construction` chooses the graph. For the bisimulation, `translation` makes the observer, `refinement` the blocks,
//! and `bisimulation` their graph. `simulation` makes coarser ones. `condensing` shrinks either kind.
//! A `graph` is the result, which `ctl` decides and `smv` writes.

mod bisimulation;
mod blocks;
mod captions;
mod condensing;
mod construction;
mod ctl;
mod faces;
mod forgetting;
mod graph;
mod header;
mod joint;
mod kripke;
mod labelled;
mod legend;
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

use super::{Heading, Outcome, Stop, Task};
use crate::network::condition::Condition;
use crate::query::{Atom, Property};
use blocks::Builder;
use construction::{Asked, parts_for};
use forgetting::Forgetter;
use graph::Quotient;
pub(crate) use joint::Joint;
pub(crate) use picture::Picture;
use refinement::Allowance;

pub(crate) fn check(task: Task, property: &Property) -> Outcome {
    Joint::new(task, &[property]).check(0)
}

pub(crate) fn check_by_nusmv(task: Task, property: &Property, program: &Path) -> Outcome {
    Joint::new(task, &[property]).check_by_nusmv(program).remove(0)
}

pub(crate) fn to_smv(task: Task, property: Option<&Property>, heading: &Heading) -> Outcome<String> {
    let deadlock = deadlock();
    let mut quotient = match property {
        Some(property) => parts_for(task, &[Asked { index: 0, property }]).remove(0).quotient?,
        None => {
            let graph = Builder::new(task, Forgetter::idle(task))?.for_atom(&deadlock, Allowance::Unlimited)?;
            Quotient::of_blocks(task, graph.expect("there is no limit"))
        }
    };
    quotient.smv_to_export(property, heading)
}

/// All of the model, with all its variables. Gives up beyond `limit` blocks.
pub(crate) fn picture(task: Task, property: Option<&Property>, limit: Option<usize>) -> Outcome<Picture> {
    let tuning = task.tuning.quotient;
    let allowance = match (limit, property) {
        (Some(limit), _) => Allowance::Blocks { least: limit, per_place: 0 },
        (None, Some(Property::Reach { .. })) if tuning.may_simulate => {
            Allowance::Blocks { least: tuning.crowded_blocks, per_place: tuning.crowded_per_place }
        }
        (None, _) => Allowance::Unlimited,
    };
    let deadlock = deadlock();
    let builder = Builder::new(task, Forgetter::idle(task))?;
    let graph = match property {
        Some(property) => builder.for_properties(&[property], allowance)?,
        None => builder.for_atom(&deadlock, allowance)?,
    };
    match (graph, limit, property) {
        (Some(graph), ..) => Quotient::of_blocks(task, graph).picture(),
        (None, None, Some(property)) => {
            Quotient::of_zones(task, simulation::reachability_graph(task, property)?).picture()
        }
        (None, ..) => Err(Stop::Unknown(format!("the quotient has more than {} blocks", limit.unwrap_or_default()))),
    }
}

/// Without a query, the quotient still tells where this holds.
fn deadlock() -> Atom {
    Atom::new(Condition::DEADLOCK, "deadlock".into())
}
