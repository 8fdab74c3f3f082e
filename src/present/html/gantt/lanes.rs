//! What each process and each stopwatch does while time passes in a run.

use crate::check::trace::Trace;
use crate::check::trace::work::{TaskClocks, Use, WorkClock};
use crate::network::Network;
use crate::run::{Ending, Time};

/// A delay that takes time.
pub(super) struct Period<'t> {
    pub start: Time,
    /// `None` if time passes for ever.
    pub end: Option<Time>,
    /// How many steps are complete before it.
    steps_before: usize,
    stopped: &'t [usize],
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Activity {
    Idle,
    /// It has work to do, and its stopwatch stands still.
    Waiting,
    Running,
    /// Of a process that is no task.
    Staying {
        location: usize,
    },
}

/// A lane during one period. Neighbours that are equal make one bar.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Cell<'t> {
    pub activity: Activity,
    /// Empty for a stopwatch.
    pub location: &'t str,
    /// How often the process has moved, or the stopwatch has been set.
    changes: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Subject {
    /// A process whose stopwatches tell whether it runs.
    Task,
    Process,
    Stopwatch,
}

pub(super) struct Lane<'t> {
    pub subject: Subject,
    pub name: &'t str,
    /// By period.
    pub cells: Vec<Cell<'t>>,
    /// Where the moves after the last period take the process, if elsewhere.
    pub arrival: Option<&'t str>,
}

pub(super) fn periods(trace: &Trace) -> Vec<Period<'_>> {
    let mut periods = Vec::new();
    let mut start = Time::from(0);
    for (steps_before, step) in trace.steps.iter().enumerate().filter(|(_, step)| step.takes_time()) {
        periods.push(Period { start, end: Some(step.time), steps_before, stopped: &step.stopped });
        start = step.time;
    }
    if matches!(trace.ending, Ending::Forever) {
        periods.push(Period { start, end: None, steps_before: trace.steps.len(), stopped: &trace.stopped_at_end });
    }
    periods
}

impl Period<'_> {
    fn runs(&self, stopwatch: usize) -> bool {
        self.stopped.binary_search(&stopwatch).is_err()
    }
}

/// A process as it goes through a run.
struct Follower<'t> {
    network: &'t Network,
    trace: &'t Trace,
    process: usize,
    location: usize,
    steps_taken: usize,
    moves: usize,
    jobs: Vec<Job<'t>>,
    /// While these stopwatches run, it has a job.
    response: &'t [usize],
}

/// The work that one stopwatch measures.
struct Job<'t> {
    clock: &'t WorkClock,
    /// Since it was last set, it has run, or has been tested, or has come into use. One that is set at the end of a job
    /// is in use all the time, and yet there is no job until one of these happens.
    is_open: bool,
    /// It has run while another one stood still with an open job.
    has_run_alone: bool,
}

impl<'t> Follower<'t> {
    fn location_name(&self) -> &'t str {
        self.network.location_name(&self.network.processes[self.process], self.location)
    }

    fn take_steps_before(&mut self, end: usize) {
        for step in &self.trace.steps[self.steps_taken..end] {
            let source = self.location;
            if let Some(edge) = step.edges.iter().find(|edge| edge.process == self.process) {
                self.location = self.network.edges[edge.id as usize].target as usize;
                self.moves += 1;
            }
            for Job { clock, is_open, .. } in &mut self.jobs {
                if step.reset_stopwatches.contains(&clock.stopwatch) {
                    *is_open = clock.uses[source] == Use::None;
                }
                match clock.uses[self.location] {
                    Use::None => *is_open = false,
                    Use::Later => {}
                    Use::Here => *is_open = true,
                }
            }
        }
        self.steps_taken = end;
    }

    /// A task runs if all its stopwatches with an open job do.
    fn pass(&mut self, period: &Period) -> Activity {
        let runs = |job: &Job| period.runs(job.clock.stopwatch);
        for job in &mut self.jobs {
            let usage = job.clock.uses[self.location];
            job.is_open |= usage == Use::Here || (usage == Use::Later && runs(job));
        }
        if self.jobs.iter().any(|job| job.is_open && !runs(job)) {
            for job in &mut self.jobs {
                job.has_run_alone |= job.is_open && runs(job);
            }
            Activity::Waiting
        } else if self.jobs.iter().any(|job| job.is_open) {
            Activity::Running
        } else if !self.response.is_empty() && self.response.iter().all(|&stopwatch| period.runs(stopwatch)) {
            Activity::Waiting
        } else {
            Activity::Idle
        }
    }
}

impl<'t> Lane<'t> {
    /// It has `clocks` if it is a task.
    pub fn of_process(
        network: &'t Network,
        trace: &'t Trace,
        periods: &[Period],
        process: usize,
        clocks: Option<&'t TaskClocks>,
    ) -> Lane<'t> {
        let location = network.program.state[network.processes[process].cell as usize].initial as usize;
        let jobs = clocks
            .iter()
            .flat_map(|clocks| &clocks.work)
            .map(|clock| Job { clock, is_open: false, has_run_alone: false })
            .collect();
        let response = clocks.map_or(&[][..], |clocks| &clocks.response);
        let mut follower = Follower { network, trace, process, location, steps_taken: 0, moves: 0, jobs, response };
        let mut cells = Vec::new();
        for period in periods {
            follower.take_steps_before(period.steps_before);
            let activity = if clocks.is_none() {
                Activity::Staying { location: follower.location }
            } else {
                follower.pass(period)
            };
            cells.push(Cell { activity, location: follower.location_name(), changes: follower.moves });
        }
        // Stopwatches that take turns are those of several tasks, and the process is their scheduler.
        if clocks.is_some() && follower.jobs.iter().all(|job| job.has_run_alone) {
            return Lane::of_process(network, trace, periods, process, None);
        }
        let last_stay = follower.location;
        // A move that fails leads nowhere.
        follower.take_steps_before(trace.steps.len() - usize::from(trace.has_failing_move));
        Lane {
            subject: if clocks.is_none() { Subject::Process } else { Subject::Task },
            name: &trace.start[process].process,
            cells,
            arrival: (follower.location != last_stay).then(|| follower.location_name()),
        }
    }

    /// It waits where it stands still between two periods in which it runs, unless it is set between them.
    pub fn of_stopwatch(trace: &'t Trace, periods: &[Period], stopwatch: usize) -> Lane<'t> {
        let mut cells: Vec<Cell> = Vec::new();
        let mut resets = 0;
        let mut steps_taken = 0;
        let mut last_running: Option<usize> = None;
        for period in periods {
            let steps = &trace.steps[steps_taken..period.steps_before];
            resets += steps.iter().filter(|step| step.reset_stopwatches.contains(&stopwatch)).count();
            steps_taken = period.steps_before;
            let mut activity = Activity::Idle;
            if period.runs(stopwatch) {
                activity = Activity::Running;
                if let Some(last) = last_running.filter(|&last| cells[last].changes == resets) {
                    for cell in &mut cells[last + 1..] {
                        cell.activity = Activity::Waiting;
                    }
                }
                last_running = Some(cells.len());
            }
            cells.push(Cell { activity, location: "", changes: resets });
        }
        Lane { subject: Subject::Stopwatch, name: &trace.stopwatches[stopwatch], cells, arrival: None }
    }
}
