//! Random walks on zones, for goals that lie too deep for the breadth-first search.

use std::rc::Rc;

use super::explorer::Explorer;
use super::reaching::Node;
use crate::dbm::zone::Zone;
use crate::engine::Outcome;
use crate::run::Step;
use crate::semantics::space::StateId;

const SEED: u64 = 0;
/// The first walk has at most so many moves. Each that uses them up lets the next have a quarter more.
const FIRST_LENGTH: usize = 32;

/// A state with a zone of it.
#[derive(Clone)]
pub(super) struct Position {
    pub state: StateId,
    pub zone: Rc<Zone>,
}

pub(super) struct Walker {
    random: fastrand::Rng,
    start: Position,
    pub position: Position,
    /// The moves of the present walk.
    actions: Vec<u32>,
    longest: usize,
    /// Of all walks.
    pub step_count: usize,
}

impl Walker {
    pub fn new(initial: &Node) -> Walker {
        let start = Position { state: initial.state, zone: initial.zone.clone() };
        Walker {
            random: fastrand::Rng::with_seed(SEED),
            position: start.clone(),
            start,
            actions: Vec::new(),
            longest: FIRST_LENGTH,
            step_count: 0,
        }
    }

    pub fn steps(&self) -> Vec<Step> {
        self.actions.iter().copied().map(Step::action).collect()
    }

    /// Makes one move, or starts a new walk.
    pub fn advance(&mut self, explorer: &mut Explorer) -> Outcome<()> {
        self.step_count += 1;
        if self.actions.len() >= self.longest {
            self.longest += self.longest / 4;
        } else if self.make_move(explorer)? {
            return Ok(());
        }
        self.actions.clear();
        self.position = self.start.clone();
        Ok(())
    }

    /// Whether there was one. A move with a run-time error is left to the breadth-first search, which reports it.
    fn make_move(&mut self, explorer: &mut Explorer) -> Outcome<bool> {
        let transitions = explorer.transitions(self.position.state, &self.position.zone);
        let mut untried: Vec<_> = transitions.iter().collect();
        while !untried.is_empty() {
            let transition = untried.swap_remove(self.random.usize(..untried.len()));
            let Ok(Some(entry)) = explorer.take(&self.position.zone, transition) else { continue };
            let state = entry.state;
            if let Some(zone) = self.random.choice(explorer.settle(entry, &[])?) {
                self.actions.push(transition.action);
                self.position = Position { state, zone };
                return Ok(true);
            }
        }
        Ok(false)
    }
}
