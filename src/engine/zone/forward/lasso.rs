//! Depth-first search for a maximal path on which a condition without clocks holds.
//!
//! A zone that includes one on the stack closes a cycle: the same moves can be made from it again. A zone that is only
//! included in one on the stack proves nothing, and is searched like any other.

use rustc_hash::FxHashMap;

use super::batch::{Batch, Record};
use super::expander::Expander;
use super::store::{NO_PARENT, Store};
use super::{Keeping, Setup};
use crate::dbm::lanes::{Entry, is_within};
use crate::engine::{Outcome, Stop};
use crate::model::condition::{Condition, Predicate};
use crate::model::machine::{Fault, Machine};
use crate::model::packing::hash_key;
use crate::run::{Ending, Path, Step};

struct Frame {
    /// Its index in `pending`; the successors still to be searched follow it.
    record: usize,
    /// The nearest frame below with the same hash.
    similar: Option<usize>,
}

pub(super) struct LassoFinder<'a, E: Entry> {
    expander: Expander<'a, E>,
    always: &'a Condition,
    /// No such path starts in these zones.
    hopeless: Store<E>,
    pending: Batch<E>,
    frames: Vec<Frame>,
    topmost: FxHashMap<u64, usize>,
    pub expanded: u64,
}

fn holds(condition: &Condition, machine: &mut Machine) -> Result<bool, Fault> {
    Ok(condition.residual(machine)? == Predicate::Constant(true))
}

impl<'a, E: Entry> LassoFinder<'a, E> {
    pub fn new(setup: &'a Setup<'a>, always: &'a Condition) -> LassoFinder<'a, E> {
        let (hopeless, pending) = (Store::new(setup, Keeping::Maximal), Batch::new(setup.packing.words));
        LassoFinder {
            expander: Expander::new(setup),
            always,
            hopeless,
            pending,
            frames: Vec::new(),
            topmost: FxHashMap::default(),
            expanded: 0,
        }
    }

    /// Searches from a zone, if the trigger holds there. `prefix` gives the steps that lead to it.
    pub fn search(
        &mut self,
        start: Record<E>,
        trigger: Option<&Condition>,
        prefix: impl Fn() -> Vec<Step>,
    ) -> Outcome<Option<Path>> {
        let (setup, machine) = (self.expander.setup, &mut self.expander.stepper.machine);
        setup.packing.unpack(start.key, machine.state_to_replace());
        let begins = trigger
            .into_iter()
            .chain([self.always])
            .try_fold(true, |all, condition| Ok(all && holds(condition, machine)?));
        let tail = match begins {
            Ok(false) => None,
            Ok(true) => self.descend(start)?,
            Err(fault) => Some(Path { steps: vec![Step::default()], ending: Ending::Fault(fault) }),
        };
        let Some(Path { steps, ending }) = tail else { return Ok(None) };
        let prefix = prefix();
        let (offset, steps) = (prefix.len(), [prefix, steps].concat());
        match ending {
            Ending::Fault(fault) => Err(Stop::fault_after(setup.task.timer(), steps, fault)),
            Ending::Loop(start) => Ok(Some(Path { steps, ending: Ending::Loop(offset + start) })),
            ending => Ok(Some(Path { steps, ending })),
        }
    }

    fn descend(&mut self, start: Record<E>) -> Outcome<Option<Path>> {
        self.pending.push(start);
        while let Some(top) = self.pending.len().checked_sub(1) {
            self.expander.setup.task.check()?;
            let record = self.pending.get(top);
            if let Some(frame) = self.frames.pop_if(|frame| frame.record == top) {
                match frame.similar {
                    Some(below) => self.topmost.insert(record.hash, below),
                    None => self.topmost.remove(&record.hash),
                };
                self.hopeless.insert(record);
            } else if let Some(frame) = self.included_frame(record) {
                return Ok(Some(self.path(vec![Step::action(record.action)], Ending::Loop(frame))));
            } else if !self.hopeless.covers(record) {
                self.expander.load(record.key, record.zone);
                self.frames.push(Frame { record: top, similar: self.topmost.insert(record.hash, self.frames.len()) });
                match self.expand()? {
                    Some(path) => return Ok(Some(path)),
                    None => continue,
                }
            }
            self.pending.truncate(top);
        }
        self.expander.setup.task.budget.check()?;
        Ok(None)
    }

    fn included_frame(&self, record: Record<E>) -> Option<usize> {
        std::iter::successors(self.topmost.get(&record.hash).copied(), |&frame| self.frames[frame].similar).find(
            |&frame| {
                let earlier = self.pending.get(self.frames[frame].record);
                earlier.key == record.key && is_within::<E>(earlier.zone, record.zone)
            },
        )
    }

    fn path(&self, last: Vec<Step>, ending: Ending) -> Path {
        let steps = self.frames[1..].iter().map(|frame| Step::action(self.pending.get(frame.record).action));
        Path { steps: steps.chain(last).collect(), ending }
    }

    /// Gives a path that ends in the loaded zone, or else adds the zone's successors to those pending.
    fn expand(&mut self) -> Outcome<Option<Path>> {
        self.expanded += 1;
        self.expander.setup.task.budget.count(1)?;
        if self.expander.restrict_to_invariant()?
            && !self.expander.invariant.iter().any(|constraint| constraint.is_upper())
        {
            return Ok(Some(self.path(Vec::new(), Ending::Forever)));
        }
        if let Some(cuts) = self.expander.witness(&Condition::Deadlock(true))? {
            return Ok(Some(self.path(vec![Step::wait_until(cuts)], Ending::Stuck)));
        }
        let mut failed = None;
        let outcome = self.expander.successors(&mut |successor| match holds(self.always, successor.machine) {
            Ok(false) => {}
            Ok(true) => {
                let (key, zone) = (successor.key, successor.zone);
                self.pending.push(Record {
                    key,
                    hash: hash_key(key),
                    zone,
                    parent: NO_PARENT,
                    action: successor.action,
                });
            }
            Err(fault) => failed = Some((vec![Step::action(successor.action), Step::default()], fault)),
        });
        let failed = outcome.err().map(|(action, fault)| (vec![Step::action(action)], fault)).or(failed);
        Ok(failed.map(|(last, fault)| self.path(last, Ending::Fault(fault))))
    }
}
