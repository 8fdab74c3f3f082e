//! The constants of the file format, which docs/certificates.md describes.

/// The file starts with this, its version in decimal digits, and a line feed.
pub const SIGNATURE: &str = "untime certificate ";
/// The one that is written wherever it suffices.
pub const VERSION: u32 = 1;
/// It adds the clocks whose rates count, polyhedra and timed steps.
pub const STOPWATCH_VERSION: u32 = 2;

/// The last record. The checksum follows.
pub const END: u8 = 0;
/// A conjunction of constraints, which gets the next number.
pub const ZONE: u8 = 1;
/// A state with a zone, as a part of the set that holds all that is reachable.
pub const REACHABLE: u8 = 2;
/// A state with a zone and a rank.
pub const RANKED: u8 = 3;
/// The next move of the run.
pub const MOVE: u8 = 4;
/// The moves from here on repeat for ever.
pub const LOOP: u8 = 5;
/// A conjunction of linear constraints, which gets the next number. A file with polyhedra has no zones.
pub const POLYHEDRON: u8 = 6;
/// The next delay of the run, and the move after it if there is one. A file with these has no other moves.
pub const TIMED_STEP: u8 = 7;

/// In a polyhedron: the sum of the terms and the constant is below zero.
pub const BELOW_ZERO: u8 = 0;
/// It is at most zero.
pub const AT_MOST_ZERO: u8 = 1;
/// It is zero.
pub const EQUAL_TO_ZERO: u8 = 2;
