//! The waiting list: the zones that are still to be expanded, and their order.
//!
//! It is breadth first, which gives short runs and mostly meets large zones before small ones. Where it does not, a
//! zone that subsumes an expanded one is behind that one's successors, and the waste can grow exponentially (Herbreteau
//! and Tran, 2015). So once most expansions turn out wasted, such zones catch up between two levels. Doing so always
//! costs other models a factor of 2.

use std::collections::VecDeque;

use super::NodeId;
use crate::tuning;

pub(super) struct WaitingList {
    /// What is left of the level that is being expanded.
    present: VecDeque<NodeId>,
    /// Zones that catch up before the next level.
    behind: VecDeque<NodeId>,
    next: VecDeque<NodeId>,
    /// Zones that were expanded, and those of them that were subsumed later.
    expanded: usize,
    wasted: usize,
    tolerated_waste_percent: usize,
    order: Order,
    /// Zones that have been put behind since this was last taken.
    caught_up: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Order {
    AlwaysByLevel,
    ByLevelUntilWasteful,
    CatchingUp,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Sizes {
    pub present: usize,
    behind: usize,
    next: usize,
}

impl WaitingList {
    pub fn new(tuning: &tuning::Search) -> WaitingList {
        WaitingList {
            present: VecDeque::new(),
            behind: VecDeque::new(),
            next: VecDeque::new(),
            expanded: 0,
            wasted: 0,
            tolerated_waste_percent: tuning.tolerated_waste_percent,
            order: if tuning.catches_up { Order::ByLevelUntilWasteful } else { Order::AlwaysByLevel },
            caught_up: 0,
        }
    }

    #[inline]
    pub fn sizes(&self) -> Sizes {
        Sizes { present: self.present.len(), behind: self.behind.len(), next: self.next.len() }
    }

    /// `wasted` is the number of expanded zones that this one subsumes.
    #[inline]
    pub fn push(&mut self, node: NodeId, wasted: usize) {
        if wasted == 0 {
            return self.next.push_back(node);
        }
        self.wasted += wasted;
        let is_wasteful = 100 * self.wasted > self.tolerated_waste_percent * self.expanded;
        if is_wasteful && self.order == Order::ByLevelUntilWasteful {
            self.order = Order::CatchingUp;
        }
        if self.order == Order::CatchingUp {
            self.caught_up += 1;
            self.behind.push_back(node);
        } else {
            self.next.push_back(node);
        }
    }

    /// The next zone of the present level. One that was subsumed while it waited is dropped only here.
    #[inline]
    pub fn pop(&mut self, is_maximal: impl Fn(NodeId) -> bool) -> Option<NodeId> {
        while let Some(node) = self.present.pop_front() {
            if is_maximal(node) {
                self.expanded += 1;
                return Some(node);
            }
        }
        None
    }

    /// Does nothing until the present level is finished in all lists, whose sizes add up to `all`.
    pub fn start_next_level(&mut self, all: Sizes) {
        if all.present == 0 {
            let following = if all.behind > 0 { &mut self.behind } else { &mut self.next };
            std::mem::swap(&mut self.present, following);
        }
    }

    pub fn take_caught_up(&mut self) -> usize {
        std::mem::take(&mut self.caught_up)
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
