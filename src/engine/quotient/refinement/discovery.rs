//! The block of a reachable valuation. A new one is at once made uniform in its labels, and in which edges it has.

use super::Refiner;
use crate::clock::Reset;
use crate::dbm::point::Point;
use crate::engine::quotient::narrowing::Narrowing;
use crate::engine::quotient::observer::{Literal, Meaning, Operand, Watch};
use crate::engine::quotient::partition::{Block, BlockId, Edge, EdgeKind, Origin, Place, intern};
use crate::engine::{Outcome, Stop};
use crate::network::condition::Condition;
use crate::query::monitor::{Judgement, Letter, Noticed, Onset};
use crate::run::Step;
use crate::semantics::machine::Fault;
use crate::semantics::space::StateId;

/// A block in the making.
struct Draft {
    place: Place,
    narrowing: Narrowing,
    origin: Option<Origin>,
}

/// What a block can do.
struct Moves {
    /// All but the delay. Their targets are not known yet.
    edges: Vec<Edge>,
    may_delay: bool,
}

impl Moves {
    fn without_delay(edges: Vec<Edge>) -> Moves {
        Moves { edges, may_delay: false }
    }
}

impl Refiner<'_, '_> {
    /// The block that holds a reachable valuation. If there is none, the valuation becomes the marker of a new one.
    pub(super) fn locate(&mut self, place: u32, valuation: Point, origin: Option<Origin>) -> Outcome<BlockId> {
        let leaf = self.partition.descend(place, |cut| {
            self.cut_count += 1;
            valuation.satisfies(cut)
        });
        match leaf.block {
            Some(block) => Ok(block),
            None => self.add_block(place, valuation, origin),
        }
    }

    /// The block starts as all of the marker's leaf that lies within the invariant.
    fn add_block(&mut self, place_number: u32, marker: Point, origin: Option<Origin>) -> Outcome<BlockId> {
        let place = self.partition.places[place_number as usize];
        let mut sides = self.space.stay(place.state).invariant.clone();
        let free_leaf = self.partition.descend(place_number, |cut| {
            let holds = marker.satisfies(cut);
            sides.push(if holds { cut } else { cut.negated() });
            holds
        });
        let mut draft = Draft { place, narrowing: Narrowing::new(marker, sides), origin };
        let labels = self.label(&mut draft)?;
        let moves = self.moves(&mut draft, &labels)?;

        let id = self.partition.blocks.len() as BlockId;
        let mut narrowing = draft.narrowing;
        let leaf = self.partition.assign(free_leaf.node, id, narrowing.take_cuts());
        narrowing.prune();
        self.partition.blocks.push(Block {
            place: place_number,
            leaf,
            marker: narrowing.marker,
            // The copy has no spare capacity.
            sides: narrowing.sides.to_vec(),
            edges: moves.edges,
            may_delay: moves.may_delay,
            labels: intern(&mut self.partition.labels, labels),
            pace: 0,
            origin,
        });
        self.dependants.push(Vec::new());
        self.is_queued.push(true);
        self.queue.push_back(id);
        self.task.budget.count(1)?;
        self.check_allowance()?;
        Ok(id)
    }

    /// Stops with a run-time error at the draft's marker, or in its `action`, unless the error no longer matters.
    fn report_fault(&self, draft: &Draft, action: Option<u32>, fault: Fault) -> Outcome<()> {
        if self.has_met_goal {
            return Ok(());
        }
        let mut steps = vec![Step { action, ..Step::default() }];
        let mut origin = draft.origin;
        while let Some(Origin { block, kind }) = origin {
            if let Some(earlier) = kind.action() {
                steps.push(Step::action(earlier));
            }
            origin = self.partition.blocks[block as usize].origin;
        }
        steps.reverse();
        Err(Stop::fault_after(self.task.timer(), steps, fault))
    }

    /// The truth of what the draft's scope tests. Notes whether that meets the goal.
    fn label(&mut self, draft: &mut Draft) -> Outcome<Vec<bool>> {
        let labels = match self.decide_tested(&mut draft.narrowing, draft.place) {
            Ok(labels) => labels,
            Err(fault) => {
                self.report_fault(draft, None, fault)?;
                // There is a goal, so it is the only proposition.
                vec![false]
            }
        };
        if let Some(goal) = self.observer.goal {
            self.has_met_goal |= labels[0] != goal.is_negated;
        }
        Ok(labels)
    }

    fn decide_tested(&mut self, narrowing: &mut Narrowing, place: Place) -> Result<Vec<bool>, Fault> {
        let observer = self.observer;
        let mut labels = Vec::new();
        for &proposition in &observer.scope_of(place).tested {
            let holds = match &observer.propositions[proposition] {
                Meaning::Atom(atom) => self.decide(narrowing, place.state, &atom.condition)? != atom.is_negated,
                Meaning::InWindow(limits) => narrowing.decide_all(limits),
                Meaning::InScope(_) | Meaning::EnteredOpenly => unreachable!("no valuation bears on these"),
            };
            labels.push(holds);
        }
        Ok(labels)
    }

    fn decide(&mut self, narrowing: &mut Narrowing, state: StateId, condition: &Condition) -> Result<bool, Fault> {
        let predicate = self.space.residual(state, condition)?;
        let escapes = self.space.escapes_needed_by(state, &predicate);
        Ok(narrowing.decide_predicate(&predicate, &escapes))
    }

    /// What the monitor reads at the marker, and from now on in all of the block.
    pub(super) fn letter(&mut self, narrowing: &mut Narrowing, state: StateId, watch: &Watch) -> Result<Letter, Fault> {
        let left = self.decide_operand(narrowing, state, &watch.left)?;
        let right = self.decide_operand(narrowing, state, &watch.right)?;
        Ok(Letter { left, right })
    }

    fn decide_operand(&mut self, narrowing: &mut Narrowing, state: StateId, operand: &Operand) -> Result<bool, Fault> {
        match operand {
            Operand::Atom(condition) => self.decide(narrowing, state, condition),
            Operand::Labelled(labelled) => Ok(labelled.holds(state, |constraint| narrowing.decide(constraint))),
        }
    }

    pub(super) fn unchecked_edge(&mut self, kind: EdgeKind, to: Place, resets: &[Reset]) -> Edge {
        let resets = self.partition.number_resets(resets);
        let place = self.partition.number_place(to);
        Edge { kind, resets, place, target: None }
    }

    /// A monitor with something to note goes first, alone.
    fn moves(&mut self, draft: &mut Draft, labels: &[bool]) -> Outcome<Moves> {
        let observer = self.observer;
        let state = draft.place.state;
        let scope = observer.scope_of(draft.place);
        if let Some(watch) = &scope.watch
            && let Some(edges) = self.monitor_edges(draft, watch)?
        {
            return Ok(Moves::without_delay(edges));
        }

        let all_hold = |literals: &[Literal]| literals.iter().all(|literal| labels[literal.position] == literal.truth);
        let mut edges = Vec::new();
        for inner in scope.inner.iter().filter(|inner| all_hold(&inner.needed_where)) {
            let kind = EdgeKind::Start(inner.scope as u32);
            let resets = &observer.scopes[inner.scope].resets;
            edges.push(self.unchecked_edge(kind, Place::entering(state, inner.scope), resets));
        }
        if scope.is_frozen || scope.end.as_deref().is_some_and(all_hold) {
            return Ok(Moves::without_delay(edges));
        }

        self.add_actions(draft, &mut edges)?;
        // There are many blocks, so each has room for a delay and no more.
        let mut fitted = Vec::with_capacity(edges.len() + 1);
        fitted.append(&mut edges);
        Ok(Moves { edges: fitted, may_delay: self.space.stay(state).may_delay })
    }

    /// `None` if the monitor has nothing to note. Otherwise its reading, or no edge if it fails.
    fn monitor_edges(&mut self, draft: &mut Draft, watch: &Watch) -> Outcome<Option<Vec<Edge>>> {
        let place = draft.place;
        let letter = match self.letter(&mut draft.narrowing, place.state, watch) {
            Ok(letter) => letter,
            Err(fault) => {
                self.report_fault(draft, None, fault)?;
                Letter::default()
            }
        };
        let Noticed { mode: noticed, resets } = watch.monitor.notice(place.mode, letter);
        let phase = watch.monitor.phase(noticed, &mut |test| draft.narrowing.decide(test.before(&resets)));
        let reading = match watch.monitor.judge(noticed, letter, phase, Onset::AtInstant) {
            Judgement::Open(mode) if mode == place.mode => return Ok(None),
            Judgement::Open(mode) => self.unchecked_edge(EdgeKind::Reading, Place { mode, ..place }, &resets),
            Judgement::Success => {
                self.unchecked_edge(EdgeKind::Reading, Place::entering(place.state, watch.on_success), &[])
            }
            Judgement::Failure => return Ok(Some(Vec::new())),
        };
        Ok(Some(vec![reading]))
    }

    /// Adds an edge for each transition that the marker enables.
    fn add_actions(&mut self, draft: &mut Draft, edges: &mut Vec<Edge>) -> Outcome<()> {
        let transitions = self.space.transitions(draft.place.state);
        self.move_count += transitions.len();
        self.check_allowance()?;
        for transition in transitions.iter() {
            if !draft.narrowing.decide_all(&transition.guard) {
                continue;
            }
            match self.forgetter.target(self.space, transition) {
                Ok(state) => {
                    let to = Place { state, ..draft.place };
                    edges.push(self.unchecked_edge(EdgeKind::Action(transition.action), to, &transition.resets));
                }
                Err(fault) => self.report_fault(draft, Some(transition.action), fault)?,
            }
        }
        Ok(())
    }
}
