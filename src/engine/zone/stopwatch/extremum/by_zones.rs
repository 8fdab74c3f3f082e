//! The bounds that a complete search of zones proves, and how near the paths to them come.

use super::Pause;
use super::approach::{Approach, Pumping, Reach};
use super::survey::{Reading, Survey};
use crate::clock::{Bound, Constraint};
use crate::engine::zone::forward::{NodeId, Progress, Search, Setup};
use crate::engine::zone::stopwatch::effort::{PacedSearch, Turn};
use crate::engine::{Outcome, Stop};
use crate::linear::Limit;
use crate::query::Extremum;
use crate::run::Step;
use crate::tuning::Shortcut;

pub(super) struct Zones<'s> {
    setup: &'s Setup<'s>,
    ceiling: i64,
    /// It starts at the first turn, and is dropped at its end.
    search: Option<PacedSearch<'s>>,
    has_ended: bool,
}

/// The highest bound on a measure, with the first places where the zones have it.
#[derive(Default)]
struct Summit {
    bound: Option<Bound>,
    places: Vec<Place>,
}

struct Place {
    node: NodeId,
    cuts: Vec<Constraint>,
    reading: Reading,
}

impl<'s> Zones<'s> {
    pub fn new(setup: &'s Setup<'s>, survey: &Survey, ceiling: i64) -> Zones<'s> {
        // Zones do not show the gaps between values.
        let applies = setup.task.tuning.stopwatches.tries_zones && survey.kind != Extremum::Bounds;
        Zones { setup, ceiling, search: None, has_ended: !applies }
    }

    pub fn has_ended(&self) -> bool {
        self.has_ended
    }

    /// Fails at a limit, in a void attempt, and with a run-time error that a run reaches.
    pub fn advance(&mut self, survey: &mut Survey, turn: Turn) -> Outcome<Pause> {
        if self.has_ended {
            return Ok(Pause::Plain);
        }
        let outcome = self.take_turn(survey, turn);
        self.setup.task.check()?;
        match outcome {
            Ok(_) | Err(Stop::Fault { run: Some(_), .. }) => outcome,
            // It may be an error that no run reaches.
            Err(_) => {
                self.has_ended = true;
                Ok(Pause::Plain)
            }
        }
    }

    fn take_turn(&mut self, survey: &mut Survey, turn: Turn) -> Outcome<Pause> {
        let mut paced = self.search.take().map_or_else(|| PacedSearch::start(self.setup), Ok)?;
        if let Progress::Paused = paced.advance(&[], turn)? {
            self.search = Some(paced);
            return Ok(Pause::Plain);
        }
        self.has_ended = true;
        let search = paced.exploration.search();
        let summits = self.summits(search, survey)?;
        self.setup.task.check()?;
        survey.stats = search.stats();
        survey.is_unreachable = summits.iter().all(|summit| summit.bound.is_none());
        for (tally, summit) in survey.tallies.iter_mut().zip(&summits) {
            tally.proved = summit.bound.map_or(Limit::Infinite, Limit::of).min(tally.proved.clone());
        }
        let mut pause = Pause::Plain;
        for (measure, summit) in summits.into_iter().enumerate() {
            if self.climb(search, survey, measure, summit)? == Pause::CeilingTooLow {
                pause = Pause::CeilingTooLow;
            }
        }
        Ok(pause)
    }

    /// By measure.
    fn summits(&self, search: &mut dyn Search, survey: &Survey) -> Outcome<Vec<Summit>> {
        let most_places = self.setup.task.tuning.stopwatches.most_spurious_hits;
        let mut summits: Vec<_> = survey.tallies.iter().map(|_| Summit::default()).collect();
        for node in search.nodes() {
            self.setup.task.check()?;
            search.satisfying(node, survey.condition, &mut |found| {
                for (tally, summit) in survey.tallies.iter().zip(&mut summits) {
                    let reading = tally.read(survey.kind, found.machine)?;
                    for piece in found.pieces {
                        let bound = found.bound_in(piece, reading.difference.plus, reading.difference.minus);
                        let bound = Some(bound + Bound::weak(reading.offset));
                        if bound > summit.bound {
                            *summit = Summit { bound, places: Vec::new() };
                        }
                        if bound == summit.bound && summit.places.len() < most_places {
                            summit.places.push(Place { node, cuts: piece.cuts.clone(), reading });
                        }
                    }
                }
                Ok(())
            })?;
        }
        Ok(summits)
    }

    /// Follows the paths to the summit until one of them settles the measure.
    fn climb(&self, search: &dyn Search, survey: &mut Survey, measure: usize, summit: Summit) -> Outcome<Pause> {
        let task = self.setup.task;
        let mut pause = Pause::Plain;
        for Place { node, cuts, reading } in summit.places {
            if survey.tallies[measure].is_settled(survey.kind) {
                break;
            }
            let mut steps = search.steps_to(node);
            steps.push(Step::wait_until(cuts));
            let pumping = if pause == Pause::Plain { Pumping::Above(self.ceiling) } else { Pumping::Never };
            let Some(Reach { limit, .. }) = Approach { measure, reading, steps }.follow(task, survey, pumping)? else {
                task.shortcuts.add(Shortcut::SpuriousPaths, 1);
                continue;
            };
            task.shortcuts.add(Shortcut::ConfirmedPaths, 1);
            if limit > Limit::whole(self.ceiling) || limit < Limit::whole(-self.ceiling) {
                pause = Pause::CeilingTooLow;
            }
        }
        if !survey.tallies[measure].is_settled(survey.kind) {
            return Ok(pause);
        }
        task.shortcuts.add(Shortcut::ApproximateProofs, 1);
        Ok(Pause::Plain)
    }
}
