//! XTA, UPPAAL's textual format for whole models.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Parsed;
use super::ast::{Declaration, Name, Parameter};
use super::document::{Document, Edge, LabelKind, Location, LocationKind, SavedQuery, Template};
use super::labels::urgent_and_committed;
use super::notes::Notes;
use super::parser::Parser;
use crate::source::{Text, count_lines};

pub(super) fn read(text: &Arc<Text>) -> Parsed<Document> {
    let mut notes = Notes::default();
    let mut document = Parser::whole(text, &mut notes, |parser| parser.document(text))?;
    document.dialect = notes.dialect();
    document.warnings = notes.into_warnings(document.dialect);
    Ok(document)
}

/// Cuts pieces out of a text from front to back, so that each line is counted once.
struct Cutter<'a> {
    text: &'a Text,
    /// Where the last piece starts.
    offset: usize,
    /// The line of `offset`.
    line: usize,
}

impl Cutter<'_> {
    fn cut(&mut self, start: usize, end: usize) -> Arc<Text> {
        self.line += count_lines(&self.text.content.as_bytes()[self.offset..start]);
        self.offset = start;
        Text::at_line(self.text.file.clone(), self.line, &self.text.content[start..end])
    }
}

/// Those of one template.
#[derive(Default)]
struct Locations {
    list: Vec<Location>,
    by_name: FxHashMap<String, usize>,
}

impl Locations {
    fn add(&mut self, name: &Name, kind: LocationKind) -> &mut Location {
        let index = self.list.len();
        self.by_name.insert(name.as_str().into(), index);
        self.list.push(Location::new(name.as_str().into(), kind, name.span().clone()));
        &mut self.list[index]
    }

    fn index_of(&self, name: &Name) -> Parsed<usize> {
        if let Some(&index) = self.by_name.get(name.as_str()) {
            return Ok(index);
        }
        let error = name.span().error(format!("there is no location `{}`", name.as_str()));
        Err(error.suggesting(name.as_str(), self.by_name.keys().map(String::as_str)))
    }
}

impl Parser<'_> {
    /// All declarations are global, the system line among them.
    fn document(&mut self, text: &Text) -> Parsed<Document> {
        let mut document = Document::default();
        let mut cutter = Cutter { text, offset: 0, line: text.first_line };
        while !self.at_end() {
            let is_past_system_line = matches!(document.globals.last(), Some(Declaration::System(_)));
            if is_past_system_line && !matches!(self.peek(0), "query" | "progress" | "gantt") {
                self.tolerate(&self.span(), "nothing can be declared after the system line");
            }
            if self.eat("process") {
                document.templates.push(self.template()?);
            } else if self.at_sequence(&["query", "{"]) {
                document.queries.push(self.saved_query(&mut cutter)?);
            } else {
                self.add_declaration(&mut document.globals)?;
            }
        }
        Ok(document)
    }

    /// `query { formula }`. The formula is kept as text.
    fn saved_query(&mut self, cutter: &mut Cutter) -> Parsed<SavedQuery> {
        self.expect("query")?;
        let opening = self.span();
        self.skip_braces()?;
        let braces = self.since(&opening);
        let formula = cutter.cut(opening.end as usize, braces.end as usize - "}".len());
        Ok(SavedQuery { formula, comment: String::new() })
    }

    /// `name(parameters) { declarations  state ..;  commit ..;  init ..;  trans ..; }`
    fn template(&mut self) -> Parsed<Template> {
        let name = self.name()?;
        let parameters = self.template_parameters(&name)?;
        self.expect("{")?;
        let mut declarations = Vec::new();
        while !self.eat("state") {
            self.add_declaration(&mut declarations)?;
        }
        let mut locations = Locations::default();
        self.separated(|parser| parser.location(&mut locations))?;
        self.expect(";")?;
        self.location_kinds(&mut locations)?;
        self.expect("init")?;
        let initial = Some(self.location_index(&locations)?);
        self.expect(";")?;
        let edges = self.edges(&locations)?;
        self.expect("}")?;
        Ok(Template { name, parameters, declarations, locations: locations.list, initial, edges })
    }

    fn template_parameters(&mut self, template: &Name) -> Parsed<Vec<Parameter>> {
        if self.at("(") {
            return self.parameters_in_parentheses();
        }
        self.notes.old_form(template.span(), "a template without a list of parameters", "write `()` after the name");
        Ok(Vec::new())
    }

    /// `name { invariant ; rate }`
    fn location(&mut self, locations: &mut Locations) -> Parsed<()> {
        let name = self.name()?;
        let location = locations.add(&name, LocationKind::Normal);
        if !self.eat("{") {
            return Ok(());
        }
        if !self.at(";") && !self.at("}") {
            self.invariant_label(location, None)?;
        }
        if self.eat(";") {
            self.skip_exponential_rate()?;
        }
        self.expect("}")
    }

    /// `a` or `a : b`. It means nothing to a symbolic query.
    fn skip_exponential_rate(&mut self) -> Parsed<()> {
        self.expression()?;
        if self.eat(":") {
            self.expression()?;
        }
        Ok(())
    }

    /// Lists such as `commit A, B;`, in any order. Only `branchpoint` declares its names.
    fn location_kinds(&mut self, locations: &mut Locations) -> Parsed<()> {
        loop {
            let kind = match self.peek(0) {
                "commit" => LocationKind::Committed,
                "urgent" => LocationKind::Urgent,
                "branchpoint" => LocationKind::Branchpoint,
                _ => return Ok(()),
            };
            self.advance(1);
            for name in self.separated(Self::name)? {
                if kind == LocationKind::Branchpoint {
                    locations.add(&name, kind);
                } else {
                    self.set_location_kind(locations, &name, kind)?;
                }
            }
            self.expect(";")?;
        }
    }

    fn set_location_kind(&mut self, locations: &mut Locations, name: &Name, kind: LocationKind) -> Parsed<()> {
        let index = locations.index_of(name)?;
        let location = &mut locations.list[index];
        if location.kind == LocationKind::Normal {
            location.kind = kind;
        } else if location.kind != kind {
            location.kind = LocationKind::Committed;
            self.notes.warnings.push(urgent_and_committed(name.span()));
        }
        Ok(())
    }

    /// Takes the name of a location.
    fn location_index(&mut self, locations: &Locations) -> Parsed<usize> {
        let name = self.name()?;
        locations.index_of(&name)
    }

    /// `trans edges;`, which may be left out.
    fn edges(&mut self, locations: &Locations) -> Parsed<Vec<Edge>> {
        if !self.eat("trans") {
            return Ok(Vec::new());
        }
        let mut previous_source = None;
        let edges = self.separated(|parser| {
            let edge = parser.edge(locations, previous_source)?;
            previous_source = Some(edge.source);
            Ok(edge)
        })?;
        self.expect(";")?;
        Ok(edges)
    }

    /// `source -> target { labels }`. An edge that starts with its arrow has the source of the edge before.
    fn edge(&mut self, locations: &Locations, previous_source: Option<usize>) -> Parsed<Edge> {
        let start = self.span();
        let source = match previous_source {
            Some(source) if !self.is_name(0) => source,
            _ => self.location_index(locations)?,
        };
        if !self.eat("-u->") {
            self.expect("->")?;
        }
        let target = self.location_index(locations)?;
        let mut edge = Edge::new(source, target, self.since(&start));
        self.expect("{")?;
        while !self.eat("}") {
            if self.eat("probability") {
                self.expression()?;
            } else {
                self.label_with_keyword(&mut edge)?;
            }
            self.expect(";")?;
        }
        Ok(edge)
    }

    fn label_with_keyword(&mut self, edge: &mut Edge) -> Parsed<()> {
        let kind = match self.peek(0) {
            "select" => LabelKind::Select,
            "guard" => LabelKind::Guard,
            "sync" => LabelKind::Sync,
            "assign" => LabelKind::Update,
            _ => return Err(self.expected("`select`, `guard`, `sync`, `assign` or `}`")),
        };
        if edge.captions.last().is_some_and(|last| last.kind >= kind) {
            let cause = "an edge has at most one `select`, `guard`, `sync` and `assign`, in this order";
            self.notes.warnings.push(self.span().rejected(cause).with_help("all of them count here"));
        }
        self.advance(1);
        self.edge_label(kind, edge, None)
    }
}
