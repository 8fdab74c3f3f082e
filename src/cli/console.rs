//! Standard output, standard error and the progress line.

use std::io::{self, ErrorKind, IsTerminal, Write};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Duration;

use indicatif::ProgressBar;

use super::signals::Interruption;
use super::{Findings, Status};
use crate::budget::Progress;
use crate::check::Options;
use crate::present::grouped;
use crate::source::Diagnostic;

/// On a terminal the progress line appears after this time, and is then redrawn in place.
const TERMINAL_PATIENCE: Duration = Duration::from_millis(500);
const REDRAW_PERIOD: Duration = Duration::from_millis(100);
/// A log gets a line after this time, and then at intervals that double up to a minute.
const LOG_PATIENCE: Duration = Duration::from_secs(5);
const LONGEST_LOG_PERIOD: Duration = Duration::from_secs(60);

pub(super) struct Console {
    json: bool,
    interruption: Interruption,
    progress: Option<Arc<Mutex<ProgressLine>>>,
    /// Why standard output takes no more.
    failure: OnceLock<io::Error>,
}

#[derive(Default)]
struct ProgressLine {
    bar: Option<ProgressBar>,
    /// Both count from the start of the present piece of work.
    last_seen: Duration,
    last_shown: Duration,
}

impl ProgressLine {
    fn clear(&mut self) {
        self.bar.take().iter().for_each(ProgressBar::finish_and_clear);
    }

    fn update(&mut self, Progress { states, elapsed, bytes }: Progress) {
        if elapsed < std::mem::replace(&mut self.last_seen, elapsed) {
            self.last_shown = Duration::ZERO;
        }
        if elapsed < TERMINAL_PATIENCE || elapsed < self.last_shown + REDRAW_PERIOD {
            return;
        }
        let rate = grouped((states as f64 / elapsed.as_secs_f64()) as u64);
        let line = format!("{} states, {rate} a second, {} MiB, {} s", grouped(states), bytes >> 20, elapsed.as_secs());
        if io::stderr().is_terminal() {
            self.bar.get_or_insert_with(ProgressBar::new_spinner).set_message(line);
        } else if elapsed >= self.last_shown + self.last_shown.clamp(LOG_PATIENCE, LONGEST_LOG_PERIOD) {
            let _ = writeln!(io::stderr(), "untime: {line}");
        } else {
            return;
        }
        self.last_shown = elapsed;
    }
}

impl Console {
    pub fn new(json: bool, quiet: bool) -> Console {
        Console {
            json,
            interruption: Interruption::default(),
            progress: (!quiet).then(Arc::default),
            failure: OnceLock::new(),
        }
    }

    /// From now on, Ctrl-C stops the work under these options instead of the program.
    pub fn attend(&self, options: Options) -> Options {
        self.interruption.listen();
        let on_progress = self.progress.clone().map(|line| {
            Arc::new(move |progress| line.lock().unwrap_or_else(PoisonError::into_inner).update(progress)) as _
        });
        Options { interrupt: Some(self.interruption.is_requested.clone()), on_progress, ..options }
    }

    fn write(&self, mut stream: impl Write, text: &str) -> io::Result<()> {
        let mut line = self.progress.as_ref().map(|line| line.lock().unwrap_or_else(PoisonError::into_inner));
        line.iter_mut().for_each(|line| line.clear());
        stream.write_all(text.as_bytes()).and_then(|()| stream.flush())
    }

    /// Work that nobody will read is not done.
    fn write_output(&self, stream: impl Write, text: &str) {
        if let Err(error) = self.write(stream, text) {
            self.failure.get_or_init(|| error);
            self.interruption.is_requested.store(true, Relaxed);
        }
    }

    /// Prints styled text, unless the output is JSON.
    pub fn print(&self, text: &str) {
        if !self.json {
            self.write_output(anstream::stdout().lock(), text);
        }
    }

    pub fn print_plain(&self, text: &str) {
        self.write_output(io::stdout().lock(), text);
    }

    pub fn warn(&self, text: &str) {
        let _ = self.write(anstream::stderr().lock(), text);
    }

    /// Shows the message now, or keeps it for the JSON document.
    pub fn diagnose(&self, findings: &mut Findings, diagnostic: Diagnostic) {
        if !self.json {
            self.warn(&(diagnostic.render(true) + "\n"));
        }
        findings.diagnostics.push(diagnostic);
    }

    /// A reader that has gone is no error, but a full disk is.
    pub fn finish(self, status: Status) -> Status {
        let failure = self.failure.get().filter(|error| error.kind() != ErrorKind::BrokenPipe);
        self.warn(&failure.map_or(String::new(), |error| format!("error: cannot write the output: {error}\n")));
        self.interruption.die_if_from_terminal();
        if failure.is_some() { status.max(Status::Failed) } else { status }
    }
}
