//! Expressions as truths, which may depend on the clocks. A connective looks at its right side only if it needs it.

use untime_syntax::syntax::ast::{ChainLink, Expr, ExprKind, Operator, Quantifier};

use super::declarations::Binder;
use super::expressions::{compare_cells, is_logical};
use super::value::compare;
use super::{Builder, Code, Memory, Type, code, located};
use crate::formula::Formula;
use crate::refusal::Checked;

struct Connective {
    operator: Operator,
    right: Code<Formula>,
}

impl Builder<'_> {
    /// A whole guard, invariant or state predicate.
    pub fn predicate(&mut self, expr: &Expr) -> Checked<Code<Formula>> {
        Ok(located(self.condition(expr)?, &expr.span))
    }

    /// Appends the operands of the outermost `&&`s.
    pub(super) fn add_conjuncts(&mut self, expr: &Expr, conjuncts: &mut Vec<Code<Formula>>) -> Checked<()> {
        match &expr.kind {
            ExprKind::Chain { first, rest } if rest.iter().all(|link| link.operator == Operator::And) => {
                self.add_conjuncts(first, conjuncts)?;
                for link in rest {
                    self.add_conjuncts(&link.operand, conjuncts)?;
                }
            }
            _ => conjuncts.push(self.predicate(expr)?),
        }
        Ok(())
    }

    pub(super) fn condition(&mut self, expr: &Expr) -> Checked<Code<Formula>> {
        match &expr.kind {
            ExprKind::Deadlock => Ok(code(|_| Ok(Formula::Deadlock(true)))),
            ExprKind::Not(operand) => {
                let operand = self.condition(operand)?;
                Ok(code(move |memory| Ok(operand(memory)?.negated())))
            }
            ExprKind::Chain { first, rest } if rest.iter().any(is_logical) => self.connectives(first, rest),
            ExprKind::Chain { first, rest } if rest.len() == 1 && rest[0].operator.is_comparison() => {
                self.comparison(first, &rest[0])
            }
            ExprKind::Quantified { quantifier, binder, body } if *quantifier != Quantifier::Sum => {
                self.in_new_scope(|builder| {
                    let binder = builder.binder(binder)?;
                    Ok(quantified(*quantifier, binder, builder.condition(body)?))
                })
            }
            ExprKind::Conditional { test, then, otherwise } => {
                let test = self.value(test)?;
                let then = self.condition(then)?;
                let otherwise = self.condition(otherwise)?;
                Ok(code(move |memory| if test(memory)?.truth()? { then(memory) } else { otherwise(memory) }))
            }
            _ => {
                let value = self.value(expr)?;
                Ok(code(move |memory| Ok(Formula::Constant(value(memory)?.truth()?))))
            }
        }
    }

    fn connectives(&mut self, first: &Expr, rest: &[ChainLink]) -> Checked<Code<Formula>> {
        let first = self.condition(first)?;
        let mut connectives = Vec::new();
        for link in rest {
            connectives.push(Connective { operator: link.operator, right: self.condition(&link.operand)? });
        }
        Ok(code(move |memory| {
            let mut result = first(memory)?;
            for connective in &connectives {
                result = connect(result, connective.operator, &connective.right, memory)?;
            }
            Ok(result)
        }))
    }

    fn comparison(&mut self, left: &Expr, link: &ChainLink) -> Checked<Code<Formula>> {
        if let ExprKind::Rate(clock) = &left.kind {
            return self.rate(clock, &link.operand);
        }
        if let ExprKind::Rate(clock) = &link.operand.kind {
            return self.rate(clock, left);
        }
        let operator = link.operator;
        if operator.is_equality() && is_truth(left) && is_truth(&link.operand) {
            let left = self.condition(left)?;
            let right = self.condition(&link.operand)?;
            return Ok(code(move |memory| {
                let differ = connect(left(memory)?, Operator::Xor, &right, memory)?;
                Ok(if operator == Operator::Equal { differ.negated() } else { differ })
            }));
        }
        let left = self.operand(left)?;
        let right = self.operand(&link.operand)?;
        if !matches!(left.ty, Type::Cell(_)) {
            let holds = compare_cells(operator, left, right)?.value()?;
            return Ok(code(move |memory| Ok(Formula::Constant(holds(memory)?.truth()?))));
        }
        let left = left.value()?;
        let right = right.value()?;
        Ok(code(move |memory| compare(operator, left(memory)?, right(memory)?)))
    }
}

/// Whether its form makes it 0 or 1.
fn is_truth(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Chain { rest, .. } => rest.iter().all(|link| is_logical(link) || link.operator.is_comparison()),
        other => matches!(other, ExprKind::Boolean(_) | ExprKind::Not(_) | ExprKind::Deadlock),
    }
}

fn connect(left: Formula, operator: Operator, right: &Code<Formula>, memory: &mut Memory) -> Checked<Formula> {
    Ok(match (operator, left.constant()) {
        (Operator::And, Some(false)) | (Operator::Or, Some(true)) => left,
        (Operator::Imply, Some(false)) => Formula::Constant(true),
        (Operator::And, _) => left.and(right(memory)?),
        (Operator::Or, _) => left.or(right(memory)?),
        (Operator::Imply, _) => left.negated().or(right(memory)?),
        _ => {
            let right = right(memory)?;
            let only_right = left.negated().and(right.clone());
            left.and(right.negated()).or(only_right)
        }
    })
}

fn quantified(quantifier: Quantifier, binder: Binder, body: Code<Formula>) -> Code<Formula> {
    let is_universal = quantifier == Quantifier::Forall;
    let operator = if is_universal { Operator::And } else { Operator::Or };
    code(move |memory| {
        let mut result = Formula::Constant(is_universal);
        for value in (binder.values)(memory)? {
            binder.bind(memory, value)?;
            result = connect(result, operator, &body, memory)?;
            if result.constant() == Some(!is_universal) {
                break;
            }
        }
        Ok(result)
    })
}
