//! What a measure can reach along the moves of one path, with its loops repeated as often as one likes.

use super::survey::{Reading, Survey};
use crate::clock::Constraint;
use crate::dbm::zone::Zone;
use crate::engine::shared::plain_zones::check_plain_zones_fit;
use crate::engine::shared::splitting::satisfying_in;
use crate::engine::{Outcome, Stop, Task};
use crate::linear::Limit;
use crate::network::condition::Condition;
use crate::run::trail::Trail;
use crate::run::{Step, Timing, not_replayed};
use crate::semantics::stepper::Selection;
use crate::source::Severity;
use crate::tuning::Shortcut;

/// A path whose last step waits until the condition of the query holds.
pub(super) struct Approach {
    pub measure: usize,
    pub reading: Reading,
    pub steps: Vec<Step>,
}

/// What an approach has reached.
pub(super) struct Reach {
    /// Of the difference of the measure's clocks.
    pub limit: Limit,
    /// It is infinite by a loop.
    pub is_pumped: bool,
}

/// Whether loops are tried.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pumping {
    Never,
    /// If the clocks of the measure pass this value on the path.
    Above(i64),
}

impl Approach {
    /// Notes in the survey what it reaches, and gives that. `None` if no delays fit it.
    pub fn follow(mut self, task: Task, survey: &mut Survey, pumping: Pumping) -> Outcome<Option<Reach>> {
        if !survey.condition.mentions_deadlock() {
            return self.follow_as_it_is(task, survey, pumping);
        }
        let mut best: Option<Reach> = None;
        for cuts in self.cuts_by_all_moves(task, survey.condition)? {
            self.steps.last_mut().expect("the path ends with a wait").require = cuts;
            let reach = self.follow_as_it_is(task, survey, pumping)?;
            best = best.into_iter().chain(reach).max_by_key(|reach| reach.limit.clone());
        }
        Ok(best)
    }

    /// The cuts that a search makes for `deadlock` leave out the moves that miss its own valuations, but the path may lead to
    /// others too. This gives the parts within those cuts where the condition holds for any valuation.
    fn cuts_by_all_moves(&self, task: Task, condition: &Condition) -> Outcome<Vec<Vec<Constraint>>> {
        check_plain_zones_fit(task)?;
        let mut space = task.space()?;
        let state = space.follow(self.steps.iter().filter_map(|step| step.action));
        let state = state.ok_or_else(|| not_replayed("there is no such move"))?;
        for transition in space.select(state, Selection::All).iter() {
            if let Err(fault) = &transition.target
                && fault.severity() == Severity::Unsupported
            {
                return Err(Stop::Unknown(fault.summary()));
            }
        }
        let own = self.steps.last().map_or(&[][..], |last| &last.require);
        let within = own.iter().chain(&space.stay(state).invariant);
        let Some(zone) = Zone::everything(task.network.dimension()).and_all(within) else { return Ok(Vec::new()) };
        let predicate = space.residual(state, condition)?;
        let pieces = satisfying_in(&mut space, state, zone, &predicate, task.budget)?;
        Ok(pieces.into_iter().map(|piece| [own, &piece.cuts].concat()).collect())
    }

    fn follow_as_it_is(&self, task: Task, survey: &mut Survey, pumping: Pumping) -> Outcome<Option<Reach>> {
        let timer = task.timer();
        let trail = Trail::of_steps(&timer, &self.steps)?;
        let Some(peak) = trail.peak(&timer, self.reading.difference)? else { return Ok(None) };
        let is_high = matches!(pumping, Pumping::Above(least) if peak.limit > Limit::whole(least));
        let is_pumped =
            is_high && peak.limit != Limit::Infinite && self.has_gaining_loop(task, &trail, peak.timing.as_ref())?;
        let reach = Reach { limit: if is_pumped { Limit::Infinite } else { peak.limit }, is_pumped };
        task.check()?;
        let limit = self.reading.limit(&reach.limit);
        let is_shown = self.measure == 0 && task.wants_run && limit != Limit::Infinite;
        if survey.raise(self.measure, limit)? && is_shown {
            survey.witness = peak.timing.map(|timing| trail.moves_at(timing));
        }
        Ok(Some(reach))
    }

    fn has_gaining_loop(&self, task: Task, trail: &Trail, timing: Option<&Timing>) -> Outcome<bool> {
        for turn in trail.likely_turns(task.network, timing) {
            if trail.can_pump(&task.timer(), turn, self.reading.difference)? {
                task.shortcuts.add(Shortcut::PumpedLoops, 1);
                return Ok(true);
            }
        }
        Ok(false)
    }
}
