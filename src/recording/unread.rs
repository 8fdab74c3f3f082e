//! The stopwatches that no guard or invariant reads. Their rates bar no step, and may be anything or fail.

use crate::clock::Clock;
use crate::run::Timer;
use crate::semantics::machine::Fault;
use crate::semantics::stay::Stay;

/// Those whose rates have been 0 or 1 in every state so far, so that their values are known.
pub(super) struct Unread<'a> {
    timer: Timer<'a>,
    /// In order.
    known: Vec<Clock>,
    /// Says which of them stand still in the present state.
    stay: Stay,
}

/// A stopwatch whose rate cannot be evaluated in some state.
pub(super) struct FailingRate {
    pub clock: Clock,
    pub fault: Fault,
}

impl<'a> Unread<'a> {
    /// The timer counts the other stopwatches.
    pub fn new(timer: Timer<'a>) -> Unread<'a> {
        let all = timer.network.stopwatches.iter();
        let unread = all.filter(|stopwatch| !stopwatch.is_tested && stopwatch.refusal.is_none());
        Unread { timer, known: unread.map(|stopwatch| stopwatch.clock).collect(), stay: Stay::default() }
    }

    pub fn known(&self) -> &[Clock] {
        &self.known
    }

    /// Whether following the rates gives the value of this clock, which need not be a stopwatch.
    pub fn has_value(&self, clock: Clock) -> bool {
        let all = &self.timer.network.stopwatches;
        let Ok(position) = all.binary_search_by_key(&clock, |stopwatch| stopwatch.clock) else { return true };
        all[position].is_tested || self.known.binary_search(&clock).is_ok()
    }

    pub fn stops(&self, clock: Clock) -> bool {
        !self.stay.runs(clock)
    }

    /// Makes this the present state, and gives up the stopwatches whose rates fail there.
    pub fn enter(&mut self, state: &[i32]) {
        let mut stay = self.pace(&self.known, state);
        if stay.is_err() {
            self.known = self.known.iter().copied().filter(|&clock| self.pace(&[clock], state).is_ok()).collect();
            stay = self.pace(&self.known, state);
        }
        self.stay = stay.unwrap_or_default();
    }

    pub fn failing_rate(&self, state: &[i32]) -> Option<FailingRate> {
        self.known.iter().find_map(|&clock| Some(FailingRate { clock, fault: self.pace(&[clock], state).err()? }))
    }

    /// How time passes in the state if just these stopwatches count.
    fn pace(&self, stopwatches: &[Clock], state: &[i32]) -> Result<Stay, Fault> {
        let mut stay = Stay::default();
        if !stopwatches.is_empty() {
            let mut stepper = Timer { stopwatches, ..self.timer }.stepper();
            stepper.machine.state_to_replace().copy_from_slice(state);
            stepper.find_pace(&mut stay)?;
        }
        Ok(stay)
    }
}
