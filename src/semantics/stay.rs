//! How time may pass in a discrete state.

use crate::clock::{Constraint, before_some_delay};

#[derive(Debug)]
pub(crate) struct Stay {
    pub invariant: Vec<Constraint>,
    /// False in an urgent or committed location, and while an urgent channel is ready.
    pub may_delay: bool,
}

impl Stay {
    /// The valuations from which a move is possible, now or after a delay, given what must hold when it is made.
    pub fn escape(&self, enabling: &[Constraint]) -> Vec<Constraint> {
        if self.may_delay {
            before_some_delay(&[enabling, &self.invariant].concat()).collect()
        } else {
            enabling.to_vec()
        }
    }

    pub fn may_last_forever(&self) -> bool {
        self.may_delay && !self.invariant.iter().any(|constraint| constraint.is_upper())
    }
}
