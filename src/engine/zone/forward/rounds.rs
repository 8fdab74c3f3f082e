//! The search on several threads.
//!
//! Each thread owns one shard. In a round all expand a portion, meet, store what the others sent, and meet again. No
//! store needs a lock, and the result depends on the number of threads only.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::batch::Batch;
use super::queue::Sizes;
use super::shard::{Shard, Worker};
use crate::budget::STACK_BYTES;
use crate::dbm::lanes::Entry;
use crate::engine::{Outcome, Stop};
use crate::model::condition::Condition;

/// What a thread tells the others at the end of a round.
#[derive(Clone, Copy, Default)]
struct Status {
    sizes: Sizes,
    nodes: usize,
    wants_to_stop: bool,
}

struct Team<'t, E: Entry> {
    barrier: Barrier,
    /// By receiver and then sender.
    mail: Vec<Vec<Mutex<Batch<E>>>>,
    statuses: Vec<Mutex<Status>>,
    goals: &'t [Option<&'t Condition>],
    goes_on: &'t (dyn Fn(Sizes, usize) -> bool + Sync),
}

/// Runs rounds until there is a finding or a limit, or `goes_on` fails for the queues and the number of nodes.
pub(super) fn run<E: Entry>(
    workers: &mut [Worker<E>],
    shards: &mut [Shard<E>],
    goals: &[Option<&Condition>],
    goes_on: &(dyn Fn(Sizes, usize) -> bool + Sync),
) -> Outcome<()> {
    let (count, words) = (shards.len(), workers[0].expander.setup.packing.words);
    let mail = (0..count).map(|_| (0..count).map(|_| Mutex::new(Batch::new(words))).collect()).collect();
    let team = &Team {
        barrier: Barrier::new(count),
        mail,
        statuses: (0..count).map(|_| Mutex::default()).collect(),
        goals,
        goes_on,
    };
    std::thread::scope(|scope| {
        let _release = Release(&team.barrier);
        let mut members = workers.iter_mut().zip(shards).map(|(worker, shard)| move || team.take_part(worker, shard));
        let own = members.next();
        let started = members.try_for_each(|member| {
            std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, member).map(drop)
        });
        started.map_err(|error| Stop::Unknown(format!("cannot start a thread: {error}")))?;
        own.and_then(|mut member| member());
        Ok(())
    })
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<E: Entry> Team<'_, E> {
    /// `None` if another thread has failed.
    fn take_part(&self, worker: &mut Worker<E>, shard: &mut Shard<E>) -> Option<()> {
        let (_release, own, setup) = (Release(&self.barrier), shard.number, worker.expander.setup);
        loop {
            let before = shard.store.node_count();
            worker.work(shard, self.goals);
            self.mail
                .iter()
                .zip(&mut worker.outbox)
                .for_each(|(boxes, batch)| std::mem::swap(&mut *lock(&boxes[own]), batch));
            self.barrier.wait()?;
            self.mail[own].iter().for_each(|batch| shard.receive(&mut lock(batch)));
            let nodes = shard.store.node_count();
            let wants_to_stop = setup.task.budget.count(nodes - before).is_err()
                || !worker.findings.is_empty()
                || setup.has_overflowed.load(Ordering::Relaxed);
            *lock(&self.statuses[own]) = Status { sizes: shard.queue.sizes(), nodes, wants_to_stop };
            self.barrier.wait()?;
            let statuses = || self.statuses.iter().map(|status| *lock(status));
            let sizes = statuses().map(|status| status.sizes).sum();
            if statuses().any(|status| status.wants_to_stop)
                || !(self.goes_on)(sizes, statuses().map(|status| status.nodes).sum())
            {
                return Some(());
            }
            shard.queue.advance(sizes);
        }
    }
}

/// Waking a sleeping thread takes longer than most waits between rounds, so this spins first.
struct Barrier {
    count: usize,
    arrived: Mutex<usize>,
    generation: AtomicUsize,
    is_broken: AtomicBool,
    changed: Condvar,
}

/// A thread that leaves, for whatever reason, must not leave the others waiting for it.
struct Release<'b>(&'b Barrier);

impl Drop for Release<'_> {
    fn drop(&mut self) {
        let _arrived = lock(&self.0.arrived);
        self.0.is_broken.store(true, Ordering::Release);
        self.0.changed.notify_all();
    }
}

impl Barrier {
    fn new(count: usize) -> Barrier {
        let (arrived, generation, is_broken, changed) = Default::default();
        Barrier { count, arrived, generation, is_broken, changed }
    }

    fn wait(&self) -> Option<()> {
        const YIELDS: usize = 2000;
        let mut arrived = lock(&self.arrived);
        let generation = self.generation.load(Ordering::Acquire);
        *arrived = (*arrived + 1) % self.count;
        if *arrived == 0 {
            self.generation.fetch_add(1, Ordering::Release);
            self.changed.notify_all();
        }
        drop(arrived);
        let has_opened = || self.generation.load(Ordering::Acquire) != generation;
        (0..YIELDS).take_while(|_| !has_opened()).for_each(|_| std::thread::yield_now());
        if !has_opened() {
            drop(
                self.changed
                    .wait_while(lock(&self.arrived), |_| !has_opened() && !self.is_broken.load(Ordering::Acquire)),
            );
        }
        has_opened().then_some(())
    }
}
