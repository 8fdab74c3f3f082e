//! Whether time may pass in a state, and from which valuations a move can end the stay there.

use super::offers::Request;
use super::{Readiness, Stepper};
use crate::clock::Constraint;
use crate::network::Firing;
use crate::semantics::machine::Fault;
use crate::semantics::stay::Stay;
use crate::syntax::document::LocationKind;

impl Stepper<'_> {
    /// How time may pass in the machine's state, whose variables satisfy its invariant.
    pub fn stay(&mut self) -> Result<Stay, Fault> {
        let mut stay = Stay::default();
        self.invariant(&mut stay.invariant)?;
        self.find_pace(&mut stay)?;
        Ok(stay)
    }

    /// Sets all of the stay but its invariant. Rates are evaluated only where time may pass, and after a fault it may not.
    #[inline]
    pub fn find_pace(&mut self, stay: &mut Stay) -> Result<(), Fault> {
        stay.may_delay = false;
        let may_delay = self.may_delay()?;
        if !self.followed.is_empty() {
            stay.stopped.clear();
            if may_delay {
                self.followed.find_stopped(self.network, &mut self.machine, &mut stay.stopped)?;
            }
        }
        stay.may_delay = may_delay;
        Ok(())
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

    /// Conjunctions whose union is the complement of `deadlock`, for the valuations whose moves are all in the last
    /// listing. A move that faults counts.
    pub fn escapes_by_listed_moves(&mut self, stay: &Stay) -> Vec<Vec<Constraint>> {
        self.enablings().iter().map(|enabling| stay.escape(enabling)).collect()
    }

    /// For each listed move that is possible, or faults: what must hold when it is made.
    pub fn enablings(&mut self) -> Vec<Vec<Constraint>> {
        let mut enablings = Vec::new();
        for index in 0..self.moves.len() {
            let mut enabling = Vec::new();
            if self.enabling(index, &mut enabling).unwrap_or(true) {
                enablings.push(enabling);
            }
            self.machine.undo();
        }
        enablings
    }
}
