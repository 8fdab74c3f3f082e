//! The engines that build a graph. Queries that can have the same one are decided together, and an engine that has
//! reached a limit on the model's own graph is spared the larger ones.

use std::time::Instant;

use super::CrossChecker;
use crate::check::{Decision, Engine, Options, Verdict};
use crate::engine::{Outcome, Stop, Task, lp, quotient, region, smv_network};
use crate::query::Property;

/// Takes an engine, the position of a query in its batch, and the outcome.
type Deliver<'d> = &'d mut dyn FnMut(Engine, usize, Outcome);

/// Which graph a query needs, from the smallest on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Need {
    /// The model's own. Only for the quotient is that of `Liveness` larger.
    Safety,
    Liveness,
    /// One that is also cut by the constants of queries of UPPAAL's five forms.
    Clocks,
    /// A product for the query with this index alone.
    Product(usize),
}

/// The work of engines that share their graphs.
pub(super) struct GraphWork<'c, 'a> {
    checker: &'c CrossChecker<'a>,
    /// The first builds the graph.
    engines: &'c [Engine],
    /// Those that have reached a limit on a graph that every later one contains.
    exhausted: Vec<Engine>,
}

impl<'c, 'a> GraphWork<'c, 'a> {
    pub fn new(checker: &'c CrossChecker<'a>, engines: &'c [Engine]) -> GraphWork<'c, 'a> {
        GraphWork { checker, engines, exhausted: Vec::new() }
    }

    pub fn run(mut self) {
        let mut open: Vec<_> =
            self.engines.iter().flat_map(|&engine| self.checker.board.open_queries(engine)).collect();
        open.sort_by_key(|&query| (self.need(query), query));
        open.dedup();
        let batches: Vec<_> = open.chunk_by(|&query, &next| self.need(query) == self.need(next)).collect();
        for batch in batches {
            self.skip_hopeless(batch);
            let stopped = self.decide(batch);
            if self.need(batch[0]) <= Need::Liveness {
                self.exhausted.extend(stopped);
            }
        }
    }

    fn property(&self, query: usize) -> &'a Property {
        self.checker.prepared[query].property().expect("a query that does not compile is not open")
    }

    fn need(&self, query: usize) -> Need {
        let property = self.property(query);
        let tests_clocks = property.conditions().iter().any(|condition| !condition.clock_tests().is_empty());
        match property {
            // The grid of regions is cut by every constant that it has seen.
            Property::Reach { .. } | Property::Persist { .. } if tests_clocks && self.engines[0] != Engine::Region => {
                Need::Clocks
            }
            Property::Persist { .. } if !tests_clocks && self.engines[0] == Engine::Quotient => Need::Liveness,
            Property::Reach { .. } | Property::Persist { .. } if !tests_clocks => Need::Safety,
            _ => Need::Product(query),
        }
    }

    fn skip_hopeless(&self, batch: &[usize]) {
        for &engine in &self.exhausted {
            for &query in batch.iter().filter(|&&query| !self.may_stop_early(engine, query)) {
                self.checker.skip(engine, query, "it reached a limit on the model's graph for another query");
            }
        }
    }

    /// Whether the engine may decide the query on a part of the graph, as far as is known.
    fn may_stop_early(&self, engine: Engine, query: usize) -> bool {
        let without_witness = Verdict::of_truth(self.property(query).is_negated());
        let may_have_witness = self.checker.board.verdict(query, Engine::Zone) != Some(without_witness);
        match *self.property(query) {
            _ if engine == Engine::Region => false,
            Property::Reach { .. } => may_have_witness,
            _ if engine == Engine::NusmvNetwork => false,
            // From the start, only the paths that keep the condition are needed.
            Property::Persist { ref trigger, .. } => trigger.is_none() || may_have_witness,
            _ => false,
        }
    }

    /// Those that have not answered all of the queries.
    fn open_engines(&self, queries: &[usize]) -> Vec<Engine> {
        let has_open_query = |&engine: &Engine| queries.iter().any(|&query| self.checker.board.is_open(query, engine));
        self.engines.iter().copied().filter(has_open_query).collect()
    }

    /// One piece of work under the limits. Gives the engines that a limit left without an answer to some query.
    fn decide(&self, batch: &[usize]) -> Vec<Engine> {
        let mut queries = batch.to_vec();
        queries.retain(|&query| !self.open_engines(&[query]).is_empty());
        if queries.is_empty() {
            return Vec::new();
        }
        let compiled = self.checker.model.supported().expect("no query on an unsupported model is open");
        let engines = self.open_engines(&queries);
        let properties: Vec<_> = queries.iter().map(|&query| self.property(query)).collect();
        let options = self.checker.options_for(self.engines[0], &queries);
        let start = Instant::now();
        let post = |engine, position: usize, outcome| {
            let decision = Decision::of(&compiled.network, properties[position], engine, outcome);
            self.checker.board.post(queries[position], Decision { elapsed: start.elapsed(), ..decision });
        };
        let ended = options.supervised(compiled, |task| -> Outcome<()> {
            decide_together(task, &engines, &properties, &options, &mut |engine, position, outcome| {
                let outcome = outcome.and_then(|answer| answer.examined(task, properties[position]));
                if task.may_deliver(&outcome) {
                    post(engine, position, outcome);
                }
            })?;
            Ok(task.budget.check()?)
        });
        let Err(stop) = ended.unwrap_or_else(|gave_up| Err(gave_up.into())) else { return Vec::new() };

        let stopped = self.open_engines(&queries);
        for &engine in &stopped {
            for position in 0..queries.len() {
                post(engine, position, Err(stop.clone()));
            }
        }
        let is_limit = matches!(stop, Stop::Unknown(_)) && !options.is_interrupted();
        if is_limit { stopped } else { Vec::new() }
    }
}

/// Unless it fails, it delivers an outcome for each engine and query.
fn decide_together(
    task: Task,
    engines: &[Engine],
    properties: &[&Property],
    options: &Options,
    deliver: Deliver,
) -> Outcome<()> {
    task.check_initial_state()?;
    let mut deliver_all = |engine, outcomes: Vec<Outcome>| {
        for (position, outcome) in outcomes.into_iter().enumerate() {
            deliver(engine, position, outcome);
        }
    };
    match (engines[0], properties) {
        (Engine::Lp, [Property::Duration(invariant)]) => {
            deliver_all(Engine::Lp, vec![lp::check(task, invariant, &options.lp_solver.find()?)]);
        }
        (Engine::Region, _) => {
            deliver_all(Engine::Region, region::check_together(task, properties, options.region_limit)?)
        }
        (Engine::NusmvNetwork, _) => {
            deliver_all(Engine::NusmvNetwork, smv_network::check_together(task, properties, &options.find_nusmv()?)?);
        }
        _ => {
            let mut joint = quotient::Joint::new(task, properties);
            if engines.contains(&Engine::Quotient) {
                deliver_all(Engine::Quotient, (0..properties.len()).map(|position| joint.check(position)).collect());
            }
            if engines.contains(&Engine::Nusmv) {
                deliver_all(Engine::Nusmv, joint.check_by_nusmv(&options.find_nusmv()?));
            }
        }
    }
    Ok(())
}
