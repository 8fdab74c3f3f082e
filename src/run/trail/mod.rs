//! The timing of a path on which stopwatches count.
//!
//! A stopped clock is no difference of two instants, so the delays solve a general linear program. A `Trail` has all that
//! a path asks of the clocks, `program` solves that, and `repetition` adds what makes a part of it repeat for ever.
//! `turns` finds parts for which that is worth trying, and `rounding` finds exact delays near those of a saved trace.

mod program;
mod repetition;
mod rounding;
mod turns;

use super::{Step, TimedMoves, Timer, Timing, not_replayed};
use crate::budget::GaveUp;
use crate::clock::{Constraint, Reset};
use crate::network::Firing;
use crate::semantics::machine::Fault;
use crate::semantics::packing::{KeyTable, Packing, hash_key};
use crate::semantics::stay::Stay;
use crate::semantics::stepper::Stepper;
pub(crate) use program::Difference;

/// A delay, and then perhaps a move.
#[derive(Clone, Default)]
pub(crate) struct Leg {
    /// Of a trail that was made from steps: legs with the same number start in the same discrete state.
    pub state: u32,
    /// Its invariant has all that must hold after the delay, for the move and for the state after it too.
    pub stay: Stay,
    /// The sender first; none where it only waits.
    pub edges: Vec<Firing>,
    pub resets: Vec<Reset>,
}

/// Legs from the initial state.
#[derive(Clone, Default)]
pub(crate) struct Trail {
    pub legs: Vec<Leg>,
}

impl Leg {
    /// It waits until the constraints hold.
    pub fn waiting(mut stay: Stay, until: &[Constraint]) -> Leg {
        stay.invariant.extend(until);
        Leg { stay, ..Leg::default() }
    }

    /// Ends the leg with the listed move that has this index, and gives and leaves what `Stepper::apply` does.
    pub fn add_move(&mut self, stepper: &mut Stepper, index: usize) -> Result<bool, Fault> {
        let mut enabling = Vec::new();
        let is_made = stepper.enabling(index, &mut enabling);
        self.stay.invariant.extend(enabling);
        self.stay.invariant.sort_unstable();
        self.stay.invariant.dedup();
        self.edges = stepper.edges(index).to_vec();
        self.resets = stepper.machine.resets().to_vec();
        is_made
    }
}

impl Trail {
    /// The last move may fault.
    pub fn of_steps(timer: &Timer, steps: &[Step]) -> Result<Trail, GaveUp> {
        let mut stepper = Stepper::new(timer.network, timer.observer, timer.oversight());
        stepper.start().map_err(|_| not_replayed("the start faults"))?;
        let packing = Packing::new(timer.network);
        let mut states = KeyTable::new(packing.words);
        let mut key = vec![0; packing.words];
        let mut legs = Vec::with_capacity(steps.len());
        for step in steps {
            timer.budget.check()?;
            packing.pack(stepper.machine.state(), &mut key);
            let mut leg = Leg::waiting(stepper.stay().map_err(|_| not_replayed("a state faults"))?, &step.require);
            leg.state = states.intern(&key, hash_key(&key)).number;
            leg.stay.may_delay &= !step.is_instant;
            if let Some(action) = step.action {
                let index = stepper.find(action).ok_or_else(|| not_replayed("there is no such move"))?;
                let is_last = legs.len() + 1 == steps.len();
                if !leg.add_move(&mut stepper, index).unwrap_or(is_last) {
                    return Err(not_replayed("a move fails"));
                }
                stepper.machine.commit();
            }
            leg.resets.extend(&step.resets);
            legs.push(leg);
        }
        Ok(Trail { legs })
    }

    pub fn moves_at(&self, timing: Timing) -> TimedMoves {
        TimedMoves { edges: self.legs.iter().map(|leg| leg.edges.clone()).collect(), timing }
    }

    /// For a trail that is known to have delays.
    pub fn timed_moves(&self, timer: &Timer) -> Result<TimedMoves, GaveUp> {
        Ok(self.moves_at(self.timing(timer)?.ok_or_else(|| not_replayed("no delays fit"))?))
    }
}
