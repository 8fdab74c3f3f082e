//! The one discrete semantics of a network, which every engine shares.
//!
//! `machine` runs code on a discrete state, `stepper` lists and makes the moves of one, and `space` numbers the states
//! and keeps their transitions. Clocks appear only as constraints and resets: nothing here knows zones or regions.

pub(crate) mod assumptions;
pub(crate) mod machine;
pub(crate) mod names;
pub(crate) mod packing;
mod residuals;
pub(crate) mod space;
pub(crate) mod stay;
pub(crate) mod stepper;
