//! The line on standard error that shows how far long work has come.

use std::io::{self, IsTerminal, Write};
use std::time::Duration;

use indicatif::ProgressBar;

use crate::budget::Progress;
use crate::present::grouped;

/// On a terminal the progress line appears after this time, and is then redrawn in place.
const TERMINAL_PATIENCE: Duration = Duration::from_millis(500);
const REDRAW_PERIOD: Duration = Duration::from_millis(100);
/// A log gets a line after this time, and then at intervals that double up to a minute.
const LOG_PATIENCE: Duration = Duration::from_secs(5);
const LONGEST_LOG_PERIOD: Duration = Duration::from_secs(60);

#[derive(Default)]
pub(super) struct ProgressLine {
    bar: Option<ProgressBar>,
    /// Both count from the start of the present piece of work.
    last_seen: Duration,
    last_shown: Duration,
}

impl ProgressLine {
    pub fn clear(&mut self) {
        if let Some(bar) = self.bar.take() {
            bar.finish_and_clear();
        }
    }

    pub fn update(&mut self, progress: Progress) {
        let elapsed = progress.elapsed;
        let is_new_work = elapsed < self.last_seen;
        if is_new_work {
            self.last_shown = Duration::ZERO;
        }
        self.last_seen = elapsed;
        if elapsed < TERMINAL_PATIENCE || elapsed < self.last_shown + REDRAW_PERIOD {
            return;
        }
        let log_period = self.last_shown.clamp(LOG_PATIENCE, LONGEST_LOG_PERIOD);
        if io::stderr().is_terminal() {
            self.bar.get_or_insert_with(ProgressBar::new_spinner).set_message(describe(progress));
            self.last_shown = elapsed;
        } else if elapsed >= self.last_shown + log_period {
            let _ = writeln!(io::stderr(), "untime: {}", describe(progress));
            self.last_shown = elapsed;
        }
    }
}

fn describe(Progress { states, elapsed, bytes }: Progress) -> String {
    let rate = (states as f64 / elapsed.as_secs_f64()) as u64;
    let mib = bytes >> 20;
    format!("{} states, {} a second, {mib} MiB, {} s", grouped(states), grouped(rate), elapsed.as_secs())
}
