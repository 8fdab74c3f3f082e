//! The range that each variable has in the file. None is trusted: a move that leaves one sets the flag `overflow`.
//!
//! An exported file has the ranges of the range analysis, which no run leaves. That analysis gives a counter its whole
//! type, so the engine guesses less, and widens the guess whenever NuSMV finds a run that overflows.

use rustc_hash::FxHashMap;

use super::encoding::Translation;
use super::execution::Place;
use super::terms::Interval;
use crate::engine::{Outcome, Task};
use crate::network::code::Code;

/// So many times, a guess takes in what the updates can make of the guesses so far.
const ROUNDS: usize = 2;
/// The next guess holds this many times the value that overflowed.
const HEADROOM: i64 = 4;

pub(super) struct Assumed {
    /// By cell of the state.
    pub by_cell: Vec<Interval>,
    /// What the range analysis allows.
    analysed: Vec<Interval>,
}

impl Assumed {
    pub fn analysed(task: Task) -> Assumed {
        let program = &task.network.program;
        let mut analysed: Vec<_> = program.state.iter().map(|cell| Interval::of(cell.range)).collect();
        for variable in &task.network.variables {
            let values = task.ranges.values(program, &Code::State(variable.cell));
            let declared = analysed[variable.cell as usize];
            let initial = Interval::only(program.state[variable.cell as usize].initial.into());
            let found = declared.meet(Interval { low: values.low, high: values.high });
            analysed[variable.cell as usize] = found.unwrap_or(declared).join(initial);
        }
        Assumed { by_cell: analysed.clone(), analysed }
    }

    pub fn guessed(task: Task) -> Outcome<Assumed> {
        let program = &task.network.program;
        let tuning = task.tuning.untiming;
        let mut assumed = Assumed::analysed(task);
        for variable in &task.network.variables {
            let cell = variable.cell as usize;
            if assumed.analysed[cell].count() > tuning.guesses_ranges_from {
                let initial = Interval::only(program.state[cell].initial.into());
                let small = assumed.analysed[cell].meet(Interval::up_to(tuning.first_guess));
                assumed.by_cell[cell] = small.unwrap_or(initial).join(initial);
            }
        }
        assumed.spread(task)?;
        Ok(assumed)
    }

    /// How many ranges are narrower than the analysis has them.
    pub fn guess_count(&self) -> usize {
        self.by_cell.iter().zip(&self.analysed).filter(|(assumed, analysed)| !assumed.includes(**analysed)).count()
    }

    /// Makes room for the constants and the copies that are assigned, which saves attempts.
    fn spread(&mut self, task: Task) -> Outcome<()> {
        for _ in 0..ROUNDS.min(task.tuning.untiming.first_guess as usize) {
            if self.guess_count() == 0 {
                break;
            }
            let Translation { terms, moves, .. } = Translation::new(task, &self.by_cell)?;
            for (place, &value) in moves.groups.iter().flat_map(|group| &group.store) {
                if let Place::Cell(cell) = *place {
                    self.extend(cell as usize, terms.interval(value));
                }
            }
        }
        Ok(())
    }

    fn extend(&mut self, cell: usize, wanted: Interval) {
        if let Some(possible) = self.analysed[cell].meet(wanted) {
            self.by_cell[cell] = self.by_cell[cell].join(possible);
        }
    }

    /// Makes room for a reachable state, and for more. False if it has room already.
    pub fn widen(&mut self, task: Task, state: &[i32]) -> bool {
        let mut wanted_by_family: FxHashMap<String, Interval> = FxHashMap::default();
        for variable in &task.network.variables {
            let cell = variable.cell as usize;
            let value = i64::from(state[cell]);
            let old = self.by_cell[cell];
            if old.contains(value) {
                continue;
            }
            if !self.analysed[cell].contains(value) {
                self.analysed[cell] = Interval::of(task.network.program.state[cell].range);
            }
            let end = if value > old.high {
                old.low + (value - old.low) * HEADROOM
            } else {
                old.high - (old.high - value) * HEADROOM
            };
            let wanted = old.join(Interval::only(end));
            wanted_by_family
                .entry(family_of(&variable.name))
                .and_modify(|known| *known = known.join(wanted))
                .or_insert(wanted);
        }
        for variable in &task.network.variables {
            if let Some(&wanted) = wanted_by_family.get(&family_of(&variable.name)) {
                self.extend(variable.cell as usize, wanted);
            }
        }
        !wanted_by_family.is_empty()
    }
}

/// The same for the elements of an array, and for one variable in all processes of a template.
fn family_of(name: &str) -> String {
    name.chars().filter(|letter| !letter.is_ascii_digit()).collect()
}
