//! Coarser graphs for UPPAAL's five forms, where the bisimulation is large.
//!
//! A bisimulation has to count how often a short timer expires within a long one, and can come close to the region
//! graph in size. These queries only ask whether some path exists, so simulation is enough: the blocks are extrapolated
//! zones, which may overlap. A query whose witness is found gets a partial graph, which holds that path alone. The
//! others of its `grouping` share the graph of all that was explored.
//!
//! `search` leads the work, on the zones of `explorer`: `reaching`, `hulls` and `walks` look for goals, and `lasting`
//! for maximal paths. `whole` and `partial` make the graphs, and `zones` says what their nodes are.

mod explorer;
mod grouping;
mod hulls;
mod lasting;
mod partial;
mod quest;
mod reaching;
mod search;
mod walks;
mod whole;
mod zones;

use super::kripke::Founded;
use crate::engine::{Outcome, Task};
use crate::query::Property;
use crate::tuning::Shortcut;
use explorer::{Explorer, Sides};
use quest::{Finding, Quest};
use reaching::{Reaching, Storage};
use search::Search;
pub(super) use zones::{Role, Zones};

/// What became of some of the queries.
pub(super) struct Simulated<'a> {
    /// Their positions in the list that was given, in the order of the graph's formulas.
    pub queries: Vec<usize>,
    /// `None` if the zones could not tell.
    pub graph: Outcome<Option<Founded<Zones<'a>>>>,
}

/// Each query is in one of the results.
pub(super) fn simulate<'a>(task: Task<'a>, properties: &[&Property]) -> Vec<Simulated<'a>> {
    let groups = grouping::groups(task, properties);
    groups.iter().flat_map(|group| simulate_group(task, properties, group)).collect()
}

/// One search for the queries at these positions.
fn simulate_group<'a>(task: Task<'a>, all: &[&Property], group: &[usize]) -> Vec<Simulated<'a>> {
    task.shortcuts.add(Shortcut::SimulationQuotients, 1);
    let properties: Vec<_> = group.iter().map(|&query| all[query]).collect();
    let mut findings: Vec<_> = group.iter().map(|_| Finding::Open).collect();
    let whole = explore(task, &properties, &mut findings);

    let mut results = Vec::new();
    let mut without_witness = Vec::new();
    for (&query, finding) in group.iter().zip(findings) {
        match finding {
            Finding::Open => without_witness.push(query),
            Finding::Witness(partial) => results.push(Simulated { queries: vec![query], graph: Ok(Some(*partial)) }),
            Finding::Stopped(stop) => results.push(Simulated { queries: vec![query], graph: Err(stop) }),
            Finding::Spurious => results.push(Simulated { queries: vec![query], graph: Ok(None) }),
        }
    }
    if !without_witness.is_empty() {
        results.push(Simulated { queries: without_witness, graph: whole.map(Some) });
    }
    results
}

/// The graph for the queries that stay open.
///
/// LU bounds lose no stuck valuation, but may add some. So they are tried first, and a witness that does not replay
/// starts the search again with two-sided ceilings.
fn explore<'a>(task: Task<'a>, properties: &[&Property], findings: &mut [Finding<'a>]) -> Outcome<Founded<Zones<'a>>> {
    let may_be_spurious = properties.iter().any(|property| Quest::looks_for_stuck_states(property));
    let tries_lu = task.tuning.quotient.tries_lu_for_deadlock || !may_be_spurious;
    if tries_lu && !properties.iter().any(|property| Quest::needs_two_sides(property)) {
        task.shortcuts.add(Shortcut::LuForDeadlock, may_be_spurious.into());
        let whole = task.learning(|attempt| Search::run(task, attempt, Sides::AsWritten, properties, findings));
        if !findings.iter().any(|finding| matches!(finding, Finding::Spurious)) {
            return whole;
        }
        task.shortcuts.add(Shortcut::SpuriousDeadlocks, 1);
        for finding in findings.iter_mut().filter(|finding| matches!(finding, Finding::Spurious)) {
            *finding = Finding::Open;
        }
    }
    task.learning(|attempt| Search::run(task, attempt, Sides::Both, properties, findings))
}

/// The reachability graph with all variables, under ceilings that suit the query. It has no formula.
pub(super) fn reachability_graph<'a>(task: Task<'a>, property: &Property) -> Outcome<Founded<Zones<'a>>> {
    task.shortcuts.add(Shortcut::SimulationQuotients, 1);
    let sides = if Quest::looks_for_stuck_states(property) { Sides::Both } else { Sides::AsWritten };
    task.learning(|attempt| {
        let mut explorer = Explorer::keeping_variables(attempt, sides, &[property])?;
        let mut reaching = Reaching::new(&mut explorer, Storage::Zones)?;
        while let Some(node) = reaching.next_waiting() {
            if let Some(fault) = reaching.expand(&mut explorer, node)? {
                return Err(fault);
            }
        }
        whole::graph(task, explorer, &reaching, &[])
    })
}
