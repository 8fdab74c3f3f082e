//! Whether a model has a run that was saved.

use std::time::{Duration, Instant};

use super::trace::Trace;
use super::{Model, Options, Verdict};
use crate::budget::GaveUp;
use crate::compile::{Externals, Settings};
use crate::recording::{Difference, Followed, Recording, TraceFormat, Undecided};
use crate::source::Diagnostic;

/// What became of a `Recording`, with its index, subject and format.
pub(crate) struct Replayed {
    pub index: usize,
    pub subject: Option<String>,
    pub format: TraceFormat,
    pub steps: usize,
    pub elapsed: Duration,
    pub fit: Fit,
    /// The run with exact delays, as far as it fits.
    pub trace: Option<Trace>,
}

/// Whether the model has a recorded run.
pub(crate) enum Fit {
    Whole,
    Differs(Difference),
    Unknown(String),
    Unsupported(String),
}

impl Fit {
    /// On the claim that the model has the run.
    pub fn verdict(&self) -> Verdict {
        match self {
            Fit::Whole => Verdict::Satisfied,
            Fit::Differs(_) => Verdict::Violated,
            Fit::Unknown(_) => Verdict::Unknown,
            Fit::Unsupported(_) => Verdict::Unsupported,
        }
    }
}

/// A model on which runs are replayed.
pub(crate) struct Replayer {
    pub model: Model,
    /// What external functions are taken to change.
    externals: Externals,
}

impl Replayer {
    /// A recorded run has the value of every variable, so it can be followed through calls of external functions as
    /// long as they change none.
    pub fn parse(name: &str, content: &[u8]) -> Result<Replayer, Diagnostic> {
        let model = Model::parse(name, content)?;
        let settings = Settings { externals: Externals::Nothing, ..Settings::default() };
        if let Err(cause) = &model.compiled
            && let Ok(mut relaxed) = Model::parse_with(name, content, settings)
            && relaxed.compiled.is_ok()
        {
            if let Some(call) = cause.span() {
                let message = "external functions are not called, and are taken to change no variable";
                relaxed.warnings.push(call.warning(message));
            }
            return Ok(Replayer { model: relaxed, externals: Externals::Nothing });
        }
        Ok(Replayer { model, externals: Externals::Anything })
    }

    pub fn replay(&self, recording: &Recording, options: &Options) -> Replayed {
        let start = Instant::now();
        let mut trace = None;
        let fit = match self.follow(recording, options) {
            Ok(Followed { run, difference }) => {
                trace = self.model.network().zip(run).map(|(network, run)| Trace::new(network, &run));
                match difference {
                    None => Fit::Whole,
                    Some(difference) => self.misfit(recording, difference),
                }
            }
            Err(Undecided::Limit(GaveUp { reason })) => Fit::Unknown(reason),
            Err(Undecided::Unsupported(cause)) => Fit::Unsupported(cause.summary()),
        };
        Replayed {
            index: recording.index,
            subject: recording.subject.clone(),
            format: recording.format,
            steps: recording.step_count(),
            elapsed: start.elapsed(),
            fit,
            trace,
        }
    }

    fn follow(&self, recording: &Recording, options: &Options) -> Result<Followed, Undecided> {
        let model = self.model.compiled.as_ref().map_err(|cause| Undecided::Unsupported(cause.clone()))?;
        options.supervised(model, |task| recording.follow(task.timer()))?
    }

    /// Where external functions were left out, a difference may be their doing.
    fn misfit(&self, recording: &Recording, difference: Difference) -> Fit {
        let is_other_model = self.model.network().is_some_and(|network| !recording.has_processes_of(network));
        if self.externals == Externals::Anything || is_other_model {
            return Fit::Differs(difference);
        }
        let Difference { step, cause, .. } = difference;
        Fit::Unknown(format!("step {step} differs, perhaps by an external function: {cause}"))
    }
}
