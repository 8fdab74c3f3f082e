//! Polyhedra against plain sets, in which each clock is a variable, along random steps of a search.

use fastrand::Rng;

use super::plain::{Plain, Row};
use crate::budget::Budget;
use crate::clock::{Bound, Clock, Constraint};
use crate::linear::{Form, Inequality, Meter, Number, Polyhedron, System};

/// With clock 0, whose variable stands for a delay in the plain set.
const DIMENSION: usize = 4;
const CLOCKS: [Clock; DIMENSION - 1] = [1, 2, 3];

/// One set of valuations in both forms. The polyhedron is normal.
#[derive(Clone)]
struct Twins {
    tuned: Polyhedron,
    plain: Plain,
}

/// `left - right <= limit`
fn difference(left: Clock, right: Clock, limit: i64) -> Row {
    let mut factors = [0; DIMENSION];
    factors[left as usize] += 1;
    factors[right as usize] -= 1;
    factors[0] = 0;
    Row::weak(&factors, -limit)
}

/// The valuations of a normal polyhedron.
fn valuations_of(polyhedron: &Polyhedron) -> Plain {
    let mut plain = Plain::of(polyhedron.limits().inequalities());
    for clock in CLOCKS {
        let excess = polyhedron.values()[clock as usize].minus(&Form::variable(clock));
        plain = plain.and_equation(Row::of(&Inequality::at_most_zero(excess)));
    }
    plain
}

impl Twins {
    fn origin() -> Twins {
        let tuned = Polyhedron::new(vec![Form::whole(0); DIMENSION], System::default());
        Twins { plain: valuations_of(&tuned), tuned }
    }

    /// A delay, a guard and perhaps a reset; `None` if they leave nothing.
    fn successor(self, rng: &mut Rng, meter: &Meter) -> Option<Twins> {
        let mut next = self.delayed(rng);
        for _ in 0..rng.u8(..3) {
            next = next.guarded(rng, meter)?;
        }
        if rng.u8(..3) == 0 {
            let clock = CLOCKS[rng.usize(..CLOCKS.len())];
            let value = rng.i64(0..=1);
            next.tuned.set(clock, value);
            next.plain = next.plain.without(clock as usize).and_equation(difference(clock, 0, value));
        }
        let tuned = next.tuned.normalised(meter).unwrap();
        let plain = valuations_of(&tuned);
        assert!(plain.has_the_points_of(&next.plain), "{tuned:?} {:?}", next.plain);
        Some(Twins { tuned, plain })
    }

    fn delayed(mut self, rng: &mut Rng) -> Twins {
        let running: Vec<_> = CLOCKS.into_iter().filter(|_| rng.u8(..3) > 0).collect();
        self.tuned.delay(running.iter().copied());
        // Each row held when the running clocks were less by the delay.
        for row in &mut self.plain.rows {
            row.factors[0] = running.iter().fold(Number::ZERO, |sum, &clock| &sum - &row.factors[clock as usize]);
        }
        Twins { tuned: self.tuned, plain: self.plain.and([Row::weak(&[-1], 0)]).without(0) }
    }

    fn guarded(self, rng: &mut Rng, meter: &Meter) -> Option<Twins> {
        let left = rng.u32(..DIMENSION as Clock);
        let right = if left > 0 && rng.bool() { 0 } else { rng.u32(1..DIMENSION as Clock) };
        let limit = if right == 0 { rng.i64(0..=4) } else { rng.i64(-3..=1) };
        let is_strict = rng.u8(..4) == 0;
        let guard = Constraint::new(left, right, if is_strict { Bound::strict(limit) } else { Bound::weak(limit) });
        let plain = self.plain.and([Row { is_strict, ..difference(left, right, limit) }]);
        let tuned = self.tuned.and(&[guard], meter).unwrap();
        assert_eq!(tuned.is_some(), plain.has_points(), "{plain:?}");
        Some(Twins { tuned: tuned?, plain })
    }

    fn assert_same_values(&self, meter: &Meter) {
        let Twins { tuned, plain } = self;
        assert!(plain.contains(&tuned.sample(meter).unwrap()), "{tuned:?}");
        let ranges = CLOCKS.map(|clock| plain.values_of(&difference(clock, 0, 0)));
        assert_eq!(tuned.ranges(&CLOCKS, meter).unwrap(), ranges, "{tuned:?}");
        assert_eq!(tuned.range_of(1, 2, meter).unwrap(), plain.values_of(&difference(1, 2, 0)), "{tuned:?}");
    }

    /// Whether it includes the other.
    fn checked_inclusion(&self, other: &Twins, meter: &Meter) -> bool {
        let includes = self.plain.includes(&other.plain);
        assert_eq!(self.tuned.includes(&other.tuned, meter).unwrap(), includes, "{:?} {:?}", self.tuned, other.tuned);
        if includes && other.plain.includes(&self.plain) {
            assert_eq!(self.tuned.values(), other.tuned.values());
        }
        includes
    }
}

#[test]
fn polyhedra_hold_the_valuations_that_their_operations_say() {
    let budget = Budget::new();
    let meter = Meter::new(&budget);
    let mut inclusions = 0;
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        let mut found = vec![Twins::origin()];
        for _ in 0..10 {
            let source = found[rng.usize(found.len() / 2..found.len())].clone();
            let Some(next) = source.successor(&mut rng, &meter) else { continue };
            next.assert_same_values(&meter);
            for earlier in &found {
                inclusions += usize::from(earlier.checked_inclusion(&next, &meter));
                inclusions += usize::from(next.checked_inclusion(earlier, &meter));
            }
            found.push(next);
        }
    }
    assert!(inclusions >= 500, "{inclusions}");
}
