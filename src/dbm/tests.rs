//! Plain zones against sets of points, and the packed matrices against plain zones.

use std::ops::RangeInclusive;

use fastrand::Rng;

use super::federation::Federation;
use super::lanes::{self, Entry, Instructions, flat_mut};
use super::packed::{Delay, Matrix, RowLimits};
use super::point::Point;
use super::priced::Priced;
use super::zone::Zone;
use crate::budget::Budget;
use crate::clock::{Bound, Ceiling, Clock, Constraint, Reset};

/// Sixths of a unit: fine enough that two clocks have a witness for whatever holds of some real value.
const STEPS: i128 = 6;
/// The largest constant of a small zone.
const LARGEST: i64 = 2;

/// The values of clocks 1 and 2, in steps.
#[derive(Clone, Copy)]
struct Sample {
    x: i128,
    y: i128,
}

impl Sample {
    fn delayed(self, delay: i128) -> Sample {
        Sample { x: self.x + delay, y: self.y + delay }
    }

    fn is_in(self, zone: &Zone) -> bool {
        self.x >= 0 && self.y >= 0 && Point::from_fractions(&[0, self.x, self.y], STEPS).lies_in(zone)
    }

    fn is_in_some(self, zones: &[Zone]) -> bool {
        zones.iter().any(|zone| self.is_in(zone))
    }
}

fn random_bound(rng: &mut Rng, constants: RangeInclusive<i64>) -> Bound {
    let constant = rng.i64(constants);
    if rng.bool() { Bound::strict(constant) } else { Bound::weak(constant) }
}

fn random_constraint(rng: &mut Rng, dimension: usize, largest: i64) -> Constraint {
    let left = rng.u32(..dimension as u32);
    let right = (left + rng.u32(1..dimension as u32)) % dimension as u32;
    Constraint::new(left, right, random_bound(rng, -largest..=largest))
}

/// Over two clocks.
fn small_zone(rng: &mut Rng) -> Zone {
    let mut zone = Zone::everything(3);
    for _ in 0..rng.u8(..5) {
        if let Some(smaller) = zone.clone().and(random_constraint(rng, 3, LARGEST)) {
            zone = smaller;
        }
    }
    zone
}

/// Those to be tested lie on thirds, which leaves room for witnesses between them.
fn samples() -> impl Iterator<Item = Sample> {
    let values = || (0..=4 * STEPS).step_by(2);
    values().flat_map(move |x| values().map(move |y| Sample { x, y }))
}

fn any_amount() -> RangeInclusive<i128> {
    0..=10 * STEPS
}

#[test]
fn zones_hold_the_points_that_their_operations_say() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..150 {
        let zone = small_zone(&mut rng);
        let other = small_zone(&mut rng);
        let reset = Reset { clock: 1, value: rng.i64(0..=LARGEST) };
        let reset_value = i128::from(reset.value) * STEPS;

        let both = zone.clone().intersection(&other);
        let rest = Federation::from_iter([other.clone()]).complement_in(&zone, &Budget::new()).unwrap();
        let future = zone.clone().future();
        let past = zone.clone().past();
        let free = zone.clone().without(1);
        let after = zone.clone().after(&[reset]);
        let before = zone.clone().before(&[reset]);
        let just_before = zone.just_before();
        let just_after = zone.just_after();
        for point in samples() {
            assert_eq!(point.is_in_some(both.as_slice()), point.is_in(&zone) && point.is_in(&other));
            assert_eq!(point.is_in_some(rest.zones()), point.is_in(&zone) && !point.is_in(&other));
            assert_eq!(point.is_in(&future), any_amount().any(|delay| point.delayed(-delay).is_in(&zone)));
            assert_eq!(point.is_in(&past), any_amount().any(|delay| point.delayed(delay).is_in(&zone)));
            assert_eq!(point.is_in(&free), any_amount().any(|x| Sample { x, ..point }.is_in(&zone)));
            assert_eq!(point.is_in(&after), point.x == reset_value && point.is_in(&free));
            assert_eq!(point.is_in_some(before.as_slice()), Sample { x: reset_value, ..point }.is_in(&zone));
            assert_eq!(point.is_in_some(just_before.as_slice()), point.delayed(1).is_in(&zone));
            assert_eq!(point.is_in_some(just_after.as_slice()), point.delayed(-1).is_in(&zone));
        }
    }
}

#[test]
fn forgetting_a_clock_keeps_the_best_gain() {
    const DEADLINE: i64 = 3;
    const TIMER: Clock = 3;
    let invariant = Constraint::at_most(1, DEADLINE);
    let mut rng = Rng::with_seed(2);
    for _ in 0..300 {
        let Some(zone) = small_zone(&mut rng).and(invariant) else { continue };
        let rate = rng.i64(-3..=3);
        let delayed = Priced::zero(zone.with_dimension(4)).delayed(rate, TIMER);
        let Some(stayed) = delayed.restricted(|zone| zone.and(invariant)) else { continue };
        let mut pieces = Vec::new();
        stayed.forget(TIMER, &mut pieces).unwrap();
        let longest_stay = DEADLINE + zone.at(0, 1).constant();
        let best_gain = (rate * longest_stay).max(0);
        assert_eq!(pieces.iter().map(Priced::supremum).max(), Some(Some(best_gain.into())));
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Guards {
    Any,
    WithoutDiagonals,
}

/// What a discrete state asks of the clocks, for the packed matrix and for the plain zone.
struct Limits<E: Entry> {
    packed: RowLimits<E>,
    invariant: Vec<Constraint>,
    ceilings: Vec<Ceiling>,
}

impl<E: Entry> Limits<E> {
    fn random(rng: &mut Rng, dimension: usize, largest: i64) -> Limits<E> {
        let mut packed = RowLimits::<E>::new(dimension);
        packed.clear();
        let mut invariant = Vec::new();
        let mut ceilings = vec![Ceiling::both(0)];
        for row in 1..dimension {
            let lower = rng.i64(-1..=largest);
            let upper = rng.i64(-1..=largest);
            ceilings.push(Ceiling { lower, upper });
            flat_mut(&mut packed.lower)[row] = E::from_finite(Bound::weak(lower));
            flat_mut(&mut packed.upper)[row] = E::from_finite(Bound::weak(-upper));
            if rng.usize(..dimension) == 0 {
                let bound = random_bound(rng, 1..=largest);
                invariant.push(Constraint::new(row as Clock, 0, bound));
                flat_mut(&mut packed.invariant)[row] = E::from_finite(bound);
            }
        }
        Limits { packed, invariant, ceilings }
    }
}

/// One zone in both forms. Each operation is a random one, and checks that the forms agree on it.
#[derive(Clone)]
struct Twins<E: Entry> {
    plain: Zone,
    packed: Matrix<E>,
}

impl<E: Entry> Twins<E> {
    fn origin(instructions: Instructions, dimension: usize) -> Twins<E> {
        let mut packed = Matrix::<E>::new(instructions, dimension);
        packed.rearrange(&packed.clone(), &vec![0; dimension]);
        Twins { plain: Zone::origin(dimension), packed }
    }

    fn assert_agreement(&self) {
        assert_eq!(Zone::from_closed(self.plain.dimension(), |i, j| self.packed.at(i, j)), self.plain);
    }

    /// One step of the forward search; `None` if it leaves nothing.
    fn successor(self, rng: &mut Rng, largest: i64, guards: Guards) -> Option<Twins<E>> {
        let dimension = self.plain.dimension();
        let arrived = self.guarded(rng, largest, guards)?.reset(rng, largest);
        let limits = Limits::random(rng, dimension, largest);
        Some(arrived.settled(rng, &limits)?.extrapolated(&limits))
    }

    fn guarded(mut self, rng: &mut Rng, largest: i64, guards: Guards) -> Option<Twins<E>> {
        let mut guard = random_constraint(rng, self.plain.dimension(), largest);
        if guards == Guards::WithoutDiagonals && guard.is_diagonal() {
            guard.left = 0;
        }
        let plain = self.plain.and(guard);
        assert_eq!(self.packed.constrain(guard.left as usize, guard.right as usize, guard.bound), plain.is_some());
        Some(Twins { plain: plain?, packed: self.packed })
    }

    /// Resets a clock, and perhaps lets the first and the last change places.
    fn reset(self, rng: &mut Rng, largest: i64) -> Twins<E> {
        let dimension = self.plain.dimension();
        let clock = rng.u32(1..dimension as Clock);
        let value = if rng.u8(..4) == 0 { rng.i64(0..=largest) } else { 0 };
        let mut clock_in_row: Vec<_> = (0..dimension as Clock).collect();
        if rng.bool() {
            clock_in_row.swap(1, dimension - 1);
        }

        let origins: Vec<_> = clock_in_row.iter().map(|&origin| if origin == clock { 0 } else { origin }).collect();
        let reset_row = clock_in_row.iter().position(|&origin| origin == clock).unwrap();
        let mut packed = self.packed.clone();
        packed.rearrange(&self.packed, &origins);
        packed.shift(reset_row, value);

        let after = self.plain.after(&[Reset { clock, value }]);
        let plain = Zone::from_closed(dimension, |i, j| after.at(clock_in_row[i] as usize, clock_in_row[j] as usize));
        Twins { plain, packed }
    }

    fn settled(mut self, rng: &mut Rng, limits: &Limits<E>) -> Option<Twins<E>> {
        let delay = if rng.u8(..4) > 0 { Delay::Allowed } else { Delay::Forbidden };
        let delayed = if delay == Delay::Allowed { self.plain.future() } else { self.plain };
        let plain = delayed.and_all(&limits.invariant);
        assert_eq!(self.packed.settle(delay, &limits.packed), plain.is_some());
        let settled = Twins { plain: plain?, packed: self.packed };
        settled.assert_agreement();
        Some(settled)
    }

    fn extrapolated(&self, limits: &Limits<E>) -> Twins<E> {
        let mut wider = Twins { plain: self.plain.extrapolated(&limits.ceilings), packed: self.packed.clone() };
        wider.packed.extrapolate(&limits.packed);
        wider.assert_agreement();

        let narrow = self.packed.entries();
        let wide = wider.packed.entries();
        assert!(lanes::is_within::<E>(narrow, wide));
        assert_eq!(lanes::is_within::<E>(wide, narrow), self.plain.includes(&wider.plain));
        assert_eq!(lanes::signature::<E>(narrow) & !lanes::signature::<E>(wide), 0);
        wider
    }
}

/// One step of the forward search in both forms, over and over.
fn packed_follows_plain<E: Entry>(instructions: Instructions, largest: i64, guards: Guards) {
    /// Rows of one to four vectors, with and without padding.
    const DIMENSIONS: [usize; 8] = [2, 3, 5, 8, 9, 16, 17, 26];
    let mut rng = Rng::with_seed(largest as u64);
    for _ in 0..60 {
        let dimension = DIMENSIONS[rng.usize(..DIMENSIONS.len())];
        let mut twins = Twins::<E>::origin(instructions, dimension);
        for _ in 0..25 {
            if let Some(successor) = twins.clone().successor(&mut rng, largest, guards) {
                twins = successor;
            }
        }
    }
}

#[test]
fn packed_matrices_equal_plain_zones_with_every_width_and_instruction_set() {
    for instructions in [Instructions::PORTABLE, Instructions::best()] {
        packed_follows_plain::<i16>(instructions, 5, Guards::Any);
        packed_follows_plain::<i16>(instructions, 1300, Guards::WithoutDiagonals);
        packed_follows_plain::<i32>(instructions, 1_000_000, Guards::Any);
        packed_follows_plain::<i64>(instructions, i32::MAX.into(), Guards::Any);
    }
}

/// The valuations of a zone over three clocks that lie on halves, up to 4, in halves.
fn halves_in(zone: &Zone) -> Vec<[i128; 4]> {
    let values = || 0..=8;
    let all = values().flat_map(|x| values().flat_map(move |y| values().map(move |z| [0, x, y, z])));
    all.filter(|halves| Point::from_fractions(halves, 2).lies_in(zone)).collect()
}

impl<E: Entry> Twins<E> {
    /// Delays the packed matrix while only these rows run, and gives its zone, which is seen to be closed.
    fn with_only_running(&self, running: &[usize], limits: &Limits<E>) -> Twins<E> {
        let dimension = self.plain.dimension();
        let mut packed = self.packed.clone();
        packed.delay_some(running, &limits.packed);
        let plain = Zone::from_closed(dimension, |i, j| packed.at(i, j));
        assert_eq!(Zone::everything(dimension).intersection(&plain).as_ref(), Some(&plain));
        assert!(plain.includes(&self.plain));
        assert!(limits.invariant.iter().all(|&constraint| plain.implies(constraint)));
        for left in 0..dimension {
            for right in (0..dimension).filter(|right| !running.contains(&left) || running.contains(right)) {
                assert_eq!(plain.at(left, right), self.plain.at(left, right), "this difference cannot grow");
            }
        }
        Twins { plain, packed }
    }

    /// The part within the invariant.
    fn within(mut self, limits: &Limits<E>) -> Option<Twins<E>> {
        let plain = self.plain.and_all(&limits.invariant)?;
        assert!(self.packed.settle(Delay::Forbidden, &limits.packed));
        Some(Twins { plain, packed: self.packed })
    }
}

fn assert_holds_every_delay(after: &Zone, before: &Zone, running: &[usize], invariant: &[Constraint]) {
    for mut halves in halves_in(before) {
        for _ in 0..8 {
            for &row in running {
                halves[row] += 1;
            }
            let later = Point::from_fractions(&halves, 2);
            assert!(later.lies_in(after) || !invariant.iter().all(|&constraint| later.satisfies(constraint)));
        }
    }
}

fn delays_with_stopped_clocks_lose_nothing<E: Entry>(dimension: usize) {
    let largest = 3;
    let mut rng = Rng::with_seed(dimension as u64);
    for _ in 0..60 {
        let mut twins = Twins::<E>::origin(Instructions::best(), dimension);
        for _ in 0..12 {
            let limits = Limits::random(&mut rng, dimension, largest);
            let Some(mut before) = twins.clone().guarded(&mut rng, largest, Guards::Any) else { continue };
            if rng.bool() {
                before = before.reset(&mut rng, largest);
            }
            let Some(before) = before.within(&limits) else { continue };
            let all: Vec<_> = (1..dimension).collect();
            let future = before.plain.clone().future().and_all(&limits.invariant);
            assert_eq!(Some(before.with_only_running(&all, &limits).plain), future);

            let running: Vec<_> = all.into_iter().filter(|_| rng.u8(..3) > 0).collect();
            twins = before.with_only_running(&running, &limits);
            if dimension == 4 {
                assert_holds_every_delay(&twins.plain, &before.plain, &running, &limits.invariant);
            }
        }
    }
}

#[test]
fn a_delay_with_stopped_clocks_is_closed_and_holds_every_exact_successor() {
    for dimension in [4, 9] {
        delays_with_stopped_clocks_lose_nothing::<i16>(dimension);
        delays_with_stopped_clocks_lose_nothing::<i64>(dimension);
    }
}
