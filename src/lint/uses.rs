//! What expressions read and change, which decides where UPPAAL allows them.

use super::Linter;
use super::names::{Access, Owner, Variable};
use super::parameter_set::ParameterSet;
use crate::source::Span;

/// What an expression, or the body of a function, does beside giving a value.
#[derive(Default)]
pub(super) struct Uses {
    /// The first value that UPPAAL does not know before the model runs.
    pub variable: Option<Span>,
    /// The first name of an enclosing quantifier.
    pub quantified: Option<Span>,
    /// The first change of a variable.
    pub change: Option<Span>,
    /// Whether it reads a variable that is declared outside the present function.
    pub reads_outside: bool,
    /// Whether it changes such a variable.
    pub changes_outside: bool,
    /// The reference parameters of the present function that it changes.
    pub changed_parameters: ParameterSet,
    /// The parameters of the present template that it depends on.
    pub template_parameters: ParameterSet,
}

impl Uses {
    pub fn note_read(&mut self, variable: &Variable, name: &Span) {
        match variable.access {
            Access::Known => {}
            Access::Quantified => keep_first(&mut self.quantified, name),
            Access::ReadOnly | Access::Writable => {
                keep_first(&mut self.variable, name);
                self.reads_outside |= variable.owner == Owner::Model;
            }
        }
        self.template_parameters.add_all(&variable.template_parameters);
    }

    /// A call of a function that reads variables of the model.
    pub fn note_read_by_call(&mut self, call: &Span) {
        keep_first(&mut self.variable, call);
        self.reads_outside = true;
    }

    pub fn note_change(&mut self, owner: Owner, change: &Span) {
        keep_first(&mut self.change, change);
        match owner {
            Owner::Model => self.changes_outside = true,
            Owner::Caller(parameter) => self.changed_parameters.add(parameter),
            Owner::Function => {}
        }
    }

    /// `quantified` is not passed on: a quantifier as a whole may be known, though its body uses its name.
    fn add(&mut self, inner: &Uses) {
        if let Some(variable) = &inner.variable {
            keep_first(&mut self.variable, variable);
        }
        if let Some(change) = &inner.change {
            keep_first(&mut self.change, change);
        }
        self.reads_outside |= inner.reads_outside;
        self.changes_outside |= inner.changes_outside;
        self.changed_parameters.add_all(&inner.changed_parameters);
        self.template_parameters.add_all(&inner.template_parameters);
    }
}

fn keep_first(first: &mut Option<Span>, span: &Span) {
    if first.is_none() {
        *first = Some(span.clone());
    }
}

/// The result of a check, with what its expressions use.
pub(super) struct Watched<T> {
    pub result: T,
    pub uses: Uses,
}

impl Linter {
    /// Runs `check`, and tells what its expressions use. That counts for the enclosing ones too.
    pub(super) fn watching<T>(&mut self, check: impl FnOnce(&mut Linter) -> T) -> Watched<T> {
        let outer = std::mem::take(&mut self.uses);
        let result = check(self);
        let uses = std::mem::replace(&mut self.uses, outer);
        self.uses.add(&uses);
        Watched { result, uses }
    }
}
