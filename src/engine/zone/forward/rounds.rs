//! The search on several threads.
//!
//! Each thread owns one shard, so no store needs a lock. It expands its part of a level and sends successors to their
//! owners. The threads meet only between levels: one that the system holds up for a moment does not stop the others.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::batch::Batch;
use super::queue::Sizes;
use super::shard::{Shard, Worker};
use crate::budget::STACK_BYTES;
use crate::dbm::lanes::Entry;
use crate::engine::{Outcome, Stop};
use crate::model::condition::Condition;

/// A sender waits while this many batches from each of the others lie unread, which bounds the memory in transit.
const MOST_UNREAD: usize = if cfg!(test) { 2 } else { 48 };

struct Team<'t, E: Entry> {
    /// By receiver.
    mail: Vec<Mutex<Vec<Batch<E>>>>,
    /// What each queue holds between two levels.
    sizes: Vec<Mutex<Sizes>>,
    /// How often any thread has come to a meeting.
    arrivals: AtomicUsize,
    nodes: AtomicUsize,
    limits: Limits,
    is_stopping: AtomicBool,
    /// A thread has left, so nobody may wait for it.
    is_broken: AtomicBool,
    goals: &'t [Option<&'t Condition>],
}

/// The threads stop at this many nodes, or when no more than this many wait.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    pub nodes: usize,
    pub waiting: usize,
}

struct Leaving<'t>(&'t AtomicBool);

impl Drop for Leaving<'_> {
    fn drop(&mut self) {
        self.0.store(true, SeqCst);
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Searches until there is a finding or a limit is reached. No successor is in transit afterwards.
pub(super) fn run<E: Entry>(
    workers: &mut [Worker<E>],
    shards: &mut [Shard<E>],
    goals: &[Option<&Condition>],
    limits: Limits,
) -> Outcome<()> {
    let (mail, sizes) = shards.iter().map(|_| (Mutex::default(), Mutex::default())).unzip();
    let (nodes, (arrivals, is_stopping, is_broken)) =
        (shards.iter().map(|shard| shard.store.node_count()).sum::<usize>().into(), Default::default());
    let team = &Team { mail, sizes, arrivals, nodes, limits, is_stopping, is_broken, goals };
    std::thread::scope(|scope| {
        let _leaving = Leaving(&team.is_broken);
        let mut members = workers
            .iter_mut()
            .zip(shards)
            .map(|(worker, shard)| move || Member { team, worker, shard, meetings: 0, spare: Vec::new() }.take_part());
        let own = members.next();
        let started = members.try_for_each(|member| {
            std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, member).map(drop)
        });
        started.map_err(|error| Stop::Unknown(format!("cannot start a thread: {error}")))?;
        own.and_then(|mut member| member());
        Ok(())
    })
}

struct Member<'m, 'a, E: Entry> {
    team: &'m Team<'m, E>,
    worker: &'m mut Worker<'a, E>,
    shard: &'m mut Shard<E>,
    meetings: usize,
    /// Empty batches.
    spare: Vec<Batch<E>>,
}

impl<E: Entry> Member<'_, '_, E> {
    /// `None` if another thread has failed.
    fn take_part(mut self) -> Option<()> {
        let (team, setup) = (self.team, self.worker.expander.setup);
        let (_leaving, mut counted) = (Leaving(&team.is_broken), self.shard.store.node_count());
        loop {
            while self.shard.queue.sizes().present > 0 && !team.is_stopping.load(SeqCst) {
                self.worker.work(self.shard, team.goals);
                self.send()?;
                self.read_mail();
                let new =
                    self.shard.store.node_count() - std::mem::replace(&mut counted, self.shard.store.node_count());
                let is_full = team.nodes.fetch_add(new, SeqCst) + new >= team.limits.nodes;
                if setup.task.budget.count(new).is_err()
                    || is_full
                    || !self.worker.findings.is_empty()
                    || setup.has_overflowed.load(SeqCst)
                {
                    team.is_stopping.store(true, SeqCst);
                }
            }
            // Between the two meetings nothing is sent and nobody asks to stop, so all come to the same decision.
            self.meet(Member::read_mail)?;
            self.read_mail();
            *lock(&team.sizes[self.shard.number]) = self.shard.queue.sizes();
            let is_stopping = team.is_stopping.load(SeqCst);
            self.meet(|_| {})?;
            let sizes: Sizes = team.sizes.iter().map(|sizes| *lock(sizes)).sum();
            if is_stopping || sizes.total() <= team.limits.waiting {
                return Some(());
            }
            self.shard.queue.advance(sizes);
        }
    }

    fn send(&mut self) -> Option<()> {
        let (team, words) = (self.team, self.worker.expander.setup.packing.words);
        for (receiver, mail) in team.mail.iter().enumerate() {
            if self.worker.outbox[receiver].len() > 0 {
                self.wait_until(|| lock(mail).len() < MOST_UNREAD * (team.mail.len() - 1), Member::read_mail)?;
                let empty = self.spare.pop().unwrap_or_else(|| Batch::new(words));
                lock(mail).push(std::mem::replace(&mut self.worker.outbox[receiver], empty));
            }
        }
        Some(())
    }

    fn read_mail(&mut self) {
        let mut batches = std::mem::take(&mut *lock(&self.team.mail[self.shard.number]));
        batches.iter_mut().for_each(|batch| self.shard.receive(batch));
        self.spare.append(&mut batches);
        self.spare.truncate(4 * self.team.mail.len());
    }

    fn meet(&mut self, meanwhile: fn(&mut Self)) -> Option<()> {
        let team = self.team;
        self.meetings += 1;
        team.arrivals.fetch_add(1, SeqCst);
        let everyone = self.meetings * team.mail.len();
        self.wait_until(|| team.arrivals.load(SeqCst) >= everyone, meanwhile)
    }

    /// Most waits are shorter than it takes to wake a sleeping thread.
    fn wait_until(&mut self, is_over: impl Fn() -> bool, meanwhile: fn(&mut Self)) -> Option<()> {
        const YIELDS: usize = 1000;
        for tries in 0.. {
            let is_broken = self.team.is_broken.load(SeqCst);
            if is_over() {
                break;
            }
            (!is_broken).then(|| meanwhile(self))?;
            if tries < YIELDS { std::thread::yield_now() } else { std::thread::sleep(Duration::from_micros(50)) }
        }
        Some(())
    }
}
