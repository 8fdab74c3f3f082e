//! `sup`, `inf` and `bounds` with stopwatches. One exploration serves all measures.
//!
//! Each value is enclosed between what a run has reached and what has been proved, and is exact once the two meet. Zones
//! prove a bound, and a linear program along the path to it gives what is reached. The exact polyhedra, in turns with them,
//! reach values as they go and prove them at their end. Both know a measured clock up to a ceiling, and start again with a
//! higher one if the value lies above it. Where only the query reads the stopwatches, priced zones take turns too.

mod approach;
mod by_polyhedra;
mod by_prices;
mod by_zones;
mod survey;

use super::effort::Turn;
use crate::analysis::lu_bounds::Demands;
use crate::compile::Measure;
use crate::engine::zone::forward::Setup;
use crate::engine::{Answer, NO_RUN, Outcome, Stop, Task};
use crate::network::condition::Condition;
use crate::query::Extremum;
use crate::run::Ending;
use crate::tuning::Shortcut;
use by_polyhedra::Polyhedra;
use by_prices::Prices;
use by_zones::Zones;
use survey::Survey;

/// Each round multiplies the ceiling by this.
const GROWTH: i64 = 4;
const HIGHEST_CEILING: i64 = 1 << 40;

/// Why a method has stopped.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Pause {
    /// Its turn is over, or it has no more to say.
    Plain,
    CeilingTooLow,
}

/// The run, if one is wanted, leads to the extreme value of the first measure.
pub(super) fn check(task: Task, kind: Extremum, condition: &Condition, measures: &[Measure]) -> Outcome {
    let mut survey = Survey::new(task, kind, condition, measures);
    match raise_ceiling_until_settled(task, &mut survey) {
        Ok(()) => {}
        Err(Stop::Unknown(_)) if survey.is_settled() => {}
        Err(Stop::Unknown(reason)) => return Err(Stop::Unknown(survey.with_enclosure(reason))),
        Err(stop) => return Err(stop),
    }
    let warnings = if task.wants_run && survey.lacks_witness() { vec![NO_RUN.into()] } else { Vec::new() };
    let value = Some(survey.value());
    let mut answer = Answer { holds: true, value, stats: survey.stats, warnings, ..Answer::default() };
    if let Some(moves) = survey.witness {
        match moves.replay(&task.timer(), Ending::Here, Some(condition)) {
            Ok(run) => answer.run = Some(run),
            Err(_) if task.budget.check().is_err() => answer.warnings.push(NO_RUN.into()),
            Err(gave_up) => return Err(gave_up.into()),
        }
    }
    Ok(answer)
}

fn raise_ceiling_until_settled(task: Task, survey: &mut Survey) -> Outcome<()> {
    let mut ceiling = task.ceilings(&survey.demands(&[])).largest().max(1);
    let mut turn = Turn::first(task);
    while ceiling <= HIGHEST_CEILING {
        let tests = survey.tests(ceiling);
        let demands = survey.demands(&tests);
        let mut polyhedra = Polyhedra::new(task, survey, &demands);
        let pause = task.learning(|task| take_turns(task, survey, &demands, ceiling, &mut polyhedra, &mut turn))?;
        if task.wants_run {
            polyhedra.find_witness(survey)?;
        }
        if pause == Pause::Plain {
            return Ok(());
        }
        task.shortcuts.add(Shortcut::RaisedCeilings, 1);
        ceiling *= GROWTH;
    }
    Err(Stop::Unknown("the value does not fit in 40 bits".into()))
}

/// Goes on until all values are settled, or the ceiling is too low.
fn take_turns(
    task: Task,
    survey: &mut Survey,
    demands: &Demands,
    ceiling: i64,
    polyhedra: &mut Polyhedra,
    turn: &mut Turn,
) -> Outcome<Pause> {
    let setup = Setup::new(task, None, demands).observing_only(survey.observed());
    let mut zones = Zones::new(&setup, survey, ceiling);
    let plain_setup = Prices::setup(task, survey);
    let mut prices = Prices::new(task, plain_setup.as_ref());
    loop {
        prices.advance(survey, *turn)?;
        let mut pause = if survey.is_settled() { Pause::Plain } else { zones.advance(survey, *turn)? };
        if pause == Pause::Plain && !survey.is_settled() {
            pause = polyhedra.advance(survey, *turn)?;
        }
        if survey.is_settled() {
            return Ok(Pause::Plain);
        }
        if pause == Pause::CeilingTooLow {
            // The priced zones start again, and have more time then.
            *turn = turn.next();
            return Ok(pause);
        }
        if let Some(reason) = polyhedra.reason_for_giving_up().filter(|_| zones.has_ended() && prices.has_ended()) {
            return Err(reason.clone());
        }
        *turn = turn.next();
    }
}
