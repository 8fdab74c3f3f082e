//! What the operating system says about memory: what the process uses, what is free, and the caps of `ulimit`.

use std::sync::LazyLock;

use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

/// In bytes. The last two are 0 where the system has no caps on them that we can read.
#[derive(Clone, Copy)]
pub(super) struct Usage {
    pub resident: u64,
    address_space: u64,
    data: u64,
}

/// `ulimit -v` and `ulimit -d`. They count memory that is only reserved, such as the stacks of threads.
struct Caps {
    address_space: Option<u64>,
    data: Option<u64>,
}

static CAPS: LazyLock<Caps> = LazyLock::new(|| {
    let limits = std::fs::read_to_string("/proc/self/limits").unwrap_or_default();
    Caps { address_space: number_after(&limits, "Max address space"), data: number_after(&limits, "Max data size") }
});

impl Usage {
    pub fn now() -> Usage {
        // One small file on Linux, which matters at 200 samples a second.
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let bytes = |label| number_after(&status, label).map(|kib| kib * 1024);
        Usage {
            resident: bytes("VmRSS:").or_else(|| of_this_process(|process| Some(process.memory()))).unwrap_or(0),
            address_space: bytes("VmSize:").unwrap_or(0),
            data: bytes("VmData:").unwrap_or(0),
        }
    }

    /// How much more can be reserved before a cap refuses it; `None` without caps.
    pub fn room_under_caps(self) -> Option<u64> {
        let of_address_space = CAPS.address_space.map(|cap| cap.saturating_sub(self.address_space));
        let of_data = CAPS.data.map(|cap| cap.saturating_sub(self.data));
        least_known(of_address_space, of_data)
    }
}

pub(super) fn has_caps() -> bool {
    CAPS.address_space.is_some() || CAPS.data.is_some()
}

/// The bytes that the machine, and the control group of the process, still have to give.
pub(super) fn free_memory() -> Option<u64> {
    let mut system = System::new().ok()?;
    system.refresh_memory();
    let of_machine = Some(system.available_memory()).filter(|&bytes| bytes > 0);
    let group = of_this_process(|process| process.cgroup_limits()).or_else(|| system.cgroup_limits());
    // A group's own figure for what is free leaves out the file cache, which gives way.
    let of_group = group.map(|group| group.total_memory.saturating_sub(group.rss));
    least_known(of_machine, of_group)
}

fn least_known(first: Option<u64>, second: Option<u64>) -> Option<u64> {
    [first, second].into_iter().flatten().min()
}

fn of_this_process<T>(read: impl FnOnce(&sysinfo::Process) -> Option<T>) -> Option<T> {
    let id = sysinfo::get_current_pid().ok()?;
    let mut system = System::new().ok()?;
    let memory = ProcessRefreshKind::nothing().without_tasks().with_memory();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[id]), false, memory);
    read(system.process(id)?)
}

/// The first word after the label that starts a line, unless it is no number, as `unlimited` is not.
fn number_after(text: &str, label: &str) -> Option<u64> {
    let rest = text.lines().find_map(|line| line.strip_prefix(label))?;
    rest.split_whitespace().next()?.parse().ok()
}
