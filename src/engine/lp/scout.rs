//! Chooses the words that are continued ahead of their turn.
//!
//! Read from the left, the expression gives its long words last, though they mostly gain most. The sooner a good one is
//! known, the more of the others are outbid; and a cycle that gains shows only in a long word.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::tuning::Elimination;

/// What one lead costs.
const FULL_CREDIT: usize = 100;

/// The greatest is followed first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Lead {
    pub promise: i128,
    /// The most that has been gained so far.
    pub gain: i128,
    pub subject: Subject,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Subject {
    /// An observation that starts in the node. Of those with the same rate, the nearest to the start has the shortest
    /// run.
    Opening {
        rate: Option<i64>,
        node: Reverse<usize>,
    },
    Word(usize),
}

pub(super) struct Scout {
    leads: BinaryHeap<Lead>,
    credit: usize,
    /// The credit for each word that is continued in its turn.
    wage: usize,
}

impl Scout {
    pub fn new(tuning: &Elimination) -> Scout {
        Scout { leads: BinaryHeap::new(), credit: tuning.head_start * FULL_CREDIT, wage: tuning.ahead_percent }
    }

    pub fn note(&mut self, lead: Lead) {
        if self.credit > 0 || self.wage > 0 {
            self.leads.push(lead);
        }
    }

    /// A word has been continued in its turn.
    pub fn earn(&mut self) {
        self.credit += self.wage;
    }

    /// The best lead, if there is credit for one. It may have been followed in its turn since it was noted.
    pub fn next_lead(&mut self) -> Option<Lead> {
        if self.credit < FULL_CREDIT { None } else { self.leads.pop() }
    }

    /// The last lead has been followed.
    pub fn pay(&mut self) {
        self.credit -= FULL_CREDIT;
    }
}
