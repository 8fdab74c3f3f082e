//! The graph of a search that found no witness: the reachable zones, and those on the paths that each query watched.

use super::explorer::Explorer;
use super::quest::Quest;
use super::reaching::Reaching;
use super::zones::{Role, ZoneEdge, ZoneNode, Zones};
use crate::engine::quotient::kripke::{Founded, INITIAL_NODE, Kripke};
use crate::engine::quotient::partition::{Table, intern};
use crate::engine::{Outcome, Task};

/// Where a node of the graph comes from.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Source {
    /// A node of the reachability graph that no other subsumes.
    Reached(usize),
    Watched {
        query: usize,
        node: usize,
    },
    Elsewhere,
}

struct Assembly<'s, 'q> {
    task: Task<'s>,
    reaching: &'s Reaching,
    quests: &'s [Quest<'q>],
    /// Numbers the nodes, breadth first.
    sources: Table<Source>,
}

/// It has a formula for each of the quests. Unless none of them needs it, `reaching` is complete.
pub(super) fn graph<'a>(
    task: Task<'a>,
    explorer: Explorer,
    reaching: &Reaching,
    quests: &[Quest],
) -> Outcome<Founded<Zones<'a>>> {
    let mut kripke = Kripke::new();
    let mut zones = Zones::new(explorer.space.under(task.network, task.oversight()));
    zones.forgets_variables = explorer.forgetter.forgets_any;
    let sources = Table::from_iter([Source::Reached(reaching.representative(INITIAL_NODE))]);
    let mut assembly = Assembly { task, reaching, quests, sources };
    while let Some(&source) = assembly.sources.get_index(zones.nodes.len()) {
        task.budget.check()?;
        zones.add(&mut kripke, assembly.node(source), &assembly.edges(source));
    }
    for quest in quests {
        zones.pose(&mut kripke, quest.property);
    }
    Ok(Founded { kripke, basis: zones })
}

impl Assembly<'_, '_> {
    fn node(&self, source: Source) -> ZoneNode {
        match source {
            Source::Reached(node) => {
                let reached = &self.reaching.nodes[node];
                ZoneNode { role: Role::Reachable, state: reached.state, zone: reached.zone.clone(), height: 0 }
            }
            Source::Watched { query, node } => {
                let watched = &self.quests[query].watched_nodes()[node];
                let zone = watched.spot.zone.clone();
                ZoneNode { role: Role::Watched(query), state: watched.spot.state, zone, height: watched.height }
            }
            Source::Elsewhere => ZoneNode::elsewhere(self.task),
        }
    }

    /// Each node has one. A watched path that cannot go on has to break the condition, and so leads elsewhere.
    fn edges(&mut self, source: Source) -> Vec<ZoneEdge> {
        let mut edges = match source {
            Source::Reached(node) => self.edges_of_reached(node),
            Source::Watched { query, node } => {
                let successors = &self.quests[query].watched_nodes()[node].successors;
                successors.iter().map(|&node| self.edge_to(Source::Watched { query, node })).collect()
            }
            Source::Elsewhere => Vec::new(),
        };
        edges.dedup();
        if edges.is_empty() {
            let is_watched = matches!(source, Source::Watched { .. });
            edges.push(self.edge_to(if is_watched { Source::Elsewhere } else { source }));
        }
        edges
    }

    fn edges_of_reached(&mut self, node: usize) -> Vec<ZoneEdge> {
        let mut edges = Vec::new();
        for link in &self.reaching.nodes[node].edges {
            let target = Source::Reached(self.reaching.representative(link.node as usize));
            edges.push(ZoneEdge { action: Some(link.action), ..self.edge_to(target) });
        }
        for (query, quest) in self.quests.iter().enumerate() {
            for &start in quest.starts.get(&node).into_iter().flatten() {
                edges.push(self.edge_to(Source::Watched { query, node: start }));
            }
        }
        edges
    }

    fn edge_to(&mut self, target: Source) -> ZoneEdge {
        ZoneEdge::to(intern(&mut self.sources, target) as usize)
    }
}
