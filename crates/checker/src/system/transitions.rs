//! Action transitions: what a move does, whether the invariants allow it, and whether a priority blocks it.

use std::cmp::Reverse;

use super::moves::Move;
use super::{Stay, System};
use crate::certificate::{Firing, State};
use crate::refusal::{Checked, catching_faults};
use crate::zone::{Reset, Zone, outside};

pub(crate) struct Transition {
    pub firings: Vec<Firing>,
    /// Valuations that can take it.
    pub departure: Zone,
    /// The error is a run-time error of the model, or any refusal of the rates after it. Such a transition counts as possible.
    pub arrival: Checked<Arrival>,
}

pub(crate) struct Arrival {
    pub stay: Stay,
    pub resets: Vec<Reset>,
}

/// Channels are compared first, and then the highest process that takes part.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Level {
    channel: u32,
    process: u32,
}

impl System<'_, '_> {
    /// All from a zone within the invariant. Without priorities, those other than `wanted` may be left out.
    pub fn transitions(&mut self, state: &State, zone: &Zone, wanted: Option<&[Firing]>) -> Checked<Vec<Transition>> {
        self.enter(state)?;
        let offers = self.offers()?;
        let wanted = if self.network.has_priorities { None } else { wanted };
        let mut moves = self.moves(&offers, zone, wanted)?;
        moves.sort_by_key(|candidate| Reverse(self.level(candidate)));

        let mut transitions: Vec<Transition> = Vec::new();
        // The departures of the first transitions, which are those of a higher level.
        let mut blockers = Vec::new();
        let mut present_level = None;
        for candidate in moves {
            if present_level.replace(self.level(&candidate)) != Some(self.level(&candidate)) {
                blockers.extend(transitions[blockers.len()..].iter().map(|higher| higher.departure.constraints()));
            }
            let firings: Vec<_> = candidate.offers.iter().map(|offer| offer.firing()).collect();
            if let Some(fault) = candidate.fault() {
                // Guards are evaluated before priorities are looked at.
                transitions.push(Transition { firings, arrival: Err(fault.clone()), departure: candidate.zone });
                continue;
            }
            for unblocked in outside(candidate.zone.clone(), &blockers, self.should_stop())? {
                transitions.extend(self.transition(state, &candidate, firings.clone(), unblocked)?);
            }
        }
        Ok(transitions)
    }

    fn level(&self, candidate: &Move) -> Level {
        let network = self.network;
        let listed = candidate.offers[0].channel.and_then(|channel| network.channel_priorities.get(&channel));
        let processes = candidate.offers.iter().map(|offer| network.processes[offer.process].priority);
        Level { channel: listed.copied().unwrap_or(network.default_priority), process: processes.max().unwrap_or(0) }
    }

    /// `None` if no valuation of the zone satisfies the invariants after the move.
    fn transition(
        &mut self,
        source: &State,
        made: &Move,
        firings: Vec<Firing>,
        zone: Zone,
    ) -> Checked<Option<Transition>> {
        self.enter(source)?;
        let mut resets = Vec::new();
        let invariant = match catching_faults(self.run_updates(made, &mut resets).and_then(|()| self.invariant()))? {
            Ok(Some(invariant)) => invariant,
            Ok(None) => return Ok(None),
            Err(fault) => return Ok(Some(Transition { firings, departure: zone, arrival: Err(fault) })),
        };
        let departure = invariant.iter().try_fold(zone, |zone, constraint| zone.and(constraint.before(&resets)));
        let Some(departure) = departure else { return Ok(None) };
        let may_delay = catching_faults(self.may_delay())?;
        let arrival = may_delay.and_then(|may_delay| {
            let stopped = if may_delay { self.stopped()? } else { Vec::new() };
            Ok(Arrival { stay: Stay { state: self.state(), invariant, may_delay, stopped }, resets })
        });
        Ok(Some(Transition { firings, departure, arrival }))
    }

    /// The sender's update runs first, and then those of the receivers.
    fn run_updates(&mut self, made: &Move, resets: &mut Vec<Reset>) -> Checked<()> {
        if let Some(hook) = &self.network.before_update {
            resets.extend(self.memory.update(hook)?);
        }
        for offer in &made.offers {
            for (binder, &value) in offer.edge.select.iter().zip(&offer.selected) {
                self.memory.set(binder.address, value);
            }
            resets.extend(self.memory.update(&offer.edge.update)?);
            let process = &self.network.processes[offer.process];
            self.memory.set(process.address, offer.edge.target as i32);
            self.locations[offer.process] = &process.locations[offer.edge.target];
        }
        if let Some(hook) = &self.network.after_update {
            resets.extend(self.memory.update(hook)?);
        }
        Ok(())
    }
}
