//! Which of the model's edges the recorded ones stand for.

use super::{NamedEdge, NumberedEdge, RecordedEdge};
use crate::network::{Firing, Network};
use crate::syntax::document::{LocationKind, Template};

/// What one process does in a recorded step.
pub(super) struct Part {
    pub process: u32,
    /// Each fits the record; there is at least one.
    pub firings: Vec<Firing>,
}

/// How closely the numbers of edges have to agree.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Numbering {
    AsInTheFile,
    /// Where UPPAAL may number the edges of a template in its own way, only the state that they lead to counts.
    Lenient,
}

/// The parts of a step from `state`, or why one of its edges is none of the model's.
pub(super) fn parts(
    network: &Network,
    state: &[i32],
    edges: &[RecordedEdge],
    numbering: Numbering,
) -> Result<Vec<Part>, String> {
    let mut by_process = indexmap::IndexMap::<u32, Vec<&RecordedEdge>>::new();
    for edge in edges {
        by_process.entry(edge.process(network)?).or_default().push(edge);
    }
    let part = |(process, recorded): (u32, Vec<&RecordedEdge>)| {
        let taking = Taking { network, process, location: state[network.processes[process as usize].cell as usize] };
        let firings = match recorded[..] {
            [RecordedEdge::Named(edge)] => taking.named(edge)?,
            [RecordedEdge::Named(edge), ..] => return Err(format!("{} takes two edges at once", edge.process)),
            _ => taking
                .numbered(&recorded.into_iter().filter_map(RecordedEdge::numbered).collect::<Vec<_>>(), numbering)?,
        };
        Ok(Part { process, firings })
    };
    by_process.into_iter().map(part).collect()
}

impl RecordedEdge {
    fn process(&self, network: &Network) -> Result<u32, String> {
        let position = match self {
            RecordedEdge::Numbered(edge) if edge.process < network.processes.len() => edge.process,
            RecordedEdge::Numbered(edge) => return Err(format!("the model has no process number {}", edge.process)),
            RecordedEdge::Named(edge) => {
                let position = network.processes.iter().position(|process| process.name == edge.process);
                position.ok_or_else(|| format!("the model has no process {}", edge.process))?
            }
        };
        Ok(position as u32)
    }

    fn numbered(&self) -> Option<&NumberedEdge> {
        if let RecordedEdge::Numbered(edge) = self { Some(edge) } else { None }
    }
}

/// A process that is about to take an edge.
struct Taking<'a> {
    network: &'a Network,
    process: u32,
    location: i32,
}

impl Taking<'_> {
    fn name(&self) -> &str {
        &self.network.processes[self.process as usize].name
    }

    fn template(&self) -> &Template {
        &self.network.document.templates[self.network.processes[self.process as usize].template]
    }

    fn location_name(&self, location: usize) -> &str {
        &self.template().locations[location].name
    }

    fn leaving(&self) -> impl Iterator<Item = Firing> {
        let edges = self.network.edges_of(self.process);
        let leaving = edges.filter(|&edge| self.network.edges[edge].source as i32 == self.location);
        leaving.flat_map(|edge| {
            (0..self.network.edges[edge].choice_count()).map(move |choice| Firing { edge: edge as u32, choice })
        })
    }

    /// Why nothing fits an edge between these locations.
    fn absence(&self, from: &str, to: &str, leaves_here: bool) -> String {
        let name = self.name();
        match leaves_here {
            true => format!("the guard of {name}: {from} -> {to} is never true, or it cannot select these values"),
            false => format!(
                "{name} is in {}, and so cannot take {from} -> {to}",
                self.location_name(self.location as usize)
            ),
        }
    }

    fn named(&self, recorded: &NamedEdge) -> Result<Vec<Firing>, String> {
        let NamedEdge { from, to, .. } = recorded;
        if self.location_name(self.location as usize) != from {
            return Err(self.absence(from, to, false));
        }
        let has_target =
            |firing: &Firing| self.location_name(self.network.edges[firing.edge as usize].target as usize) == to;
        // Of two selected values with one name, JSON holds the last.
        let has_selection = |firing: &Firing| {
            let own: indexmap::IndexMap<_, _> = self.network.selection(*firing).collect();
            own.len() == recorded.selected.len()
                && recorded.selected.iter().all(|(name, value)| own.get(name.as_str()) == Some(value))
        };
        if !self.leaving().any(|firing| has_target(&firing)) {
            return Err(format!("{} has no edge {from} -> {to} whose guard can be true", self.name()));
        }
        let firings: Vec<_> = self.leaving().filter(has_target).filter(has_selection).collect();
        if firings.is_empty() { Err(self.absence(from, to, true)) } else { Ok(firings) }
    }

    fn numbered(&self, recorded: &[&NumberedEdge], numbering: Numbering) -> Result<Vec<Firing>, String> {
        let template = self.template();
        let is_lenient = numbering == Numbering::Lenient && has_own_numbering(template, recorded);
        let firings: Vec<_> = self.leaving().filter(|&firing| is_lenient || self.is_way(firing, recorded)).collect();
        if !firings.is_empty() {
            return Ok(firings);
        }
        let drawn = |edge: &&NumberedEdge| {
            let missing = || format!("{} has no edge number {}, counting from 0", self.name(), edge.position);
            template.edges.get(edge.position).ok_or_else(missing)
        };
        let drawn = recorded.iter().map(drawn).collect::<Result<Vec<_>, _>>()?;
        if recorded.len() > 1 {
            return Err(format!("the edges of {} make no way through its branchpoints", self.name()));
        }
        let leaves_here = drawn[0].source as i32 == self.location;
        Err(self.absence(self.location_name(drawn[0].source), self.location_name(drawn[0].target), leaves_here))
    }

    /// Whether the firing is made of exactly the recorded edges, in any order, with their selected values.
    fn is_way(&self, firing: Firing, recorded: &[&NumberedEdge]) -> bool {
        let edge = &self.network.edges[firing.edge as usize];
        let mut values = edge.selected_values(firing.choice);
        let is_recorded = |&drawn: &u32| {
            let Some(recorded) = recorded.iter().find(|each| each.position == drawn as usize) else { return false };
            let own: Vec<_> = values.by_ref().take(self.template().edges[drawn as usize].select.len()).collect();
            recorded.selected.as_ref().is_none_or(|selected| *selected == own)
        };
        edge.drawn.len() == recorded.len() && edge.drawn.iter().all(is_recorded)
    }
}

/// Some versions make one edge of each way through branchpoints, and old ones may do so for each value of a `select`.
fn has_own_numbering(template: &Template, recorded: &[&NumberedEdge]) -> bool {
    let has_branchpoints = template.locations.iter().any(|location| location.kind == LocationKind::Branchpoint);
    let has_select = template.edges.iter().any(|edge| !edge.select.is_empty());
    has_branchpoints || (has_select && recorded.iter().all(|edge| edge.selected.is_none()))
}
