//! Definitions of functions.
//!
//! A function with doubles or strings among its parameters, locals or result is compiled twice. One variant does not
//! keep their values, and so takes any arguments. The exact variant does, and exists only if all that it uses is kept.

use std::sync::Arc;

use super::effects::{Effects, Isolated};
use super::memory::{Allocation, Start, Storage};
use super::names::Symbol;
use super::operand::{Lvalue, Operand, Root};
use super::types::Declared;
use super::{Built, Compiler};
use crate::network::code::{Address, Code, Function};
use crate::network::types::{Range, Type};
use crate::source::Span;
use crate::syntax::ast;

/// What a caller needs to know of a function.
pub(super) struct Signature {
    /// Among the functions of the program.
    pub index: u32,
    pub parameters: Vec<Parameter>,
    pub result: Type,
    pub effects: Effects,
    /// This variant keeps no doubles or strings. One that does is called where its arguments are kept too.
    exact: Option<Box<Signature>>,
}

pub(super) struct Parameter {
    pub ty: Type,
    pub by_reference: bool,
    /// The function writes through this reference.
    pub is_written: bool,
}

/// The variant whose body is being compiled.
#[derive(Clone)]
pub(super) struct CurrentFunction {
    pub name: String,
    pub result: Type,
    /// Where an array, a struct or a double is left for the caller.
    pub result_cells: Address,
    keeping: Keeping,
}

/// What becomes of the doubles and strings among a function's parameters, locals and result.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Keeping {
    Kept,
    /// None has been met so far.
    NoneMet,
    Dropped,
}

struct Variant {
    signature: Signature,
    keeping: Keeping,
}

/// The parameters and the body of a variant.
struct Definition {
    first_parameter: Address,
    parameters: Vec<Parameter>,
    body: Code,
}

impl Signature {
    pub fn variant_for(&self, arguments: &[Operand]) -> &Signature {
        let Some(exact) = &self.exact else { return self };
        let are_kept =
            exact.parameters.iter().zip(arguments).all(|(parameter, argument)| argument.is_exact_for(&parameter.ty));
        if are_kept { exact } else { self }
    }
}

impl std::fmt::Debug for Signature {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "function {}", self.index)
    }
}

impl Keeping {
    /// The type that a parameter, a local or the result gets. Remembers if something is dropped from it.
    fn apply_to(&mut self, declared: &Type) -> Type {
        if *self == Keeping::Kept || !declared.has_kept_part() {
            return declared.clone();
        }
        *self = Keeping::Dropped;
        declared.inexact()
    }
}

impl Compiler<'_> {
    pub(super) fn function(&mut self, function: &ast::Function) -> Built<()> {
        let Variant { mut signature, keeping } = self.variant(function, Keeping::NoneMet)?;
        if keeping == Keeping::Dropped {
            signature.exact = self.exact_variant(function).map(Box::new);
        }
        self.define(&function.name, Symbol::Function(Arc::new(signature)))
    }

    fn exact_variant(&mut self, function: &ast::Function) -> Option<Signature> {
        let earlier_functions = self.memory.store.program.functions.len();
        if let Ok(Variant { signature, .. }) = self.variant(function, Keeping::Kept)
            && signature.effects.inexact.is_none()
        {
            return Some(signature);
        }
        self.memory.store.program.functions.truncate(earlier_functions);
        None
    }

    /// Adds a variant to the program.
    fn variant(&mut self, function: &ast::Function, mut keeping: Keeping) -> Built<Variant> {
        let name = &function.name;
        let declared = self.declared(&function.result)?;
        if declared.ty.has_identity() {
            return Err(function.result.span.error("a function cannot return a clock or a channel"));
        }
        let result = keeping.apply_to(&declared.ty);
        let result_cells = self.cells_filled_by_call(&result, Range::ANY, name.span())?;

        self.current_function =
            Some(CurrentFunction { name: name.as_str().into(), result: result.clone(), result_cells, keeping });
        let compiled = self.isolated(|compiler| compiler.scoped(|compiler| compiler.definition(function)));
        let keeping = self.current_function.take().map_or(keeping, |current| current.keeping);

        let Isolated { value: Definition { first_parameter, mut parameters, body }, effects } = compiled?;
        for &index in &effects.writes_parameters {
            parameters[index].is_written = true;
        }
        let range = match result {
            Type::Void | Type::Inexact(_) => None,
            Type::Int(range) => Some(range.unwrap_or(declared.plain_range())),
            _ => Some(Range::ANY),
        };
        let functions = &mut self.memory.store.program.functions;
        let index = functions.len() as u32;
        functions.push(Function { parameters: first_parameter, body, result: range, name: name.span().clone() });
        Ok(Variant { signature: Signature { index, parameters, result, effects, exact: None }, keeping })
    }

    fn definition(&mut self, function: &ast::Function) -> Built<Definition> {
        // The cells of the parameters follow one another, so all types are resolved before any is allocated.
        let mut types = Vec::new();
        for parameter in &function.parameters {
            types.push(self.parameter_type(parameter)?);
        }
        let first_parameter = self.memory.next_local();
        let mut parameters = Vec::new();
        for (index, parameter) in function.parameters.iter().enumerate() {
            parameters.push(self.define_parameter(index, parameter, &types[index])?);
        }
        let body = self.block(&function.body)?;
        Ok(Definition { first_parameter, parameters, body })
    }

    fn define_parameter(&mut self, index: usize, syntax: &ast::Parameter, declared: &Declared) -> Built<Parameter> {
        let ty = self.local_type(&declared.ty);
        let by_reference = syntax.by_reference || ty.has_identity();
        let writable = !declared.constant;
        let variable = if by_reference {
            let cell = self.memory.reference();
            let address = Code::load(Code::Const(cell));
            Lvalue { address, ty: ty.clone(), root: Root::Parameter { index, cell }, writable }
        } else {
            let cell = self.cells_filled_by_call(&ty, declared.plain_range(), syntax.name.span())?;
            Lvalue { address: Code::Const(cell), ty: ty.clone(), root: Root::Local(cell), writable }
        };
        self.define(&syntax.name, Symbol::Variable(variable))?;
        Ok(Parameter { ty, by_reference, is_written: false })
    }

    /// For the result, or for a parameter that is passed by value.
    fn cells_filled_by_call(&mut self, ty: &Type, plain_range: Range, span: &Span) -> Built<Address> {
        let allocation = Allocation { storage: Storage::Frame, name: "", ty, plain_range, start: Start::Later, span };
        self.memory.allocate(&allocation)
    }

    /// The type of a parameter or a local in the variant that is being compiled.
    pub(super) fn local_type(&mut self, declared: &Type) -> Type {
        self.current_function.as_mut().expect("locals stand inside functions").keeping.apply_to(declared)
    }
}
