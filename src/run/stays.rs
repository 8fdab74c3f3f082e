//! Follows a path on exact zones, which are not extrapolated.

use crate::dbm::zone::Zone;
use crate::semantics::stay::Stay;

/// The valuations on arrival that meet the invariant, with the delays that follow.
pub(crate) fn during_stay(arrival: Zone, stay: &Stay) -> Option<Zone> {
    let arrival = arrival.and_all(&stay.invariant)?;
    if stay.may_delay { arrival.future().and_all(&stay.invariant) } else { Some(arrival) }
}
