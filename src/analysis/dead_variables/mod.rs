//! Which variables may still be read before they are written. The others are dead, and a search forgets their values.
//!
//! A variable is live in a state if the query reads it, or if some process, from its location, may read it before that
//! process or a sender of its has certainly written it. Every read counts, even one that can only fault. So two
//! states that differ in dead variables alone have the same moves under the same names, and again lead to such states.

mod data_flow;
mod relevance;

use fixedbitset::FixedBitSet;

use super::accesses::AccessFinder;
use super::ranges::Ranges;
use crate::network::code::Code;
use crate::network::condition::Condition;
use crate::network::{Network, Process};
use crate::semantics::packing::{Packing, WordBits};
use data_flow::DataFlow;

/// The analysis keeps a set of cells for each edge, location, function and channel. It is left out past this many bits.
const MAX_BITS: usize = 1 << 28;

/// Clears the dead variables in packed states.
#[derive(Default)]
pub(crate) struct Forgetting {
    /// Only those in which a variable can be dead, in order.
    words: Vec<Word>,
    /// How many variables are dead in some state.
    pub variable_count: usize,
}

/// One word of a packed state.
struct Word {
    index: usize,
    /// The bits that are kept in every state.
    kept: u64,
    /// The processes that need some of the other bits.
    readers: Vec<Reader>,
}

/// A process, with the bits of one word that it needs.
struct Reader {
    /// The cell that holds its location.
    cell: usize,
    live_by_location: Vec<u64>,
}

/// What a condition that is evaluated in every state adds to a search.
pub(crate) struct Footprint {
    /// The variables that it keeps from being forgotten.
    pub kept: FixedBitSet,
    /// Whether it calls a function or runs a loop.
    pub may_run_long: bool,
}

/// What the model itself leaves to be forgotten.
struct Forgettable {
    /// The variables that are dead in some state.
    cells: FixedBitSet,
    /// By process and location.
    live: Vec<Vec<FixedBitSet>>,
}

impl Forgettable {
    /// `None` if there is no variable, or if the analysis would be too large.
    fn new(network: &Network, ranges: &Ranges, finder: &AccessFinder) -> Option<Forgettable> {
        let location_count: usize = network.processes.iter().map(|process| process.locations.len()).sum();
        let set_count = network.edges.len() + location_count + network.channels.len();
        if network.variables.is_empty() || are_too_many_sets(network, set_count) {
            return None;
        }
        let mut cells = finder.no_cells();
        cells.extend(network.variables.iter().map(|variable| variable.cell as usize));
        cells.difference_with(&finder.read_by([&network.before_update, &network.after_update]));

        let flow = DataFlow::new(network, ranges, finder);
        let mut live = Vec::new();
        for (process, edges) in network.processes_with_edges() {
            let by_location = flow.live_by_location(process, edges);
            let mut always_live = by_location[0].clone();
            for in_location in &by_location {
                always_live.intersect_with(in_location);
            }
            cells.difference_with(&always_live);
            live.push(by_location);
        }
        Some(Forgettable { cells, live })
    }
}

fn are_too_many_sets(network: &Network, set_count: usize) -> bool {
    set_count.saturating_mul(network.program.state.len()) > MAX_BITS
}

/// Ranges that also cover the `observed` code. `None` if the accesses of the functions would take too much room.
fn ranges_covering(network: &Network, ranges: &Ranges, observed: &[&Code]) -> Option<Ranges> {
    if are_too_many_sets(network, network.program.functions.len()) {
        return None;
    }
    let mut covering = ranges.clone();
    covering.cover(&network.program, observed);
    Some(covering)
}

/// One for each condition, unless the model is too large to tell.
pub(crate) fn footprints_of(network: &Network, ranges: &Ranges, conditions: &[&Condition]) -> Option<Vec<Footprint>> {
    let observed: Vec<_> = conditions.iter().flat_map(|condition| condition.codes()).collect();
    let covering = ranges_covering(network, ranges, &observed)?;
    let finder = AccessFinder::new(&network.program, &covering);
    let forgettable = match Forgettable::new(network, ranges, &finder) {
        Some(forgettable) => forgettable.cells,
        None => finder.no_cells(),
    };
    let mut footprints = Vec::new();
    for condition in conditions {
        let read = finder.read_by(condition.codes());
        let may_run_long = condition.codes().into_iter().any(|code| finder.of(code).may_run_long);
        footprints.push(Footprint { kept: &read & &forgettable, may_run_long });
    }
    Some(footprints)
}

/// The cells of variables that are read, but on which nothing depends that matters, in ascending order. `observed` is
/// all code that is run beside the model's own.
pub(crate) fn irrelevant_cells(network: &Network, ranges: &Ranges, observed: &[&Code]) -> Vec<usize> {
    if network.variables.is_empty() || are_too_many_sets(network, network.edges.len()) {
        return Vec::new();
    }
    let Some(covering) = ranges_covering(network, ranges, observed) else { return Vec::new() };
    relevance::irrelevant(network, &covering, &AccessFinder::new(&network.program, &covering), observed)
}

impl Forgetting {
    /// `observed` is all code that is run beside the model's own.
    pub fn new(network: &Network, ranges: &Ranges, packing: &Packing, observed: &[&Code]) -> Forgetting {
        if network.variables.is_empty() {
            return Forgetting::default();
        }
        let Some(covering) = ranges_covering(network, ranges, observed) else { return Forgetting::default() };
        let finder = AccessFinder::new(&network.program, &covering);
        let Some(mut forgettable) = Forgettable::new(network, ranges, &finder) else { return Forgetting::default() };
        forgettable.cells.difference_with(&finder.read_by(observed.iter().copied()));
        Forgetting::of(&network.processes, packing, &forgettable)
    }

    /// Turns the sets of cells into masks for the words of a packed state.
    fn of(processes: &[Process], packing: &Packing, forgettable: &Forgettable) -> Forgetting {
        let mut words = Vec::new();
        for WordBits { word, bits } in packing.bits_of(forgettable.cells.ones()) {
            words.push(Word { index: word, kept: !bits, readers: Vec::new() });
        }
        for (process, by_location) in processes.iter().zip(&forgettable.live) {
            for (location, live) in by_location.iter().enumerate() {
                for live_bits in packing.bits_of(live.intersection(&forgettable.cells)) {
                    let position = words.partition_point(|word| word.index < live_bits.word);
                    words[position].reader(process).live_by_location[location] = live_bits.bits;
                }
            }
        }
        Forgetting { words, variable_count: forgettable.cells.count_ones(..) }
    }

    /// `key` is `state`, packed.
    #[inline(always)]
    pub fn apply(&self, state: &[i32], key: &mut [u64]) {
        for word in &self.words {
            // Only bits that are set need clearing, so the readers are asked only until none of those is left.
            let mut dead = key[word.index] & !word.kept;
            let mut readers = word.readers.iter();
            while dead != 0
                && let Some(reader) = readers.next()
            {
                dead &= !reader.live_by_location[state[reader.cell] as usize];
            }
            key[word.index] ^= dead;
        }
    }
}

impl Word {
    /// Adds the process unless it is the last reader already. The processes come one after the other.
    fn reader(&mut self, process: &Process) -> &mut Reader {
        let cell = process.cell as usize;
        if self.readers.last().is_none_or(|last| last.cell != cell) {
            self.readers.push(Reader { cell, live_by_location: vec![0; process.locations.len()] });
        }
        self.readers.last_mut().expect("the process is a reader by now")
    }
}
