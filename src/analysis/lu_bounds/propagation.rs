//! The LU bounds in each location of one process: those of its invariant and of the guards that leave it, and those of
//! the locations after it, unless the edge there is certain to reset the clock.

use super::Need;
use super::certain_resets::CertainResets;
use super::needs::{Finder, Needs, Sides};
use crate::clock::Clock;
use crate::network::{Edge, Process};

/// An edge, as its target sees it.
#[derive(Clone)]
struct Entering {
    source: usize,
    /// The clocks that it is certain to set.
    resets: Vec<Clock>,
}

/// The ceiling of this clock in this location is still to be carried to the locations before it.
struct Pending {
    location: usize,
    clock: Clock,
}

/// `needs` has, by location, what the query needs there.
pub(super) fn needs_by_location(
    process: &Process,
    edges: &[Edge],
    mut needs: Vec<Needs>,
    finder: &mut Finder,
    resets: &CertainResets,
) -> Vec<Vec<Need>> {
    for (location, needs) in process.locations.iter().zip(&mut needs) {
        finder.add_guard(&location.invariant, finder.sides, needs);
    }
    let mut entering = vec![Vec::new(); needs.len()];
    for edge in edges {
        let source = edge.source as usize;
        // A broadcast also goes ahead where the guard of a receiver fails.
        let sides = if may_receive_broadcast(edge, finder) { Sides::Both } else { finder.sides };
        finder.add_guard(&edge.guard, sides, &mut needs[source]);
        entering[edge.target as usize].push(Entering { source, resets: resets.of(&edge.update) });
    }
    carry_backwards(&mut needs, &entering);
    needs.into_iter().map(Needs::listed).collect()
}

fn may_receive_broadcast(edge: &Edge, finder: &Finder) -> bool {
    let Some(sync) = edge.sync.as_ref().filter(|sync| !sync.sends) else { return false };
    let channels = finder.ranges.channels_of(finder.network, &sync.channel);
    channels.into_iter().any(|channel| finder.network.channels[channel].kind.broadcast)
}

/// Carries needs along the edges that may leave a clock as it is, until nothing changes. Both lists are by location.
fn carry_backwards(needs: &mut [Needs], entering: &[Vec<Entering>]) {
    let mut pending = Vec::new();
    for (location, in_location) in needs.iter().enumerate() {
        pending.extend(in_location.active_clocks().map(|clock| Pending { location, clock }));
    }
    // The largest are taken first, so that few ceilings are raised twice.
    pending.sort_by_key(|&Pending { location, clock }| needs[location].ceiling(clock).largest());
    while let Some(Pending { location, clock }) = pending.pop() {
        let need = Need { clock, ceiling: needs[location].ceiling(clock) };
        for edge in &entering[location] {
            if !edge.resets.contains(&clock) && needs[edge.source].raise(need) {
                pending.push(Pending { location: edge.source, clock });
            }
        }
    }
}
