//! Depth-first search, on plain zones, for a maximal path on which a condition with clocks holds.
//!
//! In each discrete state the condition is cut into convex cells. A zone stays within one of them, and time leads from
//! one into the next. Ceilings are two-sided, so that stuck valuations are real ones. As in the search without clocks,
//! only a zone that includes one on the stack closes a cycle.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::analysis::lu_bounds::{Ceilings, Demands};
use crate::clock::Constraint;
use crate::dbm::federation::Federation;
use crate::dbm::zone::Zone;
use crate::engine::shared::splitting::{Piece, satisfying_in};
use crate::engine::shared::zone_graph::{extrapolate, fits_plain_zones, initial_zone};
use crate::engine::zone::forward::Setup;
use crate::engine::zone::forward::number_states;
use crate::engine::{Answer, Outcome, Stop, Task};
use crate::network::condition::{Condition, Predicate};
use crate::run::{Ending, Path, Step};
use crate::semantics::space::{Space, StateId};
use crate::semantics::stepper::Selection;

struct Node {
    state: StateId,
    cell: usize,
    zone: Zone,
    /// From its predecessor.
    steps: Vec<Step>,
}

struct Finder<'f, 'a> {
    task: Task<'a>,
    space: Space<'a>,
    ceilings: &'f Ceilings,
    always: &'f Condition,
    cells: FxHashMap<StateId, Rc<[Piece]>>,
    /// By state and cell: the zones in which no such path starts, and the places on the stack.
    hopeless: FxHashMap<(StateId, usize), Vec<Zone>>,
    on_stack: FxHashMap<(StateId, usize), Vec<usize>>,
    /// Each with the successors that are still to be searched.
    stack: Vec<(Node, Vec<Node>)>,
    expanded: u64,
}

/// UPPAAL's `E[] always`, from the start or from a reachable state with `trigger`. Neither mentions `deadlock`.
pub(super) fn persist(task: Task, trigger: Option<&Condition>, always: &Condition) -> Outcome {
    fits_plain_zones(task)?;
    let conditions: Vec<_> = trigger.into_iter().chain([always]).collect();
    let setup =
        Setup::new(task, None, &Demands { conditions: conditions.clone(), two_sided: true, observer_clocks: 0 });
    let mut search = trigger.map(|_| setup.explore(&conditions)).transpose()?;
    let mut starts = Vec::new();
    let space = match &mut search {
        Some(search) => number_states(task, &mut **search, |state, node, zone| starts.push((state, Some(node), zone)))?,
        None => task.space()?,
    };
    starts.extend(search.is_none().then(|| (Space::INITIAL, None, initial_zone(task.network))));
    let (cells, hopeless, on_stack, stack) = Default::default();
    let mut finder =
        Finder { task, space, ceilings: &setup.ceilings, always, cells, hopeless, on_stack, stack, expanded: 0 };
    let mut run = None;
    for (state, node, zone) in starts {
        let prefix = || search.as_ref().zip(node).map_or(Vec::new(), |(search, node)| search.steps_to(node));
        if let Some(path) = finder.search_from(state, zone, trigger, &prefix)? {
            run = Some(task.timer().run(&path, None)?);
            break;
        }
    }
    let stats =
        search.iter().flat_map(|search| search.stats()).chain([("depth_first_zones", finder.expanded)]).collect();
    Ok(Answer { holds: run.is_some(), run: run.filter(|_| task.wants_run), stats, ..Answer::default() })
}

impl Finder<'_, '_> {
    fn pieces(&mut self, state: StateId, zone: Zone, predicate: &Predicate) -> Outcome<Vec<Piece>> {
        Ok(satisfying_in(&mut self.space, state, zone, predicate, self.task.budget)?)
    }

    fn cells(&mut self, state: StateId) -> Outcome<Rc<[Piece]>> {
        if !self.cells.contains_key(&state) {
            let allowed = Zone::everything(self.task.network.dimension()).and_all(&self.space.stay(state).invariant);
            let predicate = self.space.residual(state, self.always)?;
            let cells = allowed.map_or(Ok(Vec::new()), |allowed| self.pieces(state, allowed, &predicate))?;
            self.cells.insert(state, cells.into());
        }
        Ok(self.cells[&state].clone())
    }

    fn search_from(
        &mut self,
        state: StateId,
        zone: Zone,
        trigger: Option<&Condition>,
        prefix: &dyn Fn() -> Vec<Step>,
    ) -> Outcome<Option<Path>> {
        let mut search = || {
            let (begins, mut roots) = (
                trigger.map_or(Ok(Predicate::Constant(true)), |trigger| self.space.residual(state, trigger))?,
                Vec::new(),
            );
            for Piece { zone, cuts } in self.pieces(state, zone.clone(), &begins)? {
                self.enter(state, &zone, Step { instant: trigger.is_none(), ..Step::wait_until(cuts) }, &mut roots)?;
            }
            roots.into_iter().map(|root| self.descend(root)).find_map(Result::transpose).transpose()
        };
        let found = match search() {
            Err(Stop::Fault(fault, None)) => Some(Path { steps: self.steps(), ending: Ending::Fault(fault) }),
            found => found?,
        };
        let Some(rest) = found else { return Ok(None) };
        let mut path = Path { steps: prefix(), ending: Ending::Here };
        path.append(rest);
        match path.ending {
            Ending::Fault(fault) => Err(Stop::fault_after(self.task.timer(), path.steps, fault)),
            _ => Ok(Some(path)),
        }
    }

    /// Appends a node for each cell that the valuations after `step` lie in.
    fn enter(&mut self, state: StateId, zone: &Zone, step: Step, out: &mut Vec<Node>) -> Outcome<()> {
        for (cell, piece) in self.cells(state)?.iter().enumerate() {
            let steps = vec![step.clone(), Step { instant: true, ..Step::wait_until(piece.cuts.clone()) }];
            zone.clone().intersection(&piece.zone).map_or(Ok(()), |entry| self.stay(state, cell, entry, steps, out))?;
        }
        Ok(())
    }

    fn stay(&mut self, state: StateId, cell: usize, entry: Zone, steps: Vec<Step>, out: &mut Vec<Node>) -> Outcome<()> {
        let within = &self.cells(state)?[cell].zone;
        let Some(zone) = if self.space.stay(state).may_delay { entry.future() } else { entry }.intersection(within)
        else {
            return Ok(());
        };
        let zones = extrapolate(self.task, zone, self.ceilings, self.space.cells(state))?
            .into_iter()
            .filter_map(|zone| zone.intersection(within));
        out.extend(zones.map(|zone| Node { state, cell, zone, steps: steps.clone() }));
        Ok(())
    }

    fn steps(&self) -> Vec<Step> {
        self.stack.iter().flat_map(|(node, _)| node.steps.clone()).collect()
    }

    fn descend(&mut self, root: Node) -> Outcome<Option<Path>> {
        let mut next = Some(root);
        loop {
            self.task.budget.check()?;
            if let Some(node) = next {
                let (key, is_included) =
                    ((node.state, node.cell), |&&frame: &&usize| node.zone.includes(&self.stack[frame].0.zone));
                if let Some(&frame) = self.on_stack.get(&key).into_iter().flatten().find(is_included) {
                    let start = self.stack[..=frame].iter().map(|(node, _)| node.steps.len()).sum();
                    return Ok(Some(Path { steps: [self.steps(), node.steps].concat(), ending: Ending::Loop(start) }));
                }
                if !self.hopeless.get(&key).into_iter().flatten().any(|known| known.includes(&node.zone)) {
                    let zone = node.zone.clone();
                    self.on_stack.entry(key).or_default().push(self.stack.len());
                    self.stack.push((node, Vec::new()));
                    if let Some((last, ending)) = self.expand(key.0, key.1, zone)? {
                        return Ok(Some(Path { steps: [self.steps(), last].concat(), ending }));
                    }
                }
            } else if let Some((Node { state, cell, zone, .. }, _)) = self.stack.pop() {
                self.on_stack.entry((state, cell)).or_default().pop();
                let hopeless = self.hopeless.entry((state, cell)).or_default();
                hopeless.retain(|known| !zone.includes(known));
                hopeless.push(zone);
            }
            let Some((_, successors)) = self.stack.last_mut() else { return Ok(None) };
            next = successors.pop();
        }
    }

    /// Gives the end of a path, or else sets the successors of the top of the stack.
    fn expand(&mut self, state: StateId, cell: usize, zone: Zone) -> Outcome<Option<(Vec<Step>, Ending)>> {
        self.expanded += 1;
        self.task.budget.count(1)?;
        let (stay, cells, mut successors) = (self.space.stay(state).clone(), self.cells(state)?, Vec::new());
        let (own, ahead) = (&cells[cell], zone.clone().future().and_all(&stay.invariant));
        if stay.may_delay && own.zone.is_unbounded() {
            return Ok(Some((Vec::new(), Ending::Forever)));
        }
        let meets = |guard: &[Constraint]| ahead.clone().and_then(|ahead| ahead.and_all(guard)).is_some();
        let transitions = self.space.select(state, Selection::Meeting(&meets));

        // A path may end where time cannot lead out of the cell.
        let beyond = own.cuts.iter().filter(|cut| stay.may_delay && cut.is_upper());
        let leaving: Federation = beyond
            .filter_map(|cut| Some(own.zone.clone().future().and(cut.negated())?.and_all(&stay.invariant)?.past()))
            .collect();
        for last in leaving.complement_in(&own.zone, self.task.budget)?.into_zones() {
            let Some(waiting) = zone.clone().intersection(&last) else { continue };
            if let Some(stuck) = self.pieces(state, waiting, &Predicate::Deadlock(true))?.pop() {
                return Ok(Some((
                    vec![Step::wait_until(last.constraints().chain(stuck.cuts).collect())],
                    Ending::Stuck,
                )));
            }
        }
        for transition in transitions.iter() {
            let Some(enabled) = zone.clone().and_all(transition.guard.iter()) else { continue };
            let step = Step { require: own.cuts.clone(), ..Step::action(transition.action) };
            match transition
                .target
                .clone()
                .map(|target| self.enter(target, &enabled.after(&transition.resets), step.clone(), &mut successors))
            {
                Err(fault) => return Ok(Some((vec![step], Ending::Fault(fault)))),
                Ok(Err(Stop::Fault(fault, None))) => {
                    return Ok(Some((vec![step, Step::default()], Ending::Fault(fault))));
                }
                Ok(entered) => entered?,
            }
        }
        for (index, next) in cells.iter().enumerate().filter(|&(index, _)| stay.may_delay && index != cell) {
            // The instant between the two belongs to the one or to the other.
            let arriving = own.cuts.iter().map(|cut| cut.just_after()).chain(next.cuts.iter().copied());
            let leaving = own.cuts.iter().copied().chain(next.cuts.iter().map(|cut| cut.just_before()));
            for (border, from) in
                [(arriving.collect::<Vec<_>>(), zone.just_after()), (leaving.collect(), Some(zone.clone()))]
            {
                if let Some(entry) = from.and_then(|from| from.and_all(&border)) {
                    self.stay(
                        state,
                        index,
                        entry,
                        vec![Step::wait_until(border), Step::wait_until(next.cuts.clone())],
                        &mut successors,
                    )?;
                }
            }
        }
        self.stack.last_mut().into_iter().for_each(|(_, pending)| pending.append(&mut successors));
        Ok(None)
    }
}
