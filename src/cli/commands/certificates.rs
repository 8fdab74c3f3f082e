//! `check --certificate`: where the certificate of each query goes.

use std::path::Path;

use super::Done;
use super::input::NumberedQuery;
use crate::check::{Decision, Engine};
use crate::cli::files::{Output, is_standard_stream};
use crate::source::Diagnostic;

/// One for each query. It fails now, before any long work, if they plainly cannot be written.
pub(super) fn outputs(path: &Path, engine: Engine, queries: &[NumberedQuery], inputs: &[&Path]) -> Done<Vec<Output>> {
    if !matches!(engine.resolved(), Engine::Zone | Engine::Certificate) {
        let error = Diagnostic::error(format!("the engine `{}` makes no certificates", engine.name()));
        return Err(error.with_help("leave out `--engine`"));
    }
    if is_standard_stream(path) {
        return Err(Diagnostic::error("a certificate needs a file, since the verdict goes to standard output"));
    }
    if queries.len() == 1 && !path.is_dir() {
        return Ok(vec![Output::new(path, inputs)?]);
    }
    Output::make_folder(path)?;
    queries.iter().map(|query| Output::new(&path.join(format!("query-{}.cert", query.index)), inputs)).collect()
}

/// A decision without a certificate gets a warning, so that nobody takes an older file for its own.
pub(super) fn save(decision: &mut Decision, output: &Output) -> Done {
    match decision.certificate.take() {
        Some(certificate) => output.copy_from(&mut certificate.content()),
        None => {
            let cause = if decision.verdict.is_definite() {
                "certificates are for UPPAAL's five forms of query"
            } else {
                "there is no verdict"
            };
            decision.warnings.push(Diagnostic::warning(format!("{} was not written: {cause}", output.name())));
            Ok(())
        }
    }
}
