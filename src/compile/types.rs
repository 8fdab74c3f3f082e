//! From the syntax of types to their shapes.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::memory::MAX_CELLS;
use super::names::Symbol;
use super::{Built, Compiler};
use crate::network::types::{Array, ChannelKind, DOUBLE_CELLS, Field, Range, Struct, Type};
use crate::source::Span;
use crate::syntax::ast::{self, BaseType, Binder, Dimension, ExprKind};

/// Type names can nest types deeper than any one declaration does.
const MAX_DEPTH: u32 = 200;

/// A type with its prefixes.
#[derive(Clone, Debug)]
pub(super) struct Declared {
    pub ty: Type,
    pub constant: bool,
    pub meta: bool,
}

impl Declared {
    /// The range of a plain `int` in it. A constant one may be any 32-bit number.
    pub fn plain_range(&self) -> Range {
        if self.constant { Range::ANY } else { Range::INT }
    }
}

fn checked_size(size: u64, depth: u32, span: &Span) -> Built<u32> {
    if depth > MAX_DEPTH {
        return Err(span.error(format!("this type is nested deeper than the limit of {MAX_DEPTH} levels")));
    }
    if size > MAX_CELLS as u64 {
        return Err(span.error(format!("this type has {size} values, more than the limit of {MAX_CELLS}")));
    }
    Ok(size as u32)
}

impl Compiler<'_> {
    /// A type that has values.
    pub(super) fn declared(&mut self, syntax: &ast::Type) -> Built<Declared> {
        let declared = self.possibly_empty(syntax)?;
        match declared.ty {
            Type::Int(Some(range)) if range.count() == 0 => {
                Err(syntax.span.error(format!("the range {range} is empty")))
            }
            _ => Ok(declared),
        }
    }

    /// An empty range may be named, and gone through.
    pub(super) fn possibly_empty(&mut self, syntax: &ast::Type) -> Built<Declared> {
        let prefixes = syntax.prefixes;
        let mut constant = prefixes.constant;
        let mut meta = prefixes.meta;
        let ty = match &syntax.base {
            BaseType::Int(None) => Type::Int(None),
            BaseType::Int(Some(range)) => {
                Type::Int(Some(Range { low: self.constant(&range.low)?, high: self.constant(&range.high)? }))
            }
            BaseType::Scalar(size) => Type::Int(Some(self.first_numbers(size)?)),
            BaseType::Bool => Type::Bool,
            BaseType::Clock if prefixes.hybrid => Type::Inexact(DOUBLE_CELLS),
            BaseType::Clock => Type::Clock,
            BaseType::Channel => Type::Channel(ChannelKind { urgent: false, broadcast: false }),
            BaseType::Double => Type::Double,
            BaseType::String => Type::String,
            BaseType::Void => Type::Void,
            BaseType::Struct(fields) => self.record(fields, &syntax.span)?,
            BaseType::Named(name) => {
                let Symbol::Type(named) = self.look_up(name)? else {
                    return Err(name.span().error(format!("`{}` is not a type", name.as_str())));
                };
                constant |= named.constant;
                meta |= named.meta;
                named.ty
            }
        };
        Ok(Declared { ty: with_channel_prefixes(ty, syntax)?, constant, meta })
    }

    pub(super) fn parameter_type(&mut self, parameter: &ast::Parameter) -> Built<Declared> {
        let base = self.declared(&parameter.ty)?;
        let ty = self.with_dimensions(base.ty, &parameter.dimensions)?;
        Ok(Declared { ty, ..base })
    }

    /// From 0 to `count - 1`.
    fn first_numbers(&mut self, count: &ast::Expr) -> Built<Range> {
        match self.constant(count)? {
            size @ 1.. => Ok(Range { low: 0, high: size - 1 }),
            size => Err(count.span.error(format!("a size must be positive, but this is {size}"))),
        }
    }

    fn record(&mut self, groups: &[ast::Variables], span: &Span) -> Built<Type> {
        let mut fields = Vec::new();
        let mut names = FxHashSet::default();
        let mut size = 0;
        let mut depth = 1;
        for group in groups {
            let base = self.declared(&group.ty)?;
            for declarator in &group.declarators {
                let name = &declarator.name;
                let ty = self.with_dimensions(base.ty.clone(), &declarator.dimensions)?;
                if !names.insert(name.as_str()) {
                    return Err(name.span().error(format!("the field `{}` is declared twice", name.as_str())));
                }
                if declarator.initialiser.is_some() {
                    return Err(name.span().error("a field cannot have an initialiser"));
                }
                depth = depth.max(ty.depth() + 1);
                let offset = size;
                size = checked_size(u64::from(size) + u64::from(ty.size()), depth, span)?;
                fields.push(Field { name: name.as_str().into(), ty, offset, is_meta: base.meta });
            }
        }
        if fields.is_empty() {
            return Err(span.error("a struct needs a field"));
        }
        Ok(Type::Struct(Arc::new(Struct { fields, size, depth })))
    }

    /// The last dimension is the innermost.
    pub(super) fn with_dimensions(&mut self, base: Type, dimensions: &[Dimension]) -> Built<Type> {
        let mut ty = base;
        for dimension in dimensions.iter().rev() {
            ty = self.array_of(ty, dimension)?;
        }
        Ok(ty)
    }

    fn array_of(&mut self, element: Type, dimension: &Dimension) -> Built<Type> {
        let span = match dimension {
            Dimension::Type(ty) => &ty.span,
            Dimension::Size(size) => &size.span,
        };
        let indices = match dimension {
            Dimension::Type(ty) => range_of(&self.declared(ty)?.ty, span)?,
            Dimension::Size(size) => match &size.kind {
                ExprKind::Name(name) if let Some(Symbol::Type(named)) = self.find(name.as_str()) => {
                    range_of(&named.ty, span)?
                }
                _ => self.first_numbers(size)?,
            },
        };
        if indices.count() == 0 {
            return Err(span.error(format!("the range {indices} is empty")));
        }
        let depth = element.depth() + 1;
        let size = checked_size(indices.count() * u64::from(element.size()), depth, span)?;
        Ok(Type::Array(Arc::new(Array { element, indices, size, depth })))
    }

    /// The values that `name : type` goes through.
    pub fn binder_range(&mut self, binder: &Binder) -> Built<Range> {
        range_of(&self.possibly_empty(&binder.ty)?.ty, &binder.ty.span)
    }
}

fn with_channel_prefixes(ty: Type, syntax: &ast::Type) -> Built<Type> {
    let ast::Prefixes { urgent, broadcast, .. } = syntax.prefixes;
    match ty {
        Type::Channel(kind) => {
            Ok(Type::Channel(ChannelKind { urgent: kind.urgent || urgent, broadcast: kind.broadcast || broadcast }))
        }
        _ if urgent || broadcast => Err(syntax.span.error("only a channel can be urgent or broadcast")),
        ty => Ok(ty),
    }
}

fn range_of(ty: &Type, span: &Span) -> Built<Range> {
    match ty {
        Type::Int(range) => Ok(range.unwrap_or(Range::INT)),
        Type::Bool => Ok(Range::BOOL),
        other => Err(span.error(format!("expected a range of integers, found {}", other.describe()))),
    }
}
