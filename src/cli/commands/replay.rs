//! `untime replay`.

use super::Done;
use super::input::warn_about;
use crate::check::replay::Replayer;
use crate::cli::arguments::Replaying;
use crate::cli::console::Console;
use crate::cli::files::{self, InputFile, Output, is_standard_stream};
use crate::cli::findings::{Findings, Status};
use crate::present::{html, json, text};
use crate::recording::{self, Recording};
use crate::source::Diagnostic;

pub(in crate::cli) fn replay(console: &Console, findings: &mut Findings, arguments: &Replaying) -> Done {
    let inputs = [arguments.common.model.as_path(), arguments.file.as_path()];
    if inputs.into_iter().all(is_standard_stream) {
        return Err(Diagnostic::error("the model and the trace cannot both come from standard input"));
    }
    let report = Output::if_named(arguments.report.as_deref(), &inputs)?;
    let model_file = files::read(&arguments.common.model)?;
    let replayer = Replayer::parse(&model_file.name, &model_file.content)?;
    warn_about(console, findings, &replayer.model);
    let trace_file = files::read(&arguments.file)?;
    let recordings = chosen_recordings(&trace_file, arguments.index)?;

    let options = console.attend(arguments.common.options());
    let mut replays = Vec::new();
    for recording in &recordings {
        let replayed = replayer.replay(recording, &options);
        let gap = if replays.is_empty() { "" } else { "\n" };
        console.print(&format!("{gap}{}", text::replay(&replayed)));
        findings.status = findings.status.max(Status::of(replayed.fit.verdict()));
        replays.push(replayed);
    }
    findings.more = json::replays(&replays);
    if let Some(report) = report {
        report.write(&html::replay_report(&replayer.model, &trace_file.name, &replays))?;
    }
    Ok(())
}

/// Those of the query with this index, or else all.
fn chosen_recordings(file: &InputFile, index: Option<u32>) -> Done<Vec<Recording>> {
    let mut recordings = recording::read(&file.name, &file.content)?;
    if let Some(index) = index {
        recordings.retain(|recording| recording.index == index as usize);
        if recordings.is_empty() {
            return Err(Diagnostic::error(format!("{} has no trace for query {index}", file.name)));
        }
    }
    Ok(recordings)
}
