//! The discrete states of a network, how time passes in them, and their moves.

use super::inequalities::{Inequality, Sum};
use crate::comparison::stopwatches::data::{Data, SIZE};
use crate::comparison::stopwatches::labels::{C, Clock, Rate, Relation, Test, Update, WATCH, X};
use crate::comparison::stopwatches::network::{Channel, Edge, Kind, Location, Network, Sync};

/// The oracle's own clock, for deadlines.
pub(super) const TIMER: usize = WATCH + 1;

/// The value of each clock, in terms of the delays.
pub(super) type Values = [Sum; TIMER + 1];

#[derive(Clone)]
pub(super) struct State {
    /// By process.
    pub locations: Vec<usize>,
    pub data: Data,
}

/// `plus - minus <= limit`, or `<`.
#[derive(Clone, Copy)]
pub(super) struct Limit {
    plus: usize,
    minus: usize,
    limit: i64,
    is_strict: bool,
}

/// What ends a search that meets it.
#[derive(Clone, Copy, Default)]
pub(in crate::comparison::stopwatches) struct Troubles {
    /// A run-time error.
    pub fault: bool,
    /// A clock without one rate of 0 or 1.
    pub bad_rate: bool,
}

/// How time passes in a state.
#[derive(Clone)]
pub(super) struct Stay {
    pub invariant: Vec<Limit>,
    /// By clock. Where time may not pass, none does.
    runs: [bool; TIMER + 1],
}

/// Edges that fire together under one conjunction.
pub(super) struct Move {
    pub priority: Priority,
    guard: Vec<Limit>,
    /// `None` if an update faults.
    pub arrival: Option<Arrival>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Priority {
    of_channel: i8,
    of_process: usize,
}

pub(super) struct Arrival {
    pub state: State,
    /// By clock.
    resets: [Option<i64>; TIMER + 1],
    invariant: Vec<Limit>,
}

/// An edge whose data tests hold.
#[derive(Clone)]
struct Offer<'n> {
    process: usize,
    edge: &'n Edge,
    guard: Vec<Limit>,
}

/// The sender first, and then the receivers in order.
#[derive(Clone)]
struct Party<'n> {
    members: Vec<Offer<'n>>,
    /// That no one else can receive a broadcast.
    absences: Vec<Limit>,
}

/// The number of a clock that a test, a rate or a measure names.
pub(super) fn number_of(clock: Clock, data: Data) -> usize {
    clock.number(data).expect("only resets have indices that may be out of range")
}

/// What the tests ask of the clocks; `None` if the data fail one.
pub(super) fn limits_of<'t>(tests: impl IntoIterator<Item = &'t Test>, data: Data) -> Option<Vec<Limit>> {
    let mut limits = Vec::new();
    for test in tests {
        match *test {
            Test::Data(value) if value.holds(data) => {}
            Test::Data(_) => return None,
            Test::Clocks { plus, minus, relation, limit } => {
                let minus = minus.map_or(0, |minus| number_of(minus, data));
                let at_most = Limit { plus: number_of(plus, data), minus, limit: limit.of(data), is_strict: false };
                let below = Limit { is_strict: true, ..at_most };
                match relation {
                    Relation::Below => limits.push(below),
                    Relation::AtMost => limits.push(at_most),
                    Relation::Equal => limits.extend([at_most, below.negated()]),
                    Relation::AtLeast => limits.push(below.negated()),
                    Relation::Above => limits.push(at_most.negated()),
                }
            }
        }
    }
    Some(limits)
}

/// What the limits say of the delays, where the clocks have these values.
pub(super) fn imposed(limits: &[Limit], values: &Values) -> Vec<Inequality> {
    let impose = |&Limit { plus, minus, limit, is_strict }: &Limit| Inequality {
        sum: values[plus] - values[minus] - Sum::constant(limit),
        is_strict,
    };
    limits.iter().map(impose).collect()
}

impl Limit {
    fn negated(self) -> Limit {
        Limit { plus: self.minus, minus: self.plus, limit: -self.limit, is_strict: !self.is_strict }
    }
}

impl Stay {
    pub fn may_delay(&self) -> bool {
        self.runs[TIMER]
    }

    pub fn may_last_for_ever(&self) -> bool {
        self.may_delay() && !self.invariant.iter().any(|limit| self.runs[limit.plus] && !self.runs[limit.minus])
    }

    pub fn later(&self, values: &Values, delay: Sum) -> Values {
        std::array::from_fn(|clock| if self.runs[clock] { values[clock] + delay } else { values[clock] })
    }
}

impl Arrival {
    pub fn values(&self, before: &Values) -> Values {
        std::array::from_fn(|clock| self.resets[clock].map_or(before[clock], Sum::constant))
    }
}

impl Move {
    /// Where it can be made, or faults, unless a priority forbids it.
    pub fn enabling(&self, values: &Values) -> Vec<Inequality> {
        let mut enabling = imposed(&self.guard, values);
        if let Some(arrival) = &self.arrival {
            enabling.extend(imposed(&arrival.invariant, &arrival.values(values)));
        }
        enabling
    }
}

impl State {
    pub fn initial(network: &Network) -> State {
        State { locations: vec![0; network.processes.len()], data: Data::INITIAL }
    }

    fn current<'n>(&self, network: &'n Network) -> impl Iterator<Item = &'n Location> {
        network.processes.iter().zip(&self.locations).map(|(process, &location)| &process.locations[location])
    }

    /// `None` if the data fail it.
    fn invariant(&self, network: &Network) -> Option<Vec<Limit>> {
        let mut tests = Vec::new();
        for location in self.current(network) {
            tests.extend(&location.tests);
            for rate in &location.rates {
                if let Rate::Implied { condition, test, .. } = rate
                    && condition.holds(self.data)
                {
                    tests.extend(test);
                }
            }
        }
        limits_of(tests, self.data)
    }

    /// The data satisfy the invariant.
    pub fn stay(&self, network: &Network) -> Result<Stay, Troubles> {
        let invariant = self.invariant(network).expect("the state has been entered");
        let is_urgent = |party: &Party| party.members[0].edge.sync == Some(Sync::Send(Channel::Urgent));
        let is_hurried = self.current(network).any(|location| location.kind != Kind::Normal)
            || self.parties(network).iter().any(is_urgent);
        let runs = if is_hurried { [false; TIMER + 1] } else { self.running_clocks(network)? };
        Ok(Stay { invariant, runs })
    }

    fn running_clocks(&self, network: &Network) -> Result<[bool; TIMER + 1], Troubles> {
        let data = self.data;
        let mut given = [None; TIMER + 1];
        let mut troubles = Troubles::default();
        let mut give = |clock: usize, rate: i64| {
            troubles.bad_rate |= !(0..=1).contains(&rate) || given[clock].is_some_and(|earlier| earlier != rate);
            given[clock] = Some(rate);
        };
        for &rate in self.current(network).flat_map(Location::all_rates) {
            match rate {
                Rate::Implied { condition, .. } if !condition.holds(data) => {}
                Rate::Unless { exemption, .. } if exemption.holds(data) => {}
                Rate::Plain { clock, value }
                | Rate::Mirrored { clock, value }
                | Rate::Implied { clock, value, .. }
                | Rate::Unless { clock, value, .. } => give(number_of(clock, data), (value.of)(data)),
                Rate::ForAll(schedule) => {
                    for index in 0..SIZE {
                        give(C + index, (schedule.runs)(data, index).into());
                    }
                }
                Rate::Reciprocal(value) if value.holds(data) => give(X, 1 / (value.of)(data)),
                Rate::Reciprocal(_) => troubles.fault = true,
            }
        }
        if troubles.fault || troubles.bad_rate {
            return Err(troubles);
        }
        Ok(std::array::from_fn(|clock| clock != 0 && given[clock] != Some(0)))
    }

    pub fn moves(&self, network: &Network) -> Vec<Move> {
        let committed: Vec<_> = self.current(network).map(|location| location.kind == Kind::Committed).collect();
        let mut parties = self.parties(network);
        if committed.contains(&true) {
            parties.retain(|party| party.members.iter().any(|member| committed[member.process]));
        }
        parties.iter().filter_map(|party| self.move_of(party, network)).collect()
    }

    fn offers<'n>(&self, network: &'n Network) -> Vec<Offer<'n>> {
        let mut offers = Vec::new();
        for (process, &location) in self.locations.iter().enumerate() {
            for edge in network.processes[process].edges.iter().filter(|edge| edge.source == location) {
                offers.extend(limits_of(&edge.guard, self.data).map(|guard| Offer { process, edge, guard }));
            }
        }
        offers
    }

    fn parties<'n>(&self, network: &'n Network) -> Vec<Party<'n>> {
        let offers = self.offers(network);
        let mut parties = Vec::new();
        for sender in &offers {
            let alone = Party { members: vec![sender.clone()], absences: Vec::new() };
            let receivers = |channel| {
                let listeners = offers.iter().filter(move |offer| offer.edge.sync == Some(Sync::Receive(channel)));
                listeners.filter(|offer| offer.process != sender.process)
            };
            match sender.edge.sync {
                None => parties.push(alone),
                Some(Sync::Receive(_)) => {}
                Some(Sync::Send(Channel::Broadcast)) => {
                    let mut audiences = vec![alone];
                    for process in 0..self.locations.len() {
                        let own =
                            Vec::from_iter(receivers(Channel::Broadcast).filter(|offer| offer.process == process));
                        audiences = audiences.iter().flat_map(|audience| audience.with_one_or_none(&own)).collect();
                    }
                    parties.extend(audiences);
                }
                Some(Sync::Send(channel)) => parties.extend(receivers(channel).map(|receiver| alone.with(receiver))),
            }
        }
        parties
    }

    /// `None` if the data then fail an invariant.
    fn move_of(&self, party: &Party, network: &Network) -> Option<Move> {
        let guards = party.members.iter().flat_map(|member| &member.guard);
        let guard = guards.chain(&party.absences).copied().collect();
        let mut arrival = self.updated_by(party);
        if let Some(arrival) = &mut arrival {
            arrival.invariant = arrival.state.invariant(network)?;
        }
        Some(Move { priority: party.priority(network), guard, arrival })
    }

    /// It has no invariant yet. `None` if an update faults.
    fn updated_by(&self, party: &Party) -> Option<Arrival> {
        let mut state = self.clone();
        let mut resets = [None; TIMER + 1];
        for member in &party.members {
            state.locations[member.process] = member.edge.target;
            for update in &member.edge.updates {
                match update {
                    Update::Change(change) => (change.apply)(&mut state.data),
                    Update::Reset { clock, to } => resets[clock.number(state.data)?] = Some(to.of(state.data)),
                    Update::ResetIfOne(clock) if state.data.v == 1 => resets[clock.number(state.data)?] = Some(0),
                    Update::ResetIfOne(_) => {}
                }
                if !state.data.is_in_range() {
                    return None;
                }
            }
        }
        Some(Arrival { state, resets, invariant: Vec::new() })
    }
}

impl<'n> Party<'n> {
    fn with(&self, receiver: &Offer<'n>) -> Party<'n> {
        let mut larger = self.clone();
        larger.members.push(receiver.clone());
        larger
    }

    /// A process receives a broadcast by one of its offers, or stays out where some limit of each of them fails.
    fn with_one_or_none(&self, offers: &[&Offer<'n>]) -> Vec<Party<'n>> {
        let mut parties = vec![self.clone()];
        for offer in offers {
            let failing = |party: &Party<'n>, limit: &Limit| {
                let mut party = party.clone();
                party.absences.push(limit.negated());
                party
            };
            parties = parties.iter().flat_map(|party| offer.guard.iter().map(|limit| failing(party, limit))).collect();
        }
        parties.extend(offers.iter().map(|offer| self.with(offer)));
        parties
    }

    fn priority(&self, network: &Network) -> Priority {
        let of_channel = match self.members[0].edge.sync.zip(network.ranking) {
            Some((sync, ranking)) if sync == Sync::Send(ranking.highest) => 1,
            Some((sync, ranking)) if sync == Sync::Send(ranking.lowest) => -1,
            _ => 0,
        };
        let processes = self.members.iter().map(|member| member.process);
        let of_process = processes.max().filter(|_| network.has_process_priorities).unwrap_or(0);
        Priority { of_channel, of_process }
    }
}
