//! Which clocks stand still in a state.

use fixedbitset::FixedBitSet;

use super::{Stepper, effort};
use crate::clock::Clock;
use crate::network::{Network, Rate};
use crate::semantics::machine::{Fault, Machine};

/// The stopwatches whose rates count.
#[derive(Default)]
pub(super) struct Followed {
    clocks: FixedBitSet,
    /// Those that may give one of them a rate.
    processes: Vec<u32>,
    /// Working space: the clocks that have been given the rate 1.
    running: FixedBitSet,
    pub effort: u64,
}

impl Followed {
    pub fn new(network: &Network, stopwatches: impl IntoIterator<Item = Clock>) -> Followed {
        let clocks: FixedBitSet = stopwatches.into_iter().map(|clock| clock as usize).collect();
        let mut followed =
            Followed { running: FixedBitSet::with_capacity(clocks.len()), clocks, ..Followed::default() };
        if !followed.clocks.is_empty() {
            for (index, process) in (0..).zip(&network.processes) {
                if process.locations.iter().flat_map(|location| &location.rates).any(|rate| followed.minds(rate)) {
                    followed.processes.push(index);
                }
            }
        }
        followed
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.processes.is_empty()
    }

    #[inline]
    fn minds(&self, rate: &Rate) -> bool {
        rate.candidates.iter().any(|&clock| self.clocks.contains(clock as usize))
    }

    /// Sets `stopped` for the machine's state. A rate that faults is passed over, and the first such fault is given.
    pub fn find_stopped(
        &mut self,
        network: &Network,
        machine: &mut Machine,
        stopped: &mut FixedBitSet,
    ) -> Result<(), Fault> {
        stopped.clear();
        stopped.grow(self.clocks.len());
        self.running.clear();
        let mut outcome = Ok(());
        for position in 0..self.processes.len() {
            for rate in &network.processes[self.processes[position] as usize].location(machine.state()).rates {
                if self.minds(rate)
                    && let Err(fault) = self.apply(rate, network, machine, stopped)
                {
                    outcome = outcome.and(Err(fault));
                }
            }
        }
        outcome
    }

    #[inline]
    fn apply(
        &mut self,
        rate: &Rate,
        network: &Network,
        machine: &mut Machine,
        stopped: &mut FixedBitSet,
    ) -> Result<(), Fault> {
        self.effort += effort::LABEL;
        if rate.condition.constant().is_none() && !machine.holds(&rate.condition)? {
            return Ok(());
        }
        let clock = match rate.clock.constant() {
            Some(clock) => clock as usize,
            None => machine.run(&rate.clock)? as usize,
        };
        if !self.clocks.contains(clock) {
            return Ok(());
        }
        let refusal = |cause: &str| rate.refusal(&network.clocks[clock], cause);
        match machine.run(rate.value.as_ref().map_err(|irregular| refusal(irregular.cause()))?)? {
            0 => stopped.insert(clock),
            1 => self.running.insert(clock),
            other => return Err(refusal(&format!("its rate comes to {other}, and not to 0 or 1"))),
        }
        if stopped.contains(clock) && self.running.contains(clock) {
            return Err(refusal("it gets both the rates 0 and 1 in one state"));
        }
        Ok(())
    }
}

impl Stepper<'_> {
    /// For a display: all stopwatches that are seen to stand still in the machine's state, whether they count or not.
    pub fn all_stopped(&mut self) -> Vec<Clock> {
        let network = self.network;
        let all = network.stopwatches.iter().map(|stopwatch| stopwatch.clock);
        let all = self.all_stopwatches.get_or_insert_with(|| Followed::new(network, all));
        let mut stopped = FixedBitSet::new();
        // A fault in a rate that counts has ended the run already.
        let _ = all.find_stopped(network, &mut self.machine, &mut stopped);
        stopped.ones().map(|clock| clock as Clock).collect()
    }
}
