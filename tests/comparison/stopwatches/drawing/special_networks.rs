//! Networks on which zones are far from exact: one path with entangled delays, and sets of pre-emptive tasks.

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
    /// A chain in which each clock sums other delays, and is tested late. Its values are often fractions.
    pub(super) fn relay(&mut self) -> Network {
        self.clocks = PLAIN_CLOCKS.to_vec();
        let size = self.dice.rng.usize(4..=6);
        let mut locations = vec![Location::default(); size];
        let mut edges: Vec<_> =
            (1..size).map(|target| Edge { source: target - 1, target, ..Edge::default() }).collect();
        for (index, location) in locations.iter_mut().enumerate() {
            for (turn, clock) in PLAIN_CLOCKS.into_iter().enumerate() {
                if (index % PLAIN_CLOCKS.len() == turn) != self.dice.one_in(10) {
                    location.rates.push(Rate::Plain { clock, value: ZERO });
                }
            }
            if self.dice.one_in(3) {
                let clock = self.clock();
                location.tests.push(self.upper_bound(clock));
            }
        }
        let limit = self.constant(2);
        for clock in PLAIN_CLOCKS {
            let relation = if self.dice.rng.bool() { Relation::Equal } else { self.relation() };
            let limit = limit + self.dice.pick(&[0, 0, self.scale]);
            edges[self.dice.rng.usize(2..size - 1)].guard.push(Test::on(clock, relation, limit));
        }
        for edge in &mut edges {
            if self.dice.one_in(6) {
                edge.guard.push(self.clock_test());
            }
            if self.dice.one_in(6) {
                edge.updates.push(self.update());
            }
        }
        let mut network = Network { processes: vec![Process { locations, edges }], ..Network::default() };
        self.add_watch(&mut network);
        network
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
