//! Gives each query to its engine, within the limits.

use std::time::Instant;

use super::loading::Prepared;
use super::sharing::Sharing;
use super::{Decision, Engine, Model, Options, Query};
use crate::engine::{Outcome, Stop, Task, lp, quotient, region, zone};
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
        let prepared = self.prepare(queries);
        let mut in_order = InOrder { prepared: &prepared, known: vec![None; queries.len()], next: 0, deliver };
        let may_share = options.engine.resolved() == Engine::Zone && options.tuning.search.shares_exploration;
        let shares = |index: &usize| may_share && prepared[*index].shared().is_some();
        while let Some(next) = prepared.get(in_order.next) {
            match &self.compiled {
                Ok(model) if shares(&in_order.next) => {
                    let sharing: Vec<_> = (in_order.next..prepared.len()).filter(shares).collect();
                    let mut accept = |index, decision| in_order.accept(index, decision);
                    Sharing { model, prepared: &prepared, options, accept: &mut accept }.decide(&sharing);
                }
                _ => in_order.accept(in_order.next, self.decide(next, options)),
            }
        }
    }

    pub(super) fn decide(&self, prepared: &Prepared, options: &Options) -> Decision {
        let (engine, start) = (options.engine.resolved(), Instant::now());
        let (model, property) = match self.supported().and_then(|model| Ok((model, prepared.property()?))) {
            Ok(both) => both,
            Err(stop) => return Decision::stopped(None, engine, stop),
        };
        let outcome = options.supervised(model, |task| run(task, property, options));
        let outcome = outcome.unwrap_or_else(|gave_up| Err(gave_up.into()));
        Decision { elapsed: start.elapsed(), ..Decision::of(&model.network, property, engine, outcome) }
    }
}

impl Prepared {
    pub fn property(&self) -> Outcome<&Property> {
        self.property.as_ref().map_err(Stop::clone)
    }
}

impl Engine {
    /// Why this engine does not take that kind of query.
    pub(super) fn refusal(self, property: &Property) -> Option<&'static str> {
        match (self, property) {
            (Engine::Auto | Engine::Zone, _) | (Engine::Lp | Engine::Region, Property::Duration(_)) => None,
            (Engine::Lp, _) => Some("the lp engine decides duration invariants only"),
            (_, Property::Extremum { .. }) => Some("only the zone engine computes sup, inf and bounds"),
            (_, Property::Duration(_)) => Some("a quotient has no durations; zone, lp and region decide them"),
            _ => None,
        }
    }
}

fn run(task: Task, property: &Property, options: &Options) -> Outcome {
    if let Some(refusal) = options.engine.refusal(property) {
        return Err(Stop::Unsupported(refusal.into()));
    }
    task.start_is_valid()?;
    let answer = match (options.engine, property) {
        (Engine::Quotient, _) => quotient::check(task, property),
        (Engine::Nusmv, _) => quotient::check_by_nusmv(task, property, options.nusmv.as_deref()),
        (Engine::Region, _) => region::check(task, property, options.region_limit),
        (Engine::Lp, Property::Duration(invariant)) => lp::check(task, invariant, &options.lp_solver.find()?),
        _ => zone::check(task, property),
    };
    answer?.examined(task, property)
}

struct InOrder<'a> {
    prepared: &'a [Prepared],
    known: Vec<Option<Decision>>,
    /// The first query that has not been delivered.
    next: usize,
    deliver: &'a mut (dyn FnMut(Decision) + Send),
}

impl InOrder<'_> {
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
