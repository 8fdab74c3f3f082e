//! Exact instants near rounded ones. Where stopwatches count they solve a linear program, and may be any fractions.

use num_integer::Integer;

use super::results::{LARGEST_DENOMINATOR, NUMERATORS};
use crate::budget::GaveUp;
use crate::linear::{Form, Inequality, Meter, Number, Simplex, System};
use crate::run::trail::{Leg, Trail};
use crate::run::{Step, Timer, Timing};

/// Instants for the steps, each within `tolerance` units of the rough one, whose denominator is a power of ten. `None`
/// if there are none.
pub(super) fn exact_timing(
    timer: &Timer,
    steps: &[Step],
    rough: &Timing,
    tolerance: i128,
) -> Result<Option<Timing>, GaveUp> {
    if timer.stopwatches.is_empty() {
        return timer.timing_near(steps, rough, tolerance);
    }
    let meter = Meter::new(timer.budget);
    let clocks = timer.network.clocks_at_start().map(|clock| Form::whole(clock.value)).collect();
    let mut program = Program { system: System::default(), instants: vec![Form::whole(0)], clocks };
    for (leg, &instant) in Trail::of_steps(timer, steps)?.legs.iter().zip(&rough.instants[1..]) {
        let next = program.instant_between(instant - tolerance, instant + tolerance, rough.denominator);
        program.take(leg, next, &meter)?;
    }
    let Some(solution) = Simplex::solved(&program.system, &meter)? else { return Ok(None) };
    let point = solution.point();
    let instants: Vec<_> = program.instants.iter().map(|instant| instant.at(&point)).collect();
    timing_of(&instants).map(Some).ok_or_else(|| GaveUp::because("the exact delays of the trace have too many digits"))
}

/// Each variable is the distance of an instant from a round number, which it leaves only if it has to.
struct Program {
    system: System,
    /// The start, and the end of each leg so far.
    instants: Vec<Form>,
    /// After those legs.
    clocks: Vec<Form>,
}

impl Program {
    /// The end of the next leg.
    fn instant_between(&mut self, earliest: i128, latest: i128, denominator: i128) -> Form {
        let time = |units| Form::constant(Number::fraction(units, denominator));
        let distance = Form::variable(self.instants.len() as u32 - 1);
        let instant = time(roundest(earliest, latest, denominator)).plus(&distance);
        self.system.add(Inequality::at_most_zero(time(earliest).minus(&instant)));
        self.system.add(Inequality::at_most_zero(instant.minus(&time(latest))));
        instant
    }

    fn take(&mut self, leg: &Leg, end: Form, meter: &Meter) -> Result<(), GaveUp> {
        let delay = end.minus(self.instants.last().expect("the start is an instant"));
        self.system.add(Inequality::at_most_zero(delay.negated()));
        if !leg.stay.may_delay {
            self.system.add(Inequality::at_most_zero(delay.clone()));
        }
        for (clock, value) in (0..).zip(&mut self.clocks) {
            if leg.stay.may_delay && leg.stay.runs(clock) {
                *value = value.plus(&delay);
            }
            meter.count(value.terms.len())?;
        }
        for &constraint in &leg.stay.invariant {
            self.system.add(Inequality::of(constraint, &self.clocks));
        }
        for reset in &leg.resets {
            self.clocks[reset.clock as usize] = Form::whole(reset.value);
        }
        self.instants.push(end);
        Ok(())
    }
}

/// The number between the two with the fewest decimal places.
fn roundest(earliest: i128, latest: i128, denominator: i128) -> i128 {
    let mut unit = denominator;
    while Integer::next_multiple_of(&earliest, &unit) > latest {
        unit /= 10;
    }
    Integer::next_multiple_of(&earliest, &unit)
}

/// `None` if the numbers are too large.
fn timing_of(instants: &[Number]) -> Option<Timing> {
    let times: Vec<_> = instants.iter().map(Number::to_ratio).collect::<Option<_>>()?;
    let mut denominator: i128 = 1;
    for time in &times {
        let factor = time.denom() / denominator.gcd(time.denom());
        denominator = denominator.checked_mul(factor).filter(|&product| product <= LARGEST_DENOMINATOR)?;
    }
    let mut instants = Vec::new();
    for time in &times {
        let units = time.numer().checked_mul(denominator / time.denom())?;
        instants.push(Some(units).filter(|units| NUMERATORS.contains(units))?);
    }
    Some(Timing { instants, denominator })
}
