//! Safety queries that share one exploration, without one of them costing another its verdict.
//!
//! A shared search keeps every variable that any of its queries reads, and evaluates all of them. So where it reaches
//! a limit, the queries that would have needed less get a search of their own.

use std::sync::Arc;
use std::time::Instant;

use fixedbitset::FixedBitSet;

use super::certify::{Claimed, certify_together};
use super::loading::Prepared;
use super::{Decision, Options};
use crate::analysis::dead_variables::footprints_of;
use crate::budget::{GaveUp, Limits, supervise};
use crate::certificate::Proof;
use crate::compile::Compiled;
use crate::engine::{Answer, Outcome, Task, zone};
use crate::network::condition::Condition;
use crate::query::Property;
use crate::tuning::Shortcut;

/// Takes the index of a query, and its decision.
type Accept<'a> = &'a mut (dyn FnMut(usize, Decision) + Send);

/// Queries are named by their indices in `prepared`.
pub(super) struct Sharing<'a> {
    pub model: &'a Compiled,
    pub prepared: &'a [Prepared],
    pub options: &'a Options,
    pub accept: Accept<'a>,
}

/// A query whose search reached a limit.
struct Stalled {
    index: usize,
    /// It stands unless another search does better.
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

/// Stalled queries with the same burden.
struct Group<'b> {
    burden: &'b Burden,
    members: Vec<Stalled>,
}

impl Prepared {
    /// A goal that tests no clock leaves the ceilings as they are.
    pub(super) fn shareable_goal(&self) -> Option<&Condition> {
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

    /// The search kept the variables of all its queries to the end, but evaluated only those that were still open.
    fn of_stalled_search(all: &[Burden], stalled: &[Group]) -> Burden {
        let mut whole = Burden { kept: FixedBitSet::new(), costly: Vec::new() };
        for burden in all {
            whole.kept.union_with(&burden.kept);
        }
        for group in stalled {
            whole.costly.extend(&group.burden.costly);
        }
        whole
    }
}

impl<'a> Sharing<'a> {
    /// Needs queries in ascending order, each with a goal that can be shared. Gives `accept` a decision on each.
    pub fn decide(&mut self, queries: &[usize]) {
        let stalled = self.explore(queries);
        if queries.len() > 1
            && !stalled.is_empty()
            && let Some(burdens) = self.burdens(queries)
        {
            let groups = lightest_first(stalled, queries, &burdens);
            let whole = Burden::of_stalled_search(&burdens, &groups);
            self.explore_separately(groups, &whole);
        } else {
            self.give_up(stalled);
        }
    }

    /// A group gets no search if one with no greater burden has already stalled.
    fn explore_separately(&mut self, groups: Vec<Group>, whole: &Burden) {
        let mut too_heavy = vec![whole];
        for Group { burden, members } in groups {
            let is_hopeless = too_heavy.iter().any(|heavy| heavy.is_within(burden));
            let stalled = if is_hopeless {
                members
            } else {
                let queries: Vec<_> = members.iter().map(|query| query.index).collect();
                self.explore(&queries)
            };
            if !stalled.is_empty() {
                too_heavy.push(burden);
            }
            self.give_up(stalled);
        }
    }

    fn give_up(&mut self, stalled: Vec<Stalled>) {
        for query in stalled {
            (self.accept)(query.index, query.decision);
        }
    }

    fn goals(&self, queries: &[usize]) -> Vec<&'a Condition> {
        queries.iter().filter_map(|&index| self.prepared[index].shareable_goal()).collect()
    }

    /// One for each query; `None` after an interrupt, or if the model is too large to tell.
    fn burdens(&self, queries: &[usize]) -> Option<Vec<Burden>> {
        let goals = self.goals(queries);
        let limits = Limits { interrupt: self.options.interrupt.clone(), ..Limits::default() };
        let Compiled { network, ranges, .. } = self.model;
        let Ok(Some(footprints)) = supervise(&limits, |_| footprints_of(network, ranges, &goals)) else { return None };
        let burdens = queries.iter().zip(footprints).map(|(&index, footprint)| Burden {
            kept: footprint.kept,
            costly: if footprint.may_run_long { vec![index] } else { Vec::new() },
        });
        Some(burdens.collect())
    }

    /// One search under the limits. It delivers what it decides, and gives the rest.
    fn explore(&mut self, queries: &[usize]) -> Vec<Stalled> {
        let start = Instant::now();
        let goals = self.goals(queries);
        let mut search = SharedSearch {
            model: self.model,
            prepared: self.prepared,
            options: self.options,
            accept: &mut *self.accept,
            queries,
            start,
            is_decided: vec![false; goals.len()],
            unchecked: Vec::new(),
        };
        match self.options.supervised(self.model, |task| search.run(task, &goals)).flatten() {
            Ok(()) => Vec::new(),
            Err(gave_up) => search.stalled(&gave_up),
        }
    }
}

/// Groups the stalled queries by their burdens. `burdens` has one for each of `queries`.
fn lightest_first<'b>(stalled: Vec<Stalled>, queries: &[usize], burdens: &'b [Burden]) -> Vec<Group<'b>> {
    let mut groups: Vec<Group> = Vec::new();
    for query in stalled {
        let position = queries.partition_point(|&index| index < query.index);
        let burden = &burdens[position];
        match groups.iter_mut().find(|group| group.burden == burden) {
            Some(group) => group.members.push(query),
            None => groups.push(Group { burden, members: vec![query] }),
        }
    }
    groups.sort_by_key(|group| (group.burden.kept.count_ones(..), group.burden.costly.len()));
    groups
}

/// One exploration for several goals.
struct SharedSearch<'a> {
    model: &'a Compiled,
    prepared: &'a [Prepared],
    options: &'a Options,
    accept: Accept<'a>,
    /// By goal: the index of its query.
    queries: &'a [usize],
    start: Instant,
    /// By goal.
    is_decided: Vec<bool>,
    /// They wait until the search has given back its memory.
    unchecked: Vec<Unchecked>,
}

/// A goal with an answer whose proof the checker has not seen.
struct Unchecked {
    goal: usize,
    proof: Arc<Proof>,
    answer: Answer,
}

impl<'a> SharedSearch<'a> {
    /// Every goal is decided unless this fails.
    fn run(&mut self, task: Task, goals: &[&Condition]) -> Result<(), GaveUp> {
        if goals.len() > 1 {
            task.shortcuts.raise_to(Shortcut::SharedExploration, goals.len());
        }
        match task.check_initial_state() {
            Ok(()) => zone::reach_all(task, goals, &mut |goal, outcome| self.deliver(task, goal, outcome)),
            Err(stop) => {
                for goal in 0..goals.len() {
                    self.deliver(task, goal, Err(stop.clone()));
                }
            }
        }
        self.check_proofs(task);
        task.budget.check()
    }

    /// `reachability` holds if the goal is reachable.
    fn deliver(&mut self, task: Task, goal: usize, reachability: Outcome) {
        let property = self.property(goal);
        let mut answer = match reachability {
            Ok(answer) => answer,
            Err(stop) => return self.conclude(task, goal, Err(stop)),
        };
        answer.holds ^= property.is_negated();
        if let Some(proof) = answer.proof.clone() {
            self.unchecked.push(Unchecked { goal, proof, answer });
        } else if task.wants_proof {
            self.conclude(task, goal, self.claimed(goal, answer).certified(task, self.options));
        } else {
            self.conclude(task, goal, answer.examined(task, property));
        }
    }

    fn claimed(&self, goal: usize, answer: Answer) -> Claimed<'a> {
        Claimed { prepared: &self.prepared[self.queries[goal]], answer }
    }

    /// The goals that one search has left unmet have the same proof, and stand together.
    fn check_proofs(&mut self, task: Task) {
        let unchecked = std::mem::take(&mut self.unchecked);
        for alike in unchecked.chunk_by(|one, next| Arc::ptr_eq(&one.proof, &next.proof)) {
            let claimed = alike.iter().map(|one| self.claimed(one.goal, one.answer.clone())).collect();
            for (one, outcome) in alike.iter().zip(certify_together(task, claimed, self.options)) {
                self.conclude(task, one.goal, outcome);
            }
        }
    }

    /// An outcome that is due to a limit is held back.
    fn conclude(&mut self, task: Task, goal: usize, outcome: Outcome) {
        if !task.may_deliver(&outcome) {
            return;
        }
        self.is_decided[goal] = true;
        let decision = self.decision(goal, outcome);
        (self.accept)(self.queries[goal], decision);
    }

    fn stalled(&self, gave_up: &GaveUp) -> Vec<Stalled> {
        let mut stalled = Vec::new();
        for (goal, &index) in self.queries.iter().enumerate() {
            if !self.is_decided[goal] {
                stalled.push(Stalled { index, decision: self.decision(goal, Err(gave_up.clone().into())) });
            }
        }
        stalled
    }

    fn property(&self, goal: usize) -> &'a Property {
        self.prepared[self.queries[goal]].property().expect("a query with a goal has compiled")
    }

    fn decision(&self, goal: usize, outcome: Outcome) -> Decision {
        let elapsed = self.start.elapsed();
        Decision {
            elapsed,
            ..Decision::of(&self.model.network, self.property(goal), self.options.engine.resolved(), outcome)
        }
    }
}
