//! The paths of a network, one by one, with their delays as unknowns. No two are ever merged.

use std::collections::VecDeque;

use super::discrete::{State, Stay, TIMER, Troubles, Values, imposed, limits_of};
use super::inequalities::{Conjunction, MEASURE, Sum};
use crate::comparison::stopwatches::labels::WATCH;
use crate::comparison::stopwatches::network::Network;
use crate::comparison::stopwatches::queries::Predicate;

/// The unknown for an instant within a delay.
const INSTANT: usize = MEASURE - 1;
/// The unknown for the delay before the action that rules out a deadlock.
const ESCAPE: usize = MEASURE - 2;
/// The delays of a path are the unknowns below this.
const MOST_DELAYS: usize = ESCAPE;

/// The states in which one path can end.
#[derive(Clone)]
pub(super) struct Place {
    pub state: State,
    pub stay: Stay,
    pub values: Values,
    /// On the delays. It has points, and the invariant holds on them.
    pub known: Conjunction,
    delays: usize,
}

#[derive(Clone)]
pub(super) struct Explorer<'n> {
    network: &'n Network,
    /// How many more paths it may follow.
    pub room: usize,
    /// It has left out no path.
    pub is_complete: bool,
    /// Those that it has met.
    pub troubles: Troubles,
}

impl Place {
    pub fn with_timer_started(mut self) -> Place {
        self.values[TIMER] = Sum::ZERO;
        self
    }

    pub fn within(&self, known: Conjunction) -> Place {
        Place { state: self.state.clone(), stay: self.stay.clone(), known, ..*self }
    }

    /// All that a further delay leads to, whose length is this unknown.
    fn delayed_by(&self, unknown: usize) -> Place {
        let delay = Sum::unknown(unknown);
        let values = self.stay.later(&self.values, delay);
        let known = self.known.and([Sum::ZERO.at_most(delay)]).and(imposed(&self.stay.invariant, &values));
        Place { values, ..self.within(known) }
    }

    /// The same, without what is known of the earlier delays.
    fn ahead(&self, unknown: usize) -> Place {
        self.within(Conjunction::default()).delayed_by(unknown)
    }
}

impl<'n> Explorer<'n> {
    pub fn new(network: &'n Network, room: usize) -> Explorer<'n> {
        Explorer { network, room, is_complete: true, troubles: Troubles::default() }
    }

    /// The initial state, unless its rates are in trouble.
    pub fn start(&mut self) -> Option<Place> {
        let state = State::initial(self.network);
        let stay = self.stay_in(&state)?;
        let mut values = [Sum::ZERO; TIMER + 1];
        values[WATCH] = Sum::constant(self.network.initial_watch);
        Some(Place { state, stay, values, known: Conjunction::default(), delays: 0 })
    }

    fn stay_in(&mut self, state: &State) -> Option<Stay> {
        let note = |troubles: Troubles| {
            self.troubles.fault |= troubles.fault;
            self.troubles.bad_rate |= troubles.bad_rate;
        };
        state.stay(self.network).map_err(note).ok()
    }

    /// All that is reached from the starts while `kept` holds at every instant, as far as there is room.
    pub fn unfold(&mut self, starts: impl IntoIterator<Item = Place>, kept: &Predicate) -> Vec<Place> {
        let mut waiting = VecDeque::from_iter(starts);
        let mut reached = Vec::new();
        while let Some(entry) = waiting.pop_front() {
            if self.room == 0 || entry.delays == MOST_DELAYS {
                self.is_complete = false;
                continue;
            }
            self.room -= 1;
            for place in self.after_waiting(&entry, kept) {
                waiting.extend(self.after_one_move(&place));
                reached.push(place);
            }
        }
        reached
    }

    fn after_waiting(&self, entry: &Place, kept: &Predicate) -> Vec<Place> {
        if !entry.stay.may_delay() {
            return self.parts_with(entry, kept);
        }
        let waited = Place { delays: entry.delays + 1, ..entry.delayed_by(entry.delays) };
        let mut meanwhile = entry.ahead(INSTANT);
        meanwhile.known = meanwhile.known.and([Sum::unknown(INSTANT).at_most(Sum::unknown(entry.delays))]);
        let pieces = waited.known.clone().outside(&self.lapses(&meanwhile, kept));
        pieces.into_iter().map(|piece| waited.within(piece)).collect()
    }

    /// The delays for which `kept` fails at one of these instants.
    fn lapses(&self, instants: &Place, kept: &Predicate) -> Vec<Conjunction> {
        let failures = self.parts_with(instants, &kept.clone().negated());
        failures.into_iter().map(|failure| failure.known.without(INSTANT)).collect()
    }

    fn after_one_move(&mut self, place: &Place) -> Vec<Place> {
        let moves = place.state.moves(self.network);
        let mut entries = Vec::new();
        for made in &moves {
            let Some(enabled) = place.known.meet(made.enabling(&place.values)) else { continue };
            let preferred = moves.iter().filter(|other| other.priority > made.priority);
            let blockers: Vec<_> = preferred.map(|other| other.enabling(&place.values).into_iter().collect()).collect();
            for known in enabled.outside(&blockers) {
                let Some(arrival) = &made.arrival else {
                    self.troubles.fault = true;
                    continue;
                };
                let Some(stay) = self.stay_in(&arrival.state) else { continue };
                let values = arrival.values(&place.values);
                entries.push(Place { state: arrival.state.clone(), stay, values, known, delays: place.delays });
            }
        }
        entries
    }

    /// The parts of the place where the predicate holds. They may overlap.
    pub fn parts_with(&self, place: &Place, predicate: &Predicate) -> Vec<Place> {
        let whole_if = |holds: bool| if holds { vec![place.clone()] } else { Vec::new() };
        match predicate {
            Predicate::All(operands) => {
                let mut parts = vec![place.clone()];
                for operand in operands {
                    parts = parts.iter().flat_map(|part| self.parts_with(part, operand)).collect();
                }
                parts
            }
            Predicate::Any(operands) => operands.iter().flat_map(|operand| self.parts_with(place, operand)).collect(),
            Predicate::Not(operand) => self.parts_without(place, operand),
            Predicate::True => whole_if(true),
            Predicate::At { process, location } => whole_if(place.state.locations[*process] == *location),
            Predicate::Test(test) => {
                let limits = limits_of([test], place.state.data);
                let known = limits.and_then(|limits| place.known.meet(imposed(&limits, &place.values)));
                Vec::from_iter(known.map(|known| place.within(known)))
            }
            Predicate::Deadlock => {
                let stuck = place.known.clone().outside(&self.escapes(place));
                stuck.into_iter().map(|known| place.within(known)).collect()
            }
        }
    }

    fn parts_without(&self, place: &Place, predicate: &Predicate) -> Vec<Place> {
        let negations = |operands: &[Predicate]| operands.iter().cloned().map(Predicate::negated).collect();
        let pieces = match predicate {
            Predicate::All(operands) => return self.parts_with(place, &Predicate::Any(negations(operands))),
            Predicate::Any(operands) => return self.parts_with(place, &Predicate::All(negations(operands))),
            Predicate::Not(operand) => return self.parts_with(place, operand),
            Predicate::Deadlock => {
                self.escapes(place).iter().filter_map(|escape| place.known.meet(escape.inequalities())).collect()
            }
            atom => {
                let holes = self.parts_with(&place.within(Conjunction::default()), atom);
                place.known.clone().outside(holes.iter().map(|hole| &hole.known))
            }
        };
        pieces.into_iter().map(|known| place.within(known)).collect()
    }

    /// For each move, the delays so far after which it can be made, now or later. Priorities always leave one of them.
    fn escapes(&self, place: &Place) -> Vec<Conjunction> {
        let later = place.ahead(ESCAPE);
        let moves = place.state.moves(self.network);
        moves.iter().map(|made| later.known.and(made.enabling(&later.values)).without(ESCAPE)).collect()
    }

    /// Whether a maximal path can take no action after the place, and have `kept` for as long as it waits.
    pub fn can_end_in(&self, place: &Place, kept: &Predicate) -> bool {
        let lasting = place.known.clone().outside(&self.lapses(&place.ahead(INSTANT), kept));
        let is_stuck = |known| !self.parts_with(&place.within(known), &Predicate::Deadlock).is_empty();
        if place.stay.may_last_for_ever() { !lasting.is_empty() } else { lasting.into_iter().any(is_stuck) }
    }
}
