//! The engines. They share the model's discrete semantics and the types here, and otherwise work on their own.

mod answer;
mod conclusion;
mod heading;
pub(crate) mod lp;
pub(crate) mod quotient;
pub(crate) mod region;
mod shared;
pub(crate) mod smv_network;
mod task;
pub(crate) mod zone;

pub(crate) use answer::{Answer, INCONCLUSIVE_RUN, NO_RUN, Outcome, Stat, Stats, Stop, VACUOUS};
pub(crate) use heading::Heading;
pub(crate) use task::Task;
