//! The order in which pieces are carried backwards, and the best observation so far, which they have to beat.
//!
//! The time before a piece gains no more than the highest rate. Where that bounds what a piece can lead to, the most
//! promising go first, and the iteration ends when none promises more than the best observation so far.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::chains::{Chains, LinkId};
use crate::clock::Bound;

/// Of a piece. The greatest goes first, and the fields are compared in this order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Priority {
    /// No observation that ends with the moves of the piece gains more.
    pub promise: i128,
    /// The most that the piece itself gains; `None` if that has no bound.
    pub gain: Option<i128>,
    /// The bound on the negated length, if that is measured: the greater, the less time it leaves before the piece.
    pub earliness: Option<Bound>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Queued {
    priority: Priority,
    /// The oldest wins a tie.
    link: Reverse<LinkId>,
}

#[derive(Clone, Copy)]
pub(super) struct BestObservation {
    pub gain: i128,
    /// Where it starts.
    pub link: LinkId,
}

#[derive(Default)]
pub(super) struct Agenda {
    /// It may still have links that were taken for their age.
    queue: BinaryHeap<Queued>,
    /// By link, until that is taken.
    promises: Vec<Option<i128>>,
    /// The links before this one have been taken.
    oldest: LinkId,
    takes_oldest: bool,
    pub best: Option<BestObservation>,
}

impl Agenda {
    /// Than the best observation so far.
    pub fn is_better(&self, gain: i128) -> bool {
        self.best.is_none_or(|best| gain > best.gain)
    }

    /// Every link has to be pushed, in the order of their numbers.
    pub fn push(&mut self, link: LinkId, priority: Priority) {
        self.promises.push(Some(priority.promise));
        self.queue.push(Queued { priority, link: Reverse(link) });
    }

    /// Takes the most promising piece and the oldest in turn. The first runs quickly along a good cycle, and the second
    /// keeps that from being done over and over for small improvements.
    pub fn take(&mut self, chains: &Chains) -> Option<LinkId> {
        self.takes_oldest = !self.takes_oldest;
        loop {
            let top = self.queue.peek()?;
            if !self.is_better(top.priority.promise) {
                return None;
            }
            let Reverse(most_promising) = top.link;
            let is_turn_of_oldest = self.takes_oldest && self.oldest < self.promises.len();
            let link = if is_turn_of_oldest { self.oldest } else { most_promising };
            if link == most_promising {
                self.queue.pop();
            }
            if link == self.oldest {
                self.oldest += 1;
            }
            if let Some(promise) = self.promises[link].take()
                && self.is_better(promise)
                && chains.link(link).piece.is_some()
            {
                return Some(link);
            }
        }
    }
}
