//! From a route through the merged quotient back to steps through its convex blocks.

use super::kripke::Kripke;
use super::partition::{Block, Kind};
use crate::clock::{Clock, Constraint};
use crate::engine::shared::graph::Route;
use crate::run::{Ending, Path, Step};

struct Follower<'k> {
    kripke: &'k Kripke,
    /// The observer's first clock.
    observer: Clock,
    block: usize,
    steps: Vec<Step>,
}

pub(super) fn path(kripke: &Kripke, route: &Route, observer: Clock) -> Path {
    let mut follower = Follower { kripke, observer, block: 0, steps: Vec::new() };
    let (prefix, cycle) = route.edges.split_at(route.loop_start.unwrap_or(route.edges.len()));
    follower.follow(prefix);
    let kinds = || cycle.iter().map(|&edge| kripke.edges[edge].0);
    let ending = if cycle.is_empty() {
        Ending::Here
    } else if kinds().all(|kind| matches!(kind, Kind::Forever | Kind::Stuck)) {
        follower.wait_within_class();
        if kinds().any(|kind| kind == Kind::Stuck) { Ending::Stuck } else { Ending::Forever }
    } else {
        // A turn may end in another block of the class that it began in.
        let mut turns = Vec::new();
        loop {
            if let Some(&(_, start)) = turns.iter().find(|(block, _)| *block == follower.block) {
                break Ending::Loop(start);
            }
            turns.push((follower.block, follower.steps.len()));
            follower.follow(cycle);
        }
    };
    Path { steps: follower.steps, ending }
}

impl Follower<'_> {
    fn follow(&mut self, edges: &[usize]) {
        let partition = &self.kripke.partition;
        for &edge in edges {
            let (kind, block) = (self.kripke.edges[edge].0, &partition.blocks[self.block]);
            match (kind, block.edges.iter().find(|edge| edge.kind == kind)) {
                (Kind::Forever | Kind::Stuck, _) => self.wait_within_class(),
                (Kind::Delay { .. }, _) => {
                    self.wait_within_class();
                    self.enter_next_block();
                }
                (_, edge) => {
                    let edge = edge.expect("the blocks of a class have the same edges");
                    let resets = partition.resets[edge.resets as usize]
                        .iter()
                        .copied()
                        .filter(|reset| reset.clock >= self.observer);
                    let action = if let Kind::Action(action) = kind { Some(action) } else { None };
                    self.steps.push(Step {
                        instant: action.is_none(),
                        require: block.sides.clone(),
                        action,
                        resets: resets.collect(),
                    });
                    self.block = edge.block();
                }
            }
        }
    }

    fn wait_within_class(&mut self) {
        (1..self.kripke.classes.waiting(&self.kripke.partition, self.block).count())
            .for_each(|_| self.enter_next_block());
    }

    fn enter_next_block(&mut self) {
        let (partition, block) = (&self.kripke.partition, &self.kripke.partition.blocks[self.block]);
        let (edge, (_, face)) =
            block.delay().zip(Block::exit(&block.marker, &block.sides)).expect("time leads on from this block");
        let on_face = vec![
            Constraint::at_least(face.left, face.bound.constant()),
            Constraint::at_most(face.left, face.bound.constant()),
        ];
        self.steps.push(Step { resets: partition.resets[edge.resets as usize].clone(), ..Step::wait_until(on_face) });
        self.block = edge.block();
        if !face.bound.is_strict() {
            self.steps.push(Step::wait_until([&partition.blocks[self.block].sides[..], &[face.negated()]].concat()));
        }
    }
}
