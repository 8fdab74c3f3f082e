//! Depth-first search on exact polyhedra for a maximal path that keeps a condition.
//!
//! Such a path ends where time may pass for ever, or ends stuck, or is a lasso. A polyhedron that includes one on the stack
//! closes a cycle. Subsumption prunes only against finished ones.

use rustc_hash::FxHashMap;

use crate::certificate::{ProofWriter, Standing};
use crate::engine::zone::stopwatch::polyhedra::{
    ExactSearch, Explorer, FailedMove, PassedList, State, Successor, check_size, fault_after,
};
use crate::engine::{Outcome, Stop};
use crate::network::condition::Condition;
use crate::run::trail::{Leg, Trail};
use crate::run::{Ending, Path, Run};

/// Gives the legs that lead to the bottom of the stack.
type Lead<'l> = &'l mut dyn FnMut() -> Outcome<Trail>;

/// A state on the stack.
struct Frame {
    state: State,
    /// Those that are still to be searched.
    successors: Vec<Pending>,
}

/// A successor, with the leg that leads there.
struct Pending {
    leg: Leg,
    state: State,
}

pub(super) struct LassoFinder<'a> {
    explorer: Explorer<'a>,
    /// No such path starts in these, unless there is an unconfirmed loop.
    hopeless: PassedList,
    frames: Vec<Frame>,
    /// From each frame to the next, or to the state that is being entered.
    legs: Vec<Leg>,
    /// By key: the frames that have it, from the bottom on.
    frames_by_key: FxHashMap<Vec<u64>, Vec<usize>>,
    pub expanded: usize,
    pub has_unconfirmed_loop: bool,
    /// If one is wanted. It gets each polyhedron as it is finished.
    pub proof: Option<ProofWriter<'a>>,
}

impl<'a> LassoFinder<'a> {
    /// The explorer has loaded nothing yet.
    pub fn new(mut explorer: Explorer<'a>, always: &'a Condition) -> LassoFinder<'a> {
        explorer.keep(always);
        LassoFinder {
            hopeless: PassedList::new(explorer.source.key.len()),
            frames: Vec::new(),
            legs: Vec::new(),
            frames_by_key: FxHashMap::default(),
            expanded: 0,
            has_unconfirmed_loop: false,
            proof: explorer.task.proof_writer(),
            explorer,
        }
    }

    pub fn at_start(&mut self) -> Outcome<Option<Run>> {
        match self.explorer.initial() {
            Ok(Some(initial)) => self.descend(initial, &mut || Ok(Trail::default())),
            Ok(None) => Ok(None),
            Err(Stop::Fault { fault, .. }) => Err(fault_after(self.explorer.task, &Trail::default(), fault)),
            Err(stop) => Err(stop),
        }
    }

    /// Searches from each reachable state with the trigger, as it is found.
    pub fn after_trigger(&mut self, reachable: &mut ExactSearch, trigger: &Condition) -> Outcome<Option<Run>> {
        while let Some(node) = reachable.load_next()? {
            for piece in reachable.satisfying(node, trigger)? {
                let source = &reachable.explorer.source;
                self.explorer.load(source.clone())?;
                let starts = match self.explorer.entering(&State { key: source.key.clone(), polyhedron: piece.zone }) {
                    Err(Stop::Fault { fault, .. }) => return Err(reachable.fault_in(node, &piece.cuts, fault)),
                    starts => starts?,
                };
                for Successor { sides, state, .. } in starts {
                    let cuts = [piece.cuts.as_slice(), &sides].concat();
                    if let Some(run) = self.descend(state, &mut || reachable.trail_to(node, &cuts))? {
                        return Ok(Some(run));
                    }
                }
            }
            reachable.expand(node)?;
        }
        Ok(None)
    }

    /// Without a run, the stack is empty again.
    fn descend(&mut self, start: State, lead: Lead) -> Outcome<Option<Run>> {
        let mut run = self.visit(start, lead)?;
        while run.is_none()
            && let Some(top) = self.frames.last_mut()
        {
            match top.successors.pop() {
                Some(Pending { leg, state }) => {
                    self.legs.truncate(self.frames.len() - 1);
                    self.legs.push(leg);
                    run = self.visit(state, lead)?;
                }
                None => self.finish_top()?,
            }
        }
        self.legs.clear();
        Ok(run)
    }

    fn finish_top(&mut self) -> Outcome<()> {
        let Frame { state, .. } = self.frames.pop().expect("there is a frame to finish");
        self.frames_by_key.get_mut(&state.key).and_then(Vec::pop);
        if let Some(proof) = &mut self.proof {
            self.explorer.transcribe(&state, Standing::Ranked, proof)?;
        }
        self.hopeless.insert(&state, &self.explorer.meter)?;
        Ok(())
    }

    /// The legs lead to the state. Gives a run that ends there or goes round from there, or else may add a frame.
    fn visit(&mut self, state: State, lead: Lead) -> Outcome<Option<Run>> {
        if self.hopeless.subsumes(&state, &self.explorer.meter)? {
            return Ok(None);
        }
        let similar = self.frames_by_key.get(&state.key).map_or(&[][..], Vec::as_slice);
        for &frame in similar.iter().rev() {
            if state.polyhedron.includes(&self.frames[frame].state.polyhedron, &self.explorer.meter)? {
                let run = self.loop_from(frame, lead)?;
                self.has_unconfirmed_loop |= run.is_none();
                return Ok(run);
            }
        }
        // Polyhedra may shrink or drift for ever along a loop that repeats.
        if let Some(&nearest) = similar.last().filter(|_| similar.len().is_power_of_two())
            && let Some(run) = self.loop_from(nearest, lead)?
        {
            return Ok(Some(run));
        }
        self.enter(state, lead)
    }

    fn enter(&mut self, state: State, lead: Lead) -> Outcome<Option<Run>> {
        let task = self.explorer.task;
        self.expanded += 1;
        check_size(task, self.expanded)?;
        task.budget.count(1)?;
        self.explorer.load(state.clone())?;
        let waiting = self.explorer.waiting_leg(&[])?;
        if waiting.stay.may_last_forever() {
            return self.run_ending(waiting, Ending::Forever, lead).map(Some);
        }
        let kept = self.explorer.kept_constraints()?.unwrap_or_default();
        if let Some(stuck) = self.explorer.stuck_within(&kept)?.first() {
            let waiting = self.explorer.waiting_leg(&stuck.cuts)?;
            return self.run_ending(waiting, Ending::Stuck, lead).map(Some);
        }
        let successors = self.successors(lead)?;
        self.frames_by_key.entry(state.key.clone()).or_default().push(self.frames.len());
        self.frames.push(Frame { state, successors });
        Ok(None)
    }

    /// Those of the loaded state.
    fn successors(&mut self, lead: Lead) -> Outcome<Vec<Pending>> {
        let mut successors = Vec::new();
        if let Some(FailedMove { index, fault, is_in_condition }) = self.explorer.successors(&mut successors)? {
            let mut trail = self.trail(lead)?;
            trail.legs.push(self.explorer.leg(index, &[])?);
            if is_in_condition {
                trail.legs.push(Leg::default());
            }
            return Err(fault_after(self.explorer.task, &trail, fault));
        }
        let with_leg =
            |Successor { index, sides, state }| Ok(Pending { leg: self.explorer.leg(index, &sides)?, state });
        successors.into_iter().rev().map(with_leg).collect()
    }

    fn trail(&self, lead: Lead) -> Outcome<Trail> {
        let mut trail = lead()?;
        trail.legs.extend_from_slice(&self.legs);
        Ok(trail)
    }

    fn run_ending(&self, last: Leg, ending: Ending, lead: Lead) -> Outcome<Run> {
        let timer = self.explorer.task.timer();
        let mut trail = self.trail(lead)?;
        trail.legs.push(last);
        Ok(trail.timed_moves(&timer)?.replay(&timer, ending, None)?)
    }

    /// The run that repeats the legs from this frame on, if it has delays.
    fn loop_from(&self, frame: usize, lead: Lead) -> Outcome<Option<Run>> {
        let timer = self.explorer.task.timer();
        let trail = self.trail(lead)?;
        let start = trail.legs.len() - self.legs.len() + frame;
        let mut steps = trail.timed_moves(&timer)?.steps(&timer)?;
        for (step, leg) in steps.iter_mut().zip(trail.legs) {
            step.require = leg.stay.invariant;
        }
        Ok(timer.run_if_any(&Path { steps, ending: Ending::Loop(start) }, None)?)
    }
}
