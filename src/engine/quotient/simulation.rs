//! A coarser quotient for `E<>` and `A[]`, where the bisimulation is out of reach.
//!
//! A bisimulation has to count how often a short timer expires within a long one, and can come close to the region
//! graph in size. Reachability needs only simulation: the blocks are then the nodes of the reachability graph, which
//! may overlap, and one is labelled with the goal if some of its valuations satisfy it.

use super::partition::{Block, Edge, EdgeKind, Pace, Partition, Place};
use crate::analysis::lu_bounds::Demands;
use crate::clock::Constraint;
use crate::dbm::point::Point;
use crate::engine::shared::splitting::satisfying_in;
use crate::engine::shared::zone_graph::{Faults, Node, ZoneGraph};
use crate::engine::{Outcome, Task};
use crate::query::Atom;
use crate::run::{Ending, Path, Step, Timer};
use crate::semantics::space::Space;

/// The constraints that cut out a convex piece of a node in which the goal holds.
type GoalPiece = Vec<Constraint>;

pub(super) struct Simulation {
    graph: ZoneGraph,
    /// By node.
    goal_pieces: Vec<Vec<GoalPiece>>,
}

pub(super) struct Simulated {
    pub simulation: Simulation,
    /// A block for each node. They have no markers, and no tree of cuts finds them.
    pub partition: Partition,
}

/// The blocks are those of the discrete states in `space`, which is made anew.
pub(super) fn simulate<'a>(task: Task<'a>, space: &mut Space<'a>, goal: &Atom) -> Outcome<Simulated> {
    task.learning(|attempt| {
        let mut explored = attempt.space()?;
        let simulation = Simulation::explore(attempt, &mut explored, goal)?;
        let partition = simulation.partition(&mut explored, goal);
        *space = explored.under(task.network, task.oversight());
        Ok(Simulated { simulation, partition })
    })
}

impl Simulation {
    fn explore<'a>(task: Task<'a>, space: &mut Space<'a>, goal: &Atom) -> Outcome<Simulation> {
        let demands = Demands {
            conditions: vec![&goal.condition],
            two_sided: goal.condition.mentions_deadlock(),
            observer_clocks: 0,
        };
        let ceilings = task.ceilings(&demands);
        let mut faults_after = |space: &mut Space, node: &Node| {
            let misses_goal = goal_pieces_of(node, goal, space, task)?.is_empty();
            Ok(if misses_goal { Faults::EndSearch } else { Faults::Ignored })
        };
        let graph = ZoneGraph::new(task, space, &ceilings, &mut faults_after)?;
        let mut goal_pieces = Vec::new();
        for node in &graph.nodes {
            goal_pieces.push(goal_pieces_of(node, goal, space, task)?);
        }
        Ok(Simulation { graph, goal_pieces })
    }

    fn partition(&self, space: &mut Space, goal: &Atom) -> Partition {
        let mut partition = Partition::default();
        // Labels speak of the atom as it was written. Number 0 misses the goal, and number 1 meets it.
        partition.labels.extend([vec![goal.is_negated], vec![!goal.is_negated]]);
        partition.paces.insert(Pace::default());
        let nodes = &self.graph.nodes;
        let places: Vec<_> = nodes.iter().map(|node| partition.number_place(Place::at_top_level(node.state))).collect();
        let no_resets = partition.number_resets(&[]);
        for (index, node) in nodes.iter().enumerate() {
            let transitions = space.transitions(node.state);
            let edges = node.edges.iter().map(|edge| Edge {
                kind: EdgeKind::Action(transitions[edge.transition].action),
                resets: no_resets,
                place: places[edge.target],
                target: Some(edge.target as u32),
            });
            let meets_goal = !self.goal_pieces[index].is_empty();
            partition.blocks.push(Block {
                place: places[index],
                leaf: 0,
                marker: Point::origin(0),
                sides: node.zone.constraints().collect(),
                edges: edges.collect(),
                may_delay: false,
                labels: meets_goal.into(),
                pace: 0,
                origin: None,
            });
        }
        partition
    }

    /// An edge may lead into a larger block than its image, so the way into a block is not any path, but its own.
    /// The block is extrapolated, so of its pieces only some may be reached.
    pub fn path_to(&self, block: usize, timer: Timer) -> Outcome<Path> {
        let mut steps = self.graph.steps_to(block);
        for piece in &self.goal_pieces[block] {
            steps.push(Step::wait_until(piece.clone()));
            if timer.is_feasible(&steps)? {
                break;
            }
            steps.pop();
        }
        Ok(Path { steps, ending: Ending::Here })
    }
}

fn goal_pieces_of(node: &Node, goal: &Atom, space: &mut Space, task: Task) -> Outcome<Vec<GoalPiece>> {
    let predicate = space.residual(node.state, &goal.condition)?;
    let pieces = satisfying_in(space, node.state, node.zone.clone(), &predicate, task.budget)?;
    Ok(pieces.into_iter().map(|piece| piece.cuts).collect())
}
