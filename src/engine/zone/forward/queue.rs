//! The order in which zones are expanded.
//!
//! It is breadth first, which gives short runs and mostly meets large zones before small ones. Where it does not, a zone
//! that covers an expanded one is behind that one's successors, and the waste can grow exponentially. So once most
//! expansions turn out wasted, such zones catch up between two levels. Doing so always costs other models a factor of 2.

use std::collections::VecDeque;

use super::NodeId;

#[derive(Default)]
pub(super) struct Queue {
    present: VecDeque<NodeId>,
    behind: VecDeque<NodeId>,
    next: VecDeque<NodeId>,
    /// Zones that were expanded, and those of them that were covered later.
    expanded: usize,
    wasted: usize,
    catches_up: bool,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Sizes {
    pub present: usize,
    behind: usize,
    next: usize,
}

impl Queue {
    #[inline]
    pub fn sizes(&self) -> Sizes {
        Sizes { present: self.present.len(), behind: self.behind.len(), next: self.next.len() }
    }

    /// `wasted` is the number of expanded zones that this one covers.
    #[inline]
    pub fn push(&mut self, node: NodeId, wasted: usize) {
        self.wasted += wasted;
        self.catches_up |= 5 * self.wasted > 3 * self.expanded;
        if wasted > 0 && self.catches_up { self.behind.push_back(node) } else { self.next.push_back(node) }
    }

    /// The next zone of the present level that `is_uncovered`.
    #[inline]
    pub fn pop(&mut self, is_uncovered: impl Fn(NodeId) -> bool) -> Option<NodeId> {
        let node = std::iter::from_fn(|| self.present.pop_front()).find(|&node| is_uncovered(node))?;
        self.expanded += 1;
        Some(node)
    }

    /// Starts the next level if the present one is finished in all queues, whose sizes add up to `all`.
    pub fn advance(&mut self, all: Sizes) {
        if all.present == 0 {
            std::mem::swap(&mut self.present, if all.behind > 0 { &mut self.behind } else { &mut self.next });
        }
    }
}

impl Sizes {
    pub fn total(self) -> usize {
        self.present + self.behind + self.next
    }
}

impl std::iter::Sum for Sizes {
    fn sum<I: Iterator<Item = Sizes>>(sizes: I) -> Sizes {
        sizes.fold(Sizes::default(), |sum, each| Sizes {
            present: sum.present + each.present,
            behind: sum.behind + each.behind,
            next: sum.next + each.next,
        })
    }
}
