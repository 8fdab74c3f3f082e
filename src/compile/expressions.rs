//! Type checking and compilation of expressions.

use super::clocks::ClockTerm;
use super::names::Symbol;
use super::operand::{CLOCK_AS_NUMBER, DOUBLE, Operand, Place, Root, inexact};
use super::{Built, Compiler};
use crate::network::code::{Code, Each, Element, Repeat, Yield};
use crate::network::condition::Condition;
use crate::network::double::Double;
use crate::network::types::{Range, Type};
use crate::source::Span;
use crate::syntax::ast::{Binder, Expr, ExprKind, Name, Operator, Quantifier};

/// Quantifiers that make no more copies than this are written out, so that their variables fold away.
const UNROLLED_COPIES: u64 = 64;

impl Compiler<'_> {
    pub(super) fn operand(&mut self, expr: &Expr) -> Built<Operand> {
        self.spend(1, &expr.span)?;
        let (changes, was_exact) = (self.effects.changes, self.effects.inexact.is_none());
        let operand = self.deeper(|compiler| compiler.operand_by_kind(expr))?;
        match operand {
            // How a value that is not kept came about does not matter.
            Operand::Inexact(_, cause) if self.effects.changes == changes => {
                self.effects.inexact.take_if(|_| was_exact);
                Ok(Operand::Inexact(Code::NOTHING, cause))
            }
            operand => Ok(operand),
        }
    }

    pub(super) fn deeper<T>(&mut self, compile: impl FnOnce(&mut Self) -> T) -> T {
        self.depth += 1;
        self.effects.depth = self.effects.depth.max(self.depth);
        let result = compile(self);
        self.depth -= 1;
        result
    }

    fn operand_by_kind(&mut self, expr: &Expr) -> Built<Operand> {
        let span = &expr.span;
        match &expr.kind {
            ExprKind::Integer(value) => Ok(Operand::Value(Code::Const(*value))),
            ExprKind::Boolean(value) => Ok(Operand::Value(Code::Const((*value).into()))),
            ExprKind::Decimal(literal) => {
                let value = literal.source().parse().map_err(|_| literal.error("this is not a number"))?;
                Ok(Operand::Double(Double::Const(value)))
            }
            ExprKind::String(literal) => Ok(Operand::String(Code::Const(self.memory.string(literal.source())))),
            ExprKind::Name(name) => self.use_symbol(self.look_up(name)?, name),
            ExprKind::Deadlock => Ok(Operand::Timed(Condition::Deadlock(true))),
            ExprKind::Not(operand) => Ok(Operand::of(self.condition(operand)?.negated())),
            ExprKind::Negate(operand) => {
                let right = self.operand(operand)?;
                match self.loaded(right) {
                    Operand::Double(double) => Ok(Operand::Double(double.unary(|value| -value))),
                    right => self.binary(Operand::Value(Code::Const(0)), Operator::Minus, right, span),
                }
            }
            ExprKind::Chain(first, rest) => self.chain(first, rest),
            ExprKind::Conditional(parts) => self.conditional(parts, span),
            ExprKind::Last(earlier, last) => {
                Ok(Operand::Value(Code::Sequence(vec![self.updates(earlier)?, self.integer(last)?])))
            }
            ExprKind::Assign { target, operator, value } => {
                let target = self.assignable(target)?;
                let value = self.operand(value)?;
                self.assign(target, *operator, value, span)
            }
            ExprKind::Increment { target, by, yields_old } => {
                let target = self.assignable(target)?;
                self.increment(target, *by, if *yields_old { Yield::OldValue } else { Yield::Address }, span)
            }
            ExprKind::Index(array, index) => self.element(array, index, span),
            ExprKind::Member(base, name) => self.member(base, name),
            ExprKind::Call(function, arguments) => self.call(function, arguments, span),
            ExprKind::Rate(_) => Err(span.error("a rate can stand only in an invariant, as `x' == 0`")),
            ExprKind::Quantified(quantifier, binder, body) => self.quantified(*quantifier, binder, body, span),
            ExprKind::Temporal(_) => {
                Err(span.error("a temporal formula can be combined only by `!`, `&&`, `||`, `imply` and quantifiers"))
            }
        }
    }

    fn chain(&mut self, first: &Expr, rest: &[(Operator, Expr)]) -> Built<Operand> {
        if let (ExprKind::Rate(clock), [(Operator::Equal, rate)])
        | (_, [(Operator::Equal, rate @ Expr { kind: ExprKind::Rate(clock), .. })]) = (&first.kind, rest)
            && self.rates.is_some()
        {
            let span = first.span.to(&rate.span);
            return self.rate(clock, if matches!(first.kind, ExprKind::Rate(_)) { rate } else { first }, span);
        }
        let mut left = self.operand(first)?;
        let mut span = first.span.clone();
        for run in rest.chunk_by(|a, b| a.0 == b.0) {
            if let junction @ (Operator::And | Operator::Or) = run[0].0 {
                let mut operands = vec![self.condition_of(left, &span)?];
                for (_, operand) in run {
                    operands.push(self.condition(operand)?);
                    span = span.to(&operand.span);
                }
                left = Operand::of(Condition::junction(junction == Operator::And, operands));
                continue;
            }
            for (operator, operand) in run {
                let right = self.operand(operand)?;
                span = span.to(&operand.span);
                left = self.binary(left, *operator, right, &span)?;
            }
        }
        Ok(left)
    }

    fn rate(&mut self, clock: &Expr, rate: &Expr, span: Span) -> Built<Operand> {
        let (rate, _) = self.apart(|compiler| compiler.operand(rate))?;
        let runs_as_usual = matches!(self.loaded(rate).or_whole(), Operand::Value(Code::Const(1)));
        match self.operand(clock)? {
            Operand::Place(place @ Place { ty: Type::Clock, .. }) => {
                let clock = self.content(place);
                self.rates.get_or_insert_default().extend((!runs_as_usual).then_some((clock, span)));
            }
            Operand::Place(Place { ty: Type::Inexact(_), .. }) => {}
            other => return Err(other.mismatch("a clock", &clock.span)),
        }
        Ok(Operand::Value(Code::Const(1)))
    }

    fn binary(&mut self, left: Operand, operator: Operator, right: Operand, span: &Span) -> Built<Operand> {
        use Operand::*;
        let is_equality = operator.is_equality();
        let operands = match (self.loaded(left), self.loaded(right)) {
            (left @ Clocks(_), right) | (left, right @ Clocks(_)) => (left.or_whole(), right.or_whole()),
            operands => operands,
        };
        Ok(match operands {
            (left, right) if operator == Operator::Imply => {
                let operands = [self.condition_of(left, span)?.negated(), self.condition_of(right, span)?];
                Operand::of(Condition::junction(false, operands))
            }
            (Value(left), Value(right)) => Value(left.binary(operator, right, span)),
            (Clocks(left), Clocks(right)) => self.clock_operation(left, operator, right, span)?,
            (Clocks(left), Value(right)) => self.clock_operation(left, operator, ClockTerm::integer(right), span)?,
            (Value(left), Clocks(right)) => self.clock_operation(ClockTerm::integer(left), operator, right, span)?,
            (left @ (Value(_) | Double(_)), right @ (Value(_) | Double(_))) => {
                self.double_operation(left, operator, right, span)?
            }
            (String(left), String(right)) if is_equality => Value(left.binary(operator, right, span)),
            (Place(left), Place(right))
                if is_equality && left.ty.has_shape_of(&right.ty) && !left.ty.has_identity() =>
            {
                let has_double = |ty: &Type| ty.has_cell(&|cell| matches!(cell, Type::Double | Type::Inexact(_)));
                let is_exact = !has_double(&left.ty) && !has_double(&right.ty);
                let same = Code::SameCells(Box::new([left.address, right.address]), left.ty.size());
                let truth = if operator == Operator::Equal { same } else { same.negated() };
                if is_exact { Value(truth) } else { Inexact(truth, DOUBLE) }
            }
            (Place(left), Place(right))
                if is_equality && matches!((&left.ty, &right.ty), (Type::Channel(_), Type::Channel(_))) =>
            {
                Value(self.content(left).binary(operator, self.content(right), span))
            }
            (other @ (Place(_) | Nothing(_)), _) | (_, other @ (Place(_) | Nothing(_))) => {
                return Err(other.mismatch("numbers on both sides of the operator", span));
            }
            (left @ Inexact(_, cause), right) | (left, right @ Inexact(_, cause)) => {
                Inexact(Code::effects([left.into_effects(), right.into_effects()]), cause)
            }
            (left @ Double(_), right) | (left, right @ Double(_)) => {
                Inexact(Code::effects([left.into_effects(), right.into_effects()]), "a double beside a clock")
            }
            (left @ Timed(_), right @ Timed(_)) if is_equality => {
                self.equivalence(left, right, operator == Operator::Equal, span)?
            }
            (left, right) if operator == Operator::Xor => self.equivalence(left, right, false, span)?,
            (left, right) => Value(self.integer_of(left, span)?.binary(operator, self.integer_of(right, span)?, span)),
        })
    }

    fn equivalence(&mut self, left: Operand, right: Operand, same: bool, span: &Span) -> Built<Operand> {
        let (left, right) = (self.condition_of(left, span)?, self.condition_of(right, span)?);
        let (agreeing, differing) = (self.copied(&right, span)?, right.negated());
        let (then, otherwise) = if same { (agreeing, differing) } else { (differing, agreeing) };
        self.timed_choice(left, then, otherwise, span)
    }

    /// Nested copies double, so they count against the limit.
    fn copied(&mut self, condition: &Condition, span: &Span) -> Built<Condition> {
        let mut leaves = 0;
        condition.for_each_leaf(&mut |_| leaves += 8);
        self.spend(leaves, span)?;
        Ok(condition.clone())
    }

    fn timed_choice(&mut self, test: Condition, then: Condition, otherwise: Condition, span: &Span) -> Built<Operand> {
        let either = |a, b| Condition::junction(false, [a, b]);
        Ok(Operand::of(either(self.copied(&test, span)?.negated(), then).and(either(test, otherwise))))
    }

    fn conditional(&mut self, [test, then, otherwise]: &[Expr; 3], span: &Span) -> Built<Operand> {
        use Operand::*;
        let (test, then, otherwise) = (self.condition(test)?, self.operand(then)?, self.operand(otherwise)?);
        if let Some(settled) = test.data().and_then(Code::constant) {
            let (chosen, other) = if settled != 0 { (then, otherwise) } else { (otherwise, then) };
            // An integer beside a double becomes one, whichever is chosen. It still serves as an integer.
            return Ok(match (self.loaded(chosen.clone()), self.loaded(other)) {
                (Value(integer), Double(_) | Inexact(_, DOUBLE)) => {
                    Double(crate::network::double::Double::OfInteger(integer))
                }
                _ => chosen,
            });
        }
        let is_timed = |operand: &Operand| matches!(operand, Timed(_));
        if is_timed(&then) || is_timed(&otherwise) {
            let (then, otherwise) = (self.condition_of(then, span)?, self.condition_of(otherwise, span)?);
            return self.timed_choice(test, then, otherwise, span);
        }
        let test = self.integer_of(Operand::of(test), span)?;
        let choose = |then, otherwise| Code::choice(vec![(test.clone(), then)], otherwise);
        Ok(match (then, otherwise) {
            (Place(then), Place(otherwise)) if then.ty.has_shape_of(&otherwise.ty) => {
                let keep_alike = then.ty.has_kept_part() == otherwise.ty.has_kept_part();
                let is_like = keep_alike && matches!(then.ty, Type::Bool) == matches!(otherwise.ty, Type::Bool);
                if !keep_alike && then.writable && otherwise.writable {
                    // A write through the result would be lost to the side that is kept.
                    self.effects.changes += 1;
                    self.effects.inexact.get_or_insert_with(|| inexact(DOUBLE, span));
                }
                let root = if then.root == otherwise.root { then.root } else { Root::State };
                let writable = then.writable && otherwise.writable && is_like;
                Place(super::operand::Place {
                    address: choose(then.address, otherwise.address),
                    ty: if keep_alike { then.ty } else { then.ty.inexact() },
                    root,
                    writable,
                })
            }
            (then, otherwise) => match (self.loaded(then), self.loaded(otherwise)) {
                (Value(then), Value(otherwise)) => Value(choose(then, otherwise)),
                (String(then), String(otherwise)) => String(choose(then, otherwise)),
                (then @ (Value(_) | Double(_)), otherwise @ (Value(_) | Double(_))) => {
                    let sides = [self.double_of(then, span)?, self.double_of(otherwise, span)?];
                    Double(crate::network::double::Double::Choice(test, Box::new(sides)))
                }
                (then @ Nothing(_), otherwise) | (then, otherwise @ Nothing(_)) => {
                    Nothing(choose(then.into_effects(), otherwise.into_effects()))
                }
                (Place(_), _) | (_, Place(_)) => return Err(span.error("the two sides of `:` have different types")),
                (then @ Inexact(_, cause), otherwise) | (then, otherwise @ Inexact(_, cause)) => {
                    Inexact(choose(then.into_effects(), otherwise.into_effects()), cause)
                }
                (then, otherwise) => Inexact(choose(then.into_effects(), otherwise.into_effects()), CLOCK_AS_NUMBER),
            },
        })
    }

    fn element(&mut self, array: &Expr, index: &Expr, span: &Span) -> Built<Operand> {
        match self.operand(array)? {
            Operand::Place(Place { address, ty: Type::Array(shape), root, writable }) => {
                let (index, stride) = (self.integer(index)?, shape.element.size() as i32);
                let address = Code::element(Element {
                    array: address,
                    index,
                    indices: shape.indices,
                    stride,
                    span: span.clone(),
                });
                Ok(Operand::Place(Place { address, ty: shape.element.clone(), root, writable }))
            }
            other => Err(other.mismatch("an array", &array.span)),
        }
    }

    fn member(&mut self, base: &Expr, name: &Name) -> Built<Operand> {
        let process = match self.process_named(base) {
            Err(error) => return self.member_of_family(base, name)?.ok_or(error),
            Ok(process) => process,
        };
        if let Some(process) = process {
            return match self.member_of_process(process, name)? {
                Ok(location) => Ok(Operand::Value(location)),
                Err(symbol) => self.use_symbol(symbol, name),
            };
        }
        match self.operand(base)? {
            Operand::Place(Place { address, ty: Type::Struct(record), root, writable }) => {
                let field = record.fields.iter().find(|field| field.name == name.as_str()).ok_or_else(|| {
                    let error = name.0.error(format!("this struct has no field `{}`", name.as_str()));
                    error.suggesting(name.as_str(), record.fields.iter().map(|field| field.name.as_str()))
                })?;
                let address = address.binary(Operator::Plus, Code::Const(field.offset as i32), &name.0);
                Ok(Operand::Place(Place { address, ty: field.ty.clone(), root, writable }))
            }
            other => Err(other.mismatch("a struct", &base.span)),
        }
    }

    /// Compiles `body` with the binder's name standing for a counter.
    pub(super) fn looping(
        &mut self,
        repeat: Repeat,
        binder: &Binder,
        values: Range,
        span: &Span,
        body: impl FnOnce(&mut Self) -> Built<Code>,
    ) -> Built<Code> {
        self.scoped(|compiler| {
            let cell = compiler.memory.scratch(1, span)?;
            let counter = Place {
                address: Code::Const(cell),
                ty: Type::Int(Some(values)),
                root: Root::Local(cell),
                writable: false,
            };
            compiler.define(&binder.name, Symbol::Variable(counter))?;
            Ok(Code::Each(Box::new(Each { repeat, cell, values, body: body(compiler)?, span: span.clone() })))
        })
    }

    fn quantified(&mut self, quantifier: Quantifier, binder: &Binder, body: &Expr, span: &Span) -> Built<Operand> {
        let values = self.binder_range(binder)?;
        let copies = self.copies.saturating_mul(values.count());
        if copies > UNROLLED_COPIES {
            let repeat = match quantifier {
                Quantifier::Forall => Repeat::Forall,
                Quantifier::Exists => Repeat::Exists,
                Quantifier::Sum => Repeat::Sum,
            };
            // A loop cannot range over clock constraints, rates or processes. Those bodies are written out after all.
            let (effects, rates) = (self.effects.clone(), self.rates.take());
            let looped = self.looping(repeat, binder, values, span, |compiler| {
                let operand = compiler.operand(body)?;
                if let Operand::Value(code) = compiler.loaded(operand) {
                    Ok(code)
                } else {
                    Err(span.error("not a loop"))
                }
            });
            self.rates = rates;
            match looped {
                Ok(code) => return Ok(Operand::Value(code)),
                Err(_) => self.effects = effects,
            }
        }
        self.spend(values.count(), span)?;
        let outer = std::mem::replace(&mut self.copies, copies);
        let instance = |value| self.with_constant(&binder.name, value, |compiler| compiler.operand(body));
        let instances = values.values().map(instance).collect::<Built<Vec<_>>>();
        self.copies = outer;
        let mut instances = instances?.into_iter();
        if quantifier == Quantifier::Sum {
            return instances
                .try_fold(Operand::Value(Code::Const(0)), |sum, term| self.binary(sum, Operator::Plus, term, span));
        }
        let operands = instances.map(|instance| self.condition_of(instance, &body.span)).collect::<Built<Vec<_>>>()?;
        Ok(Operand::of(Condition::junction(quantifier == Quantifier::Forall, operands)))
    }
}
