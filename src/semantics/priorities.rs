//! Priorities: a move is possible only where no move of a higher level is.

use super::conjunctions::outside_all;
use super::stepper::{Move, Stepper};
use crate::clock::Constraint;
use crate::network::Firing;
use crate::source::{Diagnostic, Severity};

impl Stepper<'_> {
    /// Channels are compared first, then the highest process that takes part.
    fn level(&self, index: usize) -> (u32, u32) {
        let network = self.network;
        let channel = self.channel(index).map(|channel| network.channels[channel as usize].priority);
        let process =
            |firing: &Firing| network.processes[network.edges[firing.edge as usize].process as usize].priority;
        (channel.or(network.default_priority).unwrap_or(0), self.edges(index).iter().map(process).max().unwrap_or(0))
    }

    /// Replaces each move by the convex pieces of its guard in which it is not blocked.
    pub(crate) fn yield_to_priorities(&mut self) {
        // A guard is evaluated before priorities are looked at, so nothing blocks its fault.
        let (sound, faulty): (Vec<_>, Vec<_>) =
            (0..self.moves.len()).partition(|&index| self.moves[index].fault.is_none());
        let mut kept: Vec<_> = faulty.into_iter().map(|index| self.moves[index].clone()).collect();
        let mut by_level: Vec<_> = sound.into_iter().map(|index| (self.level(index), index)).collect();
        by_level.sort_by_key(|&(level, _)| std::cmp::Reverse(level));
        let mut blockers = Vec::<Vec<Constraint>>::new();
        let mut levels = by_level.chunk_by(|a, b| a.0 == b.0).peekable();
        while let Some(peers) = levels.next() {
            for &(_, index) in peers {
                let Some(pieces) = outside_all(self.guard(index).to_vec(), blockers.iter().map(Vec::as_slice)) else {
                    let message = "priorities cut a guard into more pieces than the limit allows";
                    kept.push(Move {
                        fault: Some(Diagnostic::new(Severity::Unsupported, message)),
                        ..self.moves[index].clone()
                    });
                    continue;
                };
                for piece in pieces {
                    let start = self.constraints.len();
                    self.constraints.extend(piece);
                    kept.push(Move { guard: start..self.constraints.len(), ..self.moves[index].clone() });
                }
            }
            for &(_, index) in peers.iter().filter(|_| levels.peek().is_some()) {
                let mut enabling = Vec::new();
                if self.enabling(index, &mut enabling).unwrap_or(true) && !blockers.contains(&enabling) {
                    blockers.push(enabling);
                }
                self.machine.undo();
            }
            if blockers.iter().any(Vec::is_empty) {
                break;
            }
        }
        kept.iter_mut().zip(0..).for_each(|(kept, name)| kept.name = name);
        self.moves = kept;
    }
}
