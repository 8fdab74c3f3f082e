//! The types that binary operators take and give, and the `=>` that was meant as an implication.

use super::Linter;
use super::types::{Timed, Type};
use crate::source::Span;
use crate::syntax::ast::{ChainLink, Expr, ExprKind, Operator};
use crate::syntax::symbol_between;

/// The first `=>` among the operators of a chain.
fn arrow_in(first: &Expr, rest: &[ChainLink]) -> Option<Span> {
    let mut left = first;
    for ChainLink { operator, operand: right } in rest {
        if *operator == Operator::AtLeast
            && let Some(arrow) = symbol_between(&left.span, &right.span, "=>")
        {
            return Some(arrow);
        }
        left = right;
    }
    None
}

/// The same for an operand that stands without parentheses.
fn bare_arrow(operand: &Expr) -> Option<Span> {
    match &operand.kind {
        ExprKind::Chain { first, rest } if first.span.start == operand.span.start => arrow_in(first, rest),
        _ => None,
    }
}

/// Whether the operators of a chain are `==` and `!=`. All of them have one precedence, so the first one tells.
pub(super) fn is_equation(rest: &[ChainLink]) -> bool {
    rest.first().is_some_and(|link| link.operator.is_equality())
}

impl Linter {
    pub(super) fn chain(&mut self, first: &Expr, rest: &[ChainLink]) -> Type {
        let mut ty = self.expression(first).ty;
        // In a longer chain of comparisons, the truth of the first is an operand of the second.
        let mut has_truth_operand = ty.is_truth() || rest.len() > 1;
        for ChainLink { operator, operand } in rest {
            let right = self.expression(operand).ty;
            has_truth_operand |= right.is_truth();
            ty = self.binary(&ty, *operator, &right, &first.span.to(&operand.span));
        }
        let mistaken_arrow = if is_equation(rest) {
            // `a == 1 => b == 2` groups as `a == (1 => b) == 2`, in which the arrow has numbers on both sides.
            bare_arrow(first).or_else(|| rest.iter().find_map(|link| bare_arrow(&link.operand)))
        } else if has_truth_operand {
            arrow_in(first, rest)
        } else {
            None
        };
        if let Some(arrow) = mistaken_arrow {
            let error = arrow.error("`=>` is not an implication: it is the old spelling of `>=`");
            self.error.get_or_insert(error.with_help("write `imply`"));
        }
        ty
    }

    /// Queries too have to keep the rules for scalar sets.
    pub(super) fn reject_operand(&mut self, span: &Span, involved: &[&Type], cause: String) {
        if involved.iter().any(|ty| matches!(ty, Type::Scalar(_))) {
            let help = "a scalar can only be assigned, tested for equality and used as an index";
            self.warnings.push(span.rejected(cause).with_help(help));
        } else {
            self.reject(span, cause);
        }
    }

    /// The type of a value that is taken as a truth.
    pub(super) fn truth_of(&mut self, ty: &Type, span: &Span) -> Type {
        match ty {
            Type::Timed(_) => return ty.clone(),
            Type::Integer(_) | Type::Boolean | Type::Unknown => {}
            _ => self.reject_operand(span, &[ty], ty.mismatch(&Type::Boolean)),
        }
        Type::Boolean
    }

    pub(super) fn binary(&mut self, left: &Type, operator: Operator, right: &Type, span: &Span) -> Type {
        if operator.is_connective() {
            let left = self.truth_of(left, span);
            let right = self.truth_of(right, span);
            return connective(left, operator, right);
        }
        let is_test = operator.is_comparison() || operator == Operator::Xor;
        let fallback = if is_test { Type::Boolean } else { Type::Unknown };
        if matches!(left, Type::Unknown) || matches!(right, Type::Unknown) {
            return fallback;
        }
        let result = if is_test { comparison(left, operator, right) } else { arithmetic(left, operator, right) };
        if let Some(ty) = result {
            return ty;
        }
        let cause = if operator.is_equality() {
            right.mismatch(left)
        } else {
            format!("this operator does not take {} and {}", left.describe(), right.describe())
        };
        self.reject_operand(span, &[left, right], cause);
        fallback
    }
}

/// The type of `&&`, `||` or `imply` on two truths. No label may choose between two clock constraints.
fn connective(left: Type, operator: Operator, right: Type) -> Type {
    let left = if operator == Operator::Imply { left.negated() } else { left };
    match (left, right) {
        (Type::Timed(left), Type::Timed(right)) if operator == Operator::And => Type::Timed(left.max(right)),
        (Type::Timed(_), Type::Timed(_)) => Type::Timed(Timed::Query),
        (timed @ Type::Timed(_), _) | (_, timed @ Type::Timed(_)) => timed,
        _ => Type::Boolean,
    }
}

/// The type of a comparison or of `xor`; `None` if it does not take such operands.
fn comparison(left: &Type, operator: Operator, right: &Type) -> Option<Type> {
    let are_numbers = left.is_number() && right.is_number();
    let is_clocked = left.is_clocked() || right.is_clocked();
    let is_rate = matches!(left, Type::ClockRate) || matches!(right, Type::ClockRate);
    match operator {
        Operator::Xor => (left.is_integral() && right.is_integral()).then_some(Type::Boolean),
        Operator::Equal if is_rate => Some(Type::Timed(Timed::Invariant)),
        Operator::Equal if are_numbers && is_clocked => Some(Type::Timed(Timed::Guard)),
        Operator::NotEqual if are_numbers && is_clocked => Some(Type::Timed(Timed::Query)),
        _ if are_numbers && is_clocked => Some(Type::Timed(Timed::Invariant)),
        _ if are_numbers => Some(Type::Boolean),
        _ if operator.is_equality() && !matches!(left, Type::Timed(_)) => {
            left.is_equivalent_to(right).then_some(Type::Boolean)
        }
        _ => None,
    }
}

/// `None` if the operator does not take such operands.
fn arithmetic(left: &Type, operator: Operator, right: &Type) -> Option<Type> {
    use Operator::*;
    match (left, operator, right) {
        _ if left.is_integral() && right.is_integral() => Some(Type::Integer(None)),
        (Type::Clock, Minus, Type::Clock) => Some(Type::ClockDifference),
        (clocked, Plus | Minus, Type::Integer(_)) | (Type::Integer(_), Plus, clocked) if clocked.is_clocked() => {
            Some(clocked.clone())
        }
        (Type::Integer(_), Minus, Type::ClockDifference) => Some(Type::ClockDifference),
        (_, Plus | Minus | Times | Divide | Power | Min | Max, _) if left.is_number() && right.is_number() => {
            Some(Type::Double)
        }
        _ => None,
    }
}
