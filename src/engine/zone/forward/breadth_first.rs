//! The breadth-first search over all shards, for one width of entries.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::batch::Record;
use super::expander::Expander;
use super::lasso::LassoFinder;
use super::probe::Visitor;
use super::shard::{Finding, FindingKind, Layout, Shard, Worker};
use super::threads::Round;
use super::waiting::Sizes;
use super::{Hit, Keeping, NodeId, Progress, Search, Setup, walks};
use crate::certificate::{Proof, ProofWriter, Standing};
use crate::dbm::lanes::Entry;
use crate::dbm::zone::Zone;
use crate::engine::{Outcome, Stat, Stats, Stop};
use crate::network::condition::Condition;
use crate::run::{Path, Step};
use crate::tuning::Shortcut;

/// Each stage of the search for a persistent path has this many times the zones of the last.
const STAGE_GROWTH: usize = 16;

pub(super) struct BreadthFirst<'a, E: Entry> {
    setup: &'a Setup<'a>,
    /// That of the calling thread. Its report gathers those of the others.
    worker: Worker<'a, E>,
    /// One for each thread.
    shards: Vec<Shard<E>>,
    layout: Layout,
    keeping: Keeping,
    largest_entry: i64,
    /// If one is wanted. It has the ranked zones of a search for a persistent path.
    proof: Option<ProofWriter<'a>>,
}

impl<'a, E: Entry> BreadthFirst<'a, E> {
    /// The initial zones are waiting. An encoded entry beyond `largest_entry` will count as an overflow.
    pub fn new(setup: &'a Setup<'a>, keeping: Keeping, largest_entry: i64) -> Outcome<BreadthFirst<'a, E>> {
        let count = setup.task.threads;
        let layout = Layout::new(count);
        let mut worker = Worker::new(setup, layout, largest_entry);
        worker.send_initial(layout).map_err(|fault| Stop::fault_after(setup.task.timer(), Vec::new(), fault))?;
        let shards = (0..count).map(|number| Shard::new(setup, keeping, layout, number)).collect();
        let proof = setup.task.proof_writer();
        let mut search = BreadthFirst { setup, worker, shards, layout, keeping, largest_entry, proof };
        search.empty_outbox();
        Ok(search)
    }

    fn empty_outbox(&mut self) {
        for (shard, batch) in self.shards.iter_mut().zip(&mut self.worker.outbox) {
            shard.receive(batch, self.setup.task.budget);
        }
    }

    fn node_count(&self) -> usize {
        self.shards.iter().map(|shard| shard.passed.node_count()).sum()
    }

    fn waiting(&self) -> Sizes {
        self.shards.iter().map(|shard| shard.waiting.sizes()).sum()
    }

    fn has_overflowed(&self) -> bool {
        self.setup.has_overflowed.load(Relaxed)
    }

    /// Searches until there is a finding, nothing waits, or about `limit` nodes exist.
    fn expand_until(&mut self, goals: &[Option<&Condition>], limit: usize) -> Outcome<()> {
        loop {
            // Successors may be missing once a limit is reached, so the end of the waiting list proves nothing then.
            self.setup.task.check()?;
            let waiting = self.waiting();
            let has_finding = !self.worker.report.findings.is_empty();
            if waiting.total() == 0 || self.node_count() >= limit || has_finding || self.has_overflowed() {
                return Ok(());
            }
            for shard in &mut self.shards {
                shard.waiting.start_next_level(waiting);
            }
            if self.is_worth_threads(waiting) {
                self.expand_on_all_threads(goals, limit)?;
            } else {
                self.expand_a_portion_of_each_shard(goals)?;
            }
            let caught_up = self.shards.iter_mut().map(|shard| shard.waiting.take_caught_up()).sum();
            self.setup.task.shortcuts.add(Shortcut::CaughtUpZones, caught_up);
        }
    }

    fn is_worth_threads(&self, waiting: Sizes) -> bool {
        let tuning = self.setup.task.tuning.threads;
        let threads = self.shards.len();
        threads > 1 && self.node_count() >= tuning.least_zones && waiting.total() >= tuning.waiting_per_thread * threads
    }

    fn expand_on_all_threads(&mut self, goals: &[Option<&Condition>], limit: usize) -> Outcome<()> {
        let task = self.setup.task;
        task.shortcuts.add(Shortcut::ParallelRounds, 1);
        let round = Round {
            setup: self.setup,
            goals,
            largest_entry: self.largest_entry,
            most_nodes: limit,
            // Well below the number that started them, so that they do not stop and start at every level.
            too_few_waiting: task.tuning.threads.waiting_per_thread * self.shards.len() / 8,
        };
        round.run(&mut self.shards, &mut self.worker.report)
    }

    fn expand_a_portion_of_each_shard(&mut self, goals: &[Option<&Condition>]) -> Outcome<()> {
        let nodes_before = self.node_count();
        for number in 0..self.shards.len() {
            if self.shards[number].waiting.sizes().present > 0 {
                self.worker.work(&mut self.shards[number], goals);
                self.empty_outbox();
            }
        }
        Ok(self.setup.task.budget.count(self.node_count() - nodes_before)?)
    }

    /// The goals among the findings; failing that, all the others.
    fn take_due_findings(&mut self) -> Vec<Finding> {
        let findings = &mut self.worker.report.findings;
        let goals: Vec<_> =
            findings.extract_if(.., |finding| matches!(finding.kind, FindingKind::Goal { .. })).collect();
        if goals.is_empty() { std::mem::take(findings) } else { goals }
    }

    /// The goals found; failing that, what else stopped the search.
    fn take_hits(&mut self) -> Outcome<Vec<Hit>> {
        let mut hits: Vec<Hit> = Vec::new();
        for Finding { node, kind } in self.take_due_findings() {
            let mut steps = self.steps_to(node);
            match kind {
                FindingKind::Goal { goal, .. } if hits.iter().any(|hit| hit.goal == goal) => {}
                FindingKind::Goal { goal, cuts } => {
                    steps.push(Step::wait_until(cuts.clone().unwrap_or_default()));
                    hits.push(Hit { goal, steps, fault: cuts.err() });
                }
                FindingKind::FailedMove(failed) => {
                    steps.push(Step::action(failed.action));
                    return Err(Stop::fault_after(self.setup.task.timer(), steps, failed.fault));
                }
                FindingKind::Stop(stop) => return Err(stop),
            }
        }
        Ok(hits)
    }

    /// The expander, with the node loaded.
    fn loaded(&mut self, node: NodeId) -> &mut Expander<'a, E> {
        let passed = &self.shards[self.layout.shard_of(node)].passed;
        let index = self.layout.index_of(node);
        self.worker.expander.load(passed.key(index), passed.zone(index).expect("the node is not subsumed"));
        &mut self.worker.expander
    }

    /// The node, as the start of another search.
    fn record_of(&self, node: NodeId) -> Record<'_, E> {
        let passed = &self.shards[self.layout.shard_of(node)].passed;
        let index = self.layout.index_of(node);
        Record::without_parent(passed.key(index), passed.zone(index).expect("the node is not subsumed"), 0)
    }

    /// The nodes of each shard from `first[shard]` on that no other subsumes.
    fn nodes_from(&self, first: &[usize]) -> Vec<NodeId> {
        let mut nodes = Vec::new();
        for (shard, &first) in self.shards.iter().zip(first) {
            let indices = first as u32..shard.passed.node_count() as u32;
            let maximal = indices.filter(|&index| shard.passed.zone(index).is_some());
            nodes.extend(maximal.map(|index| self.layout.node(shard.number, index)));
        }
        nodes.sort_unstable();
        nodes
    }

    /// The search goes on in stages, so that an early counterexample is found early, and yet most of the zones that
    /// the depth-first part starts from are large ones.
    fn persistent_path_in_stages(
        &mut self,
        finder: &mut LassoFinder<E>,
        trigger: Option<&Condition>,
    ) -> Outcome<Option<Path>> {
        let mut first_of_stage = vec![0; self.shards.len()];
        let mut limit = self.setup.task.tuning.search.first_stage;
        loop {
            if trigger.is_some() {
                self.expand_until(&[], limit)?;
                self.take_hits()?;
            }
            for node in self.nodes_from(&first_of_stage) {
                if let Some(path) = finder.search(self.record_of(node), trigger, &|| self.steps_to(node))? {
                    return Ok(Some(path));
                }
            }
            self.setup.task.check()?;
            if trigger.is_none() || self.waiting().total() == 0 || self.has_overflowed() {
                return Ok(None);
            }
            first_of_stage = self.shards.iter().map(|shard| shard.passed.node_count()).collect();
            limit *= STAGE_GROWTH;
        }
    }
}

impl<E: Entry> Search for BreadthFirst<'_, E> {
    fn try_advance(&mut self, goals: &[Option<&Condition>], limit: usize) -> Outcome<Progress> {
        self.expand_until(goals, limit)?;
        let hits = self.take_hits()?;
        if !hits.is_empty() {
            Ok(Progress::Hits(hits))
        } else if self.waiting().total() == 0 {
            Ok(Progress::Complete)
        } else {
            Ok(Progress::Paused)
        }
    }

    fn try_persistent_path(&mut self, trigger: Option<&Condition>, always: &Condition) -> Outcome<Option<Path>> {
        let mut finder = LassoFinder::new(self.setup, always, self.largest_entry);
        let path = self.persistent_path_in_stages(&mut finder, trigger)?;
        self.worker.report.expanded += finder.expanded;
        self.proof = finder.proof;
        Ok(path)
    }

    fn walk_randomly(&mut self, goals: &[Option<&Condition>], effort: usize) -> Option<Hit> {
        walks::walk_randomly(&mut self.worker.expander, goals, effort)
    }

    fn nodes(&self) -> Vec<NodeId> {
        self.nodes_from(&vec![0; self.shards.len()])
    }

    fn key(&self, node: NodeId) -> &[u64] {
        self.shards[self.layout.shard_of(node)].passed.key(self.layout.index_of(node))
    }

    fn zone(&mut self, node: NodeId) -> Zone {
        let expander = self.loaded(node);
        expander.restrict_to_invariant().expect("a stored state has been evaluated before");
        expander.whole_zone()
    }

    fn satisfying(&mut self, node: NodeId, condition: &Condition, visit: Visitor) -> Outcome<()> {
        match self.loaded(node).satisfying(condition, visit) {
            Err(Stop::Fault { fault, run: None }) => {
                let mut steps = self.steps_to(node);
                steps.push(Step::default());
                Err(Stop::fault_after(self.setup.task.timer(), steps, fault))
            }
            outcome => outcome,
        }
    }

    fn mark_fired(&mut self, node: NodeId, fired: &mut [bool]) {
        let expander = self.loaded(node);
        let mut actions = Vec::new();
        // A move that faults would have ended the search.
        let _ = expander.successors(&mut |successor| actions.push(successor.action));
        actions.sort_unstable();
        for index in 0..expander.moves {
            if actions.binary_search(&expander.stepper.name(index)).is_ok() {
                for firing in expander.stepper.edges(index) {
                    fired[firing.edge as usize] = true;
                }
            }
        }
    }

    fn steps_to(&self, mut node: NodeId) -> Vec<Step> {
        let mut steps = Vec::new();
        while let Some(origin) = self.shards[self.layout.shard_of(node)].passed.origin(self.layout.index_of(node)) {
            steps.push(Step::action(origin.action));
            node = origin.parent;
        }
        steps.reverse();
        steps
    }

    fn write_reachable(&mut self, proof: &mut ProofWriter) -> Outcome<()> {
        for node in self.nodes() {
            self.setup.task.check()?;
            let passed = &self.shards[self.layout.shard_of(node)].passed;
            let index = self.layout.index_of(node);
            let zone = passed.zone(index).expect("the node is not subsumed");
            self.worker.expander.transcribe(passed.key(index), zone, Standing::Reachable, proof);
        }
        Ok(())
    }

    fn take_proof(&mut self) -> Outcome<Option<Arc<Proof>>> {
        let Some(mut proof) = self.proof.take() else { return Ok(None) };
        // A search for a path from the start never expands the initial zones breadth first.
        if self.waiting().total() == 0 {
            self.write_reachable(&mut proof)?;
        }
        Ok(Some(Arc::new(proof.finish())))
    }

    fn discrete_states(&self) -> u64 {
        self.shards.iter().map(|shard| shard.passed.discrete_states() as u64).sum()
    }

    fn stored_zones(&self) -> u64 {
        self.shards.iter().map(|shard| shard.passed.stored).sum()
    }

    fn effort(&self) -> u64 {
        self.worker.report.effort
    }

    fn stats(&self) -> Stats {
        let mut stats = match self.keeping {
            Keeping::Maximal => {
                vec![
                    Stat::new("discrete_states", self.discrete_states()),
                    Stat::new("stored_zones", self.stored_zones()),
                ]
            }
            Keeping::Hull => vec![Stat::new("convex_hulls", self.stored_zones())],
        };
        stats.push(Stat::new("explored_zones", self.worker.report.expanded));
        stats.push(Stat::new("transitions", self.worker.report.transitions));
        stats
    }
}
