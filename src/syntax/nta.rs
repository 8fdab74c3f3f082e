//! UPPAAL's XML format.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Parsed;
use super::ast::{Declaration, Name};
use super::document::{Document, Edge, LabelKind, Location, LocationKind, Position, SavedQuery, Template};
use super::labels::urgent_and_committed;
use super::notes::Notes;
use super::parser::Parser;
use super::query::is_blank;
use super::xml::{Element, root_element};
use crate::source::{Diagnostic, Span, Text};

const LOCATION_LABELS: [(&str, LabelKind); 1] = [("invariant", LabelKind::Invariant)];
const EDGE_LABELS: [(&str, LabelKind); 4] = [
    ("select", LabelKind::Select),
    ("guard", LabelKind::Guard),
    ("synchronisation", LabelKind::Sync),
    ("assignment", LabelKind::Update),
];
/// Kinds of labels that mean nothing to a symbolic query.
const DECORATIONS: [&str; 4] = ["comments", "comment", "probability", "exponentialrate"];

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
            "lsc" => document.charts.extend(element.child("name").map(|name| reader.name(name))),
            "queries" => {
                for query in element.all("query") {
                    let formula = query.child("formula").map(|formula| reader.text(formula, None));
                    let comment = query.child("comment").map_or("", |comment| comment.text.trim()).to_string();
                    let formula = formula.filter(|formula| !is_blank(formula));
                    document.queries.extend(formula.map(|formula| SavedQuery { formula, comment }));
                }
            }
            _ => {}
        }
    }
    document.dialect = reader.notes.dialect();
    document.warnings = reader.notes.into_warnings(document.dialect);
    Ok(document)
}

struct Reader {
    template: Option<String>,
    notes: Notes,
}

fn position(element: &Element) -> Option<Position> {
    let coordinate = |name| element.attribute(name)?.parse::<f64>().ok().map(|value| value.clamp(-1e6, 1e6) as i32);
    coordinate("x").zip(coordinate("y"))
}

fn missing(element: &Element, what: &str) -> Diagnostic {
    element.span.error(format!("this <{}> has no {what}", element.name))
}

impl Reader {
    fn text(&self, element: &Element, label: Option<String>) -> Arc<Text> {
        let (content, file) = (element.text.clone(), element.span.text.file.clone());
        Arc::new(Text { content, file, first_line: element.text_line, template: self.template.clone(), label })
    }

    /// Parses an element's text, of which markup inside would silently hide a part.
    fn parse<T>(&mut self, element: &Element, label: String, rule: impl FnOnce(&mut Parser) -> Parsed<T>) -> Parsed<T> {
        if let Some(child) = element.children.first() {
            return Err(child.span.error(format!("unexpected markup in the {label}")).with_help("write `<` as `&lt;`"));
        }
        Parser::whole(&self.text(element, Some(label)), &mut self.notes, rule)
    }

    fn declarations(&mut self, element: &Element, label: &str) -> Parsed<Vec<Declaration>> {
        self.parse(element, label.into(), |parser| parser.declarations())
    }

    fn name(&self, element: &Element) -> Name {
        let text = self.text(element, None);
        let start = text.content.len() - text.content.trim_start().len();
        Name(Span::new(&text, start, start + text.content.trim().len()))
    }

    fn template(&mut self, element: &Element) -> Parsed<Template> {
        let name = self.name(element.child("name").ok_or_else(|| missing(element, "<name>"))?);
        self.template = Some(name.as_str().to_string());
        let (mut parameters, mut declarations, mut locations) = (Vec::new(), Vec::new(), Vec::new());
        let mut by_id = FxHashMap::default();
        for child in &element.children {
            match child.name.as_str() {
                "parameter" => parameters.extend(self.parse(child, "parameters".into(), |parser| parser.parameters())?),
                "declaration" => declarations.extend(self.declarations(child, "declarations")?),
                "location" | "branchpoint" => {
                    let id = child.attribute("id").ok_or_else(|| missing(child, "id"))?;
                    if by_id.insert(id, locations.len()).is_some() {
                        return Err(child
                            .span
                            .error(format!("template {} has two locations with the id `{id}`", name.as_str())));
                    }
                    locations.push(self.location(child, id)?);
                }
                _ => {}
            }
        }
        let referenced = |reference: &Element| {
            let id = reference.attribute("ref").ok_or_else(|| missing(reference, "ref"))?;
            let unknown =
                || reference.span.error(format!("template {} has no location with the id `{id}`", name.as_str()));
            by_id.get(id).copied().ok_or_else(unknown)
        };
        let initial = element.child("init").map(referenced).transpose()?;
        let mut edges = Vec::new();
        for child in element.all("transition") {
            let end = |which| referenced(child.child(which).ok_or_else(|| missing(child, &format!("<{which}>")))?);
            edges.push(self.edge(child, Edge::new(end("source")?, end("target")?, child.span.clone()), &locations)?);
        }
        self.template = None;
        Ok(Template { name, parameters, declarations, locations, initial, edges })
    }

    fn location(&mut self, element: &Element, id: &str) -> Parsed<Location> {
        let kind = match (element.child("urgent"), element.child("committed")) {
            _ if element.name == "branchpoint" => LocationKind::Branchpoint,
            (Some(_), Some(_)) => {
                self.notes.warnings.push(urgent_and_committed(&element.span));
                LocationKind::Committed
            }
            (None, Some(_)) => LocationKind::Committed,
            (Some(_), None) => LocationKind::Urgent,
            (None, None) => LocationKind::Normal,
        };
        let name = element.child("name").filter(|name| !name.text.trim().is_empty());
        let shown = name.map_or_else(|| format!("_{id}"), |name| name.text.trim().to_string());
        let mut location = Location::new(shown, kind, element.span.clone());
        (location.is_named, location.position) = (name.is_some(), position(element));
        location.name_position = name.and_then(position);
        for (_, label) in self.labels(element, &LOCATION_LABELS) {
            let place = format!("invariant of {}", location.name);
            self.parse(label, place, |parser| parser.invariant_label(&mut location, position(label)))?;
        }
        Ok(location)
    }

    fn edge(&mut self, element: &Element, mut edge: Edge, locations: &[Location]) -> Parsed<Edge> {
        edge.nails = element.all("nail").filter_map(position).collect();
        for (kind, label) in self.labels(element, &EDGE_LABELS) {
            let place =
                format!("{} of edge {} -> {}", kind.name(), locations[edge.source].name, locations[edge.target].name);
            self.parse(label, place, |parser| parser.edge_label(kind, &mut edge, position(label)))?;
        }
        Ok(edge)
    }

    /// The labels that count. Of two of one kind that is the last, but the names of all `select`s are bound.
    fn labels<'e>(&mut self, element: &'e Element, known: &[(&str, LabelKind)]) -> Vec<(LabelKind, &'e Element)> {
        let mut counting: Vec<(LabelKind, &Element)> = Vec::new();
        for label in element.all("label") {
            let name = label.attribute("kind").unwrap_or_default();
            if DECORATIONS.contains(&name) || name.starts_with("testcode") {
                continue;
            }
            if label.children.is_empty() && is_blank(&self.text(label, None)) {
                continue;
            }
            let Some(&(_, kind)) = known.iter().find(|(known, _)| *known == name) else {
                let warning = label.span.warning(format!("a label of kind `{name}` is ignored, as UPPAAL ignores it"));
                self.notes.warnings.push(warning.suggesting(name, known.iter().map(|(known, _)| *known)));
                continue;
            };
            match counting.iter().position(|(earlier, _)| *earlier == kind) {
                Some(_) if kind == LabelKind::Select => {
                    let message = "a second `select` adds its names to those of the first, as in UPPAAL";
                    self.notes.warnings.push(label.span.warning(message));
                }
                Some(earlier) => {
                    let (_, ignored) = counting.remove(earlier);
                    let message = format!("this {} is ignored: as in UPPAAL, only the last one counts", kind.name());
                    self.notes.warnings.push(ignored.span.warning(message).with_help("write both in one label"));
                }
                None => {}
            }
            counting.push((kind, label));
        }
        counting
    }
}
