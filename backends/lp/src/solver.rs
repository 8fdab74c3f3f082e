//! Floating-point solvers, whose answers are confirmed or else corrected exactly.

use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;

use good_lp::solvers::WithTimeLimit;
use good_lp::{Expression, ProblemVariables, ResolutionError, Solution, SolverModel, variable};
use untime_child::Workspace;

use crate::format::{Alternative, write_alternatives};
use crate::{Optimum, Program};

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

/// What a solver claims.
enum Claim {
    Point(Vec<f64>),
    /// Solvers are vague about which of unbounded and infeasible they mean.
    NoOptimum,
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
        // Beyond this a double is no exact integer, and sums could overflow.
        const LARGEST: f64 = (1u64 << 52) as f64;
        let claim = self.claim(program, stop);
        let start = match &claim {
            Ok(Claim::Point(point)) => {
                point.iter().map(|value| value.round().clamp(-LARGEST, LARGEST) as i64).collect()
            }
            _ => vec![0; program.objective.len()],
        };
        let claimed = program.value_at(&start);
        let optimum = program.solve_from(start, &|| stop(0))?;
        let correction = match (claim, &optimum) {
            (Err(cause), _) => Some(cause),
            (Ok(Claim::Point(_)), Optimum::Finite(value, _)) if *value == claimed => None,
            (Ok(Claim::NoOptimum), Optimum::Unbounded | Optimum::Infeasible) => None,
            _ => Some("its answer was wrong".into()),
        };
        Some(Solved { optimum, correction })
    }

    fn claim(&self, program: &Program, stop: &dyn Fn(u32) -> bool) -> Result<Claim, String> {
        match self {
            Solver::Microlp => built_in(program, good_lp::microlp),
            #[cfg(feature = "highs")]
            Solver::Highs => built_in(program, good_lp::highs),
            Solver::Cbc(path) => {
                external(program, path, &["program.lp", "solve", "solution", "solution.txt"], read_cbc, stop)
            }
            Solver::Glpk(path) => {
                external(program, path, &["--lp", "program.lp", "--nopresol", "-w", "solution.txt"], read_glpk, stop)
            }
        }
    }
}

fn built_in<S: good_lp::Solver>(program: &Program, solver: S) -> Result<Claim, String>
where
    S::Model: SolverModel<Error = ResolutionError> + WithTimeLimit,
{
    // microlp can cycle for ever, and cannot be stopped from outside.
    const SECONDS: f64 = 0.5;
    let solve = || {
        let mut problem = ProblemVariables::new();
        let variables = problem.add_vector(variable(), program.objective.len());
        let objective: Expression =
            variables.iter().zip(&program.objective).map(|(&variable, &weight)| variable * weight as f64).sum();
        let mut model = problem.maximise(objective).using(solver).with(Expression::from(variables[0]).eq(0));
        for difference in &program.differences {
            model.add_constraint(
                (variables[difference.left] - variables[difference.right]).leq(difference.at_most as f64),
            );
        }
        match model.with_time_limit(SECONDS).solve() {
            Ok(solution) => Ok(Claim::Point(variables.iter().map(|&variable| solution.value(variable)).collect())),
            Err(ResolutionError::Unbounded | ResolutionError::Infeasible) => Ok(Claim::NoOptimum),
            Err(error) => Err(error.to_string()),
        }
    };
    catch_unwind(AssertUnwindSafe(solve)).unwrap_or_else(|_| Err("it panicked".into()))
}

type Reader = fn(&str, usize) -> Option<Claim>;

fn external(
    program: &Program,
    path: &std::path::Path,
    arguments: &[&str],
    read: Reader,
    stop: &dyn Fn(u32) -> bool,
) -> Result<Claim, String> {
    let run = || -> io::Result<Option<Claim>> {
        let workspace = Workspace::new()?;
        let mut file = io::BufWriter::new(std::fs::File::create(workspace.path("program.lp"))?);
        write_alternatives(&mut file, &[], &[Alternative::new(program, "")], 1)?;
        file.flush()?;
        workspace.run(path, arguments, stop)?;
        Ok(read(&workspace.read("solution.txt")?, program.objective.len()))
    };
    run().map_err(|error| format!("it left no solution: {error}"))?.ok_or_else(|| "its solution cannot be read".into())
}

/// A status line, then `index name value cost` for each variable that is not zero.
fn read_cbc(text: &str, variables: usize) -> Option<Claim> {
    let mut lines = text.lines();
    let status = lines.next()?.to_lowercase();
    if !status.starts_with("optimal") {
        return (status.contains("unbounded") || status.contains("infeasible")).then_some(Claim::NoOptimum);
    }
    let mut point = vec![0.0; variables];
    for line in lines {
        let mut words = line.split_whitespace().skip_while(|word| !word.starts_with('t'));
        let variable: usize = words.next()?[1..].parse().ok()?;
        *point.get_mut(variable)? = words.next()?.parse().ok()?;
    }
    Some(Claim::Point(point))
}

/// `s bas rows columns primal dual value`, then `j index status value dual` in the order of the objective.
fn read_glpk(text: &str, variables: usize) -> Option<Claim> {
    let lines = |kind: &'static str| {
        text.lines()
            .map(|line| line.split_whitespace().collect::<Vec<_>>())
            .filter(move |words| words.first() == Some(&kind))
    };
    if lines("s").next()?.get(4..6)? != ["f", "f"] {
        return Some(Claim::NoOptimum);
    }
    let point = lines("j").map(|words| words.get(3)?.parse().ok()).collect::<Option<Vec<f64>>>()?;
    (point.len() == variables).then_some(Claim::Point(point))
}
