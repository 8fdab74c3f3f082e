//! Type checking and compilation of expressions. The larger kinds have files of their own.

use super::operand::{Lvalue, Operand};
use super::rates::RateEquation;
use super::{Built, Compiler};
use crate::network::Junction;
use crate::network::code::{Code, Element, Yield};
use crate::network::condition::Condition;
use crate::network::double::Double;
use crate::network::types::Type;
use crate::source::Span;
use crate::syntax::ast::{ChainLink, Expr, ExprKind, Fixity, Name, Operator};

impl Compiler<'_> {
    pub(super) fn operand(&mut self, expr: &Expr) -> Built<Operand> {
        self.spend(1, &expr.span)?;
        let changes_before = self.effects.changes;
        let was_exact = self.effects.inexact.is_none();
        let operand = self.deeper(|compiler| compiler.operand_by_kind(expr))?;
        match operand {
            // How a value that is not kept came about does not matter.
            Operand::Inexact { cause, .. } if self.effects.changes == changes_before => {
                if was_exact {
                    self.effects.inexact = None;
                }
                Ok(Operand::Inexact { effects: Code::NOTHING, cause })
            }
            operand => Ok(operand),
        }
    }

    fn operand_by_kind(&mut self, expr: &Expr) -> Built<Operand> {
        let span = &expr.span;
        match &expr.kind {
            ExprKind::Integer(value) => Ok(Operand::constant(*value)),
            ExprKind::Boolean(value) => Ok(Operand::constant((*value).into())),
            ExprKind::Decimal(literal) => {
                let value = literal.source().parse().map_err(|_| literal.error("this is not a number"))?;
                Ok(Operand::Double(Double::Const(value)))
            }
            ExprKind::String(literal) => Ok(Operand::String(Code::Const(self.memory.string(literal.source())))),
            ExprKind::Name(name) => self.use_symbol(self.look_up(name)?, name),
            ExprKind::Deadlock => Ok(Operand::Timed(Condition::DEADLOCK)),
            ExprKind::Not(operand) => Ok(Operand::of_condition(self.condition(operand)?.negated())),
            ExprKind::Negate(operand) => self.opposite(operand, span),
            ExprKind::Chain { first, rest } => match RateEquation::of(expr).filter(|_| self.rates.is_some()) {
                Some(equation) => self.note_rate(&equation, None).map(|()| Operand::constant(1)),
                None => self.chain(first, rest),
            },
            ExprKind::Conditional { test, then, otherwise } => self.ternary(test, then, otherwise, span),
            ExprKind::Comma { earlier, last } => {
                let earlier = self.updates(earlier)?;
                let last = self.integer(last)?;
                Ok(Operand::Integer(Code::Sequence(vec![earlier, last])))
            }
            ExprKind::Assign { target, operator, value } => {
                let target = self.assignable(target)?;
                let value = self.operand(value)?;
                self.assign(target, *operator, value, span)
            }
            ExprKind::Increment { target, by, fixity } => {
                let target = self.assignable(target)?;
                let yields = match fixity {
                    Fixity::Prefix => Yield::Address,
                    Fixity::Postfix => Yield::OldValue,
                };
                self.increment(target, *by, yields, span)
            }
            ExprKind::Index { array, index } => self.element(array, index, span),
            ExprKind::Member(base, name) => self.member(base, name),
            ExprKind::Call(function, arguments) => self.call(function, arguments, span),
            ExprKind::Rate(_) => Err(span.error("a rate can stand only in an invariant, as `x' == 0`")),
            ExprKind::Quantified { quantifier, binder, body } => self.quantified(*quantifier, binder, body, span),
            ExprKind::Temporal(_) => {
                Err(span.error("a temporal formula can be combined only by `!`, `&&`, `||`, `imply` and quantifiers"))
            }
        }
    }

    /// `-expr`
    fn opposite(&mut self, expr: &Expr, span: &Span) -> Built<Operand> {
        let operand = self.operand(expr)?;
        match self.loaded(operand) {
            Operand::Double(double) => Ok(Operand::Double(double.unary(|value| -value))),
            other => self.binary(Operand::constant(0), Operator::Minus, other, span),
        }
    }

    fn chain(&mut self, first: &Expr, rest: &[ChainLink]) -> Built<Operand> {
        let mut left = self.operand(first)?;
        let mut span = first.span.clone();
        for run in rest.chunk_by(|earlier, later| earlier.operator == later.operator) {
            let operator = run[0].operator;
            if matches!(operator, Operator::And | Operator::Or) {
                // The whole run becomes one junction.
                let mut conditions = vec![self.condition_of(left, &span)?];
                for link in run {
                    conditions.push(self.condition(&link.operand)?);
                    span = span.to(&link.operand.span);
                }
                let junction = if operator == Operator::And { Junction::And } else { Junction::Or };
                left = Operand::of_condition(Condition::junction(junction, conditions));
            } else {
                for link in run {
                    let right = self.operand(&link.operand)?;
                    span = span.to(&link.operand.span);
                    left = self.binary(left, operator, right, &span)?;
                }
            }
        }
        Ok(left)
    }

    fn element(&mut self, array: &Expr, index: &Expr, span: &Span) -> Built<Operand> {
        match self.operand(array)? {
            Operand::Lvalue(Lvalue { address, ty: Type::Array(shape), root, writable }) => {
                let address = Code::element(Element {
                    array: address,
                    index: self.integer(index)?,
                    indices: shape.indices,
                    stride: shape.element.size() as i32,
                    span: span.clone(),
                });
                Ok(Operand::Lvalue(Lvalue { address, ty: shape.element.clone(), root, writable }))
            }
            other => Err(other.mismatch("an array", &array.span)),
        }
    }

    /// `base.name`
    fn member(&mut self, base: &Expr, name: &Name) -> Built<Operand> {
        match self.process_named(base) {
            Ok(Some(process)) => self.use_member(process, name),
            Ok(None) => self.field(base, name),
            Err(error) => self.member_of_family(base, name)?.ok_or(error),
        }
    }

    fn field(&mut self, base: &Expr, name: &Name) -> Built<Operand> {
        match self.operand(base)? {
            Operand::Lvalue(Lvalue { address, ty: Type::Struct(record), root, writable }) => {
                let Some(field) = record.fields.iter().find(|field| field.name == name.as_str()) else {
                    let error = name.span().error(format!("this struct has no field `{}`", name.as_str()));
                    return Err(error.suggesting(name.as_str(), record.fields.iter().map(|field| field.name.as_str())));
                };
                let address = address.binary(Operator::Plus, Code::Const(field.offset as i32), name.span());
                Ok(Operand::Lvalue(Lvalue { address, ty: field.ty.clone(), root, writable }))
            }
            other => Err(other.mismatch("a struct", &base.span)),
        }
    }
}
