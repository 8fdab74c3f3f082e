//! A word's profile: its linear program with all variables eliminated but the clocks that still matter.
//!
//! It says how much the word can have gained for each valuation that it ends in, as the maximum of linear pieces. A
//! word whose pieces are all dominated by those of others has no better continuation, and is pruned.

use super::automaton::Automaton;
use crate::clock::{Ceiling, Clock, Constraint, Reset};
use crate::dbm::priced::{Endless, Priced};
use crate::engine::shared::extrapolation::{Strip, cut_along_diagonals};
use crate::engine::{Outcome, Task};
use crate::tuning::Shortcut;

/// Extrapolation by this ceiling leaves a clock as it is.
const EXACT: Ceiling = Ceiling::both(1 << 56);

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
        let limits: Vec<_> = self.space.stay(state).invariant.iter().chain(self.upper_limits()).copied().collect();
        let Ok(stayed) = self.staying(piece, resets, node, &ceilings, &limits) else { return Ok(Err(Endless)) };
        let mut pieces = Vec::new();
        for piece in stayed {
            let strips = cut_along_diagonals(task, piece.zone.clone(), &self.ceilings.diagonals, &ceilings)?;
            for Strip { zone, sides } in strips {
                let Ok(parts) = self.extrapolated(task, piece.on(zone), &ceilings)? else { return Ok(Err(Endless)) };
                let put_back = |part: Priced| part.restricted(|zone| zone.and_all(sides.iter().chain(&limits)));
                pieces.extend(parts.into_iter().filter_map(put_back));
            }
        }
        Ok(Ok(pieces))
    }

    /// `limits` have to hold all along.
    fn staying(
        &self,
        piece: Priced,
        resets: &[Reset],
        node: usize,
        ceilings: &[Ceiling],
        limits: &[Constraint],
    ) -> Profile {
        let inactive = self.inactive_clocks(ceilings);
        let unneeded = resets.iter().map(|reset| reset.clock).chain(inactive.iter().copied());
        let mut stayed = Vec::new();
        for mut piece in forgetting(piece, unneeded)? {
            piece.zone = piece.zone.after(resets);
            if let Some(rate) = self.rate_of_delay(node) {
                piece = piece.delayed(rate, self.delay_clock());
            }
            let Some(mut piece) = piece.restricted(|zone| zone.and_all(limits)) else { continue };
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

    /// Where all values of a clock are alike: beyond its ceiling, and the lengths that are long enough if none is too
    /// long. Each is a lower bound on one clock.
    fn far_ranges(&self, ceilings: &[Ceiling]) -> Vec<Constraint> {
        let active = (1..self.length).zip(&ceilings[1..]).filter(|&(_, &ceiling)| ceiling != Ceiling::INACTIVE);
        let mut ranges: Vec<_> = active.map(|(clock, ceiling)| Constraint::above(clock, ceiling.largest())).collect();
        if let [only_limit] = self.trap_guard[..]
            && only_limit.is_lower()
        {
            ranges.push(only_limit);
        }
        ranges
    }

    /// The LU bounds that the guard of the trap gives the length.
    fn ceiling_of_length(&self) -> Ceiling {
        let mut ceiling = Ceiling::INACTIVE;
        for limit in &self.trap_guard {
            if limit.is_lower() {
                ceiling.lower = -limit.bound.constant();
            } else {
                ceiling.upper = limit.bound.constant();
            }
        }
        ceiling
    }

    /// Adds only valuations that some of the piece simulate, each with the gain of such a one.
    fn extrapolated(&mut self, task: Task, piece: Priced, ceilings: &[Ceiling]) -> Outcome<Profile> {
        let far_ranges = self.far_ranges(ceilings);
        if task.tuning.elimination.widens_profiles {
            self.widened(task, piece, ceilings, &far_ranges)
        } else {
            cut_at_every_ceiling(task, piece, &far_ranges)
        }
    }

    /// Cuts only at the ceilings of the clocks on which the gain depends. A valuation that differs from another in the
    /// other clocks alone has the same gain, so those are extrapolated as in a plain zone.
    fn widened(
        &mut self,
        task: Task,
        piece: Priced,
        ceilings: &[Ceiling],
        far_ranges: &[Constraint],
    ) -> Outcome<Profile> {
        let of_all_clocks = [ceilings, &[self.ceiling_of_length(), Ceiling::INACTIVE]].concat();
        let mut parts = Vec::new();
        let mut uncut = vec![piece];
        while let Some(piece) = uncut.pop() {
            task.budget.check()?;
            if let Some(&far) = far_ranges.iter().find(|&&far| piece.depends_on(far.right) && piece.zone.meets(far)) {
                let Ok(()) = cut(piece, far, &mut uncut) else { return Ok(Err(Endless)) };
                continue;
            }
            let ceiling_of = |(clock, &ceiling)| if piece.depends_on(clock) { EXACT } else { ceiling };
            let in_piece: Vec<_> = (0..).zip(&of_all_clocks).map(ceiling_of).collect();
            let zone = piece.zone.extrapolated(&in_piece);
            task.shortcuts.add(Shortcut::WidenedProfiles, usize::from(zone != piece.zone));
            parts.push(piece.on(zone));
        }
        Ok(Ok(parts))
    }
}

/// The best that any values of the clocks give. Those on which the gain does not depend go first, since each clock
/// that is left can cut the piece.
fn forgetting(mut piece: Priced, clocks: impl Iterator<Item = Clock>) -> Profile {
    let mut weighty = Vec::new();
    for clock in clocks {
        if piece.depends_on(clock) {
            weighty.push(clock);
        } else {
            piece.zone = piece.zone.without(clock);
        }
    }
    let mut pieces = vec![piece];
    for clock in weighty {
        for piece in std::mem::take(&mut pieces) {
            piece.forget(clock, &mut pieces)?;
        }
    }
    Ok(pieces)
}

fn cut_at_every_ceiling(task: Task, piece: Priced, far_ranges: &[Constraint]) -> Outcome<Profile> {
    let mut pieces = vec![piece];
    for &far in far_ranges {
        for piece in std::mem::take(&mut pieces) {
            task.budget.check()?;
            let Ok(()) = cut(piece, far, &mut pieces) else { return Ok(Err(Endless)) };
        }
    }
    Ok(Ok(pieces))
}

/// Appends the part below `far`, a lower bound on one clock, as it is. From there on the best value counts for all.
fn cut(piece: Priced, far: Constraint, parts: &mut Vec<Priced>) -> Result<(), Endless> {
    let mut forgotten = Vec::new();
    if piece.zone.meets(far)
        && let Some(high) = piece.clone().restricted(|zone| zone.and(far))
    {
        high.forget(far.right, &mut forgotten)?;
    }
    parts.extend(piece.restricted(|zone| zone.and(far.negated())));
    parts.extend(forgotten.into_iter().filter_map(|high| high.restricted(|zone| zone.and(far))));
    Ok(())
}
