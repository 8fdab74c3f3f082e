//! Follows the locations and variables of a recording. They are the same for all moves that fit a step.

use super::edges::{Numbering, Participant, participants};
use super::unread::{FailingRate, Unread};
use super::{Halt, RecordedStep, Snapshot};
use crate::clock::{Clock, Constraint, Reset};
use crate::network::{Firing, Network};
use crate::run::Timer;
use crate::semantics::machine::Fault;
use crate::semantics::stay::Stay;
use crate::semantics::stepper::{Selection, Stepper};
use crate::source::Severity;

const MOST_ALTERNATIVES_NAMED: usize = 3;

/// The model in the discrete state that the steps so far lead to.
pub(super) struct DiscreteFollower<'a> {
    timer: Timer<'a>,
    stepper: Stepper<'a>,
    /// In the present state.
    pub stay: Stay,
    /// An error in the initial state, which then has no step.
    pub fault_at_start: Option<Fault>,
}

/// A move of the model that fits a recorded step, as far as locations and variables go.
pub(super) struct FittingMove {
    /// `None` where the run only waits.
    pub action: Option<u32>,
    pub guard: Vec<Constraint>,
    pub resets: Vec<Reset>,
}

pub(super) struct FailingMove {
    pub action: u32,
    pub fault: Fault,
    /// The unread stopwatch whose rate has the fault, if it is that.
    pub stopwatch: Option<Clock>,
}

/// Whether the clocks can satisfy a guard.
type Admits<'t> = &'t dyn Fn(&[Constraint]) -> bool;

impl<'a> DiscreteFollower<'a> {
    pub fn start(timer: Timer<'a>, recorded: &Snapshot) -> Result<DiscreteFollower<'a>, Halt> {
        let mut stepper = timer.stepper();
        let state = stepper.machine.state();
        if let Some(difference) = recorded.difference(timer.network, state, state) {
            return Err(Halt::Differs(difference));
        }
        let mut stay = Stay::default();
        if !stepper.invariant(&mut stay.invariant)? {
            return Err(Halt::Differs("the initial state breaks an invariant".into()));
        }
        let fault_at_start = stepper.find_pace(&mut stay).err();
        if let Some(refusal) = fault_at_start.as_ref().filter(|fault| fault.severity() == Severity::Unsupported) {
            return Err(refusal.clone().into());
        }
        Ok(DiscreteFollower { timer, stepper, stay, fault_at_start })
    }

    fn network(&self) -> &'a Network {
        self.timer.network
    }

    pub fn state(&self) -> &[i32] {
        self.stepper.machine.state()
    }

    /// All stopwatches that are seen to stand still in the present state, as a run would show them.
    pub fn all_stopped(&mut self) -> Vec<Clock> {
        self.stepper.all_stopped()
    }

    /// Takes the step, and gives the moves that fit it: at least one, and each with a guard that the clocks admit.
    pub fn take(&mut self, step: &RecordedStep, admits: Admits) -> Result<Vec<FittingMove>, Halt> {
        self.timer.budget.count(1)?;
        if let Some(fault) = &self.fault_at_start {
            return Err(fault.clone().into());
        }
        let before = self.stepper.machine.state().to_vec();
        if step.edges.is_empty() {
            if let Some(difference) = step.after.difference(self.network(), &before, &before) {
                return Err(Halt::Differs(difference));
            }
            return Ok(vec![FittingMove { action: None, guard: Vec::new(), resets: Vec::new() }]);
        }
        // If neither numbering fits, the cause is that of the file's own.
        match self.take_as(step, &before, Numbering::AsInTheFile, admits) {
            Err(halt @ Halt::Differs(_)) => {
                self.take_as(step, &before, Numbering::Lenient, admits).map_err(|lenient| halt.or(lenient))
            }
            taken => taken,
        }
    }

    /// A move that fits the edges of the step and fails. The follower stays where it is.
    pub fn failing_move(&mut self, step: &RecordedStep, unread: &Unread, admits: Admits) -> Option<FailingMove> {
        for index in self.moves_with_edges(step, Numbering::AsInTheFile, admits).ok()? {
            let failing = self.failure_of(index, unread);
            self.stepper.machine.undo();
            if failing.is_some() {
                return failing;
            }
        }
        None
    }

    /// Makes a move, which the caller undoes.
    fn failure_of(&mut self, index: usize, unread: &Unread) -> Option<FailingMove> {
        let action = self.stepper.name(index);
        let outcome = match self.stepper.apply(index, &mut Vec::new()) {
            Ok(true) => self.stepper.find_pace(&mut Stay::default()),
            Ok(false) => return None,
            Err(fault) => Err(fault),
        };
        if let Err(fault) = outcome {
            return Some(FailingMove { action, fault, stopwatch: None });
        }
        // The query of the run may have read a stopwatch that the model does not.
        let FailingRate { clock, fault } = unread.failing_rate(self.state())?;
        Some(FailingMove { action, fault, stopwatch: Some(clock) })
    }

    /// The first move that fits decides the next state. A later one counts only if it leads there too.
    fn take_as(
        &mut self,
        step: &RecordedStep,
        before: &[i32],
        numbering: Numbering,
        admits: Admits,
    ) -> Result<Vec<FittingMove>, Halt> {
        let mut fits = Vec::new();
        let mut reached = None;
        let mut halts = Vec::new();
        for index in self.moves_with_edges(step, numbering, admits)? {
            self.timer.budget.check()?;
            match self.apply(index, step, before) {
                Ok(fit) => {
                    let state = self.stepper.machine.state();
                    let first_state = reached.get_or_insert_with(|| state.to_vec());
                    if first_state == state {
                        fits.push(fit);
                    }
                }
                Err(halt) => halts.push(halt),
            }
            self.stepper.machine.undo();
        }
        let Some(reached) = reached else {
            return Err(halts.into_iter().reduce(Halt::or).expect("there is at least one move"));
        };
        self.stepper.machine.state_to_replace().copy_from_slice(&reached);
        self.stay = self.stepper.stay()?;
        Ok(fits)
    }

    /// Makes a move, and compares its target with the record. The caller undoes it, whether or not it fits.
    fn apply(&mut self, index: usize, step: &RecordedStep, before: &[i32]) -> Result<FittingMove, Halt> {
        let invariant_holds = self.stepper.apply(index, &mut Vec::new())?;
        if let Some(difference) = step.after.difference(self.network(), before, self.stepper.machine.state()) {
            return Err(Halt::Differs(format!("after {}, {difference}", self.describe(index))));
        }
        if !invariant_holds {
            return Err(Halt::Differs(format!("after {}, the variables break an invariant", self.describe(index))));
        }
        // The guard of an urgent edge, or a rate, may fault in the target.
        self.stepper.find_pace(&mut Stay::default())?;
        Ok(FittingMove {
            action: Some(self.stepper.name(index)),
            guard: self.stepper.guard(index).to_vec(),
            resets: self.stepper.machine.resets().to_vec(),
        })
    }

    /// The stepper's indices of the moves with the recorded edges and a guard that the clocks admit; at least one.
    fn moves_with_edges(
        &mut self,
        step: &RecordedStep,
        numbering: Numbering,
        admits: Admits,
    ) -> Result<Vec<usize>, Halt> {
        let network = self.network();
        let state = self.stepper.machine.state();
        let participants = participants(network, state, &step.edges, numbering).map_err(Halt::Differs)?;
        let count = self.stepper.collect(Selection::Meeting(admits));
        let is_recorded = |&index: &usize| self.is_made_by(index, &participants) && self.has_channel_of(index, step);
        let mut moves: Vec<_> = (0..count).filter(is_recorded).collect();
        let Some(&first) = moves.first() else {
            self.check_enabled(&participants)?;
            return Err(self.no_such_move(&participants, count, admits));
        };
        moves.retain(|&index| admits(self.stepper.guard(index)));
        if moves.is_empty() {
            let guard = network.describe_constraints(self.stepper.guard(first), &[]);
            return Err(Halt::Differs(format!("{} needs `{guard}`, which does not hold", self.describe(first))));
        }
        Ok(moves)
    }

    fn is_made_by(&self, index: usize, participants: &[Participant]) -> bool {
        let edges = self.stepper.edges(index);
        let is_recorded = |firing| participants.iter().any(|participant| participant.firings.contains(firing));
        edges.len() == participants.len() && edges.iter().all(is_recorded)
    }

    /// Any channel fits a step that names none.
    fn has_channel_of(&self, index: usize, step: &RecordedStep) -> bool {
        let Some(recorded) = &step.channel else { return true };
        self.stepper.channel(index).is_some_and(|channel| self.network().channels[channel as usize].name == *recorded)
    }

    /// Halts at the first participant whose variables enable none of its firings.
    fn check_enabled(&mut self, participants: &[Participant]) -> Result<(), Halt> {
        for Participant { firings, .. } in participants {
            if !self.is_any_enabled(firings)? {
                let edge = self.network().describe_edge(firings[0]);
                return Err(Halt::Differs(format!("the guard of {edge} is false")));
            }
        }
        Ok(())
    }

    fn is_any_enabled(&mut self, firings: &[Firing]) -> Result<bool, Fault> {
        for &firing in firings {
            if self.stepper.is_enabled(firing)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Each participant can take its edge, and yet none of the `count` listed moves is made of them. Names the moves
    /// that the first participant has instead, or any others if it has none.
    fn no_such_move(&self, participants: &[Participant], count: usize, admits: Admits) -> Halt {
        let network = self.network();
        let possible: Vec<_> = (0..count).filter(|&index| admits(self.stepper.guard(index))).collect();
        let is_of_first = |firing: &Firing| network.edges[firing.edge as usize].process == participants[0].process;
        let related: Vec<_> =
            possible.iter().copied().filter(|&index| self.stepper.edges(index).iter().any(is_of_first)).collect();
        if let Some(refusal) = related.iter().find_map(|&index| self.stepper.refusal(index)) {
            return refusal.clone().into();
        }
        let alternatives = self.describe_some(if related.is_empty() { &possible } else { &related });
        let firings: Vec<_> = participants.iter().map(|participant| participant.firings[0]).collect();
        let recorded = network.describe_move(&firings, None);
        Halt::Differs(format!("the model has no move `{recorded}` here, where it has {alternatives}"))
    }

    fn describe_some(&self, moves: &[usize]) -> String {
        if moves.is_empty() {
            return "none".into();
        }
        let mut named: Vec<_> = moves.iter().take(MOST_ALTERNATIVES_NAMED).map(|&index| self.describe(index)).collect();
        if moves.len() > MOST_ALTERNATIVES_NAMED {
            named.push("more".into());
        }
        named.join(" and ")
    }

    fn describe(&self, index: usize) -> String {
        format!("`{}`", self.network().describe_move(self.stepper.edges(index), self.stepper.channel(index)))
    }
}
