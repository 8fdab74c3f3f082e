//! Duration invariants by priced zones (Larsen and others, 2001), computed backwards over the zone graph.
//!
//! Each node gets the function that tells how much can still be gained from each of its valuations, as the maximum of
//! linear pieces. Without a gaining cycle the values at the corners are bounded integers, so by Dickson's lemma only
//! finitely many pieces escape domination. With one, the chains of pieces grow until the run layer proves the cycle.
//!
//! `iteration` carries the pieces backwards over the `rated_graph`. It keeps them in `chains`, takes them in the order
//! of the `agenda`, and has `suspects` choose the chains that are examined for a gaining cycle.
//! `since_reset` does the same for the value of a stopwatch.

mod agenda;
mod chains;
mod iteration;
mod rated_graph;
mod since_reset;
mod suspects;

use crate::analysis::lu_bounds::Demands;
use crate::engine::zone::forward::Setup;
use crate::engine::{Answer, Outcome, Stat, Task};
use crate::query::duration::DurationInvariant;
use crate::run::gain::Accountant;
use iteration::{Iteration, Optimum};
use rated_graph::RatedGraph;
pub(super) use since_reset::{Measured, News, SinceReset};

pub(super) fn check(task: Task, invariant: &DurationInvariant) -> Outcome {
    let setup = Setup::new(task, None, &Demands::default());
    let conditions: Vec<_> = invariant.terms.iter().map(|term| &term.condition).collect();
    let mut search = setup.explore(&conditions)?;
    let graph = RatedGraph::new(task, invariant, &mut *search)?;
    let accountant = Accountant { timer: task.timer(), invariant };
    let mut iteration = Iteration::new(accountant, &*search, &graph.nodes);
    let optimum = match graph.gaining_wait {
        Some(node) if invariant.longest.is_none() => Optimum::infinite(accountant.waiting_run(search.steps_to(node))?),
        _ => iteration.solve()?,
    };
    let mut stats = search.stats();
    stats.push(Stat::new("priced_zones", iteration.piece_count() as u64));
    Ok(Answer::of_duration(task, invariant, optimum.supremum, optimum.run, stats))
}
