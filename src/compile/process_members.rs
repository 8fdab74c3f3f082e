//! `P.name` and `P(1, 2).name` in a query.
//!
//! The processes `P(..)` form a family. In `P(e).name`, where `e` is not simply the number of a process, the family is
//! indexed like an array.

use super::names::{Symbol, process_name};
use super::operand::{Lvalue, Operand, Root};
use super::{Built, Compiled, Compiler};
use crate::network::code::{Branch, Code};
use crate::network::types::{Range, Type};
use crate::network::{Network, Process};
use crate::source::{Diagnostic, Span};
use crate::syntax::ast::{Expr, ExprKind, Name, Operator};

/// What each process of an indexed family counts as, in expressions.
const COST_OF_AN_INSTANCE: u64 = 8;

pub(super) enum ProcessMember {
    /// Tests whether the process is there.
    Location(Code),
    Local(Symbol),
}

/// A process of a family.
struct Instance {
    process: usize,
    /// The numbers in its name.
    arguments: Vec<i32>,
}

impl Instance {
    /// Tests whether the indices are its arguments.
    fn is_named_by(&self, indices: &[Code], span: &Span) -> Code {
        let mut tests = Vec::new();
        for (index, &argument) in indices.iter().zip(&self.arguments) {
            tests.push(index.clone().binary(Operator::Equal, Code::Const(argument), span));
        }
        Code::conjunction(tests)
    }
}

impl Compiler<'_> {
    /// In a query, the process that `P` or `P(1, 2)` names; `None` if the expression is a value.
    pub(super) fn process_named(&mut self, expr: &Expr) -> Built<Option<usize>> {
        let Some(model) = self.memory.finished() else { return Ok(None) };
        match &expr.kind {
            ExprKind::Name(name) => self.process_with_arguments(model, name, &[], &expr.span),
            ExprKind::Call(base, arguments) if let ExprKind::Name(name) = &base.kind => {
                self.process_with_arguments(model, name, arguments, &expr.span)
            }
            _ => Ok(None),
        }
    }

    fn process_with_arguments(
        &mut self,
        model: &Compiled,
        name: &Name,
        arguments: &[Expr],
        span: &Span,
    ) -> Built<Option<usize>> {
        match self.find(name.as_str()) {
            Some(Symbol::Variable(Lvalue { ty: Type::Struct(_), .. })) => return Ok(None),
            Some(Symbol::Function(function)) if function.result.is_aggregate() => return Ok(None),
            _ => {}
        }
        let values = arguments.iter().map(|argument| self.constant(argument)).collect::<Built<Vec<_>>>()?;
        let full_name = process_name(name.as_str(), &values);
        match model.names.processes.get(&full_name) {
            Some(&process) => Ok(Some(process)),
            None => Err(no_such_process(model, name.as_str(), &full_name, span)),
        }
    }

    pub(super) fn member_of_process(&mut self, index: usize, name: &Name) -> Built<ProcessMember> {
        let Compiled { network, names, .. } = self.memory.finished().expect("only queries name processes");
        let process = &network.processes[index];
        let locations = &names.locations[process.template];
        let locals = &names.locals[index];
        let text = name.as_str();
        match (locations.get(text), locals.get(text)) {
            (Some(&location), None) => {
                self.effects.reads_state = true;
                Ok(ProcessMember::Location(Code::Within(process.cell, Range::only(location as i32))))
            }
            (None, Some(symbol)) => Ok(ProcessMember::Local(symbol.clone())),
            (Some(_), Some(_)) => {
                Err(name.span().error(format!("{} has both a location and a variable `{text}`", process.name)))
            }
            (None, None) => {
                let error = name.span().error(format!("{} has no location or variable `{text}`", process.name));
                let members = locations.keys().map(String::as_str).chain(locals.keys().map(|local| &**local));
                Err(error.suggesting(text, members))
            }
        }
    }

    pub(super) fn use_member(&mut self, process: usize, name: &Name) -> Built<Operand> {
        match self.member_of_process(process, name)? {
            ProcessMember::Location(test) => Ok(Operand::Integer(test)),
            ProcessMember::Local(symbol) => self.use_symbol(symbol, name),
        }
    }

    /// The member of whichever process the arguments name when it is evaluated, and a fault if they name none. `None`
    /// unless they depend on the state, or on a quantifier that may be guarded, as in `i < N imply P(i + 1).Idle`.
    pub(super) fn member_of_family(&mut self, base: &Expr, name: &Name) -> Built<Option<Operand>> {
        let Some(model) = self.memory.finished() else { return Ok(None) };
        let ExprKind::Call(family, arguments) = &base.kind else { return Ok(None) };
        let mut members = instances_of(&model.network, family.span.source(), arguments.len());
        let Some(first) = members.next() else { return Ok(None) };

        let trial = self.isolated(|compiler| compiler.integers(arguments))?;
        let is_in_quantifier = self.scopes.len() > model.names.scopes.len();
        let is_quantified = is_in_quantifier && trial.value.iter().all(|index| index.constant().is_some());
        if !trial.effects.reads_state && !is_quantified {
            return Ok(None);
        }
        // Constant arguments come here only if they name no process. One instance then serves to give the type.
        let mut instances = vec![first];
        if trial.effects.reads_state {
            instances.extend(members);
        }
        let indices = self.integers(arguments)?;
        Ok(Some(self.indexed_member(&instances, &indices, name, &base.span)?))
    }

    fn integers(&mut self, expressions: &[Expr]) -> Built<Vec<Code>> {
        expressions.iter().map(|expr| self.integer(expr)).collect()
    }

    /// A choice among the values of the members if they are integers, else among their addresses.
    fn indexed_member(&mut self, instances: &[Instance], indices: &[Code], name: &Name, span: &Span) -> Built<Operand> {
        let mut branches = Vec::new();
        let mut shape: Option<Type> = None;
        for instance in instances {
            self.spend(COST_OF_AN_INSTANCE, span)?;
            let member = match self.use_member(instance.process, name)? {
                Operand::Lvalue(Lvalue { address, ty, .. }) if !ty.is_integer() => {
                    if !shape.get_or_insert(ty.clone()).has_shape_of(&ty) {
                        let message = format!("`{}` differs in size from process to process", name.as_str());
                        return Err(name.span().error(message));
                    }
                    address
                }
                other => self.integer_of(other, name.span())?,
            };
            branches.push(Branch { condition: instance.is_named_by(indices, span), then: member });
        }
        let any_member = branches[0].then.clone();
        let fault = Code::Sequence(vec![Code::NoProcess(Box::new(span.clone())), any_member]);
        let chosen = Code::choice(branches, fault);
        Ok(match shape {
            Some(ty) => Operand::Lvalue(Lvalue { address: chosen, ty, root: Root::State, writable: false }),
            None => Operand::Integer(chosen),
        })
    }
}

/// The processes called `family(..)` that have this many arguments.
fn instances_of(network: &Network, family: &str, arity: usize) -> impl Iterator<Item = Instance> {
    network.processes.iter().enumerate().filter_map(move |(index, process)| {
        let list = process.name.strip_prefix(family)?.strip_prefix('(')?.strip_suffix(')')?;
        let arguments: Vec<i32> = list.split(',').filter_map(|number| number.parse().ok()).collect();
        (arguments.len() == arity).then_some(Instance { process: index, arguments })
    })
}

/// `family` is `full_name` without its arguments.
fn no_such_process(model: &Compiled, family: &str, full_name: &str, span: &Span) -> Diagnostic {
    let network = &model.network;
    let error = span.error(format!("there is no process `{full_name}`"));
    let is_related = |process: &&Process| {
        let template = network.template_of(process);
        process.name.split('(').next() == Some(family) || template.name.as_str() == family
    };
    match network.processes.iter().find(is_related) {
        Some(process) => error.with_help(format!("the system has processes such as `{}`", process.name)),
        None => error.suggesting(full_name, model.names.processes.keys().map(String::as_str)),
    }
}
