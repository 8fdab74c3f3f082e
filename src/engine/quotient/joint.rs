//! Several queries on as few graphs as will do, for both checkers.

use std::path::Path;

use super::construction::{Asked, Part, parts_for};
use crate::engine::{Outcome, Task};
use crate::query::Property;

/// The queries of UPPAAL's five forms share one bisimulation. If that is large, those share a search that make it no
/// larger. Each query of TCTL has a graph of its own, which is built after the others.
pub(crate) struct Joint<'a, 'q> {
    parts: Vec<Part<'a, 'q>>,
}

impl<'a, 'q> Joint<'a, 'q> {
    /// No query asks for an extremum or a duration. What ends the construction ends only the queries that are still
    /// open, and is their outcome.
    pub fn new(task: Task<'a>, properties: &[&'q Property]) -> Joint<'a, 'q> {
        let all = properties.iter().enumerate().map(|(index, &property)| Asked { index, property });
        let (nested, plain): (Vec<_>, Vec<_>) = all.partition(|asked| matches!(asked.property, Property::Tctl(_)));
        let mut parts = Vec::new();
        if !plain.is_empty() {
            parts.extend(parts_for(task, &plain));
        }
        for asked in nested {
            parts.extend(parts_for(task, &[asked]));
        }
        Joint { parts }
    }

    /// The built-in checker's answer to the query with this index. One of UPPAAL's forms whose graph is finished, or
    /// whose witness was found, is answered even after a limit has been reached.
    pub fn check(&self, index: usize) -> Outcome {
        for part in &self.parts {
            if let Some(formula) = part.queries.iter().position(|asked| asked.index == index) {
                return part.quotient.as_ref().map_err(Clone::clone)?.check(formula);
            }
        }
        unreachable!("each query is in a part")
    }

    /// NuSMV's answer to each query, from one run for each graph.
    pub fn check_by_nusmv(&mut self, program: &Path) -> Vec<Outcome> {
        let mut outcomes = Vec::new();
        for Part { queries, quotient } in &mut self.parts {
            let properties: Vec<_> = queries.iter().map(|asked| asked.property).collect();
            let answers = match quotient {
                Ok(quotient) => quotient.check_by_nusmv(&properties, program),
                Err(stop) => Err(stop.clone()),
            };
            let answers = answers.unwrap_or_else(|stop| vec![Err(stop); queries.len()]);
            outcomes.extend(queries.iter().map(|asked| asked.index).zip(answers));
        }
        outcomes.sort_by_key(|(index, _)| *index);
        outcomes.into_iter().map(|(_, outcome)| outcome).collect()
    }
}

#[cfg(test)]
mod tests;
