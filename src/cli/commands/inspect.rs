//! `untime inspect`.

use super::Done;
use super::input::load_model;
use crate::cli::arguments::Common;
use crate::cli::console::Console;
use crate::cli::findings::{Findings, Status};
use crate::present::{json, text};

pub(in crate::cli) fn inspect(console: &Console, findings: &mut Findings, common: &Common) -> Done {
    let model = load_model(console, findings, &common.model)?;
    let inspection = model.inspect(&console.attend(common.options()));
    findings.status = match &inspection.explored {
        Ok(explored) if explored.has_unknown_finding() => Status::Undecided,
        Ok(_) => Status::Fine,
        Err(stopped) => Status::of(stopped.verdict),
    };
    if let Err(stopped) = &inspection.explored
        && let Some(cause) = &stopped.cause
    {
        findings.diagnostics.push(cause.clone());
    }
    findings.more = json::inspection(&inspection);
    console.print(&text::inspection(&inspection));
    Ok(())
}
