//! Draws networks with stopwatches and queries on them. This file has the labels that both are made of.

mod networks;
mod queries;
mod special_networks;

use super::data::{CHANGES, NUMBERS, ONE, RISKY_CHANGE, SUM, TRUTHS, V, Value, ZERO};
use super::labels::{C, Clock, Rate, Relation, Test, Time, Update, X, Y, Z};
use super::network::Network;
use crate::comparison::generator::Generator;

const PLAIN_CLOCKS: [Clock; 3] = [Clock::Fixed(X), Clock::Fixed(Y), Clock::Fixed(Z)];
const WITH_ARRAY: [Clock; 5] =
    [Clock::Fixed(X), Clock::Fixed(C), Clock::Fixed(C + 1), Clock::Element(V), Clock::Element(NUMBERS[1])];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Cycles {
    Without,
    With,
}

pub(super) struct Drawing {
    pub dice: Generator,
    /// Those that guards and invariants test.
    clocks: Vec<Clock>,
    /// Every time is a multiple of this.
    scale: i64,
    /// The largest such multiple in a guard.
    largest: i64,
    has_differences: bool,
    /// Whether updates and rates may fault.
    takes_risks: bool,
}

impl Drawing {
    pub fn new(seed: u64) -> Drawing {
        let mut dice = Generator::new(seed);
        let clocks =
            dice.pick(&[&PLAIN_CLOCKS[..1], &PLAIN_CLOCKS[..2], &PLAIN_CLOCKS[..2], &PLAIN_CLOCKS, &WITH_ARRAY]);
        Drawing {
            clocks: clocks.to_vec(),
            scale: dice.pick(&[1, 1, 1, 1, 1, 1, 1000, 10_000_000]),
            largest: dice.rng.i64(2..=5),
            has_differences: dice.one_in(5),
            takes_risks: dice.one_in(5),
            dice,
        }
    }

    pub fn network(&mut self) -> Network {
        match self.dice.rng.u8(..20) {
            0..7 => self.free_network(Cycles::Without),
            7..11 => self.free_network(Cycles::With),
            11..17 => self.relay(),
            17..19 => self.task_set(Cycles::Without),
            _ => self.task_set(Cycles::With),
        }
    }

    fn up_to<T>(&mut self, most: usize, make: fn(&mut Drawing) -> T) -> Vec<T> {
        (0..self.dice.rng.usize(..=most)).map(|_| make(self)).collect()
    }

    fn clock(&mut self) -> Clock {
        self.dice.pick(&self.clocks)
    }

    /// A constant of at least `least` times the scale.
    fn constant(&mut self, least: i64) -> i64 {
        self.dice.rng.i64(least..=self.largest) * self.scale
    }

    fn time(&mut self, least: i64) -> Time {
        if self.dice.one_in(8) {
            return Time { factor: Some(self.dice.pick(&NUMBERS)), constant: self.dice.pick(&[1, 2]) * self.scale };
        }
        Time::constant(self.constant(least))
    }

    fn relation(&mut self) -> Relation {
        use Relation::{Above, AtLeast, AtMost, Below, Equal};
        self.dice.pick(&[Below, AtMost, AtMost, Equal, AtLeast, AtLeast, Above])
    }

    fn upper_relation(&mut self) -> Relation {
        if self.dice.one_in(4) { Relation::Below } else { Relation::AtMost }
    }

    /// It holds while the clock is 0.
    fn upper_bound(&mut self, clock: Clock) -> Test {
        Test::on(clock, self.upper_relation(), self.constant(1))
    }

    fn test_of(&mut self, plus: Clock, relation: Relation) -> Test {
        if self.has_differences && self.dice.one_in(3) {
            return Test::Clocks { plus, minus: Some(self.clock()), relation, limit: self.time(-1) };
        }
        Test::Clocks { plus, minus: None, relation, limit: self.time(0) }
    }

    fn clock_test(&mut self) -> Test {
        let clock = self.clock();
        let relation = self.relation();
        self.test_of(clock, relation)
    }

    fn data_test(&mut self) -> Test {
        Test::Data(self.dice.pick(&TRUTHS))
    }

    /// 0 or 1.
    fn pace(&mut self) -> Value {
        if self.dice.rng.bool() { self.dice.pick(&[ZERO, ZERO, ZERO, ONE]) } else { self.dice.pick(&TRUTHS) }
    }

    fn rate_of(&mut self, clock: Clock) -> Rate {
        let value = self.pace();
        let condition = self.dice.pick(&TRUTHS);
        match self.dice.rng.u8(..10) {
            0 => Rate::Mirrored { clock, value },
            1 => Rate::Unless { exemption: condition, clock, value },
            2 => Rate::Implied { condition, clock, value, test: None },
            3 => {
                let bounded = self.clock();
                Rate::Implied { condition, clock, value, test: Some(self.upper_bound(bounded)) }
            }
            _ => Rate::Plain { clock, value },
        }
    }

    fn reset_of(&mut self, clock: Clock) -> Update {
        match self.dice.rng.u8(..8) {
            0 => Update::Reset { clock, to: self.time(1) },
            1 => Update::ResetIfOne(clock),
            _ => Update::restart(clock),
        }
    }

    fn update(&mut self) -> Update {
        if self.takes_risks && self.dice.one_in(4) {
            return self.dice.pick(&[Update::Change(RISKY_CHANGE), Update::restart(Clock::Element(SUM))]);
        }
        if self.dice.rng.bool() {
            return Update::Change(self.dice.pick(&CHANGES));
        }
        let clock = self.clock();
        self.reset_of(clock)
    }
}
