//! Chooses the graph for some queries.
//!
//! The whole bisimulation comes first, because it takes no analysis from the zone engine, and so checks them all. Only
//! if that is large do UPPAAL's forms turn to simulation, and the others to a bisimulation that forgets variables.

use super::blocks::Builder;
use super::forgetting::Forgetter;
use super::graph::Quotient;
use super::refinement::Allowance;
use super::simulation::{Simulated, simulate};
use crate::engine::{Outcome, Task};
use crate::query::Property;

/// A query with its position among all that were asked.
#[derive(Clone, Copy)]
pub(super) struct Asked<'q> {
    pub index: usize,
    pub property: &'q Property,
}

/// One graph, or the reason why there is none.
pub(super) struct Part<'a, 'q> {
    /// In the order of the graph's formulas.
    pub queries: Vec<Asked<'q>>,
    pub quotient: Outcome<Quotient<'a, 'q>>,
}

/// The queries have UPPAAL's five forms, or are one of TCTL. Each is in one of the parts.
pub(super) fn parts_for<'a, 'q>(task: Task<'a>, queries: &[Asked<'q>]) -> Vec<Part<'a, 'q>> {
    let tuning = task.tuning.quotient;
    let properties: Vec<_> = queries.iter().map(|asked| asked.property).collect();
    let may_simulate = tuning.may_simulate && !matches!(properties[..], [Property::Tctl(_)]);
    let may_forget = tuning.forgets_dead_variables || tuning.forgets_irrelevant_variables;
    let allowance = if may_simulate {
        Allowance::Work { whole: tuning.whole_work, after_goal: tuning.work_after_goal }
    } else if may_forget {
        Allowance::Work { whole: tuning.whole_work, after_goal: tuning.whole_work }
    } else {
        Allowance::Unlimited
    };
    let is_too_large = |quotient: &Quotient| may_simulate && quotient.kripke().edge_count() > tuning.most_edges;
    let quotient = match bisimulation(task, &properties, Forgetter::idle(task), allowance) {
        Ok(Some(quotient)) if !is_too_large(&quotient) => Ok(quotient),
        Ok(_) if may_simulate => return simulated_parts(task, queries, &properties),
        Ok(_) => forgetful_bisimulation(task, &properties),
        Err(stop) => Err(stop),
    };
    // A run-time error may lie in one of the queries, or beyond the witness of one.
    if quotient.is_err() && queries.len() > 1 && task.budget.check().is_ok() {
        return queries.iter().flat_map(|&asked| parts_for(task, &[asked])).collect();
    }
    vec![Part { queries: queries.to_vec(), quotient }]
}

fn simulated_parts<'a, 'q>(task: Task<'a>, all: &[Asked<'q>], properties: &[&'q Property]) -> Vec<Part<'a, 'q>> {
    let mut parts = Vec::new();
    for Simulated { queries, graph } in simulate(task, properties) {
        let quotient = match graph {
            Ok(Some(graph)) => Quotient::of_zones(task, graph).condensed_if_it_pays(),
            Ok(None) => forgetful_bisimulation(task, &[properties[queries[0]]]),
            Err(stop) => Err(stop),
        };
        parts.push(Part { queries: queries.into_iter().map(|position| all[position]).collect(), quotient });
    }
    parts
}

fn forgetful_bisimulation<'a, 'q>(task: Task<'a>, properties: &[&'q Property]) -> Outcome<Quotient<'a, 'q>> {
    let quotient = bisimulation(task, properties, Forgetter::new(task, properties), Allowance::Unlimited)?;
    Ok(quotient.expect("there is no limit"))
}

/// `None` beyond the allowance.
fn bisimulation<'a, 'q>(
    task: Task<'a>,
    properties: &[&'q Property],
    forgetter: Forgetter,
    allowance: Allowance,
) -> Outcome<Option<Quotient<'a, 'q>>> {
    let Some(graph) = Builder::new(task, forgetter)?.for_properties(properties, allowance)? else { return Ok(None) };
    Quotient::of_blocks(task, graph).condensed_if_it_pays().map(Some)
}
