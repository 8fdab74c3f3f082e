//! XTA, UPPAAL's textual format for whole models.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Parsed;
use super::ast::{Declaration, Name};
use super::document::{Document, Edge, LabelKind, Location, LocationKind, SavedQuery, Template};
use super::labels::urgent_and_committed;
use super::notes::Notes;
use super::parser::Parser;
use crate::source::{Text, count_lines};

pub(super) fn read(text: &Arc<Text>) -> Parsed<Document> {
    let (mut document, mut line, mut counted) = (Document::default(), text.first_line, 0);
    let mut notes = Notes::default();
    Parser::whole(text, &mut notes, |parser| {
        while !parser.at_end() {
            let is_past_system_line = matches!(document.globals.last(), Some(Declaration::System(_)));
            if is_past_system_line && !matches!(parser.peek(0), "query" | "progress" | "gantt") {
                parser.tolerate(&parser.span(), "nothing can be declared after the system line");
            }
            if parser.eat("process") {
                document.templates.push(parser.template()?);
            } else if parser.at_sequence(&["query", "{"]) {
                parser.advance(1);
                let opening = parser.span();
                parser.skip_braces()?;
                let (start, end) = (opening.end as usize, parser.since(&opening).end as usize - 1);
                line += count_lines(&text.content.as_bytes()[std::mem::replace(&mut counted, start)..start]);
                let formula = Text::at_line(text.file.clone(), line, &text.content[start..end]);
                document.queries.push(SavedQuery { formula, comment: String::new() });
            } else {
                document.globals.extend(parser.declaration()?);
            }
        }
        Ok(())
    })?;
    document.dialect = notes.dialect();
    document.warnings = notes.into_warnings(document.dialect);
    Ok(document)
}

#[derive(Default)]
struct Locations {
    list: Vec<Location>,
    by_name: FxHashMap<String, usize>,
}

impl Locations {
    fn add(&mut self, name: Name, kind: LocationKind) -> usize {
        self.by_name.insert(name.as_str().into(), self.list.len());
        self.list.push(Location::new(name.as_str().into(), kind, name.0));
        self.list.len() - 1
    }

    fn find(&self, name: Name) -> Parsed<usize> {
        self.by_name.get(name.as_str()).copied().ok_or_else(|| {
            let error = name.0.error(format!("there is no location `{}`", name.as_str()));
            error.suggesting(name.as_str(), self.by_name.keys().map(String::as_str))
        })
    }
}

impl Parser<'_> {
    fn template(&mut self) -> Parsed<Template> {
        let name = self.name()?;
        let mut parameters = Vec::new();
        if self.at("(") {
            parameters = self.parameters_in_parentheses()?;
        } else {
            self.notes.old_form(&name.0, "a template without a list of parameters", "write `()` after the name");
        }
        self.expect("{")?;
        let mut declarations = Vec::new();
        while !self.eat("state") {
            declarations.extend(self.declaration()?);
        }
        let mut locations = Locations::default();
        self.separated(|parser| parser.location(&mut locations))?;
        self.expect(";")?;
        while let word @ ("commit" | "urgent" | "branchpoint") = self.peek(0) {
            self.advance(1);
            for name in self.separated(Self::name)? {
                if word == "branchpoint" {
                    locations.add(name, LocationKind::Branchpoint);
                } else {
                    let index = locations.find(name.clone())?;
                    let kind = &mut locations.list[index].kind;
                    let marked = if word == "commit" { LocationKind::Committed } else { LocationKind::Urgent };
                    if *kind == marked || *kind == LocationKind::Normal {
                        *kind = marked;
                    } else {
                        *kind = LocationKind::Committed;
                        self.notes.warnings.push(urgent_and_committed(&name.0));
                    }
                }
            }
            self.expect(";")?;
        }
        self.expect("init")?;
        let initial = Some(locations.find(self.name()?)?);
        self.expect(";")?;
        let mut edges = Vec::new();
        if self.eat("trans") {
            let mut source = None;
            edges = self.separated(|parser| parser.edge(&locations, &mut source))?;
            self.expect(";")?;
        }
        self.expect("}")?;
        Ok(Template { name, parameters, declarations, locations: locations.list, initial, edges })
    }

    /// `name { invariant ; rate }`
    fn location(&mut self, locations: &mut Locations) -> Parsed<()> {
        let index = locations.add(self.name()?, LocationKind::Normal);
        if self.eat("{") {
            if !self.at(";") && !self.at("}") {
                self.invariant_label(&mut locations.list[index], None)?;
            }
            if self.eat(";") {
                self.expression()?;
                if self.eat(":") {
                    self.expression()?;
                }
            }
            self.expect("}")?;
        }
        Ok(())
    }

    /// An edge that starts with its arrow has the source of the edge before.
    fn edge(&mut self, locations: &Locations, last_source: &mut Option<usize>) -> Parsed<Edge> {
        let start = self.span();
        let source = match *last_source {
            Some(source) if !self.is_name(0) => source,
            _ => *last_source.insert(locations.find(self.name()?)?),
        };
        if !self.eat("-u->") {
            self.expect("->")?;
        }
        let mut edge = Edge::new(source, locations.find(self.name()?)?, self.since(&start));
        self.expect("{")?;
        while !self.eat("}") {
            let kind = match self.peek(0) {
                "select" => Some(LabelKind::Select),
                "guard" => Some(LabelKind::Guard),
                "sync" => Some(LabelKind::Sync),
                "assign" => Some(LabelKind::Update),
                "probability" => None,
                _ => return Err(self.expected("`select`, `guard`, `sync`, `assign` or `}`")),
            };
            if let Some(kind) = kind
                && edge.captions.last().is_some_and(|last| last.kind >= kind)
            {
                let cause = "an edge has at most one `select`, `guard`, `sync` and `assign`, in this order";
                self.notes.warnings.push(self.span().rejected(cause).with_help("all of them count here"));
            }
            self.advance(1);
            match kind {
                Some(kind) => self.edge_label(kind, &mut edge, None)?,
                None => drop(self.expression()?),
            }
            self.expect(";")?;
        }
        Ok(edge)
    }
}
