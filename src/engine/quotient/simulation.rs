//! A coarser quotient for `E<>` and `A[]`, where the bisimulation is out of reach.
//!
//! A bisimulation has to count how often a short timer expires within a long one, and can come close to the region
//! graph in size. Reachability needs only simulation: the blocks are then the nodes of the reachability graph, which
//! may overlap, and one is labelled with the goal if some of its valuations satisfy it.

use super::partition::{Block, Edge, Kind, Pace, Partition, Place};
use crate::analysis::lu_bounds::Demands;
use crate::clock::Constraint;
use crate::dbm::point::Point;
use crate::engine::shared::splitting::satisfying_in;
use crate::engine::shared::zone_graph::{Node, Reachability};
use crate::engine::{Outcome, Task};
use crate::query::Atom;
use crate::query::monitor::Mode;
use crate::run::{Ending, Path, Step, Timer};
use crate::semantics::space::Space;

pub(super) struct Simulation {
    graph: Reachability,
    /// By node: the constraints of each piece of it in which the goal holds.
    witnesses: Vec<Vec<Vec<Constraint>>>,
}

impl Simulation {
    /// The blocks are those of the discrete states in `space`, which is made anew.
    pub fn new<'a>(task: Task<'a>, space: &mut Space<'a>, goal: &Atom) -> Outcome<(Simulation, Partition)> {
        task.learning(|attempt| {
            let mut explored = attempt.space()?;
            let found = Simulation::attempt(attempt, &mut explored, goal)?;
            *space = explored.under(task.network, task.oversight());
            Ok(found)
        })
    }

    fn attempt<'a>(task: Task<'a>, space: &mut Space<'a>, goal: &Atom) -> Outcome<(Simulation, Partition)> {
        let demands = Demands {
            conditions: vec![&goal.condition],
            two_sided: goal.condition.mentions_deadlock(),
            observer_clocks: 0,
        };
        let witness = |space: &mut Space, node: &Node| -> Outcome<_> {
            let predicate = space.residual(node.state, &goal.condition)?;
            let pieces = satisfying_in(space, node.state, node.zone.clone(), &predicate, task.budget)?;
            Ok(pieces.into_iter().map(|piece| piece.cuts).collect::<Vec<_>>())
        };
        let ceilings = task.ceilings(&demands);
        let graph = Reachability::new(task, space, &ceilings, &mut |space, node| Ok(witness(space, node)?.is_empty()))?;
        let witnesses = graph.nodes.iter().map(|node| witness(space, node)).collect::<Outcome<Vec<_>>>()?;

        let mut partition = Partition::default();
        partition.labels.extend([vec![goal.is_negated], vec![!goal.is_negated]]);
        partition.paces.insert(Pace::default());
        let places: Vec<_> = graph
            .nodes
            .iter()
            .map(|node| partition.number(Place { state: node.state, scope: 0, mode: Mode::default() }))
            .collect();
        let resets = partition.number_resets(&[]);
        for (index, node) in graph.nodes.iter().enumerate() {
            let transitions = space.transitions(node.state);
            let edge = |&(transition, target): &(usize, usize)| Edge {
                kind: Kind::Action(transitions[transition].action),
                resets,
                place: places[target],
                target: Some(target as u32),
            };
            partition.blocks.push(Block {
                place: places[index],
                leaf: 0,
                marker: Point::origin(0),
                sides: node.zone.constraints().collect(),
                edges: node.edges.iter().map(edge).collect(),
                may_delay: false,
                labels: (!witnesses[index].is_empty()).into(),
                pace: 0,
                origin: None,
            });
        }
        Ok((Simulation { graph, witnesses }, partition))
    }

    /// An edge may lead into a larger block than its image, so the way into a block is not any path, but its own.
    /// The block is widened, so of its pieces only some may be reached.
    pub fn path_to(&self, block: usize, timer: Timer) -> Outcome<Path> {
        let mut steps = self.graph.steps_to(block);
        for cuts in &self.witnesses[block] {
            steps.push(Step::wait_until(cuts.clone()));
            if timer.is_feasible(&steps)? {
                break;
            }
            steps.pop();
        }
        Ok(Path { steps, ending: Ending::Here })
    }
}
