//! Decides queries with stopwatches by their definitions, on each path of the network. It shares no code with the product.
//!
//! If the network has few paths it knows every answer. Otherwise it knows what the shortest paths witness.

mod discrete;
mod inequalities;
mod paths;

use super::knowledge::{Enclosure, Height, Interval, Knowledge};
use super::network::Network;
use super::queries::{Extremum, Form, Measure, Predicate, Query};
pub(super) use discrete::Troubles;
use discrete::{TIMER, number_of};
use inequalities::{Inequality, Sum};
use paths::{Explorer, Place};

/// For what is reachable, and again for each query that follows paths of its own.
const MOST_PATHS: usize = 100;

pub(super) struct Oracle<'n> {
    /// As it was when it had found `reachable`.
    explorer: Explorer<'n>,
    start: Option<Place>,
    reachable: Vec<Place>,
}

impl<'n> Oracle<'n> {
    pub fn new(network: &'n Network) -> Oracle<'n> {
        let mut explorer = Explorer::new(network, MOST_PATHS);
        let start = explorer.start();
        let reachable = explorer.unfold(start.clone(), &Predicate::True);
        explorer.room = MOST_PATHS;
        Oracle { explorer, start, reachable }
    }

    /// Whether it has seen every path to its end.
    pub fn is_complete(&self) -> bool {
        self.explorer.is_complete
    }

    /// Those that runs are known to meet. For the answers, a move that meets one leads nowhere.
    pub fn troubles(&self) -> Troubles {
        self.explorer.troubles
    }

    /// For each path that it has followed, the locations at its end.
    pub fn reached_locations(&self) -> Vec<&[usize]> {
        self.reachable.iter().map(|place| place.state.locations.as_slice()).collect()
    }

    pub fn knowledge(&self, query: &Query) -> Knowledge {
        if let Form::Extremum { kind, measures } = &query.form {
            return self.extremum(*kind, &query.operands[0], measures);
        }
        let mut explorer = self.explorer.clone();
        let has_witness = self.has_witness(query, &mut explorer);
        if !has_witness && !explorer.is_complete {
            return Knowledge::Nothing;
        }
        let is_existential = matches!(query.form, Form::Possibly | Form::PotentiallyAlways | Form::Finally);
        Knowledge::Verdict(has_witness == is_existential)
    }

    /// The values that the measure is known to take where the condition holds.
    pub fn values(&self, condition: &Predicate, measure: Measure) -> Vec<Interval> {
        values_of(measure, &self.reachable_with(condition))
    }

    fn reachable_with(&self, predicate: &Predicate) -> Vec<Place> {
        self.reachable.iter().flat_map(|place| self.explorer.parts_with(place, predicate)).collect()
    }

    fn is_reachable(&self, predicate: &Predicate) -> bool {
        self.reachable.iter().any(|place| !self.explorer.parts_with(place, predicate).is_empty())
    }

    /// A witness of an existential query, or a counterexample to a universal one.
    fn has_witness(&self, query: &Query, explorer: &mut Explorer) -> bool {
        let first = &query.operands[0];
        if let Some(kept) = query.kept() {
            let starts = if let Form::LeadsTo = query.form {
                self.reachable_with(first)
            } else {
                // What is reachable has no part in this, and the paths that keep the predicate may be fewer.
                explorer.is_complete = true;
                Vec::from_iter(self.start.clone())
            };
            return explorer.unfold(starts, &kept).iter().any(|place| explorer.can_end_in(place, &kept));
        }
        match query.form {
            Form::Possibly => self.is_reachable(first),
            Form::Invariantly => self.is_reachable(&first.clone().negated()),
            Form::Finally => can_diverge(self.reachable_with(first), explorer),
            Form::Globally => can_diverge(self.reachable_with(&first.clone().negated()), explorer),
            Form::Response { deadline } => can_diverge(self.overdue(query, deadline, explorer), explorer),
            _ => unreachable!("the other forms keep a predicate or have a value"),
        }
    }

    /// Where the response has not come by the deadline. It speaks of no clock, so it then fails a little longer too.
    fn overdue(&self, query: &Query, deadline: i64, explorer: &mut Explorer) -> Vec<Place> {
        let triggered = self.reachable_with(&query.operands[0]).into_iter().map(Place::with_timer_started);
        let mut overdue = Vec::new();
        for place in explorer.unfold(triggered, &query.operands[1].clone().negated()) {
            let is_late = Inequality { sum: Sum::constant(deadline) - place.values[TIMER], is_strict: true };
            overdue.extend(place.known.meet([is_late]).map(|known| place.within(known)));
        }
        overdue
    }

    fn extremum(&self, kind: Extremum, condition: &Predicate, measures: &[Measure]) -> Knowledge {
        let places = self.reachable_with(condition);
        let taken: Vec<_> = measures.iter().map(|&measure| values_of(measure, &places)).collect();
        if kind == Extremum::Bounds {
            return Knowledge::Values { taken, are_all: self.is_complete() };
        }
        let enclosure = |values: &Vec<Interval>| {
            let ends = values.iter().map(|values| if kind == Extremum::Sup { values.height } else { values.depth });
            let least = ends.max().unwrap_or(Height::Nothing);
            Enclosure { least, most: if self.is_complete() { least } else { Height::Infinite } }
        };
        Knowledge::Heights(taken.iter().map(enclosure).collect())
    }
}

/// Whether some path from the starts ends by waiting for ever.
fn can_diverge(starts: Vec<Place>, explorer: &mut Explorer) -> bool {
    explorer.unfold(starts, &Predicate::True).iter().any(|place| place.stay.may_last_for_ever())
}

fn values_of(measure: Measure, places: &[Place]) -> Vec<Interval> {
    let values_in = |place: &Place| {
        let data = place.state.data;
        let value_of = |clock: Option<_>| clock.map_or(Sum::ZERO, |clock| place.values[number_of(clock, data)]);
        let offset = Sum::constant(measure.offset.map_or(0, |offset| (offset.of)(data)));
        place.known.values_of(value_of(measure.plus) - value_of(measure.minus) + offset)
    };
    Interval::united(places.iter().map(values_in).collect(), measure.is_integer().into())
}
