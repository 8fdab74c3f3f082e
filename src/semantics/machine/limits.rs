//! Counts the steps of an evaluation, so that it ends even if a loop does not, and notices the limits of the query.

use fixedbitset::FixedBitSet;

use super::{Halt, MAX_STEPS, Machine};
use crate::budget::GaveUp;
use crate::source::{Diagnostic, Severity, Span};

/// Copying, clearing or comparing so many cells counts as one step.
pub(super) const CELLS_PER_STEP: u32 = 8;
/// The machine looks at the limits of the query after this many steps.
const STEPS_BETWEEN_LOOKS: i64 = 256;

impl Machine<'_> {
    /// For a loop that may be long and has no way to fail. Once this is true, no result counts.
    #[inline]
    pub(in crate::semantics) fn must_abandon(&self) -> bool {
        self.oversight.budget.check_or_abandon().is_err()
    }

    /// The span is blamed if the steps run out.
    #[inline]
    pub(super) fn spend(&mut self, steps: u32, span: &Span) -> Result<(), Halt> {
        self.steps += i64::from(steps);
        if self.steps > self.next_look { self.look_at_limits(span) } else { Ok(()) }
    }

    #[cold]
    fn look_at_limits(&mut self, span: &Span) -> Result<(), Halt> {
        if self.steps > self.last_step {
            return self.fail(span, |_| format!("this does not return within the limit of {MAX_STEPS} steps"));
        }
        if let Err(GaveUp { reason }) = self.oversight.budget.check_or_abandon() {
            self.fault = Some(Diagnostic::new(Severity::Unsupported, reason));
            return Err(Halt);
        }
        self.next_look = self.last_step.min(self.steps + STEPS_BETWEEN_LOOKS);
        if self.log.len() > 2 * self.state.len() + STEPS_BETWEEN_LOOKS as usize {
            self.shorten_log();
        }
        Ok(())
    }

    /// A loop may write a cell millions of times, and only its first old value is needed.
    fn shorten_log(&mut self) {
        let mut logged = FixedBitSet::with_capacity(self.state.len());
        self.log.retain(|overwritten| {
            let was_logged = logged.put(overwritten.cell as usize);
            !was_logged
        });
    }
}
