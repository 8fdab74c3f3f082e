//! How time may pass in a discrete state.

use fixedbitset::FixedBitSet;

use crate::clock::{Clock, Constraint, before_some_delay};

#[derive(Clone, Debug, Default)]
pub(crate) struct Stay {
    pub invariant: Vec<Constraint>,
    /// False in an urgent or committed location, and while an urgent channel is ready.
    pub may_delay: bool,
    /// The stopwatches that stand still while time passes. None where it cannot.
    pub stopped: FixedBitSet,
}

/// What waiting does to a constraint.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Drift {
    Tightens,
    None,
    Loosens,
}

impl Stay {
    /// Whether the clock grows while time passes.
    #[inline]
    pub fn runs(&self, clock: Clock) -> bool {
        clock != 0 && !self.stopped.contains(clock as usize)
    }

    #[inline]
    pub fn drift(&self, constraint: Constraint) -> Drift {
        if self.runs(constraint.left) == self.runs(constraint.right) {
            Drift::None
        } else if self.runs(constraint.left) {
            Drift::Tightens
        } else {
            Drift::Loosens
        }
    }

    /// The valuations from which a move is possible, now or after a delay, given what must hold when it is made.
    ///
    /// Neither that nor the invariant may compare a stopped clock with a running one: the result would be no zone.
    pub fn escape(&self, enabling: &[Constraint]) -> Vec<Constraint> {
        if !self.may_delay {
            return enabling.to_vec();
        }
        let mut needed = [enabling, &self.invariant].concat();
        let is_on_stopped = |constraint: &mut Constraint| !self.runs(constraint.left) && !self.runs(constraint.right);
        let mut escape: Vec<_> = needed.extract_if(.., is_on_stopped).collect();
        escape.extend(before_some_delay(&needed));
        escape
    }

    pub fn may_last_forever(&self) -> bool {
        self.may_delay && self.invariant.iter().all(|&constraint| self.drift(constraint) != Drift::Tightens)
    }
}
