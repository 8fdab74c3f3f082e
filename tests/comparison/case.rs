//! What one seed stands for, and how it is shrunk.

use super::generator::Generator;
use super::network::Network;
use super::queries::Tree;
use super::shrinking::{Shrinkable, smaller_lists};
use super::tunings;
use crate::tuning::Tuning;

/// The random ones.
pub(super) const QUERIES_PER_CASE: usize = 10;

#[derive(Clone)]
pub(super) struct Case {
    pub network: Network,
    pub queries: Vec<Tree>,
    pub tuning: Tuning,
}

impl Case {
    pub fn random(seed: u64) -> Case {
        let mut generator = Generator::new(seed);
        let network = generator.network();
        let mut queries: Vec<_> = (0..QUERIES_PER_CASE).map(|_| generator.query()).collect();
        queries.push(generator.census_query());
        let tuning = tunings::random(&mut generator);
        Case { network, queries, tuning }
    }

    /// The same without strict tests, and with its queries about reachability only. Whole-number clocks are exact for
    /// few networks as they are drawn.
    pub fn closed(&self) -> Case {
        let mut case = self.clone();
        case.queries.retain(|query| query.text().starts_with("E<>") || query.text().starts_with("A[]"));
        for process in &mut case.network.processes {
            let guards = process.edges.iter_mut().flat_map(|edge| &mut edge.guard);
            for test in guards.chain(process.locations.iter_mut().flat_map(|location| &mut location.invariant)) {
                *test = test.replace(" < ", " <= ").replace(" > ", " >= ");
            }
        }
        case
    }

    /// Every synchronisation is a broadcast on one channel, so that its receivers and their guards meet. No priority
    /// makes an engine list all ways to receive it. Queries of TCTL are left out, since they take longest.
    pub fn broadcasting(&self) -> Case {
        let mut case = self.clone();
        case.queries.retain(|query| ["ldi", "E<>", "A[]", "bounds"].iter().any(|form| query.text().starts_with(form)));
        case.network.channel_priorities = None;
        case.network.has_process_priorities = false;
        let edges = case.network.processes.iter_mut().flat_map(|process| &mut process.edges);
        for sync in edges.filter_map(|edge| edge.sync.as_mut()) {
            *sync = if sync.ends_with('!') { "b!".into() } else { "b?".into() };
        }
        case
    }
}

impl Shrinkable for Case {
    fn smaller(&self) -> Vec<Case> {
        let mut cases = Vec::new();
        for queries in smaller_lists(&self.queries, Tree::smaller) {
            cases.push(Case { queries, ..self.clone() });
        }
        for network in self.network.smaller() {
            cases.push(Case { network, ..self.clone() });
        }
        cases
    }
}
