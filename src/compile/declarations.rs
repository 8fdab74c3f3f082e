//! Declarations of variables, constants and type names.

use super::doubles::evaluated;
use super::memory::{Start, Storage};
use super::names::Symbol;
use super::operand::{Operand, Place, Root, not_constant};
use super::types::Declared;
use super::{Built, Compiler};
use crate::network::code::Code;
use crate::network::double::{Double, to_cells};
use crate::network::types::{Range, Type};
use crate::source::Span;
use crate::syntax::ast::{self, Declaration, Declarator, Initialiser, Name, Variables};

/// The value for a part of a variable.
pub(super) struct Part {
    pub offset: u32,
    pub ty: Type,
    pub value: Operand,
    pub span: Span,
}

impl Part {
    fn is_exact(&self) -> bool {
        self.value.is_exact_for(&self.ty)
    }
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
            Declaration::External(imports) => imports.iter().try_for_each(|import| self.import(import)),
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
            declare(self, declarator, Declared { ty, ..base })
        })
    }

    pub(super) fn parameter_type(&mut self, parameter: &ast::Parameter) -> Built<Declared> {
        let base = self.declared(&parameter.ty)?;
        Ok(Declared { ty: self.with_dimensions(base.ty, &parameter.dimensions)?, ..base })
    }

    pub(super) fn typedef(&mut self, types: &Variables) -> Built<()> {
        if let [only] = &types.declarators[..]
            && only.dimensions.is_empty()
            && matches!(types.ty.base, ast::BaseType::Int(_))
        {
            let declared = self.possibly_empty(&types.ty)?;
            return self.define(&only.name, Symbol::Type(declared));
        }
        self.each_declarator(types, |compiler, declarator, declared| {
            compiler.define(&declarator.name, Symbol::Type(declared))
        })
    }

    fn import(&mut self, import: &ast::Import) -> Built<()> {
        // An array goes by its address, and a type name may stand for one.
        let is_address = |parameter: &ast::Parameter| {
            let is_named = matches!(parameter.ty.base, ast::BaseType::Named(_));
            parameter.by_reference || is_named || !parameter.dimensions.is_empty()
        };
        let may_write = import.parameters.iter().any(|each| is_address(each) && !each.ty.prefixes.constant);
        self.define(&import.name, Symbol::External { may_write })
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
    fn constant_cells(&mut self, ty: &Type, parts: Vec<Part>) -> Built<Vec<i32>> {
        let mut cells = vec![0; ty.size() as usize];
        for Part { offset, ty, value, span } in parts {
            let cells = &mut cells[offset as usize..][..ty.size() as usize];
            match (value, &ty) {
                (_, Type::Inexact(_)) => {}
                (value, Type::Double) => {
                    let double = self.double_of(value, &span)?;
                    cells.copy_from_slice(&to_cells(evaluated(&double, &span, |code| self.evaluate(code, &span))?));
                }
                (value, Type::String) => {
                    let code = self.string_of(value, &span)?;
                    cells[0] = self.evaluate(&code, &span)?;
                }
                (value, Type::Int(_) | Type::Bool | Type::Clock) => {
                    let value = if matches!(ty, Type::Clock) { self.loaded(value).or_whole() } else { value };
                    let code = self.pure("an initialiser", |compiler| compiler.integer_of(value, &span))?;
                    cells[0] = self.evaluate(&code, &span)?;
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
        let Some(initialiser) = &declarator.initialiser else {
            if declared.constant {
                return Err(name.0.error(format!("the constant `{}` needs a value", name.as_str())));
            }
            return self.define_stored(name, declared, None, &name.0);
        };
        let (parts, is_constant) = self.pure("an initialiser", |compiler| compiler.parts(&declared.ty, initialiser))?;
        if !is_constant && matches!(declared.ty, Type::Double | Type::String | Type::Inexact(_)) {
            return self.define_stored(name, Declared { ty: declared.ty.inexact(), ..declared }, None, &name.0);
        }
        match (initialiser, &parts[0].value) {
            (Initialiser::Value(expr), _) if !is_constant => Err(not_constant(&expr.span)),
            (Initialiser::List(_, span), _) if !is_constant => Err(not_constant(span)),
            (Initialiser::Value(expr), value) if declared.constant && matches!(declared.ty, Type::Double) => {
                let value = match self.loaded(value.clone()) {
                    Operand::Double(Double::Const(value)) => value,
                    Operand::Value(Code::Const(value)) => value.into(),
                    _ => return self.define_stored(name, declared, Some(parts), &name.0),
                };
                let exact = self.rational(expr).ok();
                self.define(name, Symbol::Double { value, exact })
            }
            _ => self.define_stored(name, declared, Some(parts), &name.0),
        }
    }

    /// Defines a constant, or a variable that lives as long as the model. The parts are constant, and come from `origin`.
    pub(super) fn define_stored(
        &mut self,
        name: &Name,
        mut declared: Declared,
        mut parts: Option<Vec<Part>>,
        origin: &Span,
    ) -> Built<()> {
        if !declared.constant || !parts.iter().flatten().all(Part::is_exact) {
            declared.ty = declared.ty.inexact();
            parts.iter_mut().flatten().for_each(|part| part.ty = part.ty.inexact());
        }
        let cells = parts.map(|parts| self.constant_cells(&declared.ty, parts)).transpose()?;
        let start = cells.as_deref().map_or(Start::Default, Start::Given);
        let changes = !declared.constant && declared.ty.has_cell(&Type::is_integer);
        let (storage, root) = if changes { (Storage::State, Root::State) } else { (Storage::Constant, Root::Constant) };
        let full_name = format!("{}{}", self.prefix, name.as_str());
        let earlier_variables = self.memory.store.variables.len();
        let address = self.memory.allocate(storage, &full_name, &declared.ty, declared.plain_range(), start, origin)?;
        for variable in &mut self.memory.store.variables[earlier_variables..] {
            variable.is_meta = declared.meta || declared.ty.is_meta_at(variable.cell - address as u32);
        }
        let place = Place { address: Code::Const(address), ty: declared.ty, root, writable: !declared.constant };
        self.define(name, Symbol::Variable(place))
    }

    /// Declares the locals of a function, and gives the code that initialises them.
    pub(super) fn local_variables(&mut self, variables: &Variables) -> Built<Code> {
        let mut code = Vec::new();
        self.each_declarator(variables, |compiler, declarator, declared| {
            code.push(compiler.local_variable(declarator, declared)?);
            Ok(())
        })?;
        Ok(Code::effects(code))
    }

    fn local_variable(&mut self, declarator: &Declarator, declared: Declared) -> Built<Code> {
        let name = &declarator.name;
        if declared.ty.has_identity() {
            return Err(name.0.error("a clock or a channel cannot be declared inside a function"));
        }
        let parts = declarator.initialiser.as_ref().map(|initialiser| self.parts(&declared.ty, initialiser));
        let is_known = |part: &Part| part.is_exact() && !matches!(part.value, Operand::Inexact(..));
        let parts = match parts.transpose()? {
            Some((parts, true)) if declared.constant && parts.iter().all(is_known) => {
                return self.define_stored(name, declared, Some(parts), &name.0).map(|()| Code::NOTHING);
            }
            parts => parts.map(|(parts, _)| parts),
        };
        let ty = self.local_type(&declared.ty);
        let start = if parts.is_some() { Start::Later } else { Start::Default };
        let first = self.memory.allocate(Storage::Frame, name.as_str(), &ty, declared.plain_range(), start, &name.0)?;
        let place = |offset: u32, ty| Place {
            address: Code::Const(first + offset as i32),
            ty,
            root: Root::Local(first),
            writable: true,
        };
        let mut code = if parts.is_none() { vec![Code::Clear(first, ty.size())] } else { Vec::new() };
        for part in parts.into_iter().flatten() {
            let target = place(part.offset, self.local_type(&part.ty));
            code.push(self.assign(target, None, part.value, &name.0.to(&part.span))?.into_effects());
        }
        self.define(name, Symbol::Variable(Place { writable: !declared.constant, ..place(0, ty) }))?;
        Ok(Code::effects(code))
    }
}
