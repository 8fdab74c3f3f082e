//! Goals in zones that hold every reachable valuation and perhaps more.
//!
//! If they meet no goal and no run-time error, there is none. A path to either counts only if some delays fit it.

use super::Goals;
use crate::engine::zone::forward::{Hit, Progress, Setup};
use crate::engine::zone::reachability::{indices_of_open, unreachable_by};
use crate::engine::zone::stopwatch::effort::{PacedSearch, Turn};
use crate::engine::{Answer, Outcome, Stats, Stop};
use crate::network::condition::Condition;
use crate::run::{Ending, Path};
use crate::tuning::Shortcut;

pub(super) struct Zones<'s> {
    setup: &'s Setup<'s>,
    /// It starts at the first turn, and is dropped when no goal is left to it.
    search: Option<PacedSearch<'s>>,
    /// The goals that it still looks for.
    sought: Vec<Option<&'s Condition>>,
    /// By goal: how often it was met on a path without delays.
    spurious_hits: Vec<usize>,
}

impl<'s> Zones<'s> {
    pub fn new(setup: &'s Setup<'s>, goals: &[Option<&'s Condition>]) -> Zones<'s> {
        let is_on = setup.task.tuning.stopwatches.tries_zones;
        let sought = goals.iter().map(|goal| goal.filter(|_| is_on)).collect();
        Zones { setup, search: None, sought, spurious_hits: vec![0; goals.len()] }
    }

    pub fn has_ended(&self) -> bool {
        self.sought.iter().all(Option::is_none)
    }

    /// Whether they may still show each open goal unreachable.
    pub fn may_prove_all(&self, goals: &Goals) -> bool {
        indices_of_open(&goals.open).all(|goal| self.sought[goal].is_some() && self.spurious_hits[goal] == 0)
    }

    /// Fails at a limit, in a void attempt, and with a run-time error that a run reaches.
    pub fn advance(&mut self, goals: &mut Goals, turn: Turn) -> Outcome<()> {
        for (sought, open) in self.sought.iter_mut().zip(&goals.open) {
            *sought = sought.filter(|_| open.is_some());
        }
        let outcome = self.take_turn(goals, turn);
        self.setup.task.check()?;
        match outcome {
            Ok(()) => {}
            Err(reached @ Stop::Fault { run: Some(_), .. }) => return Err(reached),
            // It may be an error that no run reaches.
            Err(_) => self.sought.fill(None),
        }
        if self.has_ended() {
            self.search = None;
        }
        Ok(())
    }

    fn take_turn(&mut self, goals: &mut Goals, turn: Turn) -> Outcome<()> {
        while !self.has_ended() {
            let search = match &mut self.search {
                Some(search) => search,
                none => none.insert(PacedSearch::start(self.setup)?),
            };
            match search.advance(&self.sought, turn)? {
                Progress::Paused => break,
                Progress::Complete => {
                    let answer = unreachable_by(&mut search.exploration)?;
                    self.setup.task.check()?;
                    self.close_unmet(goals, &answer);
                }
                Progress::Hits(hits) => {
                    let stats = search.exploration.search().stats();
                    for hit in hits {
                        self.examine(hit, goals, &stats)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn close_unmet(&mut self, goals: &mut Goals, answer: &Answer) {
        for goal in indices_of_open(&self.sought).filter(|&goal| self.spurious_hits[goal] == 0) {
            self.setup.task.shortcuts.add(Shortcut::ApproximateProofs, 1);
            goals.close(goal, Ok(answer.clone()));
        }
        self.sought.fill(None);
    }

    fn examine(&mut self, hit: Hit, goals: &mut Goals, stats: &Stats) -> Outcome<()> {
        let task = self.setup.task;
        let goal = hit.goal;
        let run = hit
            .into_steps(task.timer())
            .and_then(|steps| Ok(task.timer().run_if_any(&Path { steps, ending: Ending::Here }, self.sought[goal])?));
        task.check()?;
        let outcome = match run {
            Ok(Some(run)) => Ok(Answer { stats: stats.clone(), ..Answer::shown_by(task, run) }),
            Err(reached @ Stop::Fault { run: Some(_), .. }) => Err(reached),
            Ok(None) | Err(_) => {
                task.shortcuts.add(Shortcut::SpuriousPaths, 1);
                self.spurious_hits[goal] += 1;
                if self.spurious_hits[goal] >= task.tuning.stopwatches.most_spurious_hits {
                    self.sought[goal] = None;
                }
                return Ok(());
            }
        };
        task.shortcuts.add(Shortcut::ConfirmedPaths, 1);
        self.sought[goal] = None;
        goals.close(goal, outcome);
        Ok(())
    }
}
