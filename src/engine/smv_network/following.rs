//! Follows NuSMV's trace on the model's own semantics, which gives a path that can be timed and replayed.

use super::encoding::Encoding;
use super::terms::Term;
use super::time::Region;
use super::valuations::{Valuation, unreadable};
use crate::clock::{Clock, Constraint, Reset};
use crate::engine::{Outcome, Stop};
use crate::network::Firing;
use crate::network::condition::Condition;
use crate::run::{Ending, Path, Step};
use crate::semantics::machine::Fault;
use crate::semantics::stepper::{Selection, Stepper};

/// How closely the run has to keep to the clock values of the trace.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fidelity {
    /// Any delays will do that let the moves happen.
    Moves,
    /// It has to end in the last region.
    End,
    /// It has to pass through all its regions.
    Regions,
}

pub(super) struct Follower<'a> {
    encoding: &'a Encoding<'a>,
    fidelity: Fidelity,
    /// It holds the state that the steps lead to.
    stepper: Stepper<'a>,
    steps: Vec<Step>,
}

/// The beginning of one turn round a loop.
struct Turn {
    state: Vec<i32>,
    first_step: usize,
}

fn lost() -> Stop {
    unreadable("its trace takes a step that the model does not have")
}

impl Encoding<'_> {
    /// What a trace has to tell, so that it can be followed.
    pub fn followed_terms(&self) -> Vec<Term> {
        let mut followed: Vec<_> = self.translation.moves.movers().map(|mover| mover.is_taken).collect();
        followed.push(self.trouble.has_failed);
        let of_timers = self.clocks.timers.values().flat_map(|timer| [timer.whole].into_iter().chain(timer.rank));
        let of_clocks = of_timers.chain(self.clocks.differences.values().copied());
        followed.extend(of_clocks.map(|variable| self.terms().read(variable)));
        followed
    }
}

impl<'a> Follower<'a> {
    pub fn new(encoding: &'a Encoding<'a>, fidelity: Fidelity) -> Follower<'a> {
        Follower { encoding, fidelity, stepper: encoding.task.timer().stepper(), steps: Vec::new() }
    }

    /// The discrete state at the end of the trace. Its last move may have overflowed.
    pub fn last_state(mut self, trace: &[Valuation]) -> Outcome<Vec<i32>> {
        self.follow(&trace[..trace.len() - 1])?;
        Ok(self.stepper.machine.state().to_vec())
    }

    pub fn finite_path(mut self, trace: &[Valuation]) -> Outcome<Path> {
        let (last, earlier) = trace.split_last().expect("a trace has a state");
        self.follow(earlier)?;
        if self.fidelity != Fidelity::Moves {
            self.wait_until(last);
        }
        Ok(Path { steps: self.steps, ending: Ending::Here })
    }

    /// The last state of the trace is that at `start` again.
    pub fn endless_path(mut self, trace: &[Valuation], start: usize) -> Outcome<Path> {
        let cycle = &trace[start..trace.len() - 1];
        self.follow(&trace[..start])?;
        if self.fidelity == Fidelity::Regions {
            self.wait_until(&cycle[0]);
        }
        let mut turns: Vec<Turn> = Vec::new();
        // A variable that the file leaves out may need several turns to come back to a value.
        loop {
            let state = self.stepper.machine.state();
            if let Some(earlier) = turns.iter().find(|turn| turn.state == state) {
                return Ok(Path { steps: self.steps, ending: Ending::Loop(earlier.first_step) });
            }
            let first_step = self.steps.len();
            turns.push(Turn { state: state.to_vec(), first_step });
            self.follow(cycle)?;
            if self.steps.len() == first_step {
                return Ok(self.end_without_action(&cycle[0]));
            }
            if self.fidelity == Fidelity::Regions {
                self.wait_until(&cycle[0]);
            }
        }
    }

    fn end_without_action(mut self, last: &Valuation) -> Path {
        self.wait_until(last);
        let can_delay = last.tester(self.encoding.terms())(self.encoding.passage.can_delay);
        Path { steps: self.steps, ending: if can_delay { Ending::Forever } else { Ending::Stuck } }
    }

    /// The run-time error at the end of the trace, with its run. `conditions` are those of the query.
    pub fn fault(mut self, trace: &[Valuation], conditions: &[&Condition]) -> Outcome<Stop> {
        let (last, earlier) = trace.split_last().expect("a trace has a state");
        let fault = if last.tester(self.encoding.terms())(self.encoding.trouble.has_failed) {
            let (source, earlier) = earlier.split_last().ok_or_else(lost)?;
            self.follow(earlier)?;
            self.failing_move(source)?
        } else {
            self.follow(earlier)?;
            self.fault_of_state(conditions)?
        };
        Ok(Stop::fault_after(self.encoding.task.timer(), self.steps, fault))
    }

    fn fault_of_state(&mut self, conditions: &[&Condition]) -> Outcome<Fault> {
        if let Err(fault) = self.stepper.may_delay() {
            return Ok(fault);
        }
        self.steps.push(Step::default());
        conditions.iter().find_map(|condition| condition.residual(&mut self.stepper.machine).err()).ok_or_else(lost)
    }

    /// Adds a step with any move that faults in the state.
    fn failing_move(&mut self, source: &Valuation) -> Outcome<Fault> {
        for index in self.enabled_moves(source) {
            let applied = self.stepper.apply(index, &mut Vec::new());
            self.stepper.machine.undo();
            if let Err(fault) = applied {
                self.steps.push(Step::action(self.stepper.name(index)));
                return Ok(fault);
            }
        }
        Err(lost())
    }

    /// Takes the step that leaves each of the states.
    fn follow(&mut self, sources: &[Valuation]) -> Outcome<()> {
        let Encoding { task, translation, observer, .. } = self.encoding;
        for source in sources {
            task.check()?;
            let mut holds = source.tester(&translation.terms);
            if let Some(group) = translation.moves.groups.iter().find(|group| holds(group.is_chosen)) {
                let edges: Vec<_> =
                    group.movers().filter(|mover| holds(mover.is_taken)).map(|mover| mover.port.firing).collect();
                self.make_move(source, &edges, group.channel)?;
            } else if observer.scopes.as_ref().is_some_and(|scopes| holds(scopes.restart)) {
                let resets = vec![Reset::to_zero(task.network.dimension() as Clock)];
                self.steps.push(Step { resets, ..Step::wait_until(self.constraints_of(source)) });
            }
        }
        Ok(())
    }

    fn make_move(&mut self, source: &Valuation, edges: &[Firing], channel: Option<u32>) -> Outcome<()> {
        let enabled = self.enabled_moves(source);
        let is_wanted = |&index: &usize| self.stepper.edges(index) == edges && self.stepper.channel(index) == channel;
        let index = enabled.into_iter().find(is_wanted).ok_or_else(lost)?;
        let require = if self.fidelity == Fidelity::Regions { self.constraints_of(source) } else { Vec::new() };
        self.steps.push(Step { require, ..Step::action(self.stepper.name(index)) });
        if !matches!(self.stepper.apply(index, &mut Vec::new()), Ok(true)) {
            return Err(lost());
        }
        self.stepper.machine.commit();
        Ok(())
    }

    /// Lists moves, and gives the indices of those whose guards the clocks satisfy.
    fn enabled_moves(&mut self, source: &Valuation) -> Vec<usize> {
        let region = Region { clocks: &self.encoding.clocks, value_of: &|variable| source.value_of(variable) };
        let is_satisfied = |guard: &[Constraint]| guard.iter().all(|&constraint| region.satisfies(constraint));
        let count = self.stepper.collect(Selection::Meeting(&is_satisfied));
        (0..count).filter(|&index| is_satisfied(self.stepper.guard(index))).collect()
    }

    fn wait_until(&mut self, state: &Valuation) {
        self.steps.push(Step::wait_until(self.constraints_of(state)));
    }

    fn constraints_of(&self, state: &Valuation) -> Vec<Constraint> {
        let region = Region { clocks: &self.encoding.clocks, value_of: &|variable| state.value_of(variable) };
        region.constraints(self.encoding.terms())
    }
}
