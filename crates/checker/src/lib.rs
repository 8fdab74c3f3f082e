//! Checks that a certificate proves a verdict on a model.
//!
//! It shares only the syntax trees with the engines, and is written from UPPAAL's manual. It uses no ceiling, no
//! extrapolation and no analysis, and believes nothing in the file. Each module uses only those before it:
//!
//! | Module | Job |
//! |---|---|
//! | `zone`, `formula`, `linear` | Sets of clock valuations |
//! | `language` | Names, types, expressions and functions; from templates to processes |
//! | `system` | The transitions of the network |
//! | `certificate` | The file |
//! | `valuations`, `sets`, `proof` | What a set of zones or polyhedra has to satisfy |
//! | `witness`, `point`, `timed_witness` | What a run has to satisfy, without its delays or with them |
//!
//! A loop whose length the file decides asks `ShouldStop`. A run-time error of the model is a refusal; only within
//! `system` is it held back, beside the valuations that meet it, since a witness need not avoid the errors of other moves.
//!
//! This crate is a part of untime, and has no stable interface.

mod certificate;
mod claim;
mod formula;
mod language;
mod linear;
mod point;
mod proof;
mod refusal;
mod sets;
mod system;
mod timed_witness;
mod valuations;
mod witness;
mod zone;

use std::num::NonZero;
use std::panic::resume_unwind;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;

use untime_syntax::syntax::document::Document;

use certificate::Share;
pub use certificate::{Certificate, format};
pub use claim::Claim;
use claim::Statement;
use language::Builder;
use refusal::Checked;
pub use refusal::{Cause, Refusal};
use system::System;

/// Asked now and then. The work ends when it says so.
pub type ShouldStop<'s> = &'s (dyn Fn() -> bool + Sync);

/// Deep enough for the deepest nesting that untime loads.
const STACK_BYTES: usize = 64 << 20;

/// Succeeds only if the certificate proves all the claims on the model. It recurses as deeply as the model nests.
///
/// The model must be one that untime loads: the checker does not repeat the rules for names and types. Each of the
/// threads reads the model for itself, and takes a share of the states.
pub fn verify(
    model: &Document,
    certificate: &Certificate,
    claims: &[Claim],
    threads: NonZero<usize>,
    should_stop: ShouldStop,
) -> Checked<()> {
    let has_failed = AtomicBool::new(false);
    let check = |first: usize| {
        let share = Share { first, stride: threads.get() };
        let checked = verify_share(model, certificate, claims, share, &|| has_failed.load(Relaxed) || should_stop());
        // Only the first to fail has a reason of its own.
        match checked {
            Err(_) if has_failed.swap(true, Relaxed) => Ok(()),
            checked => checked,
        }
    };
    thread::scope(|scope| {
        let start = |first| thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, move || check(first));
        let others: Vec<_> = (1..threads.get()).map(start).collect();
        let mut checked = check(0);
        for (first, other) in (1..).zip(others) {
            checked = checked.and(match other {
                Ok(thread) => thread.join().unwrap_or_else(|panic| resume_unwind(panic)),
                Err(_) => check(first),
            });
        }
        checked
    })
}

fn verify_share(
    model: &Document,
    certificate: &Certificate,
    claims: &[Claim],
    share: Share,
    should_stop: ShouldStop,
) -> Checked<()> {
    let mut builder = Builder::new(&certificate.names.followed, should_stop);
    let network = builder.network(model)?;
    let mut statements = Vec::new();
    for claim in claims {
        statements.push(Statement::of(claim, model, &mut builder)?);
    }
    let mut system = System::new(&network, builder.into_memory(), &certificate.names)?;

    let run = &certificate.run;
    let is_timed = !run.delays.is_empty();
    let mut unreachable_goals = Vec::new();
    for statement in &statements {
        match statement {
            Statement::Reachable(goal) if is_timed => timed_witness::check_run_to(&mut system, run, goal)?,
            Statement::Reachable(goal) => witness::check_run_to(&mut system, run, goal)?,
            Statement::Unreachable(goal) => unreachable_goals.push(goal),
            Statement::SomePath(path) if is_timed => timed_witness::check_maximal_run(&mut system, run, path)?,
            Statement::SomePath(path) => witness::check_maximal_run(&mut system, run, path)?,
            Statement::NoPath(path) => proof::check_no_path(&mut system, certificate, share, path)?,
        }
    }
    if !unreachable_goals.is_empty() {
        proof::check_unreachable(&mut system, certificate, share, &unreachable_goals)?;
    }
    Ok(())
}
