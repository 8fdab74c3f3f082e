//! Finds the names of moves that are known by their edges and their instants.

use super::{Step, Timer, Timing, Valuation, not_replayed};
use crate::budget::GaveUp;
use crate::clock::Constraint;
use crate::network::Firing;
use crate::semantics::stay::Stay;
use crate::semantics::stepper::Selection;

impl Timer<'_> {
    /// A step for each list of edges, which has no action if the list is empty. The last move may fault.
    pub fn steps_of<'e>(
        &self,
        moves: impl Iterator<Item = &'e [Firing]>,
        timing: &Timing,
    ) -> Result<Vec<Step>, GaveUp> {
        let mut stepper = self.stepper();
        let mut clocks = Valuation::at_start(self.network, timing.denominator);
        let mut stay = Stay::default();
        let mut steps = Vec::new();
        for (position, edges) in moves.enumerate() {
            self.budget.check()?;
            let delay = timing.delay_of(position);
            if delay > 0 {
                stepper.find_pace(&mut stay).map_err(|_| not_replayed("a state faults"))?;
                clocks.delay(delay, &stay);
            }
            if edges.is_empty() {
                steps.push(Step::default());
                continue;
            }
            let holds = |guard: &[Constraint]| clocks.satisfies(guard);
            let count = stepper.collect(Selection::Meeting(&holds));
            let index = (0..count).find(|&index| stepper.edges(index) == edges && holds(stepper.guard(index)));
            let index = index.ok_or_else(|| not_replayed("there is no such move"))?;
            steps.push(Step::action(stepper.name(index)));
            stay.invariant.clear();
            // Whether it succeeds is for the replay to see.
            let _ = stepper.apply(index, &mut stay.invariant);
            clocks.reset(stepper.machine.resets());
            stepper.machine.commit();
        }
        Ok(steps)
    }
}
