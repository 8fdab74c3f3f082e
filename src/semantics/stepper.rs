//! The discrete semantics: which moves a state has, what they do, and whether time may pass.
//!
//! Clocks appear only as constraints and resets, for an engine to interpret.

use std::ops::Range;

use super::machine::{Fault, Machine, Oversight};
use super::stay::Stay;
use crate::clock::Constraint;
use crate::network::code::Code;
use crate::network::{EdgeId, Firing, Listener, Network};
use crate::source::Severity;
use crate::syntax::document::LocationKind;

/// More moves than this from one state come from a broadcast or priorities that no engine could follow.
pub(crate) const MAX_MOVES: usize = 1 << 20;

/// Edges that may fire together under a convex guard.
#[derive(Clone)]
pub(crate) struct Move {
    /// Unique within its state, whichever moves are listed.
    pub name: u32,
    pub edges: Range<usize>,
    pub guard: Range<usize>,
    pub channel: Option<u32>,
    /// Evaluating the guard or the channel failed.
    pub fault: Option<Fault>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Invariants {
    All,
    /// Leaves out the processes that have only plain ones, for a caller that keeps those in a table.
    Irregular,
}

/// Which moves must be listed; others may be too.
#[derive(Clone, Copy)]
pub(crate) enum Selection<'s> {
    All,
    /// Those whose guard passes this test, which fails for a guard if it does for a part of it.
    Meeting(&'s dyn Fn(&[Constraint]) -> bool),
    Named(u32),
}

/// An edge that can receive, as far as the variables go.
pub(crate) struct Offer {
    pub firing: Firing,
    pub process: u32,
    pub guard: Range<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Demand {
    sender: EdgeId,
    channel: u32,
}

pub(crate) struct Stepper<'a> {
    pub network: &'a Network,
    pub machine: Machine<'a>,
    /// Runs in the initial state and after every move.
    observer: Option<&'a Code>,
    pub(crate) moves: Vec<Move>,
    edges: Vec<Firing>,
    pub(crate) constraints: Vec<Constraint>,
    pub(crate) offers: Vec<Offer>,
    /// What they were found for, during one listing of moves.
    offers_meet: Option<Demand>,
    /// Those whose guard or channel could not be evaluated, with the constraints up to there.
    failed_offers: Vec<(Offer, Fault)>,
    pub(crate) next_name: u32,
    /// The processes that have a location in which time may stop, and those with an invariant.
    hurried: Vec<u32>,
    constrained: Vec<u32>,
    /// Those of the latter whose invariants are not all plain.
    irregular: Vec<u32>,
}

impl<'a> Stepper<'a> {
    pub fn new(network: &'a Network, observer: Option<&'a Code>, oversight: Oversight<'a>) -> Stepper<'a> {
        let having = |wanted: fn(&crate::network::Location) -> bool| {
            (0..)
                .zip(&network.processes)
                .filter(|(_, process)| process.locations.iter().any(wanted))
                .map(|(index, _)| index)
                .collect()
        };
        let hurried = having(|location| location.kind != LocationKind::Normal || !location.urgent.is_empty());
        let constrained =
            having(|location| location.invariant.varying.is_some() || !location.invariant.fixed.is_empty());
        let irregular = having(|location| !location.has_plain_invariant());
        let (moves, edges, constraints, offers) = Default::default();
        let machine = Machine::new(&network.program, oversight);
        Stepper {
            network,
            machine,
            observer,
            moves,
            edges,
            constraints,
            offers,
            offers_meet: None,
            failed_offers: Vec::new(),
            next_name: 0,
            hurried,
            constrained,
            irregular,
        }
    }

    /// Loads the initial state.
    pub fn start(&mut self) -> Result<(), Fault> {
        let cells = &self.network.program.state;
        self.machine.state_to_replace().iter_mut().zip(cells).for_each(|(value, cell)| *value = cell.initial);
        self.observer.map_or(Ok(0), |observer| self.machine.run(observer))?;
        self.machine.state_to_replace();
        Ok(())
    }

    /// Appends the invariant of the machine's state; false if its variables break it.
    #[inline]
    pub fn invariant(&mut self, out: &mut Vec<Constraint>) -> Result<bool, Fault> {
        self.some_invariants(Invariants::All, out)
    }

    #[inline]
    pub fn some_invariants(&mut self, which: Invariants, out: &mut Vec<Constraint>) -> Result<bool, Fault> {
        for &process in if which == Invariants::All { &self.constrained } else { &self.irregular } {
            let location = self.network.processes[process as usize].location(self.machine.state());
            if !location.invariant.conjoin(&mut self.machine, out)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether time may pass in the machine's state.
    #[inline]
    pub fn may_delay(&mut self) -> Result<bool, Fault> {
        let network = self.network;
        for position in 0..self.hurried.len() {
            let location = network.processes[self.hurried[position] as usize].location(self.machine.state());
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

    /// How time may pass in the machine's state, whose variables satisfy its invariant.
    pub fn stay(&mut self) -> Result<Stay, Fault> {
        let mut invariant = Vec::new();
        self.invariant(&mut invariant)?;
        Ok(Stay { invariant, may_delay: self.may_delay()? })
    }

    /// Conjunctions whose union is the complement of `deadlock` in the machine's state. A move that faults counts.
    pub fn escapes(&mut self, stay: &Stay) -> Vec<Vec<Constraint>> {
        let mut escapes = Vec::new();
        let mut enabling = Vec::new();
        for index in 0..self.collect(Selection::All) {
            if self.enabling(index, &mut enabling).unwrap_or(true) {
                escapes.push(stay.escape(&enabling));
            }
            self.machine.undo();
        }
        escapes
    }

    /// Whether the variables satisfy the guard of an edge.
    pub fn is_enabled(&mut self, firing: Firing) -> Result<bool, Fault> {
        Ok(self.enabled(firing)?.is_some())
    }

    /// No edge on an urgent channel has a clock guard, so nothing is appended to the constraints.
    fn is_urgently_enabled(&mut self, sender: Firing) -> Result<bool, Fault> {
        let Some(Some(number)) = self.enabled(sender)? else { return Ok(false) };
        let channel = &self.network.channels[number as usize];
        if channel.kind.urgent && !channel.kind.broadcast {
            self.find_offers(sender.edge, number);
            return self.failed_offers.pop().map_or(Ok(!self.offers.is_empty()), |(_, fault)| Err(fault));
        }
        Ok(channel.kind.urgent)
    }

    /// Appends the guard of an edge, and gives its channel if it has one; `None` if the variables disable it.
    #[inline]
    fn enabled(&mut self, firing: Firing) -> Result<Option<Option<u32>>, Fault> {
        let edge = &self.network.edges[firing.edge as usize];
        self.machine.choose(edge, firing.choice);
        let start = self.constraints.len();
        if !edge.guard.conjoin(&mut self.machine, &mut self.constraints)? {
            self.constraints.truncate(start);
            return Ok(None);
        }
        Ok(Some(
            edge.sync.as_ref().map(|sync| self.machine.run(&sync.channel)).transpose()?.map(|number| number as u32),
        ))
    }

    #[inline]
    fn find_offers(&mut self, sender: EdgeId, channel: u32) {
        let network = self.network;
        let sending = network.edges[sender as usize].process;
        self.offers.clear();
        self.failed_offers.clear();
        for &Listener { cell, source, edge } in &network.channels[channel as usize].listeners {
            if self.machine.state()[cell as usize] != source || network.edges[edge as usize].process == sending {
                continue;
            }
            let process = network.edges[edge as usize].process;
            for choice in 0..network.edges[edge as usize].choice_count() {
                if choice > 0 && self.machine.must_abandon() {
                    break;
                }
                let firing = Firing { edge, choice };
                let start = self.constraints.len();
                let enabled = self.enabled(firing);
                let offer = Offer { firing, process, guard: start..self.constraints.len() };
                match enabled {
                    Ok(named) => self.offers.extend((named == Some(Some(channel))).then_some(offer)),
                    Err(fault) => self.failed_offers.push((offer, fault)),
                }
            }
        }
    }

    pub(crate) fn leaves_committed(&self, edge: EdgeId) -> bool {
        let edge = &self.network.edges[edge as usize];
        self.network.processes[edge.process as usize].locations[edge.source as usize].kind == LocationKind::Committed
    }

    /// Whether a process in a committed location could receive from this edge, judging by locations alone.
    fn may_reach_committed(&self, sender: EdgeId) -> bool {
        self.network.edges[sender as usize].sync.as_ref().is_some_and(|sync| {
            sync.channel.constant().is_none_or(|number| {
                let state = self.machine.state();
                let mut listeners = self.network.channels[number as usize].listeners.iter();
                listeners.any(|each| state[each.cell as usize] == each.source && self.leaves_committed(each.edge))
            })
        })
    }

    /// Lists the move with this name, and gives its index.
    pub fn find(&mut self, name: u32) -> Option<usize> {
        (0..self.collect(Selection::Named(name))).find(|&index| self.name(index) == name)
    }

    /// Lists moves of the machine's state, and gives their number.
    pub fn collect(&mut self, selection: Selection) -> usize {
        let network = self.network;
        // A priority makes each move depend on all the others.
        let selection = if network.default_priority.is_some() { Selection::All } else { selection };
        self.next_name = 0;
        self.offers_meet = None;
        self.moves.clear();
        self.edges.clear();
        self.constraints.clear();
        let kind = |&process: &u32| network.processes[process as usize].location(self.machine.state()).kind;
        let committed = self.hurried.iter().any(|process| kind(process) == LocationKind::Committed);
        for process in &network.processes {
            let location = process.location(self.machine.state());
            let needs_committed_partner = committed && location.kind != LocationKind::Committed;
            for &edge in &location.active {
                if !needs_committed_partner || self.may_reach_committed(edge) {
                    for choice in 0..network.edges[edge as usize].choice_count() {
                        if choice > 0 && self.machine.must_abandon() {
                            break;
                        }
                        self.collect_from(Firing { edge, choice }, needs_committed_partner, selection);
                    }
                }
            }
        }
        if network.default_priority.is_some() {
            self.yield_to_priorities();
        }
        self.moves.len()
    }

    #[inline]
    fn collect_from(&mut self, firing: Firing, needs_committed_partner: bool, selection: Selection) {
        let start = self.constraints.len();
        let number = match self.enabled(firing) {
            Ok(None) => return,
            Ok(Some(None)) => return self.add([firing], start..self.constraints.len(), None, None),
            Ok(Some(Some(number))) => number,
            Err(fault) => return self.add_fault(firing, start, fault),
        };
        let guard = start..self.constraints.len();
        // The choices of one sender mostly name one channel, and then have the same receivers.
        let wanted = Some(Demand { sender: firing.edge, channel: number });
        if self.offers_meet != wanted {
            self.find_offers(firing.edge, number);
            self.offers_meet = wanted.filter(|_| self.failed_offers.is_empty());
        }
        let is_broadcast = self.network.channels[number as usize].kind.broadcast;
        // A fault has a guard of its own, and the other receivers go on where that is false.
        while let Some((receiver, fault)) = self.failed_offers.pop() {
            if is_broadcast || !needs_committed_partner || self.leaves_committed(receiver.firing.edge) {
                let start = self.constraints.len();
                self.constraints.extend_from_within(guard.clone());
                self.constraints.extend_from_within(receiver.guard);
                self.add_fault(receiver.firing, start, fault);
            }
        }
        if is_broadcast {
            return self.collect_broadcasts(firing, guard, number, needs_committed_partner, selection);
        }
        for position in 0..self.offers.len() {
            let receiver = self.offers[position].firing;
            if !needs_committed_partner || self.leaves_committed(receiver.edge) {
                let start = self.constraints.len();
                self.constraints.extend_from_within(guard.clone());
                self.constraints.extend_from_within(self.offers[position].guard.clone());
                self.add([firing, receiver], start..self.constraints.len(), Some(number), None);
            }
        }
    }

    #[inline]
    pub(crate) fn add(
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

    /// A guard that is false for its clocks alone does not fault.
    #[cold]
    fn add_fault(&mut self, firing: Firing, start: usize, fault: Fault) {
        self.constraints.extend(&self.network.edges[firing.edge as usize].guard.fixed);
        self.add([firing], start..self.constraints.len(), None, Some(fault));
    }

    pub fn has_listed_all(&self) -> bool {
        self.network.default_priority.is_some() || self.next_name as usize == self.moves.len()
    }

    /// What a path calls the move with this index.
    #[inline]
    pub fn name(&self, index: usize) -> u32 {
        self.moves[index].name
    }

    #[inline]
    pub fn guard(&self, index: usize) -> &[Constraint] {
        &self.constraints[self.moves[index].guard.clone()]
    }

    /// The sender comes first.
    pub fn edges(&self, index: usize) -> &[Firing] {
        &self.edges[self.moves[index].edges.clone()]
    }

    pub fn channel(&self, index: usize) -> Option<u32> {
        self.moves[index].channel
    }

    /// Why the move stands for others that are beyond a limit, if it does.
    pub fn refusal(&self, index: usize) -> Option<&Fault> {
        self.moves[index].fault.as_ref().filter(|fault| fault.severity() == Severity::Unsupported)
    }

    /// Makes a move, and appends the invariant after it; false if the variables break that.
    ///
    /// The machine then holds the target and the resets, until `Machine::undo`.
    #[inline]
    pub fn apply(&mut self, index: usize, invariant: &mut Vec<Constraint>) -> Result<bool, Fault> {
        self.apply_with(index, Invariants::All, invariant)
    }

    #[inline]
    pub fn apply_with(
        &mut self,
        index: usize,
        which: Invariants,
        invariant: &mut Vec<Constraint>,
    ) -> Result<bool, Fault> {
        let (network, chosen) = (self.network, &self.moves[index]);
        if let Some(fault) = &chosen.fault {
            return Err(fault.clone());
        }
        self.machine.run(&network.before_update)?;
        for firing in &self.edges[chosen.edges.clone()] {
            let edge = &network.edges[firing.edge as usize];
            self.machine.choose(edge, firing.choice);
            self.machine.run(&edge.update)?;
            self.machine.set(network.processes[edge.process as usize].cell, edge.target as i32);
        }
        self.machine.run(&network.after_update)?;
        if !self.some_invariants(which, invariant)? {
            return Ok(false);
        }
        self.observer.map_or(Ok(0), |observer| self.machine.run(observer))?;
        Ok(true)
    }

    /// Makes a move like `apply`, and sets `out` to all that must hold before it: the guard, and what the invariant
    /// after it needs. False if nothing satisfies that. After a fault, `out` is the guard.
    pub fn enabling(&mut self, index: usize, out: &mut Vec<Constraint>) -> Result<bool, Fault> {
        out.clear();
        out.extend_from_slice(self.guard(index));
        let guard = out.len();
        let mut possible = self.apply(index, out).inspect_err(|_| out.truncate(guard))?;
        let mut position = 0;
        out.retain_mut(|constraint| {
            position += 1;
            if position > guard {
                *constraint = constraint.before(self.machine.resets());
            }
            possible &= constraint.constant_truth() != Some(false);
            constraint.constant_truth().is_none()
        });
        Ok(possible)
    }
}
