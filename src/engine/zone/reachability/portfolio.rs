//! Three searches that take turns on the same goals.
//!
//! The exact search is breadth first, and decides every goal in the end. It pauses whenever its zones have doubled.
//! Convex hulls, which are good at showing a goal unreachable, and random walks, which are good at deep goals, then
//! get an effort in proportion to that of the exact search. So neither can cost more than a constant factor.

use super::hulls::Hulls;
use super::{indices_of_open, unreachable_by};
use crate::engine::zone::forward::{Exploration, Hit, Progress, Setup};
use crate::engine::{Answer, Outcome};
use crate::network::condition::Condition;
use crate::run::{Ending, Path};
use crate::tuning::Shortcut;

/// What became of a goal.
pub(super) enum Resolution {
    /// The answer holds if the goal is reachable.
    Decided(Box<Outcome>),
    /// A widened zone has a stuck valuation in the goal, but no run along the path to that zone has.
    SpuriousDeadlock,
}

/// Takes the index of a goal, and what became of it.
type Reporter<'r> = &'r mut dyn FnMut(usize, Resolution);

pub(super) struct Portfolio<'s, 'r> {
    setup: &'s Setup<'s>,
    /// `None` for the goals that have been reported.
    open: Vec<Option<&'s Condition>>,
    report: Reporter<'r>,
    hulls: Hulls<'s>,
    /// The exact search stops at this many zones.
    pause: usize,
}

impl<'s, 'r> Portfolio<'s, 'r> {
    /// Reports once on each goal that is not `None`. The ceilings of `setup` cover them all.
    pub fn decide(setup: &'s Setup<'s>, goals: &[Option<&'s Condition>], report: Reporter<'r>) {
        let mut portfolio = Portfolio {
            setup,
            open: goals.to_vec(),
            report,
            hulls: Hulls::new(setup, goals),
            pause: setup.task.tuning.search.first_pause,
        };
        let of_the_rest = portfolio.take_turns();
        for goal in indices_of_open(&portfolio.open) {
            (portfolio.report)(goal, Resolution::Decided(Box::new(of_the_rest.clone())));
        }
    }

    /// Goes on until no goal is open or the exact search ends, and gives the outcome of the goals that are still open.
    fn take_turns(&mut self) -> Outcome {
        let mut exact = self.setup.start()?;
        while self.has_open_goal() {
            match exact.advance(&self.open, self.pause)? {
                Progress::Complete => return unreachable_by(&mut exact),
                Progress::Hits(hits) => {
                    for hit in hits {
                        self.close_by_hit(hit, &mut exact);
                    }
                }
                Progress::Paused => self.take_shortcuts(&mut exact),
            }
        }
        Ok(Answer::default())
    }

    fn has_open_goal(&self) -> bool {
        self.open.iter().any(Option::is_some)
    }

    /// A walk that meets a goal leaves the pause where it is, so that the walks get another turn for the other goals.
    fn take_shortcuts(&mut self, exact: &mut Exploration) {
        self.search_hulls(exact);
        match self.walk(exact) {
            Some(hit) => {
                self.setup.task.shortcuts.add(Shortcut::WalkWitnesses, 1);
                self.close_by_hit(hit, exact);
            }
            None => self.pause *= 2,
        }
    }

    /// Hulls can save something only where discrete states have several zones.
    fn search_hulls(&mut self, exact: &mut Exploration) {
        let task = self.setup.task;
        let tuning = task.tuning.hulls;
        let search = exact.search();
        let is_crowded = search.stored_zones() as f64 >= tuning.crowded_from * search.discrete_states() as f64;
        if !tuning.is_on || !is_crowded {
            return;
        }
        for decided in self.hulls.advance(&self.open, self.pause + tuning.head_start) {
            task.shortcuts.add(Shortcut::HullVerdicts, 1);
            self.open[decided.goal] = None;
            (self.report)(decided.goal, Resolution::Decided(Box::new(Ok(decided.answer))));
        }
    }

    fn walk(&self, exact: &mut Exploration) -> Option<Hit> {
        let tuning = self.setup.task.tuning.walks;
        if !tuning.is_on || self.pause < tuning.least_zones || !self.has_open_goal() {
            return None;
        }
        exact.search().walk_randomly(&self.open, self.pause / tuning.zones_per_step)
    }

    fn close_by_hit(&mut self, hit: Hit, exact: &mut Exploration) {
        let index = hit.goal;
        let goal = self.open[index].take().expect("only open goals are hit");
        let resolution = match self.replay(hit, goal) {
            Ok(Some(answer)) => Resolution::Decided(Box::new(Ok(Answer { stats: exact.search().stats(), ..answer }))),
            Ok(None) => Resolution::SpuriousDeadlock,
            Err(stop) => Resolution::Decided(Box::new(Err(stop))),
        };
        (self.report)(index, resolution);
    }

    /// Every witness is replayed, whether or not it is shown. `None` for a spurious deadlock.
    fn replay(&self, hit: Hit, goal: &Condition) -> Outcome<Option<Answer>> {
        let task = self.setup.task;
        let path = Path { steps: hit.into_steps(task.timer())?, ending: Ending::Here };
        match task.timer().run(&path, Some(goal)) {
            Ok(run) => Ok(Some(Answer::shown_by(task, run))),
            Err(_) if goal.mentions_deadlock() && task.budget.check().is_ok() => Ok(None),
            Err(gave_up) => Err(gave_up.into()),
        }
    }
}
