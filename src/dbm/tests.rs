//! Plain zones against sets of points, and the packed matrices against plain zones.

use fastrand::Rng;

use super::federation::Federation;
use super::lanes::{self, Entry, Instructions, flat_mut};
use super::packed::{Matrix, RowLimits};
use super::point::Point;
use super::priced::Priced;
use super::zone::Zone;
use crate::budget::Budget;
use crate::clock::{Bound, Clock, Constraint, Reset};

/// Sixths of a unit: fine enough that two clocks have a witness for whatever holds of some real value.
const STEPS: i128 = 6;
const LARGEST: i64 = 2;

fn constraint(rng: &mut Rng, dimension: usize, largest: i64) -> Constraint {
    let left = rng.u32(..dimension as u32);
    let right = (left + rng.u32(1..dimension as u32)) % dimension as u32;
    Constraint::new(left, right, Bound::new(rng.i64(-largest..=largest), rng.bool()))
}

fn small_zone(rng: &mut Rng) -> Zone {
    (0..rng.u8(..5)).fold(Zone::everything(3), |zone, _| zone.clone().and(constraint(rng, 3, LARGEST)).unwrap_or(zone))
}

/// In steps. Those to be tested lie on halves and thirds that leave room for witnesses between them.
fn points() -> impl Iterator<Item = [i128; 2]> + Clone {
    let values = (0..=4 * STEPS).step_by(2);
    values.clone().flat_map(move |x| values.clone().map(move |y| [x, y]))
}

fn holds(zone: &Zone, [x, y]: [i128; 2]) -> bool {
    x >= 0 && y >= 0 && Point::from_fractions(&[0, x, y], STEPS).lies_in(zone)
}

fn any_amount() -> std::ops::RangeInclusive<i128> {
    0..=10 * STEPS
}

#[test]
fn zones_hold_the_points_that_their_operations_say() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..150 {
        let (zone, other, value) = (small_zone(&mut rng), small_zone(&mut rng), rng.i64(0..=LARGEST));
        let (reset, at) = ([Reset { clock: 1, value }], i128::from(value) * STEPS);
        let within = |result: &Option<Zone>, point| result.as_ref().is_some_and(|zone| holds(zone, point));
        let (both, future, past) = (zone.clone().intersection(&other), zone.clone().future(), zone.clone().past());
        let (after, before, free) = (zone.clone().after(&reset), zone.clone().before(&reset), zone.clone().without(1));
        let (just_before, just_after) = (zone.just_before(), zone.just_after());
        let rest = Federation::from_iter([other.clone()]).complement_in(&zone, &Budget::new()).unwrap();
        for point @ [x, y] in points() {
            assert_eq!(within(&both, point), holds(&zone, point) && holds(&other, point));
            assert_eq!(
                rest.zones().iter().any(|part| holds(part, point)),
                holds(&zone, point) && !holds(&other, point)
            );
            assert_eq!(holds(&future, point), any_amount().any(|delay| holds(&zone, [x - delay, y - delay])));
            assert_eq!(holds(&past, point), any_amount().any(|delay| holds(&zone, [x + delay, y + delay])));
            assert_eq!(holds(&free, point), any_amount().any(|old| holds(&zone, [old, y])));
            assert_eq!(holds(&after, point), x == at && holds(&free, point));
            assert_eq!(within(&before, point), holds(&zone, [at, y]));
            assert_eq!(within(&just_before, point), holds(&zone, [x + 1, y + 1]));
            assert_eq!(within(&just_after, point), holds(&zone, [x - 1, y - 1]));
        }
    }
}

#[test]
fn forgetting_a_clock_keeps_the_best_gain() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..300 {
        let Some(zone) = small_zone(&mut rng).and(Constraint::at_most(1, 3)) else { continue };
        let rate = rng.i64(-3..=3);
        let Some(stayed) =
            Priced::zero(zone.widened(4)).delayed(rate, 3).restricted(|zone| zone.and(Constraint::at_most(1, 3)))
        else {
            continue;
        };
        let longest = 3 + zone.at(0, 1).constant();
        let mut pieces = Vec::new();
        stayed.forget(3, &mut pieces).unwrap();
        assert_eq!(pieces.iter().map(Priced::supremum).max(), Some(Some((rate * longest).max(0).into())));
    }
}

/// One step of the forward search in both forms, over and over.
fn packed_follows_plain<E: Entry>(instructions: Instructions, largest: i64, has_differences: bool) {
    let mut rng = Rng::with_seed(largest as u64);
    for _ in 0..60 {
        let dimension = [2, 3, 5, 8, 9, 16, 17, 26][rng.usize(..8)];
        let (mut plain, mut packed) = (Zone::origin(dimension), Matrix::<E>::new(instructions, dimension));
        packed.rearrange(&packed.clone(), &vec![0; dimension]);
        for _ in 0..25 {
            let (mut next, old) = (packed.clone(), packed.clone());
            let guard = constraint(&mut rng, dimension, largest);
            let guard = if has_differences {
                guard
            } else {
                Constraint { left: guard.left * u32::from(guard.right == 0), ..guard }
            };
            let guarded = plain.clone().and(guard);
            assert_eq!(next.constrain(guard.left as usize, guard.right as usize, guard.bound), guarded.is_some());
            let Some(guarded) = guarded else { continue };

            let reset = Reset {
                clock: rng.u32(1..dimension as Clock),
                value: if rng.u8(..4) == 0 { rng.i64(0..=largest) } else { 0 },
            };
            let mut origins: Vec<_> =
                (0..dimension as u32).map(|row| if row == reset.clock { 0 } else { row }).collect();
            origins.swap(1, if rng.bool() { dimension - 1 } else { 1 });
            let place = |clock| origins.iter().skip(1).position(|&origin| origin == clock).map_or(0, |row| row + 1);
            packed.rearrange(&next, &origins);
            packed.shift(place(0), reset.value);
            let (reset_zone, clock_of) = (
                guarded.after(&[reset]),
                |row: usize| if row == place(0) { reset.clock } else { origins[row] } as usize,
            );
            let moved = Zone::from_closed(dimension, |i, j| reset_zone.at(clock_of(i), clock_of(j)));

            let (mut limits, mut invariant, mut ceilings) = (RowLimits::<E>::new(dimension), Vec::new(), vec![(0, 0)]);
            limits.clear();
            for row in 1..dimension {
                let (lower, upper) = (rng.i64(-1..=largest), rng.i64(-1..=largest));
                ceilings.push((lower, upper));
                flat_mut(&mut limits.lower)[row] = E::from_finite(Bound::weak(lower));
                flat_mut(&mut limits.upper)[row] = E::from_finite(Bound::weak(-upper));
                if rng.usize(..dimension) == 0 {
                    invariant.push(Constraint::new(row as Clock, 0, Bound::new(rng.i64(1..=largest), rng.bool())));
                    flat_mut(&mut limits.invariant)[row] = E::from_finite(invariant[invariant.len() - 1].bound);
                }
            }
            let delays = rng.u8(..4) > 0;
            let settled = if delays { moved.future() } else { moved }.and_all(&invariant);
            assert_eq!(packed.settle(delays, &limits), settled.is_some());
            let Some(settled) = settled else {
                packed = old;
                continue;
            };
            assert_eq!(Zone::from_closed(dimension, |i, j| packed.at(i, j)), settled);
            let narrow = packed.clone();
            packed.extrapolate(&limits);
            plain = settled.extrapolated(&ceilings);
            assert_eq!(Zone::from_closed(dimension, |i, j| packed.at(i, j)), plain);

            assert!(lanes::is_within::<E>(narrow.entries(), packed.entries()));
            assert_eq!(lanes::is_within::<E>(packed.entries(), narrow.entries()), settled.includes(&plain));
            assert_eq!(lanes::signature::<E>(narrow.entries()) & !lanes::signature::<E>(packed.entries()), 0);
        }
    }
}

#[test]
fn packed_matrices_equal_plain_zones_with_every_width_and_instruction_set() {
    for instructions in [Instructions::PORTABLE, Instructions::best()] {
        packed_follows_plain::<i16>(instructions, 5, true);
        packed_follows_plain::<i16>(instructions, 1300, false);
        packed_follows_plain::<i32>(instructions, 1_000_000, true);
        packed_follows_plain::<i64>(instructions, i32::MAX.into(), true);
    }
}
