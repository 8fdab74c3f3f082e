//! Types, as layouts of cells.

use std::mem::discriminant;
use std::ops::RangeInclusive;
use std::rc::Rc;

use untime_syntax::syntax::ast::{self, BaseType, Dimension, Expr, ExprKind, Prefixes, Variables};
use untime_syntax::syntax::builtins::{Builtin, builtin};

use super::{Builder, Symbol};
use crate::refusal::{Checked, unsupported};

const MAX_CELLS: usize = 1 << 23;

/// What one cell holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// Only a plain `int` is without `is_bounded`, and has no range once it is `const`.
    Int {
        low: i32,
        high: i32,
        is_bounded: bool,
    },
    Bool,
    Double,
    Text,
    Clock,
    Channel {
        is_urgent: bool,
        is_broadcast: bool,
    },
    /// It ignores what is written to it, and gives `Value::Inexact`.
    Inexact,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Type {
    Cell(Kind),
    Array { indices: RangeInclusive<i32>, element: Rc<Type> },
    Struct(Rc<[Field]>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Field {
    pub name: String,
    pub ty: Type,
    /// In cells, from the start of the struct.
    pub offset: usize,
}

fn count(values: &RangeInclusive<i32>) -> usize {
    usize::try_from(i64::from(*values.end()) - i64::from(*values.start()) + 1).unwrap_or(0)
}

impl Type {
    pub const INTEGER: Type = Type::range(i32::MIN, i32::MAX);
    pub const DOUBLE: Type = Type::Cell(Kind::Double);

    pub const fn range(low: i32, high: i32) -> Type {
        Type::Cell(Kind::Int { low, high, is_bounded: true })
    }

    /// In cells.
    pub fn size(&self) -> usize {
        match self {
            Type::Cell(_) => 1,
            Type::Array { indices, element } => count(indices).saturating_mul(element.size()),
            Type::Struct(fields) => fields.last().map_or(0, |last| last.offset + last.ty.size()),
        }
    }

    /// Whether the same indices and fields name cells of the same kind in both. Ranges may differ.
    pub fn has_shape_of(&self, other: &Type) -> bool {
        match (self, other) {
            (Type::Cell(kind), Type::Cell(other)) => discriminant(kind) == discriminant(other),
            (Type::Array { indices, element }, Type::Array { indices: other_indices, element: other_element }) => {
                indices == other_indices && element.has_shape_of(other_element)
            }
            (Type::Struct(fields), Type::Struct(others)) => {
                let is_alike =
                    |(field, other): (&Field, &Field)| field.name == other.name && field.ty.has_shape_of(&other.ty);
                fields.len() == others.len() && fields.iter().zip(others.iter()).all(is_alike)
            }
            _ => false,
        }
    }

    pub fn values(&self) -> Checked<RangeInclusive<i32>> {
        match *self {
            Type::Cell(Kind::Int { low, high, .. }) => Ok(low..=high),
            Type::Cell(Kind::Bool) => Ok(0..=1),
            _ => unsupported("a type that is not a range"),
        }
    }

    fn with_prefixes(&self, prefixes: Prefixes) -> Type {
        match self {
            Type::Cell(Kind::Int { is_bounded: false, .. }) if prefixes.constant => Type::INTEGER,
            Type::Cell(Kind::Clock) if prefixes.hybrid => Type::Cell(Kind::Inexact),
            Type::Cell(Kind::Channel { is_urgent, is_broadcast }) => Type::Cell(Kind::Channel {
                is_urgent: *is_urgent || prefixes.urgent,
                is_broadcast: *is_broadcast || prefixes.broadcast,
            }),
            Type::Array { indices, element } => {
                Type::Array { indices: indices.clone(), element: Rc::new(element.with_prefixes(prefixes)) }
            }
            Type::Struct(fields) => {
                let with_prefixes = |field: &Field| Field { ty: field.ty.with_prefixes(prefixes), ..field.clone() };
                Type::Struct(fields.iter().map(with_prefixes).collect())
            }
            Type::Cell(_) => self.clone(),
        }
    }
}

impl Builder<'_> {
    pub(super) fn constant(&mut self, expr: &Expr) -> Checked<i32> {
        let value = self.value(expr)?;
        let integer = self.memory.evaluate(&value).and_then(|value| value.integer());
        integer.or_else(|_| unsupported("this is not a constant")).map_err(|refusal| refusal.at(&expr.span))
    }

    pub(super) fn is_constant(&self, written: &ast::Type) -> bool {
        let BaseType::Named(name) = &written.base else { return written.prefixes.constant };
        written.prefixes.constant || matches!(self.lookup(name.as_str()), Some(Symbol::Type { is_constant: true, .. }))
    }

    /// The type of a name that is declared with these dimensions after it.
    pub(super) fn resolve(&mut self, written: &ast::Type, dimensions: &[Dimension]) -> Checked<Type> {
        let mut ty = self.base_type(&written.base)?.with_prefixes(written.prefixes);
        for dimension in dimensions.iter().rev() {
            ty = Type::Array { indices: self.indices(dimension)?, element: Rc::new(ty) };
            if ty.size() > MAX_CELLS {
                return unsupported("an array of this size");
            }
        }
        Ok(ty)
    }

    fn base_type(&mut self, base: &BaseType) -> Checked<Type> {
        Ok(match base {
            BaseType::Int(None) => {
                Type::Cell(Kind::Int { low: i16::MIN.into(), high: i16::MAX.into(), is_bounded: false })
            }
            BaseType::Int(Some(range)) => Type::range(self.constant(&range.low)?, self.constant(&range.high)?),
            BaseType::Scalar(size) => Type::range(0, self.constant(size)?.saturating_sub(1)),
            BaseType::Bool => Type::Cell(Kind::Bool),
            BaseType::Clock => Type::Cell(Kind::Clock),
            BaseType::Channel => Type::Cell(Kind::Channel { is_urgent: false, is_broadcast: false }),
            BaseType::Double => Type::DOUBLE,
            BaseType::String => Type::Cell(Kind::Text),
            BaseType::Void => Type::Cell(Kind::Inexact),
            BaseType::Struct(groups) => self.struct_type(groups)?,
            BaseType::Named(name) => match self.named_type(name.as_str()) {
                Some(ty) => ty,
                None => return unsupported(format!("`{}` is not a type", name.as_str())),
            },
        })
    }

    fn named_type(&self, name: &str) -> Option<Type> {
        match (self.lookup(name), builtin(name)) {
            (Some(Symbol::Type { ty, .. }), _) => Some(ty),
            (None, Some(Builtin::Type { low, high })) => Some(Type::range(low, high)),
            _ => None,
        }
    }

    fn struct_type(&mut self, groups: &[Variables]) -> Checked<Type> {
        let mut fields = Vec::new();
        let mut offset = 0;
        for group in groups {
            for declarator in &group.declarators {
                let ty = self.resolve(&group.ty, &declarator.dimensions)?;
                let size = ty.size();
                fields.push(Field { name: declarator.name.as_str().into(), ty, offset });
                offset += size;
            }
        }
        Ok(Type::Struct(fields.into()))
    }

    fn indices(&mut self, dimension: &Dimension) -> Checked<RangeInclusive<i32>> {
        match dimension {
            Dimension::Type(ty) => self.resolve(ty, &[])?.values(),
            Dimension::Size(Expr { kind: ExprKind::Name(name), .. })
                if let Some(ty) = self.named_type(name.as_str()) =>
            {
                ty.values()
            }
            Dimension::Size(size) => Ok(0..=self.constant(size)?.saturating_sub(1)),
        }
    }
}
