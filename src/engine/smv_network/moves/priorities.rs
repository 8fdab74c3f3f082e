//! Priorities: a move is allowed only where no move of a higher level is possible.

use std::collections::{BTreeMap, BTreeSet};

use super::{Group, Mover};
use crate::engine::Outcome;
use crate::engine::smv_network::execution::Memory;
use crate::engine::smv_network::terms::{Eliminator, Term};

/// Channels are compared first, then the highest process that takes part.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Level {
    channel: u32,
    process: u32,
}

/// That a move of some group has this level or a higher one.
struct Standing {
    group: usize,
    condition: Term,
}

pub(super) fn block_lower_levels(memory: Memory, groups: &mut [Group]) -> Outcome<()> {
    let terms = memory.terms;
    let mut eliminator = Eliminator::new(terms, memory.task.budget);
    let mut levels = standings(memory, groups).into_values().rev().peekable();
    let mut is_higher_possible = Term::FALSE;
    let mut unblocked = vec![Vec::new(); groups.len()];
    while let Some(peers) = levels.next() {
        let mut blockers = vec![is_higher_possible];
        for Standing { group, condition } in peers {
            unblocked[group].push(terms.unless(condition, is_higher_possible));
            if levels.peek().is_some() {
                blockers.push(eliminator.under_some_inputs(terms.and(groups[group].is_possible, condition))?);
            }
        }
        is_higher_possible =
            terms.named("preferred", "A move of a higher priority is possible.", terms.any_of(blockers));
    }
    for (group, ways) in groups.iter_mut().zip(unblocked) {
        group.is_unblocked = terms.any_of(ways);
    }
    Ok(())
}

fn standings(memory: Memory, groups: &[Group]) -> BTreeMap<Level, Vec<Standing>> {
    let network = memory.task.network;
    let priority_of = |mover: &Mover| network.processes[mover.port.source.process].priority;
    let mut standings: BTreeMap<Level, Vec<Standing>> = BTreeMap::new();
    for (index, group) in groups.iter().enumerate() {
        let channel = match group.channel {
            Some(channel) => network.channels[channel as usize].priority,
            None => network.default_priority.unwrap_or(0),
        };
        let least = group.senders.iter().map(priority_of).min().unwrap_or(0);
        let priorities: BTreeSet<_> = group.movers().map(priority_of).collect();
        for &process in priorities.range(least..) {
            let as_high = group.movers().filter(|mover| priority_of(mover) >= process).map(|mover| mover.fires);
            let condition = if process == least { Term::TRUE } else { memory.terms.any_of(as_high) };
            standings.entry(Level { channel, process }).or_default().push(Standing { group: index, condition });
        }
    }
    standings
}
