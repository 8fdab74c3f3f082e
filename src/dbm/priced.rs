//! A zone with a linear function on it: the most that some sequence of moves can gain from each valuation.

use untime_lp::{Difference, Optimum, Program};

use super::zone::Zone;
use crate::clock::{Bound, Clock, Constraint, Reset};

#[derive(Clone, Debug)]
pub(crate) struct Priced {
    pub zone: Zone,
    /// The value where all clocks are zero.
    pub offset: i128,
    /// The coefficient of each clock; that of clock 0 is 0.
    slopes: Box<[i64]>,
}

/// Waiting gains, and nothing ends the wait.
#[derive(Debug)]
pub(crate) struct Endless;

impl Priced {
    pub fn zero(zone: Zone) -> Priced {
        Priced { offset: 0, slopes: vec![0; zone.dimension()].into(), zone }
    }

    pub fn restricted(self, restrict: impl FnOnce(Zone) -> Option<Zone>) -> Option<Priced> {
        Some(Priced { zone: restrict(self.zone)?, ..self })
    }

    pub fn before(mut self, resets: &[Reset]) -> Option<Priced> {
        for reset in resets {
            self.offset += i128::from(std::mem::take(&mut self.slopes[reset.clock as usize])) * i128::from(reset.value);
        }
        self.restricted(|zone| zone.before(resets))
    }

    /// Appends the pieces of the best that a delay at `rate` into this zone can gain, from valuations in `within`.
    ///
    /// The gain is linear in the delay, so the best delay is the longest or the shortest. Which clock ends it differs
    /// from piece to piece.
    pub fn before_delay(self, rate: i64, within: &Zone, out: &mut Vec<Priced>) -> Result<(), Endless> {
        let slope =
            self.slopes.iter().try_fold(rate, |sum, &slope| sum.checked_add(slope)).expect("a slope has 64 bits");
        let Some(past) = self.zone.clone().past().intersection(within) else { return Ok(()) };
        if slope == 0 {
            out.push(Priced { zone: past, ..self });
            return Ok(());
        }
        // The value of each clock at which it would end the delay. Clock 0 stands for no delay at all.
        let stop = |clock: usize| match slope > 0 {
            true => {
                self.zone.at(clock, 0).is_finite().then(|| self.zone.at(clock, 0).constant()).filter(|_| clock != 0)
            }
            false => Some(-self.zone.at(0, clock).constant()).filter(|&value| value > 0 || clock == 0),
        };
        let stops: Vec<_> =
            (0..self.zone.dimension()).filter_map(|clock| Some((clock as Clock, stop(clock)?))).collect();
        if stops.is_empty() {
            return Err(Endless);
        }
        let first = out.len();
        for &(clock, value) in &stops {
            let comes_first = |&(other, other_value): &(Clock, i64)| match slope > 0 {
                true => Constraint::new(other, clock, Bound::weak(other_value - value)),
                false => Constraint::new(clock, other, Bound::weak(value - other_value)),
            };
            let Some(zone) = stops.iter().map(comes_first).try_fold(past.clone(), Zone::and) else { continue };
            let mut slopes = self.slopes.clone();
            if clock != 0 {
                slopes[clock as usize] = slopes[clock as usize].checked_sub(slope).expect("a slope has 64 bits");
            }
            Priced { zone, offset: self.offset + i128::from(slope) * i128::from(value), slopes }.join(out, first);
        }
        Ok(())
    }

    /// Lets time pass at `rate`. The clock `timer`, which had any value, tells afterwards how much has.
    pub fn delayed(mut self, rate: i64, timer: Clock) -> Priced {
        self.slopes[timer as usize] =
            self.slopes.iter().try_fold(rate, |sum, &slope| sum.checked_sub(slope)).expect("a slope has 64 bits");
        Priced { zone: self.zone.after(&[Reset::to_zero(timer)]).future(), ..self }
    }

    /// Appends the pieces of the best that any value of the clock gives, with the clock set free.
    ///
    /// The best value is the highest or the lowest. Which other clock limits it differs from piece to piece.
    pub fn forget(mut self, clock: Clock, out: &mut Vec<Priced>) -> Result<(), Endless> {
        let slope = std::mem::take(&mut self.slopes[clock as usize]);
        if slope == 0 {
            out.push(Priced { zone: self.zone.without(clock), ..self });
            return Ok(());
        }
        // The clock's value where each other clock limits it, less that clock's.
        let limit = |other: Clock| {
            let (from, to) = if slope > 0 { (clock, other) } else { (other, clock) };
            let bound = self.zone.at(from as usize, to as usize);
            (other != clock && bound.is_finite()).then(|| (other, bound.constant() * slope.signum()))
        };
        let limits: Vec<_> = (0..self.zone.dimension() as Clock).filter_map(limit).collect();
        let (free, first) = (self.zone.without(clock), out.len());
        for &(other, distance) in &limits {
            let is_tightest = |&(rival, rival_distance): &(Clock, i64)| match slope > 0 {
                true => Constraint::new(other, rival, Bound::weak(rival_distance - distance)),
                false => Constraint::new(rival, other, Bound::weak(distance - rival_distance)),
            };
            let Some(zone) = limits.iter().map(is_tightest).try_fold(free.clone(), Zone::and) else { continue };
            let mut slopes = self.slopes.clone();
            if other != 0 {
                slopes[other as usize] = slopes[other as usize].checked_add(slope).expect("a slope has 64 bits");
            }
            Priced { zone, offset: self.offset + i128::from(slope) * i128::from(distance), slopes }.join(out, first);
        }
        if limits.is_empty() { Err(Endless) } else { Ok(()) }
    }

    /// Adds a piece to those from `first` on, whose functions agree with it where they overlap.
    fn join(self, pieces: &mut Vec<Priced>, first: usize) {
        if pieces[first..].iter().all(|earlier| !earlier.zone.includes(&self.zone)) {
            pieces.extract_if(first.., |earlier| self.zone.includes(&earlier.zone)).for_each(drop);
            pieces.push(self);
        }
    }

    /// `None` if there is no bound.
    pub fn supremum(&self) -> Option<i128> {
        self.supremum_with((0, 0))
    }

    /// With one more multiple of a clock added to the function.
    pub fn supremum_with(&self, (added, factor): (Clock, i64)) -> Option<i128> {
        Some(
            self.offset
                + supremum(&self.zone, |clock| self.slopes[clock] + if clock == added as usize { factor } else { 0 })?,
        )
    }

    /// Whether this is defined, and at least as large, wherever `other` is.
    #[inline]
    pub fn dominates(&self, other: &Priced) -> bool {
        self.zone.includes(&other.zone) && self.is_no_less_on(other, &other.zone)
    }

    /// Whether, wherever this is defined, one of the others is at least as large.
    pub fn is_dominated_by_some<'p>(&self, others: impl Iterator<Item = &'p Priced>) -> bool {
        let mut uncovered = vec![self.zone.clone()];
        for other in others.filter(|other| other.zone.may_meet(&self.zone)) {
            if uncovered.iter().any(|part| part.may_meet(&other.zone))
                && self.zone.clone().intersection(&other.zone).is_some_and(|both| other.is_no_less_on(self, &both))
            {
                for part in std::mem::take(&mut uncovered) {
                    part.split_off(&other.zone, &mut uncovered);
                }
                if uncovered.is_empty() {
                    return true;
                }
            }
        }
        false
    }

    fn is_no_less_on(&self, other: &Priced, zone: &Zone) -> bool {
        let (excess, slope) = (other.offset - self.offset, |clock: usize| other.slopes[clock] - self.slopes[clock]);
        let at_lowest_corner =
            (1..self.slopes.len()).map(|clock| i128::from(slope(clock)) * i128::from(-zone.at(0, clock).constant()));
        excess + at_lowest_corner.sum::<i128>() <= 0 && supremum(zone, slope).is_some_and(|most| excess + most <= 0)
    }
}

/// The supremum of a linear function on a zone. By duality it is the cost of shipping from the clocks with negative
/// coefficients to those with positive ones, at the prices in the matrix.
fn supremum(zone: &Zone, slope: impl Fn(usize) -> i64) -> Option<i128> {
    let balance = -(1..zone.dimension()).map(&slope).sum::<i64>();
    let involved = || {
        (0..zone.dimension())
            .map(|clock| (clock, if clock == 0 { balance } else { slope(clock) }))
            .filter(|&(_, amount)| amount != 0)
    };
    let side = |sign: i64| involved().filter(move |(_, amount)| amount.signum() == sign);
    let routes = || side(1).flat_map(|to| side(-1).map(move |from| (to, from)));
    if side(1).count() <= 1 || side(-1).count() <= 1 {
        let cost = |((to, wanted), (from, offered)): ((usize, i64), (usize, i64))| {
            zone.at(to, from)
                .is_finite()
                .then(|| i128::from(zone.at(to, from).constant()) * i128::from(wanted.min(-offered)))
        };
        return routes().map(cost).sum();
    }
    let position = |clock| involved().take_while(|&(other, _)| other < clock).count();
    let finite = routes().filter(|&((to, _), (from, _))| zone.at(to, from).is_finite());
    let differences = finite.map(|((to, _), (from, _))| Difference {
        left: position(to),
        right: position(from),
        at_most: zone.at(to, from).constant(),
    });
    match (Program { objective: involved().map(|(_, amount)| amount).collect(), differences: differences.collect() })
        .solve_exactly(&|| false)
    {
        Some(Optimum::Finite(value, _)) => Some(value),
        _ => None,
    }
}
