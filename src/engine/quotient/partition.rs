//! The blocks, and for each place the tree of cuts that tells which block a valuation lies in.

use std::hash::Hash;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::clock::{Clock, Constraint, Reset};
use crate::dbm::point::Point;
use crate::query::monitor::Mode;
use crate::semantics::space::StateId;

pub(super) type BlockId = u32;

/// The observer's initial scope, in which no bounded operator has started.
pub(super) const TOP_LEVEL: usize = 0;

/// Numbers equal values alike.
pub(super) type Table<T> = IndexSet<T, FxBuildHasher>;

/// The number of the value, which is added if it is new.
pub(super) fn intern<T: Hash + Eq>(table: &mut Table<T>, value: T) -> u32 {
    let (number, _) = table.insert_full(value);
    number as u32
}

/// A discrete state of the model together with the observer.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Place {
    pub state: StateId,
    pub scope: u32,
    /// Of the scope's monitor, if it has one.
    pub mode: Mode,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum EdgeKind {
    /// The model makes the move with this name.
    Action(u32),
    /// The observer starts this scope.
    Start(u32),
    /// A monitor takes note of a change.
    Reading,
    /// Time leads into the next block, which has a first instant unless it is entered openly.
    Delay { is_open: bool },
    /// A loop that makes a maximal path infinite, where its last block can wait for ever.
    Forever,
    /// The same, where its last block can do nothing more.
    Stuck,
}

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub kind: EdgeKind,
    /// An index into `Partition::resets`.
    pub resets: u32,
    /// That of the target, as an index into `Partition::places`.
    pub place: u32,
    /// `None` while the edge has to be checked.
    pub target: Option<BlockId>,
}

/// How a block bears on the divergence of time.
#[derive(Default, PartialEq, Eq, Hash)]
pub(super) struct Pace {
    /// A visit to the block shows that time passes.
    pub may_linger: bool,
    /// The clocks that have an upper bound in it.
    pub bounded: Vec<Clock>,
}

/// The block and the edge whose marker led to another block's.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    pub block: BlockId,
    pub kind: EdgeKind,
}

/// A convex set of valuations in one place, of which the marker is known to be reachable.
pub(super) struct Block {
    /// An index into `Partition::places`.
    pub place: u32,
    /// Its node in the tree of cuts.
    pub leaf: u32,
    pub marker: Point,
    /// The constraints that define it.
    pub sides: Vec<Constraint>,
    /// A delay, if there is one, is the last.
    pub edges: Vec<Edge>,
    pub may_delay: bool,
    /// The truth of the propositions that its scope tests, as an index into `Partition::labels`.
    pub labels: u32,
    /// An index into `Partition::paces`.
    pub pace: u32,
    pub origin: Option<Origin>,
}

/// Where time leads a marker out of its block.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Exit {
    /// The least that takes the marker outside, in the units of `Point`.
    pub delay: i64,
    /// The upper bound that it crosses.
    pub face: Constraint,
}

#[derive(Clone, Copy)]
enum Tree {
    /// Valuations that nothing has reached have no block.
    Leaf(Option<BlockId>),
    /// The node `inside` has the valuations that satisfy the cut, and the next one the others.
    Fork { cut: Constraint, inside: u32 },
}

/// Where a valuation ends up in the tree of cuts.
pub(super) struct Leaf {
    pub node: u32,
    pub block: Option<BlockId>,
}

#[derive(Default)]
pub(super) struct Partition {
    /// The first holds the initial state.
    pub blocks: Vec<Block>,
    pub places: Table<Place>,
    /// By place: the root of its tree.
    roots: Vec<u32>,
    /// The nodes of all trees.
    tree: Vec<Tree>,
    pub resets: Table<Vec<Reset>>,
    pub labels: Table<Vec<bool>>,
    pub paces: Table<Pace>,
}

impl Place {
    /// Where the scope has just been entered.
    pub fn entering(state: StateId, scope: usize) -> Place {
        Place { state, scope: scope as u32, mode: Mode::default() }
    }

    pub fn at_top_level(state: StateId) -> Place {
        Place::entering(state, TOP_LEVEL)
    }
}

impl EdgeKind {
    pub fn action(self) -> Option<u32> {
        if let EdgeKind::Action(action) = self { Some(action) } else { None }
    }
}

impl Edge {
    /// For a partition that is stable.
    pub fn target_block(&self) -> usize {
        self.target.expect("every edge has been checked") as usize
    }
}

impl Block {
    pub fn delay(&self) -> Option<&Edge> {
        self.edges.last().filter(|edge| matches!(edge.kind, EdgeKind::Delay { .. }))
    }

    /// All but the delay.
    pub fn instant_edges(&self) -> &[Edge] {
        let delays = usize::from(self.delay().is_some());
        &self.edges[..self.edges.len() - delays]
    }

    pub fn lasts_forever(&self) -> bool {
        self.may_delay && !self.sides.iter().any(|side| side.is_upper())
    }
}

impl Exit {
    /// The earliest through one of the sides; a strict one comes first.
    pub fn of(marker: &Point, sides: &[Constraint]) -> Option<Exit> {
        let faces = sides.iter().filter(|side| side.is_upper());
        faces.map(|&face| Exit { delay: marker.slack(face) + 1, face }).min()
    }

    /// Whether the face is still within the block, so that what lies beyond has no first instant.
    pub fn is_open(self) -> bool {
        !self.face.bound.is_strict()
    }
}

impl Partition {
    /// A new place gets a tree of one leaf.
    pub fn number_place(&mut self, place: Place) -> u32 {
        let (number, is_new) = self.places.insert_full(place);
        if is_new {
            self.roots.push(self.tree.len() as u32);
            self.tree.push(Tree::Leaf(None));
        }
        number as u32
    }

    pub fn number_resets(&mut self, resets: &[Reset]) -> u32 {
        match self.resets.get_index_of(resets) {
            Some(known) => known as u32,
            None => intern(&mut self.resets, resets.to_vec()),
        }
    }

    pub fn place_of(&self, block: usize) -> Place {
        self.places[self.blocks[block].place as usize]
    }

    /// The leaf of a valuation that the caller knows by the truth of constraints.
    pub fn descend(&self, place: u32, mut holds: impl FnMut(Constraint) -> bool) -> Leaf {
        let mut node = self.roots[place as usize];
        loop {
            match self.tree[node as usize] {
                Tree::Leaf(block) => return Leaf { node, block },
                Tree::Fork { cut, inside } => node = inside + u32::from(!holds(cut)),
            }
        }
    }

    /// Gives the leaf to the block, less what the cuts take off; returns the leaf that is left.
    pub fn assign(&mut self, mut leaf: u32, block: BlockId, cuts: &[Constraint]) -> u32 {
        for &cut in cuts {
            let inside = u32::try_from(self.tree.len()).expect("fewer than 2^32 cuts fit in memory");
            self.tree.extend([Tree::Leaf(None); 2]);
            self.tree[leaf as usize] = Tree::Fork { cut, inside };
            leaf = inside;
        }
        self.tree[leaf as usize] = Tree::Leaf(Some(block));
        leaf
    }
}
