//! Untiming a query: the observer that runs beside the model, and the CTL formula about the two.
//!
//! Each operator with a time bound has a scope: a copy of the model in which one more clock runs. An edge that resets
//! the clock leads there from wherever the operator is evaluated, and none leads back (Henzinger and Kupferman, 1997).
//! So one clock serves every depth of nesting, and a path that stays in its scope is a run of the model.

use std::rc::Rc;

use untime_nusmv::Ctl;

use super::Labelled;
use crate::clock::{Clock, Constraint, Reset};
use crate::engine::Outcome;
use crate::network::condition::Condition;
use crate::query::formula::{Aim, Formula, Temporal, Window};
use crate::query::monitor::{Mode, Monitor};
use crate::query::{Atom, Property};

pub(super) const CLOCK_NAMES: [&str; 3] = ["elapsed", "gap", "stretch"];

/// What a proposition of the formula says.
pub(super) enum Meaning<'q> {
    /// The atom as it was written, whether or not the query negates it.
    Atom(&'q Atom),
    InWindow(Vec<Constraint>),
    InScope(usize),
    /// The last step was a delay into a block that has no first instant.
    EnteredOpenly,
}

pub(super) enum Operand<'q> {
    Atom(&'q Condition),
    Labelled(Box<Labelled>),
}

/// The monitor of a `^k` operator, which leads to another scope when it succeeds.
pub(super) struct Watch<'q> {
    pub monitor: Monitor,
    pub operands: [Operand<'q>; 2],
    pub on_success: usize,
}

/// Positions in `Scope::tested`, each with a truth.
pub(super) type Labels = Vec<(usize, bool)>;

#[derive(Default)]
pub(super) struct Scope<'q> {
    pub name: String,
    /// Those that start from here, each only where the state predicates beside its operator leave the answer open.
    pub inner: Vec<(usize, Labels)>,
    /// Where these hold, the operator is settled, and the scope needs no edges.
    pub end: Option<Labels>,
    /// The clocks that its start resets.
    pub resets: Vec<Reset>,
    /// The propositions that its blocks have to settle.
    pub tested: Vec<usize>,
    pub watch: Option<Watch<'q>>,
    /// Nothing looks along the runs in it, so it has no edges but those into inner scopes.
    pub is_frozen: bool,
}

pub(super) struct Observer<'q> {
    /// The first is the initial one.
    pub scopes: Vec<Scope<'q>>,
    pub propositions: Vec<Meaning<'q>>,
    pub formula: Rc<Ctl>,
    /// Only time-divergent runs count, and not UPPAAL's maximal paths.
    pub is_fair: bool,
    /// Of `E<>` and `A[]`: what settles the query once it is reached. It is the only proposition.
    pub goal: Option<&'q Atom>,
    /// For each scope, the formula that time can diverge in it.
    lives: Vec<Option<Rc<Ctl>>>,
    /// The scope that every monitor ends in.
    tail: Option<usize>,
    clock: Clock,
}

/// Labels every reachable state with a formula.
type Labeller<'l> = &'l mut dyn FnMut(&Formula) -> Outcome<Labelled>;

impl<'q> Observer<'q> {
    /// `clock` is the first that the model does not use.
    fn empty(clock: Clock, is_fair: bool) -> Observer<'q> {
        let scopes = vec![Scope { name: "idle".into(), ..Scope::default() }];
        Observer {
            scopes,
            propositions: Vec::new(),
            formula: Rc::new(Ctl::True),
            is_fair,
            goal: None,
            lives: vec![None],
            tail: None,
            clock,
        }
    }

    /// An observer that only tells where the atom holds.
    pub fn of_atom(clock: Clock, atom: &'q Atom) -> Observer<'q> {
        let mut observer = Observer::empty(clock, false);
        observer.atom(atom, 0);
        observer
    }

    pub fn of_property(clock: Clock, property: &'q Property, label: Labeller) -> Outcome<Observer<'q>> {
        let mut observer = Observer::empty(clock, false);
        let eventually = |goal| Rc::new(Ctl::Until(Rc::new(Ctl::True), goal));
        let (formula, negated) = match property {
            Property::Reach { goal, negated } => {
                observer.goal = Some(goal);
                (eventually(observer.atom(goal, 0)), *negated)
            }
            Property::Persist { trigger, always, negated } => {
                let trigger = trigger.as_ref().map(|trigger| observer.atom(trigger, 0));
                let always = Rc::new(Ctl::Always(observer.atom(always, 0)));
                (trigger.map_or(always.clone(), |trigger| eventually(Ctl::all([trigger, always]))), *negated)
            }
            Property::Tctl(formula) => return Observer::of_formula(clock, formula, false, label),
            Property::Extremum { .. } | Property::Duration(_) => unreachable!("these were refused before"),
        };
        Ok(Observer { formula: if negated { Ctl::negated(formula) } else { formula }, ..observer })
    }

    /// The formula is evaluated in the initial state only, or `everywhere`.
    pub fn of_formula(clock: Clock, formula: &'q Formula, everywhere: bool, label: Labeller) -> Outcome<Observer<'q>> {
        let mut observer = Observer::empty(clock, true);
        observer.scopes[0].is_frozen = !everywhere;
        observer.formula = observer.translate(formula, 0, &[], label)?;
        // Some scope must show every run, or a vacuous verdict would go unnoticed.
        let first = &observer.scopes[0];
        let is_partial = |(inner, labels): &(usize, Labels)| {
            observer.scopes[*inner].watch.is_some() || observer.scopes[*inner].end.is_some() || !labels.is_empty()
        };
        if first.is_frozen && first.inner.iter().all(is_partial) {
            let tail = observer.tail();
            observer.scopes[0].inner.push((tail, Labels::new()));
        }
        Ok(observer)
    }

    /// Whether this very formula says that time can diverge, which a witness need not show.
    pub fn is_live(&self, formula: &Rc<Ctl>) -> bool {
        self.lives.iter().flatten().any(|live| Rc::ptr_eq(live, formula))
    }

    pub fn describe(&self, scope: u32, mode: Mode) -> String {
        mode.describe().fold(self.scopes[scope as usize].name.clone(), |text, word| text + " " + word)
    }

    pub fn has_labelled_operand(&self) -> bool {
        let mut operands =
            self.scopes.iter().filter_map(|scope| scope.watch.as_ref()).flat_map(|watch| &watch.operands);
        operands.any(|operand| matches!(operand, Operand::Labelled(_)))
    }

    fn proposition(&mut self, meaning: Meaning<'q>) -> Rc<Ctl> {
        let known = self.propositions.iter().position(|known| match (known, &meaning) {
            (Meaning::InScope(known), Meaning::InScope(wanted)) => known == wanted,
            (Meaning::EnteredOpenly, Meaning::EnteredOpenly) => true,
            _ => false,
        });
        self.propositions.extend(known.is_none().then_some(meaning));
        Rc::new(Ctl::Proposition(known.unwrap_or(self.propositions.len() - 1)))
    }

    fn tested(&mut self, meaning: Meaning<'q>, scope: usize) -> Rc<Ctl> {
        self.scopes[scope].tested.push(self.propositions.len());
        self.proposition(meaning)
    }

    fn atom(&mut self, atom: &'q Atom, scope: usize) -> Rc<Ctl> {
        let written = self.tested(Meaning::Atom(atom), scope);
        if atom.is_negated { Ctl::negated(written) } else { written }
    }

    /// That the formula, if it is the atom that was translated last, has this truth.
    fn last_label(&self, formula: &Formula, scope: usize, truth: bool) -> Option<(usize, bool)> {
        let Formula::Atom(atom) = formula else { return None };
        (!formula.is_true()).then(|| (self.scopes[scope].tested.len() - 1, truth != atom.is_negated))
    }

    fn add_scope(&mut self, scope: Scope<'q>) -> usize {
        self.scopes.push(scope);
        self.lives.push(None);
        self.scopes.len() - 1
    }

    fn tail(&mut self) -> usize {
        let tail = self.tail.unwrap_or_else(|| self.add_scope(Scope { name: "done".into(), ..Scope::default() }));
        *self.tail.insert(tail)
    }

    fn live(&mut self, scope: usize) -> Rc<Ctl> {
        let inside = self.proposition(Meaning::InScope(scope));
        self.lives[scope].get_or_insert_with(|| Rc::new(Ctl::Always(inside))).clone()
    }

    /// The formula's truth matters only where `open` holds.
    fn translate(
        &mut self,
        formula: &'q Formula,
        scope: usize,
        open: &[(usize, bool)],
        label: Labeller,
    ) -> Outcome<Rc<Ctl>> {
        Ok(match formula {
            _ if formula.is_true() => Rc::new(Ctl::True),
            Formula::Atom(atom) => self.atom(atom, scope),
            Formula::Not(operand) => Ctl::negated(self.translate(operand, scope, open, label)?),
            Formula::And(operands) | Formula::Or(operands) => {
                let (is_conjunction, mut open, mut translated) =
                    (matches!(formula, Formula::And(_)), open.to_vec(), Vec::new());
                for operand in operands {
                    translated.push(self.translate(operand, scope, &open, label)?);
                    open.extend(self.last_label(operand, scope, is_conjunction));
                }
                Rc::new(if is_conjunction { Ctl::And(translated) } else { Ctl::Or(translated) })
            }
            Formula::Exists(temporal) if temporal.transient.is_none() && temporal.window == Window::ALWAYS => {
                self.scopes[scope].is_frozen = false;
                self.until(temporal, scope, label)?
            }
            Formula::Exists(temporal) => {
                let monitor = Monitor::new(temporal, self.clock);
                let name = format!("operator {}", self.scopes.len() - usize::from(self.tail.is_some()));
                let own = self.add_scope(Scope { name, resets: monitor.start().collect(), ..Scope::default() });
                self.scopes[scope].inner.push((own, open.to_vec()));
                let body = match temporal.transient {
                    Some(_) => self.watched(temporal, monitor, own, label)?,
                    None => self.until(temporal, own, label)?,
                };
                Rc::new(Ctl::Next(Ctl::all([self.proposition(Meaning::InScope(own)), body])))
            }
        })
    }

    /// An operator without `^k`, in the scope whose clock, if it needs one, has just been reset.
    fn until(&mut self, temporal: &'q Temporal, scope: usize, label: Labeller) -> Outcome<Rc<Ctl>> {
        let (until, either) = (|left, right| Rc::new(Ctl::Until(left, right)), |a, b| Rc::new(Ctl::Or(vec![a, b])));
        let (window, inside, live) = (temporal.window, self.proposition(Meaning::InScope(scope)), self.live(scope));
        let limits: Vec<_> = window.begun(self.clock).into_iter().chain(window.unfinished(self.clock)).collect();
        let in_window =
            if limits.is_empty() { Rc::new(Ctl::True) } else { self.tested(Meaning::InWindow(limits), scope) };
        let left = self.translate(&temporal.left, scope, &[], label)?;
        let right = Ctl::all([self.translate(&temporal.right, scope, &[], label)?, in_window.clone()]);
        let is_eventually = matches!(*left, Ctl::True);
        if is_eventually && temporal.aim == Aim::NotUntil && window != Window::ALWAYS {
            // The window is the first thing that the scope tests.
            self.scopes[scope].end =
                self.last_label(&temporal.right, scope, true).map(|served| vec![(0, true), served]);
        }

        // A block without a first instant has earlier positions of its own, which need the left operand too.
        let served = match is_eventually {
            true => right.clone(),
            false => {
                Ctl::all([right.clone(), either(Ctl::negated(self.proposition(Meaning::EnteredOpenly)), left.clone())])
            }
        };
        let unmet = Ctl::all([inside.clone(), Ctl::negated(served.clone())]);
        let spoilt = |then| until(unmet.clone(), Ctl::all([unmet.clone(), Ctl::negated(left.clone()), then]));
        let body = match temporal.aim {
            Aim::Until => until(Ctl::all([inside, left.clone()]), Ctl::all([served, live.clone()])),
            Aim::NotUntil if is_eventually => Rc::new(Ctl::Always(unmet.clone())),
            Aim::NotUntil => either(spoilt(live.clone()), Rc::new(Ctl::Always(unmet.clone()))),
            Aim::NotWeakUntil if window == Window::ALWAYS => spoilt(live.clone()),
            Aim::NotWeakUntil => spoilt(until(inside, Ctl::all([Ctl::negated(left.clone()), in_window, live.clone()]))),
        };
        // Where the operator is evaluated is a first instant, however that block was entered.
        Ok(match temporal.aim {
            _ if is_eventually || window != Window::ALWAYS => body,
            Aim::Until => either(Ctl::all([right, live]), body),
            Aim::NotUntil | Aim::NotWeakUntil => Ctl::all([Ctl::negated(right), body]),
        })
    }

    fn watched(&mut self, temporal: &'q Temporal, monitor: Monitor, scope: usize, label: Labeller) -> Outcome<Rc<Ctl>> {
        let mut operand = |formula: &'q Formula| match formula {
            Formula::Atom(atom) => Ok(Operand::Atom(&atom.condition)),
            temporal => label(temporal).map(|labelled| Operand::Labelled(Box::new(labelled))),
        };
        let (operands, on_success) = ([operand(&temporal.left)?, operand(&temporal.right)?], self.tail());
        self.scopes[scope].watch = Some(Watch { monitor, operands, on_success });
        let inside = self.proposition(Meaning::InScope(scope));
        let succeeds = Rc::new(Ctl::Until(inside.clone(), self.live(on_success)));
        Ok(if monitor.succeeds_by_waiting() {
            Rc::new(Ctl::Or(vec![succeeds, Rc::new(Ctl::Always(inside))]))
        } else {
            succeeds
        })
    }
}
