//! States, zones and moves in the words of the model, for refusals.

use super::System;
use crate::certificate::{Firing, State};
use crate::linear::Polyhedron;
use crate::zone::{AT_MOST_ZERO, Constraint, Zone};

/// Of a longer list only so many items are shown.
const MOST_ITEMS: usize = 40;

fn listed(mut items: Vec<String>, separator: &str) -> String {
    if items.len() > MOST_ITEMS {
        items.truncate(MOST_ITEMS);
        items.push("...".into());
    }
    items.join(separator)
}

impl System<'_, '_> {
    fn location_name(&self, process: usize, state: &State) -> &str {
        let locations = &self.network.processes[process].locations;
        let location = state[process].and_then(|index| locations.get(usize::try_from(index).ok()?));
        location.map_or("?", |location| &location.name)
    }

    /// `P.A, Q.B, n = 3`
    pub fn describe_state(&self, state: &State) -> String {
        let mut parts = Vec::new();
        for (index, process) in self.network.processes.iter().enumerate() {
            parts.push(format!("{}.{}", process.name, self.location_name(index, state)));
        }
        for (&address, value) in self.layout.iter().zip(state) {
            if let (Some(name), Some(value)) = (&self.memory.cells[address].name, value) {
                parts.push(format!("{name} = {value}"));
            }
        }
        listed(parts, ", ")
    }

    /// `P.A, n = 3 with x >= 1 && x - y < 2`
    pub fn describe(&self, state: &State, zone: &Zone) -> String {
        let everything = self.everything();
        let constraints = zone.constraints_within(&everything).take(MOST_ITEMS + 1);
        let parts: Vec<_> = constraints.map(|constraint| self.describe_constraint(constraint)).collect();
        let state = self.describe_state(state);
        if parts.is_empty() { state } else { format!("{state} with {}", listed(parts, " && ")) }
    }

    /// `P.A, n = 3 with x at 1/2, y just above 2`
    pub fn describe_sample(&self, state: &State, polyhedron: &Polyhedron) -> String {
        let values = self.memory.clocks.iter().zip(polyhedron.sample()).skip(1);
        let parts = values.map(|(name, value)| format!("{name} {value}")).collect();
        format!("{} with {}", self.describe_state(state), listed(parts, ", "))
    }

    fn describe_constraint(&self, Constraint { left, right, bound }: Constraint) -> String {
        let left_name = &self.memory.clocks[usize::from(left)];
        let right_name = &self.memory.clocks[usize::from(right)];
        let or_equal = if bound & AT_MOST_ZERO == 0 { "" } else { "=" };
        let constant = bound >> 1;
        match (left, right) {
            (0, _) => format!("{right_name} >{or_equal} {}", -constant),
            (_, 0) => format!("{left_name} <{or_equal} {constant}"),
            _ => format!("{left_name} - {right_name} <{or_equal} {constant}"),
        }
    }

    /// `P: A -> B, Q: C -> D`
    pub fn describe_move(&self, source: &State, firings: &[Firing]) -> String {
        let mut parts = Vec::new();
        for firing in firings {
            let Some(process) = self.network.processes.get(firing.process) else { continue };
            let edges = source[firing.process].and_then(|index| process.locations.get(index as usize));
            let edge = edges.and_then(|location| location.edges.iter().find(|edge| edge.drawn == firing.drawn));
            let target = edge.map_or("?", |edge| &process.locations[edge.target].name);
            parts.push(format!("{}: {} -> {target}", process.name, self.location_name(firing.process, source)));
        }
        listed(parts, ", ")
    }
}
