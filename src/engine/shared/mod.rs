//! Plain algorithms that more than one engine uses. Engines that import the same file here do not check each other on
//! it.

pub(super) mod extrapolation;
pub(super) mod graph;
pub(super) mod plain_zones;
pub(super) mod splitting;
