//! A random network, kept as lists of small parts so that any of them can be left out.

use super::declarations::{DECLARATIONS, PARAMETERS};
use super::shrinking::{with_one_smaller, without_one};

pub(super) const PROCESS_NAMES: [&str; 3] = ["P", "Q", "R"];

#[derive(Clone)]
pub(super) struct Network {
    pub clocks: Vec<Clock>,
    pub processes: Vec<Process>,
    /// A whole declaration.
    pub channel_priorities: Option<&'static str>,
    /// Whether each process has a higher priority than those before it.
    pub has_process_priorities: bool,
}

#[derive(Clone)]
pub(super) struct Clock {
    /// A name, or a name with the size of an array.
    pub declarator: &'static str,
    /// Always 0 for an array.
    pub initial: i64,
}

#[derive(Clone)]
pub(super) struct Process {
    /// For `PARAMETERS`, if its template has them.
    pub arguments: Option<String>,
    /// The first is the initial one.
    pub locations: Vec<Location>,
    pub edges: Vec<Edge>,
}

#[derive(Clone)]
pub(super) struct Location {
    pub invariant: Vec<String>,
    /// `urgent` or `commit`.
    pub kind: Option<&'static str>,
}

#[derive(Clone)]
pub(super) struct Edge {
    pub source: usize,
    pub target: usize,
    pub select: Option<&'static str>,
    pub guard: Vec<String>,
    pub sync: Option<String>,
    pub updates: Vec<String>,
}

/// Nothing if there are no parts.
fn clause(keyword: &str, parts: &[String], separator: &str) -> String {
    if parts.is_empty() { String::new() } else { format!(" {keyword} {};", parts.join(separator)) }
}

impl Network {
    pub fn to_xta(&self) -> String {
        let clocks: Vec<_> = self.clocks.iter().map(Clock::to_xta).collect();
        let mut text = format!("clock {};\n{DECLARATIONS}", clocks.join(", "));
        if let Some(priorities) = self.channel_priorities {
            text += &format!("{priorities}\n");
        }
        for (process, name) in self.processes.iter().zip(PROCESS_NAMES) {
            text += &process.to_xta(name);
        }
        let separator = if self.has_process_priorities { " < " } else { ", " };
        text + &format!("system {};\n", PROCESS_NAMES[..self.processes.len()].join(separator))
    }

    /// A run on which these constants have passed may be too long to write down.
    pub fn has_large_constants(&self) -> bool {
        self.to_xta().contains("000")
    }

    /// The networks that lack one part of this one.
    pub fn smaller(&self) -> Vec<Network> {
        let mut networks = Vec::new();
        if self.channel_priorities.is_some() {
            networks.push(Network { channel_priorities: None, ..self.clone() });
        }
        if self.has_process_priorities {
            networks.push(Network { has_process_priorities: false, ..self.clone() });
        }
        for clocks in with_one_smaller(&self.clocks, Clock::smaller) {
            networks.push(Network { clocks, ..self.clone() });
        }
        for processes in with_one_smaller(&self.processes, Process::smaller) {
            networks.push(Network { processes, ..self.clone() });
        }
        networks
    }
}

impl Clock {
    fn to_xta(&self) -> String {
        if self.initial == 0 { self.declarator.into() } else { format!("{} = {}", self.declarator, self.initial) }
    }

    fn smaller(&self) -> Vec<Clock> {
        if self.initial == 0 { Vec::new() } else { vec![Clock { initial: 0, ..*self }] }
    }
}

impl Process {
    pub fn to_xta(&self, name: &str) -> String {
        let states: Vec<_> = self.locations.iter().enumerate().map(|(index, state)| state.to_xta(index)).collect();
        let edges: Vec<_> = self.edges.iter().map(Edge::to_xta).collect();
        let mut body = clause("state", &states, ", ");
        for kind in ["commit", "urgent"] {
            let marked = (0..self.locations.len()).filter(|&index| self.locations[index].kind == Some(kind));
            let names: Vec<_> = marked.map(|index| format!("L{index}")).collect();
            body += &clause(kind, &names, ", ");
        }
        body += " init L0;";
        body += &clause("trans", &edges, ",");
        match &self.arguments {
            None => format!("process {name}() {{\n{body}\n}}\n"),
            Some(arguments) => {
                format!("process T{name}({PARAMETERS}) {{\n{body}\n}}\n{name} = T{name}({arguments});\n")
            }
        }
    }

    fn smaller(&self) -> Vec<Process> {
        let mut processes = Vec::new();
        for edges in without_one(&self.edges) {
            processes.push(Process { edges, ..self.clone() });
        }
        for edges in with_one_smaller(&self.edges, Edge::smaller) {
            processes.push(Process { edges, ..self.clone() });
        }
        for locations in with_one_smaller(&self.locations, Location::smaller) {
            processes.push(Process { locations, ..self.clone() });
        }
        processes
    }
}

impl Location {
    fn to_xta(&self, index: usize) -> String {
        if self.invariant.is_empty() {
            format!("L{index}")
        } else {
            format!("L{index} {{ {} }}", self.invariant.join(" && "))
        }
    }

    fn smaller(&self) -> Vec<Location> {
        let mut locations = Vec::new();
        for invariant in without_one(&self.invariant) {
            locations.push(Location { invariant, ..self.clone() });
        }
        if self.kind.is_some() {
            locations.push(Location { kind: None, ..self.clone() });
        }
        locations
    }
}

impl Edge {
    fn to_xta(&self) -> String {
        let select = self.select.map_or(String::new(), |binders| format!(" select {binders};"));
        let guard = clause("guard", &self.guard, " && ");
        let sync = clause("sync", self.sync.as_slice(), "");
        let updates = clause("assign", &self.updates, ", ");
        format!("\n  L{} -> L{} {{{select}{guard}{sync}{updates} }}", self.source, self.target)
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
