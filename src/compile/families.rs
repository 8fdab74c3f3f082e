//! `P(e).name` in a query, where `e` is not simply the number of a process: it is then indexed like an array.

use super::operand::{Operand, Place, Root};
use super::{Built, Compiled, Compiler};
use crate::network::code::Code;
use crate::network::types::Type;
use crate::syntax::ast::{Expr, ExprKind, Name, Operator};

impl Compiler<'_> {
    /// The member of whichever process the arguments name when it is evaluated, and a fault if they name none. `None`
    /// unless they depend on the state, or on a quantifier that may be guarded, as in `i < N imply P(i + 1).Idle`.
    pub(super) fn member_of_family(&mut self, base: &Expr, name: &Name) -> Built<Option<Operand>> {
        let (Some(Compiled { network, names, .. }), ExprKind::Call(family, arguments)) =
            (self.memory.finished(), &base.kind)
        else {
            return Ok(None);
        };
        let prefix = format!("{}(", family.span.source());
        let numbers = |process: &str| -> Option<Vec<i32>> {
            let numbers: Vec<_> =
                process.strip_prefix(&prefix)?.strip_suffix(')')?.split(',').flat_map(str::parse).collect();
            (numbers.len() == arguments.len()).then_some(numbers)
        };
        let mut members = network
            .processes
            .iter()
            .enumerate()
            .filter_map(|(index, process)| Some((index, numbers(&process.name)?)))
            .peekable();
        if members.peek().is_none() {
            return Ok(None);
        }
        let (codes, effects) = self
            .apart(|compiler| arguments.iter().map(|argument| compiler.integer(argument)).collect::<Built<Vec<_>>>())?;
        let is_quantified =
            self.scopes.len() > names.scopes.len() && codes.iter().all(|code| code.constant().is_some());
        if !effects.reads_state && !is_quantified {
            return Ok(None);
        }
        let codes = arguments.iter().map(|argument| self.integer(argument)).collect::<Built<Vec<_>>>()?;
        let (mut branches, mut shape) = (Vec::new(), None::<Type>);
        for (process, numbers) in members.take(if effects.reads_state { usize::MAX } else { 1 }) {
            self.spend(8, &base.span)?;
            let is_equal =
                |(code, number): (&Code, i32)| code.clone().binary(Operator::Equal, Code::Const(number), &base.span);
            let member = self
                .member_of_process(process, name)?
                .map_or_else(|symbol| self.use_symbol(symbol, name), |code| Ok(Operand::Value(code)))?;
            let code = match member {
                Operand::Place(Place { address, ty, .. }) if !ty.is_integer() => {
                    if !shape.get_or_insert(ty.clone()).has_shape_of(&ty) {
                        return Err(name
                            .0
                            .error(format!("`{}` differs in size from process to process", name.as_str())));
                    }
                    address
                }
                other => self.integer_of(other, &name.0)?,
            };
            branches.push((Code::junction(true, codes.iter().zip(numbers).map(is_equal)), code));
        }
        let otherwise = Code::Sequence(vec![Code::NoProcess(Box::new(base.span.clone())), branches[0].1.clone()]);
        let chosen = Code::choice(branches, otherwise);
        Ok(Some(match shape {
            Some(ty) => Operand::Place(Place { address: chosen, ty, root: Root::State, writable: false }),
            None => Operand::Value(chosen),
        }))
    }
}
