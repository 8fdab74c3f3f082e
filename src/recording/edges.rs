//! Which of the model's edges the recorded ones stand for.

use indexmap::IndexMap;

use super::{NamedEdge, NumberedEdge, RecordedEdge};
use crate::network::{Firing, Network};
use crate::syntax::document::{LocationKind, Template};

/// What one process does in a recorded step.
pub(super) struct Participant {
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

/// Who takes part in a step from `state`, in the order of the record, or why one of its edges is none of the model's.
pub(super) fn participants(
    network: &Network,
    state: &[i32],
    edges: &[RecordedEdge],
    numbering: Numbering,
) -> Result<Vec<Participant>, String> {
    let mut by_process = IndexMap::<u32, Vec<&RecordedEdge>>::new();
    for edge in edges {
        by_process.entry(edge.process(network)?).or_default().push(edge);
    }
    let mut participants = Vec::new();
    for (process, recorded) in by_process {
        let location = state[network.processes[process as usize].cell as usize] as usize;
        let firings = Mover { network, process, location }.firings(&recorded, numbering)?;
        participants.push(Participant { process, firings });
    }
    Ok(participants)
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
struct Mover<'a> {
    network: &'a Network,
    process: u32,
    location: usize,
}

impl Mover<'_> {
    /// Those that fit what is recorded of this process in one step: at least one, or else why there is none.
    fn firings(&self, recorded: &[&RecordedEdge], numbering: Numbering) -> Result<Vec<Firing>, String> {
        match recorded {
            [RecordedEdge::Named(edge)] => self.named_firings(edge),
            [RecordedEdge::Named(edge), ..] => Err(format!("{} takes two edges at once", edge.process)),
            _ => {
                let numbered: Vec<_> = recorded.iter().filter_map(|edge| edge.numbered()).collect();
                self.numbered_firings(&numbered, numbering)
            }
        }
    }

    fn named_firings(&self, recorded: &NamedEdge) -> Result<Vec<Firing>, String> {
        let NamedEdge { from, to, selected, .. } = recorded;
        if self.location_name(self.location) != from {
            return Err(self.elsewhere_message(from, to));
        }
        let has_target =
            |firing: &Firing| self.location_name(self.network.edges[firing.edge as usize].target as usize) == to;
        if !self.leaving().any(|firing| has_target(&firing)) {
            return Err(format!("{} has no edge {from} -> {to} whose guard can be true", self.name()));
        }
        let firings: Vec<_> =
            self.leaving().filter(has_target).filter(|&firing| self.selects(firing, selected)).collect();
        if firings.is_empty() { Err(self.never_enabled_message(from, to)) } else { Ok(firings) }
    }

    /// Of two selected values with one name, JSON holds the last.
    fn selects(&self, firing: Firing, recorded: &IndexMap<String, i32>) -> bool {
        let selected: IndexMap<_, _> = self.network.selection(firing).collect();
        selected.len() == recorded.len()
            && recorded.iter().all(|(name, value)| selected.get(name.as_str()) == Some(value))
    }

    fn numbered_firings(&self, recorded: &[&NumberedEdge], numbering: Numbering) -> Result<Vec<Firing>, String> {
        let is_lenient = numbering == Numbering::Lenient && has_own_numbering(self.template(), recorded);
        let firings: Vec<_> = self.leaving().filter(|&firing| is_lenient || self.is_way(firing, recorded)).collect();
        if firings.is_empty() { Err(self.why_no_way(recorded)) } else { Ok(firings) }
    }

    /// Whether the firing is made of exactly the recorded edges, in any order, with their selected values.
    fn is_way(&self, firing: Firing, recorded: &[&NumberedEdge]) -> bool {
        let edge = &self.network.edges[firing.edge as usize];
        if edge.drawn.len() != recorded.len() {
            return false;
        }
        let mut values = edge.selected_values(firing.choice);
        for &position in &edge.drawn {
            let position = position as usize;
            let Some(counterpart) = recorded.iter().find(|edge| edge.position == position) else { return false };
            let selected: Vec<_> = values.by_ref().take(self.template().edges[position].select.len()).collect();
            if counterpart.selected.as_ref().is_some_and(|recorded| *recorded != selected) {
                return false;
            }
        }
        true
    }

    /// Why no firing from here is made of the recorded edges.
    fn why_no_way(&self, recorded: &[&NumberedEdge]) -> String {
        let drawn = &self.template().edges;
        if let Some(missing) = recorded.iter().find(|edge| edge.position >= drawn.len()) {
            return format!("{} has no edge number {}, counting from 0", self.name(), missing.position);
        }
        if recorded.len() > 1 {
            return format!("the edges of {} make no way through its branchpoints", self.name());
        }
        let edge = &drawn[recorded[0].position];
        let from = self.location_name(edge.source);
        let to = self.location_name(edge.target);
        if edge.source == self.location {
            self.never_enabled_message(from, to)
        } else {
            self.elsewhere_message(from, to)
        }
    }

    fn never_enabled_message(&self, from: &str, to: &str) -> String {
        format!("the guard of {}: {from} -> {to} is never true, or it cannot select these values", self.name())
    }

    fn elsewhere_message(&self, from: &str, to: &str) -> String {
        format!("{} is in {}, and so cannot take {from} -> {to}", self.name(), self.location_name(self.location))
    }

    /// Every choice of every edge from its location.
    fn leaving(&self) -> impl Iterator<Item = Firing> {
        let edges = self.network.edges_of(self.process);
        let leaving = edges.filter(|&edge| self.network.edges[edge].source as usize == self.location);
        leaving.flat_map(|edge| {
            (0..self.network.edges[edge].choice_count()).map(move |choice| Firing { edge: edge as u32, choice })
        })
    }

    fn name(&self) -> &str {
        &self.network.processes[self.process as usize].name
    }

    fn template(&self) -> &Template {
        self.network.template_of(&self.network.processes[self.process as usize])
    }

    fn location_name(&self, location: usize) -> &str {
        &self.template().locations[location].name
    }
}

/// Some versions make one edge of each way through branchpoints, and old ones may do so for each value of a `select`.
fn has_own_numbering(template: &Template, recorded: &[&NumberedEdge]) -> bool {
    let has_branchpoints = template.locations.iter().any(|location| location.kind == LocationKind::Branchpoint);
    let has_select = template.edges.iter().any(|edge| !edge.select.is_empty());
    has_branchpoints || (has_select && recorded.iter().all(|edge| edge.selected.is_none()))
}
