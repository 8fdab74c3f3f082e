//! SMV text that the caller has written: its names, and what NuSMV says about it.

mod findings;
mod job;

use crate::comments::comment;
use crate::names::Names;
pub use findings::{Finding, Findings, Trace};
pub use job::{Check, Job, Logic};

/// Hands out identifiers that NuSMV 2.5 to 2.7 and nuXmv all read. None starts with `_` or contains `#`.
pub struct Identifiers {
    names: Names,
}

impl Default for Identifiers {
    fn default() -> Identifiers {
        Identifiers { names: Names::new() }
    }
}

impl Identifiers {
    /// A new one that resembles the text: `P(1).x` becomes `P_1_x`.
    pub fn fresh(&mut self, text: &str) -> String {
        self.names.fresh(text)
    }

    /// The same for equal texts, so that several enumerations can share it.
    pub fn constant(&mut self, text: &str) -> String {
        self.names.constant(text)
    }
}

/// Any text as whole lines of comment, each after the indent.
pub fn comment_lines(indent: &str, text: &str) -> String {
    comment(indent, text)
}
