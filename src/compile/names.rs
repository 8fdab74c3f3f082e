//! Scopes, and what names stand for.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::functions::Signature;
use super::operand::{Lvalue, Operand, Root};
use super::predeclared::predeclared;
use super::rational::Rational;
use super::types::Declared;
use super::{Built, Compiled, Compiler};
use crate::network::Process;
use crate::network::code::Address;
use crate::network::double::Double;
use crate::source::Diagnostic;
use crate::syntax::ast::Name;
use crate::syntax::builtins;

#[derive(Clone, Debug)]
pub(super) enum Symbol {
    Constant(i32),
    /// A constant. A duration invariant takes it as the decimal that was written, if that is known.
    Double {
        value: f64,
        exact: Option<Rational>,
    },
    Variable(Lvalue),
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
    /// Those outside templates: the global scope, and then those of the system's declarations.
    pub scopes: Vec<Arc<Scope>>,
    pub processes: FxHashMap<String, usize>,
    /// By process.
    pub locals: Vec<Arc<Scope>>,
    /// By template.
    pub locations: Vec<FxHashMap<String, u32>>,
    /// The first of the cells that are left for queries.
    pub spare: Address,
    pub strings: FxHashMap<String, i32>,
}

impl Compiler<'_> {
    /// Enters a name in the innermost scope.
    pub(super) fn define(&mut self, name: &Name, symbol: Symbol) -> Built<()> {
        let scope = Arc::make_mut(self.scopes.last_mut().expect("there is always a scope"));
        match scope.insert(name.as_str().into(), symbol) {
            None => Ok(()),
            Some(_) => Err(name.span().error(format!("`{}` is declared twice", name.as_str()))),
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
            compiler.spend(1, name.span())?;
            compiler.define(name, Symbol::Constant(value))?;
            compile(compiler)
        })
    }

    pub(super) fn find(&self, name: &str) -> Option<Symbol> {
        let declared = self.scopes.iter().rev().find_map(|scope| scope.get(name));
        declared.cloned().or_else(|| predeclared(name))
    }

    pub(super) fn look_up(&self, name: &Name) -> Built<Symbol> {
        self.find(name.as_str()).ok_or_else(|| self.undeclared(name))
    }

    fn undeclared(&self, name: &Name) -> Diagnostic {
        let text = name.as_str();
        let error = name.span().error(format!("`{text}` is not declared"));
        if let Some(model) = self.memory.finished() {
            if model.names.processes.contains_key(text) {
                let error = name.span().error(format!("`{text}` is a process"));
                return error.with_help(format!("name a location, as in `{text}.Idle`"));
            }
            if let Some(process) = process_with_member(model, text) {
                return error.with_help(format!("did you mean `{}.{text}`?", process.name));
            }
        }
        error.suggesting(text, self.scopes.iter().flat_map(|scope| scope.keys()).map(|key| &**key))
    }

    /// The symbol as a part of an expression. To mention a variable counts as reading it.
    pub(super) fn use_symbol(&mut self, symbol: Symbol, name: &Name) -> Built<Operand> {
        match symbol {
            Symbol::Constant(value) => Ok(Operand::constant(value)),
            Symbol::Double { value, .. } => Ok(Operand::Double(Double::Const(value))),
            Symbol::Variable(variable) => {
                match variable.root {
                    Root::Constant => {}
                    Root::State => self.effects.reads_state = true,
                    Root::Local(cell) | Root::Parameter { cell, .. } => self.effects.note_local(cell),
                }
                Ok(Operand::Lvalue(variable))
            }
            Symbol::Type(_) => Err(name.span().error(format!("`{}` is a type, not a value", name.as_str()))),
            Symbol::Function(_) | Symbol::Builtin(_) | Symbol::External { .. } => {
                Err(name.span().error(format!("`{}` is a function; call it with `()`", name.as_str())))
            }
        }
    }
}

/// The first process with a location or a local of this name.
fn process_with_member<'m>(model: &'m Compiled, name: &str) -> Option<&'m Process> {
    for (process, locals) in model.network.processes.iter().zip(&model.names.locals) {
        if locals.contains_key(name) || model.names.locations[process.template].contains_key(name) {
            return Some(process);
        }
    }
    None
}

/// `P`, or `P(1,2)`.
pub(super) fn process_name(base: &str, arguments: &[i32]) -> String {
    if arguments.is_empty() {
        return base.into();
    }
    let numbers: Vec<_> = arguments.iter().map(i32::to_string).collect();
    format!("{base}({})", numbers.join(","))
}
