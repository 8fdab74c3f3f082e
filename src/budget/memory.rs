//! How much memory the process uses, and how much it may use before the system would refuse or kill it.

const MIB: u64 = 1 << 20;
/// Assumed where the system does not say how much memory is free.
const FALLBACK_BYTES: u64 = 8192 * MIB;

pub(super) struct MemoryWatch {
    /// The user's limit, and the resident size when the work began.
    requested: Option<(u64, u64)>,
    /// Read at the first sample, so that work which ends at once never pays for it.
    system: Option<SystemLimits>,
}

struct SystemLimits {
    resident: u64,
    address_space: u64,
}

impl MemoryWatch {
    pub fn new(limit_mib: Option<u64>) -> MemoryWatch {
        MemoryWatch { requested: limit_mib.map(|mib| (mib, usage().0)), system: None }
    }

    /// The resident bytes, with those of process `child`, and the reason to stop if they are too many.
    pub fn sample(&mut self, child: u64) -> (u64, Option<String>) {
        let (own, mapped) = usage();
        let resident = own + number_after(&format!("/proc/{child}/status"), "VmRSS:").map_or(0, |kib| kib * 1024);
        let system = self.system.get_or_insert_with(|| SystemLimits::read(own, mapped));
        let reason = match self.requested {
            Some((mib, before)) if resident.saturating_sub(before) > mib.saturating_mul(MIB) => {
                Some(format!("the memory limit of {mib} MiB was reached"))
            }
            _ if mapped > system.address_space || (self.requested.is_none() && resident > system.resident) => {
                Some(format!("the memory available to the process ran out at {} MiB", resident / MIB))
            }
            _ => None,
        };
        (resident, reason)
    }
}

impl SystemLimits {
    /// Both limits leave room for a table that doubles between two samples.
    fn read(resident: u64, mapped: u64) -> SystemLimits {
        let free = number_after("/proc/meminfo", "MemAvailable:").map_or(FALLBACK_BYTES, |kib| kib * 1024 + resident);
        let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
        let folders = groups.lines().filter_map(|line| line.splitn(3, ':').nth(2)).chain(["/"]);
        let group_limits = folders.flat_map(|folder| std::path::Path::new(folder).ancestors()).flat_map(|folder| {
            let folder = folder.display();
            [
                format!("/sys/fs/cgroup{folder}/memory.max"),
                format!("/sys/fs/cgroup/memory{folder}/memory.limit_in_bytes"),
            ]
        });
        let available = group_limits.filter_map(|path| number_after(&path, "")).fold(free, u64::min);
        let caps = ["Max address space", "Max data size"].map(|name| number_after("/proc/self/limits", name));
        let cap = caps.into_iter().flatten().min();
        SystemLimits {
            resident: available / 10 * 7,
            address_space: cap.map_or(u64::MAX, |cap| mapped + cap.saturating_sub(mapped) / 5 * 2),
        }
    }
}

/// Resident and mapped bytes.
fn usage() -> (u64, u64) {
    // The portable reader walks every page table on Linux, which is too slow to do often.
    let field = |name| number_after("/proc/self/status", name).map(|kib| kib * 1024);
    field("VmRSS:")
        .zip(field("VmSize:"))
        .or_else(|| memory_stats::memory_stats().map(|stats| (stats.physical_mem as u64, stats.virtual_mem as u64)))
        .unwrap_or((0, 0))
}

fn number_after(path: &str, label: &str) -> Option<u64> {
    let text = std::fs::read_to_string(path).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}
