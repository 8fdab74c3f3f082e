//! The moves of a walk so far. Walks that go on from the same place share what led there.

use std::mem;
use std::rc::Rc;

use crate::network::Firing;
use crate::run::{TimedMoves, Timing};

#[derive(Clone, Default)]
pub(super) struct History {
    /// What came before the moves that are listed here.
    earlier: Option<Rc<History>>,
    earlier_length: usize,
    /// Those of all the moves.
    edges: Vec<Firing>,
    moves: Vec<Made>,
    now: i128,
}

#[derive(Clone, Copy)]
struct Made {
    edge_count: usize,
    instant: i128,
}

impl History {
    /// The number of moves.
    pub fn len(&self) -> usize {
        self.earlier_length + self.moves.len()
    }

    pub fn push(&mut self, delay: i128, edges: &[Firing]) {
        self.now += delay;
        self.edges.extend(edges);
        self.moves.push(Made { edge_count: edges.len(), instant: self.now });
    }

    /// A copy that takes next to no room.
    pub fn shared(&mut self) -> History {
        let rest = History { earlier_length: self.len(), now: self.now, ..History::default() };
        let earlier = Rc::new(mem::replace(self, rest));
        self.earlier = Some(earlier);
        self.clone()
    }

    /// With a last wait. Times are over the denominator.
    pub fn ended_by(&self, wait: i128, denominator: i128) -> TimedMoves {
        let parts: Vec<_> = std::iter::successors(Some(self), |part| part.earlier.as_deref()).collect();
        let mut edges = Vec::new();
        let mut instants = vec![0];
        for part in parts.into_iter().rev() {
            let mut remaining = part.edges.iter().copied();
            for made in &part.moves {
                edges.push(remaining.by_ref().take(made.edge_count).collect());
                instants.push(made.instant);
            }
        }
        edges.push(Vec::new());
        instants.push(self.now + wait);
        TimedMoves { edges, timing: Timing { instants, denominator } }
    }
}
