//! How time may pass in a discrete state.

use crate::clock::{Constraint, before_some_delay};
use crate::dbm::zone::Zone;

#[derive(Debug)]
pub(crate) struct Stay {
    pub invariant: Vec<Constraint>,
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

    /// The valuations on arrival that meet the invariant, with the delays that follow.
    pub fn reached_from(&self, arrival: Zone) -> Option<Zone> {
        let arrival = arrival.and_all(&self.invariant)?;
        if self.may_delay { arrival.future().and_all(&self.invariant) } else { Some(arrival) }
    }

    pub fn may_last_forever(&self) -> bool {
        self.may_delay && !self.invariant.iter().any(|constraint| constraint.is_upper())
    }
}
