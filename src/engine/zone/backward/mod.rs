//! Backward fixpoints on federations (Henzinger, Nicollin, Sifakis and Yovine, 1994), within what the forward search
//! found reachable.
//!
//! A caller makes a [`Reachable`], and solves a question on it: a [`Solution`] if time has to diverge or a goal to be
//! met, and [`MaximalPaths`] if neither. Both can lead a [`WitnessBuilder`] along a run that shows their answer.
//!
//! Behind that, `construction` puts the states in step with a monitor, which gives a `product`. On it, `fixpoint` finds
//! what leads into a set, and `ticking` where time can diverge on a cycle.

mod construction;
mod fixpoint;
mod maximal_paths;
mod product;
mod solution;
mod ticking;
mod universes;
mod witness_builder;

pub(super) use construction::{Coverage, Operands};
pub(super) use maximal_paths::MaximalPaths;
pub(super) use solution::{Solution, run_into};
pub(super) use universes::Reachable;
pub(super) use witness_builder::WitnessBuilder;
