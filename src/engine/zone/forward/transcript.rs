//! Writes packed states and matrices into a certificate.

use super::expander::Expander;
use super::rows::INACTIVE;
use crate::certificate::{ProofWriter, Standing};
use crate::clock::Clock;
use crate::dbm::lanes::{Entry, Lanes};
use crate::dbm::zone::Zone;

impl<E: Entry> Expander<'_, E> {
    /// Afterwards no symbolic state is loaded.
    pub fn transcribe(&mut self, key: &[u64], entries: &[Lanes<E>], standing: Standing, proof: &mut ProofWriter) {
        self.load_without_moves(key, entries);
        let active = (0..).zip(&self.rows).filter(|(_, row)| **row != INACTIVE);
        let clocks: Vec<Clock> = active.map(|(clock, _)| clock).collect();
        let zone = Zone::from_closed(clocks.len(), |i, j| self.source.at(i, j));

        let state = self.stepper.machine.state();
        let mut kept_bits = vec![u64::MAX; key.len()];
        self.setup.forgetting.apply(state, &mut kept_bits);
        let value_of = |cell: u32| {
            let is_kept = self.setup.packing.has_all_bits_of(cell, &kept_bits);
            is_kept.then_some(state[cell as usize])
        };
        proof.add(standing, &value_of, &zone, &|row| clocks[row as usize]);
    }
}
