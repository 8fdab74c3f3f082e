//! The values of stopwatches that only the query reads. The network is then a plain one, and priced zones are exact.

use super::approach::{Approach, Pumping};
use super::survey::{Reading, Survey};
use crate::analysis::lu_bounds::clocks_read;
use crate::clock::{Clock, Strictness};
use crate::compile::Measure;
use crate::engine::zone::duration::{Measured, News, SinceReset};
use crate::engine::zone::forward::{Progress, Setup};
use crate::engine::zone::stopwatch::effort::{PacedSearch, Turn};
use crate::engine::{Outcome, Task};
use crate::linear::{Limit, Number};
use crate::query::Extremum;
use crate::run::trail::Difference;
use crate::tuning::Shortcut;

pub(super) struct Prices<'s> {
    task: Task<'s>,
    /// `None` if the method does not apply, or has ended.
    setup: Option<&'s Setup<'s>>,
    search: Option<PacedSearch<'s>>,
    /// Once the search is complete.
    iteration: Option<SinceReset<'s>>,
    /// The measures before this one have had their iteration.
    next: usize,
}

/// A measure that is one clock, added or subtracted, and a constant.
#[derive(Clone, Copy)]
struct Priceable {
    measure: usize,
    measured: Measured,
    reading: Reading,
}

impl Priceable {
    /// The first open one from `first` on.
    fn next(survey: &Survey, first: usize) -> Option<Priceable> {
        survey.open().filter(|&measure| measure >= first).find_map(|measure| Priceable::of(survey, measure))
    }

    fn of(survey: &Survey, measure: usize) -> Option<Priceable> {
        let Measure::Clocks(term) = survey.tallies[measure].measure else { return None };
        let term = if survey.kind == Extremum::Inf { term.clone().negated() } else { term.clone() };
        let difference = Difference { plus: term.plus.constant()? as Clock, minus: term.minus.constant()? as Clock };
        let measured = match difference {
            Difference { plus: 0, minus: 0 } => return None,
            Difference { plus: clock, minus: 0 } => Measured { clock, sign: 1 },
            Difference { plus: 0, minus: clock } => Measured { clock, sign: -1 },
            _ => return None,
        };
        let reading = Reading { difference, offset: term.offset.constant };
        term.offset.terms.is_empty().then_some(Priceable { measure, measured, reading })
    }
}

impl<'s> Prices<'s> {
    /// For the search of the network without its stopwatches; `None` if the method does not apply.
    pub fn setup<'a>(task: Task<'a>, survey: &Survey) -> Option<Setup<'a>> {
        let read = clocks_read(task.network, task.ranges, &[survey.condition]);
        let applies = task.tuning.stopwatches.prices_durations
            && survey.kind != Extremum::Bounds
            && task.network.tested_stopwatches().is_empty()
            && !read.iter().any(|clock| task.stopwatches.contains(clock))
            && Priceable::next(survey, 0).is_some();
        applies.then(|| Setup::new(Task { stopwatches: &[], ..task }, None, &survey.demands(&[])))
    }

    pub fn new(task: Task<'s>, setup: Option<&'s Setup<'s>>) -> Prices<'s> {
        Prices { task, setup, search: None, iteration: None, next: 0 }
    }

    pub fn has_ended(&self) -> bool {
        self.setup.is_none()
    }

    /// Fails at a limit and in a void attempt. Run-time errors are left to the other methods.
    pub fn advance(&mut self, survey: &mut Survey, turn: Turn) -> Outcome<()> {
        let Some(setup) = self.setup else { return Ok(()) };
        let goes_on = self.take_turn(setup, survey, turn).unwrap_or(false);
        if !goes_on {
            *self = Prices::new(self.task, None);
        }
        self.task.check()
    }

    /// False once it has no more to say.
    fn take_turn(&mut self, setup: &'s Setup<'s>, survey: &mut Survey, turn: Turn) -> Outcome<bool> {
        let Some(mut present) = Priceable::next(survey, self.next) else { return Ok(false) };
        let paced = match &mut self.search {
            Some(paced) => paced,
            none => none.insert(PacedSearch::start(setup)?),
        };
        if self.iteration.is_none() && matches!(paced.advance(&[], turn)?, Progress::Paused) {
            return Ok(true);
        }
        let search = paced.exploration.search();
        let iteration = match &mut self.iteration {
            Some(iteration) if present.measure == self.next => iteration,
            Some(iteration) => {
                iteration.turn_to(present.measured);
                iteration
            }
            none => none.insert(SinceReset::new(self.task, search, survey.condition, present.measured)?),
        };
        self.next = present.measure;
        while search.effort() + iteration.effort < turn.effort {
            let news = iteration.advance(search)?;
            if !take_news(self.task, survey, present, news)? {
                continue;
            }
            survey.stats = search.stats();
            let Some(next) = Priceable::next(survey, present.measure + 1) else { return Ok(false) };
            present = next;
            self.next = present.measure;
            iteration.turn_to(present.measured);
        }
        Ok(true)
    }
}

/// True if there will be no more of this measure.
fn take_news(task: Task, survey: &mut Survey, present: Priceable, news: News) -> Outcome<bool> {
    let Priceable { measure, reading, .. } = present;
    let is_last = !matches!(news, News::Suspect(_));
    let pumping = if is_last { Pumping::Never } else { Pumping::Above(0) };
    task.check()?;
    let steps = match news {
        News::None => return Ok(false),
        News::Unreachable => {
            survey.is_unreachable = true;
            return Ok(true);
        }
        News::Suspect(steps) | News::Endless(steps) => steps,
        News::Supremum { value, steps } => {
            let proved = &mut survey.tallies[measure].proved;
            *proved = reading.limit(&Limit::new(Number::fraction(value, 1), Strictness::Weak)).min(proved.clone());
            steps
        }
    };
    Approach { measure, reading, steps }.follow(task, survey, pumping)?;
    let is_settled = survey.tallies[measure].is_settled(survey.kind);
    task.shortcuts.add(Shortcut::PricedStopwatches, usize::from(is_settled));
    Ok(is_last || is_settled)
}
