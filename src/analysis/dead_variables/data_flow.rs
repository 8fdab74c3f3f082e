//! The variables that are live in each location of a process, by the usual backward data flow with a work list.

use fixedbitset::FixedBitSet;

use crate::analysis::accesses::{AccessFinder, Accesses};
use crate::analysis::ranges::Ranges;
use crate::network::code::Code;
use crate::network::condition::{Condition, Guard};
use crate::network::{Edge, Location, Network, Process, Rate};

pub(super) struct DataFlow<'a> {
    network: &'a Network,
    ranges: &'a Ranges,
    finder: &'a AccessFinder<'a>,
    /// By channel: what every sender writes, before any receiver's update runs. `None` if it has no sender.
    sent: Vec<Option<FixedBitSet>>,
}

/// An edge, as its target sees it.
#[derive(Clone)]
struct Entering {
    source: usize,
    /// The cells that it is certain to write.
    written: FixedBitSet,
}

impl<'a> DataFlow<'a> {
    pub fn new(network: &'a Network, ranges: &'a Ranges, finder: &'a AccessFinder<'a>) -> DataFlow<'a> {
        let mut sent = vec![None::<FixedBitSet>; network.channels.len()];
        for edge in &network.edges {
            let Some(sync) = edge.sync.as_ref().filter(|sync| sync.sends) else { continue };
            let written = finder.of(&edge.update).written;
            for channel in ranges.channels_of(network, &sync.channel) {
                sent[channel].get_or_insert_with(|| written.clone()).intersect_with(&written);
            }
        }
        DataFlow { network, ranges, finder, sent }
    }

    pub fn live_by_location(&self, process: &Process, edges: &[Edge]) -> Vec<FixedBitSet> {
        let mut live: Vec<_> = process.locations.iter().map(|location| self.read_in(location)).collect();
        let mut entering = vec![Vec::new(); live.len()];
        for edge in edges {
            let source = edge.source as usize;
            let Accesses { read, written, .. } = self.accesses(edge);
            live[source].union_with(&read);
            entering[edge.target as usize].push(Entering { source, written });
        }
        carry_backwards(&mut live, &entering);
        live
    }

    fn read_in(&self, location: &Location) -> FixedBitSet {
        let mut read = self.read_by_guard(&location.invariant);
        if !location.rates.is_empty() {
            read.union_with(&self.finder.read_by(location.rates.iter().flat_map(Rate::codes)));
        }
        read
    }

    fn read_by_guard(&self, guard: &Guard) -> FixedBitSet {
        self.finder.read_by(guard.varying.iter().flat_map(Condition::codes))
    }

    /// What the edge needs in its source, and what it makes sure of for its target.
    fn accesses(&self, edge: &Edge) -> Accesses {
        let mut accesses = self.finder.of(&edge.update);
        if let Some(sync) = &edge.sync {
            if !sync.sends
                && let Some(sent) = self.written_by_every_sender(&sync.channel)
            {
                accesses.read.difference_with(&sent);
                accesses.written.union_with(&sent);
            }
            // The channel and the guard are evaluated before any update, even the sender's.
            accesses.read.union_with(&self.finder.of(&sync.channel).read);
        }
        accesses.read.union_with(&self.read_by_guard(&edge.guard));
        accesses
    }

    /// On all channels that the code may name. `None` if none of them has a sender.
    fn written_by_every_sender(&self, channel: &Code) -> Option<FixedBitSet> {
        let channels = self.ranges.channels_of(self.network, channel);
        let mut by_channel = channels.into_iter().filter_map(|channel| self.sent[channel].as_ref());
        let mut common = by_channel.next()?.clone();
        for sent in by_channel {
            common.intersect_with(sent);
        }
        Some(common)
    }
}

/// What is live after an edge is live before it too, unless the edge writes it. Both lists are by location.
fn carry_backwards(live: &mut [FixedBitSet], entering: &[Vec<Entering>]) {
    let mut pending = Vec::from_iter(0..live.len());
    let mut is_pending = vec![true; live.len()];
    while let Some(target) = pending.pop() {
        is_pending[target] = false;
        for edge in &entering[target] {
            let mut carried = live[target].clone();
            carried.difference_with(&edge.written);
            if carried.is_subset(&live[edge.source]) {
                continue;
            }
            live[edge.source].union_with(&carried);
            if !is_pending[edge.source] {
                is_pending[edge.source] = true;
                pending.push(edge.source);
            }
        }
    }
}
