//! From the syntax of types to their shapes.

use std::sync::Arc;

use super::memory::MAX_CELLS;
use super::names::Symbol;
use super::{Built, Compiler};
use crate::network::types::{Array, ChannelKind, DOUBLE_CELLS, Field, Range, Struct, Type};
use crate::source::Span;
use crate::syntax::ast::{self, BaseType, Binder, Dimension, ExprKind};

/// Type names can nest types deeper than any one declaration does.
const MAX_DEPTH: u32 = 200;

#[derive(Clone, Debug)]
pub(super) struct Declared {
    pub ty: Type,
    pub constant: bool,
    pub meta: bool,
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
        let (prefixes, span) = (syntax.prefixes, &syntax.span);
        let mut constant = prefixes.constant;
        let mut meta = prefixes.meta;
        let ty = match &syntax.base {
            BaseType::Int(None) => Type::Int(None),
            BaseType::Int(Some(limits)) => {
                Type::Int(Some(Range { low: self.constant(&limits[0])?, high: self.constant(&limits[1])? }))
            }
            BaseType::Scalar(size) => Type::Int(Some(self.first_numbers(size)?)),
            BaseType::Bool => Type::Bool,
            BaseType::Clock if prefixes.hybrid => Type::Inexact(DOUBLE_CELLS),
            BaseType::Clock => Type::Clock,
            BaseType::Channel => Type::Channel(ChannelKind { urgent: false, broadcast: false }),
            BaseType::Double => Type::Double,
            BaseType::String => Type::String,
            BaseType::Void => Type::Void,
            BaseType::Struct(fields) => self.record(fields, span)?,
            BaseType::Named(name) => match self.look_up(name)? {
                Symbol::Type(named) => {
                    constant |= named.constant;
                    meta |= named.meta;
                    named.ty
                }
                _ => return Err(name.0.error(format!("`{}` is not a type", name.as_str()))),
            },
        };
        let ty = match ty {
            Type::Channel(ChannelKind { urgent, broadcast }) => Type::Channel(ChannelKind {
                urgent: urgent || prefixes.urgent,
                broadcast: broadcast || prefixes.broadcast,
            }),
            _ if prefixes.urgent || prefixes.broadcast => {
                return Err(span.error("only a channel can be urgent or broadcast"));
            }
            ty => ty,
        };
        Ok(Declared { ty, constant, meta })
    }

    fn first_numbers(&mut self, count: &ast::Expr) -> Built<Range> {
        match self.constant(count)? {
            size @ 1.. => Ok(Range { low: 0, high: size - 1 }),
            size => Err(count.span.error(format!("a size must be positive, but this is {size}"))),
        }
    }

    fn record(&mut self, groups: &[ast::Variables], span: &Span) -> Built<Type> {
        let (mut fields, mut size, mut depth) = (Vec::new(), 0, 1);
        let mut names = rustc_hash::FxHashSet::default();
        for group in groups {
            let base = self.declared(&group.ty)?;
            for declarator in &group.declarators {
                let (name, ty) = (&declarator.name, self.with_dimensions(base.ty.clone(), &declarator.dimensions)?);
                if !names.insert(name.as_str()) {
                    return Err(name.0.error(format!("the field `{}` is declared twice", name.as_str())));
                }
                if declarator.initialiser.is_some() {
                    return Err(name.0.error("a field cannot have an initialiser"));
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

    pub(super) fn with_dimensions(&mut self, base: Type, dimensions: &[Dimension]) -> Built<Type> {
        dimensions.iter().rev().try_fold(base, |element, dimension| {
            let (indices, span) = match dimension {
                Dimension::Type(ty) => (range_of(&self.declared(ty)?.ty, &ty.span)?, &ty.span),
                Dimension::Size(size) => match &size.kind {
                    ExprKind::Name(name) if let Some(Symbol::Type(named)) = self.find(name.as_str()) => {
                        (range_of(&named.ty, &size.span)?, &size.span)
                    }
                    _ => (self.first_numbers(size)?, &size.span),
                },
            };
            if indices.count() == 0 {
                return Err(span.error(format!("the range {indices} is empty")));
            }
            let depth = element.depth() + 1;
            let size = checked_size(indices.count() * u64::from(element.size()), depth, span)?;
            Ok(Type::Array(Arc::new(Array { element, indices, size, depth })))
        })
    }

    /// The values that `name : type` goes through.
    pub fn binder_range(&mut self, binder: &Binder) -> Built<Range> {
        range_of(&self.possibly_empty(&binder.ty)?.ty, &binder.ty.span)
    }
}

fn range_of(ty: &Type, span: &Span) -> Built<Range> {
    match ty {
        Type::Int(range) => Ok(range.unwrap_or(Range::INT)),
        Type::Bool => Ok(Range::BOOL),
        other => Err(span.error(format!("expected a range of integers, found {}", other.describe()))),
    }
}
