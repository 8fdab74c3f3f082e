//! Untiming a query: its operators become the scopes of an observer, and a CTL formula.
//!
//! Propositions and scopes are numbered in the order in which they are met, and exported files show that order.

use std::rc::Rc;

use untime_nusmv::Ctl;

use super::labelled::Labelled;
use super::observer::{InnerScope, Literal, Meaning, Observer, Operand, Scope, Watch};
use super::partition::TOP_LEVEL;
use crate::clock::Clock;
use crate::engine::Outcome;
use crate::network::Junction;
use crate::query::formula::{Aim, Formula, Temporal, Window};
use crate::query::monitor::Monitor;
use crate::query::{Atom, Property};

/// Labels every reachable state with a formula.
type Labeller<'l> = &'l mut dyn FnMut(&Formula) -> Outcome<Labelled>;

/// Where the truth of a formula is wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Evaluated {
    Initially,
    Everywhere,
}

struct Translator<'q, 'l> {
    observer: Observer<'q>,
    /// The first that the model does not use.
    clock: Clock,
    label: Labeller<'l>,
    /// The scope that every monitor ends in, once it is needed.
    tail: Option<usize>,
}

/// The formulas from which that of an operator without `^k` is made.
struct UntilParts {
    /// The path is in the operator's scope.
    inside: Rc<Ctl>,
    /// Time can diverge in that scope.
    diverges: Rc<Ctl>,
    in_window: Rc<Ctl>,
    left: Rc<Ctl>,
    /// The right operand holds, within the window.
    right: Rc<Ctl>,
    /// The until is met in this block, if the left operand held in those before.
    served: Rc<Ctl>,
}

/// An observer that only tells where the atom holds.
pub(super) fn observe_atom(atom: &Atom) -> Observer<'_> {
    let mut observer = Observer::empty();
    observer.add_atom(atom, TOP_LEVEL);
    observer
}

/// The queries have UPPAAL's five forms, or are one of TCTL. `clock` is the first that the model does not use.
pub(super) fn observe_properties<'q>(
    properties: &[&'q Property],
    clock: Clock,
    label: Labeller,
) -> Outcome<Observer<'q>> {
    let mut observer = Observer::empty();
    match properties {
        [Property::Tctl(formula)] => return observe_formula(formula, Evaluated::Initially, clock, label),
        [Property::Reach { goal, .. }] => observer.goal = Some(goal),
        _ => {}
    }
    for property in properties {
        let (exists, is_negated) = match property {
            Property::Reach { goal, negated } => (eventually(observer.add_atom(goal, TOP_LEVEL)), *negated),
            Property::Persist { trigger, always, negated } => {
                (persisting(&mut observer, trigger.as_ref(), always), *negated)
            }
            _ => unreachable!("these were refused before"),
        };
        observer.formulas.push(if is_negated { Ctl::negated(exists) } else { exists });
    }
    Ok(observer)
}

/// The atom holds along some maximal path: from the start, or else from a reachable state in which the trigger holds.
fn persisting<'q>(observer: &mut Observer<'q>, trigger: Option<&'q Atom>, atom: &'q Atom) -> Rc<Ctl> {
    let trigger = trigger.map(|trigger| observer.add_atom(trigger, TOP_LEVEL));
    let persists = always(observer.add_atom(atom, TOP_LEVEL));
    match trigger {
        Some(trigger) => eventually(Ctl::all([trigger, persists])),
        None => persists,
    }
}

/// `clock` is the first that the model does not use.
pub(super) fn observe_formula<'q>(
    formula: &'q Formula,
    evaluated: Evaluated,
    clock: Clock,
    label: Labeller,
) -> Outcome<Observer<'q>> {
    let mut observer = Observer { is_fair: true, ..Observer::empty() };
    observer.scopes[TOP_LEVEL].is_frozen = evaluated == Evaluated::Initially;
    let mut translator = Translator { observer, clock, label, tail: None };
    translator.observer.formulas = vec![translator.translate(formula, TOP_LEVEL, &[])?];
    translator.show_every_run();
    Ok(translator.observer)
}

impl<'q> Translator<'q, '_> {
    /// Some scope must show every run, or a vacuous verdict would go unnoticed.
    fn show_every_run(&mut self) {
        let scopes = &self.observer.scopes;
        let shows_every_run = |inner: &InnerScope| {
            let scope = &scopes[inner.scope];
            scope.watch.is_none() && scope.end.is_none() && inner.needed_where.is_empty()
        };
        let top_level = &scopes[TOP_LEVEL];
        if top_level.is_frozen && !top_level.inner.iter().any(shows_every_run) {
            let tail = self.tail();
            self.observer.scopes[TOP_LEVEL].inner.push(InnerScope { scope: tail, needed_where: Vec::new() });
        }
    }

    fn tail(&mut self) -> usize {
        *self.tail.get_or_insert_with(|| self.observer.add_scope(Scope { name: "done".into(), ..Scope::default() }))
    }

    /// The formula's truth matters only where all of `needed_where` hold.
    fn translate(&mut self, formula: &'q Formula, scope: usize, needed_where: &[Literal]) -> Outcome<Rc<Ctl>> {
        if formula.is_true() {
            return Ok(Rc::new(Ctl::True));
        }
        match formula {
            Formula::Atom(atom) => Ok(self.observer.add_atom(atom, scope)),
            Formula::Not(operand) => self.translate(operand, scope, needed_where).map(Ctl::negated),
            Formula::And(operands) => self.translate_junction(Junction::And, operands, scope, needed_where),
            Formula::Or(operands) => self.translate_junction(Junction::Or, operands, scope, needed_where),
            Formula::Exists(temporal) if temporal.transient.is_none() && temporal.window == Window::ALWAYS => {
                self.observer.scopes[scope].is_frozen = false;
                self.translate_until(temporal, scope)
            }
            Formula::Exists(temporal) => self.translate_in_new_scope(temporal, scope, needed_where),
        }
    }

    /// An operand matters only where the atoms before it leave the answer open.
    fn translate_junction(
        &mut self,
        junction: Junction,
        operands: &'q [Formula],
        scope: usize,
        needed_where: &[Literal],
    ) -> Outcome<Rc<Ctl>> {
        let mut needed_where = needed_where.to_vec();
        let mut translated = Vec::new();
        for operand in operands {
            translated.push(self.translate(operand, scope, &needed_where)?);
            if let Some(literal) = self.literal_of_last(operand, scope, junction.neutral_truth()) {
                needed_where.push(literal);
            }
        }
        Ok(Rc::new(match junction {
            Junction::And => Ctl::And(translated),
            Junction::Or => Ctl::Or(translated),
        }))
    }

    /// That the formula which was translated last has this truth, if it is an atom that the scope tests.
    fn literal_of_last(&self, formula: &Formula, scope: usize, truth: bool) -> Option<Literal> {
        let Formula::Atom(atom) = formula else { return None };
        if formula.is_true() {
            return None;
        }
        let position = self.observer.scopes[scope].tested.len() - 1;
        Some(Literal { position, truth: truth != atom.is_negated })
    }

    /// An operator that needs clocks. The formula takes one step into its scope.
    fn translate_in_new_scope(
        &mut self,
        temporal: &'q Temporal,
        outer: usize,
        needed_where: &[Literal],
    ) -> Outcome<Rc<Ctl>> {
        let monitor = Monitor::new(temporal, self.clock);
        let number = self.observer.scopes.len() - usize::from(self.tail.is_some());
        let name = format!("operator {number}");
        let scope = self.observer.add_scope(Scope { name, resets: monitor.start().collect(), ..Scope::default() });
        self.observer.scopes[outer].inner.push(InnerScope { scope, needed_where: needed_where.to_vec() });
        let body = match temporal.transient {
            Some(_) => self.translate_transient(temporal, monitor, scope)?,
            None => self.translate_until(temporal, scope)?,
        };
        let inside = self.observer.in_scope(scope);
        Ok(Rc::new(Ctl::Next(Ctl::all([inside, body]))))
    }

    /// An operator without `^k`, in the scope whose clock, if it needs one, has just been reset.
    fn translate_until(&mut self, temporal: &'q Temporal, scope: usize) -> Outcome<Rc<Ctl>> {
        let inside = self.observer.in_scope(scope);
        let diverges = self.observer.divergence(scope);
        let in_window = self.translate_window(temporal.window, scope);
        let left = self.translate(&temporal.left, scope, &[])?;
        let right = Ctl::all([self.translate(&temporal.right, scope, &[])?, in_window.clone()]);

        let is_eventually = matches!(*left, Ctl::True);
        let is_bounded = temporal.window != Window::ALWAYS;
        if is_eventually && is_bounded && temporal.aim == Aim::NotUntil {
            self.end_where_served(&temporal.right, scope);
        }
        let served = if is_eventually {
            right.clone()
        } else {
            // A block without a first instant has earlier positions of its own, which need the left operand too.
            let has_first_instant = Ctl::negated(self.observer.entered_openly());
            Ctl::all([right.clone(), either(has_first_instant, left.clone())])
        };

        let parts = UntilParts { inside, diverges, in_window, left, right, served };
        let body = parts.body(temporal);
        Ok(if is_eventually || is_bounded { body } else { parts.at_first_instant(temporal.aim, body) })
    }

    fn translate_window(&mut self, window: Window, scope: usize) -> Rc<Ctl> {
        let limits: Vec<_> = [window.begun(self.clock), window.unfinished(self.clock)].into_iter().flatten().collect();
        if limits.is_empty() { Rc::new(Ctl::True) } else { self.observer.add_tested(Meaning::InWindow(limits), scope) }
    }

    /// Ends the scope where `right`, which was translated last, holds within the window. Only an atom can do so.
    fn end_where_served(&mut self, right: &Formula, scope: usize) {
        // The window is the first thing that the scope tests.
        let in_window = Literal { position: 0, truth: true };
        let right_holds = self.literal_of_last(right, scope, true);
        self.observer.scopes[scope].end = right_holds.map(|right_holds| vec![in_window, right_holds]);
    }

    /// An operator with `^k`. Its monitor decides, and the formula only asks whether that can succeed.
    fn translate_transient(&mut self, temporal: &'q Temporal, monitor: Monitor, scope: usize) -> Outcome<Rc<Ctl>> {
        let left = self.operand(&temporal.left)?;
        let right = self.operand(&temporal.right)?;
        let on_success = self.tail();
        self.observer.scopes[scope].watch = Some(Watch { monitor, left, right, on_success });
        let inside = self.observer.in_scope(scope);
        let succeeds = until(inside.clone(), self.observer.divergence(on_success));
        Ok(if monitor.succeeds_by_waiting() { either(succeeds, always(inside)) } else { succeeds })
    }

    fn operand(&mut self, formula: &'q Formula) -> Outcome<Operand<'q>> {
        if let Formula::Atom(atom) = formula {
            return Ok(Operand::Atom(&atom.condition));
        }
        let labelled = (self.label)(formula)?;
        Ok(Operand::Labelled(Box::new(labelled)))
    }
}

impl UntilParts {
    /// That some time-divergent run meets the operator's aim.
    fn body(&self, temporal: &Temporal) -> Rc<Ctl> {
        let UntilParts { inside, diverges, in_window, left, served, .. } = self;
        let unserved = Ctl::all([inside.clone(), Ctl::negated(served.clone())]);
        match temporal.aim {
            Aim::Until => until(Ctl::all([inside.clone(), left.clone()]), Ctl::all([served.clone(), diverges.clone()])),
            Aim::NotUntil if matches!(**left, Ctl::True) => always(unserved),
            Aim::NotUntil => either(self.spoilt(&unserved, diverges.clone()), always(unserved)),
            Aim::NotWeakUntil if temporal.window == Window::ALWAYS => self.spoilt(&unserved, diverges.clone()),
            Aim::NotWeakUntil => {
                let fails_in_window = Ctl::all([Ctl::negated(left.clone()), in_window.clone(), diverges.clone()]);
                self.spoilt(&unserved, until(inside.clone(), fails_in_window))
            }
        }
    }

    /// That the left operand fails before the until is served, in a block where `afterwards` holds.
    fn spoilt(&self, unserved: &Rc<Ctl>, afterwards: Rc<Ctl>) -> Rc<Ctl> {
        let left_fails = Ctl::negated(self.left.clone());
        until(unserved.clone(), Ctl::all([unserved.clone(), left_fails, afterwards]))
    }

    /// Where the operator is evaluated is a first instant, however that block was entered.
    fn at_first_instant(self, aim: Aim, body: Rc<Ctl>) -> Rc<Ctl> {
        match aim {
            Aim::Until => either(Ctl::all([self.right, self.diverges]), body),
            Aim::NotUntil | Aim::NotWeakUntil => Ctl::all([Ctl::negated(self.right), body]),
        }
    }
}

fn either(left: Rc<Ctl>, right: Rc<Ctl>) -> Rc<Ctl> {
    Rc::new(Ctl::Or(vec![left, right]))
}

/// `E[left U right]`
fn until(left: Rc<Ctl>, right: Rc<Ctl>) -> Rc<Ctl> {
    Rc::new(Ctl::Until(left, right))
}

/// `EF goal`
pub(super) fn eventually(goal: Rc<Ctl>) -> Rc<Ctl> {
    until(Rc::new(Ctl::True), goal)
}

/// `EG operand`
pub(super) fn always(operand: Rc<Ctl>) -> Rc<Ctl> {
    Rc::new(Ctl::Always(operand))
}
