//! What an expression compiles to, and the conversions between its forms.

use super::clocks::ClockTerm;
use super::memory::UNKNOWN;
use super::{Built, Compiler};
use crate::network::code::{Address, Code};
use crate::network::condition::Condition;
use crate::network::double::Double;
use crate::network::types::{Range, Type};
use crate::source::{Diagnostic, Span};
use crate::syntax::ast::Expr;

/// Why a value is not kept, as words that can follow "depends on".
pub(super) type Cause = &'static str;

pub(super) const UNKEPT_VARIABLE: Cause = "a variable that is a double, a string or a hybrid clock";
pub(super) const CLOCK_AS_NUMBER: Cause = "a clock's value outside a comparison in a guard, an invariant or a query";

#[derive(Clone, Debug)]
pub(super) enum Operand {
    /// An integer or a boolean.
    Integer(Code),
    Lvalue(Lvalue),
    Double(Double),
    /// Gives the number of the string.
    String(Code),
    Clocks(ClockTerm),
    /// A truth that depends on clocks.
    Timed(Condition),
    /// A value that is not kept. All that is left of it is the effects of computing it.
    Inexact {
        effects: Code,
        cause: Cause,
    },
    /// The effects of something without a value.
    Nothing(Code),
}

/// A variable, or a part of one, that has not been read yet.
#[derive(Clone, Debug)]
pub(super) struct Lvalue {
    /// Gives the address of its first cell.
    pub address: Code,
    pub ty: Type,
    pub root: Root,
    pub writable: bool,
}

/// The variable that an lvalue is a part of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Root {
    /// Its cells never change.
    Constant,
    State,
    /// The local that starts at this address.
    Local(Address),
    /// What a reference parameter points to.
    Parameter {
        index: usize,
        cell: Address,
    },
}

/// What `sup`, `inf` and `bounds` can measure.
#[derive(Debug)]
pub(crate) enum Measure {
    Integer(Code),
    Clocks(ClockTerm),
}

impl Lvalue {
    /// The name of a loop or an open `select`: the machine gives it each of the values, and the model only reads it.
    pub fn counter(cell: Address, values: Range) -> Lvalue {
        Lvalue { address: Code::Const(cell), ty: Type::Int(Some(values)), root: Root::Local(cell), writable: false }
    }
}

impl Operand {
    pub fn constant(value: i32) -> Operand {
        Operand::Integer(Code::Const(value))
    }

    pub fn of_condition(condition: Condition) -> Operand {
        match condition {
            Condition::Data(code) => Operand::Integer(code),
            timed => Operand::Timed(timed),
        }
    }

    /// A result that is not kept, of an operation on these operands.
    pub fn inexact(operands: impl IntoIterator<Item = Operand>, cause: Cause) -> Operand {
        let effects = Code::effects(operands.into_iter().map(Operand::into_effects));
        Operand::Inexact { effects, cause }
    }

    pub fn describe(&self) -> String {
        match self {
            Operand::Integer(_) => "an integer".into(),
            Operand::Lvalue(lvalue) => lvalue.ty.describe(),
            Operand::Clocks(_) => "a clock".into(),
            Operand::Timed(_) => "a clock constraint".into(),
            Operand::Double(_) | Operand::Inexact { .. } => "a double".into(),
            Operand::String(_) => "a string".into(),
            Operand::Nothing(_) => "nothing".into(),
        }
    }

    /// The code to run when only the effects matter.
    pub fn into_effects(self) -> Code {
        match self {
            Operand::Integer(code) | Operand::String(code) | Operand::Nothing(code) => code,
            Operand::Inexact { effects, .. } => effects,
            Operand::Double(double) => double.into_effects(),
            Operand::Lvalue(lvalue) => lvalue.address,
            Operand::Clocks(term) => term.into_effects(),
            Operand::Timed(condition) => Code::effects(condition.codes().into_iter().cloned()),
        }
    }

    pub fn mismatch(&self, wanted: &str, span: &Span) -> Diagnostic {
        span.error(format!("expected {wanted}, found {}", self.describe()))
    }
}

impl Compiler<'_> {
    /// Reads an lvalue of one cell.
    pub(super) fn content(&self, lvalue: Lvalue) -> Code {
        match lvalue.address.constant() {
            Some(address) if lvalue.root == Root::Constant || lvalue.ty.has_identity() => {
                Code::Const(self.memory.program().cell(address).initial)
            }
            _ => Code::load(lvalue.address),
        }
    }

    /// Reads an lvalue that holds a number, a string or a clock. Arrays, structs and channels stay lvalues.
    pub(super) fn loaded(&self, operand: Operand) -> Operand {
        let Operand::Lvalue(lvalue) = operand else { return operand };
        match lvalue.ty {
            Type::Int(_) | Type::Bool => Operand::Integer(self.content(lvalue)),
            Type::Clock => Operand::Clocks(ClockTerm::of_clock(self.content(lvalue))),
            Type::Inexact(_) => Operand::Inexact { effects: lvalue.address, cause: UNKEPT_VARIABLE },
            Type::Double => Operand::Double(self.load_double(lvalue)),
            Type::String => Operand::String(self.content(lvalue)),
            _ => Operand::Lvalue(lvalue),
        }
    }

    /// What has no exact value as an integer is no error yet: it is noted in the effects, and gives `UNKNOWN`.
    pub(super) fn integer_of(&mut self, operand: Operand, span: &Span) -> Built<Code> {
        let cause = match self.loaded(operand) {
            Operand::Integer(code) | Operand::Double(Double::OfInteger(code)) => return Ok(code),
            Operand::Timed(condition) if condition.mentions_deadlock() => {
                return Err(span.error("`deadlock` can be combined only by `!`, `&&`, `||` and `imply`"));
            }
            Operand::Inexact { cause, .. } => cause,
            Operand::Double(_) => "a double where an integer is needed",
            Operand::String(_) => "a string where an integer is needed",
            Operand::Clocks(_) | Operand::Timed(_) => CLOCK_AS_NUMBER,
            other => return Err(other.mismatch("an integer or a boolean", span)),
        };
        self.effects.note_inexact(cause, span);
        Ok(UNKNOWN)
    }

    pub(super) fn integer(&mut self, expr: &Expr) -> Built<Code> {
        let operand = self.operand(expr)?;
        self.integer_of(operand, &expr.span)
    }

    pub(super) fn condition_of(&mut self, operand: Operand, span: &Span) -> Built<Condition> {
        match self.loaded(operand) {
            Operand::Timed(condition) => Ok(condition),
            clocks @ Operand::Clocks(_) => Err(clocks.mismatch("a condition", span)),
            other => Ok(Condition::Data(self.integer_of(other, span)?)),
        }
    }

    pub(super) fn condition(&mut self, expr: &Expr) -> Built<Condition> {
        let operand = self.operand(expr)?;
        self.condition_of(operand, &expr.span)
    }

    /// A state predicate of a query.
    pub fn predicate(&mut self, expr: &Expr) -> Built<Condition> {
        self.pure("a query", |compiler| compiler.condition(expr))
    }

    pub fn measure(&mut self, expr: &Expr) -> Built<Measure> {
        self.pure("a query", |compiler| {
            let operand = compiler.operand(expr)?;
            match compiler.loaded(operand) {
                Operand::Clocks(term) => Ok(Measure::Clocks(term)),
                other => Ok(Measure::Integer(compiler.integer_of(other, &expr.span)?)),
            }
        })
    }
}
