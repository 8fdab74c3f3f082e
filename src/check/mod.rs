//! The library's face: models, queries, and what can be asked about them.

pub(crate) mod certify;
pub(crate) mod crosscheck;
mod decision;
mod dispatch;
mod export;
pub(crate) mod inspect;
mod loading;
mod options;
pub(crate) mod replay;
mod shared_search;
pub(crate) mod trace;

pub use decision::{Decision, Verdict};
pub use export::{ExportError, Format};
pub use loading::{Model, Query};
pub use options::{Encoding, Engine, LpSolver, Options};
