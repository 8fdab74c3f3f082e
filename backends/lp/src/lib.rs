//! Linear programs whose constraints are differences with integer constants.
//!
//! Their optima lie at integer points, so whatever a floating-point solver says can be confirmed exactly.

mod built_in;
mod claim;
mod exact;
mod external;
mod format;
mod solver;

pub use format::{Alternative, write_alternatives};
pub use solver::{Solved, Solver};

/// Variable `left` less variable `right` is at most a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Difference {
    /// The variable that counts positively.
    pub left: usize,
    /// The variable that counts negatively.
    pub right: usize,
    /// The constant.
    pub at_most: i64,
}

/// Maximise a linear function under differences. Variable 0 is zero; the others are free.
#[derive(Clone, Debug, Default)]
pub struct Program {
    /// The coefficient of each variable. That of variable 0 does not matter.
    pub objective: Vec<i64>,
    /// The constraints.
    pub differences: Vec<Difference>,
}

/// The exact result of a program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Optimum {
    /// The largest value, and a point that has it.
    Finite(i128, Vec<i64>),
    /// There are points with ever larger values.
    Unbounded,
    /// No point satisfies the constraints.
    Infeasible,
}
