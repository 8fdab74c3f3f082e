//! Models and queries, read from files or from memory.

use std::path::Path;
use std::sync::Arc;

use crate::budget::{GaveUp, Limits, supervise};
use crate::clock::Clock;
use crate::compile::{Compiled, Settings, build};
use crate::engine::Stop;
use crate::lint::{Vocabulary, lint_model};
use crate::network::Network;
use crate::query::Property;
use crate::source::{Diagnostic, Severity, Text, condensed, decode, one_line, read_file};
use crate::syntax::document::SavedQuery;
use crate::syntax::query::{is_blank, parse};
use crate::syntax::{parse_model, split_queries};

/// A network of timed automata, checked and compiled.
#[derive(Debug)]
pub struct Model {
    pub(crate) name: String,
    /// The error is a construct without an exact meaning, which makes every query unsupported.
    pub(crate) compiled: Result<Compiled, Diagnostic>,
    /// The names and types by which queries are linted.
    vocabulary: Vocabulary,
    queries: Vec<Query>,
    pub(super) warnings: Vec<Diagnostic>,
}

/// The text of a query. It gets its meaning, and shows its errors, when it is checked on a model.
#[derive(Clone, Debug)]
pub struct Query {
    pub(super) text: Arc<Text>,
    comment: String,
}

/// A query on a model, or why it has no meaning there, with the warnings about it.
pub(super) struct Prepared {
    pub query: Query,
    pub property: Result<Property, Stop>,
    /// The clocks whose rates bear on it.
    pub stopwatches: Vec<Clock>,
    pub warnings: Vec<Diagnostic>,
}

impl Prepared {
    pub fn property(&self) -> Result<&Property, Stop> {
        self.property.as_ref().map_err(Stop::clone)
    }
}

/// Parsing and compiling recurse as deeply as the input nests.
fn on_deep_stack<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T, Diagnostic> {
    supervise(&Limits::default(), |_| work()).map_err(|GaveUp { reason }| Diagnostic::error(reason))
}

impl Model {
    /// Reads an UPPAAL XML or XTA file.
    pub fn open(path: impl AsRef<Path>) -> Result<Model, Diagnostic> {
        let path = path.as_ref();
        Model::parse(&path.display().to_string(), &read_file(path)?)
    }

    /// Reads the content of such a file. Messages call it `name`.
    pub fn parse(name: &str, content: &[u8]) -> Result<Model, Diagnostic> {
        Model::parse_with(name, content, Settings::default())
    }

    pub(crate) fn parse_with(name: &str, content: &[u8], settings: Settings) -> Result<Model, Diagnostic> {
        on_deep_stack(|| Model::load(name, content, settings))?
    }

    fn load(name: &str, content: &[u8], settings: Settings) -> Result<Model, Diagnostic> {
        let mut document = parse_model(name, decode(name, content)?)?;
        let queries = std::mem::take(&mut document.queries);
        let mut warnings = std::mem::take(&mut document.warnings);
        let mut rejections = Vec::new();
        let vocabulary = lint_model(&document, &mut rejections)?;
        let compiled = match build(name, document, settings, &mut warnings) {
            Err(error) if error.severity() != Severity::Unsupported => return Err(error),
            built => built,
        };
        // An unsupported model may be written for an extension of UPPAAL, with other rules.
        if compiled.is_ok() {
            warnings.append(&mut rejections);
        }
        Ok(Model {
            name: name.into(),
            compiled,
            vocabulary,
            queries: Query::of_saved(queries),
            warnings: condensed(warnings),
        })
    }

    /// The queries saved in the model, without the empty ones.
    pub fn queries(&self) -> &[Query] {
        &self.queries
    }

    /// What is valid in the model, but may not mean what its author thinks.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// `None` if the model is unsupported.
    pub(crate) fn network(&self) -> Option<&Network> {
        self.compiled.as_ref().ok().map(|compiled| &compiled.network)
    }

    pub(super) fn supported(&self) -> Result<&Compiled, Stop> {
        self.compiled.as_ref().map_err(|cause| cause.clone().into())
    }

    /// One for each query.
    pub(super) fn prepare_all(&self, queries: &[Query]) -> Vec<Prepared> {
        match on_deep_stack(|| queries.iter().map(|query| self.compile(query)).collect()) {
            Ok(prepared) => prepared,
            Err(error) => {
                let failed = |query: &Query| Prepared {
                    query: query.clone(),
                    property: Err(Stop::Unknown(error.summary())),
                    stopwatches: Vec::new(),
                    warnings: Vec::new(),
                };
                queries.iter().map(failed).collect()
            }
        }
    }

    pub(super) fn prepare(&self, query: &Query) -> Prepared {
        self.prepare_all(std::slice::from_ref(query)).remove(0)
    }

    /// Needs a deep stack.
    pub(super) fn compile(&self, query: &Query) -> Prepared {
        let mut warnings = Vec::new();
        let mut stopwatches = Vec::new();
        let property = self.property_of(query, &mut warnings).and_then(|property| {
            stopwatches = property.stopwatches(self.supported()?)?;
            Ok(property)
        });
        Prepared { query: query.clone(), property, stopwatches, warnings: condensed(warnings) }
    }

    fn property_of(&self, query: &Query, warnings: &mut Vec<Diagnostic>) -> Result<Property, Stop> {
        let compiled = self.supported()?;
        let syntax = parse(&query.text, compiled.network.document.dialect, warnings)?;
        if let Err(error) = self.vocabulary.lint_query(&syntax, warnings) {
            // The warning about a `=>` between numbers would contradict the error.
            warnings.clear();
            return Err(error.into());
        }
        Ok(Property::compile(compiled, &syntax)?)
    }
}

impl Query {
    /// A query of any kind, such as `A[] not deadlock`.
    pub fn new(text: &str) -> Query {
        Query { text: Text::at_line("query", 1, text), comment: String::new() }
    }

    /// The queries of a `.q` file.
    pub fn open(path: impl AsRef<Path>) -> Result<Vec<Query>, Diagnostic> {
        let path = path.as_ref();
        Query::parse_file(&path.display().to_string(), &read_file(path)?)
    }

    pub(crate) fn parse_file(name: &str, content: &[u8]) -> Result<Vec<Query>, Diagnostic> {
        let saved = split_queries(name, decode(name, content)?)?;
        Ok(Query::of_saved(saved))
    }

    fn of_saved(saved: Vec<SavedQuery>) -> Vec<Query> {
        let queries = saved.into_iter().map(|SavedQuery { formula, comment }| Query { text: formula, comment });
        queries.filter(|query| !query.is_blank()).collect()
    }

    pub(crate) fn is_blank(&self) -> bool {
        is_blank(&self.text)
    }

    /// As it was written.
    pub fn text(&self) -> &str {
        self.text.content.trim()
    }

    /// The comment that was saved with it, if any.
    pub fn comment(&self) -> &str {
        self.comment.trim()
    }

    pub(crate) fn on_one_line(&self) -> String {
        one_line(self.text())
    }
}
