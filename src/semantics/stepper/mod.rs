//! The discrete semantics: which moves a state has, what they do, and whether time may pass.
//!
//! A caller loads a state into the machine, and lists its moves with `collect`. A move is then known by its index,
//! until the next listing. `apply` makes one, and `Machine::undo` takes it back.
//!
//! Clocks appear only as constraints and resets, for an engine to interpret.

mod broadcast;
mod conjunctions;
mod effort;
mod listing;
mod offers;
mod priorities;
mod rates;
mod spelled;
mod time;

use std::ops::Range;

use super::machine::{Fault, Machine, Oversight};
use super::names::SpelledNames;
use crate::clock::Constraint;
use crate::network::code::Code;
use crate::network::{Firing, Location, Network};
use crate::source::Severity;
use crate::syntax::document::LocationKind;
use offers::{FailedOffer, Offer, Request};
use rates::Followed;

/// More moves than this from one state come from a broadcast or priorities that no engine could follow.
const MAX_MOVES: usize = 1 << 20;

/// Edges that may fire together under a convex guard.
#[derive(Clone)]
struct Move {
    /// Unique within its state, whichever moves are listed.
    name: u32,
    /// A part of `Stepper::edges`.
    edges: Range<usize>,
    /// A part of `Stepper::constraints`.
    guard: Range<usize>,
    channel: Option<u32>,
    /// Evaluating the guard or the channel failed.
    fault: Option<Fault>,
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
    /// The same, at less cost: the names then mean nothing, and the guards are right only where the test passes.
    Unnamed(&'s dyn Fn(&[Constraint]) -> bool),
    Named(u32),
}

/// What an edge can do, as far as the variables go.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Readiness {
    Disabled,
    /// It has no channel.
    Alone,
    OnChannel(u32),
}

pub(crate) struct Stepper<'a> {
    pub network: &'a Network,
    pub machine: Machine<'a>,
    /// Runs in the initial state and after every move.
    observer: Option<&'a Code>,
    /// Those of the last listing.
    moves: Vec<Move>,
    /// The edges of all the moves.
    edges: Vec<Firing>,
    /// The guards of all the moves and offers.
    constraints: Vec<Constraint>,
    /// Those of one process stand together.
    offers: Vec<Offer>,
    /// What they were found for, during one listing of moves.
    offers_answer: Option<Request>,
    failed_offers: Vec<FailedOffer>,
    /// The name of the next move to be listed.
    next_name: u32,
    /// The last listing has spelled ways, and may lack some.
    has_spelled: bool,
    spelled_names: &'a SpelledNames,
    /// The processes that have a location in which time may stop.
    hurried: Vec<u32>,
    /// The processes that have an invariant.
    constrained: Vec<u32>,
    /// Those of them whose invariants are not all plain.
    irregular: Vec<u32>,
    followed: Followed,
    /// Without that of the machine and of the rates.
    effort: u64,
    /// `None` until a display asks for them.
    all_stopwatches: Option<Followed>,
}

fn processes_having(network: &Network, is_wanted: fn(&Location) -> bool) -> Vec<u32> {
    let mut processes = Vec::new();
    for (index, process) in (0..).zip(&network.processes) {
        if process.locations.iter().any(is_wanted) {
            processes.push(index);
        }
    }
    processes
}

fn may_stop_time(location: &Location) -> bool {
    location.kind != LocationKind::Normal || !location.urgent.is_empty()
}

fn has_invariant(location: &Location) -> bool {
    location.invariant.varying.is_some() || !location.invariant.fixed.is_empty()
}

impl<'a> Stepper<'a> {
    pub fn new(network: &'a Network, observer: Option<&'a Code>, oversight: Oversight<'a>) -> Stepper<'a> {
        Stepper {
            network,
            machine: Machine::new(&network.program, oversight),
            observer,
            moves: Vec::new(),
            edges: Vec::new(),
            constraints: Vec::new(),
            offers: Vec::new(),
            offers_answer: None,
            failed_offers: Vec::new(),
            next_name: 0,
            has_spelled: false,
            spelled_names: oversight.spelled_names,
            hurried: processes_having(network, may_stop_time),
            constrained: processes_having(network, has_invariant),
            irregular: processes_having(network, |location| !location.has_plain_invariant()),
            followed: Followed::new(network, oversight.stopwatches.iter().copied()),
            effort: 0,
            all_stopwatches: None,
        }
    }

    /// Loads the initial state.
    pub fn start(&mut self) -> Result<(), Fault> {
        for (value, cell) in self.machine.state_to_replace().iter_mut().zip(&self.network.program.state) {
            *value = cell.initial;
        }
        if let Some(observer) = self.observer {
            self.machine.run(observer)?;
        }
        // What the observer wrote is a part of this state, and is not to be undone.
        self.machine.commit();
        Ok(())
    }

    /// Appends the invariant of the machine's state; false if its variables break it.
    #[inline]
    pub fn invariant(&mut self, out: &mut Vec<Constraint>) -> Result<bool, Fault> {
        self.some_invariants(Invariants::All, out)
    }

    #[inline]
    pub fn some_invariants(&mut self, which: Invariants, out: &mut Vec<Constraint>) -> Result<bool, Fault> {
        let processes = match which {
            Invariants::All => &self.constrained,
            Invariants::Irregular => &self.irregular,
        };
        self.effort += effort::LABEL * processes.len() as u64;
        for &process in processes {
            let location = self.network.processes[process as usize].location(self.machine.state());
            if !location.invariant.conjoin(&mut self.machine, out)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether the variables satisfy the guard of an edge.
    pub fn is_enabled(&mut self, firing: Firing) -> Result<bool, Fault> {
        Ok(self.evaluate_edge(firing)? != Readiness::Disabled)
    }

    /// Appends the guard of an edge to the constraints, unless it is disabled. A fault leaves a part of it there.
    #[inline]
    fn evaluate_edge(&mut self, firing: Firing) -> Result<Readiness, Fault> {
        let edge = &self.network.edges[firing.edge as usize];
        self.effort += effort::LABEL;
        self.machine.choose(edge, firing.choice);
        let start = self.constraints.len();
        if !edge.guard.conjoin(&mut self.machine, &mut self.constraints)? {
            self.constraints.truncate(start);
            return Ok(Readiness::Disabled);
        }
        match &edge.sync {
            Some(sync) => Ok(Readiness::OnChannel(self.machine.run(&sync.channel)? as u32)),
            None => Ok(Readiness::Alone),
        }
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

    /// Why the listing lacks some of the moves that were selected, if it does.
    pub fn listed_refusal(&self) -> Option<&Fault> {
        (0..self.moves.len()).find_map(|index| self.refusal(index))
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
        let network = self.network;
        let chosen = &self.moves[index];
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
        if let Some(observer) = self.observer {
            self.machine.run(observer)?;
        }
        Ok(true)
    }

    /// Makes a move like `apply`, and sets `out` to all that must hold before it: the guard, and what the invariant
    /// after it needs. False if nothing satisfies that. After a fault, `out` is the guard.
    pub fn enabling(&mut self, index: usize, out: &mut Vec<Constraint>) -> Result<bool, Fault> {
        out.clear();
        out.extend_from_slice(self.guard(index));
        let guard_length = out.len();
        let mut is_possible = self.apply(index, out).inspect_err(|_| out.truncate(guard_length))?;
        for constraint in &mut out[guard_length..] {
            *constraint = constraint.before(self.machine.resets());
        }
        out.retain(|constraint| {
            let truth = constraint.constant_truth();
            is_possible &= truth != Some(false);
            truth.is_none()
        });
        Ok(is_possible)
    }
}
