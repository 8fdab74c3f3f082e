//! Declarations: cells for a name, and their first values.

use std::ops::RangeInclusive;
use std::rc::Rc;

use untime_syntax::syntax::ast::{self, BaseType, Declaration, Initialiser, ListItem, Variables};

use super::memory::{Cell, Variable};
use super::{Address, Builder, Code, Kind, Memory, Operand, Symbol, Type, Value, code, located, sequence};
use crate::refusal::{Checked, unsupported};
use crate::zone::{Clock, MAX_CLOCKS};

/// A name of a `select`, a quantifier or a loop. Its range may depend on the names before it.
#[derive(Clone)]
pub(crate) struct Binder {
    pub address: Address,
    pub values: Code<RangeInclusive<i32>>,
}

impl Binder {
    pub fn bind(&self, memory: &mut Memory, value: i32) -> Checked<()> {
        memory.set(self.address, value);
        memory.count_turn()
    }
}

/// What a cell holds without an initialiser.
fn default_of(kind: Kind) -> Value {
    match kind {
        Kind::Int { low, high, .. } if !(low..=high).contains(&0) => Value::Int(low),
        Kind::Text => Value::Text(0),
        _ => Value::Int(0),
    }
}

impl Builder<'_> {
    /// Cells without values, outside the state.
    pub(super) fn allocate(&mut self, ty: &Type) -> Address {
        let first = self.memory.cells.len();
        for_each_cell(ty, "", &mut |kind, _| {
            let value = if kind == Kind::Inexact { Some(Value::Inexact) } else { None };
            self.memory.cells.push(Cell { kind, value, name: None });
        });
        first
    }

    /// Those that may stand in any scope outside functions. `prefix` goes before the names of variables.
    pub(super) fn declare(&mut self, declaration: &Declaration, prefix: &str) -> Checked<()> {
        match declaration {
            Declaration::Variables(variables) => self.declare_variables(variables, prefix)?,
            Declaration::Typedef(types) => self.declare_types(types)?,
            Declaration::Function(written) => {
                let function = self.function(written)?;
                self.define(written.name.as_str(), Symbol::Function(Rc::new(function)));
            }
            Declaration::External(imports) => {
                let may_write = |parameter: &ast::Parameter| parameter.by_reference && !parameter.ty.prefixes.constant;
                for import in imports.iter().filter(|import| !import.parameters.iter().any(may_write)) {
                    self.define(import.name.as_str(), Symbol::External);
                }
            }
            Declaration::ChannelPriority(_, span)
            | Declaration::BeforeUpdate(_, span)
            | Declaration::AfterUpdate(_, span) => {
                return unsupported("this declaration within a template").map_err(|refusal| refusal.at(span));
            }
            _ => return unsupported("dynamic templates, or instances within a template"),
        }
        Ok(())
    }

    pub(super) fn declare_types(&mut self, types: &Variables) -> Checked<()> {
        for declarator in &types.declarators {
            let ty = self.resolve(&types.ty, &declarator.dimensions)?;
            self.define(declarator.name.as_str(), Symbol::Type { ty, is_constant: self.is_constant(&types.ty) });
        }
        Ok(())
    }

    fn declare_variables(&mut self, variables: &Variables, prefix: &str) -> Checked<()> {
        for declarator in &variables.declarators {
            let name = declarator.name.as_str();
            let ty = self.resolve(&variables.ty, &declarator.dimensions)?;
            let address = self.allocate(&ty);
            let initialise = self.initialisation(&ty, address, declarator.initialiser.as_ref())?;
            let initialise = located(initialise, declarator.name.span());
            let operand = if self.is_constant(&variables.ty) {
                self.memory.evaluate(&initialise)?;
                Operand::constant(ty, address)
            } else {
                self.add_to_state(&ty, address, &format!("{prefix}{name}"), &initialise)?;
                Operand::variable(ty, address)
            };
            self.define(name, Symbol::Operand(operand));
        }
        Ok(())
    }

    /// Makes the cells from `first` on a part of the state. The variables keep their first values aside.
    pub(super) fn add_to_state(&mut self, ty: &Type, first: Address, name: &str, initialise: &Code<()>) -> Checked<()> {
        let memory = &mut self.memory;
        let mut address = first;
        for_each_cell(ty, name, &mut |kind, name| {
            let cell = &mut memory.cells[address];
            match kind {
                Kind::Int { .. } | Kind::Bool => cell.name = Some(name.into()),
                Kind::Double | Kind::Text => *cell = Cell::INEXACT,
                Kind::Clock => {
                    cell.value = Some(Value::Clocks { plus: memory.clocks.len() as Clock, minus: 0, offset: 0 });
                    memory.clocks.push(name.into());
                }
                Kind::Channel { .. } => cell.value = Some(Value::Int(address as i32)),
                Kind::Inexact => {}
            }
            address += 1;
        });
        if memory.clocks.len() > MAX_CLOCKS {
            return unsupported(format!("more than {MAX_CLOCKS} clocks"));
        }
        let resets = memory.update(initialise)?;
        memory.initial_resets.extend(resets);
        for address in first..first + ty.size() {
            if memory.cells[address].name.is_some() {
                let initial = memory.load(address)?.integer()?;
                memory.cells[address].value = None;
                memory.variables.push(Variable { address, initial });
            }
        }
        Ok(())
    }

    /// Gives the cells their defaults, and then what the initialiser says.
    pub(super) fn initialisation(
        &mut self,
        ty: &Type,
        first: Address,
        given: Option<&Initialiser>,
    ) -> Checked<Code<()>> {
        let cells = first..first + ty.size();
        let mut steps = vec![code(move |memory| {
            for address in cells.clone() {
                let kind = memory.cells[address].kind;
                if matches!(kind, Kind::Int { .. } | Kind::Bool | Kind::Double | Kind::Text) {
                    memory.store(address, default_of(kind))?;
                }
            }
            Ok(())
        })];
        if let Some(initialiser) = given {
            self.add_stores(ty, first, initialiser, &mut steps)?;
        }
        Ok(sequence(steps))
    }

    fn add_stores(&mut self, ty: &Type, first: Address, given: &Initialiser, steps: &mut Vec<Code<()>>) -> Checked<()> {
        match (given, ty) {
            (Initialiser::Value(expr), _) => steps.push(copying(self.operand(expr)?, ty, first)?),
            (Initialiser::List(items, _), Type::Array { element, .. }) if items.len() * element.size() <= ty.size() => {
                for (position, item) in items.iter().enumerate() {
                    self.add_stores(element, first + position * element.size(), &item.value, steps)?;
                }
            }
            (Initialiser::List(items, _), Type::Struct(fields)) => {
                let mut position = 0;
                for ListItem { field, value } in items {
                    if let Some(name) = field {
                        position = fields.iter().position(|field| field.name == name.as_str()).unwrap_or(fields.len());
                    }
                    let Some(field) = fields.get(position) else { return unsupported("a value without a field") };
                    self.add_stores(&field.ty, first + field.offset, value, steps)?;
                    position += 1;
                }
            }
            (Initialiser::List(..), _) => return unsupported("a list that does not fit its type"),
        }
        Ok(())
    }

    /// Declares the name in the innermost scope.
    pub(super) fn binder(&mut self, written: &ast::Binder) -> Checked<Binder> {
        let values = if let BaseType::Int(Some(range)) = &written.ty.base {
            let low = self.value(&range.low)?;
            let high = self.value(&range.high)?;
            code(move |memory| Ok(low(memory)?.integer()?..=high(memory)?.integer()?))
        } else {
            let values = self.resolve(&written.ty, &[])?.values()?;
            code(move |_| Ok(values.clone()))
        };
        let address = self.allocate(&Type::INTEGER);
        self.define(written.name.as_str(), Symbol::Operand(Operand::constant(Type::INTEGER, address)));
        Ok(Binder { address, values })
    }
}

/// Stores the operand in the cells from `first` on, which have this type.
pub(super) fn copying(source: Operand, ty: &Type, first: Address) -> Checked<Code<()>> {
    let values = source.values_for(ty)?;
    Ok(code(move |memory| {
        let values = values(memory)?;
        memory.store_all(first, values)
    }))
}

/// In the order of their addresses, each with a name such as `jobs[2].owner`.
fn for_each_cell(ty: &Type, name: &str, visit: &mut dyn FnMut(Kind, &str)) {
    match ty {
        Type::Cell(kind) => visit(*kind, name),
        Type::Array { indices, element } => {
            for index in indices.clone() {
                for_each_cell(element, &format!("{name}[{index}]"), visit);
            }
        }
        Type::Struct(fields) => {
            for field in fields.iter() {
                for_each_cell(&field.ty, &format!("{name}.{}", field.name), visit);
            }
        }
    }
}
