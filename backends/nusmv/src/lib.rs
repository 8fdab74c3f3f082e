//! Writes a finite graph and a CTL formula as SMV, runs NuSMV on it, and reads its answer.
//!
//! States are valuations of several variables, not numbers: NuSMV's decision diagrams stay small only if the structure
//! behind the graph stays visible.

mod comments;
mod ctl;
mod derived;
mod diagram;
mod encoding;
mod failure;
mod layout;
mod names;
mod output;
mod program;
mod rows;
mod running;
mod specification;
mod writing;

pub use ctl::Ctl;
pub use failure::Failure;
pub use layout::{Key, Layout};
pub use output::{Answer, Counterexample};
pub use program::{Check, Finding, Findings, Identifiers, Job, Logic, Trace, comment_lines};
pub use running::find;
pub use writing::Smv;

/// The values of a variable, and how they are written.
#[derive(Clone, Debug)]
pub enum Domain {
    /// 0 and 1.
    Boolean,
    /// Any integers.
    Integer,
    /// Indices into these names.
    Symbols(Vec<String>),
}

/// A part of the state.
#[derive(Clone, Debug)]
pub struct Variable {
    /// Any text. It becomes an identifier that resembles it.
    pub name: String,
    /// Its values.
    pub domain: Domain,
}

/// A set of states that formulas and fairness conditions can name.
#[derive(Clone, Debug)]
pub struct Proposition {
    /// Any text. It becomes an identifier that resembles it.
    pub name: String,
    /// A comment on it.
    pub meaning: String,
    /// By state.
    pub holds: Vec<bool>,
}

/// A fair path has infinitely many edges that lead into a proposition or carry a mark.
#[derive(Clone, Debug)]
pub struct Fairness {
    /// The index of the proposition.
    pub proposition: usize,
    /// The mark, and a name for it.
    pub mark: Option<(u32, String)>,
}

/// A finite graph. State 0 is the initial one.
pub trait Graph {
    /// The number of states.
    fn states(&self) -> usize;
    /// The variables, in the order that is best for decision diagrams.
    fn variables(&self) -> &[Variable];
    /// No two states agree on all variables.
    fn value(&self, state: usize, variable: usize) -> i32;
    /// Each edge from the state, as its target and its marks.
    fn edges(&self, state: usize) -> impl Iterator<Item = (usize, &[u32])>;
    /// What formulas and fairness conditions name by index.
    fn propositions(&self) -> &[Proposition];
    /// With none, each state needs an edge. With some, the file gets a fair sink that every state may enter and in which
    /// no proposition holds, because NuSMV calls every formula true where no fair path starts.
    fn fairness(&self) -> &[Fairness];
}
