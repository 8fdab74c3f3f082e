//! Cuts a block until time leads all of it through one face: into one block, or up against the invariant.
//!
//! The cuts are diagonal constraints, so the block keeps its faces.

use super::Refiner;
use crate::clock::{Constraint, Reset};
use crate::dbm::point::Point;
use crate::engine::Outcome;
use crate::engine::quotient::faces::{not_crossed_before, on_reaching};
use crate::engine::quotient::narrowing::Narrowing;
use crate::engine::quotient::partition::{BlockId, Edge, EdgeKind, Exit, Origin, Place};
use crate::query::monitor::Noticed;

/// Where time takes a marker that leaves its block.
struct Arrival {
    place: Place,
    valuation: Point,
    /// Of the monitor's clocks, on the face.
    resets: Vec<Reset>,
}

impl Refiner<'_, '_> {
    /// The edge into the next block, if time leads to one.
    pub(super) fn decide_delay(&mut self, id: BlockId, narrowing: &mut Narrowing) -> Outcome<Option<Edge>> {
        let Some(exit) = Exit::of(&narrowing.marker, &narrowing.sides) else { return Ok(None) };
        let place = self.partition.place_of(id as usize);
        let beyond = narrowing.marker.delayed(exit.delay);
        let invariant = &self.space.stay(place.state).invariant;
        if let Some(&barrier) = invariant.iter().find(|&&constraint| !beyond.satisfies(constraint)) {
            keep_stopped_by_invariant(narrowing, barrier, invariant);
            return Ok(None);
        }

        let arrival = self.arrival(place, &narrowing.marker, exit, beyond)?;
        let kind = EdgeKind::Delay { is_open: exit.is_open() };
        let edge = self.unchecked_edge(kind, arrival.place, &arrival.resets);
        let target = self.locate(edge.place, arrival.valuation, Some(Origin { block: id, kind }))?;
        let target_sides = &self.partition.blocks[target as usize].sides;
        keep_leading_into(narrowing, exit, target_sides, &arrival.resets);
        Ok(Some(Edge { target: Some(target), ..edge }))
    }

    /// `beyond` is the marker after the exit's delay.
    fn arrival(&mut self, place: Place, marker: &Point, exit: Exit, beyond: Point) -> Outcome<Arrival> {
        let observer = self.observer;
        let watch = match &observer.scope_of(place).watch {
            Some(watch) if exit.is_open() => watch,
            _ => return Ok(Arrival { place, valuation: beyond, resets: Vec::new() }),
        };
        // A gap or a stretch without a first instant is measured from the last instant before it.
        let letter = self.letter(&mut Narrowing::new(beyond, Vec::new()), place.state, watch)?;
        let Noticed { mode, resets } = watch.monitor.notice(place.mode, letter);
        let on_face = marker.delayed(exit.delay - 1);
        let valuation = on_face.after(&resets).delayed(1);
        Ok(Arrival { place: Place { mode, ..place }, valuation, resets })
    }
}

/// Keeps the valuations that stay within the block until the invariant stops them. `barrier` stops the marker.
fn keep_stopped_by_invariant(narrowing: &mut Narrowing, barrier: Constraint, invariant: &[Constraint]) {
    let other_faces = narrowing.sides.iter().filter(|side| side.is_upper() && !invariant.contains(side));
    let on_face: Vec<_> = other_faces.map(|&side| not_crossed_before(barrier, side)).collect();
    narrowing.keep_all(on_face.iter().map(|&constraint| on_reaching(barrier, constraint)));
}

/// Keeps the valuations that leave through the marker's face, and then lie within `target_sides`.
fn keep_leading_into(narrowing: &mut Narrowing, exit: Exit, target_sides: &[Constraint], resets: &[Reset]) {
    let faces = narrowing.sides.iter().filter(|side| side.is_upper());
    let mut on_face: Vec<_> = faces.map(|&side| not_crossed_before(exit.face, side)).collect();
    if exit.is_open() {
        on_face.extend(target_sides.iter().map(|side| side.just_before().before(resets)));
    } else {
        on_face.extend_from_slice(target_sides);
    }
    narrowing.keep_all(on_face.iter().map(|&constraint| on_reaching(exit.face, constraint)));
}
