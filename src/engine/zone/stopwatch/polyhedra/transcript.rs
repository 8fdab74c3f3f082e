//! Writes states with their polyhedra into a certificate.

use super::{Explorer, State};
use crate::certificate::{ProofWriter, Standing};
use crate::clock::{Ceiling, Clock, Strictness};
use crate::engine::Outcome;
use crate::linear::{Form, Inequality};

impl Explorer<'_> {
    /// A clock that is not followed gets all the values that it stands for. Afterwards no state is loaded.
    pub fn transcribe(&mut self, state: &State, standing: Standing, proof: &mut ProofWriter) -> Outcome<()> {
        self.task.budget.check()?;
        let key = &state.key[..self.packing.words];
        self.packing.unpack(key, self.stepper.machine.state_to_replace());
        let cells = self.stepper.machine.state();
        let mut ceilings = Vec::new();
        self.ceilings.in_state(cells, &mut ceilings);

        let mut equations = Vec::new();
        let mut inequalities: Vec<_> = state.polyhedron.limits().inequalities().collect();
        for (clock, value) in state.polyhedron.values().iter().enumerate().skip(1) {
            let own = Form::variable(clock as Clock);
            if state.is_beyond(clock as Clock) {
                let form = Form::whole(ceilings[clock].largest()).minus(&own);
                inequalities.push(Inequality { form, strictness: Strictness::Strict });
            } else if ceilings[clock] != Ceiling::INACTIVE && *value != own {
                equations.push(own.minus(value));
            }
        }

        let mut kept_bits = vec![u64::MAX; key.len()];
        self.forgetting.apply(cells, &mut kept_bits);
        let value_of = |cell: u32| self.packing.has_all_bits_of(cell, &kept_bits).then_some(cells[cell as usize]);
        Ok(proof.add_polyhedron(standing, &value_of, &equations, &inequalities)?)
    }
}
