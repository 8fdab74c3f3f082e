//! The type of each expression, and what it reads and changes.

use super::names::{Access, Owner, Symbol};
use super::types::{Timed, Type};
use super::{Linter, add_new};
use crate::source::Span;
use crate::syntax::ast::{Binder, Expr, ExprKind, Name, Operator, Quantifier, Temporal};

pub(super) struct Value {
    pub ty: Type,
    /// Present if it can be assigned to.
    pub owner: Option<Owner>,
}

impl Value {
    pub fn of(ty: Type) -> Value {
        Value { ty, owner: None }
    }
}

impl Linter {
    pub(super) fn expression(&mut self, expr: &Expr) -> Value {
        let span = &expr.span;
        Value::of(match &expr.kind {
            ExprKind::Integer(_) => Type::Integer(None),
            ExprKind::Boolean(_) => Type::Boolean,
            ExprKind::Decimal(_) => Type::Double,
            ExprKind::String(_) => Type::String,
            ExprKind::Deadlock => Type::Timed(Timed::Query),
            ExprKind::Name(name) => {
                let symbol = self.look_up(name);
                return self.value_of(symbol, name);
            }
            ExprKind::Not(operand) => self.condition(operand).negated(),
            ExprKind::Negate(operand) => {
                let ty = self.expression(operand).ty;
                self.binary(&Type::Integer(None), Operator::Minus, &ty, span)
            }
            ExprKind::Chain(first, rest) => self.chain(first, rest),
            ExprKind::Conditional(parts) => return self.conditional(parts, span),
            ExprKind::Last(earlier, last) => {
                for expr in earlier {
                    self.expression(expr);
                }
                self.expression(last).ty
            }
            ExprKind::Assign { target, operator, value } => return self.assignment(target, *operator, value, span),
            ExprKind::Increment { target, yields_old, .. } => {
                let target = self.target(target, span);
                if !matches!(target.ty, Type::Integer(_) | Type::Unknown) {
                    self.reject(span, format!("`++` and `--` need an integer, and this is {}", target.ty.describe()));
                }
                return Value { ty: Type::Integer(None), owner: target.owner.filter(|_| !yields_old) };
            }
            ExprKind::Index(array, index) => return self.element(array, index),
            ExprKind::Member(base, name) => return self.member(base, name),
            ExprKind::Call(callee, arguments) => self.call(callee, arguments, span),
            ExprKind::Rate(clock) => {
                self.expression(clock);
                Type::ClockRate
            }
            ExprKind::Quantified(quantifier, binder, body) => self.quantified(*quantifier, binder, body),
            ExprKind::Temporal(temporal) => self.temporal(temporal),
        })
    }

    /// An expression whose truth is taken.
    pub(super) fn condition(&mut self, expr: &Expr) -> Type {
        let ty = self.expression(expr).ty;
        self.truth_of(&ty, &expr.span)
    }

    fn value_of(&mut self, symbol: Option<Symbol>, name: &Name) -> Value {
        match symbol {
            Some(Symbol::Variable(variable)) => {
                if variable.access == Access::Quantified {
                    self.uses.quantified.get_or_insert_with(|| name.0.clone());
                } else if variable.access != Access::Known {
                    self.uses.variable.get_or_insert_with(|| name.0.clone());
                    self.uses.reads_outside |= variable.owner == Owner::Model;
                }
                add_new(&mut self.uses.template_parameters, &variable.template_parameters);
                Value { ty: variable.ty, owner: (variable.access == Access::Writable).then_some(variable.owner) }
            }
            Some(Symbol::Blueprint(blueprint)) if self.is_in_query => {
                Value::of(Type::Process(blueprint.members.clone()))
            }
            Some(Symbol::Location) if self.is_in_query => Value::of(Type::Boolean),
            Some(Symbol::Location) => {
                let message = format!("`{}` is read as the variable, but UPPAAL takes the location", name.as_str());
                self.warn(name.0.warning(message).with_help("rename one of them"));
                Value::of(Type::Unknown)
            }
            Some(_) => {
                self.reject(&name.0, format!("`{}` is not a value", name.as_str()));
                Value::of(Type::Unknown)
            }
            None => Value::of(Type::Unknown),
        }
    }

    /// What `change` writes to.
    fn target(&mut self, target: &Expr, change: &Span) -> Value {
        let value = self.expression(target);
        match value.owner {
            Some(owner) => self.note_change(owner, change),
            None if matches!(value.ty, Type::Unknown) => {}
            None => self.reject(&target.span, "this cannot be changed"),
        }
        value
    }

    pub(super) fn note_change(&mut self, owner: Owner, change: &Span) {
        self.uses.change.get_or_insert_with(|| change.clone());
        match owner {
            Owner::Model => self.uses.changes_outside = true,
            Owner::Caller(parameter) => add_new(&mut self.uses.changed_parameters, &[parameter]),
            Owner::Function => {}
        }
    }

    fn assignment(&mut self, target: &Expr, operator: Option<Operator>, value: &Expr, span: &Span) -> Value {
        let target = self.target(target, span);
        let given = self.expression(value).ty;
        match (operator, &target.ty) {
            (None, _) | (Some(_), Type::Integer(_) | Type::Unknown) => {
                self.check_takes(&target.ty, &given, &value.span)
            }
            (Some(operator), Type::Boolean) if operator != Operator::Plus => {
                self.check_takes(&target.ty, &given, &value.span);
            }
            (Some(_), ty) => self.reject(span, format!("this operator cannot change {}", ty.describe())),
        }
        target
    }

    fn conditional(&mut self, [test, then, otherwise]: &[Expr; 3], span: &Span) -> Value {
        self.condition(test);
        let then = self.expression(then);
        let otherwise = self.expression(otherwise);
        if matches!((&then.ty, &otherwise.ty), (Type::Timed(_), Type::Timed(_))) {
            return Value::of(Type::Timed(Timed::Query));
        }
        if then.ty.is_equivalent_to(&otherwise.ty) {
            return Value { ty: then.ty, owner: otherwise.owner.and(then.owner) };
        }
        Value::of(match (&then.ty, &otherwise.ty) {
            (first, second) if first.is_integral() && second.is_integral() => Type::Integer(None),
            (first, second) if first.is_number() && second.is_number() => Type::Double,
            (first, second) => {
                self.reject(span, format!("the two sides of `:` differ: {}", second.mismatch(first)));
                Type::Unknown
            }
        })
    }

    fn element(&mut self, array: &Expr, index: &Expr) -> Value {
        let whole = self.expression(array);
        let given = self.expression(index).ty;
        match &whole.ty {
            Type::Array(shape) => {
                if !shape.index.takes(&given) {
                    self.reject_operand(&index.span, [&given, &shape.index], given.mismatch(&shape.index));
                }
                Value { ty: shape.element.clone(), owner: whole.owner }
            }
            Type::Unknown => whole,
            other => {
                self.reject(&array.span, format!("this is {}, where an array is needed", other.describe()));
                Value::of(Type::Unknown)
            }
        }
    }

    fn member(&mut self, base: &Expr, name: &Name) -> Value {
        let whole = self.expression(base);
        match &whole.ty {
            Type::Process(members) => self.value_of(members.get(name.as_str()).map(|entry| entry.symbol.clone()), name),
            Type::Struct(record) if let Some(field) = record.fields.get(name.as_str()) => {
                Value { ty: field.clone(), owner: whole.owner }
            }
            Type::Unknown => whole,
            other => {
                self.reject(&name.0, format!("this is {} without a field `{}`", other.describe(), name.as_str()));
                Value::of(Type::Unknown)
            }
        }
    }

    fn quantified(&mut self, quantifier: Quantifier, binder: &Binder, body: &Expr) -> Type {
        let ty = self.scoped(|linter| {
            linter.bind(binder, if linter.is_in_query { Access::Known } else { Access::Quantified });
            linter.pure("the body of a quantifier", body)
        });
        match (quantifier, ty) {
            (Quantifier::Sum, ty) => self.binary(&Type::Integer(None), Operator::Plus, &ty, &body.span),
            (Quantifier::Exists, Type::Timed(_)) => Type::Timed(Timed::Query),
            (_, ty) => self.truth_of(&ty, &body.span),
        }
    }

    fn temporal(&mut self, temporal: &Temporal) -> Type {
        for operand in temporal.left.iter().chain([&temporal.right]) {
            self.condition(operand);
        }
        Type::Timed(Timed::Query)
    }
}
