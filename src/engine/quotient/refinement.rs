//! Refinement of the reachable blocks until they are a time-abstracting bisimulation (Lee and Yannakakis, 1992;
//! Tripakis and Yovine, 2001).
//!
//! Each block has a marker, a valuation that is known to be reachable. The block is cut down to the valuations that do
//! what the marker does; what is cut off gets a block only if another marker leads there. Cuts come from guards and
//! their preimages alone, so a clock that no longer matters is never mentioned.

use std::collections::VecDeque;

use super::narrowing::Cut;
use super::observer::{CLOCK_NAMES, Labels, Meaning, Observer, Operand, Watch};
use super::partition::{Block, BlockId, Edge, Kind, Pace, Partition, Place};
use crate::clock::{Bound, Clock, Constraint, Reset};
use crate::dbm::point::Point;
use crate::engine::shared::zone_graph::fits_plain_zones;
use crate::engine::{Outcome, Stop, Task};
use crate::network::condition::Condition;
use crate::query::monitor::{Judgement, Letter, Mode};
use crate::run::Step;
use crate::semantics::machine::Fault;
use crate::semantics::space::{Space, StateId};

struct Refiner<'r, 'a> {
    task: Task<'a>,
    space: &'r mut Space<'a>,
    observer: &'r Observer<'r>,
    partition: Partition,
    /// By block: the edges that were found stable with respect to it as it is now.
    dependants: Vec<Vec<(BlockId, u32)>>,
    queue: VecDeque<BlockId>,
    is_queued: Vec<bool>,
    /// A run-time error that comes after the goal of a reachability query no longer matters.
    has_met_goal: bool,
}

/// `None` beyond `limit` blocks, or if a reachability query makes the places crowded.
pub(super) fn refine<'a>(
    task: Task<'a>,
    space: &mut Space<'a>,
    observer: &Observer,
    limit: usize,
) -> Outcome<Option<Partition>> {
    fits_plain_zones(task)?;
    let (partition, dependants, queue, is_queued) = Default::default();
    let mut refiner = Refiner { task, space, observer, partition, dependants, queue, is_queued, has_met_goal: false };
    refiner.partition.paces.insert(Pace::default());
    let start = refiner.partition.number(Place { state: Space::INITIAL, scope: 0, mode: Mode::default() });
    let clocks = observer.scopes.iter().map(|scope| scope.resets.len()).max().filter(|_| observer.is_fair);
    refiner.locate(
        start,
        Point::origin(task.network.dimension() + clocks.unwrap_or(0).min(CLOCK_NAMES.len()))
            .after(&task.network.initial_clocks),
        None,
    )?;
    while let Some(block) = refiner.queue.pop_front() {
        task.budget.check()?;
        refiner.is_queued[block as usize] = false;
        refiner.stabilise(block)?;
        let (blocks, places) = (refiner.partition.blocks.len(), refiner.partition.places.len());
        let tuning = task.tuning.quotient;
        let is_crowded = blocks > tuning.crowded_blocks.max(tuning.crowded_per_place * places);
        if blocks > limit || (tuning.may_simulate && observer.goal.is_some() && is_crowded) {
            return Ok(None);
        }
    }
    Ok(Some(refiner.partition))
}

/// What a constraint says about the valuations from which time leads to `face`, where it is evaluated.
fn on_reaching(face: Constraint, constraint: Constraint) -> Constraint {
    let (clock, value) = (face.left, face.bound.constant());
    match (constraint.left, constraint.right) {
        (0, 0) => constraint,
        (left, 0) => Constraint::new(left, clock, constraint.bound.shifted(-value)),
        (0, right) => Constraint::new(clock, right, constraint.bound.shifted(value)),
        _ => constraint,
    }
}

impl Refiner<'_, '_> {
    /// The block that holds a reachable valuation. A new one is at once made uniform in its labels and its edges.
    fn locate(&mut self, place: u32, marker: Point, origin: Option<(BlockId, Kind)>) -> Outcome<BlockId> {
        if let (_, Some(block)) = self.partition.descend(place, |constraint| marker.satisfies(constraint)) {
            return Ok(block);
        }
        let (id, at) = (self.partition.blocks.len() as BlockId, self.partition.places[place as usize]);
        let mut sides = self.space.stay(at.state).invariant.clone();
        let (leaf, _) = self.partition.descend(place, |constraint| {
            let holds = marker.satisfies(constraint);
            sides.push(if holds { constraint } else { constraint.negated() });
            holds
        });
        let mut cut = Cut::new(marker, sides);
        let labels = self.labels(&mut cut, at).or_else(|fault| self.fail(origin, None, fault).map(|()| vec![false]))?;
        self.has_met_goal |= self.observer.goal.is_some_and(|goal| goal.is_negated != labels[0]);
        let (edges, may_delay) = self.edges(&mut cut, at, &labels, origin)?;
        let leaf = self.partition.assign(leaf, id, &cut.sides[cut.sides.len() - cut.unrecorded..]);
        cut.prune();
        let (labels, Cut { marker, sides, .. }) = (self.partition.labels.insert_full(labels).0 as u32, cut);
        self.partition.blocks.push(Block {
            place,
            leaf,
            marker,
            sides: sides.to_vec(),
            edges,
            may_delay,
            labels,
            pace: 0,
            origin,
        });
        self.dependants.push(Vec::new());
        self.is_queued.push(true);
        self.queue.push_back(id);
        self.task.budget.count(1)?;
        Ok(id)
    }

    /// A run-time error at the marker that comes from `origin`.
    fn fail(&self, origin: Option<(BlockId, Kind)>, action: Option<u32>, fault: Fault) -> Outcome<()> {
        if self.has_met_goal {
            return Ok(());
        }
        let kinds = std::iter::successors(origin, |&(block, _)| self.partition.blocks[block as usize].origin);
        let actions = kinds
            .filter_map(|(_, kind)| if let Kind::Action(action) = kind { Some(Step::action(action)) } else { None });
        let mut steps: Vec<_> = [Step { action, ..Step::default() }].into_iter().chain(actions).collect();
        steps.reverse();
        Err(Stop::fault_after(self.task.timer(), steps, fault))
    }

    fn decide(&mut self, cut: &mut Cut, state: StateId, condition: &Condition) -> Result<bool, Fault> {
        let predicate = self.space.residual(state, condition)?;
        Ok(cut.decide_predicate(&predicate, &self.space.escapes(state, &predicate)))
    }

    fn labels(&mut self, cut: &mut Cut, at: Place) -> Result<Vec<bool>, Fault> {
        let observer = self.observer;
        let label = |&proposition: &usize| match &observer.propositions[proposition] {
            Meaning::Atom(atom) => Ok(self.decide(cut, at.state, &atom.condition)? != atom.is_negated),
            Meaning::InWindow(limits) => Ok(cut.decide_all(limits)),
            Meaning::InScope(_) | Meaning::EnteredOpenly => unreachable!("no valuation bears on these"),
        };
        observer.scopes[at.scope as usize].tested.iter().map(label).collect()
    }

    fn letter(&mut self, cut: &mut Cut, state: StateId, watch: &Watch) -> Result<Letter, Fault> {
        let mut holds = |operand: &Operand| match operand {
            Operand::Atom(condition) => self.decide(cut, state, condition),
            Operand::Labelled(labelled) => Ok(labelled.holds(state, |constraint| cut.decide(constraint))),
        };
        Ok(Letter { left: holds(&watch.operands[0])?, right: holds(&watch.operands[1])? })
    }

    fn edge(&mut self, kind: Kind, to: Place, resets: &[Reset]) -> Edge {
        Edge { kind, resets: self.partition.number_resets(resets), place: self.partition.number(to), target: None }
    }

    /// The edges other than a delay, and whether time may pass. A monitor with something to note goes first, alone.
    fn edges(
        &mut self,
        cut: &mut Cut,
        at: Place,
        labels: &[bool],
        origin: Option<(BlockId, Kind)>,
    ) -> Outcome<(Vec<Edge>, bool)> {
        let (scope, afresh) = (&self.observer.scopes[at.scope as usize], |scope: usize| Place {
            scope: scope as u32,
            mode: Mode::default(),
            ..at
        });
        if let Some(watch @ Watch { monitor, .. }) = &scope.watch {
            let letter = self
                .letter(cut, at.state, watch)
                .or_else(|fault| self.fail(origin, None, fault).map(|()| Letter::default()))?;
            let (noticed, resets) = monitor.notice(at.mode, letter);
            let phase = monitor.phase(noticed, &mut |test| cut.decide(test.before(&resets)));
            match monitor.judge(noticed, letter, phase, true) {
                Judgement::Open(mode) if mode == at.mode => {}
                Judgement::Open(mode) => {
                    return Ok((vec![self.edge(Kind::Reading, Place { mode, ..at }, &resets)], false));
                }
                Judgement::Success => {
                    return Ok((vec![self.edge(Kind::Reading, afresh(watch.on_success), &[])], false));
                }
                Judgement::Failure => return Ok((Vec::new(), false)),
            }
        }
        let hold = |wanted: &Labels| wanted.iter().all(|&(position, truth)| labels[position] == truth);
        let start = |&(inner, _): &(usize, Labels)| {
            self.edge(Kind::Start(inner as u32), afresh(inner), &self.observer.scopes[inner].resets)
        };
        let mut edges: Vec<_> = scope.inner.iter().filter(|(_, open)| hold(open)).map(start).collect();
        if scope.is_frozen || scope.end.as_ref().is_some_and(hold) {
            return Ok((edges, false));
        }
        for transition in self.space.transitions(at.state).iter().filter(|transition| cut.decide_all(&transition.guard))
        {
            match &transition.target {
                Ok(state) => edges.push(self.edge(
                    Kind::Action(transition.action),
                    Place { state: *state, ..at },
                    &transition.resets,
                )),
                Err(fault) => self.fail(origin, Some(transition.action), fault.clone())?,
            }
        }
        let mut exact = Vec::with_capacity(edges.len() + 1);
        exact.append(&mut edges);
        Ok((exact, self.space.stay(at.state).may_delay))
    }

    /// Cuts the block until each of its edges leads all of it into one block.
    fn stabilise(&mut self, id: BlockId) -> Outcome<()> {
        let block = &mut self.partition.blocks[id as usize];
        let (mut cut, old_delay) = (Cut::new(block.marker.clone(), block.sides.clone()), block.delay().copied());
        block.edges.truncate(block.edges.len() - usize::from(old_delay.is_some()));
        for index in 0..block.edges.len() {
            let edge @ Edge { target: None, .. } = self.partition.blocks[id as usize].edges[index] else { continue };
            let image = cut.marker.clone().after(&self.partition.resets[edge.resets as usize]);
            let target = self.locate(edge.place, image, Some((id, edge.kind)))?;
            self.partition.blocks[id as usize].edges[index].target = Some(target);
            self.dependants[target as usize].push((id, index as u32));
            let resets = &self.partition.resets[edge.resets as usize];
            cut.keep_all(self.partition.blocks[target as usize].sides.iter().map(|side| side.before(resets)));
        }
        let may_delay = self.partition.blocks[id as usize].may_delay;
        let may_linger = may_delay && self.observer.is_fair && self.may_linger(&mut cut);
        let mut has_shrunk = self.record(id, &mut cut);
        if may_delay && let Some(delay) = self.delay(id, &mut cut)? {
            let edges = &mut self.partition.blocks[id as usize].edges;
            if old_delay.and_then(|old| old.target) != delay.target {
                self.dependants[delay.block()].push((id, edges.len() as u32));
            }
            edges.push(delay);
        }
        has_shrunk |= self.record(id, &mut cut);
        if self.observer.is_fair {
            let bounded = (1..cut.zone().dimension()).filter(|&clock| cut.zone().at(clock, 0).is_finite());
            let pace = Pace { may_linger, bounded: bounded.map(|clock| clock as Clock).collect() };
            self.partition.blocks[id as usize].pace = self.partition.paces.insert_full(pace).0 as u32;
        }
        if has_shrunk {
            self.recheck_dependants(id);
        }
        Ok(())
    }

    /// Whether anything had been cut off.
    fn record(&mut self, id: BlockId, cut: &mut Cut) -> bool {
        let count = std::mem::take(&mut cut.unrecorded);
        if count > 0 {
            let leaf = self.partition.assign(
                self.partition.blocks[id as usize].leaf,
                id,
                &cut.sides[cut.sides.len() - count..],
            );
            cut.prune();
            let block = &mut self.partition.blocks[id as usize];
            (block.leaf, block.sides) = (leaf, cut.sides.to_vec());
        }
        count > 0
    }

    fn recheck_dependants(&mut self, id: BlockId) {
        for (source, index) in self.dependants[id as usize].drain(..) {
            let edge = self.partition.blocks[source as usize].edges.get_mut(index as usize);
            if edge.and_then(|edge| edge.target.take_if(|target| *target == id)).is_some()
                && !std::mem::replace(&mut self.is_queued[source as usize], true)
            {
                self.queue.push_back(source);
            }
        }
    }

    /// Whether a visit to the block shows that time passes. On a face `x == c` no time can pass within it, but it has
    /// passed since `x` was reset, unless a reset can give `c` or more. So only such low faces are cut off.
    fn may_linger(&self, cut: &mut Cut) -> bool {
        let is_low_face = |side: &&Constraint| {
            side.is_upper() && !side.bound.is_strict() && side.bound.constant() <= self.task.ranges.largest_reset
        };
        let faces: Vec<_> = cut.sides.iter().filter(is_low_face).copied().collect();
        faces.into_iter().all(|face| cut.decide(Constraint { bound: Bound::strict(face.bound.constant()), ..face }))
    }

    /// The edge into the next block, if time leads to one. The cuts are differences, so the block keeps its faces.
    fn delay(&mut self, id: BlockId, cut: &mut Cut) -> Outcome<Option<Edge>> {
        let Some((delay, face)) = Block::exit(&cut.marker, &cut.sides) else { return Ok(None) };
        let at = self.partition.place_of(id as usize);
        let (stay, mut next) = (self.space.stay(at.state).clone(), cut.marker.delayed(delay));
        let barrier = stay.invariant.iter().copied().find(|&constraint| !next.satisfies(constraint));
        let face = barrier.unwrap_or(face);
        let is_open = !face.bound.is_strict();

        let others =
            cut.sides.iter().filter(|side| side.is_upper() && (barrier.is_none() || !stay.invariant.contains(side)));
        let mut needed: Vec<_> = others.map(|&side| if is_open { side } else { side.just_after() }).collect();
        let mut edge = None;
        if barrier.is_none() {
            let (mut mode, mut resets) = (at.mode, Vec::new());
            // A gap or a stretch without a first instant is measured from the last instant before it.
            if let Some(watch) = self.observer.scopes[at.scope as usize].watch.as_ref().filter(|_| is_open) {
                let letter = self.letter(&mut Cut::new(next, Vec::new()), at.state, watch)?;
                (mode, resets) = watch.monitor.notice(mode, letter);
                next = cut.marker.delayed(delay - 1).after(&resets).delayed(1);
            }
            let found = self.edge(Kind::Delay { is_open }, Place { mode, ..at }, &resets);
            let target = self.locate(found.place, next, Some((id, found.kind)))?;
            let sides = self.partition.blocks[target as usize].sides.iter();
            needed.extend(sides.map(|&side| if is_open { side.just_before().before(&resets) } else { side }));
            edge = Some(Edge { target: Some(target), ..found });
        }
        cut.keep_all(needed.iter().map(|&constraint| on_reaching(face, constraint)));
        Ok(edge)
    }
}
