//! Which queries share a search. One joins others only if it makes their graph no larger.

use super::quest::Quest;
use crate::analysis::dead_variables::footprints_of;
use crate::engine::Task;
use crate::query::Property;

/// Lists of positions among the queries. Each is in one.
pub(super) fn groups(task: Task, properties: &[&Property]) -> Vec<Vec<usize>> {
    let kept = kept_variables(task, properties);
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for (index, property) in properties.iter().enumerate() {
        let suits = |first: usize| may_share(property) && may_share(properties[first]) && kept[first] == kept[index];
        match groups.iter_mut().find(|group| suits(group[0])) {
            Some(group) => group.push(index),
            None => groups.push(vec![index]),
        }
    }
    groups
}

/// A query that needs the reachable states, under the model's own ceilings.
fn may_share(property: &Property) -> bool {
    let tests_clocks = property.conditions().iter().any(|condition| !condition.clock_tests().is_empty());
    Quest::needs_reachable_states(property) && !tests_clocks && !Quest::needs_two_sides(property)
}

/// By query: the cells that it keeps from being forgotten, in ascending order.
fn kept_variables(task: Task, properties: &[&Property]) -> Vec<Vec<usize>> {
    let mut kept = vec![Vec::new(); properties.len()];
    if properties.len() == 1 || !task.tuning.quotient.forgets_dead_variables {
        return kept;
    }
    let conditions: Vec<_> = properties.iter().flat_map(|property| property.conditions()).collect();
    let mut footprints = footprints_of(task.network, task.ranges, &conditions).into_iter().flatten();
    for (cells, property) in kept.iter_mut().zip(properties) {
        for footprint in footprints.by_ref().take(property.conditions().len()) {
            cells.extend(footprint.kept.ones());
        }
        cells.sort_unstable();
        cells.dedup();
    }
    kept
}
