//! Sets of clock valuations as difference bound matrices. Nothing here knows of automata.

pub(crate) mod federation;
pub(crate) mod lanes;
pub(crate) mod packed;
pub(crate) mod point;
pub(crate) mod priced;
#[cfg(test)]
mod tests;
pub(crate) mod zone;
