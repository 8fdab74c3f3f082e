//! Moves that are known by their edges and their instants, and not by their names, which can be costly to find.

use super::concrete::replay_unnamed;
use super::{Ending, Run, Step, Timer, Timing, Valuation, not_replayed};
use crate::budget::GaveUp;
use crate::network::Firing;
use crate::network::condition::Condition;
use crate::semantics::stay::Stay;
use crate::semantics::stepper::Selection;

/// From the initial state. The last move may fault.
pub(crate) struct TimedMoves {
    /// By step, with the sender first. A step without any only waits.
    pub edges: Vec<Vec<Firing>>,
    pub timing: Timing,
}

impl TimedMoves {
    /// The ending is no loop. `goal` is checked in the last state.
    pub fn replay(&self, timer: &Timer, ending: Ending, goal: Option<&Condition>) -> Result<Run, GaveUp> {
        Ok(replay_unnamed(timer, self, ending, goal)?)
    }

    /// Steps that allow this timing, and perhaps others.
    pub fn steps(&self, timer: &Timer) -> Result<Vec<Step>, GaveUp> {
        let mut stepper = timer.stepper();
        let mut clocks = Valuation::at_start(timer.network, self.timing.denominator);
        let mut stay = Stay::default();
        let mut steps = Vec::new();
        for (position, edges) in self.edges.iter().enumerate() {
            timer.budget.check()?;
            let delay = self.timing.delay_of(position);
            if delay > 0 {
                stepper.find_pace(&mut stay).map_err(|_| not_replayed("a state faults"))?;
                clocks.delay(delay, &stay);
            }
            if edges.is_empty() {
                steps.push(Step::default());
                continue;
            }
            let listed = stepper.collect(Selection::Meeting(&|guard| clocks.satisfies(guard)));
            let index = clocks.possible_move(&stepper, listed, edges);
            let index = index.ok_or_else(|| match stepper.listed_refusal() {
                Some(refusal) => GaveUp::because(refusal.summary()),
                None => not_replayed("there is no such move"),
            })?;
            steps.push(Step::action(stepper.name(index)));
            stay.invariant.clear();
            // Whether it succeeds is for a replay to see.
            let _ = stepper.apply(index, &mut stay.invariant);
            clocks.reset(stepper.machine.resets());
            stepper.machine.commit();
        }
        Ok(steps)
    }
}
