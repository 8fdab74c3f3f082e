//! Convex sets of clock valuations with any linear faces, in exact arithmetic.

mod cover;
mod form;
mod number;
mod polyhedron;
mod simplex;

pub(crate) use cover::{Conjunction, Flat, Polyhedra};
pub(crate) use number::Number;
pub(crate) use polyhedron::{Face, Multiple, Polyhedron, Relation};
