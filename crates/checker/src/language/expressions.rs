//! Expressions. Operands are evaluated from the left.

use std::ops::Range;

use untime_syntax::syntax::ast::{ChainLink, Expr, ExprKind, Fixity, Operator, Quantifier};
use untime_syntax::syntax::builtins::{Builtin, builtin};

use super::declarations::Binder;
use super::value::operate;
use super::{Access, Address, Builder, Code, Kind, Operand, Symbol, Type, Value, code, located, sequence};
use crate::refusal::{Checked, fault, unsupported};

fn literal(value: Value) -> Operand {
    let ty = if matches!(value, Value::Double(_)) { Type::DOUBLE } else { Type::INTEGER };
    Operand::computed(ty, move |_| Ok(value))
}

impl Builder<'_> {
    pub(super) fn value(&mut self, expr: &Expr) -> Checked<Code<Value>> {
        self.operand(expr)?.value().map_err(|refusal| refusal.at(&expr.span))
    }

    /// One expression after the other, for their effects.
    pub(super) fn effects(&mut self, exprs: &[Expr]) -> Checked<Code<()>> {
        let mut steps = Vec::new();
        for expr in exprs {
            steps.push(located(self.operand(expr)?.effect(), &expr.span));
        }
        Ok(sequence(steps))
    }

    /// The cells among which the expression's lie in every state.
    pub(super) fn extent(&mut self, expr: &Expr) -> Checked<Range<Address>> {
        let operand = self.operand(expr)?;
        if let Ok(first) = self.memory.evaluate(&operand.address()?) {
            return Ok(first..first + operand.ty.size());
        }
        match &expr.kind {
            ExprKind::Index { array: whole, .. } | ExprKind::Member(whole, _) => self.extent(whole),
            _ => Ok(0..self.memory.cells.len()),
        }
    }

    pub(super) fn operand(&mut self, expr: &Expr) -> Checked<Operand> {
        self.unlocated_operand(expr).map_err(|refusal| refusal.at(&expr.span))
    }

    fn unlocated_operand(&mut self, expr: &Expr) -> Checked<Operand> {
        match &expr.kind {
            ExprKind::Integer(value) => Ok(literal(Value::Int(*value))),
            ExprKind::Boolean(truth) => Ok(literal(Value::Int((*truth).into()))),
            ExprKind::Decimal(digits) => Ok(literal(digits.source().parse().map_or(Value::Inexact, Value::Double))),
            ExprKind::String(text) => {
                let (number, _) = self.strings.insert_full(text.source().trim_matches('"').into());
                Ok(literal(Value::Text(number)))
            }
            ExprKind::Name(name) => self.name(name.as_str()),
            ExprKind::Negate(operand) => negated(self.operand(operand)?),
            ExprKind::Chain { first, rest } if !rest.iter().any(is_logical) => self.arithmetic(first, rest),
            ExprKind::Quantified { quantifier: Quantifier::Sum, binder, body } => self.in_new_scope(|builder| {
                let binder = builder.binder(binder)?;
                sum(binder, builder.operand(body)?)
            }),
            ExprKind::Not(_) | ExprKind::Chain { .. } | ExprKind::Quantified { .. } => {
                let condition = self.condition(expr)?;
                Ok(Operand::computed(Type::INTEGER, move |memory| {
                    Ok(condition(memory)?.constant().map_or(Value::Inexact, |truth| Value::Int(truth.into())))
                }))
            }
            ExprKind::Conditional { test, then, otherwise } => {
                let test = self.value(test)?;
                let which = code(move |memory| Ok(usize::from(!test(memory)?.truth()?)));
                one_of(which, vec![self.operand(then)?, self.operand(otherwise)?])
            }
            ExprKind::Comma { earlier, last } => {
                let earlier = self.effects(earlier)?;
                one_of(code(move |memory| earlier(memory).map(|()| 0)), vec![self.operand(last)?])
            }
            ExprKind::Assign { target, operator, value } => {
                assign(self.operand(target)?, *operator, self.operand(value)?)
            }
            ExprKind::Increment { target, by, fixity } => increment(self.operand(target)?, *by, *fixity),
            ExprKind::Index { array, index } => element(&self.operand(array)?, self.value(index)?),
            ExprKind::Member(process, name) if self.names_process(process) => self.member(process, name.as_str(), None),
            ExprKind::Member(whole, name) => field(&self.operand(whole)?, name.as_str()),
            ExprKind::Call(callee, arguments) => self.call(callee, arguments),
            ExprKind::Deadlock | ExprKind::Rate(_) | ExprKind::Temporal(_) => unsupported("this, as a value"),
        }
    }

    fn name(&mut self, name: &str) -> Checked<Operand> {
        match (self.lookup(name), builtin(name)) {
            (Some(Symbol::Operand(operand)), _) => Ok(operand),
            (None, Some(Builtin::Integer(value))) => Ok(literal(Value::Int(value))),
            (None, Some(Builtin::Double(value))) => Ok(literal(Value::Double(value))),
            (None, Some(Builtin::Cost)) => {
                let ty = Type::Cell(Kind::Inexact);
                Ok(Operand::variable(ty.clone(), self.allocate(&ty)))
            }
            _ => unsupported(format!("`{name}` is not a value")),
        }
    }

    fn link(&mut self, operator: Operator, operand: &Expr) -> Checked<Link> {
        let operand = self.operand(operand)?;
        Ok(Link { operator, is_double: operand.ty == Type::DOUBLE, right: operand.value()? })
    }

    fn arithmetic(&mut self, first: &Expr, rest: &[ChainLink]) -> Checked<Operand> {
        let mut left = self.operand(first)?;
        let mut links = Vec::new();
        for ChainLink { operator, operand } in rest {
            if operator.is_equality() && !matches!(left.ty, Type::Cell(_)) {
                left = compare_cells(*operator, left, self.operand(operand)?)?;
            } else {
                links.push(self.link(*operator, operand)?);
            }
        }
        chain(left, links)
    }
}

pub(super) fn is_logical(link: &ChainLink) -> bool {
    link.operator.is_connective() || link.operator == Operator::Xor
}

struct Link {
    operator: Operator,
    right: Code<Value>,
    is_double: bool,
}

fn chain(first: Operand, links: Vec<Link>) -> Checked<Operand> {
    let mut is_double = first.ty == Type::DOUBLE;
    for link in &links {
        is_double = (is_double || link.is_double) && !link.operator.is_comparison();
    }
    let first = first.value()?;
    Ok(Operand::computed(if is_double { Type::DOUBLE } else { Type::INTEGER }, move |memory| {
        let mut result = first(memory)?;
        for link in &links {
            result = operate(link.operator, result, (link.right)(memory)?)?;
        }
        Ok(result)
    }))
}

fn negated(operand: Operand) -> Checked<Operand> {
    let ty = if operand.ty == Type::DOUBLE { Type::DOUBLE } else { Type::INTEGER };
    let value = operand.value()?;
    Ok(Operand::computed(ty, move |memory| match value(memory)? {
        Value::Double(value) => Ok(Value::Double(-value)),
        value => operate(Operator::Minus, Value::Int(0), value),
    }))
}

/// `==` or `!=` on arrays or structs.
pub(super) fn compare_cells(operator: Operator, left: Operand, right: Operand) -> Checked<Operand> {
    let ty = left.ty.clone();
    let left = left.values_for(&ty)?;
    let right = right.values_for(&ty)?;
    Ok(Operand::computed(Type::INTEGER, move |memory| {
        let mut are_equal = true;
        for (left, right) in left(memory)?.into_iter().zip(right(memory)?) {
            are_equal &= operate(Operator::Equal, left, right)?.truth()?;
        }
        Ok(Value::Int((are_equal == (operator == Operator::Equal)).into()))
    }))
}

fn sum(binder: Binder, body: Operand) -> Checked<Operand> {
    let ty = if body.ty == Type::DOUBLE { Type::DOUBLE } else { Type::INTEGER };
    let body = body.value()?;
    Ok(Operand::computed(ty, move |memory| {
        let mut total = Value::Int(0);
        for value in (binder.values)(memory)? {
            binder.bind(memory, value)?;
            total = operate(Operator::Plus, total, body(memory)?)?;
        }
        Ok(total)
    }))
}

/// The choice with the index that `which` gives. There is at least one. It is a place if all are places of one shape.
pub(super) fn one_of(which: Code<usize>, choices: Vec<Operand>) -> Checked<Operand> {
    let first = choices[0].clone();
    if choices.iter().all(|choice| choice.ty.has_shape_of(&first.ty))
        && let Ok(addresses) = choices.iter().map(Operand::address).collect::<Checked<Vec<_>>>()
    {
        let most_restricted = choices.iter().find(|choice| matches!(choice.access, Access::Constant(_)));
        let address = code(move |memory| addresses[which(memory)?](memory));
        return Ok(most_restricted.unwrap_or(&first).moved(first.ty.clone(), address));
    }
    let is_double = choices.iter().any(|choice| choice.ty == Type::DOUBLE);
    let values = choices.into_iter().map(Operand::value).collect::<Checked<Vec<_>>>()?;
    Ok(Operand::computed(if is_double { Type::DOUBLE } else { Type::INTEGER }, move |memory| {
        match values[which(memory)?](memory)? {
            Value::Int(value) if is_double => Ok(Value::Double(value.into())),
            value => Ok(value),
        }
    }))
}

/// Its result is the target.
fn assign(target: Operand, operator: Option<Operator>, source: Operand) -> Checked<Operand> {
    let Access::Variable(address) = target.access else { return unsupported("an assignment to a constant") };
    if target.ty == Type::Cell(Kind::Clock) && operator.is_none() {
        return assign_clock(address, source);
    }
    let values = source.values_for(&target.ty)?;
    let assignment = code(move |memory| {
        let address = address(memory)?;
        let mut values = values(memory)?;
        if let (Some(operator), [value]) = (operator, values.as_mut_slice()) {
            *value = operate(operator, memory.load(address)?, *value)?;
        }
        memory.store_all(address, values)?;
        Ok(address)
    });
    Ok(Operand { ty: target.ty, access: Access::Variable(assignment) })
}

/// Its result is the value, as in `x = y = 0`.
fn assign_clock(address: Code<Address>, source: Operand) -> Checked<Operand> {
    let value = source.value()?;
    Ok(Operand::computed(Type::INTEGER, move |memory| {
        let address = address(memory)?;
        let value = value(memory)?;
        memory.store(address, value)?;
        Ok(value)
    }))
}

fn increment(target: Operand, by: i32, fixity: Fixity) -> Checked<Operand> {
    let (Access::Variable(address), Fixity::Postfix) = (target.access.clone(), fixity) else {
        return assign(target, Some(Operator::Plus), literal(Value::Int(by)));
    };
    Ok(Operand::computed(target.ty, move |memory| {
        let address = address(memory)?;
        let old = memory.load(address)?;
        memory.store(address, operate(Operator::Plus, old, Value::Int(by))?)?;
        Ok(old)
    }))
}

fn element(array: &Operand, index: Code<Value>) -> Checked<Operand> {
    let Type::Array { indices, element } = array.ty.clone() else { return unsupported("an index without an array") };
    let first = array.address()?;
    let stride = element.size();
    let address = code(move |memory| {
        let first = first(memory)?;
        let index = index(memory)?.integer()?;
        if !indices.contains(&index) {
            return fault(format!("the index {index} is out of range"));
        }
        Ok(first + index.abs_diff(*indices.start()) as usize * stride)
    });
    Ok(array.moved((*element).clone(), address))
}

fn field(whole: &Operand, name: &str) -> Checked<Operand> {
    let Type::Struct(fields) = &whole.ty else { return unsupported("a field without a struct") };
    let Some(field) = fields.iter().find(|field| field.name == name) else { return unsupported("an unknown field") };
    let first = whole.address()?;
    let offset = field.offset;
    Ok(whole.moved(field.ty.clone(), code(move |memory| Ok(first(memory)? + offset))))
}
