//! A run with stopwatches as a Gantt chart: who runs, who waits and who is idle, with time to scale.
//!
//! `lanes` finds what happens, and `chart` draws it. This chooses what is shown.

mod chart;
mod lanes;

use std::fmt::Write;

use super::timeline::shown_processes;
use crate::check::trace::Trace;
use crate::check::trace::work::{WorkClock, task_clocks};
use crate::compile::Compiled;
use chart::Chart;
use lanes::{Activity, Lane, Period, Subject};

/// Of processes, and again of stopwatches.
const MOST_LANES: usize = 120;
/// More lanes of stopwatches than this would bury the tasks, and get a chart of their own.
const MOST_STOPWATCHES_BELOW_TASKS: usize = 8;
/// The end of a run with more periods than `Chart::MOST_LEGIBLE_PERIODS` is drawn again, with so many.
const LAST_PERIODS: usize = 40;

/// `None` if the stopwatches of the run have nothing to show.
pub(super) fn figures(model: &Compiled, trace: &Trace) -> Option<String> {
    let periods = lanes::periods(trace);
    if periods.is_empty() || !trace.has_stops() {
        return None;
    }
    let clocks = task_clocks(model);
    let mut lanes = Vec::new();
    let mut is_shown_by_task = vec![false; trace.stopwatches.len()];
    for process in shown_processes(&trace.steps, trace.start.len(), MOST_LANES) {
        let of_task = Some(&clocks[process]).filter(|clocks| !clocks.work.is_empty());
        lanes.push(Lane::of_process(&model.network, trace, &periods, process, of_task));
        if let [WorkClock { stopwatch, .. }] = clocks[process].work[..] {
            is_shown_by_task[stopwatch] = true;
        }
    }
    let others: Vec<_> = (0..trace.stopwatches.len()).filter(|&stopwatch| !is_shown_by_task[stopwatch]).collect();
    let mut stopwatches: Vec<_> =
        others.iter().take(MOST_LANES).map(|&stopwatch| Lane::of_stopwatch(trace, &periods, stopwatch)).collect();
    let left_out = trace.start.len() - lanes.len() + others.len() - stopwatches.len();
    if stopwatches.len() <= MOST_STOPWATCHES_BELOW_TASKS || lanes.iter().all(|lane| lane.subject != Subject::Task) {
        lanes.append(&mut stopwatches);
    }

    let mut out = whole_and_end(trace, &periods, &lanes);
    if !stopwatches.is_empty() {
        let figures = whole_and_end(trace, &periods, &stopwatches);
        let _ = writeln!(out, "<details><summary>The stopwatches one by one</summary>{figures}</details>");
    }
    if left_out > 0 {
        let _ = writeln!(out, "<p class=\"faint\">{left_out} more lanes are not drawn.</p>");
    }
    Some(out)
}

fn whole_and_end(trace: &Trace, periods: &[Period], lanes: &[Lane]) -> String {
    let afterwards = trace.afterwards().map_or(String::new(), |afterwards| format!("; then {afterwards}"));
    let all: Vec<_> = lanes.iter().collect();
    let mut out = Chart::new(trace, periods, 0).figure(&all, &format!("The run, to scale{afterwards}"));
    if periods.len() > Chart::MOST_LEGIBLE_PERIODS {
        let first = periods.len() - LAST_PERIODS;
        let is_busy = |lane: &&Lane| {
            lane.arrival.is_some() || lane.cells[first..].iter().any(|cell| cell.activity != Activity::Idle)
        };
        let busy: Vec<_> = lanes.iter().filter(is_busy).collect();
        let caption = format!("Its last {LAST_PERIODS} delays, without the lanes that are idle");
        out += &Chart::new(trace, periods, first).figure(&busy, &caption);
    }
    out
}
