//! UPPAAL's XML format.

mod tree;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Parsed;
use super::ast::{Declaration, Name, Parameter};
use super::document::{Document, Edge, LabelKind, Location, LocationKind, Position, SavedQuery, Template};
use super::labels::urgent_and_committed;
use super::notes::Notes;
use super::parser::Parser;
use super::query::is_blank;
use crate::source::{Diagnostic, Span, Text};
use tree::{Element, root_element};

const LOCATION_LABELS: [LabelKind; 1] = [LabelKind::Invariant];
const EDGE_LABELS: [LabelKind; 4] = [LabelKind::Select, LabelKind::Guard, LabelKind::Sync, LabelKind::Update];
/// Kinds of labels that mean nothing to a symbolic query.
const DECORATIONS: [&str; 4] = ["comments", "comment", "probability", "exponentialrate"];
/// A position in the drawing is kept this close to the origin, on each axis.
const MAX_COORDINATE: f64 = 1e6;

pub(super) fn read(file: &Arc<Text>) -> Parsed<Document> {
    let root = root_element(file)?;
    if !matches!(root.name.as_str(), "nta" | "project") {
        return Err(root.span.error(format!("this is not an UPPAAL model: it starts with <{}>, not <nta>", root.name)));
    }
    let mut document = Document::default();
    let mut reader = Reader { template: None, notes: Notes::default() };
    for element in &root.children {
        match element.name.as_str() {
            "declaration" => document.globals.extend(reader.declarations(element, "global declarations")?),
            "instantiation" | "system" => document.system.extend(reader.declarations(element, "system declarations")?),
            "template" => document.templates.push(reader.template(element)?),
            "lsc" if let Some(name) = element.child("name") => document.charts.push(reader.name(name)),
            "queries" => {
                let queries = element.children_named("query").filter_map(|query| reader.saved_query(query));
                document.queries.extend(queries);
            }
            _ => {}
        }
    }
    document.dialect = reader.notes.dialect();
    document.warnings = reader.notes.into_warnings(document.dialect);
    Ok(document)
}

struct Reader {
    /// The name of the template that is being read, for messages.
    template: Option<String>,
    notes: Notes,
}

struct Label<'e> {
    kind: LabelKind,
    element: &'e Element,
}

/// The locations of one template by their ids, through which its other elements refer to them.
struct LocationIds<'e> {
    template: &'e str,
    indices: FxHashMap<&'e str, usize>,
}

impl<'e> LocationIds<'e> {
    /// Gives the location the next index, and returns its id.
    fn add(&mut self, location: &'e Element) -> Parsed<&'e str> {
        let id = required_attribute(location, "id")?;
        let index = self.indices.len();
        if self.indices.insert(id, index).is_some() {
            return Err(location
                .span
                .error(format!("template {} has two locations with the id `{id}`", self.template)));
        }
        Ok(id)
    }

    /// The index of the location that an element such as `<source ref="id0"/>` refers to.
    fn resolve(&self, reference: &Element) -> Parsed<usize> {
        let id = required_attribute(reference, "ref")?;
        match self.indices.get(id) {
            Some(&index) => Ok(index),
            None => Err(reference.span.error(format!("template {} has no location with the id `{id}`", self.template))),
        }
    }
}

impl Reader {
    /// `part` says which part of the model the text is, for messages.
    fn text(&self, element: &Element, part: Option<String>) -> Arc<Text> {
        Arc::new(Text {
            content: element.text.clone(),
            file: element.span.text.file.clone(),
            first_line: element.text_line,
            template: self.template.clone(),
            label: part,
        })
    }

    /// Parses an element's text, of which markup inside would silently hide a part.
    fn parse<T>(&mut self, element: &Element, part: String, rule: impl FnOnce(&mut Parser) -> Parsed<T>) -> Parsed<T> {
        if let Some(child) = element.children.first() {
            return Err(child.span.error(format!("unexpected markup in the {part}")).with_help("write `<` as `&lt;`"));
        }
        let text = self.text(element, Some(part));
        Parser::whole(&text, &mut self.notes, rule)
    }

    fn declarations(&mut self, element: &Element, part: &str) -> Parsed<Vec<Declaration>> {
        self.parse(element, part.into(), |parser| parser.declarations())
    }

    fn parameters(&mut self, element: &Element) -> Parsed<Vec<Parameter>> {
        self.parse(element, "parameters".into(), |parser| parser.parameters())
    }

    /// The element's text without the white space around it. It need not be an identifier.
    fn name(&self, element: &Element) -> Name {
        let text = self.text(element, None);
        let start = text.content.len() - text.content.trim_start().len();
        Name::new(Span::new(&text, start, start + text.content.trim().len()))
    }

    /// `None` if it has no formula.
    fn saved_query(&self, query: &Element) -> Option<SavedQuery> {
        let formula = self.text(query.child("formula")?, None);
        let comment = query.child("comment").map_or("", |comment| comment.text.trim());
        Some(SavedQuery { formula, comment: comment.to_string() })
    }

    fn template(&mut self, element: &Element) -> Parsed<Template> {
        let name = self.name(required_child(element, "name")?);
        self.template = Some(name.as_str().to_string());
        let mut parameters = Vec::new();
        let mut declarations = Vec::new();
        let mut locations = Vec::new();
        let mut ids = LocationIds { template: name.as_str(), indices: FxHashMap::default() };
        for child in &element.children {
            match child.name.as_str() {
                "parameter" => parameters.extend(self.parameters(child)?),
                "declaration" => declarations.extend(self.declarations(child, "declarations")?),
                "location" | "branchpoint" => {
                    let id = ids.add(child)?;
                    locations.push(self.location(child, id)?);
                }
                _ => {}
            }
        }
        let initial = match element.child("init") {
            Some(reference) => Some(ids.resolve(reference)?),
            None => None,
        };
        let mut edges = Vec::new();
        for transition in element.children_named("transition") {
            edges.push(self.edge(transition, &ids, &locations)?);
        }
        self.template = None;
        Ok(Template { name, parameters, declarations, locations, initial, edges })
    }

    fn location(&mut self, element: &Element, id: &str) -> Parsed<Location> {
        let kind = self.location_kind(element);
        let name_element = element.child("name").filter(|name| !name.text.trim().is_empty());
        let name = match name_element {
            Some(name) => name.text.trim().to_string(),
            None => format!("_{id}"),
        };
        let mut location = Location::new(name, kind, element.span.clone());
        location.is_named = name_element.is_some();
        location.position = position(element);
        location.name_position = name_element.and_then(position);
        for label in self.labels(element, &LOCATION_LABELS) {
            let part = format!("invariant of {}", location.name);
            self.parse(label.element, part, |parser| parser.invariant_label(&mut location, position(label.element)))?;
        }
        Ok(location)
    }

    fn location_kind(&mut self, element: &Element) -> LocationKind {
        let is_urgent = element.child("urgent").is_some();
        let is_committed = element.child("committed").is_some();
        if element.name == "branchpoint" {
            LocationKind::Branchpoint
        } else if is_committed {
            if is_urgent {
                self.notes.warnings.push(urgent_and_committed(&element.span));
            }
            LocationKind::Committed
        } else if is_urgent {
            LocationKind::Urgent
        } else {
            LocationKind::Normal
        }
    }

    fn edge(&mut self, element: &Element, ids: &LocationIds, locations: &[Location]) -> Parsed<Edge> {
        let source = ids.resolve(required_child(element, "source")?)?;
        let target = ids.resolve(required_child(element, "target")?)?;
        let mut edge = Edge::new(source, target, element.span.clone());
        edge.nails = element.children_named("nail").filter_map(position).collect();
        for Label { kind, element: label } in self.labels(element, &EDGE_LABELS) {
            let part = format!("{} of edge {} -> {}", kind.name(), locations[source].name, locations[target].name);
            self.parse(label, part, |parser| parser.edge_label(kind, &mut edge, position(label)))?;
        }
        Ok(edge)
    }

    /// The labels that count. Of two of one kind that is the last, but the names of all `select`s are bound.
    fn labels<'e>(&mut self, owner: &'e Element, allowed: &[LabelKind]) -> Vec<Label<'e>> {
        let mut labels: Vec<Label> = Vec::new();
        for element in owner.children_named("label") {
            let Some(kind) = self.label_kind(element, allowed) else { continue };
            match labels.iter().position(|earlier| earlier.kind == kind) {
                Some(_) if kind == LabelKind::Select => {
                    let message = "a second `select` adds its names to those of the first, as in UPPAAL";
                    self.notes.warnings.push(element.span.warning(message));
                }
                Some(earlier) => {
                    let ignored = labels.remove(earlier).element;
                    let message = format!("this {} is ignored: as in UPPAAL, only the last one counts", kind.name());
                    self.notes.warnings.push(ignored.span.warning(message).with_help("write both in one label"));
                }
                None => {}
            }
            labels.push(Label { kind, element });
        }
        labels
    }

    /// `None` for a decoration, for a blank label, and with a warning for a kind that is not allowed.
    fn label_kind(&mut self, label: &Element, allowed: &[LabelKind]) -> Option<LabelKind> {
        let name = label.attribute("kind").unwrap_or_default();
        if DECORATIONS.contains(&name) || name.starts_with("testcode") {
            return None;
        }
        if label.children.is_empty() && is_blank(&self.text(label, None)) {
            return None;
        }
        let kind = allowed.iter().copied().find(|&kind| name_in_xml(kind) == name);
        if kind.is_none() {
            let warning = label.span.warning(format!("a label of kind `{name}` is ignored, as UPPAAL ignores it"));
            self.notes.warnings.push(warning.suggesting(name, allowed.iter().copied().map(name_in_xml)));
        }
        kind
    }
}

/// The `kind` attribute of a label.
fn name_in_xml(kind: LabelKind) -> &'static str {
    match kind {
        LabelKind::Invariant => "invariant",
        LabelKind::Select => "select",
        LabelKind::Guard => "guard",
        LabelKind::Sync => "synchronisation",
        LabelKind::Update => "assignment",
    }
}

fn position(element: &Element) -> Option<Position> {
    Some(Position { x: coordinate(element, "x")?, y: coordinate(element, "y")? })
}

fn coordinate(element: &Element, axis: &str) -> Option<i32> {
    let value: f64 = element.attribute(axis)?.parse().ok()?;
    Some(value.clamp(-MAX_COORDINATE, MAX_COORDINATE) as i32)
}

fn required_child<'e>(element: &'e Element, name: &str) -> Parsed<&'e Element> {
    element.child(name).ok_or_else(|| missing(element, &format!("<{name}>")))
}

fn required_attribute<'e>(element: &'e Element, name: &str) -> Parsed<&'e str> {
    element.attribute(name).ok_or_else(|| missing(element, name))
}

fn missing(element: &Element, what: &str) -> Diagnostic {
    element.span.error(format!("this <{}> has no {what}", element.name))
}
