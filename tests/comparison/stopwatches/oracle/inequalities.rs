//! Strict and weak linear inequalities over the reals, decided by Fourier and Motzkin's elimination.

use std::ops::{Add, Mul, Sub};

use num_integer::Integer;
use num_rational::Rational64;
use rustc_hash::FxHashMap;

use crate::comparison::stopwatches::knowledge::{Height, Interval};

/// With three more, elimination does not come to an end on one seed in a few hundred.
const UNKNOWNS: usize = 12;

/// It stands for the sum whose values are asked for, and for nothing else.
pub(super) const MEASURE: usize = UNKNOWNS - 1;

type Factors = [i64; UNKNOWNS];

const NO_FACTORS: Factors = [0; UNKNOWNS];

/// A multiple of each unknown, and a constant.
#[derive(Clone, Copy)]
pub(super) struct Sum {
    factors: Factors,
    constant: i64,
}

/// `sum <= 0` or `sum < 0`.
#[derive(Clone, Copy)]
pub(super) struct Inequality {
    pub sum: Sum,
    pub is_strict: bool,
}

/// Of inequalities that differ only in this, the greatest implies the others.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Tightness {
    constant: i64,
    is_strict: bool,
}

/// The tightest inequality with some factors.
#[derive(Clone, Copy)]
struct Row {
    tightness: Tightness,
    /// During a projection: the bits of first rows that every sum with these factors has been made of.
    sources: u64,
}

/// The points that satisfy some inequalities; by default, all.
#[derive(Clone, Default)]
pub(super) struct Conjunction {
    rows: FxHashMap<Factors, Row>,
}

impl Sum {
    pub const ZERO: Sum = Sum::constant(0);

    pub const fn constant(constant: i64) -> Sum {
        Sum { factors: NO_FACTORS, constant }
    }

    pub fn unknown(index: usize) -> Sum {
        let mut sum = Sum::ZERO;
        sum.factors[index] = 1;
        sum
    }

    pub fn at_most(self, other: Sum) -> Inequality {
        Inequality { sum: self - other, is_strict: false }
    }

    fn in_lowest_terms(self) -> Sum {
        if self.factors.iter().any(|factor| factor.abs() == 1) {
            return self;
        }
        let divisor = self.factors.iter().fold(self.constant, |divisor, factor| divisor.gcd(factor)).max(1);
        Sum { factors: self.factors.map(|factor| factor / divisor), constant: self.constant / divisor }
    }
}

impl Add for Sum {
    type Output = Sum;

    fn add(mut self, other: Sum) -> Sum {
        for (own, others) in self.factors.iter_mut().zip(other.factors) {
            *own += others;
        }
        Sum { constant: self.constant + other.constant, ..self }
    }
}

impl Mul<i64> for Sum {
    type Output = Sum;

    fn mul(self, multiple: i64) -> Sum {
        Sum { factors: self.factors.map(|factor| factor * multiple), constant: self.constant * multiple }
    }
}

impl Sub for Sum {
    type Output = Sum;

    fn sub(self, other: Sum) -> Sum {
        self + other * -1
    }
}

impl Inequality {
    fn negated(self) -> Inequality {
        Inequality { sum: self.sum * -1, is_strict: !self.is_strict }
    }
}

impl Row {
    fn inequality(&self, factors: Factors) -> Inequality {
        Inequality { sum: Sum { factors, constant: self.tightness.constant }, is_strict: self.tightness.is_strict }
    }
}

impl Conjunction {
    pub fn inequalities(&self) -> impl Iterator<Item = Inequality> {
        self.rows.iter().map(|(&factors, row)| row.inequality(factors))
    }

    fn add(&mut self, inequality: Inequality) {
        self.add_made_of(inequality, 0);
    }

    fn add_made_of(&mut self, inequality: Inequality, sources: u64) {
        let Sum { factors, constant } = inequality.sum.in_lowest_terms();
        let tightness = Tightness { constant, is_strict: inequality.is_strict };
        let kept = self.rows.entry(factors).or_insert(Row { tightness, sources });
        *kept = Row { tightness: tightness.max(kept.tightness), sources: sources & kept.sources };
    }

    pub fn and(&self, inequalities: impl IntoIterator<Item = Inequality>) -> Conjunction {
        let mut both = self.clone();
        for inequality in inequalities {
            both.add(inequality);
        }
        both
    }

    /// What holds of the other unknowns for some value of this one.
    pub fn without(mut self, unknown: usize) -> Conjunction {
        self.eliminate(unknown, u64::BITS);
        self
    }

    fn eliminate(&mut self, unknown: usize, most_sources: u32) {
        let uppers: Vec<_> = self.rows.extract_if(|factors, _| factors[unknown] > 0).collect();
        let lowers: Vec<_> = self.rows.extract_if(|factors, _| factors[unknown] < 0).collect();
        for (upper_factors, upper_row) in &uppers {
            for (lower_factors, lower_row) in &lowers {
                let sources = upper_row.sources | lower_row.sources;
                if sources.count_ones() <= most_sources {
                    let upper = upper_row.inequality(*upper_factors);
                    let lower = lower_row.inequality(*lower_factors);
                    let sum = upper.sum * -lower_factors[unknown] + lower.sum * upper_factors[unknown];
                    self.add_made_of(Inequality { sum, is_strict: upper.is_strict || lower.is_strict }, sources);
                }
            }
        }
    }

    /// Of the unknowns that it has, the measure aside: one whose elimination adds the fewest inequalities.
    fn cheapest_unknown(&self) -> Option<usize> {
        let mut uppers = [0_i64; MEASURE];
        let mut lowers = [0_i64; MEASURE];
        for factors in self.rows.keys() {
            for unknown in 0..MEASURE {
                uppers[unknown] += i64::from(factors[unknown] > 0);
                lowers[unknown] += i64::from(factors[unknown] < 0);
            }
        }
        let present = (0..MEASURE).filter(|&unknown| uppers[unknown] + lowers[unknown] > 0);
        present.min_by_key(|&unknown| (uppers[unknown] - 1) * (lowers[unknown] - 1))
    }

    /// What holds of the measure alone; `None` if an inequality without unknowns has come out false.
    ///
    /// After n eliminations, a sum of more than n + 1 of the first rows follows from other sums (Chernikov's rule).
    /// To count too few of them is safe.
    fn projected(mut self) -> Option<Conjunction> {
        const TIGHTEST_TRUTH: Tightness = Tightness { constant: 0, is_strict: false };
        for (index, row) in (0..).zip(self.rows.values_mut()) {
            row.sources = 1 << (index % u64::BITS);
        }
        let mut eliminations = 0;
        while self.rows.get(&NO_FACTORS).is_none_or(|row| row.tightness <= TIGHTEST_TRUTH) {
            let Some(unknown) = self.cheapest_unknown() else { return Some(self) };
            eliminations += 1;
            self.eliminate(unknown, eliminations + 1);
        }
        None
    }

    pub fn has_points(&self) -> bool {
        self.clone().projected().is_some()
    }

    /// Its points that satisfy the inequalities; `None` if there are none.
    pub fn meet(&self, inequalities: impl IntoIterator<Item = Inequality>) -> Option<Conjunction> {
        Some(self.and(inequalities)).filter(Conjunction::has_points)
    }

    /// Those that the sum takes on its points, of which there are some.
    pub fn values_of(&self, sum: Sum) -> Interval {
        let measure = Sum::unknown(MEASURE);
        let limits = self.and([sum.at_most(measure), measure.at_most(sum)]).projected().expect("it has points");
        let mut values = Interval { depth: Height::Infinite, height: Height::Infinite };
        for Inequality { sum, is_strict } in limits.inequalities().filter(|limit| limit.sum.factors != NO_FACTORS) {
            let factor = sum.factors[MEASURE];
            let end = if factor > 0 { &mut values.height } else { &mut values.depth };
            let value = Rational64::new(-sum.constant, factor.abs());
            *end = Height::Finite { value, is_attained: !is_strict }.min(*end);
        }
        values
    }

    /// Its points that lie in none of the holes, as pieces that each have some. It has points itself.
    pub fn outside<'h>(self, holes: impl IntoIterator<Item = &'h Conjunction>) -> Vec<Conjunction> {
        let mut pieces = vec![self];
        for hole in holes {
            pieces = pieces.into_iter().flat_map(|piece| piece.outside_one(hole)).collect();
        }
        pieces
    }

    fn outside_one(mut self, hole: &Conjunction) -> Vec<Conjunction> {
        if self.meet(hole.inequalities()).is_none() {
            return vec![self];
        }
        let mut pieces = Vec::new();
        for face in hole.inequalities() {
            if let Some(piece) = self.meet([face.negated()]) {
                pieces.push(piece);
                self.add(face);
            }
        }
        pieces
    }
}

impl FromIterator<Inequality> for Conjunction {
    fn from_iter<I: IntoIterator<Item = Inequality>>(inequalities: I) -> Conjunction {
        Conjunction::default().and(inequalities)
    }
}
