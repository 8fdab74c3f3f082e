//! A zone with a linear function on it: the most that some sequence of moves can gain from each valuation.
//!
//! These are the priced zones of Larsen, Behrmann, Brinksma, Fehnker, Hune, Pettersson and Romijn (2001), with gains to
//! be made large in place of costs to be made small. Where the best is not linear, an operation gives several pieces.

use untime_lp::{Difference, Optimum, Program};

use super::zone::Zone;
use crate::clock::{Bound, Clock, Constraint, Reset};

const SLOPES_FIT: &str = "a slope has 64 bits";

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

/// Which values of a clock may stand in for a given one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Leeway {
    Lower,
    Higher,
}

/// A delay reaches the border of a zone when this clock has this value. Clock 0 stands for no delay at all.
#[derive(Clone, Copy)]
struct Stop {
    clock: Clock,
    value: i64,
}

/// Some other clock reaches the border of a zone when it is `distance` ahead of this one.
#[derive(Clone, Copy)]
struct Limit {
    clock: Clock,
    distance: i64,
}

impl Priced {
    pub fn zero(zone: Zone) -> Priced {
        Priced { offset: 0, slopes: vec![0; zone.dimension()].into(), zone }
    }

    /// The same function on the zone that `restrict` gives.
    pub fn restricted(self, restrict: impl FnOnce(Zone) -> Option<Zone>) -> Option<Priced> {
        Some(Priced { zone: restrict(self.zone)?, ..self })
    }

    /// The same function on another zone.
    pub fn on(&self, zone: Zone) -> Priced {
        Priced { zone, offset: self.offset, slopes: self.slopes.clone() }
    }

    pub fn depends_on(&self, clock: Clock) -> bool {
        self.slopes[clock as usize] != 0
    }

    /// What the resets lead into the zone, each valuation with the gain of the one that it leads to.
    pub fn before(mut self, resets: &[Reset]) -> Option<Priced> {
        for reset in resets {
            let slope = std::mem::take(&mut self.slopes[reset.clock as usize]);
            self.offset += i128::from(slope) * i128::from(reset.value);
        }
        self.restricted(|zone| zone.before(resets))
    }

    /// Appends the pieces of the best that a delay at `rate` into this zone can gain, from valuations in `within`.
    ///
    /// The gain is linear in the delay, so the best delay is the longest or the shortest. Which clock ends it differs
    /// from piece to piece.
    pub fn before_delay(self, rate: i64, within: &Zone, out: &mut Vec<Priced>) -> Result<(), Endless> {
        let delay_slope = self.slopes.iter().try_fold(rate, |sum, &slope| sum.checked_add(slope)).expect(SLOPES_FIT);
        let Some(past) = self.zone.clone().past().intersection(within) else { return Ok(()) };
        if delay_slope == 0 {
            out.push(Priced { zone: past, ..self });
            return Ok(());
        }
        let stops = if delay_slope > 0 { latest_stops(&self.zone) } else { earliest_stops(&self.zone) };
        if stops.is_empty() {
            return Err(Endless);
        }
        let first = out.len();
        for stop in &stops {
            // The longest delay ends at the first upper bound, and the shortest at the last lower bound.
            let decides_against = |rival: &Stop| {
                if delay_slope > 0 {
                    Constraint::new(rival.clock, stop.clock, Bound::weak(rival.value - stop.value))
                } else {
                    Constraint::new(stop.clock, rival.clock, Bound::weak(stop.value - rival.value))
                }
            };
            let Some(zone) = stops.iter().map(decides_against).try_fold(past.clone(), Zone::and) else { continue };
            // The delay is the value of the stop less that of its clock.
            let mut slopes = self.slopes.clone();
            if stop.clock != 0 {
                let slope = &mut slopes[stop.clock as usize];
                *slope = slope.checked_sub(delay_slope).expect(SLOPES_FIT);
            }
            let offset = self.offset + i128::from(delay_slope) * i128::from(stop.value);
            Priced { zone, offset, slopes }.join(out, first);
        }
        Ok(())
    }

    /// Lets time pass at `rate`. The clock `timer`, which had any value, tells afterwards how much has.
    pub fn delayed(mut self, rate: i64, timer: Clock) -> Priced {
        self.slopes[timer as usize] =
            self.slopes.iter().try_fold(rate, |sum, &slope| sum.checked_sub(slope)).expect(SLOPES_FIT);
        Priced { zone: self.zone.after(&[Reset::to_zero(timer)]).future(), ..self }
    }

    /// Appends the pieces of the best that any value of the clock gives, with the clock set free.
    ///
    /// The best value is the highest or the lowest. Which other clock limits it differs from piece to piece.
    pub fn forget(mut self, clock: Clock, out: &mut Vec<Priced>) -> Result<(), Endless> {
        let clock_slope = std::mem::take(&mut self.slopes[clock as usize]);
        if clock_slope == 0 {
            out.push(Priced { zone: self.zone.without(clock), ..self });
            return Ok(());
        }
        let limits = if clock_slope > 0 { upper_limits(&self.zone, clock) } else { lower_limits(&self.zone, clock) };
        if limits.is_empty() {
            return Err(Endless);
        }
        let free = self.zone.without(clock);
        let is_as_tight = |limit: &Limit, rival: &Limit| {
            if clock_slope > 0 {
                Constraint::new(limit.clock, rival.clock, Bound::weak(rival.distance - limit.distance))
            } else {
                Constraint::new(rival.clock, limit.clock, Bound::weak(limit.distance - rival.distance))
            }
        };
        let limits = decisive(limits, |limit, rival| free.implies(is_as_tight(limit, rival)));
        let first = out.len();
        for limit in &limits {
            let mut against_rivals = limits.iter().map(|rival| is_as_tight(limit, rival));
            let Some(zone) = against_rivals.try_fold(free.clone(), Zone::and) else { continue };
            // The best value is that of the limit's clock plus the distance.
            let mut slopes = self.slopes.clone();
            if limit.clock != 0 {
                let slope = &mut slopes[limit.clock as usize];
                *slope = slope.checked_add(clock_slope).expect(SLOPES_FIT);
            }
            let offset = self.offset + i128::from(clock_slope) * i128::from(limit.distance);
            Priced { zone, offset, slopes }.join(out, first);
        }
        Ok(())
    }

    /// Adds a piece to those from `first` on, whose functions agree with it where they overlap. Afterwards, as before,
    /// none of them includes another.
    fn join(self, pieces: &mut Vec<Priced>, first: usize) {
        if pieces[first..].iter().any(|earlier| earlier.zone.includes(&self.zone)) {
            return;
        }
        pieces.extract_if(first.., |earlier| self.zone.includes(&earlier.zone)).for_each(drop);
        pieces.push(self);
    }

    /// `None` if there is no bound.
    pub fn supremum(&self) -> Option<i128> {
        self.supremum_with(0, 0)
    }

    /// That of the function plus `factor` times the clock `added`.
    pub fn supremum_with(&self, added: Clock, factor: i64) -> Option<i128> {
        let slope = |clock: usize| self.slopes[clock] + if clock == added as usize { factor } else { 0 };
        Some(self.offset + supremum(&self.zone, slope)?)
    }

    /// Whether this is defined, and at least as large, wherever `other` is.
    #[inline]
    pub fn dominates(&self, other: &Priced) -> bool {
        self.zone.includes(&other.zone) && self.is_no_less_on(other, &other.zone)
    }

    /// Whether for each valuation of `other` this has one that gains as much, or comes arbitrarily close, and differs
    /// only in the clock, as the leeway allows.
    ///
    /// The best value of the clock lies at the tightest of its limits, so the best gain is the least of some linear
    /// functions: one for each limit. The given value is a limit too if the leeway leads away from the gain.
    pub fn dominates_with(&self, other: &Priced, clock: Clock, leeway: Leeway) -> bool {
        if !self.includes_with(&other.zone, clock as usize, leeway) {
            return false;
        }
        let slope = self.slopes[clock as usize];
        let leeway_gains = if leeway == Leeway::Higher { slope > 0 } else { slope < 0 };
        if !leeway_gains && !self.is_no_less_on(other, &other.zone) {
            return false;
        }
        let limits = match slope.signum() {
            1 => upper_limits(&self.zone, clock),
            -1 => lower_limits(&self.zone, clock),
            _ => return true,
        };
        limits.iter().all(|limit| {
            let slope_at_limit = |index: usize| match index as Clock {
                moved if moved == clock => 0,
                limiting if limiting == limit.clock => self.slopes[index] + slope,
                _ => self.slopes[index],
            };
            let offset_at_limit = self.offset + i128::from(slope) * i128::from(limit.distance);
            let excess_slope = |index: usize| other.slopes[index] - slope_at_limit(index);
            is_nowhere_positive(other.offset - offset_at_limit, excess_slope, &other.zone)
        })
    }

    /// Inclusion without the upper bounds of a clock that may be lower, or the lower bounds of one that may be higher.
    fn includes_with(&self, inner: &Zone, clock: usize, leeway: Leeway) -> bool {
        let is_lifted = |left, right| clock == if leeway == Leeway::Lower { left } else { right };
        let holds = |left, right| inner.at(left, right) <= self.zone.at(left, right) || is_lifted(left, right);
        let clocks = 0..inner.dimension();
        let holds_for_clock = clocks.clone().all(|other| holds(other, clock) && holds(clock, other));
        holds_for_clock && clocks.clone().all(|left| clocks.clone().all(|right| holds(left, right)))
    }

    /// Whether, wherever this is defined, one of the others is at least as large. One counts only if it is so on all
    /// that it shares with this zone.
    pub fn is_dominated_by_some<'p>(&self, others: impl Iterator<Item = &'p Priced>) -> bool {
        let mut uncovered = vec![self.zone.clone()];
        for other in others.filter(|other| other.zone.may_meet(&self.zone)) {
            if !uncovered.iter().any(|part| part.may_meet(&other.zone)) {
                continue;
            }
            let Some(shared) = self.zone.clone().intersection(&other.zone) else { continue };
            if !other.is_no_less_on(self, &shared) {
                continue;
            }
            for part in std::mem::take(&mut uncovered) {
                part.split_off(&other.zone, &mut uncovered);
            }
            if uncovered.is_empty() {
                return true;
            }
        }
        false
    }

    fn is_no_less_on(&self, other: &Priced, zone: &Zone) -> bool {
        is_nowhere_positive(other.offset - self.offset, |clock| other.slopes[clock] - self.slopes[clock], zone)
    }
}

/// Of a linear function on a zone. One corner is tried first, which is cheap.
fn is_nowhere_positive(offset: i128, slope: impl Fn(usize) -> i64, zone: &Zone) -> bool {
    let at_lower_bound = |clock: usize| i128::from(slope(clock)) * i128::from(-zone.at(0, clock).constant());
    let at_lowest_corner: i128 = (1..zone.dimension()).map(at_lower_bound).sum();
    if offset + at_lowest_corner > 0 {
        return false;
    }
    supremum(zone, slope).is_some_and(|most| offset + most <= 0)
}

/// Where the longest delay into the zone may end: at an upper bound.
fn latest_stops(zone: &Zone) -> Vec<Stop> {
    let bounded = (1..zone.dimension()).filter(|&clock| zone.at(clock, 0).is_finite());
    bounded.map(|clock| Stop { clock: clock as Clock, value: zone.at(clock, 0).constant() }).collect()
}

/// Where the shortest delay into the zone may end: at once, or at a positive lower bound.
fn earliest_stops(zone: &Zone) -> Vec<Stop> {
    let stop = |clock: usize| Stop { clock: clock as Clock, value: -zone.at(0, clock).constant() };
    (0..zone.dimension()).map(stop).filter(|stop| stop.value > 0 || stop.clock == 0).collect()
}

/// What keeps a clock from being higher.
fn upper_limits(zone: &Zone, clock: Clock) -> Vec<Limit> {
    let bound = |other: Clock| zone.at(clock as usize, other as usize);
    let others = (0..zone.dimension() as Clock).filter(|&other| other != clock && bound(other).is_finite());
    others.map(|other| Limit { clock: other, distance: bound(other).constant() }).collect()
}

/// What keeps a clock from being lower.
fn lower_limits(zone: &Zone, clock: Clock) -> Vec<Limit> {
    let bound = |other: Clock| zone.at(other as usize, clock as usize);
    let others = (0..zone.dimension() as Clock).filter(|&other| other != clock && bound(other).is_finite());
    others.map(|other| Limit { clock: other, distance: -bound(other).constant() }).collect()
}

/// Leaves out each limit that another makes needless. Of those that are equal, the first stays.
fn decisive(limits: Vec<Limit>, is_always_as_tight: impl Fn(&Limit, &Limit) -> bool) -> Vec<Limit> {
    let mut kept: Vec<Limit> = Vec::new();
    for limit in limits {
        if !kept.iter().any(|earlier| is_always_as_tight(earlier, &limit)) {
            kept.retain(|earlier| !is_always_as_tight(&limit, earlier));
            kept.push(limit);
        }
    }
    kept
}

/// What a clock wants to have shipped to it; negative for what it offers.
#[derive(Clone, Copy)]
struct Demand {
    clock: usize,
    amount: i64,
}

/// The supremum of a linear function on a zone; `None` if there is no bound.
///
/// By duality it is the cost of shipping from the clocks with negative coefficients to those with positive ones, at the
/// prices in the matrix (Rasmussen, Larsen and Subramani, 2004). Clock 0 makes up the balance. The zone is closed, so
/// no detour is cheaper than the direct route.
fn supremum(zone: &Zone, slope: impl Fn(usize) -> i64) -> Option<i128> {
    let balance = -(1..zone.dimension()).map(&slope).sum::<i64>();
    let demand_of = |clock: usize| Demand { clock, amount: if clock == 0 { balance } else { slope(clock) } };
    let demands = || (0..zone.dimension()).map(demand_of).filter(|demand| demand.amount != 0);
    let consumers = || demands().filter(|demand| demand.amount > 0);
    let suppliers = || demands().filter(|demand| demand.amount < 0);
    if consumers().count() > 1 && suppliers().count() > 1 {
        return supremum_by_program(zone, demands());
    }
    // With a single clock on one side, there is only one way to ship.
    let mut cost = 0;
    for consumer in consumers() {
        for supplier in suppliers() {
            let price = zone.at(consumer.clock, supplier.clock);
            if !price.is_finite() {
                return None;
            }
            cost += i128::from(price.constant()) * i128::from(consumer.amount.min(-supplier.amount));
        }
    }
    Some(cost)
}

/// The linear program has a variable for each demand, and a constraint for each route.
fn supremum_by_program(zone: &Zone, demands: impl Iterator<Item = Demand> + Clone) -> Option<i128> {
    let mut differences = Vec::new();
    for (left, consumer) in demands.clone().enumerate().filter(|(_, demand)| demand.amount > 0) {
        for (right, supplier) in demands.clone().enumerate().filter(|(_, demand)| demand.amount < 0) {
            let price = zone.at(consumer.clock, supplier.clock);
            if price.is_finite() {
                differences.push(Difference { left, right, at_most: price.constant() });
            }
        }
    }
    let program = Program { objective: demands.map(|demand| demand.amount).collect(), differences };
    match program.solve_exactly(&|| false) {
        Some(Optimum::Finite(value, _)) => Some(value),
        _ => None,
    }
}
