//! Sets of clock valuations as difference bound matrices. Nothing here knows of automata.
//!
//! Entry `(i, j)` of a matrix bounds clock `i` less clock `j`. Clock 0 is always zero, so column 0 holds the upper
//! bounds of the clocks, and row 0 their negated lower bounds. A matrix is *closed* if every entry is tight: no path
//! through other clocks has a smaller sum. The matrices are those of Dill (1989), and the basic operations on them
//! follow Bengtsson and Yi (2004).

pub(crate) mod federation;
pub(crate) mod lanes;
pub(crate) mod packed;
pub(crate) mod point;
pub(crate) mod priced;
#[cfg(test)]
mod tests;
pub(crate) mod zone;
