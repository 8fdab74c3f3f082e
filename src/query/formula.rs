//! TCTL, reduced to Boolean operators and one existential quantifier over runs.

use std::sync::Arc;

use super::Atom;
use crate::clock::{Bound, Clock, Constraint};
use crate::compile::Compiler;
use crate::network::condition::Condition;
use crate::source::Diagnostic;
use crate::syntax::ast::{self, Expr, ExprKind, Modality, Operator, Quantifier};

/// `E[f W g]` uses `f` twice, so nested ones double.
const MAX_OPERATORS: usize = 100_000;

#[derive(Clone, Debug)]
pub(crate) enum Formula {
    Atom(Atom),
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    Exists(Arc<Temporal>),
}

/// What some time-divergent run does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Aim {
    /// It satisfies `left U right`.
    Until,
    /// It does not.
    NotUntil,
    /// It does not, and does not satisfy `G left` either.
    NotWeakUntil,
}

#[derive(Debug)]
pub(crate) struct Temporal {
    pub aim: Aim,
    pub left: Formula,
    pub right: Formula,
    pub window: Window,
    /// The `k` of `^k`.
    pub transient: Option<i64>,
}

/// The times at which an operator looks for its right operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Window {
    /// A bound on the negated time.
    pub from: Bound,
    pub to: Bound,
}

impl Window {
    pub const ALWAYS: Window = Window { from: Bound::ZERO, to: Bound::UNBOUNDED };

    pub fn is_empty(self) -> bool {
        self.from + self.to < Bound::ZERO
    }

    /// That the window has begun, if it does not begin at once.
    pub fn begun(self, clock: Clock) -> Option<Constraint> {
        (self.from != Bound::ZERO).then_some(Constraint::new(0, clock, self.from))
    }

    /// That the window has not ended, if it ever does.
    pub fn unfinished(self, clock: Clock) -> Option<Constraint> {
        self.to.is_finite().then_some(Constraint::new(clock, 0, self.to))
    }
}

type Compiled<T> = Result<T, Diagnostic>;

impl Formula {
    pub(super) fn compile(compiler: &mut Compiler, expr: &Expr) -> Compiled<Formula> {
        if !has_temporal(expr) {
            let error = expr.span.error("this is a state predicate, not a query");
            return Atom::compile(compiler, expr).and(Err(error.with_help("put `E<>` or `A[]` before it")));
        }
        compile(compiler, expr).map(|(formula, _)| formula)
    }

    fn truth() -> Formula {
        Formula::Atom(Atom::new(Condition::TRUE, "true".into()))
    }

    pub fn is_true(&self) -> bool {
        matches!(self, Formula::Atom(atom) if atom.condition.data().and_then(|code| code.constant()).is_some_and(|value| value != 0))
    }

    /// Negations end up directly before `Exists` or inside atoms.
    pub fn negated(self) -> Formula {
        match self {
            Formula::Atom(atom) => Formula::Atom(atom.negated()),
            Formula::Not(operand) => *operand,
            Formula::And(operands) => Formula::Or(operands.into_iter().map(Formula::negated).collect()),
            Formula::Or(operands) => Formula::And(operands.into_iter().map(Formula::negated).collect()),
            exists => Formula::Not(Box::new(exists)),
        }
    }

    /// Visits the formula and everything in it, operands first.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Formula)) {
        match self {
            Formula::Atom(_) => {}
            Formula::Not(operand) => operand.walk(visit),
            Formula::And(operands) | Formula::Or(operands) => operands.iter().for_each(|operand| operand.walk(visit)),
            Formula::Exists(temporal) => {
                [&temporal.left, &temporal.right].into_iter().for_each(|operand| operand.walk(visit))
            }
        }
        visit(self);
    }

    pub fn conditions(&self) -> Vec<&Condition> {
        let mut conditions = Vec::new();
        self.walk(&mut |part| {
            if let Formula::Atom(atom) = part {
                conditions.push(&atom.condition);
            }
        });
        conditions
    }

    pub fn operators(&self) -> Vec<&Temporal> {
        let mut operators = Vec::new();
        self.walk(&mut |part| {
            if let Formula::Exists(temporal) = part {
                operators.push(&**temporal);
            }
        });
        operators
    }
}

fn has_temporal(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Temporal(_) => true,
        ExprKind::Not(operand) | ExprKind::Quantified(_, _, operand) => has_temporal(operand),
        ExprKind::Chain(first, rest) => has_temporal(first) || rest.iter().any(|(_, operand)| has_temporal(operand)),
        _ => false,
    }
}

/// The formula with the number of its temporal operators.
fn compile(compiler: &mut Compiler, expr: &Expr) -> Compiled<(Formula, usize)> {
    let is_connective =
        |(operator, _): &(Operator, Expr)| matches!(operator, Operator::And | Operator::Or | Operator::Imply);
    let mut size = 0;
    let mut counted = |(formula, operators)| {
        size += operators;
        if size > MAX_OPERATORS {
            return Err(expr
                .span
                .error(format!("this expands to more than the limit of {MAX_OPERATORS} temporal operators")));
        }
        Ok(formula)
    };
    let formula = match &expr.kind {
        _ if !has_temporal(expr) => Formula::Atom(Atom::compile(compiler, expr)?),
        ExprKind::Not(operand) => counted(compile(compiler, operand)?)?.negated(),
        ExprKind::Chain(first, rest) if rest.iter().all(is_connective) => {
            let mut left = counted(compile(compiler, first)?)?;
            for (operator, operand) in rest {
                let right = counted(compile(compiler, operand)?)?;
                left = junction(
                    *operator == Operator::And,
                    if *operator == Operator::Imply { left.negated() } else { left },
                    right,
                );
            }
            left
        }
        ExprKind::Quantified(quantifier @ (Quantifier::Forall | Quantifier::Exists), binder, body) => {
            let mut instances = Vec::new();
            for value in compiler.binder_range(binder)?.values() {
                instances
                    .push(counted(compiler.with_constant(&binder.name, value, |compiler| compile(compiler, body))?)?);
            }
            if *quantifier == Quantifier::Forall { Formula::And(instances) } else { Formula::Or(instances) }
        }
        ExprKind::Temporal(syntax) => counted(temporal(compiler, syntax)?)?,
        _ => Formula::Atom(Atom::compile(compiler, expr)?),
    };
    Ok((formula, size))
}

/// Neighbouring atoms become one, so that `i < N && a[i] == 0` is still evaluated from the left.
fn junction(conjunction: bool, left: Formula, right: Formula) -> Formula {
    let mut operands = match left {
        Formula::And(operands) if conjunction => operands,
        Formula::Or(operands) if !conjunction => operands,
        left => vec![left],
    };
    match (operands.pop(), right) {
        (Some(Formula::Atom(left)), Formula::Atom(right)) => {
            operands.push(Formula::Atom(left.joined(conjunction, right)))
        }
        (left, right) => operands.extend(left.into_iter().chain([right])),
    }
    match <[Formula; 1]>::try_from(operands) {
        Ok([only]) => only,
        Err(operands) if conjunction => Formula::And(operands),
        Err(operands) => Formula::Or(operands),
    }
}

fn natural(compiler: &mut Compiler, expr: &Expr) -> Compiled<i64> {
    match compiler.constant(expr)? {
        value @ 0.. => Ok(value.into()),
        value => Err(expr.span.error(format!("a time cannot be negative, but this is {value}"))),
    }
}

fn temporal(compiler: &mut Compiler, syntax: &ast::Temporal) -> Compiled<(Formula, usize)> {
    let mut window = Window::ALWAYS;
    for (comparison, limit) in &syntax.limits {
        let (limit, strict) = (natural(compiler, limit)?, matches!(comparison, Operator::Less | Operator::Greater));
        if !matches!(comparison, Operator::Less | Operator::AtMost) {
            window.from = window.from.min(Bound::new(-limit, strict));
        }
        if !matches!(comparison, Operator::Greater | Operator::AtLeast) {
            window.to = window.to.min(Bound::new(limit, strict));
        }
    }
    let transient = syntax.transient.as_ref().map(|k| natural(compiler, k)).transpose()?;
    let (left, left_size) = syntax.left.as_ref().map_or(Ok((Formula::truth(), 0)), |left| compile(compiler, left))?;
    let (right, right_size) = compile(compiler, &syntax.right)?;
    let exists = |aim, left, right| Formula::Exists(Arc::new(Temporal { aim, left, right, window, transient }));
    let globally = |operand: Formula| exists(Aim::NotUntil, Formula::truth(), operand.negated());
    let copies = if (syntax.universal, syntax.modality) == (false, Modality::WeakUntil) { 2 } else { 1 };
    let formula = match (syntax.universal, syntax.modality) {
        (false, Modality::Eventually | Modality::Until) => exists(Aim::Until, left, right),
        (true, Modality::Eventually | Modality::Until) => exists(Aim::NotUntil, left, right).negated(),
        (false, Modality::Always) => globally(right),
        (true, Modality::Always) => exists(Aim::Until, left, right.negated()).negated(),
        (false, Modality::WeakUntil) => Formula::Or(vec![exists(Aim::Until, left.clone(), right), globally(left)]),
        (true, Modality::WeakUntil) => exists(Aim::NotWeakUntil, left, right).negated(),
        (_, Modality::Precedes) => exists(Aim::Until, left.negated(), right).negated(),
    };
    Ok((formula, copies * (1 + left_size) + right_size))
}
