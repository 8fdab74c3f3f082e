//! UPPAAL's files as syntax trees. They are all that untime's engines and its checker of certificates have in common.
//!
//! This crate is a part of untime. Only [`Diagnostic`] has a stable interface.

#[doc(hidden)]
pub mod source;
#[doc(hidden)]
pub mod syntax;

pub use source::Diagnostic;
