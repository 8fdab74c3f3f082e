//! Types, as shapes of memory: every value is a run of 32-bit cells.

use std::fmt::{self, Write};
use std::mem::discriminant;
use std::ops::RangeInclusive;
use std::sync::Arc;

pub(crate) const DOUBLE_CELLS: u32 = 2;

/// The integers from `low` to `high`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Range {
    pub low: i32,
    pub high: i32,
}

impl Range {
    pub const ANY: Range = Range { low: i32::MIN, high: i32::MAX };
    pub const INT: Range = Range { low: i16::MIN as i32, high: i16::MAX as i32 };
    pub const BOOL: Range = Range { low: 0, high: 1 };

    pub const fn only(value: i32) -> Range {
        Range { low: value, high: value }
    }

    #[inline]
    pub fn contains(self, value: i32) -> bool {
        self.low <= value && value <= self.high
    }

    pub fn count(self) -> u64 {
        (i64::from(self.high) - i64::from(self.low) + 1).max(0) as u64
    }

    pub fn values(self) -> RangeInclusive<i32> {
        self.low..=self.high
    }
}

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "[{}, {}]", self.low, self.high)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ChannelKind {
    pub urgent: bool,
    pub broadcast: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Type {
    /// `None` for a plain `int`, whose range depends on whether it is constant.
    Int(Option<Range>),
    Bool,
    /// The cell of a clock or a channel holds its number, and never changes.
    Clock,
    Channel(ChannelKind),
    /// A constant or a function's local: two cells with its bits.
    Double,
    /// The same for a string: one cell with its number among the model's strings.
    String,
    /// A double or a string in the state, or a hybrid clock, with this many cells. Its value is not kept.
    Inexact(u32),
    Void,
    Array(Arc<Array>),
    Struct(Arc<Struct>),
}

#[derive(Debug)]
pub(crate) struct Array {
    pub element: Type,
    pub indices: Range,
    /// As `Type::size` and `Type::depth` give them.
    pub size: u32,
    pub depth: u32,
}

#[derive(Debug)]
pub(crate) struct Struct {
    pub fields: Vec<Field>,
    /// As `Type::size` and `Type::depth` give them.
    pub size: u32,
    pub depth: u32,
}

#[derive(Debug)]
pub(crate) struct Field {
    pub name: String,
    pub ty: Type,
    /// The number of cells before it in the struct.
    pub offset: u32,
    pub is_meta: bool,
}

impl Type {
    /// The number of cells.
    pub fn size(&self) -> u32 {
        match self {
            Type::Array(array) => array.size,
            Type::Struct(record) => record.size,
            Type::Double => DOUBLE_CELLS,
            Type::Inexact(cells) => *cells,
            _ => 1,
        }
    }

    /// How deeply arrays and structs are nested in it.
    pub fn depth(&self) -> u32 {
        match self {
            Type::Array(array) => array.depth,
            Type::Struct(record) => record.depth,
            _ => 0,
        }
    }

    pub fn is_integer(&self) -> bool {
        matches!(self, Type::Int(_) | Type::Bool)
    }

    pub fn is_aggregate(&self) -> bool {
        matches!(self, Type::Array(_) | Type::Struct(_))
    }

    pub fn has_cell(&self, wanted: &impl Fn(&Type) -> bool) -> bool {
        match self {
            Type::Array(array) => array.element.has_cell(wanted),
            Type::Struct(record) => record.fields.iter().any(|field| field.ty.has_cell(wanted)),
            leaf => wanted(leaf),
        }
    }

    /// Whether a value of this type holds a clock or a channel, and so cannot be copied.
    pub fn has_identity(&self) -> bool {
        self.has_cell(&|leaf| matches!(leaf, Type::Clock | Type::Channel(_)))
    }

    /// Whether it holds a double or a string whose value is kept.
    pub fn has_kept_part(&self) -> bool {
        self.has_cell(&|leaf| matches!(leaf, Type::Double | Type::String))
    }

    /// Whether the cell at this offset lies in a field that is declared `meta`.
    pub fn is_meta_at(&self, offset: u32) -> bool {
        match self {
            Type::Array(array) => array.element.is_meta_at(offset % array.element.size()),
            Type::Struct(record) => {
                let begun = record.fields.partition_point(|field| field.offset <= offset);
                let field = &record.fields[begun - 1];
                field.is_meta || field.ty.is_meta_at(offset - field.offset)
            }
            _ => false,
        }
    }

    pub fn has_inexact_part(&self) -> bool {
        self.has_cell(&|leaf| matches!(leaf, Type::Inexact(_)))
    }

    /// The same shape, with the values of doubles and strings not kept.
    pub fn inexact(&self) -> Type {
        if !self.has_kept_part() {
            return self.clone();
        }
        match self {
            Type::Array(array) => Type::Array(Arc::new(Array { element: array.element.inexact(), ..**array })),
            Type::Struct(record) => {
                let inexact = |field: &Field| Field { name: field.name.clone(), ty: field.ty.inexact(), ..*field };
                Type::Struct(Arc::new(Struct { fields: record.fields.iter().map(inexact).collect(), ..**record }))
            }
            leaf => Type::Inexact(leaf.size()),
        }
    }

    /// Visits the leaves in order, each with the name that starts with `name`.
    pub fn for_each_cell(&self, name: &mut String, visit: &mut impl FnMut(&str, &Type)) {
        let length = name.len();
        match self {
            Type::Array(array) => {
                for index in array.indices.values() {
                    let _ = write!(name, "[{index}]");
                    array.element.for_each_cell(name, visit);
                    name.truncate(length);
                }
            }
            Type::Struct(record) => {
                for field in &record.fields {
                    name.push('.');
                    name.push_str(&field.name);
                    field.ty.for_each_cell(name, visit);
                    name.truncate(length);
                }
            }
            leaf => visit(name, leaf),
        }
    }

    /// Whether the two types have the same cells in the same places. Ranges are checked when values move.
    pub fn has_shape_of(&self, other: &Type) -> bool {
        match (self, other) {
            (Type::Array(left), Type::Array(right)) => {
                left.indices.count() == right.indices.count() && left.element.has_shape_of(&right.element)
            }
            (Type::Struct(left), Type::Struct(right)) => {
                let mut pairs = left.fields.iter().zip(&right.fields);
                left.fields.len() == right.fields.len() && pairs.all(|(left, right)| left.ty.has_shape_of(&right.ty))
            }
            (Type::Inexact(cells), leaf @ (Type::Double | Type::String | Type::Inexact(_)))
            | (leaf @ (Type::Double | Type::String), Type::Inexact(cells)) => *cells == leaf.size(),
            _ => (self.is_integer() && other.is_integer()) || discriminant(self) == discriminant(other),
        }
    }

    pub fn describe(&self) -> String {
        match self {
            Type::Int(_) => "an integer".into(),
            Type::Bool => "a boolean".into(),
            Type::Clock => "a clock".into(),
            Type::Channel(_) => "a channel".into(),
            Type::Double | Type::Inexact(DOUBLE_CELLS) => "a double".into(),
            Type::String | Type::Inexact(_) => "a string".into(),
            Type::Void => "nothing".into(),
            Type::Array(array) => format!("an array of {}", array.indices.count()),
            Type::Struct(_) => "a struct".into(),
        }
    }
}
