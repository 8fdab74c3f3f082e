//! A second reachability graph with one convex hull for each discrete state, for models with many zones to a state.
//!
//! It holds every reachable valuation, and more. So it serves only if it meets no goal and no run-time error.

use super::explorer::Explorer;
use super::quest::Quest;
use super::reaching::{Reaching, Storage};
use crate::engine::Outcome;
use crate::query::Property;

pub(super) struct Hulls {
    pub reaching: Reaching,
    /// The nodes before this one have been tested for goals.
    tested: usize,
    /// The indices of the queries whose goal it meets.
    unserved: Vec<usize>,
    has_fault: bool,
}

impl Hulls {
    pub fn new(explorer: &mut Explorer) -> Outcome<Hulls> {
        let reaching = Reaching::new(explorer, Storage::Hulls)?;
        Ok(Hulls { reaching, tested: 0, unserved: Vec::new(), has_fault: false })
    }

    /// Goes on up to so many nodes, and gives whether the graph is complete and serves all the quests.
    pub fn advance(&mut self, explorer: &mut Explorer, quests: &[Quest], most_nodes: usize) -> Outcome<bool> {
        while self.may_serve(quests) && self.reaching.nodes.len() < most_nodes {
            if self.tested < self.reaching.nodes.len() {
                self.test_next(explorer, quests)?;
            } else if let Some(node) = self.reaching.next_waiting() {
                self.has_fault = self.reaching.expand(explorer, node)?.is_some();
            } else {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The paths from a trigger are watched from the nodes of the exact graph, so such a query needs that.
    fn may_serve(&self, quests: &[Quest]) -> bool {
        let has_trigger = |quest: &Quest| matches!(quest.property, Property::Persist { trigger: Some(_), .. });
        !self.has_fault && !quests.iter().any(|quest| has_trigger(quest) || self.unserved.contains(&quest.index))
    }

    fn test_next(&mut self, explorer: &mut Explorer, quests: &[Quest]) -> Outcome<()> {
        let node = &self.reaching.nodes[self.tested];
        self.tested += 1;
        for quest in quests {
            let Property::Reach { goal, .. } = quest.property else { continue };
            let pieces = explorer.pieces(node.state, &node.zone, &goal.condition);
            explorer.task.check()?;
            if !pieces.is_ok_and(|pieces| pieces.is_empty()) {
                self.unserved.push(quest.index);
            }
        }
        Ok(())
    }
}
