//! Functions: their statements, and calls.

use std::rc::Rc;

use untime_syntax::syntax::ast::{self, BaseType, Expr, ExprKind, LoopTest, Statement, Variables};
use untime_syntax::syntax::builtins::{Builtin, builtin};

use super::declarations::copying;
use super::value::apply;
use super::{Access, Address, Builder, Code, Operand, Symbol, Type, Value, code, located};
use crate::refusal::{Checked, fault, unsupported};

pub(super) struct Function {
    parameters: Vec<Parameter>,
    result: Option<Slot>,
    body: Code<Flow>,
}

/// Cells in the frame of a function.
#[derive(Clone)]
struct Slot {
    ty: Type,
    address: Address,
}

struct Parameter {
    /// For a reference: it takes an argument that is no variable.
    slot: Slot,
    /// For a reference: the cell that holds the address of its target.
    pointer: Option<Address>,
    is_constant: bool,
}

/// What a call writes into the frame, once all its arguments have been evaluated.
struct Passed {
    first: Address,
    values: Code<Vec<Value>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Flow {
    Next,
    Returned,
}

fn going_on(effect: Code<()>) -> Code<Flow> {
    code(move |memory| effect(memory).map(|()| Flow::Next))
}

fn block(statements: Vec<Code<Flow>>) -> Code<Flow> {
    code(move |memory| {
        for statement in &statements {
            if statement(memory)? == Flow::Returned {
                return Ok(Flow::Returned);
            }
        }
        Ok(Flow::Next)
    })
}

impl Builder<'_> {
    fn slot(&mut self, ty: Type) -> Slot {
        Slot { address: self.allocate(&ty), ty }
    }

    pub(super) fn function(&mut self, written: &ast::Function) -> Checked<Function> {
        let mut result = None;
        if !matches!(written.result.base, BaseType::Void) {
            let ty = self.resolve(&written.result, &[])?;
            result = Some(self.slot(ty));
        }
        self.in_new_scope(|builder| {
            let mut parameters = Vec::new();
            for parameter in &written.parameters {
                parameters.push(builder.parameter(parameter)?);
            }
            // What has no meaning matters only if the function is called.
            let body = builder.statements(&written.body, result.as_ref());
            let body = body.unwrap_or_else(|refusal| code(move |_| Err(refusal.clone())));
            Ok(Function { parameters, result, body })
        })
    }

    fn parameter(&mut self, written: &ast::Parameter) -> Checked<Parameter> {
        let ty = self.resolve(&written.ty, &written.dimensions)?;
        let slot = self.slot(ty.clone());
        let pointer = if written.by_reference { Some(self.allocate(&Type::INTEGER)) } else { None };
        let address: Code<Address> = match pointer {
            Some(pointer) => code(move |memory| Ok(memory.load(pointer)?.integer()? as Address)),
            None => code(move |_| Ok(slot.address)),
        };
        let is_constant = self.is_constant(&written.ty);
        let access = if is_constant { Access::Constant(address) } else { Access::Variable(address) };
        self.define(written.name.as_str(), Symbol::Operand(Operand { ty, access }));
        Ok(Parameter { slot, pointer, is_constant })
    }

    fn statements(&mut self, statements: &[Statement], result: Option<&Slot>) -> Checked<Code<Flow>> {
        self.in_new_scope(|builder| {
            let compiled = statements.iter().map(|statement| builder.statement(statement, result));
            Ok(block(compiled.collect::<Checked<_>>()?))
        })
    }

    /// `result` is that of the function.
    fn statement(&mut self, statement: &Statement, result: Option<&Slot>) -> Checked<Code<Flow>> {
        match statement {
            Statement::Variables(variables) => self.locals(variables),
            Statement::Typedef(types) => self.declare_types(types).map(|()| block(Vec::new())),
            Statement::Expr(expr) => Ok(going_on(self.effects(std::slice::from_ref(expr))?)),
            Statement::Block(statements) => self.statements(statements, result),
            Statement::If { branches, otherwise } => self.branches(branches, otherwise.as_deref(), result),
            Statement::Loop { setup, condition, step, test, body, .. } => {
                let setup = going_on(self.effects(setup)?);
                let condition = condition.as_ref().map(|condition| self.test(condition)).transpose()?;
                let turn = block(vec![self.statement(body, result)?, going_on(self.effects(step)?)]);
                Ok(block(vec![setup, repeating(turn, condition, *test)]))
            }
            Statement::ForEach(binder, body) => self.in_new_scope(|builder| builder.for_each(binder, body, result)),
            Statement::Return(value, span) => {
                let effect = match (value, result) {
                    (Some(value), Some(slot)) => copying(self.operand(value)?, &slot.ty, slot.address)?,
                    (None, Some(_)) => code(|_| fault("a function returns no value")),
                    (value, None) => self.effects(value.as_slice())?,
                };
                Ok(located(code(move |memory| effect(memory).map(|()| Flow::Returned)), span))
            }
            Statement::Assert(condition) => {
                let test = self.test(condition)?;
                let asserted =
                    code(move |memory| if test(memory)? { Ok(Flow::Next) } else { fault("an assertion fails") });
                Ok(located(asserted, &condition.span))
            }
        }
    }

    fn test(&mut self, expr: &Expr) -> Checked<Code<bool>> {
        let value = self.value(expr)?;
        Ok(located(code(move |memory| value(memory)?.truth()), &expr.span))
    }

    fn locals(&mut self, variables: &Variables) -> Checked<Code<Flow>> {
        let mut steps = Vec::new();
        for declarator in &variables.declarators {
            let ty = self.resolve(&variables.ty, &declarator.dimensions)?;
            let address = self.allocate(&ty);
            let initialise = self.initialisation(&ty, address, declarator.initialiser.as_ref())?;
            let operand = if self.is_constant(&variables.ty) {
                // It may size a later array. If it is not the same in every call, it has no value until one runs.
                if self.memory.evaluate(&initialise).is_err() {
                    self.memory.forget(address..address + ty.size());
                }
                Operand::constant(ty, address)
            } else {
                Operand::variable(ty, address)
            };
            self.define(declarator.name.as_str(), Symbol::Operand(operand));
            steps.push(going_on(located(initialise, declarator.name.span())));
        }
        Ok(block(steps))
    }

    fn branches(
        &mut self,
        branches: &[ast::Branch],
        otherwise: Option<&Statement>,
        result: Option<&Slot>,
    ) -> Checked<Code<Flow>> {
        let mut tests = Vec::new();
        let mut bodies = Vec::new();
        for branch in branches {
            tests.push(self.test(&branch.condition)?);
            bodies.push(self.statement(&branch.then, result)?);
        }
        let otherwise = self.statements(otherwise.map_or(&[], std::slice::from_ref), result)?;
        Ok(code(move |memory| {
            for (test, body) in tests.iter().zip(&bodies) {
                if test(memory)? {
                    return body(memory);
                }
            }
            otherwise(memory)
        }))
    }

    fn for_each(&mut self, binder: &ast::Binder, body: &Statement, result: Option<&Slot>) -> Checked<Code<Flow>> {
        let binder = self.binder(binder)?;
        let body = self.statement(body, result)?;
        Ok(code(move |memory| {
            for value in (binder.values)(memory)? {
                binder.bind(memory, value)?;
                if body(memory)? == Flow::Returned {
                    return Ok(Flow::Returned);
                }
            }
            Ok(Flow::Next)
        }))
    }

    pub(super) fn call(&mut self, callee: &Expr, arguments: &[Expr]) -> Checked<Operand> {
        let name = match &callee.kind {
            ExprKind::Name(name) => name.as_str(),
            ExprKind::Member(process, name) => return self.member(process, name.as_str(), Some(arguments)),
            _ => return unsupported("a call without a function"),
        };
        match (self.lookup(name), builtin(name)) {
            (Some(Symbol::Function(function)), _) => self.call_function(function, arguments),
            (Some(Symbol::External), _) => {
                let effects = self.effects(arguments)?;
                Ok(Operand::computed(Type::DOUBLE, move |memory| effects(memory).map(|()| Value::Inexact)))
            }
            (None, Some(Builtin::Function(function))) => {
                let arguments = arguments.iter().map(|argument| self.value(argument)).collect::<Checked<Vec<_>>>()?;
                let ty = if function.gives_double() { Type::DOUBLE } else { Type::INTEGER };
                Ok(Operand::computed(ty, move |memory| {
                    apply(function, &arguments.iter().map(|argument| argument(memory)).collect::<Checked<Vec<_>>>()?)
                }))
            }
            _ => unsupported(format!("a call of `{name}`")),
        }
    }

    pub(super) fn call_function(&mut self, function: Rc<Function>, arguments: &[Expr]) -> Checked<Operand> {
        if arguments.len() != function.parameters.len() {
            return unsupported("a call with another number of arguments");
        }
        let mut passed = Vec::new();
        for (argument, parameter) in arguments.iter().zip(&function.parameters) {
            parameter.pass(self.operand(argument)?, &mut passed)?;
        }
        let result = function.result.clone();
        let call = code(move |memory| {
            memory.count_turn()?;
            let evaluated = passed.iter().map(|passed| (passed.values)(memory)).collect::<Checked<Vec<_>>>()?;
            for (passed, values) in passed.iter().zip(evaluated) {
                memory.store_all(passed.first, values)?;
            }
            match ((function.body)(memory)?, &function.result) {
                (Flow::Next, Some(_)) => fault("a function returns no value"),
                (_, result) => Ok(result.as_ref().map_or(0, |slot| slot.address)),
            }
        });
        let Some(Slot { ty, .. }) = result else {
            return Ok(Operand::computed(Type::INTEGER, move |memory| call(memory).map(|_| Value::Inexact)));
        };
        // Each call has a copy of the result, which the next call of the function leaves alone.
        let copy = self.allocate(&ty);
        let call_and_copy = copying(Operand { ty: ty.clone(), access: Access::Constant(call) }, &ty, copy)?;
        Ok(Operand { ty, access: Access::Constant(code(move |memory| call_and_copy(memory).map(|()| copy))) })
    }
}

impl Parameter {
    fn pass(&self, argument: Operand, passed: &mut Vec<Passed>) -> Checked<()> {
        let Slot { ty, address: copy } = self.slot.clone();
        let may_refer = self.pointer.is_some() && argument.ty.has_shape_of(&ty);
        let target = match &argument.access {
            Access::Variable(address) if may_refer => address.clone(),
            Access::Constant(address) if may_refer && self.is_constant => address.clone(),
            Access::Variable(_) if self.pointer.is_some() && !self.is_constant => {
                return unsupported("a reference to a variable of another type");
            }
            _ => {
                passed.push(Passed { first: copy, values: argument.values_for(&ty)? });
                code(move |_| Ok(copy))
            }
        };
        if let Some(pointer) = self.pointer {
            let values = code(move |memory| Ok(vec![Value::Int(target(memory)? as i32)]));
            passed.push(Passed { first: pointer, values });
        }
        Ok(())
    }
}

fn repeating(turn: Code<Flow>, condition: Option<Code<bool>>, test: LoopTest) -> Code<Flow> {
    let condition = condition.unwrap_or_else(|| code(|_| Ok(true)));
    code(move |memory| {
        let mut goes_on = test == LoopTest::AfterBody || condition(memory)?;
        while goes_on {
            memory.count_turn()?;
            if turn(memory)? == Flow::Returned {
                return Ok(Flow::Returned);
            }
            goes_on = condition(memory)?;
        }
        Ok(Flow::Next)
    })
}
