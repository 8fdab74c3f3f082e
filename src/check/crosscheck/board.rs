//! Where the engines post their decisions, and from where the results go out in order.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::CrossCheck;
use crate::check::loading::Prepared;
use crate::check::{Decision, Engine, Verdict};

/// Without `--timeout`: the time of each engine until one has decided.
const FIRST_TURN: Duration = Duration::from_secs(120);
/// After that each gets this many times as long as the fastest took, and at least `SHORTEST_TURN`.
const PATIENCE: u32 = 20;
/// The checker takes several times as long as the search.
const PATIENCE_WITH_CERTIFICATE: u32 = 60;
const SHORTEST_TURN: Duration = Duration::from_secs(15);
/// Once an engine has confirmed a verdict on its own, further opinions are worth less waiting.
const TURN_AFTER_CONFIRMATION: Duration = Duration::from_secs(4);

pub(super) struct Board<'a> {
    prepared: &'a [Prepared],
    engines: &'a [Engine],
    posted: Mutex<Posted<'a>>,
}

struct Posted<'a> {
    /// By query, and then in the order of the engines.
    decisions: Vec<Vec<Option<Decision>>>,
    /// The first query whose result has not gone out.
    next: usize,
    deliver: &'a mut (dyn FnMut(CrossCheck) + Send),
}

impl<'a> Board<'a> {
    pub fn new(
        prepared: &'a [Prepared],
        engines: &'a [Engine],
        deliver: &'a mut (dyn FnMut(CrossCheck) + Send),
    ) -> Board<'a> {
        let decisions = vec![vec![None; engines.len()]; prepared.len()];
        Board { prepared, engines, posted: Mutex::new(Posted { decisions, next: 0, deliver }) }
    }

    fn lock(&self) -> MutexGuard<'_, Posted<'a>> {
        self.posted.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn column(&self, engine: Engine) -> Option<usize> {
        self.engines.iter().position(|&compared| compared == engine)
    }

    /// The first decision of an engine on a query counts.
    pub fn post(&self, query: usize, decision: Decision) {
        let Some(column) = self.column(decision.engine) else { return };
        let mut posted = self.lock();
        posted.decisions[query][column].get_or_insert(decision);
        while posted.decisions.get(posted.next).is_some_and(|row| row.iter().all(Option::is_some)) {
            let decisions = posted.decisions[posted.next].iter().flatten().cloned().collect();
            let result = CrossCheck::of(&self.prepared[posted.next], decisions);
            (posted.deliver)(result);
            posted.next += 1;
        }
    }

    /// Whether the query waits for the engine; false if that is not compared.
    pub fn is_open(&self, query: usize, engine: Engine) -> bool {
        self.column(engine).is_some_and(|column| self.lock().decisions[query][column].is_none())
    }

    pub fn open_queries(&self, engine: Engine) -> Vec<usize> {
        (0..self.prepared.len()).filter(|&query| self.is_open(query, engine)).collect()
    }

    pub fn verdict(&self, query: usize, engine: Engine) -> Option<Verdict> {
        self.lock().decisions[query][self.column(engine)?].as_ref().map(Decision::verdict)
    }

    /// For work that serves these queries: the longest that one of them would get alone.
    pub fn time_for(&self, engine: Engine, queries: &[usize]) -> Duration {
        let posted = self.lock();
        let turns = queries.iter().map(|&query| turn(engine, &posted.decisions[query]));
        turns.max().unwrap_or(FIRST_TURN)
    }
}

fn turn(engine: Engine, earlier: &[Option<Decision>]) -> Duration {
    let decided: Vec<_> = earlier.iter().flatten().filter(|decision| decision.verdict.is_definite()).collect();
    let Some(fastest) = decided.iter().map(|decision| decision.elapsed).min() else { return FIRST_TURN };
    let is_confirmed = decided.len() > 1
        && decided.iter().all(|decision| decision.verdict == decided[0].verdict)
        && decided.iter().any(|decision| decision.engine.explores_on_its_own());
    match engine {
        _ if is_confirmed => TURN_AFTER_CONFIRMATION,
        Engine::Certificate => (fastest * PATIENCE_WITH_CERTIFICATE).max(SHORTEST_TURN),
        _ => (fastest * PATIENCE).max(SHORTEST_TURN),
    }
}
