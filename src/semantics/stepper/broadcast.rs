//! Broadcasts: every process takes one of its offers, or none where the clock guards of all of them fail.
//!
//! The ways to receive multiply. Each has a name whether or not it is listed, so that a search lists only those that
//! meet its zone, and a replay only the one that it takes.

use std::mem;

use super::conjunctions::{outside_all, plainly_disjoint};
use super::listing::{Partner, Sender};
use super::offers::Offer;
use super::{MAX_MOVES, Selection, Stepper};
use crate::clock::Constraint;
use crate::network::Firing;
use crate::source::{Diagnostic, Severity};

/// A broadcast that would take the names of a state beyond this is refused.
const MAX_NAMES: u64 = 1 << 30;

/// What one process may do, and under which guard.
struct Reaction {
    /// `None` if it does not receive.
    firing: Option<Firing>,
    guard: Vec<Constraint>,
}

/// A reaction of each of the first few processes.
struct Way {
    /// Its digits are the indices of the reactions, with that of the first process lowest.
    number: u64,
    /// The sender comes first.
    edges: Vec<Firing>,
    guard: Vec<Constraint>,
}

/// The ways in which the first few processes may receive.
struct Ways {
    /// Empty if they are too many.
    selected: Vec<Way>,
    are_too_many: bool,
    /// Of all, whether selected or not.
    count: u64,
}

impl Way {
    /// With the reaction of the next process, which adds `increment` to the number.
    fn with(&self, reaction: &Reaction, increment: u64) -> Way {
        Way {
            number: self.number + increment,
            edges: self.edges.iter().chain(&reaction.firing).copied().collect(),
            guard: [self.guard.as_slice(), &reaction.guard].concat(),
        }
    }
}

impl Ways {
    /// For ways that are too many even to name.
    const UNNAMED: Ways = Ways { selected: Vec::new(), are_too_many: true, count: 1 };

    /// Takes in the next process. The way with the number 0 has the name `first_name`.
    fn multiply(&mut self, reactions: &[Reaction], selection: Selection, first_name: u32) {
        let base = reactions.len() as u64;
        let mut longer_ways = Vec::new();
        for (digit, reaction) in (0..).zip(reactions) {
            let is_selected = match selection {
                Selection::Named(name) => u64::from(name.wrapping_sub(first_name)) / self.count % base == digit,
                Selection::All | Selection::Meeting(_) => selection.admits(&reaction.guard),
            };
            if !is_selected {
                continue;
            }
            if longer_ways.len() > MAX_MOVES {
                break;
            }
            let compatible = self.selected.iter().filter(|way| !plainly_disjoint(&way.guard, &reaction.guard));
            let longer = compatible.map(|way| way.with(reaction, digit * self.count));
            longer_ways.extend(longer.filter(|way| selection.admits(&way.guard)));
        }
        self.count *= base;
        self.selected = longer_ways;
        if self.selected.len() > MAX_MOVES {
            self.selected = Vec::new();
            self.are_too_many = true;
        }
    }
}

impl Selection<'_> {
    /// False if no move whose guard has these constraints is selected.
    fn admits(self, guard: &[Constraint]) -> bool {
        match self {
            Selection::Meeting(meets) => meets(guard),
            Selection::All | Selection::Named(_) => true,
        }
    }
}

impl Stepper<'_> {
    /// The offers have been found for this sender.
    pub(super) fn collect_broadcasts(&mut self, sender: &Sender, selection: Selection) {
        let offers = mem::take(&mut self.offers);
        let has_one_way = offers.iter().all(|offer| offer.guard.is_empty())
            && offers.is_sorted_by(|earlier, later| earlier.process < later.process);
        if has_one_way {
            self.add_only_way(sender, &offers);
        } else {
            let ways = self.ways(sender, &offers, selection);
            self.add_ways(sender, ways);
        }
        self.offers = offers;
    }

    /// The usual case: no process has two offers, and no offer has a clock guard.
    #[inline]
    fn add_only_way(&mut self, sender: &Sender, offers: &[Offer]) {
        if sender.partner == Partner::Any || offers.iter().any(|offer| self.leaves_committed(offer.firing.edge)) {
            let receivers = offers.iter().map(|offer| offer.firing);
            let edges = [sender.firing].into_iter().chain(receivers);
            self.add(edges, sender.guard.clone(), Some(sender.channel), None);
        }
    }

    fn add_ways(&mut self, sender: &Sender, ways: Ways) {
        let first_name = self.next_name;
        // The last name is that of the refusal. Later names must not depend on whether it was needed.
        let name_of_refusal = first_name + ways.count as u32;
        if ways.are_too_many {
            let channel = &self.network.channels[sender.channel as usize].name;
            let message = format!("a broadcast on `{channel}` can be received in more ways than the limit allows");
            self.next_name = name_of_refusal;
            self.add([sender.firing], 0..0, None, Some(Diagnostic::new(Severity::Unsupported, message)));
        }
        for Way { number, edges, guard } in ways.selected {
            if sender.partner == Partner::Any || edges.iter().any(|firing| self.leaves_committed(firing.edge)) {
                let start = self.constraints.len();
                self.constraints.extend(guard);
                self.next_name = first_name + number as u32;
                self.add(edges, start..self.constraints.len(), Some(sender.channel), None);
            }
        }
        self.next_name = name_of_refusal + 1;
    }

    fn ways(&self, sender: &Sender, offers: &[Offer], selection: Selection) -> Ways {
        let guard = self.constraints[sender.guard.clone()].to_vec();
        let selected = if selection.admits(&guard) {
            vec![Way { number: 0, edges: vec![sender.firing], guard }]
        } else {
            Vec::new()
        };
        let mut ways = Ways { selected, are_too_many: false, count: 1 };
        for offers_of_process in offers.chunk_by(|earlier, later| earlier.process == later.process) {
            let Some(reactions) = self.reactions(offers_of_process) else { return Ways::UNNAMED };
            ways.multiply(&reactions, selection, self.next_name);
            if u64::from(self.next_name) + ways.count > MAX_NAMES {
                return Ways::UNNAMED;
            }
        }
        ways
    }

    /// The offers of one process, and then the convex pieces in which it has none. `None` if those are too many.
    fn reactions(&self, offers: &[Offer]) -> Option<Vec<Reaction>> {
        let guard_of = |offer: &Offer| &self.constraints[offer.guard.clone()];
        let without_offer = outside_all(Vec::new(), offers.iter().map(guard_of))?;
        let receiving =
            offers.iter().map(|offer| Reaction { firing: Some(offer.firing), guard: guard_of(offer).to_vec() });
        let ignoring = without_offer.into_iter().map(|guard| Reaction { firing: None, guard });
        Some(receiving.chain(ignoring).collect())
    }
}
