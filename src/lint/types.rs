//! Types as UPPAAL tells them apart: by the names of fields, by scalar set, and by how a range is written.

use std::mem::discriminant;
use std::sync::Arc;

use indexmap::IndexMap;

use super::names::Scope;
use crate::syntax::ast::Expr;

/// Types nest no deeper here, which bounds every walk over one. The compiler refuses deeper ones.
const MAX_DEPTH: u32 = 200;
/// Type names can double a type with each line, so a comparison gives up after this many parts.
const MAX_COMPARED_PARTS: u32 = 10_000;

#[derive(Clone, Debug)]
pub(super) enum Type {
    /// A constant, and the result of arithmetic, have no range.
    Integer(Option<WrittenRange>),
    Boolean,
    /// With the number of its set.
    Scalar(u32),
    Double,
    String,
    Clock,
    ClockDifference,
    ClockRate,
    Channel(Capability),
    Void,
    Array(Arc<Array>),
    Struct(Arc<Struct>),
    /// A truth that depends on clocks.
    Timed(Timed),
    /// In a query: a process, with its locations and local names.
    Process(Arc<Scope>),
    /// Something has been said about it already, or is not known. It fits everywhere.
    Unknown,
}

/// UPPAAL compares the expressions for the two ends, not their values.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct WrittenRange(Arc<str>);

/// An argument must be at least as capable as its parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Capability {
    Urgent,
    Broadcast,
    Plain,
}

/// The strictest kind of label in which a truth may stand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Timed {
    Invariant,
    Guard,
    Query,
}

#[derive(Debug)]
pub(super) struct Array {
    pub index: Type,
    pub element: Type,
    depth: u32,
}

#[derive(Debug)]
pub(super) struct Struct {
    pub fields: IndexMap<String, Type>,
    depth: u32,
}

/// Without white space and parentheses.
fn spelling(expr: &Expr) -> String {
    expr.span.source().replace(|character: char| character.is_whitespace() || matches!(character, '(' | ')'), "")
}

impl WrittenRange {
    pub fn between(low: &Expr, high: &Expr) -> WrittenRange {
        WrittenRange::of_text(&format!("{},{}", spelling(low), spelling(high)))
    }

    /// The indices of an array with this size.
    pub fn below(size: &Expr) -> WrittenRange {
        WrittenRange::of_text(&format!("0,{}-1", spelling(size)))
    }

    pub fn of_text(ends: &str) -> WrittenRange {
        WrittenRange(ends.into())
    }

    /// `low,high`
    fn as_str(&self) -> &str {
        &self.0
    }

    pub fn of_plain_int() -> WrittenRange {
        WrittenRange::of_text("-32768,32767")
    }
}

impl Struct {
    fn matches(&self, other: &Struct, parts_left: &mut u32) -> bool {
        let has_same_names = self.fields.keys().eq(other.fields.keys());
        let mut field_types = self.fields.values().zip(other.fields.values());
        has_same_names && field_types.all(|(left, right)| left.matches(right, parts_left))
    }
}

impl Type {
    pub fn array(index: Type, element: Type) -> Type {
        let depth = element.depth() + 1;
        if depth > MAX_DEPTH { Type::Unknown } else { Type::Array(Arc::new(Array { index, element, depth })) }
    }

    pub fn record(fields: IndexMap<String, Type>) -> Type {
        let depth = fields.values().map(Type::depth).max().unwrap_or(0) + 1;
        if depth > MAX_DEPTH { Type::Unknown } else { Type::Struct(Arc::new(Struct { fields, depth })) }
    }

    fn depth(&self) -> u32 {
        match self {
            Type::Array(array) => array.depth,
            Type::Struct(record) => record.depth,
            _ => 0,
        }
    }

    /// The type inside all dimensions.
    pub fn element(&self) -> &Type {
        if let Type::Array(array) = self { array.element.element() } else { self }
    }

    pub fn is_integral(&self) -> bool {
        matches!(self, Type::Integer(_) | Type::Boolean)
    }

    pub fn is_clock_or_channel(&self) -> bool {
        matches!(self, Type::Clock | Type::Channel(_))
    }

    /// A clock, or the difference of two.
    pub fn is_clocked(&self) -> bool {
        matches!(self, Type::Clock | Type::ClockDifference)
    }

    pub fn is_number(&self) -> bool {
        self.is_integral() || matches!(self, Type::Double | Type::Clock | Type::ClockDifference)
    }

    pub fn is_truth(&self) -> bool {
        matches!(self, Type::Boolean | Type::Timed(_))
    }

    /// The type of the negation of a truth. No label may negate a clock constraint.
    pub fn negated(self) -> Type {
        if matches!(self, Type::Timed(_)) { Type::Timed(Timed::Query) } else { self }
    }

    /// Whether a variable of this type can be given such a value.
    pub fn takes(&self, value: &Type) -> bool {
        match self {
            Type::Clock | Type::Double if value.is_number() => true,
            _ => (self.is_integral() && value.is_integral()) || self.is_equivalent_to(value),
        }
    }

    pub fn is_equivalent_to(&self, other: &Type) -> bool {
        let mut parts_left = MAX_COMPARED_PARTS;
        self.matches(other, &mut parts_left)
    }

    /// Once no parts are left to compare, the rest counts as equivalent.
    fn matches(&self, other: &Type, parts_left: &mut u32) -> bool {
        *parts_left = parts_left.saturating_sub(1);
        if *parts_left == 0 {
            return true;
        }
        match (self, other) {
            (Type::Unknown, _) | (_, Type::Unknown) => true,
            (Type::Integer(Some(left)), Type::Integer(Some(right))) => left == right,
            (Type::Scalar(left), Type::Scalar(right)) => left == right,
            (Type::Channel(left), Type::Channel(right)) => left == right,
            (Type::Array(left), Type::Array(right)) => {
                left.index.matches(&right.index, parts_left) && left.element.matches(&right.element, parts_left)
            }
            (Type::Struct(left), Type::Struct(right)) => Arc::ptr_eq(left, right) || left.matches(right, parts_left),
            _ => discriminant(self) == discriminant(other),
        }
    }

    pub fn describe(&self) -> String {
        match self {
            Type::Integer(Some(range)) if *range != WrittenRange::of_plain_int() => {
                format!("an `int[{}]`", range.as_str())
            }
            Type::Integer(_) => "an `int`".into(),
            Type::Boolean => "a `bool`".into(),
            Type::Scalar(_) => "a scalar".into(),
            Type::Double => "a `double`".into(),
            Type::String => "a string".into(),
            Type::Clock | Type::ClockDifference | Type::ClockRate => "a clock".into(),
            Type::Channel(Capability::Urgent) => "an urgent channel".into(),
            Type::Channel(Capability::Broadcast) => "a broadcast channel".into(),
            Type::Channel(Capability::Plain) => "a plain channel".into(),
            Type::Array(_) => "an array".into(),
            Type::Struct(_) => "a struct".into(),
            Type::Timed(_) => "a clock constraint".into(),
            Type::Process(_) => "a process".into(),
            Type::Void | Type::Unknown => "nothing".into(),
        }
    }

    /// Why a value of this type does not do where one of the type `wanted` is needed.
    pub fn mismatch(&self, wanted: &Type) -> String {
        match (self, wanted) {
            (Type::Array(_), Type::Array(_)) => {
                "the two arrays differ in their elements or in how their size is written".into()
            }
            (Type::Struct(_), Type::Struct(_)) => "the two structs differ in the names or types of their fields".into(),
            (Type::Scalar(_), Type::Scalar(_)) => "the two scalars are of different sets".into(),
            _ => format!("this is {}, where {} is needed", self.describe(), wanted.describe()),
        }
    }
}
