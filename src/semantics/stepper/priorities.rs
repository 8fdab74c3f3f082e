//! Priorities: a move is possible only where no move of a higher level is.

use std::cmp::Reverse;

use super::conjunctions::{outside_all, plainly_disjoint};
use super::{Move, Stepper, effort};
use crate::clock::Constraint;
use crate::network::Firing;
use crate::source::{Diagnostic, Severity};

/// Channels are compared first, then the highest process that takes part.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Level {
    channel: u32,
    process: u32,
}

/// The index of a move, with its level.
struct Ranked {
    index: usize,
    level: Level,
}

impl Stepper<'_> {
    /// Replaces each move by the convex pieces of its guard in which it is not blocked, and names the moves anew.
    pub(super) fn yield_to_priorities(&mut self) {
        let mut kept = Vec::new();
        let mut ranking = Vec::new();
        for (index, listed) in self.moves.iter().enumerate() {
            if listed.fault.is_some() {
                // A guard is evaluated before priorities are looked at, so nothing blocks its fault.
                kept.push(listed.clone());
            } else {
                ranking.push(Ranked { index, level: self.level(index) });
            }
        }
        ranking.sort_by_key(|ranked| Reverse(ranked.level));

        // The conjunctions in which a move of a higher level is possible.
        let mut blockers = Vec::new();
        let mut invariant = None;
        let mut levels = ranking.chunk_by(|earlier, later| earlier.level == later.level).peekable();
        while let Some(peers) = levels.next() {
            for peer in peers {
                self.keep_unblocked(peer.index, &blockers, &mut kept);
            }
            if levels.peek().is_none() {
                break;
            }
            let invariant = invariant.get_or_insert_with(|| self.invariant_so_far());
            for peer in peers {
                self.add_blocker(peer.index, invariant, &mut blockers);
            }
            let is_all_blocked = blockers.iter().any(Vec::is_empty);
            if is_all_blocked {
                break;
            }
        }

        for (name, piece) in (0..).zip(&mut kept) {
            piece.name = name;
        }
        self.moves = kept;
    }

    fn level(&self, index: usize) -> Level {
        let network = self.network;
        let channel = match self.channel(index) {
            Some(channel) => network.channels[channel as usize].priority,
            None => network.default_priority.unwrap_or(0),
        };
        let priority_of_process = |firing: &Firing| {
            let edge = &network.edges[firing.edge as usize];
            network.processes[edge.process as usize].priority
        };
        let process = self.edges(index).iter().map(priority_of_process).max().unwrap_or(0);
        Level { channel, process }
    }

    /// Appends a copy of the move for each piece of its guard outside the blockers, or a refusal if they are too many.
    fn keep_unblocked(&mut self, index: usize, blockers: &[Vec<Constraint>], kept: &mut Vec<Move>) {
        self.effort += effort::NEGATION * blockers.len() as u64;
        let guard = self.guard(index).to_vec();
        let Some(pieces) = outside_all(guard, blockers.iter().map(Vec::as_slice)) else {
            let message = "priorities cut a guard into more pieces than the limit allows";
            let refusal = Diagnostic::new(Severity::Unsupported, message);
            kept.push(Move { fault: Some(refusal), ..self.moves[index].clone() });
            return;
        };
        for piece in pieces {
            let start = self.constraints.len();
            self.constraints.extend(piece);
            kept.push(Move { guard: start..self.constraints.len(), ..self.moves[index].clone() });
        }
    }

    /// That of the machine's state, up to a fault.
    fn invariant_so_far(&mut self) -> Vec<Constraint> {
        let mut invariant = Vec::new();
        let _ = self.invariant(&mut invariant);
        invariant
    }

    /// A move blocks where it can be made, which depends on the invariant after it too. One that faults counts.
    ///
    /// What the present invariant implies is left out, or each such constraint would double the pieces of later moves.
    fn add_blocker(&mut self, index: usize, invariant: &[Constraint], blockers: &mut Vec<Vec<Constraint>>) {
        let mut enabling = Vec::new();
        let is_possible = self.enabling(index, &mut enabling).unwrap_or(true);
        enabling.retain(|constraint| !plainly_disjoint(invariant, &[constraint.negated()]));
        if is_possible && !blockers.contains(&enabling) {
            blockers.push(enabling);
        }
        self.machine.undo();
    }
}
