//! An estimate of the time that a stepper has taken, in about nanoseconds. It rests on counts alone, so methods can
//! share the time by it and still repeat their results.

use super::Stepper;

/// Looking at the location of a process.
pub(super) const PROCESS: u64 = 8;
/// Evaluating a guard, an invariant or a rate, without the calls and loops in it.
pub(super) const LABEL: u64 = 20;
/// A call, or a turn of a loop.
const STEP_OF_CODE: u64 = 25;
/// Negating one conjunction of clock constraints.
pub(super) const NEGATION: u64 = 150;

impl Stepper<'_> {
    /// Since it was made.
    pub fn effort(&self) -> u64 {
        self.effort + self.followed.effort + STEP_OF_CODE * self.machine.steps()
    }
}
