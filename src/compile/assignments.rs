//! Assignments and increments. As in C++, all but `n++` and `n--` give the variable itself.

use super::operand::{Lvalue, Operand, Root, UNKEPT_VARIABLE};
use super::{Built, Compiler};
use crate::network::code::{Assign, Code, CopyCells, Yield};
use crate::network::double::{DoubleUse, Operation, operation};
use crate::network::types::Type;
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind, Operator};

impl Compiler<'_> {
    pub(super) fn assignable(&mut self, expr: &Expr) -> Built<Lvalue> {
        match self.operand(expr)? {
            Operand::Lvalue(lvalue) if lvalue.writable => Ok(lvalue),
            _ if matches!(expr.kind, ExprKind::Name(_) | ExprKind::Index { .. } | ExprKind::Member(..)) => {
                Err(expr.span.error("this is a constant, and cannot be changed"))
            }
            _ => Err(expr.span.error("only a variable can be assigned to")),
        }
    }

    pub(super) fn note_write(&mut self, target: &Lvalue, span: &Span) {
        self.effects.changes += 1;
        match target.root {
            Root::Local(_) => {}
            Root::Parameter { index, .. } if !target.ty.has_identity() => self.effects.writes_parameters.push(index),
            _ => self.effects.note_state_write(span),
        }
    }

    pub(super) fn increment(&mut self, target: Lvalue, by: i32, yields: Yield, span: &Span) -> Built<Operand> {
        let changed = self.assign(target, Some(Operator::Plus), Operand::constant(by), span)?;
        if yields != Yield::OldValue {
            return Ok(changed);
        }
        Ok(match changed {
            Operand::Lvalue(Lvalue { address: Code::Assign(assign), .. }) => {
                Operand::Integer(Code::Assign(Box::new(Assign { yields, ..*assign })))
            }
            // UPPAAL has no such operator on doubles, and the old value cannot be computed back.
            Operand::Lvalue(double) => Operand::Inexact { effects: double.address, cause: "`++` on a double" },
            inexact => inexact,
        })
    }

    /// `target = value`, or with an operator such as `+`, `target += value`.
    pub(super) fn assign(
        &mut self,
        target: Lvalue,
        operator: Option<Operator>,
        value: Operand,
        span: &Span,
    ) -> Built<Operand> {
        if matches!(target.ty, Type::Inexact(_)) {
            return Ok(Operand::inexact([Operand::Lvalue(target), value], UNKEPT_VARIABLE));
        }
        self.note_write(&target, span);
        if matches!(target.ty, Type::Clock) {
            if operator.is_some() {
                return Err(span.error("a clock can only be set with `=`"));
            }
            return self.set_clock(target, value, span);
        }
        let address = self.write(target.address, &target.ty, operator, value, span)?;
        Ok(Operand::Lvalue(Lvalue { address, writable: true, ..target }))
    }

    fn set_clock(&mut self, clock: Lvalue, value: Operand, span: &Span) -> Built<Operand> {
        let value = self.integer_of(self.loaded(value).or_whole(), span)?;
        let clock = self.content(clock);
        Ok(Operand::Integer(Code::set_clock(clock, value, span)))
    }

    /// Code that changes the data at an address, and gives that address.
    fn write(
        &mut self,
        address: Code,
        ty: &Type,
        operator: Option<Operator>,
        value: Operand,
        span: &Span,
    ) -> Built<Code> {
        let value = match ty {
            Type::Int(_) | Type::Bool => self.integer_of(value, span)?,
            Type::String if operator.is_none() => self.string_of(value, span)?,
            Type::Double => {
                let value = self.double_of(value, span)?;
                let operation = operation_on_double(operator, span)?;
                return Ok(DoubleUse::Store { address, operation, value }.into_code());
            }
            _ if ty.has_identity() => {
                return Err(span.error(format!("{} cannot be assigned: it has clocks or channels", ty.describe())));
            }
            _ => match value {
                Operand::Lvalue(source) if operator.is_none() && ty.has_shape_of(&source.ty) => {
                    return Ok(self.copy(address, ty, source, span));
                }
                other => {
                    let message = format!("{} cannot take the value of {} here", ty.describe(), other.describe());
                    return Err(span.error(message));
                }
            },
        };
        let boolean = matches!(ty, Type::Bool);
        let assign = Assign { address, operator, value, boolean, yields: Yield::Address, span: span.clone() };
        Ok(Code::Assign(Box::new(assign)))
    }

    /// Code that copies an array or a struct to an address, and gives that address. `source` has the shape of `ty`.
    pub(super) fn copy(&mut self, address: Code, ty: &Type, source: Lvalue, span: &Span) -> Code {
        self.note_copy(ty, &source.ty, span);
        Code::CopyCells(Box::new(CopyCells {
            target: address,
            source: source.address,
            size: ty.size(),
            span: span.clone(),
        }))
    }
}

/// `None` for a plain `=`.
fn operation_on_double(operator: Option<Operator>, span: &Span) -> Built<Option<Operation>> {
    let Some(operator) = operator else { return Ok(None) };
    match operation(operator) {
        Some(operation) => Ok(Some(operation)),
        None => Err(span.error("this operator cannot change a double")),
    }
}
