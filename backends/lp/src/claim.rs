//! The answer of a floating-point solver, before it is confirmed.

pub(crate) enum Claim {
    /// An optimal value for each variable.
    Point(Vec<f64>),
    /// Solvers are vague about which of unbounded and infeasible they mean.
    NoOptimum,
}
