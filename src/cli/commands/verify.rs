//! `untime verify`.

use super::Done;
use super::input::warn_about;
use crate::check::Model;
use crate::cli::arguments::Verifying;
use crate::cli::console::Console;
use crate::cli::files::{self, is_standard_stream};
use crate::cli::findings::{Findings, Status};
use crate::present::{json, text};
use crate::source::Diagnostic;

pub(in crate::cli) fn verify(console: &Console, findings: &mut Findings, arguments: &Verifying) -> Done {
    if is_standard_stream(&arguments.common.model) && is_standard_stream(&arguments.file) {
        return Err(Diagnostic::error("the model and the certificate cannot both come from standard input"));
    }
    let model_file = files::read(&arguments.common.model)?;
    let model = Model::parse(&model_file.name, &model_file.content)?;
    warn_about(console, findings, &model);
    let mut certificate = files::open(&arguments.file)?;
    let options = console.attend(arguments.common.options());
    let verification = model.verify(&certificate.name, &mut certificate.stream, &options)?;
    console.print(&text::verification(&verification));
    findings.status = Status::of(verification.finding.verdict());
    findings.more = json::verification(&verification);
    Ok(())
}
