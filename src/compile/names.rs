//! Scopes, and what names stand for.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::functions::Signature;
use super::operand::{Operand, Place, Root};
use super::prelude::predeclared;
use super::rational::Rational;
use super::types::Declared;
use super::{Built, Compiled, Compiler};
use crate::network::code::{Address, Code};
use crate::network::double::Double;
use crate::network::types::{Range, Type};
use crate::source::Diagnostic;
use crate::syntax::ast::{Expr, ExprKind, Name};
use crate::syntax::builtins;

#[derive(Clone, Debug)]
pub(super) enum Symbol {
    Constant(i32),
    /// A constant. A duration invariant takes it as the decimal that was written, if that is known.
    Double {
        value: f64,
        exact: Option<Rational>,
    },
    Variable(Place),
    Type(Declared),
    Function(Arc<Signature>),
    Builtin(builtins::Function),
    /// A function from a shared library.
    External {
        may_write: bool,
    },
}

pub(super) type Scope = FxHashMap<Box<str>, Symbol>;

/// The names that queries can use.
#[derive(Debug, Default)]
pub(super) struct Names {
    pub(super) scopes: Vec<Arc<Scope>>,
    pub(super) processes: FxHashMap<String, usize>,
    /// By process.
    pub(super) locals: Vec<Arc<Scope>>,
    /// By template.
    pub(super) locations: Vec<FxHashMap<String, u32>>,
    /// The first of the cells that are left for queries.
    pub(super) spare: Address,
    pub(super) strings: FxHashMap<String, i32>,
    /// How many places in the model have a clock bound that depends on variables.
    pub bound_sites: u32,
}

impl Compiler<'_> {
    pub(super) fn define(&mut self, name: &Name, symbol: Symbol) -> Built<()> {
        let scope = Arc::make_mut(self.scopes.last_mut().expect("there is always a scope"));
        match scope.insert(name.as_str().into(), symbol) {
            None => Ok(()),
            Some(_) => Err(name.0.error(format!("`{}` is declared twice", name.as_str()))),
        }
    }

    pub(super) fn scoped<T>(&mut self, compile: impl FnOnce(&mut Self) -> Built<T>) -> Built<T> {
        self.scopes.push(Arc::default());
        let result = compile(self);
        self.scopes.pop();
        result
    }

    /// Compiles with `name` standing for a constant.
    pub fn with_constant<T>(
        &mut self,
        name: &Name,
        value: i32,
        compile: impl FnOnce(&mut Self) -> Built<T>,
    ) -> Built<T> {
        self.scoped(|compiler| {
            compiler.spend(1, &name.0)?;
            compiler.define(name, Symbol::Constant(value))?;
            compile(compiler)
        })
    }

    pub(super) fn find(&self, name: &str) -> Option<Symbol> {
        self.scopes.iter().rev().find_map(|scope| scope.get(name)).cloned().or_else(|| predeclared(name))
    }

    pub(super) fn look_up(&self, name: &Name) -> Built<Symbol> {
        self.find(name.as_str()).ok_or_else(|| self.undeclared(name))
    }

    fn undeclared(&self, name: &Name) -> Diagnostic {
        let text = name.as_str();
        let error = name.0.error(format!("`{text}` is not declared"));
        if let Some(Compiled { network, names, .. }) = self.memory.finished() {
            if names.processes.contains_key(text) {
                return name
                    .0
                    .error(format!("`{text}` is a process"))
                    .with_help(format!("name a location, as in `{text}.Idle`"));
            }
            let owner = network.processes.iter().zip(&names.locals).find(|(process, locals)| {
                locals.contains_key(text) || names.locations[process.template].contains_key(text)
            });
            if let Some((process, _)) = owner {
                return error.with_help(format!("did you mean `{}.{text}`?", process.name));
            }
        }
        error.suggesting(text, self.scopes.iter().flat_map(|scope| scope.keys()).map(|key| &**key))
    }

    pub(super) fn use_symbol(&mut self, symbol: Symbol, name: &Name) -> Built<Operand> {
        match symbol {
            Symbol::Constant(value) => Ok(Operand::Value(Code::Const(value))),
            Symbol::Double { value, .. } => Ok(Operand::Double(Double::Const(value))),
            Symbol::Variable(place) => {
                match place.root {
                    Root::Constant => {}
                    Root::State => self.effects.reads_state = true,
                    Root::Local(cell) | Root::Parameter(_, cell) => {
                        self.effects.oldest_local =
                            Some(self.effects.oldest_local.map_or(cell, |oldest| oldest.min(cell)));
                    }
                }
                Ok(Operand::Place(place))
            }
            Symbol::Type(_) => Err(name.0.error(format!("`{}` is a type, not a value", name.as_str()))),
            _ => Err(name.0.error(format!("`{}` is a function; call it with `()`", name.as_str()))),
        }
    }

    /// In a query, the process that `P` or `P(1, 2)` names; `None` if the expression is a value.
    pub(super) fn process_named(&mut self, expr: &Expr) -> Built<Option<usize>> {
        let Some(Compiled { network, names, .. }) = self.memory.finished() else { return Ok(None) };
        let (base, arguments) = match &expr.kind {
            ExprKind::Call(base, arguments) => (&**base, arguments.as_slice()),
            _ => (expr, &[][..]),
        };
        let ExprKind::Name(name) = &base.kind else { return Ok(None) };
        match self.find(name.as_str()) {
            Some(Symbol::Variable(Place { ty: Type::Struct(_), .. })) => return Ok(None),
            Some(Symbol::Function(function)) if function.result.is_aggregate() => return Ok(None),
            _ => {}
        }
        let values = arguments.iter().map(|argument| self.constant(argument)).collect::<Built<Vec<_>>>()?;
        let full = process_name(name.as_str(), &values);
        if let Some(&process) = names.processes.get(&full) {
            return Ok(Some(process));
        }
        let error = expr.span.error(format!("there is no process `{full}`"));
        let is_instance = |process: &&crate::network::Process| {
            process.name.split('(').next() == Some(name.as_str())
                || network.document.templates[process.template].name.as_str() == name.as_str()
        };
        Err(match network.processes.iter().find(is_instance) {
            Some(process) => error.with_help(format!("the system has processes such as `{}`", process.name)),
            None => error.suggesting(&full, names.processes.keys().map(String::as_str)),
        })
    }

    /// A location, as a test, or a local name of a process.
    pub(super) fn member_of_process(&mut self, index: usize, name: &Name) -> Built<Result<Code, Symbol>> {
        let Compiled { network, names, .. } = self.memory.finished().expect("only queries name processes");
        let (process, locals) = (&network.processes[index], &names.locals[index]);
        let locations = &names.locations[process.template];
        match (locations.get(name.as_str()), locals.get(name.as_str())) {
            (Some(&location), None) => {
                self.effects.reads_state = true;
                Ok(Ok(Code::Within(process.cell, Range::only(location as i32))))
            }
            (None, Some(symbol)) => Ok(Err(symbol.clone())),
            (Some(_), Some(_)) => {
                Err(name.0.error(format!("{} has both a location and a variable `{}`", process.name, name.as_str())))
            }
            (None, None) => {
                let error = name.0.error(format!("{} has no location or variable `{}`", process.name, name.as_str()));
                Err(error.suggesting(
                    name.as_str(),
                    locations.keys().map(String::as_str).chain(locals.keys().map(|key| &**key)),
                ))
            }
        }
    }
}

pub(super) fn process_name(base: &str, arguments: &[i32]) -> String {
    if arguments.is_empty() {
        return base.into();
    }
    format!("{base}({})", arguments.iter().map(i32::to_string).collect::<Vec<_>>().join(","))
}
