//! The clocks of a state in NuSMV's trace, as constraints of the model.

use super::Clocks;
use crate::clock::{Bound, Clock, Constraint};
use crate::engine::smv_network::terms::{Rewriter, Term, Terms, VariableId};

pub(crate) struct Region<'a> {
    pub clocks: &'a Clocks,
    pub value_of: &'a dyn Fn(VariableId) -> i64,
}

/// A clock that is not beyond its ceiling. The whole part is in the time of the model.
struct Reading {
    clock: Clock,
    whole: i64,
    rank: i64,
}

impl Region<'_> {
    /// For a constraint that the model may test in this state.
    pub fn satisfies(&self, constraint: Constraint) -> bool {
        let unit = self.clocks.unit.length;
        if let Some(truth) = constraint.constant_truth() {
            return truth;
        }
        if constraint.is_lower() || (constraint.is_diagonal() && constraint.left > constraint.right) {
            return !self.satisfies(constraint.negated());
        }
        let bound = Bound::new(constraint.bound.constant() / unit, constraint.bound.strictness());
        if constraint.is_diagonal() {
            let variable = self.clocks.differences.get(&Constraint { bound, ..constraint });
            return variable.is_some_and(|&variable| (self.value_of)(variable) != 0);
        }
        let Some(timer) = self.clocks.timers.get(&constraint.left) else { return false };
        let whole = (self.value_of)(timer.whole);
        let has_fraction = timer.rank.is_some_and(|rank| (self.value_of)(rank) != 0);
        whole != timer.beyond && if has_fraction { whole < bound.constant() } else { Bound::weak(whole) <= bound }
    }

    /// All that it says about the active clocks.
    pub fn constraints(&self, terms: &Terms) -> Vec<Constraint> {
        let unit = self.clocks.unit.length;
        let mut evaluator = Rewriter::of_all(terms, self.value_of);
        let mut constraints = Vec::new();
        let mut readings = Vec::new();
        let mut active = Vec::new();
        for (&clock, timer) in &self.clocks.timers {
            let Some(tier) = timer.tiers.iter().rfind(|tier| evaluator.apply(tier.condition) == Term::TRUE) else {
                continue;
            };
            active.push(clock);
            match (self.value_of)(timer.whole) {
                whole if whole == timer.beyond => constraints.push(Constraint::above(clock, tier.ceiling * unit)),
                whole => {
                    readings.push(Reading { clock, whole: whole * unit, rank: timer.rank.map_or(0, self.value_of) })
                }
            }
        }
        add_order(readings, unit, &mut constraints);
        for (&Constraint { left, right, bound }, &variable) in &self.clocks.differences {
            if active.contains(&left) && active.contains(&right) {
                let constraint = Constraint::new(left, right, Bound::new(bound.constant() * unit, bound.strictness()));
                constraints.push(if (self.value_of)(variable) != 0 { constraint } else { constraint.negated() });
            }
        }
        constraints
    }
}

/// Puts the fractions in their order, from that of clock 0 on, and all below one unit.
fn add_order(mut readings: Vec<Reading>, unit: i64, out: &mut Vec<Constraint>) {
    readings.sort_by_key(|reading| reading.rank);
    let mut lower = Reading { clock: 0, whole: 0, rank: 0 };
    for higher in readings {
        let at_most_lower = Constraint::new(higher.clock, lower.clock, Bound::weak(higher.whole - lower.whole));
        if higher.rank == lower.rank {
            out.push(at_most_lower);
            out.push(Constraint::new(lower.clock, higher.clock, Bound::weak(lower.whole - higher.whole)));
        } else {
            out.push(at_most_lower.negated());
        }
        lower = higher;
    }
    if lower.rank > 0 {
        out.push(Constraint::new(lower.clock, 0, Bound::strict(lower.whole + unit)));
    }
}
