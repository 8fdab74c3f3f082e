//! The zones of a symbolic trace, in our numbering of the clocks.

use super::Halt;
use crate::clock::{Clock, Constraint};
use crate::dbm::zone::Zone;
use crate::network::Network;
use crate::run::Timer;

/// The clock that newer versions of UPPAAL add, and never reset. Ours comes after the model's.
pub(super) const TIME: &str = "#time";

/// How the trace numbers its clocks. The file does not say whether it has `#time`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Layout {
    TimeFirst,
    WithoutTime,
}

/// Our number for `#time`.
fn time_clock(network: &Network) -> Clock {
    network.dimension() as Clock
}

impl Layout {
    pub fn suggested_by(first_zone: &[Constraint], network: &Network) -> Layout {
        let mut clocks = first_zone.iter().flat_map(|constraint| [constraint.left, constraint.right]);
        if clocks.any(|clock| clock >= time_clock(network)) { Layout::TimeFirst } else { Layout::WithoutTime }
    }

    pub fn other(self) -> Layout {
        match self {
            Layout::TimeFirst => Layout::WithoutTime,
            Layout::WithoutTime => Layout::TimeFirst,
        }
    }

    /// Frees `#time` unless the trace has it, and the stopwatches that the model does not read.
    pub fn followed_part(self, mut zone: Zone, network: &Network) -> Zone {
        if self == Layout::WithoutTime {
            zone = zone.without(time_clock(network));
        }
        for stopwatch in network.stopwatches.iter().filter(|stopwatch| !stopwatch.is_tested) {
            zone = zone.without(stopwatch.clock);
        }
        zone
    }

    /// The followed part of a recorded zone.
    pub fn zone(self, recorded: &[Constraint], timer: &Timer) -> Result<Zone, Halt> {
        let network = timer.network;
        let mut zone = Zone::everything(network.dimension() + 1);
        for constraint in recorded {
            timer.budget.check()?;
            let left = self.clock(constraint.left, network)?;
            let right = self.clock(constraint.right, network)?;
            let constrained = zone.and(Constraint::new(left, right, constraint.bound));
            zone = constrained.ok_or_else(|| Halt::Differs("the zone in the trace is empty".into()))?;
        }
        Ok(self.followed_part(zone, network))
    }

    fn clock(self, recorded: Clock, network: &Network) -> Result<Clock, Halt> {
        let time = time_clock(network);
        match (self, recorded) {
            (_, 0) => Ok(0),
            (Layout::WithoutTime, _) if recorded < time => Ok(recorded),
            (Layout::TimeFirst, 1) => Ok(time),
            (Layout::TimeFirst, _) if recorded <= time => Ok(recorded - 1),
            _ => {
                let count = time - 1;
                Err(Halt::Differs(format!("the trace has a clock number {recorded}, and the model has {count} clocks")))
            }
        }
    }
}
