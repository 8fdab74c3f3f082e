//! How time passes: a delay leads into the next region, or adds one unit to whole numbers.
//!
//! If some clock has no fraction, the delay gives it one, smaller than all others. Otherwise the clocks with the
//! largest fraction reach the next whole number. A leap adds a power of two to all clocks at once. It leads only where
//! delays do, and shortens the paths that NuSMV has to follow.

use super::{Clocks, Grain, Observation, Timer};
use crate::clock::Strictness;
use crate::engine::smv_network::execution::Memory;
use crate::engine::smv_network::moves::Moves;
use crate::engine::smv_network::system::{Arm, System, Update};
use crate::engine::smv_network::terms::{Domain, Interval, Labels, Node, Rewriter, Role, Term, Terms};
use crate::network::Junction;

pub(crate) struct Leap {
    pub is_chosen: Term,
    /// In units.
    distance: Term,
}

pub(crate) struct Passage {
    delay: Term,
    /// A delay keeps the invariants, and nothing is urgent.
    pub can_delay: Term,
    /// All clocks are beyond their ceilings, so a delay changes nothing.
    pub has_ended: Term,
    /// The rank of the clocks that the delay takes to a whole number; 0 if there are none.
    pub reaching: Term,
    /// The number of clocks that it gives a fraction.
    leaving: Term,
    highest_rank: i64,
    pub leap: Option<Leap>,
}

impl Clocks {
    /// Adds the steps in which time passes to the system.
    pub fn passage(&self, memory: Memory, moves: &Moves, observation: &Observation, system: &mut System) -> Passage {
        let terms = memory.terms;
        let delay = moves.inputs.delay;
        let reaching = self.reaching(terms);
        let keeps_invariant = self.with_tests(terms, moves.invariant, |timer, bound, strictness| {
            timer.is_within_after_delay(terms, bound, strictness, reaching)
        });
        let comment = "Time may pass, and the invariants hold afterwards.";
        let can_delay = terms.named("can_delay", comment, terms.and(moves.may_delay, keeps_invariant));
        system.steps.push(Arm { condition: delay, value: can_delay });

        let mut passage = Passage {
            delay,
            can_delay,
            has_ended: terms.all_of(self.timers.values().map(|timer| timer.is_beyond(terms))),
            reaching,
            leaving: Term::ZERO,
            highest_rank: self.timers.len() as i64,
            leap: None,
        };
        if self.grain == Grain::Regions {
            let leaving = terms.sum(self.timers.values().map(|timer| terms.count_of(timer.gets_fraction(terms))));
            let comment = "A delay takes the clocks of this rank to a whole number; 0 if it takes none.";
            passage.reaching = announced(terms, delay, reaching, "__reaching", comment, system);
            let comment = "A delay gives so many clocks a fraction.";
            passage.leaving = announced(terms, delay, leaving, "__leaving", comment, system);
        }
        if !observation.sees_delays {
            passage.leap = self.leap(memory, moves, system);
        }
        passage
    }

    fn reaching(&self, terms: &Terms) -> Term {
        let is_on_whole_number = |timer: &Timer| terms.unless(timer.has_no_fraction(terms), timer.is_beyond(terms));
        let highest = self.timers.values().fold(Term::ZERO, |highest, timer| terms.max(highest, timer.rank(terms)));
        terms.choice(terms.any_of(self.timers.values().map(is_on_whole_number)), Term::ZERO, highest)
    }

    /// The truth with each test of one clock replaced. `test` gets the bound in units.
    pub(super) fn with_tests(
        &self,
        terms: &Terms,
        truth: Term,
        test: impl Fn(&Timer, Term, Strictness) -> Term,
    ) -> Term {
        let replacement = |node: &Node| {
            let Node::Clock(atom) = node else { return None };
            let timer = self.timers.get(&atom.left).filter(|_| atom.right == 0)?;
            Some(test(timer, self.unit.count(terms, atom.bound), atom.strictness))
        };
        Rewriter::of_clocks(terms, Labels::Dropped, replacement).apply(truth)
    }

    /// No leap takes a clock beyond its ceiling. An invariant is convex, so it holds on the way if it does at the end.
    fn leap(&self, memory: Memory, moves: &Moves, system: &mut System) -> Option<Leap> {
        let terms = memory.terms;
        let longest = self.timers.values().map(|timer| timer.beyond).max()?;
        if longest < memory.task.tuning.untiming.leaps_from {
            return None;
        }
        let exponents = Interval::up_to(longest.ilog2().into());
        let exponent = terms.declare("__leap".into(), Domain::Numbers(exponents), Role::Input);
        let distance = terms.tabulate(terms.read(exponent), &mut |exponent| terms.number(1 << exponent))?;
        let is_chosen = terms.add_symbol(moves.inputs.step, "leap");
        let after = |timer: &Timer| terms.plus(timer.whole(terms), distance);
        let keeps_invariant = self.with_tests(terms, moves.invariant, |timer, bound, strictness| {
            timer.is_within(terms, after(timer), bound, strictness)
        });
        system.steps.push(Arm { condition: is_chosen, value: moves.may_delay });
        let mut conditions = terms.split(Junction::And, keeps_invariant);
        conditions.extend(
            self.timers
                .values()
                .map(|timer| terms.or(timer.is_beyond(terms), timer.has_room_above(terms, after(timer)))),
        );
        let comment = "A leap keeps the invariants, and takes no clock to its ceiling.";
        system.constrain(comment, conditions.into_iter().map(|condition| terms.implies(is_chosen, condition)));
        Some(Leap { is_chosen, distance })
    }
}

/// An input that has the value during a delay. With it, the update of each clock depends on no other clock.
fn announced(terms: &Terms, delay: Term, value: Term, identifier: &str, comment: &str, system: &mut System) -> Term {
    if terms.interval(value).high <= 1 {
        return value;
    }
    let input = terms.read(terms.declare(identifier.into(), Domain::Numbers(terms.interval(value)), Role::Input));
    system.constrain(comment, [terms.equal(input, terms.choice(delay, value, Term::ZERO))]);
    input
}

impl Timer {
    /// In the next delay.
    fn gets_fraction(&self, terms: &Terms) -> Term {
        terms.and(self.has_no_fraction(terms), self.has_room_above(terms, self.whole(terms)))
    }

    fn reaches_whole_number(&self, terms: &Terms, reaching: Term) -> Term {
        terms.unless(terms.equal(self.rank(terms), reaching), self.has_no_fraction(terms))
    }

    fn is_within_after_delay(&self, terms: &Terms, bound: Term, strictness: Strictness, reaching: Term) -> Term {
        let next_whole = terms.plus(self.whole(terms), Term::ONE);
        if strictness == Strictness::Weak || self.rank.is_none() {
            return terms.below(next_whole, bound, strictness);
        }
        let reaches_bound = terms.and(terms.equal(next_whole, bound), self.reaches_whole_number(terms, reaching));
        terms.unless(terms.less(self.whole(terms), bound), reaches_bound)
    }
}

impl Passage {
    pub(super) fn add_to_whole(&self, terms: &Terms, timer: &Timer, update: &mut Update) {
        let whole = timer.whole(terms);
        let beyond = terms.number(timer.beyond);
        let has_room = timer.has_room_above(terms, whole);
        let next_whole = terms.plus(whole, Term::ONE);
        update.add(terms.all_of([self.delay, timer.has_no_fraction(terms), terms.not(has_room)]), beyond);
        if timer.rank.is_some() {
            let grows = terms.unless(timer.reaches_whole_number(terms, self.reaching), timer.is_beyond(terms));
            update.add(terms.and(self.delay, grows), next_whole);
        } else {
            update.add(self.delay, next_whole);
        }
        if let Some(Leap { is_chosen, distance }) = self.leap {
            let after = terms.plus(whole, distance);
            update.add(terms.and(is_chosen, terms.less(after, beyond)), after);
        }
    }

    pub(super) fn add_to_rank(&self, terms: &Terms, timer: &Timer, update: &mut Update) {
        let rank = timer.rank(terms);
        update.add(terms.and(self.delay, timer.has_no_fraction(terms)), terms.count_of(timer.gets_fraction(terms)));
        update.add(terms.and(self.delay, terms.equal(rank, self.reaching)), Term::ZERO);
        update.add(self.delay, terms.min(terms.plus(rank, self.leaving), terms.number(self.highest_rank)));
    }
}
