//! Systems and the simplex method against plain elimination.

use fastrand::Rng;

use super::plain::{Plain, Row};
use crate::budget::Budget;
use crate::linear::{Inequality, Interval, Limit, Meter, Number, Simplex, System, Variable};

const ROUNDS: u64 = 1500;

/// One set of points in both forms.
struct Twins {
    variables: usize,
    tuned: System,
    plain: Plain,
}

/// Small constants and many zeros make degenerate corners, and faces that are parallel or coincide.
fn random_row(rng: &mut Rng, variables: usize) -> Row {
    const FACTORS: [i64; 12] = [0, 0, 0, 0, 1, 1, 1, -1, -1, -1, 2, -3];
    const CONSTANTS: [i64; 9] = [0, 0, 0, 1, -1, -1, -2, -5, -i64::MAX];
    let factors: Vec<_> = (0..variables).map(|_| FACTORS[rng.usize(..FACTORS.len())]).collect();
    Row { is_strict: rng.u8(..4) == 0, ..Row::weak(&factors, CONSTANTS[rng.usize(..CONSTANTS.len())]) }
}

impl Twins {
    fn random(rng: &mut Rng, variables: usize) -> Twins {
        let mut plain = Plain { rows: (0..rng.u8(..8)).map(|_| random_row(rng, variables)).collect() };
        if rng.u8(..5) == 0 {
            plain = plain.and_equation(Row { is_strict: false, ..random_row(rng, variables) });
        }
        Twins { variables, tuned: plain.rows.iter().map(Row::inequality).collect(), plain }
    }
}

/// Runs the check on random systems, with or without solutions.
fn on_any(mut check: impl FnMut(Twins, &mut Rng, &Meter)) {
    let budget = Budget::new();
    let meter = Meter::new(&budget);
    for seed in 0..ROUNDS {
        let mut rng = Rng::with_seed(seed);
        let variables = rng.usize(1..=4);
        check(Twins::random(&mut rng, variables), &mut rng, &meter);
    }
}

fn on_solvable(mut check: impl FnMut(Twins, &mut Rng, &Meter)) {
    on_any(|twins, rng, meter| {
        if twins.plain.has_points() {
            check(twins, rng, meter);
        }
    });
}

#[test]
fn the_simplex_method_finds_a_solution_where_there_is_one() {
    let mut unsolvable = 0;
    on_any(|Twins { tuned, plain, .. }, _, meter| {
        assert_eq!(tuned.is_solvable(meter).unwrap(), plain.has_points(), "{plain:?}");
        let solution = Simplex::solved(&tuned, meter).unwrap().map(|simplex| simplex.point());
        assert_eq!(solution.is_some(), plain.has_points(), "{plain:?}");
        match solution {
            Some(point) => assert!(plain.contains(&point) && tuned.contains(&point), "{plain:?}"),
            None => unsolvable += usize::from(!tuned.is_plainly_unsolvable()),
        }
    });
    assert!(unsolvable >= 30, "{unsolvable}");
}

#[test]
fn the_values_of_a_form_have_exact_ends() {
    on_solvable(|Twins { variables, tuned, plain }, rng, meter| {
        let rows: Vec<_> = (0..3).map(|_| random_row(rng, variables)).collect();
        let forms: Vec<_> = rows.iter().map(|row| row.inequality().form).collect();
        let expected: Vec<_> = rows.iter().map(|row| plain.values_of(row)).collect();
        assert_eq!(tuned.values_of(forms.iter(), meter).unwrap(), expected, "{plain:?} {rows:?}");

        let mut simplex = Simplex::solved(&tuned, meter).unwrap().unwrap();
        let supremum = simplex.maximise(&forms[0]).unwrap();
        assert_eq!(supremum, expected[0].upper, "{plain:?} {rows:?}");
        assert!(plain.contains(&simplex.point()), "{plain:?} {rows:?}");
        if let Limit::Finite { value, is_attained: true } = supremum {
            assert_eq!(forms[0].at(&simplex.point()), value, "{plain:?} {rows:?}");
        }
    });
}

#[test]
fn a_projection_has_the_points_that_extend_to_solutions() {
    on_solvable(|Twins { variables, mut tuned, plain }, rng, meter| {
        let variable = rng.usize(..variables);
        tuned.eliminate(variable as Variable, meter).unwrap();
        assert!(!tuned.variables().contains(&(variable as Variable)));
        assert!(Plain::of(tuned.inequalities()).has_the_points_of(&plain.without(variable)), "{plain:?}");
    });
}

#[test]
fn a_minimal_system_has_the_same_solutions_and_needs_each_inequality() {
    on_solvable(|Twins { mut tuned, plain, .. }, _, meter| {
        tuned.minimise(meter).unwrap();
        let minimal = Plain::of(tuned.inequalities());
        assert!(minimal.has_the_points_of(&plain), "{plain:?}");
        for index in 0..minimal.rows.len() {
            let mut others = minimal.clone();
            others.rows[index] = minimal.rows[index].negated();
            assert!(others.has_points(), "{plain:?}");
        }
    });
}

#[test]
fn an_equation_is_found_if_the_solutions_are_flat() {
    let mut found = 0;
    on_solvable(|Twins { tuned, plain, .. }, _, meter| {
        let Some(form) = tuned.equation(meter).unwrap() else {
            let is_flat =
                |row: &Row| !row.inequality().form.is_constant() && plain.values_of(row).single_value().is_some();
            assert!(!plain.rows.iter().any(is_flat), "{plain:?}");
            return;
        };
        assert!(!form.is_constant());
        let row = Row::of(&Inequality::at_most_zero(form));
        assert_eq!(plain.values_of(&row), Interval::only(&Number::ZERO), "{plain:?}");
        found += 1;
    });
    assert!(found >= 50, "{found}");
}

#[test]
fn a_system_implies_those_that_include_it() {
    let mut implied = 0;
    on_solvable(|Twins { variables, mut tuned, plain }, rng, meter| {
        let mut wider = Plain::default();
        for row in &plain.rows {
            let constant = &row.constant - &Number::whole(rng.i64(0..=1));
            wider.rows.push(Row { constant, is_strict: rng.u8(..8) == 0, ..row.clone() });
        }
        if rng.bool() {
            wider.rows.push(random_row(rng, variables));
        }
        let other: System = wider.rows.iter().map(Row::inequality).collect();
        let is_implied = wider.includes(&plain);
        assert_eq!(tuned.implies(wider.rows.iter().map(Row::inequality), meter).unwrap(), is_implied, "{plain:?}");
        tuned.minimise(meter).unwrap();
        assert!(!is_implied || tuned.may_imply(&other), "{plain:?} {wider:?}");
        implied += usize::from(is_implied);
    });
    assert!(implied >= 100, "{implied}");
}

#[test]
fn united_intervals_have_the_same_values_and_gaps_between_them() {
    let mut rng = Rng::with_seed(1);
    let halves: Vec<_> = (-12..=12).map(|half| Number::fraction(half, 2)).collect();
    let mut end = |sign: i64| match rng.i64(-5..=5) {
        5 => Limit::Infinite,
        value => Limit::Finite { value: Number::whole(sign * value), is_attained: rng.bool() },
    };
    for _ in 0..ROUNDS {
        let drawn = (0..6).map(|_| Interval { lower: end(-1), upper: end(1) });
        let intervals: Vec<_> = drawn.filter(|interval| !interval.is_empty()).collect();
        let united = Interval::united(intervals.clone());
        let holder = |value| united.iter().position(|interval| interval.contains(value));
        let mut holders: Vec<_> = halves.iter().map(holder).collect();
        for (value, holder) in halves.iter().zip(&holders) {
            assert_eq!(holder.is_some(), intervals.iter().any(|interval| interval.contains(value)), "{intervals:?}");
        }
        holders.dedup();
        assert!(holders.windows(2).all(|pair| pair.contains(&None)), "{intervals:?}");
        assert!(holders.into_iter().flatten().eq(0..united.len()), "{intervals:?}");
    }
}
