//! The least fixpoint on a product: all valuations that lead into some seeds, each with the way there.

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::product::{EdgeId, LocationId, Product};
use super::witness_builder::WitnessBuilder;
use crate::budget::{Budget, GaveUp};
use crate::dbm::federation::split_by;
use crate::dbm::zone::Zone;
use crate::engine::Outcome;
use crate::run::not_replayed;

type PieceId = usize;

/// Why a piece belongs to the set. With any reason but the first it is a seed.
#[derive(Clone)]
pub(super) enum Reason {
    /// The edge leads into an earlier piece.
    Edge { edge: EdgeId, next: PieceId },
    /// The monitor has succeeded.
    Success,
    /// Time can pass for ever in the location.
    Forever,
    /// Enough time has passed once the run is in this zone.
    Tick(Zone),
    /// Time diverges by these pieces, from tick to tick.
    Diverges(Rc<Fixpoint>),
}

pub(super) struct Piece {
    pub location: LocationId,
    pub zone: Zone,
    pub reason: Reason,
    /// By a later piece of its location.
    is_subsumed: bool,
}

#[derive(Default)]
pub(super) struct Fixpoint {
    /// Subsumed ones stay, as reasons for others.
    pieces: Vec<Piece>,
    /// By location: those that are not subsumed.
    passed: FxHashMap<LocationId, Vec<PieceId>>,
    /// Their predecessors have not been added yet.
    waiting: VecDeque<PieceId>,
}

impl Fixpoint {
    /// How many pieces it has ever had.
    pub fn size(&self) -> usize {
        self.pieces.len()
    }

    fn pieces_in(&self, location: LocationId) -> impl Iterator<Item = &Piece> {
        self.passed.get(&location).into_iter().flatten().map(|&piece| &self.pieces[piece])
    }

    pub fn zones_in(&self, location: LocationId) -> impl Iterator<Item = &Zone> {
        self.pieces_in(location).map(|piece| &piece.zone)
    }

    /// Adds a piece unless another subsumes it. One that subsumes others goes to the front of the waiting list.
    pub fn add(&mut self, location: LocationId, zone: Zone, reason: Reason) {
        let passed = self.passed.entry(location).or_default();
        if passed.iter().any(|&known| self.pieces[known].zone.includes(&zone)) {
            return;
        }
        let count_before = passed.len();
        passed.retain(|&known| {
            let known = &mut self.pieces[known];
            known.is_subsumed = zone.includes(&known.zone);
            !known.is_subsumed
        });
        let piece = self.pieces.len();
        if passed.len() < count_before {
            self.waiting.push_front(piece);
        } else {
            self.waiting.push_back(piece);
        }
        passed.push(piece);
        self.pieces.push(Piece { location, zone, reason, is_subsumed: false });
    }

    /// Adds all that leads into the waiting pieces through locations that are inside.
    pub fn propagate(
        &mut self,
        product: &Product,
        budget: &Budget,
        is_inside: impl Fn(LocationId) -> bool,
    ) -> Result<(), GaveUp> {
        while let Some(piece) = self.waiting.pop_front() {
            for &index in &product.locations[self.pieces[piece].location].entering {
                let edge = &product.edges[index];
                // One of its own predecessors may subsume the piece.
                if !self.pieces[piece].is_subsumed
                    && is_inside(edge.source)
                    && !self.is_plainly_full(product, edge.source)
                    && let Some(zone) = product.before(edge, &self.pieces[piece].zone)
                {
                    self.add(edge.source, zone, Reason::Edge { edge: index, next: piece });
                }
            }
            budget.count(1)?;
        }
        Ok(())
    }

    /// Whether one piece is the whole location.
    fn is_plainly_full(&self, product: &Product, location: LocationId) -> bool {
        self.zones_in(location).next() == Some(&product.locations[location].domain)
    }

    /// Whether the pieces together hold the whole location.
    pub fn is_full(&self, product: &Product, location: LocationId, budget: &Budget) -> Result<bool, GaveUp> {
        let domain = &product.locations[location].domain;
        if self.zones_in(location).any(|zone| zone.includes(domain)) {
            return Ok(true);
        }
        let outside = split_by(self.zones_in(location), domain, budget)?.outside;
        Ok(outside.is_empty())
    }

    /// Leads a witness that is in the set, in `location`, to a seed.
    pub fn lead_to_seed(
        &self,
        product: &Product,
        witness: &mut WitnessBuilder,
        location: LocationId,
    ) -> Outcome<&Piece> {
        let holding = self.pieces_in(location).find(|piece| witness.is_in_zone(&piece.zone));
        let mut piece = holding.ok_or_else(|| not_replayed("a valuation lies in no piece"))?;
        while let Reason::Edge { edge, next } = piece.reason {
            piece = &self.pieces[next];
            witness.take(product, &product.edges[edge], &piece.zone)?;
        }
        Ok(piece)
    }
}
