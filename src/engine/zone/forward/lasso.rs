//! Depth-first search for a maximal path on which a condition without clocks holds.
//!
//! Such a path is a lasso, or ends where time may pass for ever, or ends stuck. A zone that includes one on the stack
//! closes a cycle: the same moves can be made from it again. A zone that is only included in one on the stack proves
//! nothing, and is searched like any other. Subsumption prunes only against finished zones (Laarman and others, 2013).

use rustc_hash::FxHashMap;

use super::batch::{Batch, Record};
use super::expander::Expander;
use super::passed::PassedList;
use super::{Keeping, Setup};
use crate::certificate::{ProofWriter, Standing};
use crate::dbm::lanes::{Entry, is_within};
use crate::engine::{Outcome, Stop};
use crate::network::condition::{Condition, Predicate};
use crate::run::{Ending, Path, Step};
use crate::semantics::machine::{Fault, Machine};

/// A zone on the stack.
struct Frame {
    /// Its index in `pending`; the successors still to be searched follow it.
    record: usize,
    /// The nearest frame below with the same hash.
    similar: Option<usize>,
}

pub(super) struct LassoFinder<'a, 'c, E: Entry> {
    expander: Expander<'a, E>,
    always: &'c Condition,
    /// No such path starts in these zones.
    hopeless: PassedList<E>,
    /// The zones on the stack, each followed by its successors that are still to be searched.
    pending: Batch<E>,
    frames: Vec<Frame>,
    /// By the hash of a discrete state: the highest frame that has it.
    topmost: FxHashMap<u64, usize>,
    pub expanded: u64,
    /// If one is wanted. It gets each zone as it is finished, and so after all that its successors lie in.
    pub proof: Option<ProofWriter<'a>>,
}

fn holds(condition: &Condition, machine: &mut Machine) -> Result<bool, Fault> {
    Ok(condition.residual(machine)? == Predicate::Constant(true))
}

impl<'a, 'c, E: Entry> LassoFinder<'a, 'c, E> {
    pub fn new(setup: &'a Setup<'a>, always: &'c Condition, largest_entry: i64) -> LassoFinder<'a, 'c, E> {
        LassoFinder {
            expander: Expander::new(setup, largest_entry),
            always,
            hopeless: PassedList::new(setup, Keeping::Maximal),
            pending: Batch::new(setup.packing.words),
            frames: Vec::new(),
            topmost: FxHashMap::default(),
            expanded: 0,
            proof: setup.task.proof_writer(),
        }
    }

    /// Searches from a zone, if the trigger holds there. `prefix` gives the steps that lead to it.
    pub fn search(
        &mut self,
        start: Record<E>,
        trigger: Option<&Condition>,
        prefix: &dyn Fn() -> Vec<Step>,
    ) -> Outcome<Option<Path>> {
        let tail = match self.may_begin_in(start.key, trigger) {
            Ok(false) => None,
            Ok(true) => self.descend(start)?,
            Err(fault) => Some(Path { steps: vec![Step::default()], ending: Ending::Fault(fault) }),
        };
        let Some(tail) = tail else { return Ok(None) };
        let mut path = Path { steps: prefix(), ending: Ending::Here };
        path.append(tail);
        match path.ending {
            Ending::Fault(fault) => Err(Stop::fault_after(self.expander.setup.task.timer(), path.steps, fault)),
            _ => Ok(Some(path)),
        }
    }

    fn may_begin_in(&mut self, key: &[u64], trigger: Option<&Condition>) -> Result<bool, Fault> {
        let machine = &mut self.expander.stepper.machine;
        self.expander.setup.packing.unpack(key, machine.state_to_replace());
        if let Some(trigger) = trigger
            && !holds(trigger, machine)?
        {
            return Ok(false);
        }
        holds(self.always, machine)
    }

    /// The path starts in `start`. Without one, the stack is empty again.
    fn descend(&mut self, start: Record<E>) -> Outcome<Option<Path>> {
        self.pending.push(start);
        while let Some(top) = self.pending.len().checked_sub(1) {
            self.expander.setup.task.check()?;
            let record = self.pending.get(top);
            if let Some(frame) = self.frames.pop_if(|frame| frame.record == top) {
                self.finish(frame);
            } else if let Some(frame) = self.included_frame(record) {
                return Ok(Some(self.path(vec![Step::action(record.action)], Ending::Loop(frame))));
            } else if self.hopeless.subsumes(record) {
                self.pending.truncate(top);
            } else if let Some(path) = self.enter(top)? {
                return Ok(Some(path));
            }
        }
        self.expander.setup.task.budget.check()?;
        Ok(None)
    }

    /// All successors of the frame have been searched in vain.
    fn finish(&mut self, frame: Frame) {
        let record = self.pending.get(frame.record);
        match frame.similar {
            Some(below) => self.topmost.insert(record.hash, below),
            None => self.topmost.remove(&record.hash),
        };
        if let Some(proof) = &mut self.proof {
            self.expander.transcribe(record.key, record.zone, Standing::Ranked, proof);
        }
        self.hopeless.insert(record);
        self.pending.truncate(frame.record);
    }

    /// The highest frame whose zone the record's includes.
    fn included_frame(&self, record: Record<E>) -> Option<usize> {
        let mut candidate = self.topmost.get(&record.hash).copied();
        while let Some(frame) = candidate {
            let earlier = self.pending.get(self.frames[frame].record);
            if earlier.key == record.key && is_within::<E>(earlier.zone, record.zone) {
                return Some(frame);
            }
            candidate = self.frames[frame].similar;
        }
        None
    }

    /// The steps along the stack, and then `last`.
    fn path(&self, last: Vec<Step>, ending: Ending) -> Path {
        let steps = self.frames[1..].iter().map(|frame| Step::action(self.pending.get(frame.record).action));
        Path { steps: steps.chain(last).collect(), ending }
    }

    /// Puts a pending zone on the stack. Gives a path that ends in it, or else adds its successors to those pending.
    fn enter(&mut self, index: usize) -> Outcome<Option<Path>> {
        let record = self.pending.get(index);
        self.expander.load(record.key, record.zone);
        let similar = self.topmost.insert(record.hash, self.frames.len());
        self.frames.push(Frame { record: index, similar });
        self.expanded += 1;
        self.expander.setup.task.budget.count(1)?;

        self.expander.restrict_to_invariant()?;
        if self.expander.stay.may_last_forever() {
            return Ok(Some(self.path(Vec::new(), Ending::Forever)));
        }
        if let Some(cuts) = self.expander.witness(&Condition::DEADLOCK)? {
            return Ok(Some(self.path(vec![Step::wait_until(cuts)], Ending::Stuck)));
        }
        Ok(self.push_successors())
    }

    /// Adds those that satisfy the condition. Gives the path to a run-time error, if a move or the condition has one.
    fn push_successors(&mut self) -> Option<Path> {
        let mut failed_test = None;
        let outcome = self.expander.successors(&mut |successor| match holds(self.always, successor.machine) {
            Ok(false) => {}
            Ok(true) => self.pending.push(Record::without_parent(successor.key, successor.zone, successor.action)),
            Err(fault) => {
                let steps = vec![Step::action(successor.action), Step::default()];
                failed_test = Some(Path { steps, ending: Ending::Fault(fault) });
            }
        });
        match outcome {
            Err(failed) => Some(self.path(vec![Step::action(failed.action)], Ending::Fault(failed.fault))),
            Ok(()) => failed_test.map(|tail| self.path(tail.steps, tail.ending)),
        }
    }
}
