//! UPPAAL's scopes: one name space each, for variables, types, functions, templates and locations alike.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Linter;
use super::functions::Signature;
use super::parameter_set::ParameterSet;
use super::templates::Blueprint;
use super::types::{Type, WrittenRange};
use crate::source::Span;
use crate::syntax::Dialect;
use crate::syntax::ast::Name;
use crate::syntax::builtins::{Builtin, builtin};

/// Reserved in both dialects, beside those that untime's parser reserves too.
const KEYWORDS: [&str; 11] = [
    "assign",
    "branchpoint",
    "commit",
    "guard",
    "init",
    "location",
    "priority",
    "probability",
    "state",
    "sync",
    "trans",
];
/// Reserved in today's dialect only.
const NEWER_KEYWORDS: [&str; 16] = [
    "IO",
    "after_update",
    "assert",
    "before_update",
    "dynamic",
    "exit",
    "gantt",
    "hybrid",
    "import",
    "progress",
    "query",
    "select",
    "spawn",
    "string",
    "sum",
    "xor",
];

/// Predeclared by untime, but not by UPPAAL 5.
const NOT_IN_UPPAAL: [&str; 3] = ["normal", "UINT8_MIN", "UINT16_MIN"];

pub(super) type Scope = FxHashMap<Box<str>, Entry>;

#[derive(Clone, Debug)]
pub(super) struct Entry {
    symbol: Symbol,
    declared_at: Span,
}

impl Entry {
    /// Only places in one text are compared.
    fn is_declared_after(&self, usage: &Span) -> bool {
        Arc::ptr_eq(&self.declared_at.text, &usage.text) && self.declared_at.start > usage.start
    }
}

/// What `process.name` stands for, among the members of the process.
pub(super) fn find_member(members: &Scope, name: &Name) -> Option<Symbol> {
    members.get(name.as_str()).map(|entry| entry.symbol.clone())
}

/// What a name stands for.
#[derive(Clone, Debug)]
pub(super) enum Symbol {
    Variable(Variable),
    Type(Declared),
    Function(Arc<Signature>),
    /// A function that takes any arguments, with its result.
    Unchecked(Type),
    Blueprint(Arc<Blueprint>),
    Location,
}

/// A type as a declaration gives it.
#[derive(Clone, Debug)]
pub(super) struct Declared {
    pub ty: Type,
    pub is_constant: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Variable {
    pub ty: Type,
    pub access: Access,
    pub owner: Owner,
    /// The parameters of the template that its value depends on.
    pub template_parameters: ParameterSet,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Access {
    /// UPPAAL knows its value before the model runs.
    Known,
    /// The name of a quantifier. The whole may be known, but no range inside it can depend on the name.
    Quantified,
    ReadOnly,
    Writable,
}

/// Whose variable it is, and so who sees a change of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Owner {
    Model,
    /// It is local to a function, or bound by a `select`, a quantifier or a loop.
    Function,
    /// It is the reference parameter with this index.
    Caller(usize),
}

impl Variable {
    pub fn new(ty: Type, access: Access, owner: Owner) -> Variable {
        Variable { ty, access, owner, template_parameters: ParameterSet::default() }
    }
}

fn predeclared(name: &str) -> Option<Symbol> {
    let known = |ty| Symbol::Variable(Variable::new(ty, Access::Known, Owner::Model));
    Some(match builtin(name)? {
        Builtin::Integer(_) => known(Type::Integer(None)),
        Builtin::Double(_) => known(Type::Double),
        Builtin::Type { low, .. } => {
            let stem = name.trim_end_matches("_t").to_uppercase();
            let ends = if low == 0 { format!("0,{stem}_MAX") } else { format!("{stem}_MIN,{stem}_MAX") };
            Symbol::Type(Declared { ty: Type::Integer(Some(WrittenRange::of_text(&ends))), is_constant: false })
        }
        Builtin::Function(function) if function.gives_truth() => Symbol::Unchecked(Type::Boolean),
        Builtin::Function(function) if function.gives_double() => Symbol::Unchecked(Type::Double),
        Builtin::Function(_) => Symbol::Unchecked(Type::Integer(None)),
        Builtin::Cost => Symbol::Variable(Variable::new(Type::Unknown, Access::Writable, Owner::Model)),
    })
}

impl Linter {
    pub(super) fn is_in_global_scope(&self) -> bool {
        self.scopes.len() == 1
    }

    /// Runs `check` in a scope of its own.
    pub(super) fn scoped<T>(&mut self, check: impl FnOnce(&mut Linter) -> T) -> T {
        self.scopes.push(Arc::default());
        let result = check(self);
        self.scopes.pop();
        result
    }

    pub(super) fn define(&mut self, name: &Name, symbol: Symbol) {
        self.check_is_not_reserved(name.as_str(), name.span());
        self.enter(name.as_str(), name.span(), symbol);
    }

    /// The words that only later versions reserve may name a location.
    pub(super) fn define_location(&mut self, name: &str, span: &Span) {
        if !NEWER_KEYWORDS.contains(&name) || name == "sum" {
            self.check_is_not_reserved(name, span);
        }
        self.enter(name, span, Symbol::Location);
    }

    pub(super) fn define_chart(&mut self, name: &Name) {
        self.enter(name.as_str(), name.span(), Symbol::Unchecked(Type::Unknown));
    }

    fn enter(&mut self, name: &str, span: &Span, symbol: Symbol) {
        let entry = Entry { symbol, declared_at: span.clone() };
        let scope = Arc::make_mut(self.scopes.last_mut().expect("there is always a scope"));
        if let Some(earlier) = scope.insert(name.into(), entry) {
            let warning = span.rejected(format!("`{name}` is declared twice in one scope"));
            self.warn(warning.with_help(format!("the other declaration is on line {}", earlier.declared_at.line())));
        }
    }

    /// Warns of a name that UPPAAL keeps for itself.
    pub(super) fn check_is_not_reserved(&mut self, name: &str, span: &Span) {
        if self.is_reserved(name) {
            self.reject(span, format!("`{name}` is a reserved word in version 5"));
        } else if self.is_predeclared_constant_or_type(name) && self.is_in_global_scope() {
            self.reject(span, format!("`{name}` is declared already in version 5"));
        }
    }

    fn is_reserved(&self, name: &str) -> bool {
        let is_newer_keyword = self.dialect == Dialect::Current && NEWER_KEYWORDS.contains(&name);
        let is_function = matches!(self.builtin_of_uppaal(name), Some(Builtin::Function(_)));
        KEYWORDS.contains(&name) || is_newer_keyword || is_function
    }

    fn is_predeclared_constant_or_type(&self, name: &str) -> bool {
        matches!(self.builtin_of_uppaal(name), Some(Builtin::Integer(_) | Builtin::Double(_) | Builtin::Type { .. }))
    }

    /// In the old dialect there are none.
    fn builtin_of_uppaal(&self, name: &str) -> Option<Builtin> {
        if self.dialect == Dialect::Old || NOT_IN_UPPAAL.contains(&name) {
            return None;
        }
        builtin(name)
    }

    fn entry(&self, name: &str) -> Option<&Entry> {
        self.scopes.iter().rev().find_map(|scope| scope.get(name))
    }

    pub(super) fn find(&self, name: &str) -> Option<Symbol> {
        match self.entry(name) {
            Some(entry) => Some(entry.symbol.clone()),
            None => predeclared(name),
        }
    }

    /// Warns if the name is not declared before this use of it.
    pub(super) fn look_up(&mut self, name: &Name) -> Option<Symbol> {
        if self.entry(name.as_str()).is_some_and(|entry| entry.is_declared_after(name.span())) {
            self.reject(name.span(), format!("`{}` is used before it is declared", name.as_str()));
        }
        let symbol = self.find(name.as_str());
        if symbol.is_none() {
            self.reject(name.span(), format!("`{}` is not declared", name.as_str()));
        }
        symbol
    }
}
