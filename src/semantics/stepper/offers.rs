//! Finds the edges that can receive what a sender sends.

use std::ops::Range;

use super::{Readiness, Stepper};
use crate::network::{EdgeId, Firing, Listener};
use crate::semantics::machine::Fault;

/// An edge that wants receivers on a channel.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Request {
    pub sender: EdgeId,
    pub channel: u32,
}

/// An edge that can receive, as far as the variables go.
pub(super) struct Offer {
    pub firing: Firing,
    pub process: u32,
    /// A part of `Stepper::constraints`.
    pub guard: Range<usize>,
}

/// Its guard or its channel could not be evaluated. The guard of the offer has the constraints up to there.
pub(super) struct FailedOffer {
    pub offer: Offer,
    pub fault: Fault,
}

impl Stepper<'_> {
    /// Replaces `offers` and `failed_offers`. Both come in the order of the system line.
    #[inline]
    pub(super) fn find_offers(&mut self, request: Request) {
        let network = self.network;
        let sending_process = network.edges[request.sender as usize].process;
        self.offers.clear();
        self.failed_offers.clear();
        for &Listener { cell, source, edge } in &network.channels[request.channel as usize].listeners {
            if self.machine.state()[cell as usize] != source {
                continue;
            }
            let process = network.edges[edge as usize].process;
            if process == sending_process {
                continue;
            }
            for choice in 0..network.edges[edge as usize].choice_count() {
                if choice > 0 && self.machine.must_abandon() {
                    break;
                }
                let firing = Firing { edge, choice };
                let start = self.constraints.len();
                let readiness = self.evaluate_edge(firing);
                let offer = Offer { firing, process, guard: start..self.constraints.len() };
                match readiness {
                    Ok(Readiness::OnChannel(channel)) if channel == request.channel => self.offers.push(offer),
                    Ok(_) => {}
                    Err(fault) => self.failed_offers.push(FailedOffer { offer, fault }),
                }
            }
        }
    }
}
