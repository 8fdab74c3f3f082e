//! The comments at the top of an exported file: what the graph is, and what is left for NuSMV to decide.

use super::blocks::Blocks;
use super::graph::{Basis, Quotient};
use crate::query::Property;

const PARTIAL: &[&str] = &[
    "PARTIAL GRAPH: the quotient is large, so untime stopped at the first run that settles the query.",
    "The file holds that run alone, with a block for each step, and is good for this query only.",
    "untime has replayed the run, and so has decided the query; NuSMV only follows the path.",
];

const SIMULATION: &[&str] = &[
    "A step is a delay and an action. A block is a zone; zones may overlap, and may hold more than is reachable.",
    "For a liveness query, the observer watches the paths that keep its condition; one that cannot leads `elsewhere`.",
    "untime found no witness while it built the graph, and so has decided the query; NuSMV only reads off that result.",
];

const GOAL_READ_OFF: &[&str] = &[
    "The graph has only reachable blocks, which untime has found and labelled. So untime has decided this query:",
    "NuSMV only reads off whether some block has the label.",
];

const PATHS_LEFT: &str =
    "untime has found the reachable blocks, their edges and their labels. NuSMV decides the formula on that graph.";

const INDEPENDENT_CHECKS: &str =
    "For a check that does not rest on this graph, use `export --encoding network` or `check --engine certificate`.";

impl Quotient<'_, '_> {
    /// The lines that follow the names of the model and of the query.
    pub fn explanation(&self, property: Option<&Property>) -> Vec<String> {
        let sizes = format!("{} blocks, {} after merging", self.block_count(), self.class_count());
        let mut lines = Vec::new();
        let forgets_variables = match &self.basis {
            Basis::Zones(zones) if zones.witness.is_some() => {
                lines.extend(PARTIAL.iter().map(|&line| line.into()));
                false
            }
            Basis::Zones(zones) => {
                let kind = "The bisimulation is large, so this is a simulation quotient, exact for this query only";
                lines.push(format!("{kind}: {sizes}."));
                lines.extend(SIMULATION.iter().map(|&line| line.into()));
                zones.forgets_variables
            }
            Basis::Blocks(blocks) => {
                lines.push(format!("A time-abstracting bisimulation quotient: {sizes}."));
                lines.extend(about_blocks(blocks, property).into_iter().map(String::from));
                blocks.forgets_variables
            }
        };
        if self.condensed.is_some() {
            lines.push(
                "Blocks that the query cannot tell apart are one `class`, whatever their discrete states.".into(),
            );
            lines.push("The model's variables are not in this file; `--no-queries` gives one that has them.".into());
        } else if forgets_variables {
            lines.push("A variable has its initial value wherever its value cannot matter to the query.".into());
        }
        lines.push(INDEPENDENT_CHECKS.into());
        lines
    }
}

fn about_blocks(blocks: &Blocks, property: Option<&Property>) -> Vec<&'static str> {
    let observer = &blocks.observer;
    let mut lines =
        vec!["A step is an action, or a delay into the next block. The legend at the end gives each block."];
    if observer.is_fair {
        lines.push("The fair paths that never stop are the runs in which time diverges.");
    } else {
        lines.push("Paths are UPPAAL's maximal ones: a block that can wait for ever, or do nothing more, has a loop.");
    }
    if observer.scopes.len() > 1 {
        lines.push("A bounded operator takes one step (EX) into its own scope, which resets the clock `elapsed`.");
    }
    if observer.has_labelled_operand() {
        lines.push("The temporal operands of the ^k operators were labelled beforehand by untime.");
    }
    match property {
        Some(Property::Reach { .. }) => lines.extend(GOAL_READ_OFF),
        _ => lines.push(PATHS_LEFT),
    }
    lines
}
