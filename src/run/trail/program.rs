//! The linear program of a trail, solved in exact arithmetic.
//!
//! Each clock is followed as a form in the variables. A delay that its own leg determines gets no variable, so a path of
//! thousands of steps has only as many as it has choices. The others count from the least that they may be, which makes
//! the earliest timing the first that is tried.

use super::{Leg, Trail};
use crate::budget::GaveUp;
use crate::clock::{Clock, Strictness};
use crate::linear::{Form, Inequality, Limit, Meter, Number, Simplex, System, Variable};
use crate::run::{Timer, Timing};
use crate::semantics::stay::Drift;

/// With this, the constants of clocks and sums of a few times stay far within 128 bits.
const LARGEST_DENOMINATOR: i128 = 1 << 80;
const LATEST_INSTANT: i128 = 1 << 110;

/// `plus - minus`. Either may be clock 0.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Difference {
    pub plus: Clock,
    pub minus: Clock,
}

/// The most that a difference can be at the end of a trail.
pub(crate) struct Peak {
    pub limit: Limit,
    /// It attains the limit if any does, and else comes near a finite one. `None` if its numbers are too large.
    pub timing: Option<Timing>,
}

/// What the first legs of a trail ask of their delays.
pub(super) struct Program<'t> {
    legs: &'t [Leg],
    pub meter: &'t Meter<'t>,
    /// By clock, after the legs so far. It is right only as long as the clock is needed.
    pub values: Vec<Form>,
    /// By clock: the legs after it need no value that the clock gets.
    needed_before: Vec<usize>,
    /// One for each leg so far.
    delays: Vec<Form>,
    pub system: System,
    variable_count: Variable,
}

impl<'t> Program<'t> {
    /// Before the first leg. The `kept` clocks are followed to the end, and the others as far as they are tested.
    pub fn new(timer: &Timer, meter: &'t Meter<'t>, legs: &'t [Leg], kept: &[Clock]) -> Program<'t> {
        let mut values: Vec<_> = timer.network.clocks_at_start().map(|clock| Form::whole(clock.value)).collect();
        // An observer has one clock.
        values.push(Form::whole(0));
        let mut needed_before = vec![0; values.len()];
        for (position, leg) in legs.iter().enumerate() {
            for constraint in &leg.stay.invariant {
                needed_before[constraint.left as usize] = position + 1;
                needed_before[constraint.right as usize] = position + 1;
            }
        }
        for &clock in kept {
            needed_before[clock as usize] = legs.len();
        }
        Program { legs, meter, values, needed_before, delays: Vec::new(), system: System::default(), variable_count: 0 }
    }

    /// Takes in the legs before this one, unless they are seen to have no timing.
    pub fn advance_to(&mut self, end: usize) -> Result<(), GaveUp> {
        while self.delays.len() < end && !self.system.is_plainly_unsolvable() {
            let leg = &self.legs[self.delays.len()];
            let delay = if leg.stay.may_delay { self.delay_of(leg) } else { Form::whole(0) };
            if delay != Form::whole(0) {
                self.pass(&delay, leg)?;
            }
            for &constraint in &leg.stay.invariant {
                self.system.add(Inequality::of(constraint, &self.values));
            }
            for reset in &leg.resets {
                self.values[reset.clock as usize] = Form::whole(reset.value);
            }
            self.delays.push(delay);
            self.meter.count(leg.stay.invariant.len())?;
        }
        Ok(())
    }

    /// A bound that it has from both sides, or else a new variable beyond a bound from below.
    fn delay_of(&mut self, leg: &Leg) -> Form {
        let mut at_least = vec![Form::whole(0)];
        let mut at_most = Vec::new();
        for &constraint in &leg.stay.invariant {
            let excess = || Inequality::of(constraint, &self.values).form;
            match leg.stay.drift(constraint) {
                Drift::Tightens if constraint.bound.strictness() == Strictness::Weak => {
                    at_most.push(excess().negated())
                }
                Drift::Loosens => at_least.push(excess()),
                Drift::Tightens | Drift::None => {}
            }
        }
        if let Some(determined) = at_least.iter().find(|least| at_most.contains(least)) {
            return determined.clone();
        }
        let least = at_least.iter().max_by_key(|least| &least.constant).expect("zero is among them");
        self.variable_count += 1;
        least.plus(&Form::variable(self.variable_count - 1))
    }

    fn pass(&mut self, delay: &Form, leg: &Leg) -> Result<(), GaveUp> {
        self.system.add(Inequality::at_most_zero(delay.negated()));
        for (clock, value) in (0..).zip(&mut self.values) {
            if leg.stay.runs(clock) && self.delays.len() < self.needed_before[clock as usize] {
                *value = value.plus(delay);
                self.meter.count(value.terms.len())?;
            }
        }
        Ok(())
    }

    pub fn value_of(&self, difference: Difference) -> Form {
        self.values[difference.plus as usize].minus(&self.values[difference.minus as usize])
    }

    /// Takes in the remaining legs. `None` if no delays fit.
    pub fn solved(&mut self) -> Result<Option<Simplex<'t>>, GaveUp> {
        self.advance_to(self.legs.len())?;
        Simplex::solved(&self.system, self.meter)
    }

    pub fn timing(&self, solution: &Simplex) -> Result<Timing, GaveUp> {
        let point = solution.point();
        let mut instants = vec![Number::ZERO];
        for delay in &self.delays {
            instants.push(&instants[instants.len() - 1] + &delay.at(&point));
        }
        exact_timing(instants.into_iter())
    }
}

/// The instants over their common denominator.
pub(super) fn exact_timing(instants: impl Iterator<Item = Number> + Clone) -> Result<Timing, GaveUp> {
    let within = |number: Number, largest: i128| {
        let whole = number.to_ratio().map(|ratio| ratio.to_integer()).filter(|&whole| whole <= largest);
        whole.ok_or_else(|| GaveUp::because("the exact delays of the run have too many digits"))
    };
    let mut common = Number::ONE;
    let mut denominator = 1;
    for instant in instants.clone() {
        common = &common * &(&instant * &common).denominator();
        denominator = within(common.clone(), LARGEST_DENOMINATOR)?;
    }
    let instants = instants.map(|instant| within(&instant * &common, LATEST_INSTANT)).collect::<Result<_, _>>()?;
    Ok(Timing { instants, denominator })
}

impl Trail {
    /// `None` if no delays fit.
    pub fn timing(&self, timer: &Timer) -> Result<Option<Timing>, GaveUp> {
        let meter = Meter::new(timer.budget);
        let mut program = Program::new(timer, &meter, &self.legs, &[]);
        program.solved()?.map(|solution| program.timing(&solution)).transpose()
    }

    /// `None` if no delays fit.
    pub fn peak(&self, timer: &Timer, difference: Difference) -> Result<Option<Peak>, GaveUp> {
        let meter = Meter::new(timer.budget);
        let mut program = Program::new(timer, &meter, &self.legs, &[difference.plus, difference.minus]);
        let Some(mut solution) = program.solved()? else { return Ok(None) };
        let limit = solution.maximise(&program.value_of(difference))?;
        Ok(Some(Peak { limit, timing: program.timing(&solution).ok() }))
    }
}
