//! Queries as truths and CTL formulas, with the variables that they need beside the model's.

mod tctl;

use std::rc::Rc;

use super::ctl::Ctl;
use super::execution::{Executor, Memory, Store};
use super::moves::Moves;
use super::terms::{Domain, Labels, Node, Rewriter, Role, Term, VariableId};
use super::time::{Demand, Grain, Observation, Situation};
use crate::engine::{Outcome, Stop};
use crate::network::condition::Condition;
use crate::query::{Atom, Property};
pub(super) use tctl::Scopes;

pub(super) enum Form {
    /// Some reachable state has the goal.
    Reach {
        goal: Term,
    },
    /// Some maximal path keeps `always`: from the start, or else from a reachable state with the trigger.
    Persist {
        trigger: Option<Term>,
        always: Term,
    },
    Tctl(Rc<Ctl>),
}

pub(super) struct Question {
    pub form: Form,
    /// The query denies what the form says.
    pub is_negated: bool,
    /// One of its state predicates faults.
    pub fault: Term,
    /// It speaks of clocks or of `deadlock`, or is about time.
    pub is_timed: bool,
}

/// What the queries of one file need.
pub(super) struct Observer {
    pub observation: Observation,
    /// Only a state that can do nothing else may take the step `stop`.
    pub needs_maximal_paths: bool,
    /// The last step was `stop`.
    pub stuck: Option<VariableId>,
    pub scopes: Option<Scopes>,
}

/// Translates one query.
struct Translator<'a> {
    memory: Memory<'a>,
    moves: &'a Moves,
    observer: &'a mut Observer,
    faults: Vec<Term>,
}

impl Observer {
    pub fn new() -> Observer {
        let observation =
            Observation { demands: Vec::new(), grain: Grain::WholeNumbers, sees_delays: false, restart: Term::FALSE };
        Observer { observation, needs_maximal_paths: false, stuck: None, scopes: None }
    }

    /// For the user's own specifications, which may be about anything.
    pub fn of_all_paths() -> Observer {
        let mut observer = Observer { needs_maximal_paths: true, ..Observer::new() };
        observer.observation.grain = Grain::Regions;
        observer.observation.sees_delays = true;
        observer
    }

    /// A formula of TCTL is the only query of its file.
    pub fn add(&mut self, memory: Memory, moves: &Moves, property: &Property) -> Outcome<Question> {
        let mut translator = Translator { memory, moves, observer: self, faults: Vec::new() };
        let form = match property {
            Property::Reach { goal, .. } => translator.reach(goal)?,
            Property::Persist { trigger, always, .. } => translator.persist(trigger.as_ref(), always)?,
            Property::Tctl(formula) => Form::Tctl(translator.tctl(formula)?),
            Property::Extremum { .. } | Property::Duration(_) => {
                return Err(Stop::Unsupported("the network encoding takes UPPAAL's five forms and TCTL only".into()));
            }
        };
        let has_clocks = property.conditions().iter().any(|condition| condition.data().is_none());
        Ok(Question {
            is_timed: has_clocks || matches!(form, Form::Tctl(_)),
            form,
            is_negated: property.is_negated(),
            fault: memory.terms.any_of(translator.faults),
        })
    }
}

impl Translator<'_> {
    fn truth_of(&mut self, atom: &Atom) -> Outcome<Term> {
        let reading = Executor::new(self.memory, Store::new()).predicate(&atom.condition)?;
        self.faults.push(reading.fault);
        let demands =
            reading.uses.iter().map(|used| Demand { atom: used.atom, situation: Situation::While(Term::TRUE) });
        self.observer.observation.demands.extend(demands);
        Ok(reading.holds)
    }

    /// The file defines the predicate as it was written.
    fn named_truth_of(&mut self, name: &str, atom: &Atom) -> Outcome<Term> {
        let terms = self.memory.terms;
        let truth = self.truth_of(atom)?;
        Ok(if atom.is_negated {
            terms.not(terms.named(name, &atom.text, terms.not(truth)))
        } else {
            terms.named(name, &atom.text, truth)
        })
    }

    fn reach(&mut self, goal: &Atom) -> Outcome<Form> {
        let task = self.memory.task;
        if goal.condition.mentions_deadlock() {
            self.observer.observation.grain = Grain::Regions;
            if task.tuning.untiming.looks_where_time_ends && goal.condition.clock_tests().is_empty() {
                return Ok(Form::Reach { goal: self.where_time_ends(goal)? });
            }
        }
        Ok(Form::Reach { goal: self.named_truth_of("p", goal)? })
    }

    /// A goal without `deadlock` that is reachable just if this one is, which tests no clock. Waiting leads from a
    /// deadlock to a state that is stuck, and from any other state to one that can act at once.
    fn where_time_ends(&mut self, goal: &Atom) -> Outcome<Term> {
        let terms = self.memory.terms;
        let truth = self.truth_of(goal)?;
        let given = |deadlock: Term| {
            Rewriter::of_clocks(terms, Labels::Dropped, |node| (*node == Node::Deadlock).then_some(deadlock))
                .apply(truth)
        };
        let mut when_alive = given(Term::FALSE);
        if denies_deadlock(&goal.condition) {
            let can_act = terms.any_of(self.moves.actions(self.memory)?);
            when_alive = terms.and(when_alive, terms.named("can_act", "An action is possible now.", can_act));
        }
        if given(Term::TRUE) == Term::FALSE {
            return Ok(when_alive);
        }
        self.observer.needs_maximal_paths = true;
        let declare = || terms.declare(terms.identifier("stuck"), Domain::Boolean, Role::State);
        let stuck = *self.observer.stuck.get_or_insert_with(declare);
        Ok(terms.or(when_alive, terms.and(terms.read(stuck), given(Term::TRUE))))
    }

    /// A path may end between two whole times, so this needs regions.
    fn persist(&mut self, trigger: Option<&Atom>, always: &Atom) -> Outcome<Form> {
        let trigger = trigger.map(|trigger| self.named_truth_of("trigger", trigger)).transpose()?;
        let form = Form::Persist { trigger, always: self.named_truth_of("p", always)? };
        self.observer.needs_maximal_paths = true;
        self.observer.observation.grain = Grain::Regions;
        self.observer.observation.sees_delays |= always.condition.data().is_none();
        Ok(form)
    }
}

fn denies_deadlock(condition: &Condition) -> bool {
    let mut is_denied = false;
    condition.for_each_leaf(&mut |leaf| is_denied |= matches!(leaf, Condition::Deadlock { is_negated: true }));
    is_denied
}
