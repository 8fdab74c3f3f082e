//! `test ? then : otherwise`, by the forms of its two sides.

use super::operand::{CLOCK_AS_NUMBER, Lvalue, Operand, Root, UNKEPT_VARIABLE};
use super::{Built, Compiler};
use crate::network::code::{Branch, Code};
use crate::network::condition::Condition;
use crate::network::double::{Double, DoubleChoice};
use crate::network::types::Type;
use crate::source::Span;
use crate::syntax::ast::Expr;

/// What a leaf in the copy of a condition counts as, in expressions.
const COST_OF_A_COPIED_LEAF: u64 = 8;

impl Compiler<'_> {
    pub(super) fn ternary(&mut self, test: &Expr, then: &Expr, otherwise: &Expr, span: &Span) -> Built<Operand> {
        let test = self.condition(test)?;
        let then = self.operand(then)?;
        let otherwise = self.operand(otherwise)?;
        match test.data().and_then(Code::constant) {
            Some(0) => return Ok(self.settled_choice(otherwise, then)),
            Some(_) => return Ok(self.settled_choice(then, otherwise)),
            None => {}
        }
        if matches!(then, Operand::Timed(_)) || matches!(otherwise, Operand::Timed(_)) {
            let then = self.condition_of(then, span)?;
            let otherwise = self.condition_of(otherwise, span)?;
            return self.timed_choice(test, then, otherwise, span);
        }
        let test = self.integer_of(Operand::of_condition(test), span)?;
        match (then, otherwise) {
            (Operand::Lvalue(then), Operand::Lvalue(otherwise)) if then.ty.has_shape_of(&otherwise.ty) => {
                Ok(Operand::Lvalue(self.lvalue_choice(test, then, otherwise, span)))
            }
            (then, otherwise) => self.value_choice(test, then, otherwise, span),
        }
    }

    /// An integer beside a double becomes one, whichever is chosen. It still serves as an integer.
    fn settled_choice(&self, chosen: Operand, other: Operand) -> Operand {
        let other_is_double =
            matches!(self.loaded(other), Operand::Double(_) | Operand::Inexact { cause: UNKEPT_VARIABLE, .. });
        match self.loaded(chosen.clone()) {
            Operand::Integer(integer) if other_is_double => Operand::Double(Double::OfInteger(integer)),
            _ => chosen,
        }
    }

    /// `(!test || then) && (test || otherwise)`
    pub(super) fn timed_choice(
        &mut self,
        test: Condition,
        then: Condition,
        otherwise: Condition,
        span: &Span,
    ) -> Built<Operand> {
        let test_fails = self.copied(&test, span)?.negated();
        let if_true = test_fails.or(then);
        let if_false = test.or(otherwise);
        Ok(Operand::of_condition(if_true.and(if_false)))
    }

    /// Nested copies double, so they count against the limit.
    pub(super) fn copied(&mut self, condition: &Condition, span: &Span) -> Built<Condition> {
        let mut leaves = 0;
        condition.for_each_leaf(&mut |_| leaves += 1);
        self.spend(leaves * COST_OF_A_COPIED_LEAF, span)?;
        Ok(condition.clone())
    }

    /// The two have one shape.
    fn lvalue_choice(&mut self, test: Code, then: Lvalue, otherwise: Lvalue, span: &Span) -> Lvalue {
        let keep_alike = then.ty.has_kept_part() == otherwise.ty.has_kept_part();
        let store_alike = matches!(then.ty, Type::Bool) == matches!(otherwise.ty, Type::Bool);
        let both_writable = then.writable && otherwise.writable;
        if both_writable && !keep_alike {
            // A write through the result would be lost to the side that is kept.
            self.effects.changes += 1;
            self.effects.note_inexact(UNKEPT_VARIABLE, span);
        }
        Lvalue {
            address: choice(test, then.address, otherwise.address),
            ty: if keep_alike { then.ty } else { then.ty.inexact() },
            root: if then.root == otherwise.root { then.root } else { Root::State },
            writable: both_writable && keep_alike && store_alike,
        }
    }

    /// The first arm that fits decides.
    fn value_choice(&mut self, test: Code, then: Operand, otherwise: Operand, span: &Span) -> Built<Operand> {
        use Operand::{Inexact, Integer, Lvalue, Nothing, String};
        Ok(match (self.loaded(then), self.loaded(otherwise)) {
            (Integer(then), Integer(otherwise)) => Integer(choice(test, then, otherwise)),
            (String(then), String(otherwise)) => String(choice(test, then, otherwise)),
            (then @ (Integer(_) | Operand::Double(_)), otherwise @ (Integer(_) | Operand::Double(_))) => {
                let then = self.double_of(then, span)?;
                let otherwise = self.double_of(otherwise, span)?;
                Operand::Double(Double::Choice(Box::new(DoubleChoice { test, then, otherwise })))
            }
            (then @ Nothing(_), otherwise) | (then, otherwise @ Nothing(_)) => {
                Nothing(choice_of_effects(test, then, otherwise))
            }
            (Lvalue(_), _) | (_, Lvalue(_)) => return Err(span.error("the two sides of `:` have different types")),
            (then @ Inexact { cause, .. }, otherwise) | (then, otherwise @ Inexact { cause, .. }) => {
                Inexact { effects: choice_of_effects(test, then, otherwise), cause }
            }
            (then, otherwise) => Inexact { effects: choice_of_effects(test, then, otherwise), cause: CLOCK_AS_NUMBER },
        })
    }
}

fn choice(test: Code, then: Code, otherwise: Code) -> Code {
    Code::choice(vec![Branch { condition: test, then }], otherwise)
}

fn choice_of_effects(test: Code, then: Operand, otherwise: Operand) -> Code {
    choice(test, then.into_effects(), otherwise.into_effects())
}
