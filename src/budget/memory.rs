//! When work has to stop for memory: at the user's limit, or before the system would refuse or kill the process.

use untime_child::Family;

use super::STACK_BYTES;
use super::system::{Usage, free_memory, has_caps};

const MIB: u64 = 1 << 20;
/// Assumed where the system does not say how much memory is free.
const FALLBACK_BYTES: u64 = 8192 * MIB;
/// What the allocator reserves for a thread, beside its stack.
const ARENA_BYTES: u64 = 64 * MIB;
/// Under a cap there is always room for this much, so that the work can end in order.
const SPARE_BYTES: u64 = 16 * MIB;

pub(super) struct MemoryWatch {
    requested: Option<Request>,
    /// Read at the first sample, so that work which ends at once never pays for it.
    baseline: Option<Baseline>,
    child: Option<Child>,
}

#[derive(Clone, Copy)]
struct Request {
    mib: u64,
    resident_before: u64,
}

#[derive(Clone, Copy)]
struct Baseline {
    resident: u64,
    /// What the process could have in all. Not read where the user has set a limit.
    available: Option<u64>,
}

struct Child {
    id: u32,
    family: Option<Family>,
}

pub(super) struct Sample {
    /// With those of an outside program.
    pub resident_bytes: u64,
    pub reason_to_stop: Option<String>,
}

/// As many of the wanted threads as leave half of the room under `ulimit` for the work.
pub(crate) fn affordable_threads(wanted: usize) -> usize {
    let room = has_caps().then(|| Usage::now().room_under_caps()).flatten();
    room.map_or(wanted, |room| wanted.min((room / 2 / (STACK_BYTES as u64 + ARENA_BYTES)) as usize).max(1))
}

impl MemoryWatch {
    pub fn new(limit_mib: Option<u64>) -> MemoryWatch {
        let requested = limit_mib.map(|mib| Request { mib, resident_before: Usage::now().resident });
        MemoryWatch { requested, baseline: None, child: None }
    }

    /// `child` is the id of the outside program that is running.
    pub fn sample(&mut self, child: Option<u32>) -> Sample {
        let own = Usage::now();
        let resident_bytes = own.resident + child.map_or(0, |id| self.resident_bytes_of(id));
        let baseline = *self.baseline.get_or_insert_with(|| Baseline {
            resident: own.resident,
            available: self
                .requested
                .is_none()
                .then(|| free_memory().map_or(FALLBACK_BYTES, |free| free + own.resident)),
        });
        // Both margins leave room for a table that doubles between two samples.
        let growth = own.resident.saturating_sub(baseline.resident);
        let is_near_cap = own.room_under_caps().is_some_and(|room| room < growth / 2 * 3 + SPARE_BYTES);
        let is_near_system_limit = baseline.available.is_some_and(|available| resident_bytes > available / 10 * 7);
        let reason_to_stop = match self.requested {
            Some(Request { mib, resident_before })
                if resident_bytes.saturating_sub(resident_before) > mib.saturating_mul(MIB) =>
            {
                Some(format!("the memory limit of {mib} MiB was reached"))
            }
            _ if is_near_cap || is_near_system_limit => {
                Some(format!("the memory available to the process ran out at {} MiB", resident_bytes / MIB))
            }
            _ => None,
        };
        Sample { resident_bytes, reason_to_stop }
    }

    fn resident_bytes_of(&mut self, id: u32) -> u64 {
        self.child.take_if(|child| child.id != id);
        let child = self.child.get_or_insert_with(|| Child { id, family: Family::of(id) });
        child.family.as_mut().map_or(0, Family::resident_bytes)
    }
}
