//! Gives each query to its engine, within the limits.

use std::time::Instant;

use super::certify::Claimed;
use super::loading::Prepared;
use super::shared_search::Sharing;
use super::{Decision, Engine, Model, Options, Query};
use crate::compile::Compiled;
use crate::engine::{Outcome, Stop, Task, lp, quotient, region, smv_network, zone};
use crate::network::Network;
use crate::query::Property;

impl Model {
    /// Decides one query.
    pub fn check(&self, query: &Query, options: &Options) -> Decision {
        self.check_all(std::slice::from_ref(query), options).remove(0)
    }

    /// Decides each query. Safety queries share one exploration where they can.
    pub fn check_all(&self, queries: &[Query], options: &Options) -> Vec<Decision> {
        let mut decisions = Vec::new();
        self.check_each(queries, options, &mut |decision| decisions.push(decision));
        decisions
    }

    /// Delivers the decisions in order, each as soon as those before it are known.
    pub(crate) fn check_each(&self, queries: &[Query], options: &Options, deliver: &mut (dyn FnMut(Decision) + Send)) {
        let prepared = self.prepare_all(queries);
        let mut in_order = InOrder { prepared: &prepared, known: vec![None; queries.len()], next: 0, deliver };
        let searches_zones = matches!(options.engine.resolved(), Engine::Zone | Engine::Certificate);
        let may_share = searches_zones && options.tuning.search.shares_exploration;
        let is_shared = |index: usize| may_share && prepared[index].shareable_goal().is_some();
        while in_order.next < prepared.len() {
            let next = in_order.next;
            let options = &options.for_query(&prepared[next]);
            if let Ok(model) = &self.compiled
                && is_shared(next)
            {
                let shared: Vec<_> = (next..prepared.len()).filter(|&index| is_shared(index)).collect();
                let mut accept = |index, decision| in_order.accept(index, decision);
                Sharing { model, prepared: &prepared, options, accept: &mut accept }.decide(&shared);
            } else {
                in_order.accept(next, self.decide(&prepared[next], options));
            }
        }
    }

    /// The decision lacks the warnings of `prepared`.
    pub(super) fn decide(&self, prepared: &Prepared, options: &Options) -> Decision {
        match (self.supported(), prepared.property()) {
            (Ok(model), Ok(property)) => decide_within_limits(model, prepared, property, options),
            (Err(stop), _) | (_, Err(stop)) => Decision::stopped(None, options.engine.resolved(), stop),
        }
    }
}

impl Options {
    fn for_query(&self, prepared: &Prepared) -> Options {
        let is_certifiable = prepared.property().is_ok_and(|property| Engine::Certificate.refusal(property).is_none());
        let engine = if self.keeps_certificates && is_certifiable { Engine::Certificate } else { self.engine };
        Options { engine, ..self.clone() }
    }
}

impl Engine {
    /// Fails if this engine does not take the query. Without one, it is about the model alone.
    pub(super) fn admit(self, network: &Network, prepared: Option<&Prepared>) -> Outcome<()> {
        if let Some(prepared) = prepared
            && let Some(refusal) = self.refusal(prepared.property()?)
        {
            return Err(Stop::Unsupported(refusal.into()));
        }
        if matches!(self.resolved(), Engine::Zone | Engine::Certificate) {
            return Ok(());
        }
        let stopwatches =
            prepared.map_or_else(|| network.tested_stopwatches(), |prepared| prepared.stopwatches.clone());
        match stopwatches.first() {
            Some(&clock) => Err(Stop::for_stopwatch(network, clock, "only the zone engine follows stopwatches")),
            None => Ok(()),
        }
    }

    /// Why this engine does not take that kind of query.
    fn refusal(self, property: &Property) -> Option<&'static str> {
        match (self, property) {
            (Engine::Auto | Engine::Zone, _) => None,
            (Engine::Lp | Engine::Region, Property::Duration(_)) => None,
            (Engine::Lp, _) => Some("the lp engine decides duration invariants only"),
            (_, Property::Extremum { .. }) => Some("only the zone engine computes sup, inf and bounds"),
            (_, Property::Duration(_)) => Some("only zone, lp and region decide duration invariants"),
            (Engine::Certificate, Property::Tctl(_)) => Some("certificates are for UPPAAL's five forms of query"),
            _ => None,
        }
    }
}

fn decide_within_limits(model: &Compiled, prepared: &Prepared, property: &Property, options: &Options) -> Decision {
    let start = Instant::now();
    let outcome = match options.supervised(model, |task| run_engine(task, prepared, options)) {
        Ok(outcome) => outcome,
        Err(gave_up) => Err(gave_up.into()),
    };
    let elapsed = start.elapsed();
    Decision { elapsed, ..Decision::of(&model.network, property, options.engine.resolved(), outcome) }
}

fn run_engine(task: Task, prepared: &Prepared, options: &Options) -> Outcome {
    let property = prepared.property()?;
    options.engine.admit(task.network, Some(prepared))?;
    let task = Task { stopwatches: &prepared.stopwatches, ..task };
    task.check_initial_state()?;
    let answer = match (options.engine, property) {
        (Engine::Certificate, _) => {
            return Claimed { prepared, answer: zone::check(task, property)? }.certified(task, options);
        }
        (Engine::Quotient, _) => quotient::check(task, property),
        (Engine::Nusmv, _) => quotient::check_by_nusmv(task, property, &options.find_nusmv()?),
        (Engine::NusmvNetwork, _) => smv_network::check(task, property, &options.find_nusmv()?),
        (Engine::Region, _) => region::check(task, property, options.region_limit),
        (Engine::Lp, Property::Duration(invariant)) => lp::check(task, invariant, &options.lp_solver.find()?),
        _ => zone::check(task, property),
    };
    answer?.examined(task, property)
}

/// Holds decisions back until those of all earlier queries have been delivered.
struct InOrder<'a> {
    prepared: &'a [Prepared],
    /// By query: a decision that is not yet delivered.
    known: Vec<Option<Decision>>,
    /// The first query that has not been delivered.
    next: usize,
    deliver: &'a mut (dyn FnMut(Decision) + Send),
}

impl InOrder<'_> {
    /// The first decision on a query counts. It gets the warnings about the query before its own.
    fn accept(&mut self, index: usize, mut decision: Decision) {
        if index >= self.next && self.known[index].is_none() {
            decision.warnings.splice(0..0, self.prepared[index].warnings.iter().cloned());
            self.known[index] = Some(decision);
        }
        while let Some(decision) = self.known.get_mut(self.next).and_then(Option::take) {
            self.next += 1;
            (self.deliver)(decision);
        }
    }
}
