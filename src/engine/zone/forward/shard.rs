//! A part of the discrete states with their zones, and the work of expanding them.

use super::batch::{Batch, Record};
use super::expander::{Expander, Successor};
use super::queue::Queue;
use super::store::{Inserted, NO_PARENT, Store, WARMED};
use super::{Keeping, NodeId, Setup};
use crate::budget::Budget;
use crate::clock::Constraint;
use crate::dbm::lanes::Entry;
use crate::engine::Stop;
use crate::model::condition::Condition;
use crate::model::machine::Fault;
use crate::model::packing::hash_key;

/// A portion ends after successors of about this many bytes, which the cache still holds when they are stored.
const PORTION_BYTES: usize = if cfg!(test) { 2 << 10 } else { 1 << 19 };

/// What ends a stretch of the search.
pub(super) enum Finding {
    Goal(usize, Result<Vec<Constraint>, Fault>),
    /// This move faults.
    Fault(u32, Fault),
    Stop(Stop),
}

/// How nodes and discrete states are spread over shards.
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
    pub store: Store<E>,
    pub queue: Queue,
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
    pub findings: Vec<(NodeId, Finding)>,
    pub expanded: u64,
    pub transitions: u64,
}

impl Report {
    pub fn add(&mut self, other: Report) {
        self.findings.extend(other.findings);
        self.expanded += other.expanded;
        self.transitions += other.transitions;
    }
}

impl Layout {
    pub fn new(shards: usize) -> Layout {
        Layout { shards: shards as u32, bits: shards.next_power_of_two().trailing_zeros() }
    }

    /// The tables use the low half of the hash.
    #[inline]
    fn owner(self, hash: u64) -> usize {
        (((hash >> 32) * u64::from(self.shards)) >> 32) as usize
    }

    #[inline]
    pub fn join(self, shard: usize, node: u32) -> NodeId {
        assert!(node < NO_PARENT >> self.bits, "fewer than 2^32 zones fit in memory");
        node << self.bits | shard as u32
    }

    #[inline]
    pub fn split(self, node: NodeId) -> (usize, u32) {
        ((node & ((1 << self.bits) - 1)) as usize, node >> self.bits)
    }

    #[inline]
    fn send<E: Entry>(self, outbox: &mut [Batch<E>], successor: &Successor<E>, parent: NodeId) {
        let (Successor { key, zone, action, .. }, hash) = (successor, hash_key(successor.key));
        outbox[self.owner(hash)].push(Record { key, hash, zone, parent, action: *action });
    }
}

impl<E: Entry> Shard<E> {
    pub fn new(setup: &Setup, keeping: Keeping, layout: Layout, number: usize) -> Shard<E> {
        Shard { number, layout, store: Store::new(setup, keeping), queue: Queue::default() }
    }

    /// Takes a node of the present level, which must then be expanded. It stands in the record as `parent`.
    #[inline]
    pub fn next_job(&mut self) -> Option<Record<'_, E>> {
        let node = self.queue.pop(|node| self.store.zone(self.layout.split(node).1).is_some())?;
        let index = self.layout.split(node).1;
        self.store.mark_expanded(index);
        Some(Record { key: self.store.key(index), hash: 0, zone: self.store.zone(index)?, parent: node, action: 0 })
    }

    /// Empties the batch.
    pub fn receive(&mut self, batch: &mut Batch<E>, budget: &Budget) {
        self.store.insert_all(batch, budget, |Inserted { node, wasted }| {
            self.queue.push(self.layout.join(self.number, node), wasted)
        });
    }
}

impl<'a, E: Entry> Worker<'a, E> {
    pub fn new(setup: &'a Setup<'a>, layout: Layout) -> Worker<'a, E> {
        let outbox = (0..layout.shards).map(|_| Batch::new(setup.packing.words)).collect();
        Worker { expander: Expander::new(setup), outbox, report: Report::default() }
    }

    pub fn send_initial(&mut self, layout: Layout) -> Result<(), Fault> {
        self.expander.initial(&mut |successor| layout.send(&mut self.outbox, &successor, NO_PARENT))
    }

    /// Expands a portion of the shard's present level. What belongs to other shards stays in the outbox.
    pub fn work(&mut self, shard: &mut Shard<E>, goals: &[Option<&Condition>]) {
        let (layout, budget, mut bytes) = (shard.layout, self.expander.setup.task.budget, 0);
        while bytes < PORTION_BYTES && self.report.findings.is_empty() && budget.check().is_ok() {
            let Some(job) = shard.next_job() else { break };
            bytes += self.expand(job, layout, goals);
            // In a short level the next zone is often covered by a successor of this one, so none may wait.
            if self.outbox[shard.number].len() > (shard.queue.sizes().present / 16).min(WARMED * 3 / 4) {
                shard.receive(&mut self.outbox[shard.number], budget);
            }
        }
        shard.receive(&mut self.outbox[shard.number], budget);
    }

    /// Leaves the successors in the outbox, and gives about how many bytes of cache they take.
    pub fn expand(&mut self, job: Record<E>, layout: Layout, goals: &[Option<&Condition>]) -> usize {
        let (node, mut bytes) = (job.parent, 0);
        self.expander.load(job.key, job.zone);
        self.test_goals(node, goals);
        self.report.expanded += 1;
        let outcome = self.expander.successors(&mut |successor| {
            self.report.transitions += 1;
            bytes += size_of_val(successor.zone) + size_of_val(successor.key) + 256;
            layout.send(&mut self.outbox, &successor, node);
        });
        self.report.findings.extend(outcome.err().map(|(action, fault)| (node, Finding::Fault(action, fault))));
        bytes
    }

    #[inline]
    fn test_goals(&mut self, node: NodeId, goals: &[Option<&Condition>]) {
        for (index, goal) in goals.iter().enumerate() {
            match goal.map_or(Ok(None), |goal| self.expander.witness(goal)) {
                Ok(None) => {}
                Ok(Some(cuts)) => self.report.findings.push((node, Finding::Goal(index, Ok(cuts)))),
                Err(Stop::Fault(fault, _)) => self.report.findings.push((node, Finding::Goal(index, Err(fault)))),
                Err(stop) => self.report.findings.push((node, Finding::Stop(stop))),
            }
        }
    }
}
