//! Follows the locations and variables of a recording. They are the same for all moves that fit a step.

use super::edges::{Numbering, Part, parts};
use super::{Halt, RecordedStep, Snapshot};
use crate::clock::{Constraint, Reset};
use crate::network::{Firing, Network};
use crate::run::Timer;
use crate::semantics::machine::Fault;
use crate::semantics::stay::Stay;
use crate::semantics::stepper::{Selection, Stepper};

const MOST_ALTERNATIVES_NAMED: usize = 3;

pub(super) struct Walk<'a> {
    timer: Timer<'a>,
    stepper: Stepper<'a>,
    /// In the present state.
    pub stay: Stay,
    /// An error in the initial state, which then has no step.
    pub fault_at_start: Option<Fault>,
}

/// A move of the model that fits a recorded step, as far as locations and variables go.
pub(super) struct Fit {
    /// `None` where the run only waits.
    pub action: Option<u32>,
    pub guard: Vec<Constraint>,
    pub resets: Vec<Reset>,
}

/// Whether the clocks can satisfy a guard.
pub(super) type Admits<'t> = &'t dyn Fn(&[Constraint]) -> bool;

impl<'a> Walk<'a> {
    pub fn start(timer: Timer<'a>, recorded: &Snapshot) -> Result<Walk<'a>, Halt> {
        let mut stepper = timer.stepper();
        let state = stepper.machine.state();
        if let Some(difference) = recorded.difference(timer.network, state, state) {
            return Err(Halt::Differs(difference));
        }
        let mut invariant = Vec::new();
        if !stepper.invariant(&mut invariant)? {
            return Err(Halt::Differs("the initial state breaks an invariant".into()));
        }
        let may_delay = stepper.may_delay();
        let stay = Stay { invariant, may_delay: matches!(may_delay, Ok(true)) };
        Ok(Walk { timer, stepper, stay, fault_at_start: may_delay.err() })
    }

    pub fn network(&self) -> &'a Network {
        self.timer.network
    }

    /// Takes the step, and gives the moves that fit it: at least one, and each with a guard that the clocks admit.
    pub fn take(&mut self, step: &RecordedStep, admits: Admits) -> Result<Vec<Fit>, Halt> {
        self.timer.budget.count(1)?;
        if let Some(fault) = &self.fault_at_start {
            return Err(fault.clone().into());
        }
        let before = self.stepper.machine.state().to_vec();
        if step.edges.is_empty() {
            let waiting = Fit { action: None, guard: Vec::new(), resets: Vec::new() };
            let difference = step.after.difference(self.network(), &before, &before);
            return difference.map_or(Ok(vec![waiting]), |difference| Err(Halt::Differs(difference)));
        }
        match self.take_as(step, &before, Numbering::AsInTheFile, admits) {
            Err(halt @ Halt::Differs(_)) => self.take_as(step, &before, Numbering::Lenient, admits).map_err(|_| halt),
            taken => taken,
        }
    }

    /// A move that fits the edges of the step and fails, with its fault. The walk stays where it is.
    pub fn failing_move(&mut self, step: &RecordedStep, admits: Admits) -> Option<(u32, Fault)> {
        let moves = self.moves(step, Numbering::AsInTheFile, admits).ok()?;
        moves.into_iter().find_map(|index| {
            let outcome = self.stepper.apply(index, &mut Vec::new());
            let fault = outcome.and_then(|holds| if holds { self.stepper.may_delay() } else { Ok(false) }).err();
            self.stepper.machine.undo();
            Some((self.stepper.name(index), fault?))
        })
    }

    fn take_as(
        &mut self,
        step: &RecordedStep,
        before: &[i32],
        numbering: Numbering,
        admits: Admits,
    ) -> Result<Vec<Fit>, Halt> {
        let mut fits = Vec::new();
        let mut reached = None;
        let mut first_halt = None;
        for index in self.moves(step, numbering, admits)? {
            self.timer.budget.check()?;
            match self.apply(index, step, before) {
                Ok(fit) => {
                    let state = self.stepper.machine.state();
                    let is_alike = reached.get_or_insert_with(|| state.to_vec()) == state;
                    fits.extend(is_alike.then_some(fit));
                }
                Err(halt) => _ = first_halt.get_or_insert(halt),
            }
            self.stepper.machine.undo();
        }
        let reached = reached.ok_or_else(|| first_halt.expect("there is at least one move"))?;
        self.stepper.machine.state_to_replace().copy_from_slice(&reached);
        self.stay = self.stepper.stay()?;
        Ok(fits)
    }

    fn apply(&mut self, index: usize, step: &RecordedStep, before: &[i32]) -> Result<Fit, Halt> {
        let holds = self.stepper.apply(index, &mut Vec::new())?;
        if let Some(difference) = step.after.difference(self.network(), before, self.stepper.machine.state()) {
            return Err(Halt::Differs(format!("after {}, {difference}", self.describe(index))));
        }
        if !holds {
            return Err(Halt::Differs(format!("after {}, the variables break an invariant", self.describe(index))));
        }
        self.stepper.may_delay()?;
        Ok(Fit {
            action: Some(self.stepper.name(index)),
            guard: self.stepper.guard(index).to_vec(),
            resets: self.stepper.machine.resets().to_vec(),
        })
    }

    /// The stepper's indices of the moves with the recorded edges and a guard that the clocks admit; at least one.
    fn moves(&mut self, step: &RecordedStep, numbering: Numbering, admits: Admits) -> Result<Vec<usize>, Halt> {
        let network = self.network();
        let parts = parts(network, self.stepper.machine.state(), &step.edges, numbering).map_err(Halt::Differs)?;
        let count = self.stepper.collect(Selection::Meeting(admits));
        let is_recorded = |firing: &Firing| parts.iter().any(|part| part.firings.contains(firing));
        let has_channel = |index: usize| {
            let own = self.stepper.channel(index).map(|channel| &network.channels[channel as usize].name);
            step.channel.is_none() || step.channel.as_ref() == own
        };
        let fits = |&index: &usize| {
            let edges = self.stepper.edges(index);
            edges.len() == parts.len() && edges.iter().all(is_recorded) && has_channel(index)
        };
        let fitting: Vec<_> = (0..count).filter(fits).collect();
        let Some(&first) = fitting.first() else { return Err(self.absence(&parts, count, admits)) };
        let admitted: Vec<_> = fitting.into_iter().filter(|&index| admits(self.stepper.guard(index))).collect();
        if admitted.is_empty() {
            let guard = network.describe_constraints(self.stepper.guard(first), &[]);
            return Err(Halt::Differs(format!("{} needs `{guard}`, which does not hold", self.describe(first))));
        }
        Ok(admitted)
    }

    /// Why none of the `count` listed moves has these parts.
    fn absence(&mut self, parts: &[Part], count: usize, admits: Admits) -> Halt {
        let network = self.network();
        for part in parts {
            let mut answers = part.firings.iter().map(|&firing| self.stepper.is_enabled(firing));
            match answers.find(|answer| !matches!(answer, Ok(false))) {
                Some(Ok(_)) => {}
                Some(Err(fault)) => return fault.into(),
                None => {
                    return Halt::Differs(format!("the guard of {} is false", network.describe_edge(part.firings[0])));
                }
            }
        }
        let possible: Vec<_> = (0..count).filter(|&index| admits(self.stepper.guard(index))).collect();
        let is_in_step = |firing: &Firing| network.edges[firing.edge as usize].process == parts[0].process;
        let related: Vec<_> =
            possible.iter().copied().filter(|&index| self.stepper.edges(index).iter().any(is_in_step)).collect();
        if let Some(refusal) = related.iter().find_map(|&index| self.stepper.refusal(index)) {
            return refusal.clone().into();
        }
        let others = if related.is_empty() { possible } else { related };
        let mut named: Vec<_> =
            others.iter().take(MOST_ALTERNATIVES_NAMED).map(|&index| self.describe(index)).collect();
        named.extend((others.len() > MOST_ALTERNATIVES_NAMED).then(|| "more".into()));
        let firings: Vec<_> = parts.iter().map(|part| part.firings[0]).collect();
        Halt::Differs(format!(
            "the model has no move `{}` here, where it has {}",
            network.describe_move(&firings, None),
            if named.is_empty() { "none".into() } else { named.join(" and ") },
        ))
    }

    fn describe(&self, index: usize) -> String {
        format!("`{}`", self.network().describe_move(self.stepper.edges(index), self.stepper.channel(index)))
    }
}
