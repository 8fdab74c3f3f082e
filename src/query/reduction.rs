//! From the syntax of TCTL to a `Formula`.

use std::sync::Arc;

use super::Atom;
use super::formula::{Aim, Formula, Temporal, Window};
use crate::clock::{Bound, Strictness};
use crate::compile::{Built, Compiler};
use crate::network::Junction;
use crate::source::Span;
use crate::syntax::ast::{self, ChainLink, Expr, ExprKind, Modality, Operator, PathQuantifier, Quantifier};

/// `E[f W g]` uses `f` twice, so nested ones double.
const MAX_OPERATORS: usize = 100_000;

struct Counted {
    formula: Formula,
    /// The temporal operators in it, with each copy counted.
    operators: usize,
}

/// Adds up the temporal operators in the operands of one expression.
struct Tally<'e> {
    operators: usize,
    span: &'e Span,
}

impl Tally<'_> {
    fn add(&mut self, operand: Counted) -> Built<Formula> {
        self.operators += operand.operators;
        if self.operators > MAX_OPERATORS {
            let message = format!("this expands to more than the limit of {MAX_OPERATORS} temporal operators");
            return Err(self.span.error(message));
        }
        Ok(operand.formula)
    }
}

pub(super) fn reduce_query(compiler: &mut Compiler, expr: &Expr) -> Built<Formula> {
    if !has_temporal(expr) {
        // An error within it comes first.
        Atom::compile(compiler, expr)?;
        let error = expr.span.error("this is a state predicate, not a query");
        return Err(error.with_help("put `E<>` or `A[]` before it"));
    }
    Ok(reduce(compiler, expr)?.formula)
}

fn has_temporal(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Temporal(_) => true,
        ExprKind::Not(operand) | ExprKind::Quantified { body: operand, .. } => has_temporal(operand),
        ExprKind::Chain { first, rest } => has_temporal(first) || rest.iter().any(|link| has_temporal(&link.operand)),
        _ => false,
    }
}

fn reduce(compiler: &mut Compiler, expr: &Expr) -> Built<Counted> {
    let mut tally = Tally { operators: 0, span: &expr.span };
    let formula = match &expr.kind {
        _ if !has_temporal(expr) => Formula::Atom(Atom::compile(compiler, expr)?),
        ExprKind::Not(operand) => tally.add(reduce(compiler, operand)?)?.negated(),
        ExprKind::Chain { first, rest } if rest.iter().all(|link| link.operator.is_connective()) => {
            let mut left = tally.add(reduce(compiler, first)?)?;
            for ChainLink { operator, operand } in rest {
                let right = tally.add(reduce(compiler, operand)?)?;
                left = match operator {
                    Operator::And => join(left, Junction::And, right),
                    Operator::Imply => join(left.negated(), Junction::Or, right),
                    _ => join(left, Junction::Or, right),
                };
            }
            left
        }
        ExprKind::Quantified { quantifier, binder, body } if *quantifier != Quantifier::Sum => {
            let mut instances = Vec::new();
            for value in compiler.binder_range(binder)?.values() {
                let instance = compiler.with_constant(&binder.name, value, |compiler| reduce(compiler, body))?;
                instances.push(tally.add(instance)?);
            }
            if *quantifier == Quantifier::Forall { Formula::And(instances) } else { Formula::Or(instances) }
        }
        ExprKind::Temporal(syntax) => tally.add(reduce_temporal(compiler, syntax)?)?,
        // A temporal operator stands where it cannot, which the compiler reports.
        _ => Formula::Atom(Atom::compile(compiler, expr)?),
    };
    Ok(Counted { formula, operators: tally.operators })
}

/// Neighbouring atoms become one, so that `i < N && a[i] == 0` is still evaluated from the left.
fn join(left: Formula, junction: Junction, right: Formula) -> Formula {
    let mut operands = match left {
        Formula::And(operands) if junction == Junction::And => operands,
        Formula::Or(operands) if junction == Junction::Or => operands,
        left => vec![left],
    };
    match (operands.pop(), right) {
        (Some(Formula::Atom(last)), Formula::Atom(right)) => operands.push(Formula::Atom(last.joined(junction, right))),
        (Some(last), right) => operands.extend([last, right]),
        (None, right) => operands.push(right),
    }
    if operands.len() == 1 {
        return operands.remove(0);
    }
    match junction {
        Junction::And => Formula::And(operands),
        Junction::Or => Formula::Or(operands),
    }
}

fn time(compiler: &mut Compiler, expr: &Expr) -> Built<i64> {
    match compiler.constant(expr)? {
        value @ 0.. => Ok(value.into()),
        value => Err(expr.span.error(format!("a time cannot be negative, but this is {value}"))),
    }
}

/// The times that meet all the limits. `==` bounds both ends.
fn window_of(compiler: &mut Compiler, syntax: &ast::Temporal) -> Built<Window> {
    let mut window = Window::ALWAYS;
    for written in &syntax.limits {
        let comparison = written.comparison;
        let limit = time(compiler, &written.time)?;
        let strictness = match comparison {
            Operator::Less | Operator::Greater => Strictness::Strict,
            _ => Strictness::Weak,
        };
        if !matches!(comparison, Operator::Less | Operator::AtMost) {
            window.from = window.from.min(Bound::new(-limit, strictness));
        }
        if !matches!(comparison, Operator::Greater | Operator::AtLeast) {
            window.to = window.to.min(Bound::new(limit, strictness));
        }
    }
    Ok(window)
}

/// A universal operator becomes the negation of an existential one. `F g` is `true U g`, and `G g` is `!F !g`.
fn reduce_temporal(compiler: &mut Compiler, syntax: &ast::Temporal) -> Built<Counted> {
    let window = window_of(compiler, syntax)?;
    let transient = match &syntax.transient {
        Some(expr) => Some(time(compiler, expr)?),
        None => None,
    };
    let Counted { formula: left, operators: in_left } = match &syntax.left {
        Some(expr) => reduce(compiler, expr)?,
        None => Counted { formula: Formula::truth(), operators: 0 },
    };
    let Counted { formula: right, operators: in_right } = reduce(compiler, &syntax.right)?;

    let exists = |aim, left, right| Formula::Exists(Arc::new(Temporal { aim, left, right, window, transient }));
    let exists_globally = |operand: Formula| exists(Aim::NotUntil, Formula::truth(), operand.negated());
    let is_universal = syntax.quantifier == PathQuantifier::Universal;
    let mut operators = 1 + in_left + in_right;
    let formula = match syntax.modality {
        Modality::Eventually | Modality::Until if is_universal => exists(Aim::NotUntil, left, right).negated(),
        Modality::Eventually | Modality::Until => exists(Aim::Until, left, right),
        Modality::Always if is_universal => exists(Aim::Until, left, right.negated()).negated(),
        Modality::Always => exists_globally(right),
        Modality::WeakUntil if is_universal => exists(Aim::NotWeakUntil, left, right).negated(),
        Modality::WeakUntil => {
            operators += 1 + in_left;
            Formula::Or(vec![exists(Aim::Until, left.clone(), right), exists_globally(left)])
        }
        Modality::Precedes => exists(Aim::Until, left.negated(), right).negated(),
    };
    Ok(Counted { formula, operators })
}
