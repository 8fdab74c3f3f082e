//! Sets of zones as proofs. An entry of a table stands for the valuations of its zone that satisfy the invariant.
//!
//! Call a *leg* an action with the delay after it. The first leg of a run is a delay alone.
//!
//! **Unreachable** (Wimmer and von Mutius, 2020). If the table holds the first leg, and every leg from one of its
//! valuations, it holds all that is reachable. Then neither a goal nor a run-time error outside it is reachable.
//!
//! **No path** (Wimmer, Herbreteau and van de Pol, 2020). Only legs during which `always` holds count. If the table
//! holds the first leg, and every leg from one of its valuations lies in zones of a lower rank, a path that keeps
//! `always` has finitely many actions. If it cannot end in the table either, there is no such path.

use crate::certificate::{Certificate, Entry, Share, State, Table};
use crate::claim::{PathGoal, Predicate};
use crate::refusal::{Checked, check_limits, unproved};
use crate::system::{Start, Stay, System, Way};
use crate::zone::{Constraint, Zone, outside};

/// Where a leg has to lie.
#[derive(Clone, Copy)]
struct Cover<'c> {
    table: &'c Table,
    /// Only legs during which this holds count.
    always: Option<&'c Predicate>,
    /// Only zones of a lower rank count.
    below: Option<u32>,
}

struct Prover<'p, 'n, 's> {
    system: &'p mut System<'n, 's>,
    /// The certificate's, on the model's clocks.
    zones: Vec<Vec<Constraint>>,
    /// The states whose entries it checks. Legs may lie in any.
    share: Share,
}

/// Gets the valuations of an entry, and its rank.
type Visitor<'v, P> = &'v dyn Fn(&mut P, &Stay, Zone, u32) -> Checked<()>;

pub(crate) fn check_unreachable(
    system: &mut System,
    certificate: &Certificate,
    share: Share,
    goals: &[&Predicate],
) -> Checked<()> {
    Prover::new(system, certificate, share).check_reachable(&certificate.reachable, &|prover, stay, zone, _| {
        for goal in goals {
            if let Some(meeting) = prover.system.satisfying(stay, zone.clone(), goal)?.pop() {
                let meeting = prover.system.describe(&stay.state, &meeting);
                return unproved(format!("the query has the other verdict in {meeting}"));
            }
        }
        Ok(())
    })
}

pub(crate) fn check_no_path(
    system: &mut System,
    certificate: &Certificate,
    share: Share,
    path: &PathGoal,
) -> Checked<()> {
    let mut prover = Prover::new(system, certificate, share);
    let any_rank = Cover { table: &certificate.ranked, always: Some(&path.always), below: None };
    match &path.trigger {
        None => prover.check_start(any_rank)?,
        Some(trigger) => prover.check_reachable(&certificate.reachable, &|prover, stay, zone, _| {
            for triggered in prover.system.satisfying(stay, zone, trigger)? {
                prover.check_leg(stay, triggered, any_rank)?;
            }
            Ok(())
        })?,
    }
    prover.for_each_entry(&certificate.ranked, &|prover, stay, zone, rank| {
        if prover.system.has_ending(stay, zone.clone(), &path.always)? {
            return unproved("a maximal path can end here");
        }
        for keeping in prover.system.satisfying(stay, zone, &path.always)? {
            prover.check_legs_from(stay, &keeping, Cover { below: Some(rank), ..any_rank })?;
        }
        Ok(())
    })
}

impl<'p, 'n, 's> Prover<'p, 'n, 's> {
    fn new(system: &'p mut System<'n, 's>, certificate: &Certificate, share: Share) -> Prover<'p, 'n, 's> {
        let mut zones = certificate.zones.clone();
        for constraint in zones.iter_mut().flatten() {
            constraint.left = system.clocks[usize::from(constraint.left)];
            constraint.right = system.clocks[usize::from(constraint.right)];
        }
        Prover { system, zones, share }
    }

    /// That the table holds all that is reachable. `visit` gets each of its entries.
    fn check_reachable(&mut self, table: &Table, visit: Visitor<Self>) -> Checked<()> {
        let cover = Cover { table, always: None, below: None };
        self.check_start(cover)?;
        self.for_each_entry(table, &|prover, stay, zone, rank| {
            prover.check_legs_from(stay, &zone, cover)?;
            visit(prover, stay, zone, rank)
        })
    }

    fn for_each_entry(&mut self, table: &Table, visit: Visitor<Self>) -> Checked<()> {
        for (state, entries) in table.states(self.share) {
            check_limits(self.system.should_stop())?;
            let visited = self.visit_state(&state, entries, visit);
            visited.map_err(|refusal| refusal.within(format!("in {}", self.system.describe_state(&state))))?;
        }
        Ok(())
    }

    fn visit_state(&mut self, state: &State, entries: &[Entry], visit: Visitor<Self>) -> Checked<()> {
        let Some(stay) = self.system.stay(state.clone())? else { return Ok(()) };
        for entry in entries {
            if let Some(zone) = self.valuations(entry, &stay)? {
                visit(self, &stay, zone, entry.rank)?;
            }
        }
        Ok(())
    }

    fn valuations(&self, entry: &Entry, stay: &Stay) -> Checked<Option<Zone>> {
        let mut zone = self.system.everything();
        for &constraint in self.zones[entry.zone as usize].iter().chain(&stay.invariant) {
            check_limits(self.system.should_stop())?;
            let Some(narrower) = zone.and(constraint) else { return Ok(None) };
            zone = narrower;
        }
        Ok(Some(zone))
    }

    fn check_start(&mut self, cover: Cover) -> Checked<()> {
        let Start { stay, zone } = self.system.start()?;
        self.check_leg(&stay, zone, cover).map_err(|refusal| refusal.within("at the start".into()))
    }

    fn check_legs_from(&mut self, stay: &Stay, zone: &Zone, cover: Cover) -> Checked<()> {
        for transition in self.system.transitions(&stay.state, zone, None)? {
            let checked = transition
                .arrival
                .and_then(|arrival| self.check_leg(&arrival.stay, transition.departure.after(&arrival.resets), cover));
            let describe = || format!("after {}", self.system.describe_move(&stay.state, &transition.firings));
            checked.map_err(|refusal| refusal.within(describe()))?;
        }
        Ok(())
    }

    /// That the cover holds `arrived`, and what delays lead to from there.
    fn check_leg(&mut self, stay: &Stay, arrived: Zone, cover: Cover) -> Checked<()> {
        let reached = match cover.always {
            Some(always) => self.system.delayed_keeping(stay, arrived, always, Way::Forwards)?,
            None => vec![stay.delayed(arrived, Way::Forwards)],
        };
        let entries = cover.table.find(&stay.state).iter();
        let lower = entries.filter(|entry| cover.below.is_none_or(|rank| entry.rank < rank));
        let holes: Vec<_> = lower.map(|entry| &self.zones[entry.zone as usize]).collect();
        for zone in reached {
            if let Some(missing) = outside(zone, &holes, self.system.should_stop())?.pop() {
                let of_lower_rank = if cover.below.is_some() { " at a lower rank" } else { "" };
                let missing = self.system.describe(&stay.state, &missing);
                return unproved(format!("the certificate does not hold {missing}{of_lower_rank}"));
            }
        }
        Ok(())
    }
}
