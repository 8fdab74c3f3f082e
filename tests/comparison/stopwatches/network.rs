//! A random network with stopwatches, in a form that can be written, run by the oracle and shrunk.

use super::data::DECLARATIONS;
use super::labels::{Rate, Test, Update};
use crate::comparison::network::{self as written, PROCESS_NAMES};
use crate::comparison::shrinking::{with_one_smaller, without_one};

#[derive(Clone, Default)]
pub(super) struct Network {
    pub processes: Vec<Process>,
    /// The first value of the clock `watch`.
    pub initial_watch: i64,
    pub ranking: Option<Ranking>,
    /// Whether each process has a higher priority than those before it.
    pub has_process_priorities: bool,
}

/// The channels with a lower and a higher priority than all other moves.
#[derive(Clone, Copy)]
pub(super) struct Ranking {
    pub lowest: Channel,
    pub highest: Channel,
}

#[derive(Clone)]
pub(super) struct Process {
    /// The first is the initial one.
    pub locations: Vec<Location>,
    pub edges: Vec<Edge>,
}

#[derive(Clone, Default)]
pub(super) struct Location {
    pub kind: Kind,
    pub tests: Vec<Test>,
    pub rates: Vec<Rate>,
    /// A rate of `x` that may fault, be neither 0 nor 1, or contradict another. The first of the tests then reads `x`,
    /// so that its rates are sure to count.
    pub risky_rate: Option<Rate>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Kind {
    #[default]
    Normal,
    Urgent,
    Committed,
}

#[derive(Clone, Default)]
pub(super) struct Edge {
    pub source: usize,
    pub target: usize,
    pub guard: Vec<Test>,
    pub sync: Option<Sync>,
    pub updates: Vec<Update>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sync {
    Send(Channel),
    Receive(Channel),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Channel {
    Binary,
    Broadcast,
    Urgent,
}

fn texts<'i, T: ToString + 'i>(items: impl IntoIterator<Item = &'i T>) -> Vec<String> {
    items.into_iter().map(T::to_string).collect()
}

impl Channel {
    fn name(self) -> &'static str {
        match self {
            Channel::Binary => "a",
            Channel::Broadcast => "b",
            Channel::Urgent => "u",
        }
    }
}

impl Network {
    pub fn to_xta(&self) -> String {
        let mut text = format!("clock x, y, z, c[3], watch = {};\n{DECLARATIONS}", self.initial_watch);
        if let Some(Ranking { lowest, highest }) = self.ranking {
            text += &format!("chan priority {} < default < {};\n", lowest.name(), highest.name());
        }
        for (process, name) in self.processes.iter().zip(PROCESS_NAMES) {
            text += &process.written().to_xta(name);
        }
        let separator = if self.has_process_priorities { " < " } else { ", " };
        text + &format!("system {};\n", PROCESS_NAMES[..self.processes.len()].join(separator))
    }

    pub fn compares_clocks(&self) -> bool {
        self.processes.iter().any(|process| {
            let in_guards = process.edges.iter().flat_map(|edge| &edge.guard);
            let in_invariants = process.locations.iter().flat_map(|location| &location.tests);
            in_guards.chain(in_invariants).any(Test::is_of_difference)
        })
    }

    /// The networks that lack one part of this one.
    pub fn smaller(&self) -> Vec<Network> {
        let mut networks = Vec::new();
        if self.ranking.is_some() {
            networks.push(Network { ranking: None, ..self.clone() });
        }
        if self.has_process_priorities {
            networks.push(Network { has_process_priorities: false, ..self.clone() });
        }
        if self.initial_watch != 0 {
            networks.push(Network { initial_watch: 0, ..self.clone() });
        }
        for processes in with_one_smaller(&self.processes, Process::smaller) {
            networks.push(Network { processes, ..self.clone() });
        }
        networks
    }
}

impl Process {
    fn written(&self) -> written::Process {
        written::Process {
            arguments: None,
            locations: self.locations.iter().map(Location::written).collect(),
            edges: self.edges.iter().map(Edge::written).collect(),
        }
    }

    fn smaller(&self) -> Vec<Process> {
        let mut processes = Vec::new();
        for edges in without_one(&self.edges).into_iter().chain(with_one_smaller(&self.edges, Edge::smaller)) {
            processes.push(Process { edges, ..self.clone() });
        }
        for locations in with_one_smaller(&self.locations, Location::smaller) {
            processes.push(Process { locations, ..self.clone() });
        }
        processes
    }
}

impl Location {
    pub fn all_rates(&self) -> impl Iterator<Item = &Rate> {
        self.rates.iter().chain(&self.risky_rate)
    }

    fn written(&self) -> written::Location {
        let kind = match self.kind {
            Kind::Normal => None,
            Kind::Urgent => Some("urgent"),
            Kind::Committed => Some("commit"),
        };
        written::Location { invariant: [texts(&self.tests), texts(self.all_rates())].concat(), kind }
    }

    fn smaller(&self) -> Vec<Location> {
        let mut locations = Vec::new();
        if self.risky_rate.is_some() {
            locations.push(Location { risky_rate: None, ..self.clone() });
        }
        for tests in without_one(&self.tests).into_iter().skip(self.risky_rate.iter().count()) {
            locations.push(Location { tests, ..self.clone() });
        }
        for rates in without_one(&self.rates) {
            locations.push(Location { rates, ..self.clone() });
        }
        if self.kind != Kind::Normal {
            locations.push(Location { kind: Kind::Normal, ..self.clone() });
        }
        locations
    }
}

impl Edge {
    fn written(&self) -> written::Edge {
        let sync = self.sync.map(|sync| match sync {
            Sync::Send(channel) => format!("{}!", channel.name()),
            Sync::Receive(channel) => format!("{}?", channel.name()),
        });
        written::Edge {
            source: self.source,
            target: self.target,
            select: None,
            guard: texts(&self.guard),
            sync,
            updates: texts(&self.updates),
        }
    }

    fn smaller(&self) -> Vec<Edge> {
        let mut edges = Vec::new();
        for guard in without_one(&self.guard) {
            edges.push(Edge { guard, ..self.clone() });
        }
        for updates in without_one(&self.updates) {
            edges.push(Edge { updates, ..self.clone() });
        }
        if self.sync.is_some() {
            edges.push(Edge { sync: None, ..self.clone() });
        }
        edges
    }
}
