//! A part of the discrete states with their zones, and the work of expanding them.

use super::batch::{Batch, NO_PARENT, Record};
use super::expander::{Expander, FailedMove, Successor};
use super::passed::{Inserted, PassedList, WARMED};
use super::waiting::WaitingList;
use super::{Keeping, NodeId, Setup};
use crate::budget::Budget;
use crate::clock::Constraint;
use crate::dbm::lanes::Entry;
use crate::engine::Stop;
use crate::network::condition::Condition;
use crate::semantics::machine::Fault;
use crate::semantics::packing::hash_key;

/// About what storing a successor touches in the cache, beside its own key and matrix.
const BYTES_BESIDE_A_SUCCESSOR: usize = 256;

/// This is more than the time that it takes, because large matrices run out of memory first.
const EFFORT_PER_BYTE: u64 = 3;

/// What ends a stretch of the search.
pub(super) struct Finding {
    pub node: NodeId,
    pub kind: FindingKind,
}

pub(super) enum FindingKind {
    /// The goal with this index holds under the cuts, or could not be evaluated.
    Goal {
        goal: usize,
        cuts: Result<Vec<Constraint>, Fault>,
    },
    FailedMove(FailedMove),
    Stop(Stop),
}

/// How nodes and discrete states are spread over shards. The low bits of a node name its shard.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    shards: u32,
    bits: u32,
}

/// The alignment keeps the data of two threads off one cache line.
#[repr(align(128))]
pub(super) struct Shard<E: Entry> {
    pub number: usize,
    pub layout: Layout,
    pub passed: PassedList<E>,
    pub waiting: WaitingList,
}

/// A thread's tools.
pub(super) struct Worker<'a, E: Entry> {
    pub expander: Expander<'a, E>,
    /// By shard: the successors that are on their way there.
    pub outbox: Vec<Batch<E>>,
    pub report: Report,
}

/// What a worker has found and done.
#[derive(Default)]
pub(super) struct Report {
    pub findings: Vec<Finding>,
    pub expanded: u64,
    pub transitions: u64,
    /// In about nanoseconds.
    pub effort: u64,
}

impl Report {
    pub fn add(&mut self, other: Report) {
        self.findings.extend(other.findings);
        self.expanded += other.expanded;
        self.transitions += other.transitions;
        self.effort += other.effort;
    }
}

impl Layout {
    pub fn new(shards: usize) -> Layout {
        Layout { shards: shards as u32, bits: shards.next_power_of_two().trailing_zeros() }
    }

    /// The shard of a discrete state. The tables use the low half of the hash.
    #[inline]
    fn owner(self, hash: u64) -> usize {
        (((hash >> 32) * u64::from(self.shards)) >> 32) as usize
    }

    #[inline]
    pub fn node(self, shard: usize, index: u32) -> NodeId {
        assert!(index < NO_PARENT >> self.bits, "fewer than 2^32 zones fit in memory");
        index << self.bits | shard as u32
    }

    #[inline]
    pub fn shard_of(self, node: NodeId) -> usize {
        (node & ((1 << self.bits) - 1)) as usize
    }

    /// In the passed list of its shard.
    #[inline]
    pub fn index_of(self, node: NodeId) -> u32 {
        node >> self.bits
    }

    #[inline]
    fn send<E: Entry>(self, outbox: &mut [Batch<E>], successor: &Successor<E>, parent: NodeId) {
        let Successor { key, zone, action, .. } = *successor;
        let hash = hash_key(key);
        outbox[self.owner(hash)].push(Record { key, hash, zone, parent, action });
    }
}

impl<E: Entry> Shard<E> {
    pub fn new(setup: &Setup, keeping: Keeping, layout: Layout, number: usize) -> Shard<E> {
        let passed = PassedList::new(setup, keeping);
        let waiting = WaitingList::new(&setup.task.tuning.search);
        Shard { number, layout, passed, waiting }
    }

    /// Takes a node of the present level, which must then be expanded. It stands in the record as `parent`.
    #[inline]
    pub fn next_job(&mut self) -> Option<Record<'_, E>> {
        let node = self.waiting.pop(|node| self.passed.zone(self.layout.index_of(node)).is_some())?;
        let index = self.layout.index_of(node);
        self.passed.mark_expanded(index);
        Some(Record { key: self.passed.key(index), hash: 0, zone: self.passed.zone(index)?, parent: node, action: 0 })
    }

    /// Empties the batch. Its zones that nothing subsumes are stored, and wait.
    pub fn receive(&mut self, batch: &mut Batch<E>, budget: &Budget) {
        self.passed.insert_all(batch, budget, |Inserted { index, wasted }| {
            self.waiting.push(self.layout.node(self.number, index), wasted)
        });
    }
}

impl<'a, E: Entry> Worker<'a, E> {
    pub fn new(setup: &'a Setup<'a>, layout: Layout, largest_entry: i64) -> Worker<'a, E> {
        let outbox = (0..layout.shards).map(|_| Batch::new(setup.packing.words)).collect();
        Worker { expander: Expander::new(setup, largest_entry), outbox, report: Report::default() }
    }

    pub fn send_initial(&mut self, layout: Layout) -> Result<(), Fault> {
        self.expander.initial(&mut |successor| layout.send(&mut self.outbox, &successor, NO_PARENT))
    }

    /// Expands a portion of the shard's present level. What belongs to other shards stays in the outbox.
    pub fn work(&mut self, shard: &mut Shard<E>, goals: &[Option<&Condition>]) {
        let budget = self.expander.setup.task.budget;
        let portion_bytes = self.expander.setup.task.tuning.search.portion_bytes;
        let layout = shard.layout;
        let mut bytes = 0;
        while bytes < portion_bytes && self.report.findings.is_empty() && budget.check().is_ok() {
            let Some(job) = shard.next_job() else { break };
            bytes += self.expand(job, layout, goals);
            // In a short level the next zone is often subsumed by a successor of this one, so none may be held back.
            let most_held_back = (shard.waiting.sizes().present / 16).min(WARMED * 3 / 4);
            if self.outbox[shard.number].len() > most_held_back {
                shard.receive(&mut self.outbox[shard.number], budget);
            }
        }
        shard.receive(&mut self.outbox[shard.number], budget);
    }

    /// Leaves the successors in the outbox, and gives about how many bytes of cache they take.
    pub fn expand(&mut self, job: Record<E>, layout: Layout, goals: &[Option<&Condition>]) -> usize {
        let node = job.parent;
        let effort_before = self.expander.stepper.effort();
        self.expander.load(job.key, job.zone);
        self.test_goals(node, goals);
        self.report.expanded += 1;
        let mut bytes = 0;
        let outcome = self.expander.successors_inlined(&mut |successor: Successor<E>| {
            self.report.transitions += 1;
            bytes += size_of_val(successor.zone) + size_of_val(successor.key) + BYTES_BESIDE_A_SUCCESSOR;
            layout.send(&mut self.outbox, &successor, node);
        });
        if let Err(failed) = outcome {
            self.report.findings.push(Finding { node, kind: FindingKind::FailedMove(failed) });
        }
        self.report.effort += self.expander.stepper.effort() - effort_before + EFFORT_PER_BYTE * bytes as u64;
        bytes
    }

    #[inline]
    fn test_goals(&mut self, node: NodeId, goals: &[Option<&Condition>]) {
        for (goal, condition) in goals.iter().enumerate() {
            let Some(condition) = condition else { continue };
            let kind = match self.expander.witness(condition) {
                Ok(None) => continue,
                Ok(Some(cuts)) => FindingKind::Goal { goal, cuts: Ok(cuts) },
                Err(Stop::Fault { fault, .. }) => FindingKind::Goal { goal, cuts: Err(fault) },
                Err(stop) => FindingKind::Stop(stop),
            };
            self.report.findings.push(Finding { node, kind });
        }
    }
}
