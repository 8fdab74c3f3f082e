//! The type of each expression, and what it reads and changes.

use super::Linter;
use super::names::{Access, Owner, Symbol, find_member};
use super::operators::is_equation;
use super::types::{Timed, Type};
use crate::source::Span;
use crate::syntax::ast::{Binder, Expr, ExprKind, Fixity, Name, Operator, Quantifier, Temporal};

pub(super) struct Value {
    pub ty: Type,
    /// Present if it can be assigned to.
    pub owner: Option<Owner>,
}

impl Value {
    /// One that cannot be assigned to.
    fn of(ty: Type) -> Value {
        Value { ty, owner: None }
    }
}

impl Linter {
    pub(super) fn expression(&mut self, expr: &Expr) -> Value {
        let span = &expr.span;
        match &expr.kind {
            ExprKind::Integer(_) => Value::of(Type::Integer(None)),
            ExprKind::Boolean(_) => Value::of(Type::Boolean),
            ExprKind::Decimal(_) => Value::of(Type::Double),
            ExprKind::String(_) => Value::of(Type::String),
            ExprKind::Deadlock => Value::of(Type::Timed(Timed::Query)),
            ExprKind::Name(name) => {
                let symbol = self.look_up(name);
                self.value_of(symbol, name)
            }
            ExprKind::Not(operand) => Value::of(self.condition(operand).negated()),
            ExprKind::Negate(operand) => {
                let ty = self.expression(operand).ty;
                Value::of(self.binary(&Type::Integer(None), Operator::Minus, &ty, span))
            }
            ExprKind::Chain { first, rest } => Value::of(self.chain(first, rest)),
            ExprKind::Conditional { test, then, otherwise } => self.conditional(test, then, otherwise, span),
            ExprKind::Comma { earlier, last } => {
                for expr in earlier {
                    self.expression(expr);
                }
                Value::of(self.expression(last).ty)
            }
            ExprKind::Assign { target, operator, value } => self.assignment(target, *operator, value, span),
            ExprKind::Increment { target, fixity: Fixity::Prefix, .. } => self.increment(target, span),
            ExprKind::Increment { target, fixity: Fixity::Postfix, .. } => Value::of(self.increment(target, span).ty),
            ExprKind::Index { array, index } => self.element(array, index),
            ExprKind::Member(base, name) => self.member(base, name),
            ExprKind::Call(callee, arguments) => Value::of(self.call(callee, arguments, span)),
            ExprKind::Rate(clock) => {
                self.expression(clock);
                Value::of(Type::ClockRate)
            }
            ExprKind::Quantified { quantifier, binder, body } => Value::of(self.quantified(*quantifier, binder, body)),
            ExprKind::Temporal(temporal) => Value::of(self.temporal(temporal)),
        }
    }

    /// An expression that may change nothing; `what` names it in the warning.
    pub(super) fn pure_expression(&mut self, what: &str, expr: &Expr) -> Type {
        let watched = self.watching(|linter| linter.expression(expr).ty);
        if let Some(change) = &watched.uses.change {
            self.reject(change, format!("{what} must not change a variable"));
        }
        watched.result
    }

    /// Expressions that are there for their effect.
    pub(super) fn updates(&mut self, updates: &[Expr]) {
        for update in updates {
            self.update(update);
        }
    }

    pub(super) fn update(&mut self, expr: &Expr) {
        let ty = self.expression(expr).ty;
        let resembles_assignment = matches!(&expr.kind, ExprKind::Chain { rest, .. } if is_equation(rest));
        let help = "an assignment is written `=`";
        if matches!(ty, Type::Timed(_)) {
            let warning = expr.span.rejected("this tests a clock where an update is expected, and does nothing");
            self.warn(if resembles_assignment { warning.with_help(help) } else { warning });
        } else if resembles_assignment {
            self.warn(expr.span.warning("this comparison stands as an update, and does nothing").with_help(help));
        }
    }

    /// An expression whose truth is taken.
    pub(super) fn condition(&mut self, expr: &Expr) -> Type {
        let ty = self.expression(expr).ty;
        self.truth_of(&ty, &expr.span)
    }

    fn value_of(&mut self, symbol: Option<Symbol>, name: &Name) -> Value {
        match symbol {
            Some(Symbol::Variable(variable)) => {
                self.uses.note_read(&variable, name.span());
                let owner = (variable.access == Access::Writable).then_some(variable.owner);
                Value { ty: variable.ty, owner }
            }
            Some(Symbol::Blueprint(blueprint)) if self.is_in_query => {
                Value::of(Type::Process(blueprint.members.clone()))
            }
            Some(Symbol::Location) if self.is_in_query => Value::of(Type::Boolean),
            Some(Symbol::Location) => {
                let message = format!("`{}` is read as the variable, but UPPAAL takes the location", name.as_str());
                self.warn(name.span().warning(message).with_help("rename one of them"));
                Value::of(Type::Unknown)
            }
            Some(_) => {
                self.reject(name.span(), format!("`{}` is not a value", name.as_str()));
                Value::of(Type::Unknown)
            }
            None => Value::of(Type::Unknown),
        }
    }

    /// What `change` writes to.
    fn target(&mut self, target: &Expr, change: &Span) -> Value {
        let value = self.expression(target);
        match value.owner {
            Some(owner) => self.uses.note_change(owner, change),
            None if matches!(value.ty, Type::Unknown) => {}
            None => self.reject(&target.span, "this cannot be changed"),
        }
        value
    }

    fn increment(&mut self, target: &Expr, span: &Span) -> Value {
        let target = self.target(target, span);
        if !matches!(target.ty, Type::Integer(_) | Type::Unknown) {
            self.reject(span, format!("`++` and `--` need an integer, and this is {}", target.ty.describe()));
        }
        Value { ty: Type::Integer(None), owner: target.owner }
    }

    fn assignment(&mut self, target: &Expr, operator: Option<Operator>, value: &Expr, span: &Span) -> Value {
        let target = self.target(target, span);
        let given = self.expression(value).ty;
        let operator_applies = match target.ty {
            Type::Integer(_) | Type::Unknown => true,
            Type::Boolean => operator != Some(Operator::Plus),
            _ => operator.is_none(),
        };
        if operator_applies {
            self.check_takes(&target.ty, &given, &value.span);
        } else {
            self.reject(span, format!("this operator cannot change {}", target.ty.describe()));
        }
        target
    }

    fn conditional(&mut self, test: &Expr, then: &Expr, otherwise: &Expr, span: &Span) -> Value {
        self.condition(test);
        let then = self.expression(then);
        let otherwise = self.expression(otherwise);
        if matches!((&then.ty, &otherwise.ty), (Type::Timed(_), Type::Timed(_))) {
            return Value::of(Type::Timed(Timed::Query));
        }
        if then.ty.is_equivalent_to(&otherwise.ty) {
            // It can be assigned to if both sides can.
            let owner = if otherwise.owner.is_some() { then.owner } else { None };
            return Value { ty: then.ty, owner };
        }
        if then.ty.is_integral() && otherwise.ty.is_integral() {
            return Value::of(Type::Integer(None));
        }
        if then.ty.is_number() && otherwise.ty.is_number() {
            return Value::of(Type::Double);
        }
        self.reject(span, format!("the two sides of `:` differ: {}", otherwise.ty.mismatch(&then.ty)));
        Value::of(Type::Unknown)
    }

    fn element(&mut self, array: &Expr, index: &Expr) -> Value {
        let whole = self.expression(array);
        let given = self.expression(index).ty;
        match &whole.ty {
            Type::Array(shape) => {
                if !shape.index.takes(&given) {
                    self.reject_operand(&index.span, &[&given, &shape.index], given.mismatch(&shape.index));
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
            Type::Process(members) => self.value_of(find_member(members, name), name),
            Type::Struct(record) if let Some(field) = record.fields.get(name.as_str()) => {
                Value { ty: field.clone(), owner: whole.owner }
            }
            Type::Unknown => whole,
            other => {
                self.reject(name.span(), format!("this is {} without a field `{}`", other.describe(), name.as_str()));
                Value::of(Type::Unknown)
            }
        }
    }

    fn quantified(&mut self, quantifier: Quantifier, binder: &Binder, body: &Expr) -> Type {
        let access = if self.is_in_query { Access::Known } else { Access::Quantified };
        let ty = self.scoped(|linter| {
            linter.bind(binder, access);
            linter.pure_expression("the body of a quantifier", body)
        });
        match (quantifier, ty) {
            (Quantifier::Sum, ty) => self.binary(&Type::Integer(None), Operator::Plus, &ty, &body.span),
            (Quantifier::Exists, Type::Timed(_)) => Type::Timed(Timed::Query),
            (_, ty) => self.truth_of(&ty, &body.span),
        }
    }

    fn temporal(&mut self, temporal: &Temporal) -> Type {
        if let Some(left) = &temporal.left {
            self.condition(left);
        }
        self.condition(&temporal.right);
        Type::Timed(Timed::Query)
    }
}
