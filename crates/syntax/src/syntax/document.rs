//! A whole model as it was written, the same for XML and XTA.

use std::sync::Arc;

use super::Dialect;
use super::ast::{Binder, Declaration, Expr, Name, Parameter};
use crate::source::{Diagnostic, Span, Text};

#[derive(Debug, Default)]
pub struct Document {
    pub globals: Vec<Declaration>,
    pub templates: Vec<Template>,
    /// The names of live sequence charts.
    pub charts: Vec<Name>,
    /// Declarations that templates cannot see, and the system line.
    pub system: Vec<Declaration>,
    pub queries: Vec<SavedQuery>,
    pub warnings: Vec<Diagnostic>,
    pub dialect: Dialect,
}

#[derive(Debug)]
pub struct SavedQuery {
    pub formula: Arc<Text>,
    pub comment: String,
}

/// A point in the editor's drawing.
#[derive(Clone, Copy, Debug)]
pub struct Position {
    pub x: i32,
    pub y: i32,
}

#[derive(Debug)]
pub struct Template {
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub declarations: Vec<Declaration>,
    pub locations: Vec<Location>,
    /// An index into `locations`, as are the ends of the edges.
    pub initial: Option<usize>,
    pub edges: Vec<Edge>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LocationKind {
    Normal,
    Urgent,
    Committed,
    Branchpoint,
}

#[derive(Debug)]
pub struct Location {
    pub name: String,
    /// False if `name` was made up from the location's id.
    pub is_named: bool,
    pub kind: LocationKind,
    /// A conjunction.
    pub invariant: Vec<Expr>,
    pub position: Option<Position>,
    pub name_position: Option<Position>,
    pub captions: Vec<Caption>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Edge {
    pub source: usize,
    pub target: usize,
    pub select: Vec<Binder>,
    /// A conjunction.
    pub guard: Vec<Expr>,
    pub sync: Option<Synchronisation>,
    pub update: Vec<Expr>,
    /// The points at which its arrow bends in the drawing.
    pub nails: Vec<Position>,
    pub captions: Vec<Caption>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Synchronisation {
    pub channel: Expr,
    pub sends: bool,
}

/// A label's text, for showing.
#[derive(Debug)]
pub struct Caption {
    pub kind: LabelKind,
    pub text: Span,
    pub position: Option<Position>,
}

/// In the order in which XTA has them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum LabelKind {
    Invariant,
    Select,
    Guard,
    Sync,
    Update,
}

impl LabelKind {
    pub fn name(self) -> &'static str {
        match self {
            LabelKind::Invariant => "invariant",
            LabelKind::Select => "select",
            LabelKind::Guard => "guard",
            LabelKind::Sync => "synchronisation",
            LabelKind::Update => "update",
        }
    }
}

impl Location {
    pub fn new(name: String, kind: LocationKind, span: Span) -> Location {
        Location {
            name,
            is_named: true,
            kind,
            invariant: Vec::new(),
            position: None,
            name_position: None,
            captions: Vec::new(),
            span,
        }
    }
}

impl Edge {
    pub fn new(source: usize, target: usize, span: Span) -> Edge {
        Edge {
            source,
            target,
            select: Vec::new(),
            guard: Vec::new(),
            sync: None,
            update: Vec::new(),
            nails: Vec::new(),
            captions: Vec::new(),
            span,
        }
    }
}
