//! The exact search with stopwatches, on polyhedra.
//!
//! `explorer` computes successors, `passed` keeps them, and `search` goes through them breadth first. The only
//! abstraction is a bisimulation, so every path has delays, and no reachable state is missed.

mod explorer;
mod passed;
mod probe;
mod search;
mod transcript;

pub(super) use explorer::{Explorer, FailedMove, State, Successor};
pub(super) use passed::{NodeId, PassedList};
pub(super) use search::{ExactSearch, check_size, fault_after};
