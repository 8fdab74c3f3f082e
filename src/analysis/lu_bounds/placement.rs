//! Where the clock tests of a query need their LU bounds.
//!
//! In `P.A && x > 5` the clock matters only where `P` can still get to `A`. So the test counts like a guard in `A`, and
//! leaves the clock inactive elsewhere.

use super::Need;
use super::needs::{Finder, Needs};
use crate::network::Network;
use crate::network::code::Code;
use crate::network::condition::Condition;

/// Outside it, a test has no effect on the truth of its condition.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Situation {
    InLocation {
        process: usize,
        location: i32,
    },
    /// The observer's flag is set.
    Observing,
}

/// What the conditions need.
pub(super) struct Placement {
    /// By process and location.
    pub by_process: Vec<Vec<Needs>>,
    /// Of the observer's clocks, while its flag is set.
    pub while_observing: Needs,
    pub everywhere: Needs,
}

impl Placement {
    pub fn of(conditions: &[&Condition], finder: &mut Finder) -> Placement {
        let processes = &finder.network.processes;
        let mut placement = Placement {
            by_process: processes.iter().map(|process| vec![Needs::default(); process.locations.len()]).collect(),
            while_observing: Needs::default(),
            everywhere: Needs::default(),
        };
        for condition in conditions {
            placement.add_condition(condition, None, finder);
        }
        placement
    }

    /// `situation` is the outermost one that the enclosing conditions require.
    fn add_condition(&mut self, condition: &Condition, situation: Option<Situation>, finder: &mut Finder) {
        let network = finder.network;
        match condition {
            Condition::Data(_) | Condition::Deadlock { .. } => {}
            Condition::Clock(test) => {
                let mut needs = Vec::new();
                finder.add_test(test, finder.sides, &mut needs);
                for need in needs {
                    self.add_need(network, need, situation);
                }
            }
            Condition::And(operands) | Condition::Or(operands) => {
                // Clocks matter in a conjunction where its data are true, and in a disjunction where they are false.
                let truth = matches!(condition, Condition::And(_));
                let mut data = operands.iter().filter_map(Condition::data);
                let required = data.find_map(|code| required_situation(network, code, truth));
                for operand in operands {
                    self.add_condition(operand, situation.or(required), finder);
                }
            }
        }
    }

    /// A location confines only the clocks of the model, and the observer's flag only those of the observer.
    fn add_need(&mut self, network: &Network, need: Need, situation: Option<Situation>) {
        let is_observer_clock = need.clock as usize >= network.dimension();
        if let Some(Situation::InLocation { process, location }) = situation
            && let Some(in_location) = self.by_process[process].get_mut(location as usize)
        {
            in_location.raise(need);
            if is_observer_clock {
                self.everywhere.raise(need);
            }
        } else if situation == Some(Situation::Observing) && is_observer_clock {
            self.while_observing.raise(need);
        } else {
            self.everywhere.raise(need);
        }
    }
}

/// One that holds wherever the code has this truth.
fn required_situation(network: &Network, code: &Code, truth: bool) -> Option<Situation> {
    let of_any = |operands: &[Code]| operands.iter().find_map(|operand| required_situation(network, operand, truth));
    match code {
        Code::Within(cell, range) if truth && range.low == range.high => situation_with(network, *cell, range.low),
        Code::Not(operand) => required_situation(network, operand, !truth),
        Code::And(operands) if truth => of_any(operands),
        Code::Or(operands) if !truth => of_any(operands),
        _ => None,
    }
}

/// The one in which a cell of the state has this value.
fn situation_with(network: &Network, cell: u32, value: i32) -> Option<Situation> {
    match network.processes.binary_search_by_key(&cell, |process| process.cell) {
        Ok(process) => Some(Situation::InLocation { process, location: value }),
        Err(_) if cell == network.observer_cell && value == 1 => Some(Situation::Observing),
        Err(_) => None,
    }
}
