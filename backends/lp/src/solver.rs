//! Floating-point solvers, whose answers are confirmed or else corrected exactly.

use std::path::PathBuf;

use crate::claim::Claim;
use crate::{Optimum, Program, built_in, external};

/// Beyond this a double is no exact integer, and sums could overflow.
const LARGEST_VALUE: f64 = (1u64 << 52) as f64;

/// What `stop` gets in place of an id while no child process runs.
const NO_CHILD: u32 = 0;

/// A solver for linear programs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Solver {
    /// Built in, and pure Rust.
    #[default]
    Microlp,
    /// Built in with the cargo feature `highs`.
    #[cfg(feature = "highs")]
    Highs,
    /// The program `cbc` at this path.
    Cbc(PathBuf),
    /// The program `glpsol` at this path.
    Glpk(PathBuf),
}

/// An exact optimum, and how the solver's own answer compared.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solved {
    /// Exact, whatever the solver did.
    pub optimum: Optimum,
    /// Why the solver's answer could not be used as it was.
    pub correction: Option<String>,
}

impl Solver {
    /// HiGHS, if it is built in.
    pub fn highs() -> Option<Solver> {
        #[cfg(feature = "highs")]
        return Some(Solver::Highs);
        #[cfg(not(feature = "highs"))]
        None
    }

    /// `cbc` from the search path.
    pub fn cbc() -> Option<Solver> {
        untime_child::find(&["cbc"]).map(Solver::Cbc)
    }

    /// `glpsol` from the search path.
    pub fn glpk() -> Option<Solver> {
        untime_child::find(&["glpsol"]).map(Solver::Glpk)
    }

    /// Solves and confirms; `None` if `stop`, which gets the id of a child process or 0, says so first.
    pub fn solve(&self, program: &Program, stop: &dyn Fn(u32) -> bool) -> Option<Solved> {
        let claim = self.claim(program, stop);
        let start = match &claim {
            Ok(Claim::Point(point)) => point.iter().copied().map(nearest_integer).collect(),
            _ => vec![0; program.objective.len()],
        };
        let claimed = program.value_at(&start);
        let optimum = program.solve_from(start, &|| stop(NO_CHILD))?;
        let correction = match (claim, &optimum) {
            (Err(cause), _) => Some(cause),
            (Ok(Claim::Point(_)), Optimum::Finite(value, _)) if *value == claimed => None,
            (Ok(Claim::NoOptimum), Optimum::Unbounded | Optimum::Infeasible) => None,
            _ => Some("its answer was wrong".into()),
        };
        Some(Solved { optimum, correction })
    }

    /// The error says why the solver has no answer.
    fn claim(&self, program: &Program, stop: &dyn Fn(u32) -> bool) -> Result<Claim, String> {
        match self {
            Solver::Microlp => built_in::solve(program, good_lp::microlp),
            #[cfg(feature = "highs")]
            Solver::Highs => built_in::solve(program, good_lp::highs),
            Solver::Cbc(path) => external::CBC.solve(path, program, stop),
            Solver::Glpk(path) => external::GLPK.solve(path, program, stop),
        }
    }
}

fn nearest_integer(value: f64) -> i64 {
    value.round().clamp(-LARGEST_VALUE, LARGEST_VALUE) as i64
}
