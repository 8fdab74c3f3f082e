//! Timings in which some legs of a trail can be repeated any number of times, with the same delays.
//!
//! That is so if each clock is back at its value after the turn, or else only grows and is only ever required to be large.

use std::ops::Range;

use super::program::Program;
use super::{Difference, Leg, Trail};
use crate::budget::GaveUp;
use crate::clock::{Clock, Strictness};
use crate::linear::{Form, Inequality, Meter};
use crate::run::{Timer, Timing};

fn sets(legs: &[Leg], clock: Clock) -> bool {
    legs.iter().flat_map(|leg| &leg.resets).any(|reset| reset.clock == clock)
}

impl Trail {
    /// One in which the turn can be repeated, which is needed to end in the discrete state that it starts in.
    pub fn periodic_timing(&self, timer: &Timer, turn: Range<usize>) -> Result<Option<Timing>, GaveUp> {
        let meter = Meter::new(timer.budget);
        let mut program = Program::new(timer, &meter, &self.legs, &self.returning_clocks(turn.clone()));
        self.close(&mut program, turn)?;
        program.solved()?.map(|solution| program.timing(&solution)).transpose()
    }

    /// Whether each repetition of such a turn can add to the difference at the end of the trail.
    pub fn can_pump(&self, timer: &Timer, turn: Range<usize>, difference: Difference) -> Result<bool, GaveUp> {
        let lasting = |clock| if sets(&self.legs[turn.start..], clock) { 0 } else { clock };
        let lasting = Difference { plus: lasting(difference.plus), minus: lasting(difference.minus) };
        if lasting.plus == 0 {
            return Ok(false);
        }
        let meter = Meter::new(timer.budget);
        let mut kept = self.returning_clocks(turn.clone());
        kept.extend([lasting.plus, lasting.minus]);
        let mut program = Program::new(timer, &meter, &self.legs, &kept);
        program.advance_to(turn.start)?;
        let before = program.value_of(lasting);
        self.close(&mut program, turn)?;
        let loss = before.minus(&program.value_of(lasting));
        program.system.add(Inequality { form: loss, strictness: Strictness::Strict });
        Ok(program.solved()?.is_some())
    }

    /// Goes through the turn, and adds that the clocks return which have to.
    fn close(&self, program: &mut Program, turn: Range<usize>) -> Result<(), GaveUp> {
        program.advance_to(turn.start)?;
        let before: Vec<Form> = program.values.clone();
        program.advance_to(turn.end)?;
        for clock in self.returning_clocks(turn) {
            program.system.add_equation(program.values[clock as usize].minus(&before[clock as usize]));
        }
        Ok(())
    }

    /// Those that the turn sets, or that are bounded from above in it or after it.
    fn returning_clocks(&self, turn: Range<usize>) -> Vec<Clock> {
        let tested = self.legs[turn.start..].iter().flat_map(|leg| &leg.stay.invariant);
        let set = self.legs[turn].iter().flat_map(|leg| &leg.resets);
        let mut clocks: Vec<_> = tested.map(|constraint| constraint.left).chain(set.map(|reset| reset.clock)).collect();
        clocks.sort_unstable();
        clocks.dedup();
        clocks
    }
}
