//! The reachable states in step with a monitor, as a graph whose locations are convex.
//!
//! Time passes freely within a location; where it leads into another there is an edge, which says whether the new
//! location has a first instant.

use std::rc::Rc;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use crate::clock::Reset;
use crate::dbm::federation::Federation;
use crate::dbm::zone::Zone;
use crate::query::monitor::Mode;
use crate::semantics::space::{StateId, Transition};

pub(super) type LocationId = usize;
pub(super) type EdgeId = usize;

/// How far the monitor has come. There are no locations in which it has failed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// It has read nothing yet.
    Start,
    Open(Mode),
    /// No edge leaves such a location.
    Success,
}

pub(super) struct Location {
    pub state: StateId,
    pub role: Role,
    /// All its valuations.
    pub domain: Zone,
    pub may_delay: bool,
    pub entering: Vec<EdgeId>,
    pub leaving: Vec<EdgeId>,
}

#[derive(Clone)]
pub(super) enum EdgeKind {
    /// The monitor starts its clocks, and reads for the first time.
    Start,
    /// One of the transitions of the source's state.
    Action { transitions: Rc<[Transition]>, index: usize },
    /// Time passes up to the first instant of the target.
    Arrive,
    /// Time passes on from the last instant of the source.
    Leave,
}

pub(super) struct Edge {
    pub source: LocationId,
    pub target: LocationId,
    pub kind: EdgeKind,
    /// Of the monitor's clocks.
    pub resets: Vec<Reset>,
}

#[derive(Default)]
pub(super) struct Product {
    pub locations: Vec<Location>,
    pub edges: Vec<Edge>,
}

/// The location in which the monitor starts in a state has the state's number.
pub(super) fn start_location(state: StateId) -> LocationId {
    state as LocationId
}

impl Edge {
    pub fn transition(&self) -> Option<&Transition> {
        match &self.kind {
            EdgeKind::Action { transitions, index } => Some(&transitions[*index]),
            EdgeKind::Start | EdgeKind::Arrive | EdgeKind::Leave => None,
        }
    }
}

impl Location {
    pub fn everything(&self) -> Federation {
        Federation::from_iter([self.domain.clone()])
    }

    pub fn lasts_forever(&self) -> bool {
        self.may_delay && self.domain.is_unbounded()
    }

    /// The valuations that can wait, within the location, until they are in `zone`.
    pub fn leading_to(&self, zone: Zone) -> Option<Zone> {
        if self.may_delay { zone.past().intersection(&self.domain) } else { Some(zone) }
    }
}

impl Product {
    pub fn add_edge(&mut self, edge: Edge) {
        self.locations[edge.source].leaving.push(self.edges.len());
        self.locations[edge.target].entering.push(self.edges.len());
        self.edges.push(edge);
    }

    pub fn edges_from(&self, location: LocationId) -> impl Iterator<Item = &Edge> {
        self.locations[location].leaving.iter().map(|&edge| &self.edges[edge])
    }

    /// The valuations at the instant of the edge that lead into `zone`.
    pub fn enabling(&self, edge: &Edge, zone: &Zone) -> Option<Zone> {
        let domain = &self.locations[edge.source].domain;
        let entry = if matches!(edge.kind, EdgeKind::Leave) { zone.just_before()? } else { zone.clone() };
        let entry = entry.before(&edge.resets)?;
        match &edge.kind {
            EdgeKind::Action { transitions, index } => before_transition(&transitions[*index], entry, domain),
            EdgeKind::Arrive => entry.intersection(&domain.just_after()?),
            EdgeKind::Start | EdgeKind::Leave => entry.intersection(domain),
        }
    }

    /// The valuations of the edge's source that lead, by a delay and the edge, into `zone`.
    pub fn before(&self, edge: &Edge, zone: &Zone) -> Option<Zone> {
        self.locations[edge.source].leading_to(self.enabling(edge, zone)?)
    }

    /// The strongly connected components, each after all that it leads to.
    pub fn components(&self) -> Vec<Vec<LocationId>> {
        let mut graph = DiGraph::<(), ()>::with_capacity(self.locations.len(), self.edges.len());
        for _ in &self.locations {
            graph.add_node(());
        }
        graph.extend_with_edges(self.edges.iter().map(|edge| (edge.source as u32, edge.target as u32)));
        let components = kosaraju_scc(&graph).into_iter();
        components.map(|component| component.into_iter().map(|node| node.index()).collect()).collect()
    }
}

/// The valuations in `within` from which the transition leads into `zone` at once.
pub(super) fn before_transition(transition: &Transition, zone: Zone, within: &Zone) -> Option<Zone> {
    zone.before(&transition.resets)?.and_all(transition.guard.iter())?.intersection(within)
}
