//! A word's profile: its linear program with all variables eliminated but the clocks that still matter.
//!
//! It says how much the word can have gained for each valuation that it ends in, as the maximum of linear pieces. A
//! word whose pieces are all dominated by those of others has no better continuation, and is pruned.

use super::automaton::Automaton;
use crate::clock::{Ceiling, Clock, Constraint, Reset};
use crate::dbm::priced::{Endless, Priced};
use crate::engine::shared::extrapolation::{Strip, cut_along_diagonals};
use crate::engine::{Outcome, Task};

/// The pieces, unless waiting gains without end.
pub(super) type Profile = Result<Vec<Priced>, Endless>;

impl Automaton<'_> {
    /// The last clock, after the model's and the length. It measures a single delay.
    fn delay_clock(&self) -> Clock {
        self.length + 1
    }

    fn dimension(&self) -> usize {
        self.delay_clock() as usize + 1
    }

    /// The part of the trap's guard that has to hold all along.
    fn upper_limits(&self) -> impl Iterator<Item = &Constraint> {
        self.trap_guard.iter().filter(|limit| limit.is_upper())
    }

    /// Where an observation starts in the node, before any delay.
    pub fn opening(&self, node: usize) -> Priced {
        let zone = if self.all_windows { &self.graph.nodes[node].zone } else { &self.initial };
        Priced::zero(zone.with_dimension(self.dimension()).after(&[Reset::to_zero(self.length)]))
    }

    /// The same gain wherever the node allows the clocks to be.
    pub fn anywhere(&self, node: usize, gain: i128) -> Priced {
        let of_any_length = self.graph.nodes[node].zone.with_dimension(self.dimension());
        let zone = of_any_length.clone().and_all(self.upper_limits()).unwrap_or(of_any_length);
        let mut priced = Priced::zero(zone);
        priced.offset = gain;
        priced
    }

    /// After the resets and a stay in the node, and extrapolated without crossing a tested diagonal constraint.
    pub fn entering(&mut self, task: Task, piece: Priced, resets: &[Reset], node: usize) -> Outcome<Profile> {
        let state = self.state_of(node);
        let mut ceilings = Vec::new();
        self.ceilings.in_state(self.space.cells(state), &mut ceilings);
        let Ok(stayed) = self.staying(piece, resets, node, &ceilings) else { return Ok(Err(Endless)) };
        let mut pieces = Vec::new();
        for piece in stayed {
            let strips = cut_along_diagonals(task, piece.zone.clone(), &self.ceilings.diagonals, &ceilings)?;
            for Strip { zone, sides } in strips {
                let mut on_strip = piece.clone();
                on_strip.zone = zone;
                let Ok(parts) = self.extrapolated(on_strip, &ceilings) else { return Ok(Err(Endless)) };
                pieces.extend(parts.into_iter().filter_map(|part| part.restricted(|zone| zone.and_all(&sides))));
            }
        }
        Ok(Ok(pieces))
    }

    fn staying(&self, piece: Priced, resets: &[Reset], node: usize, ceilings: &[Ceiling]) -> Profile {
        let stay = self.space.stay(self.state_of(node));
        let limits: Vec<_> = stay.invariant.iter().chain(self.upper_limits()).copied().collect();
        let inactive = self.inactive_clocks(ceilings);

        let mut pieces = vec![piece];
        for reset in resets {
            pieces = forgetting(pieces, reset.clock)?;
        }
        for &clock in &inactive {
            pieces = forgetting(pieces, clock)?;
        }

        let mut stayed = Vec::new();
        for mut piece in pieces {
            piece.zone = piece.zone.after(resets);
            if stay.may_delay {
                piece = piece.delayed(self.rates[node], self.delay_clock());
            }
            let Some(mut piece) = piece.restricted(|zone| zone.and_all(&limits)) else { continue };
            for &clock in &inactive {
                piece.zone = piece.zone.without(clock);
            }
            piece.forget(self.delay_clock(), &mut stayed)?;
        }
        Ok(stayed)
    }

    /// The length is one of them if nothing limits it.
    fn inactive_clocks(&self, ceilings: &[Ceiling]) -> Vec<Clock> {
        let is_inactive = |&clock: &Clock| ceilings[clock as usize] == Ceiling::INACTIVE;
        let mut inactive: Vec<_> = (1..self.length).filter(is_inactive).collect();
        if self.trap_guard.is_empty() {
            inactive.push(self.length);
        }
        inactive
    }

    /// Beyond its ceiling all values of a clock are alike, so the best of them counts for all. The same goes for the
    /// lengths that are long enough, if none is too long.
    fn extrapolated(&self, piece: Priced, ceilings: &[Ceiling]) -> Profile {
        let mut pieces = vec![piece];
        for (clock, &ceiling) in (1..self.length).zip(&ceilings[1..]) {
            if ceiling != Ceiling::INACTIVE {
                pieces = forgetting_beyond(pieces, Constraint::above(clock, ceiling.largest()))?;
            }
        }
        if let [only_limit] = self.trap_guard[..]
            && only_limit.is_lower()
        {
            pieces = forgetting_beyond(pieces, only_limit)?;
        }
        Ok(pieces)
    }
}

/// The best that any value of the clock gives.
fn forgetting(pieces: Vec<Priced>, clock: Clock) -> Profile {
    let mut forgotten = Vec::new();
    for piece in pieces {
        piece.forget(clock, &mut forgotten)?;
    }
    Ok(forgotten)
}

/// The same only among the values that satisfy `beyond`, a lower bound on one clock. The others stay as they are.
fn forgetting_beyond(pieces: Vec<Priced>, beyond: Constraint) -> Profile {
    let clock = beyond.right;
    let mut parts = Vec::new();
    for piece in pieces {
        let mut forgotten = Vec::new();
        if piece.zone.meets(beyond)
            && let Some(high) = piece.clone().restricted(|zone| zone.and(beyond))
        {
            high.forget(clock, &mut forgotten)?;
        }
        parts.extend(piece.restricted(|zone| zone.and(beyond.negated())));
        parts.extend(forgotten.into_iter().filter_map(|high| high.restricted(|zone| zone.and(beyond))));
    }
    Ok(parts)
}
