//! Safety queries that share one exploration, without one of them costing another its verdict.
//!
//! A shared search keeps every variable that any of its queries reads, and evaluates all of them. So where it reaches
//! a limit, the queries that would have needed less get a search of their own.

use std::time::Instant;

use fixedbitset::FixedBitSet;

use super::loading::Prepared;
use super::{Decision, Engine, Options};
use crate::analysis::dead_variables::kept_for;
use crate::budget::{Limits, supervise};
use crate::compile::Compiled;
use crate::engine::{Outcome, Stop, zone};
use crate::network::condition::Condition;
use crate::query::Property;
use crate::tuning::Shortcut;

pub(super) struct Sharing<'a> {
    pub model: &'a Compiled,
    pub prepared: &'a [Prepared],
    pub options: &'a Options,
    /// Takes the index of a query, and its decision.
    pub accept: &'a mut (dyn FnMut(usize, Decision) + Send),
}

/// A query whose search reached a limit.
struct Stalled {
    index: usize,
    decision: Decision,
}

/// What some queries add to a search of the model.
#[derive(Clone, PartialEq, Eq)]
struct Burden {
    /// The variables that could otherwise be forgotten in some states.
    kept: FixedBitSet,
    /// The queries that call functions or run loops.
    costly: Vec<usize>,
}

impl Prepared {
    /// A goal that tests no clock leaves the ceilings as they are.
    pub(super) fn shared(&self) -> Option<&Condition> {
        match &self.property {
            Ok(Property::Reach { goal, .. }) if goal.condition.clock_tests().is_empty() => Some(&goal.condition),
            _ => None,
        }
    }
}

impl Burden {
    fn is_within(&self, other: &Burden) -> bool {
        self.kept.is_subset(&other.kept) && self.costly.iter().all(|query| other.costly.contains(query))
    }
}

impl Sharing<'_> {
    /// Each of the queries has a goal that can be shared.
    pub fn decide(&mut self, queries: &[usize]) {
        let stalled = self.explore(queries);
        let burdens = if queries.len() > 1 && !stalled.is_empty() { self.burdens(queries) } else { None };
        let Some(burdens) = burdens else { return self.give_up(stalled) };
        let mut whole = Burden { kept: FixedBitSet::new(), costly: Vec::new() };
        burdens.iter().for_each(|burden| whole.kept.union_with(&burden.kept));
        let mut groups: Vec<(&Burden, Vec<Stalled>)> = Vec::new();
        for query in stalled {
            let burden = &burdens[queries.partition_point(|&index| index < query.index)];
            whole.costly.extend(&burden.costly);
            match groups.iter_mut().find(|(known, _)| *known == burden) {
                Some((_, members)) => members.push(query),
                None => groups.push((burden, vec![query])),
            }
        }
        groups.sort_by_key(|(burden, _)| (burden.kept.count_ones(..), burden.costly.len()));
        let mut too_heavy = vec![&whole];
        for (burden, mut members) in groups {
            if !too_heavy.iter().any(|heavy| heavy.is_within(burden)) {
                members = self.explore(&members.iter().map(|query| query.index).collect::<Vec<_>>());
            }
            if !members.is_empty() {
                too_heavy.push(burden);
            }
            self.give_up(members);
        }
    }

    fn give_up(&mut self, stalled: Vec<Stalled>) {
        stalled.into_iter().for_each(|query| (self.accept)(query.index, query.decision));
    }

    /// One for each query; `None` after an interrupt, or if the model is too large to tell.
    fn burdens(&self, queries: &[usize]) -> Option<Vec<Burden>> {
        let goals: Vec<_> = queries.iter().filter_map(|&index| self.prepared[index].shared()).collect();
        let limits = Limits { interrupt: self.options.interrupt.clone(), ..Limits::default() };
        let Compiled { network, ranges, .. } = self.model;
        let observations = supervise(&limits, |_| kept_for(network, ranges, &goals)).ok()??;
        let burdens = queries.iter().zip(observations).map(|(&index, observation)| Burden {
            kept: observation.kept,
            costly: if observation.may_run_long { vec![index] } else { Vec::new() },
        });
        Some(burdens.collect())
    }

    /// One search under the limits. It delivers what it decides, and gives the rest.
    fn explore(&mut self, queries: &[usize]) -> Vec<Stalled> {
        let Sharing { model, prepared, options, .. } = *self;
        let start = Instant::now();
        let goals: Vec<_> = queries.iter().filter_map(|&index| prepared[index].shared()).collect();
        let property = |goal: usize| prepared[queries[goal]].property().expect("a query with a goal has compiled");
        let decision = |goal: usize, outcome: Outcome| Decision {
            elapsed: start.elapsed(),
            ..Decision::of(&model.network, property(goal), Engine::Zone, outcome)
        };
        let mut is_decided = vec![false; goals.len()];
        let explored = options.supervised(model, |task| {
            let budget = task.budget;
            if goals.len() > 1 {
                task.shortcuts.raise_to(Shortcut::SharedExploration, goals.len());
            }
            let mut deliver = |goal: usize, outcome: Outcome| {
                let outcome = outcome.and_then(|mut answer| {
                    answer.holds ^= matches!(property(goal), Property::Reach { negated: true, .. });
                    answer.examined(task, property(goal))
                });
                let is_cut_short = matches!(outcome, Err(Stop::Unknown(_))) && budget.check().is_err();
                if !is_cut_short && budget.vouch().is_ok() {
                    is_decided[goal] = true;
                    (self.accept)(queries[goal], decision(goal, outcome));
                }
            };
            match task.start_is_valid() {
                Ok(()) => zone::reach_all(task, &goals, &mut deliver),
                Err(stop) => (0..goals.len()).for_each(|goal| deliver(goal, Err(stop.clone()))),
            }
            budget.check()
        });
        let Err(gave_up) = explored.flatten() else { return Vec::new() };
        let undecided = (0..goals.len()).filter(|&goal| !is_decided[goal]);
        undecided
            .map(|goal| Stalled { index: queries[goal], decision: decision(goal, Err(gave_up.clone().into())) })
            .collect()
    }
}
