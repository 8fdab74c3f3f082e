//! What `check`, `crosscheck`, `export`, `inspect` and `replay` do.
//!
//! Each prints its text as it goes, and leaves in the `Findings` what the exit code and the JSON document need.

mod check;
mod export;
mod input;
mod inspect;
mod replay;

use crate::source::Diagnostic;
pub(super) use check::{check, crosscheck};
pub(super) use export::export;
pub(super) use inspect::inspect;
pub(super) use replay::replay;

/// The error is bad input, or an output that cannot be written.
pub(super) type Done<T = ()> = Result<T, Diagnostic>;
