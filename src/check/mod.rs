//! The library's face: models, queries, and what can be asked about them.

pub(crate) mod crosscheck;
mod deciding;
mod decision;
mod export;
pub(crate) mod inspect;
mod loading;
mod options;
pub(crate) mod replay;
mod sharing;
pub(crate) mod trace;

pub use decision::{Decision, Verdict};
pub use export::{ExportError, Format};
pub use loading::{Model, Query};
pub use options::{Engine, LpSolver, Options};
