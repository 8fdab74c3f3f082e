//! From a route through the merged quotient back to steps through its convex blocks.

use super::bisimulation::Bisimulation;
use super::partition::{EdgeKind, Exit};
use crate::clock::{Clock, Constraint};
use crate::engine::shared::graph::Route;
use crate::run::{Ending, Path, Step};

struct Follower<'k> {
    bisimulation: &'k Bisimulation,
    first_observer_clock: Clock,
    /// Where the steps so far end.
    block: usize,
    steps: Vec<Step>,
}

/// The beginning of one turn round a cycle.
struct Turn {
    block: usize,
    first_step: usize,
}

/// The route starts in the initial node.
pub(super) fn path(bisimulation: &Bisimulation, route: &Route, first_observer_clock: Clock) -> Path {
    let mut follower = Follower { bisimulation, first_observer_clock, block: 0, steps: Vec::new() };
    let (prefix, cycle) = route.edges.split_at(route.loop_start.unwrap_or(route.edges.len()));
    follower.follow(prefix);
    let ending = follower.end_with(cycle);
    Path { steps: follower.steps, ending }
}

impl Follower<'_> {
    fn end_with(&mut self, cycle: &[usize]) -> Ending {
        if cycle.is_empty() {
            return Ending::Here;
        }
        let bisimulation = self.bisimulation;
        let mut kinds = cycle.iter().map(|&edge| bisimulation.edges[edge]);
        let only_waits = kinds.clone().all(|kind| matches!(kind, EdgeKind::Forever | EdgeKind::Stuck));
        if !only_waits {
            return self.go_round(cycle);
        }
        self.wait_within_class();
        if kinds.any(|kind| kind == EdgeKind::Stuck) { Ending::Stuck } else { Ending::Forever }
    }

    /// A turn may end in another block of the class that it began in, so turns are made until a block recurs.
    fn go_round(&mut self, cycle: &[usize]) -> Ending {
        let mut turns: Vec<Turn> = Vec::new();
        loop {
            if let Some(earlier) = turns.iter().find(|turn| turn.block == self.block) {
                return Ending::Loop(earlier.first_step);
            }
            turns.push(Turn { block: self.block, first_step: self.steps.len() });
            self.follow(cycle);
        }
    }

    fn follow(&mut self, edges: &[usize]) {
        for &edge in edges {
            match self.bisimulation.edges[edge] {
                EdgeKind::Forever | EdgeKind::Stuck => self.wait_within_class(),
                EdgeKind::Delay { .. } => {
                    self.wait_within_class();
                    self.enter_next_block();
                }
                kind @ (EdgeKind::Action(_) | EdgeKind::Start(_) | EdgeKind::Reading) => self.take_instant_edge(kind),
            }
        }
    }

    /// Time may pass within the block before an action, but not before a step of the observer.
    fn take_instant_edge(&mut self, kind: EdgeKind) {
        let partition = &self.bisimulation.partition;
        let block = &partition.blocks[self.block];
        let edge =
            block.edges.iter().find(|edge| edge.kind == kind).expect("the blocks of a class have the same edges");
        let resets = &partition.resets[edge.resets as usize];
        let observer_resets = resets.iter().copied().filter(|reset| reset.clock >= self.first_observer_clock).collect();
        let action = kind.action();
        self.steps.push(Step {
            is_instant: action.is_none(),
            require: block.sides.clone(),
            action,
            resets: observer_resets,
        });
        self.block = edge.target_block();
    }

    fn wait_within_class(&mut self) {
        let blocks_ahead = self.bisimulation.classes.waiting(&self.bisimulation.partition, self.block).count() - 1;
        for _ in 0..blocks_ahead {
            self.enter_next_block();
        }
    }

    /// Waits until the face of the block, and beyond it if the face is still within the block.
    fn enter_next_block(&mut self) {
        let partition = &self.bisimulation.partition;
        let block = &partition.blocks[self.block];
        let delay = block.delay().expect("time leads on from this block");
        let exit = Exit::of(&block.marker, &block.sides).expect("time leads on from this block");

        let clock = exit.face.left;
        let value = exit.face.bound.constant();
        let on_face = vec![Constraint::at_least(clock, value), Constraint::at_most(clock, value)];
        let resets = partition.resets[delay.resets as usize].clone();
        self.steps.push(Step { resets, ..Step::wait_until(on_face) });
        self.block = delay.target_block();

        if exit.is_open() {
            let mut beyond_face = partition.blocks[self.block].sides.clone();
            beyond_face.push(exit.face.negated());
            self.steps.push(Step::wait_until(beyond_face));
        }
    }
}
