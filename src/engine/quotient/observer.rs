//! The observer that runs beside the model, with the CTL formula about the two.
//!
//! Each operator with a time bound has a scope: a copy of the model in which one more clock runs. An edge that resets
//! the clock leads there from wherever the operator is evaluated, and none leads back (Henzinger and Kupferman, 1997).
//! So one clock serves every depth of nesting, and a path that stays in its scope is a run of the model.

use std::rc::Rc;

use untime_nusmv::Ctl;

use super::labelled::Labelled;
use super::partition::Place;
use crate::clock::{Constraint, Reset};
use crate::network::condition::Condition;
use crate::query::Atom;
use crate::query::monitor::{Mode, Monitor};

/// Of the observer's clocks, which follow the model's.
pub(super) const CLOCK_NAMES: [&str; 3] = ["elapsed", "gap", "stretch"];

/// What a proposition of the formula says.
pub(super) enum Meaning<'q> {
    /// The atom as it was written, whether or not the query negates it.
    Atom(&'q Atom),
    /// The observer's clock is within these limits.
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
    pub left: Operand<'q>,
    pub right: Operand<'q>,
    pub on_success: usize,
}

/// That a proposition which a scope tests has a certain truth.
#[derive(Clone, Copy)]
pub(super) struct Literal {
    /// In `Scope::tested`.
    pub position: usize,
    pub truth: bool,
}

/// A scope that starts from another.
pub(super) struct InnerScope {
    pub scope: usize,
    /// It starts only where all these hold: elsewhere the state predicates beside its operator settle the answer.
    pub needed_where: Vec<Literal>,
}

#[derive(Default)]
pub(super) struct Scope<'q> {
    pub name: String,
    pub inner: Vec<InnerScope>,
    /// Where all these hold, the operator is settled, and the scope needs no edges.
    pub end: Option<Vec<Literal>>,
    /// The clocks that its start resets.
    pub resets: Vec<Reset>,
    /// The propositions that its blocks have to settle, in ascending order.
    pub tested: Vec<usize>,
    pub watch: Option<Watch<'q>>,
    /// Nothing looks along the runs in it, so it has no edges but those into inner scopes.
    pub is_frozen: bool,
    /// The formula that time can diverge in it, once that is needed.
    pub divergence: Option<Rc<Ctl>>,
}

pub(super) struct Observer<'q> {
    pub scopes: Vec<Scope<'q>>,
    pub propositions: Vec<Meaning<'q>>,
    /// One for each query.
    pub formulas: Vec<Rc<Ctl>>,
    /// Only time-divergent runs count, and not UPPAAL's maximal paths.
    pub is_fair: bool,
    /// Of `E<>` or `A[]` alone: what settles the query once it is reached. It is the only proposition.
    pub goal: Option<&'q Atom>,
}

impl<'q> Observer<'q> {
    /// An observer of maximal paths that tells nothing yet.
    pub fn empty() -> Observer<'q> {
        Observer {
            scopes: vec![Scope { name: "idle".into(), ..Scope::default() }],
            propositions: Vec::new(),
            formulas: Vec::new(),
            is_fair: false,
            goal: None,
        }
    }

    pub fn scope_of(&self, place: Place) -> &Scope<'q> {
        &self.scopes[place.scope as usize]
    }

    /// Scopes share their clocks.
    pub fn clock_count(&self) -> usize {
        if !self.is_fair {
            return 0;
        }
        let most_resets = self.scopes.iter().map(|scope| scope.resets.len()).max().unwrap_or(0);
        most_resets.min(CLOCK_NAMES.len())
    }

    /// Whether the formula asks how a block was entered.
    pub fn tells_entries_apart(&self) -> bool {
        self.propositions.iter().any(|meaning| matches!(meaning, Meaning::EnteredOpenly))
    }

    pub fn has_labelled_operand(&self) -> bool {
        let is_labelled = |operand: &Operand| matches!(operand, Operand::Labelled(_));
        let mut watches = self.scopes.iter().filter_map(|scope| scope.watch.as_ref());
        watches.any(|watch| is_labelled(&watch.left) || is_labelled(&watch.right))
    }

    pub fn describe(&self, scope: u32, mode: Mode) -> String {
        let mut text = self.scopes[scope as usize].name.clone();
        for word in mode.describe() {
            text += " ";
            text += word;
        }
        text
    }

    pub fn add_scope(&mut self, scope: Scope<'q>) -> usize {
        self.scopes.push(scope);
        self.scopes.len() - 1
    }

    /// A new proposition, which the blocks of the scope have to settle.
    pub fn add_tested(&mut self, meaning: Meaning<'q>, scope: usize) -> Rc<Ctl> {
        self.scopes[scope].tested.push(self.propositions.len());
        self.add_proposition(meaning)
    }

    /// The formula that the atom holds in the scope.
    pub fn add_atom(&mut self, atom: &'q Atom, scope: usize) -> Rc<Ctl> {
        let written = self.add_tested(Meaning::Atom(atom), scope);
        if atom.is_negated { Ctl::negated(written) } else { written }
    }

    /// The proposition is added when it is first asked for.
    pub fn in_scope(&mut self, scope: usize) -> Rc<Ctl> {
        let is_wanted = |meaning: &Meaning| matches!(meaning, Meaning::InScope(known) if *known == scope);
        match self.propositions.iter().position(is_wanted) {
            Some(known) => Rc::new(Ctl::Proposition(known)),
            None => self.add_proposition(Meaning::InScope(scope)),
        }
    }

    /// The proposition is added when it is first asked for.
    pub fn entered_openly(&mut self) -> Rc<Ctl> {
        match self.propositions.iter().position(|meaning| matches!(meaning, Meaning::EnteredOpenly)) {
            Some(known) => Rc::new(Ctl::Proposition(known)),
            None => self.add_proposition(Meaning::EnteredOpenly),
        }
    }

    /// The formula that time can diverge in the scope. It is always the same one, so that the checker knows it.
    pub fn divergence(&mut self, scope: usize) -> Rc<Ctl> {
        let inside = self.in_scope(scope);
        self.scopes[scope].divergence.get_or_insert_with(|| Rc::new(Ctl::Always(inside))).clone()
    }

    fn add_proposition(&mut self, meaning: Meaning<'q>) -> Rc<Ctl> {
        self.propositions.push(meaning);
        Rc::new(Ctl::Proposition(self.propositions.len() - 1))
    }
}
