//! The steps in which a guard or a channel faults. Only what the stepper evaluates can do that.

use std::collections::BTreeMap;

use super::ports::{Offer, Ports};
use super::{Failure, Site};
use crate::engine::Outcome;
use crate::engine::smv_network::execution::Memory;
use crate::engine::smv_network::terms::{Term, VariableId};
use crate::network::{Edge, Listener, Network};
use crate::syntax::document::LocationKind;

/// An edge that may receive on some channel, and whose guard or channel can fault.
pub(super) struct FaultyListener {
    pub source: Site,
    pub fault: Term,
}

fn source_of(network: &Network, listener: &Listener) -> Site {
    let edge = &network.edges[listener.edge as usize];
    Site { process: edge.process as usize, location: edge.source as usize }
}

/// By channel, for those that have a sender.
pub(super) fn faulty_listeners(memory: Memory, ports: &Ports) -> Outcome<BTreeMap<u32, Vec<FaultyListener>>> {
    let network = memory.task.network;
    let faults: Vec<_> = (0..network.edges.len() as u32).map(|edge| ports.fault_of(memory, edge)).collect();
    let mut by_channel = BTreeMap::new();
    for &channel in ports.by_channel.keys() {
        memory.check()?;
        let mut faulty = Vec::new();
        for listener in &network.channels[channel as usize].listeners {
            let fault = faults[listener.edge as usize];
            if fault != Term::FALSE {
                faulty.push(FaultyListener { source: source_of(network, listener), fault });
            }
        }
        by_channel.insert(channel, faulty);
    }
    Ok(by_channel)
}

pub(super) fn failures(memory: Memory, ports: &Ports, step: VariableId, is_committed: Term) -> Outcome<Vec<Failure>> {
    let network = memory.task.network;
    let terms = memory.terms;
    let listeners = faulty_listeners(memory, ports)?;
    let mut failures = Vec::new();
    for (edge, offers) in network.edges.iter().zip(&ports.offers) {
        if edge.sync.as_ref().is_some_and(|sync| !sync.sends) {
            continue;
        }
        for offer in offers {
            memory.check()?;
            let needs_committed = if leaves_committed(network, offer.source) { Term::FALSE } else { is_committed };
            let fault = terms.or(offer.fault, fault_of_receivers(memory, offer, &listeners, needs_committed));
            if fault == Term::FALSE {
                continue;
            }
            let is_evaluated = terms.implies(needs_committed, may_reach_committed(memory, edge));
            let is_chosen = terms.add_symbol(step, &format!("{} fails", offer.name));
            failures.push(Failure { is_chosen, is_possible: terms.and(is_evaluated, fault) });
        }
    }
    Ok(failures)
}

fn leaves_committed(network: &Network, source: Site) -> bool {
    source.kind(network) == LocationKind::Committed
}

/// Whether a process in a committed location could receive from this edge, judging by locations alone.
fn may_reach_committed(memory: Memory, edge: &Edge) -> Term {
    let network = memory.task.network;
    let Some(sync) = &edge.sync else { return Term::FALSE };
    let Some(channel) = sync.channel.constant() else { return Term::TRUE };
    let sources = network.channels[channel as usize].listeners.iter().map(|listener| source_of(network, listener));
    let committed = sources.filter(|&source| leaves_committed(network, source));
    memory.terms.any_of(committed.map(|source| source.is_occupied(memory)))
}

fn fault_of_receivers(
    memory: Memory,
    sender: &Offer,
    listeners: &BTreeMap<u32, Vec<FaultyListener>>,
    needs_committed: Term,
) -> Term {
    let network = memory.task.network;
    let terms = memory.terms;
    let mut faults = Vec::new();
    for (channel, &is_ready) in &sender.ready_on {
        let is_broadcast = network.channels[*channel as usize].kind.broadcast;
        let mut of_receivers = Vec::new();
        for listener in listeners[channel].iter().filter(|listener| listener.source.process != sender.source.process) {
            let always_suits = is_broadcast || leaves_committed(network, listener.source);
            of_receivers.push(if always_suits {
                listener.fault
            } else {
                terms.unless(listener.fault, needs_committed)
            });
        }
        faults.push(terms.and(is_ready, terms.any_of(of_receivers)));
    }
    terms.any_of(faults)
}
