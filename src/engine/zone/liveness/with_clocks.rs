//! Depth-first search, on plain zones, for a maximal path on which a condition with clocks holds.
//!
//! In each discrete state the condition is cut into convex cells. A zone stays within one of them, and time leads from
//! one into the next. Ceilings are two-sided, so that stuck valuations are real ones. As in the search without clocks,
//! only a zone that includes one on the stack closes a cycle, and subsumption prunes only against finished zones
//! (Laarman and others, 2013).

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::candidate::Candidate;
use crate::analysis::lu_bounds::{Ceilings, Demands};
use crate::certificate::{ProofWriter, Standing};
use crate::clock::Constraint;
use crate::dbm::federation::Federation;
use crate::dbm::zone::Zone;
use crate::engine::shared::extrapolation::extrapolate;
use crate::engine::shared::plain_zones::{check_plain_zones_fit, initial_zone};
use crate::engine::shared::splitting::{Piece, satisfying_in};
use crate::engine::zone::forward::{NodeId, Setup, number_states};
use crate::engine::{Outcome, Stat, Stats, Stop, Task};
use crate::network::condition::{Condition, Predicate};
use crate::run::{Ending, Path, Step};
use crate::semantics::space::{Space, StateId, Transition};
use crate::semantics::stay::Stay;
use crate::semantics::stepper::Selection;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct CellId {
    state: StateId,
    /// Among the cells of the state.
    index: usize,
}

/// A zone of the forward search.
struct Start {
    state: StateId,
    node: NodeId,
    zone: Zone,
}

struct Node {
    cell: CellId,
    zone: Zone,
    /// From its predecessor.
    steps: Vec<Step>,
}

/// A node on the stack.
struct Frame {
    node: Node,
    /// Those that are still to be searched.
    successors: Vec<Node>,
}

struct PathFinder<'a> {
    task: Task<'a>,
    space: Space<'a>,
    ceilings: &'a Ceilings,
    always: &'a Condition,
    cells: FxHashMap<StateId, Rc<[Piece]>>,
    /// No such path starts in these zones.
    hopeless: FxHashMap<CellId, Vec<Zone>>,
    stack: Vec<Frame>,
    /// The indices in `stack` of the frames of each cell, from the bottom.
    on_stack: FxHashMap<CellId, Vec<usize>>,
    expanded: u64,
    /// If one is wanted. It gets each zone as it is finished.
    proof: Option<ProofWriter<'a>>,
}

/// UPPAAL's `E[] always`, from the start or from a reachable state with `trigger`.
pub(super) fn persist(task: Task, trigger: Option<&Condition>, always: &Condition) -> Outcome {
    check_plain_zones_fit(task)?;
    let conditions = trigger.into_iter().chain([always]).collect();
    let setup = Setup::new(task, None, &Demands { conditions, two_sided: true, observer_clocks: 0 });
    match trigger {
        Some(trigger) => from_trigger(&setup, trigger, always),
        None => from_start(&setup, always),
    }
}

fn from_start(setup: &Setup, always: &Condition) -> Outcome {
    let mut finder = PathFinder::new(setup, setup.task.space()?, always);
    let path = finder.search_from(Space::INITIAL, initial_zone(setup.task.network), None, &Vec::new)?;
    finder.answer(path, Stats::new())
}

/// Searches from each zone of a complete forward search.
fn from_trigger(setup: &Setup, trigger: &Condition, always: &Condition) -> Outcome {
    let mut search = setup.explore(&[trigger, always])?;
    let mut starts = Vec::new();
    let space = number_states(setup.task, &mut *search, |state, node, zone| starts.push(Start { state, node, zone }))?;
    let mut finder = PathFinder::new(setup, space, always);
    for Start { state, node, zone } in starts {
        if let Some(path) = finder.search_from(state, zone, Some(trigger), &|| search.steps_to(node))? {
            return finder.answer(Some(path), search.stats());
        }
    }
    if let Some(proof) = &mut finder.proof {
        search.write_reachable(proof)?;
    }
    finder.answer(None, search.stats())
}

/// The valuations from which time can lead out of the cell.
fn able_to_leave(cell: &Piece, stay: &Stay) -> Federation {
    if !stay.may_delay {
        return Federation::default();
    }
    let crossing = |cut: &Constraint| {
        let beyond = cell.zone.clone().future().and(cut.negated())?.and_all(&stay.invariant)?;
        Some(beyond.past())
    };
    cell.cuts.iter().filter(|cut| cut.is_upper()).filter_map(crossing).collect()
}

impl<'a> PathFinder<'a> {
    fn new(setup: &'a Setup<'a>, space: Space<'a>, always: &'a Condition) -> PathFinder<'a> {
        PathFinder {
            task: setup.task,
            space,
            ceilings: &setup.ceilings,
            always,
            cells: FxHashMap::default(),
            hopeless: FxHashMap::default(),
            stack: Vec::new(),
            on_stack: FxHashMap::default(),
            expanded: 0,
            proof: setup.task.proof_writer(),
        }
    }

    fn answer(self, path: Option<Path>, mut stats: Stats) -> Outcome {
        stats.push(Stat::new("depth_first_zones", self.expanded));
        let proof = self.proof.filter(|_| path.is_none()).map(|proof| Arc::new(proof.finish()));
        Candidate { path, stats, proof }.replay(self.task)
    }

    /// Searches from where the trigger holds in a zone. `prefix` gives the steps that lead to the zone.
    fn search_from(
        &mut self,
        state: StateId,
        zone: Zone,
        trigger: Option<&Condition>,
        prefix: &dyn Fn() -> Vec<Step>,
    ) -> Outcome<Option<Path>> {
        let rest = match self.path_from(state, zone, trigger) {
            Ok(None) => return Ok(None),
            Ok(Some(rest)) => rest,
            Err(Stop::Fault { fault, run: None }) => self.along_stack(Vec::new(), Ending::Fault(fault)),
            Err(stop) => return Err(stop),
        };
        let mut path = Path { steps: prefix(), ending: Ending::Here };
        path.append(rest);
        match path.ending {
            Ending::Fault(fault) => Err(Stop::fault_after(self.task.timer(), path.steps, fault)),
            _ => Ok(Some(path)),
        }
    }

    /// The path starts in `zone`: at once if there is no trigger, and else when that holds.
    fn path_from(&mut self, state: StateId, zone: Zone, trigger: Option<&Condition>) -> Outcome<Option<Path>> {
        let begins = match trigger {
            Some(trigger) => self.space.residual(state, trigger)?,
            None => Predicate::Constant(true),
        };
        let mut roots = Vec::new();
        for Piece { zone, cuts } in self.satisfying(state, zone, &begins)? {
            let step = Step { is_instant: trigger.is_none(), ..Step::wait_until(cuts) };
            self.enter_state(state, &zone, &step, &mut roots)?;
        }
        for root in roots {
            if let Some(path) = self.descend(root)? {
                return Ok(Some(path));
            }
        }
        Ok(None)
    }

    /// The path starts in `root`. Without one, the stack is empty again.
    fn descend(&mut self, root: Node) -> Outcome<Option<Path>> {
        let mut next = Some(root);
        loop {
            self.task.budget.check()?;
            match next {
                Some(node) => {
                    if let Some(path) = self.visit(node)? {
                        return Ok(Some(path));
                    }
                }
                None => self.finish_top(),
            }
            let Some(top) = self.stack.last_mut() else { return Ok(None) };
            next = top.successors.pop();
        }
    }

    /// Gives a path that the node closes or ends, or else puts it on the stack unless it is hopeless.
    fn visit(&mut self, node: Node) -> Outcome<Option<Path>> {
        if let Some(frame) = self.included_frame(&node) {
            let start = self.stack[..=frame].iter().map(|frame| frame.node.steps.len()).sum();
            return Ok(Some(self.along_stack(node.steps, Ending::Loop(start))));
        }
        if self.is_hopeless(&node) {
            return Ok(None);
        }
        let cell = node.cell;
        let zone = node.zone.clone();
        self.on_stack.entry(cell).or_default().push(self.stack.len());
        self.stack.push(Frame { node, successors: Vec::new() });
        self.expand(cell, &zone)
    }

    /// The lowest frame whose zone the node's includes.
    fn included_frame(&self, node: &Node) -> Option<usize> {
        let frames = self.on_stack.get(&node.cell)?;
        frames.iter().copied().find(|&frame| node.zone.includes(&self.stack[frame].node.zone))
    }

    fn is_hopeless(&self, node: &Node) -> bool {
        self.hopeless.get(&node.cell).is_some_and(|zones| zones.iter().any(|known| known.includes(&node.zone)))
    }

    /// All successors of the top frame have been searched in vain.
    fn finish_top(&mut self) {
        let Some(Frame { node, .. }) = self.stack.pop() else { return };
        self.on_stack.entry(node.cell).or_default().pop();
        if let Some(proof) = &mut self.proof {
            let state = self.space.cells(node.cell.state);
            proof.add(Standing::Ranked, &|cell| Some(state[cell as usize]), &node.zone, &|clock| clock);
        }
        let hopeless = self.hopeless.entry(node.cell).or_default();
        hopeless.retain(|known| !node.zone.includes(known));
        hopeless.push(node.zone);
    }

    /// The steps along the stack, and then `last`.
    fn along_stack(&self, last: Vec<Step>, ending: Ending) -> Path {
        let steps = self.stack.iter().flat_map(|frame| frame.node.steps.iter().cloned());
        Path { steps: steps.chain(last).collect(), ending }
    }

    /// Gives a path that ends in the top frame, which has this cell and zone, or else sets the frame's successors.
    fn expand(&mut self, id: CellId, zone: &Zone) -> Outcome<Option<Path>> {
        self.expanded += 1;
        self.task.budget.count(1)?;
        let stay = self.space.stay(id.state).clone();
        let cells = self.cells(id.state)?;
        let cell = &cells[id.index];
        if stay.may_delay && cell.zone.is_unbounded() {
            return Ok(Some(self.along_stack(Vec::new(), Ending::Forever)));
        }
        // This comes first, since `deadlock` is read off the transitions that have been selected.
        let transitions = self.select_transitions(id.state, zone, &stay);
        if let Some(step) = self.wait_until_stuck(id.state, zone, cell, &stay)? {
            return Ok(Some(self.along_stack(vec![step], Ending::Stuck)));
        }
        let mut successors = Vec::new();
        for transition in transitions.iter() {
            if let Some(failing) = self.take(transition, zone, cell, &mut successors)? {
                return Ok(Some(failing));
            }
        }
        if stay.may_delay {
            self.cross_borders(id, zone, &cells, &mut successors)?;
        }
        self.stack.last_mut().expect("the node is on the stack").successors = successors;
        Ok(None)
    }

    /// At least those that are enabled in the zone, or after a delay from it.
    fn select_transitions(&mut self, state: StateId, zone: &Zone, stay: &Stay) -> Rc<[Transition]> {
        let ahead = zone.clone().future().and_all(&stay.invariant);
        let meets = |guard: &[Constraint]| ahead.clone().and_then(|ahead| ahead.and_all(guard)).is_some();
        self.space.select(state, Selection::Meeting(&meets))
    }

    /// The last step of a path that ends stuck in the zone. It may do so where time cannot lead out of the cell.
    fn wait_until_stuck(&mut self, state: StateId, zone: &Zone, cell: &Piece, stay: &Stay) -> Outcome<Option<Step>> {
        for confined in able_to_leave(cell, stay).complement_in(&cell.zone, self.task.budget)?.into_zones() {
            let Some(waiting) = zone.clone().intersection(&confined) else { continue };
            if let Some(stuck) = self.satisfying(state, waiting, &Predicate::DEADLOCK)?.pop() {
                return Ok(Some(Step::wait_until(confined.constraints().chain(stuck.cuts).collect())));
            }
        }
        Ok(None)
    }

    /// Appends the nodes that a transition leads to. Gives the path to a run-time error, if the move has one or the
    /// condition has one after it.
    fn take(
        &mut self,
        transition: &Transition,
        zone: &Zone,
        cell: &Piece,
        out: &mut Vec<Node>,
    ) -> Outcome<Option<Path>> {
        let Some(enabled) = zone.clone().and_all(transition.guard.iter()) else { return Ok(None) };
        let step = Step { require: cell.cuts.clone(), ..Step::action(transition.action) };
        let target = match &transition.target {
            Ok(target) => *target,
            Err(fault) => return Ok(Some(self.along_stack(vec![step], Ending::Fault(fault.clone())))),
        };
        match self.enter_state(target, &enabled.after(&transition.resets), &step, out) {
            Ok(()) => Ok(None),
            Err(Stop::Fault { fault, run: None }) => {
                Ok(Some(self.along_stack(vec![step, Step::default()], Ending::Fault(fault))))
            }
            Err(stop) => Err(stop),
        }
    }

    /// Appends the nodes of the other cells of the state that time leads into. The instant between two cells belongs to
    /// the one or to the other.
    fn cross_borders(&mut self, id: CellId, zone: &Zone, cells: &[Piece], out: &mut Vec<Node>) -> Outcome<()> {
        let cuts = &cells[id.index].cuts;
        for (index, next) in cells.iter().enumerate() {
            if index == id.index {
                continue;
            }
            let next_id = CellId { state: id.state, index };
            let steps_over = |border| vec![Step::wait_until(border), Step::wait_until(next.cuts.clone())];

            let first_instant: Vec<_> =
                cuts.iter().map(|cut| cut.just_after()).chain(next.cuts.iter().copied()).collect();
            if let Some(entry) = zone.just_after().and_then(|arrivals| arrivals.and_all(&first_instant)) {
                self.enter_cell(next_id, entry, &steps_over(first_instant), out)?;
            }
            let last_instant: Vec<_> =
                cuts.iter().copied().chain(next.cuts.iter().map(|cut| cut.just_before())).collect();
            if let Some(entry) = zone.clone().and_all(&last_instant) {
                self.enter_cell(next_id, entry, &steps_over(last_instant), out)?;
            }
        }
        Ok(())
    }

    /// Appends the nodes of each cell that `zone`, the valuations after `step`, has a part in.
    fn enter_state(&mut self, state: StateId, zone: &Zone, step: &Step, out: &mut Vec<Node>) -> Outcome<()> {
        for (index, cell) in self.cells(state)?.iter().enumerate() {
            if let Some(entry) = zone.clone().intersection(&cell.zone) {
                let steps = [step.clone(), Step { is_instant: true, ..Step::wait_until(cell.cuts.clone()) }];
                self.enter_cell(CellId { state, index }, entry, &steps, out)?;
            }
        }
        Ok(())
    }

    /// Lets time pass from `entry` within the cell, and appends a node for each zone that extrapolation makes of that.
    fn enter_cell(&mut self, cell: CellId, entry: Zone, steps: &[Step], out: &mut Vec<Node>) -> Outcome<()> {
        let within = &self.cells(cell.state)?[cell.index].zone;
        let delayed = if self.space.stay(cell.state).may_delay { entry.future() } else { entry };
        let Some(exact) = delayed.intersection(within) else { return Ok(()) };
        for extrapolated in extrapolate(self.task, exact, self.ceilings, self.space.cells(cell.state))? {
            if let Some(zone) = extrapolated.intersection(within) {
                out.push(Node { cell, zone, steps: steps.to_vec() });
            }
        }
        Ok(())
    }

    /// Disjoint zones that make up where the invariant and `always` hold.
    fn cells(&mut self, state: StateId) -> Outcome<Rc<[Piece]>> {
        if let Some(cells) = self.cells.get(&state) {
            return Ok(cells.clone());
        }
        let allowed = Zone::everything(self.task.network.dimension()).and_all(&self.space.stay(state).invariant);
        let predicate = self.space.residual(state, self.always)?;
        let cells: Rc<[Piece]> = match allowed {
            Some(allowed) => self.satisfying(state, allowed, &predicate)?.into(),
            None => Rc::default(),
        };
        self.cells.insert(state, cells.clone());
        Ok(cells)
    }

    fn satisfying(&mut self, state: StateId, zone: Zone, predicate: &Predicate) -> Outcome<Vec<Piece>> {
        Ok(satisfying_in(&mut self.space, state, zone, predicate, self.task.budget)?)
    }
}
