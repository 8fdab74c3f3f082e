//! XML as a tree of elements that remember their lines. A DOCTYPE is skipped, and its entities stay unknown.

use std::sync::Arc;

use quick_xml::Reader;
use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesStart, Event};

use super::Parsed;
use crate::source::{Span, Text, count_lines};

const MAX_DEPTH: usize = 200;

pub(super) struct Element {
    pub name: String,
    attributes: Vec<(String, String)>,
    pub children: Vec<Element>,
    /// The character data directly inside, with references decoded.
    pub text: String,
    /// The line on which `text` starts.
    pub text_line: usize,
    /// The opening tag.
    pub span: Span,
}

impl Element {
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| key == name).map(|(_, value)| value.trim())
    }

    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Element> {
        self.children.iter().filter(move |child| child.name == name)
    }

    pub fn child(&self, name: &str) -> Option<&Element> {
        self.children.iter().find(|child| child.name == name)
    }
}

pub(super) fn root_element(file: &Arc<Text>) -> Parsed<Element> {
    let content = file.content.as_str();
    let mut reader = Reader::from_str(content);
    reader.config_mut().allow_dangling_amp = true;
    let boundary =
        |offset: u64| (0..=content.len().min(offset as usize)).rfind(|&at| content.is_char_boundary(at)).unwrap_or(0);
    let (mut open, mut root): (Vec<Element>, _) = (Vec::new(), None);
    let (mut line, mut end) = (1, 0);
    loop {
        let start = end;
        let event = reader.read_event().map_err(|error| {
            let (at, end) = (boundary(reader.error_position()), boundary(reader.buffer_position()));
            let cause = if !content[at..].contains('>') || (end == content.len() && !content.trim_end().ends_with('>'))
            {
                "the file is cut short"
            } else {
                "this is not well-formed XML"
            };
            Span::new(file, at, end.max(at)).error(format!("{cause}: {error}"))
        })?;
        end = boundary(reader.buffer_position()).max(start);
        line += count_lines(&content.as_bytes()[start..end]);
        let span = Span::new(file, start, end);
        let depth = open.len();
        let mut append = |text: &str| open.last_mut().map(|element| element.text.push_str(text));
        let finished = match event {
            Event::Start(_) | Event::Empty(_) if root.is_some() => {
                return Err(span.error("a second model starts here; a file holds one"));
            }
            Event::Start(_) if depth >= MAX_DEPTH => {
                return Err(span.error(format!("elements are nested deeper than the limit of {MAX_DEPTH}")));
            }
            Event::Start(tag) => {
                open.push(element(&tag, line, span)?);
                None
            }
            Event::Empty(tag) => Some(element(&tag, line, span)?),
            Event::End(_) => open.pop(),
            Event::Text(text) => append(&text).and(None),
            Event::CData(text) => append(&text).and(None),
            Event::GeneralRef(reference) => {
                let character = reference
                    .resolve_char_ref()
                    .map_err(|error| span.error(format!("bad character reference: {error}")))?;
                let known = character.map(String::from).or(resolve_predefined_entity(&reference).map(String::from));
                // Left as it stands, an unknown entity is harmless in a comment and a syntax error in code.
                append(known.as_deref().unwrap_or(span.source())).and(None)
            }
            Event::Eof => break,
            Event::Comment(_) | Event::Decl(_) | Event::PI(_) | Event::DocType(_) => None,
        };
        match (finished, open.last_mut()) {
            (Some(element), Some(parent)) => parent.children.push(element),
            (Some(element), None) => root = Some(element),
            (None, _) => {}
        }
    }
    match (open.last(), root) {
        (Some(element), _) => {
            Err(element.span.error(format!("the file is cut short: this <{}> is never closed", element.name)))
        }
        (None, Some(root)) => Ok(root),
        (None, None) => Err(Span::new(file, 0, 0).error("the file is cut short: it holds no XML element")),
    }
}

fn element(tag: &BytesStart, text_line: usize, span: Span) -> Parsed<Element> {
    let mut attributes = Vec::new();
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute.map_err(|error| span.error(format!("this is not well-formed XML: {error}")))?;
        let value = quick_xml::escape::unescape(&attribute.value).unwrap_or(attribute.value.clone());
        attributes.push((attribute.key.as_ref().to_string(), value.into_owned()));
    }
    let name = tag.local_name().as_ref().to_string();
    Ok(Element { name, attributes, children: Vec::new(), text: String::new(), text_line, span })
}
