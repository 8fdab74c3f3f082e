//! The largest constant that each clock may still be compared with before it is set, by location.
//!
//! It is found from the terms, and so owes nothing to the analysis that the other engines use. Each process carries its
//! own tests backwards, up to its own edges that certainly set the clock. The ceiling in a state is the largest over
//! the processes. A clock without one is inactive.

use std::collections::BTreeMap;

use super::unit::Unit;
use super::{Demand, Situation};
use crate::clock::Clock;
use crate::engine::Outcome;
use crate::engine::smv_network::execution::Memory;
use crate::engine::smv_network::moves::{Mover, Moves, Site};
use crate::engine::smv_network::terms::{ClockAtom, Term};

/// A ceiling that applies where a condition holds.
#[derive(Clone, Copy)]
pub(crate) struct Tier {
    pub condition: Term,
    pub ceiling: i64,
}

/// The ceilings of one clock, in units.
#[derive(Clone, Default)]
pub(crate) struct Ceilings {
    /// The locations at which it is active.
    pub by_site: BTreeMap<Site, i64>,
    /// What the query needs, whatever the locations.
    pub observed: Vec<Tier>,
}

impl Ceilings {
    /// `None` if it is never active.
    pub fn largest(&self) -> Option<i64> {
        self.by_site.values().copied().chain(self.observed.iter().map(|tier| tier.ceiling)).max()
    }

    /// One for each ceiling that it has somewhere, in ascending order. Several may apply at once.
    pub fn tiers(&self, memory: Memory) -> Vec<Tier> {
        let mut conditions: BTreeMap<i64, Vec<Term>> = BTreeMap::new();
        for tier in &self.observed {
            conditions.entry(tier.ceiling).or_default().push(tier.condition);
        }
        let sites: Vec<_> = self.by_site.keys().copied().collect();
        for of_process in sites.chunk_by(|site, next| site.process == next.process) {
            let least = of_process.iter().map(|site| self.by_site[site]).min();
            let is_everywhere =
                of_process.len() == memory.task.network.processes[of_process[0].process].locations.len();
            for site in of_process {
                let ceiling = self.by_site[site];
                let condition =
                    if is_everywhere && Some(ceiling) == least { Term::TRUE } else { site.is_occupied(memory) };
                conditions.entry(ceiling).or_default().push(condition);
            }
        }
        let tier_of = |(ceiling, conditions)| Tier { condition: memory.terms.any_of(conditions), ceiling };
        let mut tiers: Vec<_> = conditions.into_iter().map(tier_of).collect();
        let highest_certain = tiers.iter().rposition(|tier| tier.condition == Term::TRUE);
        tiers.split_off(highest_certain.unwrap_or(0))
    }

    /// Whether that changed anything.
    fn raise(&mut self, site: Site, ceiling: i64) -> bool {
        let is_higher = self.by_site.get(&site).is_none_or(|&old| old < ceiling);
        if is_higher {
            self.by_site.insert(site, ceiling);
        }
        is_higher
    }
}

/// By clock, with one for the observer after those of the model. `largest_value` is the most that a clock is set to.
pub(super) fn ceilings(
    memory: Memory,
    moves: &Moves,
    demands: &[Demand],
    unit: &Unit,
    largest_value: i64,
) -> Outcome<Vec<Ceilings>> {
    let terms = memory.terms;
    let bounds_of = |atom: ClockAtom| terms.interval(unit.count(terms, atom.bound));
    // Once one of its clocks is set, a difference is a bound on the other. That is kept wherever the other is active.
    let mut least = vec![0; memory.task.network.dimension() + 1];
    for Demand { atom, .. } in demands.iter().filter(|demand| demand.atom.left != 0 && demand.atom.right != 0) {
        for clock in [atom.left, atom.right] {
            least[clock as usize] = (bounds_of(*atom).magnitude() + largest_value).max(least[clock as usize]);
        }
    }
    let mut by_clock = vec![Ceilings::default(); least.len()];
    for &Demand { atom, situation } in demands {
        let largest = if atom.left == 0 { -bounds_of(atom).low } else { bounds_of(atom).high };
        for clock in [atom.left, atom.right].into_iter().filter(|&clock| clock != 0) {
            let ceiling = largest.max(least[clock as usize]);
            let ceilings = &mut by_clock[clock as usize];
            match situation {
                Situation::At(site) => _ = ceilings.raise(site, ceiling),
                Situation::While(condition) => ceilings.observed.push(Tier { condition, ceiling }),
            }
        }
    }
    let mut entering: BTreeMap<Site, Vec<&Mover>> = BTreeMap::new();
    for mover in moves.movers() {
        entering.entry(mover.port.target).or_default().push(mover);
    }
    for (clock, ceilings) in (0..).zip(&mut by_clock) {
        carry_backwards(memory, clock, ceilings, &entering)?;
    }
    Ok(by_clock)
}

fn carry_backwards(
    memory: Memory,
    clock: Clock,
    ceilings: &mut Ceilings,
    entering: &BTreeMap<Site, Vec<&Mover>>,
) -> Outcome<()> {
    let mut pending: Vec<_> = ceilings.by_site.keys().copied().collect();
    // The largest are taken first, so that few ceilings are raised twice.
    pending.sort_by_key(|site| ceilings.by_site[site]);
    while let Some(site) = pending.pop() {
        memory.task.check()?;
        for mover in entering.get(&site).into_iter().flatten() {
            if !mover.must_set.contains(&clock) && ceilings.raise(mover.port.source, ceilings.by_site[&site]) {
                pending.push(mover.port.source);
            }
        }
    }
    Ok(())
}
