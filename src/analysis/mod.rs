//! Static analyses: what holds in all reachable states, found without exploring any.
//!
//! A fault here makes an abstraction unsound, so the region engine decides without this module.

mod accesses;
pub(crate) mod dead_variables;
pub(crate) mod learning;
pub(crate) mod lu_bounds;
pub(crate) mod ranges;
