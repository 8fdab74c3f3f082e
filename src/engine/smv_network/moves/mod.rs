//! The moves of the network as truths about a state and the inputs, by the rules of `semantics::stepper`.
//!
//! The input `step` names the edge that fires alone or sends, and `partner` the one that receives in a handshake. The
//! receivers of a broadcast follow from the state, with one more input for a process that has a choice. The updates of
//! the receivers on a channel run on what any of its senders leaves, so no pair of edges is written out.

mod arrival;
mod composition;
mod failures;
mod ports;
mod priorities;
mod urgency;

use std::collections::BTreeSet;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::execution::{ClockUse, Memory, Store};
use super::terms::{ClockAtom, Domain, Eliminator, Role, Term, VariableId};
use crate::clock::Clock;
use crate::engine::Outcome;
use crate::network::code::Address;
use crate::network::{Firing, Network};
use crate::syntax::document::LocationKind;
use arrival::Invariants;
use composition::Composer;
use ports::Ports;

/// A location of a process.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Site {
    pub process: usize,
    pub location: usize,
}

/// An edge with values for its `select`, on one of the channels that it may name.
#[derive(Clone)]
pub(super) struct Port {
    pub firing: Firing,
    pub source: Site,
    pub target: Site,
    pub name: String,
    /// The process is at the source, the guard holds, and the edge names this channel.
    pub ready: Term,
    /// What those depend on.
    pub cells_read: BTreeSet<Address>,
}

/// A port as a part of a group.
pub(super) struct Mover {
    pub port: Port,
    /// `step` or `partner` names it. False for the receiver of a broadcast.
    pub is_named: Term,
    /// The step takes it. Both inputs are tested, or NuSMV's parts of the relation would have to tell all pairs apart.
    pub is_taken: Term,
    /// The same, given that the step is one of the group.
    pub fires: Term,
    pub may_set: Vec<Clock>,
    pub must_set: Vec<Clock>,
    pub cells_written: Vec<Address>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Alone,
    Handshake,
    Broadcast,
}

/// An edge without a channel, or all synchronisations on one channel.
pub(super) struct Group {
    pub kind: Kind,
    pub channel: Option<u32>,
    pub senders: Vec<Mover>,
    /// In the order of the system line.
    pub receivers: Vec<Mover>,
    /// The step is one of this group. The rest takes that as given.
    pub is_chosen: Term,
    pub store: Store,
    /// `before_update` and `after_update` set no more clocks than this.
    pub clocks_set_by_hooks: usize,
    /// An update faults, or an invariant after it.
    pub fault: Term,
    /// The guards hold, and the move faults or leads to a state that keeps the invariants.
    pub is_possible: Term,
    /// No move of a higher priority is possible.
    pub is_unblocked: Term,
}

/// A step in which the guard or the channel of an edge faults, or that of one which might receive from it.
pub(super) struct Failure {
    pub is_chosen: Term,
    pub is_possible: Term,
}

/// A test that is made at a location.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct SiteTest {
    pub site: Site,
    pub atom: ClockAtom,
}

/// All that the model does with clocks.
#[derive(Default)]
pub(super) struct ClockUsage {
    pub tests: IndexSet<SiteTest, FxBuildHasher>,
    /// What some clock is set to.
    pub values: IndexSet<Term, FxBuildHasher>,
}

pub(super) struct Inputs {
    pub step: VariableId,
    /// That the step is a delay.
    pub delay: Term,
    /// That nothing happens in it.
    pub stop: Term,
    pub partner: VariableId,
    /// By process: which of its edges receives a broadcast, if it can have a choice.
    pub choices: Vec<Option<VariableId>>,
}

pub(super) struct Moves {
    pub inputs: Inputs,
    pub groups: Vec<Group>,
    pub failures: Vec<Failure>,
    /// That of all processes, in the present state.
    pub invariant: Term,
    /// The tests in it, each with the condition under which it applies.
    pub invariant_tests: Vec<ClockUse>,
    pub may_delay: Term,
    /// Finding out whether time may pass faults.
    pub urgency_fault: Term,
    pub usage: ClockUsage,
}

impl Site {
    pub fn kind(self, network: &Network) -> LocationKind {
        network.processes[self.process].locations[self.location].kind
    }

    /// That the process is here.
    pub fn is_occupied(self, memory: Memory) -> Term {
        let cell = memory.task.network.processes[self.process].cell;
        memory.terms.is(memory.state[cell as usize], self.location as i64)
    }

    fn all_of(network: &Network, process: usize) -> impl Iterator<Item = Site> + use<> {
        (0..network.processes[process].locations.len()).map(move |location| Site { process, location })
    }

    fn all(network: &Network) -> impl Iterator<Item = Site> {
        (0..network.processes.len()).flat_map(|process| Site::all_of(network, process))
    }
}

impl ClockUsage {
    fn add_tests(&mut self, site: Site, uses: &[ClockUse]) {
        self.tests.extend(uses.iter().map(|used| SiteTest { site, atom: used.atom }));
    }
}

impl Group {
    pub fn movers(&self) -> impl Iterator<Item = &Mover> {
        self.senders.iter().chain(&self.receivers)
    }
}

impl Inputs {
    fn new(memory: Memory) -> Inputs {
        let terms = memory.terms;
        let step = terms.declare(terms.identifier("step"), Domain::Symbols(Vec::new()), Role::Input);
        let partner = terms.declare(terms.identifier("partner"), Domain::Symbols(Vec::new()), Role::Input);
        terms.add_symbol(partner, "nobody");
        Inputs {
            step,
            delay: terms.add_symbol(step, "delay"),
            stop: terms.add_symbol(step, "stop"),
            partner,
            choices: vec![None; memory.task.network.processes.len()],
        }
    }
}

impl Moves {
    pub fn new(memory: Memory) -> Outcome<Moves> {
        let network = memory.task.network;
        let terms = memory.terms;
        let mut usage = ClockUsage::default();
        let mut inputs = Inputs::new(memory);
        let committed = Site::all(network).filter(|site| site.kind(network) == LocationKind::Committed);
        let is_committed = terms.any_of(committed.map(|site| site.is_occupied(memory)));
        let is_committed = terms.named("committed", "Some process is in a committed location.", is_committed);

        let ports = Ports::new(memory, &mut usage)?;
        let invariants = Invariants::new(memory, &mut usage)?;
        let mut composer =
            Composer { memory, inputs: &mut inputs, usage: &mut usage, invariants: &invariants, is_committed };
        let mut groups = composer.groups(&ports)?;
        if network.default_priority.is_some() {
            priorities::block_lower_levels(memory, &mut groups)?;
        }
        let failures = failures::failures(memory, &ports, inputs.step, is_committed)?;
        let urgency = urgency::urgency(memory, &ports)?;
        Ok(Moves {
            inputs,
            groups,
            failures,
            invariant: invariants.at_present,
            invariant_tests: invariants.tests,
            may_delay: terms.named("may_delay", "No location and no channel is urgent.", urgency.may_delay),
            urgency_fault: urgency.fault,
            usage,
        })
    }

    pub fn movers(&self) -> impl Iterator<Item = &Mover> {
        self.groups.iter().flat_map(Group::movers)
    }

    /// Truths about the state alone, one of which holds just where it has an action. A move that faults counts.
    /// Priorities make no difference, since a move is blocked only by another.
    pub fn actions(&self, memory: Memory) -> Outcome<Vec<Term>> {
        let mut eliminator = Eliminator::new(memory.terms, memory.task.budget);
        let mut actions: Vec<_> = self.failures.iter().map(|failure| failure.is_possible).collect();
        for group in &self.groups {
            actions.push(eliminator.under_some_inputs(group.is_possible)?);
        }
        Ok(actions)
    }
}
