//! Which edges can fire together, and from which valuations, as far as guards and committed locations go.

use untime_syntax::syntax::document::LocationKind;

use super::System;
use crate::certificate::Firing;
use crate::formula::Formula;
use crate::language::{Address, Direction, Edge, Kind};
use crate::refusal::{Checked, Refusal, catching_faults, check_limits, unsupported};
use crate::zone::Zone;

/// An edge with values for its `select`, under which the variables do not rule it out.
pub(super) struct Offer<'n> {
    pub process: usize,
    pub edge: &'n Edge,
    pub selected: Vec<i32>,
    guard: Formula,
    /// `None` without a synchronisation, or if the channel could not be evaluated.
    pub channel: Option<Address>,
    /// That of the guard or the channel. `guard` then has the conjuncts on clocks.
    fault: Option<Refusal>,
}

/// The offers that take part, the sender first, and valuations at which they can.
#[derive(Clone)]
pub(super) struct Move<'o, 'n> {
    pub offers: Vec<&'o Offer<'n>>,
    pub zone: Zone,
}

/// Those of one state.
pub(super) struct Offers<'n> {
    /// They send, or have no channel.
    leading: Vec<Offer<'n>>,
    /// In the order of the processes.
    receiving: Vec<Offer<'n>>,
}

fn direction(edge: &Edge) -> Option<Direction> {
    edge.sync.as_ref().map(|sync| sync.direction)
}

impl Offer<'_> {
    pub fn firing(&self) -> Firing {
        Firing { process: self.process, drawn: self.edge.drawn.clone(), selected: self.selected.clone() }
    }

    /// One whose channel is in doubt listens to all that it could name.
    fn listens_to(&self, sender: &Offer) -> bool {
        let (Some(sent), Some(sync)) = (sender.channel, &self.edge.sync) else { return false };
        self.process != sender.process && self.channel.map_or(sync.extent.contains(&sent), |channel| channel == sent)
    }
}

impl Move<'_, '_> {
    pub fn fault(&self) -> Option<&Refusal> {
        self.offers.iter().find_map(|offer| offer.fault.as_ref())
    }
}

impl<'n> System<'n, '_> {
    fn is_committed(&self, process: usize) -> bool {
        self.locations[process].kind == LocationKind::Committed
    }

    fn channel_kind(&self, offer: &Offer) -> Option<Kind> {
        offer.channel.map(|channel| self.memory.cells[channel].kind)
    }

    fn is_broadcast(&self, offer: &Offer) -> bool {
        matches!(self.channel_kind(offer), Some(Kind::Channel { is_broadcast: true, .. }))
    }

    /// Those of the edges that pass the test, from the present locations.
    fn offers_of(&mut self, is_wanted: &dyn Fn(usize, &Edge) -> bool) -> Checked<Vec<Offer<'n>>> {
        let mut offers = Vec::new();
        for process in 0..self.locations.len() {
            for edge in self.locations[process].edges.iter().filter(|edge| is_wanted(process, edge)) {
                self.add_offers(process, edge, &mut Vec::new(), &mut offers)?;
            }
        }
        Ok(offers)
    }

    /// Those in which the first names of the `select` have these values.
    fn add_offers(
        &mut self,
        process: usize,
        edge: &'n Edge,
        selected: &mut Vec<i32>,
        offers: &mut Vec<Offer<'n>>,
    ) -> Checked<()> {
        let Some(binder) = edge.select.get(selected.len()) else {
            offers.extend(self.offer(process, edge, selected)?);
            return Ok(());
        };
        for value in self.memory.evaluate(&binder.values)? {
            check_limits(self.should_stop())?;
            self.memory.set(binder.address, value);
            selected.push(value);
            self.add_offers(process, edge, selected, offers)?;
            selected.pop();
        }
        Ok(())
    }

    fn offer(&mut self, process: usize, edge: &'n Edge, selected: &[i32]) -> Checked<Option<Offer<'n>>> {
        let mut guard = Formula::Constant(true);
        let mut fault = None;
        for conjunct in &edge.guard {
            match catching_faults(self.memory.evaluate(conjunct))? {
                Ok(Formula::Constant(false)) if fault.is_none() => return Ok(None),
                Ok(Formula::Constant(_)) => {}
                Ok(formula) => guard = guard.and(formula),
                Err(failed) => fault = fault.or(Some(failed)),
            }
        }
        let mut channel = None;
        if let Some(sync) = &edge.sync {
            match catching_faults(self.memory.evaluate(&sync.channel))? {
                Ok(address) => channel = Some(address),
                Err(failed) => fault = fault.or(Some(failed)),
            }
        }
        Ok(Some(Offer { process, edge, selected: selected.to_vec(), guard, channel, fault }))
    }

    /// A receiver is looked at only if there is a sender for it.
    fn with_receivers(&mut self, leading: Vec<Offer<'n>>) -> Checked<Offers<'n>> {
        let receiving = self.offers_of(&|process, edge| {
            let Some(sync) = edge.sync.as_ref().filter(|sync| sync.direction == Direction::Receive) else {
                return false;
            };
            let is_heard = |sender: &Offer| sender.channel.is_some_and(|channel| sync.extent.contains(&channel));
            leading.iter().any(|sender| sender.process != process && is_heard(sender))
        })?;
        Ok(Offers { leading, receiving })
    }

    /// Beside a committed process, another is looked at only if that one could receive from it.
    pub(super) fn offers(&mut self) -> Checked<Offers<'n>> {
        let committed: Vec<_> = (0..self.locations.len()).filter(|&process| self.is_committed(process)).collect();
        let edges = committed.iter().flat_map(|&process| &self.locations[process].edges);
        let syncs = edges.filter_map(|edge| edge.sync.as_ref());
        let awaited: Vec<_> =
            syncs.filter(|sync| sync.direction == Direction::Receive).map(|sync| &sync.extent).collect();
        let leading = self.offers_of(&|process, edge| {
            let is_awaited = edge.sync.as_ref().is_some_and(|sync| {
                awaited.iter().any(|extent| extent.start < sync.extent.end && sync.extent.start < extent.end)
            });
            let may_move = committed.is_empty() || committed.contains(&process) || is_awaited;
            may_move && direction(edge) != Some(Direction::Receive)
        })?;
        self.with_receivers(leading)
    }

    /// Whether the guards allow a synchronisation on an urgent channel.
    pub(super) fn has_urgent_synchronisation(&mut self) -> Checked<bool> {
        let may_be_urgent = |edge: &Edge| edge.sync.as_ref().is_some_and(|sync| sync.may_be_urgent);
        let senders = self.offers_of(&|_, edge| direction(edge) == Some(Direction::Send) && may_be_urgent(edge))?;
        if senders.is_empty() {
            return Ok(false);
        }
        let Offers { leading, receiving } = self.with_receivers(senders)?;
        let require_plain = |offer: &Offer| match (&offer.fault, offer.guard.constant()) {
            (Some(fault), _) => Err(fault.clone()),
            (None, None) => unsupported("a clock guard on an edge with an urgent channel"),
            (None, Some(_)) => Ok(true),
        };
        for sender in &leading {
            if matches!(self.channel_kind(sender), Some(Kind::Channel { is_urgent: false, .. })) {
                continue;
            }
            require_plain(sender)?;
            if self.is_broadcast(sender) {
                return Ok(true);
            }
            if let Some(receiver) = receiving.iter().find(|receiver| receiver.listens_to(sender)) {
                return require_plain(receiver);
            }
        }
        Ok(false)
    }

    /// With `wanted`, broadcasts to other receivers than its own may be left out.
    pub(super) fn moves<'o>(
        &self,
        offers: &'o Offers<'n>,
        zone: &Zone,
        wanted: Option<&[Firing]>,
    ) -> Checked<Vec<Move<'o, 'n>>> {
        let nobody = Move { offers: Vec::new(), zone: zone.clone() };
        let mut moves = Vec::new();
        for leader in &offers.leading {
            let alone = self.joined(&nobody, leader)?;
            let receivers: Vec<_> = offers.receiving.iter().filter(|receiver| receiver.listens_to(leader)).collect();
            if leader.channel.is_none() || leader.fault.is_some() {
                moves.extend(alone);
            } else if self.is_broadcast(leader) {
                moves.extend(self.broadcasts(alone, &receivers, wanted)?);
            } else {
                for sent in &alone {
                    for receiver in &receivers {
                        moves.extend(self.joined(sent, receiver)?);
                    }
                }
            }
        }
        if (0..self.locations.len()).any(|process| self.is_committed(process)) {
            // A sender whose guard fails has not got as far as its receivers.
            let leaves_committed =
                |candidate: &Move| candidate.offers.iter().any(|offer| self.is_committed(offer.process));
            moves.retain(|candidate| leaves_committed(candidate) || candidate.offers[0].fault.is_some());
        }
        Ok(moves)
    }

    /// The move with one more offer, in the parts of its zone where that guard holds.
    fn joined<'o>(&self, so_far: &Move<'o, 'n>, offer: &'o Offer<'n>) -> Checked<Vec<Move<'o, 'n>>> {
        let zones = offer.guard.restrict(so_far.zone.clone(), &[], self.should_stop())?;
        Ok(zones.into_iter().map(|zone| Move { offers: [&so_far.offers[..], &[offer]].concat(), zone }).collect())
    }

    /// Each process takes one of its edges whose guard holds, and stays out only where there is none.
    fn broadcasts<'o>(
        &self,
        mut moves: Vec<Move<'o, 'n>>,
        receivers: &[&'o Offer<'n>],
        wanted: Option<&[Firing]>,
    ) -> Checked<Vec<Move<'o, 'n>>> {
        for of_process in receivers.chunk_by(|receiver, next| receiver.process == next.process) {
            let none_holds = Formula::All(of_process.iter().map(|receiver| receiver.guard.negated()).collect());
            let process = of_process[0].process;
            let may_stay_out = wanted.is_none_or(|wanted| wanted.iter().all(|firing| firing.process != process));
            for so_far in std::mem::take(&mut moves) {
                for receiver in of_process {
                    if wanted.is_none_or(|wanted| wanted.contains(&receiver.firing())) {
                        moves.extend(self.joined(&so_far, receiver)?);
                    }
                }
                if may_stay_out {
                    let zones = none_holds.restrict(so_far.zone, &[], self.should_stop())?;
                    moves.extend(zones.into_iter().map(|zone| Move { offers: so_far.offers.clone(), zone }));
                }
            }
        }
        Ok(moves)
    }
}
