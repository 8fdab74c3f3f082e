//! Goals in the exact search, which decides them all if it comes to an end.

use super::Goals;
use crate::analysis::lu_bounds::Demands;
use crate::engine::zone::stopwatch::effort::Turn;
use crate::engine::zone::stopwatch::polyhedra::{ExactSearch, Explorer, NodeId};
use crate::engine::{Answer, Outcome, Stop, Task};
use crate::network::condition::Condition;
use crate::run::Ending;

/// Waiting polyhedra. A task set with fixed times has a few.
const WIDE_FROM: usize = 200;

pub(super) struct Polyhedra<'a> {
    task: Task<'a>,
    demands: Demands<'a>,
    stage: Stage<'a>,
}

enum Stage<'a> {
    NotBegun,
    Searching(Box<ExactSearch<'a>>),
    /// For another reason than a limit of the user's.
    GivenUp(Stop),
}

impl<'a> Polyhedra<'a> {
    pub fn new(task: Task<'a>, demands: Demands<'a>) -> Polyhedra<'a> {
        Polyhedra { task, demands, stage: Stage::NotBegun }
    }

    /// Whether it branches so much that it is unlikely to end before a search of zones does.
    pub fn is_wide(&self) -> bool {
        matches!(&self.stage, Stage::Searching(search) if search.waiting() > WIDE_FROM)
    }

    pub fn reason_for_giving_up(&self) -> Option<&Stop> {
        if let Stage::GivenUp(reason) = &self.stage { Some(reason) } else { None }
    }

    /// Fails at a limit, and with a run-time error or a refusal that a run reaches.
    pub fn advance(&mut self, goals: &mut Goals, turn: Turn) -> Outcome<()> {
        if goals.are_closed() {
            return Ok(());
        }
        if let Stage::NotBegun = self.stage {
            self.stage = Stage::Searching(Box::new(ExactSearch::new(Explorer::new(self.task, &self.demands, &[]))?));
        }
        let Stage::Searching(search) = &mut self.stage else { return Ok(()) };
        match search_for(search, goals, turn) {
            Err(reason @ Stop::Unknown(_)) if self.task.budget.check().is_ok() => self.stage = Stage::GivenUp(reason),
            outcome => outcome?,
        }
        Ok(())
    }
}

fn search_for(search: &mut ExactSearch, goals: &mut Goals, turn: Turn) -> Outcome<()> {
    while search.has_time_in(turn) {
        let Some(node) = search.load_next()? else {
            let answer = Answer { holds: false, stats: search.stats(), proof: search.proof()?, ..Answer::default() };
            goals.close_all(&Ok(answer));
            break;
        };
        for goal in 0..goals.open.len() {
            if let Some(outcome) = goals.open[goal].and_then(|condition| meet(search, node, condition).transpose()) {
                search.explorer.task.budget.check()?;
                goals.close(goal, outcome);
            }
        }
        if goals.are_closed() {
            break;
        }
        search.expand(node)?;
    }
    Ok(())
}

/// `None` if the loaded node does not meet the goal. It stays loaded.
fn meet(search: &mut ExactSearch, node: NodeId, goal: &Condition) -> Outcome<Option<Answer>> {
    let task = search.explorer.task;
    let Some(piece) = search.satisfying(node, goal)?.into_iter().next() else { return Ok(None) };
    let moves = search.trail_to(node, &piece.cuts)?.timed_moves(&task.timer())?;
    let run = moves.replay(&task.timer(), Ending::Here, Some(goal))?;
    Ok(Some(Answer { stats: search.stats(), ..Answer::shown_by(task, run) }))
}
