//! Networks on which zones are far from exact: chains with entangled delays, and sets of pre-emptive tasks.

use super::{Cycles, Drawing, PLAIN_CLOCKS};
use crate::comparison::stopwatches::data::{BY_PRIORITY, COMPLETIONS, IS_TOP, RELEASES, ZERO};
use crate::comparison::stopwatches::labels::{C, Clock, Rate, Relation, Test, Update};
use crate::comparison::stopwatches::network::{Edge, Location, Network, Process};

/// The locations of a task.
const UNRELEASED: usize = 0;
const READY: usize = 1;
const DONE: usize = 2;
const LATE: usize = 3;

impl Drawing {
    /// A chain in which each clock sums other delays, and is tested late.
    pub(super) fn relay(&mut self) -> Network {
        self.clocks = [&PLAIN_CLOCKS[..], &[Clock::Fixed(C)]].concat();
        // So many of the plain clocks take turns in standing still. With two, their sum is the third.
        let resting = self.dice.pick(&[2, 3, 3]);
        let size = self.dice.rng.usize(4..=6);
        let locations = (0..size).map(|index| self.stage(PLAIN_CLOCKS[index % resting])).collect();
        let mut edges = Vec::from_iter((1..size).map(|target| Edge { source: target - 1, target, ..Edge::default() }));
        for test in self.knot().into_iter().take(resting) {
            let edge = if self.dice.one_in(5) { self.dice.rng.usize(2..edges.len()) } else { 2 };
            edges[edge].guard.push(test);
        }
        for edge in &mut edges {
            if self.dice.one_in(8) {
                edge.guard.push(self.clock_test());
            }
            if self.dice.one_in(8) {
                edge.updates.push(self.update());
            }
        }
        let mut process = Process { locations, edges };
        match self.dice.rng.u8(..6) {
            0 | 1 => self.add_bypass(&mut process),
            2 => self.add_idling(&mut process),
            _ => {}
        }
        let mut network = Network { processes: vec![process], ..Network::default() };
        self.add_watch(&mut network);
        network
    }

    /// Another second stage. A zone of one way may then include that of the other, whose runs it lacks.
    fn add_bypass(&mut self, relay: &mut Process) {
        let bypass = relay.locations.len();
        let resting = self.clock();
        relay.locations.push(self.stage(resting));
        relay.edges.push(Edge { target: bypass, ..relay.edges[0].clone() });
        relay.edges.push(Edge { source: bypass, ..relay.edges[1].clone() });
    }

    /// The first stage lasts long only by turns of a loop, which add to clocks that may be reset later.
    fn add_idling(&mut self, relay: &mut Process) {
        let timer = Clock::Fixed(C + 1);
        relay.locations[0].tests.push(Test::on(timer, Relation::AtMost, self.scale));
        let guard = vec![Test::on(timer, Relation::AtLeast, self.scale)];
        relay.edges.push(Edge { guard, updates: vec![Update::restart(timer)], ..Edge::default() });
        let late = Test::on(Clock::Fixed(C + 2), Relation::AtLeast, self.constant(2));
        relay.edges[0].guard.push(late);
    }

    fn stage(&mut self, resting: Clock) -> Location {
        let mut location = Location { rates: vec![Rate::Plain { clock: resting, value: ZERO }], ..Location::default() };
        if self.dice.rng.bool() {
            location.rates.push(Rate::Plain { clock: Clock::Fixed(C), value: ZERO });
        }
        if self.dice.one_in(3) {
            let clock = self.clock();
            location.tests.push(Test::on(clock, self.upper_relation(), self.constant(self.largest) * 2));
        }
        location
    }

    /// A test of each plain clock. If each is the sum of two out of three delays, an odd limit makes these halves.
    fn knot(&mut self) -> [Test; 3] {
        let limit = self.constant(1) | 1;
        let usual = self.dice.pick(&[Relation::Equal, Relation::Equal, Relation::AtMost, Relation::AtLeast]);
        PLAIN_CLOCKS.map(|clock| Test::on(clock, if self.dice.one_in(8) { self.relation() } else { usual }, limit))
    }

    /// Tasks with fixed priorities. With cycles, they are released again and again.
    pub(super) fn task_set(&mut self, cycles: Cycles) -> Network {
        let count = self.dice.pick(&[2, 2, 3]);
        self.clocks = (0..count).flat_map(|index| [PLAIN_CLOCKS[index], Clock::Fixed(C + index)]).collect();
        let mut processes: Vec<_> = (0..count).map(|index| self.task(index, cycles)).collect();
        if self.dice.rng.bool() {
            for location in &mut processes[0].locations {
                location.rates.push(Rate::ForAll(BY_PRIORITY));
            }
        } else {
            for (index, process) in processes.iter_mut().enumerate() {
                let rate = Rate::Plain { clock: Clock::Fixed(C + index), value: IS_TOP[index] };
                process.locations[READY].rates.push(rate);
            }
        }
        let mut network = Network { processes, has_process_priorities: self.dice.one_in(8), ..Network::default() };
        self.add_watch(&mut network);
        network
    }

    fn task(&mut self, index: usize, cycles: Cycles) -> Process {
        let age = PLAIN_CLOCKS[index];
        let work = Clock::Fixed(C + index);
        let offset = self.constant(0);
        let cost = self.constant(1);
        let period = cost + self.constant(1) * (index as i64 + 1);
        let release = |source, earliest| Edge {
            source,
            target: READY,
            guard: vec![Test::on(age, Relation::AtLeast, earliest)],
            sync: None,
            updates: vec![Update::Change(RELEASES[index]), Update::restart(age), Update::restart(work)],
        };
        let end = |target, guard| {
            let updates = vec![Update::Change(COMPLETIONS[index])];
            Edge { source: READY, target, guard, sync: None, updates }
        };
        let least_cost = cost - self.dice.pick(&[0, self.scale]);
        let mut edges = vec![
            release(UNRELEASED, self.dice.pick(&[0, offset])),
            end(DONE, vec![Test::Data(IS_TOP[index]), Test::on(work, Relation::AtLeast, least_cost)]),
            end(LATE, vec![Test::on(age, Relation::Above, period)]),
        ];
        let mut locations = vec![Location::default(); LATE + 1];
        locations[UNRELEASED].tests.push(Test::on(age, Relation::AtMost, offset));
        locations[READY].tests.push(Test::on(work, Relation::AtMost, cost));
        if cycles == Cycles::With {
            edges.push(release(DONE, period));
            if !self.dice.one_in(4) {
                locations[DONE].tests.push(Test::on(age, Relation::AtMost, period));
            }
        }
        Process { locations, edges }
    }
}
