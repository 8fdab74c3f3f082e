//! Where a recorded discrete state differs from the model's.

use std::fmt::Display;

use indexmap::IndexMap;

use super::Snapshot;
use crate::network::{Network, Process, Variable};

/// The words for every difference between the trace and the model.
pub(super) fn differs(what: &str, recorded: impl Display, in_model: impl Display) -> String {
    format!("{what} {recorded} in the trace, and {in_model} in the model")
}

fn location_differs(process: &Process, recorded: &str, in_model: &str) -> String {
    differs(&format!("{} is in", process.name), recorded, format!("in {in_model}"))
}

/// The trace may give a Boolean variable a value that is neither `false` nor `true`.
fn value_differs(variable: &Variable, recorded: i32, in_model: i32) -> String {
    let recorded = if matches!(recorded, 0 | 1) { variable.show(recorded) } else { recorded.to_string() };
    differs(&format!("`{}` is", variable.name), recorded, variable.show(in_model))
}

fn location<'a>(network: &'a Network, process: &Process, state: &[i32]) -> &'a str {
    network.location_name(process, state[process.cell as usize] as usize)
}

impl Snapshot {
    /// The first difference from `state`, which the model has after it had `before`.
    pub(super) fn difference(&self, network: &Network, before: &[i32], state: &[i32]) -> Option<String> {
        match self {
            Snapshot::Numbered { locations, values } => {
                of_locations(network, locations, state).or_else(|| of_values(network, values, state))
            }
            Snapshot::Start(locations) => of_start(network, locations, state),
            Snapshot::Changes(changes) => of_changes(network, changes, before, state),
        }
    }
}

fn of_locations(network: &Network, locations: &[i32], state: &[i32]) -> Option<String> {
    if locations.len() != network.processes.len() {
        return Some(differs("the number of processes is", locations.len(), network.processes.len()));
    }
    let mut pairs = network.processes.iter().zip(locations);
    let (process, &recorded) = pairs.find(|(process, recorded)| state[process.cell as usize] != **recorded)?;
    let recorded = match usize::try_from(recorded) {
        Ok(index) if index < process.locations.len() => network.location_name(process, index).to_string(),
        _ => format!("location number {recorded}"),
    };
    Some(location_differs(process, &recorded, location(network, process, state)))
}

/// The editor leaves out `meta` variables and fields. Their number tells whether they are there.
fn of_values(network: &Network, values: &[i32], state: &[i32]) -> Option<String> {
    let lists_meta = values.len() == network.variables.len();
    let listed = || network.variables.iter().filter(|variable| lists_meta || !variable.is_meta);
    if values.len() != listed().count() {
        return Some(differs("the number of variables is", values.len(), listed().count()));
    }
    let mut pairs = listed().zip(values);
    let (variable, &recorded) = pairs.find(|(variable, recorded)| state[variable.cell as usize] != **recorded)?;
    Some(value_differs(variable, recorded, state[variable.cell as usize]))
}

fn of_start(network: &Network, locations: &IndexMap<String, String>, state: &[i32]) -> Option<String> {
    for (name, recorded) in locations {
        let Some(process) = network.processes.iter().find(|process| process.name == *name) else {
            return Some(format!("the model has no process {name}"));
        };
        let in_model = location(network, process, state);
        if in_model != recorded {
            return Some(location_differs(process, recorded, in_model));
        }
    }
    let missing = network.processes.iter().find(|process| !locations.contains_key(&process.name))?;
    Some(format!("the trace has no process {}", missing.name))
}

/// A name that is declared twice stands for either variable.
fn of_changes(network: &Network, changes: &IndexMap<String, i32>, before: &[i32], state: &[i32]) -> Option<String> {
    let value = |variable: &Variable| state[variable.cell as usize];
    let mut unconfirmed = changes.clone();
    for variable in &network.variables {
        let old = before[variable.cell as usize];
        match changes.get(&variable.name) {
            Some(&new) if new == value(variable) => {
                unconfirmed.swap_remove(&variable.name);
            }
            None if old != value(variable) => return Some(value_differs(variable, old, value(variable))),
            _ => {}
        }
    }
    let (name, &new) = unconfirmed.first()?;
    Some(match network.variables.iter().find(|variable| variable.name == *name) {
        Some(variable) => value_differs(variable, new, value(variable)),
        None => format!("the model has no variable `{name}`"),
    })
}
