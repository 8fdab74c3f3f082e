//! UPPAAL's language. Each part of a syntax tree becomes a closure that does what the part means.
//!
//! All variables, constants, clocks, channels and locals are cells of one `Memory`. There is no recursion, so a
//! function has one fixed frame. Nothing is simplified, except that a closure can be tried beforehand: the variables
//! have no values then, so it gives a result only if that is the same in every state. A frame is never cleared: a call
//! sets each parameter, and a declaration each cell of its local, before any code can name them.

mod conditions;
mod declarations;
mod expressions;
mod functions;
mod instances;
mod memory;
mod network;
mod rates;
mod types;
mod value;

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};
use untime_syntax::source::Span;
use untime_syntax::syntax::ast::Expr;

use crate::ShouldStop;
use crate::refusal::{Checked, unsupported};
use functions::Function;
use instances::Instance;
pub(crate) use memory::{Address, Memory};
pub(crate) use network::{Direction, Edge, Location, Network};
pub(crate) use rates::Pace;
pub(crate) use types::Kind;
use types::Type;
use value::Value;

pub(crate) type Code<T> = Rc<dyn Fn(&mut Memory) -> Checked<T>>;

fn code<T>(closure: impl Fn(&mut Memory) -> Checked<T> + 'static) -> Code<T> {
    Rc::new(closure)
}

/// A refusal in it names this place.
fn located<T: 'static>(inner: Code<T>, span: &Span) -> Code<T> {
    let span = span.clone();
    code(move |memory| inner(memory).map_err(|refusal| refusal.at(&span)))
}

#[derive(Clone)]
struct Operand {
    ty: Type,
    access: Access,
}

/// Arrays and structs are never a `Value`.
#[derive(Clone)]
enum Access {
    Value(Code<Value>),
    Constant(Code<Address>),
    Variable(Code<Address>),
}

#[derive(Clone)]
enum Symbol {
    Operand(Operand),
    Type {
        ty: Type,
        is_constant: bool,
    },
    Function(Rc<Function>),
    /// From a shared library. It has no parameter through which it could write.
    External,
}

type Scope = FxHashMap<String, Symbol>;

pub(crate) struct Builder<'s> {
    memory: Memory<'s>,
    /// The global one first.
    scopes: Vec<Scope>,
    /// By the names on the system line.
    instances: FxHashMap<String, Rc<[Instance]>>,
    /// The empty one first.
    strings: IndexSet<String>,
    /// The names of the clocks whose rates count.
    followed: FxHashSet<String>,
    /// The clocks of the rates that stand where they have a meaning, as nodes of the model's tree.
    meaningful_rates: FxHashSet<*const Expr>,
}

impl<'s> Builder<'s> {
    pub fn new(followed: &[String], should_stop: ShouldStop<'s>) -> Builder<'s> {
        Builder {
            memory: Memory::new(should_stop),
            scopes: vec![Scope::default()],
            instances: FxHashMap::default(),
            strings: IndexSet::from([String::new()]),
            followed: followed.iter().cloned().collect(),
            meaningful_rates: FxHashSet::default(),
        }
    }

    pub fn into_memory(self) -> Memory<'s> {
        self.memory
    }

    fn define(&mut self, name: &str, symbol: Symbol) {
        self.scopes.last_mut().expect("the global scope stays").insert(name.into(), symbol);
    }

    fn lookup(&self, name: &str) -> Option<Symbol> {
        self.scopes.iter().rev().find_map(|scope| scope.get(name)).cloned()
    }

    fn in_new_scope<T>(&mut self, work: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        self.scopes.push(Scope::default());
        let result = work(self);
        self.scopes.pop();
        result
    }
}

impl Operand {
    fn computed(ty: Type, closure: impl Fn(&mut Memory) -> Checked<Value> + 'static) -> Operand {
        Operand { ty, access: Access::Value(code(closure)) }
    }

    fn variable(ty: Type, address: Address) -> Operand {
        Operand { ty, access: Access::Variable(code(move |_| Ok(address))) }
    }

    fn constant(ty: Type, address: Address) -> Operand {
        Operand { ty, access: Access::Constant(code(move |_| Ok(address))) }
    }

    fn address(&self) -> Checked<Code<Address>> {
        match &self.access {
            Access::Value(_) => unsupported("a value where a variable is needed"),
            Access::Constant(address) | Access::Variable(address) => Ok(address.clone()),
        }
    }

    /// The same kind of access to other cells.
    fn moved(&self, ty: Type, address: Code<Address>) -> Operand {
        match self.access {
            Access::Variable(_) => Operand { ty, access: Access::Variable(address) },
            Access::Value(_) | Access::Constant(_) => Operand { ty, access: Access::Constant(address) },
        }
    }

    fn value(self) -> Checked<Code<Value>> {
        match self.access {
            _ if !matches!(self.ty, Type::Cell(_)) => unsupported("an array or a struct where a value is needed"),
            Access::Value(value) => Ok(value),
            Access::Constant(address) | Access::Variable(address) => Ok(code(move |memory| {
                let address = address(memory)?;
                memory.load(address)
            })),
        }
    }

    /// The values of all its cells, which must be as many as the type has.
    fn values_for(self, ty: &Type) -> Checked<Code<Vec<Value>>> {
        let size = ty.size();
        match self.access {
            _ if self.ty.size() != size => unsupported("two types of different sizes"),
            Access::Value(value) => Ok(code(move |memory| Ok(vec![value(memory)?]))),
            Access::Constant(address) | Access::Variable(address) => Ok(code(move |memory| {
                let first = address(memory)?;
                (first..first + size).map(|cell| memory.load(cell)).collect()
            })),
        }
    }

    /// Evaluates it for its effects alone.
    fn effect(self) -> Code<()> {
        match self.access {
            Access::Value(value) => code(move |memory| value(memory).map(drop)),
            Access::Constant(address) | Access::Variable(address) => code(move |memory| address(memory).map(drop)),
        }
    }
}

fn sequence(steps: Vec<Code<()>>) -> Code<()> {
    code(move |memory| steps.iter().try_for_each(|step| step(memory)))
}
