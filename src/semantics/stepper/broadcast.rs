//! Broadcasts: every process takes one of its offers, or none where the clock guards of all of them fail.
//!
//! The ways to receive multiply. Each has a name whether or not it is listed, so that a search lists only those that
//! meet its zone, and a replay only the one that it takes. Here they are numbered; if they are too many, see `spelled`.

use std::mem;

use super::conjunctions::{outside_all, plainly_disjoint};
use super::listing::{Partner, Sender};
use super::offers::Offer;
use super::{MAX_MOVES, Selection, Stepper, effort};
use crate::clock::Constraint;
use crate::network::Firing;
use crate::semantics::names::FIRST_SPELLED;
use crate::source::{Diagnostic, Severity};

/// What one process may do, and under which guard.
pub(super) struct Reaction {
    /// `None` if it does not receive.
    pub firing: Option<Firing>,
    pub guard: Vec<Constraint>,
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
    /// Takes in the next process. The way with the number 0 has the name `first_name`.
    fn multiply(&mut self, reactions: &[Reaction], selection: Selection, first_name: u32) {
        let base = reactions.len() as u64;
        let mut longer_ways = Vec::new();
        for (digit, reaction) in (0..).zip(reactions) {
            let is_selected = match selection {
                Selection::Named(name) => u64::from(name.wrapping_sub(first_name)) / self.count % base == digit,
                _ => selection.admits(&reaction.guard),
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
    pub(super) fn admits(self, guard: &[Constraint]) -> bool {
        match self {
            Selection::Meeting(meets) | Selection::Unnamed(meets) => meets(guard),
            Selection::All | Selection::Named(_) => true,
        }
    }
}

impl Stepper<'_> {
    /// The offers have been found for this sender.
    pub(super) fn collect_broadcasts(&mut self, sender: &Sender, selection: Selection) {
        let mut offers = mem::take(&mut self.offers);
        if let Selection::Unnamed(meets) = selection {
            offers.retain(|offer| offer.guard.is_empty() || meets(&self.constraints[offer.guard.clone()]));
        }
        let has_one_way = offers.iter().all(|offer| offer.guard.is_empty())
            && offers.is_sorted_by(|earlier, later| earlier.process < later.process);
        if has_one_way {
            self.add_only_way(sender, &offers);
        } else {
            self.add_several_ways(sender, &offers, selection);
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

    fn add_several_ways(&mut self, sender: &Sender, offers: &[Offer], selection: Selection) {
        self.effort += 2 * effort::NEGATION * offers.len() as u64;
        let by_process = offers.chunk_by(|earlier, later| earlier.process == later.process);
        let Some(by_process) = by_process.map(|offers| self.reactions(offers)).collect::<Option<Vec<_>>>() else {
            return self.add_refusal(sender);
        };
        let count = by_process.iter().fold(1u64, |count, reactions| count.saturating_mul(reactions.len() as u64));
        let has_room = count < u64::from(FIRST_SPELLED.saturating_sub(self.next_name));
        match selection {
            Selection::Unnamed(_) => self.add_spelled_ways(sender, &by_process, selection),
            _ if has_room && count <= self.spelled_names.most_numbered_ways => {
                self.add_numbered_ways(sender, &by_process, selection);
            }
            Selection::All if !has_room => self.add_refusal(sender),
            _ => self.add_spelled_ways(sender, &by_process, selection),
        }
    }

    fn add_numbered_ways(&mut self, sender: &Sender, by_process: &[Vec<Reaction>], selection: Selection) {
        let first_name = self.next_name;
        let guard = self.constraints[sender.guard.clone()].to_vec();
        let mut ways = Ways { selected: Vec::new(), are_too_many: false, count: 1 };
        if selection.admits(&guard) {
            ways.selected.push(Way { number: 0, edges: vec![sender.firing], guard });
        }
        for reactions in by_process {
            ways.multiply(reactions, selection, first_name);
        }
        // The last name is that of the refusal. Later names must not depend on whether it was needed.
        let name_of_refusal = first_name + ways.count as u32;
        if ways.are_too_many {
            self.next_name = name_of_refusal;
            self.add_refusal(sender);
        }
        for Way { number, edges, guard } in ways.selected {
            self.add_way(sender, first_name + number as u32, edges, &guard);
        }
        self.next_name = name_of_refusal + 1;
    }

    /// The caller sets the next name afterwards.
    pub(super) fn add_way(&mut self, sender: &Sender, name: u32, edges: Vec<Firing>, guard: &[Constraint]) {
        if sender.partner == Partner::Any || edges.iter().any(|firing| self.leaves_committed(firing.edge)) {
            let start = self.constraints.len();
            self.constraints.extend(guard);
            self.next_name = name;
            self.add(edges, start..self.constraints.len(), Some(sender.channel), None);
        }
    }

    pub(super) fn add_refusal(&mut self, sender: &Sender) {
        let channel = &self.network.channels[sender.channel as usize].name;
        let message = format!("a broadcast on `{channel}` can be received in more ways than the limit allows");
        self.add([sender.firing], 0..0, None, Some(Diagnostic::new(Severity::Unsupported, message)));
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
