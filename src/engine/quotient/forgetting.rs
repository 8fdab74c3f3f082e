//! Lets one discrete state stand for all that differ from it only in variables which cannot matter.
//!
//! Such states have the same moves under the same names, so a path through the representatives is one of the model.

use rustc_hash::FxHashMap;

use crate::analysis::dead_variables::{Forgetting, irrelevant_cells};
use crate::budget::GaveUp;
use crate::engine::{Outcome, Task};
use crate::query::Property;
use crate::run::{Ending, Path, Step, not_replayed};
use crate::semantics::machine::Fault;
use crate::semantics::packing::Packing;
use crate::semantics::space::{Space, StateId, Transition};
use crate::semantics::stepper::Selection;
use crate::tuning::Shortcut;

/// Gives forgotten variables their initial values.
pub(super) struct Forgetter {
    packing: Packing,
    dead: Forgetting,
    /// The bits of a packed state, less those of the variables that never matter.
    relevant_bits: Vec<u64>,
    initial_key: Vec<u64>,
    /// By state, once it has been asked for.
    representatives: Vec<Option<StateId>>,
    pub forgets_any: bool,
}

impl Forgetter {
    /// One that keeps all values, and asks no analysis.
    pub fn idle(task: Task) -> Forgetter {
        let packing = Packing::new(task.network);
        let initial_state: Vec<_> = task.network.program.state.iter().map(|cell| cell.initial).collect();
        let mut initial_key = vec![0; packing.words];
        packing.pack(&initial_state, &mut initial_key);
        Forgetter {
            relevant_bits: vec![u64::MAX; packing.words],
            packing,
            dead: Forgetting::default(),
            initial_key,
            representatives: Vec::new(),
            forgets_any: false,
        }
    }

    /// One that keeps what the queries read.
    pub fn new(task: Task, properties: &[&Property]) -> Forgetter {
        let conditions = properties.iter().flat_map(|property| property.conditions());
        let observed: Vec<_> = conditions.flat_map(|condition| condition.codes()).collect();
        let mut forgetter = Forgetter::idle(task);
        if task.tuning.quotient.forgets_dead_variables {
            forgetter.dead = Forgetting::new(task.network, task.ranges, &forgetter.packing, &observed);
            task.shortcuts.raise_to(Shortcut::DeadVariables, forgetter.dead.variable_count);
            forgetter.forgets_any |= forgetter.dead.variable_count > 0;
        }
        if task.tuning.quotient.forgets_irrelevant_variables {
            let cells = irrelevant_cells(task.network, task.ranges, &observed);
            task.shortcuts.raise_to(Shortcut::IrrelevantVariables, cells.len());
            forgetter.forgets_any |= !cells.is_empty();
            for irrelevant in forgetter.packing.bits_of(cells.into_iter()) {
                forgetter.relevant_bits[irrelevant.word] = !irrelevant.bits;
            }
        }
        forgetter
    }

    /// The state that stands for the target of the transition. A forgetter serves one space.
    pub fn target(&mut self, space: &mut Space, transition: &Transition) -> Result<StateId, Fault> {
        let state = transition.target.clone()?;
        if !self.forgets_any {
            return Ok(state);
        }
        self.representatives.resize(space.len(), None);
        if let Some(known) = self.representatives[state as usize] {
            return Ok(known);
        }
        let key = self.key_of_representative(space.cells(state));
        let representative = space.number(&key)?;
        self.representatives[state as usize] = Some(representative);
        Ok(representative)
    }

    fn key_of_representative(&self, cells: &[i32]) -> Vec<u64> {
        let mut kept_bits = self.relevant_bits.clone();
        self.dead.apply(cells, &mut kept_bits);
        let mut key = vec![0; self.packing.words];
        self.packing.pack(cells, &mut key);
        for (index, word) in key.iter_mut().enumerate() {
            *word = *word & kept_bits[index] | self.initial_key[index] & !kept_bits[index];
        }
        key
    }
}

/// The transition of the state that a path names.
pub(super) fn transition_named(space: &mut Space, state: StateId, action: u32) -> Result<Transition, GaveUp> {
    let transitions = space.select(state, Selection::Named(action));
    let named = transitions.iter().find(|transition| transition.action == action);
    named.cloned().ok_or_else(|| not_replayed("there is no such move"))
}

/// Forgotten variables need not be back at their values after one turn of a loop, so it is repeated until they are.
/// `None` if that takes more than two turns and `patience` steps.
pub(super) fn with_closed_loop(task: Task, mut path: Path, patience: usize) -> Outcome<Option<Path>> {
    let Ending::Loop(start) = path.ending else { return Ok(Some(path)) };
    let mut space = task.space()?;
    let cycle = path.steps.split_off(start);
    let mut state = state_after(task, &mut space, Space::INITIAL, &path.steps)?;
    let mut turn_starts = FxHashMap::default();
    let most_steps = patience.saturating_add(start + 2 * cycle.len());
    while path.steps.len() <= most_steps {
        if let Some(earlier) = turn_starts.insert(state, path.steps.len()) {
            return Ok(Some(Path { ending: Ending::Loop(earlier), ..path }));
        }
        state = state_after(task, &mut space, state, &cycle)?;
        path.steps.extend_from_slice(&cycle);
    }
    Ok(None)
}

fn state_after(task: Task, space: &mut Space, mut state: StateId, steps: &[Step]) -> Outcome<StateId> {
    for action in steps.iter().filter_map(|step| step.action) {
        task.budget.check()?;
        state = transition_named(space, state, action)?.target?;
    }
    Ok(state)
}
