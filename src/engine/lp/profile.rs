//! A word's profile: its linear program with all variables eliminated but the clocks that still matter.
//!
//! It says how much the word can have gained for each valuation that it ends in, as the maximum of linear pieces. A word
//! whose pieces are all dominated by those of others has no better continuation, and is pruned.

use super::automaton::Automaton;
use crate::analysis::lu_bounds::Ceiling;
use crate::clock::{Clock, Constraint, Reset};
use crate::dbm::priced::{Endless, Priced};
use crate::dbm::zone::Zone;
use crate::engine::shared::zone_graph::cut_along_differences;
use crate::engine::{Outcome, Task};

/// The pieces, unless waiting gains without end.
pub(super) type Profile = Result<Vec<Priced>, Endless>;

fn each_piece(pieces: Vec<Priced>, mut change: impl FnMut(Priced, &mut Vec<Priced>) -> Result<(), Endless>) -> Profile {
    let mut changed = Vec::new();
    pieces.into_iter().try_for_each(|piece| change(piece, &mut changed))?;
    Ok(changed)
}

impl Automaton<'_> {
    /// The model's clocks, the length, and one that measures a single delay.
    fn dimension(&self) -> usize {
        self.length as usize + 2
    }

    /// Where an observation starts in the node, before any delay.
    pub fn opening(&self, node: usize) -> Priced {
        let zone = if self.all_windows { &self.graph.nodes[node].zone } else { &self.initial };
        Priced::zero(zone.widened(self.dimension()).after(&[Reset::to_zero(self.length)]))
    }

    /// The same gain wherever the node allows the clocks to be.
    pub fn anywhere(&self, node: usize, gain: i128) -> Priced {
        let zone = self.graph.nodes[node].zone.widened(self.dimension());
        let zone = zone.clone().and_all(self.trap_guard.iter().filter(|limit| limit.is_upper())).unwrap_or(zone);
        let mut priced = Priced::zero(zone);
        priced.offset = gain;
        priced
    }

    /// After the resets and a stay in the node.
    pub fn entering(&mut self, task: Task, piece: Priced, resets: &[Reset], node: usize) -> Outcome<Profile> {
        let (state, mut ceilings) = (self.graph.nodes[node].state, Vec::new());
        self.ceilings.in_state(self.space.cells(state), &mut ceilings);
        let stayed = match self.staying(piece, resets, node, &ceilings) {
            Ok(pieces) => pieces,
            endless => return Ok(endless),
        };
        let mut pieces = Vec::new();
        for piece in stayed {
            for (zone, sides) in cut_along_differences(task, piece.zone.clone(), &self.ceilings.diagonals, &ceilings)? {
                let Some(part) = piece.clone().restricted(|_| Some(zone)) else { continue };
                let Ok(parts) = self.forgetting(part, &ceilings) else { return Ok(Err(Endless)) };
                pieces.extend(parts.into_iter().filter_map(|part| part.restricted(|zone| zone.and_all(&sides))));
            }
        }
        Ok(Ok(pieces))
    }

    fn staying(&self, piece: Priced, resets: &[Reset], node: usize, ceilings: &[Ceiling]) -> Profile {
        let (stay, delay) = (self.space.stay(self.graph.nodes[node].state), self.length + 1);
        let limits: Vec<_> =
            stay.invariant.iter().chain(self.trap_guard.iter().filter(|limit| limit.is_upper())).copied().collect();
        let dead = (1..self.length)
            .filter(|&clock| ceilings[clock as usize] == Ceiling::INACTIVE)
            .chain(self.trap_guard.is_empty().then_some(self.length));
        let dead: Vec<_> = dead.collect();
        let mut pieces = vec![piece];
        for clock in resets.iter().map(|reset| reset.clock).chain(dead.iter().copied()) {
            pieces = each_piece(pieces, |piece, out| piece.forget(clock, out))?;
        }
        each_piece(pieces, |piece, out| {
            let entered = piece.restricted(|zone| Some(zone.after(resets)));
            let stayed =
                entered.map(|piece| if stay.may_delay { piece.delayed(self.rates[node], delay) } else { piece });
            let within =
                |zone: Zone| Some(dead.iter().fold(zone.and_all(&limits)?, |zone, &clock| zone.without(clock)));
            stayed.and_then(|piece| piece.restricted(within)).map_or(Ok(()), |piece| piece.forget(delay, out))
        })
    }

    /// Beyond its ceiling all values of a clock are alike, so the best of them counts for all.
    fn forgetting(&self, piece: Priced, ceilings: &[Ceiling]) -> Profile {
        let live = (1..self.length).zip(&ceilings[1..]).filter(|(_, ceiling)| **ceiling != Ceiling::INACTIVE);
        let long_enough = Some(self.trap_guard.as_slice())
            .filter(|guard| guard.len() == 1 && guard[0].is_lower())
            .into_iter()
            .flatten();
        let mut beyond = live
            .map(|(clock, ceiling): (Clock, _)| Constraint::above(clock, ceiling.largest()))
            .chain(long_enough.copied());
        beyond.try_fold(vec![piece], |pieces, beyond| {
            each_piece(pieces, |piece, out| {
                let mut forgotten = Vec::new();
                if piece.zone.meets(beyond) {
                    piece
                        .clone()
                        .restricted(|zone| zone.and(beyond))
                        .map_or(Ok(()), |high| high.forget(beyond.right, &mut forgotten))?;
                }
                out.extend(piece.restricted(|zone| zone.and(beyond.negated())));
                out.extend(forgotten.into_iter().filter_map(|high| high.restricted(|zone| zone.and(beyond))));
                Ok(())
            })
        })
    }
}
