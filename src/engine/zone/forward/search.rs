//! The order of the search, on one thread or several.
//!
//! It is breadth first, but a zone that covers an expanded one goes to the front, to overtake that one's successors.
//! Each thread owns the discrete states with certain hashes. In a round it stores what the others sent it, and expands
//! a batch of its own; so no lock is needed, and the result depends on the number of threads only.

use std::collections::VecDeque;

use super::batch::{Batch, Record};
use super::expander::{Expander, Successor};
use super::lasso::LassoFinder;
use super::store::{Inserted, NO_PARENT, Store};
use super::{Hit, NodeId, Search, Setup, probe};
use crate::budget::STACK_BYTES;
use crate::clock::Constraint;
use crate::dbm::lanes::Entry;
use crate::dbm::zone::Zone;
use crate::engine::{Outcome, Stats, Stop};
use crate::model::condition::Condition;
use crate::model::machine::Fault;
use crate::model::packing::hash_key;
use crate::run::{Path, Step};

const MAX_THREADS: usize = 64;
/// Threads start only on a search of this many zones, with this many waiting for each of them.
const PARALLEL_FROM: usize = if cfg!(test) { 20 } else { 20_000 };
const WAITING_PER_THREAD: usize = if cfg!(test) { 2 } else { 256 };
/// A thread's round ends after it has computed successors of this many bytes.
const ROUND_BYTES: usize = 4 << 20;

/// What ends a stretch of the search.
enum Finding {
    Goal(usize, Result<Vec<Constraint>, Fault>),
    /// This move faults.
    Fault(u32, Fault),
    Stop(Stop),
}

/// A thread's tools. The alignment keeps those of two threads off one cache line.
#[repr(align(128))]
struct Worker<'a, E> {
    expander: Expander<'a, E>,
    findings: Vec<(NodeId, Finding)>,
    expanded: u64,
    transitions: u64,
}

#[repr(align(128))]
struct Shard<E> {
    store: Store<E>,
    /// In use during rounds.
    queue: VecDeque<NodeId>,
    inbox: Vec<Batch<E>>,
    outbox: Vec<Batch<E>>,
}

pub(super) struct Explorer<'a, E> {
    setup: &'a Setup<'a>,
    /// All but the first are made when the first round needs them.
    workers: Vec<Worker<'a, E>>,
    shards: Vec<Shard<E>>,
    layout: Layout,
    queue: VecDeque<NodeId>,
}

/// How nodes and discrete states are spread over shards.
#[derive(Clone, Copy)]
struct Layout {
    shards: u32,
    bits: u32,
}

impl Layout {
    #[inline]
    fn owner(self, hash: u64) -> usize {
        (((hash >> 36 & 0xFFFF) * u64::from(self.shards)) >> 16) as usize
    }

    #[inline]
    fn join(self, shard: usize, node: u32) -> NodeId {
        assert!(node < NO_PARENT >> self.bits, "fewer than 2^32 zones fit in memory");
        node << self.bits | shard as u32
    }

    #[inline]
    fn split(self, node: NodeId) -> (usize, u32) {
        ((node & ((1 << self.bits) - 1)) as usize, node >> self.bits)
    }

    #[inline]
    fn enqueue(self, queue: &mut VecDeque<NodeId>, shard: usize, inserted: Option<Inserted>) {
        match inserted {
            Some(Inserted { node, overtakes: true }) => queue.push_front(self.join(shard, node)),
            Some(Inserted { node, .. }) => queue.push_back(self.join(shard, node)),
            None => {}
        }
    }
}

fn record<'s, E>(successor: &Successor<'s, '_, E>, parent: NodeId) -> Record<'s, E> {
    Record { key: successor.key, hash: hash_key(successor.key), zone: successor.zone, parent, action: successor.action }
}

impl<'a, E: Entry> Worker<'a, E> {
    fn new(setup: &'a Setup<'a>) -> Worker<'a, E> {
        Worker { expander: Expander::new(setup), findings: Vec::new(), expanded: 0, transitions: 0 }
    }

    /// False if the node has been covered since it was queued.
    #[inline]
    fn load(&mut self, store: &mut Store<E>, node: u32) -> bool {
        let Some(zone) = store.zone(node) else { return false };
        self.expander.load(store.key(node), zone);
        store.mark_expanded(node);
        true
    }

    #[inline]
    fn expand(&mut self, node: NodeId, goals: &[Option<&Condition>], mut deliver: impl FnMut(Record<E>)) {
        for (index, goal) in goals.iter().enumerate() {
            match goal.map_or(Ok(None), |goal| self.expander.witness(goal)) {
                Ok(None) => {}
                Ok(Some(cuts)) => self.findings.push((node, Finding::Goal(index, Ok(cuts)))),
                Err(Stop::Fault(fault, _)) => self.findings.push((node, Finding::Goal(index, Err(fault)))),
                Err(stop) => self.findings.push((node, Finding::Stop(stop))),
            }
        }
        self.expanded += 1;
        let outcome = self.expander.successors(&mut |successor| {
            self.transitions += 1;
            deliver(record(&successor, node));
        });
        self.findings.extend(outcome.err().map(|(action, fault)| (node, Finding::Fault(action, fault))));
    }

    fn round(&mut self, own: usize, shard: &mut Shard<E>, layout: Layout, goals: &[Option<&Condition>]) {
        shard.read_mail(own, layout);
        let mut bytes = 0;
        for _ in 0..shard.queue.len() {
            let goes_on =
                bytes < ROUND_BYTES && self.findings.is_empty() && self.expander.setup.task.budget.check().is_ok();
            let Some(node) = shard.queue.pop_front_if(|_| goes_on) else { break };
            if self.load(&mut shard.store, layout.split(node).1) {
                self.expand(node, goals, |record| {
                    bytes += size_of_val(record.zone) + size_of_val(record.key) + 256;
                    match layout.owner(record.hash) {
                        owner if owner == own => layout.enqueue(&mut shard.queue, own, shard.store.insert(record)),
                        owner => shard.outbox[owner].push(record),
                    }
                });
            }
        }
    }
}

impl<E: Entry> Shard<E> {
    fn read_mail(&mut self, own: usize, layout: Layout) {
        for batch in &mut self.inbox {
            (0..batch.len())
                .for_each(|index| layout.enqueue(&mut self.queue, own, self.store.insert(batch.get(index))));
            batch.truncate(0);
        }
    }
}

impl<'a, E: Entry> Explorer<'a, E> {
    pub fn new(setup: &'a Setup<'a>) -> Outcome<Explorer<'a, E>> {
        let (count, words) = (setup.task.threads.clamp(1, MAX_THREADS), setup.packing.words);
        let boxes = || (0..count).map(|_| Batch::new(words)).collect();
        let shard = |_| Shard {
            store: Store::new(words, setup.instructions),
            queue: VecDeque::new(),
            inbox: boxes(),
            outbox: boxes(),
        };
        let layout = Layout { shards: count as u32, bits: count.next_power_of_two().trailing_zeros() };
        let (mut shards, mut queue, mut worker): (Vec<_>, _, _) =
            ((0..count).map(shard).collect(), VecDeque::new(), Worker::new(setup));
        let initial = worker.expander.initial(&mut |successor| {
            let record = record(&successor, NO_PARENT);
            let owner = layout.owner(record.hash);
            layout.enqueue(&mut queue, owner, shards[owner].store.insert(record));
        });
        initial.map_err(|fault| Stop::fault_after(setup.task.timer(), Vec::new(), fault))?;
        Ok(Explorer { setup, workers: vec![worker], shards, layout, queue })
    }

    fn node_count(&self) -> usize {
        self.shards.iter().map(|shard| shard.store.node_count()).sum()
    }

    fn has_findings(&self) -> bool {
        self.workers.iter().any(|worker| !worker.findings.is_empty())
    }

    /// Searches until there is a finding, nothing waits, or about `limit` nodes exist.
    fn advance(&mut self, goals: &[Option<&Condition>], limit: usize) -> Outcome<()> {
        const STRETCH: usize = if cfg!(test) { 4 } else { 256 };
        let (layout, budget) = (self.layout, self.setup.task.budget);
        while !self.queue.is_empty() && !self.has_findings() && self.node_count() < limit {
            let before = self.node_count();
            if self.shards.len() > 1
                && before >= PARALLEL_FROM
                && self.queue.len() >= WAITING_PER_THREAD * self.shards.len()
            {
                self.rounds(goals, limit)?;
                continue;
            }
            let worker = &mut self.workers[0];
            for _ in 0..STRETCH {
                let Some(node) = self.queue.pop_front_if(|_| worker.findings.is_empty() && budget.check().is_ok())
                else {
                    break;
                };
                let (shard, index) = layout.split(node);
                if worker.load(&mut self.shards[shard].store, index) {
                    worker.expand(node, goals, |record| {
                        let owner = layout.owner(record.hash);
                        layout.enqueue(&mut self.queue, owner, self.shards[owner].store.insert(record));
                    });
                }
            }
            budget.count(self.node_count() - before)?;
        }
        // Successors may be missing once a limit is reached, so the end of the queue proves nothing then.
        Ok(budget.check()?)
    }

    fn rounds(&mut self, goals: &[Option<&Condition>], limit: usize) -> Outcome<()> {
        let (layout, count, setup) = (self.layout, self.shards.len(), self.setup);
        self.workers.resize_with(count, || Worker::new(setup));
        std::mem::take(&mut self.queue)
            .into_iter()
            .for_each(|node| self.shards[layout.split(node).0].queue.push_back(node));
        loop {
            let before = self.node_count();
            std::thread::scope(|scope| {
                let mut work = self
                    .workers
                    .iter_mut()
                    .zip(&mut self.shards)
                    .enumerate()
                    .map(|(own, (worker, shard))| move || worker.round(own, shard, layout, goals));
                let first = work.next();
                let started = work.try_for_each(|round| {
                    std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, round).map(drop)
                });
                first.into_iter().for_each(|mut round| round());
                started.map_err(|error| Stop::Unknown(format!("cannot start a thread: {error}")))
            })?;
            for (from, to) in (0..count).flat_map(|from| (0..count).map(move |to| (from, to))) {
                if let Ok([sender, receiver]) = self.shards.get_disjoint_mut([from, to]) {
                    std::mem::swap(&mut sender.outbox[to], &mut receiver.inbox[from]);
                }
            }
            setup.task.budget.count(self.node_count() - before)?;
            let waiting: usize = self.shards.iter().map(|shard| shard.queue.len()).sum();
            if self.has_findings() || self.node_count() >= limit || waiting < WAITING_PER_THREAD * count / 4 {
                break;
            }
        }
        self.shards.iter_mut().enumerate().for_each(|(own, shard)| shard.read_mail(own, layout));
        while self.shards.iter().any(|shard| !shard.queue.is_empty()) {
            self.queue.extend(self.shards.iter_mut().filter_map(|shard| shard.queue.pop_front()));
        }
        Ok(())
    }

    /// The goals found; failing that, what else stopped the search.
    fn take_hits(&mut self) -> Outcome<Vec<Hit>> {
        let findings = self.workers.iter_mut().flat_map(|worker| std::mem::take(&mut worker.findings));
        let (goals, others): (Vec<_>, Vec<_>) = findings.partition(|(_, finding)| matches!(finding, Finding::Goal(..)));
        let due = if goals.is_empty() {
            others
        } else {
            self.workers[0].findings = others;
            goals
        };
        let mut hits: Vec<Hit> = Vec::new();
        for (node, finding) in due {
            let mut steps = self.steps_to(node);
            match finding {
                Finding::Goal(goal, _) if hits.iter().any(|hit| hit.goal == goal) => {}
                Finding::Goal(goal, outcome) => {
                    steps.push(Step::wait_until(outcome.clone().unwrap_or_default()));
                    hits.push(Hit { goal, steps, fault: outcome.err() });
                }
                Finding::Fault(action, fault) => {
                    steps.push(Step::action(action));
                    return Err(Stop::fault_after(self.setup.task.timer(), steps, fault));
                }
                Finding::Stop(stop) => return Err(stop),
            }
        }
        Ok(hits)
    }

    fn loaded(&mut self, node: NodeId) -> &mut Expander<'a, E> {
        let (shard, index) = self.layout.split(node);
        let (store, expander) = (&self.shards[shard].store, &mut self.workers[0].expander);
        expander.load(store.key(index), store.zone(index).expect("the node is not covered"));
        expander
    }

    /// The nodes of each shard from `first[shard]` on that no other covers.
    fn nodes_from(&self, first: &[usize]) -> Vec<NodeId> {
        let of_shard = |(own, (shard, &first)): (usize, (&Shard<E>, &usize))| {
            let uncovered =
                (first as u32..shard.store.node_count() as u32).filter(|&node| shard.store.zone(node).is_some());
            uncovered.map(|node| self.layout.join(own, node)).collect::<Vec<_>>()
        };
        let mut nodes: Vec<_> = self.shards.iter().zip(first).enumerate().flat_map(of_shard).collect();
        nodes.sort();
        nodes
    }
}

impl<E: Entry> Search for Explorer<'_, E> {
    fn next_hits(&mut self, goals: &[Option<&Condition>]) -> Outcome<Vec<Hit>> {
        self.advance(goals, usize::MAX)?;
        self.take_hits()
    }

    /// The search goes on in stages, so that an early counterexample is found early, and yet most of the zones that
    /// the depth-first part starts from are large ones.
    fn persistent_path(&mut self, trigger: Option<&Condition>, always: &Condition) -> Outcome<Option<Path>> {
        let (mut finder, mut first) = (LassoFinder::new(self.setup, always), vec![0; self.shards.len()]);
        let mut limit = if cfg!(test) { 4 } else { 4096 };
        loop {
            if trigger.is_some() {
                self.advance(&[], limit)?;
                self.take_hits()?;
            }
            for node in self.nodes_from(&first) {
                let (shard, index) = self.layout.split(node);
                let store = &self.shards[shard].store;
                let (key, zone) = (store.key(index), store.zone(index).expect("the node is not covered"));
                let start = Record { key, hash: hash_key(key), zone, parent: NO_PARENT, action: 0 };
                if let Some(path) = finder.search(start, trigger, || self.steps_to(node))? {
                    self.workers[0].expanded += finder.expanded;
                    return Ok(Some(path));
                }
            }
            if trigger.is_none() || self.queue.is_empty() {
                self.workers[0].expanded += finder.expanded;
                return Ok(None);
            }
            (first, limit) = (self.shards.iter().map(|shard| shard.store.node_count()).collect(), limit * 16);
        }
    }

    fn nodes(&self) -> Vec<NodeId> {
        self.nodes_from(&vec![0; self.shards.len()])
    }

    fn key(&self, node: NodeId) -> &[u64] {
        let (shard, index) = self.layout.split(node);
        self.shards[shard].store.key(index)
    }

    fn zone(&mut self, node: NodeId) -> Zone {
        let expander = self.loaded(node);
        expander.restrict_to_invariant().expect("a stored state has been evaluated before");
        expander.whole_zone()
    }

    fn satisfying(&mut self, node: NodeId, condition: &Condition, visit: probe::Visit) -> Outcome<()> {
        self.loaded(node).satisfying(condition, visit).map_err(|stop| match stop {
            Stop::Fault(fault, None) => {
                Stop::fault_after(self.setup.task.timer(), [self.steps_to(node), vec![Step::default()]].concat(), fault)
            }
            other => other,
        })
    }

    fn mark_fired(&mut self, node: NodeId, fired: &mut [bool]) {
        let (expander, mut actions) = (self.loaded(node), Vec::new());
        let _ = expander.successors(&mut |successor| actions.push(successor.action));
        actions
            .into_iter()
            .flat_map(|action| expander.stepper.edges(action as usize))
            .for_each(|&edge| fired[edge as usize] = true);
    }

    fn steps_to(&self, node: NodeId) -> Vec<Step> {
        let origin = |node| {
            let (shard, index) = self.layout.split(node);
            Some(self.shards[shard].store.origin(index)).filter(|&(parent, _)| parent != NO_PARENT)
        };
        let mut steps: Vec<_> = std::iter::successors(origin(node), |&(parent, _)| origin(parent))
            .map(|(_, action)| Step::action(action))
            .collect();
        steps.reverse();
        steps
    }

    fn discrete_states(&self) -> u64 {
        self.shards.iter().map(|shard| shard.store.discrete_states() as u64).sum()
    }

    fn stats(&self) -> Stats {
        vec![
            ("discrete_states", self.discrete_states()),
            ("stored_zones", self.shards.iter().map(|shard| shard.store.stored).sum()),
            ("explored_zones", self.workers.iter().map(|worker| worker.expanded).sum()),
            ("transitions", self.workers.iter().map(|worker| worker.transitions).sum()),
        ]
    }
}
