//! Whether time may pass in a state, and from which valuations a move can end the stay there.

use super::offers::Request;
use super::{Readiness, Selection, Stepper};
use crate::clock::Constraint;
use crate::network::Firing;
use crate::semantics::machine::Fault;
use crate::semantics::stay::Stay;
use crate::syntax::document::LocationKind;

impl Stepper<'_> {
    /// How time may pass in the machine's state, whose variables satisfy its invariant.
    pub fn stay(&mut self) -> Result<Stay, Fault> {
        let mut invariant = Vec::new();
        self.invariant(&mut invariant)?;
        Ok(Stay { invariant, may_delay: self.may_delay()? })
    }

    /// Whether time may pass in the machine's state: no location is urgent or committed, no urgent channel ready.
    #[inline]
    pub fn may_delay(&mut self) -> Result<bool, Fault> {
        let network = self.network;
        for position in 0..self.hurried.len() {
            let process = &network.processes[self.hurried[position] as usize];
            let location = process.location(self.machine.state());
            if location.kind != LocationKind::Normal {
                return Ok(false);
            }
            for &edge in &location.urgent {
                for choice in 0..network.edges[edge as usize].choice_count() {
                    if self.is_urgently_enabled(Firing { edge, choice })? {
                        return Ok(false);
                    }
                }
            }
        }
        Ok(true)
    }

    /// No edge on an urgent channel has a clock guard, so nothing is appended to the constraints.
    fn is_urgently_enabled(&mut self, sender: Firing) -> Result<bool, Fault> {
        let Readiness::OnChannel(channel) = self.evaluate_edge(sender)? else { return Ok(false) };
        let kind = self.network.channels[channel as usize].kind;
        if !kind.urgent {
            return Ok(false);
        }
        if kind.broadcast {
            return Ok(true);
        }
        self.find_offers(Request { sender: sender.edge, channel });
        match self.failed_offers.pop() {
            Some(failed) => Err(failed.fault),
            None => Ok(!self.offers.is_empty()),
        }
    }

    /// Conjunctions whose union is the complement of `deadlock` in the machine's state. A move that faults counts.
    pub fn escapes(&mut self, stay: &Stay) -> Vec<Vec<Constraint>> {
        self.collect(Selection::All);
        self.escapes_by_listed_moves(stay)
    }

    /// The same for the valuations whose moves are all in the last listing.
    pub fn escapes_by_listed_moves(&mut self, stay: &Stay) -> Vec<Vec<Constraint>> {
        let mut escapes = Vec::new();
        let mut enabling = Vec::new();
        for index in 0..self.moves.len() {
            if self.enabling(index, &mut enabling).unwrap_or(true) {
                escapes.push(stay.escape(&enabling));
            }
            self.machine.undo();
        }
        escapes
    }
}
