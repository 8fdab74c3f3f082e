//! Broadcasts: every process takes one of its offers, or none where the clock guards of all of them fail.
//!
//! The ways to receive multiply. Each has a name whether or not it is listed, so that a search lists only those that
//! meet its zone, and a replay only the one that it takes.

use std::ops::Range;

use super::conjunctions::{outside_all, plainly_disjoint};
use super::stepper::{MAX_MOVES, Offer, Selection, Stepper};
use crate::clock::Constraint;
use crate::network::Firing;
use crate::source::{Diagnostic, Severity};

const MAX_NAMES: u64 = 1 << 30;

/// What one process may do, and under which guard.
type Choice = (Option<Firing>, Vec<Constraint>);

/// The choices of the first few processes, as the digits of a number.
struct Way {
    number: u64,
    edges: Vec<Firing>,
    guard: Vec<Constraint>,
}

impl Stepper<'_> {
    pub(crate) fn collect_broadcasts(
        &mut self,
        sender: Firing,
        guard: Range<usize>,
        channel: u32,
        needs_committed_partner: bool,
        selection: Selection,
    ) {
        let offers = std::mem::take(&mut self.offers);
        if offers.iter().all(|offer| offer.guard.is_empty()) && offers.is_sorted_by(|a, b| a.process < b.process) {
            if !needs_committed_partner || offers.iter().any(|offer| self.leaves_committed(offer.firing.edge)) {
                self.add(
                    [sender].into_iter().chain(offers.iter().map(|offer| offer.firing)),
                    guard,
                    Some(channel),
                    None,
                );
            }
        } else {
            let (first, (ways, count)) =
                (self.next_name, self.ways(sender, guard, &offers, selection).unwrap_or((None, 1)));
            if ways.is_none() {
                let name = &self.network.channels[channel as usize].name;
                let message = format!("a broadcast on `{name}` can be received in more ways than the limit allows");
                self.next_name = first + count as u32;
                self.add([sender], 0..0, None, Some(Diagnostic::new(Severity::Unsupported, message)));
            }
            for Way { number, edges, guard } in ways.into_iter().flatten() {
                if !needs_committed_partner || edges.iter().any(|firing| self.leaves_committed(firing.edge)) {
                    let start = self.constraints.len();
                    self.constraints.extend(guard);
                    self.next_name = first + number as u32;
                    self.add(edges, start..self.constraints.len(), Some(channel), None);
                }
            }
            // The last name is that of the refusal. Later names must not depend on whether it was needed.
            self.next_name = first + count as u32 + 1;
        }
        self.offers = offers;
    }

    /// The selected ways unless they are too many to list, and the number of all; `None` if they are too many to name.
    fn ways(
        &self,
        sender: Firing,
        guard: Range<usize>,
        offers: &[Offer],
        selection: Selection,
    ) -> Option<(Option<Vec<Way>>, u64)> {
        let is_possible = |guard: &[Constraint]| match selection {
            Selection::Meeting(meets) => meets(guard),
            Selection::All | Selection::Named(_) => true,
        };
        let alone = Way { number: 0, edges: vec![sender], guard: self.constraints[guard].to_vec() };
        let (mut ways, mut count) = (Vec::from_iter(Some(alone).filter(|way| is_possible(&way.guard))), 1);
        let mut is_listed = true;
        for choices in offers.chunk_by(|a, b| a.process == b.process).map(|offers| self.choices(offers)) {
            let (choices, mut extended) = (choices?, Vec::new());
            let is_selected = |(digit, (_, guard)): &(u64, &Choice)| match selection {
                Selection::Named(name) => {
                    u64::from(name.wrapping_sub(self.next_name)) / count % choices.len() as u64 == *digit
                }
                _ => is_possible(guard),
            };
            for (digit, (edge, guard)) in (0..).zip(&choices).filter(is_selected) {
                if extended.len() > MAX_MOVES {
                    break;
                }
                extended.extend(
                    ways.iter()
                        .filter(|way| !plainly_disjoint(&way.guard, guard))
                        .map(|way| Way {
                            number: way.number + digit * count,
                            edges: way.edges.iter().chain(edge).copied().collect(),
                            guard: [&way.guard[..], guard].concat(),
                        })
                        .filter(|way| is_possible(&way.guard)),
                );
            }
            (ways, count) = (extended, count * choices.len() as u64);
            if u64::from(self.next_name) + count > MAX_NAMES {
                return None;
            }
            if ways.len() > MAX_MOVES {
                (ways, is_listed) = (Vec::new(), false);
            }
        }
        Some((is_listed.then_some(ways), count))
    }

    fn choices(&self, offers: &[Offer]) -> Option<Vec<Choice>> {
        let guard = |offer: &Offer| &self.constraints[offer.guard.clone()];
        let deaf = outside_all(Vec::new(), offers.iter().map(guard))?.into_iter().map(|guard| (None, guard));
        Some(offers.iter().map(|offer| (Some(offer.firing), guard(offer).to_vec())).chain(deaf).collect())
    }
}
