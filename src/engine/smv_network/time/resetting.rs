//! What a move does to the clocks: it sets some, and forgets those that become inactive. Both lose their fractions, and
//! the ranks of the others close up.

use std::collections::{BTreeMap, BTreeSet};

use super::{Clocks, Timer};
use crate::clock::Clock;
use crate::engine::Outcome;
use crate::engine::smv_network::execution::{Memory, Place};
use crate::engine::smv_network::moves::{Group, Kind, Mover, Moves, Site};
use crate::engine::smv_network::system::Arm;
use crate::engine::smv_network::terms::{Term, Terms};
use crate::tuning::Shortcut;

/// What the step does to one clock.
pub(super) struct Reset {
    /// The values are in units.
    pub settings: Vec<Arm>,
    pub is_forgotten: Term,
    pub loses_fraction: Term,
}

/// The rank of a clock that loses its fraction; 0 if there is none.
struct Vacancy {
    /// `None` if it may be that of any.
    clock: Option<Clock>,
    rank: Term,
}

pub(super) struct Resets {
    pub by_clock: BTreeMap<Clock, Reset>,
    vacancies: Vec<Vacancy>,
}

impl Timer {
    /// Whether the clock may be inactive after the mover, and have a value to forget.
    fn may_be_dropped_by(&self, clock: Clock, mover: &Mover) -> bool {
        let is_active_at = |site| self.ceilings.by_site.contains_key(&site);
        let may_have_value = is_active_at(mover.port.source) || mover.may_set.contains(&clock);
        self.ceilings.observed.is_empty() && may_have_value && !is_active_at(mover.port.target)
    }
}

impl Clocks {
    pub(super) fn resets(&self, memory: Memory, moves: &Moves, restart: Term) -> Outcome<Resets> {
        let terms = memory.terms;
        let mut by_clock = BTreeMap::new();
        for (&clock, timer) in &self.timers {
            memory.check()?;
            let mut settings = self.settings(memory, moves, clock);
            if clock as usize == memory.task.network.dimension() {
                settings.push(Arm { condition: restart, value: Term::ZERO });
            }
            let is_forgotten = forgetting(memory, moves, clock, timer);
            let loses_fraction = terms.any_of(settings.iter().map(|setting| setting.condition).chain([is_forgotten]));
            by_clock.insert(clock, Reset { settings, is_forgotten, loses_fraction });
        }
        let forgotten = by_clock.values().filter(|reset| reset.is_forgotten != Term::FALSE);
        memory.task.shortcuts.raise_to(Shortcut::ForgottenClocks, forgotten.count());

        // The observer's step sets one clock.
        let most_at_once = moves.groups.iter().map(|group| self.most_reset_by(group)).fold(1, usize::max);
        let vacancies = self.vacancies(terms, &by_clock, most_at_once);
        Ok(Resets { by_clock, vacancies })
    }

    /// One arm for each value.
    fn settings(&self, memory: Memory, moves: &Moves, clock: Clock) -> Vec<Arm> {
        let terms = memory.terms;
        let mut conditions: BTreeMap<Term, Vec<Term>> = BTreeMap::new();
        for group in &moves.groups {
            let Some(&is_set) = group.store.get(&Place::IsSet(clock)) else { continue };
            let value = self.unit.count(terms, memory.read(&group.store, Place::SetTo(clock)));
            conditions.entry(value).or_default().push(terms.and(group.is_chosen, terms.is_not_zero(is_set)));
        }
        conditions.into_iter().map(|(value, conditions)| Arm { condition: terms.any_of(conditions), value }).collect()
    }

    /// No move of the group takes the fractions of more clocks than this.
    fn most_reset_by(&self, group: &Group) -> usize {
        let count_for = |mover: &Mover| {
            let is_reset =
                |clock: Clock, timer: &Timer| mover.may_set.contains(&clock) || timer.may_be_dropped_by(clock, mover);
            self.timers.iter().filter(|(clock, timer)| is_reset(**clock, timer)).count()
        };
        let of_one = |movers: &[Mover]| movers.iter().map(count_for).max().unwrap_or(0);
        let by_receivers = if group.kind == Kind::Broadcast {
            group
                .receivers
                .chunk_by(|mover, next| mover.port.source.process == next.port.source.process)
                .map(of_one)
                .sum()
        } else {
            of_one(&group.receivers)
        };
        of_one(&group.senders) + by_receivers + group.clocks_set_by_hooks
    }

    /// One for each clock, or else one for each that can lose its fraction at once, if those are fewer.
    fn vacancies(&self, terms: &Terms, resets: &BTreeMap<Clock, Reset>, most_at_once: usize) -> Vec<Vacancy> {
        let of_clock = |(clock, timer): (&Clock, &Timer)| Vacancy {
            clock: Some(*clock),
            rank: terms.choice(resets[clock].loses_fraction, timer.rank(terms), Term::ZERO),
        };
        if most_at_once + 1 >= self.timers.len() {
            return self.timers.iter().map(of_clock).collect();
        }
        // Each clock that loses its fraction takes the first place, and moves the earlier ones up.
        let mut ranks = vec![Term::ZERO; most_at_once];
        for (clock, timer) in self.timers.iter().rev() {
            let mut pushed = timer.rank(terms);
            for rank in &mut ranks {
                let old = *rank;
                *rank = terms.choice(resets[clock].loses_fraction, pushed, old);
                pushed = old;
            }
        }
        ranks.into_iter().map(|rank| Vacancy { clock: None, rank }).collect()
    }
}

/// That the step leaves the clock inactive. One that a hook sets while it is inactive is forgotten by the next delay.
fn forgetting(memory: Memory, moves: &Moves, clock: Clock, timer: &Timer) -> Term {
    let terms = memory.terms;
    let readers: BTreeSet<_> = timer.ceilings.by_site.keys().map(|site| site.process).collect();
    let mut certain = Vec::new();
    let mut possible = Vec::new();
    for mover in moves.movers().filter(|mover| timer.may_be_dropped_by(clock, mover)) {
        let is_only_reader = readers.len() == 1 && readers.contains(&mover.port.source.process);
        if is_only_reader { &mut certain } else { &mut possible }.push(mover.is_taken);
    }
    if !possible.is_empty() {
        let is_still_read = readers.iter().map(|&process| is_read_afterwards(memory, moves, process, timer));
        certain.push(terms.unless(terms.any_of(possible), terms.any_of(is_still_read)));
    }
    terms.any_of(certain)
}

/// That after the step the process is at a location where the clock is active.
fn is_read_afterwards(memory: Memory, moves: &Moves, process: usize, timer: &Timer) -> Term {
    let terms = memory.terms;
    let active = &timer.ceilings.by_site;
    let own_sites = active.range(Site { process, location: 0 }..Site { process: process + 1, location: 0 });
    let is_read = terms.any_of(own_sites.map(|(site, _)| site.is_occupied(memory)));
    let mut entering = Vec::new();
    let mut leaving = Vec::new();
    for mover in moves.movers().filter(|mover| mover.port.source.process == process) {
        if active.contains_key(&mover.port.target) {
            entering.push(mover.is_taken);
        } else if active.contains_key(&mover.port.source) {
            leaving.push(mover.is_taken);
        }
    }
    terms.or(terms.any_of(entering), terms.unless(is_read, terms.any_of(leaving)))
}

impl Resets {
    /// Of a clock that keeps its fraction in a move.
    pub fn rank_after(&self, terms: &Terms, clock: Clock, timer: &Timer) -> Term {
        let rank = timer.rank(terms);
        let others = self.vacancies.iter().filter(|vacancy| vacancy.clock != Some(clock));
        let is_below = |vacancy: &Vacancy| terms.and(terms.is_not_zero(vacancy.rank), terms.less(vacancy.rank, rank));
        let lost = terms.sum(others.map(|vacancy| terms.count_of(is_below(vacancy))));
        terms.max(terms.minus(rank, lost), Term::ZERO)
    }
}
