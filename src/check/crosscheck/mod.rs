//! Each query on every engine that takes it, and whether they agree.
//!
//! `zone` and `certificate` go first, since what they find sets the time of the others. Those then work side by side.

mod agreement;
mod board;
mod graphs;
mod progress;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

use super::loading::Prepared;
use super::{Decision, Engine, Model, Options, Query, Verdict};
use crate::budget::affordable_threads;
use crate::engine::{Outcome, Stop};
pub(crate) use agreement::{Agreement, Comparison, CrossCheck};
use board::Board;
use graphs::GraphWork;
use progress::JointProgress;

/// The engines of one list work on the same graph. Those that tend to take longest start first.
const SIDE_BY_SIDE: [&[Engine]; 4] =
    [&[Engine::NusmvNetwork], &[Engine::Quotient, Engine::Nusmv], &[Engine::Region], &[Engine::Lp]];

const MAX_REGIONS: usize = 300_000;

/// Queries are named by their indices in `prepared`.
struct CrossChecker<'a> {
    model: &'a Model,
    prepared: &'a [Prepared],
    engines: &'a [Engine],
    options: &'a Options,
    board: Board<'a>,
    progress: JointProgress,
}

impl Model {
    /// Delivers the results in order, each as soon as it is known. Needs at least one engine, and none twice.
    pub(crate) fn crosscheck(
        &self,
        queries: &[Query],
        engines: &[Engine],
        options: &Options,
        deliver: &mut (dyn FnMut(CrossCheck) + Send),
    ) {
        let prepared = self.prepare_all(queries);
        let checker = CrossChecker {
            model: self,
            prepared: &prepared,
            engines,
            options,
            board: Board::new(&prepared, engines, deliver),
            progress: JointProgress::new(options.on_progress.clone()),
        };
        checker.post_refusals();
        checker.search_zones(Engine::Zone);
        checker.search_zones(Engine::Certificate);
        checker.run_side_by_side();
    }
}

impl CrossChecker<'_> {
    /// Posts why an engine does not take a query, wherever that is known without any work.
    fn post_refusals(&self) {
        for (query, prepared) in self.prepared.iter().enumerate() {
            for &engine in self.engines {
                if let Err(stop) = self.admit(engine, prepared) {
                    self.board.post(query, Decision::stopped(None, engine, stop));
                }
            }
        }
    }

    /// Fails if the engine does not take the query.
    fn admit(&self, engine: Engine, prepared: &Prepared) -> Outcome<()> {
        engine.admit(&self.model.supported()?.network, Some(prepared))?;
        if matches!(engine, Engine::Nusmv | Engine::NusmvNetwork) {
            self.options.find_nusmv()?;
        }
        Ok(())
    }

    /// For one piece of work on these queries.
    fn options_for(&self, engine: Engine, queries: &[usize]) -> Options {
        Options {
            engine,
            timeout: Some(self.options.timeout.unwrap_or_else(|| self.board.time_for(engine, queries))),
            region_limit: self.options.region_limit.or(Some(MAX_REGIONS)),
            on_progress: self.progress.reporter(),
            ..self.options.clone()
        }
    }

    /// Posts that the engine does not try the query, and why.
    fn skip(&self, engine: Engine, query: usize, cause: &str) {
        let stop = Stop::Unknown(format!("not tried, since {cause}"));
        self.board.post(query, Decision::stopped(None, engine, stop));
    }

    /// `certificate` repeats the search of `zone`, and so is spared those that have not ended.
    fn search_zones(&self, engine: Engine) {
        for query in self.board.open_queries(engine) {
            if self.board.verdict(query, Engine::Zone) == Some(Verdict::Unknown) {
                self.skip(engine, query, "the zone engine has no verdict to prove");
            }
        }
        let open = self.board.open_queries(engine);
        if open.is_empty() {
            return;
        }
        let queries: Vec<_> = open.iter().map(|&query| self.prepared[query].query.clone()).collect();
        let mut in_order = open.iter();
        self.model.check_each(&queries, &self.options_for(engine, &open), &mut |decision| {
            self.board.post(*in_order.next().expect("each query gets one decision"), decision);
        });
    }

    /// A limit on memory is watched for the whole process, so under one the engines take turns.
    fn run_side_by_side(&self) {
        let next = AtomicUsize::new(0);
        let work = || {
            while let Some(engines) = SIDE_BY_SIDE.get(next.fetch_add(1, Relaxed)) {
                GraphWork::new(self, engines).run();
            }
        };
        let wanted = if self.options.memory_mib.is_some() { 1 } else { self.options.wanted_threads() };
        thread::scope(|scope| {
            for _ in 1..affordable_threads(wanted).min(SIDE_BY_SIDE.len()) {
                // If a thread cannot be had, the others do its share.
                let _ = thread::Builder::new().spawn_scoped(scope, work);
            }
            work();
        });
    }
}
