//! Places from which walks go on: wherever one has first taken some edge.
//!
//! A branch that lies 50,000 steps deep is then tried many times for the cost of getting there once.

use fastrand::Rng;

use super::history::History;
use crate::network::{EdgeId, Firing, Network};
use crate::run::Valuation;

/// No more camps are made once they hold this many variables and clocks.
const MOST_CELLS: usize = 1 << 23;
/// Nor more than this many, since one history may hang on all the others, and is dropped recursively.
const MOST_CAMPS: usize = 20_000;
/// A walk starts at the least visited of this many.
const DRAWS: usize = 64;

#[derive(Clone)]
pub(super) struct Camp {
    pub state: Vec<i32>,
    pub clocks: Valuation,
    pub history: History,
    /// That which was new.
    pub edge: EdgeId,
}

pub(super) struct Camps {
    camps: Vec<Camp>,
    most: usize,
    /// By edge: how often it was taken, or a walk has started after it.
    visits: Vec<u32>,
}

impl Camps {
    pub fn new(network: &Network) -> Camps {
        let most = MOST_CAMPS.min(MOST_CELLS / (network.program.state.len() + network.dimension()));
        Camps { camps: Vec::new(), most, visits: vec![0; network.edges.len()] }
    }

    /// Counts the edges of a move, and gives one that is new if there is room for its camp.
    pub fn visit(&mut self, edges: &[Firing]) -> Option<EdgeId> {
        let mut new = None;
        for firing in edges {
            let visits = &mut self.visits[firing.edge as usize];
            if *visits == 0 {
                new = Some(firing.edge);
            }
            *visits = visits.saturating_add(1);
        }
        new.filter(|_| self.camps.len() < self.most)
    }

    pub fn add(&mut self, camp: Camp) {
        self.camps.push(camp);
    }

    /// One after an edge that is seldom taken.
    pub fn choose(&mut self, rng: &mut Rng) -> Option<&Camp> {
        let drawn = (0..DRAWS).filter_map(|_| rng.choice(&self.camps));
        let camp = drawn.min_by_key(|camp| self.visits[camp.edge as usize])?;
        let visits = &mut self.visits[camp.edge as usize];
        *visits = visits.saturating_add(1);
        Some(camp)
    }
}
