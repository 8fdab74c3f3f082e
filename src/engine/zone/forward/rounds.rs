//! The search on several threads.
//!
//! Each thread owns one shard, so no store needs a lock. It expands its part of a level and sends successors to their
//! owners. The threads meet only between levels: one that the system holds up for a moment does not stop the others,
//! and one that is through with its part gets jobs from those that are not.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::Setup;
use super::batch::Batch;
use super::queue::Sizes;
use super::shard::{Report, Shard, Worker};
use crate::budget::STACK_BYTES;
use crate::dbm::lanes::Entry;
use crate::engine::{Outcome, Stop};
use crate::model::condition::Condition;

/// A sender waits while this many batches from each of the others lie unread, which bounds the memory in transit.
const MOST_UNREAD: usize = if cfg!(test) { 2 } else { 48 };
/// Zones are handed over this many at a time, by a thread that has at least twice as many left.
const JOBS_AT_A_TIME: usize = if cfg!(test) { 1 } else { 64 };

struct Team<'t, E: Entry> {
    /// By receiver.
    mail: Vec<Mutex<Vec<Batch<E>>>>,
    /// Zones that any thread may expand.
    jobs: Mutex<Vec<Batch<E>>>,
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

/// Searches until there is a finding or a limit is reached, and adds what was done to `report`. No successor is in
/// transit afterwards.
///
/// Each thread is new and makes its own worker. The allocator then keeps a worker's many small buffers off the cache
/// lines of the model and of the other workers.
pub(super) fn run<E: Entry>(
    setup: &Setup,
    shards: &mut [Shard<E>],
    goals: &[Option<&Condition>],
    limits: Limits,
    report: &mut Report,
) -> Outcome<()> {
    let (mail, sizes) = shards.iter().map(|_| (Mutex::default(), Mutex::default())).unzip();
    let (nodes, (jobs, arrivals, is_stopping, is_broken)) =
        (shards.iter().map(|shard| shard.store.node_count()).sum::<usize>().into(), Default::default());
    let team = &Team { mail, jobs, sizes, arrivals, nodes, limits, is_stopping, is_broken, goals };
    let take_part = |shard: &mut Shard<E>| {
        let _leaving = Leaving(&team.is_broken);
        let (worker, counted) = (Worker::new(setup, shard.layout), shard.store.node_count());
        let mut member = Member { team, worker, shard, meetings: 0, counted, spare: Vec::new() };
        member.take_part();
        member.worker.report
    };
    std::thread::scope(|scope| {
        let _leaving = Leaving(&team.is_broken);
        let start =
            |shard| std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || take_part(shard));
        let threads = shards.iter_mut().map(start).collect::<Result<Vec<_>, _>>();
        for thread in threads.map_err(|error| Stop::Unknown(format!("cannot start a thread: {error}")))? {
            report.add(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        Ok(())
    })
}

struct Member<'m, 'a, E: Entry> {
    team: &'m Team<'m, E>,
    worker: Worker<'a, E>,
    shard: &'m mut Shard<E>,
    meetings: usize,
    /// The shard's nodes that the team knows of.
    counted: usize,
    /// Empty batches.
    spare: Vec<Batch<E>>,
}

impl<E: Entry> Member<'_, '_, E> {
    /// `None` if another thread has failed.
    fn take_part(&mut self) -> Option<()> {
        let team = self.team;
        loop {
            while self.shard.queue.sizes().present > 0 && !team.is_stopping.load(SeqCst) {
                self.share_jobs();
                self.worker.work(self.shard, team.goals);
                self.finish_portion()?;
            }
            self.meet(Member::help)?;
            while self.help()? {}
            // Between the next two meetings nothing is sent and nobody asks to stop, so all come to the same decision.
            self.meet(Member::read_mail)?;
            self.read_mail();
            *lock(&team.sizes[self.shard.number]) = self.shard.queue.sizes();
            let is_stopping = team.is_stopping.load(SeqCst);
            self.meet(|_| Some(false))?;
            let sizes: Sizes = team.sizes.iter().map(|sizes| *lock(sizes)).sum();
            if is_stopping || sizes.total() <= team.limits.waiting {
                return Some(());
            }
            self.shard.queue.advance(sizes);
        }
    }

    fn finish_portion(&mut self) -> Option<()> {
        let (team, setup) = (self.team, self.worker.expander.setup);
        self.send()?;
        self.read_mail();
        let new = self.shard.store.node_count() - std::mem::replace(&mut self.counted, self.shard.store.node_count());
        let is_full = team.nodes.fetch_add(new, SeqCst) + new >= team.limits.nodes;
        let has_found = !self.worker.report.findings.is_empty();
        let is_worthless = setup.has_overflowed.load(SeqCst) || setup.task.is_void();
        if setup.task.budget.count(new).is_err() || is_full || has_found || is_worthless {
            team.is_stopping.store(true, SeqCst);
        }
        Some(())
    }

    fn empty_batch(&mut self) -> Batch<E> {
        self.spare.pop().unwrap_or_else(|| Batch::new(self.worker.expander.setup.packing.words))
    }

    /// Leaves enough for the waiting threads to do until this one has done another portion.
    fn share_jobs(&mut self) {
        const BATCHES_PER_THREAD: usize = 6;
        let waiting = self.team.arrivals.load(SeqCst) - self.meetings * self.team.mail.len();
        while waiting > 0
            && lock(&self.team.jobs).len() < BATCHES_PER_THREAD * waiting
            && self.shard.queue.sizes().present >= 2 * JOBS_AT_A_TIME
        {
            let mut jobs = self.empty_batch();
            (0..JOBS_AT_A_TIME).for_each(|_| self.shard.next_job().into_iter().for_each(|job| jobs.push(job)));
            lock(&self.team.jobs).push(jobs);
        }
    }

    /// Whether there was anything to do. A job is done even when the search is stopping, since it has left its queue.
    fn help(&mut self) -> Option<bool> {
        let Some(mut jobs) = lock(&self.team.jobs).pop() else { return self.read_mail() };
        let budget = self.worker.expander.setup.task.budget;
        for index in (0..jobs.len()).take_while(|_| budget.check().is_ok()) {
            self.worker.expand(jobs.get(index), self.shard.layout, self.team.goals);
        }
        jobs.truncate(0);
        self.spare.push(jobs);
        self.shard.receive(&mut self.worker.outbox[self.shard.number], budget);
        self.finish_portion().map(|()| true)
    }

    fn send(&mut self) -> Option<()> {
        let team = self.team;
        for (receiver, mail) in team.mail.iter().enumerate() {
            if self.worker.outbox[receiver].len() > 0 {
                self.wait_until(|| lock(mail).len() < MOST_UNREAD * (team.mail.len() - 1), Member::read_mail)?;
                let empty = self.empty_batch();
                lock(mail).push(std::mem::replace(&mut self.worker.outbox[receiver], empty));
            }
        }
        Some(())
    }

    /// Whether there was any.
    fn read_mail(&mut self) -> Option<bool> {
        let mut batches = std::mem::take(&mut *lock(&self.team.mail[self.shard.number]));
        let had_mail = !batches.is_empty();
        let budget = self.worker.expander.setup.task.budget;
        batches.iter_mut().for_each(|batch| self.shard.receive(batch, budget));
        self.spare.append(&mut batches);
        self.spare.truncate(4 * self.team.mail.len());
        Some(had_mail)
    }

    fn meet(&mut self, meanwhile: fn(&mut Self) -> Option<bool>) -> Option<()> {
        let team = self.team;
        self.meetings += 1;
        team.arrivals.fetch_add(1, SeqCst);
        let everyone = self.meetings * team.mail.len();
        self.wait_until(|| team.arrivals.load(SeqCst) >= everyone, meanwhile)
    }

    /// Most waits are shorter than it takes to wake a sleeping thread. `meanwhile` tells whether it did anything.
    fn wait_until(&mut self, is_over: impl Fn() -> bool, meanwhile: fn(&mut Self) -> Option<bool>) -> Option<()> {
        const YIELDS: usize = 1000;
        let mut idle = 0;
        loop {
            let is_broken = self.team.is_broken.load(SeqCst);
            if is_over() {
                return Some(());
            }
            idle = if (!is_broken).then(|| meanwhile(self))?? { 0 } else { idle + 1 };
            match idle {
                0 => {}
                1..YIELDS => std::thread::yield_now(),
                _ => std::thread::sleep(Duration::from_micros(50)),
            }
        }
    }
}
