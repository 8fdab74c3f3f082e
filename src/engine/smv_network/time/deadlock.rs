//! `deadlock` as a truth about one region: no action is possible now or after any delay that is allowed.
//!
//! An action that is impossible now and possible later becomes so when a clock passes one of its lower bounds. So it is
//! enough to look at those instants. There each test compares two clocks, which the whole
//! parts and the ranks settle.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Clocks, Timer};
use crate::clock::Strictness;
use crate::engine::Outcome;
use crate::engine::smv_network::execution::Memory;
use crate::engine::smv_network::moves::Moves;
use crate::engine::smv_network::terms::{ClockAtom, Node, Term, Terms};
use crate::network::Junction;

/// A part of a truth.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Occurrence {
    term: Term,
    is_negated: bool,
}

/// A time from now: so many units, less so many half ranks. It is exact if each fraction is its rank, divided by more
/// than the highest. That valuation lies in the region.
#[derive(Clone, Copy)]
struct Wait {
    units: Term,
    less: Term,
}

impl Wait {
    fn is_at_most(self, terms: &Terms, other: Wait) -> Term {
        let by_ranks = terms.and(terms.equal(self.units, other.units), terms.at_most(other.less, self.less));
        terms.or(terms.less(self.units, other.units), by_ranks)
    }

    fn earlier_by(self, terms: &Terms, half_ranks: i64) -> Wait {
        Wait { less: terms.plus(self.less, terms.number(half_ranks)), ..self }
    }
}

impl Clocks {
    /// `actions` are those of the moves.
    pub fn deadlock(&self, memory: Memory, moves: &Moves, actions: &[Term]) -> Outcome<Term> {
        let terms = memory.terms;
        let slack = self.slack(memory, moves);
        let mut in_time = FxHashMap::default();
        let mut later = Vec::new();
        for action in terms.split(Junction::Or, terms.any_of(actions.iter().copied())) {
            for obstacle in obstacles(terms, action) {
                memory.check()?;
                let Some(timer) = self.timers.get(&obstacle.left) else { continue };
                let is_in_time = *in_time.entry(obstacle).or_insert_with(|| match slack {
                    Some(slack) => self.time_until_failure(terms, timer, obstacle).is_at_most(terms, slack),
                    None => self.at_failure(terms, timer, obstacle, moves.invariant),
                });
                let is_possible = self.at_failure(terms, timer, obstacle, action);
                later.push(terms.all_of([terms.clock_test(obstacle), is_possible, is_in_time]));
            }
        }
        let now = terms.named("can_act", "An action is possible now.", terms.any_of(actions.iter().copied()));
        let later = terms.and(moves.may_delay, terms.any_of(later));
        Ok(terms.not(terms.or(now, terms.named("can_act_later", "An action is possible after a delay.", later))))
    }

    /// The truth at the first instant at which the obstacle fails, or just after the last at which it holds.
    fn at_failure(&self, terms: &Terms, passing: &Timer, obstacle: ClockAtom, truth: Term) -> Term {
        let threshold = self.unit.count(terms, obstacle.bound);
        self.with_tests(terms, truth, |timer, bound, strictness| {
            let strictness = if obstacle.strictness == Strictness::Weak { Strictness::Strict } else { strictness };
            let limit = terms.minus(bound, threshold);
            let wholes = terms.minus(timer.whole(terms), passing.whole(terms));
            let by_fractions = terms.below(timer.rank(terms), passing.rank(terms), strictness);
            terms.or(terms.less(wholes, limit), terms.and(terms.equal(wholes, limit), by_fractions))
        })
    }

    /// How long the invariants let time pass. With it the file stays linear in the clocks; `None` if they are so few
    /// that NuSMV is quicker comparing them in pairs.
    fn slack(&self, memory: Memory, moves: &Moves) -> Option<Wait> {
        let terms = memory.terms;
        let uppers: Vec<_> = moves.invariant_tests.iter().filter(|test| test.atom.right == 0).collect();
        let bounded: BTreeSet<_> = uppers.iter().map(|test| test.atom.left).collect();
        if bounded.len() <= memory.task.tuning.untiming.most_paired_clocks {
            return None;
        }
        let longest = self.timers.values().map(|timer| timer.beyond).max()?;
        let mut slack = Wait { units: terms.number(longest), less: Term::ZERO };
        for test in uppers {
            let until_bound = self.time_until(terms, &self.timers[&test.atom.left], test.atom);
            let allowed = until_bound.earlier_by(terms, (test.atom.strictness == Strictness::Strict).into());
            let is_tighter = terms.and(test.condition, allowed.is_at_most(terms, slack));
            slack.units = terms.choice(is_tighter, allowed.units, slack.units);
            slack.less = terms.choice(is_tighter, allowed.less, slack.less);
        }
        Some(slack)
    }

    /// Until the clock has the value of the bound.
    fn time_until(&self, terms: &Terms, timer: &Timer, atom: ClockAtom) -> Wait {
        let units = terms.minus(self.unit.count(terms, atom.bound), timer.whole(terms));
        Wait { units, less: terms.times(timer.rank(terms), 2) }
    }

    fn time_until_failure(&self, terms: &Terms, timer: &Timer, obstacle: ClockAtom) -> Wait {
        let until_bound = self.time_until(terms, timer, obstacle);
        if obstacle.strictness == Strictness::Weak { until_bound.earlier_by(terms, -1) } else { until_bound }
    }
}

/// The tests of one clock whose failure can make the truth hold.
fn obstacles(terms: &Terms, truth: Term) -> Vec<ClockAtom> {
    let mut obstacles = Vec::new();
    let mut seen = FxHashSet::default();
    let mut pending = vec![Occurrence { term: truth, is_negated: false }];
    while let Some(occurrence) = pending.pop() {
        let Occurrence { term, is_negated } = occurrence;
        if !terms.facts(term).has_clock || !seen.insert(occurrence) {
            continue;
        }
        let node = terms.node(term);
        let signs: &[bool] = match node {
            Node::Not(_) => &[!is_negated],
            Node::Junction(..) | Node::Named(..) => &[is_negated],
            _ => &[false, true],
        };
        if let Node::Clock(atom) = node
            && atom.right == 0
            && is_negated
        {
            obstacles.push(atom);
        }
        for term in node.operands() {
            pending.extend(signs.iter().map(|&is_negated| Occurrence { term, is_negated }));
        }
    }
    obstacles
}
