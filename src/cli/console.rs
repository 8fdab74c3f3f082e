//! Standard output and standard error, which share the terminal with the progress line.

use std::io::{self, ErrorKind, Write};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use super::arguments::Common;
use super::findings::{Findings, Status};
use super::progress::ProgressLine;
use super::signals::Interruption;
use crate::budget::OnProgress;
use crate::check::Options;
use crate::source::Diagnostic;

pub(super) struct Console {
    /// Standard output is kept for the JSON document.
    is_json: bool,
    interruption: Interruption,
    /// `None` with `--quiet`.
    progress: Option<Arc<Mutex<ProgressLine>>>,
    /// Why standard output takes no more.
    failure: OnceLock<io::Error>,
}

fn lock(line: &Mutex<ProgressLine>) -> MutexGuard<'_, ProgressLine> {
    line.lock().unwrap_or_else(PoisonError::into_inner)
}

fn updater_of(line: Arc<Mutex<ProgressLine>>) -> OnProgress {
    Arc::new(move |progress| lock(&line).update(progress))
}

impl Console {
    pub fn new(common: &Common) -> Console {
        let progress = if common.quiet { None } else { Some(Arc::default()) };
        Console { is_json: common.json, progress, ..Console::quiet() }
    }

    /// For text, without a progress line.
    pub fn quiet() -> Console {
        Console { is_json: false, interruption: Interruption::default(), progress: None, failure: OnceLock::new() }
    }

    /// From now on, Ctrl-C stops the work under these options instead of the program.
    pub fn attend(&self, options: Options) -> Options {
        self.interruption.listen();
        let interrupt = Some(self.interruption.is_requested.clone());
        let on_progress = self.progress.clone().map(updater_of);
        Options { interrupt, on_progress, ..options }
    }

    fn write(&self, mut stream: impl Write, text: &str) -> io::Result<()> {
        // The line stays locked until the text is out, so that it is not drawn into the text.
        let mut line = self.progress.as_deref().map(lock);
        if let Some(line) = &mut line {
            line.clear();
        }
        stream.write_all(text.as_bytes())?;
        stream.flush()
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
        if !self.is_json {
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
        if !self.is_json {
            self.warn(&(diagnostic.coloured() + "\n"));
        }
        findings.diagnostics.push(diagnostic);
    }

    /// A reader that has gone is no error, but a full disk is.
    pub fn finish(self, status: Status) -> Status {
        let failure = self.failure.get().filter(|error| error.kind() != ErrorKind::BrokenPipe);
        let complaint = match failure {
            Some(error) => format!("error: cannot write the output: {error}\n"),
            None => String::new(),
        };
        // Even an empty text clears the progress line.
        self.warn(&complaint);
        self.interruption.die_if_from_terminal();
        if failure.is_some() { status.max(Status::Failed) } else { status }
    }
}
