//! The solvers that are linked in, through `good_lp`.

use std::panic::{AssertUnwindSafe, catch_unwind};

use good_lp::solvers::WithTimeLimit;
use good_lp::{Expression, ProblemVariables, ResolutionError, Solution, Solver, SolverModel, variable};

use crate::Program;
use crate::claim::Claim;

/// microlp can cycle for ever, and cannot be stopped from outside.
const TIME_LIMIT_SECONDS: f64 = 0.5;

/// The error says why the solver has no answer. A panic in it is one such cause.
pub(crate) fn solve<S: Solver>(program: &Program, solver: S) -> Result<Claim, String>
where
    S::Model: SolverModel<Error = ResolutionError> + WithTimeLimit,
{
    let outcome = catch_unwind(AssertUnwindSafe(|| solve_or_panic(program, solver)));
    outcome.unwrap_or_else(|_| Err("it panicked".into()))
}

fn solve_or_panic<S: Solver>(program: &Program, solver: S) -> Result<Claim, String>
where
    S::Model: SolverModel<Error = ResolutionError> + WithTimeLimit,
{
    let mut problem = ProblemVariables::new();
    let variables = problem.add_vector(variable(), program.objective.len());
    let terms = variables.iter().zip(&program.objective);
    let objective: Expression = terms.map(|(&variable, &coefficient)| variable * coefficient as f64).sum();
    let mut model = problem.maximise(objective).using(solver).with(Expression::from(variables[0]).eq(0));
    for difference in &program.differences {
        let left_less_right = variables[difference.left] - variables[difference.right];
        model.add_constraint(left_less_right.leq(difference.at_most as f64));
    }
    match model.with_time_limit(TIME_LIMIT_SECONDS).solve() {
        Ok(solution) => Ok(Claim::Point(variables.iter().map(|&variable| solution.value(variable)).collect())),
        Err(ResolutionError::Unbounded | ResolutionError::Infeasible) => Ok(Claim::NoOptimum),
        Err(error) => Err(error.to_string()),
    }
}
