//! When work has to stop for memory: at the user's limit, or before the system would refuse or kill the process.

use untime_child::Family;

use super::STACK_BYTES;
use super::operating_system::{Usage, free_memory, has_caps};

const MIB: u64 = 1 << 20;
/// Assumed where the system does not say how much memory is free.
const FALLBACK_BYTES: u64 = 8192 * MIB;
/// What the allocator reserves for a thread, beside its stack.
const ARENA_BYTES: u64 = 64 * MIB;
/// Under a cap there is always room for this much, so that the work can end in order.
const SPARE_BYTES: u64 = 16 * MIB;
/// Without a limit from the user, the process may take this many tenths of what it could have.
const USABLE_TENTHS: u64 = 7;

pub(super) struct MemoryWatch {
    requested: Option<Request>,
    /// Read at the first sample, so that work which ends at once never pays for it.
    baseline: Option<Baseline>,
    child: Option<Child>,
}

/// The user's limit, which is on the growth of resident memory.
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

/// An outside program, with the processes that it has started.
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
    if has_caps()
        && let Some(room) = Usage::now().room_under_caps()
    {
        let bytes_per_thread = STACK_BYTES as u64 + ARENA_BYTES;
        let affordable = (room / 2 / bytes_per_thread) as usize;
        return wanted.min(affordable).max(1);
    }
    wanted
}

impl Request {
    fn is_exceeded_by(self, resident_bytes: u64) -> bool {
        resident_bytes.saturating_sub(self.resident_before) > self.mib.saturating_mul(MIB)
    }
}

impl Baseline {
    fn read(usage: Usage, requested: Option<Request>) -> Baseline {
        let available = match requested {
            Some(_) => None,
            None => Some(free_memory().map_or(FALLBACK_BYTES, |free| free + usage.resident)),
        };
        Baseline { resident: usage.resident, available }
    }

    /// Both margins leave room for a table that doubles between two samples.
    fn is_running_out(self, usage: Usage, resident_bytes: u64) -> bool {
        let growth = usage.resident.saturating_sub(self.resident);
        let is_near_cap = usage.room_under_caps().is_some_and(|room| room < growth / 2 * 3 + SPARE_BYTES);
        let is_near_system_limit =
            self.available.is_some_and(|available| resident_bytes > available / 10 * USABLE_TENTHS);
        is_near_cap || is_near_system_limit
    }
}

impl MemoryWatch {
    pub fn new(limit_mib: Option<u64>) -> MemoryWatch {
        let requested = limit_mib.map(|mib| Request { mib, resident_before: Usage::now().resident });
        MemoryWatch { requested, baseline: None, child: None }
    }

    /// `child` is the id of the outside program that is running.
    pub fn sample(&mut self, child: Option<u32>) -> Sample {
        let usage = Usage::now();
        let resident_bytes = usage.resident + child.map_or(0, |id| self.resident_bytes_of(id));
        let baseline = *self.baseline.get_or_insert_with(|| Baseline::read(usage, self.requested));
        let reason_to_stop = if let Some(request) = self.requested
            && request.is_exceeded_by(resident_bytes)
        {
            Some(format!("the memory limit of {} MiB was reached", request.mib))
        } else if baseline.is_running_out(usage, resident_bytes) {
            Some(format!("the memory available to the process ran out at {} MiB", resident_bytes / MIB))
        } else {
            None
        };
        Sample { resident_bytes, reason_to_stop }
    }

    fn resident_bytes_of(&mut self, id: u32) -> u64 {
        if self.child.as_ref().is_some_and(|child| child.id != id) {
            self.child = None;
        }
        let child = self.child.get_or_insert_with(|| Child { id, family: Family::of(id) });
        child.family.as_mut().map_or(0, Family::resident_bytes)
    }
}
