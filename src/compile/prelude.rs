//! The predeclared names, as symbols of the compiler.

use super::names::Symbol;
use super::operand::{Place, Root};
use super::types::Declared;
use crate::network::code::{AUX, Code};
use crate::network::types::{DOUBLE_CELLS, Range, Type};
use crate::syntax::builtins::{Builtin, builtin};

pub(super) fn predeclared(name: &str) -> Option<Symbol> {
    Some(match builtin(name)? {
        Builtin::Integer(value) => Symbol::Constant(value),
        Builtin::Double(value) => Symbol::Double { value, exact: None },
        Builtin::Type { low, high } => {
            Symbol::Type(Declared { ty: Type::Int(Some(Range { low, high })), constant: false, meta: false })
        }
        Builtin::Function(function) => Symbol::Builtin(function),
        Builtin::Cost => Symbol::Variable(Place {
            address: Code::Const(AUX),
            ty: Type::Inexact(DOUBLE_CELLS),
            root: Root::Constant,
            writable: true,
        }),
    })
}
