//! What `check`, `crosscheck`, `export`, `inspect`, `replay` and `verify` do.
//!
//! Each prints its text as it goes, and leaves in the `Findings` what the exit code and the JSON document need.

mod certificates;
mod check;
mod export;
mod input;
mod inspect;
mod replay;
mod verify;

use crate::source::Diagnostic;
pub(super) use check::{Method, check, crosscheck};
pub(super) use export::export;
pub(super) use inspect::inspect;
pub(super) use replay::replay;
pub(super) use verify::verify;

/// The error is bad input, or an output that cannot be written.
pub(super) type Done<T = ()> = Result<T, Diagnostic>;
