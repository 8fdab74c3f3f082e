//! XML as a tree of elements that remember their lines. A DOCTYPE is skipped, and its entities stay unknown.

use std::sync::Arc;

use quick_xml::Reader;
use quick_xml::escape::{resolve_predefined_entity, unescape};
use quick_xml::events::{BytesRef, BytesStart, Event};

use crate::source::{Diagnostic, Span, Text, count_lines};
use crate::syntax::Parsed;

const MAX_DEPTH: usize = 200;

pub(super) struct Element {
    pub name: String,
    attributes: Vec<Attribute>,
    pub children: Vec<Element>,
    /// The character data directly inside, with references decoded.
    pub text: String,
    /// The line on which `text` starts.
    pub text_line: usize,
    /// The opening tag.
    pub span: Span,
}

struct Attribute {
    name: String,
    value: String,
}

impl Element {
    /// Without children or text as yet.
    fn new(tag: &BytesStart, text_line: usize, span: Span) -> Parsed<Element> {
        let mut attributes = Vec::new();
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute.map_err(|error| span.error(format!("this is not well-formed XML: {error}")))?;
            let name = attribute.key.as_ref().to_string();
            let value = unescape(&attribute.value).unwrap_or(attribute.value.clone()).into_owned();
            attributes.push(Attribute { name, value });
        }
        let name = tag.local_name().as_ref().to_string();
        Ok(Element { name, attributes, children: Vec::new(), text: String::new(), text_line, span })
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        let attribute = self.attributes.iter().find(|attribute| attribute.name == name)?;
        Some(attribute.value.trim())
    }

    pub fn children_named<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Element> {
        self.children.iter().filter(move |child| child.name == name)
    }

    /// The first with this name.
    pub fn child(&self, name: &str) -> Option<&Element> {
        self.children.iter().find(|child| child.name == name)
    }
}

pub(super) fn root_element(file: &Arc<Text>) -> Parsed<Element> {
    let content = file.content.as_str();
    let mut reader = Reader::from_str(content);
    reader.config_mut().allow_dangling_amp = true;
    let mut builder = TreeBuilder { open: Vec::new(), root: None, line: 1 };
    let mut start = 0;
    loop {
        let event = reader.read_event().map_err(|error| malformed(file, &reader, error))?;
        if matches!(event, Event::Eof) {
            return builder.finish(file);
        }
        let end = content.floor_char_boundary(reader.buffer_position() as usize).max(start);
        builder.add(event, Span::new(file, start, end))?;
        start = end;
    }
}

fn malformed(file: &Arc<Text>, reader: &Reader<&[u8]>, error: quick_xml::Error) -> Diagnostic {
    let content = file.content.as_str();
    let start = content.floor_char_boundary(reader.error_position() as usize);
    let end = content.floor_char_boundary(reader.buffer_position() as usize);
    let no_tag_ends_later = !content[start..].contains('>');
    let ends_inside_tag = end == content.len() && !content.trim_end().ends_with('>');
    let is_cut_short = no_tag_ends_later || ends_inside_tag;
    let cause = if is_cut_short { "the file is cut short" } else { "this is not well-formed XML" };
    Span::new(file, start, end.max(start)).error(format!("{cause}: {error}"))
}

struct TreeBuilder {
    /// The elements whose closing tags are still to come, the outermost first.
    open: Vec<Element>,
    /// Set once the outermost element is closed.
    root: Option<Element>,
    /// The line on which the last event ends.
    line: usize,
}

impl TreeBuilder {
    /// Each event's span starts where that of the one before ends.
    fn add(&mut self, event: Event, span: Span) -> Parsed<()> {
        self.line += count_lines(span.source().as_bytes());
        match event {
            Event::Start(_) | Event::Empty(_) if self.root.is_some() => {
                return Err(span.error("a second model starts here; a file holds one"));
            }
            Event::Start(_) if self.open.len() >= MAX_DEPTH => {
                return Err(span.error(format!("elements are nested deeper than the limit of {MAX_DEPTH}")));
            }
            Event::Start(tag) => self.open.push(Element::new(&tag, self.line, span)?),
            Event::Empty(tag) => self.attach(Element::new(&tag, self.line, span)?),
            Event::End(_) => {
                if let Some(element) = self.open.pop() {
                    self.attach(element);
                }
            }
            Event::Text(text) => self.append_text(&text),
            Event::CData(text) => self.append_text(&text),
            Event::GeneralRef(reference) => self.append_reference(&reference, &span)?,
            Event::Comment(_) | Event::Decl(_) | Event::PI(_) | Event::DocType(_) | Event::Eof => {}
        }
        Ok(())
    }

    /// Gives a complete element to its parent.
    fn attach(&mut self, element: Element) {
        match self.open.last_mut() {
            Some(parent) => parent.children.push(element),
            None => self.root = Some(element),
        }
    }

    /// Text outside all elements is dropped.
    fn append_text(&mut self, text: &str) {
        if let Some(element) = self.open.last_mut() {
            element.text.push_str(text);
        }
    }

    fn append_reference(&mut self, reference: &BytesRef, span: &Span) -> Parsed<()> {
        match reference.resolve_char_ref() {
            Ok(Some(character)) => self.append_text(&character.to_string()),
            // Left as it stands, an unknown entity is harmless in a comment and a syntax error in code.
            Ok(None) => self.append_text(resolve_predefined_entity(reference).unwrap_or(span.source())),
            Err(error) => return Err(span.error(format!("bad character reference: {error}"))),
        }
        Ok(())
    }

    fn finish(self, file: &Arc<Text>) -> Parsed<Element> {
        if let Some(element) = self.open.last() {
            return Err(element.span.error(format!("the file is cut short: this <{}> is never closed", element.name)));
        }
        self.root.ok_or_else(|| Span::new(file, 0, 0).error("the file is cut short: it holds no XML element"))
    }
}
