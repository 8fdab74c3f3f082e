//! Assignments and increments. As in C++, all but `n++` and `n--` give the variable itself.

use super::operand::{DOUBLE, Operand, Place, Root};
use super::{Built, Compiler};
use crate::network::code::{Assign, Code, Yield};
use crate::network::double::{DoubleUse, operation};
use crate::network::types::Type;
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind, Operator};

impl Compiler<'_> {
    pub(super) fn assignable(&mut self, expr: &Expr) -> Built<Place> {
        match self.operand(expr)? {
            Operand::Place(place) if place.writable => Ok(place),
            _ if matches!(expr.kind, ExprKind::Name(_) | ExprKind::Index(..) | ExprKind::Member(..)) => {
                Err(expr.span.error("this is a constant, and cannot be changed"))
            }
            _ => Err(expr.span.error("only a variable can be assigned to")),
        }
    }

    pub(super) fn note_write(&mut self, place: &Place, span: &Span) {
        self.effects.changes += 1;
        match place.root {
            Root::Local(_) => {}
            Root::Parameter(index, _) if !place.ty.has_identity() => self.effects.writes_parameters.push(index),
            _ => _ = self.effects.writes_state.get_or_insert_with(|| span.clone()),
        }
    }

    pub(super) fn increment(&mut self, target: Place, by: i32, yields: Yield, span: &Span) -> Built<Operand> {
        let changed = self.assign(target, Some(Operator::Plus), Operand::Value(Code::Const(by)), span)?;
        Ok(match changed {
            Operand::Place(Place { address: Code::Assign(assign), .. }) if yields == Yield::OldValue => {
                Operand::Value(Code::Assign(Box::new(Assign { yields, ..*assign })))
            }
            // UPPAAL has no such operator on doubles, and the old value cannot be computed back.
            Operand::Place(place) if yields == Yield::OldValue => Operand::Inexact(place.address, "`++` on a double"),
            changed => changed,
        })
    }

    pub(super) fn assign(
        &mut self,
        target: Place,
        operator: Option<Operator>,
        value: Operand,
        span: &Span,
    ) -> Built<Operand> {
        if matches!(target.ty, Type::Inexact(_)) {
            return Ok(Operand::Inexact(Code::effects([target.address, value.into_effects()]), DOUBLE));
        }
        self.note_write(&target, span);
        let assign = |address, value| {
            let boolean = matches!(target.ty, Type::Bool);
            Code::Assign(Box::new(Assign {
                address,
                operator,
                value,
                boolean,
                yields: Yield::Address,
                span: span.clone(),
            }))
        };
        let address = match (&target.ty, operator, value) {
            (Type::Int(_) | Type::Bool, _, value) => assign(target.address, self.integer_of(value, span)?),
            (Type::String, None, value) => assign(target.address, self.string_of(value, span)?),
            (Type::Double, _, value) => {
                let value = self.double_of(value, span)?;
                let unfit = || span.error("this operator cannot change a double");
                let operation = operator.map(|operator| operation(operator).ok_or_else(unfit)).transpose()?;
                DoubleUse::Store { address: target.address, operation, value }.into_code()
            }
            (Type::Clock, None, value) => {
                let value = self.integer_of(self.loaded(value).or_whole(), span)?;
                let operands = [self.content(target), value];
                return Ok(Operand::Value(Code::SetClock(Box::new(operands), Box::new(span.clone()))));
            }
            (Type::Clock, Some(_), _) => return Err(span.error("a clock can only be set with `=`")),
            (ty, _, _) if ty.has_identity() => {
                return Err(span.error(format!("{} cannot be assigned: it has clocks or channels", ty.describe())));
            }
            (ty, None, Operand::Place(source)) if ty.has_shape_of(&source.ty) => {
                self.note_copy(ty, &source.ty, span);
                Code::Copy(Box::new([target.address, source.address]), ty.size(), Box::new(span.clone()))
            }
            (ty, _, value) => {
                return Err(span.error(format!(
                    "{} cannot take the value of {} here",
                    ty.describe(),
                    value.describe()
                )));
            }
        };
        Ok(Operand::Place(Place { address, ty: target.ty, root: target.root, writable: true }))
    }
}
