//! The promise of a word: a gain that none of its continuations exceeds.
//!
//! No unit of time gains more than the highest rate that lies ahead in the graph, and the limits on the length say how
//! much time may follow, and how much has to.

use super::automaton::Automaton;
use super::outline::Outline;
use crate::clock::Clock;
use crate::dbm::priced::Priced;
use crate::query::duration::DurationInvariant;

/// The promise of a word that may lead to any gain.
const UNLIMITED: i128 = i128::MAX;

pub(super) struct Outlook {
    /// By node: the highest rate of those that it leads to, itself included. `None` if time passes in none of them.
    highest_rates: Vec<Option<i64>>,
    length: Clock,
    shortest: i64,
    longest: Option<i64>,
}

impl Outlook {
    pub fn new(automaton: &Automaton, outline: &Outline, invariant: &DurationInvariant) -> Outlook {
        let mut highest_rates = vec![None; outline.nodes.len()];
        for factor in outline.factors.iter().rev() {
            let members = &outline.nodes[factor.clone()];
            let mut highest = None;
            for &node in members {
                highest = highest.max(automaton.rate_of_delay(node));
                for edge in &automaton.graph.nodes[node].edges {
                    highest = highest.max(highest_rates[edge.target]);
                }
            }
            for &node in members {
                highest_rates[node] = highest;
            }
        }
        Outlook { highest_rates, length: automaton.length, shortest: invariant.shortest, longest: invariant.longest }
    }

    fn rate_ahead(&self, node: usize) -> i64 {
        self.highest_rates[node].unwrap_or(0)
    }

    /// For the observations that start in the node.
    pub fn of_opening(&self, node: usize) -> i128 {
        let rate = self.rate_ahead(node);
        let best_length = if rate > 0 { self.longest } else { Some(self.shortest) };
        best_length.map_or(UNLIMITED, |length| i128::from(rate) * i128::from(length))
    }

    /// `gain` is the supremum of the piece.
    pub fn of_piece(&self, node: usize, piece: &Priced, gain: i128) -> i128 {
        let rate = self.rate_ahead(node);
        let at_length = |length: i64| {
            let less_time_spent = piece.supremum_with(self.length, -rate);
            less_time_spent.map_or(UNLIMITED, |most| most + i128::from(rate) * i128::from(length))
        };
        if rate > 0 {
            self.longest.map_or(UNLIMITED, at_length)
        } else if rate < 0 && self.shortest > 0 {
            at_length(self.shortest).min(gain)
        } else {
            gain
        }
    }
}
