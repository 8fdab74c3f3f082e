//! Numbers against big rationals, around the edge of 64 bits.

use fastrand::Rng;
use num_rational::BigRational;

use crate::linear::Number;

const EDGES: [i128; 8] = [0, 2, 6, 1 << 31, 3_037_000_500, 1 << 62, 1 << 63, 1 << 64];

/// One number in both forms.
struct Twins {
    tuned: Number,
    plain: BigRational,
}

fn near_an_edge(rng: &mut Rng) -> i128 {
    EDGES[rng.usize(..EDGES.len())] + rng.i128(-2..=2)
}

fn random_number(rng: &mut Rng) -> Twins {
    let numerator = if rng.bool() { near_an_edge(rng) } else { -near_an_edge(rng) };
    let denominator = if rng.bool() { 1 } else { near_an_edge(rng).max(1) };
    let plain = BigRational::new(numerator.into(), denominator.into());
    Twins { tuned: Number::fraction(numerator, denominator), plain }
}

/// Equality is derived, so the number must also have its one representation.
fn assert_is(tuned: &Number, plain: &BigRational) {
    assert_eq!(tuned.to_string(), plain.to_string());
    let is_small = i64::try_from(plain.numer()).is_ok() && i64::try_from(plain.denom()).is_ok();
    assert_eq!(matches!(tuned, Number::Small { .. }), is_small, "{plain}");
    assert_eq!(tuned.to_whole(), plain.numer().try_into().ok().filter(|_| plain.is_integer()));
    assert_eq!(tuned.denominator().to_string(), plain.denom().to_string());
    let fits_128_bits = i128::try_from(plain.numer()).is_ok() && i128::try_from(plain.denom()).is_ok();
    assert_eq!(tuned.to_ratio().map(|ratio| ratio.to_string()), fits_128_bits.then(|| plain.to_string()));
    assert_eq!(tuned.is_zero(), *plain == BigRational::default());
    assert_eq!(tuned.is_positive(), *plain > BigRational::default());
}

#[test]
fn numbers_compute_as_big_rationals() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..8000 {
        let left = random_number(&mut rng);
        let right = random_number(&mut rng);
        assert_is(&left.tuned, &left.plain);
        assert_is(&-&left.tuned, &-&left.plain);
        assert_is(&(&left.tuned + &right.tuned), &(&left.plain + &right.plain));
        assert_is(&(&left.tuned - &right.tuned), &(&left.plain - &right.plain));
        assert_eq!(left.tuned.cmp(&right.tuned), left.plain.cmp(&right.plain));
        assert_eq!(left.tuned == right.tuned, left.plain == right.plain);

        let product = &left.tuned * &right.tuned;
        assert_is(&product, &(&left.plain * &right.plain));
        if !right.tuned.is_zero() {
            assert_is(&(&left.tuned / &right.tuned), &(&left.plain / &right.plain));
            assert_eq!(&product / &right.tuned, left.tuned);
        }
    }
}
