//! The blocks, and for each place the tree of cuts that tells which block a valuation lies in.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::clock::{Clock, Constraint, Reset};
use crate::dbm::point::Point;
use crate::query::monitor::Mode;
use crate::semantics::space::StateId;

pub(super) type BlockId = u32;

/// Numbers equal values alike.
pub(super) type Table<T> = IndexSet<T, FxBuildHasher>;

/// A discrete state of the model together with the observer.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Place {
    pub state: StateId,
    pub scope: u32,
    pub mode: Mode,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    /// The model makes the move with this name.
    Action(u32),
    /// The observer starts this scope.
    Start(u32),
    /// A monitor takes note of a change.
    Reading,
    /// Time leads into the next block, which has a first instant unless it is entered openly.
    Delay {
        is_open: bool,
    },
    /// Loops that make the last block of a maximal path infinite.
    Forever,
    Stuck,
}

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub kind: Kind,
    pub resets: u32,
    pub place: u32,
    /// `None` while the edge has to be checked.
    pub target: Option<BlockId>,
}

/// How a block bears on the divergence of time.
#[derive(Default, PartialEq, Eq, Hash)]
pub(super) struct Pace {
    pub may_linger: bool,
    pub bounded: Vec<Clock>,
}

/// A convex set of valuations in one place, of which the marker is known to be reachable.
pub(super) struct Block {
    pub place: u32,
    pub leaf: u32,
    pub marker: Point,
    pub sides: Vec<Constraint>,
    /// A delay, if there is one, is the last.
    pub edges: Vec<Edge>,
    pub may_delay: bool,
    /// The truth of the propositions that its scope tests.
    pub labels: u32,
    pub pace: u32,
    /// The block and the edge whose marker led to this one's.
    pub origin: Option<(BlockId, Kind)>,
}

#[derive(Clone, Copy)]
enum Tree {
    /// Valuations that nothing has reached have no block.
    Leaf(Option<BlockId>),
    /// The node with this index has the valuations that satisfy the constraint, and the next one the others.
    Fork(Constraint, u32),
}

#[derive(Default)]
pub(super) struct Partition {
    pub blocks: Vec<Block>,
    pub places: Table<Place>,
    roots: Vec<u32>,
    tree: Vec<Tree>,
    pub resets: Table<Vec<Reset>>,
    pub labels: Table<Vec<bool>>,
    pub paces: Table<Pace>,
}

impl Block {
    /// The side through which time leaves the marker's block, and after which delay; a strict one comes first.
    pub fn exit(marker: &Point, sides: &[Constraint]) -> Option<(i64, Constraint)> {
        sides.iter().filter(|side| side.is_upper()).map(|&side| (marker.slack(side) + 1, side)).min()
    }

    pub fn delay(&self) -> Option<&Edge> {
        self.edges.last().filter(|edge| matches!(edge.kind, Kind::Delay { .. }))
    }

    pub fn lasts_forever(&self) -> bool {
        self.may_delay && !self.sides.iter().any(|side| side.is_upper())
    }
}

impl Edge {
    /// For a partition that is stable.
    pub fn block(&self) -> usize {
        self.target.expect("every edge has been checked") as usize
    }
}

impl Partition {
    pub fn number(&mut self, place: Place) -> u32 {
        let (number, is_new) = self.places.insert_full(place);
        if is_new {
            self.roots.push(self.tree.len() as u32);
            self.tree.push(Tree::Leaf(None));
        }
        number as u32
    }

    pub fn number_resets(&mut self, resets: &[Reset]) -> u32 {
        self.resets.get_index_of(resets).unwrap_or_else(|| self.resets.insert_full(resets.to_vec()).0) as u32
    }

    pub fn place_of(&self, block: usize) -> Place {
        self.places[self.blocks[block].place as usize]
    }

    /// The leaf, and its block, of a valuation that the caller knows by the truth of constraints.
    pub fn descend(&self, place: u32, mut holds: impl FnMut(Constraint) -> bool) -> (u32, Option<BlockId>) {
        let mut node = self.roots[place as usize];
        loop {
            match self.tree[node as usize] {
                Tree::Leaf(block) => return (node, block),
                Tree::Fork(constraint, first) => node = first + u32::from(!holds(constraint)),
            }
        }
    }

    /// Gives the leaf to the block, less what the cuts take off; returns the leaf that is left.
    pub fn assign(&mut self, mut leaf: u32, block: BlockId, cuts: &[Constraint]) -> u32 {
        for &cut in cuts {
            let first = u32::try_from(self.tree.len()).expect("fewer than 2^32 cuts fit in memory");
            self.tree.extend([Tree::Leaf(None); 2]);
            (self.tree[leaf as usize], leaf) = (Tree::Fork(cut, first), first);
        }
        self.tree[leaf as usize] = Tree::Leaf(Some(block));
        leaf
    }
}
