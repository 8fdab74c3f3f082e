//! What an expression compiles to, and the conversions between its forms.

use super::clocks::ClockTerm;
use super::memory::UNKNOWN;
use super::{Built, Compiler};
use crate::network::code::{Address, Code};
use crate::network::condition::Condition;
use crate::network::double::Double;
use crate::network::types::Type;
use crate::semantics::machine::MAX_STEPS;
use crate::source::{Diagnostic, Span, one_line};
use crate::syntax::ast::Expr;

pub(super) const DOUBLE: &str = "a variable that is a double, a string or a hybrid clock";
pub(super) const CLOCK_AS_NUMBER: &str = "a clock's value outside a comparison in a guard, an invariant or a query";

#[derive(Clone, Debug)]
pub(super) enum Operand {
    Value(Code),
    Place(Place),
    Double(Double),
    /// Gives the number of the string.
    String(Code),
    Clocks(ClockTerm),
    /// A truth that depends on clocks.
    Timed(Condition),
    /// A value that is not kept: the effects of computing it, and what it depends on.
    Inexact(Code, &'static str),
    /// The effects of something without a value.
    Nothing(Code),
}

#[derive(Clone, Debug)]
pub(super) struct Place {
    pub address: Code,
    pub ty: Type,
    pub root: Root,
    pub writable: bool,
}

/// The variable that a place is a part of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Root {
    /// Its cells never change.
    Constant,
    State,
    Local(Address),
    /// What a reference parameter, with this index and cell, points to.
    Parameter(usize, Address),
}

/// What `sup`, `inf` and `bounds` can measure.
#[derive(Debug)]
pub(crate) enum Measure {
    Integer(Code),
    Clocks(ClockTerm),
}

impl Operand {
    pub fn of(condition: Condition) -> Operand {
        if let Condition::Data(code) = condition { Operand::Value(code) } else { Operand::Timed(condition) }
    }

    pub fn describe(&self) -> String {
        match self {
            Operand::Value(_) => "an integer".into(),
            Operand::Place(place) => place.ty.describe(),
            Operand::Clocks(_) => "a clock".into(),
            Operand::Timed(_) => "a clock constraint".into(),
            Operand::Double(_) | Operand::Inexact(..) => "a double".into(),
            Operand::String(_) => "a string".into(),
            Operand::Nothing(_) => "nothing".into(),
        }
    }

    /// The code to run when only the effects matter.
    pub fn into_effects(self) -> Code {
        match self {
            Operand::Value(code) | Operand::String(code) | Operand::Inexact(code, _) | Operand::Nothing(code) => code,
            Operand::Double(double) => double.into_effects(),
            Operand::Place(place) => place.address,
            Operand::Clocks(term) => term.into_effects(),
            Operand::Timed(condition) => Code::effects(condition.codes().into_iter().cloned()),
        }
    }

    pub fn mismatch(&self, wanted: &str, span: &Span) -> Diagnostic {
        span.error(format!("expected {wanted}, found {}", self.describe()))
    }
}

pub(super) fn inexact(cause: &str, span: &Span) -> Diagnostic {
    let text: String = one_line(span.source()).chars().take(60).collect();
    span.unsupported(format!("`{text}` depends on {cause}, which has no exact symbolic meaning"))
}

impl Compiler<'_> {
    /// The content of a place of one cell.
    pub(super) fn content(&self, place: Place) -> Code {
        match place.address.constant() {
            Some(address) if place.root == Root::Constant || place.ty.has_identity() => {
                Code::Const(self.memory.program().cell(address).initial)
            }
            _ => Code::load(place.address),
        }
    }

    /// Reads a place that holds a number, a string or a clock.
    pub(super) fn loaded(&self, operand: Operand) -> Operand {
        match operand {
            Operand::Place(place) if place.ty.is_integer() => Operand::Value(self.content(place)),
            Operand::Place(place @ Place { ty: Type::Clock, .. }) => {
                Operand::Clocks(ClockTerm::of(self.content(place)))
            }
            Operand::Place(Place { ty: Type::Inexact(_), address, .. }) => Operand::Inexact(address, DOUBLE),
            Operand::Place(place @ Place { ty: Type::Double, .. }) => Operand::Double(self.load_double(place)),
            Operand::Place(place @ Place { ty: Type::String, .. }) => Operand::String(self.content(place)),
            other => other,
        }
    }

    pub(super) fn integer_of(&mut self, operand: Operand, span: &Span) -> Built<Code> {
        let cause = match self.loaded(operand) {
            Operand::Value(code) | Operand::Double(Double::OfInteger(code)) => return Ok(code),
            Operand::Timed(condition) if condition.mentions_deadlock() => {
                return Err(span.error("`deadlock` can be combined only by `!`, `&&`, `||` and `imply`"));
            }
            Operand::Inexact(_, cause) => cause,
            Operand::Double(_) => "a double where an integer is needed",
            Operand::String(_) => "a string where an integer is needed",
            Operand::Clocks(_) | Operand::Timed(_) => CLOCK_AS_NUMBER,
            other => return Err(other.mismatch("an integer or a boolean", span)),
        };
        self.effects.inexact.get_or_insert_with(|| inexact(cause, span));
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

    /// Compiles something, and tells whether it has the same value in every state.
    pub(super) fn watching_constancy<T>(&mut self, compile: impl FnOnce(&mut Self) -> Built<T>) -> Built<(T, bool)> {
        let first_local = self.memory.next_local();
        let outer =
            (std::mem::take(&mut self.effects.reads_state), self.effects.oldest_local.take(), self.effects.changes);
        let result = compile(self);
        let effects = &mut self.effects;
        let is_constant = !effects.reads_state
            && effects.changes == outer.2
            && effects.oldest_local.is_none_or(|cell| cell >= first_local);
        effects.reads_state |= outer.0;
        effects.oldest_local = effects.oldest_local.into_iter().chain(outer.1).min();
        Ok((result?, is_constant))
    }

    /// The value of an expression that is known before the model runs.
    pub fn constant(&mut self, expr: &Expr) -> Built<i32> {
        match self.pure("a constant", |compiler| compiler.watching_constancy(|compiler| compiler.integer(expr)))? {
            (Code::Const(value), _) => Ok(value),
            (code, true) => self.evaluate(&code, &expr.span),
            (_, false) => Err(not_constant(&expr.span)),
        }
    }

    pub(super) fn evaluate(&mut self, code: &Code, span: &Span) -> Built<i32> {
        if let Some(value) = code.constant() {
            return Ok(value);
        }
        // Most constants need few steps. The rest are charged, so that many of them cannot take for ever.
        self.memory.evaluate(code, 10_000).or_else(|_| {
            self.spend(10_000, span)?;
            self.memory.evaluate(code, MAX_STEPS)
        })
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

pub(super) fn not_constant(span: &Span) -> Diagnostic {
    span.error("this must be a constant, but it depends on a variable")
}
