//! Whether time may pass. The processes are asked in their order, up to the first that stops time.

use super::Site;
use super::failures::faulty_listeners;
use super::ports::Ports;
use crate::engine::Outcome;
use crate::engine::smv_network::execution::Memory;
use crate::engine::smv_network::terms::Term;
use crate::syntax::document::LocationKind;

pub(super) struct Urgency {
    pub may_delay: Term,
    pub fault: Term,
}

pub(super) fn urgency(memory: Memory, ports: &Ports) -> Outcome<Urgency> {
    let network = memory.task.network;
    let terms = memory.terms;
    let listeners = faulty_listeners(memory, ports)?;
    let mut may_delay = Term::TRUE;
    let mut faults = Vec::new();
    for site in Site::all(network) {
        if matches!(site.kind(network), LocationKind::Urgent | LocationKind::Committed) {
            may_delay = terms.unless(may_delay, site.is_occupied(memory));
            continue;
        }
        let edges = &network.processes[site.process].locations[site.location].urgent;
        for offer in edges.iter().flat_map(|&edge| &ports.offers[edge as usize]) {
            memory.check()?;
            faults.push(terms.and(may_delay, offer.fault));
            for (channel, &is_ready) in &offer.ready_on {
                let kind = network.channels[*channel as usize].kind;
                if kind.urgent && kind.broadcast {
                    may_delay = terms.unless(may_delay, is_ready);
                } else if kind.urgent {
                    let faulty = listeners[channel].iter().filter(|listener| listener.source.process != site.process);
                    faults.push(terms.all_of([
                        may_delay,
                        is_ready,
                        terms.any_of(faulty.map(|listener| listener.fault)),
                    ]));
                    let receivers = ports.by_channel[channel].receivers.iter();
                    let others = receivers.filter(|port| port.source.process != site.process);
                    may_delay =
                        terms.unless(may_delay, terms.and(is_ready, terms.any_of(others.map(|port| port.ready))));
                }
            }
        }
    }
    Ok(Urgency { may_delay, fault: terms.any_of(faults) })
}
