//! How far each method may go in a turn. Effort is estimated in nanoseconds from counts alone, so that a run with one
//! thread repeats.

use crate::engine::Task;

/// Of listing the moves of a state and making one, beside the part of each process.
const STEP: u64 = 200;
const STEP_PER_PROCESS: u64 = 50;
/// This is more than its time, because large matrices run out of memory first.
const MATRIX_ENTRY: u64 = 4;
const TERM_OF_A_FORM: u64 = 60;
/// Zones get this many times the effort of each other method, since they alone always come to an end.
const SHARE_OF_ZONES: u64 = 2;

#[derive(Clone, Copy)]
pub(super) struct Turn {
    /// Counted from 0.
    pub number: u32,
    /// Of each method, in this turn and all before it.
    effort: u64,
    step: u64,
    matrix: u64,
}

impl Turn {
    pub fn first(task: Task) -> Turn {
        Turn {
            number: 0,
            effort: task.tuning.stopwatches.first_effort,
            step: STEP + STEP_PER_PROCESS * task.network.processes.len() as u64,
            matrix: MATRIX_ENTRY * (task.network.dimension() as u64).pow(2),
        }
    }

    pub fn next(self) -> Turn {
        Turn { number: self.number + 1, effort: self.effort.saturating_mul(2), ..self }
    }

    /// How many there may be by its end.
    pub fn zones(self) -> usize {
        (self.effort / (self.step + self.matrix) * SHARE_OF_ZONES) as usize + 1
    }

    /// How many steps all walks may have taken by its end.
    pub fn steps(self) -> u64 {
        self.effort / self.step + 1
    }

    /// Whether it has room for more than so many expanded polyhedra, which have computed so many terms.
    pub fn allows_more_than(self, expanded: u64, terms: u64) -> bool {
        expanded * self.step + terms * TERM_OF_A_FORM < self.effort
    }
}
