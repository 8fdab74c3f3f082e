//! Sets of zones or polyhedra as proofs. An entry of a table stands for its valuations that satisfy the invariant.
//!
//! Call a *leg* an action with the delay after it. The first leg of a run is a delay alone.
//!
//! **Unreachable** (Wimmer and von Mutius, 2020). If the table holds the first leg, and every leg from one of its
//! valuations, it holds all that is reachable. Then neither a goal nor a run-time error outside it is reachable.
//!
//! **No path** (Wimmer, Herbreteau and van de Pol, 2020). Only legs during which `always` holds count. If the table
//! holds the first leg, and every leg from one of its valuations lies in entries of a lower rank, a path that keeps
//! `always` has finitely many actions. If it cannot end in the table either, there is no such path.
//!
//! Neither argument needs a table to hold the delays from all its valuations, and zones with stopwatches do not.

use crate::certificate::{Certificate, Entry, Share, State, Table};
use crate::claim::{PathGoal, Predicate};
use crate::refusal::{Checked, check_limits, unproved};
use crate::sets::Sets;
use crate::system::{Start, Stay, System, Way};
use crate::valuations::Valuations;
use crate::zone::Zone;

/// Where a leg has to lie.
#[derive(Clone, Copy)]
struct Cover<'c> {
    table: &'c Table,
    /// Only legs during which this holds count.
    always: Option<&'c Predicate>,
    /// Only entries of a lower rank count.
    below: Option<u32>,
}

struct Prover<'p, 'n, 's> {
    system: &'p mut System<'n, 's>,
    sets: Sets<'p>,
    /// The states whose entries it checks. Legs may lie in any.
    share: Share,
}

/// Gets the valuations of some entries, and their rank.
type Visitor<'v, P> = &'v dyn Fn(&mut P, &Stay, &Valuations, u32) -> Checked<()>;

pub(crate) fn check_unreachable(
    system: &mut System,
    certificate: &Certificate,
    share: Share,
    goals: &[&Predicate],
) -> Checked<()> {
    let mut prover = Prover { sets: Sets::new(certificate, system)?, system, share };
    prover.check_reachable(&certificate.reachable, &|prover, stay, reachable, _| {
        for goal in goals {
            if let Some(meeting) = prover.satisfying(stay, reachable, goal)?.pop() {
                let meeting = match meeting.polyhedra.as_deref() {
                    Some([polyhedron, ..]) => prover.system.describe_sample(&stay.state, polyhedron),
                    _ => prover.system.describe(&stay.state, &meeting.zone),
                };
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
    let mut prover = Prover { sets: Sets::new(certificate, system)?, system, share };
    let any_rank = Cover { table: &certificate.ranked, always: Some(&path.always), below: None };
    match &path.trigger {
        None => prover.check_start(any_rank)?,
        Some(trigger) => prover.check_reachable(&certificate.reachable, &|prover, stay, reachable, _| {
            // Without clocks in the trigger, what a delay leads to is reachable and triggered too, and has its own turn.
            if prover.system.formula(stay, trigger)?.constant() == Some(true) {
                let keeping = prover.satisfying(stay, reachable, &path.always)?;
                return prover.check_covered(stay, keeping, any_rank);
            }
            for triggered in prover.satisfying(stay, reachable, trigger)? {
                prover.check_leg(stay, triggered, any_rank)?;
            }
            Ok(())
        })?,
    }
    prover.for_each_entry(&certificate.ranked, &|prover, stay, ranked, rank| {
        let endings = prover.system.endings(stay, ranked.zone.clone(), &path.always)?;
        if !prover.parts(ranked, endings)?.is_empty() {
            return unproved("a maximal path can end here");
        }
        for keeping in prover.satisfying(stay, ranked, &path.always)? {
            prover.check_legs_from(stay, &keeping, Cover { below: Some(rank), ..any_rank })?;
        }
        Ok(())
    })
}

impl Prover<'_, '_, '_> {
    /// That the table holds all that is reachable. `visit` gets each of its entries.
    fn check_reachable(&mut self, table: &Table, visit: Visitor<Self>) -> Checked<()> {
        let cover = Cover { table, always: None, below: None };
        self.check_start(cover)?;
        self.for_each_entry(table, &|prover, stay, reachable, rank| {
            prover.check_legs_from(stay, reachable, cover)?;
            visit(prover, stay, reachable, rank)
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
        for of_one_rank in entries.chunk_by(|entry, next| entry.rank == next.rank) {
            for batch in of_one_rank.chunks(self.sets.batch_size()) {
                if let Some(valuations) = self.sets.valuations(self.system, &stay, batch)? {
                    visit(self, &stay, &valuations, batch[0].rank)?;
                }
            }
        }
        Ok(())
    }

    /// Those that lie in these parts of their zone.
    fn parts(&self, whole: &Valuations, zones: Vec<Zone>) -> Checked<Vec<Valuations>> {
        let mut parts = Vec::new();
        for zone in zones {
            parts.extend(whole.within(zone, self.system.should_stop())?);
        }
        Ok(parts)
    }

    fn satisfying(&mut self, stay: &Stay, whole: &Valuations, predicate: &Predicate) -> Checked<Vec<Valuations>> {
        let zones = self.system.satisfying(stay, whole.zone.clone(), predicate)?;
        self.parts(whole, zones)
    }

    fn check_start(&mut self, cover: Cover) -> Checked<()> {
        let Start { stay, zone } = self.system.start()?;
        self.check_leg(&stay, self.sets.point(zone), cover).map_err(|refusal| refusal.within("at the start".into()))
    }

    fn check_legs_from(&mut self, stay: &Stay, source: &Valuations, cover: Cover) -> Checked<()> {
        for transition in self.system.transitions(&stay.state, &source.zone, None)? {
            let Some(departing) = source.within(transition.departure, self.system.should_stop())? else { continue };
            let checked = transition
                .arrival
                .and_then(|arrival| self.check_leg(&arrival.stay, departing.after(&arrival.resets), cover));
            let describe = || format!("after {}", self.system.describe_move(&stay.state, &transition.firings));
            checked.map_err(|refusal| refusal.within(describe()))?;
        }
        Ok(())
    }

    /// That the cover holds `arrived`, and what delays lead to from there.
    fn check_leg(&mut self, stay: &Stay, arrived: Valuations, cover: Cover) -> Checked<()> {
        if arrived.polyhedra.is_some() || stay.stopped.is_empty() {
            return self.check_delays(stay, arrived, cover);
        }
        // One zone around the delays is quick, but may have more than the zones around those of some parts.
        if self.check_delays(stay, arrived.clone(), cover).is_ok() {
            return Ok(());
        }
        self.check_delays(stay, Valuations::as_polyhedron(arrived.zone, self.system.should_stop())?, cover)
    }

    fn check_delays(&mut self, stay: &Stay, arrived: Valuations, cover: Cover) -> Checked<()> {
        let reached = match cover.always {
            Some(always) => self.delayed_keeping(stay, arrived, always)?,
            None => vec![arrived.delayed(stay, self.system.should_stop())?],
        };
        self.check_covered(stay, reached, cover)
    }

    /// At least what the delays lead to during which `always` holds.
    fn delayed_keeping(&mut self, stay: &Stay, arrived: Valuations, always: &Predicate) -> Checked<Vec<Valuations>> {
        if arrived.polyhedra.is_none() && stay.stopped.is_empty() {
            let zones = self.system.delayed_keeping(stay, arrived.zone, always, Way::Forwards)?;
            return Ok(zones.into_iter().map(|zone| Valuations { zone, polyhedra: None }).collect());
        }
        // It holds at both ends of such a delay. For a conjunction that is all there is to say.
        let mut reached = Vec::new();
        for keeping in self.satisfying(stay, &arrived, always)? {
            let delayed = keeping.delayed(stay, self.system.should_stop())?;
            reached.extend(self.satisfying(stay, &delayed, always)?);
        }
        Ok(reached)
    }

    fn check_covered(&self, stay: &Stay, reached: Vec<Valuations>, cover: Cover) -> Checked<()> {
        let entries = cover.table.find(&stay.state).iter();
        let lower = entries.filter(|entry| cover.below.is_none_or(|rank| entry.rank < rank));
        let holes: Vec<_> = lower.map(|entry| entry.set).collect();
        for valuations in reached {
            if let Some(missing) = self.sets.missing(self.system, &stay.state, valuations, &holes)? {
                let of_lower_rank = if cover.below.is_some() { " at a lower rank" } else { "" };
                return unproved(format!("the certificate does not hold {missing}{of_lower_rank}"));
            }
        }
        Ok(())
    }
}
