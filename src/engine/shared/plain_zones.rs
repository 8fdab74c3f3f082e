//! What every method on plain zones starts with.

use crate::dbm::zone::Zone;
use crate::engine::{Outcome, Stop, Task};
use crate::network::Network;

/// Beyond this many clocks one plain zone takes tens of megabytes.
const MAX_DIMENSION: usize = 2000;

/// Fails if the model has too many clocks for plain zones.
pub(in crate::engine) fn check_plain_zones_fit(task: Task) -> Outcome<()> {
    if task.network.dimension() > MAX_DIMENSION {
        return Err(Stop::Unknown(format!("this method has a limit of {MAX_DIMENSION} clocks")));
    }
    Ok(())
}

/// The one valuation that the model starts in.
pub(in crate::engine) fn initial_zone(network: &Network) -> Zone {
    Zone::origin(network.dimension()).after(&network.initial_clocks)
}
