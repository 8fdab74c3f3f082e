//! A process and all that it starts. The program that does the work may stand behind a wrapper script.

use std::time::{Duration, Instant};

use sysinfo::{Pid, ProcessRefreshKind, ProcessesToUpdate, System};

/// A search reads the entry of every process on the machine, so searches grow rarer as the program goes on.
const FIRST_SEARCH: Duration = Duration::from_millis(20);
const LONGEST_SEARCH_PERIOD: Duration = Duration::from_millis(250);

/// A running process with its descendants. One that has been seen stays a member when its parent ends.
#[derive(Debug)]
pub struct Family {
    system: System,
    head: Pid,
    /// Parents come before their children.
    descendants: Vec<Descendant>,
    started: Instant,
    /// Counts from `started`.
    next_search: Duration,
}

#[derive(Debug)]
struct Descendant {
    id: Pid,
    /// Tells it from a later process that gets the same id.
    start_time: u64,
}

impl Family {
    /// Of the process with this id; `None` where the system does not list its processes.
    pub fn of(process: u32) -> Option<Family> {
        Some(Family {
            system: System::new().ok()?,
            head: Pid::from_u32(process),
            descendants: Vec::new(),
            started: Instant::now(),
            next_search: FIRST_SEARCH,
        })
    }

    /// The memory that all members use now.
    pub fn resident_bytes(&mut self) -> u64 {
        self.keep_track();
        let members: Vec<_> = self.members().collect();
        let memory = ProcessRefreshKind::nothing().without_tasks().with_memory();
        self.system.refresh_processes_specifics(ProcessesToUpdate::Some(&members), true, memory);
        members.iter().filter_map(|&id| self.system.process(id)).map(|process| process.memory()).sum()
    }

    fn members(&self) -> impl Iterator<Item = Pid> {
        [self.head].into_iter().chain(self.descendants.iter().map(|descendant| descendant.id))
    }

    /// Searches for new members, if that is due.
    pub(crate) fn keep_track(&mut self) {
        let elapsed = self.started.elapsed();
        if elapsed >= self.next_search {
            self.search();
            self.next_search = elapsed + elapsed.min(LONGEST_SEARCH_PERIOD);
        }
    }

    /// The head must not have been waited for, or its id could be another's by now.
    pub(crate) fn search(&mut self) {
        self.forget_the_ended(ProcessesToUpdate::All);
        loop {
            let children = self.unknown_children();
            if children.is_empty() {
                return;
            }
            self.descendants.extend(children);
        }
    }

    /// The children of members that are not members yet.
    fn unknown_children(&self) -> Vec<Descendant> {
        let members: Vec<_> = self.members().collect();
        let mut children = Vec::new();
        for process in self.system.processes().values() {
            let is_child = process.parent().is_some_and(|parent| members.contains(&parent));
            if is_child && !members.contains(&process.pid()) {
                children.push(Descendant { id: process.pid(), start_time: process.start_time() });
            }
        }
        children
    }

    fn forget_the_ended(&mut self, update: ProcessesToUpdate) {
        self.system.refresh_processes_specifics(update, true, ProcessRefreshKind::nothing().without_tasks());
        self.descendants.retain(|descendant| {
            self.system.process(descendant.id).is_some_and(|process| process.start_time() == descendant.start_time)
        });
    }

    pub(crate) fn kill_descendants(&mut self) {
        let known: Vec<_> = self.descendants.iter().map(|descendant| descendant.id).collect();
        if !known.is_empty() {
            self.forget_the_ended(ProcessesToUpdate::Some(&known));
        }
        for process in self.descendants.iter().filter_map(|descendant| self.system.process(descendant.id)) {
            process.kill();
        }
    }
}
