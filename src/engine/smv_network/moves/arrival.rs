//! The invariants of the locations: in the present state, and after a move.

use std::collections::BTreeMap;

use super::{ClockUsage, Mover, Site};
use crate::engine::Outcome;
use crate::engine::smv_network::execution::{ClockUse, Executor, Memory, Place, Store};
use crate::engine::smv_network::terms::Term;
use crate::network::Network;
use crate::network::condition::Guard;

pub(super) struct Invariants {
    pub at_present: Term,
    pub tests: Vec<ClockUse>,
    /// The locations whose invariants may change when the place does.
    readers: BTreeMap<Place, Vec<Site>>,
}

pub(super) struct Arrival {
    pub holds: Term,
    pub fault: Term,
}

fn invariant_at(network: &Network, site: Site) -> &Guard {
    &network.processes[site.process].locations[site.location].invariant
}

impl Invariants {
    pub fn new(memory: Memory, usage: &mut ClockUsage) -> Outcome<Invariants> {
        let network = memory.task.network;
        let terms = memory.terms;
        let mut parts = Vec::new();
        let mut tests = Vec::new();
        let mut readers: BTreeMap<Place, Vec<Site>> = BTreeMap::new();
        for site in Site::all(network) {
            let mut executor = Executor::new(memory, Store::new());
            let reading = executor.guard(invariant_at(network, site))?;
            usage.add_tests(site, &reading.uses);
            let is_occupied = site.is_occupied(memory);
            parts.push(terms.implies(is_occupied, reading.holds));
            let clocks = reading.uses.iter().flat_map(|used| [used.atom.left, used.atom.right]);
            for place in clocks.map(Place::IsSet).chain(executor.cells_read.into_iter().map(Place::Cell)) {
                readers.entry(place).or_default().push(site);
            }
            for used in reading.uses {
                tests.push(ClockUse { condition: terms.and(is_occupied, used.condition), ..used });
            }
        }
        Ok(Invariants { at_present: terms.all_of(parts), tests, readers })
    }

    /// The present state keeps its invariants, so only those count that the move enters or may change. They are
    /// evaluated in the order of the processes, up to one that the data break.
    pub fn after(&self, memory: Memory, movers: &[&Mover], store: &Store, usage: &mut ClockUsage) -> Outcome<Arrival> {
        let terms = memory.terms;
        let mut executor = Executor::new(memory, store.clone());
        let mut parts = Vec::new();
        let mut faults = Vec::new();
        let mut is_evaluated = Term::TRUE;
        for (site, is_occupied) in self.affected(memory, movers, store) {
            if is_occupied == Term::FALSE {
                continue;
            }
            let reading = executor.guard(invariant_at(memory.task.network, site))?;
            usage.add_tests(site, &reading.uses);
            parts.push(terms.implies(is_occupied, reading.holds));
            faults.push(terms.all_of([is_evaluated, is_occupied, reading.fault]));
            is_evaluated = terms.and(is_evaluated, terms.implies(is_occupied, reading.may_hold));
        }
        Ok(Arrival { holds: terms.all_of(parts), fault: terms.any_of(faults) })
    }

    /// Those locations, each with the condition that its process is there after the move.
    fn affected(&self, memory: Memory, movers: &[&Mover], store: &Store) -> BTreeMap<Site, Term> {
        let terms = memory.terms;
        let mut firing_by_process: BTreeMap<usize, Vec<Term>> = BTreeMap::new();
        for mover in movers {
            firing_by_process.entry(mover.port.source.process).or_default().push(mover.fires);
        }
        let mut ways: BTreeMap<Site, Vec<Term>> = BTreeMap::new();
        for &site in store.keys().filter_map(|place| self.readers.get(place)).flatten() {
            let moves = terms.any_of(firing_by_process.get(&site.process).into_iter().flatten().copied());
            ways.insert(site, vec![terms.unless(site.is_occupied(memory), moves)]);
        }
        for mover in movers {
            ways.entry(mover.port.target).or_default().push(mover.fires);
        }
        ways.into_iter().map(|(site, ways)| (site, terms.any_of(ways))).collect()
    }
}
