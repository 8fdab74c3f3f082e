//! TCTL as CTL over the fair paths, which are those on which time diverges.
//!
//! An operator with limits takes one step, `restart`, into a deeper scope, which sets the observer's clock to 0. No
//! step leads back, so one clock serves every depth (Henzinger and Kupferman, 1997). Scope 0 is the initial state
//! alone. It has a fair loop, because NuSMV would call every formula true if no fair path started there.

use std::rc::Rc;

use super::Translator;
use crate::clock::{Clock, Constraint};
use crate::engine::smv_network::ctl::Ctl;
use crate::engine::smv_network::execution::Memory;
use crate::engine::smv_network::moves::Inputs;
use crate::engine::smv_network::system::{Arm, Section, System, Update};
use crate::engine::smv_network::terms::{ClockAtom, Domain, Interval, Role, Term, Terms, VariableId};
use crate::engine::smv_network::time::{Clocks, Demand, Grain, Passage, Situation};
use crate::engine::{Outcome, Stop};
use crate::network::Junction;
use crate::query::formula::{Aim, Formula, Temporal, Window};

/// Of one operator in CTL, in which an operand may stand several times.
const MAX_NODES: usize = 100_000;

pub(crate) struct Scopes {
    scope: VariableId,
    deepest: i64,
    /// That the step leads into the next scope.
    pub restart: Term,
    /// The last step was a delay.
    waited: VariableId,
    /// It was one into a region that has no first instant. `None` if the formula does not ask.
    entered_openly: Option<VariableId>,
}

/// The formulas from which that of an operator is made.
struct UntilParts {
    /// The path is in the operator's scope.
    inside: Rc<Ctl>,
    in_window: Rc<Ctl>,
    left: Rc<Ctl>,
    /// The until is met in this region, if the left operand held in those before.
    served: Rc<Ctl>,
}

/// Whether an operator that is evaluated in the scope has a deeper one.
fn needs_own_scope(temporal: &Temporal, scope: i64) -> bool {
    scope == 0 || temporal.window != Window::ALWAYS
}

fn deepest_scope(formula: &Formula, scope: i64) -> i64 {
    match formula {
        Formula::Atom(_) => scope,
        Formula::Not(operand) => deepest_scope(operand, scope),
        Formula::And(operands) | Formula::Or(operands) => {
            operands.iter().map(|operand| deepest_scope(operand, scope)).fold(scope, i64::max)
        }
        Formula::Exists(temporal) => {
            let inner = scope + i64::from(needs_own_scope(temporal, scope));
            deepest_scope(&temporal.left, inner).max(deepest_scope(&temporal.right, inner))
        }
    }
}

impl Translator<'_> {
    pub(super) fn tctl(&mut self, formula: &Formula) -> Outcome<Rc<Ctl>> {
        let terms = self.memory.terms;
        let operators = formula.operators();
        if operators.iter().any(|temporal| temporal.transient.is_some()) {
            return Err(Stop::Unsupported("the network encoding has no `^k` operators".into()));
        }
        let declare = |name, domain| terms.declare(terms.identifier(name), domain, Role::State);
        let deepest = deepest_scope(formula, 0).max(1);
        let has_left_operand = operators.iter().any(|temporal| !temporal.left.is_true());
        let scopes = Scopes {
            scope: declare("scope", Domain::Numbers(Interval::up_to(deepest))),
            deepest,
            restart: terms.add_symbol(self.moves.inputs.step, "restart"),
            waited: declare("waited", Domain::Boolean),
            entered_openly: has_left_operand.then(|| declare("entered_openly", Domain::Boolean)),
        };
        let translated = self.formula(formula, 0, &scopes)?;
        let observation = &mut self.observer.observation;
        observation.grain = Grain::Regions;
        observation.sees_delays = true;
        observation.restart = scopes.restart;
        self.observer.scopes = Some(scopes);
        Ok(translated)
    }

    fn formula(&mut self, formula: &Formula, scope: i64, scopes: &Scopes) -> Outcome<Rc<Ctl>> {
        match formula {
            Formula::Atom(atom) => Ok(Ctl::state(self.named_truth_of(&format!("p{}", self.faults.len() + 1), atom)?)),
            Formula::Not(operand) => Ok(self.formula(operand, scope, scopes)?.negated()),
            Formula::And(operands) | Formula::Or(operands) => {
                let junction = if matches!(formula, Formula::And(_)) { Junction::And } else { Junction::Or };
                let operands = operands.iter().map(|operand| self.formula(operand, scope, scopes));
                Ok(Ctl::joined(junction, operands.collect::<Outcome<Vec<_>>>()?))
            }
            Formula::Exists(temporal) => self.operator(temporal, scope, scopes),
        }
    }

    fn operator(&mut self, temporal: &Temporal, outer: i64, scopes: &Scopes) -> Outcome<Rc<Ctl>> {
        self.memory.check()?;
        let terms = self.memory.terms;
        let scope = outer + i64::from(needs_own_scope(temporal, outer));
        let inside = Ctl::state(scopes.is_in(terms, scope));
        let in_window = Ctl::state(self.window(temporal.window, scopes.is_in(terms, scope)));
        let left = self.formula(&temporal.left, scope, scopes)?;
        let right = Ctl::all([self.formula(&temporal.right, scope, scopes)?, in_window.clone()]);
        let mut served = right.clone();
        let open_entry = scopes.entered_openly.filter(|_| !left.is(Term::TRUE));
        if let Some(entered_openly) = open_entry {
            // A region without a first instant has earlier positions of its own, which need the left operand too.
            let has_first_instant = Ctl::state(terms.not(terms.read(entered_openly)));
            served = Ctl::all([served, Ctl::either(has_first_instant, left.clone())]);
        }
        let body = UntilParts { inside: inside.clone(), in_window, left, served }.body(temporal);
        let mut room = MAX_NODES;
        if !body.fits(&mut room) {
            let reason = format!("written out in CTL, an operator has more than the limit of {MAX_NODES} parts");
            return Err(Stop::Unsupported(reason));
        }
        if scope != outer {
            return Ok(Rc::new(Ctl::Next(Ctl::all([inside, body]))));
        }
        // Where the operator is evaluated is a first instant, however that region was entered.
        Ok(match temporal.aim {
            _ if open_entry.is_none() => body,
            Aim::Until => Ctl::either(body, right),
            Aim::NotUntil | Aim::NotWeakUntil => Ctl::all([body, right.negated()]),
        })
    }

    /// That the observer's clock is within the limits.
    fn window(&mut self, window: Window, is_in_scope: Term) -> Term {
        let terms = self.memory.terms;
        let clock = self.memory.task.network.dimension() as Clock;
        let mut limits = Vec::new();
        for Constraint { left, right, bound } in [window.begun(clock), window.unfinished(clock)].into_iter().flatten() {
            let atom = ClockAtom { left, right, bound: terms.number(bound.constant()), strictness: bound.strictness() };
            self.observer.observation.demands.push(Demand { atom, situation: Situation::While(is_in_scope) });
            limits.push(terms.clock_test(atom));
        }
        terms.named("in_time", "The observer's clock is within the limits of an operator.", terms.all_of(limits))
    }
}

impl UntilParts {
    /// That some time-divergent run meets the operator's aim.
    fn body(&self, temporal: &Temporal) -> Rc<Ctl> {
        let UntilParts { inside, in_window, left, served } = self;
        let unserved = Ctl::all([inside.clone(), served.negated()]);
        // The left operand fails before the until is served, in a region where `afterwards` holds.
        let spoilt =
            |afterwards| Ctl::until(unserved.clone(), Ctl::all([afterwards, unserved.clone(), left.negated()]));
        match temporal.aim {
            Aim::Until => {
                Ctl::until(Ctl::all([inside.clone(), left.clone()]), Ctl::all([inside.clone(), served.clone()]))
            }
            Aim::NotUntil if left.is(Term::TRUE) => Ctl::always(unserved),
            Aim::NotUntil => Ctl::either(spoilt(Ctl::state(Term::TRUE)), Ctl::always(unserved)),
            Aim::NotWeakUntil if temporal.window == Window::ALWAYS => spoilt(Ctl::state(Term::TRUE)),
            Aim::NotWeakUntil => {
                spoilt(Ctl::until(inside.clone(), Ctl::all([inside.clone(), left.negated(), in_window.clone()])))
            }
        }
    }
}

impl Scopes {
    pub fn is_in(&self, terms: &Terms, scope: i64) -> Term {
        terms.is(terms.read(self.scope), scope)
    }

    /// That time can diverge from the initial state.
    pub fn divergence(&self, terms: &Terms) -> Rc<Ctl> {
        Rc::new(Ctl::Next(Ctl::state(self.is_in(terms, 1))))
    }

    /// Adds the observer's variables and steps to the system.
    pub fn add_to(&self, terms: &Terms, inputs: &Inputs, passage: &Passage, system: &mut System) {
        let scope = terms.read(self.scope);
        let has_deeper_one = terms.less(scope, terms.number(self.deepest));
        system.steps.push(Arm { condition: self.restart, value: has_deeper_one });
        let stands_still = terms.implies(self.is_in(terms, 0), terms.or(inputs.stop, self.restart));
        system.constrain("The model does not move in scope 0.", [stands_still]);

        let mut update = Update::new(self.scope, 0).commented("the depth of the operator whose limits are being timed");
        update.add(terms.and(self.restart, has_deeper_one), terms.plus(scope, Term::ONE));
        system.updates.push(update);
        let mut update = Update::new(self.waited, 0).commented("the last step was a delay");
        update.add(Term::TRUE, terms.count_of(inputs.delay));
        system.updates.push(update);
        if let Some(entered_openly) = self.entered_openly {
            let mut update = Update::new(entered_openly, 0).commented("it led into a region without a first instant");
            update.add(Term::TRUE, terms.count_of(terms.and(inputs.delay, terms.is(passage.reaching, 0))));
            system.updates.push(update);
        }
    }

    /// A clock that is never set again and stays within its ceiling would keep one fraction while time passes. The
    /// states that have `halted` are fair too, so that the specification sees them.
    pub fn add_fairness(&self, memory: Memory, clocks: &Clocks, halted: Term, system: &mut System) {
        let terms = memory.terms;
        let mut truths = vec![terms.any_of([terms.read(self.waited), self.is_in(terms, 0), halted])];
        truths.extend(clocks.timers.values().map(|timer| terms.or(timer.has_no_fraction(terms), halted)));
        let comment = "Time diverges: it passes again and again, and no clock keeps a fraction for ever.";
        system.fairness.push(Section { comment: comment.into(), truths });
    }
}
