//! Queries on a network. The oracle says which locations are reached and where values end, so that many are close calls.

use super::Drawing;
use crate::comparison::stopwatches::data::{LARGE, NUMBERS, SUM};
use crate::comparison::stopwatches::labels::{Clock, Relation, Test, Time, WATCH, Z};
use crate::comparison::stopwatches::network::Network;
use crate::comparison::stopwatches::oracle::Oracle;
use crate::comparison::stopwatches::queries::{Extremum, Form, Measure, Predicate, Query};

/// A constant of a query stays below this, and so within 32 bits.
const LARGEST_CONSTANT: i64 = 1 << 30;

const TRIES_FOR_A_FRACTION: usize = 12;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Atoms {
    Discrete,
    Clocks,
    /// Also `deadlock`.
    All,
}

struct Asking<'a> {
    drawing: &'a mut Drawing,
    network: &'a Network,
    oracle: &'a Oracle<'a>,
}

impl Drawing {
    pub fn queries(&mut self, network: &Network, oracle: &Oracle, count: usize) -> Vec<Query> {
        let mut asking = Asking { drawing: self, network, oracle };
        (0..count).map(|_| asking.query()).collect()
    }
}

impl Asking<'_> {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        self.drawing.dice.pick(choices)
    }

    fn below(&mut self, end: usize) -> usize {
        self.drawing.dice.rng.usize(..end)
    }

    fn query(&mut self) -> Query {
        let atoms = self.pick(&[Atoms::Discrete, Atoms::Discrete, Atoms::Clocks, Atoms::Clocks, Atoms::All]);
        let form = match self.below(24) {
            0..5 => return self.close_call(),
            5..9 => return self.preferring_fractions(Asking::extremum),
            9..13 => return self.preferring_fractions(Asking::extremum_of_watch),
            13 => return Query { form: Form::Possibly, operands: vec![self.with_location(Predicate::Deadlock)] },
            14 | 15 => Form::Possibly,
            16 => Form::Invariantly,
            17 => Form::PotentiallyAlways,
            18 | 19 => Form::Eventually,
            20 | 21 => {
                let trigger = self.predicate(Atoms::All);
                return Query { form: Form::LeadsTo, operands: vec![trigger, self.predicate(atoms)] };
            }
            22 => {
                let form = Form::Response { deadline: self.drawing.constant(0) + self.drawing.constant(0) };
                return Query { form, operands: vec![self.location(), self.predicate(Atoms::Discrete)] };
            }
            _ if self.drawing.dice.rng.bool() => Form::Finally,
            _ => Form::Globally,
        };
        Query { form, operands: vec![self.predicate(atoms)] }
    }

    /// Of a few queries, the first with a fraction in its value, or else the last.
    fn preferring_fractions(&mut self, draw: fn(&mut Self) -> Query) -> Query {
        for _ in 1..TRIES_FOR_A_FRACTION {
            let query = draw(self);
            if self.oracle.is_complete() && self.oracle.knowledge(&query).has_fraction() {
                return query;
            }
        }
        draw(self)
    }

    /// Mostly one that is reached, and late.
    fn location(&mut self) -> Predicate {
        let process = self.below(self.network.processes.len());
        let reached = self.oracle.reached_locations();
        if reached.is_empty() || self.drawing.dice.one_in(5) {
            return Predicate::At { process, location: self.below(self.network.processes[process].locations.len()) };
        }
        let path = self.below(reached.len()).max(self.below(reached.len()));
        Predicate::At { process, location: reached[path][process] }
    }

    fn with_location(&mut self, predicate: Predicate) -> Predicate {
        Predicate::All(vec![self.location(), predicate])
    }

    fn clock(&mut self) -> Clock {
        let tested = self.drawing.clock();
        self.pick(&[tested, tested, tested, tested, Clock::Fixed(WATCH), Clock::Fixed(Z)])
    }

    fn clock_test(&mut self) -> Predicate {
        let clock = self.clock();
        let relation = self.drawing.relation();
        Predicate::Test(self.drawing.test_of(clock, relation))
    }

    fn predicate(&mut self, atoms: Atoms) -> Predicate {
        match self.below(20) {
            0..3 => Predicate::All(vec![self.predicate(atoms), self.predicate(atoms)]),
            3..5 => Predicate::Any(vec![self.predicate(atoms), self.predicate(atoms)]),
            5..7 => self.predicate(atoms).negated(),
            7..12 if atoms != Atoms::Discrete => self.clock_test(),
            12 | 13 if atoms == Atoms::All => Predicate::Deadlock,
            14 => Predicate::Test(self.drawing.data_test()),
            _ => self.location(),
        }
    }

    fn condition(&mut self) -> Predicate {
        match self.below(10) {
            0 => Predicate::True,
            8 | 9 => self.narrow_condition(),
            1 => self.predicate(Atoms::All),
            2..5 => {
                let test = self.clock_test();
                self.with_location(test)
            }
            _ => self.location(),
        }
    }

    /// A location, with up to two clocks at values that they take there together. Zones then know least of the others.
    fn narrow_condition(&mut self) -> Predicate {
        let mut parts = vec![self.location()];
        for _ in 0..2 {
            let clock = self.clock();
            let values = self.oracle.values(&Predicate::All(parts.clone()), Measure::of(clock));
            let Some(interval) = values.first() else { break };
            let low = interval.depth.value().map_or(0, |depth| (-depth).ceil().to_integer());
            let value = low + self.pick(&[0, 1, 1, 2]) * self.drawing.scale;
            if value < LARGEST_CONSTANT && interval.height.value().is_none_or(|high| high >= value.into()) {
                parts.push(Predicate::Test(Test::on(clock, Relation::Equal, value)));
            }
        }
        Predicate::All(parts)
    }

    /// Whether a clock or a difference gets to the end of its values, or past it.
    fn close_call(&mut self) -> Query {
        let condition = if self.drawing.dice.rng.bool() { self.narrow_condition() } else { self.condition() };
        let plus = self.clock();
        let minus = self.drawing.dice.one_in(4).then(|| self.clock());
        let values = self.oracle.values(&condition, Measure { plus: Some(plus), minus, offset: None });
        let mut tests = Vec::new();
        for interval in values {
            let test = |relation, limit| Test::Clocks { plus, minus, relation, limit: Time::constant(limit) };
            if let Some(high) = interval.height.value().filter(|high| *high < LARGEST_CONSTANT.into()) {
                tests.push(test(Relation::Above, high.floor().to_integer()));
                tests.push(test(Relation::AtLeast, high.ceil().to_integer()));
            }
            if let Some(low) = interval.depth.value().map(|depth| -depth).filter(|low| *low != 0.into()) {
                tests.push(test(Relation::Below, low.ceil().to_integer()));
                tests.push(test(Relation::AtMost, low.floor().to_integer()));
            }
        }
        let test = if tests.is_empty() { self.clock_test() } else { Predicate::Test(self.pick(&tests)) };
        let goal = Predicate::All(vec![condition, test]);
        if self.drawing.dice.rng.bool() {
            Query { form: Form::Possibly, operands: vec![goal] }
        } else {
            Query { form: Form::Invariantly, operands: vec![goal.negated()] }
        }
    }

    fn measure(&mut self) -> Measure {
        let clock = self.clock();
        let offset = Some(if self.drawing.dice.rng.bool() { LARGE } else { self.pick(&NUMBERS) });
        match self.below(10) {
            0 => Measure { offset: Some(SUM), ..Measure::default() },
            1 | 2 => Measure { offset, ..Measure::of(clock) },
            3 => Measure { plus: None, minus: Some(clock), offset },
            4 | 5 => Measure { minus: Some(self.clock()), ..Measure::of(clock) },
            _ => Measure::of(clock),
        }
    }

    fn extremum(&mut self) -> Query {
        let kind = self.pick(&[Extremum::Sup, Extremum::Sup, Extremum::Inf, Extremum::Bounds]);
        let measures = (0..self.pick(&[1, 1, 2, 3])).map(|_| self.measure()).collect();
        Query { form: Form::Extremum { kind, measures }, operands: vec![self.condition()] }
    }

    /// Of the stopwatch that the network does not test, and mostly the condition neither.
    fn extremum_of_watch(&mut self) -> Query {
        let kind = self.pick(&[Extremum::Sup, Extremum::Sup, Extremum::Inf]);
        let condition = match self.below(4) {
            0 => self.condition(),
            1 => {
                // In most networks this clock is the time since the start.
                let relation = if kind == Extremum::Sup { self.drawing.upper_relation() } else { Relation::AtLeast };
                Predicate::Test(Test::on(Clock::Fixed(Z), relation, self.drawing.constant(1) * 2))
            }
            _ => self.predicate(Atoms::Discrete),
        };
        let measures = vec![Measure::of(Clock::Fixed(WATCH))];
        Query { form: Form::Extremum { kind, measures }, operands: vec![condition] }
    }
}
