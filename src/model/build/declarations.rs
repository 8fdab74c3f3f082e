//! Declarations of variables, constants and type names.

use super::calls::EXTERNAL;
use super::memory::Storage;
use super::names::Symbol;
use super::operand::{Operand, Place, Root, not_constant};
use super::types::Declared;
use super::{Built, Compiler};
use crate::model::code::Code;
use crate::model::types::{Range, Type};
use crate::source::Span;
use crate::syntax::ast::{self, Declaration, Declarator, Initialiser, Name, Variables};

/// The value for a part of a variable.
pub(super) struct Part {
    pub offset: u32,
    pub ty: Type,
    pub value: Operand,
    pub span: Span,
}

impl Declared {
    /// A constant `int` may be any 32-bit number.
    pub fn plain_range(&self) -> Range {
        if self.constant { Range::ANY } else { Range::INT }
    }
}

impl Compiler<'_> {
    /// Declares a name; what concerns the system as a whole is left to the caller.
    pub(super) fn declare(&mut self, declaration: &Declaration) -> Built<()> {
        match declaration {
            Declaration::Variables(variables) => self.each_declarator(variables, Self::global_variable),
            Declaration::Typedef(types) => self.typedef(types),
            Declaration::Function(function) => self.function(function),
            Declaration::External(names) => {
                names.iter().try_for_each(|name| self.define(name, Symbol::Opaque(EXTERNAL)))
            }
            Declaration::Dynamic(name) => {
                Err(name.0.unsupported("dynamic templates exist only in statistical model checking"))
            }
            _ => Ok(()),
        }
    }

    fn each_declarator(
        &mut self,
        group: &Variables,
        mut declare: impl FnMut(&mut Self, &Declarator, Declared) -> Built<()>,
    ) -> Built<()> {
        let base = self.declared(&group.ty)?;
        group.declarators.iter().try_for_each(|declarator| {
            self.spend(1, &declarator.name.0)?;
            let ty = self.with_dimensions(base.ty.clone(), &declarator.dimensions)?;
            if ty.has_cell(&|cell| matches!(cell, Type::Void)) {
                return Err(group.ty.span.error("only a function can have the type `void`"));
            }
            declare(self, declarator, Declared { ty, constant: base.constant })
        })
    }

    pub(super) fn parameter_type(&mut self, parameter: &ast::Parameter) -> Built<Declared> {
        let base = self.declared(&parameter.ty)?;
        Ok(Declared { ty: self.with_dimensions(base.ty, &parameter.dimensions)?, constant: base.constant })
    }

    pub(super) fn typedef(&mut self, types: &Variables) -> Built<()> {
        self.each_declarator(types, |compiler, declarator, declared| {
            compiler.define(&declarator.name, Symbol::Type(declared))
        })
    }

    /// The parts of an initialiser, and whether all of them are constant.
    fn parts(&mut self, ty: &Type, initialiser: &Initialiser) -> Built<(Vec<Part>, bool)> {
        self.watching_constancy(|compiler| {
            let mut parts = Vec::new();
            compiler.add_parts(ty, 0, initialiser, &mut parts)?;
            Ok(parts)
        })
    }

    fn add_parts(&mut self, ty: &Type, offset: u32, initialiser: &Initialiser, parts: &mut Vec<Part>) -> Built<()> {
        let (items, span) = match initialiser {
            Initialiser::Value(expr) => {
                parts.push(Part { offset, ty: ty.clone(), value: self.operand(expr)?, span: expr.span.clone() });
                return Ok(());
            }
            Initialiser::List(items, span) => (items, span),
        };
        let check_count = |expected: u64| match items.len() as u64 {
            given if given == expected => Ok(()),
            given => Err(span.error(format!("{} needs {expected} values here, but gets {given}", ty.describe()))),
        };
        match ty {
            Type::Array(array) => {
                check_count(array.indices.count())?;
                let offsets = (offset..).step_by(array.element.size() as usize);
                items
                    .iter()
                    .zip(offsets)
                    .try_for_each(|((_, item), offset)| self.add_parts(&array.element, offset, item, parts))
            }
            Type::Struct(record) => {
                check_count(record.fields.len() as u64)?;
                let (mut next, mut given) = (0, vec![false; items.len()]);
                for (name, item) in items {
                    if let Some(name) = name {
                        let position = record.fields.iter().position(|field| field.name == name.as_str());
                        next = position
                            .ok_or_else(|| name.0.error(format!("this struct has no field `{}`", name.as_str())))?;
                    }
                    if given.get_mut(next).is_none_or(|given| std::mem::replace(given, true)) {
                        return Err(span.error("this does not give each field one value"));
                    }
                    self.add_parts(&record.fields[next].ty, offset + record.fields[next].offset, item, parts)?;
                    next += 1;
                }
                Ok(())
            }
            _ => Err(span.error(format!("expected {}, found a list", ty.describe()))),
        }
    }

    /// The cells of a variable whose parts are all constant.
    pub(super) fn constant_cells(&mut self, ty: &Type, parts: Vec<Part>) -> Built<Vec<i32>> {
        let mut cells = vec![0; ty.size() as usize];
        for Part { offset, ty, value, span } in parts {
            let cells = &mut cells[offset as usize..][..ty.size() as usize];
            match (value, &ty) {
                (_, Type::Inexact) => {}
                (value, Type::Int(_) | Type::Bool | Type::Clock) => {
                    let code = self.pure("an initialiser", |compiler| compiler.integer_of(value, &span))?;
                    cells[0] = self.evaluate(&code, &span)?;
                    if matches!(ty, Type::Clock) && cells[0] != 0 {
                        return Err(span.unsupported(
                            "a clock that does not start at 0 exists only in statistical model checking",
                        ));
                    }
                }
                (Operand::Place(source), _) if ty.has_shape_of(&source.ty) && !ty.has_identity() => {
                    let first = self.evaluate(&source.address, &span)?;
                    for (address, cell) in (first..).zip(cells) {
                        *cell = self.evaluate(&Code::load(Code::Const(address)), &span)?;
                    }
                }
                (value, _) => return Err(value.mismatch(&ty.describe(), &span)),
            }
        }
        Ok(cells)
    }

    fn global_variable(&mut self, declarator: &Declarator, declared: Declared) -> Built<()> {
        let name = &declarator.name;
        if let (Some(Initialiser::Value(value)), Type::Inexact, true) =
            (&declarator.initialiser, &declared.ty, declared.constant)
            && let Ok(value) = self.rational(value)
        {
            return self.define(name, Symbol::Decimal(value));
        }
        let cells = match &declarator.initialiser {
            Some(initialiser) => {
                match self.pure("an initialiser", |compiler| compiler.parts(&declared.ty, initialiser))? {
                    (parts, true) => Some(self.constant_cells(&declared.ty, parts)?),
                    (_, false) if matches!(declared.ty, Type::Inexact) => None,
                    (_, false) => {
                        return Err(not_constant(match initialiser {
                            Initialiser::Value(expr) => &expr.span,
                            Initialiser::List(_, span) => span,
                        }));
                    }
                }
            }
            None if declared.constant => {
                return Err(name.0.error(format!("the constant `{}` needs a value", name.as_str())));
            }
            None => None,
        };
        self.define_stored(name, &declared, cells.as_deref(), &name.0)
    }

    /// Defines a constant, or a variable that lives as long as the model. Its value comes from `origin`.
    pub(super) fn define_stored(
        &mut self,
        name: &Name,
        declared: &Declared,
        cells: Option<&[i32]>,
        origin: &Span,
    ) -> Built<()> {
        let changes = !declared.constant && declared.ty.has_cell(&Type::is_integer);
        let (storage, root) = if changes { (Storage::State, Root::State) } else { (Storage::Constant, Root::Constant) };
        let full_name = format!("{}{}", self.prefix, name.as_str());
        let address = self.memory.allocate(storage, &full_name, &declared.ty, declared.plain_range(), cells, origin)?;
        let place =
            Place { address: Code::Const(address), ty: declared.ty.clone(), root, writable: !declared.constant };
        self.define(name, Symbol::Variable(place))
    }

    /// Declares the locals of a function, and gives the code that initialises them.
    pub(super) fn local_variables(&mut self, variables: &Variables) -> Built<Code> {
        let mut code = Vec::new();
        self.each_declarator(variables, |compiler, declarator, declared| {
            let (name, ty) = (&declarator.name, &declared.ty);
            if ty.has_identity() {
                return Err(name.0.error("a clock or a channel cannot be declared inside a function"));
            }
            let parts =
                declarator.initialiser.as_ref().map(|initialiser| compiler.parts(ty, initialiser)).transpose()?;
            let parts = match parts {
                Some((parts, true))
                    if declared.constant && parts.iter().all(|part| !matches!(part.value, Operand::Inexact(..))) =>
                {
                    let cells = compiler.constant_cells(ty, parts)?;
                    return compiler.define_stored(name, &declared, Some(&cells), &name.0);
                }
                parts => parts.map(|(parts, _)| parts),
            };
            let first = compiler.memory.allocate(Storage::Frame, "", ty, declared.plain_range(), None, &name.0)?;
            let place = |offset: u32, ty| Place {
                address: Code::Const(first + offset as i32),
                ty,
                root: Root::Local(first),
                writable: true,
            };
            code.extend(parts.is_none().then_some(Code::Clear(first, ty.size())));
            for part in parts.into_iter().flatten() {
                code.push(
                    compiler
                        .assign(place(part.offset, part.ty), None, part.value, false, &name.0.to(&part.span))?
                        .into_effects(),
                );
            }
            compiler.define(name, Symbol::Variable(Place { writable: !declared.constant, ..place(0, ty.clone()) }))
        })?;
        Ok(Code::effects(code))
    }
}
