//! States, constraints and moves in the words of the model, for people to read.

use super::{Firing, Network, Process, Variable};
use crate::clock::{Bound, Clock, Constraint};

impl Variable {
    pub fn show(&self, value: i32) -> String {
        if self.is_boolean { (value != 0).to_string() } else { value.to_string() }
    }
}

impl Network {
    pub fn location_name(&self, process: &Process, location: usize) -> &str {
        &self.template_of(process).locations[location].name
    }

    /// `observers` names the clocks beyond the model's.
    pub fn clock_name<'a>(&'a self, clock: Clock, observers: &[&'a str]) -> &'a str {
        match self.clocks.get(clock as usize) {
            Some(name) => name,
            None => observers[clock as usize - self.dimension()],
        }
    }

    /// `P.A, Q.B, n = 3`
    pub fn describe_state(&self, state: &[i32]) -> String {
        let mut parts = Vec::new();
        for process in &self.processes {
            let location = self.location_name(process, state[process.cell as usize] as usize);
            parts.push(format!("{}.{location}", process.name));
        }
        for variable in &self.variables {
            let value = variable.show(state[variable.cell as usize]);
            parts.push(format!("{} = {value}", variable.name));
        }
        parts.join(", ")
    }

    /// A conjunction as a user would write it: `x <= 3` and `x >= 3` become one equation.
    pub fn describe_constraints(&self, constraints: &[Constraint], observers: &[&str]) -> String {
        let name = |clock: Clock| self.clock_name(clock, observers);
        let mut parts = Vec::new();
        for &constraint in constraints {
            let Constraint { left, right, bound } = constraint;
            let opposite = Constraint::new(right, left, Bound::weak(-bound.constant()));
            let is_half_of_equation = !bound.is_strict() && constraints.contains(&opposite);
            if !is_half_of_equation {
                parts.push(constraint.describe(name));
            } else if left >= right {
                parts.push(constraint.describe(name).replacen(" <= ", " == ", 1));
            }
        }
        if parts.is_empty() { "true".into() } else { parts.join(" && ") }
    }

    /// `P: A -> B, Q: C -> D on go`
    pub fn describe_move(&self, edges: &[Firing], channel: Option<u32>) -> String {
        let edges: Vec<_> = edges.iter().map(|&firing| self.describe_edge(firing)).collect();
        let edges = edges.join(", ");
        match channel {
            Some(channel) => format!("{edges} on {}", self.channels[channel as usize].name),
            None => edges,
        }
    }

    /// `P: A -> B`, with the values that it selects.
    pub fn describe_edge(&self, firing: Firing) -> String {
        let edge = &self.edges[firing.edge as usize];
        let process = &self.processes[edge.process as usize];
        let source = self.location_name(process, edge.source as usize);
        let target = self.location_name(process, edge.target as usize);
        let arrow = format!("{}: {source} -> {target}", process.name);
        let selected: Vec<_> = self.selection(firing).map(|(name, value)| format!("{name} = {value}")).collect();
        if selected.is_empty() { arrow } else { format!("{arrow} ({})", selected.join(", ")) }
    }

    /// Each name of the edge's `select`, with its value.
    pub fn selection(&self, firing: Firing) -> impl Iterator<Item = (&str, i32)> {
        let edge = &self.edges[firing.edge as usize];
        let template = self.template_of(&self.processes[edge.process as usize]);
        let binders = edge.drawn.iter().flat_map(|&drawn| &template.edges[drawn as usize].select);
        binders.map(|binder| binder.name.as_str()).zip(edge.selected_values(firing.choice))
    }
}
