//! The rates of clocks in an invariant. They constrain nothing, and are kept beside it.

use super::operand::{Lvalue, Operand};
use super::{Built, Compiler};
use crate::network::code::Code;
use crate::network::condition::Condition;
use crate::network::double::Double;
use crate::network::types::Type;
use crate::network::{Irregular, Junction, Rate};
use crate::syntax::ast::{Binder, ChainLink, Expr, ExprKind, Operator, Quantifier};

/// The two sides of `clock' == value`, whichever way round they stand.
pub(super) struct RateEquation<'e> {
    clock: &'e Expr,
    value: &'e Expr,
    whole: &'e Expr,
}

impl<'e> RateEquation<'e> {
    pub fn of(whole: &'e Expr) -> Option<RateEquation<'e>> {
        let ExprKind::Chain { first, rest } = &whole.kind else { return None };
        let [ChainLink { operator: Operator::Equal, operand: second }] = rest.as_slice() else { return None };
        match (&first.kind, &second.kind) {
            (ExprKind::Rate(clock), _) => Some(RateEquation { clock, value: second, whole }),
            (_, ExprKind::Rate(clock)) => Some(RateEquation { clock, value: first, whole }),
            _ => None,
        }
    }
}

/// Whether it has one among its chains of operators and its quantifiers. Any other has no meaning.
fn has_rate(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Rate(_) => true,
        ExprKind::Chain { first, rest } => has_rate(first) || rest.iter().any(|link| has_rate(&link.operand)),
        ExprKind::Quantified { body, .. } => has_rate(body),
        _ => false,
    }
}

impl Compiler<'_> {
    /// What a part of an invariant asks of the state. Its rates are noted, and apply where `applies` holds.
    pub(super) fn invariant_part(&mut self, expr: &Expr, applies: &Code) -> Built<Condition> {
        if !has_rate(expr) {
            return self.condition(expr);
        }
        self.spend(1, &expr.span)?;
        if let Some(equation) = RateEquation::of(expr) {
            self.note_rate(&equation, Some(applies))?;
            return Ok(Condition::TRUE);
        }
        match &expr.kind {
            ExprKind::Chain { first, rest } => {
                let operands: Vec<_> = [&**first].into_iter().chain(rest.iter().map(|link| &link.operand)).collect();
                let has_only = |operator| rest.iter().all(|link| link.operator == operator);
                if has_only(Operator::And) {
                    let parts = operands.iter().map(|operand| self.invariant_part(operand, applies));
                    Ok(Condition::conjunction(parts.collect::<Built<Vec<_>>>()?))
                } else if has_only(Operator::Or) && operands.iter().filter(|operand| has_rate(operand)).count() == 1 {
                    self.disjunction_with_rates(&operands, applies)
                } else if has_only(Operator::Imply) && rest.len() == 1 {
                    let exempt = self.condition(first)?.negated();
                    let part = self.part_unless(&exempt, operands[1], applies)?;
                    Ok(exempt.or(part))
                } else {
                    self.condition(expr)
                }
            }
            ExprKind::Quantified { quantifier: Quantifier::Forall, binder, body } => {
                self.rates_for_all(binder, body, applies)
            }
            _ => self.condition(expr),
        }
    }

    fn rates_for_all(&mut self, binder: &Binder, body: &Expr, applies: &Code) -> Built<Condition> {
        let values = self.binder_range(binder)?;
        self.spend(values.count(), &body.span)?;
        let mut parts = Vec::new();
        for value in values.values() {
            parts.push(self.with_constant(&binder.name, value, |compiler| compiler.invariant_part(body, applies))?);
        }
        Ok(Condition::conjunction(parts))
    }

    /// One operand has rates, and they apply where all the others fail.
    fn disjunction_with_rates(&mut self, operands: &[&Expr], applies: &Code) -> Built<Condition> {
        let rated = operands.iter().position(|operand| has_rate(operand)).expect("one operand has rates");
        let mut parts = Vec::new();
        for operand in operands.iter().filter(|operand| !has_rate(operand)) {
            parts.push(self.condition(operand)?);
        }
        let exempt = Condition::junction(Junction::Or, parts.iter().cloned());
        parts.insert(rated, self.part_unless(&exempt, operands[rated], applies)?);
        Ok(Condition::junction(Junction::Or, parts))
    }

    /// A part whose rates do not apply where `exempt` holds.
    fn part_unless(&mut self, exempt: &Condition, part: &Expr, applies: &Code) -> Built<Condition> {
        match exempt.data() {
            Some(exempt) => self.invariant_part(part, &Code::conjunction([applies.clone(), exempt.clone().negated()])),
            None => self.condition(part),
        }
    }

    /// Without `applies`, the rate stands where it has no meaning. That matters only if something reads its clock.
    pub(super) fn note_rate(&mut self, equation: &RateEquation, applies: Option<&Code>) -> Built<()> {
        let value = self.rate_value(equation.value)?;
        let clock = match self.operand(equation.clock)? {
            Operand::Lvalue(lvalue @ Lvalue { ty: Type::Clock, .. }) => self.content(lvalue),
            // The value of a hybrid clock is not kept.
            Operand::Lvalue(Lvalue { ty: Type::Inexact(_), .. }) => return Ok(()),
            other => return Err(other.mismatch("a clock", &equation.clock.span)),
        };
        let runs_as_usual = matches!(value, Ok(Code::Const(1)));
        let condition = applies.cloned().unwrap_or(Code::Const(i32::from(!runs_as_usual)));
        if condition.constant() != Some(0) {
            let value = if applies.is_some() { value } else { Err(Irregular::Misplaced) };
            let span = equation.whole.span.clone();
            self.rates.get_or_insert_default().push(Rate { condition, clock, candidates: Vec::new(), value, span });
        }
        Ok(())
    }

    fn rate_value(&mut self, value: &Expr) -> Built<Result<Code, Irregular>> {
        let compiled = self.isolated(|compiler| {
            let operand = compiler.operand(value)?;
            Ok(compiler.loaded(operand).or_whole())
        })?;
        let is_exact = compiled.effects.inexact.is_none() && compiled.effects.writes_state.is_none();
        Ok(match compiled.value {
            Operand::Integer(Code::Const(rate @ (0 | 1))) => Ok(Code::Const(rate)),
            Operand::Integer(Code::Const(..0)) => Err(Irregular::Negative),
            Operand::Integer(Code::Const(_)) | Operand::Double(Double::Const(0.0..)) => Err(Irregular::Positive),
            Operand::Integer(code) if is_exact => Ok(code),
            _ => Err(Irregular::NotAnInteger),
        })
    }
}
