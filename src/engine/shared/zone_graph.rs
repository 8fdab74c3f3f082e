//! The reachability graph on plain zones, with its edges. It shares no search code with the zone engine.
//!
//! Zones are widened by their ceilings, and an edge may lead into a larger zone than its image. So every run follows a
//! path of the graph, and each valuation of a node is simulated by one that the node's own steps reach.

use crate::analysis::lu_bounds::{Ceiling, Ceilings, Diagonals};
use crate::clock::Constraint;
use crate::dbm::zone::Zone;
use crate::engine::{Outcome, Stop, Task};
use crate::network::Network;
use crate::run::Step;
use crate::semantics::machine::Fault;
use crate::semantics::space::{Space, StateId};

/// Beyond this many clocks one plain zone takes tens of megabytes.
const MAX_DIMENSION: usize = 2000;

pub(in crate::engine) struct Node {
    pub state: StateId,
    /// Within the invariant, and closed under the delays that this allows.
    pub zone: Zone,
    /// Each is an index into the state's transitions, and a node.
    pub edges: Vec<(usize, usize)>,
    /// Its last step in `Reachability::steps`.
    step: Option<usize>,
}

/// Node 0 holds the initial state.
pub(in crate::engine) struct Reachability {
    pub nodes: Vec<Node>,
    /// A tree of actions, each with the one before it.
    steps: Vec<(Option<usize>, u32)>,
}

struct Builder<'b, 'a> {
    task: Task<'a>,
    space: &'b mut Space<'a>,
    ceilings: &'b Ceilings,
    graph: Reachability,
    /// By state: the nodes that no other covers.
    uncovered: Vec<Vec<usize>>,
    /// By node: itself, or a later one that covers it.
    covers: Vec<usize>,
}

pub(in crate::engine) fn fits_plain_zones(task: Task) -> Outcome<()> {
    match task.network.dimension() {
        ..=MAX_DIMENSION => Ok(()),
        _ => Err(Stop::Unknown(format!("this method has a limit of {MAX_DIMENSION} clocks"))),
    }
}

/// The one valuation that the model starts in.
pub(in crate::engine) fn initial_zone(network: &Network) -> Zone {
    Zone::origin(network.dimension()).after(&network.initial_clocks)
}

/// Cuts a zone along each tested difference of two live clocks; each piece comes with the sides that it is on.
pub(in crate::engine) fn cut_along_differences(
    task: Task,
    zone: Zone,
    tested: &[Diagonals],
    ceilings: &[Ceiling],
) -> Outcome<Vec<(Zone, Vec<Constraint>)>> {
    let mut pieces = vec![(zone, Vec::new())];
    for tested in tested
        .iter()
        .filter(|each| [each.left, each.right].iter().all(|&clock| ceilings[clock as usize] != Ceiling::INACTIVE))
    {
        for (zone, sides) in std::mem::take(&mut pieces) {
            let lowest = zone.at(tested.right as usize, tested.left as usize);
            let highest = zone.at(tested.left as usize, tested.right as usize);
            let mut above = None;
            for below in tested.around(lowest, highest).map(Some).chain([None]) {
                task.budget.check()?;
                let own: Vec<_> = above.into_iter().chain(below).collect();
                pieces.extend(zone.clone().and_all(&own).map(|piece| (piece, [&sides[..], &own].concat())));
                above = below.map(Constraint::negated);
            }
        }
    }
    Ok(pieces)
}

/// The zone of a discrete state, widened by its ceilings without crossing a tested difference (Bengtsson and Yi, 2004).
pub(in crate::engine) fn extrapolate(task: Task, zone: Zone, ceilings: &Ceilings, state: &[i32]) -> Outcome<Vec<Zone>> {
    let mut in_state = Vec::new();
    ceilings.in_state(state, &mut in_state);
    let limits: Vec<_> = in_state.iter().map(|ceiling| (ceiling.lower, ceiling.upper)).collect();
    let pieces = cut_along_differences(task, zone, &ceilings.diagonals, &in_state)?.into_iter();
    Ok(pieces.filter_map(|(piece, sides)| piece.extrapolated(&limits).and_all(&sides)).collect())
}

impl Reachability {
    /// `visit` sees each new node, and tells whether run-time errors still matter after it.
    pub fn new<'a>(
        task: Task<'a>,
        space: &mut Space<'a>,
        ceilings: &Ceilings,
        visit: &mut dyn FnMut(&mut Space<'a>, &Node) -> Outcome<bool>,
    ) -> Outcome<Reachability> {
        fits_plain_zones(task)?;
        let graph = Reachability { nodes: Vec::new(), steps: Vec::new() };
        let mut builder = Builder { task, space, ceilings, graph, uncovered: Vec::new(), covers: Vec::new() };
        builder.arrive(Space::INITIAL, initial_zone(task.network), None)?;
        let (mut next, mut faults_matter) = (0, true);
        while next < builder.covers.len() {
            task.budget.count(1)?;
            if builder.covers[next] == next {
                faults_matter &= visit(builder.space, &builder.graph.nodes[next]).map_err(|stop| match stop {
                    Stop::Fault(fault, None) => builder.fail(next, None, fault),
                    other => other,
                })?;
                builder.expand(next, faults_matter)?;
            }
            next += 1;
        }
        Ok(builder.finish())
    }

    pub fn steps_to(&self, node: usize) -> Vec<Step> {
        let backwards = std::iter::successors(self.nodes[node].step, |&step| self.steps[step].0);
        let mut steps: Vec<_> = backwards.map(|step| Step::action(self.steps[step].1)).collect();
        steps.reverse();
        steps
    }
}

impl Builder<'_, '_> {
    fn fail(&self, node: usize, action: Option<u32>, fault: Fault) -> Stop {
        Stop::fault_after(
            self.task.timer(),
            [self.graph.steps_to(node), vec![Step { action, ..Step::default() }]].concat(),
            fault,
        )
    }

    fn expand(&mut self, source: usize, faults_matter: bool) -> Outcome<()> {
        let Node { state, step, .. } = self.graph.nodes[source];
        for (index, transition) in self.space.transitions(state).iter().enumerate() {
            let Some(enabled) = self.graph.nodes[source].zone.clone().and_all(transition.guard.iter()) else {
                continue;
            };
            match &transition.target {
                Ok(target) => {
                    let targets =
                        self.arrive(*target, enabled.after(&transition.resets), Some((step, transition.action)))?;
                    self.graph.nodes[source].edges.extend(targets.into_iter().map(|target| (index, target)));
                }
                Err(fault) if faults_matter => return Err(self.fail(source, Some(transition.action), fault.clone())),
                Err(_) => {}
            }
        }
        Ok(())
    }

    /// The nodes that hold the zone and what delays make of it.
    fn arrive(&mut self, state: StateId, zone: Zone, step: Option<(Option<usize>, u32)>) -> Outcome<Vec<usize>> {
        let (stay, mut targets) = (self.space.stay(state).clone(), Vec::new());
        self.uncovered.resize(self.space.len(), Vec::new());
        let Some(zone) = if stay.may_delay { zone.future() } else { zone }.and_all(&stay.invariant) else {
            return Ok(targets);
        };
        for zone in extrapolate(self.task, zone, self.ceilings, self.space.cells(state))? {
            let zone = zone.and_all(&stay.invariant).expect("the zone only grew");
            let (Reachability { nodes, steps }, uncovered) = (&mut self.graph, &mut self.uncovered[state as usize]);
            self.task.budget.check()?;
            targets.push(uncovered.iter().copied().find(|&known| nodes[known].zone.includes(&zone)).unwrap_or_else(
                || {
                    uncovered
                        .extract_if(.., |known| zone.includes(&nodes[*known].zone))
                        .for_each(|known| self.covers[known] = nodes.len());
                    uncovered.push(nodes.len());
                    self.covers.push(nodes.len());
                    steps.extend(step);
                    nodes.push(Node { state, zone, edges: Vec::new(), step: step.map(|_| steps.len() - 1) });
                    nodes.len() - 1
                },
            ));
        }
        Ok(targets)
    }

    /// Leaves out the covered nodes.
    fn finish(mut self) -> Reachability {
        (0..self.covers.len()).rev().for_each(|node| self.covers[node] = self.covers[self.covers[node]]);
        let initial = self.covers[0];
        let kept = [initial]
            .into_iter()
            .chain((0..self.covers.len()).filter(|&node| self.covers[node] == node && node != initial));
        let mut numbers = vec![None; self.covers.len()];
        kept.enumerate().for_each(|(number, node)| numbers[node] = Some(number));
        let mut nodes: Vec<_> =
            self.graph.nodes.into_iter().zip(&numbers).filter_map(|(node, number)| Some(((*number)?, node))).collect();
        nodes.sort_by_key(|(number, _)| *number);
        for (_, Node { edges, .. }) in &mut nodes {
            edges.iter_mut().for_each(|(_, target)| *target = numbers[self.covers[*target]].expect("a cover is kept"));
            edges.dedup();
        }
        Reachability { nodes: nodes.into_iter().map(|(_, node)| node).collect(), steps: self.graph.steps }
    }
}
