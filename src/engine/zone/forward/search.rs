//! A search over all shards, and what can be asked of it.

use std::sync::atomic::Ordering::Relaxed;

use super::batch::Record;
use super::expander::Expander;
use super::lasso::LassoFinder;
use super::queue::Sizes;
use super::shard::{Finding, Layout, Shard, Worker};
use super::store::NO_PARENT;
use super::{Hit, Keeping, NodeId, Search, Setup, probe, rounds, wander};
use crate::dbm::lanes::Entry;
use crate::dbm::zone::Zone;
use crate::engine::{Outcome, Stats, Stop};
use crate::model::assumptions::Assumptions;
use crate::model::condition::Condition;
use crate::model::packing::hash_key;
use crate::run::{Path, Step};

const MAX_THREADS: usize = 64;
/// Threads start only on a search of this many zones, with this many waiting for each of them.
const PARALLEL_FROM: usize = if cfg!(test) { 20 } else { 5_000 };
const WAITING_PER_THREAD: usize = if cfg!(test) { 2 } else { 256 };

pub(super) struct Explorer<'a, E: Entry> {
    setup: &'a Setup<'a>,
    worker: Worker<'a, E>,
    shards: Vec<Shard<E>>,
    layout: Layout,
    keeping: Keeping,
}

impl<'a, E: Entry> Explorer<'a, E> {
    pub fn new(setup: &'a Setup<'a>, keeping: Keeping) -> Outcome<Explorer<'a, E>> {
        let count = setup.task.threads.clamp(1, MAX_THREADS);
        let layout = Layout::new(count);
        let mut worker = Worker::new(setup, layout);
        worker.send_initial(layout).map_err(|fault| Stop::fault_after(setup.task.timer(), Vec::new(), fault))?;
        let shards = (0..count).map(|number| Shard::new(setup, keeping, layout, number)).collect();
        let mut explorer = Explorer { setup, worker, shards, layout, keeping };
        explorer.deliver();
        Ok(explorer)
    }

    fn deliver(&mut self) {
        let budget = self.setup.task.budget;
        self.shards.iter_mut().zip(&mut self.worker.outbox).for_each(|(shard, batch)| shard.receive(batch, budget));
    }

    fn node_count(&self) -> usize {
        self.shards.iter().map(|shard| shard.store.node_count()).sum()
    }

    fn waiting(&self) -> Sizes {
        self.shards.iter().map(|shard| shard.queue.sizes()).sum()
    }

    /// Searches until there is a finding, nothing waits, or about `limit` nodes exist.
    fn advance(&mut self, goals: &[Option<&Condition>], limit: usize) -> Outcome<()> {
        let (setup, count) = (self.setup, self.shards.len());
        loop {
            // Successors may be missing once a limit is reached, so the end of the queue proves nothing then.
            setup.task.check()?;
            let (waiting, before) = (self.waiting(), self.node_count());
            if waiting.total() == 0
                || before >= limit
                || setup.has_overflowed.load(Relaxed)
                || !self.worker.report.findings.is_empty()
            {
                return Ok(());
            }
            self.shards.iter_mut().for_each(|shard| shard.queue.advance(waiting));
            if count > 1 && before >= PARALLEL_FROM && waiting.total() >= WAITING_PER_THREAD * count {
                let limits = rounds::Limits { nodes: limit, waiting: WAITING_PER_THREAD * count / 8 };
                rounds::run(setup, &mut self.shards, goals, limits, &mut self.worker.report)?;
                continue;
            }
            for number in 0..count {
                if self.shards[number].queue.sizes().present > 0 {
                    self.worker.work(&mut self.shards[number], goals);
                    self.deliver();
                }
            }
            setup.task.budget.count(self.node_count() - before)?;
        }
    }

    /// The goals found; failing that, what else stopped the search.
    fn take_hits(&mut self) -> Outcome<Vec<Hit>> {
        let findings = std::mem::take(&mut self.worker.report.findings).into_iter();
        let (goals, others): (Vec<_>, Vec<_>) = findings.partition(|(_, finding)| matches!(finding, Finding::Goal(..)));
        let due = if goals.is_empty() {
            others
        } else {
            self.worker.report.findings = others;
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
        let (store, expander) = (&self.shards[shard].store, &mut self.worker.expander);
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
    fn try_next_hits(&mut self, goals: &[Option<&Condition>], limit: usize) -> Outcome<Option<Vec<Hit>>> {
        self.advance(goals, limit)?;
        Ok(Some(self.take_hits()?).filter(|hits| !hits.is_empty() || self.waiting().total() == 0))
    }

    fn wander(&mut self, goals: &[Option<&Condition>], effort: usize) -> Option<Hit> {
        wander::wander(&mut self.worker.expander, goals, effort)
    }

    /// The search goes on in stages, so that an early counterexample is found early, and yet most of the zones that
    /// the depth-first part starts from are large ones.
    fn try_persistent_path(&mut self, trigger: Option<&Condition>, always: &Condition) -> Outcome<Option<Path>> {
        let (mut finder, mut first) = (LassoFinder::<E>::new(self.setup, always), vec![0; self.shards.len()]);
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
                    self.worker.report.expanded += finder.expanded;
                    return Ok(Some(path));
                }
            }
            self.setup.task.check()?;
            if trigger.is_none() || self.waiting().total() == 0 || self.setup.has_overflowed.load(Relaxed) {
                self.worker.report.expanded += finder.expanded;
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
        actions.sort_unstable();
        (0..expander.moves)
            .filter(|&index| actions.binary_search(&expander.stepper.name(index)).is_ok())
            .flat_map(|index| expander.stepper.edges(index))
            .for_each(|firing| fired[firing.edge as usize] = true);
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

    fn stored_zones(&self) -> u64 {
        self.shards.iter().map(|shard| shard.store.stored).sum()
    }

    fn stats(&self) -> Stats {
        let kept = match self.keeping {
            Keeping::Maximal => {
                vec![("discrete_states", self.discrete_states()), ("stored_zones", self.stored_zones())]
            }
            Keeping::Hull => vec![("convex_hulls", self.stored_zones())],
        };
        let work =
            vec![("explored_zones", self.worker.report.expanded), ("transitions", self.worker.report.transitions)];
        let attempts = self.setup.task.assumptions.map_or(1, Assumptions::attempt);
        let learning = if attempts > 1 { vec![("attempts_at_bounds", attempts.into())] } else { Vec::new() };
        [kept, work, learning].concat()
    }
}
