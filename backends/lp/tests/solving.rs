//! The exact method against enumeration, and the solvers against the exact method.

use fastrand::Rng;
use untime_lp::{Difference, Optimum, Program, Solver};

const VARIABLES: usize = 4;

fn random_program(rng: &mut Rng) -> Program {
    let difference = |rng: &mut Rng| Difference {
        left: rng.usize(..VARIABLES),
        right: rng.usize(..VARIABLES),
        at_most: rng.i64(-1..=3),
    };
    Program {
        objective: (0..VARIABLES).map(|_| rng.i64(-3..=3)).collect(),
        differences: (0..rng.u8(3..14)).map(|_| difference(rng)).collect(),
    }
}

/// The best value among the integer points within `reach` of zero.
fn enumerated(program: &Program, reach: i64) -> Option<i128> {
    let mut best = None;
    for first in -reach..=reach {
        for second in -reach..=reach {
            for third in -reach..=reach {
                best = best.max(value_if_feasible(program, [0, first, second, third]));
            }
        }
    }
    best
}

fn value_if_feasible(program: &Program, point: [i64; VARIABLES]) -> Option<i128> {
    let holds = |difference: &Difference| point[difference.left] - point[difference.right] <= difference.at_most;
    if !program.differences.iter().all(holds) {
        return None;
    }
    Some(point.iter().zip(&program.objective).map(|(value, weight)| i128::from(value * weight)).sum())
}

fn value(optimum: Optimum) -> Result<i128, Optimum> {
    if let Optimum::Finite(value, _) = optimum { Ok(value) } else { Err(optimum) }
}

/// How many of the solver's answers had to be corrected.
fn corrections(solver: &Solver, programs: usize) -> usize {
    let mut rng = Rng::with_seed(2);
    let mut corrected = 0;
    for _ in 0..programs {
        let program = random_program(&mut rng);
        let solved = solver.solve(&program, &|_| false).unwrap();
        assert_eq!(value(solved.optimum), value(program.solve_exactly(&|| false).unwrap()), "{program:?}");
        if solved.correction.is_some() {
            corrected += 1;
        }
    }
    corrected
}

#[test]
fn the_exact_method_agrees_with_enumeration() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..400 {
        let program = random_program(&mut rng);
        let expected = match (enumerated(&program, 9), enumerated(&program, 11)) {
            (None, _) => Err(Optimum::Infeasible),
            (Some(near), far) if far == Some(near) => Ok(near),
            _ => Err(Optimum::Unbounded),
        };
        assert_eq!(value(program.solve_exactly(&|| false).unwrap()), expected, "{program:?}");
    }
}

#[test]
fn built_in_solvers_rarely_need_correcting() {
    assert!(corrections(&Solver::Microlp, 400) < 20);
    if let Some(highs) = Solver::highs() {
        assert!(corrections(&highs, 400) < 20);
    }
}

#[test]
#[ignore = "needs cbc and glpsol"]
fn external_solvers_rarely_need_correcting() {
    assert!(corrections(&Solver::cbc().unwrap(), 60) < 3);
    assert!(corrections(&Solver::glpk().unwrap(), 60) < 3);
}

#[test]
fn a_solver_that_fails_is_survived() {
    assert_eq!(corrections(&Solver::Cbc("no-such-program".into()), 10), 10);
    assert_eq!(corrections(&Solver::Glpk("false".into()), 10), 10);
}
