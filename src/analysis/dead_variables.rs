//! Which variables may still be read before they are written. The others are dead.
//!
//! A variable is live in a state if the query reads it, or if some process, from its location, may read it before that
//! process or a sender of its has certainly written it. Every read counts, even one that can only fault. So two states that
//! differ in dead variables alone have the same moves under the same names, and again lead to such states.

use fixedbitset::FixedBitSet;

use super::accesses::{Accesses, Analysis};
use super::ranges::Ranges;
use crate::network::code::Code;
use crate::network::condition::{Condition, Guard};
use crate::network::{Edge, Network, Process};
use crate::semantics::packing::Packing;

/// The analysis keeps a set of cells for each edge, location, function and channel. It is left out past this many bits.
const MAX_BITS: usize = 1 << 28;

/// Clears the dead variables in packed states.
#[derive(Default)]
pub(crate) struct Forgetting {
    /// Only those in which a variable can be dead.
    words: Vec<Word>,
    /// How many variables are dead in some state.
    pub variable_count: usize,
}

struct Word {
    index: usize,
    /// The bits that are kept in every state.
    kept: u64,
    /// The cell of a process, and the bits that it needs at each of its locations.
    needs: Vec<(usize, Vec<u64>)>,
}

/// What a condition that is evaluated in every state adds to a search.
pub(crate) struct Observation {
    /// The variables that it keeps from being forgotten.
    pub kept: FixedBitSet,
    pub may_run_long: bool,
}

/// What the model itself leaves to be forgotten.
struct Mortal {
    /// The variables that are dead in some state.
    cells: FixedBitSet,
    /// By process and location.
    live: Vec<Vec<FixedBitSet>>,
}

impl Mortal {
    /// `None` if the analysis would be too large.
    fn new(network: &Network, ranges: &Ranges, analysis: &Analysis) -> Option<Mortal> {
        let Network { program, processes, edges, channels, variables, .. } = network;
        let locations: usize = processes.iter().map(|process| process.locations.len()).sum();
        let sets = edges.len() + locations + channels.len();
        if variables.is_empty() || sets.saturating_mul(program.state.len()) > MAX_BITS {
            return None;
        }
        let flow = Flow::new(network, ranges, analysis);
        let mut cells = analysis.no_cells();
        cells.extend(variables.iter().map(|variable| variable.cell as usize));
        cells.difference_with(&analysis.read_by([&network.before_update, &network.after_update]));
        let live: Vec<_> = network.processes_with_edges().map(|(process, edges)| flow.live(process, edges)).collect();
        for by_location in &live {
            let mut always = by_location[0].clone();
            by_location.iter().for_each(|live| always.intersect_with(live));
            cells.difference_with(&always);
        }
        Some(Mortal { cells, live })
    }
}

/// Runs `work` with what can be forgotten, and an analysis that also covers the `observed` code.
fn analysed<T>(
    network: &Network,
    ranges: &Ranges,
    observed: &[&Code],
    work: impl FnOnce(&Analysis, Option<Mortal>) -> T,
) -> Option<T> {
    let program = &network.program;
    if program.functions.len().saturating_mul(program.state.len()) > MAX_BITS {
        return None;
    }
    let mut with_observed = ranges.clone();
    with_observed.cover(program, observed);
    let analysis = Analysis::new(program, &with_observed);
    Some(work(&analysis, Mortal::new(network, ranges, &analysis)))
}

/// One for each condition, unless the model is too large to tell.
pub(crate) fn kept_for(network: &Network, ranges: &Ranges, conditions: &[&Condition]) -> Option<Vec<Observation>> {
    let observed: Vec<_> = conditions.iter().flat_map(|condition| condition.codes()).collect();
    analysed(network, ranges, &observed, |analysis, mortal| {
        let mortal = mortal.map_or(analysis.no_cells(), |mortal| mortal.cells);
        let observation = |condition: &&Condition| Observation {
            kept: &analysis.read_by(condition.codes()) & &mortal,
            may_run_long: condition.codes().into_iter().any(|code| analysis.of(code).may_run_long),
        };
        conditions.iter().map(observation).collect()
    })
}

impl Forgetting {
    /// `observed` is all code that is run beside the model's own.
    pub fn new(network: &Network, ranges: &Ranges, packing: &Packing, observed: &[&Code]) -> Forgetting {
        if network.variables.is_empty() {
            return Forgetting::default();
        }
        let forgetting = analysed(network, ranges, observed, |analysis, mortal| {
            let Mortal { mut cells, live } = mortal?;
            cells.difference_with(&analysis.read_by(observed.iter().copied()));
            Some(Forgetting::of(&network.processes, packing, &cells, &live))
        });
        forgetting.flatten().unwrap_or_default()
    }

    fn of(processes: &[Process], packing: &Packing, mortal: &FixedBitSet, live: &[Vec<FixedBitSet>]) -> Forgetting {
        let word = |(index, mortal): (usize, u64)| Word { index, kept: !mortal, needs: Vec::new() };
        let mut words: Vec<_> = packing.bits_of(mortal.ones()).into_iter().map(word).collect();
        for (process, by_location) in processes.iter().zip(live) {
            for (location, live) in by_location.iter().enumerate() {
                for (index, bits) in packing.bits_of(live.intersection(mortal)) {
                    let position = words.partition_point(|word| word.index < index);
                    let (needs, cell) = (&mut words[position].needs, process.cell as usize);
                    if needs.last().is_none_or(|(last, _)| *last != cell) {
                        needs.push((cell, vec![0; by_location.len()]));
                    }
                    needs.last_mut().into_iter().for_each(|(_, by_location)| by_location[location] = bits);
                }
            }
        }
        Forgetting { words, variable_count: mortal.count_ones(..) }
    }

    /// `key` is `state`, packed.
    #[inline(always)]
    pub fn apply(&self, state: &[i32], key: &mut [u64]) {
        for word in &self.words {
            let (mut dead, mut needs) = (key[word.index] & !word.kept, word.needs.iter());
            while dead != 0
                && let Some((cell, by_location)) = needs.next()
            {
                dead &= !by_location[state[*cell] as usize];
            }
            key[word.index] ^= dead;
        }
    }
}

struct Flow<'a> {
    network: &'a Network,
    ranges: &'a Ranges,
    analysis: &'a Analysis<'a>,
    /// By channel: what every sender writes, before any receiver's update runs.
    sent: Vec<Option<FixedBitSet>>,
}

impl<'a> Flow<'a> {
    fn new(network: &'a Network, ranges: &'a Ranges, analysis: &'a Analysis<'a>) -> Flow<'a> {
        let mut sent = vec![None::<FixedBitSet>; network.channels.len()];
        for edge in &network.edges {
            let Some(sync) = edge.sync.as_ref().filter(|sync| sync.sends) else { continue };
            let written = analysis.of(&edge.update).written;
            for channel in ranges.channels_of(network, &sync.channel) {
                sent[channel].get_or_insert_with(|| written.clone()).intersect_with(&written);
            }
        }
        Flow { network, ranges, analysis, sent }
    }

    fn read_by_guard(&self, guard: &Guard) -> FixedBitSet {
        self.analysis.read_by(guard.varying.iter().flat_map(Condition::codes))
    }

    /// What the edge needs in its source, and what it makes sure of for its target.
    fn accesses(&self, edge: &Edge) -> Accesses {
        let Accesses { mut read, mut written, may_run_long } = self.analysis.of(&edge.update);
        if let Some(sync) = &edge.sync {
            let channels = self.ranges.channels_of(self.network, &sync.channel).into_iter().filter(|_| !sync.sends);
            let mut senders = channels.filter_map(|channel| self.sent[channel].as_ref());
            if let Some(mut sent) = senders.next().cloned() {
                senders.for_each(|other| sent.intersect_with(other));
                read.difference_with(&sent);
                written.union_with(&sent);
            }
            read.union_with(&self.analysis.of(&sync.channel).read);
        }
        read.union_with(&self.read_by_guard(&edge.guard));
        Accesses { read, written, may_run_long }
    }

    /// By location.
    fn live(&self, process: &Process, edges: &[Edge]) -> Vec<FixedBitSet> {
        let mut live: Vec<_> = process.locations.iter().map(|each| self.read_by_guard(&each.invariant)).collect();
        let mut entering = vec![Vec::new(); live.len()];
        for edge in edges {
            let Accesses { read, written, .. } = self.accesses(edge);
            live[edge.source as usize].union_with(&read);
            entering[edge.target as usize].push((edge.source as usize, written));
        }
        let (mut pending, mut is_pending) = (Vec::from_iter(0..live.len()), vec![true; live.len()]);
        while let Some(target) = pending.pop() {
            is_pending[target] = false;
            for (source, written) in &entering[target] {
                let mut carried = live[target].clone();
                carried.difference_with(written);
                if !carried.is_subset(&live[*source]) {
                    live[*source].union_with(&carried);
                    pending.extend((!std::mem::replace(&mut is_pending[*source], true)).then_some(*source));
                }
            }
        }
        live
    }
}
