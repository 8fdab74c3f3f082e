//! Puts ports together into groups: who takes part in a move, and what their updates leave.

use std::collections::BTreeMap;

use super::arrival::Invariants;
use super::ports::{Ends, Ports};
use super::{ClockUsage, Group, Inputs, Kind, Mover, Port, Site};
use crate::engine::Outcome;
use crate::engine::smv_network::execution::{Executor, Memory, Place, Store};
use crate::engine::smv_network::terms::{Domain, Interval, Role, Term, Terms};
use crate::network::code::Code;
use crate::syntax::document::LocationKind;

pub(super) struct Composer<'a> {
    pub memory: Memory<'a>,
    pub inputs: &'a mut Inputs,
    pub usage: &'a mut ClockUsage,
    pub invariants: &'a Invariants,
    pub is_committed: Term,
}

/// A move as far as it has been put together.
#[derive(Default)]
struct Progress {
    guards: Vec<Term>,
    store: Store,
    faults: Vec<Term>,
    clocks_set_by_hooks: usize,
}

impl Mover {
    /// `is_chosen` says that the step is one of its group.
    fn new(terms: &Terms, port: &Port, is_chosen: Term, fires: Term) -> Mover {
        Mover {
            port: port.clone(),
            is_named: Term::FALSE,
            is_taken: terms.and(is_chosen, fires),
            fires,
            may_set: Vec::new(),
            must_set: Vec::new(),
            cells_written: Vec::new(),
        }
    }

    fn note_changes(&mut self, before: &Store, after: &Store) {
        for (&place, &value) in after {
            let is_changed = before.get(&place) != Some(&value);
            match place {
                Place::Cell(cell) if is_changed => self.cells_written.push(cell),
                Place::IsSet(clock) => {
                    if is_changed {
                        self.may_set.push(clock);
                    }
                    if value == Term::ONE {
                        self.must_set.push(clock);
                    }
                }
                _ => {}
            }
        }
    }
}

impl Composer<'_> {
    pub fn groups(&mut self, ports: &Ports) -> Outcome<Vec<Group>> {
        let network = self.memory.task.network;
        let is_broadcast = |channel: u32| network.channels[channel as usize].kind.broadcast;
        self.declare_choices(
            ports.by_channel.iter().filter(|(channel, _)| is_broadcast(**channel)).map(|(_, ends)| ends),
        );
        let mut groups = Vec::new();
        for port in &ports.alone {
            groups.push(self.group(Kind::Alone, None, &[port], &[])?);
        }
        for (&channel, ends) in &ports.by_channel {
            let kind = if is_broadcast(channel) { Kind::Broadcast } else { Kind::Handshake };
            let has_peer =
                |port: &Port, peers: &[Port]| peers.iter().any(|peer| peer.source.process != port.source.process);
            let can_send = |port: &&Port| kind == Kind::Broadcast || has_peer(port, &ends.receivers);
            let senders: Vec<_> = ends.senders.iter().filter(can_send).collect();
            let receivers: Vec<_> = ends.receivers.iter().filter(|port| has_peer(port, &ends.senders)).collect();
            if !senders.is_empty() {
                groups.push(self.group(kind, Some(channel), &senders, &receivers)?);
            }
        }
        Ok(groups)
    }

    /// A process has a choice if several edges from one of its locations receive on one channel.
    fn declare_choices<'p>(&mut self, broadcasts: impl Iterator<Item = &'p Ends>) {
        let terms = self.memory.terms;
        let mut most_options = BTreeMap::new();
        for ends in broadcasts {
            for (site, count) in count_by_source(&ends.receivers) {
                let most = most_options.entry(site.process).or_insert(count);
                *most = count.max(*most);
            }
        }
        for (process, count) in most_options.into_iter().filter(|(_, count)| *count > 1) {
            let identifier = terms.identifier(&format!("{} choice", self.memory.task.network.processes[process].name));
            let domain = Domain::Numbers(Interval::up_to(count - 1));
            self.inputs.choices[process] = Some(terms.declare(identifier, domain, Role::Input));
        }
    }

    fn group(&mut self, kind: Kind, channel: Option<u32>, senders: &[&Port], receivers: &[&Port]) -> Outcome<Group> {
        let network = self.memory.task.network;
        let terms = self.memory.terms;
        let mut progress = Progress::default();
        self.run_hook(&network.before_update, &mut progress)?;
        let mut senders = self.senders(senders, &mut progress);
        self.run_one_of(&mut senders, &mut progress)?;
        let is_chosen = terms.any_of(senders.iter().map(|sender| sender.is_taken));

        let mut movers = Vec::new();
        if kind == Kind::Handshake {
            movers = self.partners(receivers, &senders, &mut progress);
            self.run_one_of(&mut movers, &mut progress)?;
        } else {
            for of_process in receivers.chunk_by(|port, next| port.source.process == next.source.process) {
                let mut reactions = self.reactions(of_process, &senders, &mut progress);
                self.run_one_of(&mut reactions, &mut progress)?;
                movers.extend(reactions);
            }
        }
        self.run_hook(&network.after_update, &mut progress)?;

        let Progress { mut guards, store, mut faults, clocks_set_by_hooks } = progress;
        let taking_part: Vec<_> = senders.iter().chain(&movers).collect();
        let committed = taking_part.iter().filter(|mover| mover.port.source.kind(network) == LocationKind::Committed);
        guards.push(terms.implies(self.is_committed, terms.any_of(committed.map(|mover| mover.fires))));
        let arrival = self.invariants.after(self.memory, &taking_part, &store, self.usage)?;
        faults.push(arrival.fault);
        let fault = terms.any_of(faults);
        guards.push(terms.or(fault, arrival.holds));
        let is_possible = terms.all_of(guards);
        Ok(Group {
            kind,
            channel,
            senders,
            receivers: movers,
            is_chosen,
            store,
            clocks_set_by_hooks,
            fault,
            is_possible,
            is_unblocked: Term::TRUE,
        })
    }

    fn senders(&self, ports: &[&Port], progress: &mut Progress) -> Vec<Mover> {
        let terms = self.memory.terms;
        let mut senders = Vec::new();
        for port in ports {
            let is_named = terms.add_symbol(self.inputs.step, &port.name);
            let fires = if ports.len() == 1 { Term::TRUE } else { is_named };
            senders.push(Mover { is_named, ..Mover::new(terms, port, is_named, fires) });
        }
        progress.guards.push(terms.any_of(senders.iter().map(|sender| terms.and(sender.fires, sender.port.ready))));
        senders
    }

    /// That the process is the sender. The senders are in the order of the processes.
    fn sends(&self, process: usize, senders: &[Mover]) -> Term {
        let first = senders.partition_point(|sender| sender.port.source.process < process);
        let own = senders[first..].iter().take_while(|sender| sender.port.source.process == process);
        self.memory.terms.any_of(own.map(|sender| sender.fires))
    }

    /// The receivers of a handshake.
    fn partners(&self, ports: &[&Port], senders: &[Mover], progress: &mut Progress) -> Vec<Mover> {
        let terms = self.memory.terms;
        let is_chosen = terms.any_of(senders.iter().map(|sender| sender.is_taken));
        let mut partners = Vec::new();
        let mut options = Vec::new();
        for port in ports {
            let is_named = terms.add_symbol(self.inputs.partner, &port.name);
            options.push(terms.all_of([is_named, port.ready, terms.not(self.sends(port.source.process, senders))]));
            let fires = if ports.len() == 1 { Term::TRUE } else { is_named };
            partners.push(Mover { is_named, ..Mover::new(terms, port, is_chosen, fires) });
        }
        progress.guards.push(terms.any_of(options));
        partners
    }

    /// How one process may receive a broadcast. It takes one of its ready edges, if it has any.
    fn reactions(&self, ports: &[&Port], senders: &[Mover], progress: &mut Progress) -> Vec<Mover> {
        let terms = self.memory.terms;
        let process = ports[0].source.process;
        let listens = terms.not(self.sends(process, senders));
        let is_chosen = terms.any_of(senders.iter().map(|sender| sender.is_taken));
        let counts = count_by_source(ports.iter().copied());
        let mut earlier = BTreeMap::new();
        let mut reactions = Vec::new();
        let mut are_ready = Vec::new();
        let mut are_picked = Vec::new();
        for port in ports {
            let mut fires = terms.and(listens, port.ready);
            if counts[&port.source] > 1 {
                let choice = self.inputs.choices[process].expect("the process has a choice");
                let number = earlier.entry(port.source).or_insert(0);
                are_ready.push(fires);
                fires = terms.and(fires, terms.is(terms.read(choice), *number));
                are_picked.push(fires);
                *number += 1;
            }
            reactions.push(Mover::new(terms, port, is_chosen, fires));
        }
        progress.guards.push(terms.implies(terms.any_of(are_ready), terms.any_of(are_picked)));
        reactions
    }

    /// Runs the updates of movers of which at most one fires.
    fn run_one_of(&mut self, movers: &mut [Mover], progress: &mut Progress) -> Outcome<()> {
        let memory = self.memory;
        let network = memory.task.network;
        let terms = memory.terms;
        let before = progress.store.clone();
        for mover in movers.iter_mut().rev() {
            memory.check()?;
            let edge = &network.edges[mover.port.firing.edge as usize];
            let mut executor = Executor::new(memory, before.clone());
            executor.choose(mover.port.firing);
            progress.faults.push(terms.and(mover.fires, executor.run(&edge.update)?.fault));
            self.usage.values.extend(&executor.clock_values);
            mover.port.cells_read.extend(&executor.cells_read);
            let after = executor.into_store();
            mover.note_changes(&before, &after);
            for (place, value) in after {
                if value != memory.read(&before, place) {
                    let otherwise = memory.read(&progress.store, place);
                    progress.store.insert(place, terms.choice(mover.fires, value, otherwise));
                }
            }
        }
        Ok(())
    }

    fn run_hook(&mut self, hook: &Code, progress: &mut Progress) -> Outcome<()> {
        let mut executor = Executor::new(self.memory, std::mem::take(&mut progress.store));
        progress.faults.push(executor.run(hook)?.fault);
        self.usage.values.extend(&executor.clock_values);
        progress.clocks_set_by_hooks += executor.clock_values.len();
        progress.store = executor.into_store();
        Ok(())
    }
}

fn count_by_source<'p>(ports: impl IntoIterator<Item = &'p Port>) -> BTreeMap<Site, i64> {
    let mut counts = BTreeMap::new();
    for port in ports {
        *counts.entry(port.source).or_default() += 1;
    }
    counts
}
