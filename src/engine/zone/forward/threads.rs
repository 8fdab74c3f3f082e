//! The search on several threads.
//!
//! Each thread owns one shard, so no passed list needs a lock. It expands its part of a level and sends successors to
//! their owners. The threads meet only between levels: one that the system holds up for a moment does not stop the
//! others, and one that is through with its part gets jobs from those that are not.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::Setup;
use super::batch::Batch;
use super::shard::{Report, Shard, Worker};
use super::waiting::Sizes;
use crate::budget::STACK_BYTES;
use crate::dbm::lanes::Entry;
use crate::engine::{Outcome, Stop};
use crate::network::condition::Condition;
use crate::tuning::Shortcut;

/// A thread leaves this many batches of jobs for each idle one.
const BATCHES_PER_IDLE_THREAD: usize = 6;
/// Most waits are shorter than it takes to wake a sleeping thread, so a thread yields this often before it sleeps.
const YIELDS_BEFORE_SLEEP: usize = 1000;
const SLEEP: Duration = Duration::from_micros(50);

/// The work of the threads from their start until they are joined.
#[derive(Clone, Copy)]
pub(super) struct Round<'r, 'a> {
    pub setup: &'a Setup<'a>,
    pub goals: &'r [Option<&'r Condition>],
    pub largest_entry: i64,
    /// The threads stop at this many nodes, or when no more than `too_few_waiting` wait.
    pub most_nodes: usize,
    pub too_few_waiting: usize,
}

/// What the threads share.
struct Team<E: Entry> {
    /// By receiver.
    mail: Vec<Mutex<Vec<Batch<E>>>>,
    /// Zones that any thread may expand.
    jobs: Mutex<Vec<Batch<E>>>,
    /// What each waiting list holds between two levels.
    sizes: Vec<Mutex<Sizes>>,
    /// How often any thread has come to a meeting.
    arrivals: AtomicUsize,
    nodes: AtomicUsize,
    is_stopping: AtomicBool,
    /// A thread has left, so nobody may wait for it.
    is_broken: AtomicBool,
}

/// One thread of the team.
struct Member<'m, 'a, E: Entry> {
    round: Round<'m, 'a>,
    team: &'m Team<E>,
    worker: Worker<'a, E>,
    shard: &'m mut Shard<E>,
    meetings: usize,
    /// The shard's nodes that the team knows of.
    counted: usize,
    /// Empty batches.
    spare: Vec<Batch<E>>,
}

/// Another thread has left, by a panic or because it could not be started.
struct Abandoned;

/// Whether a thread found anything to do.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Activity {
    Busy,
    Idle,
}

/// Marks the team as broken when a thread leaves it in any way.
struct Leaving<'t>(&'t AtomicBool);

impl Drop for Leaving<'_> {
    fn drop(&mut self) {
        let Leaving(is_broken) = self;
        is_broken.store(true, SeqCst);
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Round<'_, '_> {
    /// Searches until there is a finding or a limit is reached, and adds what was done to `report`. No successor is in
    /// transit afterwards.
    pub fn run<E: Entry>(self, shards: &mut [Shard<E>], report: &mut Report) -> Outcome<()> {
        let team = &Team::new(shards);
        std::thread::scope(|scope| {
            let _leaving = Leaving(&team.is_broken);
            let mut threads = Vec::new();
            for shard in shards {
                let builder = std::thread::Builder::new().stack_size(STACK_BYTES);
                let started = builder.spawn_scoped(scope, move || self.run_member(team, shard));
                threads.push(started.map_err(|error| Stop::Unknown(format!("cannot start a thread: {error}")))?);
            }
            for thread in threads {
                report.add(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            }
            Ok(())
        })
    }

    /// Each thread is new and makes its own worker. The allocator then keeps a worker's many small buffers off the
    /// cache lines of the model and of the other workers.
    fn run_member<E: Entry>(self, team: &Team<E>, shard: &mut Shard<E>) -> Report {
        let _leaving = Leaving(&team.is_broken);
        let worker = Worker::new(self.setup, shard.layout, self.largest_entry);
        let counted = shard.passed.node_count();
        let mut member = Member { round: self, team, worker, shard, meetings: 0, counted, spare: Vec::new() };
        // Whatever broke the team ends the search when the threads are joined.
        let _ = member.take_part();
        member.worker.report
    }
}

impl<E: Entry> Team<E> {
    fn new(shards: &[Shard<E>]) -> Team<E> {
        Team {
            mail: shards.iter().map(|_| Mutex::default()).collect(),
            jobs: Mutex::default(),
            sizes: shards.iter().map(|_| Mutex::default()).collect(),
            arrivals: AtomicUsize::new(0),
            nodes: AtomicUsize::new(shards.iter().map(|shard| shard.passed.node_count()).sum()),
            is_stopping: AtomicBool::new(false),
            is_broken: AtomicBool::new(false),
        }
    }

    fn size(&self) -> usize {
        self.mail.len()
    }
}

impl<E: Entry> Member<'_, '_, E> {
    fn take_part(&mut self) -> Result<(), Abandoned> {
        loop {
            self.expand_own_level()?;
            self.meet(Member::help)?;
            while self.help()? == Activity::Busy {}
            let Some(sizes) = self.agree_on_next_level()? else { return Ok(()) };
            self.shard.waiting.start_next_level(sizes);
        }
    }

    fn expand_own_level(&mut self) -> Result<(), Abandoned> {
        while self.shard.waiting.sizes().present > 0 && !self.team.is_stopping.load(SeqCst) {
            self.hand_over_jobs();
            self.worker.work(self.shard, self.round.goals);
            self.finish_portion()?;
        }
        Ok(())
    }

    /// What waits in all shards, or `None` if the round is over. Between the two meetings nothing is sent and nobody
    /// asks to stop, so all threads come to the same decision.
    fn agree_on_next_level(&mut self) -> Result<Option<Sizes>, Abandoned> {
        let team = self.team;
        self.meet(|member| Ok(member.read_mail()))?;
        self.read_mail();
        *lock(&team.sizes[self.shard.number]) = self.shard.waiting.sizes();
        let is_stopping = team.is_stopping.load(SeqCst);
        self.meet(|_| Ok(Activity::Idle))?;
        let sizes: Sizes = team.sizes.iter().map(|sizes| *lock(sizes)).sum();
        let is_over = is_stopping || sizes.total() <= self.round.too_few_waiting;
        Ok(if is_over { None } else { Some(sizes) })
    }

    /// Exchanges successors, and asks the team to stop if there is a reason.
    fn finish_portion(&mut self) -> Result<(), Abandoned> {
        self.send()?;
        self.read_mail();
        let new_nodes = self.shard.passed.node_count() - self.counted;
        self.counted += new_nodes;
        let setup = self.round.setup;
        let is_full = self.team.nodes.fetch_add(new_nodes, SeqCst) + new_nodes >= self.round.most_nodes;
        let has_found = !self.worker.report.findings.is_empty();
        let is_worthless = setup.has_overflowed.load(SeqCst) || setup.task.is_void();
        if setup.task.budget.count(new_nodes).is_err() || is_full || has_found || is_worthless {
            self.team.is_stopping.store(true, SeqCst);
        }
        Ok(())
    }

    fn empty_batch(&mut self) -> Batch<E> {
        self.spare.pop().unwrap_or_else(|| Batch::new(self.round.setup.packing.words))
    }

    /// Leaves enough for the idle threads to do until this one has done another portion.
    fn hand_over_jobs(&mut self) {
        let task = self.round.setup.task;
        let at_a_time = task.tuning.threads.jobs_at_a_time;
        let idle_threads = self.team.arrivals.load(SeqCst) - self.meetings * self.team.size();
        while idle_threads > 0
            && lock(&self.team.jobs).len() < BATCHES_PER_IDLE_THREAD * idle_threads
            && self.shard.waiting.sizes().present >= 2 * at_a_time
        {
            let mut jobs = self.empty_batch();
            while jobs.len() < at_a_time
                && let Some(job) = self.shard.next_job()
            {
                jobs.push(job);
            }
            task.shortcuts.add(Shortcut::HandedOverZones, jobs.len());
            lock(&self.team.jobs).push(jobs);
        }
    }

    /// Does a batch of jobs, or else reads the mail. A job is done even when the search is stopping, since it has left
    /// its waiting list.
    fn help(&mut self) -> Result<Activity, Abandoned> {
        let Some(mut jobs) = lock(&self.team.jobs).pop() else { return Ok(self.read_mail()) };
        let budget = self.round.setup.task.budget;
        for index in 0..jobs.len() {
            if budget.check().is_err() {
                break;
            }
            self.worker.expand(jobs.get(index), self.shard.layout, self.round.goals);
        }
        jobs.truncate(0);
        self.spare.push(jobs);
        self.shard.receive(&mut self.worker.outbox[self.shard.number], budget);
        self.finish_portion()?;
        Ok(Activity::Busy)
    }

    fn send(&mut self) -> Result<(), Abandoned> {
        let team = self.team;
        let most_unread = self.round.setup.task.tuning.threads.most_unread * (team.size() - 1);
        for (receiver, mail) in team.mail.iter().enumerate() {
            if self.worker.outbox[receiver].len() > 0 {
                self.wait_until(&|| lock(mail).len() < most_unread, |member| Ok(member.read_mail()))?;
                let empty = self.empty_batch();
                let full = std::mem::replace(&mut self.worker.outbox[receiver], empty);
                lock(mail).push(full);
            }
        }
        Ok(())
    }

    fn read_mail(&mut self) -> Activity {
        let mut batches = std::mem::take(&mut *lock(&self.team.mail[self.shard.number]));
        let activity = if batches.is_empty() { Activity::Idle } else { Activity::Busy };
        for batch in &mut batches {
            self.shard.receive(batch, self.round.setup.task.budget);
        }
        self.spare.append(&mut batches);
        self.spare.truncate(4 * self.team.size());
        activity
    }

    /// A barrier, at which a thread goes on working while it waits for the others.
    fn meet(&mut self, meanwhile: fn(&mut Self) -> Result<Activity, Abandoned>) -> Result<(), Abandoned> {
        let team = self.team;
        self.meetings += 1;
        team.arrivals.fetch_add(1, SeqCst);
        let everyone = self.meetings * team.size();
        self.wait_until(&|| team.arrivals.load(SeqCst) >= everyone, meanwhile)
    }

    fn wait_until(
        &mut self,
        is_over: &dyn Fn() -> bool,
        meanwhile: fn(&mut Self) -> Result<Activity, Abandoned>,
    ) -> Result<(), Abandoned> {
        let mut idle_turns = 0;
        loop {
            // Read first: a thread that leaves in good order has done its part of what is waited for.
            let is_broken = self.team.is_broken.load(SeqCst);
            if is_over() {
                return Ok(());
            }
            if is_broken {
                return Err(Abandoned);
            }
            if meanwhile(self)? == Activity::Busy {
                idle_turns = 0;
                continue;
            }
            idle_turns += 1;
            if idle_turns < YIELDS_BEFORE_SLEEP {
                std::thread::yield_now();
            } else {
                std::thread::sleep(SLEEP);
            }
        }
    }
}
