//! The clocks, untimed: as regions, or as whole numbers where that is exact.
//!
//! A clock has a whole part, whose top value stands for all that lies beyond its ceiling. With regions it also has a
//! rank: 0 if it has no fraction or is beyond, and else 1 more than the number of clocks with a smaller positive
//! fraction. So a region has one encoding, and the file is linear in the clocks. Each tested difference is a truth of
//! its own, which changes only when one of its clocks is set.

mod advancing;
mod ceilings;
mod deadlock;
mod differences;
mod region;
mod resetting;
mod unit;

use std::collections::BTreeMap;

use super::execution::Memory;
use super::moves::{Moves, Site};
use super::system::{Arm, System, Update};
use super::terms::{ClockAtom, Domain, Interval, Role, Term, Terms, VariableId};
use crate::clock::{Clock, Constraint, Strictness};
use crate::engine::{Outcome, Stop};
use crate::tuning::Shortcut;
pub(super) use advancing::Passage;
use ceilings::{Ceilings, Tier, ceilings};
pub(super) use region::Region;
use unit::Unit;

const MAX_CLOCKS: usize = 1000;

/// Where a test may be made.
#[derive(Clone, Copy)]
pub(super) enum Situation {
    At(Site),
    /// A truth that no move changes.
    While(Term),
}

/// A test that the encoding has to settle.
#[derive(Clone, Copy)]
pub(super) struct Demand {
    pub atom: ClockAtom,
    pub situation: Situation,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Grain {
    WholeNumbers,
    Regions,
}

/// What the queries ask of the clocks.
pub(super) struct Observation {
    pub demands: Vec<Demand>,
    /// Whole numbers do, if they do for the model.
    pub grain: Grain,
    /// Something may change while time passes, so no delay may skip a region.
    pub sees_delays: bool,
    /// The step that sets the observer's clock to 0. That clock comes after those of the model.
    pub restart: Term,
}

/// A clock that is active somewhere.
pub(super) struct Timer {
    pub whole: VariableId,
    /// `None` with whole numbers.
    pub rank: Option<VariableId>,
    /// The whole part of a clock that is beyond its ceiling, or inactive.
    beyond: i64,
    pub ceilings: Ceilings,
    tiers: Vec<Tier>,
}

pub(super) struct Clocks {
    pub grain: Grain,
    pub unit: Unit,
    pub timers: BTreeMap<Clock, Timer>,
    /// The constraints are in units, and their left clock comes first.
    pub differences: BTreeMap<Constraint, VariableId>,
}

impl Timer {
    fn whole(&self, terms: &Terms) -> Term {
        terms.read(self.whole)
    }

    fn rank(&self, terms: &Terms) -> Term {
        self.rank.map_or(Term::ZERO, |rank| terms.read(rank))
    }

    pub fn has_no_fraction(&self, terms: &Terms) -> Term {
        terms.is(self.rank(terms), 0)
    }

    fn is_beyond(&self, terms: &Terms) -> Term {
        terms.is(self.whole(terms), self.beyond)
    }

    /// That the number is less than the ceiling in the present state.
    fn has_room_above(&self, terms: &Terms, number: Term) -> Term {
        let in_tier = |tier: &Tier| terms.and(tier.condition, terms.less(number, terms.number(tier.ceiling)));
        terms.any_of(self.tiers.iter().map(in_tier))
    }

    /// That a clock with this whole part and the timer's fraction is within the bound, which is in units.
    fn is_within(&self, terms: &Terms, whole: Term, bound: Term, strictness: Strictness) -> Term {
        if strictness == Strictness::Strict || self.rank.is_none() {
            return terms.below(whole, bound, strictness);
        }
        terms.or(terms.less(whole, bound), terms.and(terms.equal(whole, bound), self.has_no_fraction(terms)))
    }
}

/// Whether every run can be rounded to one with the same moves at whole times. It can
/// if no test is strict, and none is negated by a priority or by a process that lets a broadcast pass.
fn is_closed(memory: Memory, moves: &Moves, demands: &[Demand]) -> bool {
    let has_clock = |truth| memory.terms.facts(truth).has_clock;
    demands.iter().all(|demand| demand.atom.strictness == Strictness::Weak)
        && moves.groups.iter().all(|group| !has_clock(group.is_unblocked))
        && moves.movers().all(|mover| !has_clock(mover.fires))
}

impl Clocks {
    /// `identifiers` has one for each clock of the model.
    pub fn new(memory: Memory, moves: &Moves, observation: &Observation, identifiers: &[String]) -> Outcome<Clocks> {
        let Memory { task, terms, .. } = memory;
        let tuning = task.tuning.untiming;
        let mut demands = observation.demands.clone();
        for test in &moves.usage.tests {
            let situation =
                if tuning.forgets_inactive_clocks { Situation::At(test.site) } else { Situation::While(Term::TRUE) };
            demands.push(Demand { atom: test.atom, situation });
        }
        let mut values: Vec<_> = task.network.initial_clocks.iter().map(|clock| terms.number(clock.value)).collect();
        values.extend(&moves.usage.values);
        let bounds = demands.iter().map(|demand| demand.atom.bound);
        let unit =
            if tuning.divides_constants { Unit::of(terms, bounds.chain(values.clone())) } else { Unit::of(terms, []) };
        let largest_value = values.iter().map(|&value| terms.interval(unit.count(terms, value)).high).max();
        let by_clock = ceilings(memory, moves, &demands, &unit, largest_value.unwrap_or(0))?;
        if by_clock.iter().filter_map(Ceilings::largest).count() > MAX_CLOCKS {
            let reason = format!("the model tests more than the limit of {MAX_CLOCKS} clocks for a file in SMV");
            return Err(Stop::Unsupported(reason));
        }

        let may_round = tuning.counts_whole_units && is_closed(memory, moves, &demands);
        let grain = if may_round { observation.grain } else { Grain::Regions };
        let differences = differences::declare(memory, &demands, &unit, identifiers)?;
        let mut clocks = Clocks { grain, unit, timers: BTreeMap::new(), differences };
        clocks.declare_timers(memory, by_clock, identifiers);
        if clocks.unit.length > 1 {
            task.shortcuts.raise_to(Shortcut::TimeUnit, clocks.unit.length as usize);
        }
        if grain == Grain::WholeNumbers {
            task.shortcuts.raise_to(Shortcut::WholeNumberClocks, clocks.timers.len());
        }
        Ok(clocks)
    }

    fn declare_timers(&mut self, memory: Memory, by_clock: Vec<Ceilings>, identifiers: &[String]) {
        let terms = memory.terms;
        let count = by_clock.iter().filter_map(Ceilings::largest).count() as i64;
        for (clock, ceilings) in (0..).zip(by_clock) {
            let Some(largest) = ceilings.largest() else { continue };
            let identifier = identifiers.get(clock as usize).cloned().unwrap_or_else(|| terms.identifier("elapsed"));
            let declare =
                |identifier, high| terms.declare(identifier, Domain::Numbers(Interval::up_to(high)), Role::State);
            let beyond = largest + 1;
            let whole = declare(identifier.clone(), beyond);
            let rank = (self.grain == Grain::Regions).then(|| declare(format!("{identifier}#rank"), count));
            self.timers.insert(clock, Timer { whole, rank, beyond, tiers: ceilings.tiers(memory), ceilings });
        }
    }

    /// The truth of an atom, in the variables of the clocks.
    pub fn truth_of(&self, terms: &Terms, atom: ClockAtom) -> Term {
        let bound = self.unit.count(terms, atom.bound);
        self.truth_in_units(terms, ClockAtom { bound, ..atom })
    }

    fn truth_in_units(&self, terms: &Terms, atom: ClockAtom) -> Term {
        if atom.right != 0 {
            return self.truth_of_difference(terms, atom);
        }
        // Nothing depends on a test of a clock that is never active.
        let Some(timer) = self.timers.get(&atom.left) else { return Term::FALSE };
        timer.is_within(terms, timer.whole(terms), atom.bound, atom.strictness)
    }

    /// Adds the variables of the clocks to the system, with all the ways in which they change.
    pub fn add_updates(
        &self,
        memory: Memory,
        moves: &Moves,
        passage: &Passage,
        restart: Term,
        system: &mut System,
    ) -> Outcome<()> {
        let terms = memory.terms;
        let resets = self.resets(memory, moves, restart)?;
        for (clock, timer) in &self.timers {
            memory.check()?;
            let mut whole = Update::new(timer.whole, self.initial_whole(memory, *clock));
            let reset = &resets.by_clock[clock];
            whole.add(reset.is_forgotten, terms.number(timer.beyond));
            for &Arm { condition, value } in &reset.settings {
                whole.add(condition, terms.min(value, terms.number(timer.beyond)));
            }
            passage.add_to_whole(terms, timer, &mut whole);
            system.updates.push(whole.commented(&self.describe(timer)));
            if let Some(rank) = timer.rank {
                let mut rank = Update::new(rank, 0);
                rank.add(reset.loses_fraction, Term::ZERO);
                passage.add_to_rank(terms, timer, &mut rank);
                rank.add(Term::TRUE, resets.rank_after(terms, *clock, timer));
                system.updates.push(rank);
            }
        }
        self.add_updates_of_differences(memory, &resets, system)
    }

    fn describe(&self, timer: &Timer) -> String {
        let what = if self.grain == Grain::Regions { "the whole part of a clock" } else { "a clock" };
        format!("{what}; {} is too large to matter", timer.beyond)
    }

    fn initial_whole(&self, memory: Memory, clock: Clock) -> i64 {
        let network = memory.task.network;
        let timer = &self.timers[&clock];
        let is_initial = |site: &Site| {
            network.program.state[network.processes[site.process].cell as usize].initial as usize == site.location
        };
        let is_active = timer.ceilings.by_site.keys().any(is_initial)
            || timer.ceilings.observed.iter().any(|tier| tier.condition == Term::TRUE);
        if is_active { self.initial_value(memory, clock).min(timer.beyond) } else { timer.beyond }
    }

    /// In units.
    fn initial_value(&self, memory: Memory, clock: Clock) -> i64 {
        let initial = memory.task.network.initial_clocks.iter().find(|initial| initial.clock == clock);
        initial.map_or(0, |initial| initial.value / self.unit.length)
    }
}
