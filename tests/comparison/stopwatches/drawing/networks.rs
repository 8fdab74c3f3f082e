//! Networks of any structure.

use super::{Cycles, Drawing};
use crate::comparison::stopwatches::data::{NUMBERS, SCHEDULES};
use crate::comparison::stopwatches::labels::{C, Clock, Rate, Relation, Update, WATCH, X};
use crate::comparison::stopwatches::network::{Channel, Edge, Kind, Location, Network, Process, Ranking, Sync};

impl Drawing {
    pub(super) fn free_network(&mut self, cycles: Cycles) -> Network {
        let sizes: &[usize] = self.dice.pick(&[&[4][..], &[6], &[3, 2], &[4, 3], &[3, 3], &[3, 2, 2]]);
        let channels: &[Channel] = match self.dice.rng.u8(..4) {
            _ if sizes.len() == 1 => &[],
            0 => &[Channel::Broadcast],
            _ => &[Channel::Binary, Channel::Binary, Channel::Broadcast, Channel::Broadcast, Channel::Urgent],
        };
        let mut processes: Vec<_> = sizes.iter().map(|&size| self.process(size, channels, cycles)).collect();
        let rarity_of_plain_clocks = if cycles == Cycles::With { 2 } else { 6 };
        if !self.dice.one_in(rarity_of_plain_clocks) {
            self.stop_tested_clocks(&mut processes);
        }
        let mut network = Network { processes, has_process_priorities: self.dice.one_in(8), ..Network::default() };
        if self.dice.one_in(8) {
            let [lowest, highest] =
                self.dice.pick(&[[Channel::Binary, Channel::Broadcast], [Channel::Broadcast, Channel::Binary]]);
            network.ranking = Some(Ranking { lowest, highest });
        }
        self.add_watch(&mut network);
        network
    }

    /// Its edges form a chain or a ring, and a few more.
    fn process(&mut self, size: usize, channels: &[Channel], cycles: Cycles) -> Process {
        let mut locations = vec![self.initial_location()];
        locations.extend((1..size).map(|_| self.later_location()));
        let sources = if cycles == Cycles::With { size } else { size - 1 };
        let mut edges: Vec<_> = (0..sources).map(|source| self.edge(source, (source + 1) % size, channels)).collect();
        for _ in 0..self.dice.rng.usize(..size) {
            let source = self.dice.rng.usize(..sources);
            let first_target = if cycles == Cycles::With { 0 } else { source + 1 };
            let target = self.dice.rng.usize(first_target..size);
            edges.push(self.edge(source, target, channels));
        }
        if cycles == Cycles::With {
            // Without a reset, invariants would soon stop time.
            let clock = self.clock();
            edges[size - 1].updates.push(Update::restart(clock));
        }
        Process { locations, edges }
    }

    /// Its invariant holds while all clocks are 0.
    fn initial_location(&mut self) -> Location {
        let mut location = Location::default();
        if self.takes_risks && self.dice.one_in(8) {
            let value = self.dice.pick(&NUMBERS);
            let clock = Clock::Fixed(X);
            location.risky_rate = Some(self.dice.pick(&[Rate::Plain { clock, value }, Rate::Reciprocal(value)]));
            location.tests.push(self.upper_bound(clock));
        } else if !self.dice.one_in(3) {
            let clock = self.clock();
            location.tests.push(self.upper_bound(clock));
        }
        if self.dice.one_in(10) {
            location.kind = self.dice.pick(&[Kind::Urgent, Kind::Committed]);
        }
        location
    }

    fn later_location(&mut self) -> Location {
        let mut location = self.initial_location();
        if self.dice.one_in(5) {
            let clock = self.clock();
            let relation = if self.dice.one_in(4) { Relation::AtLeast } else { self.upper_relation() };
            location.tests.push(self.test_of(clock, relation));
        }
        if self.dice.one_in(20) {
            location.tests.push(self.data_test());
        }
        location
    }

    fn edge(&mut self, source: usize, target: usize, channels: &[Channel]) -> Edge {
        let channel = (!channels.is_empty() && self.dice.rng.u8(..5) < 2).then(|| self.dice.pick(channels));
        let most_clock_tests = if channel == Some(Channel::Urgent) { 0 } else { self.dice.pick(&[1, 2]) };
        let mut guard = self.up_to(most_clock_tests, Drawing::clock_test);
        if self.dice.one_in(8) {
            guard.push(self.data_test());
        }
        let sync = channel.map(|channel| self.dice.pick(&[Sync::Send(channel), Sync::Receive(channel)]));
        Edge { source, target, guard, sync, updates: self.up_to(2, Drawing::update) }
    }

    /// One process gives each stopwatch its rates, so that they do not contradict each other. All test it.
    fn stop_tested_clocks(&mut self, processes: &mut [Process]) {
        for clock in self.clocks.clone() {
            let owner = self.dice.rng.usize(..processes.len());
            match clock {
                Clock::Fixed(C) => self.add_rates(&mut processes[owner], Drawing::rate_in_array),
                Clock::Fixed(number) if number == X || (number < C && self.dice.rng.bool()) => {
                    self.add_rates(&mut processes[owner], |drawing| drawing.rate_of(clock));
                }
                _ => {}
            }
        }
    }

    fn rate_in_array(&mut self) -> Rate {
        if self.dice.rng.bool() {
            return Rate::ForAll(self.dice.pick(&SCHEDULES));
        }
        let index = self.dice.pick(&NUMBERS);
        self.rate_of(Clock::Element(index))
    }

    fn add_rates(&mut self, process: &mut Process, rate: impl Fn(&mut Drawing) -> Rate) {
        for location in &mut process.locations {
            if !self.dice.one_in(3) {
                location.rates.push(rate(self));
            }
        }
    }

    /// Gives rates, and perhaps resets, to the stopwatch that only queries read.
    pub(super) fn add_watch(&mut self, network: &mut Network) {
        let watch = Clock::Fixed(WATCH);
        let owner = self.dice.rng.usize(..network.processes.len());
        self.add_rates(&mut network.processes[owner], |drawing| drawing.rate_of(watch));
        if self.dice.rng.bool() {
            for edge in network.processes.iter_mut().flat_map(|process| &mut process.edges) {
                if self.dice.one_in(3) {
                    edge.updates.push(self.reset_of(watch));
                }
            }
        }
        if self.dice.one_in(10) {
            network.initial_watch = self.constant(1);
        }
    }
}
