//! The pieces found so far. Each is a link in a chain, whose moves gain what the piece says.

use crate::dbm::priced::Priced;
use crate::run::Step;

/// Links are numbered in the order in which they are added.
pub(super) type LinkId = usize;

/// Only in a node with more pieces than this is it tested whether several together dominate a new one.
const FEW_PIECES: usize = 4;

/// A move, and the link that it leads into.
#[derive(Clone, Copy)]
pub(super) struct Continuation {
    pub action: u32,
    pub link: LinkId,
}

pub(super) struct Link {
    /// Its index in the graph.
    pub node: usize,
    /// `None` where the observation ends.
    next: Option<Continuation>,
    /// The number of moves from here to the end of the chain.
    pub depth: usize,
    /// Until another piece dominates it.
    pub piece: Option<Priced>,
}

pub(super) struct Chains {
    links: Vec<Link>,
    /// By node: the links that still have a piece.
    undominated: Vec<Vec<LinkId>>,
}

impl Chains {
    pub fn new(node_count: usize) -> Chains {
        Chains { links: Vec::new(), undominated: vec![Vec::new(); node_count] }
    }

    pub fn link_count(&self) -> usize {
        self.links.len()
    }

    pub fn link(&self, link: LinkId) -> &Link {
        &self.links[link]
    }

    pub fn is_dominated(&mut self, node: usize, piece: &Priced) -> bool {
        let rivals = &mut self.undominated[node];
        let piece_of = |&link: &LinkId| self.links[link].piece.as_ref();
        let dominates = |link: &LinkId| piece_of(link).is_some_and(|known| known.dominates(piece));
        if let Some(position) = rivals.iter().rposition(dominates) {
            // One that dominated once is likely to do so again, and is then found sooner.
            rivals[position..].rotate_left(1);
            return true;
        }
        rivals.len() > FEW_PIECES && piece.is_dominated_by_some(rivals.iter().rev().filter_map(piece_of))
    }

    /// Drops the pieces of the node that `piece` dominates, and gives their links, which stay for the chains through
    /// them.
    pub fn drop_dominated(&mut self, node: usize, piece: &Priced) -> Vec<LinkId> {
        let mut dominated = Vec::new();
        self.undominated[node].retain(|&link| {
            let known = &mut self.links[link].piece;
            let is_dominated = known.as_ref().is_some_and(|known| piece.dominates(known));
            if is_dominated {
                *known = None;
                dominated.push(link);
            }
            !is_dominated
        });
        dominated
    }

    pub fn add(&mut self, node: usize, piece: Priced, next: Option<Continuation>) -> LinkId {
        let link = self.links.len();
        let depth = next.map_or(0, |next| self.links[next.link].depth + 1);
        self.links.push(Link { node, next, depth, piece: Some(piece) });
        self.undominated[node].push(link);
        link
    }

    /// The rest of the chain, to the end of the observation.
    pub fn after(&self, link: LinkId) -> impl Iterator<Item = Continuation> {
        std::iter::successors(self.links[link].next, |next| self.links[next.link].next)
    }

    pub fn steps_after(&self, link: LinkId) -> impl Iterator<Item = Step> {
        self.after(link).map(|next| Step::action(next.action))
    }
}
