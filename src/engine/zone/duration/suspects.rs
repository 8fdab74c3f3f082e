//! Chooses the chains that are examined for a gaining cycle.
//!
//! They are ever deeper chains, which finds such a cycle in the end, and those that dominate their own tail, which
//! mostly finds it at once.

use super::chains::{Chains, LinkId};
use crate::run::Step;

/// The first depth at which a chain is examined.
const FIRST_DEPTH: usize = 8;
/// Each such depth is greater than the last by one part in this many.
const DEPTH_GROWTH: usize = 4;
/// A dominated tail is looked for within this many moves.
const LONGEST_CYCLE: usize = 256;
/// The cycle before a dominated tail is examined over this many turns.
const TURNS: usize = 4;
/// So many cycles are all examined. After them, one is whenever their number has doubled.
const FIRST_CYCLES: u64 = 8;

pub(super) struct Suspects {
    /// The next chain of this depth is examined.
    depth_to_examine: usize,
    /// How many chains have dominated their own tail.
    cycles_seen: u64,
}

impl Suspects {
    pub fn new() -> Suspects {
        Suspects { depth_to_examine: FIRST_DEPTH, cycles_seen: 0 }
    }

    /// The sequences of moves to examine, all from the node of a new link whose piece has dominated some others.
    pub fn choose(&mut self, chains: &Chains, link: LinkId, dominated: &[LinkId]) -> Vec<Vec<Step>> {
        let mut chosen = Vec::new();
        if let Some(length) = cycle_length(chains, link, dominated) {
            if self.cycles_seen < FIRST_CYCLES || self.cycles_seen.is_power_of_two() {
                let cycle: Vec<_> = chains.steps_after(link).take(length).collect();
                chosen.push(std::iter::repeat_n(cycle, TURNS).flatten().collect());
            }
            self.cycles_seen += 1;
        }
        if chains.link(link).depth >= self.depth_to_examine {
            chosen.push(chains.steps_after(link).collect());
            self.depth_to_examine += self.depth_to_examine / DEPTH_GROWTH;
        }
        chosen
    }
}

/// The number of moves from the link to the nearest dominated one in its chain.
fn cycle_length(chains: &Chains, link: LinkId, dominated: &[LinkId]) -> Option<usize> {
    if dominated.is_empty() {
        return None;
    }
    let position = chains.after(link).take(LONGEST_CYCLE).position(|next| dominated.contains(&next.link))?;
    Some(position + 1)
}
