//! Numbers against big rationals, and systems and polyhedra against plain elimination.

mod numbers;
mod plain;
mod polyhedra;
mod systems;
