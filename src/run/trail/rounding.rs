//! Exact instants near rounded ones. They solve a linear program, and may be any fractions.

use super::program::exact_timing;
use super::{Leg, Trail};
use crate::budget::GaveUp;
use crate::linear::{Form, Inequality, Meter, Number, Simplex, System};
use crate::run::schedule::roundest;
use crate::run::{Timer, Timing};

impl Trail {
    /// Each instant lies within `tolerance` units of the rough one, whose denominator is a power of ten. `None` if no such
    /// delays fit.
    pub fn timing_near(&self, timer: &Timer, rough: &Timing, tolerance: i128) -> Result<Option<Timing>, GaveUp> {
        let meter = Meter::new(timer.budget);
        let clocks = timer.network.clocks_at_start().map(|clock| Form::whole(clock.value)).collect();
        let mut program = Program { system: System::default(), instants: vec![Form::whole(0)], clocks };
        for (leg, &instant) in self.legs.iter().zip(&rough.instants[1..]) {
            let next = program.instant_between(instant - tolerance, instant + tolerance, rough.denominator);
            program.take(leg, next, &meter)?;
        }
        let Some(solution) = Simplex::solved(&program.system, &meter)? else { return Ok(None) };
        let point = solution.point();
        exact_timing(program.instants.iter().map(|instant| instant.at(&point))).map(Some)
    }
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
        let instant = time(roundest(&(earliest..=latest), denominator)).plus(&distance);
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
