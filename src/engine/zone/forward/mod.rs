//! The forward search over the zone graph, on the tuned matrices.
//!
//! Zones are extrapolated by Extra-LU+ with the LU bounds of their discrete state (Behrmann, Bouyer, Larsen and
//! Pelánek, 2006), and one that another subsumes is dropped. So the passed list holds every reachable valuation, and
//! each of its valuations is simulated by one that the path to its zone reaches.
//!
//! A caller makes a [`Setup`], starts an [`Exploration`], and asks its [`Search`] about the zones. Behind that,
//! `breadth_first` drives the search, `expander` computes successors, and each `shard` has a `passed` and a `waiting`
//! list.

mod batch;
mod bound_tables;
mod breadth_first;
mod diagonals;
mod expander;
mod exploration;
mod lasso;
mod matrices;
mod numbering;
mod passed;
mod probe;
mod rows;
mod search;
mod shard;
mod threads;
mod transcript;
mod waiting;
mod walks;

use std::sync::atomic::AtomicBool;

use crate::analysis::dead_variables::Forgetting;
use crate::analysis::lu_bounds::{Ceilings, Demands};
use crate::dbm::lanes::Instructions;
use crate::engine::Task;
use crate::network::code::Code;
use crate::run::Timer;
use crate::semantics::packing::Packing;
use crate::tuning::Shortcut;
pub(super) use exploration::Exploration;
pub(super) use numbering::number_states;
pub(super) use search::{Hit, NodeId, Progress, Search};

/// What all threads of a search have in common.
pub(super) struct Setup<'a> {
    pub task: Task<'a>,
    /// Runs in the initial state and after every move.
    pub observer: Option<&'a Code>,
    pub ceilings: Ceilings,
    packing: Packing,
    forgetting: Forgetting,
    instructions: Instructions,
    /// An entry of a matrix has grown too large for its type, so the search that met it is worthless.
    has_overflowed: AtomicBool,
}

/// What a discrete state keeps of its zones.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Keeping {
    /// Those that no other subsumes.
    Maximal,
    /// Their convex hull. The steps to such a zone need not have delays that fit.
    Hull,
}

impl<'a> Setup<'a> {
    /// The demands have to name every condition that will be asked of the search.
    pub fn new(task: Task<'a>, observer: Option<&'a Code>, demands: &Demands) -> Setup<'a> {
        let uses_best = task.tuning.search.uses_best_instructions;
        Setup {
            task,
            observer,
            ceilings: task.ceilings(demands),
            packing: Packing::new(task.network),
            forgetting: Forgetting::default(),
            instructions: if uses_best { Instructions::best() } else { Instructions::PORTABLE },
            has_overflowed: false.into(),
        }
    }

    /// Merges states that differ in dead variables. Only the observer and `observed` may then be run on a state, and a
    /// node's key need not be that of a reachable one.
    pub fn observing_only<'c>(self, observed: impl IntoIterator<Item = &'c Code>) -> Setup<'a> {
        let task = self.task;
        if !task.tuning.search.forgets_dead_variables {
            return self;
        }
        let mut observed: Vec<_> = observed.into_iter().collect();
        observed.extend(self.observer);
        let forgetting = Forgetting::new(task.network, task.ranges, &self.packing, &observed);
        task.shortcuts.raise_to(Shortcut::DeadVariables, forgetting.variable_count);
        Setup { forgetting, ..self }
    }

    /// Times paths of the network together with the observer.
    pub fn timer(&self) -> Timer<'a> {
        Timer { observer: self.observer, ..self.task.timer() }
    }
}
