//! The last steps to an answer, which are the same for every engine. They decide whether its run is shown.

use super::{Answer, INCONCLUSIVE_RUN, NO_RUN, Outcome, Stats, Stop, Task};
use crate::query::Property;
use crate::query::duration::DurationInvariant;
use crate::run::Run;
use crate::run::evidence::{Evidence, examine};
use crate::run::gain::Supremum;

const CONTRADICTING_RUN: &str = "internal error, please report it: the engine's run contradicts its verdict";

impl Answer {
    /// The answer, once its run is seen to show what the verdict claims, with the shortcuts that led to it.
    pub fn examined(mut self, task: Task, property: &Property) -> Outcome {
        self.stats.extend(task.shortcuts_taken());
        let Some(run) = &mut self.run else { return Ok(self) };
        match examine(task.timer(), property, self.holds, run)? {
            Evidence::Shown => {}
            Evidence::Open => {
                self.run = None;
                self.warnings.push(INCONCLUSIVE_RUN.into());
            }
            Evidence::Refuted => return Err(Stop::Unknown(CONTRADICTING_RUN.into())),
        }
        Ok(self)
    }

    /// That there is a run, which is kept if one is wanted.
    pub(super) fn shown_by(task: Task, run: Run) -> Answer {
        Answer { holds: true, run: task.wants_run.then_some(run), ..Answer::default() }
    }

    /// A violation comes with its run, unless that cannot be written down.
    pub(super) fn of_duration(
        task: Task,
        invariant: &DurationInvariant,
        supremum: Supremum,
        run: Option<Run>,
        stats: Stats,
    ) -> Answer {
        let holds = supremum.is_within(invariant);
        let mut answer = Answer { holds, supremum: Some(supremum), stats, ..Answer::default() };
        if task.wants_run || !holds {
            if run.is_none() && supremum != Supremum::None {
                answer.warnings.push(NO_RUN.into());
            }
            answer.run = run;
        }
        answer
    }
}
