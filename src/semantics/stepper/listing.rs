//! Lists the moves of a state: edges that fire alone, handshakes and broadcasts, as committed locations allow them.

use std::ops::Range;

use super::offers::{FailedOffer, Request};
use super::{Move, Readiness, Selection, Stepper, effort};
use crate::network::{EdgeId, Firing, Listener};
use crate::semantics::machine::Fault;
use crate::syntax::document::LocationKind;

/// Whom an edge needs for a move.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Partner {
    Any,
    /// Another process is in a committed location and this one is not, so a receiver has to leave one.
    Committed,
}

/// An edge that can send, as far as the variables go.
pub(super) struct Sender {
    pub firing: Firing,
    /// A part of `Stepper::constraints`.
    pub guard: Range<usize>,
    pub channel: u32,
    pub partner: Partner,
}

impl Stepper<'_> {
    /// Lists the move with this name, and gives its index.
    pub fn find(&mut self, name: u32) -> Option<usize> {
        let count = self.collect(Selection::Named(name));
        (0..count).find(|&index| self.name(index) == name)
    }

    /// Lists moves of the machine's state, and gives their number.
    pub fn collect(&mut self, selection: Selection) -> usize {
        let network = self.network;
        // A priority makes the name of each move depend on all the others.
        let needs_all = self.has_priorities() && !matches!(selection, Selection::Unnamed(_));
        let selection = if needs_all { Selection::All } else { selection };
        self.effort += effort::PROCESS * network.processes.len() as u64;
        self.next_name = 0;
        self.has_spelled = false;
        self.offers_answer = None;
        self.moves.clear();
        self.edges.clear();
        self.constraints.clear();
        let is_committed = self.is_committed();
        for process in &network.processes {
            let location = process.location(self.machine.state());
            let needs_committed = is_committed && location.kind != LocationKind::Committed;
            let partner = if needs_committed { Partner::Committed } else { Partner::Any };
            for &edge in &location.initiating {
                if needs_committed && !self.may_reach_committed(edge) {
                    continue;
                }
                for choice in 0..network.edges[edge as usize].choice_count() {
                    if choice > 0 && self.machine.must_abandon() {
                        break;
                    }
                    self.collect_from(Firing { edge, choice }, partner, selection);
                }
            }
        }
        if self.has_priorities() {
            self.yield_to_priorities();
        }
        self.moves.len()
    }

    /// True only if the last listing, which had names, has left out no move.
    pub fn has_listed_all(&self) -> bool {
        self.has_priorities() || (self.next_name as usize == self.moves.len() && !self.has_spelled)
    }

    #[inline]
    fn has_priorities(&self) -> bool {
        self.network.default_priority.is_some()
    }

    /// Whether some process is in a committed location.
    #[inline]
    fn is_committed(&self) -> bool {
        self.hurried.iter().any(|&process| {
            let location = self.network.processes[process as usize].location(self.machine.state());
            location.kind == LocationKind::Committed
        })
    }

    pub(super) fn leaves_committed(&self, edge: EdgeId) -> bool {
        let edge = &self.network.edges[edge as usize];
        let process = &self.network.processes[edge.process as usize];
        process.locations[edge.source as usize].kind == LocationKind::Committed
    }

    /// Whether a process in a committed location could receive from this edge, judging by locations alone.
    fn may_reach_committed(&self, sender: EdgeId) -> bool {
        let Some(sync) = &self.network.edges[sender as usize].sync else { return false };
        let Some(channel) = sync.channel.constant() else { return true };
        let state = self.machine.state();
        let is_at_source = |listener: &Listener| state[listener.cell as usize] == listener.source;
        let listeners = &self.network.channels[channel as usize].listeners;
        listeners.iter().any(|listener| is_at_source(listener) && self.leaves_committed(listener.edge))
    }

    /// Lists the moves in which this edge fires alone or sends.
    #[inline]
    fn collect_from(&mut self, firing: Firing, partner: Partner, selection: Selection) {
        let start = self.constraints.len();
        match self.evaluate_edge(firing) {
            Ok(Readiness::Disabled) => {}
            Ok(_) if matches!(selection, Selection::Unnamed(meets) if !meets(&self.constraints[start..])) => {}
            Ok(Readiness::Alone) => self.add([firing], start..self.constraints.len(), None, None),
            Ok(Readiness::OnChannel(channel)) => {
                let sender = Sender { firing, guard: start..self.constraints.len(), channel, partner };
                self.collect_synchronisations(&sender, selection);
            }
            Err(fault) => self.add_fault(firing, start, fault),
        }
    }

    #[inline]
    fn collect_synchronisations(&mut self, sender: &Sender, selection: Selection) {
        // The choices of one sender mostly name one channel, and then have the same receivers.
        let request = Request { sender: sender.firing.edge, channel: sender.channel };
        if self.offers_answer != Some(request) {
            self.find_offers(request);
            // Failed offers are used up below, and the next choice has to find them again.
            self.offers_answer = if self.failed_offers.is_empty() { Some(request) } else { None };
        }
        let is_broadcast = self.network.channels[sender.channel as usize].kind.broadcast;
        // A fault has a guard of its own, and the other receivers go on where that is false.
        while let Some(FailedOffer { offer, fault }) = self.failed_offers.pop() {
            if is_broadcast || self.suits(sender, offer.firing) {
                let guard = self.join_guards(sender.guard.clone(), offer.guard);
                self.add_fault(offer.firing, guard.start, fault);
            }
        }
        if is_broadcast {
            self.collect_broadcasts(sender, selection);
        } else {
            self.collect_handshakes(sender);
        }
    }

    #[inline]
    fn collect_handshakes(&mut self, sender: &Sender) {
        for position in 0..self.offers.len() {
            let receiver = self.offers[position].firing;
            if self.suits(sender, receiver) {
                let guard = self.join_guards(sender.guard.clone(), self.offers[position].guard.clone());
                self.add([sender.firing, receiver], guard, Some(sender.channel), None);
            }
        }
    }

    /// Whether the receiver is the partner that the sender needs.
    #[inline(always)]
    fn suits(&self, sender: &Sender, receiver: Firing) -> bool {
        sender.partner == Partner::Any || self.leaves_committed(receiver.edge)
    }

    /// Appends two parts of the constraints to them, and gives the part that they make together.
    #[inline(always)]
    fn join_guards(&mut self, first: Range<usize>, second: Range<usize>) -> Range<usize> {
        let start = self.constraints.len();
        self.constraints.extend_from_within(first);
        self.constraints.extend_from_within(second);
        start..self.constraints.len()
    }

    /// Lists a move under the next name.
    #[inline]
    pub(super) fn add(
        &mut self,
        edges: impl IntoIterator<Item = Firing>,
        guard: Range<usize>,
        channel: Option<u32>,
        fault: Option<Fault>,
    ) {
        let first = self.edges.len();
        self.edges.extend(edges);
        self.moves.push(Move { name: self.next_name, edges: first..self.edges.len(), guard, channel, fault });
        self.next_name += 1;
    }

    /// Lists a move that faults where the constraints from `start` on hold, and the fixed ones of the edge: a guard
    /// that is false for its clocks alone does not fault.
    #[cold]
    fn add_fault(&mut self, firing: Firing, start: usize, fault: Fault) {
        self.constraints.extend(&self.network.edges[firing.edge as usize].guard.fixed);
        self.add([firing], start..self.constraints.len(), None, Some(fault));
    }
}
