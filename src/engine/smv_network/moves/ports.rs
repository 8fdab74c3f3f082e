//! The guards and channels of all edges, read in the present state.

use std::collections::BTreeMap;

use super::{ClockUsage, Port, Site};
use crate::engine::smv_network::execution::{Executor, Memory, Store};
use crate::engine::smv_network::terms::{MOST_VALUES, Term};
use crate::engine::{Outcome, Stop};
use crate::network::{EdgeId, Firing, Network};
use crate::source::one_line;

const MAX_PORTS: usize = 100_000;
/// A comment quotes no more characters of the labels of an edge.
const LONGEST_QUOTE: usize = 200;

/// The ports on one channel, in the order of the system line.
#[derive(Default)]
pub(super) struct Ends {
    pub senders: Vec<Port>,
    pub receivers: Vec<Port>,
}

/// What one edge offers, with values for its `select`.
pub(super) struct Offer {
    pub source: Site,
    pub name: String,
    /// The process is at the source, and the guard or the channel faults for these clock values.
    pub fault: Term,
    /// For each channel that it may name, that it is ready on that.
    pub ready_on: BTreeMap<u32, Term>,
}

pub(super) struct Ports {
    /// Those without a channel.
    pub alone: Vec<Port>,
    pub by_channel: BTreeMap<u32, Ends>,
    /// By edge and choice.
    pub offers: Vec<Vec<Offer>>,
    count: usize,
}

impl Ports {
    pub fn new(memory: Memory, usage: &mut ClockUsage) -> Outcome<Ports> {
        let mut ports = Ports { alone: Vec::new(), by_channel: BTreeMap::new(), offers: Vec::new(), count: 0 };
        for (edge, compiled) in (0..).zip(&memory.task.network.edges) {
            let mut offers = Vec::new();
            for choice in 0..compiled.choice_count() {
                let offer = ports.add(memory, Firing { edge, choice }, usage)?;
                ports.count += offer.ready_on.len().max(1);
                if ports.count > MAX_PORTS {
                    let limit = format!("the limit of {MAX_PORTS} edges for a file in SMV");
                    return Err(Stop::Unsupported(format!("with each `select` written out, the model passes {limit}")));
                }
                offers.push(offer);
            }
            ports.offers.push(offers);
        }
        Ok(ports)
    }

    /// That the guard or the channel of the edge faults, under some choice.
    pub fn fault_of(&self, memory: Memory, edge: EdgeId) -> Term {
        memory.terms.any_of(self.offers[edge as usize].iter().map(|offer| offer.fault))
    }

    fn add(&mut self, memory: Memory, firing: Firing, usage: &mut ClockUsage) -> Outcome<Offer> {
        let network = memory.task.network;
        let terms = memory.terms;
        let edge = &network.edges[firing.edge as usize];
        let source = Site { process: edge.process as usize, location: edge.source as usize };
        let target = Site { location: edge.target as usize, ..source };
        let name = name_of(network, firing);

        let mut executor = Executor::new(memory, Store::new());
        executor.choose(firing);
        let guard = executor.guard(&edge.guard)?;
        usage.add_tests(source, &guard.uses);
        let is_at_source = source.is_occupied(memory);
        let holds = terms.all_of([is_at_source, guard.holds, terms.not(guard.fault)]);
        let fault = terms.and(is_at_source, guard.timed_fault);
        let mut offer = Offer { source, name: name.clone(), fault, ready_on: BTreeMap::new() };
        if holds == Term::FALSE {
            return Ok(offer);
        }
        let ready = terms.named(&name, &describe(network, firing), holds);
        let Some(sync) = &edge.sync else {
            self.alone.push(Port { firing, source, target, name, ready, cells_read: executor.cells_read });
            return Ok(offer);
        };

        let channel = executor.run(&sync.channel)?;
        offer.fault = terms.or(offer.fault, terms.and(ready, channel.fault));
        for number in channels_among(memory, channel.value)? {
            let ready = terms.all_of([ready, terms.not(channel.fault), terms.is(channel.value, number.into())]);
            if ready == Term::FALSE {
                continue;
            }
            offer.ready_on.insert(number, ready);
            let is_only_one = terms.constant(channel.value).is_some();
            let name =
                if is_only_one { name.clone() } else { format!("{name} {}", network.channels[number as usize].name) };
            let ends = self.by_channel.entry(number).or_default();
            let side = if sync.sends { &mut ends.senders } else { &mut ends.receivers };
            side.push(Port { firing, source, target, name, ready, cells_read: executor.cells_read.clone() });
        }
        Ok(offer)
    }
}

fn channels_among(memory: Memory, number: Term) -> Outcome<Vec<u32>> {
    let Some(values) = memory.terms.values(number) else {
        return Err(Stop::Unsupported(format!(
            "an edge may name more than the limit of {MOST_VALUES} channels in SMV"
        )));
    };
    let all = 0..memory.task.network.channels.len() as i64;
    Ok(values.into_iter().filter(|value| all.contains(value)).map(|value| value as u32).collect())
}

/// `P A B 3`, for the edge from `A` to `B` that selects 3.
fn name_of(network: &Network, firing: Firing) -> String {
    let edge = &network.edges[firing.edge as usize];
    let process = &network.processes[edge.process as usize];
    let source = network.location_name(process, edge.source as usize);
    let target = network.location_name(process, edge.target as usize);
    let selected: String = edge.selected_values(firing.choice).map(|value| format!(" {value}")).collect();
    format!("{} {source} {target}{selected}", process.name)
}

/// The edge with its labels.
fn describe(network: &Network, firing: Firing) -> String {
    let edge = &network.edges[firing.edge as usize];
    let template = network.template_of(&network.processes[edge.process as usize]);
    let captions = edge.drawn.iter().flat_map(|&drawn| &template.edges[drawn as usize].captions);
    let labels: Vec<_> = captions.map(|caption| one_line(caption.text.source())).collect();
    let quote: String = labels.join("; ").chars().take(LONGEST_QUOTE).collect();
    format!("{}  {quote}", network.describe_edge(firing))
}
