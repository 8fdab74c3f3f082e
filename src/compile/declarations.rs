//! Declarations of variables, constants and type names.

use super::constants::{Watched, not_constant};
use super::initialisers::Part;
use super::memory::{Allocation, Start, Storage};
use super::names::Symbol;
use super::operand::{Lvalue, Operand, Root};
use super::types::Declared;
use super::{Built, Compiler};
use crate::network::code::{Address, Code};
use crate::network::double::Double;
use crate::network::types::Type;
use crate::source::Span;
use crate::syntax::ast::{self, Declaration, Declarator, Initialiser, Name, Variables};

impl Compiler<'_> {
    /// Declares a name; what concerns the system as a whole is left to the caller.
    pub(super) fn declare(&mut self, declaration: &Declaration) -> Built<()> {
        match declaration {
            Declaration::Variables(variables) => self.stored_variables(variables),
            Declaration::Typedef(types) => self.typedef(types),
            Declaration::Function(function) => self.function(function),
            Declaration::External(imports) => self.imports(imports),
            Declaration::Dynamic(name) => {
                Err(name.span().unsupported("dynamic templates exist only in statistical model checking"))
            }
            _ => Ok(()),
        }
    }

    /// The type of one name in a group. `base` is what the group's own type has compiled to.
    fn declarator_type(&mut self, group: &Variables, base: &Declared, declarator: &Declarator) -> Built<Declared> {
        self.spend(1, declarator.name.span())?;
        let ty = self.with_dimensions(base.ty.clone(), &declarator.dimensions)?;
        if ty.has_cell(&|cell| matches!(cell, Type::Void)) {
            return Err(group.ty.span.error("only a function can have the type `void`"));
        }
        Ok(Declared { ty, ..*base })
    }

    pub(super) fn typedef(&mut self, types: &Variables) -> Built<()> {
        if let [only] = &types.declarators[..]
            && only.dimensions.is_empty()
            && matches!(types.ty.base, ast::BaseType::Int(_))
        {
            let declared = self.possibly_empty(&types.ty)?;
            return self.define(&only.name, Symbol::Type(declared));
        }
        let base = self.declared(&types.ty)?;
        for declarator in &types.declarators {
            let declared = self.declarator_type(types, &base, declarator)?;
            self.define(&declarator.name, Symbol::Type(declared))?;
        }
        Ok(())
    }

    fn imports(&mut self, imports: &[ast::Import]) -> Built<()> {
        for import in imports {
            let may_write = import.parameters.iter().any(may_be_written_through);
            self.define(&import.name, Symbol::External { may_write })?;
        }
        Ok(())
    }

    /// Declares variables and constants outside functions.
    fn stored_variables(&mut self, variables: &Variables) -> Built<()> {
        let base = self.declared(&variables.ty)?;
        for declarator in &variables.declarators {
            let name = &declarator.name;
            let declared = self.declarator_type(variables, &base, declarator)?;
            match &declarator.initialiser {
                Some(initialiser) => self.initialised_variable(name, declared, initialiser)?,
                None if declared.constant => {
                    return Err(name.span().error(format!("the constant `{}` needs a value", name.as_str())));
                }
                None => self.define_stored(name, declared, None, name.span())?,
            }
        }
        Ok(())
    }

    fn initialised_variable(&mut self, name: &Name, declared: Declared, initialiser: &Initialiser) -> Built<()> {
        let Watched { value: parts, is_constant } =
            self.pure("an initialiser", |compiler| compiler.parts(&declared.ty, initialiser))?;
        if !is_constant {
            if matches!(declared.ty, Type::Double | Type::String | Type::Inexact(_)) {
                let unkept = Declared { ty: declared.ty.inexact(), ..declared };
                return self.define_stored(name, unkept, None, name.span());
            }
            return Err(match initialiser {
                Initialiser::Value(expr) => not_constant(&expr.span),
                Initialiser::List(_, span) => not_constant(span),
            });
        }
        if let Initialiser::Value(expr) = initialiser
            && declared.constant
            && matches!(declared.ty, Type::Double)
            && let Some(value) = self.folded_number(&parts[0].value)
        {
            let exact = self.rational(expr).ok();
            return self.define(name, Symbol::Double { value, exact });
        }
        self.define_stored(name, declared, Some(parts), name.span())
    }

    fn folded_number(&self, operand: &Operand) -> Option<f64> {
        match self.loaded(operand.clone()) {
            Operand::Double(Double::Const(value)) => Some(value),
            Operand::Integer(Code::Const(value)) => Some(value.into()),
            _ => None,
        }
    }

    /// Defines a constant, or a variable that lives as long as the model.
    /// The parts are constant, and come from `origin`.
    pub(super) fn define_stored(
        &mut self,
        name: &Name,
        mut declared: Declared,
        mut parts: Option<Vec<Part>>,
        origin: &Span,
    ) -> Built<()> {
        let keeps_doubles = declared.constant && parts.iter().flatten().all(Part::is_exact);
        if !keeps_doubles {
            declared.ty = declared.ty.inexact();
            for part in parts.iter_mut().flatten() {
                part.ty = part.ty.inexact();
            }
        }
        let cells = match parts {
            Some(parts) => Some(self.constant_cells(&declared.ty, parts)?),
            None => None,
        };
        let is_in_state = !declared.constant && declared.ty.has_cell(&Type::is_integer);
        let earlier_variables = self.memory.store.variables.len();
        let address = self.memory.allocate(&Allocation {
            storage: if is_in_state { Storage::State } else { Storage::Constant },
            name: &format!("{}{}", self.prefix, name.as_str()),
            ty: &declared.ty,
            plain_range: declared.plain_range(),
            start: cells.as_deref().map_or(Start::Default, Start::Given),
            span: origin,
        })?;
        for variable in &mut self.memory.store.variables[earlier_variables..] {
            variable.is_meta = declared.meta || declared.ty.is_meta_at(variable.cell - address as u32);
        }
        let root = if is_in_state { Root::State } else { Root::Constant };
        let variable = Lvalue { address: Code::Const(address), ty: declared.ty, root, writable: !declared.constant };
        self.define(name, Symbol::Variable(variable))
    }

    /// Declares the locals of a function, and gives the code that initialises them.
    pub(super) fn local_variables(&mut self, variables: &Variables) -> Built<Code> {
        let base = self.declared(&variables.ty)?;
        let mut code = Vec::new();
        for declarator in &variables.declarators {
            let declared = self.declarator_type(variables, &base, declarator)?;
            code.push(self.local_variable(declarator, declared)?);
        }
        Ok(Code::effects(code))
    }

    fn local_variable(&mut self, declarator: &Declarator, declared: Declared) -> Built<Code> {
        let name = &declarator.name;
        if declared.ty.has_identity() {
            return Err(name.span().error("a clock or a channel cannot be declared inside a function"));
        }
        let Some(initialiser) = &declarator.initialiser else { return self.define_in_frame(name, &declared, None) };
        let Watched { value: parts, is_constant } = self.parts(&declared.ty, initialiser)?;
        if is_constant && declared.constant && parts.iter().all(Part::is_known) {
            self.define_stored(name, declared, Some(parts), name.span())?;
            return Ok(Code::NOTHING);
        }
        self.define_in_frame(name, &declared, Some(parts))
    }

    /// Gives the code that initialises the local.
    fn define_in_frame(&mut self, name: &Name, declared: &Declared, parts: Option<Vec<Part>>) -> Built<Code> {
        let ty = self.local_type(&declared.ty);
        let first = self.memory.allocate(&Allocation {
            storage: Storage::Frame,
            name: name.as_str(),
            ty: &ty,
            plain_range: declared.plain_range(),
            start: if parts.is_some() { Start::Later } else { Start::Default },
            span: name.span(),
        })?;
        let code = match parts {
            Some(parts) => self.assign_parts(name, first, parts)?,
            None => Code::Clear { first, size: ty.size() },
        };
        let local = Lvalue { address: Code::Const(first), ty, root: Root::Local(first), writable: !declared.constant };
        self.define(name, Symbol::Variable(local))?;
        Ok(code)
    }

    fn assign_parts(&mut self, name: &Name, local: Address, parts: Vec<Part>) -> Built<Code> {
        let mut assignments = Vec::new();
        for part in parts {
            let target = Lvalue {
                address: Code::Const(local + part.offset as i32),
                ty: self.local_type(&part.ty),
                root: Root::Local(local),
                writable: true,
            };
            let assigned = self.assign(target, None, part.value, &name.span().to(&part.span))?;
            assignments.push(assigned.into_effects());
        }
        Ok(Code::effects(assignments))
    }
}

/// An array goes to an external function by its address, and a type name may stand for one.
fn may_be_written_through(parameter: &ast::Parameter) -> bool {
    let is_named = matches!(parameter.ty.base, ast::BaseType::Named(_));
    let is_address = parameter.by_reference || is_named || !parameter.dimensions.is_empty();
    is_address && !parameter.ty.prefixes.constant
}
