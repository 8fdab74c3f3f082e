//! The values of measures in the exact search. Each is reached by a run, and at its end there are no others.

use super::Pause;
use super::pumping::{Approach, Pumping};
use super::survey::{Reading, Survey};
use crate::analysis::lu_bounds::Demands;
use crate::clock::Constraint;
use crate::engine::shared::splitting::Piece;
use crate::engine::zone::stopwatch::effort::Turn;
use crate::engine::zone::stopwatch::polyhedra::{ExactSearch, Explorer, NodeId, TimedSteps, timed_steps};
use crate::engine::{Outcome, Stop, Task};
use crate::linear::{Interval, Limit, Number, Polyhedron};
use crate::query::Extremum;
use crate::run::not_replayed;

const ENDLESS: &str = "the values have no upper bound, and were not seen to form finitely many intervals";

pub(super) struct Polyhedra<'a> {
    /// Until the search begins.
    explorer: Option<Explorer<'a>>,
    search: Option<Measuring<'a>>,
    /// Other than a limit of the user's.
    reason_for_giving_up: Option<Stop>,
}

struct Measuring<'a> {
    search: ExactSearch<'a>,
    /// By measure.
    records: Vec<Record>,
    has_met_condition: bool,
}

/// What the search has seen of one measure.
#[derive(Default)]
struct Record {
    /// Where it last reached more than was known.
    best: Option<Place>,
    /// The most that it can be where its clock is beyond the ceiling.
    hidden: Option<Limit>,
    /// For `bounds`.
    values: Vec<Interval>,
}

#[derive(Clone)]
struct Place {
    node: NodeId,
    cuts: Vec<Constraint>,
    reading: Reading,
}

impl<'a> Polyhedra<'a> {
    pub fn new(task: Task<'a>, survey: &Survey, demands: &Demands) -> Polyhedra<'a> {
        let mut explorer = Explorer::new(task, demands, &survey.observed());
        for tally in survey.tallies.iter().filter(|tally| tally.is_pinned) {
            explorer.pin(&tally.clocks);
        }
        Polyhedra { explorer: Some(explorer), search: None, reason_for_giving_up: None }
    }

    pub fn reason_for_giving_up(&self) -> Option<&Stop> {
        self.reason_for_giving_up.as_ref()
    }

    /// Fails at a limit, and with a run-time error or a refusal that a run reaches.
    pub fn advance(&mut self, survey: &mut Survey, turn: Turn) -> Outcome<Pause> {
        if let Some(explorer) = self.explorer.take() {
            let records = survey.tallies.iter().map(|_| Record::default()).collect();
            self.search = Some(Measuring { search: ExactSearch::new(explorer)?, records, has_met_condition: false });
        }
        let goes_on = self.reason_for_giving_up.is_none();
        let Some(measuring) = self.search.as_mut().filter(|_| goes_on) else { return Ok(Pause::Plain) };
        let budget = measuring.search.explorer.task.budget;
        match measuring.take_turn(survey, turn) {
            Err(reason @ Stop::Unknown(_)) if budget.check().is_ok() => {
                self.reason_for_giving_up = Some(reason);
                Ok(Pause::Plain)
            }
            outcome => outcome,
        }
    }

    /// Gives the survey the way to what the first measure has reached, if this search has found that.
    pub fn find_witness(&mut self, survey: &mut Survey) -> Outcome<()> {
        let Some(Measuring { search, records, .. }) = &mut self.search else { return Ok(()) };
        let is_missing = survey.witness.is_none() && survey.tallies[0].reached != Some(Limit::Infinite);
        let Some(Place { node, cuts, reading }) = records[0].best.take().filter(|_| is_missing) else { return Ok(()) };
        let timer = search.explorer.task.timer();
        let trail = search.trail_to(node, &cuts)?;
        let timing = trail.peak(&timer, reading.difference)?.ok_or_else(|| not_replayed("no delays fit"))?.timing;
        survey.witness = Some(TimedSteps { steps: timer.steps_of(trail.moves(), &timing)?, timing });
        Ok(())
    }
}

impl Measuring<'_> {
    fn take_turn(&mut self, survey: &mut Survey, turn: Turn) -> Outcome<Pause> {
        let mut pause = Pause::Plain;
        while pause == Pause::Plain && !survey.is_settled() && self.search.has_time_in(turn) {
            pause = match self.search.load_next()? {
                Some(node) => self.visit(node, survey)?,
                None => self.conclude(survey),
            };
        }
        survey.stats = self.search.stats();
        if pause == Pause::Plain {
            self.pump_pinned(survey)?;
        }
        Ok(pause)
    }

    /// Reads the loaded node, and expands it.
    fn visit(&mut self, node: NodeId, survey: &mut Survey) -> Outcome<Pause> {
        let mut above_ceiling = Vec::new();
        for piece in self.search.satisfying(node, survey.condition)? {
            self.has_met_condition = true;
            for measure in Vec::from_iter(survey.open()) {
                let reading = survey.tallies[measure].read(survey.kind, &mut self.search.explorer.stepper.machine);
                let reading = reading.map_err(|fault| self.search.fault_in(node, &piece.cuts, fault))?;
                if self.search.explorer.source.is_beyond(reading.difference.plus) {
                    above_ceiling.push((measure, Place { node, cuts: piece.cuts.clone(), reading }));
                } else {
                    self.note(survey, measure, node, &piece, reading)?;
                }
            }
        }
        self.search.expand(node)?;
        for (measure, place) in above_ceiling {
            self.approach(measure, place)?.follow(self.search.explorer.task, survey, Pumping::Above(0))?;
            if !survey.tallies[measure].is_settled(survey.kind) {
                return Ok(Pause::CeilingTooLow);
            }
        }
        Ok(Pause::Plain)
    }

    fn note(
        &mut self,
        survey: &mut Survey,
        measure: usize,
        node: NodeId,
        piece: &Piece<Polyhedron>,
        reading: Reading,
    ) -> Outcome<()> {
        let explorer = &self.search.explorer;
        let record = &mut self.records[measure];
        let range = piece.zone.range_of(reading.difference.plus, reading.difference.minus, &explorer.meter)?;
        let values = range.plus(&Interval::only(&Number::whole(reading.offset)));
        if explorer.source.is_beyond(reading.difference.minus) {
            // The clock stands for all values that are greater than its own less 1.
            let hidden = values.upper.plus(&Limit::Finite { value: Number::ONE, is_attained: false });
            record.hidden = record.hidden.take().max(Some(hidden));
            return Ok(());
        }
        let tally = &mut survey.tallies[measure];
        if tally.is_beaten_by(&values.upper) {
            tally.reached = Some(values.upper.clone());
            record.best = Some(Place { node, cuts: piece.cuts.clone(), reading });
            survey.witness.take_if(|_| measure == 0);
        }
        if survey.kind == Extremum::Bounds && !record.values.iter().any(|known| known.includes(&values)) {
            record.values.push(values);
            record.values = Interval::united(std::mem::take(&mut record.values));
        }
        Ok(())
    }

    /// The search is complete.
    fn conclude(&mut self, survey: &mut Survey) -> Pause {
        survey.is_unreachable = !self.has_met_condition;
        for measure in Vec::from_iter(survey.open()) {
            let tally = &mut survey.tallies[measure];
            let record = &mut self.records[measure];
            if let Some(highest) = tally.reached.clone().max(record.hidden.clone()) {
                tally.proved = highest.min(tally.proved.clone());
            }
            if survey.kind == Extremum::Bounds {
                let values = std::mem::take(&mut record.values);
                tally.values = Some(if tally.is_of_integer() { joined_as_integers(values) } else { values });
            }
        }
        if survey.is_settled() { Pause::Plain } else { Pause::CeilingTooLow }
    }

    /// A pinned clock that grows in a loop keeps the search from ending.
    fn pump_pinned(&mut self, survey: &mut Survey) -> Outcome<()> {
        for measure in Vec::from_iter(survey.open()) {
            let tally = &survey.tallies[measure];
            let may_grow = tally.is_pinned && tally.proved == Limit::Infinite && !survey.is_unreachable;
            let Some(best) = self.records[measure].best.clone().filter(|_| may_grow) else { continue };
            if survey.kind == Extremum::Bounds {
                // The path may reach more than its polyhedron has. Only a loop keeps the search from ending.
                self.approach(measure, best.clone())?.follow(self.search.explorer.task, survey, Pumping::Never)?;
            }
            let was_finite = survey.tallies[measure].reached != Some(Limit::Infinite);
            self.approach(measure, best)?.follow(self.search.explorer.task, survey, Pumping::Above(0))?;
            if survey.kind == Extremum::Bounds && was_finite && survey.tallies[measure].reached == Some(Limit::Infinite)
            {
                return Err(Stop::Unknown(ENDLESS.into()));
            }
        }
        Ok(())
    }

    fn approach(&mut self, measure: usize, place: Place) -> Outcome<Approach> {
        let trail = self.search.trail_to(place.node, &place.cuts)?;
        let mut steps = timed_steps(self.search.explorer.task, &trail)?.steps;
        steps.last_mut().expect("the trail ends with a wait").require = place.cuts;
        Ok(Approach { measure, reading: place.reading, steps })
    }
}

/// Intervals of one integer each, in order, with those joined that follow one another.
fn joined_as_integers(mut values: Vec<Interval>) -> Vec<Interval> {
    values.dedup_by(|next, kept| {
        let follows = kept.upper.plus(&Limit::whole(1)) == next.upper;
        if follows {
            kept.upper = next.upper.clone();
        }
        follows
    });
    values
}
